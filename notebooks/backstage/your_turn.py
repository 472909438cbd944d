"""The words and the table with which a chapter's Your turn answers the reader's own values."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

import numpy as np
import sympy as sp
from IPython.display import Markdown, display

import ecoepi as ee

DECIMALS = 10  # A ratio is rounded so far, so that values on a threshold give exactly 1.
ON_IT, NO_MEANING = "on the threshold", "does not apply"
# Whether a statement holds: true or false, or a ratio that exceeds 1 when it does, or None where
# the question does not arise.
Standing = bool | float | None


def evaluate(model: ee.Model, formula: sp.Expr, **changes: np.ndarray) -> np.ndarray:
    """`formula` at the model's values, or arrays in their place. Dividing by zero is allowed."""
    values = {name: np.float64(value) for name, value in model.parameters.items()} | changes
    function = sp.lambdify([model.symbols[name] for name in values], formula, [vars(np)])
    with np.errstate(all="ignore"):
        return np.asarray(function(*values.values()), float)


def ratio(case: ee.Model, formula: sp.Expr) -> float | None:
    """The value of `formula` in `case`. None where it has no meaning, as 0/0 has none."""
    value = round(float(evaluate(case, formula)), DECIMALS)
    return None if np.isnan(value) else value


def who_lives(
    paper: ee.Paper,
    case: ee.Model,
    proved: tuple[Collection[str], str] | None = None,
    label: str = "",
) -> None:
    """Say who lives and who dies out in the long run, and then how we know.

    If one of the chapter's theorems decides it, `proved` holds the states that survive and a
    sentence with the reason. Otherwise the run is followed to its end. `label` tells the reader
    which model is meant, where a chapter has two.
    """
    present, reason = proved or _followed(paper, case)
    if present is None:
        headline = "We cannot tell who lives in the long run."
    else:
        headline = _survivors(paper, case, set(present))
    display(Markdown(f"{_plain(label)} **{_plain(headline)}** {_plain(reason)}".strip()))


def _followed(paper: ee.Paper, case: ee.Model) -> tuple[Collection[str] | None, str]:
    """The states that are left where the run ends, if that can be told, and a sentence about it."""
    fate = ee.fate(case)
    if fate.kind == "settles":
        present = [state for state, value in fate.state.items() if value > 0]
        name = paper.name_of(present) or "an equilibrium"
        return present, f"Your run settles at {name}, where {ee.rounded(fate.state, 3)}."
    if fate.kind == "cycles":
        reason = f"Your run never settles: it reaches a cycle of period {fate.period:.3g}."
        return fate.orbit.present, reason
    return None, str(fate)


def _survivors(paper: ee.Paper, case: ee.Model, present: set[str]) -> str:
    """A sentence about the prey and one about the predators, when `present` are left."""
    words = Path(__file__).with_name(f"{paper.name}.toml").read_text("utf-8")
    roles = tomllib.loads(words)["roles"]
    sentences = []
    for species in "prey", "predators":
        kinds, sick = roles[species], roles.get(f"sick {species}", [])
        if len(kinds) > 1 and present & set(kinds):
            for state in kinds:
                outcome = "survives" if state in present else "dies out"
                sentences.append(f"The {case.notes.descriptions[state]} {outcome}.")
        elif not present & {*kinds, *sick}:
            sentences.append(f"The {species} die out.")
        elif not sick:
            sentences.append(f"The {species} survive.")
        elif present & set(sick):
            sentences.append(f"The {species} survive, and so does their disease.")
        else:
            sentences.append(f"The {species} survive, free of disease.")
    return " ".join(sentences)


def compare(
    standing: Callable[[ee.Model], Mapping[str, Standing]],
    chapter: ee.Model,
    yours: ee.Model,
    source: str,
) -> ee.Table:
    """Say which thresholds lie between the chapter's values and the reader's, and tabulate all.

    `standing` tells, for any values, which statements hold. `source` names the chapter's values.
    """
    before, now = standing(chapter), standing(yours)
    rows, changes = [], []
    for statement in now:
        old, new = _side(before[statement]), _side(now[statement])
        if new == ON_IT and old != ON_IT:
            changes.append(f"- You are exactly on the threshold above which {statement}.")
        elif new == "yes" and old != "yes":
            changes.append(f"- It is now true that {statement}.")
        elif new == "no" and old == "yes":
            changes.append(f"- It is no longer true that {statement}.")
        elif new == NO_MEANING and old == "yes":
            changes.append(f"- It no longer makes sense to ask whether {statement}.")
        cells = {f"at {source}": _cell(before[statement]), "at yours": _cell(now[statement])}
        rows.append({"is it true that": statement, **cells})

    if changes:
        lines = [f"This is what differs from {source}:", "", *changes]
    else:
        lines = [f"You have crossed none of the chapter's thresholds, coming from {source}."]
    if any(
        value == 0 and chapter.parameters[name] != 0 for name, value in yours.parameters.items()
    ):
        lines += ["", "The thresholds were derived for positive rates, and one of yours is zero."]
    display(Markdown(_plain("\n".join(lines))))
    caption = "The chapter's thresholds."
    if any(isinstance(value, float) for value in [*before.values(), *now.values()]):
        caption += " A number in brackets is a ratio that exceeds 1 when the statement is true."
    return ee.Table(rows, caption)


def _side(value: Standing) -> str:
    if value is None:
        return NO_MEANING
    if not isinstance(value, float):
        return "yes" if value else "no"
    if value == 1:
        return ON_IT
    return "yes" if value > 1 else "no"


def _cell(value: Standing) -> str:
    return f"{_side(value)} ({value:.4g})" if isinstance(value, float) else _side(value)


def _plain(text: str) -> str:
    """Markdown would take the star of a name such as E* for emphasis."""
    return text.replace("*", r"\*")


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
