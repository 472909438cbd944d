import itertools

import numpy as np
import pytest
import sympy as sp
from gallery import CASES, structured
from hypothesis import given, settings
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.steady.faces import face_of
from ecoepi.structure import siphons


def structure_of(model):
    return siphons.Structure(model.system.rhs, model.system.states)


def names(sets):
    return {" ".join(x.name for x in states) for states in sets}


def test_the_faces_and_siphons_of_two_strains():
    found = structure_of(CASES["two strains"].model)
    assert names(found.open_faces()[0]) == {"S", "S I1 R", "S I2 R", "S I1 I2 R"}
    assert names(found.siphons()) == {"", "I1", "I2", "I1 I2", "I1 I2 R"}


monomials = st.sampled_from(["1", "x", "y", "z", "x*y", "y*z", "x^2", "x*z/(1 + x)", "x*y/(x + y)"])
rates = st.lists(st.tuples(st.sampled_from([-3, -1, 2]), monomials), min_size=2, max_size=3)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.tuples(rates, rates, rates))
def test_a_face_that_is_passed_over_has_a_rate_of_one_sign(rows):
    texts = (" + ".join(f"({c})*{monomial}" for c, monomial in row) for row in rows)
    system = ee.Model(dict(zip("xyz", texts, strict=True))).system
    found = siphons.Structure(system.rhs, system.states)
    kept = [set(present) for present in found.open_faces()[0]]
    for present in (c for size in range(4) for c in itertools.combinations(system.states, size)):
        face = face_of(found.on_face(found.everything - set(present)), present)
        is_edge = not face.equations and any(set(face.present) < other for other in kept)
        one_sign = any(len({c > 0 for c in f.values()}) == 1 for f in face.equations)
        assert set(face.present) in kept or one_sign or is_edge


@pytest.mark.slow
def test_sixteen_age_groups():
    free, endemic = ee.equilibria(structured.age_groups())
    assert [free.exact[f"S{i}"] for i in range(16)] == list(structured.group_sizes(16))
    susceptible = [endemic.state[f"S{i}"] for i in range(16)]
    assert susceptible == pytest.approx(structured.age_groups_by_numpy()[1], rel=1e-9)
    assert (free.stability, endemic.stability) == ("unstable", "stable")


@pytest.mark.slow
@pytest.mark.parametrize("r0", [0.999, 1.001, 3])
def test_twelve_patches_on_both_sides_of_the_threshold(r0):
    unscaled, susceptible = structured.patches_by_numpy()
    found = ee.equilibria(structured.patches().with_parameters(k=r0 / unscaled))
    assert [found[0].state[f"S{i}"] for i in range(12)] == pytest.approx(susceptible)
    assert [e.stability for e in found] == (["stable"] if r0 < 1 else ["unstable", "stable"])
    assert [len(face) for face in found.searched] == [36] and not found.complete


@pytest.mark.slow
def test_closed_groups_have_one_continuum_and_not_one_for_each_edge():
    groups = range(8)
    force = " + ".join(f"I{j}/(S{j} + I{j} + R{j})" for j in groups)
    equations = {}
    for i in groups:
        equations |= {
            f"S{i}": f"-S{i}*({force})",
            f"I{i}": f"S{i}*({force}) - I{i}",
            f"R{i}": f"I{i}",
        }
    found = ee.equilibria(ee.Model(equations, {}, dict.fromkeys(equations, 5)))
    assert (len(found), len(found.continua), found.complete) == (0, 1, True)


@pytest.mark.slow
def test_among_too_many_faces_each_single_disease_is_still_found(monkeypatch):
    monkeypatch.setattr(siphons, "MAX_FACES", 20)
    equations = {}
    for i in range(4):
        equations |= {f"S{i}": f"S{i}*(1 - S{i} - I{i})", f"I{i}": f"I{i}*(2*S{i} - 1)"}
    found, hosts = ee.equilibria(ee.Model(equations)), ["S0", "S1", "S2", "S3"]
    assert found.having(*hosts) and all(found.having(*hosts, f"I{i}") for i in range(4))
    assert not found.complete and "were tried" in found.method


@pytest.mark.slow
@pytest.mark.parametrize("budget", [0, 60])
def test_every_community_of_a_web_of_six(budget):
    # In u = x/(1 + x/5) the equations are linear, and each u in (0, 5) gives one x.
    matrix = np.round(np.random.default_rng(1).uniform(0.1, 1.3, (6, 6)), 2)
    np.fill_diagonal(matrix, 1)
    response = "x{}" if budget else "x{0}/(1 + x{0}/5)"
    equations = {}
    for i, row in enumerate(matrix):
        harm = " - ".join(f"{a}*{response.format(j)}" for j, a in enumerate(row))
        equations[f"x{i}"] = f"x{i}*(1 - {harm})"
    expected = set()
    for here in map(np.array, itertools.product([False, True], repeat=6)):
        if (np.linalg.solve(matrix[np.ix_(here, here)], np.ones(here.sum())) > 0).all():
            expected.add(tuple(itertools.compress(equations, here)))
    found = ee.equilibria(ee.Model(equations), budget=budget)
    assert sorted(e.present for e in found) == sorted(expected)
    assert found.complete == bool(budget)


def from_rates(rates, **parameters):
    system = ee.Model(rates, parameters).system
    return siphons.Structure(system.rhs, system.states)


def test_a_state_stays_zero_unless_a_chain_of_others_feeds_it():
    seir = from_rates({"S": "1 - S*I", "E": "(1 + cos(t))*S*I/(S + I) - E", "I": "E - I"})
    assert seir.staying_zero([0, 1, 2]) == [1, 2]
    assert seir.staying_zero([2]) == seir.staying_zero([1]) == []
    assert from_rates({"x": "x*(1 - y)", "y": "y*(1 - y/x)"}).staying_zero([0, 1]) == [0, 1]


@pytest.mark.parametrize(("high", "keeps"), [(1, True), (1.1, False)])
def test_a_seasonal_source_keeps_signs_while_its_swing_is_at_most_its_mean(high, keeps):
    chain = from_rates({"x": "2*(1 + e*cos(t)) - x", "y": "x - y", "z": "z*log(1/z)*y"}, e=0)
    assert chain.keep_sign({sp.Symbol("e"): (0, high)}) == [keeps, keeps, True]
    assert chain.keep_sign({sp.Symbol("e"): (0, 0)}, signed=[1]) == [True, False, True]
