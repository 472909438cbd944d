"""Regime maps: the outcomes of a sweep, with analytic thresholds drawn on top."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import sympy as sp
from matplotlib.colors import ListedColormap, to_rgb

from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.views import style
from ecoepi.views.style import label, line_style, panels, shared_legend


class Outcomes(Protocol):
    """Arrays of one shape: the values that were varied, and how each run ended."""

    @property
    def model(self) -> Model: ...
    @property
    def values(self) -> Mapping[str, np.ndarray]: ...
    @property
    def low(self) -> Mapping[str, np.ndarray]: ...
    @property
    def high(self) -> Mapping[str, np.ndarray]: ...
    @property
    def ok(self) -> np.ndarray: ...
    @property
    def outcome(self) -> np.ndarray: ...


def regimes(result: Outcomes, ax: Any = None, thresholds: Mapping[str, Any] | None = None) -> Any:
    """The outcome over a grid of two values; along one value, each state's long-run range.

    On a grid, `thresholds` maps labels to formulas in the parameters, each drawn where it is zero.
    A pair (formula, condition) is drawn only where the condition holds.
    """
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
    for index, (text, formula) in enumerate((thresholds or {}).items()):
        pen = line_style(index) | {"color": "black", "linewidth": 1.4}
        for piece in _zero_curve(ax, result, varying, formula):
            ax.plot(*piece.T, label=text, **pen)
    edges = mesh.get_coordinates()
    ax.set(xlabel=title(x), ylabel=title(y), xscale=_spacing(across), yscale=_spacing(up))
    ax.set(xlim=_limits(edges[..., 0], across), ylim=_limits(edges[..., 1], up))
    shared_legend(ax, 3)
    return ax


def _spacing(values: np.ndarray) -> str:
    steps = np.diff(np.unique(values))
    return "log" if values.min() > 0 and steps[-1] > 5 * steps[0] else "linear"


def _limits(edges: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    return values.min() if _spacing(values) == "log" else edges.min(), edges.max()


def _zero_curve(ax: Any, result: Outcomes, varying: dict[str, np.ndarray], formula: Any) -> list:
    model = result.model
    formula, condition = formula if isinstance(formula, tuple) else (formula, sp.true)
    formula = model.parse(formula) if isinstance(formula, str) else formula
    spaces: dict[str, Any] = {"log": np.geomspace, "linear": np.linspace}
    grid = np.meshgrid(*(spaces[_spacing(v)](v.min(), v.max(), 151) for v in varying.values()))
    values = {
        **{n: np.float64(v) for n, v in model.parameters.items()},
        **dict(zip(varying, grid, strict=True)),
    }
    function = model.system.function([formula, condition])
    with np.errstate(all="ignore"):
        height, wanted = function(0, model.states, [values[name] for name in model.parameters])
    height = np.where(wanted, height + 0 * grid[0], np.nan)
    if not ((height > 0).any() and (height < 0).any()):
        return []
    contour = ax.contour(*grid, height, levels=[0])
    contour.remove()
    return list(contour.allsegs[0])
