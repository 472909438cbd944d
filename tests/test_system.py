import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import ecoepi as ee
from ecoepi.system import System, derivative

x, y, a = sp.symbols("x y a")


def test_the_sparse_jacobian_is_the_dense_one():
    system = ee.load("hincal_toxicant").system
    dense = sp.Matrix(system.rhs).jacobian(system.states)
    assert system.jacobian == dense
    assert set(system.partials) == set(dense.todok())
    at, values = np.arange(1.0, 7), np.linspace(0.1, 2, len(system.parameters))
    assert_allclose(system.slopes(0, at, values), system.function(list(dense))(0, at, values))


def test_a_floor_is_flat():
    assert derivative(x * sp.floor(a * x) + sp.ceiling(x), x) == sp.floor(a * x)


@pytest.mark.slow
def test_the_slope_of_the_greatest_of_many():
    model = ee.Model({"x": "max(" + ", ".join(f"{n}*x - {n * n}" for n in range(20)) + ")"})
    assert model.system.slopes(0, [14.0], []) == [7]


def test_a_case_that_does_not_hold_is_not_worked_out():
    cases = [sp.Piecewise((k / (x + y), x + y > 0), (k, True)) for k in (2, 3)]
    assert System((x, y), (), (x, y)).function(cases, "math")(0, [0.0, 0.0], []) == [2, 3]


def test_an_interrupted_system_is_refused_also_after_pickling():
    system = pickle.loads(pickle.dumps(System((x,), (), (-x,), interrupted=True)))
    with pytest.raises(ee.ModelError, match="R0 needs constant rates"):
        system.require("R0")


def test_arrays_meet_scalar_conditions_and_huge_integers():
    model = ee.Model({"x": "piecewise(x, x < 2 & a > 0 | t > 5, 1e30)"}, {"a": 1})
    [rate] = model.system.rates(0.0, [np.array([1.0, 3.0])], [1.0])
    assert rate.tolist() == [1, 1e30]


def test_the_greatest_of_many_numbers():
    model = ee.Model({"x": "max(" + ", ".join(f"{n}*x - {n * n}" for n in range(20)) + ")"})
    assert model.substitute(model.equations["x"], {"x": 14}) == 49


@pytest.mark.slow
def test_the_slope_of_definitions_that_double():
    definitions = {"d0": "x"} | {f"d{n + 1}": f"d{n}/(1 + d{n})" for n in range(12)}
    model = ee.Model({"x": "d12"}, definitions=definitions)  # It is x/(1 + 12 x).
    assert model.system.slopes(0, [0.5], []) == [pytest.approx(1 / 49)]
