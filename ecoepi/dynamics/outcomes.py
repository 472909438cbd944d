"""Who survives, and how: read from samples of the last stretch of each run."""

from enum import IntEnum

import numpy as np

STEADY = 1e-3  # relative variation below which a state counts as steady
EXTINCT = 1e-6  # a falling population is extinct below this share of its start
REPEAT = 0.1  # how far the ranges of the stretch's two halves may differ in an oscillation
TREND = 0.02  # and how much they may shrink or grow, on average over the states


class Behaviour(IntEnum):
    """What a run does in its last stretch, as `Sweep.behaviour` records it.

    Attributes
    ----------
    STEADY
        Every state varies by less than 0.1%, or has died out.
    OSCILLATING
        Some state varies more, over the same range in both halves of the stretch.
    UNSETTLED
        Some state is still drifting, or its oscillation is growing or fading.
    FAILED
        The run blew up, stalled or was undefined.

    Examples
    --------
    >>> import ecoepi as ee
    >>> result = ee.sweep(ee.Model({"x": "r*x"}, {"r": 1}, {"x": 1}), {"r": [0, 1]}, 10)
    >>> [ee.Behaviour(code).name for code in result.behaviour]
    ['STEADY', 'UNSETTLED']
    """

    STEADY = 0
    OSCILLATING = 1
    UNSETTLED = 2
    FAILED = 3


def sample_times(begin: float, end: float, count: int) -> np.ndarray:
    """Times from `begin` to `end`, spaced unevenly so that no period can hide between them."""
    index = np.arange(count)
    offsets = 0.9 * ((index**2 * 0.6180339887498949) % 1 - 0.5)
    offsets[[0, -1]] = 0
    return end - (end - begin) * (1 - (index + offsets) / (count - 1))


def is_calm(v: np.ndarray, slopes: np.ndarray, logs: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Whether each state of a run is steady or drifts ever more slowly, so that its ends tell all.

    `v` holds the coordinates at both ends of the stretch, shaped (2, state, run), and `slopes`
    their rates times its length. `size` is each state's start, or a stand-in. In an oscillation
    the slopes are far steeper than the chord.
    """
    rise, tolerance = v[1] - v[0], STEADY * np.where(logs[:, None], 1, size)
    flat = np.maximum(abs(rise), abs(slopes).max(axis=0) / 5) <= tolerance
    first, last = slopes / rise
    return (flat | ((first >= 0.8) & (first <= 20) & (last >= 0) & (last <= 1.2))).all(axis=0)


def classify(v: np.ndarray, logs: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each run's Behaviour, and which of its states survive, from `v` shaped (time, state, run)."""
    early, late = v[: len(v) // 2], v[len(v) // 2 :]
    low, high, was_low, was_high = late.min(0), late.max(0), early.min(0), early.max(0)
    spread = np.maximum(high, was_high) - np.minimum(low, was_low)
    logs = logs[:, None]
    steady = spread <= STEADY * np.where(logs, 1, np.maximum(size, abs(high)))
    repeats = np.maximum(abs(high - was_high), abs(low - was_low)) <= REPEAT * spread
    fading = ~steady & ~repeats & (high < was_high) & (was_high < np.log(EXTINCT * size))
    gone = np.where(logs, fading, abs(v).max(axis=0) <= EXTINCT * size)
    behaviour = np.where((gone | steady).all(axis=0), Behaviour.STEADY, Behaviour.OSCILLATING)
    # One state's range is a noisy estimate; a trend that all of them share is damping or growth.
    cycling = ~gone & ~steady
    growth = np.where(cycling, ((high - low) - (was_high - was_low)) / spread, 0)
    level = abs(growth.sum(axis=0)) <= TREND * cycling.sum(axis=0)
    settled = (gone | steady | repeats).all(axis=0) & level
    return np.where(settled, behaviour, Behaviour.UNSETTLED), ~gone


def label(states: tuple[str, ...], behaviour: int, survives: np.ndarray) -> str:
    if behaviour >= Behaviour.UNSETTLED:
        return "not settled" if behaviour == Behaviour.UNSETTLED else "failed"
    names = ", ".join(name for name, alive in zip(states, survives, strict=True) if alive)
    return f"{names}: {Behaviour(behaviour).name.lower()}" if names else "all die out"
