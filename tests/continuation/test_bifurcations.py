import math

import numpy as np
import pytest
from gallery import structured
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import ecoepi as ee


def diagram(equations, span, initial=None):
    return ee.bifurcations(ee.Model(equations, {"p": 1}, initial), "p", span, seeds=3)


def assert_points(result, kinds, values, tolerance=1e-8):
    assert [point.kind for point in result.points] == kinds.split()
    assert_allclose([point.value for point in result.points], values, rtol=0, atol=tolerance)


@pytest.mark.slow
def test_auto_demo_pp2():
    result = diagram({"x": "3*x*(1 - x) - x*y - p*(1 - exp(-5*x))", "y": "-y + 3*x*y"}, (0, 1))
    assert_points(result, "branch hopf branch fold", [0.6, 0.671594, 0.821904, 0.832929], 5e-7)
    assert result.points[2].value == pytest.approx(2 / 3 / (1 - math.exp(-5 / 3)), abs=1e-8)


@pytest.mark.slow
def test_auto_demo_ab():
    equations = {"x": "-x + p*(1 - x)*exp(y)", "y": "-3*y + 14*p*(1 - x)*exp(y)"}
    result = diagram(equations, (0, 0.2))
    # By hand: y = 14 x/3; folds where 14 x (1 - x) = 3 and zero trace where 14 x^2 - 17 x = -4.
    x = np.array([(7 + 7**0.5) / 14, (7 - 7**0.5) / 14, (17 + 65**0.5) / 28])
    exact = x / (1 - x) * np.exp(-14 * x / 3)
    assert_points(result, "fold fold hopf", exact)
    first, second, hopf = (point.value for point in result.points)
    assert (f"{first:.7g}", f"{second:.7f}") == ("0.08893185", "0.1057390")  # as AUTO-07p prints
    # AUTO-07p prints 0.1308998 for the Hopf point, which is 2.4e-7 short of the closed form.
    assert hopf - 0.1308998 == pytest.approx(2.4e-7, abs=1e-8)


@pytest.mark.slow
def test_matcont_bratu_has_no_hopf_point_at_its_neutral_saddle():
    result = diagram({"x": "-2*x + y + p*exp(x)", "y": "x - 2*y + p*exp(y)"}, (0, 0.5))
    assert_points(result, "branch fold", [0.149361, 0.367879], 5e-7)
    assert_points(result, "branch fold", [3 * math.exp(-3), math.exp(-1)])
    assert len(result.branches) == 2


def hopf_surface(k2, d1):
    """The bracket of wang's third Hurwitz determinant, at the values of its counterexample."""
    sx = 1 + 10 * k2
    ix = (2 * (5 - sx) - 1) / 2.5
    food = 0.2 * sx + k2 * ix
    iy = (food / 2 - d1) / 0.2
    return 0.008 * iy * food + (k2 - 0.2) * k2 * ix * (0.05 * sx * ix + 0.1 * food)


@pytest.mark.slow
@pytest.mark.parametrize("d1", [0.1, 0.25])
def test_wang_hopf_points_lie_on_the_closed_form_and_cycles_grow_as_predicted(d1):
    model = ee.load("wang").with_parameters(beta1=0.1, d1=d1)
    [hopf] = [p for p in ee.bifurcations(model, "k2", (0.09, 0.2)).points if p.kind == "hopf"]
    assert hopf.value == pytest.approx(brentq(hopf_surface, 0.1, 0.2, (d1,)), abs=1e-8)
    assert hopf.criticality == "supercritical"
    # At the point itself, a negative coefficient means that a disturbance still shrinks.
    start = {**hopf.state, "Sy": 1.3}
    run = ee.simulate(model.with_parameters(k2=hopf.value).with_initial(start), np.arange(3000))
    assert np.ptp(run["Sy"][-300:]) < 0.97 * np.ptp(run["Sy"][300:600])


