"""One careful run: LSODA in log coordinates, with Radau behind it."""

import copy
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from scipy.integrate import LSODA, Radau

from ecoepi.display import rounded
from ecoepi.dynamics.chart import Chart, Mode, chart, jump
from ecoepi.dynamics.field import FASTEST, Field, expansion
from ecoepi.dynamics.position import TOLERANCE, Position
from ecoepi.dynamics.switches import smooth_spans
from ecoepi.errors import NumericalError
from ecoepi.schedule import Schedule, Timetable
from ecoepi.system import System

WINDOW = 60  # steps between looks at the run's progress
MAX_STEPS = 5_000_000
MAX_JACOBIANS = 2000  # in one leg, before the tolerance is eased
MAX_RESTARTS = 12  # with no progress between them
LIFT = 1e-4  # of the run: the longest that a state is given to leave zero
MAX_LIFTS = 8  # attempts to find the size of a state that leaves zero
SCOUTING = 1e8  # the slack of the first of those
FORCED_STEPS = 1000  # at the least, when the rates depend on time
LARGEST = 1e300
ROUNDING = 1e-16
_turn = threading.RLock()


@contextmanager
def _solving() -> Iterator[None]:
    """Let one thread at a time use LSODA, whose state SciPy 1.15 keeps in globals, and hush it.

    A failure shows in the solver's status. `catch_warnings` would swap the whole list of filters,
    which other threads may be swapping too, so one narrow filter is added and taken out again.
    """
    with _turn:
        warnings.filterwarnings("ignore", module=r"scipy\.integrate\._ivp\.(lsoda|radau)")
        filters: Any = warnings.filters
        ours = filters[0]
        try:
            yield
        finally:
            if ours in filters:
                filters.remove(ours)


