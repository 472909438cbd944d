"""Single cycles, against closed forms and published values."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import ecoepi as ee
from ecoepi.cycles.floquet import product_logarithms

PREDATION = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}


def test_van_der_pol_has_its_known_period_and_amplitude():
    orbit = ee.periodic_orbit(ee.Model({"x": "y", "y": "(1 - x^2)*y - x"}), {"x": 1, "y": 0})
    assert orbit.period == pytest.approx(6.6632868593, abs=1e-9)
    assert (orbit.low["x"], orbit.high["x"]) == pytest.approx((-2.00861986, 2.00861986), abs=1e-6)
    again = pickle.loads(pickle.dumps(orbit))
    assert_allclose(again(orbit.t + 3 * orbit.period), orbit.to_frame().T, atol=1e-12)
    assert len(orbit.plot().lines) == 2


@pytest.mark.slow
def test_multipliers_keep_their_digits_over_a_hundred_orders_of_magnitude():
    # On the unit circle r' = r (1 - r^2) gives exp(-4 pi); each other state has exp(2 pi rate).
    circle = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
    others = {"u": "x - 9*u", "w": "u - 25*w", "z": "z*(12 + 5*x - z)"}
    orbit = ee.periodic_orbit(ee.Model(circle | others), {"x": 1, "y": 0, "u": 0, "w": 0, "z": 0})
    assert_allclose(orbit.multipliers, np.exp(2 * np.pi * np.array([12, 0, -2, -9, -25])), 1e-5)
    assert not orbit.stable
    assert dict(orbit.invasion_rates) == pytest.approx({"z": 12})


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_a_long_product_keeps_its_small_eigenvalues(seed, size):
    random = np.random.default_rng(seed)
    frames = np.linalg.qr(random.normal(size=(60, size, size)))[0]
    rates = np.sort(random.uniform(-3, 3, size))[::-1]
    triangle = np.diag(np.exp(rates)) @ (np.eye(size) + np.triu(np.full((size, size), 0.1), 1))
    factors = np.roll(frames, -1, axis=0) @ triangle @ frames.transpose(0, 2, 1)
    assert_allclose(product_logarithms(factors), 60 * rates, atol=1e-7)


@pytest.mark.slow
def test_a_deep_trough_keeps_its_digits():
    model = ee.Model(PREDATION, {"K": 60})
    orbit = ee.periodic_orbit(model, {"x": 1, "y": 1})
    start = dict(zip("xy", orbit(0), strict=True))
    run = ee.simulate(model.with_initial(start), orbit.t)
    assert orbit.low["x"] < 1e-40
    assert_allclose(run["x"], orbit["x"], rtol=1e-5)
    assert orbit.weights @ (orbit["x"] / (1 + orbit["x"])) == pytest.approx(0.5, abs=1e-9)


@pytest.mark.slow
def test_a_population_that_dies_out_is_dropped_and_the_cycle_is_run_once():
    model = ee.Model(PREDATION | {"z": "z*(x/(1 + x) - 0.51)"}, {"K": 4}, {"x": 1, "y": 1, "z": 1})
    orbit = ee.periodic_orbit(model)
    alone = ee.periodic_orbit(ee.Model(PREDATION, {"K": 4}), {"x": 1, "y": 1})
    assert (orbit.present, orbit.stable) == (("x", "y"), True)
    assert orbit.period == pytest.approx(alone.period)
    assert orbit.invasion_rates["z"] == pytest.approx(-0.01)


def test_a_season_with_jumps():
    # 1/x solves the linear equation u' = 1 - r u, here with r = 3 until t = 0.3 and 0 after it.
    model = ee.Model({"x": "x*(piecewise(3, t - floor(t) < 0.3, 0) - x)"}, initial={"x": 1})
    orbit = ee.periodic_orbit(model, period=1)
    decay = np.exp(-0.9)
    assert orbit(0) == pytest.approx([(1 - decay) / ((1 - decay) / 3 + 0.7)], rel=1e-8)
    assert (orbit.mean["x"], orbit.multipliers[0]) == pytest.approx((0.9, decay), rel=1e-8)


def test_a_constant_state_has_the_invasion_rate_of_its_seasons():
    beta = "exp(2*cos(2*pi*t))"
    equations = {"S": f"I - {beta}*S*I", "I": f"{beta}*S*I - I", "C": f"{beta}*S*I"}
    orbit = ee.periodic_orbit(ee.Model(equations), {"S": 2, "I": 0, "C": 0}, period=1)
    mean = quad(lambda t: np.exp(2 * np.cos(2 * np.pi * t)), 0, 1)[0]
    assert (orbit.period, orbit.present) == (1, ("S",))
    assert orbit.invasion_rates["I"] == pytest.approx(2 * mean - 1)


@pytest.mark.parametrize("capacity", [0.5, 2, 2.97])
def test_a_run_that_comes_to_rest_has_no_cycle(capacity):
    assert ee.periodic_orbit(ee.Model(PREDATION, {"K": capacity}), {"x": 1, "y": 1}) is None


@pytest.mark.parametrize(
    ("rate", "period", "message"),
    [
        ("sin(t) - x", None, "autonomous"),
        ("sin(t) - x", 6, "do not repeat"),
        ("sin(t) - x", -1, "positive"),
        ("sin(2*pi*t) - max(x, 0)", 1, "smooth"),
    ],
)
def test_unsuitable_rates_are_refused(rate, period, message):
    with pytest.raises(ee.ModelError, match=message):
        ee.periodic_orbit(ee.Model({"x": rate}), {"x": 1}, period=period)


def test_a_run_that_blows_up_raises():
    with pytest.raises(ee.NumericalError):
        ee.periodic_orbit(ee.Model({"x": "x^2"}), {"x": 1})