@pytest.mark.slow
@settings(max_examples=4)
@given(st.sampled_from([-2, -0.5, 0.25, 1]), st.sampled_from([0.5, 1, 3]))
def test_the_normal_form_has_the_stated_normalisation(c, omega):
    # With r' = p r + c r^3 and <q, q> = 1, z = (x + i y)/sqrt(2), so that l1 = 2 c/omega.
    growth = f"(p + {c}*((x - 2)^2 + (y - 2)^2))"
    equations = {
        "x": f"{growth}*(x - 2) - {omega}*(y - 2)",
        "y": f"{growth}*(y - 2) + {omega}*(x - 2)",
    }
    [hopf] = diagram(equations, (-1, 1)).points
    assert (hopf.value, hopf.frequency) == pytest.approx((0, omega), abs=1e-8)
    assert hopf.lyapunov_coefficient == pytest.approx(2 * c / omega)
    assert hopf.criticality == ("subcritical" if c > 0 else "supercritical")


def test_quadratic_terms_enter_the_coefficient():
    # Guckenheimer and Holmes's planar formula gives a = f_xy (f_xx + f_yy)/16 = 1/8; l1 = 2 a.
    equations = {"x": "p*(x - 2) - (y - 2) + (x - 2)^2 + (x - 2)*(y - 2)", "y": "x - 2"}
    assert diagram(equations, (-1, 1)).points[0].lyapunov_coefficient == pytest.approx(0.25)


@pytest.mark.slow
def test_cycles_have_the_radius_of_the_normal_form(engine):
    growth = "(p - (x - 2)^2 - (y - 2)^2)"
    result = diagram(
        {"x": f"{growth}*(x - 2) - (y - 2)", "y": f"{growth}*(y - 2) + (x - 2)"}, (-1, 1)
    )
    values, low, high = result.cycles
    assert np.isnan(high["x"][values < 0]).all()
    assert_allclose(high["x"][values > 0.1], 2 + values[values > 0.1] ** 0.5, rtol=1e-3)
    assert_allclose(low["y"][values > 0.1], 2 - values[values > 0.1] ** 0.5, rtol=1e-3)


def test_both_crossing_branches_of_an_epidemic_with_births():
    result = diagram({"S": "1 - p*S*I - S + 2*I", "I": "p*S*I - 3*I"}, (1, 9))
    assert_points(result, "branch", [3])
    free, endemic = result.branches
    assert (free.stable == (free.values < 3 - 1e-7)).all()
    assert_allclose(endemic["I"], 1 - 3 / endemic.values, atol=1e-8)
    assert (endemic.values.min(), endemic.values.max()) == pytest.approx((3, 9))


@pytest.mark.slow
def test_a_conserved_total():
    equations = {"S": "R - p*S*I", "I": "p*S*I - I", "R": "I - R"}
    result = diagram(equations, (0, 0.1), {"S": 99, "I": 1, "R": 0})
    assert_points(result, "branch", [0.01])
    for branch in result.branches:
        assert_allclose(branch["S"] + branch["I"] + branch["R"], 100)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "span", "kinds", "values", "branches"),
    [
        ("1 - (x - 3)^2 - (p - 2)^2", (0, 4), "fold fold", [1, 3], 1),  # a closed loop
        ("(x - 2)*(p - (x - 2)^2)", (-1, 1), "branch", [0], 2),  # a pitchfork
        ("x*(x*(1 - x) - p)", (-1, 1), "branch fold", [0, 0.25], 2),
        ("x*(1e4*(p - 0.5)*(0.501 - p) - x)", (0, 1), "branch branch", [0.5, 0.501], 2),
    ],
)
def test_curves_known_by_hand(rate, span, kinds, values, branches):
    result = diagram({"x": rate}, span)
    assert_points(result, kinds, values)
    assert (len(result.branches), result.notes) == (branches, [])


def test_a_centre_is_not_a_string_of_hopf_points():
    result = diagram({"x": "x*(p - y)", "y": "y*(x - 1)"}, (0.1, 4))
    assert not result.points
    assert set(result.branches[1].stability) == {"marginal"}


