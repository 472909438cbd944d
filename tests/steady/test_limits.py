import numpy as np
import pytest

import ecoepi as ee

PREY = {"N": "N*(1 - N) - N*P/(0.3 + N)"}
SI = {"S": "N*P/(0.3 + N) - m*S - 3*S*I/P", "I": "3*S*I/P - (m + 0.5)*I"}
SEI = {"S": SI["S"], "E": "3*S*I/P - (m + 2)*E", "I": "2*E - (m + 0.5)*I"}
SEIR = SEI | {"R": "I/4 - m*R"}


def origin(equations, parameters=None):
    [point] = ee.equilibria(ee.Model(equations, parameters)).having()
    return point


@pytest.mark.slow
@pytest.mark.parametrize("predators", [SI, SEI, SEIR])
@pytest.mark.parametrize(
    ("m", "stability"), [(0.9, "stable"), ("10/13", "marginal"), (0.7, "unstable")]
)
def test_prey_alone_are_stable_just_when_healthy_predators_starve(predators, m, stability):
    model = ee.Model(PREY | predators, {"m": m}, definitions={"P": " + ".join(predators)})
    [point] = ee.equilibria(model).having("N")
    assert (point.limit, point.stability) == (True, stability)
    assert np.isnan(point.eigenvalues).all()
    assert ("cannot decide" in str(point.table())) == (stability == "marginal")


@pytest.mark.slow
@pytest.mark.parametrize(("b", "stability"), [(0.29, "stable"), (0.31, "unstable")])
def test_two_sexes_grow_only_along_an_inner_ray(b, stability):
    # On the ray where both grow at the rate c, b = (0.1 + c) + (0.2 + c).
    rates = {"F": "b*F*M/(F + M) - 0.1*F - F^2", "M": "b*F*M/(F + M) - 0.2*M"}
    assert origin(rates, {"b": b}).stability == stability


def test_a_host_with_stages_grows_along_a_smooth_face():
    force = "A*I/(J + A + I)"
    rates = {"J": "3*A - 2*J", "A": f"J - A - A^2 - {force}", "I": f"{force} - 2*I"}
    assert origin(rates).stability == "unstable"


def test_incidence_steeper_than_linear_always_invades():
    rates = {"S": "1 - S - S*I^0.6/100", "I": "S*I^0.6/100 - 5*I", "R": "I - R"}
    assert ee.equilibria(ee.Model(rates)).having("S")[0].stability == "unstable"


def test_nothing_is_claimed_where_the_denominator_is_not_homogeneous():
    point = origin({"x": "-x + x*y^2/(x + y^2)", "y": "-y"})
    assert (point.limit, point.stability) == (True, "marginal")


def test_a_fraction_within_a_fraction():
    found = ee.equilibria(ee.Model({"x": "x*(1 - x) - x/(1 + x/y)", "y": "x/(1 + x/y) - 2*y"}))
    [point] = found.having("x")
    assert (point.limit, point.stability, list(point.eigenvalues)) == (True, "stable", [-1, -1])


def test_a_limit_that_only_the_sum_of_the_terms_has():
    point = origin({"x": "x/(x + y) + y/(x + y) - 1 - x", "y": "-y"})
    assert point.limit and point.stability != "unstable"


@pytest.mark.parametrize(
    ("equations", "place"),
    [
        ({"x": "x*(1 - x) - x*y", "y": "y*(1 - y/x)"}, "x = 0"),
        ({"x": "x/(x + y) - x", "y": "x - y"}, "x + y = 0"),
    ],
)
def test_states_with_no_continuous_extension_are_named(equations, place):
    found = ee.equilibria(ee.Model(equations))
    assert () in found.undefined and not found.having()
    assert f"Left out: states with {place}, to which the rates have no continuous" in found.method


def test_a_root_times_a_state_that_is_zero_has_a_derivative():
    rates = {"x": "x*(1 - x) - x*y/(x + sqrt(y))", "y": "x*y/(x + sqrt(y)) - 3*y"}
    [point] = ee.equilibria(ee.Model(rates)).having("x")
    assert (point.limit, point.stability, list(point.eigenvalues)) == (False, "stable", [-1, -2])
