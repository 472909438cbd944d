"""Equilibria as formulas in the parameters, with the conditions under which they are feasible."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ecoepi.budget import OutOfTime, time_limit
from ecoepi.checks import positive
from ecoepi.display import Result, Table
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import Named, resolve
from ecoepi.steady.algebraic import parametrise
from ecoepi.steady.faces import faces, is_finite, is_rational
from ecoepi.steady.totals import reduction


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """For positive parameters, `present` states are positive just when all `conditions` hold."""

    present: tuple[str, ...]
    state: Named[sp.Expr]
    conditions: tuple[sp.Basic, ...]

    @property
    def substitution(self) -> dict[sp.Symbol, sp.Expr]:
        return {sp.Symbol(name): value for name, value in self.state.items()}


@dataclass(frozen=True, eq=False, repr=False)
class ClosedForms(Result, Sequence[ClosedForm]):
    """`unsolved` maps each face that got no formula to the reason."""

    forms: tuple[ClosedForm, ...]
    unsolved: dict[tuple[str, ...], str]

    def __getitem__(self, index: Any) -> Any:
        return self.forms[index]

    def __len__(self) -> int:
        return len(self.forms)

    def having(self, *names: str) -> list[ClosedForm]:
        """Those at which just the states `names` are present."""
        return [form for form in self if set(form.present) == set(names)]

    def __repr__(self) -> str:
        return f"<{len(self)} equilibria in closed form; {len(self.unsolved)} faces unsolved>"

    def table(self) -> Table:
        rows = [
            {**f.state, "feasible when": sp.And(*f.conditions) if f.conditions else "always"}
            for f in self
        ]
        notes = (f"With {', '.join(face)} present: {why}." for face, why in self.unsolved.items())
        return Table(rows, " ".join(notes))


def closed_form_equilibria(
    model: Model, *, present: Iterable[str] | None = None, budget: float = 20
) -> ClosedForms:
    """Solve f(x) = 0 in symbols, on every face of the orthant or on the one with `present` states.

    The formulas are for general positive parameters: they fail where a denominator vanishes. A face
    is left unsolved if it needs more than square roots, or more than `budget` seconds.
    """
    model.system.require("Solving for equilibria")
    system, draw = model.system, random.Random(0)
    totals = reduction(model, system.parameters).totals
    rates = [*system.rhs, *(total - value for total, value in totals)]
    # At general values of the parameters, exact algebra tells each face's number of solutions.
    general = {p: sp.Rational(draw.randint(1000, 9999), 4999) for p in system.parameters}
    numeric = [rate.xreplace(general) for rate in rates]
    if not is_rational(numeric):
        raise ModelError("Closed forms need rates that are rational functions.")
    wanted = None if present is None else {resolve(n, model.states, "state") for n in present}
    forms, unsolved = [], {}
    for face in faces(numeric, system.states, prune=False):
        names = tuple(x.name for x in face.present)
        if wanted is not None and set(names) != wanted:
            continue
        try:
            with time_limit(budget):
                basis, ring = face.ideal()
                if basis == [ring.one]:
                    continue
                if not is_finite(basis, ring):
                    unsolved[names] = "the equilibria are not isolated"
                    continue
                polynomial = parametrise(basis, ring)[0].sqf_part()
                if max(factor.degree() for factor, _ in polynomial.factor_list()[1]) > 2:
                    unsolved[names] = f"they need a polynomial of degree {polynomial.degree()}"
                    continue
                states = _solve(rates, system.states, face.present, general)
                if len(states) < polynomial.degree():
                    unsolved[names] = "not every solution could be written down"
                forms += [_form(names, state) for state in states if _may_be_feasible(state, names)]
        except OutOfTime:
            unsolved[names] = f"no formula was found in {budget:g} s"
    forms.sort(key=lambda form: (len(form.present), [x == 0 for x in form.state.values()]))
    return ClosedForms(tuple(forms), unsolved)


def _solve(
    rates: list[sp.Expr],
    states: tuple[sp.Symbol, ...],
    present: tuple[sp.Symbol, ...],
    general: dict,
) -> list[Named[sp.Expr]]:
    """The distinct solutions on a face; each is tried in the rates at the `general` values."""
    absent = {x: sp.S.Zero for x in states if x not in present}
    below = {p.base for rate in rates for p in rate.atoms(sp.Pow) if p.exp.is_negative}
    found = {}
    for solution in _eliminate([rate.xreplace(absent) for rate in rates], present):
        state = absent | solution
        point = general | {x: sp.N(formula.xreplace(general), 60) for x, formula in state.items()}
        sizes = [abs(sp.N(f.xreplace(point), 60)) for f in (*present, *below, *rates)]
        wanted = [True] * (len(present) + len(below)) + [False] * len(rates)
        if all(size.is_real for size in sizes) and [size > 1e-30 for size in sizes] == wanted:
            key = tuple(sp.N(point[x], 12) for x in states)
            found[key] = Named((x.name, state[x]) for x in states)
    return list(found.values())


def _eliminate(equations: list[sp.Expr], unknowns: tuple[sp.Symbol, ...]) -> Iterator[dict]:
    """Solve by substitution, as by hand: an unknown that occurs linearly goes first."""
    if not unknowns:
        yield {}
        return
    tops = (sp.together(f).as_numer_denom()[0] for f in equations)
    choices = [
        [f for f, _ in sp.factor_list(top)[1] if f.has(*unknowns) and not f.is_Symbol]
        for top in tops
        if top.has(*unknowns) and sp.expand(top) != 0
    ]
    for system in itertools.product(*choices):
        options = [sp.Poly(f, x) for f in system for x in unknowns if f.has(x)]
        options = [p for p in options if p.degree() == 1 or (p.degree(), len(unknowns)) == (2, 1)]
        if not options:
            continue
        best = min(
            options, key=lambda p: (p.degree(), p.LC().has(*unknowns), p.as_expr().count_ops())
        )
        x, (a, b, *c) = best.gen, map(sp.factor, best.all_coeffs())
        if c:
            yield from (
                {x: (-b + sign * sp.sqrt(b**2 - 4 * a * c[0])) / (2 * a)} for sign in (1, -1)
            )
            continue
        others = tuple(y for y in unknowns if y != x)
        for rest in _eliminate([f.xreplace({x: -b / a}) for f in system], others):
            value = (-b / a).xreplace(rest)
            yield rest | {x: tidy(value) if value.is_rational_function() else value}


def tidy(formula: sp.Expr) -> sp.Expr:
    """`formula` factored, with a leading minus sign taken into one of its brackets."""
    factored = sp.factor(formula)
    parts = sp.Mul.make_args(factored)
    brackets = [part for part in parts if part.is_Add and not positive(part)]
    if brackets and factored.could_extract_minus_sign():
        return -brackets[-1] * -sp.Mul(*(part for part in parts if part != brackets[-1]))
    return factored


def _may_be_feasible(state: Named[sp.Expr], present: tuple[str, ...]) -> bool:
    plain = (state[name] for name in present if state[name].is_rational_function())
    return not any(positive(-formula) for formula in plain)


def _form(present: tuple[str, ...], state: Named[sp.Expr]) -> ClosedForm:
    conditions = []
    for name in present:
        roots = (power for power in state[name].atoms(sp.Pow) if not power.exp.is_Integer)
        conditions += [root.base >= 0 for root in roots if not positive(root.base)]
        if not state[name].is_rational_function():
            conditions.append(state[name] > 0)
        elif not positive(state[name]):
            doubtful = (factor for factor in sp.Mul.make_args(state[name]) if not positive(factor))
            conditions.append(sp.Mul(*doubtful) > 0)
    return ClosedForm(present, state, tuple(dict.fromkeys(conditions)))
