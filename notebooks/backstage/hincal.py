"""The layout and the captions of the figures in Hincal's notebook."""

from collections.abc import Sequence
from typing import Any

import ecoepi as ee
from ecoepi.views import plots

POPULATIONS = ["S", "I", "Y", "Z"]


def flows(paper: ee.Paper, model: ee.Model) -> None:
    """The six states, and what enters and leaves each."""
    boxes = {"U": (-4, 3.2), "W": (0, 3.2), "S": (-4, 1.8), "I": (0, 1.8)}
    boxes |= {"Y": (-4, 0.0), "Z": (0, 0.0)}
    arrows: list[Any] = [
        ((-6.4, 3.2), "U", r"$\pi-d_4U$", "toxicant"),
        ("U", "W", r"$\sigma_3U(S+I)$", "toxicant"),
        ("W", (2.6, 3.2), "$d_5W$", "toxicant"),
        ((-7.2, 1.8), "S", r"$rS(1-S/K)-\sigma_1WS$", "birth or death"),
        ("S", "I", r"$(m+\lambda I/(1+I))S$", "infection"),
        ("I", (2.6, 1.8), r"$(d_1+\sigma_2W)I$", "birth or death"),
        ("I", "Y", "$e_1IY$", "predation"),
        ("I", "Z", "$e_2IZ$", "predation"),
        ("Y", (-4, -1.4), r"$\alpha_1YZ$", "competition"),
        ("Z", (0, -1.4), r"$\alpha_2YZ$", "competition"),
        ("Y", (-6.4, 0), "$d_2Y$", "birth or death"),
        ("Z", (2.6, 0), "$d_3Z$", "birth or death"),
    ]
    caption = (
        "The flows of equations (5) to (10); without U and W they are (1) to (4). Predation "
        "arrows show what predators gain. Competition is a loss to both, and a gain to neither."
    )
    ax = plots.flow_diagram(model, boxes, arrows, {"U": "toxicant outside"})
    paper.figure("flows", ax, caption)


def counterexample(paper: ee.Paper, run: ee.Trajectory) -> None:
    """The oscillation of the prey and their toxicant."""
    caption = (
        "Theorem 2 with two rates. A run that starts near the predator-free equilibrium leaves it "
        "for a lasting oscillation."
    )
    ax = run.plot(states=["S", "I", "W"])
    ax.set_ylabel("density or concentration")
    plots.shared_legend(ax)
    paper.figure("counterexample", ax, caption)


def theorem_3(paper: ee.Paper, slow: ee.Trajectory, greedy: ee.Trajectory) -> None:
    """The two ways in which persistence fails, side by side."""
    axes = plots.panels(1, 2)
    for ax, run, title in zip(axes, (slow, greedy), ("a slow breeder", "r = 1"), strict=True):
        run.plot(ax, states=POPULATIONS)
        ax.set(title=title, xscale="log", yscale="log", xlim=(1e-3, 1e3), ylim=(1e-4, 100))
    plots.shared_legend(axes)
    caption = (
        "Two runs that meet the conditions of Theorem 3. Left: all die out. Right: one predator "
        "is lost, and the other rises far above the supposed ceiling, θ = 3."
    )
    paper.figure("theorem-3", axes, caption)


def figure_1(paper: ee.Paper, run: ee.Trajectory) -> None:
    """The populations, and beside them the toxicant."""
    left, right = axes = plots.panels(1, 2)
    run.plot(left, states=POPULATIONS)
    left.set_xlim(0, 8)
    run.plot(right, states=["U", "W"])
    right.set_ylabel("concentration")
    plots.shared_legend(axes, 3)
    caption = (
        "Figure 1 rebuilt, with (14). Left: all populations die out; the two prey curves nearly "
        "coincide, as do the predators'. Right: the toxicant builds up in the environment, towards "
        "π/d₄ = 1000."
    )
    paper.figure("figure-1", axes, caption)


def figure_2(paper: ee.Paper, short: ee.Trajectory, long: ee.Trajectory) -> None:
    """A short run and a long one, with each published limit in the colour of its state."""
    left, right = axes = plots.panels(1, 2)
    short.plot(left)
    long.plot(right, states=["S", "I"], log=True)
    for index, name in enumerate("SI"):
        level = float(paper.printed["figure2"]["limit"][index])
        look = {"color": plots.line_style(index)["color"], "linewidth": 0.7, "markersize": 4}
        for ax, end in (left, 40), (right, 5000):
            places = [end * step / 5 for step in range(6)]
            ax.plot(places, [level] * 6, marker="os"[index], label=f"published {name}", **look)
    plots.shared_legend(axes, 3)
    caption = (
        "Figure 2 rebuilt, with (14) and no toxicant. The prey sink through the published values "
        "and keep falling, as the logarithmic scale on the right shows."
    )
    paper.figure("figure-2", axes, caption)


