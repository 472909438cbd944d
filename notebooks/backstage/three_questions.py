"""The layout of the two large figures in the notebook on one family of models."""

import textwrap
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ecoepi.compendium.figures import show_figure
from ecoepi.views import plots, style

Turns = Mapping[str, Mapping[str, float]]
SYMBOLS = {"sigma": r"\sigma", "gamma": r"\gamma", "beta2": r"\beta_2", "tau": r"\tau"}
MARKERS = ("o", "s", "^", "D")
ROWS = "The first row is the base model, the next ten turn one dial, and the last five turn two."


def show(name: str, axes: Any, caption: str) -> None:
    """Show a figure with its caption. A rebuild also keeps it, with the numbers behind it."""
    show_figure(f"three_questions/{name}", axes, caption)


def assumptions(first: pd.DataFrame, second: pd.DataFrame, turns: Turns) -> None:
    """A pair of bars for each turn and question: its percentage under each calibration."""
    axes, places = _grid(first.columns, turns, height=7.4)
    bars = [
        (first, -0.21, {"color": style.BLUE, "label": "first calibration (upper bar)"}),
        (second, 0.21, {"color": style.ORANGE, "label": "second calibration (lower bar)"}),
    ]
    for ax, question in zip(axes, first.columns, strict=True):
        for table, offset, look in bars:
            shares = table.loc[list(turns), question]
            ax.barh(places + offset, shares, height=0.4, **look)
            for place, share in zip(places + offset, shares, strict=True):
                ax.text(share + 3, place, _percentage(share), fontsize=8, va="center_baseline")
        ax.set_xlim(0, 115)
    plots.shared_legend(axes, columns=2)
    caption = (
        "The test of calibration: how often each answer is yes, in the same 400 random "
        f"communities. The standard error of a percentage is at most 2.5 points. {ROWS} "
        "An undecided run counts as no in (b), (d) and (e)."
    )
    show("assumptions", axes, caption)


def ranges(samples: Mapping[str, pd.DataFrame], turns: Turns) -> None:
    """A mark for each sample, turn and question."""
    questions = next(iter(samples.values())).columns
    axes, places = _grid(questions, turns, height=6.6)
    offsets = np.linspace(-0.3, 0.3, len(samples))
    for ax, question in zip(axes, questions, strict=True):
        for index, (name, table) in enumerate(samples.items()):
            shares = table.loc[list(turns), question].to_numpy()
            found = shares > 0
            look = {"marker": MARKERS[index], "color": style.COLOURS[index], "markersize": 4.5}
            ax.plot(shares[found], places[found] + offsets[index], ls="", label=name, **look)
        ax.set_xlim(-5, 105)
    plots.shared_legend(axes)
    caption = (
        "The test of ranges: how often each answer is yes in four samples of 400 communities, "
        f"under the first calibration. A sample with no case has no mark. {ROWS}"
    )
    show("ranges", axes, caption)


def _grid(questions: pd.Index, turns: Turns, height: float) -> tuple[Any, np.ndarray]:
    """A panel for each question, and the height of each turn's row."""
    axes = plots.panels(1, len(questions), height=height)
    places = np.arange(len(turns)) + [0.4 * len(turn) for turn in turns.values()]
    for ax, question in zip(axes, questions, strict=True):
        for place in places[::2]:
            ax.axhspan(place - 0.5, place + 0.5, color="0.94", zorder=0, gid=style.DECORATION)
        ax.set(xlabel="% of draws", xticks=[0, 50, 100], yticks=[])
        ax.set_ylim(places[-1] + 0.6, -0.6)
        ax.set_title(textwrap.fill(question.capitalize(), 12), fontsize=10)
    axes[0].set_yticks(places, [_turn(name, turn) for name, turn in turns.items()], fontsize=9)
    axes[0].set_ylabel("assumption")
    return axes, places


def _percentage(share: float) -> str:
    """A whole number, with halves rounded up."""
    return "<1" if 0 < share < 1 else f"{np.floor(round(share, 6) + 0.5):.0f}"


def _turn(name: str, turn: Mapping[str, float]) -> str:
    if len(turn) != 1:
        return name
    [(dial, value)] = turn.items()
    number = Fraction(value).limit_denominator(3) if dial == "q" else value
    return f"{name}, ${SYMBOLS.get(dial, dial)} = {number}$"
