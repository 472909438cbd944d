"""R0 of models with a value known by hand, however they are written."""

import random

import pytest
import sympy as sp
from gallery import CASES, EPIDEMICS, REWRITINGS
from hypothesis import given, settings
from hypothesis import strategies as st

import ecoepi as ee

VALUES = {
    **{"b": 0.9, "c": 0.2, "g": 0.25, "mu": 0.02, "s": 0.4, "u": 0.3, "p": 0.35, "m": 0.05},
    **{"N": 1000, "L": 20, "r": 1.5, "K": 8, "a": 0.6, "Q": 3},
}
MIDWAY = {"S": 700, "I": 50, "R": 250}
SIR = {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"}

# The rates, the start, the infected, and R0 by hand.
MODELS = {
    "closed": (SIR, MIDWAY, "I", "b/g"),
    "cases counted": (SIR | {"C": "b*S*I/N"}, MIDWAY | {"C": 4000}, "I", "b/g"),
    "recoveries counted": (SIR | {"C": "g*I"}, MIDWAY | {"C": 0}, "I", "b/g"),
    "reports counted": (SIR | {"C": "p*g*I"}, MIDWAY | {"C": 80}, "I", "b/g"),
    "days counted": (SIR | {"C": "I", "T": "1"}, MIDWAY | {"C": 90, "T": 7}, "I", "b/g"),
    "deaths apart": (
        SIR | {"R": "(1 - p)*g*I", "D": "p*g*I"},
        MIDWAY | {"R": 240, "D": 10},
        "I",
        "b/g",
    ),
    "deaths untracked": (SIR | {"I": "b*S*I/N - (g + m)*I"}, MIDWAY, "I", "b/(g + m)"),
    "reinfection midway": (
        {"S": "-b*S*I/N", "I": "b*(S + p*R)*I/N - g*I", "R": "g*I - p*b*R*I/N"},
        MIDWAY,
        "I",
        "b/g",
    ),
    "campaign": (SIR | {"S": "-b*S*I/N - m*S", "R": "g*I + m*S"}, MIDWAY, "I", "b/g"),
    "waning": (SIR | {"S": "m*R - b*S*I/N", "R": "g*I - m*R"}, MIDWAY, "I", "b/g"),
    "the vaccinated stay so": (
        SIR | {"W": "0"},
        {"S": 500, "I": 50, "R": 200, "W": 250},
        "I",
        "0.75*1000*b/(g*N)",
    ),
    "no S": ({"I": "b*(1 - I - R)*I - g*I", "R": "g*I"}, {"I": 0.1, "R": 0.2}, "I", "b/g"),
    "control": (
        {"S": "mu - (1 - u)*(1 - p)*b*S*I - mu*S", "I": "(1 - u)*(1 - p)*b*S*I - (g + mu)*I"},
        {},
        "I",
        "(1 - u)*(1 - p)*b/(g + mu)",
    ),
    "contacts traced": (
        {
            "S": "-(b*c + c*u*(1 - b))*S*I/N + m*W",
            "W": "(1 - b)*c*u*S*I/N - m*W",
            "I": "b*c*(1 - u)*S*I/N - g*I",
            "H": "b*c*u*S*I/N - s*H",
            "R": "g*I + s*H",
        },
        {"S": 600, "W": 100, "I": 50, "H": 50, "R": 200},
        "IH",
        "b*c*(1 - u)/g",
    ),
    "larvae, who were never infected": (  # S + I + W s/(s + m) is conserved, and s W = mu S.
        {
            "W": "mu*(s + m)/s*(S + I) - (s + m)*W",
            "S": "s*W - b*S*I - mu*S",
            "I": "b*S*I - mu*I",
        },
        {"W": 9, "S": 3, "I": 1},
        "I",
        "b*(4*(s + m) + 9*s)/((s + m + mu)*mu)",
    ),
    "born exposed": (
        {
            "S": "mu - b*S*I - p*mu*E - u*mu*I - mu*S",
            "E": "b*S*I + p*mu*E + u*mu*I - (s + mu)*E",
            "I": "s*E - (g + mu)*I",
        },
        {},
        "EI",
        "p*mu/(s + mu) + (b + u*mu)*s/((s + mu)*(g + mu))",
    ),
    "crowding by births less deaths": (
        {
            "S": "(a - m)*S*(1 - (S + E + I)/K) - b*S*I",
            "E": "b*S*I - (s + m + (a - m)*(S + E + I)/K)*E",
            "I": "s*E - (g + m + (a - m)*(S + E + I)/K)*I",
        },
        {},
        "EI",
        "s*b*K/((s + a)*(g + a))",
    ),
    "crowding shared by births and deaths": (
        {
            "S": "(a - p*(a - m)*(S + I)/K)*(S + I) - (m + (1 - p)*(a - m)*(S + I)/K)*S - b*S*I",
            "I": "b*S*I - (g + m + (1 - p)*(a - m)*(S + I)/K)*I",
        },
        {},
        "I",
        "b*K/(g + m + (1 - p)*(a - m))",
    ),
    "control by difference": (
        {"S": "mu - (b - c)*S*I - mu*S", "I": "(b - c)*S*I - (g + mu)*I"},
        {},
        "I",
        "(b - c)/(g + mu)",
    ),
    "control with no S": ({"I": "(1 - u)*b*(1 - I/N)*I - g*I"}, {}, "I", "(1 - u)*b/g"),
    "control in numbers": (
        {"W": "L - r*W", "I": "(1 - u)*b*(N - p*W - I)*I - g*I"},
        {},
        "I",
        "(1 - u)*b*(N - p*L/r)/g",
    ),
    "bare numbers": ({"P": "P*(K - P)", "I": "0.5*I*(1 - I) - 0.1*P*I"}, {}, "I", "5/K"),
    "failed treatment": ({"I": "b*(1 - I)*I - (1 - p)*g*I - m*I"}, {}, "I", "b/((1 - p)*g + m)"),
    "infected births": (
        {"S": "mu*(1 - p*I) - b*S*I - mu*S", "I": "b*S*I + p*mu*I - (g + mu)*I"},
        {},
        "I",
        "(b + p*mu)/(g + mu)",
    ),
    "in terms of R0": ({"I": "Q*(g + mu)*(1 - I)*I - (g + mu)*I"}, {}, "I", "Q"),
    "crowding": (
        {"S": "r*S*(1 - (S + I)/K) - b*S*I", "I": "b*S*I - c*I*(S + I) - g*I"},
        {},
        "I",
        "b*K/(c*K + g)",
    ),
    "saturation": (
        {"S": "L - b*S*I/(N*(1 + a*I)) - mu*S", "I": "b*S*I/(N*(1 + a*I)) - g*I"},
        {},
        "I",
        "b*L/(mu*N*g)",
    ),
    "hospital beds": (
        {"S": "mu - b*S*I - mu*S", "I": "b*S*I - (g + (s - g)*a/(a + I))*I"},
        {},
        "I",
        "b/s",
    ),
    "no predators to share the prey": (
        {"S": "S*(K - S) - b*S*I", "I": "b*S*I - c*I*P/(I + P) - g*I", "P": "I*P/(I + P) - m*P"},
        {},
        "I",
        "b*K/g",
    ),
    "escape": (
        {"S": "L - S*(1 - exp(-c*I)) - mu*S", "I": "S*(1 - exp(-c*I)) - g*I"},
        {},
        "I",
        "c*L/(mu*g)",
    ),
    "standard incidence": (
        {"S": "L - b*S*I/(S + E + I) - mu*S", "E": "b*S*I/(S + E + I) - s*E", "I": "s*E - g*I"},
        {},
        "EI",
        "b/g",
    ),
    "relapse": (
        {"S": "mu - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I + m*R", "R": "g*I - (m + mu)*R"},
        {},
        "IR",
        "b*(m + mu)/(mu*(g + m + mu))",
    ),
    "fast and slow": (
        {"S": "mu - b*S*I - mu*S", "E": "(1 - p)*b*S*I - (s + mu)*E", "I": "p*b*S*I + s*E - g*I"},
        {},
        "EI",
        "b*(p + (1 - p)*s/(s + mu))/g",
    ),
    "water": (
        {"S": "mu - S*(b*I + c*W) - mu*S", "I": "S*(b*I + c*W) - g*I", "W": "a*I - s*W"},
        {},
        "IW",
        "b/g + c*a/(s*g)",
    ),
    "vectors and contact": (
        {"x": "(b*x + a*y)*(1 - x) - g*x", "y": "c*x*(1 - y) - m*y"},
        {},
        "xy",
        "b/(2*g) + sqrt(b^2/(4*g^2) + a*c/(g*m))",
    ),
    "two vectors": (
        {"x": "(a*y + b*z)*(1 - x) - g*x", "y": "c*x*(1 - y) - m*y", "z": "p*x*(1 - z) - s*z"},
        {},
        "xyz",
        "sqrt(a*c/(g*m) + b*p/(g*s))",
    ),
    "prevalence": (
        {"P": "P*(r*(1 - P/K) - s*i)", "i": "(b - s)*i*(1 - i) - g*i"},
        {},
        "i",
        "b/(s + g)",
    ),
    "predators infected by their meals": (
        {
            "S": "L - mu*S - b*S*z",
            "x": "b*S*z - a*x*P",
            "P": "r + a*x*P - p*a*x*P - m*P",
            "z": "p*a*x*P - g*z",
        },
        {},
        "xz",
        "sqrt(b*L*p/(mu*g))",
    ),
    "three hosts in turn": (
        {"x": "a*z*(1 - x) - g*x", "y": "c*x*(1 - y) - m*y", "z": "p*y*(1 - z) - s*z"},
        {},
        "xyz",
        "(a*c*p/(g*m*s))^(1/3)",
    ),
}


def written(name):
    rates, start, infected, formula = MODELS[name]
    return ee.Model(rates, VALUES, start), list(infected), formula


@pytest.mark.parametrize("name", MODELS)
def test_value_and_formula(name):
    model, infected, formula = written(name)
    r0, expected = ee.reproduction_number(model, infected), model.parse(formula)
    assert r0.value == pytest.approx(float(model.substitute(expected)))
    other = model.with_parameters({p: 0.9 - i / 40 for i, p in enumerate(VALUES)})
    assert float(other.substitute(r0.expression)) == pytest.approx(
        float(other.substitute(expected))
    )


def rewritten(model, seed, expand, unit, count):
    """The model with other names, in another order and in other units, and each old name's new."""
    draw = random.Random(seed)
    names = {name: f"{draw.choice('azAZ')}{i}" for i, name in enumerate(model.symbols)}
    swap = {model.symbols[old]: sp.Symbol(new) for old, new in names.items()}
    swap |= {x: swap[x] / unit for x in model.system.states}
    rates = {}
    for name in draw.sample(model.states, len(model.states)):
        rate = unit * model.equations[name].xreplace(swap)
        rates[names[name]] = sp.expand(rate) if expand else rate
    start = {names[name]: unit * value for name, value in model.initial.items()}
    if count:
        rates["count"] = sp.Symbol(names[draw.choice(model.states)])
        start |= {"count": 3} if start else {}
    return ee.Model(rates, {names[p]: v for p, v in model.parameters.items()}, start), names


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sampled_from(sorted(MODELS)),
    st.integers(0, 99),
    st.booleans(),
    st.sampled_from([1, 10**6]),
    st.booleans(),
)
def test_the_writing_does_not_matter(name, seed, expand, unit, count):
    model, infected, formula = written(name)
    other, names = rewritten(model, seed, expand, unit, count)
    r0 = ee.reproduction_number(other, [names[x] for x in infected])
    assert r0.value == pytest.approx(float(model.substitute(model.parse(formula))))