class Run:
    """The states at `times` (`values`, a row per state), from `start` at time 0.

    Interventions and switches in time cut the run into smooth spans, and each span goes in legs.
    A leg ends when some state needs other coordinates: one that was zero has been fed, or one in
    log coordinates reaches zero. `signed` marks those that passed through it, and `changes` lists
    the time of each firing, with the parameters that it left.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        system: System,
        parameters: np.ndarray,
        start: np.ndarray,
        times: np.ndarray,
        poll: Callable[[], None] = lambda: None,
        slack: float = 1,
        schedule: Schedule | None = None,
    ) -> None:
        self.poll = poll  # called now and then; it may raise to abandon the run
        self.system, self.parameters, self.times = system, parameters, times
        self.slack = slack  # multiplies the tolerance
        self.expansion, self.at = expansion(system), Position(start)
        self.values = np.empty((len(start), len(times)))
        self.changes: list[tuple[float, np.ndarray]] = []
        self.t, self.end, self.first_scale = 0.0, float(times[-1]), abs(start).max()
        self.filled = self.steps = self.restarts = 0
        self.fed_by: float | None = None  # a time by which some dormant state will have been fed
        self.fill(start)
        if schedule:
            timetable = schedule.timetable(parameters[:, None], times)
            for row, time in enumerate(timetable.times[:, 0].tolist()):
                self.go_to(time)
                self.intervene(timetable, row)
        self.go_to(self.end)
        self.v, self.signed, self.scale = self.at.v, self.at.signed, self.at.scale

    @property
    def chart(self) -> Chart:
        """The system in the coordinates `v` in which the run has ended."""
        return chart(self.system, tuple(self.at.modes.tolist()))

    def fill(self, x: np.ndarray) -> None:
        """Give the states `x` to the output times that have been reached and have none."""
        reached = int(np.searchsorted(self.times, self.t, "right"))
        self.values[:, self.filled : reached] = x[:, None]
        self.filled = reached

    def intervene(self, timetable: Timetable, row: int) -> None:
        """Apply one firing. Output at its time shows the result."""
        before = self.at.x
        columns = (part[:, None] for part in (self.at.modes, self.at.v, self.parameters))
        modes, v, self.parameters = (part[:, 0] for part in jump(timetable, row, *columns))
        if not np.isfinite([*v, *self.parameters]).all():
            self.fail("An intervention is undefined (a division by zero, perhaps)", before)
        self.at.move(modes, v)
        self.changes.append((self.t, self.parameters))
        self.filled = int(np.searchsorted(self.times, self.t))
        self.fill(self.at.x)

    def go_to(self, time: float) -> None:
        """Integrate up to `time`, before which nothing intervenes."""
        for self.t, stop in smooth_spans(self.system, self.parameters, time, self.t):  # noqa: B020
            self.method: Any = LSODA
            self.choose_coordinates()
            self.restarts, self.fed_by = 0, self.t if self.at.dormant.any() else None
            if not np.isfinite(self.field.rates(self.t, self.at.v)).all():
                self.fail("The equations are undefined (a division by zero, perhaps)", self.at.x)
            self.cover(stop)
        self.t = time
        self.fill(self.at.x)

    def cover(self, stop: float) -> None:
        """Integrate over a smooth span, closing in on each moment at which a zero is first fed."""
        longest = LIFT * self.end
        while self.t < stop:
            if self.fed_by is None:
                self.leg(stop)
            else:
                shortest = max(1e-9 * self.t, 1e-30 * self.end)
                moment = max(min(longest, self.moment()), shortest)
                if self.fed_by - self.t > moment:
                    self.leg((self.t + self.fed_by) / 2)
                elif moment == shortest or self.is_brief(min(self.fed_by + moment, stop)):
                    self.lift(min(self.fed_by + moment, stop))
                    longest = LIFT * self.end
                else:
                    longest = moment / 100
            self.choose_coordinates()

    def choose_coordinates(self) -> None:
        """Set the modes that suit the present states, and the field that goes with them."""
        zero = self.at.renew() & ~self.at.signed
        if zero.any():
            self.at.modes[self.expansion.absent(zero, self.parameters)] = Mode.ABSENT
        self.field = Field(self.expansion, self.at.modes, self.parameters)

    def moment(self) -> float:
        """A time too short for a dormant state to grow by itself, or to reach the next output."""
        output = self.times[min(self.filled, len(self.times) - 1)] - self.t
        return float(min(0.01 / self.feedback(self.at.dormant), output / 10))

    def feedback(self, which: np.ndarray) -> np.floating:
        """The quickest rate at which a state of `which` acts on itself, alone or through another."""
        sizes = np.where(which, np.maximum(abs(self.at.v), 1e-100), self.at.sizes)
        slopes = self.field.jacobian(self.t, self.at.v, sizes)
        return np.sqrt(abs(slopes * slopes.T)[which].max(initial=0))

    def is_brief(self, stop: float) -> bool:
        """Whether, by a rough trial, the dormant states are still only being fed at `stop`."""
        trial = copy.copy(self)
        trial.at, trial.slack, trial.filled = copy.deepcopy(self.at), SCOUTING, len(self.times)
        with _solving():
            solver, outcome = trial.solver(stop), "running"
            while outcome == "running" and trial.steps < self.steps + 5 * WINDOW:
                outcome = trial.advance(solver, self.t, stop, np.array([], dtype=int))
        return outcome == "finished" and bool(trial.feedback(self.at.dormant) * (stop - self.t) < 3)

    def lift(self, stop: float) -> None:
        """Take dormant states off zero, to the same relative accuracy whatever their units.

        The size that they reach by `stop` is not known beforehand, so the short way there is
        repeated until their tolerances fit it.
        """
        start, slack = (self.t, self.filled, self.at), self.slack
        self.slack = SCOUTING
        for _ in range(MAX_LIFTS):
            if self.attempt(*start, stop):
                break
        self.slack = slack
        for _ in range(MAX_LIFTS):
            if self.attempt(*start, stop):
                break
        self.fed_by = None

    def attempt(self, origin: float, filled: int, start: Position, stop: float) -> bool:
        """Go from `start` to `stop`, and refit its floors. Says whether they were low enough."""
        self.t, self.filled, self.at = origin, filled, copy.deepcopy(start)
        self.field = Field(self.expansion, start.modes, self.parameters)
        while self.t < stop:
            self.leg(stop, lifting=True)
        noise = self.noise() * (stop - origin)
        fitting = np.maximum(np.maximum(10 * TOLERANCE * abs(self.at.v), noise), 1e-290)
        fed = start.rising & self.at.rising & (self.at.v != 0)
        loose = fed & (start.floor > 10 * fitting)
        start.floor[fed] = self.at.floor[fed] = fitting[fed]
        return not loose.any()

    def noise(self) -> np.ndarray:
        """The rounding error in each rate."""
        return ROUNDING * self.field.by_row(abs(self.field.terms(self.t, self.at.v)))

    def leg(self, stop: float, lifting: bool = False) -> None:
        """Integrate towards `stop` in the present coordinates, on a clock that starts from zero."""
        origin = self.t
        watched = np.flatnonzero(self.at.dormant & (not lifting))
        with _solving():
            solver, clock = self.solver(stop), 0.0
            while True:
                before, since, first = self.at.v, clock, self.filled
                outcome = self.advance(solver, origin, stop, watched)
                passed, clock = slice(first, self.filled), solver.t
                self.values[:, passed] = self.at.states(self.values[:, passed])
                self.keep_count()
                if outcome in ("finished", "fed"):
                    return
                elapsed = clock - since
                if outcome == "failed" or elapsed <= min(1e-9 * self.t, clock / 20):
                    if self.get_unstuck(outcome == "failed", before, elapsed, stop):
                        return
                elif self.retune(solver, elapsed) or (self.at.resolved.any() and not lifting):
                    return

    def solver(self, stop: float) -> Any:
        """A solver from here to `stop`."""
        origin, field, sizes = self.t, self.field, self.at.sizes

        def rates(clock: float, v: np.ndarray) -> np.ndarray:
            # Where they are undefined, a huge rate makes the solver take a shorter step.
            return field.rates(min(origin + float(clock), stop), v, undefined=1e100)

        def jacobian(clock: float, v: np.ndarray) -> np.ndarray:
            scales = np.where(sizes, np.maximum(sizes, abs(v)), 0)
            return field.jacobian(min(origin + float(clock), stop), v, scales)

        relative, absolute = (2.3, 1) if self.method is LSODA else (100, 100)
        return self.method(
            rates,
            0.0,
            self.at.v,
            stop - origin,
            jac=jacobian,
            rtol=relative * self.slack * TOLERANCE,
            atol=absolute * self.slack * self.at.tolerances,
            max_step=np.inf if self.system.autonomous else self.end / FORCED_STEPS,
        )

    def advance(self, solver: Any, origin: float, stop: float, watched: np.ndarray) -> str:
        """Take a window of steps, noting coordinates at the output times.

        The outcome is the solver's status, or "fed" if a step moved a `watched` state off zero.
        That step is not kept.
        """
        ceiling = np.where(self.at.logs, np.log(LARGEST), LARGEST)
        for _ in range(WINDOW):
            try:
                solver.step()
            except ValueError:  # Radau's linear algebra refuses infinities.
                return "failed"
            self.steps += 1
            modest = solver.y.dot(solver.y) < 690**2  # The quickest test that nothing is amiss.
            if solver.status == "failed" or not (modest or np.isfinite(solver.y).all()):
                return "failed"
            reached = stop if solver.status == "finished" else origin + solver.t
            if len(watched) and solver.y[watched].any():
                self.fed_by = reached
                return "fed"
            self.t, self.at.v = reached, solver.y
            if self.filled < len(self.times) and self.times[self.filled] <= self.t:
                due = slice(self.filled, int(np.searchsorted(self.times, self.t, "right")))
                self.values[:, due] = solver.dense_output()(self.times[due] - origin)
                self.filled = due.stop
            if solver.status == "finished" or (not modest and (solver.y > ceiling).any()):
                break
        return str(solver.status)

    def keep_count(self) -> None:
        """Note the states' sizes, and give up a run that has blown up or will never end."""
        self.poll()
        x = self.at.x
        self.at.scale = np.maximum(self.at.scale, abs(x))
        if not (abs(x) < LARGEST).all():
            sudden = self.field.rates(self.t, self.at.v)[self.at.logs].max(initial=0) > FASTEST / 2
            self.fail(f"The solution {'blows up' if sudden else 'has blown up past 1e300'}", x)
        steps = self.steps - 200 * len(self.changes)  # Starting again has its own cost.
        hopeless = steps * self.end > 20 * MAX_STEPS * self.t and steps > 100_000
        if steps > MAX_STEPS or hopeless:
            self.fail(f"After {self.steps} steps the run stalls", x)

    def retune(self, solver: Any, elapsed: float) -> bool:
        """After a healthy window: whether to start the solver again, perhaps at other tolerances."""
        step, due = elapsed / WINDOW, self.steps // WINDOW % 5 == 0
        if elapsed > 1e-6 * self.t:
            self.restarts = 0
        if solver.njev > MAX_JACOBIANS and self.slack < 1e4:  # The run is very stiff.
            self.slack *= 100
            return True
        implicit = self.method is LSODA and solver.njev > 15
        if due and implicit and step * self.relaxation().max() < 0.1:
            return True  # LSODA is slow to go back to the higher orders of its non-stiff method.
        crawling = due and step * 10_000 < self.end - self.t
        return (crawling or self.at.ease.max() > 1) and self.allow_for_noise(step)

    def relaxation(self) -> np.ndarray:
        """The rate at which each coordinate forgets a disturbance."""
        return abs(self.field.jacobian(self.t, self.at.v, self.at.sizes).diagonal())

    def allow_for_noise(self, step: float) -> bool:
        """Ease the tolerances that rounding in the rates cannot meet; say whether any changed."""
        at = self.at
        allowed = self.slack * (at.tolerances + TOLERANCE * abs(at.v))
        share = self.noise() * step / allowed
        noisy, quiet = share > 0.02, (share < 1e-5) & (at.ease > 1)
        if noisy.any():  # A state that relaxes within a step forgets the noise.
            noisy = (share > 0.02 * np.maximum(1, step * self.relaxation())) & (at.ease < 1e11)
        at.ease = at.ease * np.select([noisy, quiet], [32, 1 / 32], 1)
        return bool((noisy | quiet).any())

    def get_unstuck(self, failed: bool, before: np.ndarray, elapsed: float, stop: float) -> bool:
        """After a window that got nowhere: try a remedy, and say whether it needs a new leg."""
        at = self.at
        change = np.where(at.logs, at.v - before, 0)
        plunging = change < -0.1
        if plunging.any() and change.max() < 0.1 and elapsed <= 1e-9 * self.t:
            self.land(plunging)
            return True
        falling = -change > max(1e3 * elapsed / (self.t or 1), 1e-3)
        grazing = falling & (abs(at.x) < 1e-9 * at.scale)
        if not failed and grazing.any():
            at.leave_logs(grazing, grazing)  # It touches zero, where its logarithm cannot follow.
            self.choose_coordinates()
            return True
        self.restarts += 1
        if self.restarts > MAX_RESTARTS + len(change):
            growing = abs(at.x).max() > max(1e6 * self.first_scale, 1)
            self.fail("The solution blows up" if growing else "The run stalls", at.x)
        if not self.system.smooth and self.hop(stop):
            return True
        if failed:
            self.method = Radau if self.method is LSODA else LSODA
        return failed

    def land(self, landed: np.ndarray) -> None:
        """Let the states that have reached zero pass through it, or rest there."""
        plain = Field(self.expansion, np.zeros_like(self.at.modes), self.parameters)
        rates = plain.rates(self.t, np.where(landed, 0, self.at.x))
        self.at.leave_logs(landed, rates * self.at.modes < 0)
        self.choose_coordinates()

    def hop(self, stop: float) -> bool:
        """Cross a switch that no step can meet the tolerance on, by one tiny Euler step."""
        at, rates = self.at, self.field.rates(self.t, self.at.v)
        length = min(self.t * 1e-14 * 4 ** min(self.restarts, 8), stop - self.t)
        if not (abs(rates) * length <= 1e-6 * np.where(at.logs, 1, at.scale)).all():
            return False
        self.t, at.v = self.t + length, at.v + rates * length
        return True

    def fail(self, problem: str, x: np.ndarray) -> NoReturn:
        """Raise `NumericalError`, with the time and the states."""
        state = {symbol.name: value for symbol, value in zip(self.system.states, x, strict=True)}
        raise NumericalError(f"{problem} at t = {self.t:.8g}, where {rounded(state)}.")
