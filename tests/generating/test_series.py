"""Functions to coefficients. The examples are from Petkovšek's thesis and from Koepf's paper."""

import pytest
from flint import acb, acb_series, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from support import agree, ball_at, small, unless_refused

import ocrs
from ocrs.expr import numeric, unroll, walk

COUNT = 9


def truncated(f):
    """Expand with flint's ball series, which shares nothing with the code under test."""
    if "x" not in f.names:
        return acb_series([ball_at(f)], COUNT)
    if f.op == "symbol":
        return acb_series([0, 1], COUNT)
    args = [truncated(arg) for arg in f.args]
    if f.op == "+":
        return sum(args[1:], args[0])
    if f.op == "*":
        product = args[0]
        for factor in args[1:]:
            product *= factor
        return product
    if f.op == "^":
        if f.args[1].op == "number" and f.args[1] == int(f.args[1]):
            exponent = int(f.args[1])
            return args[0] ** exponent if exponent > 0 else 1 / args[0] ** -exponent
        return (args[0].log() * args[1]).exp()
    (u,) = args
    if f.op in ("asin", "acos"):
        angle = (u / (1 - u * u).sqrt()).atan()
        return angle if f.op == "asin" else acb.pi() / 2 - angle
    if f.op in ("sinh", "cosh"):
        return (u.exp() + (-u).exp() * (1 if f.op == "cosh" else -1)) / 2
    return getattr(u, f.op)()


def assert_expands(text, **options):
    found = ocrs.series(text, **options)
    assert ocrs.parse(str(found.expr)) == found.expr
    for k in range(COUNT):
        ours = (
            unroll(ocrs.substitute(found.expr, {found.index: k}))
            if k >= found.start
            else ocrs.parse("0")
        )
        with numeric.precision(400):
            cap, ctx.cap = ctx.cap, COUNT
            theirs = [*truncated(ocrs.parse(text)).coeffs(), *[0] * COUNT][k]
            ctx.cap = cap
            assert abs(ball_at(ours) - theirs) < 1e-40, (text, k)
    return found


KOEPF = ["exp(x)", "sin(x)", "(1-x)^(-a)", "sin(x+y)", "exp(x)*sin(x)", "1/(x^2+2*x+2)", "1/(x^2-2*x-2)",
         "exp(x)*exp(y)", "atan(x-c)", "x/(1-x-x^2)", "acos(x)", "asin(x)", "erf(x)", "exp(x^2)*erf(x)",
         "exp(x)*sinh(x)", "atan(x)", "asin(x)^2"]  # fmt: skip
THESIS = ["1/(1-x)", "1/(1-x^2)", "1/(1-x^3)", "1/(1+x+x^2+x^3)", "(1+3*x+17*x^2)/(1+x+x^2+x^3)",
          "(2+3*x)/(1-x+15*x^2)", "(x-3*x^2+6*x^3-8*x^4+4*x^5-x^7)/(1-4*x+6*x^2-5*x^3+2*x^4+x^5-x^6+x^7)",
          "1/(1-x^4)", "1/(1+x^4)", "exp((1+sqrt(5))*x)", "1/sqrt(3*x^2-4*x+1)", "1/sqrt(1-2*t*x+x^2)",
          "(exp(I*x)-exp(-I*x))/(2*I)", "sin(2*x)", "cos(x)^2", "(1+2*x)/(1-6*x^2)"]  # fmt: skip


@pytest.mark.parametrize("text", [*KOEPF, *THESIS, "tan(x)", "exp(exp(x) - 1)", "log(1-x)/(1-x)"])
def test_closed_coefficients(text):
    assert not any(node.op == "sum" for node in walk(assert_expands(text).expr))


@pytest.mark.parametrize("text", ["1/sqrt(3*x^2-4*x+1)", "exp(x)/(1-x)", "exp(x+x^2/2)"])
def test_products_become_convolutions(text):
    assert any(node.op == "sum" for node in walk(assert_expands(text, special=False).expr))


FACTORS = ["exp({}*x)", "sin({}*x)", "cos({}*x)", "1/(1 + {}*x)", "sqrt(1 + {}*x)", "log(1 + {}*x)",
           "atan({}*x)", "(x + {})", "exp({}*x^2)", "cosh({}*x)", "1/(1 + {}*x^2)"]  # fmt: skip


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.builds(str.format, st.sampled_from(FACTORS), small), min_size=1, max_size=2))
def test_coefficients_agree_with_flint(factors):
    assert_expands("*".join(factors))


