"""The layout and the captions of the intricate figures in the notebook on the IOSR paper."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

import ecoepi as ee
from ecoepi.views import plots, style
from ecoepi.views.graphs import invasion_graph

TALL = 0.25  # Each wave has a small peak below this height, and a tall one above it.


def flows(paper: ee.Paper, model: ee.Model) -> None:
    """The four groups, and what moves between them."""
    boxes = {"x": (0, 2), "w": (4, 2), "y": (0, 0), "z": (4, 0)}
    arrows = [
        ((-3, 2), "x", "$rx(1-(x+w)/k)$", "birth or death"),
        ("x", "w", r"$\beta xw$", "infection"),
        ("w", (6.2, 2), r"$\delta_1w$", "birth or death"),
        ("x", "y", "$p_1xy$", "predation"),
        ("w", "y", "$p_2wy$", "predation"),
        ("y", "z", r"$\alpha yz$", "infection"),
        ("y", (-2.2, 0), r"$\mu y$", "birth or death"),
        ("z", (6.2, 0), r"$\delta_2z$", "birth or death"),
    ]
    caption = (
        "The flows of equations (1) to (4). Predation arrows show what the prey lose; predators "
        "gain q times as much."
    )
    paper.figure("flows", plots.flow_diagram(model, boxes, arrows), caption)


def invasions(paper: ee.Paper, assembly: ee.Persistence) -> None:
    """Who can invade whom."""
    caption = (
        "The invasion graph at Table 4. Each box is an equilibrium, with the growth rates of the "
        "groups that it lacks. Sick prey w cannot invade E2 (x, y), but can invade E6 (x, y, z)."
    )
    names = {plots.symbol(name): present for name, present in paper.equilibria.items()}
    paper.figure("invasions", invasion_graph(assembly, names=names), caption)


def waves(paper: ee.Paper, cycles: Sequence[ee.PeriodicOrbit], run: ee.Trajectory) -> None:
    """The healthy prey on a simple cycle, on a doubled one and on an irregular run, and their peaks."""
    axes = plots.panels(3, 2, height=1.9, width_ratios=(5, 2))
    times = np.linspace(0, 150, 1501)
    curves = [(times, cycle((times + _trough_time(cycle)) % cycle.period)[0]) for cycle in cycles]
    curves.append((run.t, run["x"]))
    kinds = ("a simple cycle", "a doubled cycle", "irregular waves, over a longer time")
    rows = zip(axes.reshape(3, 2), [*cycles, run], curves, kinds, strict=True)
    for (left, right), source, (t, x), kind in rows:
        left.plot(t, x, linewidth=1, label=plots.label(run.model, "x"))
        p2 = float(source.model.parameters["p2"])
        left.set(title=f"$p_2$ = {p2:g}: {kind}", xlabel="time", ylabel="density")
        left.margins(x=0)
        peaks = 1 + np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] > x[2:]))
        tall = peaks[x[peaks] > TALL]
        right.plot(t[tall], x[tall], "o:", color=style.BLACK, ms=4, lw=1, label="its tall peaks")
        right.set(xlabel="time", ylabel="peak height")
        right.set_ylim(0.95 * x[tall].min(), 1.05 * x[tall].max())
    plots.shared_legend(axes)
    caption = (
        "Waves of healthy prey as sick prey become harder to catch, and on the right the heights "
        f"of their peaks above {TALL}. At first these are all alike, and then higher and lower by "
        "turns. In the last row the pattern builds up and breaks down, and the least density is "
        f"{run['x'].min():.0e}."
    )
    paper.figure("waves", axes, caption)


def _trough_time(cycle: ee.PeriodicOrbit) -> float:
    """When z is least, so that the picture does not depend on where the solver began the cycle."""
    near = cycle.t[cycle["z"].argmin()]
    # There y passes through its mean, delta2/alpha.
    return brentq(lambda t: cycle(t % cycle.period)[2] - cycle.mean["y"], near - 1, near + 1)


def regimes(paper: ee.Paper, borders: ee.BifurcationMap) -> None:
    """Which equilibrium is stable, between the borders that continuation finds."""
    ax = paper.regimes(borders, unstable=False)
    places = {"E1": (41, 3.5), "E2": (33, 2.2), "E3": (10, 3), "E*": (7, 0.6), "E6": (30, 0.7)}
    for name, place in places.items():
        ax.text(*place, plots.symbol(name), ha="center", va="center", fontsize=12)
    ax.annotate("$E_4$", (5, 1.31), (3, 1.8), fontsize=12, arrowprops={"arrowstyle": "->"})
    caption = (
        "The stable equilibrium, against the death rates of infected prey and of healthy "
        "predators. Here δ2 = 15, and the rest is as in Table 4. On a branch curve a newcomer can "
        "just invade, and at a double branch two can."
    )
    paper.figure("regimes", ax, caption)
