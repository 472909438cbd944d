"""XPPAUT's .ode files; docs/formats.md lists what is read."""

import re
from collections.abc import Iterator
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any

import sympy as sp

from ecoepi.errors import ModelError
from ecoepi.expressions import MAX_LENGTH, TIME
from ecoepi.formats.text import on_line, respelt, unsupported, written
from ecoepi.formats.toml_syntax import COMMA, numeral
from ecoepi.formats.xpp_formulas import LACKING, RESERVED, Formula, Writer
from ecoepi.model import MAX_NAMES, Model, Notes
from ecoepi.names import NAME, resolve
from ecoepi.values import exact, formula_text

MAX_NAME, MAX_LINE = 9, 1000  # XPPAUT's limits, in characters
N = NAME.pattern
# As in XPPAUT, the first letter or two of a keyword are enough.
REFUSED = {
    r"^w\w*\s+\w|\b(ran|normal|poisson)\s*\(": "noise (random numbers, in a stochastic model)",
    r"^m\w*\s+\w": "a Markov process (a stochastic model)",
    r"^g\w*\s+[-+]?\d": "an event (a global flag)",
    r"\b(delay|del_shft)\s*\(": "a delay",
    r"^v\w*\s+\w|\bint\s*[\[{]": "an integral (Volterra) equation",
    rf"^{N}\(t\)\s*=": "an integral equation (for a function, rename the argument t)",
    rf"^{N}\(t\s*\+\s*1\)|^@.*\bmeth\w*\s*=\s*d": "discrete time (a map)",
    r"^0\s*=|^so\w*\s+\w": "an algebraic equation",
    r"^b\w*\s+[^=\s]": "a boundary condition",
    r"^t\w*\s+\w": "a table",
    r"^sp\w*\s+\w": "a network (special)",
    r"^#include|^(op|e)\w*\s+[^=\s]": "another file (include, options or export)",
    r"^@.*\bfold\s*=": "a variable on a circle (fold)",
    r"^%|\[\s*\d+\s*\.\.": "an array",
    rf"\b({LACKING.replace(' ', '|')})\s*\(": "the function {}",
}
STATEMENTS = {
    "equations": rf"(?:d({N})\s*/\s*dt|({N})\s*['’′])\s*=(.*)",
    "start": rf"({N})\s*\(\s*0\s*\)\s*=(.*)",
    "function": rf"({N})\s*\(([^()]*)\)\s*=(.*)",
    "definitions": rf"!?\s*({N})\s*=(.*)",
    "aux": r"a\w*\s+([^=\s]+)\s*=(.*)",
    "parameters": r"[pn]\w*\s+(.*)",
    "init": r"i\w*\s+(.*)",
    "options": r"@(.*)",
    "set": r"se\w*\s+([^\s{]+)\s*\{(.*)\}",
    "only": r"on\w*\s+(.*)",
    "done": r"d\w*",
}
RENAMED = re.compile(rf"^# (\w+) stands for ({N})$", re.MULTILINE)


def loads(text: str) -> Model:
    """The model that the text of an .ode file describes."""
    reader = _Reader({short.lower(): name for short, name in RENAMED.findall(text)})
    for line, statement in _statements(text):
        with on_line(line):
            kind, parts = _classify(statement)
            if kind == "done":
                break
            reader.add(kind, line, *parts)
    return reader.model()


def dumps(model: Model) -> str:
    """The text of an .ode file with the same trajectories as `model`."""
    short = respelt([*model.symbols, *model.definitions], RESERVED, str.lower, MAX_NAME)
    formulas = written(model)
    uses = {name: sorted(s.name for s in f.free_symbols - {TIME}) for name, f in formulas.items()}
    order = TopologicalSorter({name: uses[name] for name in model.definitions}).static_order()
    used = {name for names in uses.values() for name in names}

    def text(name: str) -> str:
        renamed = {sp.Symbol(other): sp.Symbol(short[other]) for other in uses[name]}
        formula = str(Writer().doprint(formulas[name].xreplace(renamed))).replace(" ", "")
        if len(formula) > MAX_LINE:
            raise ModelError(
                f"The formula for {name} passes XPPAUT's limit of {MAX_LINE} characters on a line. "
                "Name parts of it under [definitions]."
            )
        return formula

    def number(value: Fraction) -> str:
        return repr(float(value)).removesuffix(".0")

    title = " ".join(model.notes.title.split())[:200]
    fixed = [name for name in order if name in model.definitions]
    lines = [
        *([f"# ({title})"] if title else []),
        *(f"# {new} stands for {name}" for name, new in short.items() if new != name),
        *(f"par {short[name]}={number(value)}" for name, value in model.parameters.items()),
        *(f"{'' if name in used else 'aux '}{short[name]}={text(name)}" for name in fixed),
        *(f"{short[name]}'={text(name)}" for name in model.states),
        *(f"init {short[name]}={number(value)}" for name, value in model.initial.items()),
        *([f"@ total={number(model.notes.t_end)}"] if model.notes.t_end else []),
        "@ meth=qualrk,toler=1e-9,bound=1e30,maxstor=100000",
        "done",
    ]
    return "\n".join(lines) + "\n"


def _statements(text: str) -> Iterator[tuple[int, str]]:
    pending: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = line.strip()
        if not line.lower().startswith("#include"):
            line = "" if line.startswith(('"', "“")) else line.partition("#")[0].strip()
        pending.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            if statement := "".join(pending).strip():
                yield number + 1 - len(pending), statement
            pending = []


