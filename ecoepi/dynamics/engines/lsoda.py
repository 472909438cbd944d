"""One careful run: LSODA in log coordinates, with Radau behind it."""

import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import sympy as sp
from scipy.integrate import LSODA, Radau

from ecoepi.display import rounded
from ecoepi.dynamics.chart import Chart, Mode, chart
from ecoepi.dynamics.switches import smooth_spans
from ecoepi.errors import NumericalError
from ecoepi.system import System

TOLERANCE = 1e-14
WINDOW = 60  # steps between looks at the run's progress
MAX_STEPS = 5_000_000
MAX_JACOBIANS = 2000  # in one leg, before the tolerance is eased
MAX_RESTARTS = 12  # within one smooth span
FORCED_STEPS = 1000  # at the least, when the rates depend on time
LARGEST = 1e300
UNDEFINED = (ArithmeticError, ValueError, TypeError)


class Run:
    """The states at `times` (`values`, a row per state), from `start` at time 0.

    The run goes in legs. A leg ends when some state needs other coordinates: one that was zero has
    been fed, or one in log coordinates reaches zero. `signed` marks those that passed through it.
    """

    def __init__(
        self,
        system: System,
        parameters: np.ndarray,
        start: np.ndarray,
        times: np.ndarray,
        poll: Callable[[], None] = lambda: None,
        slack: float = 1,
    ) -> None:
        self.poll = poll  # called now and then; it may raise to abandon the run
        self.system, self.parameters, self.times = system, parameters, times
        self.values = np.empty((len(start), len(times)))
        self.signed = np.zeros(len(start), dtype=bool)
        self.scale, self.slack = abs(start), slack  # `slack` multiplies the tolerance
        self.t, self.filled, self.steps = 0.0, int(times[0] == 0), 0
        self.values[:, 0], self.first_scale = start, abs(start).max()
        if not np.isfinite(self.field(start)).all():
            self.fail("The equations are undefined (a division by zero, perhaps)", start)
        self.chart: Chart = chart(system, (Mode.PLAIN,) * len(start))
        self.v = start
        for self.t, stop in smooth_spans(system, parameters, float(times[-1])):  # noqa: B020
            self.method: Any = LSODA
            self.restarts = 0
            while self.t < stop:
                self.choose_chart()
                self.leg(stop)
        self.values[:, self.filled :] = self.chart.outward(self.v)[:, None]

    def field(self, x: np.ndarray) -> np.ndarray:
        plain = chart(self.system, (Mode.PLAIN,) * len(x))
        try:
            return np.array(
                plain.rates(self.t, x.tolist(), plain.constants(self.parameters).tolist()), float
            )
        except UNDEFINED:
            return np.full(len(x), np.nan)

    def choose_chart(self, landed: np.ndarray | None = None) -> None:
        x, modes = self.chart.outward(self.v), self.chart.modes.copy()
        if landed is not None:
            self.signed |= landed & (self.field(np.where(landed, 0, x)) * modes < 0)
            x[landed & ~self.signed], modes[landed] = 0, Mode.PLAIN
        kept = (abs(modes) == 1) & ~self.signed
        modes = np.where(kept, modes, np.where(self.signed, Mode.PLAIN, np.sign(x))).astype(int)
        modes[self.absent(~kept & (x == 0))] = Mode.ABSENT
        self.chart = chart(self.system, tuple(modes.tolist()))
        self.v = np.where(kept, self.v, self.chart.inward(np.where(kept, 1, x)))
        # A signed state is measured against its own size, one still at zero against the smallest.
        self.scale = np.maximum(self.scale, abs(x))
        smallest = max(abs(x[x != 0]).min(initial=1), 1e-100)
        self.atol = TOLERANCE * np.where(self.chart.logs, 1, np.where(x, self.scale, smallest))

    def absent(self, zero: np.ndarray) -> np.ndarray:
        """The largest set of states, among those at zero, that nothing will ever feed."""
        system = self.system
        while zero.any():
            values = dict(zip(system.parameters, map(sp.Rational, self.parameters), strict=True))
            values |= {x: sp.S.Zero for x, at in zip(system.states, zero, strict=True) if at}
            unfed = [at and f.xreplace(values) == 0 for f, at in zip(system.rhs, zero, strict=True)]
            if np.array_equal(unfed, zero):
                break
            zero = np.array(unfed)
        return zero

    def leg(self, stop: float) -> None:
        """Integrate towards `stop` in the present chart, on a clock that starts from zero."""
        origin, size = self.t, len(self.v)
        constants = self.chart.constants(self.parameters).tolist()

        def guarded(function: Callable[..., Any], shape: tuple[int, ...], instead: float) -> Any:
            def call(clock: float, v: np.ndarray) -> np.ndarray:
                try:
                    values = function(min(origin + float(clock), stop), v.tolist(), constants)
                    return np.array(values, float).reshape(shape)
                except UNDEFINED:  # A huge rate makes the solver take a shorter step.
                    return np.full(shape, instead)

            return call

        rates, jacobian = self.chart.rates, self.chart.jacobian
        if self.method is Radau and (self.v[self.chart.logs] < -200).any():
            wide = self.chart.wide
            rates, jacobian = (lambda *at: wide(*at)[:, 0]), (lambda *at: wide(*at)[:, 1:])
        end, tolerance = float(self.times[-1]), self.slack * TOLERANCE
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # A failure shows in the solver's status as well.
            solver = self.method(
                guarded(rates, (size,), 1e100),
                0.0,
                self.v,
                stop - origin,
                jac=guarded(jacobian, (size, size), 0) if self.system.smooth else None,
                rtol=2.3 * tolerance if self.method is LSODA else 100 * tolerance,
                atol=self.atol * self.slack * (1 if self.method is LSODA else 100),
                max_step=np.inf if self.system.autonomous else end / FORCED_STEPS,
            )
            while solver.status == "running":
                before, since, first = self.v, self.t, self.filled
                healthy = self.advance(solver, origin, stop)
                passed = slice(first, self.filled)
                self.values[:, passed] = self.states(self.values[:, passed])
                if self.review(healthy and solver.status, before, self.t - since):
                    return
                if solver.njev > MAX_JACOBIANS and self.slack < 1e4:
                    # In a very stiff run, rounding in the rates swamps the tightest tolerance.
                    self.slack *= 100
                    return

    def advance(self, solver: Any, origin: float, stop: float) -> bool:
        """Take a window of steps, noting coordinates at the output times; False on failure."""
        for _ in range(WINDOW):
            try:
                solver.step()
            except ValueError:  # Radau's linear algebra refuses infinities.
                return False
            if solver.status == "failed" or not abs(solver.y.sum()) < LARGEST:
                return False
            self.t = stop if solver.status == "finished" else origin + solver.t
            self.v = solver.y
            if self.filled < len(self.times) and self.times[self.filled] <= self.t:
                due = slice(self.filled, int(np.searchsorted(self.times, self.t, "right")))
                self.values[:, due] = solver.dense_output()(self.times[due] - origin)
                self.filled = due.stop
            if solver.status == "finished":
                break
        return True

    def states(self, v: np.ndarray) -> np.ndarray:
        """The states for coordinates `v`; noise about a zero that is not yet fed is dropped."""
        x = self.chart.outward(v)
        waiting = ~self.chart.logs & ~self.signed
        x[waiting] = np.where(abs(x[waiting].T) > 100 * self.atol[waiting], x[waiting].T, 0).T
        return x

    def review(self, status: str | bool, before: np.ndarray, elapsed: float) -> bool:
        """Whether to end the leg, given the progress that the last window made."""
        self.poll()
        x = self.states(self.v)
        self.scale = np.maximum(self.scale, abs(x))
        self.steps += WINDOW
        if not (abs(x) < LARGEST).all():
            self.fail("The solution has blown up past 1e300", x)
        if status == "finished":
            self.v = np.where(self.chart.logs, self.v, x)
            return True
        hopeless = self.steps * self.times[-1] > 20 * MAX_STEPS * self.t and self.steps > 100_000
        if self.steps > MAX_STEPS or hopeless:
            self.fail(f"After {self.steps} steps the run stalls", x)
        if status and elapsed > 1e-9 * self.t:
            fed = ~self.chart.logs & ~self.signed & (x != 0)
            if fed.any():
                self.v = np.where(self.chart.logs, self.v, x)
            return bool(fed.any())
        change = np.where(self.chart.logs, self.v - before, 0)
        if (change < -0.1).any() and change.max() < 0.1 and elapsed <= 1e-9 * self.t:
            self.choose_chart(landed=change < -0.1)
            return True
        grazing = (abs(change) > 1e3 * elapsed / (self.t or 1)) & (abs(x) < 1e-9 * self.scale)
        if status and grazing.any():  # It touches zero, where its logarithm cannot follow.
            self.signed |= grazing
            return True
        self.restarts += 1
        if self.restarts > MAX_RESTARTS + len(x):
            growing = abs(x).max() > max(1e6 * self.first_scale, 1)
            self.fail("The solution blows up" if growing else "The run stalls", x)
        if not status:
            self.method = Radau if self.method is LSODA else LSODA
        return not status

    def fail(self, problem: str, x: np.ndarray) -> NoReturn:
        state = {symbol.name: value for symbol, value in zip(self.system.states, x, strict=True)}
        raise NumericalError(f"{problem} at t = {self.t:.8g}, where {rounded(state)}.")
