"""What Your turn says in the first three chapters, at values whose outcome is known by hand."""

import jupytext
import pytest
from IPython.display import Markdown

from ecoepi.compendium import layout, paper

CROSSED_NONE = "You have crossed none"
CASES = [
    ("wang", {}, ["By the repaired theorem", "Sx = 2, Ix = 1.67, Sy = 1, Iy = 1.75", CROSSED_NONE]),
    ("wang", {"k2": 0.07, "beta1": 0.1}, ["a cycle", "no longer true that E4 is locally stable"]),
    ("wang", {"beta2": 0, "Iy_0": 0}, ["E5, where Sx = 1, Ix = 0, Sy = 8, Iy = 0"]),
    ("iosr", {"mu": 2}, ["settle at E3", "no longer true that predators can invade diseased"]),
    ("ghasemabadi", {"beta1": 1.3}, ["ends at E3", "exactly on the threshold above which the"]),
    ("ghasemabadi", {"a": 0}, ["does not apply", "no longer true that predators can live"]),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "values", "phrases"), CASES)
def test_the_quick_cells_say_what_happens(monkeypatch, name, values, phrases):
    shown, variables = [], {}
    monkeypatch.setattr("IPython.display.display", shown.append)
    monkeypatch.setattr(paper, "show_figure", lambda *figure: None)
    for cell in jupytext.read(layout.notebook(layout.root(), name)).cells:
        tags = cell.metadata.get("tags", ())
        if cell.cell_type == "code" and {"parameters", "quick"} & set(tags):
            exec(cell.source, variables)
            variables |= values if "parameters" in tags else {}
    [words] = (item.data for item in shown if isinstance(item, Markdown))
    assert [phrase for phrase in phrases if phrase not in words] == [], words
