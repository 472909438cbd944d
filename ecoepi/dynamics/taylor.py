"""The tuned engine: heyoka's Taylor steps on SIMD batches of runs, compiled once per model.

While exp(v) is negligible a Taylor step cannot see it coming, and may leap over a population's
recovery. The careful integrator therefore carries a pacemaker, the sum of sin(v/8), whose series
keeps each step's change in v near 8. The quick one only detects the risk: by Cauchy-Schwarz, v
changes in a step by at most sqrt(longest step * integral of v'^2), and a run is dropped if that
passes LEAP before the last stretch (within it, a leap shows in the samples).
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
from ecoepi.dynamics.stiff import FORCED_STEPS
from ecoepi.expressions import TIME
from ecoepi.system import System

CHUNK = 1024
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
    state = np.vstack([start, np.zeros(runs)])
    samples = np.full((len(times) - 1, size + 1, runs), np.nan)
    cap = np.inf if system.autonomous else float(times[-1]) / FORCED_STEPS
    # A batch lasts as long as its slowest run, so runs with rates of a like size go together.
    todo = np.argsort(abs(constants).sum(axis=0))
    with _integrator(system, modes, quick) as solver:
        while len(todo):
            lanes = np.pad(todo, (0, -len(todo) % solver.batch_size), "edge")
            v, again = _batches(
                solver, state[:, lanes], constants[:, lanes], times, quick, cap, poll
            )
            samples[:, :, todo] = v[:, :, : len(todo)]
            todo = todo[again[: len(todo)]]
    if quick:  # Quotients of exponentials lose their digits near underflow.
        samples[-1, 0, samples.min(axis=(0, 1)) < -600] = np.nan
    return samples[:, :size]


def _batches(
    solver: Any,
    state: np.ndarray,
    constants: np.ndarray,
    times: np.ndarray,
    quick: bool,
    cap: float,
    poll: Callable[[], None],
) -> tuple[np.ndarray, np.ndarray]:
    """The samples, and which runs must go again because a neighbour halted their batch."""
    width, y, p, clock = solver.batch_size, solver.state, solver.pars, solver.time
    samples = np.full((len(times) - 1, *state.shape), np.nan)
    longest, again = np.zeros(state.shape[1]), np.zeros(state.shape[1], dtype=bool)
    grid = np.repeat(times[1:, None], width, axis=1)
    # For a few samples it is cheaper to stop at each than to ask for dense output.
    rows = range(len(grid)) if quick else sorted({0, len(grid) - 1})
    stops = [(row, float(grid[row, 0]), grid[row].tobytes()) for row in rows]
    for first in range(0, state.shape[1], width):
        poll()
        lanes = slice(first, first + width)
        solver.set_time(times[0])
        y[:], p[:] = state[:, lanes], constants[: len(p), lanes]
        for row, time, arrived in stops:
            if quick or row == 0:
                solver.propagate_until(time, max_steps=ROUND, max_delta_t=cap)
                if row == 0:
                    longest[lanes] = [lane[2] for lane in solver.propagate_res]
                if not quick and clock.tobytes() != arrived:
                    _persevere(solver, time, cap, poll)
                samples[row, :, lanes] = y
            else:
                dense = solver.propagate_grid(grid, max_steps=MAX_STEPS // 3, max_delta_t=cap)
                samples[:, :, lanes] = dense[-1]
            if clock.tobytes() != arrived:
                broken = ~np.isfinite(y.sum(axis=0) + clock)
                again[lanes] = ~(broken if broken.any() else clock != time)
                samples[:, :, lanes] = np.nan
                break
    if quick:
        samples[-1, 0, longest * samples[0, -1] > LEAP**2 * TINY] = np.nan
    return samples, again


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
    """Lend out a compiled integrator, to one thread at a time."""
    with _compiling:
        original, idle = _compile(system, modes, quick)
        solver = idle.pop() if idle else copy.copy(original)
    yield solver
    idle.append(solver)


@lru_cache(maxsize=64)
def _compile(system: System, modes: tuple[int, ...], quick: bool) -> tuple[Any, list[Any]]:
    form = chart(system, modes, not quick).system
    variables = [hy.expression(f"v{index}") for index in range(len(modes))]
    names = {TIME: hy.time, sp.E: hy.expression(np.e)}
    names |= {symbol: hy.par[index] for index, symbol in enumerate(form.parameters)}
    for symbol, v, mode in zip(form.states, variables, modes, strict=True):
        names[symbol] = float(mode) * hy.exp(v) if quick and mode else v
    rates = [
        hy.from_sympy(sp.collect(rate, 1 / x, exact=True), names)  # one division for each state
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
        np.zeros((len(modes) + 1, hy.recommended_simd_size() * (2 if quick else 1))),
        tol=1e-9 if quick and all(modes) else 1e-15,
        fast_math=quick,
        compact_mode=not small,
    )
    return solver, []
