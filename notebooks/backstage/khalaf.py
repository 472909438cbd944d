"""The layout and the captions of the figures in Khalaf's notebook."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from IPython.display import Markdown, display

import ecoepi as ee
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots, style

turn = backstage("your_turn")

# For each threshold of "Your turn": what to say when its test fails, and when it holds.
SIDES = {
    "prey invade": (
        "The prey cannot bear the disease, as $u_2 \\ge 1 + u_3/u_5$, so everything dies out.",
        "Rare prey increase, as $u_2 < 1 + u_3/u_5$.",
    ),
    "predators invade": (
        "Rare predators cannot invade, as there is no $E_1$ with $R_4 < 0$.",
        "Rare predators can invade $E_1$, as $R_4 < 0$ there.",
    ),
    "several E2": (
        "There is at most one coexistence equilibrium.",
        "There are several coexistence equilibria, so the start may decide the outcome.",
    ),
    "no stable E2": (
        "Coexistence, if there is any, has not lost its stability.",
        "Every coexistence equilibrium is unstable, as happens beyond a Hopf point.",
    ),
}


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
        "u₄yz."
    )
    paper.figure("flows", plots.flow_diagram(model, boxes, arrows), caption)


def isoclines(
    paper: ee.Paper, cases: Sequence[ee.Model], curves: Sequence[sp.Expr], A: sp.Expr
) -> None:
    """The two isoclines of each case, in the part of the plane where A is positive."""
    axes = plots.panels(1, 2, height=3.6)
    grid = np.meshgrid(np.linspace(0.002, 1, 140), np.linspace(0.001, 0.35, 140))
    for ax, case, title in zip(axes, cases, ("at (6.1)", "at values of ours"), strict=True):
        on_grid = sp.lambdify(case.system.states[:2], case.substitute(sp.Matrix([A, *curves])))
        room, *heights = on_grid(*grid)[:, 0]
        [edge] = sp.solve(case.substitute(A), case.symbols["x"])
        levels = np.array([0, 0.35])
        limits = [float(edge.subs(case.symbols["y"], level)) for level in levels]
        ax.fill_betweenx(levels, 0, limits, color="0.9", label="$A < 0$: too little food")
        for index, (state, height) in enumerate(zip("xy", heights, strict=True)):
            contour = ax.contour(*grid, np.ma.masked_where(room <= 0, height), [0])
            text = rf"$g_{index + 1} = 0$, where $\dot {state} = 0$"
            for piece in contour.allsegs[0]:
                ax.plot(*piece.T, label=text, **paper.looks[state])
            contour.remove()
        for point in ee.equilibria(case).having(*"xyzw"):
            face = "black" if point.stability == "stable" else "white"
            look = {"color": "black", "mfc": face, "label": f"{point.stability} $E_2$"}
            ax.plot(point.state["x"], point.state["y"], "o", **look)
        ax.set(xlabel=plots.label(case, "x"), ylabel=plots.label(case, "y"), title=title)
        ax.set(xlim=(0.2, 0.8), ylim=(0, 0.3))
    plots.shared_legend(axes, 5)
    caption = (
        "The isoclines (3.11) and (3.12). (a) At the paper's values they cross once, and both are "
        "falling there. (b) In our example of two coexistence states they cross twice."
    )
    paper.figure("isoclines", axes, caption)


def _origin(run: ee.Trajectory) -> str:
    return f"from {ee.rounded([run[name][0] for name in 'xyzw'])}"


def _panel_for_each_state(paper: ee.Paper, runs: Sequence[ee.Trajectory], texts: list[str]) -> Any:
    """The layout of the paper's Figure 1. Colour tells the state, and dashes tell the start."""
    axes = plots.panels(2, 2, height=2.5)
    for ax, name in zip(axes, "xyzw", strict=True):
        for run, dashes in zip(runs, style.DASHES, strict=False):
            ax.plot(run.t, run[name], color=paper.looks[name]["color"], linestyle=dashes)
        ax.set(xlabel="time", ylabel=plots.label(runs[0].model, name))
    for text, dashes in zip(texts, style.DASHES, strict=False):
        axes[0].plot([], [], color="black", linestyle=dashes, label=text)
    return axes


