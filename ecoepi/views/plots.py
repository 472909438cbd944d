"""A picture for each kind of result. Each draws on `ax` if given, and returns the axes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap, to_rgb

from ecoepi.analysis.diagram import Diagram
from ecoepi.analysis.equilibria import Equilibrium
from ecoepi.dynamics.simulate import Trajectory
from ecoepi.dynamics.sweep import Sweep
from ecoepi.errors import ModelError
from ecoepi.names import resolve
from ecoepi.views import style
from ecoepi.views.style import label, line_style, panels, shared_legend

__all__ = [
    *("time_series", "phase_portrait", "regimes", "bifurcation_diagram"),
    *("flow_diagram", "panels", "shared_legend"),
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


def regimes(result: Sweep, ax: Any = None) -> Any:
    """The outcome over a grid of two values; along one value, each state's long-run range."""
    model, varying = result.model, {n: v for n, v in result.values.items() if v.size and np.ptp(v)}

    def title(name: str) -> str:
        return f"start of {label(model, name)}" if name in model.states else label(model, name)

    if len(varying) == 1 and result.ok.ndim == 1:
        [(name, values)], ax = varying.items(), ax or panels()
        for index, state in enumerate(model.states):
            look = line_style(index)
            ax.plot(values, result.high[state], label=label(model, state), **look)
            ax.plot(values, result.low[state], **look)
            ax.fill_between(values, result.low[state], result.high[state], alpha=0.2, **look)
        ax.set(xlabel=title(name), ylabel="range over the last stretch")
        ax.legend(fontsize=8)
        return ax
    if len(varying) != 2 or result.ok.ndim != 2:
        raise ModelError("To be plotted, a sweep must vary one value, or two on a grid.")
    (x, across), (y, up) = varying.items()
    ax = ax or panels(height=4.6)
    kinds, codes = np.unique(result.outcome, return_inverse=True)
    fixed = {"not settled": (0.87, 0.87, 0.87), "failed": (0.2, 0.2, 0.2)}
    palette = np.array([to_rgb(colour) for colour in style.COLOURS if colour != style.BLACK])
    tints = (1 - (1 - palette[i % 7]) * 0.7 / (1 + i // 7) for i in range(len(kinds)))
    colours = [fixed.get(kind) or tuple(next(tints)) for kind in kinds]
    scale = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(kinds) - 0.5}
    mesh = ax.pcolormesh(across, up, codes.reshape(across.shape), shading="nearest", **scale)
    for kind, colour in zip(kinds, colours, strict=True):
        ax.plot([], [], "s", color=colour, markersize=11, label=kind)
    edges = mesh.get_coordinates()
    ax.set(xlabel=title(x), ylabel=title(y), xscale=_spacing(across), yscale=_spacing(up))
    ax.set(xlim=_limits(edges[..., 0], across), ylim=_limits(edges[..., 1], up))
    shared_legend(ax, 3)
    return ax


def _spacing(values: np.ndarray) -> str:
    steps = np.diff(np.unique(values))
    return "log" if values.min() > 0 and steps[-1] > 5 * steps[0] else "linear"


def _limits(edges: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    return edges.min() if edges.min() > 0 else values.min(), edges.max()


def bifurcation_diagram(
    diagram: Diagram, ax: Any = None, state: str | Iterable[str] | None = None, cycles: bool = True
) -> Any:
    """Stable branches are solid and unstable ones dashed; shading shows the range of cycles."""
    model = diagram.model
    wanted = [state] if isinstance(state, str) else state or model.states[:MAX_PANELS]
    names = [resolve(name, model.states, "state") for name in wanted]
    if ax is None:
        ax = panels((len(names) + 1) // 2, min(len(names), 2), 2.7 if len(names) > 2 else 3.6)
        if len(names) > 1 and len(names) % 2:
            ax[-1].remove()
            ax = ax[:-1]
    looks: dict[str, dict[str, Any]] = {
        "unstable": {"color": style.VERMILION, "linestyle": "--", "linewidth": 1.2},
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