@pytest.mark.slow
def test_two_eigenvalues_that_cross_together_make_one_point():
    result = ee.bifurcations(ee.load("hincal"), "r", (1.2, 2), seeds=2)
    force = 1 + 5 / 14  # at I = 5/9
    assert_points(result, "branch", [force / (1 - 5 / 18 / force / 50)])


def test_bad_requests_are_refused():
    model = ee.load("wang")
    with pytest.raises(ee.ModelError, match="Did you mean 'beta1'"):
        ee.bifurcations(model, "betta1", (0, 1))
    with pytest.raises(ee.ModelError, match="low < high"):
        ee.bifurcations(model, "r", (1, 1))
    with pytest.raises(ee.ModelError, match="autonomous"):
        diagram({"x": "sin(t) - p*x"}, (1, 2))


@pytest.mark.slow
@pytest.mark.parametrize("span", [(0, 1), (-0.1, 1)])
def test_a_double_zero_is_no_hopf_point(span):
    result = diagram({"x": "x*(1 - x/4) - 2*x*y/(1 + x)", "y": "x*y/(1 + x) - p*y"}, span)
    inside = [point for point in result.points if point.kind == "hopf" or point.value > 1e-4]
    assert [(p.kind, round(p.value, 8)) for p in inside] == [("hopf", 0.6), ("branch", 0.8)]


@pytest.mark.slow
def test_an_exponent_can_be_varied():
    result = diagram({"x": "2.5*x^p/(1 + x^p) - x"}, (2, 5))
    assert len(result.branches) == 3
    assert any(not branch.present and branch.stable.all() for branch in result.branches)


@pytest.mark.parametrize(
    ("rate", "direction"),
    [
        ("x*(p - 1 - x)", "forward"),
        ("x*(1 - p - x)", "forward"),  # The parameter runs the other way, as a recovery rate does.
        ("x*(p - 1 + x - x^2)", "backward"),
        ("x*(1 - p + x - x^2)", "backward"),
        ("x*(p - 1 - x^2)", "forward"),
        ("x*(p - 1 + x/100 - x^2)", "backward"),  # with its fold only 2.5e-5 away
        ("(x - 2)*(p - 1 - (x - 2))", None),  # Nothing invades.
    ],
)
def test_the_direction_of_a_branch_point(rate, direction):
    [point] = [p for p in diagram({"x": rate}, (0, 2)).points if p.kind == "branch"]
    assert (point.value, point.direction) == (pytest.approx(1), direction)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_counter_is_set_aside_in_any_units(unit):
    equations = {"S": f"{10 * unit} - p*S*I - 0.01*S", "I": "p*S*I - 0.12*I", "D": "0.01*I"}
    result = diagram(equations, (5e-5 / unit, 1e-3 / unit))
    assert_points(result, "branch", [0.00012 / unit], 1e-12 / unit)
    assert result.points[0].direction == "forward" and math.isnan(result.points[0].state["D"])
    assert result.notes == ["Set aside, as running counts that feed nothing: D."]
    assert "unstable" not in result.branches[1].stability


@pytest.mark.slow
@pytest.mark.parametrize(("prey", "predators"), [(1e6, 1e-6), (1e-6, 1e6), (1e9, 1e9)])
def test_a_hopf_point_in_any_units(prey, predators):
    x, y = f"(x/{prey})", f"(y/{predators})"
    equations = {"x": f"x*(1 - {x}/p - {y}/(1 + {x}))", "y": f"y*({x}/(1 + {x}) - 1/2)"}
    result = diagram(equations, (0.5, 5))
    assert_points(result, "branch hopf", [1, 3])
    assert result.points[1].criticality == "supercritical"


@pytest.mark.slow
def test_a_branch_of_limit_points_is_stable_only_where_that_is_sound():
    equations = {
        "N": "N*(1 - N) - N*(S + I)/(0.3 + N)",
        "S": "N*(S + I)/(0.3 + N) - p*S - 1.5*S*I/(S + I)",
        "I": "1.5*S*I/(S + I) - (p + 0.5)*I",
    }
    result = diagram(equations, (0.6, 1.2))
    # By hand: healthy predators invade below 1/1.3, and with their disease below 1.5/1.3 - 0.5.
    assert_points(result, "branch branch", [1.5 / 1.3 - 0.5, 1 / 1.3], 1e-7)
    [prey] = [branch for branch in result.branches if branch.present == ("N",)]
    assert (prey.stable == (prey.values > 1 / 1.3)).all() and np.isnan(prey.eigenvalues).any()
    assert any("With N present" in note for note in result.notes)


