"""The tuned engine: heyoka's Taylor steps on SIMD batches of runs, compiled once per model.

While exp(v) is negligible a Taylor step cannot see it coming, and may leap over a population's
recovery. The careful integrator therefore carries a pacemaker, the sum of sin(v/8), whose series
keeps each step's change in v small. The quick one only detects the risk: by Cauchy-Schwarz, v
changes in a step by at most sqrt(longest step * integral of v'^2), and a run is dropped if that
passes LEAP.
"""

import copy
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import heyoka as hy
import numpy as np
import sympy as sp

from ecoepi.dynamics.chart import chart
from ecoepi.dynamics.engines.lsoda import FORCED_STEPS
from ecoepi.expressions import TIME
from ecoepi.system import System

CHUNK = (64, 4096)  # the fewest and the most runs in a chunk
ROUND = 4000  # steps: all that a quick run gets
MAX_STEPS = 600_000  # A careful run that looks like needing more is left to the stiff solver.
LEAP = 25
TINY = 2.0**-40  # scales the monitor, so that it has no say in the step size
_compiling = threading.Lock()


def advance(
    system: System,
    modes: tuple[int, ...],
    parameters: np.ndarray,
    start: np.ndarray,
    times: np.ndarray,
    quick: bool,
    poll: Callable[[], None],
) -> np.ndarray:
    """Coordinates at `times[1:]`, shaped (time, state, run); NaN for a run left unfinished."""
    size, runs = start.shape
    constants = chart(system, modes, not quick).constants(parameters)
    inputs = np.vstack([start, np.zeros(runs), constants])
    samples = np.empty((len(times) - 1, size + 1, runs))
    cap = float(times[-1]) / (FORCED_STEPS if not system.autonomous else 32 if quick else 1)
    with _integrator(system, modes, quick) as (solver, effort):
        # A batch lasts as long as its slowest run, so runs that should take alike go together.
        todo = np.argsort(np.einsum("i,ij", effort, inputs), kind="stable")
        while len(todo):
            lanes = todo.take(np.arange(len(todo) + -len(todo) % solver.batch_size), mode="clip")
            batches = inputs.take(lanes.reshape(-1, solver.batch_size), axis=1).swapaxes(0, 1)
            if quick:
                v, again = _quickly(solver, batches, times, cap, poll, effort)
            else:
                v, again = _carefully(solver, batches, times, cap, poll)
            samples[:, :, todo] = np.moveaxis(v, 0, 2).reshape(*v.shape[1:3], -1)[..., : len(todo)]
            todo = todo[again.ravel()[: len(todo)]]
    return samples[:, :size]


