import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import ecoepi as ee


def run(equations, start, times, **parameters):
    return ee.simulate(ee.Model(equations, parameters, start), times)


@given(st.floats(0.1, 5), st.floats(0.01, 1e6), st.floats(-200, 3))
def test_logistic_growth_from_any_depth(r, capacity, exponent):
    x0 = 10.0**exponent
    result = run({"x": "r*x*(1 - x/K)"}, {"x": x0}, 600 / r, r=r, K=capacity)
    exact = capacity / (1 + (capacity / x0 - 1) * np.exp(-r * result.t))
    assert_allclose(result["x"], exact, rtol=1e-8)


def test_iosr_comes_back_from_its_trough():
    result = ee.simulate(ee.load("iosr"), np.linspace(0, 300, 3001))
    assert result.final["x"] == pytest.approx(0.08565643, abs=1e-8)  # by two other integrators
    assert 1e-162 < result["x"].min() < 1e-160


def test_khalaf_against_a_high_precision_taylor_method():
    def field(t, state):
        x, y, z, w = state
        return [
            x * (0.9 - x - 1.5 * y - z) + 0.1 * y,
            y * (0.5 * x - 0.5 * z - 0.6) + 0.1 * x,
            z * (-0.3 * w + 0.5 * x + 0.2 * y - 0.3) + 0.3 * w,
            0.3 * z * w + (0.2 + 0.3 * y) * z - 0.6 * w,
        ]

    expected = mpmath.odefun(field, 0, [0.5, 0, 0.8, 0], tol=1e-14)(5)
    final = ee.simulate(ee.load("khalaf").with_initial(y=0, w=0), 5).final
    assert_allclose(list(final.values()), np.array(expected, float), rtol=1e-10)


def test_a_trough_shared_by_two_states_that_feed_each_other():
    # x + y = 2 exp(t^2/2 - 20 t), which falls to 1e-87 and returns.
    result = run({"x": "(t - 21)*x + y", "y": "(t - 21)*y + x"}, {"x": 2, "y": 0}, 40)
    assert_allclose(result["x"] + result["y"], 2 * np.exp(result.t**2 / 2 - 20 * result.t), 1e-8)


def test_an_absent_species_stays_absent_though_it_could_invade():
    result = ee.simulate(ee.load("wang").with_initial(Ix=0), 2000)
    assert not result["Ix"].any()
    assert result.final["Sx"] == pytest.approx(4.5, rel=1e-8)


def test_a_zero_parameter_can_close_an_inflow():
    assert not ee.simulate(ee.load("khalaf").with_parameters(u2=0).with_initial(y=0), 50)["y"].any()


def test_a_chain_fills_from_zeros():
    result = run({"a": "-a", "b": "a - b", "c": "b - c"}, {"a": 1, "b": 0, "c": 0}, 200)
    assert_allclose(result["c"], result.t**2 / 2 * np.exp(-result.t), rtol=1e-8)


@pytest.mark.parametrize("end", [200, 5000])
def test_stiffness_as_predators_die_out(end):
    model = ee.load("ghasemabadi").with_parameters(a=0.02)
    result = ee.simulate(model, [50, 100, end])

    def totals(t, v):
        return [1 - math.exp(v[0]) / 10 - 0.02 * math.exp(v[1]), 0.01 * math.exp(v[0]) - 0.4]

    logs = solve_ivp(totals, (0, end), np.log([8, 2]), "DOP853", result.t, rtol=1e-13, atol=1e-13).y
    assert_allclose(result["N2"], np.exp(logs[1]), rtol=1e-8)
    assert_allclose(result["I2"], result["N2"], rtol=1e-5)
    assert result.final["I1"] == pytest.approx(5, rel=1e-8)


def test_robertsons_stiff_reactions():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}

    def field(t, y):
        slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-slow, slow - fast, fast]

    expected = solve_ivp(field, (0, 1e4), [1, 0, 0], "Radau", rtol=1e-11, atol=1e-18).y[:, -1]
    final = run(equations, {"a": 1, "b": 0, "c": 0}, 1e4).final
    assert_allclose(list(final.values()), expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("equations", "start", "exact"),
    [
        ({"x": "y", "y": "-x"}, {"x": 1, "y": 0}, np.cos),
        ({"x": "-1"}, {"x": 1}, lambda t: 1 - t),
        ({"x": "-x"}, {"x": -2}, lambda t: -2 * np.exp(-t)),
        ({"x": "p - 3", "p": "1"}, {"x": 2, "p": 1}, lambda t: (t - 2) ** 2 / 2),
        ({"x": "-sqrt(x)"}, {"x": 1}, lambda t: np.maximum(1 - t / 2, 0) ** 2),
        ({"x": "1000*(t > 5 & t < 5.001)"}, {"x": 0}, lambda t: 1.0 * (t > 5.0005)),
        ({"x": "mod(t, 1) < 0.1"}, {"x": 0}, lambda t: t // 1 / 10 + np.minimum(t % 1, 0.1)),
    ],
)
def test_states_that_cross_touch_or_leave_zero(equations, start, exact):
    result = run(equations, start, 10)
    assert_allclose(result["x"], exact(result.t), rtol=1e-8, atol=1e-9)


def test_a_population_that_reaches_zero_is_never_negative():
    assert run({"x": "-sqrt(x)"}, {"x": 1}, 5)["x"].min() == 0


@pytest.mark.parametrize(
    ("equations", "start", "message"),
    [
        ({"x": "x^2"}, {"x": 1}, r"blows up at t = 1\b.*x = "),
        ({"x": "1000*x"}, {"x": 1}, "blown up"),
        ({"x": "-1/x"}, {"x": 1}, r"stalls at t = 0\.5\b"),
        ({"x": "1 - 2*heaviside(x - 2)"}, {"x": 1}, r"stalls at t = 1\b.*x = 2"),
        ({"x": "1e7*y", "y": "-1e7*x"}, {"x": 1, "y": 0}, "stalls"),
        ({"x": "1/x"}, {"x": 0}, "undefined.*t = 0"),
    ],
)
def test_failure_names_the_time_and_the_state(equations, start, message):
    with pytest.raises(ee.NumericalError, match=message):
        run(equations, start, 100)


@pytest.mark.parametrize("times", [0, -1, math.nan, math.inf, [], [2, 1], [[1]], [-1, 1], "soon"])
def test_bad_times_are_refused(times):
    with pytest.raises(ee.ModelError, match="time"):
        ee.simulate(ee.load("wang"), times)


def test_output_times_count_from_the_start_at_zero():
    assert_allclose(run({"x": "-x"}, {"x": 1}, [2, 3])["x"], np.exp([-2, -3]), rtol=1e-10)
    assert run({"x": "-x"}, {"x": 1}, [0]).final == {"x": 1}


def test_a_result_gives_definitions_a_frame_and_a_hint():
    model = ee.Model({"x": "-x"}, initial={"x": 1}, definitions={"twice": "2*x"})
    result = ee.simulate(model, 1)
    assert_allclose(result["twice"], 2 * np.exp(-result.t))
    assert result.to_frame()["x"].iloc[-1] == pytest.approx(1 / math.e)
    with pytest.raises(ee.ModelError, match="Did you mean 'twice'"):
        result["twise"]


def test_a_rough_run_is_good_enough_for_a_picture():
    assert ee.simulate(ee.load("iosr"), 300, rough=True).final["x"] == pytest.approx(
        0.08565643, 1e-4
    )