@pytest.mark.parametrize("name", EPIDEMICS)
def test_the_gallery(name):
    case = CASES[name]
    assert ee.reproduction_number(case.model, case.infected).value == pytest.approx(case.r0)


@pytest.mark.slow
@given(st.sampled_from(sorted(EPIDEMICS)), st.sampled_from(sorted(REWRITINGS)))
def test_the_gallery_rewritten(name, rewriting):
    case = CASES[name]
    other = REWRITINGS[rewriting](case)
    r0 = ee.reproduction_number(other.model, other.names(case.infected))
    assert r0.value == pytest.approx(case.r0)


def test_an_exponent_that_is_one():
    model = ee.Model({"S": "1 - b*S*I^p - S", "I": "b*S*I^p - I"}, {"b": 2, "p": 1})
    assert ee.reproduction_number(model, ["I"]).value == 2


def test_a_disease_that_needs_two_cases_has_an_r0_of_zero():
    model = ee.Model({"S": "1 - b*S*I^p - S", "I": "b*S*I^p - I"}, {"b": 20, "p": 2})
    assert ee.reproduction_number(model, ["I"]).value == 0


def test_births_that_crowding_outweighs_are_not_negative_infections():
    model = ee.Model({"S": "S*(K - S)", "I": "r*I*(1 - S - I) - g*I"}, VALUES)
    assert ee.reproduction_number(model, ["I"]).value == pytest.approx(1.5 / (1.5 * 8 + 0.25))


