"""Bifurcation diagrams."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from ecoepi.model import Model
from ecoepi.names import resolve
from ecoepi.views import style
from ecoepi.views.style import label, panels, shared_legend

MARKERS = {
    "fold": ("s", style.GREEN, "fold"),
    "branch": ("D", style.ORANGE, "branch point"),
    "hopf": ("o", style.PURPLE, "Hopf point"),
}
MAX_PANELS = 8


class Curves(Protocol):
    """Branches and special points along one parameter, each a record of arrays or numbers."""

    @property
    def model(self) -> Model: ...
    @property
    def parameter(self) -> str: ...
    @property
    def span(self) -> tuple[float, float]: ...
    @property
    def branches(self) -> Sequence[Any]: ...
    @property
    def points(self) -> Sequence[Any]: ...
    @property
    def cycles(self) -> Any: ...


def bifurcation_diagram(
    diagram: Curves, ax: Any = None, state: str | Iterable[str] | None = None, cycles: bool = True
) -> Any:
    """Stable branches are solid and unstable ones dashed; shading shows the range of cycles."""
    model = diagram.model
    wanted = [state] if isinstance(state, str) else state or model.states[:MAX_PANELS]
    names = [resolve(name, model.states, "state") for name in wanted]
    if ax is None:
        columns = 3 if len(names) % 3 == 0 else min(len(names), 2)
        rows = -(-len(names) // columns)
        ax = panels(rows, columns, 2.7 if rows > 1 else 3.4)
        if rows * columns > len(names):
            ax[-1].remove()
            ax = ax[:-1]
    looks: dict[str, dict[str, Any]] = {
        "unstable": {
            "color": style.VERMILION,
            "linestyle": "--",
            "linewidth": 1.2,
            "gapcolor": "w",
        },
        "marginal": {"color": "grey", "linestyle": ":"},
        "stable": {"color": style.BLUE, "linewidth": 2.2},
    }
    for name, panel in zip(names, np.ravel(ax), strict=False):
        for kind, look in looks.items():
            for branch in diagram.branches:
                own, edge = branch.stability == kind, branch.stability == "marginal"
                if kind == "marginal":  # A lone marginal node is where two stretches meet.
                    shown = own & (np.convolve(own, [1, 1, 1])[1:-1] > 2)
                else:
                    shown = own | (edge & (np.convolve(own, [1] * 5)[2:-2] > 0))
                if shown.sum() > 1:
                    panel.plot(
                        branch.values, np.where(shown, branch[name], np.nan), label=kind, **look
                    )
        if cycles and np.isfinite(diagram.cycles.low[name]).any():
            values, low, high = diagram.cycles
            band = {"color": style.SKY, "alpha": 0.3, "linewidth": 0}
            panel.fill_between(values, low[name], high[name], label="stable cycle", **band)
            for bound in low, high:
                panel.plot(values, bound[name], ".", color=style.BLUE, markersize=4)
        for kind, (marker, colour, text) in MARKERS.items():
            if points := [(p.value, p.state[name]) for p in diagram.points if p.kind == kind]:
                panel.plot(*np.transpose(points), marker, color=colour, mec="black", label=text)
        panel.set(xlabel=label(model, diagram.parameter), ylabel=label(model, name))
        panel.set_xlim(diagram.span)
        # A branch that runs off to infinity must not flatten all the others.
        usual = max((np.percentile(b[name], 25) for b in diagram.branches), default=0)
        if panel.get_ylim()[1] > 1000 * usual > 0:
            panel.set_ylim(-0.25 * usual, 5 * usual)
    shared_legend(ax, 6)
    return ax


def one_period(orbit: Any, ax: Any = None, log: bool = False) -> Any:
    """The states that are present on a cycle, against time."""
    ax = panels() if ax is None else ax
    model, times = orbit.model, np.union1d(orbit.t, np.linspace(0, orbit.period, 400))
    for index, (name, x) in enumerate(zip(model.states, orbit(times), strict=True)):
        if name in orbit.present:
            ax.plot(times, x, label=label(model, name), **style.line_style(index))
    ax.set(xlabel="time", ylabel="state", yscale="log" if log else "linear", xlim=(0, orbit.period))
    shared_legend(ax)
    return ax