def _quickly(
    solver: Any,
    batches: np.ndarray,
    times: np.ndarray,
    cap: float,
    poll: Callable[[], None],
    effort: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each batch's states at two times, and which runs a neighbour has halted.

    It also refits `effort`, the weights by which a run's inputs predict its steps. They only set
    the order of later runs, and no result depends on that. The loop holds the interpreter's lock
    between steps, so every call in it counts.
    """
    y, p, clock, width = solver.state, solver.pars, solver.time, solver.batch_size
    samples = np.full((len(batches), 2, *y.shape), np.nan)
    longest, again = np.full((len(batches), width), cap), np.zeros((len(batches), width), bool)
    steps = np.zeros_like(longest)
    origin, *stops = times.tolist()
    arrivals = [(row, stop, np.full(width, stop).tobytes()) for row, stop in enumerate(stops)]
    starts, constants, guard = batches[:, : len(y)], batches[:, len(y) : len(y) + len(p)], y[-1]
    for index in range(len(batches)):
        poll()
        solver.set_time(origin)
        y[:], p[:] = starts[index], constants[index]
        for row, stop, arrived in arrivals:
            solver.propagate_until(stop, ROUND, cap)
            if clock.tobytes() != arrived:
                again[index] = _innocent(solver, stop)
                break
            samples[index, row] = y
            if not row and (index % 10 == 0 or max(guard.tolist()) * cap > LEAP**2 * TINY):
                _, _, longest[index], steps[index] = zip(*solver.propagate_res, strict=True)
    if len(batches) > 50:
        effort[:] = _regression(np.hstack(list(batches[::10])), steps[::10].ravel())
    before, after = samples[:, 0], samples[:, 1]
    risky = (longest * before[:, -1] > LEAP**2 * TINY) | (abs(after - before) > LEAP).any(axis=1)
    risky |= (after < -600).any(axis=1)  # Quotients of exponentials lose digits near underflow.
    after[:, 0][risky] = np.nan
    return samples, again


def _regression(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Least squares for y from the rows of x. `lstsq` would set BLAS's threads spinning."""
    spread = np.nan_to_num(x.std(axis=1), nan=np.inf) + 1e-9
    z = np.nan_to_num((x - x.mean(axis=1, keepdims=True)) / spread[:, None])
    gram = np.einsum("ik,jk", z, z) + np.eye(len(z))
    return np.linalg.solve(gram, np.einsum("ik,k", z, y)) / spread


def _carefully(
    solver: Any, batches: np.ndarray, times: np.ndarray, cap: float, poll: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """As `_quickly`, for many times and with patience."""
    y, p, width = solver.state, solver.pars, solver.batch_size
    samples = np.full((len(batches), len(times) - 1, *y.shape), np.nan)
    again, grid = np.zeros((len(batches), width), bool), np.repeat(times[1:, None], width, axis=1)
    for index, batch in enumerate(batches):
        solver.set_time(times[0])
        y[:], p[:] = batch[: len(y)], batch[len(y) : len(y) + len(p)]
        stop = times[1]
        _persevere(solver, stop, cap, poll)
        if (solver.time == stop).all():
            dense, stop = solver.propagate_grid(grid, MAX_STEPS // 3, cap)[-1], times[-1]
        if (solver.time == stop).all():
            samples[index] = dense
        else:
            again[index] = _innocent(solver, stop)
    return samples, again


def _innocent(solver: Any, stop: float) -> np.ndarray:
    """In a batch that has not reached `stop`: the runs that neither overflowed nor lagged."""
    broken = ~np.isfinite(solver.state.sum(axis=0) + solver.time)
    return ~broken if broken.any() else solver.time == stop


def _persevere(solver: Any, time: float, cap: float, poll: Callable[[], None]) -> None:
    """Go on towards `time`, round by round, while some run is getting there fast enough."""
    for _ in range(MAX_STEPS // ROUND):
        before = solver.time.copy()
        if not np.isfinite(solver.state.sum() + before.sum()):
            return
        poll()
        solver.propagate_until(time, max_steps=ROUND, max_delta_t=cap)
        left = time - solver.time
        if not ((left > 0) & (left * ROUND < (solver.time - before) * MAX_STEPS)).any():
            return


@contextmanager
def _integrator(system: System, modes: tuple[int, ...], quick: bool) -> Iterator[Any]:
    """Lend a compiled integrator, with its weights for effort, to one thread at a time."""
    with _compiling:
        original, idle = _compile(system, modes, quick)
        inputs = original.dim + len(chart(system, modes, not quick).system.parameters)
        loan = idle.pop() if idle else (copy.copy(original), np.zeros(inputs))
    yield loan
    idle.append(loan)


@lru_cache(maxsize=64)
def _compile(system: System, modes: tuple[int, ...], quick: bool) -> tuple[Any, list[Any]]:
    form = chart(system, modes, not quick).system
    variables = [hy.expression(f"v{index}") for index in range(len(modes))]
    names = {TIME: hy.time, sp.E: hy.expression(np.e)}
    fractions = sp.Tuple(*form.rhs).atoms(sp.Rational)  # heyoka takes only those that floats hold
    floats = {q: sp.Float(float(q)) for q in fractions if q.q > 2 or abs(q.p) > 2**53}
    names |= {symbol: hy.par[index] for index, symbol in enumerate(form.parameters)}
    for symbol, v, mode in zip(form.states, variables, modes, strict=True):
        names[symbol] = float(mode) * hy.exp(v) if quick and mode else v
    rates = [  # collected, so that each state needs one division
        hy.from_sympy(sp.collect(rate, 1 / x, exact=True).xreplace(floats), names)
        for x, rate in zip(form.states, form.rhs, strict=True)
    ]
    logs = [index for index, mode in enumerate(modes) if mode]
    if quick:
        guard = TINY * hy.sum([rates[index] ** 2.0 for index in logs])
    else:
        guard = hy.sum([hy.sin(variables[index] / 8.0) for index in logs]) / 1024.0
    small = sum(map(sp.count_ops, form.rhs)) < 300
    solver = hy.taylor_adaptive_batch(
        [*zip(variables, rates, strict=True), (hy.expression("guard"), guard)],
        np.zeros((len(modes) + 1, hy.recommended_simd_size())),
        tol=1e-8 if quick and all(modes) else 1e-15,
        fast_math=quick,
        compact_mode=not small,
    )
    return solver, []
