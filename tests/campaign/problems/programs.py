"""Cost equations as analyzers emit them: guarded recursive functions of a few integers."""

from dataclasses import dataclass

from campaign.problems.pieces import chance


@dataclass
class CostProgram:
    """Each equation is (name, arguments, body, range), and has the relation in its place.

    The first equation that applies is taken, but those with a number as an argument come first.
    """

    equations: list[tuple[str, str, str, str]]
    over: str = "naturals"
    relations: list[str] | None = None

    def statements(self):
        return zip(self.equations, self.relations or ["="] * len(self.equations), strict=True)

    def __str__(self):
        lines = [
            f"{f}({xs}) {relation} {body}" + (f" for {where}" if where else "")
            for (f, xs, body, where), relation in self.statements()
        ]
        return "; ".join(lines)


def _linear(r, names):
    return r.choice([*names, *names, f"{r.choice(names)} + {r.choice(names)}", "0", "1", "2", "-3"])


def _cost(r, names):
    x, y = r.choice(names), r.choice(names)
    return r.choice(
        ["1", "1", "1", "2", "0", "-1", x, x, f"{x} + {y}", f"{x}*{y}", f"mod({x}, 2)", "c"]
    )


def _negated(tests):
    return " or ".join(f"not ({test})" for test in tests)


def _guarded(r, name, names, bodies, tests):
    """The recursive equations share out the points that pass all tests, and a base case the rest."""
    head, inside, splits = ", ".join(names), " and ".join(tests), ["0 == 0"]
    if len(bodies) > 1:
        x, y = r.choice(names), r.choice(names[::-1])
        test = r.choice(
            [f"{x} > {y} + 1", f"{y} > 2", f"mod({x}, 2) == 0", f"{x} == 3", f"{names[-1]} > 0"]
        )
        splits = [test, f"not ({test})"]
    equations = [
        (name, head, body, f"{inside} and {x}") for body, x in zip(bodies, splits, strict=True)
    ]
    return [*equations, (name, head, r.choice(["0", "0", "1", _linear(r, names)]), _negated(tests))]


def _call(r, name, names):
    x, *others = names
    first = r.choice(
        [f"{x} - 1"] * 4 + [f"{x} - 2", f"{x} - 3", f"floor({x}/2)", f"{x} - {names[-1]}", x]
    )
    rest = [
        r.choice(
            [
                y,
                y,
                y,
                f"{y} - 1",
                f"{y} - 1",
                f"{y} + 1",
                f"{y} + 2",
                f"2*{y}",
                x,
                "0",
                f"{y} + {x}",
            ]
        )
        for y in others
    ]
    arguments = [first, *rest]
    return f"{name}({', '.join(arguments[::-1] if chance(r, 0.08) else arguments)})"


def _tests(r, names):
    x, y = names[0], names[-1]
    first = r.choice(
        [f"{x} > 0"] * 4 + [f"{x} >= 3", f"{x} > -2", f"{x} > {y}" if x != y else f"{x} > 1"]
    )
    return [
        first,
        *r.choice([[], [], [f"{y} > 0"], [f"{y} > 0"], [f"{y} < 5"], [f"{x} + {y} > 2"]]),
    ]


def _body(r, name, names):
    cost, one, other = _cost(r, names), _call(r, name, names), _call(r, name, names)
    choice = r.choice(["max", "max", "min"])
    return r.choice(
        [f"{one} + {cost}"] * 6
        + [f"2*{one} + {cost}", f"{choice}({one}, {_linear(r, names)}) + 1", f"{one} + {other} + 1"]
        + [f"{choice}({one} + {r.randint(0, 2)}, {other}) + {cost}"] * 3
        + [f"{name}({', '.join([one, *names[1:]])}) + 1"]
    )


def program(r):
    names = ["x", "y", "z"][: r.choice([1, 2, 2, 2, 3])]
    bodies = [_body(r, "f", names) for _ in range(r.choice([1, 1, 1, 2]))]
    equations = []
    if chance(r, 0.25):
        inner = ["u", "v"][: r.randint(1, 2)]
        equations = _guarded(
            r, "g", inner, [f"{_call(r, 'g', inner)} + {_cost(r, inner)}"], _tests(r, inner)
        )
        bodies[0] += f" + g({', '.join(_linear(r, names) for _ in inner)})"
    equations = _guarded(r, "f", names, bodies, _tests(r, names)) + equations
    return CostProgram(equations, r.choice(["naturals", "integers", "integers"]))


def bounded_program(r):
    """An inequality is run as an equation, which is one of the functions that satisfy it."""
    found = program(r)
    found.relations = [r.choice(["=", "=", "<=", ">="])] * len(found.equations)
    return found


def mixed_relations(r):
    """Each equation has its own relation, and ranges may overlap. One without a range comes last."""
    names = r.choice([["n"], ["x"], ["x", "y"], ["x", "y"]])
    x, *others = names
    head = ", ".join(names)

    def step(where):
        first = r.choice([f"{x} - 1"] * 3 + [f"floor({x}/2)"])
        call = ", ".join([first, *(r.choice([y, y, f"{y} + 1"]) for y in others)])
        cost = r.choice(["1", "1", "2", "5", *names])
        return "f", head, f"{r.choice(['', '', '', '2*'])}f({call}) + {cost}", where

    def base(arguments, where=""):
        return "f", arguments, r.choice(["0", "0", "1", "5", *others]), where

    ranges = r.choice(
        [
            [f"{x} > 0"],
            [f"{x} > 0"],
            [f"{x} > 0", f"{x} > 0"],
            [f"{x} > 3", f"{x} > 0"],
            [f"{x} > 0", f"{x} > 3"],
            [f"0 < {x} <= 3", f"{x} > 3"],
            [f"{x} > 0 and {names[-1]} > 2", f"{x} > 0 and {names[-1]} <= 2"],
        ]
    )
    at_zero = base(", ".join(["0", *others]))
    bases = r.choice(
        [[at_zero], [at_zero], [base(head, f"{x} <= 0")], [base(head)], [at_zero, base(head)]]
    )
    equations = [*map(step, ranges), *bases]
    relations = ["="] * len(equations)
    while len(set(relations)) == 1:
        relations = [r.choice(["=", "=", "<=", ">="]) for _ in equations]
    return CostProgram(equations, r.choice(["naturals", "naturals", "integers"]), relations)
