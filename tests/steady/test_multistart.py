import numpy as np
import pytest

import ecoepi as ee


def searched(equations, parameters=None, initial=None):
    return ee.equilibria(ee.Model(equations, parameters, initial), budget=0)


@pytest.mark.slow
def test_all_81_states_of_four_weakly_coupled_bistable_patches():
    rates = {
        f"x{i}": f"x{i}*(x{i} - 0.3)*(1 - x{i}) + (x{(i + 1) % 4} - x{i})/500" for i in range(4)
    }
    found = searched(rates)
    assert (len(found), sum(e.stability == "stable" for e in found)) == (3**4, 2**4)


@pytest.mark.parametrize("rate", ["(x - 2)^2", "-(x - 2)^3", "x - 2 - 2*log(x/2)"])
def test_a_multiple_root_is_one_marginal_point(rate):
    [point] = searched({"x": rate})
    assert (point.state["x"], point.stability) == (pytest.approx(2, rel=1e-4), "marginal")


def test_two_close_roots_are_told_apart():
    found = searched({"x": "(x - 1)*(x - 1.0001)"})
    assert [e.stability for e in found] == ["stable", "unstable"]


@pytest.mark.slow
@pytest.mark.parametrize("incidence", ["S*I", "S*(1 - exp(-I))", "S*I/(1 + I^2)"])
def test_at_a_threshold_the_fading_infection_is_no_second_point(incidence):
    [point] = found = searched({"S": f"1 - S - {incidence}", "I": f"{incidence} - I"})
    assert (dict(point.state), point.stability, found.continua) == (
        {"S": 1, "I": 0},
        "marginal",
        [],
    )


def test_an_exchange_a_hundred_million_times_faster_than_growth():
    rates = {"x": "x*(1 - x) + 1e8*(y - x)", "y": "y*(3 - y) + 1e8*(x - y)"}
    [point] = searched(rates).having("x", "y")
    assert (point.state["x"], point.stability) == (pytest.approx(2), "stable")


@pytest.mark.slow
def test_the_ends_of_a_continuum_are_not_isolated_but_a_point_beside_it_is():
    found = searched({"x": "x*(2 - exp(x + y))", "y": "3*y*(2 - exp(x + y))"})
    assert ([e.present for e in found], len(found.continua)) == ([()], 1)


@pytest.mark.slow
def test_a_hard_face_does_not_cost_the_exact_points_of_the_others():
    found = ee.equilibria(ee.Model({"S": "2 - S^2 - S*tanh(I)", "I": "S*tanh(I) - I"}))
    assert found.having("S")[0].exact["S"] ** 2 == 2
    assert found.searched == (("S", "I"),) and found.having("S", "I")


def test_a_zero_of_a_denominator_is_no_equilibrium():
    assert not searched({"x": "2 - x", "y": "y/(2 - x) - y"}).having("x")


@pytest.mark.slow
def test_a_function_that_fades_at_zero_makes_no_continuum():
    found = searched({"x": "x*sin(4*x/(1 + x))"})
    assert [e.state["x"] for e in found] == pytest.approx([0, np.pi / (4 - np.pi)])
    assert not found.continua
