import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecoepi as ee
from ecoepi.formats import xpp

SAMPLE = """# A comment
" A comment to show
PARAM Beta=.5, g = 2e-1 unset
num N=10
!R0=beta/G
hill(x,K)=x^2/(k^2+x^2)
dS/dT=-force*s + \\
  hill(i,g)
I' = FORCE*S  # gains
force=beta*I/n
aux force=force
aux P.E=s+i
i s=9
I(0)=r0*2
set fast {beta=2,s=1,xp=i}
@ dt=.01, TOTAL=40
d
what follows is not read
"""


def test_statements_abbreviations_and_case(read):
    model = read(SAMPLE.replace("\n", "\r\n").encode("utf-16"), ".ode")
    assert model == ee.Model(
        {"S": "-force*S + I^2/(g^2 + I^2)", "I": "force*S"},
        {"Beta": 0.5, "g": 0.2, "unset": 0, "N": 10},
        {"S": 9, "I": 5},
        definitions={"R0": "Beta/g", "force": "Beta*I/N", "P_E": "S + I"},
    )
    assert (model.notes.t_end, model.notes.presets) == (40, {"fast": {"Beta": 2, "S": 1}})


# The values are those that XPPAUT 6.11 prints.
@pytest.mark.parametrize(
    "formula, expected",
    [
        ("a^b^c", 64),
        ("-a^2", -4),
        ("a+1<b+5", 8),
        ("a*2>b", 0),
        ("-a<b", -1),
        ("a<b^0", 1),
        ("a<b&b<c", 0),
        ("1+0&0", 1),
        ("1|0&0", 1),
        ("not(0)*3", 3),
        ("mod(-1,3)", 2),
        ("mod(1,-3)", 1),
        ("mod(-1,-b)", -4),
        ("mod(-3,-b)", 0),
        ("mod(4,-b)", 1),
        ("atan2(1,-2)", 2.677945),
        ("heav(0)", 1),
        ("flr(-1.5)", -2),
        ("log(10)", 2.3025851),
        ("if(a>b)then(1)else(2)+3", 5),
    ],
)
def test_formulas_bind_as_in_xppaut(formula, expected):
    model = xpp.loads(f"par a=2,b=3,c=2\nx'={formula}")
    assert float(model.substitute(model.rhs[0])) == pytest.approx(expected, abs=5e-8)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("wiener w", "noise"),
        ("y'=normal(0,1)", "noise"),
        ("markov z 2", "Markov"),
        ("global 1 x-1 {x=0}", "an event that depends on the state (x)"),
        ("global 1 t^2-2 {x=0}", "every so often"),
        ("global 0 t-2 {x=0}", "sign 0"),
        ("global 0 t {x=x+1}", "twice"),
        ("global 1 t-2 {arret=1}", "arret"),
        ("global 1 t-2 {2*x=1}", "sets a state or a parameter"),
        ("y'=delay(x,1)", "a delay"),
        ("y'=int{exp(-t)#x}", "integral"),
        ("y(t+1)=y/2", "discrete time"),
        ("@ meth=discrete", "discrete time"),
        ("0=x-1", "algebraic"),
        ("y[n+1]=y/2", "discrete time"),
        ("D^a y=-y", "fractional"),
        ("y(t-1)=2", "a delay"),
        ("y'=x(t-1)", "a delay"),
        ("y(t)=1+int{exp(-t)#y}", "Volterra"),
        ("volt y=1+x", "Volterra"),
        ("y'=t % 7", "'%' cannot stand here"),
        ("table h h.tab", "a table"),
        ("special k=conv(even,3,1,w,x)", "network"),
        ("#include more.ode", "another file"),
        ("u[1..4]'=-u[j/2]", "would misread '[j/2]'"),
        ("u[0..4]'=-u[j-1]", "is -1 when j is 0"),
        ("u[1..4]'=-u[j+1]", "unknown name 'u5'"),
        ("u[1..999999]'=1", "at most 5000"),
        ("%[1..2]\nu[j]'=1", "never closed"),
        ("y'=shift(x,2)", "shift needs"),
        ("y'=sum(0,a)of(i')", "whole numbers"),
        ("y'=sum(0,99999)of(i')", "at most 2000"),
        ("@ fold=x", "circle"),
        ("@ t0=1", "t0"),
        ("y'=erf(x)", "the function erf"),
        ("par b=0,5", "0.5, not 0,5"),
        ("@ total=2,5", "not a plain number"),
        ("@ total=-2", "above 0"),
        ("par b=1/3", "!b="),
        ("par A=2", "ignores case"),
        ("init y=1", "Unknown state 'y'"),
        ("y'=2x", "2*x"),
        ("y'=a(1-x)", "a*("),
        ("y'=b*x", "unknown name 'b'"),
        ("y'=if(x)then(1)", "else(value)"),
        ("y'=x/(a-1)", "divides by zero when a = 1"),
        ("f(u)=f(u)\ny'=f(x)", "50 deep"),
        ("y'=f(x,x)\nf(u)=u", "takes 1 argument"),
        ("y'=" + "f(" * 30 + "x" + ")" * 30 + "\nf(u)=u*sin(u)", "100000 terms"),
        ("x + 1", "Cannot read"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(refusal, line, cause):
    message = refusal(f"par a=1\nx'=-a*x*t\n{line}\n", ".ode")
    assert message.startswith("line 3: ") and cause in message


def test_lines_that_do_not_bear_on_a_run(read):
    text = "% note\nb(t)=1+t\nx'=b(t)\nbndry x-x'\nend\npar a=2 % the rate\ndone here\ny'=1"
    assert read(text, ".ode") == ee.Model({"x": "1 + t"}, {"a": 2}, {"x": 0})


def test_a_derived_parameter_takes_the_states_at_the_start(read):
    model = read("par a=3\n!n=a*(x+t)\n!twice=2*n\nx'=-twice\ninit x=2", ".ode")
    assert model.equations["x"] == model.parse("-4*a")


def test_arrays_blocks_and_sums(read):
    text = """par b[1..2]=3
    %[1..2]
    s[j]'=-b[j]*s[j]*force
    i[j]'=[j*2]-[j-3]^2+s[1]
    %
    force=sum(0,1)of(shift(i1,2*i')*(i'+1))
    init s[1..2]=[j]
    i[1..2](0)=[j]/4"""
    assert read(text, ".ode") == ee.Model(
        {"s1": "-b1*s1*force", "i1": "6 + s1", "s2": "-b2*s2*force", "i2": "5 + s1"},
        {"b1": 3, "b2": 3},
        {"s1": 1, "s2": 2, "i1": 0.25, "i2": 0.5},
        definitions={"force": "i1 + 2*i2"},
    )


@pytest.mark.parametrize("options", ["", "@ meth=qualrk,toler=1e-9,bound=1e30,maxstor=100000"])
@pytest.mark.parametrize(
    "comment",
    ["S stands for susceptible", "S stands for I", "S_1 stands for young", "I stands for i"],
)
def test_a_persons_comment_renames_nothing(read, comment, options):
    text = f"# {comment}\nS'=-S\nI'=S\nS_1'=I\n{options}"
    assert read(text, ".ode").states == ("S", "I", "S_1")


def test_a_persons_nine_letter_name_is_kept(read):
    assert read("# predators stands for predators_adult\npredators'=1", ".ode").states == (
        "predators",
    )


def test_export_keeps_to_what_xppaut_reads():
    model = ee.Model(
        {"x": "K*(x + 1 < -k) + ceil(pi)", "X": "second"},
        {"k": Fraction(1, 4), "K": 2, "pi": 3, "transmission": 4},
        definitions={"second": "2*first", "first": "transmission+1", "shown": "x"},
    )
    lines = [line for line in xpp.dumps(model).splitlines() if line[0] not in "#@"]
    assert lines[:4] == ["par k=0.25", "par K_1=2", "par pi_1=3", "par transmiss=4"]
    assert lines.index("first=transmiss+1") < lines.index("second=2*first")
    assert {"aux shown=x", "X_1'=second", "done"} < set(lines)
    assert "x'=K_1*(if(((k)<(-x-1)))then(1)else(0))+(-flr(-(pi_1)))" in lines


def pp(t, u):
    return [3 * u[0] * (1 - u[0]) - u[0] * u[1], -u[1] + 3 * u[0] * u[1]]


def filippov(t, x):
    return [-2 * x[0] + 3 * x[1] / (1 + x[1]), x[0] - x[1] - (x[1] >= 0.3) * x[1]]


def tumour(t, u):
    contact = u[0] * u[1] * math.exp(-2 * u[0])
    return [u[0] * (1 - u[0]) - 0.05 * u[0] - contact, 0.05 + contact - 0.2 * u[1]]


@pytest.mark.parametrize(
    "name, rates, start, end",
    [
        ("ermentrout_pp", pp, [0.33333, 2], 20),
        ("ermentrout_ecofilip", filippov, [0, 0], 20),
        ("bernard_smalltumor", tumour, [1, 1], 100),
    ],
)
def test_outside_files_run(outside_cases, name, rates, start, end):
    model, times = ee.load(outside_cases / "ode" / f"{name}.ode"), np.linspace(0, end, 11)
    expected = solve_ivp(rates, (0, end), start, "DOP853", times, rtol=1e-12, atol=1e-14).y
    run = ee.simulate(model, times)
    np.testing.assert_allclose([run[state] for state in model.states], expected, rtol=1e-7)
    for point in ([0.4, 0.2], [0.4, 0.7]):
        got = model.substitute(model.rhs, dict(zip(model.states, point, strict=True)))
        assert list(map(float, got)) == pytest.approx(rates(0, point), rel=1e-12)


def test_the_stochastic_outside_file_is_refused(outside_cases):
    with pytest.raises(ee.ModelError, match="line 11: .*noise.*stochastic"):
        ee.load(outside_cases / "ode" / "bernard_birth_death.ode")
