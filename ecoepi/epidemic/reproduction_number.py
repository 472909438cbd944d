"""The basic reproduction number, by the next-generation matrix."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ecoepi.budget import OutOfTime, time_limit
from ecoepi.display import Result, Table, escaped, latex, rounded
from ecoepi.epidemic.infections import disease_free_state, incidence
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import Named, resolve
from ecoepi.steady.closed_forms import tidy
from ecoepi.steady.equilibria import Equilibrium
from ecoepi.steady.totals import reduction


@dataclass(frozen=True, eq=False, repr=False)
class ReproductionNumber(Result):
    """The spectral radius of F V^-1 at the disease-free state `at`.

    F holds new infections and V all other changes; both are given before `at` is put in.
    """

    value: float
    expression: sp.Expr | None
    F: sp.Matrix
    V: sp.Matrix
    at: Named[float]
    new_infections: Named[sp.Expr]

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return f"<R0 = {rounded(self.value)} at {rounded(self.at)}>"

    def table(self) -> Table:
        return Table({"class": k, "new infections": v} for k, v in self.new_infections.items())

    def _repr_html_(self) -> str:
        formula = "" if self.expression is None else f"{latex(self.expression)} = "
        matrices = rf"F = {latex(self.F)}, \qquad V = {latex(self.V)}"
        return (
            f"<p>$$R_0 = {html.escape(formula)}{rounded(self.value)}$$</p>"
            f"<p>At the disease-free state {escaped(rounded(self.at))}, with new infections F and "
            f"transfers V for {escaped(', '.join(self.new_infections))}:</p>"
            f"<p>$${html.escape(matrices)}$$</p>"
        )


def reproduction_number(
    model: Model,
    infected: Iterable[str],
    *,
    at: Mapping[str, Any] | Equilibrium | None = None,
    new_infections: Mapping[str, Any] | None = None,
    F: Any = None,
    V: Any = None,
) -> ReproductionNumber:
    """R0 = rho(F V^-1), where F - V is the Jacobian of the `infected` classes without disease.

    By default that is at the disease-free state which is stable without disease; `at` chooses
    another (states left out are zero). To override the split, give the rate of `new_infections`
    into each class, or the matrix `F` or `V`.
    """
    model.system.require("A reproduction number")
    given = [infected] if isinstance(infected, str) else list(infected)
    names = list(dict.fromkeys(resolve(name, model.states, "state") for name in given))
    if not names:
        raise ModelError("Name at least one infected state.")
    classes = [model.symbols[name] for name in names]
    numbers, formulas = disease_free_state(model, classes, at)

    def read(formula: Any) -> sp.Expr:
        return formula if isinstance(formula, sp.Expr) else model.parse(str(formula))

    def matrix(rows: Any) -> sp.Matrix:
        if np.shape(rows) != (len(names),) * 2:
            raise ModelError(f"F and V must each have {len(names)} rows and columns.")
        return sp.Matrix([[read(entry) for entry in row] for row in np.array(rows, dtype=object)])

    def linear(rates: Iterable[sp.Expr]) -> sp.Matrix:
        return sp.Matrix(list(rates)).jacobian(classes).xreplace(dict.fromkeys(classes, sp.S.Zero))

    jacobian = linear(model.equations[name] for name in names)
    if F is not None or V is not None:
        rates = list((jacobian + matrix(V) if F is None else matrix(F)) * sp.Matrix(classes))
    elif new_infections is not None:
        chosen = {resolve(n, names, "infected state"): read(f) for n, f in new_infections.items()}
        rates = [chosen.get(name, sp.S.Zero) for name in names]
    else:
        rates = incidence(model, classes)
    gains = linear(rates)
    if gains.is_zero_matrix:
        raise ModelError(
            f"No term was found by which {', '.join(names)} cause new infections. Check infected=, "
            "or give new_infections={class: rate}."
        )
    transfers = (gains - jacobian).applyfunc(sp.cancel)
    f, v = (_numbers(model, part, numbers) for part in (gains, transfers))
    if V is not None and not np.allclose(v, _numbers(model, matrix(V), numbers), 1e-9, 0):
        raise ModelError("F - V must be the Jacobian of the infected classes; give just one.")
    off_diagonal = v - np.diag(v.diagonal())
    if f.min() < 0 or off_diagonal.max() > 0 or np.linalg.eigvals(v).real.min() <= 0:
        raise ModelError(
            f"With F = {rounded(f)} and V = {rounded(v)} there is no next generation: F must be "
            "non-negative, and under V alone the infected must die out. Check infected=, or give "
            "new_infections={class: rate}."
        )
    value = float(abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max())
    expression = formulas and _radius(model, gains, transfers, formulas, value)
    state = Named((name, float(numbers[model.symbols[name]])) for name in model.states)
    new = Named(zip(names, rates, strict=True))
    return ReproductionNumber(value, expression, gains, transfers, state, new)


def _numbers(model: Model, matrix: sp.Matrix, state: dict) -> np.ndarray:
    values = model.substitute(matrix.xreplace(state))
    if not all(entry.is_real for entry in values):
        raise ModelError("The rates of the infected have no derivative at the disease-free state.")
    return np.array(values, dtype=float)


def _radius(model: Model, f: sp.Matrix, v: sp.Matrix, state: dict, value: float) -> sp.Expr | None:
    """The largest eigenvalue of F V^-1 in symbols, if square roots are enough."""
    # In beta*S*I/N, a parameter N that equals the conserved total is that total.
    sizes = [p for p in model.system.parameters if any(e.as_numer_denom()[1].has(p) for e in f)]
    totals = {total for _, total in reduction(model).totals}
    named = {model.substitute(p): p for p in sizes if model.substitute(p) in totals}
    state = {x: named.get(formula, formula) for x, formula in state.items()}
    s, roots = sp.Dummy(), []
    try:
        with time_limit(10):
            coefficients = (f * v.inv()).applyfunc(sp.cancel).charpoly().all_coeffs()
            polynomial = sum(c * s**power for power, c in enumerate(coefficients[::-1]))
            for factor, _ in sp.factor_list(sp.together(polynomial).as_numer_denom()[0])[1]:
                lead, *rest = sp.Poly(factor, s).all_coeffs()
                b = [tidy((-c / lead).xreplace(state)) for c in rest]
                if len(b) > 2:
                    return None
                if len(b) == 2:
                    b = [b[0] / 2 + sp.sqrt(sp.factor(b[0] ** 2 / 4 + b[1]))]
                roots += [root for root in b if root != 0]
    except OutOfTime:
        return None
    expression = sp.Max(*roots, evaluate=False) if len(roots) > 1 else sp.Add(*roots)
    check = model.substitute(expression)
    return expression if check.is_real and abs(check - value) <= 1e-4 * value else None
