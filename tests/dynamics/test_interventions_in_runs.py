import math
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecoepi as ee
from ecoepi.schedule import Schedule

DOSES = ee.Model(
    {"x": "-k*x"},
    {"k": 0.5, "dose": 2, "T": 3, "first": 0},
    {"x": 0},
    interventions=[{"at": "first", "every": "T", "set": {"x": "x + dose"}}],
)
LOCKDOWN = ee.Model(
    {"I": "growth"},
    {"r": 0.3, "day": 10, "after": -0.1},
    {"I": 1},
    definitions={"growth": "r*I"},
    interventions=[{"at": "day", "set": {"r": "after"}}],
)


def dosed(t, period=3, dose=2):
    count = np.floor(t / period + 1e-12) + 1
    return dose * np.exp(-t / 2) * np.expm1(count * period / 2) / np.expm1(period / 2)


def test_doses_from_time_zero_show_at_their_own_times():
    result = ee.simulate(DOSES, np.arange(0, 30.5, 0.5))
    assert_allclose(result["x"], dosed(result.t), rtol=1e-10)
    assert_array_equal(result.intervention_times, np.arange(0, 31, 3))


def test_definitions_and_parameters_follow_a_change():
    result = pickle.loads(pickle.dumps(ee.simulate(LOCKDOWN, np.arange(21))))
    r = np.where(result.t < 10, 0.3, -0.1)
    assert_array_equal(result["r"], r)
    assert_allclose(result["growth"], r * np.exp(3 + r * (result.t - 10)), rtol=1e-10)


def test_the_plot_marks_the_times():
    [marks] = ee.simulate(DOSES, 7).plot().collections
    assert [line[0, 0] for line in marks.get_segments()] == [0, 3, 6]
    assert marks.get_label() == "intervention"


def final_by_simulate(model, end):
    return ee.simulate(model, end).final


def final_by_sweep(model, end):
    return ee.sweep(model, {}, end).final


@pytest.mark.parametrize("final", [final_by_simulate, final_by_sweep])
@pytest.mark.parametrize(
    ("rates", "start", "at", "changes", "expected"),
    [
        ({"x": "x"}, {"x": 0}, 1990, {"x": 1e-30}, 1e-30 * math.exp(10)),
        ({"x": "-x*a"}, {"x": 1}, 1000, {"x": 0, "a": -1}, 0),
        ({"x": "-x*a"}, {"x": 1}, 1000, {"x": "x/2", "a": -1}, 0.5),
        ({"x": "-x*a", "y": "-y"}, {"x": 0, "y": 1}, 1000, {"x": "y/4", "a": -1}, 0.25),
        ({"x": "1 - x"}, {"x": 1}, 1999, {"x": 0}, 1 - math.exp(-1)),
        ({"x": "1 - x"}, {"x": 1}, 1999, {"x": -1}, 1 - 2 * math.exp(-1)),
        ({"x": "1e-20*(a - 1) + x"}, {"x": 0}, 1990, {"a": 2}, 1e-20 * math.expm1(10)),
        ({"x": "0"}, {"x": 1}, 2000, {"x": "x + t"}, 2001),
        ({"x": "t > 1000*a"}, {"x": 0}, 500, {"a": 1.5}, 500),
    ],
)
def test_jumps_to_and_from_zero(engine, final, rates, start, at, changes, expected):
    model = ee.Model(rates, {"a": 1}, start, interventions=[{"at": at, "set": changes}])
    assert final(model, 2000)["x"] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("when", [{"at": 0, "just_after": True}, {"at": 1e-200}, {"at": 1e-25}])
def test_a_jump_at_the_very_start(engine, when):
    halve = ee.Intervention(**when, set={"x": "x/2"})
    model = ee.Model({"x": "-x", "y": "x"}, {}, {"x": 1, "y": 0}, interventions=[halve])
    for found in ee.simulate(model, 1).final, ee.sweep(model, {}, 1).final:
        assert_allclose(list(found.values()), [math.exp(-1) / 2, -math.expm1(-1) / 2], rtol=1e-8)


def test_one_short_period_among_many_keeps_the_timetables_small(monkeypatch):
    sizes, timetable = [], Schedule.timetable

    def noted(*arguments):
        made = timetable(*arguments)
        sizes.append(made.times.size)
        return made

    monkeypatch.setattr(Schedule, "timetable", noted)
    monkeypatch.setattr(sys.modules[ee.sweep.__module__], "MAX_TIMETABLE", 1000)
    period = np.where(np.arange(100) == 37, 0.1, 7)
    result = ee.sweep(DOSES, {"T": period}, 10)
    assert_allclose(result.final["x"], dosed(10, period), rtol=1e-8)
    assert 100 <= max(sizes) <= 1000


def test_an_undefined_intervention_fails_its_run(engine):
    jump = {"at": 1, "set": {"x": "1/a"}}
    model = ee.Model({"x": "0"}, {"a": 2}, {"x": 1}, interventions=[jump])
    assert_array_equal(ee.sweep(model, {"a": [2, 0]}, 2).final["x"], [0.5, np.nan])
    with pytest.raises(ee.NumericalError, match="intervention is undefined.*t = 1,"):
        ee.simulate(model.with_interventions([{"at": 1, "set": {"x": "1/(x - 1)"}}]), 2)


@pytest.fixture
def all_at_once(monkeypatch):
    """Forbid a sweep to fall back on the solver that takes its runs one by one."""
    monkeypatch.setattr("ecoepi.dynamics.batch.Run", None)


@pytest.mark.slow
def test_a_sweep_over_the_time_and_the_size_of_an_intervention(engine, all_at_once):
    day, after = np.arange(0, 25)[:, None], np.linspace(-0.5, 0.2, 5)
    result = ee.sweep(LOCKDOWN, {"day": day, "after": after}, 20)

    def exact(t):
        return np.exp(0.3 * np.minimum(day, t) + after * np.maximum(t - day, 0))

    assert_allclose(result.final["I"], exact(20), rtol=1e-8)
    corners = [exact(15), exact(np.clip(day, 15, 20)), exact(20)]
    assert_allclose(result.high["I"], np.max(corners, axis=0), rtol=1e-8)
    assert_allclose(result.low["I"], np.min(corners, axis=0), rtol=1e-8)


@pytest.mark.slow
def test_a_sweep_over_the_period_sees_every_jump(engine, all_at_once):
    period = np.linspace(1, 9, 17)
    result = ee.sweep(DOSES, {"T": period}, 200)
    assert_allclose(result.final["x"], dosed(200, period), rtol=1e-8)
    assert_allclose(result.low["x"], 2 / np.expm1(period / 2), rtol=1e-8)
    assert_allclose(result.high["x"], 2 + result.low["x"], rtol=1e-8)
    assert set(result.outcome) == {"x: oscillating"}


def test_runs_that_go_one_by_one_see_every_jump_too():
    switched = ee.Model({"x": "-k*x*(t > 1)"}, DOSES.parameters, {"x": 0})
    result = ee.sweep(switched.with_interventions(DOSES.interventions), {"T": [7]}, 200)
    assert_allclose(result.low["x"], 2 / math.expm1(3.5), rtol=1e-8)
    assert_allclose(result.high["x"], 2 + result.low["x"], rtol=1e-8)
    assert result.outcome.item() == "x: oscillating"
