"""Stiff runs, many at once and each with its own step size: Radau IIA collocation of order 11.

Over a step each coordinate is a polynomial that meets the equations at six nodes. Simplified
Newton iterations find it, starting from the last step's polynomial, and it also gives the samples
within the step. Its error is judged by the kink at which it joins the last one. Unlike the rates
there, that is not swamped by the fast states, and it holds between the nodes too.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ecoepi.core import stacked
from ecoepi.dynamics.coordinates import SMALLEST, LogCoordinates
from ecoepi.dynamics.engines import Task
from ecoepi.dynamics.tolerances import LEAP, SHORTEST_STEP

CHUNK = (4096, 4096)  # the fewest and the most runs in a chunk
STAGES = 6
ITERATIONS = 5  # of Newton's method: the same for all, so that no run depends on its neighbours
KINK = 2e-6  # the jump in slope, times the step: a step's end is some 10,000 times as exact,
SAMPLED_KINK = 3e-7  # but the samples within it only 50 times
CORRECTION = 1e-9  # the most that the last iteration may change
DIGITS = 1e-4  # of a logarithm: beyond the range of floats its tolerance grows with it
USUAL_STEPS = 100  # of a run that comes to rest
MAX_STEPS = 50_000

# A step is -1 <= x <= 1. These matrices act on the changes in a coordinate up to each node.
_x = np.r_[-1, legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real]  # complex from NumPy 2.5
NODES = (_x[1:, None] + 1) / 2
SERIES = np.linalg.inv(chebyshev.chebvander(_x, STAGES))[:, 1:]  # the Chebyshev coefficients
SLOPES = 2 * chebyshev.chebval(_x, chebyshev.chebder(SERIES)).T  # at the start and at the nodes
# Its eigenvectors part Newton's equations into conjugate pairs, of which one each is solved.
_shifts, _vectors = np.linalg.eig(SLOPES[1:])
_upper = _shifts.imag > 0
SHIFTS, SPLIT, JOIN = _shifts[_upper], np.linalg.inv(_vectors)[_upper], 2 * _vectors[:, _upper]


@np.errstate(all="ignore")
def advance(task: Task) -> np.ndarray:
    """The samples. A run is passed on if it takes over USUAL_STEPS for `stiff` relaxations."""
    form, constants, v, times, longest, _, stiff, poll = task
    samples, runs = np.full((len(times) - 1, *v.shape), np.nan), np.arange(v.shape[1])
    origin, clocks = times[0], times[1:] - times[0]
    logs, size = form.logs[:, None], abs(v) + SMALLEST
    slope = stacked(form.system.rates(origin, v, constants), runs.shape)
    h = last = np.fmin(times[-1], 0.1 / abs(slope * logs).max(axis=0))
    (t, relaxations), series = np.zeros((2, len(runs))), np.zeros((STAGES + 1, *v.shape))
    for count in range(MAX_STEPS):
        poll()
        # Solve for a step of length h, from the last polynomial carried on.
        end, h = clocks[-1, runs], np.minimum(h, 4 * longest)  # No gap between nodes is over h/4.
        reached, h = np.minimum(t + h, end), np.minimum(h, end - t)
        guess = chebyshev.chebval(1 + 2 * NODES * h / last, series[:, :, None], tensor=False)
        guess -= series.sum(axis=0)[:, None]
        z, correction, rate = _collocate(form, constants, origin[runs] + t, v, h, guess)

        # Judge it; 1 is the most that may be accepted.
        trial, slopes, sampled = v + z[:, -1], SLOPES @ z, reached >= clocks[0, runs]
        kink = abs(slopes[:, 0] - h * slope) / np.where(sampled, SAMPLED_KINK, KINK)
        scale = np.where(logs, 1 + DIGITS * abs(v), np.maximum(size, abs(trial)))
        leap = (logs * z.max(axis=1, initial=0) / LEAP) ** STAGES
        error = np.max([kink / scale, correction / CORRECTION / scale, leap], axis=(0, 1))
        accept = error <= 1

        # Take the samples that fall within the accepted steps.
        series = np.where(accept, (SERIES @ z).swapaxes(0, 1), series)
        near = np.flatnonzero(accept & sampled)
        shares = (clocks[:, runs[near]] - t[near]) / (reached - t)[near]
        row, column = np.nonzero((shares >= 0) & (shares <= 1))
        x, column = 2 * shares[row, column] - 1, near[column]
        within = chebyshev.chebval(x, series.take(column, axis=2), tensor=False)
        samples[row, :, runs[column]] = (v[:, column] + within).T

        # Move on, and leave the runs that have arrived, stalled, or are cheaper by explicit steps.
        t, last = np.where(accept, reached, t), np.where(accept, h, last)
        v, slope = np.where(accept, trial, v), np.where(accept, slopes[:, -1] / h, slope)
        size, relaxations = np.maximum(size, abs(v)), relaxations + np.where(accept, rate * h, 0)
        growth = np.nan_to_num(0.85 * error ** (-1 / (STAGES + 1))).clip(0.2, 6)
        h = h * growth
        going = (t < end) & (h > SHORTEST_STEP * t)
        if count > USUAL_STEPS:
            earned = USUAL_STEPS * (relaxations + rate.clip(min=0) * (end - t)).clip(min=0)
            dear = going & accept & (count * stiff > earned)
            samples[..., runs[dear]], going = np.inf, going & ~dear
        if count > 10 * USUAL_STEPS:  # By now the pace tells.
            going &= t * 4 * MAX_STEPS > end * count
        if not going.any():
            break
        runs, t, h, last, v, slope, series, size, relaxations, constants = (
            part.compress(going, axis=-1)
            for part in (runs, t, h, last, v, slope, series, size, relaxations, constants)
        )
    return samples


def _collocate(
    form: LogCoordinates, p: np.ndarray, t: np.ndarray, v: np.ndarray, h: np.ndarray, z: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Refine the changes `z` up to each node, shaped (state, node, run).

    Also returns each state's last correction, and each run's quickest rate of relaxation.
    """
    times, size, middle = t + NODES * h, len(v), STAGES // 2
    entries = form.system.slopes(times[middle], v + z[:, middle], p)
    jacobian = h * stacked(entries, h.shape).reshape(size, size, 1, -1)
    jacobian[np.isnan(jacobian)] = 0  # as in the tail of a steep switch
    solve = factorised(np.eye(size)[..., None, None] * SHIFTS[:, None] - jacobian)
    for _ in range(ITERATIONS):
        rates = stacked(form.system.rates(times, v[:, None] + z, p), times.shape)
        correction = (JOIN @ solve(SPLIT @ (h * rates - SLOPES[1:] @ z))).real
        if not form.logs.all():  # Rounding in the elimination must not lift a zero that is not fed.
            correction = correction * ((v != 0) | rates.any(axis=1))[:, None]
        z = z + correction
    # Where a state's relaxation has all but ceased, Newton's corrections understate its error.
    relaxation = form.relaxation(times[-1], v + z[:, -1], p)
    understated = abs(jacobian.diagonal()[0].T) / (SHIFTS.real.min() + h * abs(relaxation))
    return z, abs(correction).max(axis=1) * np.maximum(understated, 1), relaxation.max(axis=0)


def factorised(matrices: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A solver for matrices shaped (row, column, ...), by elimination with partial pivoting.

    Each operation spans all the matrices. LAPACK takes them in turn, which for small ones is
    several times slower.
    """
    size = len(matrices)
    lu = matrices.reshape(size, size, -1)
    order = np.arange(lu[0].size).reshape(size, -1)
    for k in range(size):
        pivots = k + abs(lu[k:, k]).argmax(axis=0)
        moved = np.flatnonzero(pivots > k)
        rows = pivots[moved]
        for a in lu, order:
            a[k, ..., moved], a[rows, ..., moved] = a[rows, ..., moved], a[k, ..., moved]
        lu[k, k] = 1 / lu[k, k]
        lu[k + 1 :, k] *= lu[k, k]
        lu[k + 1 :, k + 1 :] -= lu[k + 1 :, k, None] * lu[k, k + 1 :]

    def solve(sides: np.ndarray) -> np.ndarray:
        x = sides.take(order)
        for k in range(size - 1):
            x[k + 1 :] -= lu[k + 1 :, k] * x[k]
        for k in reversed(range(size)):
            x[k] *= lu[k, k]
            x[:k] -= lu[:k, k] * x[k]
        return x.reshape(sides.shape)

    return solve