def _classify(statement: str) -> tuple[str, list[str]]:
    if len(statement) > MAX_LENGTH:
        raise ModelError(f"A line may have at most {MAX_LENGTH} characters.")
    for pattern, feature in REFUSED.items():
        if found := re.search(pattern, statement, re.IGNORECASE):
            raise unsupported(feature.format(found[found.lastindex or 0]))
    for kind, pattern in STATEMENTS.items():
        if found := re.fullmatch(pattern, statement, re.IGNORECASE):
            return kind, [part.strip() for part in found.groups() if part is not None]
    raise ModelError(f"Cannot read {statement!r:.60}. Expected a line such as x'=-a*x or par a=1.")


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """From a=1, b=2 c, in which c is 0."""
    for item in re.findall(r"[^,;\s]+", "=".join(part.strip() for part in text.split("="))):
        name, equals, value = item.partition("=")
        if not NAME.fullmatch(name):
            raise ModelError(f"Expected name=value, not {item!r:.40}. {COMMA}")
        yield name, value if equals else "0"


def _number(name: str, text: str) -> Fraction:
    if isinstance(value := numeral(text), str):
        raise ModelError(
            f"{name}={text:.40} is not a plain number, and XPPAUT would drop the rest of it. "
            f"Write a decimal, or give a parameter its formula on a line !{name}=..."
        )
    return exact(value, name)


class _Reader:
    """Gathers the statements by their names in lower case, and then reads the formulas."""

    def __init__(self, renamed: dict[str, str]) -> None:
        self.renamed = renamed
        self.names: dict[str, sp.Symbol] = {}
        self.entries: dict[tuple[str, str], tuple[int, Any]] = {}  # by table and name: line, value
        self.functions: dict[str, tuple[list[str], str, int]] = {}
        self.later: list[tuple[str, int, str, Any]] = []

    def declare(self, table: str, line: int, name: str, value: Any) -> None:
        if (key := name.lower()) in self.names or key in ("t", "pi"):
            raise ModelError(f"The name {name} is taken (XPPAUT ignores case); choose another.")
        if len(self.names) >= MAX_NAMES:
            raise ModelError(f"A model may have at most {MAX_NAMES} names.")
        self.names[key] = sp.Symbol(self.renamed.get(key, name))
        self.entries[table, self.names[key].name] = line, value

    def add(self, kind: str, line: int, first: str, *rest: str) -> None:
        if kind in ("equations", "definitions"):
            self.declare(kind, line, first, *rest)
        elif kind == "parameters":
            for name, value in _pairs(first):
                self.declare(kind, line, name, _number(name, value))
        elif kind == "function":
            if first.lower() in self.functions:
                raise ModelError(f"The function {first} is defined twice; keep one.")
            self.functions[first.lower()] = re.findall(N, rest[0].lower()), rest[1], line
        elif kind == "init":
            self.later += [("start", line, n, _number(n, value)) for n, value in _pairs(first)]
        elif kind == "options":
            for name, value in re.findall(r"\b(total|t0)\s*=\s*([^,\s]*(?:,\d+)?)", first.lower()):
                self.later.append((name, line, name, _number(name, value)))
        elif kind != "only":
            self.later.append((kind, line, first, rest[0]))

    def model(self) -> Model:
        for kind, line, name, text in self.later:
            # An aux line often only makes a quantity of the same name visible.
            if kind == "aux" and not (text.lower() == name.lower() and text.lower() in self.names):
                name = respelt([name], [*self.names, "t", "pi"], str.lower, MAX_LINE)[name]
                with on_line(line):
                    self.declare("definitions", line, name, text)
        tables: dict[str, Any] = {"equations": {}, "parameters": {}, "definitions": {}}
        for (table, name), (line, value) in self.entries.items():
            tables[table][name] = self.read(value, line, name)
        with on_line(None, {entry: line for entry, (line, _) in self.entries.items()}):
            model = Model(**tables, initial=dict.fromkeys(tables["equations"], 0))
        timed = sp.Tuple(*model.rhs, *model.definitions.values()).has(TIME)
        notes: dict[str, Any] = {"presets": {}}
        for kind, line, name, value in self.later:
            with on_line(line):
                if kind == "start":
                    model = self.started(model, name, self.read(value, line, f"{name}(0)"))
                elif kind == "set":  # Its other entries are settings of the solver and the plots.
                    _classify(f"@ {value}")
                    pairs = ((self.names.get(n.lower()), v) for n, v in _pairs(value))
                    given = {s.name: v for s, v in pairs if s and s.name in model.symbols}
                    notes["presets"][name] = {n: _number(n, v) for n, v in given.items()}
                elif kind == "total":
                    if value <= 0:
                        raise ModelError("total must be above 0.")
                    notes["t_end"] = value
                elif kind == "t0" and value and timed:
                    raise unsupported("formulas in t with a start time t0 other than 0")
        return model.with_notes(Notes(**notes))

    def read(self, value: Any, line: int, name: str) -> Any:
        if not isinstance(value, str):
            return sp.Rational(value)
        with on_line(line):
            return Formula(value, self.names, f"the formula for {name}", self.functions).read()

    def started(self, model: Model, name: str, formula: sp.Expr) -> Model:
        state = resolve(str(self.names.get(name.lower(), name)), model.states, "state")
        expanded = model.parse(formula_text(formula)) if formula.free_symbols else formula
        return model.with_initial({state: model.substitute(expanded).subs(TIME, 0)})
