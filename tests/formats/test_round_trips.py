"""Whatever is written reads back as the same model, and runs alike in libRoadRunner."""

import math
import tomllib
from pathlib import Path

import libsbml
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.formats import sbml, toml, xpp

# Reserved somewhere, Greek, too long for XPPAUT, or alike but for case.
AWKWARD = ["lambda", "pi", "time", "t", "β", "Λ", "k", "K", "exp", "end", "d"]
AWKWARD += ["transmission_1", "transmission_2"]
SHAPES = ["({} + {})", "({} - {})", "{}*{}", "-{}/(3 + ({})^2)", "0.3*sin({})", "exp(-({})^2)"]
SHAPES += ["max({}, {}, 1/3)", "sqrt(2 + ({})^2)", "asinh({})", "pi()*{}", "time()*{}"]
SHAPES += ["atan2({} + 0.123, {} + 0.321)"]
SWITCHES = ["{}", "{}", "abs({})", "piecewise({}, {} + 1 < -2.1 | time() > 3, 2)", "ceil({}/7.3)"]


@st.composite
def models(draw):
    x, y, a, b, named = draw(st.permutations(AWKWARD))[:5]

    def formula(*names):
        def longer(parts):
            return st.builds(str.format, st.sampled_from(SHAPES), parts, parts)

        smooth = st.recursive(st.sampled_from(names), longer, max_leaves=4)
        return draw(st.builds(str.format, st.sampled_from(SWITCHES), smooth, smooth))

    numbers = st.fractions(-5, 5, max_denominator=1000) | st.floats(-5, 5, width=32)
    return ee.Model(
        {x: formula(x, y, a, named), y: formula(x, y, b)},
        {a: draw(numbers), b: draw(numbers)},
        {x: draw(numbers), y: draw(numbers)},
        definitions={named: formula(x, a, b)},
    )


def rates(model):
    """The rates, then the definitions, at a point that is on no switch."""
    function = model.system.function([*model.rhs, *model.definitions.values()], "math")
    return function(0.713, [0.377, -1.291], [0.619, 1.873])


@pytest.mark.slow
@given(models(), st.text(), st.text())
def test_toml_is_exact(model, text, label):
    notes = ee.Notes(text, descriptions={model.states[0]: text}, presets={label: model.initial})
    written = toml.dumps(model.with_notes(notes))
    again = toml.loads(written)
    assert (again, again.source, again.notes) == (model, model.source, notes)
    assert tomllib.loads(written).get("title", "") == text


@pytest.mark.slow
@given(models())
def test_sbml_keeps_the_rates_and_the_exact_values(model):
    again = sbml.loads(sbml.dumps(model))
    assert list(again.parameters.values()) == list(model.parameters.values())
    assert again.start() == model.start()
    assert rates(again) == pytest.approx(rates(model), rel=1e-12)


@pytest.mark.slow
@given(models())
def test_xppaut_keeps_the_rates_the_names_and_the_nearest_floats(model):
    again = xpp.loads(xpp.dumps(model))
    for part in ("parameters", "initial"):
        got, wanted = ({n: float(v) for n, v in getattr(m, part).items()} for m in (again, model))
        assert got == wanted
    assert rates(again) == pytest.approx(rates(model), rel=1e-12)


@pytest.mark.parametrize("suffix", [".toml", ".xml", ".ode"])
@pytest.mark.parametrize("name", ee.bundled())
def test_bundled_models_come_back_equal(tmp_path, name, suffix):
    model = ee.load(name)
    assert ee.load(model.save(tmp_path / f"model{suffix}")) == model


@pytest.mark.parametrize("suffix", [".toml", ".xml", ".ode"])
def test_files_written_by_the_first_release_load_whole(suffix):
    model = ee.load(Path(__file__).parent / "first_release" / f"awkward{suffix}")
    names = {"β": "beta", "time": "time_1"} if suffix == ".xml" else {}
    beta, time = (names.get(name, name) for name in ("β", "time"))
    assert model == ee.Model(
        {
            "susceptibles": f"-force_of_infection*susceptibles + K*mod({time}, 3)",
            "I": "force_of_infection*susceptibles - (k + end)*I + sum*heaviside(t - 1)",
        },
        {beta: 0.5, "k": 0.25, "K": 2, time: 4, "end": 1, "sum": 0.125},
        {"susceptibles": 9, "I": 1},
        definitions={"force_of_infection": f"{beta}*I", "prevalence_now": "I/(susceptibles + I)"},
    )


def in_roadrunner(model, end):
    text = sbml.dumps(model)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-12, 1e-16
    ids = [species.getId() for species in document.getModel().getListOfSpecies()]
    return np.array(runner.simulate(0, end, 21, ["time", *ids])).T


@pytest.mark.slow
@pytest.mark.parametrize("name", ee.bundled())
def test_bundled_models_run_alike_in_roadrunner(name):
    model = ee.load(name)
    times, *expected = in_roadrunner(model, 10)
    run = ee.simulate(model, times)
    np.testing.assert_allclose([run[s] for s in model.states], expected, rtol=1e-6, atol=1e-9)


@pytest.mark.slow
def test_awkward_names_run_in_roadrunner_to_the_exact_solution():
    model = ee.Model(
        {"time": "-lambda*time", "β": "pi*cos(pi()*t)", "beta": "force", "Λ": "abs(t - 1)"},
        {"lambda": "1/3", "pi": 2, "avogadro": 4, "exponentiale": 5, "true": 6},
        {"time": 3, "β": 0, "beta": 1, "Λ": 0},
        definitions={"force": "avogadro + exponentiale*true + exp(1)"},
        notes=ee.Notes(title='<a> & \x00 "β"'),
    )
    t, *got = in_roadrunner(model, 2)
    exact = [3 * np.exp(-t / 3), 2 * np.sin(np.pi * t) / np.pi, 1 + (34 + math.e) * t]
    np.testing.assert_allclose(got, [*exact, (1 + (t - 1) * abs(t - 1)) / 2], atol=1e-8)
