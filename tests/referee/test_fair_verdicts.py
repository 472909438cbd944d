"""True claims, however they are put, are not refuted; false ones are. Each is worked by hand."""

import math
import random
import re

import pytest
import sympy as sp
from gallery import CASES, REWRITINGS
from hypothesis import given, settings
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.continuation.cycle_branches import CycleSurvey
from ecoepi.formats import toml

SIR = {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"}
OPEN = {"S": "L - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I"}
RATES = {"L": 10, "b": 0.0004, "mu": 0.01, "g": 0.11}
ROSENZWEIG = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - m*y"}
MODELS = {
    # R0 = 10/3; the endemic state is S = 300, I = 58.33, R = 641.67.
    "open": ee.Model(OPEN | {"R": "g*I - mu*R", "C": "b*S*I"}, RATES | {"N": 1000}),
    "millions": ee.Model(OPEN, {"L": 12345.678, "b": 4e-7, "mu": 0.01, "g": 0.11}),
    "closed": ee.Model(SIR, {"b": 0.4, "g": 0.1, "N": 1000}, {"S": 900, "I": 100, "R": 0}),
    "one more": ee.Model(SIR, {"b": 0.4, "g": 0.1, "N": 100}, {"S": 100, "I": 1, "R": 0}),
    "no start": ee.Model(SIR, {"b": 0.4, "g": 0.1, "N": 1000}),
    "no R": ee.Model(
        {"S": SIR["S"], "I": SIR["I"]}, {"b": 0.4, "g": 0.1, "N": 1000}, {"S": 700, "I": 50}
    ),
    "campaign": ee.Model(
        SIR | {"S": "-b*S*I/N - v*S", "R": "g*I + v*S"},
        {"b": 0.4, "g": 0.1, "N": 1000, "v": 0.01},
        {"S": 999, "I": 1, "R": 0},
    ),
    "closed SIS": ee.Model({"S": "I - b*S*I", "I": "b*S*I - I"}, {"b": 0.5}, {"S": 9, "I": 1}),
    "malaria": ee.Model(
        {"x": "m*a*b*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - g*y"},
        {"m": 2, "a": 0.3, "b": 0.5, "c": 0.4, "r": 0.01, "g": 0.1},
    ),
    "zika": ee.Model(  # K = [[0.5, 2], [1.5, 0]]
        {"x": "(d*x + a*y)*(1 - x) - r*x", "y": "c*x*(1 - y) - g*y"},
        {"d": 0.1, "a": 0.8, "c": 0.3, "r": 0.2, "g": 0.4},
    ),
    "virus": ee.Model(
        {"T": "s - d*T - b*T*V", "I": "b*T*V - a*I", "V": "k*I - c*V"},
        {"s": 10, "d": 0.1, "b": 0.002, "a": 0.5, "k": 30, "c": 3},
    ),
    "births": ee.Model(
        {"S": "mu*(1 - p*I) - b*S*I - mu*S", "I": "b*S*I + p*mu*I - (g + mu)*I"},
        {"b": 0.9, "g": 0.1, "mu": 0.2, "p": 0.5},
    ),
    "born exposed": ee.Model(
        {
            "S": "mu*(1 - p*E - q*I) - b*S*I - mu*S",
            "E": "b*S*I + mu*(p*E + q*I) - (s + mu)*E",
            "I": "s*E - (g + mu)*I",
        },
        {"b": 0.6, "g": 0.15, "mu": 0.02, "s": 0.2, "p": 0.3, "q": 0.5},
    ),
    "van der Pol": ee.Model({"x": "y", "y": "3*(1 - x^2)*y - x"}),  # about an unstable node
    "Holling-Tanner": ee.Model(  # At x = 1, y = 2 the trace is 2/7 - s.
        {"x": "x*(1 - x/7) - 6*x*y/(7 + 7*x)", "y": "s*y*(1 - y/(2*x))", "catch": "y"}, {"s": 0.2}
    ),
    "vaccine": ee.Model(
        {
            "S": "mu - b*S*I - (mu + v)*S",
            "W": "v*S - e*b*W*I - mu*W",
            "I": "b*(S + e*W)*I - (g + mu)*I",
        },
        {"b": 2, "g": 0.3, "mu": 0.1, "v": 0.15, "e": 0.25},
    ),
    "predator": ee.Model(  # Without disease S = 2 and P = 1.6, or S = K with no predators.
        {"S": "S*(1 - S/K) - b*S*I - a*S*P", "I": "b*S*I - d*I - a*I*P", "P": "a*S*P - P"},
        {"K": 10, "b": 0.3, "a": 0.5, "d": 0.4},
    ),
    "no formula": ee.Model(
        {"S": "a - S - S^5 - b*S*I", "I": "b*S*I - g*I"}, {"a": 2, "b": 3, "g": 2}
    ),
    "recruits": ee.Model(  # L is mu N, rounded.
        {"S": "L - b*S*I/N - mu*S", "I": "b*S*I/N - (g + mu)*I"},
        {"L": 3.914, "mu": "1/25550", "N": 100_000, "b": 0.3, "g": 0.1},
    ),
    "relapse": ee.Model(
        {"E": "b*(1 - E - I)*I - (k + mu)*E + p*g*I", "I": "k*E - g*I"},
        {"b": 3, "k": 0.3, "mu": 0.1, "p": 0.5, "g": 1},
    ),
    "strains": ee.Model(
        {"x": "a*(1 - x - y)*x - g*x", "y": "b*(1 - x - y)*y - d*y"},
        {"a": 3, "b": 2, "g": 1, "d": 1.1},
    ),
    "growth": ee.Model(
        {"S": "r*S - b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - g*I", "R": "g*I - R"},
        {"r": 0.01, "b": 3, "g": 2},
        {"S": 99, "I": 1, "R": 0},
    ),
    "ratio": ee.Model({"x": "x*(1 - x) - 2*x*y/(x + y)", "y": "x*y/(x + y) - y/4"}),
    "creeping": ee.Model({"x": "exp(-x) - x"}),
    "sine": ee.Model({"x": "sin(x)"}),
    "capped": ee.Model({"x": "x*(1 - x) - min(x/2, 0.16)"}),
    "slow": ee.Model({"x": "1e-7*x*(2 - x)"}),
    "algebraic": ee.Model({"x": "-x^2", "y": "1 - y + x"}),
    "measles": ee.Model(
        {"S": "mu - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I"}, {"mu": 4e-5, "b": 2, "g": 0.19996}
    ),
    "growing": ee.Model({"x": "x*(x - 1)/(1 + x)"}),
    "bistable": ee.Model({"x": "x*(x - 1)*(3 - x)"}),
    # x = 1 and y = 2 (1 - 1/K); the Hopf point is at K = 3, with the period 2 pi sqrt(6).
    "damped": ee.Model(ROSENZWEIG, {"K": 2.99, "m": 0.5}, {"x": 2, "y": 1}),
    "cycling": ee.Model(ROSENZWEIG, {"K": 4, "m": 0.5}, {"x": 2, "y": 1}),
    "circle": ee.Model(
        {"x": "(x - 2)*w - y + 2", "y": "(y - 2)*w + x - 2"},
        initial={"x": 2.5, "y": 2},
        definitions={"w": "1 - (x - 2)^2 - (y - 2)^2"},
    ),
    "harvest": ee.Model({"x": "x*(1 - x) - h"}, {"h": 0.1}),
    "spores": ee.Model(  # R0 is 2/15 by contact and 1/6 by spores.
        {
            "N": "N*(1 - N/K) - al*Y",
            "Y": "(b*Y + nu*W)*(N - Y) - (al + d)*Y",
            "W": "la*Y - (mu + nu*N)*W",
        },
        {"K": 100, "al": 1, "d": 0.5, "b": 0.002, "nu": 0.01, "la": 1, "mu": 3},
    ),
    "worms": ee.Model(
        {"H": "H - al*P", "P": "b*W*H - d*P - al*P^2/H", "W": "la*P - (g + b*H)*W"},
        {"al": 0.1, "b": 0.1, "d": 2, "la": 12, "g": 10},
    ),
    "rabies": ee.Model(  # R0 = 1.04, with (0.9585, 0.00137, 0.00024) endemic.
        {
            "X": "r*X - crowd*X - be*X*Y",
            "H": "be*X*Y - (sg + b + crowd)*H",
            "Y": "sg*H - (al + b + crowd)*Y",
        },
        {"r": 0.5, "b": 0.5, "sg": 13, "al": 73, "be": 83, "K": 1},
        definitions={"crowd": "r*(X + H + Y)/K"},
    ),
    "sick predators": ee.Model(  # i is their prevalence. Without disease N = h m/(1 - m).
        {
            "N": "N*(1 - N) - N*P/(h + N)",
            "P": "N*P/(h + N) - m*P - mu*i*P",
            "i": "i*((b - mu)*(1 - i) - N/(h + N))",
        },
        {"h": 0.3, "m": 0.6, "mu": 0.3, "b": 1.3},
    ),
    "creeping fold": ee.Model({"x": "x*exp(-x) - h"}, {"h": 0.1}),  # Its equilibria need a search.
    "twins": ee.Model({"x": "x*(x - 1)*(1.03 - x)"}),
    "spike": ee.Model({"x": "max(2 - 1e6*abs(x - 2.53), 0) - 1"}),  # at rest at 2.53 +- 1e-6
    "seasons": ee.Model({"I": "b*(1 + cos(2*pi*t)/2)*(1 - I)*I - g*I"}, {"b": 3, "g": 2}),
}
I, XY = '; infected = ["I"]', '; infected = ["x", "y"]'
FROM = "start = {S = 900, I = 100, R = 0}; tends_to = "

R0_CLAIMS = [
    (
        "born exposed",
        'r0 = "b*s/((s + mu - p*mu)*(g + mu) - q*mu*s)"; infected = ["E", "I"]',
        "confirmed",
        "counted as a transfer",
    ),
    ("open", 'r0 = "b*L/(mu*(g + mu))"' + I, "confirmed", "identical"),
    ("open", 'r0 = "b*S/(g + mu)"' + I, "confirmed", "identical"),
    ("open", 'r0 = "b*N/(g + mu)"' + I, "confirmed", "identical"),
    ("open", 'r0 = "b*L/(mu*g)"' + I, "refuted", "thresholds differ"),
    ("open", 'r0 = "mu*(g + mu)/(b*L)"' + I, "refuted", "thresholds differ"),
    ("open", 'r0 = "8333.3*b"' + I, "corrected", "only at the model's values"),
    ("open", 'r0 = "b*S/I"' + I, "refuted", "not on the same side"),
    ("open", 'r0 = "b*t"' + I, "uncheckable", "depend on time"),
    ("open", "r0 = 3.3" + I, "confirmed", ""),
    ("open", "r0 = 3.3351" + I, "corrected", "only close"),
    ("open", "r0 = 3" + I, "corrected", "only close"),
    ("open", "r0 = 11.1" + I, "refuted", "R0 = 3.3333"),
    ("open", "r0 = 3.0" + I, "refuted", "R0 = 3.3333"),
    ("closed", 'r0 = "b/g"' + I, "confirmed", "identical"),
    ("closed", "r0 = 3.60" + I, "confirmed", "S = 900"),
    ("closed", 'r0 = "b*N/g"' + I, "refuted", ""),
    ("closed", 'r0 = "b*S/(g*N)"; at = {S = 500, R = 500}' + I, "confirmed", "R0 = 2"),
    ("closed", "r0 = 4.0; at = {S = 500, R = 500}" + I, "refuted", "R0 = 2"),
    ("one more", 'r0 = "b/g"' + I, "confirmed", ""),
    ("no start", 'r0 = "b/g"' + I, "confirmed", ""),
    ("no R", 'r0 = "b/g"' + I, "confirmed", ""),
    ("campaign", "r0 = 3.996" + I, "confirmed", "S = 999"),
    ("campaign", 'r0 = "b/g"' + I, "confirmed", ""),
    ("malaria", 'r0 = "m*a^2*b*c/(r*g)"' + XY, "confirmed", "the square"),
    ("malaria", 'r0 = "a*sqrt(m*b*c/(r*g))"' + XY, "confirmed", "identical"),
    ("malaria", "r0 = 36" + XY, "confirmed", "the square"),
    ("malaria", 'r0 = "m*a*b*c/(r*g)"' + XY, "refuted", "thresholds differ"),
    ("malaria", 'r0 = "m*a^2*b/(r*g)"' + XY, "refuted", "c left out, in the square"),
    ("malaria", 'r0 = 36; new_infections = {x = "m*a*b*y"}' + XY, "confirmed", "R0 = 36"),
    ("zika", "r0 = 3.50" + XY, "confirmed", "type-reproduction number of x"),
    ("zika", 'r0 = "a*c/(g*(r - d))"' + XY, "confirmed", "type-reproduction number of y"),
    ("zika", 'r0 = "d/r + sqrt(a*c/(r*g))"' + XY, "refuted", "thresholds differ"),
    ("zika", 'r0 = "a*c/(r*g)"' + XY, "refuted", "thresholds differ"),
    ("virus", 'r0 = 2.00; infected = ["I", "V"]', "confirmed", "I*k counted as new infection"),
    ("virus", 'r0 = "sqrt(b*s*k/(a*c*d))"; infected = ["I", "V"]', "confirmed", "convention"),
    ("births", 'r0 = "b/(g + (1 - p)*mu)"' + I, "confirmed", "as a transfer"),
    ("births", 'r0 = "(b + p*mu - g)/mu"' + I, "confirmed", "same threshold"),
    ("births", 'r0 = "exp(b + p*mu - g - mu)"' + I, "unproven", "crossings"),
    ("births", 'r0 = "b/(g + mu)"' + I, "refuted", "p left out"),
    ("vaccine", 'r0 = "b/(g + mu)"; parameters = {v = 0}' + I, "confirmed", "identical"),
    ("vaccine", 'r0 = "b*(S + e*W)/(g + mu)"' + I, "confirmed", "identical"),
    ("vaccine", 'r0 = "b*(mu + v*e)/((g + mu)*(mu + e))"' + I, "refuted", "differ"),
    ("predator", 'r0 = "b*K/d"' + I, "confirmed", "unstable even without disease"),
    ("predator", "r0 = 0.50" + I, "confirmed", ""),
    ("predator", "r0 = 7.5; at = {S = 2, P = 1.6}" + I, "refuted", "R0 = 0.5"),
    ("predator", 'r0 = "b*K/d"; at = {S = "K"}' + I, "confirmed", ""),
    ("predator", "r0 = 0.56; at = {S = 2.0, P = 1.3}; parameters = {K = 6}" + I, "confirmed", ""),
    ("recruits", 'r0 = "b/(g + mu)"' + I, "confirmed", "size of the population"),
    ("recruits", 'r0 = "b/g"' + I, "refuted", "thresholds differ"),
    ("relapse", 'r0 = 2.625; infected = ["E", "I"]', "confirmed", "counted as new infection"),
    ("strains", 'r0 = "max(b/d, a/g)"' + XY, "confirmed", ""),
    ("strains", 'r0 = "max(b/g, a/g)"' + XY, "corrected", "spreads best"),
    ("strains", 'r0 = "a/g + b/d"' + XY, "refuted", "thresholds differ"),
    ("strains", 'r0 = "b/d"; infected = ["y"]', "confirmed", "x = 0, y = 0"),
    ("growth", 'r0 = "b/g"' + I, "confirmed", ""),
    ("no formula", 'r0 = "b*S/g"' + I, "confirmed", "other sets"),
    ("no formula", 'r0 = "b*S/g^2"' + I, "refuted", "thresholds differ"),
    ("spores", 'r0 = 0.300; infected = ["Y", "W"]', "confirmed", ""),
    ("spores", 'r0 = 0.160; infected = ["Y", "W"]', "uncheckable", "only a guess"),
    ("spores", 'r0 = 0.350; infected = ["Y", "W"]', "refuted", "No split"),
    ("spores", 'r0 = 3.00; infected = ["Y", "W"]', "refuted", ""),
    ("worms", 'r0 = 3.00; at = {H = 100}; infected = ["P", "W"]', "confirmed", "no equilibrium"),
    ("worms", 'r0 = "la*b*H/(d*g)"; at = {H = 100}; infected = ["P", "W"]', "refuted", "differ"),
    ("sick predators", 'r0 = "(b - mu)/m"; infected = ["i"]', "confirmed", "same threshold"),
    ("seasons", 'r0 = "b/g"; period = 1' + I, "confirmed", "periodic"),
    ("seasons", "r0 = 2.25; period = 1" + I, "refuted", "R0 = 1.5"),
]
POINT_CLAIMS = [
    ("open", "equilibrium = {S = 300, I = 58, R = 642}; stable = true", "confirmed", "set aside"),
    ("open", "equilibrium = {S = 300, I = 58.33, R = 641.67, C = 0}", "confirmed", ""),
    ("open", "equilibrium = {S = 300, I = 58.33}; stable = true", "confirmed", ""),
    ("open", "equilibrium = {S = 300, I = 58.33}; stable = false", "refuted", ""),
    ("open", "equilibrium = {S = 300, I = 58.39}", "corrected", "last digits"),
    ("open", "equilibrium = {S = 300, I = 65}", "refuted", ""),
    ("open", "equilibrium = {S = 1000, I = 0}; stable = true", "refuted", "unstable"),
    ("open", "equilibrium = {S = 1200, I = -16.7}; parameters = {b = 1e-4}", "confirmed", ""),
    ("millions", "equilibrium = {S = 1230000, I = 0}; stable = false", "confirmed", ""),
    ("millions", "equilibrium = {S = 3.0e5, I = 77881}; stable = true", "confirmed", ""),
    ("millions", "equilibrium = {S = 3.0e5, I = 0}", "refuted", ""),
    ("closed", "equilibrium = {S = 1000, I = 0, R = 0}; stable = false", "confirmed", ""),
    ("closed", "equilibrium = {S = 123.4, I = 0, R = 876.6}", "confirmed", ""),
    ("closed", "equilibrium = {S = 1000, I = 0, R = 0}; stable = true", "refuted", ""),
    ("closed", "equilibrium = {S = 250, I = 30, R = 720}", "refuted", ""),
    ("closed SIS", "equilibrium = {S = 2, I = 8}; stable = true", "confirmed", ""),
    ("closed SIS", "equilibrium = {S = 2, I = 18}", "corrected", "start fixes"),
    ("ratio", "equilibrium = {x = 0, y = 0}", "confirmed", ""),
    ("sine", "equilibrium = {x = 31419.068}; stable = true", "confirmed", ""),
    ("creeping", "equilibrium = {x = 2.5}", "refuted", "rates were evaluated"),
    ("capped", "equilibrium = {x = 0.80}; stable = true", "confirmed", ""),
    ("capped", "equilibrium = {x = 0.50}", "refuted", ""),
    ("rabies", "equilibrium = {X = 1.0, H = 0.0, Y = 0.0}; stable = true", "refuted", "unstable"),
    ("rabies", "equilibrium = {X = 0.96, H = 0.00, Y = 0.00}; stable = true", "confirmed", ""),
    ("twins", "equilibrium = {x = 1}; stable = true", "refuted", "unstable"),
    ("spike", "equilibrium = {x = 2.5}", "uncheckable", "none could be ruled out"),
    ("open", FROM + "{S = 300, I = 58.3, R = 642}", "confirmed", ""),
    ("open", FROM + "{S = 1000, I = 0, R = 0}", "refuted", ""),
    ("open", "start = {S = 9, I = 1, C = 0}; tends_to = {S = 300, I = 58, C = 9}", "corrected", ""),
    ("closed", FROM + "{S = 17.7, I = 0, R = 982.3}", "confirmed", ""),
    ("closed", FROM + "{S = 17.7, I = 0, R = 900.0}", "refuted", ""),
    ("closed", FROM + "{S = 0, I = 0, R = 1000}", "refuted", ""),
    ("slow", "start = {x = 1}; tends_to = {x = 2.000}", "confirmed", ""),
    ("slow", "start = {x = 1}; tends_to = {x = 1.00}", "refuted", ""),
    ("algebraic", "start = {x = 1, y = 3}; tends_to = {x = 0, y = 1.000}", "confirmed", ""),
    ("measles", "start = {S = 0.9, I = 1e-4}; tends_to = {S = 0.1, I = 0.00018}", "confirmed", ""),
    ("measles", "start = {S = 0.9, I = 1e-4}; tends_to = {S = 1, I = 0}", "refuted", ""),
    ("damped", "start = {x = 2, y = 1}; tends_to = {x = 1.000, y = 1.331}", "confirmed", ""),
    ("cycling", "start = {x = 2, y = 1}; tends_to = {x = 1.0, y = 1.5}", "refuted", "oscillates"),
    ("growing", "start = {x = 2}; tends_to = {x = 0}", "refuted", "without bound"),
    ("bistable", "start = {x = 0.9}; tends_to = {x = 3}", "refuted", ""),
]
LONG_RUN_CLAIMS = [
    ("cycling", "hopf = {K = 3.00}", "confirmed", ""),
    ("cycling", "branch = {K = 1}", "confirmed", ""),
    ("cycling", "hopf = {K = 2.6}", "refuted", "hopf at 3"),
    ("rabies", "hopf = {K = 9}; parameters = {be = 79.69}", "corrected", "8.6118"),
    ("creeping fold", "fold = {h = 0.6}", "uncheckable", "may lack"),
    ("harvest", "fold = {h = 0.25}", "confirmed", ""),
    ("harvest", "hopf = {h = 0.25}", "refuted", "fold at 0.25"),
    ("circle", "period = 6.28", "confirmed", ""),
    ("circle", "period = 3.14; start = {x = 2.1, y = 2}", "refuted", "6.283"),
    ("van der Pol", "start = {x = 1, y = 0}; tends_to = {x = 0, y = 0}", "refuted", "oscillates"),
    ("Holling-Tanner", "hopf = {s = 0.286}", "confirmed", ""),
    ("Holling-Tanner", "hopf = {s = 0.400}", "refuted", "hopf at 0.285714"),
    ("damped", "period = 15.4", "confirmed", "damped"),
    ("open", "globally_stable = {S = 300, I = 58}", "confirmed", "Every positive solution"),
    ("open", "globally_stable = {S = 1000, I = 0}", "refuted", "unstable"),
    ("open", "globally_stable = {S = 400, I = 58}", "refuted", "Nothing matches"),
    ("open", "globally_stable = {S = 1001.5, I = 0}", "refuted", "unstable"),
    ("bistable", "globally_stable = {x = 3}", "refuted", "not globally stable"),
    ("creeping", "globally_stable = {x = 0.57}", "unproven", "Nothing is settled"),
    ("cycling", "persistent = true", "confirmed", ""),
    ("cycling", "persistent = true; parameters = {K = 0.5}", "refuted", ""),
    ("cycling", "persistent = false; parameters = {K = 0.5}", "confirmed", ""),
]


def verdict_on(model, claim):
    [found] = ee.check_claims(
        toml.loads(f"{toml.dumps(model)}[[claims]]\n{claim.replace('; ', chr(10))}")
    )
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claim", "verdict", "words"), R0_CLAIMS + POINT_CLAIMS + LONG_RUN_CLAIMS
)
def test_verdict(name, claim, verdict, words):
    found = verdict_on(MODELS[name], claim)
    assert found.verdict == verdict, found.detail
    assert words in found.detail


