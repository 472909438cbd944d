"""The layout and the captions of the intricate figures in Hincal's notebook."""

from typing import Any

import numpy as np

import ecoepi as ee
from ecoepi.views import plots
from ecoepi.views.graphs import invasion_graph


def flows(paper: ee.Paper, model: ee.Model) -> None:
    """The six states, and what enters and leaves each."""
    boxes = {"U": (-4, 3.6), "W": (0, 3.6), "S": (-4, 1.8), "I": (0, 1.8)}
    boxes |= {"Y": (-4, 0.0), "Z": (0, 0.0)}
    arrows: list[Any] = [
        ((-6.4, 3.6), "U", r"$\pi-d_4U$", "toxicant"),
        ("U", "W", r"$\sigma_3U(S+I)$", "toxicant"),
        ("W", (2.6, 3.6), "$d_5W$", "toxicant"),
        ("W", "S", r"kills $\sigma_1WS$", "toxicant"),
        ("W", "I", r"kills $\sigma_2WI$", "toxicant"),
        ((-6.8, 1.8), "S", "$rS(1-S/K)$", "birth or death"),
        ("S", "I", r"$(m+\lambda I/(1+I))S$", "infection"),
        ("I", (2.6, 1.8), "$d_1I$", "birth or death"),
        ("I", "Y", "$e_1IY$", "predation"),
        ("I", "Z", "$e_2IZ$", "predation"),
        ("Y", (-4, -1.4), r"$\alpha_1YZ$", "competition"),
        ("Z", (0, -1.4), r"$\alpha_2YZ$", "competition"),
        ("Y", (-6.4, 0), "$d_2Y$", "birth or death"),
        ("Z", (2.6, 0), "$d_3Z$", "birth or death"),
    ]
    caption = (
        "The flows of equations (5) to (10); without U and W they are (1) to (4). Predation "
        "arrows show what predators gain. Competition is a loss to both, and a gain to neither. "
        "The arrows from W to the prey show the deaths that it causes."
    )
    ax = plots.flow_diagram(model, boxes, arrows, {"U": "toxicant outside"})
    paper.figure("flows", ax, caption)


def bifurcations(paper: ee.Paper, diagram: ee.Diagram, critical: float) -> None:
    """The infected prey and one predator against the input, with the formula's critical input."""
    left, right = axes = plots.panels(1, 2, height=3.6)
    diagram.plot(axes, state=["I", "Y"], names=False, cycles=False)
    notes = [  # the panel, the state, who is present, the input pointed at, the text, its offset
        (left, "I", "SIUW", 0.04, "predator-free", (25, 15)),
        (left, "I", "SIYZUW", 0.02, "both\npredators", (-6, -36)),
        (left, "I", "SIYUW", 0.04, "$Y$ or $Z$ alone", (-22, 12)),
        (left, "I", "SIUW", 0.22, "predator-free", (0, 20)),
        (right, "Y", "SIYUW", 0.06, "$Y$ wins", (20, 15)),
        (right, "Y", "SIYZUW", 0.03, "both predators", (-12, 20)),
    ]
    for ax, state, present, value, text, offset in notes:
        branch = next(b for b in diagram.branches if set(b.present) == set(present))
        nearest = np.argmin(abs(branch.values - value))
        place = branch.values[nearest], branch[state][nearest]
        pointer = {"arrowstyle": "-", "linewidth": 0.5}
        ax.annotate(text, place, offset, textcoords="offset points", fontsize=8, arrowprops=pointer)
    for ax in axes:
        ax.axvline(critical, color="0.5", linewidth=0.7, zorder=0, label=r"$\pi_c$ by the formula")
        ax.set_xscale("linear")
    plots.shared_legend(axes)
    caption = (
        "All equilibria against the input of toxicant, for (14) with r = 2. (a) Either predator "
        "holds the infected prey at the same level, so both are lost at the same input. The prey "
        "remain. (b) The first predator; where Z wins, it is zero. The picture for Z is alike."
    )
    paper.figure("bifurcations", axes, caption)


def invasions(paper: ee.Paper, persistence: ee.Persistence) -> None:
    """The invasion graph with two dead ends."""
    caption = (
        "The invasion graph for (14) with r = 2 and π = 0.1. Prey invade the empty world, and "
        "then either predator, but neither predator can invade the other. The dashed arrow marks "
        "that both can invade the prey at once; the equilibrium with both is unstable."
    )
    paper.figure("invasions", invasion_graph(persistence, names=paper.equilibria), caption)
