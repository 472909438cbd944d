"""A picture for each kind of result. Each draws on `ax` if given, and returns the axes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ecoepi.analysis.diagram import Diagram
from ecoepi.analysis.equilibria import Equilibrium
from ecoepi.dynamics.simulate import Trajectory
from ecoepi.names import resolve
from ecoepi.views import style
from ecoepi.views.flow import flow_diagram
from ecoepi.views.maps import regimes
from ecoepi.views.style import label, line_style, panels, shared_legend

__all__ = [
    "bifurcation_diagram",
    "flow_diagram",
    "label",
    "line_style",
    "panels",
    "phase_portrait",
    "regimes",
    "shared_legend",
    "time_series",
]

MARKERS = {
    "fold": ("s", style.GREEN, "fold"),
    "branch": ("D", style.ORANGE, "branch point"),
    "hopf": ("o", style.PURPLE, "Hopf point"),
}
MAX_PANELS = 8


def time_series(
    run: Trajectory, ax: Any = None, states: Iterable[str] | None = None, log: bool = False
) -> Any:
    ax, model = ax or panels(), run.model
    order = [*model.states, *model.definitions]
    for name in states or model.states:
        name = resolve(name, order, "state")
        ax.plot(run.t, run[name], label=label(model, name), **line_style(order.index(name)))
    ax.set(xlabel="time", ylabel="density", yscale="log" if log else "linear")
    ax.legend(fontsize=8, framealpha=0.9, ncols=1 + len(ax.lines) // 12)
    return ax


def phase_portrait(
    run: Trajectory, x: str, y: str, ax: Any = None, equilibria: Iterable[Equilibrium] = ()
) -> Any:
    """The run in the plane of two states; stable equilibria are filled, and the others open."""
    ax, equilibria = ax or panels(), list(equilibria)
    ax.plot(run[x], run[y], color=style.BLUE, linewidth=1.2, label="trajectory")
    ax.plot(run[x][:1], run[y][:1], "^", color=style.BLUE, label="start")
    for kind, face in ("unstable", "white"), ("marginal", "grey"), ("stable", "black"):
        if points := [(e.state[x], e.state[y]) for e in equilibria if e.stability == kind]:
            ax.plot(
                *np.transpose(points), "o", color="black", mfc=face, label=f"{kind} equilibrium"
            )
    ax.set(xlabel=label(run.model, x), ylabel=label(run.model, y))
    ax.legend(fontsize=8, framealpha=0.9)
    return ax


def bifurcation_diagram(
    diagram: Diagram, ax: Any = None, state: str | Iterable[str] | None = None, cycles: bool = True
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
