"""Programs with choices and overlapping guards, as the termination competition has them."""

from dataclasses import dataclass

from campaign.problems.pieces import chance

NAMES = ["x", "y", "z"]


@dataclass
class ChoosingProgram:
    """Each rule is (function, cost, calls, guard), in Python's notation. The entry is f0."""

    names: list[str]
    rules: list[tuple[str, str, list[tuple[str, list[str]]], str]]

    def __str__(self):
        head, lines = ", ".join(self.names), ["t = *"]
        for name, cost, calls, guard in self.rules:
            body = " + ".join([cost, *[f"{f}({', '.join(at)})" for f, at in calls]])
            lines.append(f"{name}({head}) = {body} for {guard}")
        lines += [f"{name}({head}) = 0" for name in dict.fromkeys(x[0] for x in self.rules)]
        return "; ".join(lines).replace("**", "^")


def _progress(r, x, names):
    """Return a guard and a next value that brings it nearer to failing, at least in the end."""
    y, k = r.choice([*[y for y in names if y != x], "7"]), r.randint(1, 3)
    return r.choice(
        [(f"{x} > 0", f"{x} - {k}"), (f"{x} < {y}", f"{x} + {k}"), (f"{x} >= {y}", f"{x} - 1")] * 3
        + [
            (f"0 <= t and t < {x}", "t"),
            (f"{x} < {y} and t >= {k}", f"{x} + t"),
            (f"{x} > 0 and 0 <= t and {k + 1}*t <= {x}", "t"),
            (f"{x} > {k}", f"floor({x}/{k + 1})"),
            (f"{x} > 0 and {x} < {y}", f"{k + 1}*{x}"),
            (f"{x} > 0", f"{x} + {y}"),
            (f"{x} > 0 and {y} > 0", f"{x} - {y}"),
            (f"{x} != 0 and {x} > -3", f"{x} - 1"),
            (f"{x}**2 < {y}", f"{x} + 1"),
        ]
    )


def _side_effect(r, x, names):
    y = r.choice(names)
    return r.choice(
        [x] * 9
        + [f"{x} - 1"] * 3
        + [f"{x} + 1", f"{x} + {y}", y, "0", "4", f"2*{x}", f"-{x}", f"{x} + {y}**2"]
    )


def choosing_program(r):
    names, count = NAMES[: r.choice([1, 2, 2, 3, 3])], r.choice([1, 1, 2, 2, 3])
    rules = [
        (
            "f0",
            "1",
            [("f1", [r.choice([x, x, x, "0", "1"]) for x in names])],
            r.choice(["0 == 0", "x > 0", f"{names[-1]} >= x"]),
        )
    ]
    for k in range(1, count + 1):
        for _ in range(r.choice([1, 1, 2])):
            x = r.choice(names)
            guard, value = _progress(r, x, names)
            at = [value if y == x else _side_effect(r, y, names) for y in names]
            calls = [(f"f{r.randint(1, count) if chance(r, 0.3) else k}", at)]
            if "t" in guard and chance(r, 0.3):
                calls.append((f"f{k}", [f"{x} - 1 - t" if y == x else y for y in names]))
            cost = r.choice(["1", "1", "1", "3", f"max(0, {x})", f"abs({r.choice(names)})"])
            rules.append((f"f{k}", cost, calls, guard))
        if k < count:
            at = [_side_effect(r, y, names) for y in names]
            rules.append((f"f{k}", "1", [(f"f{k + 1}", at)], r.choice(["0 == 0", f"{x} <= 0"])))
    return ChoosingProgram(names, rules)
