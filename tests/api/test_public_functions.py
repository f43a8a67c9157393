"""The library as a guest in another program."""

import ast
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from flint import fmpq_mat, fmpz_mat
from gmpy2 import mpq

import ocrs
from ocrs.limits import checkpoint

LAYERS = ["errors", "storage", "limits", "lazy", "entry_points", "expr", "logic", "algebra", "evaluation", "notation", "sequences", "operational", "summation",
          "holonomic", "growth", "generating", "problem", "solvers", "analysis", "api", "top", "cli"]  # fmt: skip


# These parts of a subject work together with the solvers, and so lie in another layer than the rest.
APART = {
    "summation.methods": "solvers",
    "generating.methods": "solvers",
    "analysis.loops.iterates": "solvers",
    "growth.methods": "analysis",
}


def layer_of(module):
    name = next((x for part, x in APART.items() if module.startswith(part)), module.split(".")[0])
    return LAYERS.index(name if name in LAYERS else "top")


def test_imports_point_down():
    package = Path(ocrs.__file__).parent
    for path in package.rglob("*.py"):
        own = ".".join(path.relative_to(package).with_suffix("").parts).replace("__main__", "cli")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ocrs."):
                theirs = layer_of(node.module.removeprefix("ocrs."))
                assert theirs <= layer_of(own), f"{path} imports {node.module}"


