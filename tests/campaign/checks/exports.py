"""Exported answers are run, as Python and by two SMT solvers, and compared with iteration."""

import inspect
import re
from fractions import Fraction

from gmpy2 import mpq

import ocrs
from campaign.checks.solving import tabulate
from campaign.oracle.arithmetic import ball, shown
from campaign.oracle.evaluation import arbitrary
from campaign.trial import FalseClaim, allows, described

# A budget of steps, unlike one of seconds, gives the same verdict on every machine.
SOLVER_STEPS = 200_000


def _export(solution, format):
    try:
        return ocrs.export(solution, format)
    except ocrs.InputError as error:
        raise ocrs.Unsolved(f"the format cannot express it: {error}") from None


def _cases(trial, recurrence, solution, count):
    """Yield parameters, with the terms of the last unknown that the answer claims to give."""
    name = recurrence.names[-1]
    for parameters in trial.settings(recurrence.parameters, count):
        _, table, failure, _ = tabulate(recurrence, parameters)
        conditions, terms = [*solution.assumes, solution.domains.get(name, "true")], []
        for (unknown, place), term in table.items():
            indices = dict(zip(recurrence.indices, map(mpq, place), strict=True))
            if unknown == name and allows(conditions, parameters | indices):
                terms.append((indices, term))
        if terms and failure is None:
            yield parameters, terms[:6]


def _python_number(x):
    return int(x) if x.denominator == 1 else Fraction(int(x.numerator), int(x.denominator))


def _python_argument(name, point):
    """The free term y(0) is called y_0, and a given function is passed as a function."""
    if name in point:
        return _python_number(point[name])
    sequence, _, index = name.partition("_")
    if not index:
        return lambda k: _python_number(arbitrary(name, (mpq(k),)))
    return _python_number(arbitrary(sequence, (int(re.sub(r"^\D+", "-", index)),)))


def check_python(trial, recurrence):
    solution, module = trial.ask("solve", str(recurrence)), {}
    exec(_export(solution, "python"), module)
    function = module[recurrence.names[-1]]
    for parameters, terms in _cases(trial, recurrence, solution, 1):
        for indices, expected in terms:
            point = parameters | indices
            arguments = [
                _python_argument(name, point) for name in inspect.signature(function).parameters
            ]
            try:
                found = function(*arguments)
            except OverflowError:
                continue
            except (ArithmeticError, TypeError, ValueError) as error:
                raise FalseClaim(
                    f"at {described(point)}, {solution} as Python raises {error!r}"
                ) from None
            complaint = (
                f"at {described(point)}, {solution} as Python gives {found}, not {shown(expected)}"
            )
            if isinstance(found, int | Fraction) and type(expected) is mpq:
                trial.confirm(mpq(found) == expected, complaint)
            else:
                # Floating point loses digits where large terms cancel, so only gross errors count.
                target = complex(ball(expected))
                scale = 1 + max(abs(complex(ball(term))) for _, term in terms)
                trial.confirm(not abs(complex(found) - target) > 1e-3 * scale, complaint)


def _real(x):
    fraction = f"(/ {abs(x.numerator)}.0 {x.denominator}.0)"
    return f"(- {fraction})" if x < 0 else fraction


def run_z3(script):
    import z3

    solver = z3.SimpleSolver(ctx=z3.Context())
    solver.set("rlimit", SOLVER_STEPS)
    solver.set("timeout", 1000)  # its nonlinear arithmetic does not count all its steps
    try:
        solver.from_string(script)
    except z3.Z3Exception as error:
        raise FalseClaim(f"z3 rejects the script: {error}") from None
    return str(solver.check())


def run_cvc5(script):
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    solver.setOption("rlimit", str(SOLVER_STEPS))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "export")
    try:
        while not (command := parser.nextCommand()).isNull():
            if "error" in (reply := command.invoke(solver, parser.getSymbolManager())):
                raise RuntimeError(reply)
    except RuntimeError as error:
        raise FalseClaim(f"cvc5 rejects the script: {error}") from None
    return str(solver.checkSat())


def _check_smtlib(trial, recurrence, run):
    solution, name = trial.ask("solve", str(recurrence)), recurrence.names[-1]
    script = _export(solution, "smtlib")
    function = re.search(rf"\(define-fun (\|?{name}!?\|?) ", script)[1]
    parameters, terms = next(_cases(trial, recurrence, solution, 1), ({}, []))
    values = parameters | {f"|{name}({recurrence.start})|": arbitrary(name, (recurrence.start,))}
    for symbol, x in values.items():
        # With definitions in place of declarations, the solvers have only to compute.
        definition = f"(define-fun {symbol} () Real {_real(x)})"
        script = script.replace(f"(declare-fun {symbol} () Real)", definition)
    if not terms:
        return
    claim = " ".join(f"(= ({function} {indices['n']}) {_real(x)})" for indices, x in terms[:4])
    # The true terms have to be possible, or else an inconsistent script would prove anything.
    for assertion, expected in (
        (f"(and true {claim})", "sat"),
        (f"(not (and true {claim}))", "unsat"),
    ):
        verdict = run(f"{script}\n(assert {assertion})")
        if verdict in ("sat", "unsat"):
            trial.confirm(
                verdict == expected, f"at {described(parameters)}, {assertion} is {verdict}"
            )


def check_z3(trial, recurrence):
    _check_smtlib(trial, recurrence, run_z3)


def check_cvc5(trial, recurrence):
    _check_smtlib(trial, recurrence, run_cvc5)


def _check_proof(trial, result):
    for step in _export(result, "proof").split("\n(reset)\n"):
        if (verdict := run_z3(step)) in ("sat", "unsat"):
            trial.confirm(verdict == "unsat", f"z3 refutes a step of the proof:\n{step}")


def check_proof_of_loop(trial, program):
    _check_proof(trial, trial.ask("loop", str(program)))


def check_proof_of_solution(trial, recurrence):
    _check_proof(trial, trial.ask("solve", str(recurrence)))
