from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import ecoepi as ee
from ecoepi.display import latex


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (1 - 2.000001j, "1 - 2i"),
        (Fraction(1, 3), "1/3"),
        ({"x": np.array([1.234567, 2])}, "x = (1.2346, 2)"),
    ],
)
def test_rounding(value, text):
    assert ee.rounded(value) == text


def test_text_in_a_table_is_neither_html_nor_mathematics():
    page = ee.Table([{"<i>": "<script>$x$"}], "<b>")._repr_html_()
    assert not any(bad in page for bad in ("<i>", "<script>", "<b>", "$x$"))


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("beta1", r"\beta_{1}"),
        ("β", r"\beta"),
        ("Sx", "S_{x}"),
        ("input", r"\mathit{input}"),
        ("a__b_", r"\mathit{a\_\_b\_}"),
    ],
)
def test_names_in_latex(name, typeset):
    assert latex(sp.Symbol(name)) == typeset


def test_the_end_of_a_word_is_not_read_as_a_font():
    names = ["worm", "d_local", "xbar", "beta1_x", "x1^*"]
    expected = [r"\mathit{worm}", "d_{local}", r"\bar{x}", r"\beta_{1 x}", "x^{*}_{1}"]
    assert [latex(sp.Symbol(name)) for name in names] == expected


@pytest.mark.parametrize(
    ("names", "typeset"),
    [
        ("alpha S I", r"\alpha I S"),
        ("alpha Zombie", r"\alpha \cdot \mathit{Zombie}"),
        ("kd x", r"kd \cdot x"),
    ],
)
def test_words_in_a_product_do_not_run_together(names, typeset):
    assert latex(sp.Mul(*sp.symbols(names))) == typeset


def test_a_table_says_that_a_counter_has_no_value():
    table = ee.equilibria(ee.Model({"x": "1 - x", "total": "x"})).table()
    assert repr(table).endswith("1 | no value | stable | -1")
    assert ">no value</td>" in table._repr_html_()
    assert np.isnan(table.to_frame()["total"][0])
