"""The layout and the captions of the figures in the notebook on the IOSR paper."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

import ecoepi as ee
from ecoepi.views import plots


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
    paper.figure("invasions", assembly.plot(), caption)


def figures(paper: ee.Paper, runs: Sequence[ee.Trajectory]) -> None:
    """Four windows on one run, in place of the published figures."""
    axes = plots.panels(2, 2, height=2.6)
    titles = ("Figures 1 and 2a", "Figure 2b", "Figure 3c", "Figure 3d")
    for ax, run, title in zip(axes, runs, titles, strict=True):
        run.plot(ax).set_title(f"For {title}", fontsize=10)
    plots.shared_legend(axes)
    caption = (
        "One run, from Table 4 and our assumed start. Healthy predators crash first, and healthy "
        "prey just after. Sick prey linger, and then the community returns in waves that shrink. "
        "Each panel has its own scale."
    )
    paper.figure("figures", axes, caption)


def troughs(paper: ee.Paper, runs: Sequence[ee.Trajectory]) -> None:
    """Runs from several starts, each on a logarithmic scale of its own."""
    axes = plots.panels(1, len(runs), height=3.2)
    for ax, run in zip(axes, runs, strict=True):
        start = ee.rounded(list(run.model.initial.values()))
        run.plot(ax, log=True).set_title(f"From {start}", fontsize=10)
        ax.set_ylabel("density (logarithmic scale)")
    plots.shared_legend(axes)
    depths = ", ".join(ee.rounded(run["x"].min(), 1) for run in runs)
    caption = (
        "Table 4 from three starts; note the three scales. The least densities of healthy prey "
        f"are, from left to right: {depths}."
    )
    paper.figure("troughs", axes, caption)


def bifurcations(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The sick predators at each equilibrium and on the cycle, and the cycle's period."""
    axes = diagram.plot(state="z", period=True, names=paper.equilibria)
    [published] = ee.equilibria(diagram.model).having(*diagram.model.states)
    place = float(diagram.model.parameters["p2"]), published.state["z"]
    axes[0].plot(*place, "*", color="black", mec="white", markersize=13, label="Table 4")
    plots.shared_legend(axes)
    caption = (
        "Equilibria and the first cycle against p2, the rest as in Table 4. A cycle is drawn by "
        "its least and greatest value. Between the two period doublings it is unstable, and so is "
        "every equilibrium. The line at z = 0 holds all those without infected predators."
    )
    paper.figure("bifurcations", axes, caption)


def waves(paper: ee.Paper, cycles: Sequence[ee.PeriodicOrbit], run: ee.Trajectory) -> None:
    """The healthy prey on a simple cycle, on a doubled one, and on an irregular run."""
    axes = plots.panels(3, 1, height=1.8)
    times = np.linspace(0, 150, 751)
    curves = [(times, cycle((times + _trough_time(cycle)) % cycle.period)[0]) for cycle in cycles]
    curves.append((run.t, run["x"]))
    kinds = ("a simple cycle", "a doubled cycle", "irregular waves, over a longer time")
    for ax, source, curve, kind in zip(axes, [*cycles, run], curves, kinds, strict=True):
        ax.plot(*curve, linewidth=1, label=plots.label(run.model, "x"))
        p2 = float(source.model.parameters["p2"])
        ax.set_title(f"$p_2$ = {p2:g}: {kind}", loc="left", fontsize=10)
        ax.set(xlabel="time", ylabel="density")
        ax.margins(x=0)
    plots.shared_legend(axes)
    caption = (
        "Waves of healthy prey, as sick prey become harder to catch. At the top, each period has "
        "a small peak and a tall one. In the middle, the tall ones are higher and lower by turns. "
        "At the bottom, the pattern builds up and breaks down."
    )
    paper.figure("waves", axes, caption)


def _trough_time(cycle: ee.PeriodicOrbit) -> float:
    """When z is least, so that the picture does not depend on where the solver began the cycle."""
    near = cycle.t[cycle["z"].argmin()]
    # There y passes through its mean, delta2/alpha.
    return brentq(lambda t: cycle(t % cycle.period)[2] - cycle.mean["y"], near - 1, near + 1)


def regimes(paper: ee.Paper, outcomes: ee.Sweep, borders: ee.BifurcationMap) -> None:
    """The simulated outcomes, under the borders that continuation finds."""
    ax = paper.regimes(outcomes)
    borders.plot(ax, unstable=False)
    places = {"E1": (41, 3.5), "E2": (33, 2.2), "E3": (10, 3), "E*": (7, 0.6), "E6": (30, 0.7)}
    for name, place in places.items():
        ax.text(*place, name, ha="center", va="center", fontsize=12)
    ax.annotate("E4, in this sliver", (5, 1.31), (2, 2), arrowprops={"arrowstyle": "->"})
    plots.shared_legend(ax, 3)
    caption = (
        "Outcomes at t = 600 against the death rates of infected prey and of healthy predators. "
        "Here delta2 = 15, the rest is as in Table 4, and each run starts at (10, 5, 2, 1). On a "
        "branch curve a newcomer can just invade, and at a double branch two can."
    )
    paper.figure("regimes", ax, caption)
