"""The layout and the captions of the intricate figures in the notebook on Wang, Zhang and Jin."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

import ecoepi as ee
from ecoepi.compendium.figures import community
from ecoepi.views import plots, style
from ecoepi.views.graphs import invasion_graph

ROLES = {"prey": ["Sx"], "sick prey": ["Ix"], "predators": ["Sy"], "sick predators": ["Iy"]}
STAR = {"marker": "*", "color": "black", "mec": "white", "markersize": 14, "linestyle": ""}


def flows(paper: ee.Paper, model: ee.Model) -> None:
    """The four groups, and what moves between them."""
    boxes = {"Sx": (0, 2), "Ix": (4, 2), "Sy": (0, 0), "Iy": (4, 0)}
    arrows = [
        ((-3.2, 2), "Sx", "$rS_x(1-(S_x+I_x)/K)$", "birth or death"),
        ("Sx", "Ix", r"$\beta_1S_xI_x$", "infection"),
        ("Ix", (6.2, 2), "$d_0I_x$", "birth or death"),
        ("Sx", "Sy", "$k_1S_xS_y$", "predation"),
        ("Ix", "Sy", "$k_2I_xS_y$", "predation"),
        ("Sy", "Iy", r"$\beta_2S_yI_y$", "infection"),
        ("Sy", (-2.2, 0), "$d_1S_y$", "birth or death"),
        ("Iy", (6.2, 0), "$d_2I_y$", "birth or death"),
    ]
    caption = (
        "The flows of the model. Predation arrows show what the prey lose; predators gain θ times "
        "as much."
    )
    paper.figure("flows", plots.flow_diagram(model, boxes, arrows), caption)


def construction(
    paper: ee.Paper,
    centre: ee.Equilibrium,
    line: Callable[[np.ndarray], np.ndarray],
    above: SimpleNamespace,
    below: SimpleNamespace,
) -> None:
    """Prey `above` and `below` the line, each joined to its shadow by a curve of constant rho."""
    model = centre.model
    across, arrow = np.linspace(0, 4, 161), {"arrowstyle": "-|>", "color": "0.3"}
    ax = plots.panels(height=3.8)
    ax.plot(across, line(across), color=style.BLUE, label=r"the line $\ell = 0$")
    for cast, side in (above, r"$\ell > 0$"), (below, r"$\ell < 0$"):
        prey, curve, shadow = cast.prey, cast.curve, cast.sigma
        ax.plot(across, curve(across), "--", color="0.5", label=r"curves of constant $\rho$")
        ends = np.array([prey[0], shadow]) + 0.2 * (shadow - prey[0]) * np.array([1, -1])
        tail, head = np.transpose([ends, curve(ends)])
        ax.annotate("", head, tail, arrowprops=arrow | {"linewidth": 2})
        ax.plot(*prey, "o", color=style.VERMILION, markersize=8, label="prey $(S_x, I_x)$")
        ax.plot(shadow, line(shadow), "s", color="0.3", label=r"their shadow $(\sigma, \tau)$")
        ax.annotate(side, prey, (-42, 5), textcoords="offset points")
    ax.plot(centre.state["Sx"], centre.state["Ix"], "*", color="black", ms=13, label="$E_4$")
    ax.set(
        xlim=(0, 4), ylim=(0, 4), xlabel=plots.label(model, "Sx"), ylabel=plots.label(model, "Ix")
    )
    plots.shared_legend(ax, 5)
    caption = (
        "Two states of the prey, and their shadows, at our first values. The arrows show how a "
        "shadow is found, and not how the prey move."
    )
    paper.figure("construction", ax, caption)


def doubling(
    paper: ee.Paper,
    diagram: ee.Diagram,
    sampled: Mapping[float, Sequence[ee.PeriodicOrbit]],
    cycles: Sequence[ee.PeriodicOrbit],
) -> None:
    """The tall peaks against d1, beside the cycles before and after the first doubling."""
    left, right = plots.panels(1, 2, height=3.2)
    for death, found in sampled.items():
        for cycle in found:
            heights = _tall_peaks(cycle)
            face, word = (style.GREEN, "stable") if cycle.stable else ("white", "unstable")
            look = {"color": style.GREEN, "mfc": face, "ms": 5, "label": f"{word} cycle"}
            left.plot([death] * len(heights), heights, "o", **look)
    for point in diagram.orbit_points:
        left.axvline(point.value, color="0.4", linestyle=":", label="period doubling")
    left.set(xlabel=plots.label(diagram.model, "d1"), ylabel="height of the peaks of $S_y$")
    t = np.linspace(0, 500, 501)
    looks = {"color": style.GREEN}, {"color": style.BLACK, "linestyle": "--", "linewidth": 1.1}
    for cycle, look in zip(cycles, looks, strict=True):
        name = f"$d_1$ = {float(cycle.model.parameters['d1']):g}, period {cycle.period:.0f}"
        right.plot(t, _from_peak(cycle, t), label=name, **look)
    right.set(xlabel="time", ylabel=plots.label(diagram.model, "Sy"))
    plots.shared_legend([left, right], 5)
    caption = (
        "(a) The peaks above 1 on each cycle. At the first doubling one height splits into two. At "
        "the second, the doubled cycle becomes unstable in its turn. (b) Before the first doubling "
        "all peaks are alike, and after it they alternate."
    )
    paper.figure("doubling", [left, right], caption)


def _tall_peaks(cycle: ee.PeriodicOrbit) -> np.ndarray:
    """The heights of the peaks of Sy that exceed 1, least first."""
    times = np.linspace(0, cycle.period, 10_000, endpoint=False)
    y = cycle(times)[cycle.model.states.index("Sy")]
    return np.sort(y[(y > np.roll(y, 1)) & (y >= np.roll(y, -1)) & (y > 1)])


def _from_peak(cycle: ee.PeriodicOrbit, t: np.ndarray) -> np.ndarray:
    """Sy at the times `t` after its highest peak, wherever the computed cycle begins."""

    def predators(time: np.ndarray | float) -> np.ndarray:
        return cycle(time % cycle.period)[cycle.model.states.index("Sy")]

    near = cycle.t[np.argmax(cycle["Sy"])]
    peak = minimize_scalar(lambda time: -predators(time), (near - 3, near, near + 3), tol=1e-10)
    return predators(peak.x + t)


def regimes(paper: ee.Paper, borders: ee.BifurcationMap) -> None:
    """Which equilibrium is stable, between the borders that continuation finds."""
    ax = paper.regimes(borders, unstable=False)
    for line in list(
        ax.lines
    ):  # The points where borders meet coincide, and would hide each other.
        if line.get_linestyle() == "None":
            line.remove()
    ax.plot(0.1, 0.1, label="the counterexample", **STAR)
    places = {"E2": (0.1, 0.47), "E3": (0.36, 0.54), "E4": (0.25, 0.2), "E6": (0.4, 0.2)}
    for name, place in places.items():
        ax.text(*place, plots.symbol(name), ha="center", va="center", fontsize=12)
    pointer = {"arrowprops": {"arrowstyle": "->"}, "fontsize": 12}
    ax.annotate("$E_5$", (0.435, 0.454), (0.41, 0.5), **pointer)
    ax.annotate("$E_4$", (0.008, 0.02), (0.03, 0.06), **pointer)
    plots.shared_legend(ax, 3)
    caption = (
        "The stable equilibrium, against k2 and d1, with the counterexample's other values. In the "
        "white region none is stable, and the populations keep swinging. Four borders meet at "
        "k2 = k1 = 0.2, where E3 is a whole line of equilibria."
    )
    paper.figure("regimes", ax, caption)


def hopf_surface(paper: ee.Paper, model: ee.Model, limits: Sequence[np.ndarray]) -> None:
    """Where E4 exists and is stable, as a figure of its own."""
    ax = plots.panels(height=3.4)
    stability_of_E4(ax, model, limits, "the counterexample")
    plots.shared_legend(ax, 3)
    caption = (
        "Where E4 exists and is stable, from our formulas. The other values are our first ones, "
        "but with β1 = 0.1. E4 can be unstable only to the left of k2 = k1. To the right of "
        "k2 = 0.35 the prey lose their disease, and there is no E4."
    )
    paper.figure("hopf-surface", ax, caption)


def stability_of_E4(ax: Any, model: ee.Model, limits: Sequence[np.ndarray], name: str) -> None:
    """Shade up to the notebook's `limits` of E4, and mark the model's values as `name`."""
    k1, k2, d1 = (float(model.parameters[parameter]) for parameter in ("k1", "k2", "d1"))
    across, hopf, top = limits
    split = np.clip(hopf, 0, top)
    for word, cycling, low, high in ("stable", False, 0, split), ("unstable", True, split, top):
        _, colour = community(model.states, cycling, ROLES)
        ax.fill_between(across, low, high, color=colour, linewidth=0, label=f"$E_4$ is {word}")
    ax.plot(across, top, ":", color="black", label=r"$d_1 = \theta F$, where $E_4$ ends")
    ax.plot(across, np.where(hopf < top, hopf, np.nan), color="black", label="$d_1 = d_H$")
    ax.axvline(k1, color="0.4", linestyle="--", linewidth=1, label="$k_2 = k_1$")
    ax.plot(k2, d1, label=name, clip_on=False, **STAR)
    ax.set(xlabel=plots.label(model, "k2"), ylabel=plots.label(model, "d1"))
    ax.set(xlim=across[[0, -1]], ylim=(0, 1.15 * np.nanmax([d1, *top]) or 1))


def invasions(paper: ee.Paper, assembly: ee.Persistence) -> None:
    """Who can invade whom."""
    caption = (
        "The invasion graph at our first values. Each box is an equilibrium, with the growth rates "
        "of the groups that it lacks."
    )
    names = {plots.symbol(name): present for name, present in paper.equilibria.items()}
    paper.figure("invasions", invasion_graph(assembly, names=names), caption)
