import pytest
import sympy as sp

import ecoepi as ee

SEIR = {
    "S": "mu - beta*S*I - mu*S",
    "E": "beta*S*I - (sigma + mu)*E",
    "I": "sigma*E - (gamma + mu)*I",
    "R": "gamma*I - mu*R",
}
VALUES = {
    "beta": 2,
    "gamma": 0.5,
    "sigma": 0.7,
    "mu": 0.1,
    "N": 100,
    "a": 3,
    "b": 0.4,
    "c": 0.3,
    "Nh": 10,
    "Nv": 50,
    "p": 0.25,
}
MALARIA = "sqrt(a^2*b*c*(Nv/Nh)/(gamma*mu))"


def sir(size):
    return {"S": f"-beta*S*I/{size}", "I": f"beta*S*I/{size} - gamma*I", "R": "gamma*I"}


@pytest.mark.parametrize(
    ("equations", "start", "infected", "formula"),
    [
        (sir("N"), {"S": 90, "I": 1, "R": 9}, "I", "beta/gamma"),
        (sir("(S + I + R)"), {"S": 5, "I": 1, "R": 0}, "I", "beta/gamma"),
        (sir("1"), {"S": 5, "I": 1, "R": 0}, "I", "6*beta/gamma"),
        (SEIR, {}, "EI", "beta*sigma/((sigma + mu)*(gamma + mu))"),
        ({"h": "a*b*v*(Nh - h)/Nh - gamma*h", "v": "a*c*h*(Nv - v)/Nh - mu*v"}, {}, "hv", MALARIA),
        (
            {
                "H": "gamma*h - a*b*v*H/Nh",
                "h": "a*b*v*H/Nh - gamma*h",
                "V": "mu*Nv - a*c*h*V/Nh - mu*V",
                "v": "a*c*h*V/Nh - mu*v",
            },
            {"H": 9, "h": 1, "V": 50, "v": 0},
            "hv",
            MALARIA,
        ),
        (  # a share p of cases is silent, and half as infectious
            {
                "E": "beta*(1 - E - A - I)*(I + A/2) - sigma*E",
                "A": "p*sigma*E - gamma*A",
                "I": "(1 - p)*sigma*E - gamma*I",
            },
            {},
            "EAI",
            "beta*(1 - p/2)/gamma",
        ),
        ({"V": "p - V", "I": "beta*(1 - V - I)*I - gamma*I"}, {}, "I", "beta*(1 - p)/gamma"),
        ({"S": "S*(1 - S/N) - beta*S*I", "I": "beta*S*I - gamma*I"}, {}, "I", "beta*N/gamma"),
    ],
)
def test_textbook_reproduction_numbers(equations, start, infected, formula):
    model = ee.Model(equations, VALUES, start)
    r0, expected = ee.reproduction_number(model, list(infected)), model.parse(formula)
    assert r0.value == pytest.approx(float(model.substitute(expected)))
    assert ee.compare(r0.expression, expected)


@pytest.mark.slow
def test_progression_is_a_transfer_and_the_split_can_be_overridden():
    model = ee.Model(SEIR, VALUES)
    beta, gamma, sigma, mu = model.system.parameters[:4]
    default = ee.reproduction_number(model, ["E", "I"])
    assert sp.Matrix([[0, beta * sp.Symbol("S")], [0, 0]]) == default.F
    assert sp.Matrix([[sigma + mu, 0], [-sigma, gamma + mu]]) == default.V
    for override in (
        {"new_infections": {"E": "beta*S*I", "I": "sigma*E"}},
        {"F": [[0, "beta*S"], ["sigma", 0]]},
        {"V": sp.diag(sigma + mu, gamma + mu)},
    ):
        split = ee.reproduction_number(model, ["E", "I"], **override)
        assert split.value == pytest.approx(default.value**0.5)


@pytest.mark.slow
def test_the_state_that_is_stable_without_disease_is_chosen():
    r0 = ee.reproduction_number(ee.load("iosr"), ["w", "z"])
    y = 11.2 * (3 - 0.001) / 1.2
    assert (r0.at["y"], r0.value) == pytest.approx((y, 1.3 * y / 0.4))


def test_extinction_is_no_rival_to_the_state_with_hosts():
    model = ee.Model({"S": "S*(S - 1)*(4 - S) - b*S*I", "I": "b*S*I - I"}, {"b": 2})
    assert ee.reproduction_number(model, ["I"]).value == 8


def test_two_stable_states_need_a_choice():
    model = ee.Model({"S": "(S - 1)*(S - 2)*(4 - S) - b*S*I", "I": "b*S*I - I"}, {"b": 2})
    with pytest.raises(ee.ModelError, match=r"at=.*S = 4"):
        ee.reproduction_number(model, ["I"])
    assert ee.reproduction_number(model, ["I"], at={"S": 4}).value == 8
    with pytest.raises(ee.ModelError, match="no equilibrium"):
        ee.reproduction_number(model, ["I"], at={"S": 3})
    with pytest.raises(ee.ModelError, match="not disease-free"):
        ee.reproduction_number(model, ["I"], at={"S": 4, "I": 1})


def test_an_outside_source_leaves_no_disease_free_state():
    with pytest.raises(ee.ModelError, match="no disease-free state.*outside source"):
        ee.reproduction_number(ee.load("khalaf"), ["y", "w"])


def test_a_split_that_is_no_next_generation_is_refused():
    with pytest.raises(ee.ModelError, match="must die out"):
        ee.reproduction_number(
            ee.Model(SEIR, VALUES), ["E", "I"], new_infections={"E": "beta*S*I/100"}
        )


def test_virus_that_is_absorbed_as_it_infects():
    equations = {"T": "p - mu*T - b*T*V", "I": "b*T*V - a*I", "V": "N*I - c*V - b*T*V"}
    model = ee.Model(equations, VALUES)
    expected = model.parse("b*N*p/(a*(b*p + mu*c))")
    assert ee.compare(ee.reproduction_number(model, ["I", "V"]).expression, expected)


def test_reinfection_does_not_change_r0():
    equations = {"S": "-b*S*I", "I": "b*(S + p*R)*I - gamma*I", "R": "gamma*I - p*b*R*I"}
    model = ee.Model(equations, VALUES, {"S": 0.9, "I": 0.1, "R": 0})
    assert ee.reproduction_number(model, ["I"]).expression == model.parse("b/gamma")


def test_a_class_that_infects_nobody_has_no_r0():
    with pytest.raises(ee.ModelError, match="No term"):
        ee.reproduction_number(ee.Model({"S": "1 - S", "I": "-I"}), ["I"])


@pytest.mark.slow
def test_an_r0_where_the_hosts_have_starved_says_that_it_is_only_a_limit():
    """Predators S need food K > 1. Standard incidence gives b/2 however few of them there are."""
    new = "b*S*I/(S + I)"
    rates = {"x": "x*(1 - x/K - S)", "S": f"x*S - S - {new}", "I": f"{new} - 2*I"}
    model = ee.Model(rates, {"K": 0.5, "b": 3}, {"x": 1, "S": 1, "I": 1})
    starved = ee.reproduction_number(model, ["I"])
    assert (starved.value, starved.at["S"]) == pytest.approx((1.5, 0))
    assert any("no hosts" in note for note in starved.notes)
    assert not ee.reproduction_number(model.with_parameters(K=2), ["I"]).notes
