"""Cards take their sentences from backstage, and their verdicts from the checks."""

import numpy as np
import pytest
import sympy as sp

import ecoepi as ee
from ecoepi.compendium.cards import fill
from ecoepi.compendium.figures import community

PUBLISHED = """[claims]
big = { where = "Theorem 1", statement = 'Always $x<1$ <b>.', main = true }
small = { where = "(2)", statement = "A slip." }
"""
WORDS = """
[equilibria]
E1 = ["x"]
[roles]
prey = ["x"]
[cards.big]
check = 'With @values, $x = @x$.'
instead = '$x \\le K$.'
prose = "The comparison argument."
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    for path, text in {
        "data/published/tiny.toml": PUBLISHED,
        "notebooks/backstage/tiny.toml": WORDS,
        "notebooks/backstage/tiny.py": "def twice(x):\n    return 2 * x\n",
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text, "utf-8")
    monkeypatch.chdir(tmp_path)
    return ee.Paper("tiny")


def test_a_card_is_worded_typeset_and_weighed(paper):
    quote = {"values": {"beta1": 2}, "x": 2.5e-7}
    card = paper.record("big", ee.Check.exact(2 < 1), instead=ee.Check.symbolic(True), quote=quote)
    assert (card.verdict, card.weight) == ("refuted", "main")
    assert card.detail == (
        r"Check: With $\beta_{1} = 2$, $x = 2.5 \times 10^{-7}$. Instead: $x \le K$. "
        "Argued in prose: The comparison argument."
    )
    assert "$x&lt;1$ &lt;b&gt;" in card._repr_html_()
    assert paper.draw.twice(2) == 4


def test_a_card_cannot_be_left_without_words_or_values(paper):
    with pytest.raises(ee.ModelError, match="no sentence"):
        paper.record("small", ee.Check.exact(True))
    with pytest.raises(ee.ModelError, match="value for values"):
        paper.record("big", ee.Check.exact(True))


def test_formulas_are_latex_only_inside_mathematics():
    assert fill("@f and $@f$", {"f": sp.Symbol("beta") ** 2}) == r"beta**2 and $\beta^{2}$"


@pytest.mark.slow
def test_tables_and_maps_use_the_papers_names(paper):
    model = ee.Model({"x": "x*(r - x/K)"}, {"r": 1, "K": 1}, {"x": 1})
    assert [row["name"] for row in paper.named(ee.equilibria(model)).rows] == ["", "E1"]
    result = ee.sweep(model, {"r": np.array([[-1], [1]]), "K": np.array([[1, 2]])}, 100)
    legend = paper.regimes(result).figure.legends[0]
    assert [t.get_text() for t in legend.texts] == ["$E_{1}$: healthy prey alone", "all die out"]


def test_an_outcome_has_one_look_in_all_models():
    wang = {"prey": ["Sx"], "sick prey": ["Ix"], "predators": ["Sy"]}
    hincal = {"prey": ["S"], "sick prey": ["I"], "predators": ["Y", "Z"]}
    assert community(["Sx", "Ix"], False, wang) == community(["S", "I", "U"], False, hincal)
    assert community(["U"], False, hincal)[0] == "all die out"
    colours = {community(["S", *rest], False, hincal)[1] for rest in ("Y", "Z", "YZ")}
    assert len(colours) == 3
