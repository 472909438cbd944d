"""Runs and sweeps give the same answers in any units of time and of a state."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecoepi as ee

# In each, y is measured in units u, and c is the rate of the clock.
CASES = {
    "an epidemic whose recovered start at zero": (
        {"x": "c*(0.02*y/u - 0.5*x*z)", "y": "c*(0.2*u*z - 0.02*y)", "z": "c*(0.5*x - 0.2)*z"},
        {"x": 0.99, "y": 0, "z": 0.01},
        [],
    ),
    "a steep switch": (
        {"x": "c*((1 + tanh(3*(y/u - 51)))/2 - x/50)", "y": "c*u"},
        {"x": 1, "y": 1},
        [],
    ),
    "a state that changes sign": ({"x": "c*y/u", "y": "-c*(u*x + y/50)"}, {"x": 1, "y": 0}, []),
    "a release that fails": (
        {"x": "c*x*(1 - x - y/u)", "y": "c*y*(x - 2)"},
        {"x": 0.5, "y": 0},
        [{"at": "10/c", "set": {"y": "u/10"}}],
    ),
}
UNITS = np.array([1e-6, 1, 1e6])


def model(case):
    rates, start, interventions = CASES[case]
    return ee.Model(rates, {"c": 1, "u": 1}, start, interventions=interventions)


@pytest.mark.parametrize("case", CASES)
def test_a_run(case):
    plain = model(case)
    expected = ee.simulate(plain, [50, 100])
    for clock, unit in (1e-6, 1e6), (1e6, 1e-6):
        scaled = plain.with_values({"c": clock, "u": unit, "y": unit * plain.initial["y"]})
        found = ee.simulate(scaled, expected.t / clock)
        assert_allclose([found["x"], found["y"] / unit], expected.values[:2], rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_sweep(engine, case):
    plain = model(case)
    expected, outcomes = ee.simulate(plain, [100]).final, set()
    for clock in 1e-6, 1e6:
        values = {"c": clock, "u": UNITS, "y": UNITS * float(plain.initial["y"])}
        result = ee.sweep(plain, values, 100 / clock)
        assert_allclose(result.final["x"], expected["x"], rtol=1e-8)
        assert_allclose(result.final["y"], UNITS * expected["y"], rtol=1e-8)
        assert set(result.survives["y"]) == {case != "a release that fails"}
        outcomes |= set(result.outcome)
    assert len(outcomes) == 1