def figure_1(paper: ee.Paper, runs: Sequence[ee.Trajectory], E2: Mapping[str, float]) -> None:
    """The four runs, with the published limit read in two orders."""
    axes = _panel_for_each_state(paper, runs, [_origin(run) for run in runs])
    numbers = [float(number) for number in paper.printed["figure1"]["limit"]]
    ranked = dict(zip(sorted(E2, key=E2.__getitem__, reverse=True), numbers, strict=True))
    for ax, name, number in zip(axes, "xyzw", numbers, strict=True):
        text = "published limit, read as $(x, y, z, w)$"
        ax.axhline(number, color="0.75", linewidth=3, zorder=0, label=text)
        text = "published limit, read largest first"
        ax.plot(runs[0].t[-1], ranked[name], "o", color="black", mfc="white", label=text)
        ax.set_ylim(0, None)
    plots.shared_legend(axes, 3)
    caption = (
        "Figure 1 rebuilt, at (6.1). All four starts reach one equilibrium. Only x ends on the "
        "grey line of its published value, but all four end on the circles, which are the same "
        "numbers in another order."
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
    ax = plots.time_series(run, plots.panels(), looks=paper.looks)
    for number in paper.printed["figure2"]["limit"][:3]:
        look = {"color": "black", "mfc": "white", "label": "published limit"}
        ax.plot(run.t[-1], float(number), "o", **look)
    plots.shared_legend(ax, 3)
    caption = (
        "Figure 2 rebuilt, with u₂ = u₇ = 0.001, from our assumed start. The curve that ends near "
        "0.79 is the healthy predator z; the two that end near zero are the infected classes."
    )
    paper.figure("figure-2", ax, caption)


def figure_3(paper: ee.Paper, runs: Mapping[Any, ee.Trajectory]) -> None:
    """A panel for each value of u2."""
    axes = plots.panels(1, len(runs), height=2.8, sharey=True)
    for ax, (value, run) in zip(axes, runs.items(), strict=True):
        plots.time_series(run, ax, looks=paper.looks)
        ax.set_title(f"$u_2 = {value}$")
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
        look = {"color": "black", "linestyle": style.DASHES[index]}
        ax.semilogy(run.t[early], heights, label=_origin(run), **look)
    ax.set(xlabel="time", ylabel="Lyapunov function $V$")
    plots.shared_legend(ax)
    caption = "V along the four runs of Figure 1. The states rise and fall, but V only falls."
    paper.figure("lyapunov", ax, caption)


def bifurcations(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """Each state against u2."""
    caption = (
        "All equilibria against u₂, the rest as in (6.1). At each branch point, stability passes "
        "to the poorer community: from E₂ to E₁, and then to E₀, which lies along zero."
    )
    paper.figure("bifurcations", diagram.plot(names=paper.equilibria, cycles=False), caption)


def _map(paper: ee.Paper, curves: ee.BifurcationMap, marks: dict[str, Any]) -> Any:
    """The regions between the curves, with a black mark at each named place."""
    ax = paper.regimes(curves)
    for marker, (text, place) in zip("oP", marks.items(), strict=False):
        ax.plot(*place, marker, color="black", markersize=8, clip_on=False, label=text)
    plots.shared_legend(ax, 4)
    return ax


def regimes(paper: ee.Paper, curves: ee.BifurcationMap) -> None:
    """The map of the two outside infection rates."""
    ax = _map(paper, curves, {"(6.1)": (0.1, 0.2), "Figure 2": (0.001, 0.001)})
    caption = (
        "The stable equilibrium, against the outside infection of prey and of predators, the rest "
        "as in (6.1). Figure 2 lies in the corner farthest from the loss of the predators."
    )
    paper.figure("regimes", ax, caption)


def two_states(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The backward branch of coexistence."""
    axes = diagram.plot(plots.panels(1, 2), state=["z", "y"], names=paper.equilibria, cycles=False)
    caption = (
        "The branch of E₂ leaves E₁ backwards and turns at a fold. Between the two points, "
        "established predators keep the infected prey rare, and persist where newcomers would fail."
    )
    paper.figure("two-states", axes, caption)


def two_states_map(paper: ee.Paper, curves: ee.BifurcationMap) -> None:
    """The wedge in which E1 and an E2 are both stable."""
    ax = _map(paper, curves, {"our example": (10, 3)})
    pointer = {"arrowstyle": "-", "linewidth": 0.5}
    ax.annotate("two stable $E_2$", (20.5, 2.62), (21, 3.1), fontsize=9, arrowprops=pointer)
    described = ee.load("khalaf")
    ax.set(xlabel=plots.label(described, "u4"), ylabel=plots.label(described, "u8"))
    caption = (
        "The stable equilibria, against the predators' taste for infected prey, with u₉ = 0.3u₄, "
        "and their gain from healthy prey. Rare predators can invade above the branch curve. In "
        "the wedge below it, down to the fold, only established ones persist. In the sliver that "
        "ends at the cusp, two coexistence equilibria are stable. A fold curve meets the branch "
        "curve at each of the two degenerate points."
    )
    paper.figure("two-states-map", ax, caption)


def cycle(paper: ee.Paper, diagram: ee.Diagram) -> None:
    """The range and the period of the cycles."""
    axes = diagram.plot(plots.panels(1, 2), state="z", period=True, names=paper.equilibria)
    caption = (
        "As contact infection of predators grows, E₂ loses stability at a Hopf point. (a) The "
        "range of the cycle round it, with E₀ and E₁ along zero. (b) Its period."
    )
    paper.figure("cycle", axes, caption)


def cycle_map(paper: ee.Paper, curves: ee.BifurcationMap) -> None:
    """The region beyond the Hopf curve."""
    ax = _map(paper, curves, {"our example": (5, 10)})
    caption = (
        "Our example of a cycle, against the predators' contagion and gain. Beyond the Hopf curve "
        "no equilibrium is stable. That takes enough of both."
    )
    paper.figure("cycle-map", ax, caption)


def your_run(paper: ee.Paper, runs: Sequence[ee.Trajectory], found: ee.Equilibria) -> None:
    """Figure 1 at the reader's values: their own run first, and any other published start."""
    own, *others = runs
    others = [run for run in others if run.model != own.model]
    texts = [f"your start, {_origin(own).removeprefix('from ')}", *map(_origin, others)]
    axes = _panel_for_each_state(paper, [own, *others], texts)
    for ax, name in zip(axes, "xyzw", strict=True):
        for point in found:
            if point.stability == "stable":
                look = {"color": "black", "clip_on": False, "label": "stable equilibrium"}
                ax.plot(own.t[-1], point.state[name], "o", **look)
        ax.set_ylim(0, None)
    plots.shared_legend(axes, 3)
    paper.figure("your-run", axes, f"Figure 1 with {ee.rounded(own.model.parameters)}.")


def your_outcome(
    yours: ee.Model, fate: ee.Fate, before: Mapping[str, bool], now: Mapping[str, bool]
) -> None:
    """What the reader's run does, and which thresholds lie between their values and (6.1)."""
    sides = turn.sides_taken(SIDES, before, now, yours, "(6.1)")
    display(Markdown(f"**From your start.** {fate}\n\n{sides}"))
