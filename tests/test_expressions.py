import math
import re
import time

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ecoepi import ModelError
from ecoepi.expressions import TIME, parse
from ecoepi.values import formula_text

POINT = {"S": 1.37, "I": 0.61, "beta": -2.29}
NAMES = {name: sp.Symbol(name) for name in POINT}
PYTHON = {**vars(math), "abs": abs, "min": min, "max": max, **POINT}


def value(formula):
    return float(formula.xreplace({NAMES[n]: sp.Float(v) for n, v in POINT.items()}))


def longer(parts):
    shapes = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})", "-{}", "({})^2", "S^-{}", "I^I^S*{}"]
    shapes += ["sin({})", "exp(-({})^2)", "sqrt(1 + ({})^2)", "min({}, {})", "max({}, {})"]
    return st.builds(str.format, st.sampled_from(shapes), parts, parts)


formulas = st.recursive(st.sampled_from([*POINT, "2", "0.3", ".7", "1e-1"]), longer, max_leaves=12)


@pytest.mark.slow
@settings(max_examples=150)
@given(formulas)
def test_formulas_mean_what_they_mean_in_python(text):
    try:
        expected = eval(text.replace("^", "**"), PYTHON)
    except ArithmeticError:
        assume(False)
    formula = parse(text, NAMES)
    assert value(formula) == pytest.approx(expected, rel=1e-9)
    assert value(parse(formula_text(formula), NAMES)) == pytest.approx(expected, rel=1e-9)


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"S0129.e+-*/^(),<&|[ ²'", "abs(", "log(", "piecewise("])))
def test_any_text_gives_a_formula_or_a_model_error(pieces):
    try:
        assert isinstance(parse("".join(pieces), NAMES), sp.Expr)
    except ModelError as error:
        assert "column" in str(error)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("−β × S²\u00a0÷ [I·2]", 2.29 * 1.37**2 / 1.22),
        ("1e−3 + S**-1", 0.001 + 1 / 1.37),
        ("abs(beta) + sign(beta) + heaviside(0)", 2.29),
        ("mod(beta, 2) + ceil(S) + floor(beta)", 0.71),
        ("log10(1000) + ln(S) - log(S)", 3),
        ("piecewise(1, S < I, 2, S > 1 & not(I > 1), 3)", 2),
        ("5*(S > 1 | I > 1) + (S + 1 <= 2)", 5),
        ("atan2(I, beta)", math.pi - math.atan(0.61 / 2.29)),
        ("(" * 50 + "S" + ")" * 50, 1.37),
        ("min(" + ", ".join(f"S^{n} - {n}*I" for n in range(1, 51)) + ")", 1.37**2 - 1.22),
        ("cos(pi) + pi()", math.pi - 1),
    ],
)
def test_pasted_signs_and_functions(text, expected):
    assert value(parse(text, NAMES)) == pytest.approx(expected, rel=1e-12)


def test_an_exponent_that_is_also_a_name_is_ambiguous():
    names = {"e1": sp.Symbol("e1")}
    assert parse("2e+1 + 2e2", names) == 220
    with pytest.raises(ModelError, match=r"write 2\*e1 for a product, or 2e\+1"):
        parse("2e1", names)


def test_t_is_time_unless_declared():
    t = sp.Symbol("t")
    assert parse("t + time", {}) == 2 * TIME
    assert parse("t + time()", {"t": t}) == t + TIME != 2 * t


@pytest.mark.parametrize(
    "text, message",
    [
        ("2S", "write 2*S"),
        ("beta S I", "column 6 of 'beta S I': a sign is missing; for a product write beta*S"),
        ("S(1 - S)", "write S*("),
        ("SI", "write S*I"),
        ("0,5*S", "no commas: 0.5"),
        ("1 000", "side by side"),
        ("betta", "Did you mean 'beta'?"),
        ("e^S", "write exp(...)"),
        ("2*pi", "write pi()"),
        ("expp(S)", "Did you mean 'exp'?"),
        ("exp(S, I)", "takes 1 argument(s), not 2"),
        ("max(S)", "takes 2 or more"),
        ("piecewise(1, S > 0)", "value otherwise"),
        ("(S + I", "never closed"),
        ("S + I)", "closes nothing"),
        ("S +", "stops short"),
        ("S % 2", "'%' cannot stand here"),
        *((text, "a delay") for text in ("S*I(t - tau)", "I(t−2)", "delay(I, 2)", "I[t - tau]")),
        *((text, "discrete time") for text in ("S[n]", "S_{t+1}", "2*S(n - 1)", "S_t", "I[t-1]")),
        *((text, "fractional") for text in ("D^0.9 S", "D_t^{beta}(S)", "caputo(S, 0.9)")),
        ("beta*S(t)", "without (t)"),
        ("gamma_n", "unknown name"),
        ("sine(t - 1)", "Did you mean 'sin'?"),
        ("S/(1 - 1)", "divides by zero"),
        *((text, "no real value") for text in ("sqrt(-1)", "(-8)^(1/3)", "asin(2)", "log(0)")),
    ],
)
def test_mistakes_come_with_their_fix(text, message):
    with pytest.raises(ModelError, match=re.escape(message)):
        parse(text, NAMES)


@pytest.mark.parametrize(
    "text, message",
    [
        ("S+" * 10_000 + "S", "20000 characters"),
        ("(" * 5000 + "S" + ")" * 5000, "50 deep"),
        ("-" * 5000 + "S", "50 deep"),
        ("9^9^9^9", "at most 1000"),
        ("(S^1000)^1000", "at most 1000"),
        ("exp(1e9*log(3))", "at most 1000"),
        ("1e300^1000", "2000 digits"),
        ("*".join(["1e300^6"] * 2000), "2000 digits"),
        ("1e999999999", "range of floating point"),
        ("1e350*S", "range of floating point"),
        ("exp(exp(exp(100)))", "range of floating point"),
        ("max(" + ", ".join(f"S^{n}" for n in range(500)) + ")", "at most 50 arguments"),
        ("abs(" * 40 + "S" + " - I)" * 40, "at most 3 other switches"),
        ("mod(" * 40 + "S" + ", I)" * 40, "100000 terms"),
        ("tanh(1 + " * 20 + "S" + ")" * 20, "2 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_limits_refuse_at_once(text, message):
    began = time.process_time()
    with pytest.raises(ModelError, match=message):
        parse(text, NAMES)
    assert time.process_time() - began < 5
