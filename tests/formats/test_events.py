"""Events at set times, against their triggers read on a grid, libRoadRunner and XPPAUT."""

import shutil
import subprocess

import libsbml
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.expressions import TIME
from ecoepi.formats import sbml, xpp

needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="XPPAUT is not installed")


def with_events(*events, **values):
    """SBML for a species S in a compartment C, a rising x, constants, and these events."""
    document = libsbml.SBMLDocument(3, 2)
    model, math = document.createModel(), libsbml.parseL3Formula
    place, species = model.createCompartment(), model.createSpecies()
    for name, element in (("C", place), ("S", species)):
        element.initDefaults()
        element.setId(name)
        element.setConstant(False)
    place.setSize(0.5)
    species.setCompartment("C")
    species.setInitialConcentration(2)
    for name, value in {"x": 0, "y": 0, "a": 2, "b": 5, "T": 3, "n": 0, **values}.items():
        parameter = model.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(False)
    rule = model.createRateRule()
    rule.setVariable("x")
    rule.setMath(math("1"))
    for condition, changes, *more in events:
        options, event = dict(*more), model.createEvent()
        event.setUseValuesFromTriggerTime(options.get("held", False))
        trigger = event.createTrigger()
        trigger.setMath(math(condition))
        trigger.setInitialValue(not options.get("at_start", False))
        trigger.setPersistent(options.get("persistent", True))
        for key, create in (("delay", event.createDelay), ("priority", event.createPriority)):
            if key in options:
                create().setMath(math(options[key]))
        for change in changes.split(";"):
            assignment = event.createEventAssignment()
            assignment.setVariable(change.partition("=")[0].strip())
            assignment.setMath(math(change.partition("=")[2]))
    return libsbml.writeSBMLToString(document)


def times(model, end=10):
    parameters = np.array([*model.parameters.values()], float).reshape(-1, 1)
    return model.schedule.timetable(parameters, [end]).times[:, 0]


@pytest.mark.parametrize(
    "trigger, also, at_start, expected",
    [
        ("time >= 0", "", False, []),
        ("time >= 0", "", True, [0]),
        ("time > 0", "", False, [0]),
        ("time >= -a", "", True, [0]),
        ("time < b", "", True, [0]),
        ("true", "", True, [0]),
        ("b <= time/2 + a", "", False, [6]),
        ("time == a || time > b", "", False, [2, 5]),
        ("time > a && time < b", "", False, [2]),
        ("time > b && time < a", "", False, []),
        ("time > a && T == 4", "", False, []),
        ("piecewise(1, time > a, 0) > 0.5", "", False, [2]),
        ("time >= a && n == 0", "n = 1", False, [2]),
        ("time >= a", "a = a + T", False, [2, 5, 8]),
        ("time - n >= T", "n = time", False, [3, 6, 9]),
        ("time >= a + n*T && n < 2", "n = n + 1", False, [2, 5]),
        ("time >= n*T && time <= 6", "n = n + 1", True, [0, 3, 6]),
        ("time >= n*T && time < 6", "n = n + 1", True, [0, 3]),
        ("time >= n*T", "n = n + 1", False, []),
        ("rem(time, T) < 1", "", False, [3, 6, 9]),
        ("rem(time, T) < 1", "", True, [0, 3, 6, 9]),
        ("rem(time - a, T) < 1 && time >= a && time < 8", "", False, [2, 5]),
        ("time - T*floor(time/T) > 1 && time > 4.5", "", False, [4.5, 7, 10]),
        ("rem(time - 5, 3) < 1", "", False, [8]),
        ("rem(time + a/2, T) > 1 && time > 6", "", False, [6, 9]),
        ("sin(2*pi*time/4) > 0", "", False, [0, 4, 8]),
        ("cos(2*pi*time/6) <= 0.5", "", False, [1, 7]),
    ],
)
def test_a_trigger_fires_when_it_turns_true(trigger, also, at_start, expected):
    text = with_events((trigger, f"y = y + 1;{also}".strip(";"), {"at_start": at_start}))
    assert times(sbml.loads(text), 10.5) == pytest.approx(expected)


COMPARISONS = st.builds(
    "time {} {}".format,
    st.sampled_from(["<", "<=", ">", ">=", "==", "!="]),
    st.sampled_from(["a", "b", "0", "2"]),
)
JOINED = st.builds(
    str.format,
    st.sampled_from(["{}", "{} && {}", "{} || {}", "({} && {}) || {}", "!({}) && ({} || {})"]),
    *[COMPARISONS] * 3,
)


