"""Loops with guards, branches, free choices and machine integers."""

from dataclasses import dataclass, field

from campaign.oracle.reading import names_in, substituted

RELATIONS = ["<", "<=", ">", ">=", "!=", "<", ">"]


@dataclass
class Program:
    """`updates` and `first` map names to text. An update of "*" is a free choice.

    Random inputs would hardly ever meet an equation in `assumed`, so `ties` has each one solved
    for an input.
    """

    updates: dict
    guard: str = "true"
    first: dict = field(default_factory=dict)
    assumed: str = "true"
    ties: dict = field(default_factory=dict)

    @property
    def parameters(self):
        others = set(names_in(str(self))) - {"while", "assume", "true", *self.updates}
        return sorted(others | {"a", "b"})

    def __str__(self):
        parts = [f"while {self.guard}"] if self.guard != "true" else []
        parts += [f"{x}' = {value}" for x, value in self.updates.items()]
        parts += [f"{x}(0) = {value}" for x, value in self.first.items()]
        return "; ".join(parts + ([f"assume {self.assumed}"] if self.assumed != "true" else []))


def _small(r):
    return r.choice([-3, -2, -1, -1, 1, 1, 1, 2, 3, 5])


def _level(r):
    return r.choice(["0", "0", "1", "-4", "7", "20", "a", "a", "b"])


def _test(r, names):
    x, y = r.choice(names), r.choice(names)
    left = r.choice([x, x, x, f"{x} + {y}", f"{_small(r)}*{x} - {y}", f"{x}^2", f"{x}/2"])
    return f"{left} {r.choice([*RELATIONS, '=='][: 8 if r.random() < 0.3 else 7])} {_level(r)}"


def _program(r, updates):
    names = [x for x, value in updates.items() if value != "*"]
    guard = _test(r, names)
    if r.random() < 0.3:
        guard += f" {r.choice(['and', 'and', 'or'])} {_test(r, names)}"
    share = r.choice([0, 0.5, 1, 1])
    first = {x: r.choice(["0", "1", "-5", "3", "30", "a"]) for x in names if r.random() < share}
    assumed = r.choice(["true", "true", "a >= 0", "a >= 1 and b >= 1", "a != b", "a <= b"])
    return Program(updates, guard if r.random() < 0.9 else "true", first, assumed)


def _step(r, x, others=()):
    kinds = [f"{x} + {_small(r)}"] * 4 + [f"{_small(r)}*{x}", f"{_small(r)}*{x} + {_small(r)}"]
    kinds += [f"{x} + b", f"{x}/2", _level(r)]
    for y in others:
        kinds += [f"{x} + {_small(r)}*{y}"] * 2 + [f"{_small(r)}*{x} + {y}", f"{x} + {y}^2", y]
    return r.choice(kinds)


def single_path(r):
    names = "xyz"[: r.choice([1, 2, 2, 2, 3])]
    updates = {x: _step(r, x, names[:k]) for k, x in enumerate(names)}
    if len(names) > 1 and r.random() < 0.25:
        updates["x"] = r.choice(["y", "x + y", "-y", "b*x + 1", "2*x - y"])
    return _program(r, updates)


def branching(r):
    periodic = f"mod(x, {r.randint(2, 5)}) {r.choice(['==', '!=', '>'])} {r.randint(0, 1)}"
    test = r.choice([_test(r, "x"), _test(r, "x"), _test(r, "xy"), periodic, "c == 0"])
    if r.random() < 0.2:
        test += f" {r.choice(['and', 'or'])} {r.choice([periodic, _test(r, 'x')])}"
    updates = {
        "x": r.choice([f"if({test}, {_step(r, 'x')}, {_step(r, 'x')})", f"x + {_small(r)}"]),
        "y": f"if({test}, {_step(r, 'y', 'x')}, {_step(r, 'y')})",
    }
    if r.random() < 0.2:
        modulus = r.choice(["a", "a", "40", "3"])
        digit = r.choice([f"mod(x, {modulus})", f"mod(x + 1, {modulus})", "mod(floor(x/9), 2)"])
        counted = f"if({digit} {r.choice(['==', '<', '>='])} {r.randint(0, 2)}, y + {r.choice('12bx')}, y)"
        updates = {"x": "x + 1", "y": r.choice([counted, f"if({_test(r, 'x')}, 0, {counted})"])}
    elif r.random() < 0.15:
        updates["y"] = r.choice(["max(y, x)", "y + abs(x)", "min(y + 2, a)", "y + mod(x, 3)"])
    program = _program(r, updates | ({"c": "*"} if "c" in test else {}))
    if ", a)" in updates["y"]:
        program.assumed += " and a != 0"
        program.assumed = program.assumed.removeprefix("true and ")
    return program


