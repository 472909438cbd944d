"""A model: equations written once, with exact values for its parameters and its start."""

import copy
import html
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import sympy as sp

from ecoepi.display import escaped, latex, rounded
from ecoepi.errors import ModelError
from ecoepi.expressions import MAX_POWER, MAX_TERMS, TIME, parse
from ecoepi.names import NAME, Named, resolve
from ecoepi.system import System
from ecoepi.values import exact, formula_text, number_text

MAX_STATES = 500
MAX_NAMES = 5000


@dataclass(frozen=True)
class Notes:
    """What a model file may say beside the mathematics; see docs/model-files.md."""

    title: str = ""
    citation: str = ""
    description: str = ""
    t_end: Fraction | None = None
    descriptions: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    presets: Mapping[str, Mapping[str, Fraction]] = field(default_factory=dict)
    claims: Sequence[Mapping[str, Any]] = ()


class Model:
    """The system x' = f(t, x, p), with values for p and for x(0). It is immutable.

    `equations` maps each state to its rate, as text or SymPy. `parameters` and `initial` map names
    to numbers, which are kept as exact rationals. `definitions` names sub-expressions.
    """

    states: tuple[str, ...]
    parameters: Named[Fraction]
    initial: Named[Fraction]
    symbols: Named[sp.Symbol]  # of the states, then of the parameters
    equations: Named[sp.Expr]  # in states and parameters alone, as are the definitions
    definitions: Named[sp.Expr]
    source: Named[str]  # each equation and definition as it was written
    system: System
    notes: Notes

    def __init__(
        self,
        equations: Mapping[str, Any],
        parameters: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        *,
        definitions: Mapping[str, Any] | None = None,
        notes: Notes | None = None,
    ) -> None:
        parameters, definitions = parameters or {}, definitions or {}
        _check_names(equations=equations, parameters=parameters, definitions=definitions)
        symbols = Named((name, sp.Symbol(name)) for name in (*equations, *parameters))
        source = Named({**_texts("equations", equations), **_texts("definitions", definitions)})
        formulas = _read_formulas(source, symbols, definitions)
        rhs = tuple(formulas[name] for name in equations)
        ordered = tuple(symbols.values())
        vars(self).update(
            states=tuple(equations),
            parameters=_values("parameters", parameters, tuple(parameters)),
            initial=_values("initial", initial or {}, tuple(equations)),
            symbols=symbols,
            equations=Named(zip(equations, rhs, strict=True)),
            definitions=Named((name, formulas[name]) for name in definitions),
            source=source,
            system=System(ordered[: len(rhs)], ordered[len(rhs) :], rhs),
            notes=notes or Notes(),
        )
        self._check_powers()

    def with_parameters(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> "Model":
        """A new model with some parameters changed."""
        changed = _values("parameters", {**(values or {}), **named}, tuple(self.parameters))
        model = self._with(parameters=Named({**self.parameters, **changed}))
        model._check_powers()
        return model

    def with_initial(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> "Model":
        """A new model with the start of some states changed."""
        start = {**self.initial, **_values("initial", {**(values or {}), **named}, self.states)}
        return self._with(initial=Named((n, start[n]) for n in self.states if n in start))

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A new model, from a mapping that may mix parameters and (by a state's name) starts."""
        values = {resolve(n, self.symbols, "parameter or state"): v for n, v in values.items()}
        start = {name: values.pop(name) for name in self.states if name in values}
        return self.with_parameters(values).with_initial(start)

    def with_preset(self, name: str) -> "Model":
        """A new model with the values of one of the presets in its file."""
        return self.with_values(self.notes.presets[resolve(name, self.notes.presets, "preset")])

    def with_notes(self, notes: Notes) -> "Model":
        """A new model with other notes."""
        return self._with(notes=notes)

    def start(self) -> tuple[Fraction, ...]:
        """The whole initial state, in the order of `states`."""
        if missing := [name for name in self.states if name not in self.initial]:
            raise ModelError(
                f"No initial value for {', '.join(missing)}. Give one under [initial], "
                f"or call model.with_initial({{{missing[0]!r}: ...}})."
            )
        return tuple(self.initial[name] for name in self.states)

    @property
    def rhs(self) -> sp.ImmutableMatrix:
        """The column f, with the parameters as symbols."""
        return sp.ImmutableMatrix(self.system.rhs)

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The matrix df/dx, with the parameters as symbols."""
        return self.system.jacobian

    def rate_of(self, function: sp.Expr) -> sp.Expr:
        """The derivative along solutions of a function of the states."""
        return self.rhs.dot([function.diff(state) for state in self.system.states])

    def parse(self, text: str) -> sp.Expr:
        """A formula in this model's states, parameters and definitions."""
        return parse(text, {**self.symbols, **self.definitions})

    def substitute(self, expression: Any, state: Mapping[str, Any] | None = None) -> Any:
        """`expression` with the parameters' exact values put in, and those of `state` if given."""
        values = {
            self.symbols[resolve(name, self.symbols, "state")]: sp.sympify(value, strict=True)
            for name, value in {**self.parameters, **(state or {})}.items()
        }
        return expression.xreplace(values)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the model in the format that the suffix names: .toml, .xml (SBML) or .ode."""
        from ecoepi.formats import save  # the one import that runs upwards

        return save(self, path)

    def _with(self, **changes: Any) -> "Model":
        model = copy.copy(self)
        vars(model).update(changes)
        return model

    def _check_powers(self) -> None:
        values = {self.symbols[n]: sp.Float(float(v)) for n, v in self.parameters.items()}
        for power in self.system.fixed_powers:
            base, exponent = power.base.xreplace(values), power.exp.xreplace(values)
            if exponent.is_real and abs(exponent) > MAX_POWER:
                problem = f"has a power beyond the limit of {MAX_POWER}"
            elif base.is_zero and exponent.is_negative and not self._guarded(power):
                problem = "divides by zero"
            else:
                continue
            name = next(name for name, rate in self.equations.items() if rate.has(power))
            given = {s.name: self.parameters[s.name] for s in power.free_symbols if s in values}
            with _entry("equations", name):
                when = f" when {rounded(given)}" if given else ""
                raise ModelError(f"The equation for {name} {problem}{when}.")

    def _guarded(self, power: sp.Expr) -> bool:
        return any(case.has(power) for case in self.rhs.atoms(sp.Piecewise))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Model is immutable; use with_parameters or with_initial.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        parts = ("states", "equations", "definitions", "parameters", "initial")
        return isinstance(other, Model) and all(vars(self)[p] == vars(other)[p] for p in parts)

    def __hash__(self) -> int:
        return hash((self.system.rhs, frozenset(self.parameters.items())))

    def __repr__(self) -> str:
        return f"<Model: states {', '.join(self.states)}; {len(self.parameters)} parameters>"

    def _repr_html_(self) -> str:
        names = {**self.symbols, **{name: sp.Symbol(name) for name in self.definitions}}
        lines = []
        for name, text in self.source.items():
            left = latex(names[name])
            left = rf"\frac{{d{{{left}}}}}{{dt}}" if name in self.states else left
            lines.append(f"{left} &= {latex(parse(text, names), self.system.states)}")
        mathematics = r"\begin{aligned}" + r" \\[3pt] ".join(lines) + r"\end{aligned}"
        values = (("Parameters", self.parameters), ("Start", self.initial))
        return f"<p>$${html.escape(mathematics)}$$</p>" + "".join(
            f"<p><b>{label}:</b> {escaped(rounded(part))}</p>" for label, part in values if part
        )


@contextmanager
def _entry(table: str, name: str) -> Iterator[None]:
    """Mark any ModelError raised inside with the entry that it is about."""
    try:
        yield
    except ModelError as error:
        error.entry = (table, name)
        raise


def _check_names(**tables: Mapping[str, Any]) -> None:
    seen: dict[str, str] = {}
    for table, entries in tables.items():
        if not isinstance(entries, Mapping):
            raise ModelError(f"The {table} must map names to values, as in {{'x': ...}}.")
        for name in entries:
            with _entry(table, name):
                if not (isinstance(name, str) and NAME.fullmatch(name)):
                    raise ModelError(
                        f"{name!r} in the {table} is not a name. Use letters, digits and _, "
                        "starting with a letter: S for the equation dS/dt."
                    )
                if seen.setdefault(name, table) != table:
                    raise ModelError(f"{name!r} is in the {seen[name]} and the {table}; keep one.")
    if not tables["equations"]:
        raise ModelError("A model needs at least one equation.")
    if len(tables["equations"]) > MAX_STATES or len(seen) > MAX_NAMES:
        raise ModelError(f"A model may have at most {MAX_STATES} states and {MAX_NAMES} names.")


def _texts(table: str, formulas: Mapping[str, Any]) -> dict[str, str]:
    texts = {}
    for name, formula in formulas.items():
        with _entry(table, name):
            if isinstance(formula, sp.Expr):
                formula = formula_text(formula)
            elif not isinstance(formula, str):
                formula = number_text(exact(formula, f"the formula for {name}"))
        texts[name] = formula
    return texts


def _values(table: str, values: Mapping[str, Any], known: Sequence[str]) -> Named[Fraction]:
    kind, what = ("state", "the start of") if table == "initial" else ("parameter", "parameter")
    if not isinstance(values, Mapping):
        raise ModelError(f"The {table} values must map names to numbers, as in {{'x': 1}}.")
    read = {}
    for name, value in values.items():
        with _entry(table, name):
            if (found := resolve(name, known, kind)) in read:
                raise ModelError(f"{found!r} is given twice, in two spellings; keep one.")
            read[found] = exact(value, f"{what} {name}")
    return Named((name, read[name]) for name in known if name in read)


def _read_formulas(
    source: Mapping[str, str], symbols: Mapping[str, sp.Symbol], definitions: Mapping[str, Any]
) -> dict[str, sp.Expr]:
    """Parse each formula with the definitions that it uses written out, in whatever order given."""
    names = {**symbols, **{name: sp.Symbol(name) for name in definitions}}

    def read(name: str) -> sp.Expr:
        kind = "definition" if name in definitions else "equation"
        with _entry(f"{kind}s", name):
            return parse(source[name], names, f"the {kind} for {name}")

    formulas = {name: read(name) for name in source}
    uses = {
        name: [s.name for s in formula.free_symbols - {TIME} if s.name in definitions]
        for name, formula in formulas.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        with _entry("definitions", error.args[1][0]):
            raise ModelError(f"Definitions form a circle: {' -> '.join(error.args[1])}.") from None
    sizes: dict[str, int] = {}
    for name in order:
        parts = sp.preorder_traversal(formulas[name])
        sizes[name] = sum(
            sizes[p.name] if getattr(p, "name", 0) in uses[name] else 1 for p in parts
        )
        if sizes[name] > MAX_TERMS:
            with _entry("definitions" if name in definitions else "equations", name):
                raise ModelError(f"Written out, {name} passes the limit of {MAX_TERMS} terms.")
        if uses[name]:
            formulas[name] = read(name)
        if name in definitions:
            names[name] = formulas[name]
    return formulas
