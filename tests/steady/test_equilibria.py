import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ecoepi as ee

SIR = {"S": "-b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - I", "R": "I"}
START = {"S": 99, "I": 1, "R": 0}


def summary(equations, parameters=None, initial=None, **options):
    found = ee.equilibria(ee.Model(equations, parameters, initial), **options)
    return [(tuple(round(x, 7) for x in e.state.values()), e.stability) for e in found], found


@pytest.mark.slow
@given(st.lists(st.fractions(-3, 9, max_denominator=7), min_size=1, max_size=5, unique=True))
def test_a_polynomial_built_from_its_roots(roots):
    found = ee.equilibria(ee.Model({"x": "-" + "*".join(f"(x - ({root}))" for root in roots)}))
    descending = sorted(roots, reverse=True)
    expected = [(x, ("stable", "unstable")[i % 2]) for i, x in enumerate(descending) if x >= 0]
    assert [(e.exact["x"], e.stability) for e in found] == expected[::-1]
    assert found.complete


@pytest.mark.slow
def test_khalaf_has_its_three():
    found = ee.equilibria(ee.load("khalaf"))
    assert [e.stability for e in found] == ["unstable", "unstable", "stable"]
    assert found[1].exact["x"] == sp.Rational(6, 5) - sp.sqrt(34) / 10  # x^2 - 2.4 x + 1.1 = 0
    assert_allclose(list(found[2].state.values()), [0.40841, 0.06821, 0.40599, 0.18717], atol=6e-6)
    assert float(found[2].exact["z"]) == pytest.approx(found[2].state["z"], rel=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("name", ee.bundled())
def test_algebra_and_search_agree_on_the_bundled_models(name):
    exact, searched = ee.equilibria(ee.load(name)), ee.equilibria(ee.load(name), budget=0)
    assert (exact.complete, searched.complete) == (True, False)
    for a, b in zip(exact, searched, strict=True):
        assert a.state == pytest.approx(dict(b.state), rel=1e-8)
        assert a.stability == b.stability


def test_roots_without_radicals_are_kept_and_roots_of_denominators_are_not():
    points, _ = summary({"A": "M - A/2 - M*A/(2 + A)", "M": "1.05 - 1/(1 + A^5) - M"})
    assert points == [((0.0954596, 0.0500079), "stable")]
    assert summary({"x": "(x^2 - 1)*(x - 2)/(x - 1)"})[0] == [((2,), "unstable")]


@pytest.mark.parametrize(
    ("equations", "stability"),
    [
        ({"x": "1 - y", "y": "x - 1"}, "marginal"),
        ({"x": "1 - y + 1e-30*(x - 1)", "y": "x - 1"}, "unstable"),
        ({"x": "1 - y - 1e-30*(x - 1)", "y": "x - 1"}, "stable"),
        ({"x": "(x - 1)^2", "y": "(y - 1)^2"}, "marginal"),
        ({"x": "2 - y^2", "y": "x^2 - 3"}, "marginal"),
        ({"x": "-(x^2 - 2)^3"}, "marginal"),
        ({"x": "1e-40*(y - 1)", "y": "x - 1", "z": "1 - z"}, "unstable"),
    ],
)
def test_stability_is_exact_where_floats_are_in_doubt(equations, stability):
    [point] = ee.equilibria(ee.Model(equations))
    assert point.stability == stability


def test_a_threshold_given_in_decimals_is_met_exactly():
    [origin] = ee.equilibria(ee.load("khalaf").with_parameters(u2=1.2))
    assert origin.stability == "marginal"


def test_a_closed_sir_model_has_only_a_continuum():
    for options in ({}, {"budget": 0}):
        points, found = summary(SIR, {"b": 2}, START, **options)
        assert not points
        assert str(found.continua) == "[I = 0, R + S - 100 = 0]"
    assert str(summary(SIR, {"b": 2})[1].continua) == "[I = 0]"


def test_stability_is_judged_within_a_conserved_total():
    sirs = {"S": "R - b*S*I", "I": "b*S*I - I", "R": "I - R"}
    points, found = summary(sirs, {"b": 2}, START)
    assert points == [((100, 0, 0), "unstable"), ((0.5, 49.75, 49.75), "stable")]
    assert_allclose(found[0].eigenvalues, [199, -1])


def test_a_total_that_only_a_common_denominator_reveals():
    assert summary({"x": "y - x/(1 + x)", "y": "1 - y - 1/(1 + x)"}, {}, {"x": 1.5, "y": 0})[0] == [
        ((1, 0.5), "stable")
    ]


def test_an_isolated_point_beside_a_continuum():
    points, found = summary({"x": "(x - 1)*(x + y - 3)", "y": "(y - 1)*(x + y - 3)"})
    assert points == [((1, 1), "stable")]
    assert (str(found.continua), found.complete) == ("[x + y - 3 = 0]", True)


def test_a_line_outside_the_orthant_is_no_continuum():
    found = summary({"x": "x*(x + y + 1)", "y": "y*(x + y + 1)"})[1]
    assert (len(found), found.continua, found.complete) == (1, [], True)


def test_a_point_hidden_in_a_complex_curve_spoils_completeness():
    circle = "((x - 1)^2 + (y - 1)^2)"
    found = summary({"x": circle, "y": f"x*{circle}"})[1]
    assert (found.complete, found.continua) == (False, [])


def test_exponentials_get_a_seeded_search():
    bratu = {"x": "-2*x + y + a*exp(x)", "y": "x - 2*y + a*exp(y)"}
    points, found = summary(bratu, {"a": 0.1})
    assert (len(points), found.complete) == (4, False)
    assert found[0].state["x"] == pytest.approx(float(-sp.LambertW(-0.1)))
    assert points == summary(bratu, {"a": 0.1})[0]


def test_rounding_makes_no_false_equilibria():
    equations = {"x": "-x + D*(1 - x)*exp(y)", "y": "-3*y + 14*D*(1 - x)*exp(y)"}
    [point] = found = summary(equations, {"D": 0.19997})[1]
    x = point.state["x"]
    assert x / (1 - x) * math.exp(-14 * x / 3) == pytest.approx(0.19997)
    assert not found.continua


@pytest.mark.slow
def test_hard_algebra_gives_way_to_the_search():
    names = "abcdef"
    equations = {
        x: f"1 + {y}^3/(2 + {z}^4) - {x}^5/(1 + {y})"
        for x, y, z in zip(names, "bcdefa", "cdefab", strict=True)
    }
    found = summary(equations, budget=0.3)[1]
    assert not found.complete
    assert "budget" in found.method
    assert any(np.ptp(list(e.state.values())) < 1e-9 for e in found)


@pytest.mark.parametrize(
    ("rate", "word"), [("sin(t) - x", "autonomous"), ("min(1, x) - x", "smooth")]
)
def test_forced_and_piecewise_systems_are_refused_by_name(rate, word):
    with pytest.raises(ee.ModelError, match=word):
        ee.equilibria(ee.Model({"x": rate}))


def test_values_at_an_equilibrium_have_exact_signs():
    [point] = ee.equilibria(ee.Model({"x": "a - x^3"}, {"a": Fraction(2)}))
    assert point.value("x^6 - a^2") == 0
    assert point.value("x^3 - a + 1e-60") == pytest.approx(1e-60, rel=1e-12, abs=0)
    assert ee.equilibria(ee.load("wang")).to_frame()["stability"].tolist().count("stable") == 1


@pytest.mark.parametrize("size", [1e-9, 1e-4, 1, 1e8])
def test_the_search_takes_its_scale_from_the_parameters_too(size):
    found = summary({"x": "3*K*x^2.5/(K^2.5 + x^2.5) - x"}, {"K": size})[1]
    assert [e.stability for e in found] == ["stable", "unstable", "stable"]


@pytest.mark.slow
def test_a_pickle_from_another_process_keeps_its_exact_values():
    write = (
        "import pickle, sys, ecoepi as ee\n"
        "found = ee.equilibria(ee.Model({'x': '2 - x^2', 'y': 'x^3 - y'}))\n"
        "sys.stdout.buffer.write(pickle.dumps(found))"
    )
    stored = subprocess.run([sys.executable, "-c", write], capture_output=True, check=True).stdout
    [point] = found = pickle.loads(stored)
    del vars(point)["limit"], vars(found)["counters"]  # as in a pickle from before these existed
    assert dict(point.exact) == {"x": sp.sqrt(2), "y": 2 * sp.sqrt(2)}
    assert found.having("x", "y") == [point] and not point.limit


def test_a_searched_point_gives_values_but_no_exact_form():
    [point] = ee.equilibria(ee.Model({"x": "2 - exp(x)"}))
    assert point.value("exp(2*x)") == pytest.approx(4)
    with pytest.raises(ee.NumericalError, match="search"):
        _ = point.exact
    with pytest.raises(ee.NumericalError, match="no value"):
        ee.equilibria(ee.Model({"x": "-x"}))[0].value("1/x")


@pytest.mark.parametrize("budget", ["soon", None, math.nan])
def test_a_budget_must_be_a_number(budget):
    with pytest.raises(ee.ModelError, match="budget"):
        summary({"x": "-x"}, budget=budget)


@pytest.mark.slow
def test_the_attractor_is_found_among_too_many_faces():
    """The even species settle at 1/(1 + 5/10), and keep the odd ones out."""
    even = " + ".join(f"x{i}" for i in range(0, 12, 2))
    rates = {f"x{i}": f"x{i}*(1 - x{i} - ({even})/2)" for i in range(1, 12, 2)}
    rates |= {f"x{i}": f"x{i}*(1 - 0.9*x{i} - ({even})/10)" for i in range(0, 12, 2)}
    found = ee.equilibria(ee.Model(rates))
    [stable] = (point for point in found if point.stability == "stable")
    assert not found.complete
    assert list(stable.state.values()) == pytest.approx([0] * 6 + [2 / 3] * 6)


@pytest.mark.parametrize("excess", [1e-3, 3e-4, 1e-4, 3e-5])
def test_a_searched_equilibrium_close_to_its_threshold_is_listed_once(excess):
    # Concave incidence allows one endemic state. Expanding in I puts it at excess/6.
    infection = "S*(1 - exp(-a*I))"
    model = ee.Model({"S": f"1 - S - {infection}", "I": f"{infection} - 2*I"}, {"a": 2 + excess})
    [endemic] = ee.equilibria(model).having("S", "I")
    assert endemic.state["I"] == pytest.approx(excess / 6, rel=0.01)
