import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.steady.stability import exact_stability

s = sp.Symbol("s")
spectra = st.lists(st.tuples(st.integers(-3, 1), st.integers(0, 2)), min_size=1, max_size=4)


def polynomial(roots):
    return sp.Poly(sp.prod((s - a) ** 2 + b**2 if b else s - a for a, b in roots), s)


@pytest.mark.slow
@given(spectra)
def test_hurwitz_conditions_agree_with_known_roots(roots):
    roots = roots[:3]
    assert bool(ee.routh_hurwitz(polynomial(roots)).stable) == (max(roots)[0] < 0)


@pytest.mark.slow
@given(spectra)
def test_rouths_array_agrees_with_known_roots(roots):
    rows = [[sp.QQ(int(x)) for x in row] for row in sp.Matrix.companion(polynomial(roots)).tolist()]
    expected = {-1: "stable", 0: "marginal", 1: "unstable"}[sp.sign(max(roots)[0])]
    assert exact_stability(rows, sp.QQ, lambda x: x) == expected


def test_the_textbook_conditions_for_a_cubic_and_a_matrix():
    a, b, c, d = sp.symbols("a b c d")
    cubic = ee.routh_hurwitz(sp.Poly(s**3 + a * s**2 + b * s + c, s))
    assert cubic.conditions == {"a1": a, "a3": c, "D2": a * b - c}
    assert ee.routh_hurwitz(sp.Matrix([[a, b], [c, d]])).conditions == {
        "a1": -a - d,
        "a2": a * d - b * c,
    }
    with pytest.raises(ee.ModelError, match="square"):
        ee.routh_hurwitz(sp.Matrix([[a, b]]))
