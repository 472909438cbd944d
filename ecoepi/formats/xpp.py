"""XPPAUT's .ode files; docs/formats.md lists what is read."""

import re
from functools import partial
from typing import Any

import sympy as sp

from ecoepi.errors import ModelError
from ecoepi.expressions import TIME
from ecoepi.formats.events import starting_values
from ecoepi.formats.text import on_line, respelt, unsupported
from ecoepi.formats.triggers import Event
from ecoepi.formats.xpp_events import read_flag, with_flags
from ecoepi.formats.xpp_export import MAX_LINE, dumps, full_names
from ecoepi.formats.xpp_formulas import Formula, Layout
from ecoepi.formats.xpp_lines import N, classify, number, pairs, statements
from ecoepi.model import MAX_NAMES, Model, Notes
from ecoepi.names import resolve
from ecoepi.values import exact, formula_text

__all__ = ["dumps", "loads"]

TABLES = {
    "equations": "equations",
    "parameters": "parameters",
    "definitions": "definitions",
    "derived": "definitions",
}


def loads(text: str) -> Model:
    """The model that the text of an .ode file describes."""
    return _Reader(text).model()


class _Reader:
    """Gathers the statements by their names in lower case, and then reads the formulas."""

    def __init__(self, text: str) -> None:
        self.entries: dict[str, tuple[str, int, str, Any]] = {}  # kind, line, spelling and value
        self.functions: dict[str, tuple[list[str], str, int]] = {}
        self.later: list[tuple[str, int, str, Any]] = []
        self.flags: list[tuple[int, list[str]]] = []
        for line, kind, parts in statements(text):
            with on_line(line):
                self.add(kind, line, *parts)
        for kind, line, name, formula in self.later:
            if kind == "aux":
                with on_line(line):
                    self.add_aux(line, name, formula)
        spellings = {key: name for key, (_, _, name, _) in self.entries.items()}
        full = full_names(text, set(spellings.values()))
        self.names = {key: sp.Symbol(full.get(name, name)) for key, name in spellings.items()}
        self.layout = Layout({}, {})
        for key, (kind, _, _, value) in self.entries.items():
            self.layout.members.setdefault(kind, []).append(self.names[key])
            if kind == "parameters":
                self.layout.values[self.names[key]] = sp.Rational(value)

    def declare(self, kind: str, line: int, name: str, value: Any) -> None:
        if name.lower() in self.entries or name.lower() in ("t", "pi"):
            raise ModelError(f"The name {name} is taken (XPPAUT ignores case); choose another.")
        if len(self.entries) >= MAX_NAMES:
            raise ModelError(f"A model may have at most {MAX_NAMES} names.")
        self.entries[name.lower()] = kind, line, name, value

    def add(self, kind: str, line: int, first: str, *rest: str) -> None:
        if kind == "parameters":
            for name, value in pairs(first):
                self.declare(kind, line, name, number(name, value))
        elif kind in TABLES:
            self.declare(kind, line, first, *rest)
        elif kind == "function":
            if first.lower() in self.functions:
                raise ModelError(f"The function {first} is defined twice; keep one.")
            self.functions[first.lower()] = re.findall(N, rest[0].lower()), rest[1], line
        elif kind == "init":
            self.later += [("start", line, name, number(name, v)) for name, v in pairs(first)]
        elif kind == "options":
            for name, value in re.findall(r"\b(total|t0)\s*=\s*([^,\s]*(?:,\d+)?)", first.lower()):
                self.later.append((name, line, name, number(name, value)))
        elif kind == "global":
            self.flags.append((line, [first, *rest]))
        else:
            self.later.append((kind, line, first, rest[0]))

    def add_aux(self, line: int, name: str, formula: str) -> None:
        # An aux line often only makes a quantity of the same name visible.
        if formula.lower() != name.lower() or name.lower() not in self.entries:
            name = respelt([name], [*self.entries, "t", "pi"], str.lower, MAX_LINE)[name]
            self.declare("definitions", line, name, formula)

    def read(self, line: int, name: str, value: Any) -> sp.Expr:
        if not isinstance(value, str):
            return sp.Rational(value)
        with on_line(line):
            formula = Formula(value, self.names, f"the formula for {name}", self.functions)
            formula.layout = self.layout
            return formula.read()

    def model(self) -> Model:
        tables: dict[str, Any] = {table: {} for table in TABLES.values()}
        lines = {}
        # Definitions come first, since a formula may ask for the value of a constant one.
        for key in sorted(self.entries, key=lambda key: self.entries[key][0] == "equations"):
            kind, line, _, value = self.entries[key]
            name = self.names[key].name
            tables[TABLES[kind]][name] = formula = self.read(line, name, value)
            lines[TABLES[kind], name] = line
            if TABLES[kind] == "definitions" and formula.free_symbols <= self.layout.values.keys():
                self.layout.values[self.names[key]] = formula.xreplace(self.layout.values)
        with on_line(None, lines):
            model = self.started(Model(**tables, initial=dict.fromkeys(tables["equations"], 0)))
            events = []
            for line, parts in self.flags:
                with on_line(line):
                    events.append(read_flag(model, line, parts, partial(self.read, line, "a flag")))
            frozen = self.frozen(model, events)
            if frozen:
                tables["definitions"] |= frozen
                model = Model(**tables, initial=model.initial)
        model = with_flags(model, events) if events else model
        return model.with_notes(self.notes(model))

    def started(self, model: Model) -> Model:
        starts = {}
        for kind, line, name, value in self.later:
            if kind == "start":
                with on_line(line):
                    state = resolve(str(self.names.get(name.lower(), name)), model.states, "state")
                    start = self.read(line, f"{name}(0)", value)
                    if start.free_symbols:
                        start = model.substitute(model.parse(formula_text(start))).subs(TIME, 0)
                    starts[state] = exact(start, f"the start of {state}")
        return model.with_initial(starts)

    def frozen(self, model: Model, events: list[Event]) -> dict[str, sp.Expr]:
        """The lines !name=... that hold states or time, which XPPAUT works out at the start."""
        starts = {s: value for s, value in starting_values(model).items() if s.name in model.states}
        starts[TIME] = sp.S.Zero
        frozen = {}
        for key, (kind, line, _, _) in self.entries.items():
            name = self.names[key].name
            if kind == "derived" and model.definitions[name].free_symbols & starts.keys():
                frozen[name] = model.definitions[name].xreplace(starts)
                if any(s.name in model.parameters for event in events for s in event.changes):
                    with on_line(line):  # XPPAUT would work it out again whenever one fires.
                        raise unsupported(f"!{name} of the state, with flags that set parameters")
        return frozen

    def notes(self, model: Model) -> Notes:
        notes: dict[str, Any] = {"presets": {}}
        formulas = sp.Tuple(*model.rhs, *model.definitions.values())
        for kind, line, name, value in self.later:
            with on_line(line):
                if kind == "set":
                    notes["presets"][name] = self.preset(model, value)
                elif kind == "total":
                    if value <= 0:
                        raise ModelError("total must be above 0.")
                    notes["t_end"] = value
                elif kind == "t0" and value and (self.flags or formulas.has(TIME)):
                    raise unsupported("formulas in t with a start time t0 other than 0")
        return Notes(**notes)

    def preset(self, model: Model, text: str) -> dict[str, Any]:
        """The parameters and starts in a set. The rest are settings of the solver and the plots."""
        classify(f"@ {text}")
        preset = {}
        for spelling, value in pairs(text):
            symbol = self.names.get(spelling.lower())
            if symbol is not None and symbol.name in model.symbols:
                preset[symbol.name] = number(symbol.name, value)
        return preset
