"""Full history: sums or products over all earlier terms, removed by differencing.

A summand has to be a sum of products u(n)*v(k), where v holds the unknown terms. The equation is
solved for the sum of one v(k), and the step of that sum from n to n + 1 is then an equation without
it. This is how the recurrence of quicksort is solved in Graham, Knuth and Patashnik, Concrete
Mathematics, chapter 2.
"""

from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.normal import factor, is_zero, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    expand,
    factors_of,
    integer_value,
    mul,
    power,
    separate,
    substitute,
    summands,
    terms_in,
    walk,
)
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.restarting import Values, first_values, restarted, with_fixed_terms
from ocrs.sequences.indexing import shift_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.products import nonvanishing
from ocrs.summation.singularities import singular_points, zeros_of

_K = Symbol("#k")


@dataclass(slots=True)
class _History:
    """A sum or product of body(k) for k from `low` to n + `reach`."""

    op: str
    body: Expr
    low: int
    reach: int


def applies(problem: Problem) -> bool:
    """Tell whether an equation without end has a sum or a product over unknown terms."""
    endless = [e for e in problem.equations if e.high is None]
    has_history = any(_histories(e.residual, problem.unknowns) for e in endless if not e.is_plain)
    return has_history and all(e.condition == TRUE for e in endless)


def _differenced_equations(problem: Problem) -> tuple[list[Equation], Values]:
    """Return the endless equations without their sums, and the first values that these need."""
    own = problem.unknowns
    endless = [e for e in problem.equations if e.high is None]
    steps = [_differenced(problem, e, _histories(e.residual, own)) for e in endless]
    values = first_values(problem, dict.fromkeys(own, _stop_of_first_values(problem, steps)))
    equations = []
    for equation, (residual, low, _) in zip(endless, steps, strict=True):
        residual = with_fixed_terms(residual, values)
        terms = [term for term in terms_in(residual) if term.name in own]
        if not any(term.names for term in terms):
            raise Unsolved(f"the differences of {equation.residual} = 0 hold no unknown")
        equations.append(
            Equation(residual, terms, equation.owner, is_plain=True, is_ranged=True, low=low)
        )
    return equations, values


