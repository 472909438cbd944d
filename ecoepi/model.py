"""A model: equations written once, with exact values for its parameters and its start."""

import copy
import html
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from ecoepi.display import counted, escaped, latex, rounded
from ecoepi.errors import ModelError, about_entry
from ecoepi.expressions import MAX_POWER, MAX_TERMS, TIME, parse
from ecoepi.interventions import Intervention, as_text, read_interventions
from ecoepi.names import NAME, Named, resolve
from ecoepi.schedule import Schedule
from ecoepi.system import System
from ecoepi.values import exact

MAX_STATES = 500
MAX_NAMES = 5000
# Left-hand sides that belong to other kinds of equation.
OTHER_KINDS = {
    r"[(\[{]\s*\w+\s*\+\s*\w+\s*[)\]}]|_[tnk]\s*\+\s*1|[ₜₙₖ]₊": "discrete time (a map)",
    r"[(\[]\s*t\s*[-−]": "a delay",
    r"^[d∂]\s*(\^?\s*2|²).*/|''|″": "a second derivative (add a state for the first)",
    r"^[^(]*[dD∂](_\S+)?\s*(\^|\*\*|[ᵅᵝᵠ])|(?i:caputo)": "a fractional derivative",
}


@dataclass(frozen=True)
class Notes:
    """What a model file may say beside the mathematics. Notes never change a model's solutions.

    Attributes
    ----------
    title, citation, description : str
        Text for the head of a report.
    t_end : Fraction or None
        The usual end of a run.
    descriptions : mapping
        Text about a state, a parameter or a definition.
    ranges : mapping
        (low, high) for a parameter or a start, as sliders and diagrams use it.
    presets : mapping
        Named sets of parameters and starts, for `Model.with_preset`.
    claims : sequence of mappings
        What a manuscript says of the model, for the report to check.

    Examples
    --------
    >>> import ecoepi as ee
    >>> notes = ee.Notes(title="Decay", presets={"Fast": {"k": 5}})
    >>> ee.Model({"x": "-k*x"}, {"k": 1}, notes=notes).with_preset("Fast").parameters
    {'k': Fraction(5, 1)}
    """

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

    Parameters
    ----------
    equations : mapping
        The rate of each state, as text or SymPy. Text is parsed, never run, and no name is
        reserved. `t` is time, unless it is declared.
    parameters : mapping, optional
        A number for each parameter. Numbers are kept exact: 0.1 is one tenth, "1/3" one third.
    initial : mapping, optional
        The states at t = 0; needed to simulate.
    definitions : mapping, optional
        Named sub-expressions, in any order.
    interventions : list of Intervention or of mappings, optional
        Changes to states or parameters at set times.
    notes : Notes, optional
        A title, ranges, presets and the like.

    Attributes
    ----------
    states : tuple of str
    parameters, initial : mapping of Fraction
    symbols : mapping of Symbol
        Of the states, then of the parameters.
    equations, definitions : mapping of Expr
        In states, parameters and time alone.
    source : mapping of str
        Each equation and definition as it was written.
    interventions : tuple of Intervention
    notes : Notes

    Raises
    ------
    ModelError
        If a name, a number or a formula is at fault, or the equations are not ordinary
        differential equations. The message says where.

    Examples
    --------
    >>> import ecoepi as ee
    >>> sir = ee.Model(
    ...     {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"},
    ...     parameters={"beta": 0.5, "gamma": "1/7"},
    ...     initial={"S": 0.99, "I": 0.01},
    ... )
    >>> sir
    <Model: states S, I; 2 parameters>
    >>> sir.equations["I"]
    I*S*beta - I*gamma
    """

    states: tuple[str, ...]
    parameters: Named[Fraction]
    initial: Named[Fraction]
    symbols: Named[sp.Symbol]
    equations: Named[sp.Expr]
    definitions: Named[sp.Expr]
    source: Named[str]
    system: System
    notes: Notes
    interventions: tuple[Intervention, ...] = ()
    schedule: Schedule = Schedule(System((), (), ()))  # the interventions, ready to be applied

    def __init__(
        self,
        equations: Mapping[str, Any],
        parameters: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        *,
        definitions: Mapping[str, Any] | None = None,
        interventions: Sequence[Intervention | Mapping[str, Any]] | None = None,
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
        if interventions:
            vars(self).update(vars(self.with_interventions(interventions)))
        self._check_powers()

    def with_parameters(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> "Model":
        """A new model with some parameters changed.

        Parameters
        ----------
        values : mapping, optional
            New values by name; it serves for names such as `lambda`.
        **named
            New values as keywords.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If a name is unknown, or a value is not a finite number or leaves a rate undefined.

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> model.with_parameters(r="1/3").parameters
        {'r': Fraction(1, 3)}
        """
        changed = _values("parameters", {**(values or {}), **named}, tuple(self.parameters))
        model = self._with(parameters=Named({**self.parameters, **changed}))
        model._check_powers()
        model._check_times()
        return model

    def with_initial(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> "Model":
        """A new model with the start of some states changed.

        Parameters
        ----------
        values : mapping, optional
            New starts by the state's name.
        **named
            New starts as keywords.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If a name is not a state, or a value is not a finite number.

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> model.with_initial(x=0.1).initial
        {'x': Fraction(1, 10)}
        """
        start = {**self.initial, **_values("initial", {**(values or {}), **named}, self.states)}
        return self._with(initial=Named((n, start[n]) for n in self.states if n in start))

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A new model with parameters and starts changed together.

        Parameters
        ----------
        values : mapping
            A parameter's name sets its value, and a state's name its start.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If a name is unknown, or a value is not a finite number.

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> model.with_values({"r": 3, "x": 1}).start()
        (Fraction(1, 1),)
        """
        values = {resolve(n, self.symbols, "parameter or state"): v for n, v in values.items()}
        start = {name: values.pop(name) for name in self.states if name in values}
        return self.with_parameters(values).with_initial(start)

    def with_preset(self, name: str) -> "Model":
        """A new model with the values of one of the presets in its notes.

        Parameters
        ----------
        name : str
            A key of `model.notes.presets`.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If there is no such preset.

        Examples
        --------
        >>> import ecoepi as ee
        >>> notes = ee.Notes(presets={"Rare": {"x": 0.01}})
        >>> ee.Model({"x": "-x"}, notes=notes).with_preset("Rare").initial
        {'x': Fraction(1, 100)}
        """
        return self.with_values(self.notes.presets[resolve(name, self.notes.presets, "preset")])

    def with_notes(self, notes: Notes) -> "Model":
        """A new model with other notes, and the same mathematics.

        Parameters
        ----------
        notes : Notes

        Returns
        -------
        Model

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> model.with_notes(ee.Notes(title="Logistic growth")).notes.title
        'Logistic growth'
        """
        return self._with(notes=notes)

    def with_interventions(
        self, interventions: Sequence[Intervention | Mapping[str, Any]]
    ) -> "Model":
        """A new model with these interventions in place of any that it has.

        Parameters
        ----------
        interventions : list of Intervention or of mappings
            A mapping has the keys of an `Intervention`.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If one is incomplete, sets an unknown name, or has a time that depends on the state.

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> culled = model.with_interventions([{"at": 1, "every": 2, "set": {"x": "x/2"}}])
        >>> print(culled.interventions[0])
        At t = 1, then every 2: x becomes x/2
        """
        names = {**self.symbols, **self.definitions}
        system = replace(self.system, interrupted=bool(interventions))
        listed, schedule = read_interventions(interventions, system, names)
        model = self._with(interventions=listed, schedule=schedule, system=system)
        model._check_times()
        return model

    def without_interventions(self) -> "Model":
        """The model left to itself, with the parameters that it starts with.

        Equilibria, R0 and the other analyses that need constant rates take this one.

        Returns
        -------
        Model

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> culled = model.with_interventions([{"at": 1, "set": {"x": "x/2"}}])
        >>> culled.without_interventions() == model
        True
        """
        return self.with_interventions([]) if self.interventions else self

    def start(self) -> tuple[Fraction, ...]:
        """The whole initial state x(0), in the order of `states`.

        Returns
        -------
        tuple of Fraction

        Raises
        ------
        ModelError
            If a state has no initial value.

        Examples
        --------
        >>> import ecoepi as ee
        >>> ee.Model({"x": "y", "y": "-x"}, initial={"y": 0, "x": 1}).start()
        (Fraction(1, 1), Fraction(0, 1))
        """
        missing = [name for name in self.states if name not in self.initial]
        if missing:
            raise ModelError(
                f"No initial value for {', '.join(missing)}. Add it to the model's initial "
                f"values, or call model.with_initial({{{missing[0]!r}: ...}})."
            )
        return tuple(self.initial[name] for name in self.states)

    @property
    def rhs(self) -> sp.ImmutableMatrix:
        """The column f, with the parameters as symbols.

        Examples
        --------
        >>> import ecoepi as ee
        >>> ee.Model({"x": "y", "y": "-k*x"}, {"k": 4}).rhs.tolist()
        [[y], [-k*x]]
        """
        return sp.ImmutableMatrix(self.system.rhs)

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The matrix df/dx, with the parameters as symbols.

        Examples
        --------
        >>> import ecoepi as ee
        >>> ee.Model({"x": "y", "y": "-k*x"}, {"k": 4}).jacobian.tolist()
        [[0, 1], [-k, 0]]
        """
        return self.system.jacobian

    def rate_of(self, function: sp.Expr) -> sp.Expr:
        """The derivative along solutions, grad V . f, of a function V of the states.

        Parameters
        ----------
        function : Expr
            V, as `parse` gives it.

        Returns
        -------
        Expr

        Examples
        --------
        >>> import ecoepi as ee
        >>> spring = ee.Model({"x": "y", "y": "-x - y"})
        >>> spring.rate_of(spring.parse("x^2 + y^2")).expand()
        -2*y**2
        """
        return self.rhs.dot([function.diff(state) for state in self.system.states])

    def parse(self, text: Any) -> sp.Expr:
        """A formula in this model's states, parameters and definitions.

        Parameters
        ----------
        text : str, number or Expr
            In the syntax of a model file. A number is made exact, and an Expr is left as it is.

        Returns
        -------
        Expr
            With the definitions written out.

        Raises
        ------
        ModelError
            If the text is malformed, or uses an unknown name.

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> model.parse("r*x^2")
        r*x**2
        """
        if isinstance(text, str):
            return parse(text, {**self.symbols, **self.definitions})
        return text if isinstance(text, sp.Expr) else sp.Rational(exact(text))

    def substitute(self, expression: Any, state: Mapping[str, Any] | None = None) -> Any:
        """`expression` with the parameters' exact values put in, and those of `state` if given.

        Parameters
        ----------
        expression : Expr or Matrix
        state : mapping, optional
            Values for some or all of the states.

        Returns
        -------
        Expr or Matrix

        Raises
        ------
        ModelError
            If `state` has an unknown name.

        Examples
        --------
        >>> import ecoepi as ee
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> model.substitute(model.jacobian, {"x": 1})
        Matrix([[-2]])
        """
        values = {
            self.symbols[resolve(name, self.symbols, "state")]: sp.sympify(value, strict=True)
            for name, value in {**self.parameters, **(state or {})}.items()
        }
        return expression.xreplace(values)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the model to a file. A failure leaves any old file whole.

        Parameters
        ----------
        path : str or Path
            Its suffix names the format: .toml, .xml or .sbml (SBML), or .ode (XPPAUT).

        Returns
        -------
        Path

        Raises
        ------
        ModelError
            If the format cannot hold the model, or the file cannot be written.

        Examples
        --------
        >>> import ecoepi as ee
        >>> import tempfile
        >>> model = ee.Model({"x": "r*x*(1 - x)"}, {"r": 2}, {"x": 0.5})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ee.load(model.save(f"{folder}/logistic.xml")) == model
        True
        """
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
            when = f" when {rounded(given)}" if given else ""
            raise ModelError(f"The equation for {name} {problem}{when}.", entry=("equations", name))

    def _check_times(self) -> None:
        if self.schedule:
            self.schedule.timings(np.array([*self.parameters.values()], float).reshape(-1, 1))

    def _guarded(self, power: sp.Expr) -> bool:
        return any(case.has(power) for case in self.rhs.atoms(sp.Piecewise))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Model is immutable; use with_parameters or with_initial.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        parts = ("states", "equations", "definitions", "parameters", "initial")
        if not isinstance(other, Model) or self.schedule.jumps != other.schedule.jumps:
            return False
        return all(vars(self)[part] == vars(other)[part] for part in parts)

    def __hash__(self) -> int:
        return hash((self.system.rhs, frozenset(self.parameters.items()), self.schedule.jumps))

    def __repr__(self) -> str:
        text = f"states {', '.join(self.states)}; {len(self.parameters)} parameters"
        if self.interventions:
            text += f"; {counted(len(self.interventions), 'intervention')}"
        return f"<Model: {text}>"

    def _repr_html_(self) -> str:
        lines = []
        for name, formula in written(self).items():
            left = latex(sp.Symbol(name))
            left = rf"\frac{{d{{{left}}}}}{{dt}}" if name in self.states else left
            lines.append(f"{left} &= {latex(formula, self.system.states)}")
        mathematics = r"\begin{aligned}" + r" \\[3pt] ".join(lines) + r"\end{aligned}"
        values = (("Parameters", self.parameters), ("Start", self.initial))
        shown = f"<p>$${html.escape(mathematics)}$$</p>" + "".join(
            f"<p><b>{label}:</b> {escaped(rounded(part))}</p>" for label, part in values if part
        )
        if self.interventions:
            items = "".join(f"<li>{escaped(one)}</li>" for one in self.interventions)
            shown += f"<p><b>Interventions:</b></p><ol>{items}</ol>"
        return shown


def written(model: Model) -> dict[str, sp.Expr]:
    """Each equation and definition, with the definitions that it uses left as symbols."""
    names = {name: sp.Symbol(name) for name in (*model.symbols, *model.definitions)}
    return {name: parse(text, names) for name, text in model.source.items()}


def check_ordinary(left: str) -> None:
    """Refuse a left-hand side in the notation of a map, a delay or a fractional derivative."""
    for pattern, kind in OTHER_KINDS.items():
        if not NAME.fullmatch(left) and re.search(pattern, left[:200]):
            raise ModelError(
                f"{left!r:.60} is the notation for {kind}. ecoepi takes first-order ordinary "
                "differential equations only, with the name S alone on the left for dS/dt."
            )


def _check_names(**tables: Mapping[str, Any]) -> None:
    seen: dict[str, str] = {}
    for table, entries in tables.items():
        if not isinstance(entries, Mapping):
            raise ModelError(f"The {table} must map names to values, as in {{'x': ...}}.")
        for name in entries:
            with about_entry(table, name):
                if not (isinstance(name, str) and NAME.fullmatch(name)):
                    check_ordinary(str(name))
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
        with about_entry(table, name):
            texts[name] = as_text(formula, f"the formula for {name}")
    return texts


def _values(table: str, values: Mapping[str, Any], known: Sequence[str]) -> Named[Fraction]:
    kind, what = ("state", "the start of") if table == "initial" else ("parameter", "parameter")
    if not isinstance(values, Mapping):
        raise ModelError(f"The {table} values must map names to numbers, as in {{'x': 1}}.")
    read: dict[str, Fraction] = {}
    for name, value in values.items():
        with about_entry(table, name):
            found = resolve(name, known, kind, taken=read)
            read[found] = exact(value, f"{what} {name}")
    return Named((name, read[name]) for name in known if name in read)


def _read_formulas(
    source: Mapping[str, str], symbols: Mapping[str, sp.Symbol], definitions: Mapping[str, Any]
) -> dict[str, sp.Expr]:
    """Parse each formula with the definitions that it uses written out, in whatever order given."""
    names = {**symbols, **{name: sp.Symbol(name) for name in definitions}}

    def read(name: str) -> sp.Expr:
        kind = "definition" if name in definitions else "equation"
        with about_entry(f"{kind}s", name):
            return parse(source[name], names, f"the {kind} for {name}")

    formulas = {name: read(name) for name in source}
    uses = {
        name: [s.name for s in formula.free_symbols - {TIME} if s.name in definitions]
        for name, formula in formulas.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        with about_entry("definitions", error.args[1][0]):
            raise ModelError(f"Definitions form a circle: {' -> '.join(error.args[1])}.") from None
    sizes: dict[str, int] = {}
    for name in order:
        labels = (getattr(part, "name", "") for part in sp.preorder_traversal(formulas[name]))
        sizes[name] = sum(sizes[label] if label in uses[name] else 1 for label in labels)
        if sizes[name] > MAX_TERMS:
            with about_entry("definitions" if name in definitions else "equations", name):
                raise ModelError(f"Written out, {name} passes the limit of {MAX_TERMS} terms.")
        if uses[name]:
            formulas[name] = read(name)
        if name in definitions:
            names[name] = formulas[name]
    return formulas
