import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee


@pytest.fixture(scope="module")
def wang():
    return ee.closed_form_equilibria(ee.load("wang"))


def test_an_epidemic_with_births_by_hand():
    model = ee.Model({"S": "mu - b*S*I - mu*S", "I": "b*S*I - g*I"}, {"mu": 1, "b": 2, "g": 1})
    mu, b, g = model.system.parameters
    free, endemic = ee.closed_form_equilibria(model)
    assert (dict(free.state), free.conditions) == ({"S": 1, "I": 0}, ())
    assert dict(endemic.state) == {"S": g / b, "I": mu * (b - g) / (b * g)}
    assert endemic.conditions == (b - g > 0,)


@pytest.mark.slow
@given(values=st.lists(st.integers(1, 40), min_size=10, max_size=10, unique=True))
def test_feasibility_conditions_agree_with_exact_algebra(wang, values):
    model = ee.load("wang")
    model = model.with_parameters(
        {n: sp.Rational(v, 10) for n, v in zip(model.parameters, values, strict=True)}
    )
    feasible = [form for form in wang if all(map(model.substitute, form.conditions))]
    formulas = {tuple(map(model.substitute, form.state.values())) for form in feasible}
    assert formulas == {tuple(e.exact.values()) for e in ee.equilibria(model)}


@pytest.mark.slow
def test_square_roots_are_written_down_and_higher_degrees_named():
    model = ee.load("khalaf")
    forms = ee.closed_form_equilibria(model)
    [feasible] = [f for f in forms.having("x", "y") if all(map(model.substitute, f.conditions))]
    assert float(model.substitute(feasible.state["x"])) == pytest.approx(1.2 - 0.34**0.5)
    assert "degree" in forms.unsolved["x", "y", "z", "w"]


def test_tidy_moves_a_minus_sign_into_a_bracket():
    a, b, c = sp.symbols("a b c")
    assert ee.tidy(a * c - a * b) == a * (c - b)
    assert ee.tidy(b - a) == b - a


@pytest.mark.slow
@pytest.mark.parametrize(
    ("response", "prey"),
    [
        ("sqrt(x)", "d^2"),
        ("x^0.7", "d^(10/7)"),
        ("x^a", "d^(1/a)"),
        ("sqrt(x)/(1 + a*sqrt(x))", "(d/(1 - a*d))^2"),
        ("1 - exp(-a*x)", "-log(1 - d)/a"),
        ("1 - exp(-a*x^1.5)", "(-log(1 - d)/a)^(2/3)"),
        ("tanh(a*x)", "atanh(d)/a"),
        ("log(1 + a*x)", "(exp(d) - 1)/a"),
    ],
)
def test_a_response_is_inverted(response, prey):
    rates = {"x": f"x*(1 - x/K) - ({response})*y", "y": f"({response})*y - d*y"}
    model = ee.Model(rates, {"a": 1.5, "d": 0.4, "K": 3})
    [form] = forms = ee.closed_form_equilibria(model, present=["x", "y"])
    assert float(model.substitute(form.state["x"] - model.parse(prey))) == pytest.approx(0)
    assert not forms.unsolved and all(map(model.substitute, form.conditions))
    assert not all(map(model.with_parameters(d=9).substitute, form.conditions))


def test_an_equation_with_no_formula_is_named():
    forms = ee.closed_form_equilibria(ee.Model({"x": "exp(-a*x) - x"}, {"a": 1}))
    assert not forms and list(forms.unsolved) == [("x",)]


@pytest.mark.slow
def test_squares_cancel_in_the_endemic_state_of_fox_rabies():
    crowding = "r/K*(X + H + Y)"
    rates = {
        "X": f"(r - {crowding} - beta*Y)*X",
        "H": f"beta*X*Y - (sigma + b + {crowding})*H",
        "Y": f"sigma*H - (alpha + b + {crowding})*Y",
    }
    values = {"r": 0.5, "b": 0.5, "sigma": 13, "alpha": 73, "beta": 79.69, "K": 12}
    [form] = ee.closed_form_equilibria(ee.Model(rates, values), present="XHY", budget=120)
    # By hand, X = (sigma + b + c)(alpha + b + c)/(beta sigma), where c is the crowding.
    assert float(form.state["X"].subs(values)) == pytest.approx(0.961297, abs=1e-6)
