"""Large models with a regular structure, each with what plain NumPy says about it."""

import numpy as np

import ecoepi as ee


def contacts(n):
    gaps = abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return np.round(3 * np.eye(n) + 6 / n / (1 + gaps / 3), 2)


def group_sizes(n):
    return 1_000_000 + 100_000 * (7 * np.arange(n) % 5)


def age_groups(n=16):
    """SEIR with births in n groups that mix by `contacts`. The infected are the Es and Is."""
    rates, start = {}, {}
    values = {"be": 0.05, "sg": 0.2, "g": 0.1, "mu": "1/25550"}
    for i, (size, row) in enumerate(
        zip(group_sizes(n).tolist(), contacts(n).tolist(), strict=True)
    ):
        values |= {f"N{i}": size} | {f"c{i}_{j}": c for j, c in enumerate(row)}
        new = f"be*S{i}*(" + " + ".join(f"c{i}_{j}*I{j}/N{j}" for j in range(n)) + ")"
        rates[f"S{i}"] = f"mu*N{i} - {new} - mu*S{i}"
        rates[f"E{i}"] = f"{new} - (sg + mu)*E{i}"
        rates[f"I{i}"] = f"sg*E{i} - (g + mu)*I{i}"
        rates[f"R{i}"] = f"g*I{i} - mu*R{i}"
        start |= {f"S{i}": size - 10, f"E{i}": 0, f"I{i}": 10, f"R{i}": 0}
    return ee.Model(rates, values, start)


def age_groups_by_numpy(n=16):
    """R0, and S at the endemic state, by iterating the map from force of infection to itself."""
    mu = 1 / 25550
    matrix = 0.05 * 0.2 / ((0.2 + mu) * (0.1 + mu)) * contacts(n)
    force = np.ones(n)
    for _ in range(2000):
        force = matrix @ (mu * force / (force + mu))
    return abs(np.linalg.eigvals(matrix)).max(), group_sizes(n) * mu / (force + mu)


def transmission(n):
    return np.round(0.0001 + 0.00004 * (3 * np.arange(n) % n), 6)


def patches(n=12):
    """SIR with births on a ring of n patches. The infected are the Is; k scales transmission."""
    rates, start = {}, {}
    values = {"k": 1, "mu": 0.01, "g": 0.2, "m": 0.02}
    for i, rate in enumerate(transmission(n).tolist()):
        values |= {f"b{i}": rate, f"L{i}": 10 + i}
        move = {x: f"m*({x}{(i + 1) % n} + {x}{(i - 1) % n} - 2*{x}{i})" for x in "SIR"}
        rates[f"S{i}"] = f"L{i} - k*b{i}*S{i}*I{i} - mu*S{i} + {move['S']}"
        rates[f"I{i}"] = f"k*b{i}*S{i}*I{i} - (mu + g)*I{i} + {move['I']}"
        rates[f"R{i}"] = f"g*I{i} - mu*R{i} + {move['R']}"
        start |= {f"S{i}": 1000, f"I{i}": int(i == 0), f"R{i}": 0}
    return ee.Model(rates, values, start)


def patches_by_numpy(n=12):
    """R0, and S at the disease-free state."""
    ring = 0.02 * (np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0) - 2 * np.eye(n))
    susceptible = np.linalg.solve(0.01 * np.eye(n) - ring, 10 + np.arange(n))
    generation = np.diag(transmission(n) * susceptible) @ np.linalg.inv(0.21 * np.eye(n) - ring)
    return abs(np.linalg.eigvals(generation)).max(), susceptible


def infected(model):
    """The infected classes of either model."""
    return [name for name in model.states if name[0] in "EI"]
