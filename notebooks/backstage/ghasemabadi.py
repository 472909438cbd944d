"""The layout and the captions of the figures in Ghasemabadi's notebook."""

from collections.abc import Mapping
from typing import Any

import ecoepi as ee
from ecoepi.views import plots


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


def six_regimes(paper: ee.Paper, runs: Mapping[str, ee.Trajectory]) -> None:
    """A panel for each named run."""
    axes = plots.panels(2, 3, height=2.4, sharey=True)
    for ax, (title, run) in zip(axes, runs.items(), strict=True):
        run.plot(ax)
        ax.set_title(title, fontsize=10)
    plots.shared_legend(axes)
    caption = (
        "A run in each regime, from one start. The values are the presets of the same names in "
        "the explorer below. In the last four panels the totals are the same, whoever is sick."
    )
    paper.figure("six-regimes", axes, caption)


def endings(runs: Mapping[str, ee.Trajectory], numbers: Mapping[str, Any]) -> ee.Table:
    """A row for each named run, with the values of `numbers` and the last state."""
    rows = []
    for title, run in runs.items():
        row: dict[str, Any] = {name: float(run.model.substitute(n)) for name, n in numbers.items()}
        if row["P"] <= 1:
            row["R1"] = ""
        final = {name: round(value, 4) for name, value in run.final.items()}
        rows.append({"regime": title, **row, **final})
    caption = "The thresholds, and the state at t = 400. R1 has no meaning without predators."
    return ee.Table(rows, caption, digits=4)


def bifurcations(paper: ee.Paper, diagram: ee.Diagram, model: ee.Model) -> None:
    """I1, N1 and N2 against the predation rate, labelled as in the whole `model`."""
    names = paper.equilibria | {"E5": ["I1", "N1", "N2"]}
    del names["E4"]
    axes = diagram.plot(plots.panels(1, 3), names=names, cycles=False)
    for ax, state in zip(axes, ("I1", "N1", "N2"), strict=True):
        ax.set(xlabel=plots.label(model, "a"), ylabel=plots.label(model, state))
    caption = (
        "Equilibria against the predation rate, with beta1 = 1.3 and R2 < 1. Stability passes "
        "from E2 to E5 when predators enter at a = 0.08, and on to E3 when the disease leaves at "
        "a* = 0.2."
    )
    paper.figure("bifurcations", axes, caption)


def regimes(paper: ee.Paper, sweep: ee.Sweep, borders: ee.BifurcationMap) -> None:
    """The curves over the sweep."""
    ax = borders.plot(paper.regimes(sweep), unstable=False)
    ax.set(xlabel=plots.label(sweep.model, "a"), ylabel=plots.label(sweep.model, "beta1"))
    plots.shared_legend(ax, 3)
    caption = (
        "Who is present at t = 1500, with R2 < 1. The upright border is P = 1, the level one "
        "R0 = 1, and the rising one R1 = 1. Grey cells, close to that one, are still changing."
    )
    paper.figure("regimes", ax, caption)


def invasions(paper: ee.Paper, persistence: ee.Persistence) -> None:
    """The invasion graph."""
    caption = (
        "The invasion graph at our values. From the bottom, the boxes are E0, E1, then E2 and E3, "
        "and E5. Each gives the growth rates of those who are missing. With no prey, that of "
        "their disease is undefined, so the curved arrow is drawn as a possibility."
    )
    paper.figure("invasions", persistence.plot(), caption)
