"""The layout and the captions of the four intricate figures in Khalaf's notebook."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi.views import plots, style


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
    paper: ee.Paper,
    cases: Sequence[ee.Model],
    curves: Sequence[sp.Expr],
    A: sp.Expr,
    least_prey: sp.Expr,
    crossings: Sequence[Sequence[ee.Equilibrium]],
) -> None:
    """The two isoclines of each case, in the part of the plane where A is positive.

    `least_prey` is the x at which A is zero, and `crossings` has each case's equilibria to mark.
    """
    axes = plots.panels(1, 2, height=3.6)
    grid = np.meshgrid(np.linspace(0.002, 1, 140), np.linspace(0.001, 0.35, 140))
    titles = "at (6.1)", "at values of ours"
    for ax, case, points, title in zip(axes, cases, crossings, titles, strict=True):
        on_grid = sp.lambdify(case.system.states[:2], case.substitute(sp.Matrix([A, *curves])))
        room, *heights = on_grid(*grid)[:, 0]
        edge = case.substitute(least_prey)
        levels = np.array([0, 0.35])
        limits = [float(edge.subs(case.symbols["y"], level)) for level in levels]
        ax.fill_betweenx(levels, 0, limits, color="0.9", label="$A < 0$: too little food")
        for index, (state, height) in enumerate(zip("xy", heights, strict=True)):
            contour = ax.contour(*grid, np.ma.masked_where(room <= 0, height), [0])
            text = rf"$g_{index + 1} = 0$, where $\dot {state} = 0$"
            for piece in contour.allsegs[0]:
                ax.plot(*piece.T, label=text, **paper.looks[state])
            contour.remove()
        for point in points:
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


def figure_1(paper: ee.Paper, runs: Sequence[ee.Trajectory], largest_first: Sequence[str]) -> None:
    """The four runs, with the published limit read as (x, y, z, w) and as `largest_first`."""
    axes = _panel_for_each_state(paper, runs, [_origin(run) for run in runs])
    numbers = [float(number) for number in paper.printed["figure1"]["limit"]]
    ranked = dict(zip(largest_first, numbers, strict=True))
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


def your_run(
    paper: ee.Paper, runs: Sequence[ee.Trajectory], stable: Sequence[ee.Equilibrium]
) -> None:
    """Figure 1 at the reader's values. Their own run comes first, and `stable` points get a dot."""
    own, *others = runs
    texts = [f"your start, {_origin(own).removeprefix('from ')}", *map(_origin, others)]
    axes = _panel_for_each_state(paper, runs, texts)
    for ax, name in zip(axes, "xyzw", strict=True):
        for point in stable:
            look = {"color": "black", "clip_on": False, "label": "stable equilibrium"}
            ax.plot(own.t[-1], point.state[name], "o", **look)
        ax.set_ylim(0, None)
    plots.shared_legend(axes, 3)
    paper.figure("your-run", axes, f"Figure 1 with {ee.rounded(own.model.parameters)}.")
