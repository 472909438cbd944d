"""What is reported of cycles: a single one, a branch of them, and a special point on a branch."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecoepi.core import Frame, Model, Named, Result, Table, frame, rounded
from ecoepi.cycles.collocation import Cycle
from ecoepi.cycles.cycle_curve import CycleCurve, CycleNode, same_cycle


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicOrbit(Result):
    """A solution with x(t + T) = x(t). `orbit["x"]` holds a state at the times `orbit.t`.

    Attributes
    ----------
    period : float
        The time T of one lap.
    t, weights : ndarray
        Times in (0, T], and weights that sum to one: `weights @ orbit["x"]` is a time average.
    states : mapping of str to ndarray
        Each state at those times. A counter, which only grows, is NaN.
    low, high : mapping of str to float
        The least and the greatest of each state.
    multipliers : ndarray
        The Floquet multipliers, largest first: the factors by which small disturbances grow in one
        period. Absent populations count; conserved totals and counters do not. Without seasons,
        one is the trivial multiplier, as computed, and its distance from 1 shows the accuracy.
    stable : bool
        Whether all the others lie inside the unit circle.
    invasion_rates : mapping of str to float
        The mean rate at which each absent population would grow while rare, log(m) / T. Those that
        feed each other, such as the exposed and the infectious, share one.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(1 + sin(2*pi*t) - x)"}, initial={"x": 1})
    >>> orbit = ee.periodic_orbit(model, period=1)
    >>> round(float(orbit.weights @ orbit["x"]), 8)
    1.0
    """

    period: float
    t: np.ndarray
    weights: np.ndarray
    states: Named[np.ndarray]
    low: Named[float]
    high: Named[float]
    multipliers: np.ndarray
    stable: bool
    invasion_rates: Named[float]
    _cycle: Cycle = field(kw_only=True)

    @classmethod
    def of(cls, node: CycleNode) -> "PeriodicOrbit":
        """The report of a solved cycle."""
        cycle, flow = node.cycle, node.cycle.flow
        names = flow.space.model.states
        groups = enumerate(node.spectrum.invaders)
        growth = {name: logs[0].real for group, logs in groups for name in flow.names(group)}
        low, high = cycle.extremes()
        return cls(
            cycle.period,
            cycle.period * cycle.phases.ravel(),
            cycle.weights.ravel(),
            Named(zip(names, cycle.states, strict=True)),
            Named(zip(names, low.tolist(), strict=True)),
            Named(zip(names, high.tolist(), strict=True)),
            node.spectrum.multipliers,
            node.spectrum.stable,
            Named((name, float(growth[name] / cycle.period)) for name in names if name in growth),
            _cycle=cycle,
        )

    def __getitem__(self, name: str) -> np.ndarray:
        return self.states[name]

    def __call__(self, t: Any) -> np.ndarray:
        """The states at any time, or with a row each at an array of times."""
        cycle = self._cycle
        x = cycle.flow.outward(cycle.at(np.ravel(t) / self.period), cycle.value)
        return x.reshape(len(x), *np.shape(t))

    @property
    def model(self) -> Model:
        """The model, at this cycle's parameters."""
        space = self._cycle.flow.space
        return space.model.with_parameters({space.name: self._cycle.value} if space.name else {})

    @property
    def present(self) -> tuple[str, ...]:
        """The states that are not zero on the cycle."""
        return tuple(name for name, x in self.states.items() if (abs(x) > 0).any())

    @property
    def mean(self) -> Named[float]:
        """The time average of each state."""
        return Named((name, float(self.weights @ x)) for name, x in self.states.items())

    def is_like(self, other: "PeriodicOrbit") -> bool:
        """Whether `other` is the same cycle, found again from another start."""
        return same_cycle(self._cycle, other._cycle)

    def __repr__(self) -> str:
        kind = "Stable" if self.stable else "Unstable"
        return f"<{kind} cycle of {_names(self.present)} with period {rounded(self.period, 7)}>"

    def table(self) -> Table:
        """Each state's range and mean."""
        rows = [
            {"state": name, "least": self.low[name], "mean": mean, "greatest": self.high[name]}
            for name, mean in self.mean.items()
        ]
        for row, name in zip(rows, self.states, strict=True):
            if name in self.invasion_rates:
                row["invasion rate"] = self.invasion_rates[name]
        return Table(rows, repr(self).strip("<>") + ".")

    def to_frame(self) -> Frame:
        """A column per state, indexed by time."""
        return frame(dict(self.states), times=self.t)

    def plot(self, ax: Any = None, log: bool = False) -> Any:
        """Draw one period.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.
        log : bool
            Whether to use a logarithmic scale, which shows the troughs.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "x*(1 + sin(2*pi*t) - x)"}, initial={"x": 1})
        >>> ax = ee.periodic_orbit(model, period=1).plot()
        """
        from ecoepi.views.charts import one_period

        return one_period(self, ax, log)


