"""Bases, transforms, guesses, and the other views of a linear recurrence."""

import re

from flint import acb_mat, arb
from gmpy2 import mpq

from campaign.checks.solving import tabulate
from campaign.oracle.arithmetic import ball
from campaign.oracle.evaluation import value
from campaign.oracle.iteration import Iteration
from campaign.oracle.reading import names_in
from campaign.trial import allows, generic

# A basis is for large indices: past every zero and pole that the generators can plant.
LARGE_INDEX = 110


def check_basis(trial, problem):
    equation, planted, _, kind = problem
    found = trial.ask("basis", f"{equation} = 0", kind)
    parameters = generic([name for name in names_in(equation) if name != "n"])

    def term(element, n):
        return value(element, parameters | {"n": mpq(n)})

    def are_independent(elements):
        rows = [[ball(term(x, LARGE_INDEX + k)) for k in range(len(elements))] for x in elements]
        casoratian = acb_mat([[x / row[0] for x in row] for row in rows]).det()
        return abs(casoratian) > arb(2) ** -150

    leading, rest = "y(n+2)", "0" + equation.removeprefix("y(n+2)")
    for element in found:
        for point in (parameters | {"n": mpq(LARGE_INDEX + k)} for k in range(2)):

            def terms(name, place, element=element):
                return term(element, place[0])

            trial.compare(leading, point, -value(rest, point, terms), terms)
    trial.confirm(not found or are_independent(found), f"{found} is linearly dependent")
    trial.confirm(not are_independent([*found, planted]), f"{found} does not span {planted}")


def check_transform(trial, text):
    operator = trial.ask("transform", text, timeout=None)
    found = trial.ask("inverse_transform", str(operator), timeout=None)
    for point in ({"n": mpq(n), "m": mpq(trial.random.randint(0, 3))} for n in range(7)):
        trial.compare(found, point, value(text, point))


def _applied(coefficients, solution):
    shifts = (re.sub(r"\bn\b", f"(n + {i})", str(solution)) for i in range(len(coefficients)))
    return " + ".join(f"({c})*({y})" for c, y in zip(coefficients, shifts, strict=True))


def check_annihilator(trial, solutions):
    found = trial.ask("annihilator", ", ".join(solutions))
    trial.confirm(found.order > 0, f"{found} has no solutions")
    for solution in solutions:
        trial.compare(_applied(found.coefficients, solution), {"n": mpq(LARGE_INDEX)}, mpq(0))


def check_particular(trial, problem):
    coefficients, planted = problem
    right, point = _applied(coefficients, planted), {"n": mpq(LARGE_INDEX)}
    found = trial.ask("basis", f"{_applied(coefficients, 'y(n)')} = {right}").particular
    trial.confirm(found is not None, f"{planted} is a solution")
    trial.compare(_applied(coefficients, found), point, value(right, point))


def check_guess(trial, recurrence):
    """A guess is only a conjecture, but it has to fit the terms that it was made from."""
    iteration = Iteration(recurrence, {})
    terms = [iteration("y", (n,)) for n in range(14)]
    conjecture = trial.ask("guess", [str(x) for x in terms])
    for n, expected in enumerate(terms if conjecture.solution else ()):
        trial.compare(conjecture.solution["a"], {"n": mpq(n)}, expected)


def check_convolution(trial, recurrence):
    """The formula has the given values, and satisfies the equation at negative indices too."""
    found = trial.ask("convolution", str(recurrence), roots=trial.random.random() < 0.5)

    def terms(name, place):
        return value(found.expr, {"n": place[0]})

    rule, *given = recurrence.rules
    for statement, n in [*((x, 0) for x in given), *((rule, n) for n in (-2, 0, 1, 3))]:
        point = {"n": mpq(n)}
        trial.compare(statement.term, point, value(statement.right, point, terms), terms)


def check_structure(trial, recurrence):
    structure = trial.ask("solve", str(recurrence)).structure("y")
    summands = []
    for term in structure.terms:
        summand = f"({term.coefficient})*n^{term.degree}*({term.base})^n"
        polynomial = term.minimal_polynomial
        summands.append(
            summand if polynomial is None else f"rootsum({polynomial}, {term.base}, {summand})"
        )
    for parameters in trial.settings(recurrence.parameters):
        for (_, (n,)), expected in tabulate(recurrence, parameters)[1].items():
            if allows(structure.assumes, point := parameters | {"n": mpq(n)}):
                formula = " + ".join(summands) or "0"
                trial.compare(
                    formula if n >= structure.valid_from else structure.prefix[n], point, expected
                )


def check_ordering(trial, shifts):
    """Either answer of `well_founded` is a certificate."""
    ordering = trial.ask("well_founded", shifts)
    if ordering.weights:
        steps = [
            sum(w * x for w, x in zip(ordering.weights, shift, strict=True)) for shift in shifts
        ]
        trial.confirm(min(ordering.weights) > 0 > max(steps), f"{ordering} is no ranking")
    else:
        cycle = ordering.cycle
        total = [
            sum(times * shift[k] for shift, times in cycle.items()) for k in range(len(shifts[0]))
        ]
        is_combination = set(cycle) <= set(shifts) and min(cycle.values()) > 0
        trial.confirm(is_combination and min(total) >= 0, f"{cycle} is no cycle")
