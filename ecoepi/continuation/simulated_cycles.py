"""Stable cycles, as simulation finds them."""

from collections.abc import Sequence

import numpy as np

from ecoepi.dynamics.outcomes import Behaviour
from ecoepi.dynamics.sweep import sweep
from ecoepi.model import Model
from ecoepi.names import Named


def cycle_ranges(
    model: Model, name: str, values: np.ndarray, foci: Sequence[tuple[int, np.ndarray, complex]]
) -> tuple[Named[np.ndarray], Named[np.ndarray]]:
    """The least and greatest of each state on a stable cycle, for each value; NaN if none is seen.

    Runs leave from the unstable `foci`, each an (index into values, state, eigenvalue). Every value
    then starts from the nearest cycle so far, which finds cycles beside a stable equilibrium too;
    a cycle counts if further runs, from it and from beside it, end with the same range.
    """
    low, high = np.full((2, len(model.states), len(values)), np.nan)
    if foci:
        where, states, rates = map(np.array, zip(*foci, strict=True))
        period = 2 * np.pi / np.median(abs(rates.imag))
        end = float(f"{np.clip(15 / np.median(rates.real), 60 * period, 300 * period):.1g}")

        def run(parameter: np.ndarray, start: np.ndarray) -> np.ndarray:
            swept = {name: parameter, **dict(zip(model.states, start, strict=True))}
            result = sweep(model, swept, end, samples=1024, progress=False)
            parts = np.array([list(p.values()) for p in (result.final, result.low, result.high)])
            return np.where(result.behaviour == Behaviour.OSCILLATING, parts, np.nan)

        starts = [_beside(model, name, values[i], x, rate) for i, x, rate in foci]
        final = run(values[where], np.transpose(starts))[0]
        if (cycling := np.isfinite(final[0])).any():
            nearest = abs(where[cycling][:, None] - np.arange(len(values))).argmin(axis=0)
            first = run(values, final[:, cycling][:, nearest])
            kept = np.flatnonzero(np.isfinite(first[0, 0]))
            centres = states[cycling][nearest[kept]].T
            steady = np.ones(len(kept), dtype=bool)
            for push in (0.15, 0):
                again = run(values[kept], (1 - push) * first[0][:, kept] + push * centres)
                drift = abs(again[1:] - first[1:, :, kept]).max(axis=(0, 1))
                steady &= drift <= 0.03 * (again[2] - again[1]).max(axis=0)
            low[:, kept[steady]], high[:, kept[steady]] = again[1:, :, steady]
    return Named(zip(model.states, low, strict=True)), Named(zip(model.states, high, strict=True))


def _beside(model: Model, name: str, value: float, x: np.ndarray, rate: complex) -> np.ndarray:
    """A start a tenth away from the focus `x`, along its eigenvector, which keeps any totals."""
    parameters = [value if key == name else float(p) for key, p in model.parameters.items()]
    jacobian = np.array(model.system.slopes(0, x, parameters), float).reshape(len(x), len(x))
    eigenvalues, vectors = np.linalg.eig(jacobian)
    vector = vectors[:, np.argmin(abs(eigenvalues - rate))]
    lead = vector[np.argmax(abs(vector) > 0.3 * abs(vector).max())]  # LAPACK leaves the phase open.
    direction = (vector / lead).real * (x > 0)
    return x + 0.1 * direction / (abs(direction[x > 0] / x[x > 0]).max(initial=0) or 1)
