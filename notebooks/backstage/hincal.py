"""The layout and the captions of the figures in Hincal's notebook."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from IPython.display import Markdown, display

import ecoepi as ee
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots
from ecoepi.views.graphs import invasion_graph

turn = backstage("your_turn")

POPULATIONS = ["S", "I", "Y", "Z"]
# For each threshold of "Your turn": what to say when its test fails, and when it holds.
SIDES = {
    "prey persist": (
        r"As $r \le m$, all die out, with or without the toxicant.",
        "As $r > m$, the prey persist at any input.",
    ),
    "Y invades": (
        "Without predators there are too few infected prey for $Y$ to invade.",
        "$Y$ can invade the prey, as $I > d_2/e_1$: the input is below its critical value.",
    ),
    "Z invades": (
        "Without predators there are too few infected prey for $Z$ to invade.",
        "$Z$ can invade the prey, as $I > d_3/e_2$: the input is below its critical value.",
    ),
    "prey unstable": (
        "No predator-free equilibrium has lost its stability to a cycle.",
        "The predator-free equilibrium is unstable with no invader, as beyond a Hopf point.",
    ),
}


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


def _looks(paper: ee.Paper) -> dict[str, dict[str, Any]]:
    """The predators share a colour, so the second is dotted, which is easy to tell apart."""
    return paper.looks | {"Z": paper.looks["Z"] | {"linestyle": ":", "linewidth": 2}}


def _series(paper: ee.Paper, run: ee.Trajectory, ax: Any, states: list[str]) -> Any:
    """These states against time, each in the colour of its role."""
    return plots.time_series(run, ax, states, looks=_looks(paper))


def counterexample(paper: ee.Paper, run: ee.Trajectory) -> None:
    """The oscillation of the prey and their toxicant."""
    caption = (
        "Theorem 2 with two rates. A run that starts near the predator-free equilibrium leaves it "
        "for a lasting oscillation."
    )
    ax = _series(paper, run, plots.panels(), ["S", "I", "W"])
    ax.set_ylabel("density or concentration")
    plots.shared_legend(ax)
    paper.figure("counterexample", ax, caption)


def theorem_3(paper: ee.Paper, slow: ee.Trajectory, high_gain: ee.Trajectory) -> None:
    """The two ways in which persistence fails, side by side."""
    axes = plots.panels(1, 2)
    for ax, run, title in zip(axes, (slow, high_gain), ("a slow breeder", "$r = 1$"), strict=True):
        _series(paper, run, ax, POPULATIONS)
        ax.set(title=title, xscale="log", yscale="log", xlim=(1e-3, 1e3), ylim=(1e-4, 100))
    plots.shared_legend(axes)
    caption = (
        "Two runs that meet the conditions of Theorem 3. (a) All die out. (b) One predator "
        "is lost, and the other rises far above the supposed ceiling, θ = 3."
    )
    paper.figure("theorem-3", axes, caption)


def figure_1(paper: ee.Paper, run: ee.Trajectory) -> None:
    """The populations, and beside them the toxicant."""
    left, right = axes = plots.panels(1, 2)
    _series(paper, run, left, POPULATIONS)
    left.set_xlim(0, 8)
    _series(paper, run, right, ["U", "W"])
    right.set_ylabel("concentration")
    plots.shared_legend(axes, 3)
    caption = (
        "Figure 1 rebuilt, with (14). (a) All populations die out; the two prey curves nearly "
        "coincide, as do the predators'. (b) The toxicant builds up in the environment, towards "
        "π/d₄ = 1000."
    )
    paper.figure("figure-1", axes, caption)


def figure_2(paper: ee.Paper, short: ee.Trajectory, long: ee.Trajectory) -> None:
    """A short run and a long one, with each published limit as a thin level line."""
    left, right = axes = plots.panels(1, 2)
    _series(paper, short, left, POPULATIONS)
    _series(paper, long, right, ["S", "I"]).set_yscale("log")
    for name, level in zip("SI", paper.printed["figure2"]["limit"], strict=False):
        for ax in axes:
            ax.axhline(float(level), color="black", linewidth=0.7, label="published limit")
        side = {"S": "top", "I": "bottom"}[name]
        place = long.t[-1], float(level) * {"S": 0.85, "I": 1.1}[name]
        right.text(*place, f"${name} = {level}$", ha="right", va=side, fontsize=9)
    plots.shared_legend(axes, 3)
    caption = (
        "Figure 2 rebuilt, with (14) and no toxicant. (a) The prey sink through the published "
        "values. (b) They keep falling, as a long run on a logarithmic scale shows."
    )
    paper.figure("figure-2", axes, caption)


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


def regimes(paper: ee.Paper, borders: ee.BifurcationMap) -> None:
    """The regions between the continued borders."""
    ax = paper.regimes(borders)
    plots.shared_legend(ax, 2)
    caption = (
        "The stable equilibria, against the prey's growth rate and the input of toxicant, the "
        "rest as in (14). The lines are where the prey (left) and the predators (right) can first "
        "invade. The prey's does not depend on the input. On the right, the start decides which "
        "predator wins."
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


def invasions(paper: ee.Paper, persistence: ee.Persistence) -> None:
    """The invasion graph with two dead ends."""
    caption = (
        "The invasion graph for (14) with r = 2 and π = 0.1. Prey invade the empty world, and "
        "then either predator, but neither predator can invade the other. The dashed arrow marks "
        "that both can invade the prey at once; the equilibrium with both is unstable."
    )
    paper.figure("invasions", invasion_graph(persistence, names=paper.equilibria), caption)


def competition(paper: ee.Paper, model: ee.Model, runs: Sequence[ee.Trajectory]) -> None:
    """Runs in the plane of the two predators, with the line that divides their fates."""
    ax = plots.panels(height=4)
    for run in runs:
        winner = "Y" if run.final["Y"] > run.final["Z"] else "Z"
        ax.plot(run["Y"], run["Z"], label=f"${winner}$ wins", **_looks(paper)[winner])
        ax.plot(run["Y"][0], run["Z"][0], "k^", label="start")
    slope = float(model.parameters["alpha2"] / model.parameters["alpha1"])
    ax.plot([0, 6], [0, 6 * slope], color="black", linewidth=0.8, label="$Q = 1$")
    ax.set(xlabel=plots.label(model, "Y"), ylabel=plots.label(model, "Z"))
    ax.set(xlim=(-0.1, 6), ylim=(-0.1, 6))
    plots.shared_legend(ax)
    caption = (
        "The two predators without toxicant, for (14) with r = 2, from S = 10 and I = 1. No run "
        "crosses the black line; each heads off along an axis, where one predator is gone."
    )
    paper.figure("competition", ax, caption)


def your_run(paper: ee.Paper, toxicant: ee.Trajectory, none: ee.Trajectory) -> None:
    """Figures 1 and 2 at the reader's values, on an axis that shows fast and slow changes."""
    axes = plots.panels(1, 2)
    titles = "with the toxicant", "without it"
    for ax, run, title in zip(axes, (toxicant, none), titles, strict=True):
        _series(paper, run, ax, POPULATIONS)
        ax.set_xscale("symlog", linthresh=run.t[-1] / 1000, linscale=0.5)
        ax.set(xlim=(0, None), title=title)
    plots.shared_legend(axes)
    values = ee.rounded(toxicant.model.parameters)
    paper.figure("your-run", axes, f"Figures 1 and 2, against logarithmic time, with {values}.")


def your_outcome(
    yours: ee.Model,
    toxicant: ee.Fate,
    none: ee.Fate,
    before: Mapping[str, bool],
    now: Mapping[str, bool],
) -> None:
    """What the reader's runs do, and which thresholds lie between their values and (14)."""
    sides = turn.sides_taken(SIDES, before, now, yours, "(14)")
    display(Markdown(f"**With the toxicant.** {toxicant}\n\n**Without it.** {none}\n\n{sides}"))
