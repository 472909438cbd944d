"""Many runs on their way together, each at its own time (`Batch`).

`solve` takes one chunk of a sweep to its `Summary`: by a quick pass, then a careful pass for the
runs that are still moving, and last one by one.
"""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np

from ecoepi.core import NumericalError, System, stacked
from ecoepi.dynamics import coordinates, engines
from ecoepi.dynamics.coordinates import Mode, Modes, jump, log_coordinates, outward, take_logs
from ecoepi.dynamics.engines.lsoda import Run
from ecoepi.dynamics.field import expansion, signals
from ecoepi.dynamics.outcomes import Behaviour, classify, is_calm, sample_times
from ecoepi.dynamics.tolerances import FORCED_STEPS
from ecoepi.schedule import ROUNDING, Schedule, Timetable

LIFT = 1e-6  # of the time before the last stretch: how long a zero is fed in plain coordinates
FILL = 1e-2  # of that time: how long its first inflow is imagined to last, to give it a size
SHORTEST = 0.25  # of a whole run's implicit steps: about what a part between two stops takes
QUICK_ERROR = 1e-8  # of a logarithm in the quick pass, which cannot tell a smaller drift from none
SPREAD = 1e-5  # how far the size of a state in plain coordinates may be from the others'


@dataclass(frozen=True)
class Plan:
    """What the runs of a sweep have in common."""

    system: System
    engine: str  # as `engines.named` takes it
    signed: tuple[bool, ...]  # the states that pass through zero
    begin: float  # of the last stretch
    end: float
    samples: int
    schedule: Schedule | None = None
    stiff: float = np.inf  # relaxation times in a run, from which implicit steps are the cheaper


