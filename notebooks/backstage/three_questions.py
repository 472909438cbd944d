"""The layout and the captions of the figures in the closing notebook."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi.compendium.figures import show_figure
from ecoepi.views import plots, style

THRESHOLD = {"color": style.BLACK, "linestyle": ":", "linewidth": 1.2}
OUTPUTS = ("sick share of the prey", "number of predators", "swing of healthy prey")
PREY = ("Sx", "Ix", "N1", "x", "y", "S", "I")  # the states that add up to all prey, in any model


def clearing(shares: Mapping[str, np.ndarray], wang_cure: float, milder_cure: float) -> None:
    """The sick share of the prey against the predators' death rate, in each model."""
    axes = plots.panels(2, 2, height=2.5)
    layout = [
        ("Wang: mass action", "d_1", ["healthy predators", "predators with a disease"]),
        ("Ghasemabadi: standard incidence", "d_2", ["beta1 = 1.3", "beta1 = 2"]),
        ("Khalaf: an outside source", "u_{10}", ["Khalaf"]),
        ("Hincal: an outside source", "d_2", ["Hincal"]),
    ]
    for ax, (title, death, names) in zip(axes, layout, strict=True):
        for index, name in enumerate(names):
            label = name.replace("beta1", r"$\beta_1$")
            ax.plot(*shares[name], label=label, linewidth=2, **plots.line_style(index))
        ax.set(xlabel=f"death rate of predators, ${death}$", ylabel="sick share of the prey")
        ax.set_ylim(-0.03, 1)
        ax.set_title(title, fontsize=11)
    for ax, cure in zip(axes[:2], (wang_cure, milder_cure), strict=True):
        ax.plot([cure, cure], [-0.03, 0.3], label=f"threshold, {cure:.4g}", **THRESHOLD)
        ax.legend(fontsize=8, loc="upper left", frameon=False)
    caption = (
        "The share of the prey that is sick at t = 600, in 60 runs for each curve. Predators live "
        "longer towards the left. On the level stretch at the right they have died out."
    )
    show_figure("three_questions/clearing", axes, caption)


def starving(curves: Mapping[str, sp.Matrix], limits: Mapping[str, float], unmoved: float) -> None:
    """A rare predator's offspring against transmission among the prey, in each model."""
    axes = plots.panels(2, 3, height=2.3)
    layout = {
        "Wang": (r"\beta_1", 5, (0.02, 20)),
        "IOSR": (r"\beta", 30, (0.001, 1e4)),
        "Khalaf": ("u_1", 1, (0.1, 20)),
        "Hincal": (r"\lambda", 50, (0.1, 20)),
    }
    for ax, (name, (symbol, capacity, span)) in zip(axes[:4], layout.items(), strict=True):
        curve = curves[name]
        healthy = capacity * np.geomspace(1e-8, 0.999, 600)
        _, sick, contact, young = sp.lambdify(curve[0], list(curve))(healthy)
        shown = (sick > 0) & (contact > span[0]) & (contact < span[1])
        _offspring(ax, name, symbol, contact[shown], young[shown])
        ax.plot(limits[name], 1, "o", color=style.VERMILION, label="threshold")
        place = {"xytext": (4, 5), "textcoords": "offset points"}
        ax.annotate(f"{limits[name]:.4g}", (limits[name], 1), **place)
    _offspring(axes[4], "Ghasemabadi", r"\beta_1", np.array([0.1, 20]), np.full(2, unmoved))
    axes[4].set_ylim(0.1, 10)
    axes[5].set_axis_off()
    axes[5].legend(*axes[0].get_legend_handles_labels(), loc="center", frameon=False)
    caption = (
        "The offspring that one predator leaves among prey at equilibrium with their disease. "
        "Below the dotted line, predators cannot invade."
    )
    show_figure("three_questions/starving", axes, caption)


def _offspring(ax: Any, name: str, symbol: str, contact: np.ndarray, young: np.ndarray) -> None:
    ax.loglog(contact, young, color=style.BLUE, linewidth=2, label="a rare predator")
    ax.plot([contact.min(), contact.max()], [1, 1], label="one offspring", **THRESHOLD)
    ax.set(xlabel=f"transmission, ${symbol}$", ylabel="offspring")
    ax.minorticks_off()
    ax.yaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_ylim(min(young.min(), 0.1), max(1.3 * young.max(), 10))
    ax.set_title(name, fontsize=11)


def swinging(runs: Mapping[str, Sequence[ee.Trajectory]]) -> None:
    """All the prey against time, with the disease and without."""
    axes = plots.panels(2, 3, height=2.3)
    looks = (
        {"label": "with the disease", "color": style.VERMILION, "linewidth": 1.2},
        {"label": "without it", "color": style.BLUE, "linewidth": 1.2, "linestyle": "--"},
    )
    for ax, (name, pair) in zip(axes, runs.items(), strict=True):
        for run, look in zip(pair, looks, strict=True):
            ax.plot(run.t, sum(run[state] for state in run.model.states if state in PREY), **look)
        ax.set(xlabel="time", ylabel="all prey")
        ax.set_ylim(bottom=0)
        ax.set_title(name, fontsize=11)
    plots.shared_legend(axes)
    caption = (
        "The prey, healthy and sick together, with the disease and without. Ghasemabadi's two "
        "curves coincide. Khalaf's healthy community swings at first, but its swings fade."
    )
    show_figure("three_questions/swinging", axes, caption)


def sobol_table(model: ee.Model, indices: Any, errors: Any) -> ee.Table:
    """The total indices to two decimals, each with twice its standard error."""
    rows = []
    for column, name in enumerate(model.parameters):
        row = {"parameter": plots.label(model, name)}
        for line, output in enumerate(OUTPUTS):
            margin = 2 * errors.total_order.standard_error[line, column]
            row[output] = f"{indices.total_order[line, column]:.2f} ± {margin:.2f}"
        rows.append(row)
    return ee.Table(rows, "Total indices, with twice the bootstrap's standard error.")


def sobol(model: ee.Model, indices: Any, errors: Any) -> None:
    """Both kinds of index for each output, drawn to the table's two decimals."""
    axes = plots.panels(1, 3, height=3.8, sharex=True)
    places = np.arange(len(model.parameters))
    kinds = [
        ("total", indices.total_order, errors.total_order, -0.15, "o", style.BLUE),
        ("first-order", indices.first_order, errors.first_order, 0.15, "s", style.ORANGE),
    ]
    for line, (ax, output) in enumerate(zip(axes, OUTPUTS, strict=True)):
        ax.axvline(0, color="0.8", linewidth=0.8)
        for label, index, error, shift, marker, colour in kinds:
            margin = np.round(2 * error.standard_error[line], 2)
            look = {"fmt": marker, "color": colour, "markersize": 4, "label": label}
            ax.errorbar(np.round(index[line], 2), places + shift, xerr=margin, **look)
        ax.set(xlabel="share of the variance", yticks=[], ylim=(len(places) - 0.5, -0.5))
        ax.set_title(output.capitalize(), fontsize=11)
    axes[0].set_yticks(places, list(model.parameters))
    axes[0].set_ylabel("parameter")
    plots.shared_legend(axes)
    caption = (
        "Sobol's indices for Wang's model, from 6,144 runs, with each parameter within a factor of "
        "two of the counterexample. Bars reach two standard errors each way; an estimate below "
        "zero is sampling error."
    )
    show_figure("three_questions/sobol", axes, caption)
