"""The tuned engine: heyoka's Taylor steps on SIMD batches of runs, compiled once per model.

While exp(v) is negligible a Taylor step cannot see it coming, and may leap over a population's
recovery. The careful integrator therefore carries a pacemaker, the sum of sin(v/8), whose series
keeps each step's change in v small. The quick one only detects the risk: by Cauchy-Schwarz, v
changes in a step by at most sqrt(longest step * integral of v'^2), and a run is dropped if that
passes LEAP. The tail of a steep switch, exp(u) or tanh(u), hides its rise in the same way. Both
integrators therefore carry the sum of atan(u/8), which makes their steps shorten as u nears zero.
"""

import copy
import operator
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import Any

import heyoka as hy
import numpy as np
import sympy as sp

from ecoepi.core import TIME
from ecoepi.dynamics.coordinates import RARE, LogCoordinates
from ecoepi.dynamics.engines import Task
from ecoepi.dynamics.tolerances import LEAP

CHUNK = (64, 4096)  # the fewest and the most runs in a chunk
TIGHT, QUICK = 1e-15, 1e-8  # the tolerance of each pass
QUICK_ROUNDS = (256, 256, 512, 1024, 2048)  # the steps between looks at a batch
CAREFUL_ROUNDS = (128, 256, 512, 2048, *[4096] * 150)
MAX_STEPS = sum(CAREFUL_ROUNDS)
# Between these numbers of relaxation times, stability is what limits a step. It allows the quick
# pass about five, and two states that trade with each other relax twice as fast as either alone.
HELD_BACK, UNSTABLE = 2, 10
CHEAPER = 8  # times: a usual run, beside one that underflows and needs the pacemaker all the way
SURVEY = 10  # One batch in so many has its steps counted.
TINY = 2.0**-40  # scales the monitor, so that it has no say in the step size
RISK = LEAP**2 * TINY  # the monitor times the longest step, beyond which a step may have leapt
SAME = 1e-9  # the spread of an input that is the same in all runs
_compiling = threading.Lock()

# heyoka warns on standard output, with a time and a path, whenever it cannot use its cache on disk.
# That costs only a compilation, and would end up in notebooks and in programs' output.
hy.set_logger_level_error()


@np.errstate(all="ignore")
def advance(task: Task) -> np.ndarray:
    """The samples. A run is passed on once stability holds its steps back, if it has far to go."""
    size, runs = task.start.shape
    samples = np.empty((len(task.times) - 1, size, runs))
    with _integrator(task.form, task.quick) as (solver, effort):
        driver, guards = _Driver(solver, task), np.zeros((solver.dim - size, runs))
        inputs = np.vstack([task.start, guards, task.constants, task.times[-1]])
        # A batch lasts as long as its slowest run, so runs that should take alike go together.
        todo = np.argsort(np.einsum("i,ij", effort, inputs), kind="stable")
        while len(todo):
            lanes = todo.take(np.arange(len(todo) + -len(todo) % solver.batch_size), mode="clip")
            lanes = lanes.reshape(-1, solver.batch_size)
            batches = inputs.take(lanes, axis=1).swapaxes(0, 1)
            if task.quick:
                driver.quickly(batches, task.times[:, 0], effort)
            else:
                driver.carefully(batches, task.times[:, lanes].swapaxes(0, 1))
            by_run = np.moveaxis(driver.samples[:, :, :size], 0, 2).reshape(len(samples), size, -1)
            marks = driver.marks.ravel()[: len(todo)]
            samples[:, :, todo] = np.where(marks == 0, by_run[..., : len(todo)], marks)
            todo = todo[driver.again.ravel()[: len(todo)] & (marks == 0)]
    return samples


