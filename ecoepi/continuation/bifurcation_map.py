"""A map of two parameters: its curves, their special points, and what is stable between them."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ecoepi.core import Frame, Model, Named, Result, Table, frame, frame_of_curves, rounded
from ecoepi.display import counted

CurveKind = Literal["fold", "branch", "hopf", "edge"]
PointKind = Literal[
    "bogdanov-takens", "cusp", "generalized hopf", "zero-hopf", "double hopf",
    "double branch", "fold-branch", "degenerate branch", "double zero",
]  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationCurve:
    """The values of two parameters at which one equilibrium bifurcates, in order along the curve.

    Attributes
    ----------
    kind : str
        "fold", "branch" or "hopf"; or "edge", where an equilibrium turns negative or runs off to
        infinity and meets no other.
    values : mapping of ndarray
        Each parameter along the curve.
    states : mapping of ndarray
        The equilibrium along the curve. `curve["x"]` gives a state or a parameter.
    border : ndarray of bool
        Where no other eigenvalue is positive, so that a stable equilibrium is won or lost.
    nature : ndarray of str
        "forward" or "backward" on a branch curve, "supercritical" or "subcritical" on a Hopf
        curve, and "" where neither applies or it cannot be told.
    invaders : tuple of str
        For a branch curve, the absent states whose growth rate changes sign.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(a - b - x)"}, {"a": 1, "b": 1})
    >>> ee.bifurcation_curves(model, {"a": (0, 2), "b": (0, 1)}, lines=2).curves
    [<branch curve with nothing present, invaded by x>]
    """

    kind: CurveKind
    values: Named[np.ndarray]
    states: Named[np.ndarray]
    border: np.ndarray
    nature: np.ndarray
    invaders: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> np.ndarray:
        return Named({**self.states, **self.values})[name]

    @property
    def present(self) -> tuple[str, ...]:
        """The states that are positive on the curve."""
        return tuple(name for name, x in self.states.items() if (x > 0).any())

    def __repr__(self) -> str:
        present = ", ".join(self.present) or "nothing"
        invaders = f", invaded by {', '.join(self.invaders)}" if self.invaders else ""
        return f"<{self.kind} curve with {present} present{invaders}>"


@dataclass(frozen=True, eq=False, repr=False)
class MapPoint(Result):
    """A point at which one equilibrium meets two conditions, so that curves end, turn or meet.

    Attributes
    ----------
    kind : str
        "bogdanov-takens", "cusp", "generalized hopf", "zero-hopf" or "double hopf";
        "double branch" (two invasions at once), "fold-branch" (an invasion at a fold),
        "degenerate branch" (forward turns to backward), or "double zero" for any other pair of
        zero eigenvalues.
    values : mapping
        The two parameters, in the order given.
    state : mapping
        The equilibrium.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(a + b*x - x^2)"}, {"a": 1, "b": 1})
    >>> ee.bifurcation_curves(model, {"a": (-1, 1), "b": (-1, 1)}, lines=2).points
    [<degenerate branch at a = 0, b = 0>]
    """

    kind: PointKind
    values: Named[float]
    state: Named[float]

    def __repr__(self) -> str:
        return f"<{self.kind} at {rounded(self.values, 6)}>"

    def table(self) -> Table:
        """One row: the kind, the parameters and the state."""
        values = {name: rounded(value, 6) for name, value in self.values.items()}
        return Table([{"kind of point": self.kind, **values, **self.state}])


@dataclass(frozen=True, repr=False)
class Region:
    """A connected part of the rectangle, within which no equilibrium changes its stability.

    Attributes
    ----------
    values : mapping
        The parameters at a point well inside it.
    stable : tuple of tuple of str
        For each stable equilibrium, the states present at it. Two or more mean bistability.
    decided : bool
        False if points of the region disagree, or if nothing is stable but something is marginal.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(a - b - x)"}, {"a": 1, "b": 1})
    >>> found = ee.bifurcation_curves(model, {"a": (0, 2), "b": (0, 1)}, lines=2)
    >>> sorted(region.stable for region in found.regions)
    [((),), (('x',),)]
    """

    values: Named[float]
    stable: tuple[tuple[str, ...], ...]
    decided: bool = True

    @property
    def label(self) -> str:
        """What is stable, as in "x, y", "x, y or x", "no stable equilibrium" or "undecided"."""
        if not self.decided:
            return "undecided"
        names = (", ".join(present) or "all die out" for present in self.stable)
        return " or ".join(names) or "no stable equilibrium"

    @property
    def description(self) -> str:
        """As `label`, but with "x (2 equilibria)" for "x or x"."""
        counts = Counter(self.label.split(" or "))
        return " or ".join(x if n == 1 else f"{x} ({n} equilibria)" for x, n in counts.items())

    def __repr__(self) -> str:
        return f"<Region around {rounded(self.values, 3)}: {self.description}>"


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationMap(Result):
    """The bifurcations of a model's equilibria in a rectangle of two parameters.

    Attributes
    ----------
    model : Model
        The model, whose other parameters keep their values.
    spans : mapping
        The (low, high) of each parameter.
    curves : list of BifurcationCurve
        Those of all non-negative equilibria, stable or not.
    points : list of MapPoint
        In order of the first parameter.
    regions : list of Region
        The parts into which the borders cut the rectangle, but for any too thin to be drawn.
    grid : mapping of ndarray
        For each parameter, the edges of the cells on which the regions are drawn.
    cells : ndarray of int
        The index in `regions` of each cell; the first parameter runs down the rows.
    notes : list of str
        Anything that was set aside or could not be followed.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"x": "x*(a - b - x)"}, {"a": 1, "b": 1})
    >>> ee.bifurcation_curves(model, {"a": (0, 2), "b": (0, 1)}, lines=2)
    <Map of a and b: 1 curves, 0 special points>
    """

    model: Model
    spans: Named[tuple[float, float]]
    curves: list[BifurcationCurve]
    points: list[MapPoint]
    regions: list[Region]
    grid: Named[np.ndarray]
    cells: np.ndarray
    notes: list[str]

    def __repr__(self) -> str:
        names = " and ".join(self.spans)
        return f"<Map of {names}: {len(self.curves)} curves, {len(self.points)} special points>"

    def table(self) -> Table:
        """The special points, below a summary of the curves and the regions."""
        spans = " and ".join(f"{name} from {a:g} to {b:g}" for name, (a, b) in self.spans.items())
        kinds = sorted(Counter(curve.kind for curve in self.curves).items())
        counts = ", ".join(counted(count, f"{kind} curve") for kind, count in kinds) or "no curves"
        labels = "; ".join(sorted({region.description for region in self.regions}))
        caption = f"For {spans}: {counts}. Stable in the regions: {labels}."
        return Table((p.table().rows[0] for p in self.points), " ".join([caption, *self.notes]))

    def to_frame(self) -> Frame:
        """A row for each point of each curve."""
        frames = []
        for c in self.curves:
            words = {"curve kind": c.kind, "is border": c.border, "its nature": c.nature}
            frames.append(frame({**c.values, **c.states, **words}))
        return frame_of_curves(frames, "curve")

    def plot(
        self,
        ax: Any = None,
        regions: bool | None = None,
        unstable: bool = True,
        log: str | tuple[str, ...] = (),
    ) -> Any:
        """Draw the curves and their points, over regions coloured by what is stable there.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. Pass the axes of a sweep's plot to lay the curves over it.
        regions : bool, optional
            Whether to colour the regions. By default they are, unless `ax` already holds a map.
        unstable : bool
            Whether to draw, thinly, the curves and points of equilibria that are unstable anyway.
        log : str or tuple of str
            The parameters whose axes are to be logarithmic.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "x*(a - b - x)"}, {"a": 1, "b": 1})
        >>> ax = ee.bifurcation_curves(model, {"a": (0, 2), "b": (0, 1)}).plot()
        """
        from ecoepi.views.maps import bifurcation_map

        return bifurcation_map(self, ax, regions, unstable, log)
