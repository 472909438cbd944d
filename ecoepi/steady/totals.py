"""Conserved totals, and the smaller system that is left once the start has fixed them."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from ecoepi.model import Model
from ecoepi.system import System, terms


@dataclass(frozen=True)
class Reduction:
    """`system` governs the states that stay free; `states` gives every state in terms of those."""

    system: System
    states: tuple[sp.Expr, ...]
    totals: tuple[tuple[sp.Expr, sp.Expr], ...]  # each conserved sum, with its value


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
    return bool(np.isfinite(values).all() and np.linalg.matrix_rank(values, rtol=1e-8) == size)


def reduction(model: Model, free: tuple[sp.Symbol, ...] = ()) -> Reduction:
    """Put in the values of all parameters but `free`, and eliminate a state for each total.

    A total is fixed only if the model has a start for every state in it.
    """
    states = model.system.states
    values = {p: model.substitute(p) for p in model.system.parameters if p not in free}
    rates = [rate.xreplace(values) for rate in model.system.rhs]
    start = {model.symbols[name]: sp.Rational(value) for name, value in model.initial.items()}
    totals, eliminated = [], {}
    for row in [] if _plainly_independent(model) else conserved(rates, states):
        total = row.dot(states)
        if total.free_symbols & set(states) <= set(start):
            totals.append((total, total.xreplace(start)))
            pivot = next(x for x, weight in zip(states, row, strict=True) if weight != 0)
            eliminated[pivot] = total.xreplace(start) - (total - pivot)
    kept = {x: f for x, f in zip(states, rates, strict=True) if x not in eliminated}
    system = System(tuple(kept), free, tuple(f.xreplace(eliminated) for f in kept.values()))
    return Reduction(system, tuple(eliminated.get(x, x) for x in states), tuple(totals))
