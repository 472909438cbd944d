"""A certificate that is changed in any way that matters proves nothing."""

import pickle
from dataclasses import replace

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs.classics import AMPLE, result_of, stability_of

import ecoepi as ee
from ecoepi.names import Named
from ecoepi.proofs.algebra import ZERO, Algebra, Ratio, Root, Unproved
from ecoepi.proofs.identities import Identity, Piece, Term
from ecoepi.proofs.regions import Bound, verify_region

x, y = sp.symbols("x y")
ONE = sp.S.One
NAMES = ["khalaf", "SEIR, endemic", "SIR, endemic", "Rosenzweig-MacArthur", "weak competition"]


def changed(items, place, **changes):
    place %= len(items)
    return (*items[:place], replace(items[place], **changes), *items[place + 1 :])


def scaled_term(identity, place, factor):
    coefficient = identity.terms[place % len(identity.terms)].coefficient * factor
    return replace(identity, terms=changed(identity.terms, place, coefficient=coefficient))


def corrupted(proof, part, place, factor):
    if part == "bound" and proof.bounds:
        limit = proof.bounds[place % len(proof.bounds)].limit * factor
        return replace(proof, bounds=changed(proof.bounds, place, limit=limit))
    if part == "weight":
        weight = proof.pieces[place % len(proof.pieces)].weight * factor
        return replace(proof, pieces=changed(proof.pieces, place, weight=weight))
    name = proof.model.states[place % len(proof.model.states)]
    if part == "equilibrium":
        moved = Named({**proof.equilibrium, name: proof.equilibrium[name] * factor})
        return replace(proof, equilibrium=moved, units=moved)
    if part == "model":
        rates = {n: proof.model.substitute(f) for n, f in proof.model.equations.items()}
        rates[name] += (factor - 1) * proof.model.symbols[name]
        return replace(proof, model=ee.Model(rates))
    return replace(proof, identity=scaled_term(proof.identity, place, factor))


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sampled_from(NAMES),
    st.sampled_from(["bound", "weight", "equilibrium", "model", "term"]),
    st.integers(0, 30),
    st.sampled_from([-1, 0, sp.Rational(1, 2), 2, 1 + sp.Rational(1, 10**30)]),
)
def test_a_corrupted_certificate_fails(name, part, place, factor):
    assert not corrupted(stability_of(name).certificate, part, place, factor).verify()


def test_the_wrong_root_fails():
    proof = stability_of("khalaf").certificate
    polynomial = proof.root.polynomial
    others = [
        i for i in polynomial.intervals(sqf=True) if i[1] <= 0 or i[0] > proof.root.interval[1]
    ]
    for interval in [*others, (sp.Integer(10**6), sp.Integer(10**7))]:
        assert not replace(proof, root=Root(polynomial, interval)).verify()


def by_hand(equations, centre, pieces, terms, bounds=()):
    model = ee.Model(equations)
    values = Named(zip(model.states, map(sp.Integer, centre), strict=True))
    units = Named((name, ONE) for name in model.states)
    return ee.Certificate(model, ZERO, values, units, bounds, pieces, Identity(ONE, terms))


SQUARE = Term(ONE, ONE, base=x - 1)
H_X, H_Y = Piece(ONE, "volterra", x), Piece(ONE, "volterra", y)


def test_a_certificate_made_by_hand_holds():
    equations = {"x": "x*(2 - x - y)", "y": "y*(x - 1)"}
    assert by_hand(equations, (1, 1), (H_X, H_Y), (SQUARE,)).verify()