def test_no_modules_import_each_other_outside_expr():
    package = Path(ocrs.__file__).parent
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }
    imports = {
        module: {
            inner if (inner := f"{node.module}.{alias.name}") in paths else node.module
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for module, path in paths.items()
        if not module.startswith("ocrs.expr.")
    }
    assert "ocrs.solvers.dispatcher" in list(TopologicalSorter(imports).static_order())


def test_only_the_public_names_are_listed():
    assert dir(ocrs) == sorted(ocrs.__all__)
    assert not hasattr(ocrs, "solve_everything")


def test_equations_from_operators():
    (n, a), y = ocrs.symbols("n a"), ocrs.sequence("y")
    expected = ocrs.solve("y(n+1) = a*y(n) + n for n >= 2; y(2) = 1/2")
    step = ocrs.equation(y(n + 1), a * y(n) + n, where=n >= 2)
    assert ocrs.solve([step, ocrs.equation(y(2), Fraction(1, 2))]) == expected
    assert ocrs.solve({y(n + 1): a * y(n) + n, y(2): mpq(1, 2)}) == expected
    with pytest.raises(ocrs.InputError, match=r"ocrs\.equation"):
        ocrs.solve(y(n + 1) == y(n))


def test_loops_in_every_shape_agree():
    x, y = ocrs.symbols("x y")
    expected = ocrs.solve("x(n+1) = x(n) + y(n)/2; y(n+1) = 2*y(n) + 1; x(0) = 0; y(0) = 3")
    start = {"x": 0, y: mpq(3)}
    for solution in (
        ocrs.solve("x' = x + y/2; y' = 2y + 1; x(0) = 0; y(0) = 3"),
        ocrs.solve_loop("x' = x + y/2; y' = 2y + 1", start),
        ocrs.solve_loop({x: x + y / 2, "y": "2*y + 1"}, start),
        ocrs.solve_matrix([[1, Fraction(1, 2)], [0, 2]], [0, 1], [0, 3], names="xy"),
        ocrs.solve_matrix(fmpq_mat([[2, 1], [0, 4]]) / 2, fmpz_mat([[0], [1]]), [0, 3], names="xy"),
    ):
        assert solution == expected


def test_the_index_of_a_loop_captures_no_name():
    assert str(ocrs.solve_loop({"s": "s + n"}, {"s": 0})["s"]) == "k*n"
    assert str(ocrs.solve_loop("s' = s + 1", {"s": "n"})["s"]) == "n + k"
    assert str(ocrs.solve_loop({"s": "s + n"}, {"s": 0}, index="n")["s"]) == "n*(n - 1)/2"


@pytest.mark.parametrize(
    "bad",
    [
        lambda: ocrs.solve_matrix([[1, 2]]),
        lambda: ocrs.solve_matrix([[1]], [1, 2]),
        lambda: ocrs.solve_matrix([[0.5]]),
        lambda: ocrs.solve_matrix(5),
        lambda: ocrs.solve_loop({}),
        lambda: ocrs.solve_loop({"a b": 1}),
        lambda: ocrs.solve_loop({"x": "x + 1"}, {"y": 0}),
        lambda: ocrs.solve_loop({"x": "x + 1"}, index="x"),
        lambda: ocrs.solve(None),
        lambda: ocrs.solve("x' = x", only="y"),
        lambda: ocrs.solve("x' = x", form="polar"),
        lambda: ocrs.solve("x' = x", timeout="soon"),
        lambda: ocrs.solve("x' = x").term("x", -1),
    ],
)
def test_bad_arguments(bad):
    with pytest.raises(ocrs.InputError):
        bad()


def test_nested_loops_compose():
    inner = ocrs.solve_loop({"j": "j + 1", "cost": "cost + j"}, {"j": 0})
    outer = ocrs.solve_loop({**inner.after("i"), "i": "i + 1"}, {"i": 0, "cost": 0})
    assert outer.term("cost", 9) == sum(j for i in range(9) for j in range(i))


def test_only_what_is_wanted_is_solved():
    solution = ocrs.solve("x' = x + y; y' = y + 1; z' = z^2 + x", only=["x"])
    assert list(solution) == ["x"]


def test_structure():
    solution = ocrs.solve("y(n+3) = y(n+2) + y(n+1) + 2^n; y(0) = 9; y(1) = 1; y(2) = 3")
    structure = solution.structure("y")
    assert (structure.valid_from, structure.prefix) == (1, {0: 9})
    assert structure.terms == (
        ocrs.Summand(ocrs.parse("1/2"), 0, ocrs.parse("2")),
        ocrs.Summand(*map(ocrs.parse, ["(3 - r)/5", "0", "r", "r^2 - r - 1"])),
    )


PROBLEMS = [f"y(n+2) = {k}*y(n+1) + a*y(n) + cos(n); y(0) = sqrt({k})" for k in range(1, 9)]


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_solve_many_keeps_order_and_errors(pool):
    with pool(4) as executor:
        *solutions, error = ocrs.solve_many([*PROBLEMS, "y(n+1) = +"], executor)
    assert solutions == list(map(ocrs.solve, PROBLEMS))
    assert solutions[0].term("y", 3) == ocrs.solve(PROBLEMS[0]).term("y", 3)
    assert (type(error), error.column) == (ocrs.InputError, 11)


def test_a_solution_is_picklable_with_its_cases():
    solution = ocrs.solve("y(n+1) = a*y(n) + 1", cases=True)
    assert pickle.loads(pickle.dumps(solution)).check()


def test_a_deadline_works_in_any_thread_and_touches_no_other(monkeypatch):
    # The clock moves only when told to, so the order of events is the same on any machine.
    now, others = [0.0], []
    monkeypatch.setattr("ocrs.limits.monotonic", lambda: now[0])

    def slow_method(zeros, given, n):
        now[0] += 2
        others.append(pool.submit(ocrs.solve, "y(n+1) = 3*y(n) + n^4").result())
        checkpoint()

    with ThreadPoolExecutor(2) as pool, pytest.raises(ocrs.LimitExceeded, match="time-out"):
        pool.submit(ocrs.solve, "y(n+1) = y(n)", method=slow_method, timeout=1).result()
    assert others[0].term("y", 2) == ocrs.parse("9*y(0) + 1")


@pytest.mark.parametrize(
    "forcing",
    ["9^9^9^9", "(10^9)!", "y(n - 10^9)", "n^2500000", "mod(n, 10^12)", "(" * 9999 + ")" * 9999,
     "a^" * 9999 + "a", "1e999999999"],
    ids=lambda text: text[:12],
)  # fmt: skip
def test_size_limits(forcing):
    with pytest.raises(ocrs.LimitExceeded):
        ocrs.solve(f"y(n+1) = y(n) + {forcing}")


def test_long_sums_and_numbers_are_ordinary():
    names = [f"a{k}" for k in range(3000)]
    assert len(ocrs.solve(f"y(n+1) = y(n) + {' + '.join(names)}")["y"].names) == 3001
    assert str(ocrs.solve(f"y(n+1) = y(n); y(0) = {'7' * 20000}")["y"]) == "7" * 20000


def test_the_host_is_left_as_it_was(tmp_path):
    code = """
import flint, gmpy2, signal, sys
def state():
    return (flint.ctx.prec, str(gmpy2.get_context()), sys.getrecursionlimit(),
            sys.get_int_max_str_digits(), [signal.getsignal(s) for s in signal.valid_signals()])
before = state()
import ocrs
ocrs.solve("y(n+3) = y(n) + sqrt(2)*y(n+1) + sin(n)", digits=40, timeout=30)
assert state() == before
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "unclear",
    [lambda: ocrs.solve_loop({"I": "I + 1"}), lambda: ocrs.solve_matrix([["y", 0], [0, 2]], names="xy"),
     lambda: ocrs.solve("T(n) = 2*T(n/2) + n").after(3), lambda: ocrs.solve("y(n+1) = 2*y(n); y(1) = 1").after(0),
     lambda: ocrs.sum("sum(H_k, k, 1, n)"), lambda: ocrs.sum("sum(k/2^k, k, 0, inf + 1)"),
     lambda: ocrs.prove("sum(B(n, k), k, 0, n) = 2^n"), lambda: ocrs.evaluate("x", [1]),
     lambda: ocrs.solve("x' = x", only=5), lambda: ocrs.solve("x' = x").check("a")],
)  # fmt: skip
def test_what_could_mislead_is_refused(unclear):
    with pytest.raises(ocrs.Error):
        unclear()


def test_names_that_may_be_products_get_a_note():
    assert "cn is read as one name" in str(ocrs.solve("T(n) = 2T(n/2) + cn"))


@pytest.mark.parametrize("base", [2, 3])
def test_exported_python_is_exact_next_to_a_power(base):
    module = {}
    exec(
        ocrs.export(ocrs.solve(f"T(n) = T(floor(n/{base})) + 1; T(0) = -1"), "python"),
        module,
    )
    assert [module["T"](base**49 + k) for k in (-1, 0, 1)] == [48, 49, 49]
