import pytest

import ecoepi as ee
from ecoepi.formats import toml

HEAD = """equations = {S = "L - b*S*I - S", I = "b*S*I - I", D = "I"}
parameters = {L = 3, b = 0.5}
[[claims]]
"""
R0 = 'r0 = 1.50\ninfected = ["I"]\n'


@pytest.mark.parametrize(
    "claim",
    [
        R0 + 'at = {S = "L"}\nnew_infections = {I = "b*S*I"}\nperiod = 365',
        R0 + "at = {S = 3.00}",
        "equilibrium = {S = 2.0, I = 0.50}",
        "hopf = {b = 0.30}",
        "period = 12.0\nstart = {S = 1, I = 1}",
    ],
)
def test_claims_are_written_as_they_were_read(claim):
    text = toml.dumps(toml.loads(HEAD + claim))
    assert text.endswith(f"[[claims]]\n{claim}\n")
    assert "format = 1" in text


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("equilibrium = {S = 2, D = 1}", "add I"),
        ("equilibrium = {}", "add S, I, D"),
        ("start = {S = 2, I = 1}", "also needs tends_to or period"),
        ("tends_to = {S = 2, I = 1}", "also needs start"),
        ("fold = {L = 1, b = 2}", "one parameter"),
        ("fold = {S = 1}", "Known names: L, b"),
        ("hopf = 3", "table of name = value"),
        ("period = 0", "above 0"),
        (R0 + 'at = {S = "Q"}', "Q"),
        (R0 + "new_infections = {J = 1}", "'J'"),
    ],
)
def test_a_faulty_claim_is_placed(claim, words):
    with pytest.raises(ee.ModelError, match=words) as caught:
        toml.loads(HEAD + claim)
    assert caught.value.line >= 3
