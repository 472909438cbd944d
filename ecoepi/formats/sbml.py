"""SBML to a model. Each id holds what it means in SBML's mathematics: amount or concentration."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

import libsbml
import sympy as sp

from ecoepi.errors import ModelError
from ecoepi.expressions import TIME, bounded
from ecoepi.formats.sbml_export import PLACE, dumps
from ecoepi.formats.sbml_math import from_tree
from ecoepi.formats.text import LineError, on_line, respelt, unsupported
from ecoepi.model import MAX_NAMES, Model, Notes
from ecoepi.system import SWITCHES
from ecoepi.values import exact

__all__ = ["dumps", "loads"]

MAX_DEPTH = 200  # of XML elements
EDITIONS = [*(("2", version) for version in "12345"), ("3", "1"), ("3", "2")]


def loads(text: str) -> Model:
    """The model that the text of an SBML file describes."""
    # The text is decoded already, so whatever encoding it declares no longer applies.
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
    text = f'<?xml version="1.0" encoding="UTF-8"?>{text}'
    _check_xml(text)
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.isError() or error.isFatal():
            problem = f"{error.getShortMessage()}. {error.getMessage().strip().splitlines()[-1]}"
            raise LineError(f"This is not valid SBML: {problem}", error.getLine() or 1)
    if document.getModel() is None:
        raise ModelError("This SBML file holds no model.")
    _check_features(document.getModel())
    options = libsbml.ConversionProperties()
    options.addOption("promoteLocalParameters", True)
    if document.convert(options) != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise ModelError("libsbml cannot make this file's local parameters global.")
    return _Reader(document.getModel()).model()


def _check_xml(text: str) -> None:
    """Refuse broken or very deep XML, and packages that change the meaning, ahead of libsbml."""
    parser, open_tags = expat.ParserCreate(namespace_separator=" "), list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag)
        with on_line(parser.CurrentLineNumber):
            if len(open_tags) > MAX_DEPTH:
                raise ModelError(f"XML may be nested at most {MAX_DEPTH} deep.")
            if len(open_tags) == 1:
                _check_root(tag, attributes)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: open_tags.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise LineError(f"Broken XML: {expat.ErrorString(error.code)}.", error.lineno) from None


def _check_root(tag: str, attributes: dict[str, str]) -> None:
    namespace, _, name = tag.rpartition(" ")
    if name != "sbml":
        raise ModelError("This XML is not SBML: its outer element must be <sbml>.")
    edition = attributes.get("level", "").strip(), attributes.get("version", "").strip()
    if edition not in EDITIONS:  # libsbml can end the whole process over a wrong one.
        raise ModelError("<sbml> must give level 2 (version 1 to 5) or level 3 (version 1 or 2).")
    if namespace != (wanted := libsbml.SBMLNamespaces.getSBMLNamespaceURI(*map(int, edition))):
        raise ModelError(f'For its level and version, <sbml> must have xmlns="{wanted}".')
    for key, value in attributes.items():
        package = re.search(r"([^/]+)(/version\d+)? required$", key)
        if package and (value.strip() in ("true", "1") or package[1] == "fbc"):
            raise unsupported(f"the SBML package {package[1]!r}")


def _check_features(sbml: Any) -> None:
    refused = {
        "an event": list(sbml.getListOfEvents()),
        "an algebraic rule": [rule for rule in sbml.getListOfRules() if rule.isAlgebraic()],
        "a fast reaction": [r for r in sbml.getListOfReactions() if r.isSetFast() and r.getFast()],
        "a constraint": list(sbml.getListOfConstraints()),
        "a reaction with no kinetic law": [
            reaction for reaction in sbml.getListOfReactions() if not reaction.isSetKineticLaw()
        ],
    }
    for feature, elements in refused.items():
        if elements:
            raise LineError(str(unsupported(feature)), elements[0].getLine())


def _by_id(elements: Any, key: str = "getId") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for element in elements:
        if found.setdefault(name := getattr(element, key)(), element) is not element:
            raise LineError(f"{name!r} is defined twice; keep one.", element.getLine())
    return found


class _Reader:
    def __init__(self, sbml: Any) -> None:
        self.sbml, self.species = sbml, _by_id(sbml.getListOfSpecies())
        reactions, rules = list(sbml.getListOfReactions()), list(sbml.getListOfRules())
        self.changes = defaultdict(list)  # of each species: (sign, reference, reaction)
        for reaction in reactions:
            for part in reaction.getListOfReactants():
                self.changes[part.getSpecies()].append((-1, part, reaction.getId()))
            for part in reaction.getListOfProducts():
                self.changes[part.getSpecies()].append((1, part, reaction.getId()))
        named = [r for parts in self.changes.values() for _, r, _ in parts if r.isSetId()]
        fixed = (*sbml.getListOfCompartments(), *sbml.getListOfParameters())
        self.elements = _by_id((*self.species.values(), *fixed, *reactions, *named))
        if len(self.elements) > MAX_NAMES:
            raise ModelError(f"A model may have at most {MAX_NAMES} names.")
        self.functions = _by_id(sbml.getListOfFunctionDefinitions())
        self.starts = _by_id(sbml.getListOfInitialAssignments(), "getSymbol")
        ruled = _by_id(rules, "getVariable")
        self.rated = {name: rule for name, rule in ruled.items() if rule.isRate()}
        self.assigned = {name: rule for name, rule in ruled.items() if rule.isAssignment()}
        self.assigned |= {reaction.getId(): reaction.getKineticLaw() for reaction in reactions}
        self.known: dict[tuple[str, str], sp.Expr | None] = {}
        for name, element in ({n: c[0][1] for n, c in self.changes.items()} | ruled).items():
            with on_line(element.getLine()):
                self.symbol(name)
                if name in ruled and name in self.changes and self.reacts(name):
                    raise ModelError(f"Both a rule and a reaction change {name}; keep one.")

    def model(self) -> Model:
        tables: dict[str, Any] = {key: {} for key in ("equations", "parameters", "initial")}
        tables["definitions"] = definitions = {}
        for name, element in self.elements.items():
            with on_line(element.getLine()):
                if name in self.assigned:
                    definitions[name] = self.formula(self.assigned[name])
                elif name in self.rated or self.reacts(name) or self.rate(name) != 0:
                    tables["equations"][name] = self.rate(name)
                    if self.has_value(name):
                        tables["initial"][name] = self.start(name)
                elif (derived := self.derived(name)) is not None:
                    definitions[name] = derived
                elif self.has_value(name):
                    tables["parameters"][name] = self.start(name)
        formulas = sp.Tuple(*tables["equations"].values(), *definitions.values())
        if not formulas.has(sp.Symbol(PLACE)):
            tables["parameters"].pop(PLACE, None)
        if not tables["equations"]:  # Everything is a formula in time, but a model needs a state.
            clock = respelt(["clock"], self.elements, str, 20)["clock"]
            tables["equations"][clock], tables["initial"][clock] = 1, 0
        names = {n: e for n, e in self.elements.items() if any(n in t for t in tables.values())}
        labels = {n: e.getName() for n, e in names.items() if e.getName() not in ("", n)}
        places = names | self.rated | self.assigned
        with on_line(None, {(t, n): e.getLine() for n, e in places.items() for t in tables}):
            return Model(**tables, notes=Notes(title=self.sbml.getName(), descriptions=labels))

    def symbol(self, name: str | None) -> sp.Expr:
        if name is not None and name not in self.elements:
            raise ModelError(f"{name!r} is not defined in this model.")
        return TIME if name is None else sp.Symbol(name)

    def formula(self, element: Any) -> sp.Expr:
        with on_line(element.getLine()):
            return from_tree(element.getMath(), self.functions, self.symbol, self.rate)

    def once(self, what: str, name: str, find: Callable[[str], sp.Expr]) -> sp.Expr:
        if (what, name) not in self.known:
            self.symbol(name)
            self.known[what, name] = None
            self.known[what, name] = bounded(find(name))
        if (value := self.known[what, name]) is None:
            raise ModelError(f"The {what} of {name} depends on itself.")
        return value

    def reacts(self, name: str) -> bool:
        species = self.species.get(name)
        return species is not None and not (species.getBoundaryCondition() or species.getConstant())

    def volume(self, name: str) -> str | None:
        """The compartment by whose size the amount is divided, if `name` is a concentration."""
        if name not in self.species or self.species[name].getHasOnlySubstanceUnits():
            return None
        place = self.symbol(self.species[name].getCompartment()).name
        return None if self.elements[place].getSpatialDimensionsAsDouble() == 0 else place

    def rate(self, name: str) -> sp.Expr:
        return self.once("rate", name, self.find_rate)

    def find_rate(self, name: str) -> sp.Expr:
        if name in self.rated:
            return self.formula(self.rated[name])
        if name in self.assigned:
            formula = self.formula(self.assigned[name])
            rates = {s: self.rate(s.name) for s in formula.free_symbols - {TIME}} | {TIME: 1}
            moving = [symbol for symbol, rate in rates.items() if rate != 0]
            if any(switch.has(*moving) for switch in formula.atoms(*SWITCHES)):
                raise unsupported(f"the rate of change of {name}, a piecewise size or value")
            return sp.Add(*(formula.diff(symbol) * rates[symbol] for symbol in moving))
        scale, terms = sp.S.One, []
        if place := self.volume(name):
            scale = 1 / self.symbol(place)
            terms.append(-self.symbol(name) * self.rate(place) * scale)
        if self.reacts(name):
            if (
                factor := self.species[name].getConversionFactor()
                or self.sbml.getConversionFactor()
            ):
                scale *= self.symbol(factor)
            for sign, reference, reaction in self.changes[name]:
                terms.append(sign * self.stoichiometry(reference) * sp.Symbol(reaction) * scale)
        return sp.Add(*terms)

    def stoichiometry(self, reference: Any) -> sp.Expr:
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath())
        if reference.isSetId():
            return self.symbol(reference.getId())
        with on_line(reference.getLine()):
            return sp.Rational(exact(reference.getStoichiometry(), "the stoichiometry"))

    def derived(self, name: str) -> sp.Expr | None:
        """The initial assignment of a constant, if it is a formula in other constants."""
        if name in self.starts:
            formula = self.formula(self.starts[name])
            names = {symbol.name for symbol in formula.free_symbols}
            fixed = (n not in self.assigned and self.rate(n) == 0 for n in names)
            if names and not formula.has(TIME) and all(fixed):
                return formula
        return None

    def given(self, name: str) -> float | None:
        """The number among the element's attributes, if there is one."""
        element = self.elements[name]
        for key in ("InitialAmount", "InitialConcentration", "Size", "Value", "Stoichiometry"):
            if hasattr(element, f"isSet{key}") and getattr(element, f"isSet{key}")():
                return getattr(element, f"get{key}")()
        return 1 if hasattr(element, "getStoichiometry") and element.getLevel() == 2 else None

    def has_value(self, name: str) -> bool:
        return name in self.starts or self.given(name) is not None

    def start(self, name: str | None) -> sp.Expr:
        return sp.S.Zero if name is None else self.once("initial value", name, self.find_start)

    def find_start(self, name: str) -> sp.Expr:
        if (rule := self.starts.get(name, self.assigned.get(name))) is not None:
            with on_line(rule.getLine()):
                value = from_tree(rule.getMath(), self.functions, self.start, self.start_rate)
        elif (number := self.given(name)) is None:
            raise ModelError(f"{name} has no initial value; give it one.")
        else:
            value, element = sp.Rational(exact(number, name)), self.elements[name]
            if name in self.species and element.isSetInitialAmount() == bool(self.volume(name)):
                size = self.start(element.getCompartment())
                value = value / size if element.isSetInitialAmount() else value * size
        return sp.Rational(exact(value, f"the initial value of {name}"))

    def start_rate(self, name: str) -> sp.Expr:
        rate = self.rate(name)
        return rate.xreplace(
            {s: self.start(None if s == TIME else s.name) for s in rate.free_symbols}
        )
