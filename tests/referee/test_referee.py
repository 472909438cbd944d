import pytest

import ecoepi as ee
from ecoepi.formats import toml

# The endemic equilibrium is S = (gamma + mu)/beta = 0.3 and I = mu (1 - S)/(beta S) = 0.11667.
SIR = """
[equations]
S = "mu - beta*S*I - mu*S"
I = "beta*S*I - (gamma + mu)*I"
[parameters]
beta = 2
gamma = 0.5
mu = 0.1
[[claims]]
"""
START = "start = {S = 0.9, I = 0.1}\n"
R0 = 'infected = ["I"]\nr0 = '


@pytest.mark.parametrize(
    ("claim", "verdict", "words"),
    [
        ("equilibrium = {S = 0.300, I = 0.117}\nstable = true", "confirmed", "stable"),
        ("equilibrium = {S = 1, I = 0}\nstable = true", "refuted", "which is unstable"),
        ("equilibrium = {S = 0.117, I = 0.300}", "corrected", "read as (I, S)"),
        ("equilibrium = {S = 0.200, I = 0.133}", "refuted", "beta = 3 in place of 2"),
        ("equilibrium = {S = 0.900, I = 0.800}", "refuted", "No slip"),
        (START + "tends_to = {S = 0.30, I = 0.12}", "confirmed", "matches"),
        (START + "tends_to = {S = 1.00, I = 0}\nparameters = {beta = 0.5}", "confirmed", "matches"),
        (START + "tends_to = {S = 0.150, I = 0.283}", "refuted", "gamma = 0.2 in place of 0.5"),
        (R0 + "3.33", "confirmed", "3.3333"),
        (R0 + '"10/3"', "confirmed", "3.3333"),
        (R0 + "13.33", "refuted", "gamma = 0.05 in place of 0.5"),
        (R0 + '"beta/(mu + gamma)"', "confirmed", "identical"),
        (R0 + '"beta/gamma"', "refuted", "mu left out"),
        (R0 + '"beta/(gamma - 0.5)"', "refuted", "differ"),
        ('infected = ["S"]\nr0 = 2', "uncheckable", "no disease-free state"),
    ],
)
def test_verdicts_and_likely_causes(claim, verdict, words):
    [result] = ee.check_claims(toml.loads(SIR + claim))
    assert result.verdict == verdict
    assert words in result.detail


@pytest.mark.slow
def test_a_run_that_oscillates_tends_to_nothing():
    text = toml.dumps(ee.load("khalaf").with_preset("A limit cycle"))
    point = "{x = 0.099, y = 0.101, z = 0.098, w = 0.244}"
    claim = f"[[claims]]\nstart = {point}\ntends_to = {point}"
    assert ee.check_claims(toml.loads(text + claim))[0].verdict == "refuted"


@pytest.mark.slow
def test_khalafs_published_equilibrium_is_caught():
    claim = "[[claims]]\nequilibrium = {x = 0.41, y = 0.4, z = 0.18, w = 0.06}"
    [result] = ee.check_claims(toml.loads(toml.dumps(ee.load("khalaf")) + claim))
    assert (result.verdict, "(x, z, w, y)" in result.detail) == ("corrected", True)


def test_a_printed_zero_may_be_a_small_population():
    claim = """[[claims]]
    parameters = {u2 = 0.001, u7 = 0.001}
    start = {x = 0.5, y = 0.4, z = 0.8, w = 0.9}
    tends_to = {x = 0.79, y = 0.2, z = 0, w = 0}"""
    [result] = ee.check_claims(toml.loads(toml.dumps(ee.load("khalaf")) + claim))
    assert (result.verdict, "(z, x, w, y)" in result.detail) == ("corrected", True)


@pytest.mark.slow
def test_a_formula_in_a_conserved_total_is_judged_by_its_value():
    equations = {"S": "I - b*S*I", "I": "b*S*I - I"}
    text = toml.dumps(ee.Model(equations, {"b": 2, "N": 10}, {"S": 9, "I": 1}))
    claims = "".join(f'[[claims]]\n{R0}"{formula}"\n' for formula in ("b*N", "b*S", "b/N"))
    verdicts = [claim.verdict for claim in ee.check_claims(toml.loads(text + claims))]
    assert verdicts == ["confirmed", "confirmed", "refuted"]


def test_a_saddle_is_not_the_limit_while_a_rare_invader_grows():
    text = toml.dumps(ee.Model({"x": "x*(1 - x)", "y": "y*(0.01*x - y)"}))
    claim = "[[claims]]\nstart = {{x = 1, y = 1e-20}}\ntends_to = {{x = 1.0000, y = {}}}\n"
    claims = ee.check_claims(toml.loads(text + claim.format("0.0100") + claim.format(0)))
    assert [claim.verdict for claim in claims] == ["confirmed", "refuted"]


def test_a_search_also_starts_from_the_claimed_point():
    text = toml.dumps(ee.Model({"x": "3e8*x^2.5/(1e20 + x^2.5) - x"}, initial={"x": 1}))
    claim = "[[claims]]\nequilibrium = {x = 2.78e8}\nstable = true"
    assert ee.check_claims(toml.loads(text + claim))[0].verdict == "confirmed"
