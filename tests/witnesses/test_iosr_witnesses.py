"""The witnesses and replacements behind the verdicts on the IOSR paper, without ecoepi.

The equations are typed from the paper. Only the values come from the bundled files. The Lyapunov
function that the two papers share is tested with the witnesses for Wang, Zhang and Jin.
"""

import tomllib

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

R = sp.Rational
X = x, w, y, z = sp.symbols("x w y z", positive=True)
P = r, k, beta, alpha, p1, p2, q, delta1, delta2, mu = sp.symbols(
    "r k beta alpha p1 p2 q delta1 delta2 mu", positive=True
)
FIELD = sp.Matrix(
    [
        r * x * (1 - (x + w) / k) - beta * x * w - p1 * x * y,
        beta * x * w - p2 * w * y - delta1 * w,
        q * p1 * x * y + q * p2 * w * y - alpha * y * z - mu * y,
        alpha * y * z - delta2 * z,
    ]
)
RATES = sp.Matrix([sp.expand(f / state) for f, state in zip(FIELD, X, strict=True)])
JACOBIAN = FIELD.jacobian(X)
LAMBDA = sp.Symbol("lambda")


def read(path):
    return tomllib.loads(path.read_text("utf-8"), parse_float=R)


@pytest.fixture(scope="module")
def file(root):
    return read(root / "ecoepi/models/iosr.toml")


@pytest.fixture(scope="module")
def preset(file):
    def values(name=None, of=P):
        given = file["parameters"] | file["initial"] | (file["presets"][name] if name else {})
        return {symbol: R(given[symbol.name]) for symbol in of}

    return values


def vanishes(*expressions):
    return all(sp.cancel(expression) == 0 for expression in expressions)


def point(*coordinates):
    return dict(zip(X, map(sp.S, coordinates), strict=True))


def solve(present, values=()):
    """The equilibrium with just these classes, whatever its signs."""
    equations = [RATES[i].subs(values) if s in present else s for i, s in enumerate(X)]
    [solution] = sp.linsolve(equations, X)
    return point(*solution)


def hurwitz(values, at):
    """The four Hurwitz determinants: all positive if stable, and unstable if one is negative."""
    assert FIELD.subs(values).subs(at).is_zero_matrix
    _, a1, a2, a3, a4 = JACOBIAN.subs(values).subs(at).charpoly(LAMBDA).all_coeffs()
    third = a1 * a2 * a3 - a3**2 - a1**2 * a4
    return a1, a1 * a2 - a3, third, a4 * third


def logarithms(values, start, times):
    """ln of each state, a row for each. The troughs are too deep to follow the states."""
    rates = sp.lambdify([X], list(RATES.subs(values)))
    run = solve_ivp(
        lambda t, logs: rates(np.exp(logs)),
        (0, times[-1]),
        np.log([float(value) for value in start.values()]),
        method="DOP853",
        t_eval=times,
        rtol=1e-11,
        atol=1e-11,
        max_step=0.1,
    )
    assert run.success
    return run.y


def test_the_model_file_holds_the_equations_and_table_4(root, file):
    names = {symbol.name: symbol for symbol in X + P}
    bundled = sp.Matrix([sp.sympify(file["equations"][state.name], names) for state in X])
    assert vanishes(*(bundled - FIELD))
    assert file["parameters"] == read(root / "data/published/iosr.toml")["parameters"]


def test_it_is_wangs_system_under_other_names(root):
    theirs = ["Sx", "Ix", "Sy", "Iy", "r", "K", "beta1", "beta2", "k1", "k2", "theta"]
    names = dict(zip([*theirs, "d0", "d2", "d1"], X + P, strict=True))
    equations = read(root / "ecoepi/models/wang.toml")["equations"]
    assert vanishes(*(sp.Matrix([sp.sympify(equations[s], names) for s in theirs[:4]]) - FIELD))


def test_the_printed_bound_grows_with_the_state_and_the_correction_does_not():
    eta, *excess = sp.symbols("eta e1:4", positive=True)
    printed = (r * x + q * p1 * x * y + q * p2 * w * y + eta * sum(X)) / eta
    assert sp.limit(printed, x, sp.oo) == sp.oo

    total = sp.Matrix([x + w + (y + z) / q])
    slack = k * (r + eta) ** 2 / (4 * r) - (total.jacobian(X) * FIELD + eta * total)[0]
    rest = slack - r / k * (x - k * (r + eta) / (2 * r)) ** 2
    deaths = {rate: eta + e for rate, e in zip((delta1, delta2, mu), excess, strict=True)}
    assert sp.expand(rest.subs(deaths)).is_positive


def test_the_equilibrium_without_infected_predators():
    below, above = beta**2 * k + 2 * r * p2, beta * delta1 + r * p2
    prey = (mu * (r + beta * k) - q * k * (p1 * delta1 + p2 * r)) / (r * q * (p1 - p2))
    right = point(prey, (mu / q - p1 * prey) / p2, (beta * prey - delta1) / p2, 0)
    assert vanishes(*FIELD.subs(right))

    values = dict.fromkeys(P, 1) | {p1: 2}
    assert ((k * above / below).subs(values), prey.subs(values)) == (R(2, 3), -1)
    values = dict.fromkeys(P, 1) | {k: 5, p2: 2, mu: R(9, 4)}  # Here the equilibrium exists.
    assert all(right[state].subs(values) > 0 for state in (x, w, y))
    assert (k * above / below - prey).subs(values) != 0


