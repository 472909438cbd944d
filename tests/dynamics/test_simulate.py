import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import ecoepi as ee


def run(equations, start, times, **parameters):
    return ee.simulate(ee.Model(equations, parameters, start), times)


@pytest.mark.slow
@given(st.floats(0.1, 5), st.floats(0.01, 1e6), st.floats(-200, 3))
def test_logistic_growth_from_any_depth(r, capacity, exponent):
    x0 = 10.0**exponent
    result = run({"x": "r*x*(1 - x/K)"}, {"x": x0}, 600 / r, r=r, K=capacity)
    exact = capacity / (1 + (capacity / x0 - 1) * np.exp(-r * result.t))
    assert_allclose(result["x"], exact, rtol=1e-8)


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.parametrize("loss", ["x^a*x", "x^(a/2)*x^(a/2)*x", "(x/N)^a*x", "x*(x^a + 0*N)"])
def test_a_power_that_is_written_in_parts_reaches_zero(loss):
    result = run({"x": f"-{loss}", "N": "0"}, {"x": 1, "N": 1}, 5, a=-0.5)
    assert_allclose(result["x"], np.maximum(1 - result.t / 2, 0) ** 2, rtol=1e-8, atol=1e-9)


def test_a_population_that_reaches_zero_is_never_negative():
    assert run({"x": "-sqrt(x)"}, {"x": 1}, 5)["x"].min() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "start", "message"),
    [
        ({"x": "x^2"}, {"x": 1}, r"blows up at t = 1\b.*x = "),
        ({"x": "1000*x"}, {"x": 1}, "blown up"),
        ({"x": "-1/x"}, {"x": 1}, r"stalls at t = 0\.5\b"),
        ({"x": "1 - 2*heaviside(x - 2)"}, {"x": 1}, r"stalls at t = 1\b.*x = 2"),
        ({"x": "1e7*y", "y": "-1e7*x"}, {"x": 1, "y": 0}, "stalls"),
        ({"x": "sqrt(min(0, 5 - t))"}, {"x": 0}, r"at t = 5\b"),
        ({"x": "1/x"}, {"x": 0}, "undefined.*t = 0"),
    ],
)
def test_failure_names_the_time_and_the_state(equations, start, message):
    with pytest.raises(ee.NumericalError, match=message):
        run(equations, start, 100)


@pytest.mark.parametrize("rate", ["x^2", "x^5", "exp(x)", "1000*x"])
def test_a_rough_run_does_not_leap_over_a_blow_up(rate):
    with pytest.raises(ee.NumericalError, match="blow[sn] up|stalls"):
        ee.simulate(ee.Model({"x": rate}, initial={"x": 1}), 10, rough=True)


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


@pytest.mark.parametrize(
    ("rate", "exact"),
    [("-1", lambda t: 1 - t), ("-sqrt(x)", lambda t: np.maximum(1 - t / 2, 0) ** 2)],
)
def test_a_rough_run_that_reaches_zero(rate, exact, capfd):
    result = ee.simulate(ee.Model({"x": rate}, initial={"x": 1}), [0.5, 5], rough=True)
    assert_allclose(result["x"], exact(result.t), rtol=1e-4)
    assert capfd.readouterr() == ("", "")


def test_a_rough_run_is_good_enough_for_a_picture():
    assert ee.simulate(ee.load("iosr"), 300, rough=True).final["x"] == pytest.approx(
        0.08565643, 1e-4
    )


@pytest.mark.slow
@given(st.integers(-100, 100), st.integers(-100, 100), st.integers(-9, 9))
def test_states_that_start_at_zero_in_any_units(first, second, clock):
    a, b, k = 10.0**first, 10.0**second, 10.0**clock
    equations = {"x": "-k*x", "y": "k*(a*x - y)", "z": "k*(b*y - z)"}
    result = run(equations, {"x": 1, "y": 0, "z": 0}, 20 / k, a=a, b=b, k=k)
    t = k * result.t
    assert_allclose(result["y"], a * t * np.exp(-t), rtol=1e-8)
    assert_allclose(result["z"], a * b * t**2 / 2 * np.exp(-t), rtol=1e-8)


@pytest.mark.parametrize("feed", [1e-200, 1e-13, -1e-13, 1e20])
@pytest.mark.parametrize(
    ("source", "grown"),
    [
        ("1", math.expm1(30)),
        ("t", math.expm1(30) - 30),
        ("x - 1", math.expm1(30) - 30),
        ("(t > 7)", math.expm1(23)),
        ("(x > 8)", math.expm1(23)),
        ("max(0, x - 8)", math.expm1(23) - 23),
    ],
)
def test_a_slow_feed_seeds_later_growth(feed, source, grown):
    result = run({"x": "1", "y": f"a*({source}) + y"}, {"x": 1, "y": 0}, [30], a=feed)
    assert result.final["y"] == pytest.approx(feed * grown, rel=1e-8, abs=0)


def test_a_long_chain_fills_from_zeros():
    equations = {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 40)}
    result = run({"x0": "-x0", **equations}, {"x0": 1, **dict.fromkeys(equations, 0)}, 50)
    assert_allclose(result.values, poisson.pmf(np.arange(40)[:, None], result.t), rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "switch",
    [
        "1/(1 + exp(-40*(s - 50)))",
        "exp(40*(s - 50))/(1 + exp(40*(s - 50)))",
        "1 - 1/(1 + exp(40*(s - 50)))",
        "(1 + tanh(20*(s - 50)))/2",
        "0.5 - 0.5*tanh(20*(50 - s))",
        "(tanh(20*(s - 50)) - tanh(20*(s - 500)))/2",
    ],
)
@pytest.mark.parametrize("clock", ["t", "c"])
def test_a_steep_switch_keeps_its_digits_in_the_tail(switch, clock):
    equations = {"x": switch.replace("s", clock), "c": "1"}
    result = run(equations, {"x": 0, "c": 0}, [40, 49, 50, 100])
    assert_allclose(result["x"], np.logaddexp(0, 40 * (result.t - 50)) / 40, rtol=1e-8)


