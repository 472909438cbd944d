"""What Your turn says in each chapter, at values whose outcome is known by hand."""

import jupytext
import pytest
from IPython.display import Markdown

from ecoepi.compendium import layout, paper

pytestmark = pytest.mark.slow
NO_PREDATORS = "The predators die out."
NO_ONE = "The prey die out. The predators die out."
HEALTHY_PREY = "The prey survive, free of disease."
ON_IT = "exactly on the threshold that decides whether"
CROSSED_NONE = "You have crossed none"
CASES = {
    "wang": [
        ({}, ["By the repaired theorem", "Sx = 2, Ix = 1.67, Sy = 1, Iy = 1.75", CROSSED_NONE]),
        ({"k2": 0.07, "beta1": 0.1}, ["a cycle", "no longer true that E4 is locally stable"]),
        ({"k2": "1/5"}, ["By the repaired theorem", "Sx = 1.5, Ix = 2, Sy = 1, Iy = 1.25", ON_IT]),
        ({"d1": 0.9}, [NO_PREDATORS, "E2, where Sx = 0.5, Ix = 3"]),
        ({"beta2": 0, "Iy_0": 0}, ["E5, where Sx = 1, Ix = 0, Sy = 8, Iy = 0", HEALTHY_PREY]),
        ({"Iy_0": 0}, ["Your run settles at E5"]),
    ],
    "iosr": [
        ({"mu": 2}, [NO_PREDATORS, "at E3", "no longer true that predators can invade diseased"]),
        ({"mu": 4, "delta1": 40}, [HEALTHY_PREY, "E1, where x = 30"]),
        ({"x_0": 0}, [NO_ONE]),
    ],
    "ghasemabadi": [
        ({"beta1": 1.3}, [HEALTHY_PREY, "ends at E3", f"{ON_IT} the prey's disease can last"]),
        ({"beta1": 1, "beta2": 1.2}, ["ends at E4", "The predators survive, and so does their"]),
        ({"a": 0.08}, [NO_PREDATORS, "ends at E2"]),  # P = 1
        ({"a": 0}, ["Your run settles at E2", "no longer true that predators can live"]),
    ],
    "khalaf": [
        ({"u2": 0.6}, [NO_PREDATORS, "E1, where x = 0.187"]),  # x = 1.7 - sqrt(2.29)
        ({"u2": 1.2}, [NO_ONE, "Theorem 4", ON_IT]),  # 1 + u3/u5
        ({"u2": 0, "u7": 0, "m": 0}, [HEALTHY_PREY, "x = 0.2, y = 0, z = 0.8"]),  # x = u10/u8
        ({"z_0": 0, "w_0": 0}, ["There are no predators from the start", "x = 0.617"]),
        ({"u2": -0.1}, ["We cannot tell", "please change u2"]),
    ],
    "hincal": [
        ({"r": 1}, [NO_ONE, f"{ON_IT} a few prey can multiply"]),  # r = m
        ({"r": 2, "pi": 0.1}, ["The first predator dies out. The second predator survives."]),
        ({"r": 2, "pi": 0.2}, [NO_PREDATORS, "the predator-free equilibrium"]),
    ],
}


def what_it_says(name, values, monkeypatch):
    """The paragraphs that a quick run displays, with `values` in the parameters cell."""
    shown, variables = [], {}
    monkeypatch.setattr("IPython.display.display", shown.append)
    monkeypatch.setattr(paper, "show_figure", lambda *figure: shown.append("a figure"))
    for cell in jupytext.read(layout.notebook(layout.root(), name)).cells:
        tags = cell.metadata.get("tags", ())
        if cell.cell_type == "code" and {"parameters", "quick"} & set(tags):
            exec(cell.source, variables)
        if "parameters" in tags:
            variables |= values
            shown.clear()
    return [item.data if isinstance(item, Markdown) else str(item) for item in shown]


def each_case():
    for name, cases in CASES.items():
        for values, phrases in cases:
            yield pytest.param(name, values, phrases, id=f"{name} {values}")


@pytest.mark.parametrize(("name", "values", "phrases"), list(each_case()))
def test_your_turn_says_first_who_lives_and_then_why(monkeypatch, name, values, phrases):
    paragraphs = what_it_says(name, values, monkeypatch)
    assert "**" in paragraphs[0]
    words = " ".join(paragraphs)
    assert [phrase for phrase in phrases if phrase not in words] == [], words
