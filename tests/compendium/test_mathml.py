"""Wide formulas are broken over lines, and say what they said before."""

import html
import re

import pytest

import ecoepi as ee
from ecoepi.compendium.analyse import PAGE
from ecoepi.compendium.mathml import STYLE, mathml

NAMES = [f"transmission_rate_{letter}" for letter in "abcdefgh"]
SUM, PRODUCT = " + ".join(NAMES), "*".join(NAMES)


def typeset(rate):
    model = ee.Model({"x": rate, "y": "-y"}, dict.fromkeys(NAMES, 1))
    [latex] = re.findall(r"\$\$(.*)\$\$", model._repr_html_())
    return mathml(html.unescape(latex), block=True)


def test_a_short_formula_stays_whole():
    assert typeset("x*(1 - x)").count("<math") == 1


def test_a_wide_fraction_keeps_its_meaning():
    text = re.sub("<[^>]*>", "", typeset(f"({SUM})/(1 + x)"))
    assert text == f"dxdt=(({SUM.replace(' ', '')})/(x+1))dydt=−y"


@pytest.mark.slow
def test_wide_equations_keep_to_the_column(page):
    rates = [SUM, PRODUCT, f"x*({SUM})", f"({SUM})/(1 + x)", f"exp(-x*({SUM}))", f"({SUM})^2"]
    rates.append(f"sqrt({SUM})")
    body = "".join(f'<div class="output">{typeset(rate)}</div>' for rate in rates)
    page.set_content(PAGE.format(title="", mathematics=STYLE, answers="", body=body, not_done=""))
    overflow = "outputs => outputs.map(o => o.scrollWidth - o.clientWidth)"
    assert page.eval_on_selector_all(".output", overflow) == [0] * len(rates)
