"""Many runs of one model, over broadcast parameters and starts."""

import math
import os
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np

from ecoepi.core import Model, ModelError, Named, NumericalError, System, progress_bar, resolve
from ecoepi.display import Frame, Result, Table, frame
from ecoepi.dynamics import engines
from ecoepi.dynamics.batch import Plan, Summary, solve
from ecoepi.dynamics.engines.lsoda import Run
from ecoepi.dynamics.field import expansion
from ecoepi.dynamics.outcomes import Behaviour, label
from ecoepi.dynamics.simulate import output_times
from ecoepi.dynamics.tolerances import ROUGH
from ecoepi.structure.siphons import Structure

IN_FLIGHT = 256  # chunks handed to an executor at a time
LARGE = 1000  # runs: a sweep that is worth the tuned engine
MAX_TIMETABLE = 2_000_000  # firings, over the runs of a chunk
MAX_ENTRIES = 100_000  # in the Jacobians of an implicit chunk, so that they stay in the cache
WIDE = 2**15  # states, over the runs of a portable chunk that has the one thread to itself
# What decides between explicit and implicit steps is their cost, as measured:
STIFF = 600  # relaxation times in a run, for which the two cost alike
MANY_STATES = 20  # from which elimination is most of the cost of an implicit step
OVERHEAD = 300  # runs that cost as much as NumPy's calls in that step; heyoka's steps have none
FEW_RUNS = 16  # Fewer are no quicker in heyoka's batches.
PATIENCE = 100  # multiplies STIFF for the runs that the implicit method has passed back


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """How each run of a sweep ended. Every array has the broadcast shape of the values.

    Attributes
    ----------
    model : Model
    values : mapping of ndarray
        The values that were swept.
    final : mapping of ndarray
        Each state at the end time. Like the ranges, it is NaN where `ok` is False.
    low, high : mapping of ndarray
        Each state's range over the last stretch.
    survives : mapping of ndarray
        Whether each state has escaped extinction.
    behaviour : ndarray
        A `Behaviour` for each run; `outcome` has the same in words.

    Examples
    --------
    >>> import ecoepi as ee
    >>> logistic = ee.Model({"x": "x*(1 - x/K)"}, {"K": 1}, {"x": 0.1})
    >>> result = ee.sweep(logistic, {"K": [1, 2]}, 50)
    >>> result.high["x"].round(6), result.ok
    (array([1., 2.]), array([ True,  True]))
    """

    model: Model
    values: Named[np.ndarray]
    final: Named[np.ndarray]
    low: Named[np.ndarray]
    high: Named[np.ndarray]
    survives: Named[np.ndarray]
    behaviour: np.ndarray

    @property
    def ok(self) -> np.ndarray:
        """Whether each run reached the end."""
        return np.asarray(self.behaviour != Behaviour.FAILED)

    @cached_property
    def outcome(self) -> np.ndarray:
        """Each run in words.

        Examples are "x, y: steady", "x, y: oscillating", "all die out" and "not settled".
        """
        rows = np.stack([self.behaviour, *self.survives.values()], axis=-1)
        packed = np.ascontiguousarray(rows).view(f"V{rows.shape[-1]}").ravel()
        kinds, which = np.unique(packed, return_inverse=True)
        kinds = kinds.view(np.int8).reshape(-1, rows.shape[-1])
        labels = np.array([label(self.model.states, k[0], k[1:]) for k in kinds], dtype=object)
        return labels[which].reshape(self.behaviour.shape)

    def __repr__(self) -> str:
        return f"<Sweep of {self.ok.size} runs over {', '.join(self.values)}>"

    def table(self) -> Table:
        """The number of runs with each outcome."""
        counts = zip(*np.unique(self.outcome, return_counts=True), strict=True)
        return Table({"outcome": outcome, "runs": count} for outcome, count in counts)

    def to_frame(self) -> Frame:
        """A row per run."""
        columns = dict(self.values)
        for kind in ("final", "low", "high"):
            columns |= {f"{kind} {name}": part for name, part in getattr(self, kind).items()}
        columns |= {"run outcome": self.outcome, "run ok": self.ok}
        return frame({name: part.ravel() for name, part in columns.items()})

    def plot(
        self, ax: Any = None, *, thresholds: Mapping[str, Any] | None = None, **options: Any
    ) -> Any:
        """Draw a regime map if two values vary on a grid, or the long-run ranges if one varies.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default, a new figure.
        thresholds : mapping, optional
            For a map: labels, each with a formula in the parameters that is drawn where it is
            zero. A pair (formula, condition) is drawn only where the condition holds.
        **options
            Passed on to `ecoepi.views.plots.regimes`.

        Returns
        -------
        matplotlib Axes

        Raises
        ------
        ModelError
            Unless one value varies along a line, or two on a grid.

        Examples
        --------
        >>> import ecoepi as ee
        >>> sis = ee.Model({"I": "b*I*(1 - I) - g*I"}, {"b": 2, "g": 1}, {"I": 0.01})
        >>> result = ee.sweep(sis, {"b": [[0.5], [1.5], [2.5]], "g": [1, 2]}, 100)
        >>> result.plot(thresholds={"R0 = 1": "b/g - 1"}).get_xlabel()
        '$b$'
        """
        from ecoepi.views.maps import regimes

        return regimes(self, ax, thresholds, **options)


