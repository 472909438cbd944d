"""Branches of cycles, against AUTO-07p's and MatCont's values, closed forms and shooting."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import ecoepi as ee

CHAIN = ee.Model(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
        "y": "5*x*y/(1 + b*x) - d1*y - 0.1*y*z/(1 + 2*y)",
        "z": "0.1*y*z/(1 + 2*y) - d2*z",
    },
    {"b": 3, "d1": 0.4, "d2": 0.0125},
    {"x": 0.8, "y": 0.2, "z": 8},
)
PREDATION = ee.Model(
    {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - d*y"}, {"K": 4, "d": 0.5}
)
R2 = "((x - 3)^2 + (y - 3)^2)"


def polar(growth, span, turning="1", **others):
    """The diagram of r' = r growth and angle' = turning, round the point (3, 3)."""
    equations = {
        "x": f"({growth})*(x - 3) - ({turning})*(y - 3)",
        "y": f"({growth})*(y - 3) + ({turning})*(x - 3)",
    }
    start = {"x": 4, "y": 3} | dict.fromkeys(others, 3.1)
    return ee.bifurcations(ee.Model(equations | others, {"p": 1}, start), "p", span, seeds=3)


def assert_points(diagram, expected, tolerance=1e-8):
    assert [point.kind for point in diagram.orbit_points] == [kind for kind, _ in expected]
    values = [point.value for point in diagram.orbit_points]
    assert_allclose(values, [value for _, value in expected], rtol=0, atol=tolerance)
    assert diagram.orbit_notes == []


def shooting_multipliers(orbit):
    """Integrate the model and its variational equation from the cycle; it must come back."""
    model, size = orbit.model, len(orbit.states)
    parameters = [float(value) for value in model.parameters.values()]

    def field(t, w):
        jacobian = np.reshape(model.system.slopes(t, w[:size], parameters), (size, size))
        rates = model.system.rates(t, w[:size], parameters)
        return np.append(rates, jacobian @ w[size:].reshape(size, size))

    start = np.append(orbit(0), np.eye(size))
    end = solve_ivp(field, (0, orbit.period), start, "DOP853", rtol=1e-10, atol=1e-13).y[:, -1]
    assert_allclose(end[:size], orbit(0), rtol=1e-5)
    return np.linalg.eigvals(end[size:].reshape(size, size))


@pytest.fixture(scope="module")
def chain():
    return ee.bifurcations(CHAIN, "d1", (0.2, 1.2), seeds=2, doublings=0)


@pytest.mark.slow
def test_the_food_chain_has_the_points_of_auto(chain):
    fold, lower, upper, invasion, last_fold = chain.orbit_points
    expected = [(0.20804521, 34.374472), (0.21668129, 40.477206), (0.42891126, 65.886910)]
    assert_allclose([(p.value, p.period) for p in (fold, lower, upper)], expected, rtol=3e-8)
    assert upper.orbit.multipliers[-1] == pytest.approx(-2e-11, rel=0.1)
    assert (invasion.kind, invasion.invaders) == ("cycle branch", ("z",))
    assert [fold.kind, last_fold.kind] == ["cycle fold"] * 2
    assert [lower.kind, upper.kind] == ["period doubling"] * 2


def test_shooting_confirms_each_point_of_the_food_chain(chain):
    for point in chain.orbit_points:
        target = -1 if point.kind == "period doubling" else 1
        near = abs(shooting_multipliers(point.orbit) - target) < 2e-3
        assert near.sum() == (1 if target < 0 else 2)


def test_the_food_chain_has_the_cycles_of_auto(chain):
    three, two = chain.orbits
    assert (three.present, two.present) == (("x", "y", "z"), ("x", "y"))
    assert (three.values[0], three.periods[0]) == pytest.approx((0.512270662, 68.818686), rel=1e-8)
    assert two.values[-1] == pytest.approx(5 / 6)
    first, second = three.at(0.25)
    assert (first.period, second.period) == pytest.approx((48.954798, 24.282248), abs=1e-6)
    assert first.multipliers[0] == pytest.approx(-4.855792, abs=1e-6)
    assert_allclose(second.multipliers, [1.552647, 1, 0.001637], atol=1e-6)
    for d1, period, threshold in (0.75, 12.684611, 0.015500411), (0.4, 19.801538, 0.011352065):
        [cycle] = two.at(d1)
        assert cycle.period == pytest.approx(period, abs=1e-6)
        assert cycle.invasion_rates["z"] == pytest.approx(threshold - 0.0125, abs=1e-9)
        assert cycle.stable == (threshold < 0.0125)


@pytest.mark.slow
def test_a_cycle_that_the_top_predator_invades_is_not_shown_as_stable():
    diagram = ee.bifurcations(CHAIN.with_parameters(d2=0.01), "b", (1, 2.35), seeds=2)
    values, low, high = diagram.cycles
    assert not (high["z"] == 0).any()
    assert (low["z"][values > 2.12] > 10).all()
    [doubled] = [orbit for orbit in diagram.orbits if orbit.doublings]
    [point] = diagram.orbit_points
    assert doubled.periods[0] == pytest.approx(2 * point.period, rel=1e-5)
    [cycle] = doubled.at(2.33)
    assert cycle.stable and abs(shooting_multipliers(cycle)).max() == pytest.approx(1, abs=1e-5)


@pytest.mark.slow
def test_hospital_beds():
    recovery = "(10 + 0.45*b/(I + b))*I"
    equations = {
        "S": "20 - 0.1*S - 11.5*S*I/(S + I + R)",
        "I": f"11.5*S*I/(S + I + R) - 1.1*I - {recovery}",
        "R": f"{recovery} - 0.1*R",
    }
    diagram = ee.bifurcations(ee.Model(equations, {"b": 0.02}), "b", (0.01, 0.03), seeds=3)
    assert_points(diagram, [("cycle fold", 0.021603559), ("long period", 0.0230331672)], 1e-9)
    [orbit] = diagram.orbits
    assert orbit.periods[0] == pytest.approx(53.437858, abs=1e-6)
    assert diagram.orbit_points[0].period == pytest.approx(65.670, abs=5e-4)
    inner, outer = orbit.at(0.022)
    assert (inner.period, outer.period) == pytest.approx((54.38527, 85.61765), abs=5e-6)
    assert (inner.multipliers[0], outer.multipliers[1]) == pytest.approx((1.0117, 0.6866), abs=5e-5)


@pytest.mark.slow
def test_auto_demo_pp2_ends_on_a_heteroclinic_loop():
    model = ee.Model({"x": "3*x*(1 - x) - x*y - p*(1 - exp(-5*x))", "y": "3*x*y - y"}, {"p": 0.7})
    diagram = ee.bifurcations(model, "p", (0.65, 0.75), seeds=2)
    assert_points(diagram, [("long period", 0.7080728075)])
    [orbit] = diagram.orbits
    [cycle] = orbit.at(0.7)
    assert (orbit.periods[0], cycle.period) == pytest.approx((10.389170, 17.129891), abs=1e-6)
    assert cycle.multipliers[1] == pytest.approx(0.40359, abs=5e-6)


@pytest.mark.slow
def test_the_annual_cycle_of_measles_doubles():
    infection = "1575*(1 + d*cos(2*pi*t))*S*I"
    equations = {
        "S": f"0.02 - 0.02*S - {infection}",
        "E": f"{infection} - (0.02 + 1/0.0279)*E",
        "I": "E/0.0279 - 100.02*I",
    }
    model = ee.Model(equations, {"d": 0.1}, {"S": 0.0635, "E": 0.0005, "I": 0.0002})
    diagram = ee.bifurcations(model, "d", (0, 0.12), period=1, seeds=2)
    [point] = [point for point in diagram.orbit_points if point.period == 1]
    assert (point.kind, point.value) == ("period doubling", pytest.approx(0.11481024, abs=1e-8))
    assert any(orbit.periods[0] == 2 and orbit.stable[-1] for orbit in diagram.orbits)
    assert "period doubling" in repr(diagram.table())


@pytest.mark.slow
def test_a_seasonal_disease_enters_where_its_mean_growth_is_zero():
    infection = "b*(1 + 0.5*cos(2*pi*t))*S*I"
    equations = {"S": f"I - {infection}", "I": f"{infection} - I", "C": infection}
    model = ee.Model(equations, {"b": 2}, {"S": 1.9, "I": 0.1, "C": 0})
    diagram = ee.bifurcations(model, "b", (0.1, 2), period=1, seeds=2)
    assert_points(diagram, [("cycle branch", 0.5)])
    assert sorted(orbit.present for orbit in diagram.orbits) == [("S",), ("S", "I")]
    [cycle] = [c for orbit in diagram.orbits for c in orbit.at(1, stable=True)]
    assert_allclose(cycle["S"] + cycle["I"], 2)
    assert [ax.get_ylabel() for ax in diagram.plot()] == ["$S$", "$I$"]


@pytest.mark.slow
@settings(max_examples=3)
@given(st.sampled_from([0.1, 0.5, 1, 1.5]))
def test_a_subcritical_branch_folds_where_the_normal_form_does(c):
    diagram = polar(f"p + {c}*{R2} - {R2}^2", (-1, 1))
    assert_points(diagram, [("cycle fold", -(c**2) / 4)])
    [orbit] = diagram.orbits
    squared = (orbit.high["x"] - 3) ** 2
    assert_allclose(squared**2 - c * squared, orbit.values, atol=1e-5)
    assert (orbit.stable == (squared > c / 2 + 1e-5)).all()


@pytest.mark.slow
def test_a_closed_branch_without_a_hopf_point_is_found_by_simulation():
    diagram = polar(f"0.25 - p^2 - ({R2} - 1)^2", (-1, 1))
    assert_points(diagram, [("cycle fold", -0.5), ("cycle fold", 0.5)])
    assert [orbit.ends for orbit in diagram.orbits] == [("closed loop", "closed loop")]


@pytest.mark.slow
def test_a_branch_between_two_hopf_points_is_listed_once():
    [orbit] = polar(f"0.25 - p^2 - {R2}", (-1, 1)).orbits
    assert (orbit.values[0], orbit.values[-1]) == pytest.approx((-0.5, 0.5))


@pytest.mark.slow
def test_the_period_grows_without_bound_at_a_fold_on_the_cycle():
    diagram = polar(f"1 - {R2}", (0.5, 2), turning="p - (y - 3)")
    assert_points(diagram, [("long period", 1)], 1e-6)
    [orbit] = diagram.orbits
    assert_allclose(orbit.periods, 2 * np.pi / np.sqrt(orbit.values**2 - 1), rtol=1e-5)


@pytest.mark.slow
def test_a_torus_point():
    # The cycle has z = 3.7 and r^2 = s. The trace of the (r, z) plane is p - 0.49 - s/4.
    rate = f"0.6 + p*(z - 3) - (z - 3)^3/3 - {R2}*(1 + (z - 3)/4)"
    exact = (0.49 * 4.7 + 0.6 - 0.343 / 3) / 4
    assert_points(polar("z - 3.7", (-1, 1), turning="3.5", z=rate), [("torus", exact)])


@pytest.mark.slow
def test_a_neutral_saddle_cycle_is_no_torus_point():
    # The multipliers are exp(2 pi p), 1 and exp(-4 pi), and their product passes 1 at p = 2.
    diagram = polar(f"{R2}*(1 - {R2})", (1, 3), z="p*z*(1 - z)")
    assert diagram.orbits
    assert_points(diagram, [])


@pytest.mark.slow
def test_a_symmetry_breaks():
    diagram = polar(f"1 - {R2}", (-1, 1), z="(p + 0.3*(x - 3))*(z - 3) - (z - 3)^3")
    assert_points(diagram, [("cycle branch", 0)])
    means = [cycle.mean["z"] for orbit in diagram.orbits for cycle in orbit.at(0.5, stable=True)]
    assert len(means) == 2 and sum(means) == pytest.approx(6) and abs(means[0] - 3) > 0.5


@pytest.mark.slow
def test_a_canard_explosion_is_neither_a_fold_nor_a_long_period():
    equations = {"x": "(y - 3 - (x - 3)^3/3 + (x - 3))/0.02", "y": "p - (x - 3)"}
    diagram = ee.bifurcations(ee.Model(equations, {"p": 1}), "p", (0.95, 1.05), seeds=2)
    assert_points(diagram, [])
    [orbit] = diagram.orbits
    assert orbit.stable[1:].all() and orbit.high["x"][-1] > 4.9


@pytest.mark.slow
def test_a_branch_that_cannot_go_on_says_where_and_why():
    centre = ee.Model({"x": "x*(1 - y + p*(x - 1))", "y": "y*(x - 1)"}, {"p": 0})
    diagram = ee.bifurcations(centre, "p", (-0.5, 0.4), seeds=2)
    assert not diagram.orbit_points
    assert "ends at p = 0: its cycles are neutral" in diagram.orbit_notes[0]


@pytest.mark.slow
def test_the_plot_names_branches_and_shows_the_period(chain):
    axes = chain.plot(state="x", period=True, names={"E*": "x y z", "E1": ["x"]})
    assert [ax.get_ylabel() for ax in axes] == ["$x$", "period"]
    assert {"$E^{*}$", "$E_{1}$"} <= {text.get_text() for text in axes[0].texts}
    legend = {text.get_text() for text in axes[0].figure.legends[0].get_texts()}
    assert {"stable cycle", "unstable cycle", "period doubling", "fold of cycles"} <= legend
    assert not chain.plot(state="x", names=False).texts
    with pytest.raises(ee.ModelError, match="Unknown state 'w'"):
        chain.plot(names={"E": ["w"]})


@pytest.mark.slow
def test_cycles_are_found_on_first_use_and_survive_pickling():
    diagram = ee.bifurcations(PREDATION, "K", (2, 4), seeds=2)
    diagram.plot(cycles=False)
    assert "_found" not in vars(diagram)
    [cycle] = diagram.orbits[0].at(3.5)
    [again] = pickle.loads(pickle.dumps(diagram)).orbits[0].at(3.5)
    assert again.period == pytest.approx(cycle.period, rel=1e-12)


def test_bad_options_are_refused():
    with pytest.raises(ee.ModelError, match="do not hold time"):
        ee.bifurcations(PREDATION, "K", (2, 4), period=1)
    with pytest.raises(ee.ModelError, match="whole number"):
        ee.bifurcations(PREDATION, "K", (2, 4), doublings=-1)
    with pytest.raises(ee.ModelError, match="do not repeat"):
        ee.bifurcations(
            ee.Model({"x": "2 + sin(w*t) - x"}, {"w": 1}), "w", (1, 2), period=2 * np.pi
        )


@pytest.mark.slow
def test_a_branch_reaches_the_low_end_of_a_range_of_decades():
    # AUTO-07p follows this cycle past s = 0.001, where its period is about 4400.
    model = ee.Model({"x": "x*(1 - x) - x*y/(0.02 + x)", "y": "s*y*(1 - y/x)"}, {"s": 0.1})
    diagram = ee.bifurcations(model, "s", (0.001, 2), seeds=2)
    [orbit] = diagram.orbits
    assert orbit.values.min() == pytest.approx(0.001) and diagram.orbits_complete
    assert orbit.periods.max() == pytest.approx(4400, rel=0.05)


@pytest.mark.slow
def test_lopsided_cycles_leave_the_antiphase_cycle_of_two_patches():
    rates = {}
    for i, j in (1, 2), (2, 1):
        rates[f"x{i}"] = f"x{i}*(1 - x{i}/K) - x{i}*y{i}/(1 + x{i})"
        rates[f"y{i}"] = f"y{i}*(x{i}/(1 + x{i}) - 0.3) + 0.02*(y{j} - y{i})"
    diagram = ee.bifurcations(ee.Model(rates, {"K": 2}), "K", (2.1, 2.35), seeds=2)
    fold = "cycle fold", 2.2633409  # as AUTO-07p has it, once for each of two mirror images
    assert_points(diagram, [fold, fold, ("cycle branch", 2.2949442)], 1e-6)


@pytest.mark.slow
def test_a_seasonal_branch_that_ends_at_its_invasion_is_listed_once():
    new = "b*(1 + 0.3*cos(2*pi*t/365))*S*I/1e6"
    rates = {"S": f"R/700 - {new}", "I": f"{new} - I/5", "R": "I/5 - R/700"}
    model = ee.Model(rates, {"b": 0.5}, {"S": 999_990, "I": 10, "R": 0})
    diagram = ee.bifurcations(model, "b", (0.01, 20), period=365, seeds=2, doublings=0)
    assert sum(len(orbit.at(5)) for orbit in diagram.orbits if "I" in orbit.present) == 1
    assert diagram.orbit_notes == ["With doublings=0, some doubled cycles are not drawn."]
    assert not diagram.orbits_complete


@pytest.mark.slow
def test_seasonal_cycles_that_no_small_outbreak_leads_to():
    # With I' = b S I^2 - 2 I and S + 2 I = 1, the mean rates have a fold at b = 16, I = 1/4.
    new = "b*(1 + 0.1*cos(20*pi*t))*S*I^2"
    model = ee.Model({"S": f"1 - S - {new}", "I": f"{new} - 2*I"}, {"b": 20}, {"S": 1, "I": 1e-3})
    diagram = ee.bifurcations(model, "b", (10, 25), period=0.1, seeds=2)
    assert_points(diagram, [("cycle fold", 16)], 0.01)
    cycles = [cycle for orbit in diagram.orbits for cycle in orbit.at(25) if "I" in cycle.present]
    found = sorted((round(cycle.mean["I"], 2), cycle.stable) for cycle in cycles)
    assert found == [(0.1, False), (0.4, True)]


@pytest.mark.slow
def test_a_cycle_that_runs_off_to_infinity_gets_a_note():
    model = ee.Model({"x": "1 + cos(2*pi*t)/2 - p*x"}, {"p": 1}, {"x": 1})  # Its mean is 1/p.
    diagram = ee.bifurcations(model, "p", (-1, 1), period=1, seeds=2)
    assert diagram.orbit_notes == [
        "A branch of cycles ends at p = 0: the cycle runs off to infinity."
    ]


@pytest.mark.slow
def test_the_diagram_has_the_slow_cycle_on_which_the_models_own_run_ends():
    """No Hopf point in the range leads to it. Its period is timed on a plain run."""
    rates = {
        "x": "1.87*x*(1 - x/K) - 0.363*x*y/(1.13 + x)",
        "y": "0.592*0.363*x*y/(1.13 + x) - 0.0702*y - 2.8*y*z/(0.896 + y)",
        "z": "0.652*2.8*y*z/(0.896 + y) - 0.0676*z",
    }
    model = ee.Model(rates, {"K": 2.01}, {"x": 1.52, "y": 1.43, "z": 1.71})
    run = ee.simulate(model, np.arange(15_000))
    crashes = np.flatnonzero((run["y"][:-1] > 1) & (run["y"][1:] <= 1))
    diagram = ee.bifurcations(model, "K", (2, 2.02), seeds=2, doublings=0)
    [cycle] = (cycle for branch in diagram.orbits for cycle in branch.at(2.01))
    assert cycle.period == pytest.approx(crashes[-1] - crashes[-2], abs=2)
