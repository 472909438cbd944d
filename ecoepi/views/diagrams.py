"""Bifurcation diagrams."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial import KDTree

from ecoepi.core import Model, ModelError, resolve
from ecoepi.views import style
from ecoepi.views.style import label, panels, shared_legend

if TYPE_CHECKING:
    from ecoepi.continuation.diagram import Diagram

MARKERS = {
    "fold": ("s", style.GREEN, "fold"),
    "branch": ("D", style.ORANGE, "branch point"),
    "hopf": ("o", style.PURPLE, "Hopf point"),
    "cycle fold": ("^", style.GREEN, "fold of cycles"),
    "period doubling": ("v", style.YELLOW, "period doubling"),
    "torus": ("P", style.PURPLE, "torus point"),
    "cycle branch": ("X", style.ORANGE, "branch point of cycles"),
    "long period": ("*", "white", "long period"),
}
EQUILIBRIA: dict[str, dict[str, Any]] = {
    "unstable": {"color": style.VERMILION, "linestyle": "--", "linewidth": 1.2, "gapcolor": "w"},
    "marginal": {"color": "grey", "linestyle": ":"},
    "stable": {"color": style.BLUE, "linewidth": 2.2},
}
CYCLES: dict[bool, dict[str, Any]] = {
    False: {"color": "0.45", "linestyle": (0, (3, 2)), "linewidth": 0.8, "label": "unstable cycle"},
    True: {"color": style.BLACK, "linewidth": 1.4, "label": "stable cycle"},
}
NAME_LOOK = {
    "ha": "center",
    "va": "center",
    "fontsize": 8,
    "color": "0.2",
    "bbox": {"pad": 0, "facecolor": "none", "edgecolor": "none"},
    "arrowprops": {"arrowstyle": "-", "linewidth": 0.5, "color": "0.2", "shrinkA": 0, "shrinkB": 0},
}
MAX_PANELS = 8
# Where a name may stand beside its curve, in halves of its own width and height.
SIDES = np.array([(0, 1.7), (0, -1.7), (1.15, 1.5), (-1.15, 1.5), (1.15, -1.5), (-1.15, -1.5)])
UNPRINTED = re.compile(r"(?<=\\)\w+|[$_{}]")  # what takes no room in typeset mathematics
FAR = 1000  # times a usual height: what lies further off may leave the panel


def bifurcation_diagram(
    diagram: Diagram,
    ax: Any = None,
    state: str | Iterable[str] | None = None,
    cycles: bool = True,
    *,
    period: bool = False,
    names: Mapping[str, str | Iterable[str]] | bool = True,
    log: bool = False,
) -> Any:
    """Stable branches are solid and unstable ones dashed; shading shows the range of cycles."""
    model = diagram.model
    orbits = diagram.orbits if cycles else []
    ranges: list[Any] = [*diagram.branches, *(orbit.high for orbit in orbits)]
    wanted = [state] if isinstance(state, str) else list(state or [])
    if state is None or not (wanted or period):
        bounded = [n for n in model.states if not any(np.isnan(x[n]).all() for x in ranges)]
        wanted = list(bounded or model.states)[:MAX_PANELS]
    shown = [resolve(name, model.states, "state") for name in wanted]
    count = len(shown) + period
    titles = _titles(model, names)
    ax = _grid(count) if ax is None else ax
    if period and np.size(ax) < count:
        raise ModelError(f"The states and the period need {count} axes, not {np.size(ax)}.")

    for name, panel in zip(shown, np.ravel(ax), strict=False):
        if not ranges:
            panel.text(0.5, 0.5, "nothing isolated to draw", ha="center", transform=panel.transAxes)
        _draw_equilibria(panel, diagram, name)
        for orbit in orbits:
            _draw_cycles(panel, orbit, [orbit.low[name], orbit.high[name]])
        places: list[tuple[str, float, float]]
        places = [(p.kind, p.value, p.state[name]) for p in diagram.points]
        if cycles:
            places += [(str(p.kind), p.value, p.orbit.high[name]) for p in diagram.orbit_points]
        _draw_points(panel, places)
        panel.set(xlabel=label(model, diagram.parameter), ylabel=label(model, name))
        panel.set(xscale=style.scale_for(*diagram.span), xlim=diagram.span)
        _scale_heights(panel, ranges, name, log)
        if names:
            curves = [(_title(b, titles), b.values, b[name], b.stable) for b in diagram.branches]
            for orbit in orbits:
                title = f"cycle of {_title(orbit, {})}"
                curves.append((title, orbit.values, orbit.high[name], orbit.stable))
                curves.append(("", orbit.values, orbit.low[name], orbit.stable))
            _name_curves(panel, curves)
    if period:
        _draw_periods(np.ravel(ax)[len(shown)], diagram)
    shared_legend(ax, 5)
    return ax


def _grid(count: int) -> Any:
    columns = 3 if count % 3 == 0 or count == 5 else min(count, 2)
    rows = -(-count // columns)
    ax = panels(rows, columns, 2.7 if rows > 1 else 3.4)
    if rows * columns > count:
        ax[-1].remove()
        return ax[:-1]
    return ax


def _draw_equilibria(panel: Any, diagram: Diagram, name: str) -> None:
    for kind, look in EQUILIBRIA.items():
        for branch in diagram.branches:
            edge = ~np.isin(branch.stability, ["stable", "unstable"])
            if kind == "marginal":  # A lone marginal node is where two stretches meet.
                shown = edge & (np.convolve(edge, [1, 1, 1])[1:-1] > 2)
            else:
                own = branch.stability == kind
                shown = own | (edge & (np.convolve(own, [1] * 5)[2:-2] > 0))
            if shown.sum() > 1:
                panel.plot(branch.values, np.where(shown, branch[name], np.nan), label=kind, **look)


def _draw_cycles(panel: Any, orbit: Any, bounds: list[np.ndarray]) -> None:
    """A stretch is stable if either end is: the other end is then a special point."""
    stable = orbit.stable[:-1] | orbit.stable[1:]
    for run in np.split(np.arange(len(stable)), np.flatnonzero(np.diff(stable)) + 1):
        part = slice(run[0], run[-1] + 2)
        for bound in bounds:
            panel.plot(orbit.values[part], bound[part], **CYCLES[bool(stable[run[0]])])
        if stable[run[0]] and len(bounds) == 2:
            band = {"color": style.SKY, "alpha": 0.25, "linewidth": 0}
            panel.fill_between(orbit.values[part], bounds[0][part], bounds[1][part], **band)


def _draw_points(panel: Any, places: list[tuple[str, float, float]]) -> None:
    for kind, (marker, colour, text) in MARKERS.items():
        if points := [(value, height) for other, value, height in places if other == kind]:
            look = {"color": colour, "mec": "black", "mew": 0.7, "ms": 9 if marker == "*" else 6}
            panel.plot(*np.transpose(points), marker, label=text, **look)


def _draw_periods(panel: Any, diagram: Diagram) -> None:
    for orbit in diagram.orbits:
        _draw_cycles(panel, orbit, [orbit.periods])
    places = [(point.kind, point.value, point.period) for point in diagram.orbit_points]
    places += [("hopf", p.value, 2 * np.pi / p.frequency) for p in diagram.points if p.frequency]
    _draw_points(panel, places)
    panel.set(xlabel=label(diagram.model, diagram.parameter), ylabel="period")
    panel.set(xscale=style.scale_for(*diagram.span), xlim=diagram.span)
    if not diagram.orbits:
        panel.text(0.5, 0.5, "no cycle found", ha="center", transform=panel.transAxes)
    elif panel.dataLim.y1 > 10 * panel.dataLim.y0:
        panel.set_yscale("log")


def _scale_heights(panel: Any, curves: list[Any], name: str, log: bool) -> None:
    """Neither a deep trough nor a branch that runs off to infinity may flatten all the rest."""
    quartiles = [np.percentile(curve[name], 25) for curve in curves]
    usual, least = max(quartiles, default=0), min((q for q in quartiles if q > 0), default=0)
    top = panel.dataLim.y1
    if log:
        panel.set_yscale("log")
        if panel.get_ylim()[0] < least / FAR:
            panel.set_ylim(least / FAR, 3 * top)
    elif top > FAR * usual > 0:
        panel.set_ylim(-0.25 * usual, 5 * usual)
    elif panel.get_xscale() == style.scale_for(least, top) == "log":
        linear_part = 10 ** np.floor(np.log10(max(least, top / FAR)))  # which keeps zero in view
        panel.set_yscale("symlog", linthresh=linear_part)
        panel.set_ylim(-0.2 * linear_part, 2 * top)


def _titles(model: Model, names: Any) -> dict[frozenset[str], str]:
    titles = {}
    for title, present in names.items() if isinstance(names, Mapping) else ():
        members = present.replace(",", " ").split() if isinstance(present, str) else present
        states = frozenset(resolve(name, model.states, "state") for name in members)
        titles[states] = style.symbol(str(title))
    return titles


def _title(branch: Any, titles: Mapping[frozenset[str], str]) -> str:
    names = [style.symbol(name) for name in branch.present]
    listed = ", ".join(names) if len(names) <= 6 else f"{len(names)} non-zero states"
    return titles.get(frozenset(branch.present), listed)


def _name_curves(panel: Any, curves: list[tuple[str, np.ndarray, np.ndarray, np.ndarray]]) -> None:
    """Write each name once beside its curve, the most stable first, if there is room for it."""
    panel.autoscale_view()
    to_panel = panel.transScale + panel.transLimits
    paths = [_evenly(to_panel.transform(np.c_[x, y])) for _, x, y, _ in curves]
    inches = panel.get_position().size * panel.figure.get_size_inches()
    taken, written = list(paths), {""}
    for index in sorted(range(len(curves)), key=lambda index: -curves[index][3].sum()):
        title, _, heights, _ = curves[index]
        if title in written or not (abs(heights) > 0).any():
            continue
        half = np.array([0.033 * len(UNPRINTED.sub("", title)) + 0.05, 0.095]) / inches
        shifts = half * SIDES
        anchors = np.tile(paths[index][5:-5:3], (len(shifts), 1))
        spots = anchors + np.repeat(shifts, len(anchors) // len(shifts), axis=0)
        rooms = [KDTree(x / half).query(spots / half, p=np.inf)[0] for x in taken]
        free = (np.min(rooms, axis=0) > 1) & (abs(spots - 0.5) < 0.5 - half).all(axis=1)
        # The best place points at a stretch that the curve has to itself.
        apart = [KDTree(x).query(anchors)[0] for x in paths if x is not paths[index]]
        merit = np.min([np.full(len(spots), 0.1), *apart], axis=0) - 0.02 * abs(spots[:, 0] - 0.5)
        if free.any():
            best = np.argmax(np.where(free, merit.round(3), -np.inf))
            anchor, spot = to_panel.inverted().transform([anchors[best], spots[best]])
            panel.annotate(title, anchor, spot, **NAME_LOOK)
            taken.append(spots[best] + half * np.mgrid[-1:1:9j, -1:1:3j].reshape(2, -1).T)
            written.add(title)


def _evenly(path: np.ndarray) -> np.ndarray:
    """Points at even distances along a path, whose coordinates are shares of a panel."""
    path = np.clip(np.nan_to_num(path, nan=-1), -1, 2)
    lengths = np.r_[0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]
    places = np.linspace(0, lengths[-1], 150)
    return np.transpose([np.interp(places, lengths, column) for column in path.T])