class Batch:
    """Times `t`, `modes`, coordinates `v` and `parameters`, with a column for each run.

    A run that the engine cannot be trusted with has NaN in `v`, and is `passed_on` if the other
    kind of engine should be cheaper. `size` is the first size that each state has had, and `scale`
    the greatest of a plain one. For runs that are carried through the last stretch, `least` and
    `greatest` hold the extremes of (v, x, mode) in each half of it.
    """

    def __init__(
        self, plan: Plan, parameters: np.ndarray, start: np.ndarray, stop: Event | None
    ) -> None:
        self.plan, self.parameters, self.stop = plan, parameters, stop
        self.samples = sample_times(plan.begin, plan.end, plan.samples)
        self.signed = np.array(plan.signed)[:, None]
        self.modes, self.v = take_logs(np.zeros(start.shape, dtype=int), start, ~self.signed)
        self.t, self.scale, self.size = np.zeros(start.shape[1]), abs(start), abs(start)
        self.passed_on = np.zeros(len(self.t), dtype=bool)

    def poll(self) -> None:
        """Raise if the sweep has been abandoned."""
        if self.stop is not None and self.stop.is_set():
            raise CancelledError

    def advance(
        self, modes: Modes, runs: np.ndarray, times: np.ndarray, quick: bool = False, by: str = ""
    ) -> np.ndarray:
        """The coordinates at `times[1:]`, for `runs` that all have these `modes`."""
        plan, form = self.plan, log_coordinates(self.plan.system, modes)
        constants, v = form.constants(self.parameters.take(runs, axis=1)), self.v.take(runs, axis=1)
        stiff = plan.stiff * max(np.max(times[-1] - times[0]) / plan.end, SHORTEST)
        times = np.broadcast_to(times.reshape(len(times), -1), (len(times), len(runs)))
        longest = np.inf if plan.system.autonomous else plan.end / FORCED_STEPS
        task = engines.Task(form, constants, v, times, longest, quick, stiff, self.poll)
        v = engines.named(by or plan.engine).advance(task)
        self.passed_on[runs] = v[-1, 0] == np.inf
        return v

    def groups(self, runs: np.ndarray) -> Iterator[tuple[Modes, np.ndarray]]:
        """Those of `runs` that are still going, gathered by their modes."""
        return alike(self.modes, runs[np.isfinite(self.v).all(axis=0)[runs]])

    def trusted(self, modes: Modes, runs: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Whether the samples `v` of each run are finite, and as exact as the engine thinks.

        An engine measures the error of a plain state in absolute terms. That will not do for a zero
        that is first fed on the way, or for a signed state in very small or very large units.
        """
        plain = (np.array(modes) == Mode.PLAIN)[:, None]
        ceiling = np.where(plain, np.inf, coordinates.LARGEST_LOG)
        finite = np.asarray(((v < ceiling) & (v > -np.inf)).all(axis=(0, 1)))
        if not plain.any():
            return finite
        reached = abs(v).max(axis=0)
        fed = (plain & ~self.signed & (reached > 0)).any(axis=0)
        sizes = np.where(self.signed, np.maximum(self.scale[:, runs], reached), 1)
        sizes = np.where(sizes > 0, sizes, 1)
        return finite & ~fed & (sizes.min(axis=0) >= SPREAD * sizes.max(axis=0, initial=1))

    def lift(self, stops: np.ndarray) -> None:
        """Let inflow lift the zeros, for a moment that ends by `stops`; then take logarithms."""
        moment = np.minimum(LIFT * self.plan.begin, stops - self.t)
        zero = (self.modes == Mode.PLAIN) & (self.v == 0)
        for modes, runs in self.groups(np.flatnonzero(zero.any(axis=0) & (moment > 0))):
            times = np.array([self.t[runs], np.minimum(self.t + moment, stops)[runs]])
            # No polynomial of Radau's rises as the end of a long chain does, so it comes second.
            implicit = self.plan.engine == "radau"
            v = self.advance(modes, runs, times, by="dop853" if implicit else "")[0]
            if implicit and (stiff := self.passed_on[runs]).any():
                v[:, stiff] = self.advance(modes, runs[stiff], times[:, stiff])[0]
            self.v[:, runs], self.t[runs] = v, times[1]
            # The size of a zero is the level to which its first inflow would fill it.
            form = log_coordinates(self.plan.system, modes)
            constants = form.constants(self.parameters[:, runs])
            rate = form.relaxation(times[1], v, constants)
            level = abs(v) / np.fmax(rate * moment[runs], LIFT / FILL).clip(max=1)
            self.scale[:, runs] = np.maximum(self.scale[:, runs], zero[:, runs] * level)
        self.size = np.where(zero & (self.size == 0), self.scale, self.size)
        self.modes, self.v = take_logs(self.modes, self.v, ~self.signed)

    def carry(self, stops: np.ndarray) -> None:
        """Take each run to its stop."""
        for modes, runs in self.groups(np.flatnonzero(self.t < stops)):
            v = self.advance(modes, runs, np.array([self.t[runs], stops[runs]]))
            self.v[:, runs] = np.where(self.trusted(modes, runs, v), v[0], np.nan)
        self.t = np.maximum(self.t, stops)
        self.scale = np.maximum(self.scale, abs(self.v))

    def approach(self) -> np.ndarray:
        """Bring the runs to a common time from which nothing intervenes, or else to the end.

        Returns which runs have met a firing in the last stretch, and so have been taken to the end.
        """
        plan, count = self.plan, len(self.t)
        if not plan.schedule:
            self.lift(np.full(count, plan.begin))
            return np.zeros(count, dtype=bool)
        timetable = plan.schedule.timetable(self.parameters, self.samples[[0, -1]])
        self.least = np.full((2, 3, *self.v.shape), np.inf)
        self.greatest = -self.least
        for row, times in enumerate(timetable.times):
            self.march(np.where(np.isfinite(times), times, self.t))
            self.intervene(timetable, row)
        pulsed = self.t > plan.begin
        self.march(np.where(pulsed, plan.end, plan.begin))
        return pulsed

    def march(self, stops: np.ndarray) -> None:
        """Take each run to its stop, noting its states at the sample times on the way."""
        self.note()
        self.lift(np.minimum(stops, self.next_samples()))
        self.note()
        while (self.t < stops).any():
            self.carry(np.minimum(stops, self.next_samples()))
            self.note()

    def next_samples(self) -> np.ndarray:
        """Each run's next sample time, or the last."""
        return self.samples.take(np.searchsorted(self.samples, self.t, "right"), mode="clip")

    def intervene(self, timetable: Timetable, row: int) -> None:
        """Apply a row of firings."""
        lost = ~np.isfinite(self.v).all(axis=0)
        modes, v, self.parameters = jump(timetable, row, self.modes, self.v, self.parameters)
        v = np.where(self.signed, outward(modes, v), v)
        self.modes, self.v = take_logs(np.where(self.signed, Mode.PLAIN, modes), v, ~self.signed)
        self.v[:, lost | ~np.isfinite(self.parameters).all(axis=0)] = np.nan
        self.size = np.where(self.size == 0, abs(outward(self.modes, self.v)), self.size)

    def note(self) -> None:
        """Widen the extremes of the runs that are in the last stretch."""
        runs = np.flatnonzero(self.t >= self.plan.begin)
        half = (self.t[runs] >= self.samples[len(self.samples) // 2]).astype(int)
        modes, v = self.modes[:, runs], self.v[:, runs]
        now = np.array([v, outward(modes, v), modes]).transpose(2, 0, 1)
        self.least[half, ..., runs] = np.minimum(self.least[half, ..., runs], now)
        self.greatest[half, ..., runs] = np.maximum(self.greatest[half, ..., runs], now)

    def extremes(self) -> tuple[np.ndarray, np.ndarray]:
        """Modes for the last stretch, and in them the least and greatest value in each half.

        A state that has been at zero, or on both sides of it, is given in plain coordinates.
        """
        ends = [self.least[0], self.greatest[0], self.least[1], self.greatest[1]]
        v, x, modes = (np.array([end[row] for end in ends]) for row in range(3))
        kept: np.ndarray = np.all(modes == self.modes, axis=0)
        return self.modes * kept, np.where(kept, v, x)


def alike(modes: np.ndarray, runs: np.ndarray) -> Iterator[tuple[Modes, np.ndarray]]:
    """Each distinct column of `modes` among `runs`, with the runs that have it."""
    while len(runs):
        same = (modes == modes[:, runs[:1]]).all(axis=0)[runs]
        yield tuple(modes[:, runs[0]].tolist()), runs[same]
        runs = runs[~same]


class Summary(NamedTuple):
    """Arrays whose last axis counts runs; all but the last two have a row per state."""

    final: np.ndarray
    low: np.ndarray
    high: np.ndarray
    survives: np.ndarray
    behaviour: np.ndarray
    passed_on: np.ndarray  # to the other kind of engine

    @classmethod
    def failed(cls, size: int, runs: int) -> "Summary":
        """A summary in which every run has failed, until it is noted."""
        final, low, high = np.full((3, size, runs), np.nan)
        survives = np.zeros((size, runs), dtype=bool)
        behaviour = np.full(runs, Behaviour.FAILED, dtype=np.int8)
        return cls(final, low, high, survives, behaviour, np.zeros(runs, dtype=bool))


class Chunk:
    """The runs of a `batch`, and their `summary`."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.plan, self.summary = batch, batch.plan, Summary.failed(*batch.v.shape)

    def note(self, runs: np.ndarray, modes: Modes, v: np.ndarray, final: np.ndarray) -> None:
        """Summarise `runs` from their `final` states, and samples `v` of the last stretch."""
        column = np.array(modes)[:, None]
        ends = outward(column, v.min(axis=0)), outward(column, v.max(axis=0))
        behaviour, survives = classify(v, column[:, 0] != 0, self.batch.size.take(runs, axis=1))
        parts = final, np.minimum(*ends), np.maximum(*ends), survives, behaviour
        for whole, part in zip(self.summary[:-1], parts, strict=True):
            whole[..., runs] = part

    def together(self) -> None:
        """Give all the runs to the engine."""
        batch, pulsed = self.batch, self.batch.approach()
        if pulsed.any():
            final, (modes, v) = outward(batch.modes, batch.v), batch.extremes()
            finished = pulsed & np.isfinite(final).all(axis=0) & np.isfinite(v).all(axis=(0, 1))
            for shared, runs in alike(modes, np.flatnonzero(finished)):
                self.note(runs, shared, v[..., runs], final[:, runs])
        for origin in np.unique(batch.t[~pulsed]):
            for shared, runs in batch.groups(np.flatnonzero(~pulsed & (batch.t == origin))):
                # Under forcing, calm at both ends of the stretch says nothing of what lies between.
                if self.plan.system.autonomous and self.plan.engine != "radau":
                    runs = self.settle(shared, runs, quick=True)
                if len(runs):
                    self.settle(shared, runs, quick=False)
        self.summary.passed_on[:] = batch.passed_on

    def settle(self, modes: Modes, runs: np.ndarray, quick: bool) -> np.ndarray:
        """One pass to the end, for runs that are at one time. Returns those that need another."""
        batch, form = self.batch, log_coordinates(self.plan.system, modes)
        times = batch.samples[[0, -1]] if quick else batch.samples
        v = batch.advance(modes, runs, np.r_[batch.t[runs[0]], times], quick)
        done = batch.trusted(modes, runs, v)
        if quick:
            constants = form.constants(batch.parameters.take(runs, axis=1))
            rates = form.system.rates(times[:, None], v.swapaxes(0, 1), constants)
            slopes = stacked(rates, (2, len(runs))).swapaxes(0, 1) * np.ptp(times)
            ends = np.where(abs(v[1] - v[0]) < QUICK_ERROR * form.logs[:, None], v[0], v)
            done &= is_calm(ends, slopes, form.logs, batch.size.take(runs, axis=1))
        v = v.compress(done, axis=2)
        self.note(runs[done], modes, v, outward(form.modes[:, None], v[-1]))
        return runs[~done & ~batch.passed_on[runs]]

    def alone(self, index: int, parameters: np.ndarray, start: np.ndarray) -> None:
        """Give one run to the solver of `simulate`, sampling both sides of each firing too."""
        plan, times = self.plan, self.batch.samples
        middle = times[len(times) // 2]
        if plan.schedule:
            firings = plan.schedule.timetable(parameters[:, None], times[[0, -1]]).times[:, 0]
            firings = firings[firings > plan.begin]
            times = np.unique([*times, *firings, *(firings * (1 - 100 * ROUNDING))])
        run = Run(plan.system, parameters, start, times, self.batch.poll, schedule=plan.schedule)
        self.batch.size[:, index] = np.where(start != 0, abs(start), run.at.scale)
        # A population that has underflowed, or reached zero, is left in plain coordinates.
        positive = (run.values > 0).all(axis=1) & ~run.at.signed
        _, v = take_logs(np.zeros((1, 1)), run.values, positive[:, None])
        early, late = v[:, times < middle], v[:, times >= middle]
        ends = np.array([early.min(axis=1), early.max(axis=1), late.min(axis=1), late.max(axis=1)])
        modes = tuple(positive.astype(int).tolist())
        self.note(np.array([index]), modes, ends[..., None], run.values[:, -1:])


@np.errstate(all="ignore")
def solve(plan: Plan, parameters: np.ndarray, start: np.ndarray, stop: Event | None) -> Summary:
    """Summarise the runs that the columns of `parameters` and `start` describe."""
    chunk = Chunk(Batch(plan, parameters, start, stop))
    # An engine would step over a switch in time, and take too long to compile a vast formula.
    if not expansion(plan.system).vast and signals(plan.system) is None:
        chunk.together()
    failed = (chunk.summary.behaviour == Behaviour.FAILED) & ~chunk.summary.passed_on
    for index in np.flatnonzero(failed).tolist():
        with suppress(NumericalError):
            chunk.alone(index, parameters[:, index], start[:, index])
    return chunk.summary