@pytest.mark.slow
def test_a_diagram_does_not_depend_on_the_time_that_algebra_gets(monkeypatch):
    model = ee.load("wang")
    exact = ee.bifurcations(model, "k2", (0.05, 0.45), seeds=2)
    monkeypatch.setattr("ecoepi.continuation.seeds.BUDGET", 0)
    searched = ee.bifurcations(model, "k2", (0.05, 0.45), seeds=2)
    assert searched.notes and repr(searched) == repr(exact)


@pytest.mark.slow
def test_many_patches_have_their_threshold():
    model = structured.patches()
    result = ee.bifurcations(model, "k", (0.1, 0.5), seeds=2)
    [point] = [point for point in result.points if point.direction]
    r0 = ee.reproduction_number(model.with_parameters(k=point.value), structured.infected(model))
    assert (r0.value, point.direction) == (pytest.approx(1), "forward")


@pytest.mark.parametrize("coupling", [0, 1])
def test_a_slow_state_is_stable_here_as_in_equilibria(coupling):
    rates = {"x": f"1 - x + {coupling}*y/2", "y": f"1e-12*(p - y + {coupling}*x/2)"}
    [branch] = diagram(rates, (1, 2)).branches
    assert branch.stable.all()
    assert ee.equilibria(ee.Model(rates, {"p": 1}))[0].stability == "stable"


@pytest.mark.slow
def test_a_slow_invader_has_its_threshold():
    result = diagram({"x": "p - x", "y": "1e-12*y*(x - 1 - y)"}, (0.5, 2))
    assert_points(result, "branch", [1])
    assert result.points[0].direction == "forward"


@pytest.mark.slow
def test_an_imaginary_pair_among_absent_states_is_no_hopf_point():
    # With nobody present (z + 1)^6 = p, which has imaginary roots at p = 1/cos(60 degrees)^6.
    stages = {f"x{i}": f"x{i - 1} - x{i}" for i in range(1, 6)}
    result = diagram({"x0": "p*x5/(1 + x5) - x0", **stages}, (50, 80))
    assert not result.points and result.complete
    assert "an imaginary pair at p = 64" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "span"), [("1 - p*x", (-1, 1)), ("1 - p*x", (0, 1)), ("1/(1 + x^2) - p", (0, 0.5))]
)
def test_a_branch_that_runs_off_to_infinity_gets_a_note(rate, span):
    result = diagram({"x": rate}, span)
    [note] = result.notes
    assert "off to infinity" in note and note.endswith("p = 0.")
    assert (len(result.branches), result.points, result.complete) == (1, [], True)


def test_a_diagram_from_searched_seeds_is_not_called_complete():
    assert not diagram({"x": "p - exp(x)"}, (2, 3)).complete


@pytest.mark.parametrize("rate", ["0*p", "p + x"])
def test_a_model_with_nothing_to_follow(rate):
    result = diagram({"x": rate}, (1, 2), {"x": 1})
    assert (result.branches, result.points) == ([], [])


@pytest.mark.parametrize("rates", ["SIR", "RIS"])
@pytest.mark.parametrize("time", [1e-6, 1e6])
def test_neither_the_unit_of_time_nor_the_order_of_states_matters(rates, time):
    sirs = {"S": "R/2 - p*S*I", "I": "p*S*I - I", "R": "I - R/2"}
    equations = {x: f"{time}*({sirs[x]})" for x in rates}
    result = diagram(equations, (0.01, 1), {"S": 9, "I": 1, "R": 0})
    assert_points(result, "branch", [0.1])
    assert result.points[0].direction == "forward" and result.complete
