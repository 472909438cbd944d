"""A bifurcation diagram: its branches, its special points and its cycles."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ecoepi.continuation.simulated_cycles import cycle_ranges
from ecoepi.display import Result, Table, rounded
from ecoepi.model import Model
from ecoepi.names import Named

if TYPE_CHECKING:
    import pandas as pd

CYCLE_VALUES = 48


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation(Result):
    kind: str  # "fold", "branch" or "hopf"
    value: float
    state: Named[float]
    frequency: float | None = None  # this and the next are for Hopf points only
    lyapunov_coefficient: float | None = None
    direction: str | None = None  # of a branch point: "forward" or "backward"

    @property
    def criticality(self) -> str | None:
        if (coefficient := self.lyapunov_coefficient) is None:
            return None
        return (
            "degenerate"
            if not coefficient
            else "subcritical"
            if coefficient > 0
            else "supercritical"
        )

    def __repr__(self) -> str:
        return f"<{self.kind} at {rounded(self.value, 7)}: {rounded(self.state)}>"

    def table(self) -> Table:
        row = {"kind": self.kind, "parameter value": rounded(self.value, 7), **self.state}
        if self.kind == "hopf":
            row["Lyapunov coefficient"] = f"{self.lyapunov_coefficient:.4g} ({self.criticality})"
        if self.direction:
            row["direction"] = self.direction
        return Table([row])


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """A curve of equilibria: the parameter's `values`, and `branch["x"]`, in order along it."""

    values: np.ndarray
    states: Named[np.ndarray]
    eigenvalues: np.ndarray  # a row per point, rightmost first
    stability: np.ndarray  # "stable", "unstable" or "marginal" at each point

    def __getitem__(self, name: str) -> np.ndarray:
        return self.states[name]

    @property
    def stable(self) -> np.ndarray:
        return self.stability == "stable"

    @property
    def present(self) -> tuple[str, ...]:
        return tuple(name for name, x in self.states.items() if x.any())

    def __repr__(self) -> str:
        span = rounded((self.values.min(), self.values.max()))
        return f"<Branch with {', '.join(self.present) or 'nothing'} present, over {span}>"


class Cycles(NamedTuple):
    """Each state's range on a stable cycle, by simulation; NaN at values where none was seen."""

    values: np.ndarray
    low: Named[np.ndarray]
    high: Named[np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Result):
    """`notes` tells of anything that could not be followed."""

    model: Model
    parameter: str
    span: tuple[float, float]
    branches: list[Branch]
    points: list[Bifurcation]
    notes: list[str]

    @cached_property
    def cycles(self) -> Cycles:
        values, foci = np.linspace(*self.span, 2 * CYCLE_VALUES + 1)[1::2], []
        for branch in self.branches:
            x = np.array(list(branch.states.values())).T
            above = branch.values[:, None] > values
            for node, index in np.argwhere(above[1:] != above[:-1]):
                rate = branch.eigenvalues[node, 0]
                if branch.stability[node] == "unstable" and rate.imag:
                    foci.append((index, x[node], rate))
        return Cycles(values, *cycle_ranges(self.model, self.parameter, values, foci))

    def __repr__(self) -> str:
        return f"<Diagram in {self.parameter}: {len(self.branches)} branches, {self.points}>"

    def table(self) -> Table:
        caption = (
            f"For {self.parameter} from {self.span[0]:g} to {self.span[1]:g}: "
            f"{len(self.branches)} branch(es) of equilibria, {len(self.points)} special point(s)."
        )
        return Table((p.table().rows[0] for p in self.points), " ".join([caption, *self.notes]))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point of each branch."""
        import pandas as pd

        frames = [
            pd.DataFrame({self.parameter: b.values, **b.states, "branch stability": b.stability})
            for b in self.branches
        ] or [pd.DataFrame()]
        return pd.concat(frames, keys=range(len(frames)), names=["branch", "point"])

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """A panel per state, or one with `state=`; `cycles=False` skips the simulations."""
        from ecoepi.views.diagrams import bifurcation_diagram

        return bifurcation_diagram(self, ax, **options)
