"""Other ways to do the benchmark's sweep. Each maps parameters (13, runs) to finals (4, runs)."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

START, END = [0.5, 0.4, 0.8, 0.9], 200.0


def field(t, state, u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, m):
    x, y, z, w = state
    return [
        x * (1 - x - (1 + u1) * y - z - u2) + u3 * y,
        y * (u1 * x - u4 * z - (u3 + u5)) + u2 * x,
        z * (-u6 * w + u8 * x + u9 * (1 - m) * y - (u7 + u10)) + u11 * w,
        u6 * z * w + (u7 + u9 * m * y) * z - (u10 + u11 + u12) * w,
    ]


def scipy_loop(tolerance):
    def run(parameters):
        options = {"method": "LSODA", "rtol": tolerance, "atol": tolerance / 100}
        runs = (solve_ivp(field, (0, END), START, args=p, **options) for p in parameters.T.tolist())
        return np.transpose([solution.y[:, -1] for solution in runs])

    return run


def road_runner(model, tolerance):
    import roadrunner

    with tempfile.TemporaryDirectory() as folder:
        runner = roadrunner.RoadRunner(str(model.save(Path(folder, "model.xml"))))
    runner.integrator.relative_tolerance = tolerance
    runner.integrator.absolute_tolerance = tolerance / 100
    runner.timeCourseSelections = list(model.states)
    names = [*model.parameters, *model.states]

    def one(values):
        runner.setValues(names, [*values, *START])
        return runner.simulate(0, END, 2)[-1].copy()

    return lambda parameters: np.transpose([one(values) for values in parameters.T.tolist()])


def bare_heyoka(tolerance):
    """The equations as they stand, in batches of 8 on two threads; final states only."""
    import heyoka as hy

    states = hy.make_vars("x", "y", "z", "w")
    system = list(zip(states, field(0, states, *(hy.par[i] for i in range(13))), strict=True))
    solvers = [hy.taylor_adaptive_batch(system, np.zeros((4, 8)), tol=tolerance) for _ in range(2)]
    start = np.array(START)[:, None]

    def run(parameters):
        finals = np.empty((4, parameters.shape[1]))

        def half(which):
            solver = solvers[which]
            for first in range(8 * which, parameters.shape[1], 16):
                solver.set_time(0.0)
                solver.state[:], solver.pars[:] = start, parameters[:, first : first + 8]
                solver.propagate_until(END)
                finals[:, first : first + 8] = solver.state

        with ThreadPoolExecutor(2) as pool:
            list(pool.map(half, range(2)))
        return finals

    return run