def machine_integers(r):
    m = r.choice([2, 7, 16, 30, 64, 256])
    kinds = [f"mod(x + {_small(r) * r.randint(1, 6)}, {m})"] * 3
    kinds += [f"mod({_small(r)}*x + {_small(r)}, {m})", f"mod(x + {m + 3}, {2 * m}) - {m}"]
    kinds += [f"floor(x/{r.randint(2, 3)})", f"ceil((x + {_small(r)})/2)", "floor(x/3) - 1"]
    kinds += ["if(mod(x, 2) == 0, x/2, (x - 1)/2)", f"mod(x^2 + 1, {m})"]
    updates = {"x": r.choice(kinds)}
    if r.random() < 0.5:
        updates["y"] = r.choice([f"mod(y + x, {m})", f"mod(y + x^2, {m})", "y + 1", "y + x"])
        if updates["y"] == "y + 1" and m < 30:  # reduction does not commute with this polynomial
            updates["y"] = r.choice([f"mod(y + x*(x + 1)/2, {m})", "y + 1"])
    return _program(r, updates)


def hidden_part(r):
    u = r.choice(["x + y", "x - 2*y", "x + y^2"])
    y = f"y + {_small(r)}*({u})^{r.randint(1, 2)}" if r.random() < 0.7 else "y^2 + 1"
    rest = u.replace("x", "0").replace("y", f"({y})")
    return _program(r, {"x": f"{r.choice([1, 1, 2, -1])}*({u}) + {_small(r)} - ({rest})", "y": y})


def any_loop(r):
    return r.choice([single_path] * 3 + [branching] * 3 + [machine_integers] * 2 + [hidden_part])(r)


def piecewise_updates(r):
    program = r.choice([branching, machine_integers])(r)
    updates = {x: value.replace("c ==", "x ==") for x, value in program.updates.items() if x != "c"}
    return Program({x: f.replace(", a)", ", 7)") for x, f in updates.items()}, first=program.first)


def _equation(r, free):
    """Return an equation between inputs, and its solution for one. `free` variables are inputs too."""
    k = r.choice([2, 3, 16, -2])
    kinds = [
        (f"N == {k}*c", "N", f"{k}*c"),
        ("N == 16*c and c > 0", "N", "16*c"),
        ("a == c + 20", "a", "c + 20"),
        (f"{k}*c + 1 == a", "a", f"{k}*c + 1"),
        ("a + N == 10", "N", "10 - a"),
        ("N == a", "N", "a"),
        (f"N == {k}", "N", str(k)),
        ("N == c^2", "N", "c^2"),
        ("N == a*c", "N", "a*c"),
    ]
    return r.choice(kinds + [(f"{x} == {k}*c + a", x, f"{k}*c + a") for x in free])


def with_equations(r):
    if r.random() < 0.5:
        step = r.choice(["x + N", "x + N", "x + i", "x + a*N", "2*x + N", "x + c", "x + N*i"])
        first = {"i": r.choice(["0", "0", "a", "c"]), "x": r.choice(["0", "a + 1", "N", "2*a"])}
        guard = f"i {r.choice(['<', '<', '<=', '!='])} {r.choice('NNa')}"
        program = Program({"i": f"i + {r.choice([1, 1, 2, 4])}", "x": step}, guard, first)
    else:
        drawn = single_path(r)
        updates = {x: substituted(f, b="N") for x, f in drawn.updates.items()}
        program = Program(updates, substituted(drawn.guard, b="N"), drawn.first)
    program.assumed, name, solved = _equation(
        r, [x for x in program.updates if x not in program.first]
    )
    program.ties = {name: solved}
    return program


def with_divisions(r):
    """Each divisor vanishes in some state, but in none in which the loop divides by it."""
    guard, step, divisor = r.choice(
        [
            ("x != 0", "x - 1", "x"),
            ("x > 0", f"x - {r.randint(1, 2)}", "x"),
            ("x > 0", "floor(x/2)", "x"),
            ("x < a", "x + 1", "(a - x)"),
            ("b != 0 and x < a", "x + 1", "b"),
            ("b > 0 and x >= b", "x - b", "b"),
            ("b > 1 and x > 0", "floor(x/b)", "(b - 1)"),
            ("b > 0 and x/b < 5", "x + 1", "b"),
            ("x != 0 and mod(12, x) == 0", "x - 1", "x"),
        ]
    )
    updates = [
        "y + 6/{}",
        "y + x/{}",
        "y/{}",
        "y + floor(a/{})",
        "mod(y, {})",
        "a/{}",
        "y*(x + 1)/{}",
    ]
    first = {"x": r.choice(["0", "3", "a"]), "y": r.choice(["0", "1", "a"])}
    first = {x: value for x, value in first.items() if r.random() < 0.6}
    return Program({"x": step, "y": r.choice(updates).format(divisor)}, guard, first)


def _with_equal_guard(r):
    """The guard pins y to a parameter while the loop runs, but not at its last test."""
    updates = {
        "i": "i + 1",
        "y": f"if(i < {r.choice([0, 3, 50])}, y, y + {_small(r)})",
        "s": f"s + {r.choice(['floor(a/2)', 'a', 'y', 'mod(a, 3)', 'a^2'])}",
    }
    return Program(updates, r.choice(["a == y", "y == a"]), {"s": "0", "i": "0", "y": "a"})


def with_some_parts(r):
    """A part that is asked for alone cannot lean on the work for the others."""
    program = r.choice([any_loop] * 3 + [with_equations, with_divisions, _with_equal_guard])(r)
    return program, r.sample(["solutions", "trips", "exit", "invariants"], r.choice([1, 1, 2, 3]))
