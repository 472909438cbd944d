"""The layout and the caption of the figure of risks, in the notebook on finite populations."""

from collections.abc import Mapping

import numpy as np

from ecoepi.compendium.figures import show_figure
from ecoepi.views import plots, style

MARKERS = "osD^v"


def risks(
    shares: Mapping[str, Mapping[int, np.ndarray]], margins: Mapping[str, np.ndarray]
) -> None:
    """The chance of a loss against capacity for each paper, and against the margin for all.

    `margins` holds each paper's margin at each of its capacities.
    """
    axes = plots.panels(2, 3, height=2.4)
    for index, (ax, (name, risk)) in enumerate(zip(axes, shares.items(), strict=False)):
        sizes = np.array(list(risk))
        share, low, high = np.array(list(risk.values())).T
        look = {"color": style.COLOURS[index], "marker": MARKERS[index], "markersize": 5}
        ax.errorbar(sizes, share, [share - low, high - share], capsize=3, linewidth=1, **look)
        ax.set(xscale="log", xlabel="capacity, in animals", xlim=(sizes[0] / 1.4, sizes[-1] * 1.4))
        ax.set_xticks(sizes, [f"{size:,}" for size in sizes], fontsize=9)
        ax.minorticks_off()
        ax.set_title(name, fontsize=11)
        axes[-1].plot(margins[name], share, linewidth=0.6, label=name, **look)
    axes[-1].set(xlabel="margin, in standard deviations", xlim=(0, 5))
    axes[-1].set_title("All five", fontsize=11)
    for ax in axes:
        ax.set(ylabel="chance of a loss", ylim=(-0.05, 1.05))
    plots.shared_legend(axes, columns=5)
    caption = (
        "The share of runs that lose a class for good by t = 200, with 95% intervals. Each point "
        "has 30 runs, but IOSR's have 20, 30 and 8. The last panel has the same points against "
        "the margin."
    )
    show_figure("finite_populations/risks", axes, caption)