def sweep(
    model: Model,
    values: Mapping[str, float | Sequence[float] | np.ndarray],
    end: float,
    *,
    executor: Executor | None = None,
    stretch: float = 0.25,
    samples: int = 128,
    progress: bool = True,
) -> Sweep:
    """Solve x' = f(t, x, p) from t = 0 to `end`, for many values of p and of x(0) at once.

    The last stretch of each run gives each state's range, and the run's outcome: who survives, and
    whether steadily or in oscillation. The model's interventions are applied, and a parameter that
    sets the time or the size of one can be swept like any other.

    Parameters
    ----------
    model : Model
    values : mapping
        An array for each parameter to vary; a state's name varies its start. The arrays are
        broadcast as in NumPy, so `a[:, None]` and `b[None, :]` make a grid.
    end : float
        The end time.
    executor : concurrent.futures.Executor, optional
        Where to send the chunks of runs; by default, this process's threads.
    stretch : float
        The share of the span, at its end, from which ranges and outcomes are read.
    samples : int
        The number of times at which that stretch is sampled.
    progress : bool
        Show a bar once the work has taken two seconds.

    Returns
    -------
    Sweep
        A run that fails does not raise. It is False in `ok`, and its numbers are NaN.

    Raises
    ------
    ModelError
        If a name is unknown, a value is not finite, the shapes do not broadcast, or a start is
        missing.

    Examples
    --------
    >>> import ecoepi as ee
    >>> sis = ee.Model({"I": "beta*I*(1 - I) - I"}, {"beta": 2}, {"I": 0.01})
    >>> result = ee.sweep(sis, {"beta": [0.5, 2, 4]}, 100)
    >>> result.final["I"].round(6)
    array([0.  , 0.5 , 0.75])
    >>> result.outcome.tolist()
    ['all die out', 'I: steady', 'I: steady']
    """
    if np.ndim(end) or not 0 < stretch < 1 or samples < 8:
        raise ModelError("sweep needs one end time, 0 < stretch < 1 and samples >= 8.")
    end = float(output_times(end)[-1])
    shape, arrays = _broadcast(model, values)
    inputs, runs = _Inputs(model, arrays), math.prod(shape)
    engine = engines.choose(model.system)
    if runs >= LARGE:
        engines.advise(model.system)
    signed = _signed(model, inputs, end) if runs else ()
    plan = Plan(model.system, engine, signed, (1 - stretch) * end, end, samples, model.schedule)
    summary, left = Summary.failed(len(model.states), runs), np.arange(runs)
    with progress_bar(runs, "run", progress) as bar:
        for turn in _turns(plan, summary.passed_on):
            for part, chunk in _solved(turn, inputs, left, executor):
                for whole, piece in zip(summary, chunk, strict=True):
                    whole[..., part] = piece
                bar.update(len(part) - int(chunk.passed_on.sum()))
            left = np.flatnonzero(summary.passed_on)
    final, low, high, survives = (
        Named((name, row.reshape(shape)) for name, row in zip(model.states, rows, strict=True))
        for rows in summary[:4]
    )
    return Sweep(model, arrays, final, low, high, survives, summary.behaviour.reshape(shape))


