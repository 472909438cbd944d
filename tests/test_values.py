from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from ecoepi import ModelError
from ecoepi.values import exact, formula_text, number_text


@pytest.mark.parametrize(
    "value",
    [0.1, "0.1", ".1", "1/10", "1e-1", "1×10⁻¹", Decimal("0.10"), Fraction(1, 10)]
    + [sp.Rational(1, 10), sp.Float(0.1), np.float64(0.1), np.array(0.1)],
)
def test_a_decimal_is_taken_as_written(value):
    assert exact(value) == Fraction(1, 10)


@pytest.mark.parametrize(
    "value, message",
    [
        *((value, "expected a number") for value in (True, None, [1], 1j, "t", sp.Symbol("x"))),
        *((value, "NaN, infinite or too large") for value in (np.nan, -np.inf, 10**400)),
        ("nan", "not a finite number"),
        ("0,5", "no commas: 0.5"),
        ("1,000", "1.000, or 1000"),
        (Fraction(1, 10**5000), "limit of 2000 digits"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_number_is_refused(value, message):
    with pytest.raises(ModelError, match=f"In beta.*{message}"):
        exact(value, "beta")


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(Fraction))
def test_number_text_loses_nothing(value):
    assert Fraction(number_text(value)) == value == exact(number_text(value))


def test_formula_text_keeps_constants_apart_from_names():
    x, y = sp.symbols("I pi")
    assert formula_text(3 * x**2 / 10) == "0.3*I^2"
    assert formula_text(1 / (x + y) / 3) == "1/3/(I + pi)"
    assert [formula_text(c) for c in (sp.pi, sp.E, sp.I)] == ["pi()", "exp(1)", "sqrt(-1)"]