def test_the_endemic_equilibrium(preset):
    spare = alpha * beta * k - alpha * delta1 - p2 * delta2
    printed = {
        x: (k * delta2 + alpha * delta1) / (alpha * beta),
        w: (r * spare - beta * p1 * delta2) / (alpha * beta * (r + beta)),
        z: (q * p1 * (alpha * delta1 * (1 + beta) + r * p2 * delta2) + r * q * p2 * spare)
        / (beta**3 * (r + beta)),
    }
    hunters = delta2 / alpha
    prey = (delta1 + p2 * hunters) / beta
    sick = (r * (k - prey) - k * p1 * hunters) / (r + beta * k)
    right = point(prey, sick, hunters, (q * (p1 * prey + p2 * sick) - mu) / alpha)
    assert vanishes(*FIELD.subs(right))
    assert all(value.subs(preset()) > 0 for value in right.values())
    assert all((printed[state] - right[state]).subs(preset()) != 0 for state in printed)

    # The printed existence condition can hold where there is no endemic equilibrium.
    values = preset("Stable without predators")
    assert printed[w].subs(values) > 0 > right[z].subs(values)


def test_the_printed_jacobian_lacks_two_infection_terms():
    printed = sp.Matrix(
        [
            [r * (1 - (x + w) / k) - r * x / k - beta * w - p1 * y, -r * x / k, -p1 * x, 0],
            [beta * w, beta * x - p2 * y - delta1, -p2 * w, 0],
            [q * p1 * y, q * p2 * y, q * p1 * x + q * p2 * w - mu, -alpha * y],
            [0, 0, alpha * z, alpha * y - delta2],
        ]
    )
    assert (JACOBIAN - printed).expand().todok() == {(0, 1): -beta * x, (2, 2): -alpha * z}


def test_the_predator_free_equilibrium_is_stable_where_its_conditions_fail(preset):
    values = preset("Stable without predators")
    at = solve((x, w), values)
    assert min(at[x], at[w], *hurwitz(values, at)) > 0
    assert (beta * x - p2 * y - delta1).subs(values).subs(at) == 0
    assert ((2 * r * x + r * w - r * k) / k + delta1 - beta * x).subs(values).subs(at) < 0


def test_only_invading_predators_can_unsettle_the_predator_free_equilibrium():
    at = solve((x, w))
    matrix = JACOBIAN.subs(at)
    prey = matrix[:2, :2]
    assert matrix[2:, :2].is_zero_matrix
    assert matrix[2:, 2:] == sp.diag((q * p1 * x + q * p2 * w - mu).subs(at), -delta2)
    assert sp.factor(prey.trace()).is_negative
    assert sp.factor(prey.det() / at[w]).is_positive


def test_the_counterexample_to_theorem_7(preset):
    values = preset("Counterexample to Theorem 7")
    assert values[q] < 1  # As the paper assumes.
    assert hurwitz(values, point(2, 2, 1, 1))[2] == R(-2, 15625)


def test_table_4_meets_the_repaired_theorem_and_oscillates(preset):
    values = preset()
    at = solve(X, values)
    assert values[p2] >= values[p1]
    assert min(*at.values(), *hurwitz(values, at)) > 0
    polynomial = JACOBIAN.subs(values).subs(at).charpoly(LAMBDA)
    assert polynomial.count_roots() == 0  # No eigenvalue is real.


def test_the_corrected_r01_is_the_threshold_for_invasion(preset):
    at = solve((x, y))
    printed = beta * mu * k / (r * p2 * (k * q * p1 - mu))
    right = beta * mu * k * p1 / (r * p2 * (k * q * p1 - mu) + delta1 * k * q * p1**2)
    assert vanishes((JACOBIAN[1, 1] - (p2 * y + delta1) * (right - 1)).subs(at))
    assert vanishes(right.subs(delta1, 0) - p1 * printed)
    assert [f"{float(f.subs(preset())):.3g}" for f in (right, printed)] == ["0.000714", "0.00179"]

    values = dict.fromkeys(P, 1) | {k: 2}  # Here the two fall on opposite sides of 1.
    assert (printed.subs(values), right.subs(values)) == (2, R(2, 3))


def test_infected_predators_change_and_affect_the_prey(preset):
    start = preset(of=X)
    assert FIELD[3].subs(preset()).subs(start) == 126
    infected = np.exp(logarithms(preset(), start, np.linspace(0, 75, 1501))[3])
    assert infected.min() < 1e-5 < 19 < infected.max()
    assert vanishes(solve(X)[x].diff(delta2) - p2 / (alpha * beta))


def test_the_curves_depend_on_the_start(preset):
    names = ("Table 4, from (10, 10, 10, 10)", "Table 4, from (10, 5, 2, 1)")
    ends = [np.exp(logarithms(preset(), preset(name, X), [5])[3, -1]) for name in names]
    assert [f"{end:.3g}" for end in ends] == ["2.94", "0.983"]


def test_healthy_prey_return_from_a_very_deep_trough(preset):
    prey = logarithms(preset(), preset(of=X), np.linspace(0, 300, 1201))[0]
    assert prey.min() / np.log(10) == pytest.approx(-161, abs=0.5)
    assert np.exp(prey[-1]) == pytest.approx(0.0856564, abs=1e-6)
