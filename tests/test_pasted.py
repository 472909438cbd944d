"""What journals, PDFs, spreadsheets and LaTeX print is read as meant, or refused with the cure."""

from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.formats import toml
from ecoepi.values import exact

HEAD = '[equations]\nS = "-b*S"\n[parameters]\n'
PLACES = {
    "parameter": HEAD + "b = VALUE\n",
    "start": HEAD + "b = 1\n[initial]\nS = 'VALUE'\n",
    "time": HEAD + "b = 1\n[[interventions]]\nat = VALUE\nset = {b = 0}\n",
    "new value": HEAD + "b = 1\n[[interventions]]\nat = 1\nset = {b = 'VALUE'}\n",
    "claim": HEAD + "b = 1\n[[claims]]\nr0 = VALUE\ninfected = ['S']\n",
}
REFUSED = {
    "0·5": "Write 0.5 or",
    "12 ⋅ 25": "Write 12.25 or",
    "2·5×10⁻³": "Write 2.5 or",
    "2020-03-23": "date",
    "23/03/2020": "date",
    "3/23/2020": "date",
    "23-3-20": "date",
    "2020-03": "date",
    "03/23/20": "date",
    "1.5 × 10−3": "Write 1.5e-3",
    "1.5 x 10-3": "as 1.5e-3",
    "1.5*10-3": "Write 1.5e-3",
    "2 × 105": "Write 2e5",
    "10−4": "Write 1e-4",
    "2.5x10^-3": "2.5e-3",
    "0.1-0.5": "range",
    "2 – 5": "range",
    "14–7": "range",
    "1e-3-1e-2": "range",
    "0.5 ± 0.1": "alone: 0.5",
    "0.5+-0.1": "alone: 0.5",
    "0.5 (0.3-0.8)": "alone: 0.5",
    "(0.5)": "0.5 or -0.5",
    "12.5%": "12.5/100",
}


@pytest.mark.parametrize("place", PLACES)
def test_a_misprint_is_refused_on_its_line_wherever_a_value_stands(place):
    line = PLACES[place].split("VALUE")[0].count("\n") + 1
    for printed, cure in REFUSED.items():
        with pytest.raises(ee.ModelError) as caught:
            toml.loads(PLACES[place].replace("VALUE", printed))
        assert (cure in str(caught.value), caught.value.line) == (True, line), printed


@pytest.mark.parametrize(
    ("printed", "meant"),
    [
        ("2·10⁻³", "0.002"),
        ("1.5·10^3", "1500"),
        ("3 × 10^−2", "0.03"),
        ("2 × 100", "200"),
        ("1.5E−03", "0.0015"),
        ("1 - 0.01", "0.99"),
        ("1000-1", "999"),
        ("1/70/365", "1/25550"),
        ("1/7/52", "1/364"),
        ("(1/3)", "1/3"),
        ("1/2000", "0.0005"),
    ],
)
def test_plain_arithmetic_is_still_worked_out(printed, meant):
    assert exact(printed) == Fraction(meant)


@pytest.mark.parametrize("printed", ["0.5 day⁻¹", "0.5/day"])
def test_a_unit_is_named_as_the_cause(printed):
    with pytest.raises(ee.ModelError, match="unit"):
        exact(printed)


@pytest.mark.slow
@given(st.dates(min_value=date(1900, 1, 1), max_value=date(2099, 12, 31)))
def test_no_date_is_a_time(day):
    for form in "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%m-%Y", "%Y/%m/%d", "%d-%b-%y":
        with pytest.raises(ee.ModelError):
            toml.loads(PLACES["time"].replace("VALUE", day.strftime(form)))


@pytest.mark.parametrize("quote", ['"', "'", '"""', ""])
@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        (r"-\nu*S", "write nu"),
        (r"-\beta*S", "write beta"),
        (r"-\tau*S", "write tau"),
        (r"-\alpha*S", "write alpha"),
        (r"-\upsilon*S", "write upsilon"),
        (r"-\frac{S}{u}", r"\(a\)/\(b\)"),
        (r"-u\times S", r"with \*"),
    ],
)
def test_latex_is_refused_in_its_own_words(quote, formula, cure):
    with pytest.raises(ee.ModelError, match=f"LaTeX.*{cure}"):
        toml.loads(f"[equations]\nS = {quote}{formula}{quote}\n[parameters]\nu = 2\nau = 1\n")


@pytest.mark.parametrize("formula", ["-\nu*S", "-\beta*S", "-\tau*S", "-\rho*S"])
def test_latex_that_python_has_taken_for_an_escape_is_refused(formula):
    with pytest.raises(ee.ModelError, match="LaTeX"):
        ee.Model({"S": formula}, {"nu": 1, "u": 2})


def test_a_saved_formula_of_several_lines_opens_and_latex_in_a_title_is_kept():
    model = ee.Model({"S": "1 -\nu1*S"}, {"u1": 2})
    assert toml.loads(toml.dumps(model)) == model
    titled = toml.loads('title = "On \\beta and \\nu,\\nagain"\n' + HEAD + "b = 1")
    assert titled.notes.title == "On \\beta and \\nu,\nagain"
    assert toml.loads(toml.dumps(titled)).notes.title == titled.notes.title


def test_names_that_are_run_together_get_their_product():
    with pytest.raises(ee.ModelError, match=r"write beta\*S\*I\."):
        ee.Model({"S": "-βSI", "I": "0"}, {"beta": 1})
