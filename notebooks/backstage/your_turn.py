"""The words and the table with which a chapter's Your turn answers the reader's own values."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import sympy as sp
from IPython.display import Markdown

import ecoepi as ee

DECIMALS = 10  # A ratio is rounded so far, so that values on a threshold give exactly 1.


def evaluate(model: ee.Model, formula: sp.Expr, **changes: np.ndarray) -> np.ndarray:
    """`formula` at the model's values, or arrays in their place. Dividing by zero is allowed."""
    values = {name: np.float64(value) for name, value in model.parameters.items()} | changes
    function = sp.lambdify([model.symbols[name] for name in values], formula, [vars(np)])
    with np.errstate(all="ignore"):
        return np.asarray(function(*values.values()), float)


def thresholds(ratios: Mapping[str, sp.Expr], chapter: ee.Model, yours: ee.Model) -> ee.Table:
    """Each ratio at the chapter's values and at the reader's, and whether 1 lies between them.

    The key of a ratio says what is true when it exceeds 1. A `Piecewise` ratio has no meaning
    where none of its conditions holds.
    """
    rows = []
    for meaning, ratio in ratios.items():
        old, new = (round(float(evaluate(case, ratio)), DECIMALS) for case in (chapter, yours))
        crossed = "yes" if (old > 1 > new) or (old < 1 < new) else "no"
        if new == 1:
            crossed = "exactly on it"
        if np.isnan(new):
            new, crossed = "", "does not apply"
        rows.append({"above 1 means": meaning, "chapter": old, "yours": new, "crossed": crossed})
    caption = "The chapter's thresholds, each as a ratio to be compared with 1."
    return ee.Table(rows, caption, digits=4)


def crossings(table: ee.Table) -> str:
    """The table of `thresholds` in words."""
    items = []
    for row in table.rows:
        meaning = row["above 1 means"]
        if row["crossed"] == "yes":
            items.append(
                f"- It is {'now' if row['yours'] > 1 else 'no longer'} true that {meaning}."
            )
        elif row["crossed"] == "exactly on it":
            items.append(f"- You are exactly on the threshold above which {meaning}.")
    if not items:
        return "You have crossed none of the chapter's thresholds."
    return "\n".join(["You have reached or crossed these thresholds:", "", *items])


def sides_taken(
    sides: Mapping[str, tuple[str, str]],
    before: Mapping[str, bool],
    now: Mapping[str, bool],
    yours: ee.Model,
    source: str,
) -> str:
    """A list of where the reader stands, for thresholds that are tests and not ratios.

    `sides` has what to say when each test fails, and when it holds. `before` has the outcomes at
    the paper's values, which are printed in `source`, and `now` has those at the reader's.
    """
    lines = []
    for test, sentences in sides.items():
        mark = "**Crossed.** " if now[test] != before[test] else ""
        lines.append(f"- {mark}{sentences[now[test]]}")
    if now == before:
        lines += ["", f"Your values are on the same side of every threshold as {source}."]
    if 0 in yours.parameters.values():
        lines += ["", "The thresholds were derived for positive rates, and one of yours is zero."]
    return "\n".join(lines)


def ending(paper: ee.Paper, yours: ee.Model) -> str:
    """Where the run from the reader's start ends, in the paper's names."""
    fate = ee.fate(yours)
    if fate.kind == "cycles":
        return f"Your run never settles: it reaches a cycle of period {fate.period:.3g}."
    if fate.kind != "settles":
        found = ee.equilibria(yours)
        stable = [paper.name_of(point.present) for point in found if point.stability == "stable"]
        return f"{fate} Stable equilibria at your values: {', '.join(stable) or 'none'}."
    name = paper.name_of([state for state, value in fate.state.items() if value > 0])
    lost = [yours.notes.descriptions[state] for state, value in fate.state.items() if value <= 0]
    who = f"These are absent: {', '.join(lost)}" if lost else "All four groups are present"
    place = f"{name or 'an equilibrium'}, where {ee.rounded(fate.state, 3)}"
    return f"In the long run your populations settle at {place}. {who}."


def by_repaired_theorem(
    yours: ee.Model, point: Mapping[sp.Symbol, sp.Expr], name: str, captures: tuple[str, str]
) -> str:
    """Where the repair of Wang's theorem sends the run; nothing if its hypotheses fail.

    `point` holds the formulas for coexistence, and `captures` names the rates at which healthy
    prey and sick prey are caught.
    """
    healthy, sick = (yours.parameters[rate] for rate in captures)
    if has_zeros(yours) or sick < healthy:
        return ""
    state = {symbol.name: float(yours.substitute(formula)) for symbol, formula in point.items()}
    if min(state.values()) <= 0:
        return ""
    return (
        f"All four groups coexist. By the repaired theorem, your run and every other positive one "
        f"settle at {name}, where {ee.rounded(state, 3)}."
    )


def has_zeros(yours: ee.Model, exempt: tuple[str, ...] = ()) -> bool:
    """Whether a parameter or a start is not positive, as the chapters' theorems need them to be."""
    values = {**yours.parameters, **yours.initial}
    return any(value <= 0 for name, value in values.items() if name not in exempt)


def answer(*paragraphs: str) -> Markdown:
    """Paragraphs as the notebook shows them."""
    return Markdown("\n\n".join(paragraphs).replace("*", r"\*"))