@pytest.mark.parametrize("law", ["x^q", "x^2", "x^2.5", "x^4", "2*x/(1 + x)", "exp(x - 1)"])
def test_crowding_by_any_law_is_no_infection(law):
    """Each law is 1 at S = K, where every class therefore dies at the birth rate a."""
    death = {"x": "(S + E + I)/K", "D": f"m + (a - m)*{law}"}
    rates = {"S": "a*(S + E + I) - D*S - b*S*I", "E": "b*S*I - (s + D)*E", "I": "s*E - (g + D)*I"}
    values = {"a": 0.3, "m": 0.1, "K": 10, "q": 2.5, "b": 0.7, "s": 5, "g": 3}
    r0 = ee.reproduction_number(ee.Model(rates, values, definitions=death), ["E", "I"])
    assert r0.value == pytest.approx(5 * 0.7 * 10 / ((5 + 0.3) * (3 + 0.3)))


def test_each_class_may_have_its_own_unit():
    rates = {"S": "-b*S*I/N", "I": "1e6*b*S*I/N - g*I", "R": "g*I/1e6"}
    model = ee.Model(rates, VALUES, {"S": 700, "I": 50e6, "R": 250})
    assert ee.reproduction_number(model, ["I"]).at["S"] == 1000


def test_each_closed_group_gets_its_own_people_back():
    rates = {}
    for i in "12":
        new = f"S{i}*(b*I{i}/N{i} + c*I{3 - int(i)}/N{3 - int(i)})"
        rates |= {f"S{i}": f"-{new}", f"I{i}": f"{new} - g*I{i}", f"R{i}": f"g*I{i}"}
    start = {"S1": 60, "I1": 10, "R1": 30, "S2": 299, "I2": 1, "R2": 0}
    r0 = ee.reproduction_number(
        ee.Model(rates, VALUES | {"N1": 100, "N2": 300}, start), ["I1", "I2"]
    )
    assert (r0.at["S1"], r0.at["S2"], r0.value) == pytest.approx((100, 300, 1.1 / 0.25))