class _Inputs:
    """Gives the parameters and the starts of some of the runs, with a column for each run."""

    def __init__(self, model: Model, arrays: Mapping[str, np.ndarray]) -> None:
        model.with_initial({name: 0 for name in model.states if name in arrays}).start()
        self.model, self.fixed = model, {**model.initial, **model.parameters}
        # Indexing `flat` costs more, but does not write out a broadcast array.
        self.swept = {n: a.ravel() if a.flags.c_contiguous else a.flat for n, a in arrays.items()}

    def __call__(self, part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.empty((len(self.model.symbols), len(part)))
        for index, name in enumerate(self.model.symbols):
            rows[index] = self.swept[name][part] if name in self.swept else float(self.fixed[name])
        return rows[len(self.model.states) :], rows[: len(self.model.states)]


def _signed(model: Model, inputs: _Inputs, end: float) -> tuple[bool, ...]:
    """Which states cross zero. Unless it is plain that none can, a rough trial run shows."""
    if not expansion(model.system).vast and not _keeps_signs(model.system):
        (p, x), times = (part[:, 0] for part in inputs(np.arange(1))), np.array([end])
        with suppress(NumericalError):
            trial = Run(model.system, p, x, times, slack=ROUGH, schedule=model.schedule)
            return tuple(trial.at.signed.tolist())
    return (False,) * len(model.states)


def _turns(plan: Plan, passed_on: np.ndarray) -> Iterator[Plan]:
    """The explicit engine and the implicit method, each taking what the other has `passed_on`.

    At first each passes on the runs that look cheaper for the other; then each is more patient.
    A few stragglers of a large sweep do not repay the implicit method's overhead so soon.
    """
    dear = 1 + (len(plan.signed) / MANY_STATES) ** 2 if plan.system.smooth else np.inf
    overhead = OVERHEAD if plan.engine == "taylor" else 0

    def turn(engine: str, runs: int, patience: float = 1) -> Plan:
        stiff = STIFF * dear * (1 + overhead / max(runs, FEW_RUNS))
        return replace(plan, engine=engine, stiff=patience * stiff)

    yield turn(plan.engine, len(passed_on))
    if overhead and passed_on.sum() <= FEW_RUNS < len(passed_on):
        yield turn(plan.engine, FEW_RUNS)
    yield turn("radau", int(passed_on.sum()))
    yield turn(plan.engine, int(passed_on.sum()), PATIENCE)
    yield turn("radau", 0, 0)


def _chunks(plan: Plan, inputs: _Inputs, runs: np.ndarray, shared: bool) -> Iterator[np.ndarray]:
    """`runs` in chunks: narrow enough to share among the cores, and to fit in memory."""
    least, most = engines.named(plan.engine).CHUNK
    width = min(max(least, -(-len(runs) // (2 * _cores()))), most)
    if plan.engine == "radau":
        width = min(MAX_ENTRIES // len(plan.system.states) ** 2 + 1, most)
    elif plan.engine == "dop853" and not shared:  # Each chunk's careful pass has a fixed cost.
        width = max(width, WIDE // len(plan.system.states))
    parts = [runs[first : first + width] for first in reversed(range(0, len(runs), width))]
    while parts:
        part = parts.pop()
        if len(part) > 1 and _firings(plan, inputs, part) * len(part) > MAX_TIMETABLE:
            parts += reversed(np.array_split(part, 2))
        else:
            yield part


def _firings(plan: Plan, inputs: _Inputs, runs: np.ndarray) -> float:
    """About how many rows the timetable of `runs` has: each jump's most in any run, summed."""
    rows = 0.0
    for timing in plan.schedule.timings(inputs(runs)[0]) if plan.schedule else ():
        span = np.minimum(timing.get("until", np.inf), plan.end) - timing["at"].clip(min=0)
        rows += 1 + np.max(span / timing.get("every", np.inf), initial=0)
    return rows


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solved(
    plan: Plan, inputs: _Inputs, runs: np.ndarray, executor: Executor | None
) -> Iterator[tuple[np.ndarray, Summary]]:
    """Each chunk with its summary. Few are in flight at once, and an interruption cancels those."""
    parts = _chunks(plan, inputs, runs, shared=executor is not None)
    threads = _cores() if plan.engine == "taylor" else 1
    pool, stop = executor or ThreadPoolExecutor(threads), threading.Event()
    waiting: deque[tuple[np.ndarray, Future[Summary]]] = deque()
    try:
        while True:
            for part in islice(parts, (IN_FLIGHT if executor else 4 * threads) - len(waiting)):
                job = pool.submit(solve, plan, *inputs(part), None if executor else stop)
                waiting.append((part, job))
            if not waiting:
                return
            part, job = waiting[0]
            while not job.done():
                wait([job], timeout=0.1)  # A time limit cannot interrupt one long wait.
            yield part, job.result()
            waiting.popleft()
    finally:
        stop.set()
        for _, job in waiting:
            job.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _broadcast(
    model: Model, values: Mapping[str, Any]
) -> tuple[tuple[int, ...], Named[np.ndarray]]:
    arrays = {}
    for given, value in values.items():
        name = resolve(given, model.symbols, "parameter or state")
        try:
            arrays[name] = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(f"The values of {name} must be an array of numbers.") from None
        if not np.isfinite(arrays[name]).all():
            place = np.argwhere(~np.isfinite(np.atleast_1d(arrays[name])))[0].tolist()
            raise ModelError(f"The values of {name} hold NaN or infinity, first at {place}.")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        hint = "For a grid, pass a[:, None] and b[None, :]."
        raise ModelError(f"These shapes do not broadcast: {shapes}. {hint}") from None
    return shape, Named((name, np.broadcast_to(array, shape)) for name, array in arrays.items())


@lru_cache(maxsize=64)
def _keeps_signs(system: System) -> bool:
    """Whether it is plain that, with positive values, no state is pushed out of the orthant."""
    return all(Structure(system.rhs, system.states).keep_sign({}))
