"""One chunk of a sweep: a quick pass, a careful pass for what is still moving, a stiff solver."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecoepi.dynamics import engines
from ecoepi.dynamics.chart import Chart, chart, stacked
from ecoepi.dynamics.engines.lsoda import Run
from ecoepi.dynamics.outcomes import Behaviour, classify, is_calm, sample_times
from ecoepi.dynamics.switches import signals
from ecoepi.errors import NumericalError
from ecoepi.system import System

_lsoda = threading.Lock()  # Older SciPy keeps LSODA's state in globals.


@dataclass(frozen=True)
class Plan:
    """What the runs of a sweep have in common."""

    system: System
    engine: str  # as `engines.named` takes it
    signed: tuple[bool, ...]  # the states that pass through zero
    begin: float  # of the last stretch
    end: float
    samples: int


class Summary(NamedTuple):
    """Arrays whose last axis counts runs; all but `behaviour` have a row per state."""

    final: np.ndarray
    low: np.ndarray
    high: np.ndarray
    survives: np.ndarray
    behaviour: np.ndarray

    @classmethod
    def failed(cls, size: int, runs: int) -> "Summary":
        final, low, high = np.full((3, size, runs), np.nan)
        survives = np.zeros((size, runs), dtype=bool)
        return cls(final, low, high, survives, np.full(runs, Behaviour.FAILED, dtype=np.int8))


@np.errstate(all="ignore")
def solve(
    plan: Plan, parameters: np.ndarray, start: np.ndarray, stop: threading.Event | None = None
) -> Summary:
    """Summarise the runs that the columns of `parameters` and `start` describe."""
    system, summary = plan.system, Summary.failed(*start.shape)
    advance = engines.named(plan.engine).advance
    size = np.where(start != 0, abs(start), abs(start).max(axis=0))
    size[size == 0] = 1
    dense = sample_times(plan.begin, plan.end, plan.samples)

    def poll() -> None:
        if stop is not None and stop.is_set():
            raise CancelledError

    def note(runs: np.ndarray, form: Chart, v: np.ndarray) -> None:
        ends = form.outward(v.min(axis=0)), form.outward(v.max(axis=0))
        behaviour, survives = classify(v, form.logs, size.take(runs, axis=1))
        parts = form.outward(v[-1]), np.minimum(*ends), np.maximum(*ends), survives, behaviour
        for whole, part in zip(summary, parts, strict=True):
            whole[..., runs] = part

    if signals(system) is None:  # A rate that switches with time needs the one-by-one solver.
        x, origin = start.copy(), 0.0
        if not start[~np.array(plan.signed)].all():  # Let inflow lift the zeros; then take logs.
            origin = 1e-6 * plan.begin
            for modes, runs in _groups(plan, start):
                form, times = chart(system, modes), np.array([0, origin])
                v = form.inward(start[:, runs])
                v = advance(system, modes, parameters[:, runs], v, times, False, poll)
                x[:, runs] = form.outward(v[0])
        for modes, runs in _groups(plan, x):
            form = chart(system, modes)
            # Under forcing, calm at both ends of the stretch says nothing of what lies between.
            for quick in (True, False) if system.autonomous else (False,):
                times = dense[[0, -1]] if quick else dense
                v, p = form.inward(x.take(runs, axis=1)), parameters.take(runs, axis=1)
                v = advance(system, modes, p, v, np.r_[origin, times], quick, poll)
                done = (v < np.where(form.logs, 700, np.inf)[:, None]).all(axis=(0, 1))
                if quick:
                    rates = form.system.rates(times[:, None], v.swapaxes(0, 1), form.constants(p))
                    slopes = stacked(rates, (2, len(runs))).swapaxes(0, 1) * np.ptp(times)
                    done &= is_calm(v, slopes, form.logs, size.take(runs, axis=1))
                note(runs[done], form, v.compress(done, axis=2))
                if not len(runs := runs[~done]):
                    break
    for index in np.flatnonzero(summary.behaviour == Behaviour.FAILED):
        if run := one_run(system, parameters[:, index], start[:, index], dense, poll):
            # A population that has underflowed, or reached zero, is left in plain coordinates.
            positive = (run.values > 0).all(axis=1) & ~run.signed
            form = chart(system, tuple(positive.astype(int).tolist()))
            note(np.array([index]), form, form.inward(run.values).T[..., None])
    return summary


def one_run(
    system: System,
    parameters: np.ndarray,
    start: np.ndarray,
    times: np.ndarray,
    poll: Callable[[], None] = lambda: None,
) -> Run | None:
    """A run by the stiff solver, or None if that fails too."""
    try:
        with _lsoda:
            return Run(system, parameters, start, times, poll)
    except NumericalError:
        return None


def _groups(plan: Plan, x: np.ndarray) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
    """The runs that share their coordinates, by the signs of their states."""
    signs = np.where(np.array(plan.signed)[:, None], 0, np.sign(x))
    left = np.flatnonzero(np.isfinite(x).all(axis=0))
    while len(left):
        alike = (signs == signs[:, left[:1]]).all(axis=0)[left]
        yield tuple(signs[:, left[0]].astype(int).tolist()), left[alike]
        left = left[~alike]
