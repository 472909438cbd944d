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
        ("global 1 x-1 {x=0}", "an event"),
        ("y'=delay(x,1)", "a delay"),
        ("y'=int{exp(-t)#x}", "integral"),
        ("y(t+1)=y/2", "discrete time"),
        ("@ meth=discrete", "discrete time"),
        ("0=x-1", "algebraic"),
        ("bdry x-1", "boundary condition"),
        ("table h h.tab", "a table"),
        ("special k=conv(even,3,1,w,x)", "network"),
        ("#include more.ode", "another file"),
        ("u[1..4]'=-u[j]", "an array"),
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
