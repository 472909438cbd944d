"""A bifurcation diagram: its branches, its special points and its cycles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ecoepi.continuation.branch_set import BifurcationKind
from ecoepi.continuation.cycle_branches import CycleSurvey, Found
from ecoepi.continuation.seeds import averaged_equilibria
from ecoepi.core import Frame, Model, Named, Result, Table, frame, frame_of_curves, rounded
from ecoepi.cycles.flows import ReducedSystem
from ecoepi.cycles.orbits import OrbitBranch, OrbitPoint
from ecoepi.display import counted
from ecoepi.steady.balance import typical_sizes

CYCLE_VALUES = 48
Direction = Literal["forward", "backward"]


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation(Result):
    """A point at which an eigenvalue of an equilibrium crosses the imaginary axis.

    Attributes
    ----------
    kind : str
        "fold" (two equilibria meet and vanish), "branch" (two branches cross) or "hopf" (a cycle
        is born).
    value : float
        The parameter's value.
    state : mapping of str to float
        The equilibrium.
    frequency, lyapunov_coefficient : float or None
        At a Hopf point, the imaginary part of the eigenvalue, and the first Lyapunov coefficient.
    direction : str or None
        At a branch point where a population enters, "forward" if it exists where it can invade,
        and "backward" if it exists where it cannot.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(1 - x) - h"}, {"h": 0.1})
    >>> ee.bifurcations(model, "h", (0.1, 1)).points
    [<fold at 0.25: x = 0.5>]
    """

    kind: BifurcationKind
    value: float
    state: Named[float]
    frequency: float | None = None
    lyapunov_coefficient: float | None = None
    direction: Direction | None = None

    @property
    def criticality(self) -> Literal["supercritical", "subcritical", "degenerate"] | None:
        """Whether a Hopf point is "supercritical", "subcritical" or "degenerate"."""
        if self.lyapunov_coefficient is None:
            return None
        if self.lyapunov_coefficient == 0:
            return "degenerate"
        return "subcritical" if self.lyapunov_coefficient > 0 else "supercritical"

    def __repr__(self) -> str:
        return f"<{self.kind} at {rounded(self.value, 7)}: {rounded(self.state)}>"

    def table(self) -> Table:
        """The point as one row."""
        row = {"kind": self.kind, "parameter value": rounded(self.value, 7), **self.state}
        if self.kind == "hopf":
            row["Lyapunov coefficient"] = f"{self.lyapunov_coefficient:.4g} ({self.criticality})"
        if self.direction:
            row["direction"] = self.direction
        return Table([row])


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """A curve of equilibria. `branch["x"]` holds a state, in order along it.

    Attributes
    ----------
    values : ndarray
        The parameter at each point.
    states : mapping of str to ndarray
        Each state there.
    eigenvalues : ndarray
        A row per point, rightmost first.
    stability : ndarray of str
        "stable", "unstable" or "marginal" at each point.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "1 - d*x"}, {"d": 1})
    >>> ee.bifurcations(model, "d", (1, 2)).branches
    [<Branch with x present, over (1, 2)>]
    """

    values: np.ndarray
    states: Named[np.ndarray]
    eigenvalues: np.ndarray
    stability: np.ndarray

    def __getitem__(self, name: str) -> np.ndarray:
        return self.states[name]

    @property
    def stable(self) -> np.ndarray:
        """Whether each point is stable."""
        return self.stability == "stable"

    @property
    def present(self) -> tuple[str, ...]:
        """The states that are not zero all along the branch, apart from counters."""
        return tuple(name for name, x in self.states.items() if (abs(x) > 0).any())

    def __repr__(self) -> str:
        span = rounded((self.values.min(), self.values.max()))
        return f"<Branch with {', '.join(self.present) or 'nothing'} present, over {span}>"


class Cycles(NamedTuple):
    """Each state's range on a stable cycle, at 48 evenly spaced values of the parameter.

    Where several cycles are stable, it is that with the most populations, and then the widest.

    Attributes
    ----------
    values : ndarray
        The parameter's values.
    low, high : mapping of str to ndarray
        The least and greatest of each state; NaN where no branch has a stable cycle.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}, {"K": 2})
    >>> values, low, high = ee.bifurcations(model, "K", (2, 4)).cycles
    >>> bool(values[high["x"] > low["x"]].min() > 3)
    True
    """

    values: np.ndarray
    low: Named[np.ndarray]
    high: Named[np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Result):
    """The equilibria and cycles of a model along one parameter, with their special points.

    Attributes
    ----------
    model : Model
    parameter : str
    span : (float, float)
    branches : list of Branch
        The curves of equilibria.
    points : list of Bifurcation
        Their folds, branch points and Hopf points, by rising value of the parameter.
    notes : list of str
        Any equilibria that could not be followed; `orbit_notes` tells the same of cycles.
    period, seeds, doublings
        As given to `bifurcations`.
    complete : bool
        True if exact algebra gave every equilibrium at the seeds, and no branch of equilibria was
        lost or cut short. A closed branch between two seeds may be missing even so.

    Examples
    --------
    >>> import ecoepi as ee
    >>> allee = ee.Model({"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "y*(x - m)"}, {"m": 0.6})
    >>> ee.bifurcations(allee, "m", (0.5, 0.7), seeds=2).orbit_points
    [<long period at 0.538416, period unbounded>]
    """

    model: Model
    parameter: str
    span: tuple[float, float]
    branches: list[Branch]
    points: list[Bifurcation]
    notes: list[str]
    period: float | None = None
    seeds: int = 7
    doublings: int = 1
    complete: bool = False

    @cached_property
    def _found(self) -> Found:
        model, name, period = self.model, self.parameter, self.period
        seen = [[np.median(branch[x]) for x in model.states] for branch in self.branches]
        hopf_points = [point for point in self.points if point.kind == "hopf"]
        with np.errstate(all="ignore"):
            space = ReducedSystem(model, typical_sizes(model, seen), period, name, self.span)
            if period:  # The rates have been accepted, and their means give better sizes.
                found = averaged_equilibria(model, name, sum(self.span) / 2, period)
                sizes = typical_sizes(model, (point.state.values() for point in found))
                space = ReducedSystem(model, sizes, period, name, self.span)
            return CycleSurvey(space, hopf_points, self.doublings).run(self.branches, self.seeds)

    @property
    def orbits(self) -> list[OrbitBranch]:
        """The branches of cycles, stable or not. They are followed on first use."""
        return self._found.orbits

    @property
    def orbit_points(self) -> list[OrbitPoint]:
        """The special points of cycles, each once, by rising value of the parameter."""
        return self._found.points

    @property
    def orbit_notes(self) -> list[str]:
        """Where a branch of cycles could not go on, and why."""
        return self._found.notes

    @property
    def orbits_complete(self) -> bool:
        """Whether no branch that was met was lost or cut short. Others may exist."""
        return self._found.complete and (self.complete or self.period is not None)

    @cached_property
    def cycles(self) -> Cycles:
        """The ranges of the stable cycles of `orbits`, at evenly spaced values."""
        names = self.model.states
        values = np.linspace(*self.span, 2 * CYCLE_VALUES + 1)[1::2]
        low, high = np.full((2, len(names), len(values)), np.nan)
        for index, value in enumerate(values):
            if stable := [c for orbit in self.orbits for c in orbit.at(value, stable=True)]:
                cycle = max(stable, key=_prominence)
                low[:, index], high[:, index] = [*cycle.low.values()], [*cycle.high.values()]
        return Cycles(values, *(Named(zip(names, x, strict=True)) for x in (low, high)))

    def __repr__(self) -> str:
        if self.period:
            return f"<Diagram in {self.parameter}: {len(self.orbits)} orbits, {self.orbit_points}>"
        return f"<Diagram in {self.parameter}: {len(self.branches)} branches, {self.points}>"

    def table(self) -> Table:
        """The special points of the equilibria; or with seasons, of the cycles."""
        if self.period:
            return self.orbit_table()
        return self._table(len(self.branches), "equilibria", self.points, self.notes)

    def orbit_table(self) -> Table:
        """The special points of the cycles."""
        return self._table(len(self.orbits), "cycles", self.orbit_points, self.orbit_notes)

    def _table(self, branches: int, what: str, points: list[Any], notes: list[str]) -> Table:
        counts = f"{counted(branches, 'branch')} of {what}, {counted(len(points), 'special point')}"
        caption = f"For {self.parameter} from {self.span[0]:g} to {self.span[1]:g}: {counts}."
        return Table((point.table().rows[0] for point in points), " ".join([caption, *notes]))

    def to_frame(self) -> Frame:
        """A row for each point of each branch of equilibria; or with seasons, of cycles."""
        frames = [
            frame({self.parameter: b.values, **b.states, "branch stability": b.stability})
            for b in self.branches
        ]
        if self.period:
            frames = [orbit.to_frame() for orbit in self.orbits]
        return frame_of_curves(frames, "branch")

    def plot(
        self,
        ax: Any = None,
        *,
        state: str | Iterable[str] | None = None,
        cycles: bool = True,
        period: bool = False,
        names: Mapping[str, str | Iterable[str]] | bool = True,
        log: bool = False,
        **options: Any,
    ) -> Any:
        """Draw each state against the parameter: solid where stable, and dashed where not.

        A cycle is drawn by its least and greatest value, with shading between them if it is stable.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or a sequence of them, optional
            One for each panel; a new figure by default.
        state : str or sequence of str, optional
            The states to draw; by default the first eight that are not counters.
        cycles : bool
            False leaves out the cycles, and the work of following them.
        period : bool
            Whether to add a panel with the period. With `state=[]` it is the only one.
        names : mapping or bool
            Branches are labelled by who is present. A mapping such as `{"E2": ["x", "y"]}` gives
            other names for equilibria, and False leaves the labels out.
        log : bool
            Whether to draw the states on a logarithmic scale.
        **options
            Passed on to `views.diagrams.bifurcation_diagram`.

        Returns
        -------
        matplotlib.axes.Axes or an array of them

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}, {"K": 2})
        >>> axes = ee.bifurcations(model, "K", (2, 4)).plot(period=True, names={"E*": ["x", "y"]})
        """
        from ecoepi.views.diagrams import bifurcation_diagram

        options |= {"period": period, "names": names, "log": log}
        return bifurcation_diagram(self, ax, state, cycles, **options)


def _prominence(cycle: Any) -> tuple[int, float]:
    widths = [cycle.high[name] - cycle.low[name] for name in cycle.present]
    return len(widths), sum(widths)
