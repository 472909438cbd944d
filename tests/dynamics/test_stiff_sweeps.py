"""Stiff runs go together, by the implicit method, and agree with references that share no code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.stats import poisson

import ecoepi as ee
from ecoepi.dynamics.engines import radau
from ecoepi.dynamics.outcomes import sample_times

CHOLERA = ee.Model(
    {
        "S": "c*(0.01*(1 - S) - b*S*B/(u + B))",
        "I": "c*(b*S*B/(u + B) - 0.2*I)",
        "B": "c*1e4*(u*I - B)",
    },
    {"b": 1, "c": 1, "u": 1},
    {"S": 0.99, "I": 0.01, "B": 0},
)


@pytest.fixture
def implicit(engine, monkeypatch):
    """Forbid runs to go one by one, and require the implicit method to have finished some."""
    finished, advance = [], radau.advance

    def noted(task):
        samples = advance(task)
        finished.append(np.isfinite(samples[-1]).all(axis=0).any())
        return samples

    monkeypatch.setattr("ecoepi.dynamics.batch.Chunk.alone", None)
    monkeypatch.setattr(radau, "advance", noted)
    yield
    assert any(finished)


@pytest.fixture(scope="module")
def cholera():
    """The final states for b = 1.5, and the ranges of a run that is still swinging."""

    def field(t, state):
        susceptible, infected, bacteria = state
        cases = 1.5 * susceptible * bacteria / (1 + bacteria)
        return [
            0.01 * (1 - susceptible) - cases,
            cases - 0.2 * infected,
            1e4 * (infected - bacteria),
        ]

    times = sample_times(75, 100, 128)
    return solve_ivp(field, (0, 100), [0.99, 0.01, 0], "LSODA", times, rtol=1e-12, atol=1e-16).y


@pytest.mark.slow
def test_finals_and_ranges_in_any_units(implicit, cholera):
    unit = np.array([1e-6, 1, 1e6])
    for clock in unit:
        result = ee.sweep(CHOLERA, {"b": 1.5, "c": clock, "u": unit}, 100 / clock)
        for name, course, scale in zip("SIB", cholera, (1, 1, unit), strict=True):
            assert_allclose(result.final[name] / scale, course[-1], rtol=1e-8)
            assert_allclose(result.low[name] / scale, course.min(), rtol=1e-8)
            assert_allclose(result.high[name] / scale, course.max(), rtol=1e-8)
        assert set(result.outcome) == {"not settled"}


def test_outcomes_on_each_side_of_the_threshold_in_any_units(implicit):
    # R0 = b/0.2. At b = 0.199 the disease fades too slowly to be called extinct.
    values = {"b": np.array([0.1, 0.199, 1])[:, None], "u": [1e-6, 1, 1e6]}
    expected = ["S: steady", "not settled", "S, I, B: steady"]
    assert ee.sweep(CHOLERA, values, 3000).outcome.T.tolist() == [expected] * 3


@pytest.mark.slow
def test_runs_of_every_stiffness_in_one_sweep(implicit):
    k = np.geomspace(0.2, 1e12, 27)
    chain = ee.Model(
        {"x": "-x/2", "y": "k*(x - y)", "z": "y - z"}, {"k": 1}, {"x": 1, "y": 0, "z": 0}
    )
    result = ee.sweep(chain, {"k": k}, 10)
    slow, fast, own = np.exp(-5), np.exp(-10 * k), np.exp(-10)
    assert_allclose(result.final["y"], k / (k - 0.5) * (slow - fast), rtol=1e-8)
    exact = k / (k - 0.5) * (2 * (slow - own) - (fast - own) / (1 - k))
    assert_allclose(result.final["z"], exact, rtol=1e-8)


def test_no_result_depends_on_the_neighbours_of_a_run(implicit):
    model = ee.Model({"x": "cos(y) - x/9", "y": "k*(x - y)"}, {"k": 1}, {"x": 1, "y": 2})
    k, order = np.geomspace(1, 1e3, 200), np.random.default_rng(0).permutation(200)
    ordered, shuffled = (ee.sweep(model, {"k": each}, 100).final["x"] for each in (k, k[order]))
    assert_allclose(shuffled, ordered[order], rtol=1e-14)


def test_a_long_chain_fills_from_zeros(implicit):
    stages = {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 9)}
    rates = {"x0": "-x0", **stages, "f": "k*(x8 - f)"}
    model = ee.Model(rates, {"k": 1e6}, dict.fromkeys(rates, 0) | {"x0": 1})
    assert ee.sweep(model, {}, 20).final["x8"] == pytest.approx(poisson.pmf(8, 20), rel=1e-8)


def test_a_trough_beyond_the_range_of_floats_is_timed_rightly(implicit):
    # x falls at rate 1 until the switch, and then recovers; y remembers when it did.
    model = ee.Model(
        {"x": "g*x*(1 - x)", "f": "1e6*(x - f)", "y": "x"},
        {"g": -1, "turn": 1},
        {"x": 0.5, "f": 0.5, "y": 1},
        interventions=[{"at": "turn", "set": {"g": 1}}],
    )
    turn = np.array([50, 400, 900])
    result = ee.sweep(model, {"turn": turn}, 3000)
    assert_allclose(result.final["y"], 1 + np.log(2) + 3000 - 2 * turn, rtol=1e-8)


def test_pulses_and_an_invader_that_stays_absent(implicit):
    model = ee.Model(
        {"x": "k*(y - x) - x/2 - 1e9*w", "y": "k*(x - y)", "w": "5*w"},
        {"k": 1e6},
        {"x": 1, "y": 1, "w": 0},
        interventions=[{"at": 2, "every": 2, "set": {"x": "x + 1"}}],
    )
    result = ee.sweep(model, {"k": [1e5, 1e6]}, 7, samples=8)
    for index, k in enumerate([1e5, 1e6]):
        day, x = expm(np.array([[-k - 0.5, k], [k, -k]])), np.ones(2)
        for _ in range(3):
            x = day @ day @ x + [1, 0]
        assert result.high["x"][index] == pytest.approx(x[0], rel=1e-8)
        assert result.final["y"][index] == pytest.approx((day @ x)[1], rel=1e-8)
    assert not result.high["w"].any()


@pytest.mark.slow
def test_a_short_season_is_seen_by_states_that_start_from_zero(implicit):
    """The pulse brings sqrt(pi)/10 in all. It passes through x, and z keeps it."""
    rates = {"x": "w + exp(-(10*(t - 31))^2) - k*x", "z": "k*x", "w": "-w"}
    model = ee.Model(rates, {"k": 1}, {"x": 0, "z": 0, "w": 1})
    result = ee.sweep(model, {"k": [1e4, 1e6]}, 100)
    assert_allclose(result.final["z"], 1 + np.sqrt(np.pi) / 10, rtol=1e-8)


def test_a_forced_state_that_changes_sign(implicit):
    k = np.array([1e4, 1e8])
    model = ee.Model({"x": "k*(cos(t) - x) - sin(t)"}, {"k": 1}, {"x": 1})
    result = ee.sweep(model, {"k": k}, 10)
    assert_allclose(result.final["x"], np.cos(10), rtol=1e-8)
    assert_allclose(result.high["x"], np.cos(7.5), rtol=1e-8)


def test_no_step_leaps_over_a_steep_switch(implicit):
    rates = {"x": "(1 + tanh(k*(c - 51)))/2", "c": "1", "f": "1e6*(c - f)"}
    model = ee.Model(rates, {"k": 1}, {"x": 1, "c": 1, "f": 1})
    assert_allclose(ee.sweep(model, {"k": [1, 3, 6]}, 100).final["x"], 51, rtol=1e-8)


@pytest.mark.slow
def test_stiffness_that_grows_as_predators_die_out(implicit):
    def totals(t, v):
        return [1 - np.exp(v[0]) / 10 - 0.02 * np.exp(v[1]), 0.01 * np.exp(v[0]) - 0.4]

    logs = solve_ivp(totals, (0, 200), np.log([8, 2]), "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    result = ee.sweep(ee.load("ghasemabadi"), {"a": [0.02]}, 200)
    assert_allclose([result.final["N1"][0], result.final["N2"][0]], np.exp(logs), rtol=1e-8)


@pytest.mark.slow
def test_a_stiff_run_that_blows_up_spoils_no_neighbour(engine):
    model = ee.Model({"x": "a*x^2", "f": "1e7*(x - f)"}, {"a": 1}, {"x": 1, "f": 1})
    result = ee.sweep(model, {"a": [-1, 1, -1]}, 3)
    assert_allclose(result.final["x"], [0.25, np.nan, 0.25], rtol=1e-8)


def test_elimination_pivots():
    random = np.random.default_rng(0)
    matrices, sides = random.normal(size=(5, 5, 40)), random.normal(size=(5, 40))
    matrices[range(5), range(5)] = 0
    expected = np.linalg.solve(matrices.transpose(2, 0, 1), sides.T[..., None])[..., 0].T
    assert_allclose(radau.factorised(matrices)(sides), expected, rtol=1e-9)


@pytest.mark.filterwarnings("error")
def test_a_stiff_sweep_stays_real_and_silent(engine):
    """From NumPy 2.5 the roots of a polynomial, such as the nodes of Radau IIA, are complex."""
    model = ee.Model({"x": "k*(y - x)", "y": "y*(1 - x)"}, {"k": 1e6}, {"x": 0.1, "y": 0.2})
    result = ee.sweep(model, {"k": [1e5, 1e6]}, 100)
    assert result.final["x"] == pytest.approx([1, 1])
