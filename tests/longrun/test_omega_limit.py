"""Where runs end. Each equilibrium is worked by hand, and each period is from another solver."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

import ecoepi as ee
from ecoepi.dynamics.field import LogField
from ecoepi.longrun.omega_limit import GLANCE, omega_limit

ONES = {"x": 1, "y": 1}
FINAL_SIZE = -lambertw(-3.6 * math.exp(-4)).real / 4  # S = 0.9 exp(-4 (1 - S))


def predation(capacity, death=0.5):
    return {"x": f"x*(1 - x/{capacity}) - x*y/(1 + x)", "y": f"y*(x/(1 + x) - {death})"}


AT_REST = {
    "per second": ({"x": "3e-6*x*(1 - x/1e6)"}, {"x": 1000}, [1e6]),
    "fed from zero": ({"x": "1e-7*(2 - x)"}, {"x": 0}, [2]),
    "spiral through zero": ({"x": "y", "y": "-y - x"}, {"x": 1, "y": 0}, [0, 0]),
    "closed epidemic": (
        {"S": "-4*S*I", "I": "4*S*I - I", "R": "I"},
        {"S": 0.9, "I": 0.1, "R": 0},
        [FINAL_SIZE, 0, 1 - FINAL_SIZE],
    ),
    "a total and a counter": (
        {"S": "I - 4*S*I", "I": "4*S*I - I", "C": "4*S*I"},
        {"S": 0.9, "I": 0.1, "C": 0},
        [0.25, 0.75, math.inf],
    ),
    "at a threshold": (predation(1), ONES, [1, 0]),
    "at a fold": ({"x": "-(x - 1)^2"}, {"x": 2}, [1]),
    "past a fold": ({"x": "x*((x - 1)*(3 - x) - 1 - 1e-10)"}, {"x": 3}, [0]),
    "a rare invader": ({"x": "x*(1 - x)", "y": "y*(x/100 - y)"}, {"x": 1, "y": 1e-20}, [1, 0.01]),
    "a tiny capacity": ({"x": "x*(1e-15 - x)"}, {"x": 1}, [1e-15]),
    "a tiny source": ({"x": "1e-20 - x"}, {"x": 1}, [1e-20]),
    "from far above": ({"x": "x*(x - 1)*(3 - x)"}, {"x": 1e12}, [3]),
    "a slow response": ({"x": "x*(1 - y)", "y": "(2 - y)/1e5"}, {"x": 1, "y": 0.98}, [0, 2]),
    "Robertson's reactions": (
        {"a": "1e4*b*c - a/25", "b": "a/25 - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"},
        {"a": 1, "b": 0, "c": 0},
        [0, 0, 1],
    ),
    "a switch": ({"x": "x*(1 - x) - min(x/2, 0.16)"}, {"x": 2}, [0.8]),
}
CYCLING = {
    "deep": (predation(100, 0.1), ONES, 1496.5602),
    "spiky": (
        {
            "x": "77.27*(y + x*(1 - 8.375e-6*x - y))",
            "y": "(z - (1 + x)*y)/77.27",
            "z": "0.161*(x - z)",
        },
        {"x": 1, "y": 2, "z": 3},
        302.858,
    ),
    "stiff": (
        {
            "N": "N*(1 - N/4) - H",
            "S": "-100000*(N*S - H) + 0.5*H - 0.2*S",
            "H": "100000*(N*S - H) - 0.2*H",
        },
        {"N": 1, "S": 1, "H": 0.5},
        30.35921,
    ),
    "sudden": ({"x": "1 + x^2*y - 101*x", "y": "100*x - x^2*y"}, ONES, 2569.8802),
    "van der Pol": ({"x": "y", "y": "(1 - x^2)*y - x"}, {"x": 1, "y": 0}, 6.6632869),
}
UNITS = st.sampled_from([10**6, 1, "1/1000000"])


def rescaled(rates, start, time, unit):
    """The model with its rates `time` times as fast, and its first state `unit` times as large."""
    model = ee.Model(rates, {"time": time, "unit": unit}, start)
    first, (time, unit) = model.states[0], (model.symbols[p] for p in ("time", "unit"))
    x = model.symbols[first]
    rates = {name: time * rate.subs(x, x / unit) for name, rate in model.equations.items()}
    rates[first] *= unit
    start = start | {first: model.initial[first] * model.parameters["unit"]}
    return ee.Model(rates, model.parameters, start)


@pytest.mark.slow
@pytest.mark.parametrize("name", AT_REST)
@settings(max_examples=3)
@given(UNITS, UNITS)
def test_an_equilibrium_is_solved_for_in_any_units(name, time, unit):
    rates, start, expected = AT_REST[name]
    model = rescaled(rates, start, time, unit)
    state = omega_limit(model).state
    state[0] /= float(model.parameters["unit"])
    assert state == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("name", CYCLING)
@settings(max_examples=2)
@given(UNITS, UNITS)
def test_a_hard_cycle_is_found_in_any_units(name, time, unit):
    rates, start, period = CYCLING[name]
    model = rescaled(rates, start, time, unit)
    found = ee.periodic_orbit(model).period * float(model.parameters["time"])
    assert found == pytest.approx(period, rel=1e-6)


@pytest.mark.slow
def test_the_search_looks_past_the_last_intervention():
    late = [{"at": 50_000, "set": {"K": 4}}]
    logistic = ee.Model({"x": "x*(K - x)"}, {"K": 1}, {"x": 2}, interventions=late)
    assert ee.fate(logistic).state["x"] == pytest.approx(4)
    switch = ee.Model({"x": "x*(piecewise(3, t > 50000, 1) - x)"}, initial={"x": 2})
    assert ee.fate(switch).state["x"] == pytest.approx(3)
    enriched = ee.fate(ee.Model(predation("K"), {"K": 2}, ONES, interventions=late))
    assert enriched.period == pytest.approx(ee.fate(ee.Model(predation(4), {}, ONES)).period)


@pytest.mark.slow
@pytest.mark.parametrize(("every", "kind"), [(1, "settles"), (100, "unknown")])
def test_endless_culling_ends_at_rest_only_if_it_outweighs_growth(every, kind):
    culls = [{"at": 1, "every": every, "set": {"x": "x/10"}}]  # Growth gives exp(every) back.
    ending = omega_limit(ee.Model({"x": "x*(1 - x)"}, {}, {"x": 2}, interventions=culls), GLANCE)
    assert ending.kind == kind and not np.any(ending.state)


@pytest.mark.parametrize("period", [None, 1])
def test_a_seasonal_disease_dies_out_if_its_mean_growth_is_negative(period):
    infection = "1.5*(1 + cos(2*pi*t))*S*I"
    model = ee.Model({"S": f"1 - S - {infection}", "I": f"{infection} - 2*I"}, {}, {"S": 1, "I": 1})
    assert dict(ee.fate(model, period=period).state) == pytest.approx({"S": 1, "I": 0})


def test_a_centre_is_unknown_and_the_search_keeps_to_its_budget():
    ending = omega_limit(ee.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {}, {"x": 2, "y": 1}), 3000)
    assert ending.kind == "unknown" and ending.run.is_oscillating()
    assert 3000 <= ending.run.steps < 3100


def test_the_budget_bounds_the_work_of_a_stiff_run(monkeypatch):
    """The A -> B -> C reactor ignites, and its first reaction is then thousands of times faster."""
    calls, rates = [], LogField.rates

    def counted(field, *place):
        calls.append(None)
        assert len(calls) < 10 * GLANCE
        return rates(field, *place)

    monkeypatch.setattr(LogField, "rates", counted)
    first, second = "D*exp(w)*(1 - u)", "0.04*D*exp(w)*v"
    heat = f"8*({first} + {second}) - 2.55*w"
    reactor = ee.Model({"u": f"{first} - u", "v": f"{first} - {second} - v", "w": heat}, {"D": 1})
    for speed in 35.900641, 100:
        calls.clear()
        model = reactor.with_values({"D": speed, "u": 0.1, "v": 0.01, "w": 0.1})
        ending = omega_limit(model, GLANCE)
        assert ending.kind == "settles" and 0 < len(calls) < 10 * GLANCE


@pytest.mark.slow
def test_a_run_round_a_loop_of_saddles_settles_at_none_of_them():
    """May and Leonard's competitors: each wins for ever longer, and then the next comes back."""
    rates = {a: f"{a}*(1 - {a} - 0.8*{b} - 1.3*{c})" for a, b, c in ("xyz", "yzx", "zxy")}
    model = ee.Model(rates, {}, {"x": 0.5, "y": 0.2, "z": 0.1})
    assert omega_limit(model, 40_000).kind == "unknown"


