"""The layout and the captions of the figures in Khalaf's notebook."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ecoepi as ee
from ecoepi.views import plots


def flows(paper: ee.Paper, model: ee.Model) -> None:
    """The four classes, and what moves between them."""
    boxes = {"x": (0, 2), "y": (4, 2), "z": (0, 0), "w": (4, 0)}
    arrows: list[Any] = [
        ((-2.6, 2), "x", "$x(1-x-y)$", "birth or death"),
        ("x", "y", "$u_1xy+u_2x$", "infection"),
        ("y", "x", "$u_3y$", "recovery"),
        ("y", (6.4, 2), "$u_5y$", "birth or death"),
        ("x", "z", "$u_8xz$", "predation"),
        ("y", "z", "$(1-m)u_9yz$", "predation"),
        ("y", "w", "$mu_9yz$", "predation"),
        ("z", "w", "$u_6zw+u_7z$", "infection"),
        ("w", "z", "$u_{11}w$", "recovery"),
        ("z", (-2.6, 0), "$u_{10}z$", "birth or death"),
        ("w", (6.4, 0), "$(u_{10}+u_{12})w$", "birth or death"),
    ]
    caption = (
        "The flows of system (2). Predation arrows show what predators gain; the prey lose xz and "
        "u4 yz."
    )
    paper.figure("flows", plots.flow_diagram(model, boxes, arrows), caption)


def _origin(run: ee.Trajectory) -> str:
    return f"from {ee.rounded([run[name][0] for name in 'xyzw'])}"


def figure_1(paper: ee.Paper, runs: Sequence[ee.Trajectory]) -> None:
    """A panel for each state, with the published limit as a black line."""
    axes = plots.panels(2, 2, height=2.5)
    limit = paper.printed["figure1"]["limit"]
    for ax, letter, name, number in zip(axes, "abcd", "xyzw", limit, strict=True):
        for index, run in enumerate(runs):
            ax.plot(run.t, run[name], label=_origin(run), **plots.line_style(index))
        text = "published limit, read as (x, y, z, w)"
        ax.axhline(float(number), color="black", linewidth=0.8, label=text)
        ax.set(xlabel="time", ylabel=plots.label(runs[0].model, name), ylim=(0, None))
        ax.set_title(f"({letter})", loc="left")
    plots.shared_legend(axes, 3)
    caption = (
        "Figure 1 rebuilt, at (6.1). All four starts reach one equilibrium, but only x ends on "
        "the black line of the published value."
    )
    paper.figure("figure-1", axes, caption)


def both_orders(numbers: Sequence[Any], state: Mapping[str, float]) -> ee.Table:
    """Published numbers beside ours, in the model's order and largest first."""
    largest = sorted(state, key=state.__getitem__, reverse=True)
    return ee.Table(
        {
            "published": number,
            "as (x, y, z, w)": {plain: state[plain]},
            "largest first": {ranked: state[ranked]},
        }
        for number, plain, ranked in zip(numbers, state, largest, strict=True)
    )


def figure_2(paper: ee.Paper, run: ee.Trajectory) -> None:
    """The run with little infection from outside."""
    caption = (
        "Figure 2 rebuilt, with u2 = u7 = 0.001, from our assumed start. The curve that ends near "
        "0.79 is the healthy predator z; the two that end near zero are the infected classes."
    )
    paper.figure("figure-2", run.plot(), caption)


def figure_3(paper: ee.Paper, runs: Mapping[Any, ee.Trajectory]) -> None:
    """A panel for each value of u2."""
    axes = plots.panels(1, len(runs), height=2.8, sharey=True)
    for ax, (value, run) in zip(axes, runs.items(), strict=True):
        run.plot(ax)
        ax.set_title(f"u2 = {value}")
    plots.shared_legend(axes)
    caption = (
        "Figure 3 rebuilt from our assumed start, at both ends of the published range and beyond "
        "it. All four populations die out in each."
    )
    paper.figure("figure-3", axes, caption)


