"""The thresholds of the notebook on one family of models, without ecoepi or SymPy.

Each is set against eigenvalues or a run of the equations, typed afresh with r = K = a = 1.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

BASE = {"beta": 2, "d": 0.1, "v": 0.2, "e": 0.6, "delta": 0.3, "w": 0, "q": 1, "h": 0}
BASE |= {"sigma": 0, "gamma": 0, "f": 0, "c": 1, "beta2": 0, "v2": 0.1}


def field(state, *, beta, d, v, e, delta, w, q, h, sigma, gamma, f, c, beta2, v2):
    S, I, P, Q = state
    N, hunting = S + I, P / (1 + h * (S + q * I))
    infection, mortality = (beta * I / N**w + sigma) * S, d + (1 - c) * N
    return np.array(
        [
            (1 + d - c * N) * (S + f * I) - (mortality + hunting) * S - infection + gamma * I,
            infection - (mortality + v + gamma + q * hunting) * I,
            e * (S + q * I) * hunting - delta * P - beta2 * P * Q,
            (beta2 * P - delta - v2) * Q,
        ]
    )


def jacobian(rates, state):
    """By complex steps, which are exact to rounding."""
    return np.array([rates(state + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(state))]).T


def end(start, time=1500, **turn):
    run = solve_ivp(
        lambda _, x: field(x, **BASE | turn), (0, time), start, "LSODA", rtol=1e-8, atol=1e-12
    )
    assert run.success
    return run.y[:, -1]


share, rate = st.floats(0.05, 0.95), st.floats(0.1, 3)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(x=share, w=share, c=share, f=share, q=rate, h=rate, gamma=rate)
def test_formula_1_gives_the_growth_of_a_rare_disease(x, **dials):
    w, c, q, h, gamma = (dials[name] for name in ("w", "c", "q", "h", "gamma"))
    values = BASE | dials | {"e": 0.3 * (1 / x + h)}
    rest = np.array([x, 0, (1 - x) * (1 + h * x), 0])
    assert field(rest, **values) == pytest.approx(0, abs=1e-12)
    gain, loss = 2 * x ** (1 - w), 0.3 + gamma + q * (1 - x) + (1 - c) * x
    assert jacobian(lambda s: field(s, **values), rest)[1, 1] == pytest.approx(gain - loss)


@pytest.mark.parametrize(("q", "sick"), [(1, 0.35), (2.25, 0)])
def test_selective_predators_clear_ghasemabadis_disease(q, sick):
    paper = {"d": 0.2, "v": 0, "e": 1, "delta": 0.4, "w": 1, "gamma": 0.3, "f": 1, "c": 0.5}
    S, I, _, _ = end([0.7, 0.1, 0.4, 0], q=q, **paper)
    sick_share = I / (S + I)
    assert sick_share == pytest.approx(sick, abs=1e-6)


@pytest.mark.parametrize("turn", [{}, {"f": 0.5, "gamma": 0.4}, {"w": 1, "beta": 1, "sigma": 0.05}])
def test_formula_2_gives_the_herd_from_its_sick_share(turn):
    S, I, _, _ = end([0.5, 0.1, 0, 0], **turn)
    i, f = I / (S + I), turn.get("f", 0)
    assert pytest.approx(1 - i * (0.2 + (1 - f) * 0.1) / (1 - (1 - f) * i), rel=1e-5) == S + I


@pytest.mark.parametrize(("x", "survivors"), [(0.40, [1, 0, 1, 0]), (0.47, [1, 1, 0, 0])])
def test_predators_and_disease_exclude_each_other_on_either_side_of_13_30(x, survivors):
    assert (end([0.5, 0.1, 0.2, 0], e=0.3 / x) > 1e-6).tolist() == survivors


@pytest.mark.parametrize(("x", "unstable"), [(0.33, True), (0.34, False)])
def test_handling_time_unsettles_below_formula_3(x, unstable):
    values = BASE | {"h": 3, "e": 0.3 * (1 / x + 3)}
    J = jacobian(lambda s: field(s, **values), np.array([x, 0, (1 - x) * (1 + 3 * x), 0]))
    assert (np.linalg.eigvals(J[::2, ::2]).real.max() > 0) == unstable


@pytest.mark.parametrize(("stages", "onset"), [(1, 0.167), (3, 0.249), (10, 0.279), (20, 0.285)])
def test_a_chain_of_stages_unsettles_where_equation_4_says(stages, onset):
    def growth(x, delta=0.5, tau=3):
        def rates(state):
            S, P, leaving = state[0], state[1], state[2:] * stages / tau
            entering = np.r_[delta / x * S * P, leaving[:-1]]
            return np.r_[S * (1 - S - P), leaving[-1] - delta * P, entering - leaving]

        rest = np.r_[x, 1 - x, np.full(stages, delta * (1 - x) * tau / stages)]
        assert rates(rest) == pytest.approx(0, abs=1e-12)
        return np.linalg.eigvals(jacobian(rates, rest)).real.max()

    assert growth(onset - 0.0005) > 0 > growth(onset + 0.0005)


@pytest.mark.parametrize(("x", "survivors"), [(0.40, [1, 0, 1, 0]), (0.47, [1, 1, 0, 0])])
def test_standard_incidence_at_the_rate_beta_y_has_the_same_winner(x, survivors):
    state = end([0.5, 0.1, 0.2, 0], e=0.3 / x, w=1, beta=2 * 13 / 30)
    assert (state > 1e-6).tolist() == survivors


@pytest.mark.parametrize(("w", "b", "y"), [(0, 3, 13 / 30), (1, 1, -0.7)])
@settings(max_examples=25, derandomize=True, deadline=None)
@given(S=rate, I=rate, P=rate, x=share)
def test_the_bracket_of_the_rule_of_exclusion_changes_at_the_rate_x_minus_y(w, b, y, S, I, P, x):
    dS, dI, dP, _ = field([S, I, P, 0], **BASE | {"w": w, "e": 0.3 / x})
    assert (dI / I - dS / S) / b - dP / P * x / 0.3 == pytest.approx(x - y, abs=1e-9)


@pytest.mark.parametrize(("x", "unstable"), [(0.2905, True), (0.2915, False)])
def test_an_exact_delay_unsettles_below_0_291(x, unstable):
    """The linearised delay equation, by Euler steps on a stored past."""
    delta, lag = 0.5, 6000
    step = 3 / lag
    S, P = np.full(lag + 1, 0.01), np.zeros(lag + 1)  # the nudges, over the last delay
    peaks = []
    for _ in range(60):
        births = (delta * P[:-1] + delta * (1 - x) / x * S[:-1]).tolist()
        prey, predators = [S[-1]], [P[-1]]
        for born in births:
            s, p = float(prey[-1]), float(predators[-1])
            prey.append(s - step * x * (s + p))
            predators.append(p + step * (born - delta * p))
        S, P = np.array(prey), np.array(predators)
        peaks.append(abs(S).max())
    assert (max(peaks[-20:]) > max(peaks[20:40])) == unstable
