"""A model of each family. `make cross-examine` takes a few hundred."""

from dataclasses import replace

import pytest

import ecoepi as ee
from cross_examination import examination
from cross_examination.generator import FAMILIES, draw

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(FAMILIES)))
def test_no_analysis_contradicts_another_or_depends_on_units_and_order(seed, monkeypatch):
    monkeypatch.setattr(examination, "BUDGET", 2)
    found, answered = examination.examine(*draw(seed))
    assert found == []
    assert answered["equilibria"] == (True, True)


@pytest.mark.slow
def test_answers_about_different_models_are_caught_contradicting():
    """The predators starve at m = 2, and live at (1/2, 1/2) when m = 1/2."""
    model = ee.Model({"x": "x*(1 - x - y)", "y": "y*(x - m)"}, {"m": 2}, {"x": 1, "y": 1})
    starved = replace(draw(0)[0], model=model)
    fed = replace(starved, model=model.with_parameters(m=0.5))
    answers, others = examination.ask(starved), examination.ask(fed)
    for question, conflicts in {
        "run": examination.runs_conflict,
        "sweep": examination.runs_conflict,
        "fate": examination.equilibria_conflict,
        "diagram": examination.equilibria_conflict,
        "global_stability": examination.theorems_conflict,
        "persistence": examination.theorems_conflict,
    }.items():
        assert not list(conflicts(answers))
        assert list(conflicts(replace(answers, **{question: getattr(others, question)})))
    assert any("fate changes" in found for found in examination.examine(starved, fed)[0])