def lyapunov(paper: ee.Paper, runs: Sequence[ee.Trajectory], V: Callable[..., Any]) -> None:
    """V(x, y, z, w) along the first part of each run."""
    ax = plots.panels()
    for index, run in enumerate(runs):
        early = run.t <= 20
        heights = V(*(run[name][early] for name in "xyzw"))
        ax.semilogy(run.t[early], heights, label=_origin(run), **plots.line_style(index))
    ax.set(xlabel="time", ylabel="Lyapunov function V")
    plots.shared_legend(ax)
    caption = "V along the four runs of Figure 1. The states rise and fall, but V only falls."
    paper.figure("lyapunov", ax, caption)


def invasions(paper: ee.Paper, persistence: ee.Persistence) -> None:
    """The invasion graph."""
    caption = (
        "The invasion graph at (6.1). Prey invade the empty world, and predators invade the prey."
    )
    paper.figure("invasions", persistence.plot(), caption)


def bifurcations(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """Each state against u2."""
    caption = (
        "All equilibria against u2, the rest as in (6.1). At each branch point, stability passes "
        "to the poorer community: from E2 to E1, and then to E0, which lies along zero."
    )
    paper.figure("bifurcations", diagram.plot(names=paper.equilibria, cycles=False), caption)


def _map(paper: ee.Paper, sweep: ee.Sweep, curves: ee.BifurcationMap, marks: dict[str, Any]) -> Any:
    """The curves over the sweep, with a black mark at each named place."""
    ax = curves.plot(paper.regimes(sweep), unstable=False)
    for marker, (text, place) in zip("oP", marks.items(), strict=False):
        ax.plot(*place, marker, color="black", markersize=8, clip_on=False, label=text)
    plots.shared_legend(ax)
    return ax


def regimes(paper: ee.Paper, sweep: ee.Sweep, curves: ee.BifurcationMap) -> None:
    """The map of the two outside infection rates."""
    ax = _map(paper, sweep, curves, {"(6.1)": (0.1, 0.2), "Figure 2": (0.001, 0.001)})
    caption = (
        "Who survives, against the outside infection of prey and of predators. Cells are runs, and "
        "curves come from continuation; runs close to a curve settle slowly. Figure 2 lies in the "
        "corner farthest from extinction."
    )
    paper.figure("regimes", ax, caption)


def two_states(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The backward branch of coexistence."""
    axes = diagram.plot(plots.panels(1, 2), state=["z", "y"], names=paper.equilibria, cycles=False)
    caption = (
        "The branch of E2 leaves E1 backwards and turns at a fold. Between the two points, "
        "established predators keep the infected prey rare, and persist where newcomers would fail."
    )
    paper.figure("two-states", axes, caption)


def two_states_map(paper: ee.Paper, sweep: ee.Sweep, curves: ee.BifurcationMap) -> None:
    """The wedge in which E1 and an E2 are both stable."""
    ax = _map(paper, sweep, curves, {"our example": (10, 3)})
    caption = (
        "Two coexistence equilibria live in the wedge between the fold and the backward branch "
        "curve. Cells are runs that start with many predators. At the wedge's tip, the marks of "
        "the cusp and the degenerate branch overlap."
    )
    paper.figure("two-states-map", ax, caption)


def cycle(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The range and the period of the cycles."""
    axes = diagram.plot(plots.panels(1, 2), state="z", period=True, names=paper.equilibria)
    caption = (
        "As contact infection of predators grows, E2 loses stability at a Hopf point. Left: the "
        "range of the cycle round it, with E0 and E1 along zero. Right: its period."
    )
    paper.figure("cycle", axes, caption)


def cycle_map(paper: ee.Paper, sweep: ee.Sweep, curves: ee.BifurcationMap) -> None:
    """The region beyond the Hopf curve."""
    ax = _map(paper, sweep, curves, {"our example": (5, 10)})
    caption = (
        "Cycles live beyond the Hopf curve, where predators are both well fed and contagious. "
        "Runs close to the curve settle slowly."
    )
    paper.figure("cycle-map", ax, caption)