@pytest.mark.parametrize(
    ("equations", "centre", "pieces", "terms", "failure"),
    [
        # Each identity is true, and each conclusion would be false.
        ({"x": "x*(1 - y)", "y": "y*(x - 1)"}, (1, 1), (H_X, H_Y), (), "LaSalle"),
        ({"x": "x*(1 - x)", "y": "y*(y - 1)"}, (1, 1), (H_X,), (SQUARE,), "bounded"),
        ({"x": "x*(x - 1)"}, (1,), (Piece(-ONE, "volterra", x),), (SQUARE,), "bounded below"),
        ({"x": "x*(x - 1)"}, (1,), (H_X,), (Term(-ONE, ONE, base=x - 1),), "not positive"),
        ({"x": "x*(x - 1)"}, (1,), (H_X,), (Term(ONE, -ONE, base=x - 1),), "no monomial"),
        ({"x": "x*(1 - x)*(2 - x)"}, (1,), (H_X,), (Term(ONE, ONE, 2 - x, x - 1),), "constraint"),
        (
            {"x": "-x*(x - 1)^2"},
            (0,),
            (Piece(ONE, "plain", x),),
            (Term(ONE, x, base=x - 1),),
            "LaS",
        ),
    ],
)
def test_each_step_is_needed(equations, centre, pieces, terms, failure):
    check = by_hand(equations, centre, pieces, terms).verify()
    assert not check and failure in check.detail


def test_a_bound_that_waits_for_another_must_rule_out_blow_up():
    """y' = y^2 (x - 2) - y blows up from x = y = 100, long before x has fallen below 2."""
    model = ee.Model({"x": "1 - x", "y": "y^2*(x - 2) - y"})
    first = Bound(x, ONE, ONE, Identity(ONE, ()))
    second = Bound(y, sp.S.Zero, ONE, Identity(ONE, (Term(ONE, y**2, 2 - x),)))
    algebra = Algebra(model.system)
    slack = algebra.rate_of(algebra.polynomial(-y)) + Ratio(algebra.polynomial(-y))
    second.identity.verify(algebra, slack, [algebra.polynomial(1 - x)])
    with pytest.raises(Unproved, match="constraint"):
        verify_region(model, [first, second])


@pytest.mark.parametrize("rate", ["1 - x - y", "-x/(x + y) + 1 - x - 2*y/(x + y)"])
def test_a_state_that_can_turn_negative_stops_the_proof(rate):
    with pytest.raises(Unproved, match="x cannot turn negative"):
        verify_region(ee.Model({"x": rate, "y": "1 - y"}), [])


@pytest.mark.slow
def test_corrupted_certificates_of_persistence_and_by_dulac_fail():
    dulac = result_of("Dulac").certificate
    recovery = dulac.recovery
    assert dulac.verify() and recovery.verify()
    assert not replace(dulac, margin=2 * dulac.margin).verify()
    assert not replace(dulac, identity=scaled_term(dulac.identity, 0, 2)).verify()
    assert "keeps y from zero" in replace(recovery, stages=recovery.stages[:1]).verify().detail
    assert (
        "before it has a floor" in replace(recovery, stages=recovery.stages[::-1]).verify().detail
    )
    assert not replace(recovery, stages=changed(recovery.stages, 1, rise=sp.S.Zero)).verify()
    assert not replace(recovery, bounds=()).verify()
    assert "Dulac's criterion" in str(dulac) and "Bendixson" in dulac._repr_html_()


def test_a_certificate_reads_as_a_proof_and_pickles():
    result = pickle.loads(pickle.dumps(stability_of("SEIR, endemic")))
    assert result.certificate.verify()
    for text in (str(result.certificate), result._repr_html_()):
        steps = ["stay positive", "bounded region", "Lyapunov function", "increases", "LaSalle"]
        places = [text.index(step) for step in steps]
        assert places == sorted(places)


def test_the_function_falls_along_a_solution():
    proof = stability_of("khalaf").certificate
    run = ee.simulate(proof.model, 20)
    values = sp.lambdify(proof.model.system.states, proof.function)(*run.values)
    assert (values[1:] < values[:-1]).all() and values[-1] < values[0] / 100


def test_the_proofs_own_letters_avoid_the_names_of_states():
    proof = ee.global_stability(ee.Model({"V": "1 - V"}), budget=AMPLE).certificate
    assert "V0 = h(V/V^*)" in str(proof)
