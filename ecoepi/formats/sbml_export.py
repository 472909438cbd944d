"""A model as SBML Level 3 Version 2: a species and a rate rule for each state."""

import sys
from collections.abc import Mapping
from typing import Any

import libsbml
import sympy as sp

from ecoepi.formats.sbml_math import is_short, to_tree
from ecoepi.formats.text import respelt, written
from ecoepi.model import Model

PLACE = "ecoepi_compartment"  # SBML puts every species in one; no formula uses it.


def dumps(model: Model) -> str:
    """The text of an SBML file with the same trajectories as `model`."""
    ids = respelt([*model.symbols, *model.definitions], ["time", PLACE], str, sys.maxsize)
    document = libsbml.SBMLDocument(3, 2)
    sbml = document.createModel()
    sbml.setName(_printable(model.notes.title))
    place = sbml.createCompartment()
    place.initDefaults()
    place.unsetUnits()
    place.setId(PLACE)
    place.setSize(1)
    values: Mapping[str, Any] = {**model.parameters, **model.initial}
    formulas = written(model)
    for name in (*model.symbols, *model.definitions):
        if name in model.states:
            element = sbml.createSpecies()
            element.setCompartment(PLACE)
            element.setHasOnlySubstanceUnits(True)
            element.setBoundaryCondition(False)
        else:
            element = sbml.createParameter()
        element.setId(ids[name])
        element.setName(_printable(model.notes.descriptions.get(name, name)))
        element.setConstant(name in model.parameters)
        if name in formulas:
            rule = sbml.createRateRule() if name in model.states else sbml.createAssignmentRule()
            rule.setVariable(ids[name])
            rule.setMath(to_tree(formulas[name], ids))
        if name in values:
            set_value = element.setInitialAmount if name in model.states else element.setValue
            set_value(float(values[name]))
            if not is_short(values[name]):
                assignment = sbml.createInitialAssignment()
                assignment.setSymbol(ids[name])
                assignment.setMath(to_tree(sp.Rational(values[name]), ids))
    return str(libsbml.writeSBMLToString(document))


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)