def bifurcations(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The four populations against the input of toxicant."""
    names = {"Y wins": [*"SIYUW"], "Z wins": [*"SIZUW"], "both": [*"SIYZUW"], **paper.equilibria}
    caption = (
        "All equilibria against the input of toxicant, for (14) with r = 2. Both predators are "
        "lost at the same input, since they need the same I. The prey remain. Below that input "
        "either predator can win."
    )
    axes = diagram.plot(state=POPULATIONS, names=names, cycles=False)
    paper.figure("bifurcations", axes, caption)


def regimes(paper: ee.Paper, outcomes: ee.Sweep, borders: ee.BifurcationMap) -> None:
    """The sweep, with the continued borders over it."""
    ax = borders.plot(paper.regimes(outcomes))
    plots.shared_legend(ax, 2)
    caption = (
        "What is present at t = 3000, against the prey's growth rate and the input of toxicant, "
        "the rest as in (14). The black lines, found by continuation, are where the prey (left) "
        "and the predators (right) can first invade. The prey's does not depend on the input. From "
        "our start it is Z that wins. Light grey cells, by the critical input, are still changing."
    )
    paper.figure("regimes", ax, caption)


def cycles(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The predator-free equilibrium, and the cycle that is born from it."""
    caption = (
        "The example with hardy infected prey, against their death rate from the toxicant. Below "
        "the Hopf point the equilibrium is unstable, and a stable cycle grows out of it. The "
        "shading spans the cycle's range, and the line at zero is the non-survival equilibrium."
    )
    paper.figure("cycles", diagram.plot(state=["S", "I"], names=paper.equilibria), caption)


def invasions(paper: ee.Paper, published: ee.Persistence, lively: ee.Persistence) -> None:
    """The two invasion graphs, side by side."""
    left, right = axes = plots.panels(1, 2, height=4.4, width_ratios=[1, 2.6])
    published.plot(left).set_title("the published values")
    lively.plot(right).set_title("r = 2, π = 0.1")
    left.get_legend().remove()
    caption = (
        "Invasion graphs. Left: nothing can invade the empty world, though the prey come close. "
        "Right: prey invade it, and then either predator, but neither can invade the other."
    )
    paper.figure("invasions", axes, caption)


def competition(paper: ee.Paper, model: ee.Model, runs: Sequence[ee.Trajectory]) -> None:
    """Runs in the plane of the two predators, with the line that divides their fates."""
    ax = plots.panels(height=4)
    for run in runs:
        winner = "Y" if run.final["Y"] > run.final["Z"] else "Z"
        look = plots.line_style(POPULATIONS.index(winner))
        ax.plot(run["Y"], run["Z"], label=f"{winner} wins", **look)
        ax.plot(run["Y"][0], run["Z"][0], "k^", label="start")
    slope = float(model.parameters["alpha2"] / model.parameters["alpha1"])
    ax.plot([0, 5], [0, 5 * slope], color="black", linewidth=0.8, label="Q = 1")
    ax.set(xlabel=plots.label(model, "Y"), ylabel=plots.label(model, "Z"))
    ax.set(xlim=(-0.1, 6), ylim=(-0.1, 6))
    plots.shared_legend(ax)
    caption = (
        "The two predators without toxicant, for (14) with r = 2, from S = 10 and I = 1. No run "
        "crosses the black line; each heads off along an axis, where one predator is gone."
    )
    paper.figure("competition", ax, caption)


def your_run(paper: ee.Paper, model: ee.Model, run: ee.Trajectory) -> None:
    """The reader's run, on an axis of time that shows both fast and slow changes."""
    ax = run.plot(states=POPULATIONS)
    ax.set_xscale("symlog", linthresh=float(model.notes.t_end or 100) / 1000, linscale=0.3)
    ax.set_xlim(left=0)
    caption = f"The populations, against logarithmic time, with {ee.rounded(model.parameters)}."
    paper.figure("your-run", ax, caption)
