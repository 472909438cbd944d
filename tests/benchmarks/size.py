"""The first `simulate` of a ring of epidemic patches, beside plain SciPy with its `lambdify`."""

import time

import numpy as np
import sympy as sp
from run import table
from scipy.integrate import solve_ivp
from sympy.core.cache import clear_cache

import ecoepi as ee

END, ROUNDS = 300, 3


def ring(patches, tag):
    """SIR in each patch, and infection in the first. New names keep any cache from helping."""
    rates, start = {}, {}
    for index in range(patches):
        left, here, right = (f"I{tag}{(index + shift) % patches}" for shift in (-1, 0, 1))
        susceptible = f"S{tag}{index}"
        new = f"beta*{susceptible}*({here} + c*({left} + {right}))"
        rates[susceptible], start[susceptible] = f"mu*(1 - {susceptible}) - {new}", 1
        rates[here], start[here] = f"{new} - (g + mu)*{here}", 0.01 if index == 0 else 0
    return ee.Model(rates, {"mu": 0.01, "beta": 0.5, "c": 0.05, "g": 0.2}, start)


def plain(model):
    field = sp.lambdify([model.system.states], list(model.substitute(model.rhs)), "math")
    start = [float(value) for value in model.start()]
    options = {"method": "LSODA", "rtol": 1e-11, "atol": 1e-16}
    return solve_ivp(lambda t, x: field(x.tolist()), (0, END), start, **options).y[:, -1]


def ours(model):
    return ee.simulate(model, END).values[:, -1]


def measure(states):
    """The median process time of plain SciPy and of `simulate`."""
    times = []
    for turn in range(ROUNDS):
        model, finals = ring(states // 2, f"{states}_{turn}_"), []
        for method in (plain, ours):
            clear_cache()
            began = time.process_time()
            finals.append(method(model))
            times.append(time.process_time() - began)
        np.testing.assert_allclose(*finals, atol=1e-6)
    return np.median(np.reshape(times, (ROUNDS, 2)), axis=0)


def main():
    measure(6)  # The imports are not to be counted.
    times = {states: measure(states) for states in (20, 200)}
    table(
        ["States", "Plain SciPy, s", "First `simulate`, s"],
        ([str(states), f"{a:.3f}", f"{b:.3f}"] for states, (a, b) in times.items()),
    )
    ratios = [
        ("200 states: times the time of plain SciPy", times[200][1] / times[200][0], 10),
        ("200 states: times the time of 20", times[200][1] / times[20][1], 20),
    ]
    table(
        ["`ee.simulate`", "Measured", "Target", "Met"],
        (
            [name, f"{ratio:.3g}", f"at most {goal}", "yes" if ratio <= goal else "no"]
            for name, ratio, goal in ratios
        ),
    )


if __name__ == "__main__":
    main()