@pytest.mark.slow
def test_a_slip_must_explain_the_claim_exactly():
    detail = verdict_on(MODELS["vaccine"], 'r0 = "b/(g + mu)"' + I).detail
    assert "e left out; or v left out." in detail
    assert "in place of" not in detail.replace("mu in place of", "")


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sampled_from(R0_CLAIMS[:-2] + POINT_CLAIMS[:17]), st.integers(0, 99))
def test_a_verdict_does_not_depend_on_the_writing(case, seed):
    name, claim, verdict, _ = case
    model, draw = MODELS[name], random.Random(seed)
    names = {old: f"{draw.choice('azAZ')}_{i}" for i, old in enumerate(model.symbols)}
    swap = {model.symbols[old]: sp.Symbol(new) for old, new in names.items()}
    order = draw.sample(model.states, len(model.states))
    rates = {names[x]: sp.expand(model.equations[x].xreplace(swap)) for x in order}
    rates["count"] = swap[model.symbols[order[0]]]
    values, start = ({names[k]: v for k, v in t.items()} for t in (model.parameters, model.initial))
    renamed = re.sub(r"\b[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), claim)
    assert verdict_on(ee.Model(rates, values, start), renamed).verdict == verdict


def true_and_false_claims(case, other):
    """Pairs of a claim about the rewritten model `other`, and its verdict by the case's answers."""
    states = case.model.states
    for values, stability in case.equilibria[-1:]:
        known = [(x, v) for x, v in zip(states, values, strict=True) if not math.isnan(v)]
        largest = max(known, key=lambda pair: pair[1])[0]
        for factor, verdict in ((1, "confirmed"), (1.37, "refuted")):
            point = []
            for x, value in known:
                value *= other.units.get(x, 1) * (factor if x == largest else 1)
                point.append(f"{other.names([x])[0]} = {value and format(value, '.4e')}")
            yield f"equilibrium = {{{', '.join(point)}}}", verdict
            if stability != "marginal" and factor == 1:
                wrong = "false" if stability == "stable" else "true"
                yield f"equilibrium = {{{', '.join(point)}}}; stable = {wrong}", "refuted"
    if case.r0:
        infected = f"; infected = {other.names(case.infected)}"
        yield f"r0 = {case.r0:.3e}{infected}", "confirmed"
        yield f"r0 = {1.37 * case.r0:.3e}{infected}", "refuted"


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.sampled_from(sorted(CASES)),
    st.sampled_from(["other units", "mixed units", "slower time", "toml", "sbml", "xpp"]),
)
def test_a_verdict_does_not_depend_on_the_units_or_the_format(name, rewriting):
    other = REWRITINGS[rewriting](CASES[name])
    for claim, verdict in true_and_false_claims(CASES[name], other):
        assert verdict_on(other.model, claim).verdict == verdict, claim


