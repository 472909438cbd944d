"""Every public analysis either applies a model's interventions or refuses them by name."""

import inspect

import numpy as np
import pytest

import ecoepi as ee
from ecoepi.formats import toml

# Left alone, I settles at 1/2. From t = 1 on there is no transmission, so I dies out.
TEXT = """
equations = {I = "b*(1 + a*cos(2*pi*t))*I*(1 - I) - I"}
parameters = {b = 2, a = 0}
initial = {I = 0.5}
interventions = [{at = 1, set = {b = 0}}]
"""
SEASONAL = toml.loads(TEXT)
PLAIN = toml.loads(TEXT.replace("*(1 + a*cos(2*pi*t))", ""))
ARGUMENTS = {
    "bifurcation_curves": [{"b": (1, 3), "a": (0, 1)}],
    "bifurcations": ["b", (1, 3)],
    "lyapunov_exponents": [10],
    "reproduction_number": [["I"]],
    "volterra": [{"I": 0.5}],
    "volterra_weights": [{"I": 0.5}],
}
APPLIED = {  # Each gives the value of I in the end.
    "simulate": lambda: ee.simulate(PLAIN, 50).final["I"],
    "sweep": lambda: ee.sweep(PLAIN, {"b": [2]}, 50).final["I"][0],
    "fate": lambda: ee.fate(PLAIN).state["I"],
    "orbit_diagram": lambda: np.max(ee.orbit_diagram(PLAIN, "b", (2, 3), 80, count=2).peaks["I"]),
    "explore": lambda: ee.explore(PLAIN).picture.axes[0].lines[0].get_ydata()[-1],
}


def takes_a_model(name):
    function = getattr(ee, name)
    return inspect.isfunction(function) and "model" in inspect.signature(function).parameters


ANALYSES = [name for name in ee.__all__ if takes_a_model(name) and name != "check_claims"]


@pytest.mark.parametrize("name", ANALYSES)
def test_interventions_are_applied_or_refused(name):
    if name in APPLIED:
        assert APPLIED[name]() < 1e-6
        return
    function, arguments = getattr(ee, name), ARGUMENTS.get(name, [])
    with pytest.raises(ee.ModelError, match="interventions.*without_interventions"):
        function(PLAIN, *arguments)
    if "period" in inspect.signature(function).parameters:
        with pytest.raises(ee.ModelError, match="interventions.*without_interventions"):
            function(SEASONAL.with_parameters(a=0.5), *arguments, period=1)


@pytest.mark.parametrize(
    "claim",
    [
        "equilibrium = {I = 0.5}",
        "tends_to = {I = 0.5}, start = {I = 0.2}",
        "r0 = 2, infected = ['I']",
        "branch = {b = 1}",
        "period = 1",
        "globally_stable = {I = 0.5}",
        "persistent = true",
    ],
)
def test_the_referee_confirms_nothing_that_holds_only_without_them(claim):
    [verdict] = ee.check_claims(
        toml.loads(toml.dumps(PLAIN).replace("\n\n", f"\nclaims = [{{{claim}}}]\n", 1))
    )
    assert verdict.verdict == "refuted" or "interventions" in verdict.detail
    assert verdict.verdict != "confirmed"


@pytest.mark.slow
def test_the_limits_on_firings_hold_exactly_and_in_total():
    dose = {"at": 1, "every": 1, "set": {"x": "x + 1"}}
    model = ee.Model({"x": "-k*x"}, {"k": 1}, {"x": 1}, interventions=[dose])
    assert len(model.schedule.timetable(np.ones((1, 1)), [100_000]).times) == 100_000
    with pytest.raises(ee.ModelError, match="more than 100,000"):
        ee.simulate(model, 100_001)
    for plan in [dose] * 11, [{**dose, "delay": 1}] * 6:
        with pytest.raises(ee.ModelError, match="Together.*1,000,000"):
            ee.simulate(model.with_interventions(plan), 99_999)
