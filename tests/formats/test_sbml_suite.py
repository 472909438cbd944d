"""Other people's SBML: the SBML Test Suite's trajectories, and libRoadRunner's for BioModels."""

import libsbml
import numpy as np
import pytest

import ecoepi as ee

CORE = """00027 00097 00110 00112 00183 00185 00257 00262 00288 00293 00304 00489 00505 00595 00685
00740 00877 00882 00891 01031 01205 01219 01306 01307 01308 01784 01795 01797 01799 01807"""
ADVANCED = "01121 01258 01288 01290 01435 01462 01498 01632 01751 01775"
TIMED = "00928 00929 00979 01214 01237 01260 01303 01444 01530 01670"


@pytest.mark.parametrize("case", [*CORE.split(), *ADVANCED.split(), *TIMED.split()])
def test_suite_case_meets_its_own_pass_rule(outside_cases, case):
    folder = outside_cases / ("sbml-timed" if case in TIMED else "sbml-suite") / case
    lines = (folder / f"{case}-settings.txt").read_text("utf-8").splitlines()
    settings = {k: v.replace(",", " ").split() for k, _, v in (x.partition(":") for x in lines)}
    times, *expected = np.loadtxt(folder / f"{case}-results.csv", delimiter=",", skiprows=1).T
    tolerance = {"atol": float(*settings["absolute"]), "rtol": float(*settings["relative"])}
    paths = sorted(folder.glob("*.xml"))
    assert paths
    for path in paths:
        model, document = ee.load(path), libsbml.readSBML(str(path))
        run = ee.simulate(model, times)
        for name, values in zip(settings["variables"], expected, strict=True):
            got = run[name]
            if species := document.getModel().getSpecies(name):
                place = document.getModel().getCompartment(species.getCompartment())
                is_amount = species.getHasOnlySubstanceUnits() or (
                    place.getSpatialDimensionsAsDouble() == 0
                )
                if is_amount != (name in settings["amount"]):
                    got = got * run[place.getId()] ** (-1 if is_amount else 1)
            np.testing.assert_allclose(got, values, **tolerance, err_msg=f"{path.name}: {name}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, end",
    [
        ("sbml/BIOMD0000000249", 200),
        ("sbml/BIOMD0000000882", 10),
        ("sbml-timed/BIOMD0000000955", 160),
    ],
)
def test_biomodels_match_roadrunner(outside_cases, name, end):
    path = outside_cases / f"{name}.xml"
    model, runner = ee.load(path), pytest.importorskip("roadrunner").RoadRunner(str(path))
    species = runner.model.getFloatingSpeciesIds()
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    times, *expected = np.array(
        runner.simulate(0, end, 41, ["time", *map("[{}]".format, species)])
    ).T
    run = ee.simulate(model, times)
    assert set(model.states) <= set(species)
    for state, values in zip(species, expected, strict=True):
        np.testing.assert_allclose(run[state], values, rtol=1e-6, atol=1e-9, err_msg=state)
