import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee

PREDATION = ee.Model({"x": "x*(2 - x - y)", "y": "y*(3*x - 3)"})


def test_the_classical_weights_for_predator_and_prey():
    result = ee.volterra_weights(PREDATION)
    assert result.evidence == "exact"
    assert dict(result.weights) == {"x": 1, "y": sp.Rational(1, 3)}
    assert sp.factor(result.derivative) == -((sp.Symbol("x") - 1) ** 2)


def test_wrong_weights_come_with_a_point_where_v_grows():
    result = ee.volterra(PREDATION, {"x": 1, "y": 1})
    assert not result
    assert "dV/dt > 0 at x = " in result.detail


@pytest.mark.slow
@given(st.lists(st.integers(1, 9), min_size=4, max_size=4))
def test_two_competitors_have_weights_exactly_when_the_determinant_is_not_negative(entries):
    a, b, c, d = entries
    model = ee.Model({"x": f"x*({a}*(1 - x) + {b}*(1 - y))", "y": f"y*({c}*(1 - x) + {d}*(1 - y))"})
    if a * d != b * c:
        assert bool(ee.volterra_weights(model, {"x": 1, "y": 1})) == (a * d > b * c)


def test_wang_has_none():
    result = ee.volterra_weights(ee.load("wang"))
    assert (result.holds, result.evidence) == (False, "exact")


def test_a_model_that_is_not_lotka_volterra():
    # The SIR model with births: equal weights give dV/dt = -2 (S - 1)^2 / S.
    model = ee.Model({"S": "2 - S*I - S", "I": "S*I - I"})
    result = ee.volterra_weights(model)
    assert (result.holds, result.evidence, dict(result.weights)) == (
        True,
        "symbolic",
        {"S": 1, "I": 1},
    )


def test_a_boundary_equilibrium():
    model = ee.Model({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, {"d": 2})
    assert ee.volterra_weights(model, {"x": 1})
    assert not ee.volterra_weights(model.with_parameters(d=0.5), {"x": 1})


def test_bad_input():
    with pytest.raises(ee.ModelError, match="positive weight"):
        ee.volterra(PREDATION, {"x": 1})
    with pytest.raises(ee.ModelError, match="not an equilibrium"):
        ee.volterra_weights(PREDATION, {"x": 1, "y": 2})
