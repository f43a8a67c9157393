"""Put random problems of every class to ocrs, and check its claims against an independent oracle.

Each failure is printed with its input and the arguments that replay it alone. A table by class
follows, and the exit status is 1 if there was a false claim, a lost answer, a crash or an overrun.
"""

import argparse
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# Python puts this folder on the path, but the package is imported from the one above it.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from campaign import record
from campaign.classes import CLASSES, schedule
from campaign.running import FAILURES, OUTCOMES, run_guarded, run_trial


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python tests/campaign", description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="the number of problems")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2, help="the number of processes")
    parser.add_argument("--only", nargs="+", choices=CLASSES, metavar="CLASS", help="these classes")
    parser.add_argument("--show", nargs="+", choices=OUTCOMES, default=(), help="print these too")
    parser.add_argument("--replay", metavar="CLASS:SEED", help="run one problem, in this process")
    parser.add_argument("--record", action="store_true", help="write record.txt anew")
    return parser.parse_args()


def print_table(results):
    counts, seconds = defaultdict(Counter), Counter()
    for result in results:
        for name in (result.name, "all"):
            counts[name][result.outcome] += 1
            seconds[name] += result.seconds
    print(f"{'class':24}" + "".join(f"{title:>10}" for title in (*OUTCOMES, "mean ms")))
    for name in [name for name in (*CLASSES, "all") if name in counts]:
        row = "".join(f"{counts[name][outcome]:10}" for outcome in OUTCOMES)
        print(f"{name:24}{row}{1000 * seconds[name] / counts[name].total():10.1f}")


def main():
    arguments = parse_arguments()
    if arguments.record:
        complaints = record.renew()
        print(*complaints, f"{record.PATH.name} has {len(record.read())} problems", sep="\n")
        return int(bool(complaints))
    if arguments.replay:
        name, _, seed = arguments.replay.partition(":")
        result = run_trial(name, int(seed))
        print(result)
        return int(result.outcome in FAILURES)

    def run_share(jobs):
        results = []
        for result in run_guarded(jobs):
            results.append(result)
            if result.outcome in (*FAILURES, *arguments.show):
                print(f"{result}\n", end="", flush=True)
        return results

    jobs = schedule(arguments.count, arguments.first, arguments.only)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        shares = pool.map(run_share, [jobs[k :: arguments.jobs] for k in range(arguments.jobs)])
        results = [result for share in shares for result in share]
    print_table(results)
    return int(any(result.outcome in FAILURES for result in results))


if __name__ == "__main__":
    sys.exit(main())
