"""The layout of the primer's flow diagram, its sketch of Hopf points, and its invasion graph."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

import numpy as np

import ecoepi as ee
from ecoepi.compendium.figures import show_figure
from ecoepi.views import plots, style
from ecoepi.views.graphs import Names, invasion_graph


def flows(model: ee.Model) -> None:
    """The four populations, and what moves between them."""
    boxes = {"S": (0, 1.8), "I": (4, 1.8), "W": (4, 3.4), "P": (2, 0)}
    arrows = [
        ((-2.8, 1.8), "S", "$rS(1-S/K)$", "birth or death"),
        ("S", "I", r"$\beta SW$", "infection"),
        ("I", (6.2, 1.8), "$mI$", "birth or death"),
        ("I", "W", r"$\delta I$", "birth or death"),
        ("W", (6.2, 3.4), r"$\delta W$", "birth or death"),
        ("S", "P", "$aSP$", "predation"),
        ("I", "P", "$aIP$", "predation"),
        ("P", (4.4, 0), "$dP$", "birth or death"),
    ]
    caption = (
        "The flows of the model. Predation arrows show what the caterpillars lose; the birds gain "
        "c/a times as much. Shedding virus costs the sick nothing."
    )
    show_figure("primer/flows", plots.flow_diagram(model, boxes, arrows), caption)


def two_onsets() -> None:
    """The normal form of a Hopf point, for each sign of the Lyapunov coefficient."""
    axes = plots.panels(1, 2, height=2.6, sharey=True)
    size = np.linspace(0, 1, 41)
    stable = {"color": style.BLUE, "linewidth": 2, "label": "stable"}
    unstable = {"color": style.VERMILION, "linestyle": "--", "linewidth": 2, "label": "unstable"}
    titles = {-1: r"Supercritical: $\ell_1 < 0$", 1: r"Subcritical: $\ell_1 > 0$"}
    for ax, (sign, title) in zip(axes, titles.items(), strict=True):
        ax.plot([-1, 0], [0, 0], **stable)
        ax.plot([0, 1], [0, 0], **unstable)
        ax.plot(-sign * size**2, size, **(stable if sign < 0 else unstable))
        for mu in (-0.7, 0.7):
            for rho in (0.35, 1.1):
                step = 0.17 * np.sign(mu * rho + sign * rho**3)
                arrow = {"arrowstyle": "-|>", "color": "0.4"}
                ax.annotate("", (mu, rho + step), (mu, rho), arrowprops=arrow)
        ax.text(-sign * 0.22, 0.62, "cycle", ha="center")
        ax.text(sign * 0.35, 0.05, "equilibrium", ha="center")
        ax.set(xlabel=r"$\mu$: real part of the pair", ylabel=r"$\rho$: size of the swing")
        ax.set(ylim=(-0.08, 1.3), xticks=[-1, 0, 1])
        ax.set_title(title, fontsize=11)
    plots.shared_legend(axes)
    caption = "The two ways for a cycle to be born. Arrows show whether a swing grows or shrinks."
    show_figure("primer/onsets", axes, caption)


def invasions(
    model: ee.Model,
    chances: Mapping[Names, Mapping[Names, float]],
    edges: Sequence[tuple[Names, Names]],
) -> None:
    """The invasion graph, from each boundary community's rates and the arrows between them."""
    communities = [
        SimpleNamespace(present=present, kind="equilibrium", rates=rates)
        for present, rates in chances.items()
    ]
    graph = SimpleNamespace(communities=communities, edges=edges, coexistence=model.states)
    caption = (
        "Who can join whom in the second valley. Each box names the residents, and gives the "
        "invasion rates of those who are missing."
    )
    show_figure("primer/invasions", invasion_graph(graph), caption)
