"""Conserved totals and counters, and the smaller system that is left without them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ecoepi.model import Model
from ecoepi.system import System, terms

Totals = tuple[tuple[sp.Expr, sp.Expr], ...]  # each conserved sum, with its value


@dataclass(frozen=True)
class Reduction:
    """`system` governs the states that stay free; `states` gives every state in terms of those.

    A counter is never free. Its entry in `states` is a formula where the totals fix it, as they do
    for R in a closed SIR model, and NaN otherwise. Its sign puts no limit on the other states.
    """

    system: System
    states: tuple[sp.Expr, ...]
    totals: Totals
    counters: tuple[sp.Symbol, ...] = ()
    constraints: Totals = ()  # the totals that hold no counter; each eliminates a state


def counters(rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    """The states that no rate depends on, not even their own, but for the rates of later counters.

    If that were every state, nothing would be left to study, and none is called a counter.
    """
    uses = {x: rate.free_symbols for x, rate in zip(states, rates, strict=True)}
    while True:
        used = set().union(*uses.values())
        if used >= set(uses):
            return tuple(x for x in states if x not in uses) if uses else ()
        uses = {x: symbols for x, symbols in uses.items() if x in used}


def conserved(rates: list[sp.Expr], states: tuple[sp.Symbol, ...]) -> list[sp.Matrix]:
    """A basis, in echelon form, of the constant rows c with c . f = 0 everywhere."""
    sums = [part.base for f in rates for part in f.atoms(sp.Pow) if part.exp.is_negative]
    if 0 < len(set(sums)) <= 4 and all(f.is_rational_function(*states) for f in rates):
        common = sp.lcm([sp.fraction(sp.together(f))[1] for f in rates])
        rates = [sp.cancel(f * common) for f in rates]  # So x/(1 + x) and 1/(1 + x) can cancel.
    columns: dict[sp.Expr, list[sp.Expr]] = {}
    for index, rate in enumerate(rates):
        for term in terms(rate):
            constant, shape = term.as_independent(*states, as_Add=False)
            columns.setdefault(shape, [sp.S.Zero] * len(rates))[index] += constant
    basis = sp.Matrix(list(columns.values())).nullspace()
    echelon = sp.Matrix.hstack(*basis).T.rref()[0] if basis else sp.zeros(0, 0)
    return [echelon.row(index) for index in range(echelon.rows)]


def _plainly_independent(model: Model) -> bool:
    """A quick test by the rates' values at a few points, which spares most models the algebra."""
    size = len(model.states)
    points = np.random.default_rng(0).uniform(0.5, 2, (size, size + 3))
    with np.errstate(all="ignore"):
        rows = model.system.rates(0, points, np.array(list(model.parameters.values()), float))
        values = np.array(np.broadcast_arrays(points[0], *rows)[1:], float)
        values /= abs(values).max(axis=1, keepdims=True)
    return bool(np.isfinite(values).all() and np.linalg.matrix_rank(values, rtol=1e-8) == size)


def rates_at_values(model: Model, free: Sequence[sp.Symbol] = ()) -> list[sp.Expr]:
    """The rates, with the exact values of all parameters but `free` put in."""
    pairs = zip(model.system.parameters, model.parameters.values(), strict=True)
    values = {p: sp.Rational(value) for p, value in pairs if p not in free}
    return [rate.xreplace(values) for rate in model.system.rhs]


def echelon(sums: Sequence[sp.Expr], order: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Linear `sums` recombined so that each has a leading state, in `order`, that no other has."""
    if not sums:
        return {}
    rows, pivots = sp.linear_eq_to_matrix(list(sums), list(order))[0].rref()
    return {order[pivot]: rows.row(index).dot(order) for index, pivot in enumerate(pivots)}


def reduction(model: Model, free: tuple[sp.Symbol, ...] = ()) -> Reduction:
    """Put in the values of all parameters but `free`, set counters aside, and eliminate a state
    for each total. A total is fixed only if the model has a start for every state in it.
    """
    states, rates = model.system.states, rates_at_values(model, free)
    aside = counters(rates, states)
    start = {model.symbols[name]: sp.Rational(value) for name, value in model.initial.items()}
    rows = [] if _plainly_independent(model) else conserved(rates, states)
    unknown = [x for x in states if x not in start]
    sums = echelon([row.dot(states) for row in rows], [*unknown, *start])
    fixed = [total for leader, total in sums.items() if leader in start]

    eliminated, constraints = dict.fromkeys(aside, sp.nan), []
    for leader, total in echelon(fixed, [*aside, *(x for x in states if x not in aside)]).items():
        if not (total - leader).has(*aside):
            eliminated[leader] = total.xreplace(start) - (total - leader)
        if leader not in aside:
            constraints.append((total, total.xreplace(start)))
    kept = {x: f for x, f in zip(states, rates, strict=True) if x not in eliminated}
    return Reduction(
        System(tuple(kept), free, tuple(f.xreplace(eliminated) for f in kept.values())),
        tuple(eliminated.get(x, x) for x in states),
        tuple((total, total.xreplace(start)) for total in fixed),
        aside,
        tuple(constraints),
    )