@pytest.mark.slow
def test_a_slip_that_empties_a_denominator_is_passed_over():
    assert verdict_on(MODELS["strains"], "r0 = 4.11" + XY).verdict == "refuted"


@pytest.mark.slow
def test_a_fold_of_cycles_that_is_hard_to_list_is_not_refuted(monkeypatch):
    """In Perelson's model of HIV, SciPy finds the stable cycle at N = 1339, and none at 1341."""
    rates = {
        "T": "10 - 0.06*T + 12*T*(1 - (T + L + A)/1500) - 2.4*V*T",
        "L": "2.4*V*T - 0.06012*L",
        "A": "1.2e-4*L - 0.24*A",
        "V": "0.24*N*A - 2.4*V*T - 5*V",
    }
    model = ee.Model(rates, {"N": 1200}, {"T": 1000, "L": 0, "A": 0, "V": 0.001})
    monkeypatch.setattr("ecoepi.referee.points.REACH", 0.09)  # The rest of the branch is slow.
    # So is the doubled branch. Without it, only the fold itself can leave the diagram in doubt.
    monkeypatch.setattr(CycleSurvey, "branch_off", lambda *_: None)
    found = verdict_on(model, "fold = {N = 1340}")
    assert found.verdict != "refuted"
    assert "Near N = 1340, folds" in found.detail