class _Driver:
    """Gives batches to a solver in turn, and fills `samples`, shaped (batch, time, state, run).

    `marks` is NaN for a run that is given up and infinite for one that is passed on, even if its
    neighbours then carry it to the end. `again` has the runs that a neighbour has halted.

    The interpreter's lock is held between steps, so every call counts. That is why the solver's
    arrays are fetched once, times are compared as bytes, and its statistics are seldom read.
    """

    def __init__(self, solver: Any, task: Task) -> None:
        self.solver, self.task = solver, task
        self.cap = min(float(task.times[-1].max()) / (32 if task.quick else 1), task.longest)
        self.state, self.constants, self.clock = solver.state, solver.pars, solver.time

    def each(self, batches: np.ndarray, times: int) -> Iterator[int]:
        """Make room for samples at so many times, and load each batch in turn."""
        self.samples = np.full((len(batches), times, *self.state.shape), np.nan)
        self.again, self.marks = np.zeros(batches[:, 0].shape, bool), np.zeros(batches[:, 0].shape)
        starts, self.inputs = batches[:, : len(self.state)], batches[:, len(self.state) :]
        constants = self.inputs[:, : len(self.constants)]
        for index in range(len(batches)):
            self.task.poll()
            self.state[:], self.constants[:] = starts[index], constants[index]
            yield index

    def quickly(self, batches: np.ndarray, times: np.ndarray, effort: np.ndarray) -> None:
        """Sample the first and the last time of the stretch; NaN where a step may have leapt.

        It also refits `effort`, the weights by which a run's inputs predict its steps. They only
        set the order of later runs, and no result depends on that.
        """
        solver, monitor, (origin, begin, end) = self.solver, self.state[-1], times.tolist()
        arrival = {stop: np.full(solver.batch_size, stop).tobytes() for stop in (begin, end)}
        longest, steps = np.zeros((2, *batches[:, 0].shape))

        def reach(index: int, stop: float, row: int) -> bool:
            solver.propagate_until(stop, QUICK_ROUNDS[0], self.cap)
            if self.clock.tobytes() != arrival[stop]:
                work = self.persevere(index, stop, end, QUICK_ROUNDS)
                if not self.arrived(index, stop):
                    return False
                if not row:
                    longest[index], steps[index] = work
            elif not row and (index % SURVEY == 0 or max(monitor.tolist()) * self.cap > RISK):
                _, _, longest[index], steps[index] = zip(*solver.propagate_res, strict=True)
            self.samples[index, row] = self.state
            return True

        for index in self.each(batches, 2):
            solver.set_time(origin)
            if reach(index, begin, 0):
                reach(index, end, 1)
        if len(batches) > 5 * SURVEY:
            effort[:] = _regression(np.hstack(list(batches[::SURVEY])), steps[::SURVEY].ravel())
        before, after = self.samples[:, 0], self.samples[:, 1]
        leapt = (longest * before[:, -1] > RISK) | (abs(after - before) > LEAP).any(axis=1)
        underflows = (after < RARE).any(axis=1)  # Quotients of exponentials lose digits there.
        after[:, 0][leapt | underflows] = np.nan

    def carefully(self, batches: np.ndarray, times: np.ndarray) -> None:
        """Sample all but the first of the `times`, which are shaped (batch, time, run)."""
        for index in self.each(batches, times.shape[1] - 1):
            grid, stop, dense = times[index, 1:], times[index, 1].tolist(), self.state
            self.solver.set_time(times[index, 0])
            self.solver.propagate_until(stop, CAREFUL_ROUNDS[0], self.cap)
            if self.clock.tolist() != stop:
                self.persevere(index, stop, grid[-1], CAREFUL_ROUNDS)
            if len(grid) > 1 and self.clock.tolist() == stop:
                dense = self.solver.propagate_grid(grid.copy(), MAX_STEPS // 3, self.cap)[-1]
                stop = grid[-1]
            if self.arrived(index, stop):
                self.samples[index] = dense

    def persevere(self, index: int, stop: Any, end: Any, rounds: tuple[int, ...]) -> Any:
        """After the first round, go on while some run that is not stiff is getting to `stop`.

        Returns each run's longest step, and its number of steps.
        """
        longest = steps = 0
        marks = self.marks[index]
        for length in (*rounds[1:], 0):
            _, _, step, count = map(np.array, zip(*self.solver.propagate_res, strict=True))
            longest, steps = np.maximum(longest, step), steps + count
            going = (self.clock < stop) & (marks == 0)
            if not (going.any() and np.isfinite(self.state).all()):
                break
            cheap = (self.state > RARE).all(axis=0)
            left = (end - self.clock) / np.where(cheap, CHEAPER, 1)
            if rounds is QUICK_ROUNDS:
                marks[going & ~cheap] = np.nan
            elif length == rounds[-1]:
                marks[going & (stop - self.clock > MAX_STEPS * step)] = np.nan
            if (far := going & (UNSTABLE * left > self.task.stiff * step)).any():
                v, constants = self.state[: len(self.task.form.modes)], self.inputs[index, :-1]
                rate = self.task.form.relaxation(self.clock, v, constants).max(axis=0)
                held = rate * self.solver.last_h > HELD_BACK
                marks[far & held & (rate * left > self.task.stiff)] = np.inf
            if not length or marks[going].all():
                break
            self.task.poll()
            self.solver.propagate_until(stop, length, self.cap)
        return longest, steps

    def arrived(self, index: int, stop: Any) -> bool:
        """Whether all have reached `stop`. If not, those that were not to blame go again."""
        there = self.clock == stop
        if there.all():
            return True
        broken = ~np.isfinite(self.state.sum(axis=0) + self.clock)
        self.again[index] = ~broken if broken.any() else there
        return False


def _regression(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Least squares for y from the rows of x. `lstsq` would set BLAS's threads spinning."""
    spread = np.nan_to_num(x.std(axis=1), nan=np.inf) + SAME
    z = np.nan_to_num((x - x.mean(axis=1, keepdims=True)) / spread[:, None])
    gram = np.einsum("ik,jk", z, z) + np.eye(len(z))
    return np.linalg.solve(gram, np.einsum("ik,k", z, y)) / spread


@contextmanager
def _integrator(form: LogCoordinates, quick: bool) -> Iterator[Any]:
    """Lend a compiled integrator, with its weights for effort, to one thread at a time."""
    with _compiling:
        original, idle = _compile(form, quick)
        inputs = original.dim + len(form.system.parameters) + 1
        loan = idle.pop() if idle else (copy.copy(original), np.zeros(inputs))
    yield loan
    idle.append(loan)


@lru_cache(maxsize=64)
def _compile(coordinates: LogCoordinates, quick: bool) -> tuple[Any, list[Any]]:
    form, modes = coordinates.unfused if quick else coordinates.system, coordinates.modes.tolist()
    variables = [hy.expression(f"v{index}") for index in range(len(modes))]
    names = {TIME: hy.time, sp.E: hy.expression(np.e)}
    names |= {symbol: hy.par[index] for index, symbol in enumerate(form.parameters)}
    states = [float(m) * hy.exp(v) if m else v for v, m in zip(variables, modes, strict=True)]
    names.update(zip(form.states, states if quick else variables, strict=True))
    plain = {x for x, mode in zip(form.states, modes, strict=True) if not mode}
    for power in sp.Tuple(*form.rhs).atoms(sp.Pow):
        if power.base in plain and power.exp in range(3, 10):  # heyoka's power fails at zero.
            names[power] = reduce(operator.mul, [names[power.base]] * int(power.exp))
    rates = [  # collected, so that each state needs one division
        _translated(sp.collect(rate, 1 / x, exact=True), names)
        for x, rate in zip(form.states, form.rhs, strict=True)
    ]
    span = hy.par[len(form.parameters)]  # of time: it keeps the pacemakers small in any unit
    logs = [index for index, mode in enumerate(modes) if mode]
    if quick:
        guard = TINY * hy.sum([rates[index] ** 2.0 for index in logs])
    else:
        guard = hy.sum([hy.sin(variables[index] / 8.0) for index in logs]) / span
    equations = list(zip(variables, rates, strict=True))
    names.update(zip(form.states, states, strict=True))
    if switches := sp.Tuple(*coordinates.unfused.rhs).atoms(sp.exp, sp.tanh, sp.cosh):
        arguments = sp.ordered({switch.args[0] for switch in switches})
        pace = hy.sum([hy.atan(_translated(u, names) / 8.0) for u in arguments]) / span
        equations.append((hy.expression("pace"), pace))
    equations.append((hy.expression("guard"), guard))
    small = sum(map(sp.count_ops, form.rhs)) < 300
    solver = hy.taylor_adaptive_batch(
        equations,
        np.zeros((len(equations), hy.recommended_simd_size())),
        tol=QUICK if quick and all(modes) else TIGHT,
        fast_math=quick,
        compact_mode=not small,
    )
    return solver, []


def _translated(formula: sp.Expr, names: dict[sp.Expr, Any]) -> Any:
    """`formula` for heyoka, which takes only those fractions that floats hold."""
    awkward = (q for q in formula.atoms(sp.Rational) if q.q > 2 or abs(q.p) > 2**53)
    return hy.from_sympy(formula.xreplace({q: sp.Float(float(q)) for q in awkward}), names)
