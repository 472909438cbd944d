"""The look that all figures share."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ecoepi.model import Model

# The Okabe-Ito palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, YELLOW)
DASHES: tuple[Any, ...] = (
    "-",
    "--",
    "-.",
    ":",
    (0, (8, 2)),
    (0, (5, 1.5, 1, 1.5, 1, 1.5)),
    (0, (2, 3)),
)
DPI = 110


def panels(rows: int = 1, columns: int = 1, height: float = 3.3, **options: Any) -> Any:
    """New axes for a figure as wide as a notebook: one, or a flat array of them."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(9, rows * height + 0.5), dpi=DPI, layout="constrained")
    axes = np.ravel(figure.subplots(rows, columns, **options))
    for ax in axes:
        dress(ax)
    return axes if len(axes) > 1 else axes[0]


def dress(ax: Any) -> None:
    ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash for each series, so that neither has to tell them apart alone."""
    return {"color": COLOURS[index % 8], "linestyle": DASHES[index % 7]}


def label(model: Model, name: str) -> str:
    """A name with its description, as text that matplotlib will not read as mathematics."""
    description = model.notes.descriptions.get(name, "")
    text = f"{name}: {description}" if 0 < len(description) <= 42 else name
    return text.replace("$", r"\$").replace("_", "\u200b_", text.startswith("_"))


def shared_legend(axes: Any, columns: int = 4) -> None:
    """One legend below the figure, for the labelled series of all its panels."""
    entries: dict[str, Any] = {}
    for ax in np.ravel(axes):
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if ax.get_legend():
            ax.get_legend().remove()
    ax.figure.legends.clear()
    if not entries:
        return
    options = {"ncols": columns, "frameon": False, "fontsize": 9}
    if ax.figure.get_layout_engine():
        ax.figure.legend(entries.values(), entries, loc="outside lower center", **options)
    else:
        ax.legend(entries.values(), entries, fontsize=8)


def close(figure: Figure) -> None:
    """Keep a notebook from showing `figure` a second time."""
    import matplotlib.pyplot as plt

    plt.close(figure)
