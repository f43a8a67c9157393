"""The record of what ocrs achieves on seeded problems, so that a test notices when any of it is lost.

A line has a class, what was achieved, a colon, and the seeds. Problems with nothing to their name
are listed too, because an answer that they gain has to be right.
"""

from collections import defaultdict
from pathlib import Path

from campaign.classes import CLASSES
from campaign.running import FAILURES, Patience, run_guarded

PATH = Path(__file__).with_name("record.txt")
HEADER = "# `python tests/campaign --record` writes this file.\n"
# Deadlines depend on the machine's speed, and the names that are drawn change with the source.
RECORDED = [name for name in CLASSES if name not in ("deadline", "source_names")]
FEWEST_SEEDS = 6
QUICK_SECONDS = 0.25
# Only CPU time ends a problem here, so a busy machine writes the same record as an idle one.
RECORDING = Patience(cpu_seconds=2)


def candidates():
    """Each class counts its own seeds, so that a new class leaves the other lines as they are."""
    counts = {name: max(FEWEST_SEEDS, 3 * CLASSES[name][2] // 4) for name in RECORDED}
    return [(name, seed) for name, count in counts.items() for seed in range(count)]


def achieved(result):
    return result.parts | {"checked"} if result.outcome == "checked" else frozenset()


def read(path=PATH):
    """Return what was achieved for each pair of class and seed."""
    record = {}
    for line in path.read_text().removeprefix(HEADER).splitlines():
        words, seeds = line.split(":")
        name, *parts = words.split()
        record |= {(name, int(seed)): frozenset(parts) for seed in seeds.split()}
    return record


def write(record, path=PATH):
    seeds = defaultdict(list)
    for (name, seed), parts in sorted(record.items()):
        seeds[" ".join([name, *sorted(parts)])].append(str(seed))
    path.write_text(HEADER + "".join(f"{key}: {' '.join(seeds[key])}\n" for key in sorted(seeds)))


def complaints(results, record):
    """Yield a text for each failure, and for each result that falls short of the record."""
    for result in results:
        missing = record.get((result.name, result.seed), frozenset()) - achieved(result)
        if result.outcome in FAILURES:
            yield str(result)
        elif missing:
            yield f"no longer has {', '.join(sorted(missing))}; {result}"


def renew(path=PATH):
    """Write the record anew, and return the complaints, so that no loss is accepted unseen."""
    old = read(path) if path.exists() else {}
    results = [
        result
        for result in run_guarded(candidates(), patience=RECORDING)
        # A problem near the threshold stays in, or else each run would choose other ones.
        if result.seconds < QUICK_SECONDS or (result.name, result.seed) in old
    ]
    write({(x.name, x.seed): achieved(x) for x in results if x.outcome != "overrun"}, path)
    return list(complaints(results, old))