@pytest.mark.parametrize("feed", ["1 - exp(-x)", "log(1 + x)", "exp(x) - 1"])
def test_a_small_difference_keeps_its_digits(feed):
    result = run({"x": f"{feed} - 2*x"}, {"x": 1e-12}, 900)
    assert_allclose(result["x"][:700], 1e-12 * np.exp(-result.t[:700]), rtol=1e-8)


def test_a_rate_that_is_rounding_noise_does_not_stall_the_run():
    result = run({"x": "-x", "y": "sqrt(1 + x) - 1 - 2*y"}, {"x": 1e-6, "y": 1e-6}, 100)
    first, second = 1e-6 * np.exp(-result.t), 1e-6 * np.exp(-2 * result.t)
    assert_allclose(result["y"], (first + second) / 2 - 1e-6 * second * result.t / 8, atol=1e-13)


def test_a_switch_can_feed_a_state_that_has_all_but_died_out():
    result = run({"c": "1", "x": "(c > 60) - 20*x"}, {"c": 1, "x": 1}, [30, 59.1])
    assert_allclose(result["x"], [math.exp(-600), -math.expm1(-2) / 20], rtol=1e-8)


@pytest.mark.parametrize(
    ("rate", "end", "final"),
    [
        ("1 + floor(x)", 0.5 + sum(1 / k for k in range(2, 41)), 40),
        ("ceil(x)", 1.25, 2.75),
        ("1 + mod(x, 1)", 30 * math.log(2), 30.5),
    ],
)
def test_steps_in_a_state(rate, end, final):
    assert run({"x": rate}, {"x": 0.5}, end).final["x"] == pytest.approx(final, rel=1e-8)


def test_a_ratio_of_states_that_have_both_underflowed():
    result = run({"x": "-x", "y": "-y", "z": "x/(x + y)"}, {"x": 1, "y": 3, "z": 0}, 2000)
    assert_allclose(result["z"], result.t / 4, rtol=1e-8)


@pytest.mark.slow
def test_a_sum_of_3000_parameters():
    parameters = {f"k{index}": 1 / 3000 for index in range(3000)}
    result = run({"x": f"-({'+'.join(parameters)})*x"}, {"x": 1}, 1, **parameters)
    assert result.final["x"] == pytest.approx(math.exp(-1), rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "definitions", "field"),
    [
        (
            "-max(" + ", ".join(f"{n}*x - {n * n}/100" for n in range(50)) + ")",
            {},
            lambda x: -max(n * x - n * n / 100 for n in range(50)),
        ),
        (
            "-" + "sin(0.1 + 0.9*" * 50 + "x" + ")" * 50,
            {},
            lambda x: -reduce(lambda d, _: math.sin(0.1 + 0.9 * d), range(50), x),
        ),
        (
            "-d14",
            {"d0": "x"} | {f"d{n + 1}": f"sin(d{n}) + cos(d{n})" for n in range(14)},
            lambda x: -reduce(lambda d, _: math.sin(d) + math.cos(d), range(14), x),
        ),
        (
            "-d14",
            {"d0": "x"} | {f"d{n + 1}": f"d{n}*(1 - d{n})" for n in range(14)},
            lambda x: -reduce(lambda d, _: d * (1 - d), range(14), x),
        ),
    ],
    ids=["max of 50", "nested 50 deep", "doubling sums", "doubling products"],
)
def test_formulas_at_the_limits(rate, definitions, field):
    model = ee.Model({"x": rate}, initial={"x": 0.9}, definitions=definitions)
    plain = solve_ivp(lambda t, x: field(x[0]), (0, 0.2), [0.9], rtol=1e-12, atol=1e-14).y[0, -1]
    assert ee.simulate(model, 0.2).final["x"] == pytest.approx(plain, rel=1e-8)
    assert ee.sweep(model, {"x": [0.9]}, 0.2).final["x"] == pytest.approx(plain, rel=1e-8)


@pytest.mark.slow
def test_threads_agree_and_leave_the_warning_filters_alone():
    model = ee.load("khalaf")
    expected, filters = ee.simulate(model, 20).values, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(ee.simulate, [model] * 12, [20] * 12))
    assert warnings.filters == filters
    assert all(np.array_equal(result.values, expected) for result in results)


def test_a_zero_with_quick_dynamics_of_its_own_in_a_long_run():
    result = run({"x": "1 - 1e8*x^2", "y": "x"}, {"x": 0, "y": 0}, [1e6])
    assert_allclose(result.values[:, 0], [1e-4, 100 - math.log(2) / 1e8], rtol=1e-8)


@pytest.mark.slow
def test_pulses_revive_a_state_from_below_the_range_of_floats():
    result = run({"x": "(mod(t, 50) < 1) - 30*x"}, {"x": 0}, [20, 70])
    assert_allclose(result["x"], math.exp(-30 * 19) / 30, rtol=1e-8)


def test_an_exponential_of_an_exponential():
    result = run({"x": "exp(1e6*t - exp(1e6*t))"}, {"x": 0}, [1e-5, 100])
    assert_allclose(result["x"], 1e-6 / math.e, rtol=1e-8)
