from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee

a, b, c = sp.symbols("a b c")
RANGES = {a: (0.01, 100), b: (0.01, 100)}


def test_an_identity_is_proved():
    result = ee.compare((a**2 - b**2) / (a + b), a - b)
    assert (result.holds, result.evidence) == (True, "symbolic")
    assert ee.compare(sp.sqrt(a**2 * b), a * sp.sqrt(b))


@pytest.mark.slow
def test_factoring_does_not_chase_factors_that_are_not_there(monkeypatch):
    """The polynomial is linear in K, with coprime coefficients, so it is irreducible.

    Yet it splits wherever K, beta or sigma is 0, so three small random points often all mislead.
    """
    r, K, alpha, beta, sigma = sp.symbols("r K alpha beta sigma")
    polynomial = sp.Poly((r + b + alpha) * (r + b + sigma) - K * beta * sigma)
    monkeypatch.setattr("sympy.polys.factortools.dmp_zz_wang_hensel_lifting", None)
    for seed in range(20):
        sp.core.random.seed(seed)
        assert polynomial.factor_list() == (1, [(polynomial, 1)])


@pytest.mark.slow
@given(st.integers(1, 4), st.integers(0, 3), st.fractions(-5, 5).filter(bool))
def test_a_difference_comes_with_a_rational_point(power, other, size):
    slip = sp.Rational(size) * (a - 1) * (a - 2) * (a - b) ** power * c**other
    result = ee.compare(a / (b + c) + slip, a / (b + c))
    assert not result
    assert slip.subs(result.point) != 0


def test_matrices_name_the_entries_that_differ():
    assert ee.compare(sp.Matrix([[a, b], [c, 0]]), sp.Matrix([[a, b], [a, 0]])).differing == [
        "entry (2,1)"
    ]
    with pytest.raises(ee.ModelError, match="entries differ"):
        ee.compare({"x": a}, {"y": a})
    with pytest.raises(ee.ModelError, match="model.parse"):
        ee.compare("a + b", a)


@pytest.mark.slow
def test_positivity_is_only_claimed_when_it_is_seen():
    assert ee.positive(a / (a + b), (a + b) ** 2 - a**2)
    assert not ee.positive(a - b)
    assert not ee.positive((a - b) ** 2)
    assert ee.positive(a**2 - 2 * a * b + b**2, strict=False)


@pytest.mark.parametrize("facts", [(), (a > 0,), ("yes",), (1,), (ee.Check(True, "search", ""),)])
def test_a_check_takes_only_decided_facts(facts):
    with pytest.raises(ee.ModelError):
        ee.Check.symbolic("detail", *facts)


def test_a_counterexample_is_small_and_true():
    result = ee.counterexample([a > b], a**2 > 3 * a * b, RANGES)
    x, y = (Fraction(value.p, value.q) for value in result.witness.values())
    assert y < x <= 3 * y
    assert max(x.numerator, x.denominator, y.numerator, y.denominator) <= 10
    assert 4700 < result.met < 5300
    assert result == ee.counterexample([a > b], a**2 > 3 * a * b, RANGES)


def test_a_true_statement_and_a_vacuous_one_are_told_apart():
    true = ee.counterexample([], a + b >= 2 * sp.sqrt(a * b), RANGES, samples=500)
    vacuous = ee.counterexample([a > b, b > 2 * a], a < 0, RANGES, samples=500)
    assert (true.witness, true.met, true.evidence) == (None, 500, "search")
    assert (vacuous.witness, vacuous.met) == (None, 0)
    assert "says nothing" in vacuous.detail


def test_rounding_error_is_no_counterexample():
    assert ee.counterexample([], (a + b) ** 2 >= a**2 + 2 * a * b + b**2, RANGES, samples=200)


def test_statements_may_be_functions_and_ranges_may_hold_negatives():
    result = ee.counterexample(
        [lambda v: v["a"] < 0], lambda v: v["a"] ** 2 < 4, {"a": (-5, 5)}, samples=50
    )
    assert result.witness == {"a": -2}
    with pytest.raises(ee.ModelError, match="range for c"):
        ee.counterexample([], c > 0, RANGES)


@pytest.mark.parametrize("name", ee.bundled())
def test_the_bundled_populations_stay_non_negative(name):
    result = ee.stays_non_negative(ee.load(name))
    assert (result.holds, result.evidence) == (True, "symbolic")


def test_constant_harvesting_does_not_keep_a_population_non_negative():
    assert "rate of x is negative" in ee.stays_non_negative(ee.Model({"x": "x - 1"})).detail
    assert ee.stays_non_negative(ee.Model({"x": "1 + sin(t) - x"}))
