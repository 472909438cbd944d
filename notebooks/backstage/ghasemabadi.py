"""The layout of the flow diagram, the map and the invasion graph in Ghasemabadi's notebook."""

from __future__ import annotations

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi.compendium.figures import community
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots
from ecoepi.views.graphs import invasion_graph

ROLES = {"prey": ["N1"], "sick prey": ["I1"], "predators": ["N2"], "sick predators": ["I2"]}
STAR = {"marker": "*", "color": "black", "mec": "white", "markersize": 14, "linestyle": ""}
turn = backstage("your_turn")


def flows(paper: ee.Paper, model: ee.Model) -> None:
    """The four classes, and what moves between them."""
    boxes = {"S1": (0, 2), "I1": (4, 2), "S2": (0, 0), "I2": (4, 0)}
    meanings = {"S1": "susceptible prey", "S2": "susceptible predators"}
    arrows: list[Any] = [
        ((-3.2, 2), "S1", "$(b_1-a_1r_1N_1/K_1)N_1$", "birth or death"),
        ("S1", "I1", r"$\beta_1S_1I_1/N_1$", "infection"),
        ("I1", "S1", r"$\gamma_1I_1$", "recovery"),
        ("I1", (6.2, 2), "deaths", "birth or death"),
        ("S1", (0, 3.1), "deaths", "birth or death"),
        ("S1", "S2", "$aN_2S_1$", "predation"),
        ("I1", "S2", "$aN_2I_1$", "predation"),
        ("S2", "I2", r"$(\beta_2I_2+\alpha I_1)S_2/N_2$", "infection"),
        ("I2", "S2", r"$\gamma_2I_2$", "recovery"),
        ("S2", (-2.2, 0), "$d_2S_2$", "birth or death"),
        ("I2", (6.2, 0), "$d_2I_2$", "birth or death"),
    ]
    caption = (
        "The flows of system (2.1). All predators hunt, and k times what they eat becomes "
        "susceptible young. Apart from predation, each prey dies at the rate "
        "d1 + (1 - a1) r1 N1/K1."
    )
    paper.figure("flows", plots.flow_diagram(model, boxes, arrows, meanings), caption)


def regime_map(
    paper: ee.Paper,
    ax: Any,
    case: ee.Model,
    borders: Mapping[str, sp.Expr],
    left: tuple[str, str],
    right: tuple[str, str],
    label: str,
) -> None:
    """Colour the plane of a and beta1, and put a star with this `label` at the values of `case`.

    `borders` has the a at which P is 1, and the beta1 at which R0 and R1 are. `left` and `right`
    name the lower and the upper region on each side of P = 1. The values must be positive.
    """
    place = float(case.parameters["a"]), float(case.parameters["beta1"])
    entry = float(turn.evaluate(case, borders["P"]))
    width = max(2.5 * place[0], 2 * entry)
    alone, hunted = np.linspace(0, entry, 2), np.linspace(entry, width, 101)
    level = np.broadcast_to(turn.evaluate(case, borders["R0"]), alone.shape)
    curve = turn.evaluate(case, borders["R1"], a=hunted)
    top = 1.2 * max(place[1], *level, *curve)
    regions = {
        left[0]: (alone, 0, level),
        left[1]: (alone, level, top),
        right[0]: (hunted, 0, curve),
        right[1]: (hunted, curve, top),
    }
    for region, bounds in regions.items():
        words, colour = community(paper.equilibria[region], False, ROLES)
        ax.fill_between(*bounds, color=colour, lw=0, label=f"{plots.symbol(region)}: {words}")
    ax.axvline(entry, color="black", linestyle="--", label="$P = 1$")
    ax.plot(alone, level, ":", color="black", label="$R_0 = 1$")
    ax.plot(hunted, curve, color="black", label="$R_1 = 1$")
    ax.plot(*place, label=label, clip_on=False, **STAR)
    ax.set(xlabel=plots.label(case, "a"), ylabel=plots.label(case, "beta1"))
    ax.set(xlim=(0, width), ylim=(0, top))


def invasions(paper: ee.Paper, persistence: ee.Persistence) -> None:
    """The invasion graph, without the empty field, where a share of sick prey has no meaning."""
    graph = SimpleNamespace(
        communities=[member for member in persistence.communities if member.present],
        edges=[(before, after) for before, after in persistence.edges if before],
        coexistence=persistence.coexistence,
    )
    names = {plots.symbol(name): present for name, present in paper.equilibria.items()}
    caption = (
        "The invasion graph at our values, from the arrival of healthy prey. Each box is an "
        "equilibrium, with the growth rates of the newcomers that can arrive by themselves."
    )
    paper.figure("invasions", invasion_graph(graph, names=names), caption)
