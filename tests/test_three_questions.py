"""The survey of the notebook on one family of models, against whole runs.

The notebook decides most runs by theorems and thresholds. Here the equations are typed afresh, and
the same communities are simulated for a long time, with no knowledge of any equilibrium.
"""

from pathlib import Path

import jupytext
import numpy as np
import pandas as pd
import pytest

import ecoepi as ee
from ecoepi.dynamics import engines

SOURCE = Path(__file__).parents[1] / "notebooks" / "08_three_questions.py"
CELLS = [cell for cell in jupytext.read(SOURCE).cells if cell.cell_type == "code"]
START = {"S": 0.5, "I": 0.1, "P": 0.2, "Q": 0.02}
SPANS = 1000, 1000, 2000, 4000, 8000  # between looks, up to t = 16,000
GONE, CALM = 1e-6, np.log(1.05)
SUBSAMPLE = 4  # draws of each turn, without heyoka
# These have a stable equilibrium, but their swings do not fade. The notebook says so.
MISJUDGED = {("handling, predators' disease", draw) for draw in (102, 111, 311)}


def executed(cells, until=None):
    names = {}
    for cell in cells:
        exec(cell.source, names)
        if until in names:
            break
    return names


@pytest.fixture(scope="module")
def notebook():
    return executed(CELLS, until="survey")


def typed_afresh(runs):
    """The family with r = K = a = 1. A trickle keeps dying classes within the range of floats."""
    definitions = {
        "H": "P/(1 + h*(S + q*I))",
        "cases": "beta*S*I/(S + I)^w + sigma*S",
        "young": "e*(S + q*I)*H",
    }
    rates = {
        "S": "(1 + d - S - I)*(S + f*I) - (d + H)*S - cases + gamma*I",
        "I": "cases - (d + v + gamma + q*H)*I",
        "P": "young - (delta + beta2*Q)*P",
        "Q": "(beta2*P - delta - v2)*Q",
    }
    if not runs.f.any():  # A term that is zero throughout would only slow the sweep.
        rates["S"] = rates["S"].replace("(S + f*I)", "S")
    if runs.tau.any():
        rates["P"] = "3*G3/tau - (delta + beta2*Q)*P"
        rates |= {"G1": "young - 3*G1/tau", "G2": "3*(G1 - G2)/tau", "G3": "3*(G2 - G3)/tau"}
    fed = {name: f"{rate} + 1e-30" for name, rate in rates.items()}
    initial = dict.fromkeys(rates, 0.02) | START
    return ee.Model(fed, dict.fromkeys(runs.columns, 1), initial, definitions=definitions)


def leg(model, now, span):
    """Each state's lowest and highest value over the last 500 time units, and its final one."""
    if engines.choose(model.system) == "taylor":
        runs = ee.sweep(
            model, dict(now.items()), span, stretch=500 / span, samples=300, progress=False
        )
        return [pd.DataFrame(dict(part), now.index) for part in (runs.low, runs.high, runs.final)]
    times = np.linspace(span - 500, span, 1500)
    parts = []
    for row in now.to_dict("records"):
        path = ee.simulate(model.with_values(row), times, rough=True)
        course = pd.DataFrame({name: path[name] for name in model.states})
        parts.append([course.min(), course.max(), course.iloc[-1]])
    return [pd.DataFrame(part).set_axis(now.index) for part in zip(*parts, strict=True)]


def looks(runs):
    """Each class's highest value and the swing of the healthy prey, at a run's last two looks."""
    model = typed_afresh(runs)
    now = runs
    last = pd.DataFrame(np.nan, runs.index, [*START, "swing"])
    before = last.copy()
    for span in SPANS:
        low, high, final = leg(model, now, span)
        assert high.notna().all(axis=None)
        spread = np.log(high / low)
        before.loc[now.index] = last.loc[now.index]
        last.loc[now.index] = high.assign(swing=spread.S)[last.columns]
        at_rest = ((high < GONE**2) | (spread < 1e-5)).all(axis=1)
        now = now.assign(**final)[~at_rest]
        if now.empty:
            break
    return before, last


def disagreements(ends, before, last):
    """The runs that differ from `ends`, unless they are still visibly on their way there."""
    wrong = pd.Series(False, ends.index)
    for lives, name in (ends.prey, "S"), (ends.sick, "I"), (ends.predators, "P"):
        present, falling = last[name] > GONE, last[name] < 0.99 * before[name]
        wrong |= (lives & ~present) | (~lives & present & ~falling)
    fading = last.swing < 0.998 * before.swing
    calm = ends.prey & (ends.motion == "calm")
    wrong |= calm & (last.swing > CALM) & ~fading
    wrong |= (ends.motion == "swings") & (last.swing < 0.01)
    at_rest = calm & (last.swing < 1e-5)
    wrong |= at_rest & (abs(last.S + last.I - ends.herd) > 0.002)
    return ends.index[wrong & (ends.motion != "undecided")]


@pytest.mark.slow
def test_whole_runs_end_as_the_notebook_decides(notebook):
    planned = notebook["planned"].xs("first choice", level="version")
    ends = notebook["ends"].xs("first choice", level="version")
    if engines.choose(notebook["family"].system) != "taylor":
        planned = planned[planned.index.get_level_values("draw") < SUBSAMPLE]
    planned = planned.drop_duplicates()  # Many turns share their reduced communities.
    wrong = set()
    for _, runs in planned.groupby([planned.tau > 0, planned.f > 0]):
        found = disagreements(ends.loc[runs.index], *looks(runs))
        wrong |= {(turn, draw) for _, turn, draw in found}
    assert wrong - MISJUDGED == set()


@pytest.mark.slow
def test_the_second_calibration_keeps_the_sick_share_of_the_unhunted_herd(notebook):
    runs = notebook["planned"].loc["no predators", "second calibration"]
    runs = runs[runs.index.get_level_values("draw") < 2]
    model = typed_afresh(runs)
    shares = []
    for values in runs.to_dict("records"):
        final = ee.simulate(model.with_values(values), [3000], rough=True).final
        shares.append(final["I"] / (final["S"] + final["I"]))
    by_turn = pd.Series(shares, runs.index).unstack("turn")
    for turn in by_turn:
        assert by_turn[turn].tolist() == pytest.approx(by_turn["base"].tolist(), rel=1e-5), turn


@pytest.mark.slow
def test_your_turn_answers_for_the_values_that_the_parameters_have_now():
    """With q = 1 the disease needs a herd of 13/30, so predators that need 1/2 starve."""
    quick = [c for c in CELLS if {"quick", "parameters"} & set(c.metadata.get("tags", ()))]
    names = executed(quick, until="your_outcome")
    shown = []
    names |= {"q": "1", "display": shown.append}
    names["your_outcome"]()
    assert shown[0].rows[0]["who lives"] == "healthy prey, sick prey"
    assert shown[1].rows[0]["it starves them"]