@pytest.mark.slow
@settings(max_examples=30)
@given(JOINED, st.integers(-1, 3), st.integers(-1, 3), st.booleans())
def test_any_comparisons_fire_as_on_a_grid(trigger, a, b, at_start):
    model = sbml.loads(with_events((trigger, "y = 1", {"at_start": at_start}), a=a, b=b))
    text = trigger.replace("&&", "&").replace("||", "|").replace("!(", "not(")
    truth = model.substitute(model.parse(text))
    grid = [sp.Rational(step, 2) for step in range(9)]  # A half stands for "just after".
    holds = [not at_start, *(bool(truth.subs(TIME, t)) for t in grid)]
    rises = [int(t) for t, old, new in zip(grid, holds, holds[1:], strict=False) if new and not old]
    late = [
        t.q == 2 for t, old, new in zip(grid, holds, holds[1:], strict=False) if new and not old
    ]
    assert times(model).tolist() == np.where(late, np.nextafter(rises, 9.0), rises).tolist()


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sampled_from(["< 1", "<= 1", "> 1", ">= 2", "== 1", "== 0", "> 0", "<= 0"]),
    st.sampled_from(["", "&& time >= 1", "&& time > 6", "&& time < 9"]),
    st.sampled_from([-1, 0, 2, 5, 7]),
    st.booleans(),
)
def test_a_shifted_remainder_fires_as_on_a_grid(comparison, window, a, at_start):
    """SBML's remainder, like C's, is negative until time reaches the shift."""
    trigger = f"rem(time - a, T) {comparison} {window}"
    model = sbml.loads(with_events((trigger, "y = 1", {"at_start": at_start}), a=a))
    grid = np.arange(0, 12, 0.5)
    text = f"(r {comparison}) {window.replace('&&', '&')}"
    truth = ee.Model({"r": "0"}).parse(text)
    at = (
        {TIME: t, sp.Symbol("r"): sp.Rational(np.fmod(float(t - a), 3))}
        for t in map(sp.Rational, grid)
    )
    holds = np.array([not at_start, *(bool(truth.subs(point)) for point in at)])
    assert times(model, 11.7) == pytest.approx(np.floor(grid[holds[1:] & ~holds[:-1]]))


def test_times_follow_the_parameters():
    model = sbml.loads(with_events(("time > a && time < b && T == 3", "y = 1")))
    assert times(model.with_parameters(a=4)) == pytest.approx([4])
    assert not times(model.with_parameters(a=6)).size + times(model.with_parameters(T=1)).size


def in_roadrunner(text, names, end=10):
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    t, *columns = np.array(runner.simulate(0, end, 24, ["time", *names])).T
    return t, columns


HELD = {"held": True}


@pytest.mark.slow
@pytest.mark.parametrize(
    "events",
    [
        [("time >= a", "y = y + 1", {"priority": "1"}), ("time >= 2", "y = 7", {"priority": "b"})],
        [
            ("time >= a", "y = 5", {"priority": "2"}),
            ("time >= a", "n = y + 1", {"priority": "1", **HELD}),
            ("time >= a", "T = y + 1", {"priority": "0"}),
        ],
        [("time > a", "y = x", {"delay": "T", **HELD}), ("time > a", "n = x", {"delay": "T"})],
        [("time > a && time < b", "y = 1", {"delay": "4", "persistent": False})],
        [("time > a && time < b", "y = 1", {"delay": "4"})],
        [("time >= a", "a = a + T; x = x/2", {"delay": "0.5", **HELD})],
        [("time >= a", "C = 2*C")],
        [("time >= a", "C = x", {"delay": "T", **HELD}), ("time >= 3", "C = 7")],
    ],
)
def test_sbml_rules_match_roadrunner(events):
    text, names = with_events(*events), ["x", "y", "n", "T", "C"]
    t, expected = in_roadrunner(text, [*names, "[S]"])
    run = ee.simulate(sbml.loads(text), t)
    np.testing.assert_allclose([run[name] for name in (*names, "S")], expected, rtol=1e-7)


@pytest.mark.parametrize("options", [{}, {"delay": "1", **HELD}])
def test_a_concentration_set_with_its_compartment_fixes_an_amount(options):
    """As in case 01779 of the SBML Test Suite: 0.2 in the old size 0.5, then a size of 0.2."""
    model = sbml.loads(with_events(("time >= a", "S = S/10; C = 0.2", options)))
    assert ee.simulate(model, 5)["S"][-1] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "events, cause",
    [
        ([("time > a && x > 1", "y = 1")], r"depends on the state \(x\)"),
        ([("time > a", "y = 1", {"delay": "x"})], "depends on the state"),
        ([("time > a", "y = 1"), ("time > 1", "a = 9")], "what events set"),
        ([("time > a", "a = 2*a")], "every so often"),
        ([("time > a", "y = 1", {"priority": "1/n"})], "the priority"),
        ([("time > a && sqrt(-a) > 1", "y = 1", {"at_start": True})], "no real value"),
        ([("time > a", "y = 1", {"delay": "-1"})], "0 or more"),
        ([("time^2 > a", "y = 1")], "every so often"),
        ([("time > a", "y = 1", {"priority": "x"}), ("time > 2", "y = 2")], "priority"),
    ],
)
def test_other_events_are_refused_by_name(events, cause):
    with pytest.raises(ee.ModelError, match=cause):
        sbml.loads(with_events(*events))


