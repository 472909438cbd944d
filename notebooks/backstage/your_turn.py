"""The words and the table with which a chapter's Your turn answers the reader's own values.

`who_lives` comes first, and `compare` second. What is true of the model is said in the chapter.
"""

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


def ratio(case: ee.Model, formula: sp.Expr, given: Collection[sp.Expr] = ()) -> float | None:
    """The value of `formula` in `case`. None if it is 0/0, or a `given` ratio does not exceed 1."""
    for condition in given:
        value = ratio(case, condition)
        if value is None or value <= 1:
            return None
    value = round(float(evaluate(case, formula)), DECIMALS)
    return None if np.isnan(value) else value


def has_zeros(case: ee.Model, exempt: Collection[str] = ()) -> bool:
    """Whether a parameter or a start is not positive, as the chapters' theorems need them to be."""
    values = {**case.parameters, **case.initial}
    return any(value <= 0 for name, value in values.items() if name not in exempt)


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
    negative = [name for name, value in {**case.parameters, **case.initial}.items() if value < 0]
    if negative:
        present = None
        reason = f"No rate or population can be negative, so please change {', '.join(negative)}."
    else:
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
        place = f"{_name(paper, present)}, where {ee.rounded(fate.state, 3)}"
        return present, f"Your run settles at {place}."
    if fate.kind == "cycles":
        reason = f"Your run never settles: it reaches a cycle of period {fate.period:.3g}."
        return fate.orbit.present, reason

    clues = []
    for point in ee.equilibria(case):
        if point.stability == "stable":
            outcome = _survivors(paper, case, set(point.present))
            name = _name(paper, point.present)
            clues.append(f"Runs that start near {name} settle there, with this outcome. {outcome}")
    return None, " ".join([str(fate), *(clues or ["We find no stable equilibrium."])])


def _name(paper: ee.Paper, present: Collection[str]) -> str:
    """The paper's name for an equilibrium, fit to stand in a sentence."""
    name = paper.name_of(present)
    if not name:
        return "an equilibrium"
    return f"the {name} equilibrium" if name.islower() else name


def _survivors(paper: ee.Paper, case: ee.Model, present: set[str]) -> str:
    """A sentence about the prey and one about the predators, when `present` are left."""
    words = Path(__file__).with_name(f"{paper.name}.toml").read_text("utf-8")
    roles = tomllib.loads(words)["roles"]
    sentences = []
    for species in "prey", "predators":
        kinds, sick = roles[species], roles.get(f"sick {species}", [])
        everyone = {*kinds, *sick}
        if not present & everyone and not any(case.initial[state] for state in everyone):
            sentences.append(f"There are no {species} from the start.")
        elif not present & everyone:
            sentences.append(f"The {species} die out.")
        elif len(kinds) > 1:
            sentences += [_fate_of_one(case, state, present) for state in kinds]
        elif not sick:
            sentences.append(f"The {species} survive.")
        elif not present & set(kinds):
            sentences.append(f"The healthy {species} die out, and only sick ones are left.")
        elif present & set(sick):
            sentences.append(f"The {species} survive, and so does their disease.")
        else:
            sentences.append(f"The {species} survive, free of disease.")
    return " ".join(sentences)


def _fate_of_one(case: ee.Model, state: str, present: set[str]) -> str:
    name = case.notes.descriptions[state]
    if state in present:
        return f"The {name} survives."
    return f"The {name} dies out." if case.initial[state] else f"The {name} is absent throughout."


def compare(
    standing: Callable[[ee.Model], Mapping[str, Standing]],
    chapter: ee.Model,
    yours: ee.Model,
    source: str,
    exempt: Collection[str] = (),
) -> ee.Table:
    """Say which thresholds lie between the chapter's values and the reader's, and tabulate all.

    `standing` tells, for any values, which statements hold. `source` names the chapter's values.
    The thresholds assume positive parameters, except that those in `exempt` may be zero.
    """
    before, now = standing(chapter), standing(yours)
    rows, changes = [], []
    for statement in now:
        old, new = _side(before[statement]), _side(now[statement])
        if new == ON_IT and old != ON_IT:
            changes.append(f"- You are exactly on the threshold that decides whether {statement}.")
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
    if any(value <= 0 for name, value in yours.parameters.items() if name not in exempt):
        lines += ["", "The thresholds were derived for positive rates, and one of yours is not."]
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
    if not isinstance(value, float) or np.isinf(value):
        return _side(value)
    digits = 4
    while value != 1 and f"{value:.{digits}g}" == "1":  # Show on which side of 1 it lies.
        digits += 1
    return f"{_side(value)} ({value:.{digits}g})"


def _plain(text: str) -> str:
    """Markdown would take the star of a name such as E* for emphasis."""
    return text.replace("*", r"\*")
