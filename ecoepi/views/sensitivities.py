"""A bar chart of the sensitivity indices of a reproduction number."""

from collections.abc import Mapping
from typing import Any

from ecoepi.model import Model
from ecoepi.views.style import BLUE, VERMILION, label, panels, shared_legend


def sensitivity_bars(model: Model, indices: Mapping[str, float], ax: Any, most: int) -> Any:
    """A bar for each of the `most` parameters that matter most, with the largest on top."""
    names = sorted(indices, key=lambda name: -round(abs(indices[name]), 6))
    names = [name for name in names if indices[name]]
    shown = names[:most]
    if ax is None:
        ax = panels(height=max(1.6, 0.7 + 0.26 * len(shown)))
    for sign, colour, effect in ((1, VERMILION, "raises"), (-1, BLUE, "lowers")):
        rows = [row for row, name in enumerate(shown) if sign * indices[name] > 0]
        if rows:
            widths = [indices[shown[row]] for row in rows]
            bars = ax.barh(rows, widths, color=colour, label=f"an increase {effect} $R_0$")
            ax.bar_label(bars, fmt="%.3g", padding=3, fontsize=9)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_yticks(range(len(shown)), [label(model, name) for name in shown])
    ax.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.12)
    ax.set_xlabel("change in $R_0$ (%) when the parameter rises by 1%")
    ax.set_ylabel("parameter" if shown == names else f"parameter ({most} of {len(names)})")
    shared_legend(ax)
    return ax