@dataclass(frozen=True, eq=False, repr=False)
class OrbitPoint(Result):
    """A special point on a branch of cycles.

    Attributes
    ----------
    kind : str
        "cycle fold" (two cycles meet and vanish), "period doubling" (a multiplier passes -1),
        "torus" (a complex pair leaves the unit circle), "cycle branch" (another branch crosses,
        as when a population can just invade) or "long period" (the period grows without bound).
    value : float
        The parameter's value; at "long period", its limit.
    period : float
        The period there; at "long period", that of the last cycle computed.
    orbit : PeriodicOrbit
        That cycle.
    invaders : tuple of str
        At an invasion, the absent populations whose growth rate changes sign.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(2 + sin(2*pi*t) - h - x)"}, {"h": 1})
    >>> [point] = ee.bifurcations(model, "h", (1, 3), period=1, seeds=2).orbit_points
    >>> point, point.invaders
    (<cycle branch at 2, period 1>, ('x',))
    """

    kind: str
    value: float
    period: float
    orbit: PeriodicOrbit
    invaders: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{self.kind} at {rounded(self.value, 6)}, period {self._period_text()}>"

    def _period_text(self) -> str:
        return "unbounded" if self.kind == "long period" else rounded(self.period)

    def table(self) -> Table:
        """The point as one row."""
        row = {
            "kind": self.kind,
            "parameter value": rounded(self.value, 6),
            "period": self._period_text(),
            "present": _names(self.orbit.present),
        }
        if self.invaders:
            row["invading"] = _names(self.invaders)
        return Table([row])


@dataclass(frozen=True, eq=False, repr=False)
class OrbitBranch(Result):
    """A curve of cycles. Each array has an entry, or a row, for each cycle in order along it.

    Attributes
    ----------
    parameter : str
        The name of the parameter that varies.
    values, periods : ndarray
        Its value, and the period.
    low, high : mapping of str to ndarray
        The least and the greatest of each state.
    multipliers : ndarray
        As those of a `PeriodicOrbit`: in the whole space, largest first, with the trivial one.
    stable : ndarray of bool
        Whether the cycle attracts. At a special point, where a multiplier has size 1, it is False.
    ends : (str, str)
        Why the branch stops, at its first and at its last cycle.
    doublings : int
        How many period doublings lie between it and a branch that was found by other means.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}, {"K": 2})
    >>> [orbit] = ee.bifurcations(model, "K", (2, 4)).orbits
    >>> orbit.ends
    ('Hopf point', 'end of the range')
    >>> orbit.at(3.5)
    [<Stable cycle of x, y with period 16.89091>]
    """

    parameter: str
    values: np.ndarray
    periods: np.ndarray
    low: Named[np.ndarray]
    high: Named[np.ndarray]
    multipliers: np.ndarray
    stable: np.ndarray
    ends: tuple[str, str]
    doublings: int
    _nodes: list[CycleNode] = field(kw_only=True)

    @classmethod
    def of(cls, nodes: list[CycleNode], ends: tuple[str, str], doublings: int) -> "OrbitBranch":
        """The report of a path of solved cycles."""
        space = nodes[0].cycle.flow.space
        low, high = np.transpose([node.cycle.extremes() for node in nodes], (1, 2, 0))
        return cls(
            str(space.name),
            np.clip([node.cycle.value for node in nodes], *space.span),
            np.array([node.cycle.period for node in nodes]),
            Named(zip(space.model.states, low, strict=True)),
            Named(zip(space.model.states, high, strict=True)),
            np.array([node.spectrum.multipliers for node in nodes]),
            np.array([node.spectrum.stable for node in nodes]),
            ends,
            doublings,
            _nodes=nodes,
        )

    @property
    def present(self) -> tuple[str, ...]:
        """The states that are not zero on the branch."""
        return tuple(n for n, x in self.high.items() if (abs(x) + abs(self.low[n]) > 0).any())

    def at(self, value: float, stable: bool = False) -> list[PeriodicOrbit]:
        """The cycles of this branch at one value of the parameter, solved for there.

        Parameters
        ----------
        value : float
            The parameter's value.
        stable : bool
            Whether to leave out the unstable ones.

        Returns
        -------
        list of PeriodicOrbit
            In order along the branch; empty if it does not reach `value`.
        """
        with np.errstate(all="ignore"):
            nodes = CycleCurve(self._nodes[0].cycle).crossings(self._nodes, float(value), stable)
            return [PeriodicOrbit.of(node) for node in nodes]

    def __repr__(self) -> str:
        span = rounded((self.values.min(), self.values.max()), 4)
        return f"<Cycles of {_names(self.present)}, for {self.parameter} in {span}>"

    def table(self) -> Table:
        """Who is present, where the branch starts and stops, and why."""
        row = {"present": _names(self.present), "doublings": self.doublings}
        for column, index in ("from", 0), ("to", -1):
            row[column] = f"{rounded(self.values[index], 4)} ({self.ends[index]})"
        return Table([row])

    def to_frame(self) -> Frame:
        """A row for each cycle."""
        columns = {self.parameter: self.values, "cycle period": self.periods}
        for name in self.low:
            columns |= {f"low {name}": self.low[name], f"high {name}": self.high[name]}
        return frame({**columns, "cycle stable": self.stable})


def _names(names: tuple[str, ...]) -> str:
    return ", ".join(names) or "nothing"
