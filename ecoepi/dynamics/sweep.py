"""Many runs of one model, over broadcast parameters and starts."""

import math
import os
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from tqdm import tqdm

from ecoepi.display import Result, Table
from ecoepi.dynamics import engines
from ecoepi.dynamics.chunks import Plan, Summary, one_run, solve
from ecoepi.dynamics.outcomes import Behaviour, label
from ecoepi.dynamics.simulate import output_times
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import Named, resolve
from ecoepi.system import System

if TYPE_CHECKING:
    import pandas as pd

IN_FLIGHT = 256  # chunks handed to an executor at a time


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """Arrays in the broadcast shape of `values`. Where `ok` is False the numbers are NaN."""

    model: Model
    values: Named[np.ndarray]
    final: Named[np.ndarray]
    low: Named[np.ndarray]  # with `high`, each state's range over the last stretch
    high: Named[np.ndarray]
    survives: Named[np.ndarray]
    behaviour: np.ndarray  # of outcomes.Behaviour

    @property
    def ok(self) -> np.ndarray:
        return np.asarray(self.behaviour != Behaviour.FAILED)

    @cached_property
    def outcome(self) -> np.ndarray:
        """Each run in words: "x, y: steady", "x, y: oscillating", "all die out", "not settled"."""
        rows = np.stack([self.behaviour, *self.survives.values()], axis=-1)
        packed = np.ascontiguousarray(rows).view(f"V{rows.shape[-1]}").ravel()
        kinds, which = np.unique(packed, return_inverse=True)
        kinds = kinds.view(np.int8).reshape(-1, rows.shape[-1])
        labels = np.array([label(self.model.states, k[0], k[1:]) for k in kinds], dtype=object)
        return labels[which].reshape(self.behaviour.shape)

    def __repr__(self) -> str:
        return f"<Sweep of {self.ok.size} runs over {', '.join(self.values)}>"

    def table(self) -> Table:
        counts = zip(*np.unique(self.outcome, return_counts=True), strict=True)
        return Table({"outcome": outcome, "runs": count} for outcome, count in counts)

    def to_frame(self) -> "pd.DataFrame":
        """A row per run."""
        import pandas as pd

        columns = dict(self.values)
        for kind in ("final", "low", "high"):
            columns |= {f"{kind} {name}": part for name, part in getattr(self, kind).items()}
        columns |= {"run outcome": self.outcome, "run ok": self.ok}
        return pd.DataFrame({name: part.ravel() for name, part in columns.items()})

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """A regime map if two values vary on a grid; the long-run ranges if one varies."""
        from ecoepi.views.maps import regimes

        return regimes(self, ax, **options)


def sweep(
    model: Model,
    values: Mapping[str, ArrayLike],
    end: float,
    *,
    executor: Executor | None = None,
    stretch: float = 0.25,
    samples: int = 128,
    progress: bool = True,
) -> Sweep:
    """Run `model` from t = 0 to `end` for each combination in `values`, broadcast as NumPy does.

    A parameter's name sweeps its value, and a state's name its start. Ranges and outcomes come
    from `samples` times in the last `stretch` of the span. Chunks go to `executor` if one is given.
    """
    if np.ndim(end) or not 0 < stretch < 1 or samples < 8:
        raise ModelError("sweep needs one end time, 0 < stretch < 1 and samples >= 8.")
    end = float(output_times(end)[-1])
    shape, arrays = _broadcast(model, values)
    model.with_initial({name: 0 for name in model.states if name in arrays}).start()
    fixed, runs = {**model.initial, **model.parameters}, math.prod(shape)

    # Slicing `flat` costs more, but does not write out a broadcast array.
    columns = {n: a.ravel() if a.flags.c_contiguous else a.flat for n, a in arrays.items()}

    def inputs(part: slice) -> tuple[np.ndarray, np.ndarray]:
        rows = np.empty((len(model.symbols), part.stop - part.start))
        for index, name in enumerate(model.symbols):
            rows[index] = columns[name][part] if name in arrays else float(fixed[name])
        return rows[len(model.states) :], rows[: len(model.states)]

    signed = np.zeros(len(model.states), dtype=bool)
    if runs and not _keeps_signs(model.system):  # A trial run shows which states cross zero.
        parameters, start = inputs(slice(0, 1))
        if trial := one_run(model.system, parameters[:, 0], start[:, 0], np.array([end])):
            signed = trial.signed
    engine = engines.choose(model.system)
    plan = Plan(model.system, engine, tuple(signed), (1 - stretch) * end, end, samples)
    least, most = engines.named(engine).CHUNK
    width = min(max(least, -(-runs // (2 * _cores()))), most)
    parts = (slice(first, min(first + width, runs)) for first in range(0, runs, width))
    summary = Summary.failed(len(model.states), runs)
    with tqdm(total=runs, unit="run", delay=2, leave=False, disable=not progress) as bar:
        for part, chunk in _solved(plan, parts, inputs, executor):
            for whole, piece in zip(summary, chunk, strict=True):
                whole[..., part] = piece
            bar.update(part.stop - part.start)
    by_state = [
        Named((name, row.reshape(shape)) for name, row in zip(model.states, rows, strict=True))
        for rows in summary[:4]
    ]
    final, low, high, survives = by_state
    return Sweep(model, arrays, final, low, high, survives, summary.behaviour.reshape(shape))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solved(
    plan: Plan, parts: Iterator[slice], inputs: Any, executor: Executor | None
) -> Iterator[tuple[slice, Summary]]:
    """Each part with its summary. Few are in flight at once, and an interruption cancels those."""
    threads = _cores() if plan.engine == "taylor" else 1
    pool, stop = executor or ThreadPoolExecutor(threads), threading.Event()
    waiting: deque[tuple[slice, Future[Summary]]] = deque()
    try:
        while True:
            while len(waiting) < (IN_FLIGHT if executor else 4 * threads):
                if (part := next(parts, None)) is None:
                    break
                parameters, start = inputs(part)
                job = pool.submit(solve, plan, parameters, start, None if executor else stop)
                waiting.append((part, job))
            if not waiting:
                return
            yield waiting[0][0], waiting[0][1].result()
            waiting.popleft()
    finally:
        stop.set()
        for _, job in waiting:
            job.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _broadcast(
    model: Model, values: Mapping[str, ArrayLike]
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
    positive = {s: sp.Dummy(positive=True) for s in (*system.states, *system.parameters)}
    pairs = zip(system.states, system.rhs, strict=True)
    return all(rate.xreplace(positive | {x: sp.S.Zero}).is_nonnegative for x, rate in pairs)