def sir(*interventions):
    return ee.Model(
        {"S": "-β*S*I", "I": "β*S*I - I/4", "R": "I/4"},
        {"β": 0.75, "p": 0.25, "t0": 1, "period": 2.5},
        {"S": 0.875, "I": 0.125, "R": 0},
        definitions={"N": "S + I + R"},
        interventions=interventions,
    )


PLANS = [
    [{"at": "t0", "set": {"β": "β/2"}}, {"at": 4, "just_after": True, "set": {"β": "I/N"}}],
    [{"at": "t0", "every": "period", "until": 6, "set": {"S": "(1 - p)*S", "R": "R + p*S"}}],
    [{"at": 0, "every": 3, "set": {"S": "R", "R": "S"}}],
    [{"at": 2, "set": {"I": "I + 1"}}, {"at": 2, "set": {"I": "2*I"}}],
    [{"at": 2, "set": {"p": 1}}, {"at": 2, "delay": 0, "set": {"I": "p"}}],
]
DELAYED = [{"at": 1, "every": 2, "delay": 0.5, "set": {"β": "1 - I"}}]


@pytest.mark.slow
@pytest.mark.parametrize("plan", [*PLANS, DELAYED])
def test_written_sbml_runs_alike_in_roadrunner_and_comes_back(plan):
    model = sir(*plan)
    text = sbml.dumps(model)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    t, expected = in_roadrunner(text, model.states)
    np.testing.assert_allclose(ee.simulate(model, t).values, expected, rtol=1e-6)
    again = sbml.loads(text)
    np.testing.assert_allclose(ee.simulate(again, t).values, expected, rtol=1e-6)
    assert sbml.loads(sbml.dumps(again)) == again
    assert len(again.parameters) == len(model.parameters)


@pytest.mark.parametrize("plan", PLANS)
def test_written_flags_come_back(plan):
    assert xpp.loads(xpp.dumps(sir(*plan))) == sir(*plan)


def test_what_xppaut_cannot_hold_is_not_written():
    with pytest.raises(ee.ModelError, match="has a delay"):
        xpp.dumps(sir(*DELAYED))


def in_xppaut(text, folder):
    (folder / "model.ode").write_text(text, encoding="utf-8")
    subprocess.run(["xppaut", "model.ode", "-silent"], cwd=folder, capture_output=True, timeout=60)
    t, *columns = np.loadtxt(folder / "output.dat").T
    return t.round(4), np.array(columns)


@needs_xppaut
@pytest.mark.parametrize("plan", PLANS)
def test_written_flags_run_alike_in_xppaut(tmp_path, plan):
    model = sir(*plan)
    t, expected = in_xppaut(xpp.dumps(model), tmp_path)
    np.testing.assert_allclose(ee.simulate(model, t[1:]).values, expected[:3, 1:], atol=1e-6)


# With x' = 1, y' = a and a = 1; the values are those that XPPAUT 6.11 prints at t = 2.
FLAGS = [
    ("global 1 t-1.001 {x=5;y=x+10}", 5.999, 15.999),
    ("global -1 {1.001-t} {a=5;x=a}", 1.999, 5.996),
    ("global 1 t-1.001 {a=5}\nglobal 1 t-1.001 {x=a}", 1.999, 5.996),
    ("q=y+1\nglobal 1 t-1.001 {y=5;x=q}", 3, 5.999),
    ("global 0 t {x=5}", 7, 2),
    ("global 1 t {x=5}", 2, 2),
    ("global 1 sin(2*pi*t/.701) {x=x+5}", 12, 2),
    ("par w=.7\nglobal 1 mod(t,w)-.201 {x=x+5}", 17, 2),
    ("global 1 heav(t-.701)-.5 {x=x+5}", 7, 2),
    ("par due=.301\nglobal 1 t-due {x=x+5;due=due+.8}", 17, 2),
    ("due'=0\ninit due=.301\nglobal 1 t-due {x=x+5;due=t+.8}", 17, 2),
]


@pytest.mark.parametrize("flags, x, y", FLAGS)
def test_flags_act_as_in_xppaut(tmp_path, flags, x, y):
    text = f"par a=1\nx'=1\ny'=a\n{flags}\n@ total=2,dt=.0008\ndone\n"
    final = ee.simulate(xpp.loads(text), 2).final
    assert (final["x"], final["y"]) == pytest.approx((x, y))
    if shutil.which("xppaut"):
        assert in_xppaut(text, tmp_path)[1][:2, -1] == pytest.approx((x, y), abs=1e-3)


@pytest.mark.slow
def test_a_jump_just_after_its_time_comes_last_in_libroadrunner_too(tmp_path):
    plan = [{"at": 5, "just_after": True, "set": {"x": "2*x"}}, {"at": 5, "set": {"x": "x + 1"}}]
    model = ee.Model({"x": "0"}, {}, {"x": 1}, interventions=plan)
    path = model.save(tmp_path / "model.xml")
    assert in_roadrunner(path.read_text("utf-8"), ["x"])[1][0][-1] == pytest.approx((1 + 1) * 2)
    assert ee.load(path) == model