@pytest.mark.parametrize(
    ("text", "about", "printed"),
    [
        ("sin(x)", 0, "sum((-1)^k*x^(2*k + 1)/(2*k + 1)!, k, 0, inf)"),
        ("acos(x)", 0, "pi/2 - sum(x^(2*k + 1)*binomial(2*k, k)/((2*k + 1)*4^k), k, 0, inf)"),
        ("erf(x)", 0, "sum(2*(-1)^k*x^(2*k + 1)/(sqrt(pi)*(2*k + 1)*k!), k, 0, inf)"),
        ("(1 - sqrt(1 - 4*x))/(2*x)", 0, "sum(x^k*binomial(2*k, k)/(k + 1), k, 0, inf)"),
        ("1/(x - x^3)", 0, "sum(x^(2*k - 1), k, 0, inf)"),
        ("sqrt(x)*exp(x)", 0, "sum(x^(k + 1/2)/k!, k, 0, inf)"),
        ("log(x)*exp(x)", 0, "log(x)*sum(x^k/k!, k, 0, inf)"),
        ("sin(x)", "pi/2", "sum((-1)^k*(x - pi/2)^(2*k)/(2*k)!, k, 0, inf)"),
        ("1/(x - 1)", "inf", "sum(1/x^k, k, 1, inf)"),
    ],
)
def test_series_as_printed(text, about, printed):
    assert str(ocrs.series(text, about=about)) == printed


@pytest.mark.parametrize("text", ["exp(1/x)", "abs(x)", "log(log(x))"])
def test_a_function_without_a_power_series_is_refused(text):
    with pytest.raises(ocrs.Unsolved):
        ocrs.series(text)


def test_a_function_that_is_not_holonomic_is_refused_or_right():
    if unless_refused(ocrs.series, "sin(sin(x))") is not None:
        assert_expands("sin(sin(x))")


def test_the_steps():
    assert str(ocrs.differential_equation("1/sqrt(3*x^2-4*x+1)")).endswith("(3*x - 2)*y(x) = 0")
    recurrence = ocrs.coefficient_recurrence("1/sqrt(3*x^2-4*x+1)")
    assert list(ocrs.terms(recurrence, 4)["a"].values()) == [1, 2, ocrs.parse("9/2"), 11]
    assert ocrs.taylor("1/sqrt(3*x^2-4*x+1)", 2) == ocrs.parse("1 + 2*x")
    assert ocrs.taylor("1/sin(x)", 2) == ocrs.parse("1/x + x/6")


def test_series_solutions():
    gauss = ocrs.series_solution("x*(1-x)*y'' + (c-(a+b+1)*x)*y' - a*b*y = 0")
    assert [str(part.offset) for part in gauss.parts] == ["0", "1 - c"]
    third = ocrs.substitute(gauss.parts[0].expr, {"n": 2})
    assert agree(third, ocrs.parse("d(0)*a*(a+1)*b*(b+1)/(2*c*(c+1))"))
    euler = ocrs.series_solution("x^2*y'' + 2*x*y' - 3*y = x + 1")
    assert str(euler) == "x^((-1 - sqrt(13))/2)*b(0) + x^((sqrt(13) - 1)/2)*a(0) - 1/3 - x"
    forced = ocrs.series_solution("x^2*y''' + 2*x*y'' - 3*y = x + 1")
    values = [ocrs.substitute(forced.expr, {"n": k}) for k in range(3)]
    assert values == [ocrs.parse(x) for x in ("-1/3", "a(1)", "(3*a(1) + 1)/4")]
    assert forced.notes and ocrs.series_solution("x*y'' + y' + x*y = 0").notes
    assert not gauss.notes


def test_inequalities():
    text = "(n^2-3*n+10)/(n^3+1) <= 1/(5*n^2+2) and (n+9)^2 > 1"
    assert ocrs.intervals(text) == [(None, -11), (-7, -2)]
    choice = "if(n^2 >= 10*n, a, b)"
    found = [str(ocrs.simplify(choice, where=w)) for w in ("n < 1", "(n-5)^2 <= 1", "n <= 1")]
    assert found == ["a", "b", choice]


@given(small, small, small, st.sampled_from(["<", "<=", ">", "!="]))
def test_intervals_hold_the_solutions(a, b, c, relation):
    found = ocrs.intervals(f"(n^2 + {a}*n + {b})/(2*n + 1) {relation} {c}")
    for n in range(-20, 21):
        is_inside = any(
            (low is None or low <= n) and (high is None or n <= high) for low, high in found
        )
        assert is_inside == bool(
            ocrs.parse(f"(({n})^2 + {a}*({n}) + {b})/(2*({n}) + 1) {relation} {c}")
        )


def test_own_rules():
    def rule(f, x, n):
        return 1 / (n + 1) ** n if str(f) == "f(x)" else None

    assert ocrs.series("x*f(x)", rules=[rule]).expr == ocrs.parse("n^(1 - n)")
