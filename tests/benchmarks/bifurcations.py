"""Maps and exponents, each against the way in which it is usually done by hand."""

from functools import partial

import numpy as np
from run import seconds, table
from scipy.integrate import solve_ivp

import ecoepi as ee

WANG = ee.load("wang").with_preset("Counterexample to Theorem 2")
RECTANGLES = {
    "wang": (WANG, {"k2": (0.01, 0.45), "d1": (0.005, 0.6)}),
    "iosr": (ee.load("iosr").with_parameters(delta2=15), {"delta1": (0.4, 45), "mu": (0.07, 4)}),
    "ghasemabadi": (ee.load("ghasemabadi"), {"a": (0.016, 0.512), "beta1": (0.6, 1.8)}),
    "khalaf": (ee.load("khalaf"), {"u2": (0, 1.5), "u7": (0, 1.2)}),
    "hincal_toxicant": (ee.load("hincal_toxicant"), {"r": (0.5, 3.5), "pi": (0, 0.4)}),
}
FOOD_CHAIN = ee.Model(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - 0.4*y - 0.1*y*z/(1 + 2*y)",
        "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
    },
    initial={"x": 0.8, "y": 0.2, "z": 8},
)
END = 5000


def grid_of_equilibria(model, spans, count):
    (first, across), (second, up) = spans.items()
    for a in np.linspace(*across, count + 1)[1:].round(4):
        for b in np.linspace(*up, count + 1)[1:].round(4):
            ee.equilibria(model.with_parameters({first: a, second: b}))


def exponents_by_solve_ivp(model):
    system, size = model.system, len(model.states)

    def rates(t, y):
        x, frame = y[:size], y[size:].reshape(size, size)
        jacobian = np.reshape(system.slopes(t, x, ()), (size, size))
        return np.append(system.rates(t, x, ()), jacobian @ frame)

    y, total = np.append(np.array(model.start(), float), np.eye(size)), np.zeros(size)
    for _ in range(END // 5):
        y = solve_ivp(rates, (0, 5), y, "DOP853", rtol=1e-8, atol=1e-10).y[:, -1]
        frame, triangle = np.linalg.qr(y[size:].reshape(size, size))
        y[size:], total = frame.ravel(), total + np.log(abs(triangle.diagonal()))
    return total / END


def main():
    rows = []
    for name, (model, spans) in RECTANGLES.items():
        ours = seconds(partial(ee.bifurcation_curves, model, spans, progress=False))
        grid = seconds(partial(grid_of_equilibria, model, spans, 4)) * 100
        rows.append([name, f"{ours:.1f}", f"{grid / ours:.0f}"])
    table(
        [
            "`ee.bifurcation_curves`",
            "Seconds",
            "Times faster than `equilibria` on 40 × 40 (from 4 × 4)",
        ],
        rows,
    )
    ours = seconds(partial(ee.lyapunov_exponents, FOOD_CHAIN, END, progress=False))
    plain = seconds(partial(exponents_by_solve_ivp, FOOD_CHAIN))
    table(
        ["`ee.lyapunov_exponents`", "Seconds", "Times faster than `solve_ivp` with QR"],
        [[f"food chain, to t = {END}", f"{ours:.2f}", f"{plain / ours:.1f}"]],
    )


if __name__ == "__main__":
    main()
