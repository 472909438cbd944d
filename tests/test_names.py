import pytest

from ecoepi import ModelError
from ecoepi.names import Named, find, resolve, spelt_out


@pytest.mark.parametrize(
    "name, spelling",
    [("β₁", "beta1"), ("Λ", "Lambda"), ("λ", "lambda"), ("\u00b5", "mu"), ("ϕ", "phi"), ("é", "é")],
)
def test_greek_letters_and_subscripts_are_spelt_out(name, spelling):
    assert spelt_out(name) == spelling


def test_the_exact_spelling_wins_and_a_tie_finds_nothing():
    assert find("β", ["beta", "β"]) == "β"
    assert find("β", ["beta"]) == "beta"
    assert find("mu", ["\u00b5", "\u03bc"]) is None
    assert find("s", ["S"]) is None


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(ModelError, match="Unknown parameter 'gama'. Did you mean 'gamma'"):
        resolve("gama", ["beta", "gamma"], "parameter")


def test_named_is_ordered_read_only_and_takes_either_spelling():
    named = Named({"gamma": 1, "β": 2})
    assert (list(named), named["γ"], named["beta"]) == (["gamma", "β"], 1, 2)
    with pytest.raises(TypeError):
        named["gamma"] = 3
    with pytest.raises(KeyError, match="Known names: gamma, β"):
        named["x"]
