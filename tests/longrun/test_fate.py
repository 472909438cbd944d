import pickle

import pytest

import ecoepi as ee


def test_an_epidemic_settles_though_its_deaths_are_counted():
    rates = {"S": "1 - 4*S*I - S", "I": "4*S*I - 2*I", "D": "I"}
    fate = ee.fate(ee.Model(rates, {}, {"S": 1, "I": 0.01, "D": 0}))
    assert fate.kind == "settles" and fate.period is None
    assert dict(fate.state) == pytest.approx({"S": 0.5, "I": 0.25}, rel=1e-3)


@pytest.mark.slow
def test_a_cycle_has_the_period_that_auto_gives():
    rates = {"x": "3*x*(1 - x) - x*y - 0.7*(1 - exp(-5*x))", "y": "-y + 3*x*y"}
    fate = pickle.loads(pickle.dumps(ee.fate(ee.Model(rates, {}, {"x": 0.33, "y": 0.3}))))
    assert fate.kind == "cycles" and fate.period == pytest.approx(17.129891, abs=1e-5)
    assert "period 17.13" in str(fate)


@pytest.mark.slow
def test_the_lorenz_system_is_chaotic(monkeypatch):
    monkeypatch.setattr("ecoepi.longrun.omega_limit.PATIENCE", 15_000)
    rates = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}
    fate = ee.fate(ee.Model(rates, {}, {"x": 1, "y": 1, "z": 1}), 30)
    assert fate.kind == "chaotic" and fate.spectrum.values[0] == pytest.approx(0.906, abs=0.1)


def test_seasons_need_their_period():
    model = ee.Model({"x": "2 + cos(2*pi*t) - x"}, {}, {"x": 1})
    assert ee.fate(model, period=1).period == pytest.approx(1)


@pytest.mark.parametrize("rate", ["x^2", "1"], ids=["blows up", "drifts"])
def test_nothing_is_claimed_of_a_run_that_has_no_end(rate):
    assert ee.fate(ee.Model({"x": rate}, {}, {"x": 1})).kind == "unknown"
