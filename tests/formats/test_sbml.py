import math
from fractions import Fraction

import libsbml
import pytest
import sympy as sp

import ecoepi as ee


def mathml(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return " ".join(text.partition("?>")[2].split())


def listed(kind, attributes, formula):
    tag = kind[0].lower() + kind[1:]
    return f"<listOf{kind}s><{tag} {attributes}>{mathml(formula)}</{tag}></listOf{kind}s>"


def document(rate="-k*x", rules="", more="", version=2, header=""):
    """x' = rate, with x(0) = 2 and k = 3. The rate is on line 6, and what is added on line 7."""
    namespace = f"http://www.sbml.org/sbml/level3/version{version}/core"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <sbml xmlns="{namespace}" level="3" version="{version}" {header}>
    <model name="Café"><listOfParameters>
    <parameter id="x" value="2" constant="false"/><parameter id="y" constant="true"/>
    <parameter id="k" value="3" constant="true"/></listOfParameters><listOfRules>
    <rateRule variable="x">{mathml(rate)}</rateRule>
    {rules}</listOfRules>{more}</model></sbml>"""


@pytest.mark.parametrize(
    "formula, expected",
    [
        ("log(x) + ln(k) + log(x, 8)", math.log10(2) + math.log(3) + 3),
        ("sqrt(x) + root(k, 8) + pow(x, k)", math.sqrt(2) + 10),
        ("sec(x) + cot(x) + csch(x)", 1 / math.cos(2) + 1 / math.tan(2) + 1 / math.sinh(2)),
        ("csc(x) + sech(k) + coth(x)", 1 / math.sin(2) + 1 / math.cosh(3) + 1 / math.tanh(2)),
        ("arcsec(x) + arccoth(x) + arccot(x)", math.acos(0.5) + math.atanh(0.5) + math.atan(0.5)),
        ("quotient(-7, x) + 10*rem(-7, x)", -13),
        ("piecewise(1, x > k, 5, x <= k)", 5),
        ("piecewise(1, xor(x > 1, k > 1), 4, 1 < x < k && !(x == k), 7)", 4),
        ("implies(x > k, false) + max(x, k) + ceil(x/k)", 5),
        ("pi + exponentiale + 1.5e-3", math.pi + math.e + 0.0015),
    ],
)
def test_mathml_has_its_standard_meaning(read, formula, expected):
    model = read(document(formula), ".xml")
    assert float(model.substitute(model.rhs[0], model.initial)) == pytest.approx(expected, 1e-12)


def test_a_function_binds_its_own_arguments(read):
    more = listed("FunctionDefinition", 'id="f"', "lambda(x, k, x - 2*k)")
    x, k = sp.symbols("x k")
    assert read(document("f(k, x)", more=more), ".xml").rhs[0] == k - 2 * x


def test_a_constant_assigned_from_constants_follows_them(read):
    model = read(document("y", more=listed("InitialAssignment", 'symbol="y"', "1/k")), ".xml")
    assert model.with_parameters(k=7).substitute(model.rhs[0]) == Fraction(1, 7)
    model = read(document("y", more=listed("InitialAssignment", 'symbol="y"', "x/k")), ".xml")
    assert model.parameters["y"] == Fraction(2, 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "mac-roman"])
def test_the_encoding_is_found(read, encoding):
    text = document().replace("UTF-8", "macintosh" if encoding == "mac-roman" else "UTF-8")
    model = read(text.encode(encoding), ".sbml")
    assert (model, model.notes.title) == (ee.Model({"x": "-k*x"}, {"k": 3}, {"x": 2}), "Café")


def test_elements_with_no_mathematics_do_nothing(read):
    rules = '<assignmentRule variable="k"/><algebraicRule/>'
    more = """<listOfInitialAssignments><initialAssignment symbol="x"/></listOfInitialAssignments>
    <listOfConstraints><constraint/></listOfConstraints>
    <listOfEvents><event useValuesFromTriggerTime="true"/></listOfEvents>"""
    assert read(document(rules=rules, more=more), ".xml") == read(document(), ".xml")


def test_a_faulty_drawing_is_passed_over(read):
    header = 'xmlns:l="http://www.sbml.org/sbml/level3/version1/layout/version1" l:required="false"'
    more = '<l:listOfLayouts><l:layout l:id="1 2" odd="1"><l:odd/></l:layout></l:listOfLayouts>'
    assert read(document(more=more, header=header, version=1), ".xml") == read(document(), ".xml")


def test_a_local_parameter_keeps_clear_of_other_names(read):
    more = f"""<listOfReactions><reaction id="r" reversible="false">
    <kineticLaw>{mathml("k + 10*r_k + 100*r_k_1")}<listOfLocalParameters>
    <localParameter id="k" value="1"/><localParameter id="r_k_1" value="4"/>
    </listOfLocalParameters></kineticLaw></reaction></listOfReactions>"""
    text = document("r + 1000*k", more=more).replace('id="y"', 'id="r_k" value="2"')
    model = read(text, ".xml")
    assert model.substitute(model.rhs[0]) == 3421


def test_a_compartment_with_no_size_has_size_one(read):
    more = """<listOfCompartments><compartment id="c" constant="true"/>
    <compartment id="unused" constant="true"/></listOfCompartments>"""
    assert read(document("c*x", more=more), ".xml").parameters == {"c": 1, "k": 3}


EVENT = f"""<listOfEvents><event useValuesFromTriggerTime="true">
<trigger initialValue="true" persistent="true">{mathml("x < 1")}</trigger>
{listed("EventAssignment", 'variable="x"', "2")}</event></listOfEvents>"""
REACTION = '<listOfReactions><reaction id="r" reversible="false" {}/></listOfReactions>'
COMP = 'xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true"'
LOOP = listed("FunctionDefinition", 'id="f"', "lambda(a, f(a))")


@pytest.mark.parametrize(
    "text, line, cause",
    [
        (document(more=EVENT), 7, "an event that depends on the state (x)"),
        (document("delay(x, 1)"), 6, "a delay"),
        (document(rules=f"<algebraicRule>{mathml('y - x')}</algebraicRule>"), 7, "algebraic rule"),
        (document(more=REACTION.format('fast="true"'), version=1), 7, "a fast reaction"),
        (document(more=REACTION.format("")), 7, "no kinetic law"),
        (document(more=listed("Constraint", "", "x > 0")), 7, "a constraint"),
        (document(header=COMP), 2, "package 'comp'"),
        (document("factorial(x)"), 6, "the function factorial"),
        (document("piecewise(1, x > 1)"), 6, "no value otherwise"),
        (document("z"), 6, "'z' is not defined"),
        (document("y"), 6, "'y'"),
        (document("f(x)"), 6, "function 'f' is not defined"),
        (document("rateOf(x)"), 6, "depends on itself"),
        (document("9^(9^(9^9))"), 6, "at most 1000"),
        (document("INF"), 6, "infinite"),
        (document("sin(" * 300 + "x" + ")" * 300), 6, "200 deep"),
        (document("f(x)", more=LOOP), 6, "calls itself"),
        (document().replace('id="k"', 'id="y"'), 5, "defined twice"),
        (document().replace('"3" c', '"0,5" c'), 5, "not valid SBML"),
        (document().replace("</listOfRules>", ""), 7, "Broken XML"),
        (document().replace('level="3"', 'level="1"'), 2, "level 2 (version 1 to 5) or level 3"),
        (document().replace('level="3"', 'level="2"'), 2, "must have xmlns"),
        ("<html/>", 1, "not SBML"),
    ],
    ids=lambda part: str(part)[-20:],
)
def test_what_cannot_be_represented_is_refused_by_name(refusal, text, line, cause):
    message = refusal(text, ".xml")
    assert message.startswith(f"line {line}: ") and cause in message
