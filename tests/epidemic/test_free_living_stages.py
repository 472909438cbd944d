"""Hosts that take up spores, larvae or virus. Each R0 is a product over the life cycle, by hand."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import ecoepi as ee

VALUES = {"r": 1, "K": 100, "al": 1, "d": 0.5, "b": 0.002, "nu": 0.01, "la": 4, "mu": 3}
VALUES |= {"s": 0.7, "e": 0.6, "n": 30, "h": 40}
HOSTS = {"N": "r*N*(1 - N/K) - al*Y"}
SPORES = HOSTS | {"Y": "nu*W*(N - Y) - (al + d)*Y", "W": "la*Y - (mu + nu*N)*W"}
WORMS = HOSTS | {"Y": "nu*W*N - (al + d)*Y - al*e*Y^2/N", "W": "la*Y - (mu + nu*N)*W"}
TAKEN_UP = "nu*K/(mu + nu*K)"
SHED = f"la/(al + d)*{TAKEN_UP}"

# The rates, the infected, and R0.
MODELS = {
    "spores": (SPORES, "YW", SHED),
    "spores and contact": (
        SPORES | {"Y": "(b*Y + nu*W)*(N - Y) - (al + d)*Y"},
        "YW",
        f"b*K/(al + d) + {SHED}",
    ),
    "spores and infected births": (
        SPORES | {"Y": "nu*W*(N - Y) + e*r*Y - (al + d)*Y"},
        "YW",
        f"e*r/(al + d) + {SHED}",
    ),
    "baculovirus, set free at death": (
        SPORES | {"W": "n*al*Y - (mu + nu*N)*W"},
        "YW",
        f"n*al/(al + d)*{TAKEN_UP}",
    ),
    "one spore from each death": (
        SPORES | {"W": "al*Y - (mu + nu*N)*W"},
        "YW",
        f"al/(al + d)*{TAKEN_UP}",
    ),
    "in terms of prevalence": (
        {
            "N": "r*N*(1 - N/K) - al*Y*N",
            "Y": "(nu*W - al*Y)*(1 - Y) - d*Y",
            "W": "la*Y*N - (mu + nu*N)*W",
        },
        "YW",
        SHED,
    ),
    "latent hosts": (
        SPORES | {"E": "nu*W*(N - E - Y) - (s + d)*E", "Y": "s*E - (al + d)*Y"},
        "EYW",
        f"s/(s + d)*{SHED}",
    ),
    "hosts held constant": (
        {"Y": "nu*W*(K - Y) - (al + d)*Y", "W": "la*Y - (mu + nu*K)*W"},
        "YW",
        SHED,
    ),
    "uptake that does not depend on density": (
        HOSTS | {"Y": "s*W*(N - Y)/N - (al + d)*Y", "W": "la*Y - (mu + s)*W"},
        "YW",
        "la*s/((al + d)*(mu + s))",
    ),
    "worms": (WORMS, "YW", SHED),
    "worms in constant hosts": (
        {"Y": "e*nu*W*K - (al + d)*Y - al*Y^2/K", "W": "la*Y - (mu + nu*K)*W"},
        "YW",
        f"e*{SHED}",
    ),
    "worms with eggs, of which some establish": (
        WORMS | {"Y": "e*nu*W*N - (al + d)*Y", "E": "la*Y - (s + d)*E", "W": "s*E - (mu + nu*N)*W"},
        "YEW",
        f"e*s/(s + d)*{SHED}",
    ),
    "worms with arrested larvae": (
        WORMS | {"A": "nu*W*N - (s + d)*A", "Y": "s*A - (al + d)*Y"},
        "AYW",
        f"s/(s + d)*{SHED}",
    ),
    "worms in two hosts": (
        WORMS | {"M": "M*(h - M)", "Z": "b*W*M - d*Z", "W": "la*Y + n*Z - (mu + nu*N + b*M)*W"},
        "YZW",
        "(nu*K*la/(al + d) + b*h*n/d)/(mu + nu*K + b*h)",
    ),
    "cholera, with ingestion": (
        HOSTS | {"Y": "s*W*(N - Y)/(h + W) - (al + d)*Y", "W": "la*Y - mu*W - s*W*N/(h + W)"},
        "YW",
        "la/(al + d)*s*K/(mu*h + s*K)",
    ),
    "phage, adsorbed by all cells": (
        {
            "S": "r*S*(1 - (S + Y)/K) - nu*S*W",
            "Y": "nu*S*W - al*Y",
            "W": "n*al*Y - nu*(S + Y)*W - mu*W",
        },
        "YW",
        f"n*{TAKEN_UP}",
    ),
    "phage that burst at once": (
        {"S": "r*S*(1 - S/K) - nu*S*W", "W": "(n - 1)*nu*S*W - mu*W"},
        "W",
        f"n*{TAKEN_UP}",
    ),
    "spores whose yield depends on food": (
        {
            "A": "r*(h - A)",
            "S": "r*S*(1 - S/K) - e*nu*S*W",
            "Y": "e*nu*S*W - (al + d)*Y",
            "W": "la*Y*A/(s + A) - mu*W - nu*(S + Y)*W",
        },
        "YW",
        f"e*h/(s + h)*{SHED}",
    ),
    "cases that move with density are no uptake": (
        HOSTS | {"Y": "b*Y*(N - Y) - d*Y - nu*N*Y + s*W", "W": "nu*N*Y - (s + d)*W"},
        "YW",
        "b*K/(d + nu*K*d/(s + d))",
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_value_and_formula(name):
    rates, infected, formula = MODELS[name]
    model = ee.Model(rates, VALUES)
    r0 = ee.reproduction_number(model, list(infected))
    assert r0.value == pytest.approx(float(model.substitute(model.parse(formula))))
    assert ee.compare(r0.expression, model.parse(formula))


@pytest.mark.slow
@settings(max_examples=20)
@given(st.sampled_from(sorted(MODELS)), st.randoms(use_true_random=False))
def test_units_and_order_do_not_matter(name, draw):
    rates, infected, formula = MODELS[name]
    model, scales = ee.Model(rates, VALUES), [sp.Rational(10) ** k for k in (-6, 0, 6)]
    units, clock = {x: draw.choice(scales) for x in model.system.states}, draw.choice(scales)
    old = {x: x / unit for x, unit in units.items()}
    order = draw.sample(model.system.states, len(units))
    other = {x.name: clock * units[x] * model.equations[x.name].xreplace(old) for x in order}
    r0 = ee.reproduction_number(ee.Model(other, VALUES), draw.sample(infected, len(infected)))
    assert r0.value == pytest.approx(float(model.substitute(model.parse(formula))))


@pytest.mark.slow
def test_a_guess_is_called_one():
    model = ee.Model(SPORES, VALUES)
    r0 = ee.reproduction_number(model, ["Y", "W"])
    assert r0.guessed and "guessed" in repr(r0) and "guessed" in r0._repr_html_()
    chosen = ee.reproduction_number(model, ["Y", "W"], new_infections={"W": "la*Y"})
    assert not chosen.guessed and not chosen.notes
    seir = {"S": "mu - b*S*I - mu*S", "E": "b*S*I - s*E", "I": "s*E - d*I"}
    assert not ee.reproduction_number(ee.Model(seir, VALUES), ["E", "I"]).guessed


def test_hosts_with_no_equilibrium_are_taken_at_a_density():
    model = ee.Model(SPORES | {"N": "r*N - al*Y"}, VALUES)
    with pytest.raises(ee.ModelError, match="at= may name their density"):
        ee.reproduction_number(model, ["Y", "W"])
    r0 = ee.reproduction_number(model, ["Y", "W"], at={"N": "K"})
    assert ee.compare(r0.expression, model.parse(SHED))
    assert "no equilibrium" in r0.notes[0]
    assert r0.sensitivities["K"] == pytest.approx(3 / 4)
    assert ee.reproduction_number(model, ["Y", "W"], at={"N": 300}).value == pytest.approx(4 / 3)