def _stop_of_first_values(problem: Problem, steps: list[tuple[Expr, int, int]]) -> int:
    """Return an index past what the steps start from, their fixed terms and all finite ranges."""
    terms = [t for x, _, _ in steps for t in terms_in(x) if t.name in problem.unknowns]
    places = [k for t in terms if (k := integer_value(t.args[0])) is not None]
    ends = [
        e.high + max(_shifts(e.residual, problem), default=0)
        for e in problem.equations
        if e.high is not None
    ]
    return max([stop for _, _, stop in steps] + [k + 1 for k in places + ends])


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Remove each S(n) = sum(v(k), k, low, n) by S(n+1) = S(n) + v(n+1), and solve the rest.

    >>> import ocrs
    >>> text = "a(n) = 1 + sum(a(k), k, 0, n-1); a(0) = 1"
    >>> print(ocrs.solve(text))
    a(n) = 2^n
    """
    n, own = problem.index, problem.unknowns
    equations, values = _differenced_equations(problem)
    try:
        changed, pins = restarted(problem, equations, values, is_pinned=True)
        with Assumptions() as needed:
            answer = solver(changed, options)
        needed.pass_on(pins)
    except Unsolved:  # a later singular point may say something of the free terms
        if not pins:
            raise
        answer = solver(restarted(problem, equations, values, is_pinned=False)[0], options)
    answer.formulas = {name: substitute(x, pins) for name, x in answer.formulas.items()}
    if any(
        term.name in problem.starts and term.name not in own
        for x in answer.fixed
        for term in terms_in(x)
    ):
        raise Unsolved("the given values constrain an earlier block")
    answer.method, answer.normal_forms = f"differencing, {answer.method}", {}
    if options.steps:
        answer.steps[:0] = [
            ("Differenced", f"{e.residual} = 0 for {n} >= {e.low}") for e in equations
        ]
    return answer


def _histories(residual: Expr, own: list[str]) -> list[Expr]:
    nodes = {node: None for node in walk(residual) if node.op in ("sum", "product")}
    return [node for node in nodes if any(t.name in own for t in terms_in(node))]


def _shifts(expr: Expr, problem: Problem) -> list[int]:
    terms = [t for t in terms_in(expr) if t.name in problem.unknowns]
    return [k for t in terms if (k := shift_of(t.args[0], problem.index)) is not None]


def _forwards(node: Expr, problem: Problem) -> _History:
    """Let the variable run the way the indices of the terms do."""
    body, k, low, high = node.args
    n = problem.index
    body = substitute(body, {k: _K})
    arguments = [
        t.args[0] for t in terms_in(body) if t.name in problem.unknowns and "#k" in t.names
    ]
    if arguments and all(shift_of(x + _K, n) is not None for x in arguments):
        body, low, high = substitute(body, {_K: n - _K}), n - high, n - low
    elif any(shift_of(x, _K) is None for x in arguments):
        raise Unsolved(f"{node} is not a sum over the earlier terms in one order")
    first, reach = integer_value(low), shift_of(high, n)
    if first is None or reach is None or _histories(body, problem.unknowns):
        raise Unsolved(f"{node} does not run from a fixed index up to {n}")
    return _History(node.op, body, first, reach)


def _separated(history: _History, n: Symbol) -> list[tuple[Expr, Expr]]:
    """Return pairs u(n), v(k) whose products add up to the body."""
    if n.name not in history.body.names:
        return [(as_expr(1), history.body)]
    pairs = []
    for term in summands(expand(history.body)):
        coefficient, factors = factors_of(term)
        parts = [power(b, x) for b, e in factors.items() for x in summands(expand(as_expr(e)))]
        outer = mul([x for x in parts if n.name in x.names])
        if history.op == "product" or _K.name in outer.names:
            weight = substitute(outer, {_K: Symbol("j" if n.name == "k" else "k")})
            raise Unsolved(f"the weight {weight} does not split into a part in {n} and the rest")
        pairs.append(
            (outer, mul([as_expr(coefficient), *[x for x in parts if n.name not in x.names]]))
        )
    return pairs


def _differenced(problem: Problem, equation: Equation, nodes: list[Expr]) -> tuple[Expr, int, int]:
    """Return an equation without sums, its first index, and the stop of the values it needs."""
    n, low = problem.index, problem.first_instance(equation)
    residual, histories, low = _with_placeholders(equation.residual, nodes, problem, low)
    reaches = [h.reach + k for h in histories.values() for k in _body_shifts(h, problem)]
    top, rounds = max([*_shifts(equation.residual, problem), *reaches]), 0

    def stepped(value: Expr, history: _History) -> Expr:
        new = substitute(history.body, {_K: n + (history.reach + 1)})
        return value + new if history.op == "sum" else value * new

    for atom, history in histories.items():
        checkpoint()
        coefficients, rest = linear_parts(residual, atom.__eq__)
        multiplier = normal(coefficients.get(atom, ZERO))
        if is_zero(multiplier):
            residual = rest
            continue
        zeros, doubtful = zeros_of(multiplier, n, low)
        if doubtful or any(
            t.name in problem.unknowns or t in histories for t in terms_in(multiplier)
        ):
            raise Unsolved(f"the factor {multiplier} of a sum over earlier terms may vanish")
        poles = singular_points(residual, n, low)
        low, rounds = max([low, *[x + 1 for x in zeros | poles]]), rounds + 1
        for base in factors_of(multiplier)[1]:
            if base.names - n.names:
                assume(nonvanishing(base, n, low))
        value = -rest / multiplier
        ahead = {Term(x.name, (n + 1,)): stepped(x, h) for x, h in histories.items()}
        residual = substitute(substitute(value, {n: n + 1}), ahead) - stepped(value, history)
    return _tidied(residual, problem) if nodes else residual, low, low + top + rounds


def _body_shifts(history: _History, problem: Problem) -> list[int]:
    terms = [t for t in terms_in(history.body) if t.name in problem.unknowns]
    return [k for t in terms if (k := shift_of(t.args[0], _K)) is not None]


def _with_placeholders(
    residual: Expr, nodes: list[Expr], problem: Problem, low: int
) -> tuple[Expr, dict[Term, _History], int]:
    """Give all sums the same limits, and add up those with the same factor in n."""
    n = problem.index
    marks = {Term(f"#{i}", (n,)): _forwards(node, problem) for i, node in enumerate(nodes)}
    if not marks:
        return residual, {}, low
    multipliers, rest = linear_parts(
        substitute(residual, dict(zip(nodes, marks, strict=True))), marks.__contains__
    )
    first, reach = max(h.low for h in marks.values()), min(h.reach for h in marks.values())
    within(first - min(h.low for h in marks.values()), MAX_STEPS, "the length of a sum")
    bodies: dict[Expr, Expr] = {}
    histories: dict[Term, _History] = {}
    for mark, multiplier in multipliers.items():
        history = marks[mark]
        if history.op == "product":
            _separated(history, n)
            histories[mark], rest = history, rest + multiplier * mark
            continue
        ends = [
            *map(as_expr, range(history.low, first)),
            *[n + k + 1 for k in range(reach, history.reach)],
        ]
        rest += multiplier * add(substitute(history.body, {_K: k}) for k in ends)
        for outer, inner in _separated(history, n):
            constant, varying = separate(outer * multiplier, n.name)
            constant, varying = (
                (constant, varying) if len(marks) > 1 or outer != 1 else (as_expr(1), multiplier)
            )
            bodies[varying] = bodies.get(varying, ZERO) + constant * inner
    for i, (outer, body) in enumerate(bodies.items(), len(marks)):
        histories[atom := Term(f"#{i}", (n,))] = _History("sum", body, first, reach)
        rest += outer * atom
    return rest, histories, max(low, first - reach - 1)


def _tidied(residual: Expr, problem: Problem) -> Expr:
    try:
        found, rest = linear_parts(residual, lambda t: t.name in problem.unknowns and bool(t.names))
    except NotLinear:
        return residual
    some = next((x for x in map(factor, found.values()) if x != ZERO), ONE)
    unit = mul(
        [power(b, e) for b, e in factors_of(some)[1].items() if type(b) is Number and b != 0]
    )
    return add([*[normal(c / unit) * term for term, c in found.items()], normal(rest / unit)])