@pytest.mark.parametrize("rate", ["1", "x*y", "x^2*y"], ids=["linear", "exponential", "blow-up"])
def test_an_escape_is_seen(rate):
    model = ee.Model({"x": f"{rate} + 1/(1 + x)", "y": "2 - y"}, {}, ONES)
    assert omega_limit(model).kind == "escapes"


@pytest.mark.parametrize("predators", [1e-2, 1e-4, 1e-12])
def test_an_outbreak_that_will_end_is_no_escape(predators):
    """log((1 + x)^2/x) + log y + 1/y never grows, so the run is bounded."""
    rates = {"x": "x*(1 - y)", "y": "y^2*(2*x/(1 + x) - y)"}
    assert omega_limit(ee.Model(rates, {}, {"x": 1, "y": predators}), GLANCE).kind != "escapes"


@pytest.mark.slow
def test_such_an_outbreak_does_not_refute_global_stability():
    """That function is proper, and falls at the rate (y - 1)^2, so (1, 1) attracts every run."""
    model = ee.Model({"x": "x*(1 - y)", "y": "y^2*(2*x/(1 + x) - y)"})
    assert not ee.global_stability(model, budget=600).refuted


@pytest.mark.slow
def test_threads_find_stiff_cycles_and_leave_the_warnings_alone():
    rates, start, period = CYCLING["stiff"]
    model = ee.Model(rates, {}, start)
    ee.periodic_orbit(model)  # Imports may add filters of their own.
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        periods = [orbit.period for orbit in pool.map(ee.periodic_orbit, [model] * 2)]
    assert periods == pytest.approx([period] * 2, rel=1e-6) and warnings.filters == before


def test_an_interruption_stays_one(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("ecoepi.dynamics.field.LogField.jacobian", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ee.periodic_orbit(ee.Model({"x": "y", "y": "300*(1 - x^2)*y - x"}), {"x": 1, "y": 0})


def test_a_sweep_does_not_call_a_creeping_run_steady(engine):
    logistic = ee.Model({"x": "r*x*(1 - x/1e6)"}, {"r": 1}, {"x": 1000})
    outcomes = ee.sweep(logistic, {"r": [1e-9, 3e-6, 1]}, 100).outcome
    assert outcomes.tolist() == ["not settled", "not settled", "x: steady"]


@pytest.mark.slow
def test_r0_on_a_deep_cycle_of_hosts():
    """The predators' mean on their cycle is 1.004955, by DOP853 in logarithms."""
    eaten = "N*(S + I)/(1 + N)"
    rates = {"N": f"N*(1 - N/50) - {eaten}", "S": f"{eaten} - 0.1*S - S*I", "I": "S*I - 1.2*I"}
    model = ee.Model(rates, {}, {"N": 1, "S": 1, "I": 0.01})
    assert ee.reproduction_number(model, ["I"]).value == pytest.approx(1.004955 / 1.2, abs=1e-5)
