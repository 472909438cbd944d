"""`verify()` checks all that it relies on, and uses no floating point."""

import contextlib
import dataclasses
import pickle
from dataclasses import replace
from unittest import mock

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs.classics import AMPLE, KINDS, result_of

import ecoepi as ee
from ecoepi.names import Named
from ecoepi.proofs.algebra import ZERO, Root, Unproved
from ecoepi.proofs.identities import Identity, Piece, Term
from ecoepi.proofs.interior import AverageLyapunov, LimitSystem
from ecoepi.proofs.regions import Bound, positive_system
from ecoepi.proofs.search import find_dulac

x, z = sp.symbols("x z")
ONE = sp.S.One
NOT_EXACT = [sp.I, sp.Float(1), 1.0, sp.sqrt(2), sp.oo, sp.nan, sp.log(x), "one", [], sp.true]


def places(value, path=()):
    """The path to every field of a certificate, however deep."""
    if isinstance(value, tuple):
        children = enumerate(value)
    elif isinstance(value, Named):
        children = value.items()
    elif dataclasses.is_dataclass(value):
        children = vars(value).items()
    else:
        yield path
        return
    for key, child in children:
        yield from places(child, (*path, key))


def altered(value, path, change):
    if not path:
        return change(value)
    key, *rest = path
    if isinstance(value, tuple):
        return (*value[:key], altered(value[key], rest, change), *value[key + 1 :])
    if isinstance(value, Named):
        return Named({**value, key: altered(value[key], rest, change)})
    return replace(value, **{key: altered(getattr(value, key), rest, change)})


@pytest.mark.slow
@settings(max_examples=60)
@given(st.sampled_from(list(KINDS)), st.sampled_from(NOT_EXACT), st.data())
def test_no_field_may_hold_anything_but_its_own_exact_kind(kind, junk, data):
    proof = result_of(kind).certificate
    path = data.draw(st.sampled_from(list(places(proof))))
    assert not altered(proof, path, lambda _: junk).verify()


@pytest.mark.slow
@settings(max_examples=30)
@given(st.sampled_from(list(KINDS)), st.sampled_from([-1, 0, 1 + ONE / 10**40]), st.data())
def test_no_number_that_an_identity_uses_can_be_changed(kind, factor, data):
    proof = result_of(kind).certificate
    used = {"coefficient", "monomial", "weight", "rise", "margin", "limit", "decay"}
    path = data.draw(st.sampled_from([path for path in places(proof) if path[-1] in used]))
    forged = altered(proof, path, lambda value: value * factor)
    assert forged == proof or not forged.verify()


def allee_forgery(bound):
    """Every start below 1 dies out, so bounds that keep x from zero must be false."""
    model = ee.Model({"x": "x*(x - 1)*(3 - x)"})
    rate = model.equations["x"]
    bounds = tuple(bound(sign, limit * ONE, rate) for sign, limit in ((1, 4), (-1, -2)))
    return AverageLyapunov(model, Named({"x": ONE}), bounds, ())


def test_an_imaginary_square_is_no_square():
    def bound(sign, limit, rate):
        parts = sp.Poly(limit - sign * (x + rate), x).terms()
        terms = tuple(Term(abs(c), x**n, base=ONE if c > 0 else sp.I) for (n,), c in parts)
        return Bound(sign * x, limit, ONE, Identity(ONE, terms))

    assert "`base` is not rational" in allee_forgery(bound).verify().detail


def test_a_bound_may_not_hide_the_root_in_its_total():
    """The region is checked with the root at zero, and a certificate may give it another value."""
    proof = result_of("persistence").certificate
    hidden = 1 + ZERO.polynomial.gen
    forged = altered(proof, ("bounds", 0, "total"), lambda total: total * hidden)
    assert "is no total" in forged.verify().detail


@pytest.mark.slow
def test_the_inner_proof_must_be_of_global_stability():
    """At K = 6 the pair persists, on a cycle."""
    whole = ee.Model(KINDS["persistence"][1] | {"z": "1 - z"})
    outer = ee.persistence(whole, budget=AMPLE).certificate
    assert outer.verify()
    assert (
        "`inner`" in LimitSystem(outer, z, z, result_of("persistence").certificate).verify().detail
    )
    other = result_of("Lyapunov").certificate
    assert "another system" in LimitSystem(outer, z, z, other).verify().detail
    assert "`recovery`" in LimitSystem(other, z, z, other).verify().detail


@pytest.mark.slow
def test_dulacs_criterion_does_not_prove_one_of_three_equilibria_stable():
    """Positive feedback gives two stable states, though the divergence is -2 everywhere."""
    model = ee.Model({"x": "1/100 + 3*y^2/(1 + y^2) - x", "y": "x - y"})
    assert len(ee.equilibria(model)) == 3
    with pytest.raises(Unproved, match="the only one"):
        find_dulac(ee.persistence(model, budget=AMPLE).certificate)


@pytest.mark.parametrize("kind", ["Lyapunov", "persistence"])
def test_a_certificate_says_nothing_of_a_model_with_interventions(kind):
    proof = result_of(kind).certificate
    culled = proof.model.with_interventions([{"at": 1, "every": 1, "set": {"y": "y/100"}}])
    assert "interventions" in replace(proof, model=culled).verify().detail


def test_the_root_must_be_isolated_and_be_no_state():
    proof = result_of("irrational").certificate
    polynomial, (low, high) = proof.root.polynomial, proof.root.interval
    for root in (
        Root(polynomial, (high, low)),
        Root(polynomial, (-100 * ONE, 100 * ONE)),
        Root(polynomial**2, (low, high)),
        Root(polynomial.set_domain(sp.RR), (low, high)),
        Root(sp.Poly(polynomial.as_expr(x), x), (low, high)),
    ):
        assert "root" in replace(proof, root=root).verify().detail


def test_the_units_of_a_persistence_proof_belong_to_their_states():
    proof = result_of("persistence").certificate
    swapped = Named(zip("yx", proof.units.values(), strict=True))
    assert "do not match" in replace(proof, units=swapped).verify().detail
    assert not altered(proof, ("stages", 0, "pieces"), lambda _: ()).verify()
    assert not altered(proof, ("stages", 0, "pieces", 0), lambda p: Piece(ONE, "h", x)).verify()


@pytest.mark.parametrize("kind", KINDS)
def test_no_floating_point_is_used(kind):
    proof = pickle.loads(pickle.dumps(result_of(kind).certificate))
    positive_system.cache_clear()
    names = [f"numpy.linalg.{f}" for f in ("eig", "eigvals", "svd", "solve", "matrix_rank")]
    names += ["scipy.linalg.eig", "scipy.optimize.linprog", "sympy.Expr.__float__"]
    with contextlib.ExitStack() as stack:
        for name in names:
            stack.enter_context(mock.patch(name, side_effect=AssertionError(name)))
        assert proof.verify()
