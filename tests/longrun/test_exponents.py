import pickle
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ecoepi as ee

FOOD_CHAIN = ee.Model(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - 0.4*y - 0.1*y*z/(1 + 2*y)",
        "z": "0.1*y*z/(1 + 2*y) - d2*z",
    },
    {"d2": 0.01},
    {"x": 0.8, "y": 0.2, "z": 8},
)


def assert_within_errors(spectrum, expected, rounding=0):
    # Rounding sends a chaotic run elsewhere on each processor, so the bound is generous.
    assert (abs(spectrum.values - expected) <= 5 * spectrum.errors + rounding).all(), spectrum


@pytest.mark.slow
def test_the_food_chain_is_chaotic():
    spectrum = ee.lyapunov_exponents(FOOD_CHAIN, 30_000)
    assert_within_errors(spectrum, [0.0068, 0, -0.4637], 5e-5)
    assert spectrum.chaotic and spectrum.errors.max() < 0.002


@pytest.mark.slow
def test_four_competitors_have_the_exponent_of_vano_and_others():
    rates = {
        "a": "a*(1 - a - 1.09*b - 1.52*c)",
        "b": "0.72*b*(1 - b - 0.44*c - 1.36*d)",
        "c": "1.53*c*(1 - 2.33*a - c - 0.47*d)",
        "d": "1.27*d*(1 - 1.21*a - 0.51*b - 0.35*c - d)",
    }
    model = ee.Model(rates, {}, {"a": 0.3, "b": 0.45, "c": 0.13, "d": 0.35})
    spectrum = ee.lyapunov_exponents(model, 20_000)
    assert_within_errors(spectrum, [0.0203, 0, -0.2748, -1.0289], 5e-5)


@pytest.mark.slow
def test_states_that_change_sign_and_the_sum_of_lorenz():
    rates = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}
    spectrum = ee.lyapunov_exponents(ee.Model(rates, {}, {"x": 1, "y": 1, "z": 1}), 200)
    assert spectrum.chaotic
    assert spectrum.values.sum() == pytest.approx(-41 / 3, abs=0.01)  # the divergence


def test_a_state_that_changes_sign_late():
    model = ee.Model({"x": "-(x + 1)/50"}, {}, {"x": 1})
    assert_within_errors(ee.lyapunov_exponents(model, 1000), [-0.02])


@pytest.mark.slow
def test_a_trough_below_the_range_of_floats_makes_no_chaos():
    # x falls to about exp(-900) in each turn, and the first integral makes both exponents zero.
    model = ee.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {}, {"x": 900, "y": 1})
    spectrum = ee.lyapunov_exponents(model, 30_000)
    assert abs(spectrum.values).max() < 0.002 and not spectrum.chaotic
    assert_within_errors(spectrum, [0, 0])


@pytest.mark.slow
def test_the_waves_of_iosr_die_away_at_the_rates_of_its_equilibrium():
    model = ee.load("iosr")
    [rest] = [point for point in ee.equilibria(model) if point.stability == "stable"]
    spectrum = ee.lyapunov_exponents(model, 5000)
    assert_within_errors(spectrum, rest.eigenvalues.real)
    assert spectrum.values[0] + 5 * spectrum.errors[0] < 0


@pytest.mark.slow
@pytest.mark.parametrize(("d2", "z"), [(0.01, 0), (0.02, 8)], ids=["absent", "dying out"])
def test_a_missing_species_has_its_invasion_rate_as_an_exponent(d2, z):
    spectrum = ee.lyapunov_exponents(FOOD_CHAIN.with_values({"d2": d2, "z": z}), 6000)
    growth = 0.011352065 - d2  # on the cycle of x and y, by shooting
    assert_allclose(spectrum.values[:2], sorted([growth, 0], reverse=True), atol=5e-5)
    assert not spectrum.chaotic


@pytest.mark.parametrize(
    ("rate", "start", "exponent"), [("x/10", 1, 0.1), ("x - 1", 1, 1), ("(x - 1)/10", 1.001, 0.1)]
)
def test_growth_is_no_chaos(rate, start, exponent):
    spectrum = ee.lyapunov_exponents(ee.Model({"x": rate}, {}, {"x": start}), 60)
    assert spectrum.values[0] == pytest.approx(exponent, rel=0.1) and not spectrum.chaotic


@pytest.mark.slow
@settings(max_examples=5)
@given(st.floats(0.2, 2), st.floats(0.2, 2), st.sampled_from([1e-6, 1, 1e6]))
def test_a_forced_cascade_in_any_units(a, b, unit):
    rates = {"x": "2 + cos(t) - (a + sin(t))*x", "y": "unit*x - b*y"}
    model = ee.Model(rates, {"a": a, "b": b, "unit": unit}, {"x": 1, "y": 0})
    assert_within_errors(ee.lyapunov_exponents(model, 300), sorted([-a, -b], reverse=True))


@pytest.mark.slow
def test_the_solver_prints_nothing():
    """The Fortran LSODA of SciPy 1.15 holds back its complaints until the process ends."""
    model = "ee.Model({'x': 'y', 'y': '(1 - x^2)*y - x'}, initial={'x': 1, 'y': 0})"
    code = f"import ecoepi as ee; ee.lyapunov_exponents({model}, 100)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert (done.stdout, done.stderr) == (b"", b"")


def test_the_result_shows_itself():
    spectrum = pickle.loads(pickle.dumps(ee.lyapunov_exponents(ee.load("khalaf"), 200)))
    assert repr(spectrum).count("±") == 4 and "no chaos" in spectrum._repr_html_()
    assert_allclose(spectrum.to_frame()["exponent"], spectrum.values)
    assert len(spectrum.plot(count=3).get_legend().texts) == 3


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ee.ModelError, match="transient < end"):
        ee.lyapunov_exponents(FOOD_CHAIN, 10, transient=10)
    with pytest.raises(ee.ModelError, match="smooth"):
        ee.lyapunov_exponents(ee.Model({"x": "1 - max(x, 2)"}, {}, {"x": 1}), 10)
    with pytest.raises(ee.NumericalError, match="blow"):
        ee.lyapunov_exponents(ee.Model({"x": "x^2"}, {}, {"x": 1}), 10)
    with pytest.raises(ee.NumericalError, match="stiff"):
        ee.lyapunov_exponents(ee.Model({"x": "1e7*(1 - x)"}, {}, {"x": 2}), 100)
