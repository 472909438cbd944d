"""The portable engine: SciPy's DOP853 pair on many runs at once, each with its own step size.

`solve_ivp` on stacked runs would share one step and one averaged error between them, so that easy
runs hide the error of a hard one.
"""

import numpy as np
from scipy.integrate import DOP853

from ecoepi.core import stacked
from ecoepi.dynamics.coordinates import SMALLEST
from ecoepi.dynamics.engines import Task
from ecoepi.dynamics.tolerances import SHORTEST_STEP

CHUNK = (2048, 4096)  # the fewest and the most runs in a chunk
MAX_STEPS = 50_000
STAGES = DOP853.n_stages
TIGHT, QUICK = 1e-13, 1e-9  # the error of a step in each pass
QUICK_SWITCHED = 1e-11  # A step over a switch understates its error.
NEAR_ZERO = 1e-3  # the size below which the error of a plain state is absolute
FIRST_STEP = 1e-4  # of the longest
LOOK = 16  # steps between looks at the stiffness
HELD_BACK = 0.5  # relaxation times: a step so long is limited by the quickest state
CRAWL = 1e-7  # of the time left: a step that will never get there


@np.errstate(all="ignore")
def advance(task: Task) -> np.ndarray:
    """The samples. A run is passed on once stability holds its steps back, if it has far to go."""
    form, constants, v, times, longest, quick, stiff, poll = task
    end, loose = times[-1], QUICK if form.system.smooth else QUICK_SWITCHED
    tolerance = loose if quick and form.logs.all() else TIGHT
    samples, runs = np.full((len(times) - 1, *v.shape), np.nan), np.arange(v.shape[1])
    t, h, due = times[0], FIRST_STEP * np.minimum(end, longest), np.ones_like(runs)
    slope = stacked(form.system.rates(t, v, constants), t.shape)
    for count in range(MAX_STEPS):
        poll()
        stop = times[due, runs]
        arrives = h >= stop - t
        step = np.where(arrives, stop - t, h)
        k = np.empty((STAGES + 1, *v.shape))
        k[0] = slope
        for stage in range(1, STAGES + 1):
            weights, at = (DOP853.A[stage], DOP853.C[stage]) if stage < STAGES else (DOP853.B, 1)
            trial = v + step * _combine(weights[:stage], k[:stage])
            for index, row in enumerate(form.system.rates(t + at * step, trial, constants)):
                k[stage, index] = row
        scale = tolerance * np.where(form.logs[:, None], 1, abs(v) + abs(trial) + NEAR_ZERO)
        fifth = ((_combine(DOP853.E5, k) / scale) ** 2).max(axis=0)
        third = ((_combine(DOP853.E3, k) / scale) ** 2).max(axis=0)
        error = np.nan_to_num(step * fifth / np.sqrt(fifth + third / 100 + SMALLEST), nan=np.inf)
        accept = (error <= 1) & np.isfinite(trial).all(axis=0)
        arrives &= accept
        growth = np.clip(0.85 * error ** (-1 / 8), 0.2, 6)
        h = np.minimum(np.where(arrives, np.maximum(h, step * growth), step * growth), longest)
        t = np.where(arrives, stop, t + accept * step)
        v, slope = np.where(accept, trial, v), np.where(accept, k[-1], slope)
        samples[due[arrives] - 1, :, runs[arrives]] = v[:, arrives].T
        due = due + arrives
        going = (due < len(times)) & (h > SHORTEST_STEP * t)
        if count % LOOK == LOOK - 1 and stiff < np.inf:
            rate = form.relaxation(t, v, constants).max(axis=0)
            held = going & (rate * h > HELD_BACK) & (rate * (end - t) > stiff)
            samples[..., runs[held]], going = np.inf, going & ~held
        if count > 400:  # By now the pace tells.
            going &= (h > CRAWL * (end - t)) & (t * 4 * MAX_STEPS > end * count)
        if not going.all():
            runs, t, h, due, end, v, slope, constants = (
                part[..., going] for part in (runs, t, h, due, end, v, slope, constants)
            )
        if not len(runs) or _quicker_alone(count, t - times[0, runs], end - t):
            break
    return samples


def _quicker_alone(steps: int, done: np.ndarray, left: np.ndarray) -> bool:
    """Whether the last few runs should go one by one, from the times that they have done and left.

    Each would have to start again, which does not pay if their pace will soon finish them here.
    """
    worth = 200 + 500 * len(done)  # steps here that cost as much as those runs one by one
    return steps > worth and bool((steps * left > worth * done).any())


def _combine(weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.einsum("i,ijk", weights, rows)  # BLAS would set threads on a job this small.
