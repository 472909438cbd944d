"""Sensitivities, cycles and seasons."""

import pickle

import numpy as np
import pytest
from gallery.structured import age_groups, age_groups_by_numpy, infected, patches, patches_by_numpy
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import ecoepi as ee

CYCLING = ee.Model(
    {
        "N": "2*N*(1 - N) - N*(S + I)/(h + N)",
        "S": "N*(S + I)/(h + N) - m*S - b*S*I",
        "I": "b*S*I - (m + mu)*I",
    },
    {"h": 0.3, "m": 0.3, "mu": 0.5, "b": 1.15},
)


def test_sensitivities_follow_the_disease_free_state():
    rates = {"S": "L - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I", "R": "g*I - w*R"}
    model = ee.Model(rates, {"L": 5, "b": 0.01, "mu": 0.1, "g": 0.3, "w": 2})
    r0 = pickle.loads(pickle.dumps(ee.reproduction_number(model, ["I"])))
    assert dict(r0.sensitivities) == {"L": 1, "b": 1, "mu": -1.25, "g": -0.75, "w": 0}
    ax = r0.plot()
    assert [label.get_text().strip("$\\") for label in ax.get_yticklabels()] == [
        "mu",
        "L",
        "b",
        "g",
    ]
    assert sorted(bar.get_width() for bar in ax.patches) == [-1.25, -0.75, 1, 1]
    assert pickle.loads(pickle.dumps(r0)).value == r0.value


def test_sensitivities_need_no_formula():
    model = ee.Model({"S": "a - S - S^5 - b*S*I", "I": "b*S*I - I"}, {"a": 2, "b": 3})
    r0 = ee.reproduction_number(model, ["I"])
    assert r0.expression is None
    assert r0.sensitivities["a"] == pytest.approx(2 / 6)  # S = 1, and dS/da = 1/(1 + 5 S^4)


@pytest.mark.slow
def test_a_cycling_host_is_invaded_on_average():
    def field(t, u):
        n, s, _ = u
        return [2 * n * (1 - n) - n * s / (0.3 + n), n * s / (0.3 + n) - 0.3 * s, s]

    def section(t, u):
        return u[0] - 0.5

    section.direction = 1
    run = solve_ivp(
        field, (0, 300), [0.5, 0.3, 0], "DOP853", events=section, rtol=1e-10, atol=1e-14
    )
    period, area = np.diff(run.t_events[0])[-1], np.diff(run.y_events[0][:, 2])[-1]
    r0 = ee.reproduction_number(CYCLING, ["I"])
    assert (r0.value, r0.period) == pytest.approx((1.15 * area / period / 0.8, period), 1e-6)
    assert "periodic R0" in r0._repr_html_()
    assert (r0.sensitivities["b"], r0.sensitivities["mu"]) == pytest.approx((1, -0.625), abs=2e-4)


@pytest.mark.slow
def test_an_unstable_state_brings_a_warning():
    [focus] = ee.equilibria(CYCLING).having("N", "S")
    with pytest.warns(UserWarning, match="unstable even without disease"):
        r0 = ee.reproduction_number(CYCLING, ["I"], at=focus)
    assert r0.value == pytest.approx(1.15 * focus.state["S"] / 0.8)


@pytest.mark.slow
def test_seasons_with_latency_differ_from_their_average():
    rates = {"E": "b*(1 + e*cos(2*pi*t))*(1 - E - I)*I - s*E", "I": "s*E - g*I"}
    model = ee.Model(rates, {"b": 9, "e": 0.9, "s": 4, "g": 6})

    def growth(r):
        def field(t, y):
            b = 9 * (1 + 0.9 * np.cos(2 * np.pi * t))
            return (np.array([[-4, b / r], [4, -6]]) @ y.reshape(2, 2)).ravel()

        end = solve_ivp(field, (0, 1), [1, 0, 0, 1], rtol=1e-10, atol=1e-13).y[:, -1]
        return abs(np.linalg.eigvals(end.reshape(2, 2))).max() - 1

    value = ee.reproduction_number(model, ["E", "I"], period=1).value
    assert value == pytest.approx(brentq(growth, 1, 2), 1e-7)
    assert value < 0.97 * 1.5
    with pytest.raises(ee.ModelError, match="period="):
        ee.reproduction_number(model, ["E", "I"])
    with pytest.raises(ee.ModelError, match="do not repeat"):
        ee.reproduction_number(model, ["E", "I"], period=0.7)


def test_school_terms():
    model = ee.Model({"I": "piecewise(b, t - floor(t) < 0.37, c)*(1 - I)*I - I"}, {"b": 5, "c": 1})
    assert ee.reproduction_number(model, ["I"], period=1).value == pytest.approx(5 * 0.37 + 0.63)


def test_seasonal_births_meet_seasonal_contact():
    # S = 1 + (cos t + sin t)/2, so the mean of (1 + cos t) S is 5/4.
    rates = {"S": "1 + cos(t) - S - b*(1 + cos(t))*S*I", "I": "b*(1 + cos(t))*S*I - I"}
    r0 = ee.reproduction_number(ee.Model(rates, {"b": 2}), ["I"], period=2 * np.pi)
    assert (r0.value, r0.at["S"]) == pytest.approx((2.5, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "by_numpy"), [(age_groups, age_groups_by_numpy), (patches, patches_by_numpy)]
)
def test_large_models(build, by_numpy):
    model = build()
    assert ee.reproduction_number(model, infected(model)).value == pytest.approx(by_numpy()[0])
