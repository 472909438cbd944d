"""Maps of two parameters: bifurcation curves, over regions coloured by what is stable."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.colors import ListedColormap, to_rgb

from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import resolve
from ecoepi.views import style
from ecoepi.views.style import label, panels, shared_legend

# For a kind of curve and its nature: the legend's text, the colour and the dashes.
PENS: dict[tuple[str, str], tuple[str, str, Any]] = {
    ("branch", "forward"): ("branch, forward", style.BLACK, "-"),
    ("branch", "backward"): ("branch, backward", style.BLACK, "--"),
    ("branch", ""): ("branch", style.BLACK, "-"),
    ("fold", ""): ("fold", style.BLUE, "-."),
    ("hopf", "supercritical"): ("Hopf, supercritical", style.VERMILION, "-"),
    ("hopf", "subcritical"): ("Hopf, subcritical", style.VERMILION, "--"),
    ("hopf", ""): ("Hopf", style.VERMILION, "-"),
    ("edge", ""): ("an equilibrium leaves", style.BLACK, ":"),
}
MARKERS = {
    "bogdanov-takens": ("o", "Bogdanov-Takens"),
    "cusp": ("^", "cusp"),
    "generalized hopf": ("*", "generalized Hopf"),
    "zero-hopf": ("s", "zero-Hopf"),
    "double hopf": ("P", "double Hopf"),
    "double branch": ("D", "double branch"),
    "fold-branch": ("v", "fold-branch"),
    "degenerate branch": ("p", "degenerate branch"),
    "double zero": ("X", "double zero"),
}
GREYS = {"no stable equilibrium": (1.0, 1.0, 1.0), "undecided": (0.8, 0.8, 0.8)}
TINTS = (style.SKY, style.ORANGE, style.GREEN, style.PURPLE, style.YELLOW, style.BLUE)


class Map(Protocol):
    """Curves, points and regions in a rectangle, each a record of arrays or numbers."""

    @property
    def model(self) -> Model: ...
    @property
    def spans(self) -> Mapping[str, tuple[float, float]]: ...
    @property
    def curves(self) -> Sequence[Any]: ...
    @property
    def points(self) -> Sequence[Any]: ...
    @property
    def regions(self) -> Sequence[Any]: ...
    @property
    def grid(self) -> Mapping[str, np.ndarray]: ...
    @property
    def cells(self) -> np.ndarray: ...


def bifurcation_map(
    found: Map,
    ax: Any = None,
    regions: bool | None = None,
    unstable: bool = True,
    log: str | tuple[str, ...] = (),
) -> Any:
    """Borders are thick, and curves of equilibria that are unstable anyway are thin and grey."""
    x, y = found.spans
    ax = ax or panels(height=5)
    if not ax.collections:
        ax.set(xlabel=label(found.model, x), ylabel=label(found.model, y))
        ax.set(xlim=found.spans[x], ylim=found.spans[y])
    for name in [log] if isinstance(log, str) else log:
        _make_logarithmic(ax, found, resolve(name, found.spans, "parameter of this map"))
    if regions or (regions is None and not ax.collections):
        _colour_regions(ax, found)
    for curve in found.curves if unstable else []:
        thin = {"color": "0.45", "linewidth": 0.6, "label": "on an unstable equilibrium"}
        _draw_stretches(ax, curve, ~curve.border, thin)
    for (kind, nature), (text, colour, dashes) in PENS.items():
        pen = {"color": colour, "linestyle": dashes, "linewidth": 1.8, "label": text}
        for curve in found.curves:
            if curve.kind == kind:
                _draw_stretches(ax, curve, curve.border & (curve.nature == nature), pen)
    for kind, (marker, text) in MARKERS.items():
        points = [list(point.values.values()) for point in found.points if point.kind == kind]
        points = [point for point in points if unstable or _is_on_border(found, point)]
        if points:
            size = 11 if marker == "*" else 6.5
            ax.plot(*np.transpose(points), marker, mfc="white", mec="black", ms=size, label=text)
    shared_legend(ax, 4)
    return ax


def _make_logarithmic(ax: Any, found: Map, name: str) -> None:
    low, high = found.spans[name]
    if low < 0:
        raise ModelError(f"The axis of {name} cannot be logarithmic, as its range starts below 0.")
    axis = "xy"[list(found.spans).index(name)]
    ax.set(**{f"{axis}scale": "log", f"{axis}lim": (low or high / 1e4, high)})


def _colour_regions(ax: Any, found: Map) -> None:
    """A tint for each outcome, and hatching where two or more equilibria are stable."""
    labels = sorted({region.label for region in found.regions})
    cells = np.array([labels.index(region.label) for region in found.regions])[found.cells].T
    colours, tinted = [], 0
    for text in labels:
        strength = 0.5 / (1 + tinted // len(TINTS))
        tint = 1 - strength * (1 - np.array(to_rgb(TINTS[tinted % len(TINTS)])))
        colours.append(GREYS.get(text, tuple(tint)))
        tinted += text not in GREYS
    scale = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(labels) - 0.5}
    ax.pcolormesh(*found.grid.values(), cells, rasterized=True, **scale)
    several = {region.label for region in found.regions if len(region.stable) > 1} - set(GREYS)
    if several:
        middles = [(edges[1:] + edges[:-1]) / 2 for edges in found.grid.values()]
        inside = np.isin(cells, [labels.index(text) for text in several]).astype(float)
        hatching = ax.contourf(*middles, inside, [0.5, 1.5], colors="none", hatches=["//"])
        hatching.set(edgecolor="0.5", linewidth=0)
    for text, colour in zip(labels, colours, strict=True):
        look = {"facecolor": colour, "edgecolor": "0.5", "hatch": "///" * (text in several)}
        ax.fill([], [], label=text if text in GREYS else f"stable: {text}", **look)


def _draw_stretches(ax: Any, curve: Any, wanted: np.ndarray, pen: dict[str, Any]) -> None:
    """The stretches of `curve` that are `wanted`, each up to the next point. A few nodes that
    huddle at a special point are no stretch."""
    x, y = curve.values.values()
    changes = np.flatnonzero(np.diff(np.r_[False, wanted, False]))
    for first, last in changes.reshape(-1, 2):
        shown = slice(max(first - 1, 0), last + 1)
        extents = (
            np.ptp(x[first:last]) / np.ptp(ax.get_xlim()),
            np.ptp(y[first:last]) / np.ptp(ax.get_ylim()),
        )
        if max(extents) > 1e-5:
            ax.plot(x[shown], y[shown], **pen)


def _is_on_border(found: Map, point: list[float]) -> bool:
    for curve in found.curves:
        x, y = curve.values.values()
        if (
            curve.border & np.isclose(x, point[0], 1e-6, 0) & np.isclose(y, point[1], 1e-6, 0)
        ).any():
            return True
    return False
