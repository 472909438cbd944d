import csv
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.claims import decide
from ecoepi.compendium.tables import difference, read_csv, to_csv

TRUE, FALSE = ee.Check(True, "symbolic", "so"), ee.Check(False, "exact", "not so")
NOTHING_FOUND = ee.Check(True, "search", "none in 10")


@pytest.mark.parametrize(
    ("printed", "others", "expected"),
    [
        (TRUE, {"instead": TRUE}, ("confirmed", "symbolic")),
        (FALSE, {"correction": TRUE}, ("corrected", "exact")),
        (FALSE, {"correction": FALSE, "instead": TRUE}, ("refuted", "exact")),
        (NOTHING_FOUND, {"argument": FALSE}, ("unproven", "search")),
        (None, {"missing": "the start"}, ("uncheckable", "numeric")),
        (None, {"vacuous": TRUE, "instead": NOTHING_FOUND}, ("vacuous", "symbolic")),
    ],
)
def test_the_verdict_follows_from_the_checks(printed, others, expected):
    assert decide(printed, **others)[:2] == expected


@pytest.mark.parametrize(
    ("printed", "others"),
    [
        (FALSE, {}),
        (FALSE, {"instead": FALSE}),
        (FALSE, {"instead": NOTHING_FOUND}),
        (NOTHING_FOUND, {}),
        (NOTHING_FOUND, {"argument": TRUE}),
        (NOTHING_FOUND, {"argument": FALSE, "instead": FALSE}),
        (None, {}),
        (None, {"vacuous": TRUE}),
        (None, {"vacuous": FALSE, "instead": TRUE}),
        (None, {"vacuous": NOTHING_FOUND, "instead": TRUE}),
    ],
)
def test_without_the_evidence_there_is_no_verdict(printed, others):
    with pytest.raises(ee.NumericalError):
        decide(printed, **others)


def test_printed_digits_set_the_tolerance():
    paper = ee.Paper("khalaf")
    assert paper.agrees("x", [Decimal("0.4"), 0], [0.46, 0.003])
    assert not paper.agrees("x", [Decimal("0.40")], [0.46])
    assert paper.agrees("x", [12], [12.3])
    with pytest.raises(ee.ModelError, match="as many"):
        paper.agrees("x", [2], [2, 2])


def test_a_ledger_must_be_whole_and_takes_only_listed_claims():
    paper = ee.Paper("wang")
    card = paper.record("e0-local", ee.Check(True, "exact", "<script>"))
    assert "CONFIRMED" in card._repr_html_()
    assert "<script>" not in card._repr_html_()
    with pytest.raises(ee.ModelError, match="no verdict yet: e2-formula"):
        paper.verdicts()
    with pytest.raises(ee.ModelError, match="Did you mean 'jacobian'"):
        paper.record("jacobean", TRUE)


@pytest.mark.slow
@given(text=st.text("=+-@'\",a1 \n", min_size=1))
def test_text_survives_csv_and_is_never_a_formula(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("csv") / "table.csv"
    path.write_text(to_csv(["text", "number"], [[text, -1.5]]), "utf-8")
    assert read_csv(path) == [{"text": text, "number": "-1.5"}]
    _, (cell, _) = csv.reader(path.read_text("utf-8").splitlines(keepends=True))
    assert cell[0] not in "=+-@"


@pytest.mark.parametrize(
    ("rows", "same"),
    [
        ([["a", 1.00001], ["a", 1e-13]], True),
        ([["a", 1.001], ["a", 0.0]], False),
        ([["a", 1.0], ["a", 1e-6]], False),
        ([["b", 1.0], ["a", 0.0]], False),
        ([["a", 1.0]], False),
    ],
)
def test_tables_are_compared_within_tolerance(tmp_path, rows, same):
    (tmp_path / "old").write_text(to_csv(["series", "y"], [["a", 1.0], ["a", 0.0]]), "utf-8")
    (tmp_path / "new").write_text(to_csv(["series", "y"], rows), "utf-8")
    assert (difference(tmp_path / "old", tmp_path / "new") is None) == same


def test_a_resumed_paper_keeps_its_verdicts_and_a_plain_one_starts_afresh():
    ee.Paper("khalaf", resume=True).agrees("x at E2", [Decimal("0.41")], [0.408])
    card = ee.Paper("khalaf", resume=True).record("scaling", TRUE, quote={"derived": 1})
    again = ee.Paper("khalaf", resume=True)
    assert again.ledger == {"scaling": card} and list(again.numbers) == ["x at E2"]
    assert ee.Paper("khalaf").ledger == ee.Paper("wang", resume=True).ledger == {}


def test_a_what_if_model_does_not_claim_the_papers_values():
    model = ee.load("khalaf")
    values = {**model.parameters, **{f"{name}_0": x for name, x in model.initial.items()}}
    yours = ee.Paper("khalaf").what_if(model, values | {"u2": 0.6, "t_end": model.notes.t_end})
    assert yours.notes.description == "Set in the parameters cell: u2 = 0.6."
    assert all(yours.with_preset(name) == model.with_preset(name) for name in model.notes.presets)
