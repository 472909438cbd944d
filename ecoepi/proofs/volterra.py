"""Lyapunov functions of Volterra's kind: V = sum of w (x - x* - x* log(x/x*)), or w x if x* = 0."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import sympy as sp

from ecoepi.checks import Check, positive
from ecoepi.display import rounded
from ecoepi.errors import ModelError, NumericalError
from ecoepi.model import Model
from ecoepi.names import Named, resolve
from ecoepi.proofs.counterexamples import counterexample
from ecoepi.steady.equilibria import Equilibrium, equilibria
from ecoepi.values import exact

Place = Equilibrium | Mapping[str, Any] | None
MAX_CUTS = 200


@dataclass(frozen=True, repr=False)
class Lyapunov(Check):
    """Holds if dV/dt <= 0 wherever all states are positive; on "search" evidence, where sampled."""

    weights: Named[sp.Expr] | None = None
    function: sp.Expr | None = None
    derivative: sp.Expr | None = None


def volterra(model: Model, weights: Mapping[str, Any], at: Place = None) -> Lyapunov:
    """Check V with the given `weights` about `at` (by default the one positive equilibrium)."""
    star, rational = _centre(model, at)
    w = {
        model.symbols[resolve(n, model.states, "state")]: _number(model, v)
        for n, v in weights.items()
    }
    if set(w) != set(star) or min(w.values()) <= 0:
        raise ModelError(f"Give a positive weight for each of {', '.join(model.states)}.")
    function = sum(w[x] * (x - c - c * sp.log(x / c) if c else x) for x, c in star.items())
    rates = {x: model.substitute(model.equations[x.name]) for x in star}
    derivative = sp.expand(sum(w[x] * (1 - c / x) * rates[x] for x, c in star.items()))
    result = {
        "weights": Named((x.name, w[x]) for x in star),
        "function": function,
        "derivative": derivative,
    }
    named = f"With weights {rounded(result['weights'])},"
    if derivative.is_polynomial(*star) and sp.total_degree(derivative, *star) <= 2:
        # dV/dt is then a quadratic form in x - x*, plus a linear term for each absent state.
        slopes = [derivative.diff(x).xreplace(star) for x, c in star.items() if not c]
        if (-sp.hessian(derivative, list(star))).is_positive_semidefinite and max(
            [0, *slopes]
        ) <= 0:
            detail = f"{named} dV/dt is at most a negative semidefinite quadratic form."
            return Lyapunov(True, "exact" if rational else "numeric", detail, **result)
    if rational and positive(-derivative, strict=False):
        return Lyapunov(
            True, "symbolic", f"{named} -dV/dt factors into non-negative parts.", **result
        )
    size = max(star.values()) or 1
    margin = 0 if rational else sp.Rational(1, 10**9) * sum(w[x] * abs(f) for x, f in rates.items())
    for reach in (2, 1000):
        centres = {x: float(c or size) for x, c in star.items()}
        ranges = {x: (f"{c / reach:.2g}", f"{c * reach:.2g}") for x, c in centres.items()}
        if not (found := counterexample([], derivative <= margin, ranges)):
            evidence, detail = (
                "exact" if rational else "numeric",
                f"dV/dt > 0 at {rounded(found.witness)}.",
            )
            return Lyapunov(False, evidence, f"{named} {detail}", **result)
    return Lyapunov(
        True, "search", f"{named} no point with dV/dt > 0 was found. {found.detail}", **result
    )


def volterra_weights(model: Model, at: Place = None) -> Lyapunov:
    """Find weights that make V a Lyapunov function about `at`, or prove that there are none.

    Near x*, dV/dt is the form u' W A u, where A is the Jacobian of the per-capita rates. Each
    direction u gives a linear condition on the weights: either a linear programme meets them all,
    or some combination of them is contradictory. For Lotka-Volterra systems that settles the
    matter; for others the weights found are then checked far from x* too.
    """
    star, rational = _centre(model, at)
    per_capita = sp.Matrix([sp.cancel(model.substitute(model.equations[x.name]) / x) for x in star])
    a = per_capita.jacobian(list(star)).xreplace(star)
    present = [index for index, c in enumerate(star.values()) if c]
    evidence = "exact" if rational else "numeric"
    if not rational:
        a = a.applyfunc(lambda entry: entry if abs(entry) > 1e-13 else sp.S.Zero)
    if present and _weights(a.extract(present, present)) is None:
        detail = "No positive weights make dV/dt <= 0 even close to the equilibrium."
        return Lyapunov(False, evidence, detail)
    for (x, c), rate in zip(star.items(), per_capita.xreplace(star), strict=True):
        if not c and rate.is_positive:
            return Lyapunov(False, evidence, f"No weights serve: {x} grows from small values.")
    weights = _weights(a) if all(entry.is_real for entry in a) else None
    candidate = weights and volterra(model, dict(zip(model.states, weights, strict=True)), at)
    if not candidate:
        raise NumericalError(
            "No weights were found that serve everywhere, nor a proof that none do."
        )
    return candidate


def _weights(a: sp.Matrix) -> list[sp.Rational] | None:
    """Positive w with W A + A' W negative semidefinite, or None: both are verified exactly."""
    n = a.rows
    # Where a diagonal entry is zero, the whole row of the form must vanish.
    ties = [
        [a[i, j] * int(k == i) + a[j, i] * int(k == j) for k in range(n)]
        for i in range(n)
        for j in range(n)
        if a[i, i] == 0
    ]
    basis = sp.Matrix(ties or [[0] * n]).nullspace()
    if not basis:
        return None
    span = sp.Matrix.hstack(*basis)
    cuts = [sp.eye(n)[:, i] for i in range(n)]
    for _ in range(MAX_CUTS):
        # Each row r must have r . s >= 0, and the first n rows (the weights) r . s > 0.
        rows = span.col_join(sp.Matrix([-u.multiply_elementwise(a * u).T * span for u in cuts]))
        rows = sp.Matrix([r / max(map(abs, r)) for r in map(rows.row, range(rows.rows)) if any(r)])
        if not all(any(span.row(i)) for i in range(n)):
            return None
        g = np.array(rows, dtype=float)
        plan = scipy.optimize.linprog(
            [0] * span.cols + [-1], np.c_[-g, np.ones(len(g))], np.zeros(len(g)), bounds=(-1, 1)
        )
        if plan.x[-1] < 1e-9:
            support = np.flatnonzero(plan.ineqlin.marginals < -1e-12).tolist()
            for y in rows.extract(support, list(range(span.cols))).T.nullspace():
                if min(y) > 0:  # A positive combination of these rows is zero, so each is zero.
                    basis = rows.extract(support, list(range(span.cols))).nullspace()
                    if not basis:
                        return None
                    span = span * sp.Matrix.hstack(*basis)
                    break
            else:
                break
            continue
        for limit in (10, 1000, 10**9):
            s = plan.x[:-1] / abs(plan.x[:-1]).max()
            w = span * sp.Matrix([sp.Rational(x).limit_denominator(limit) for x in s])
            form = sp.diag(*w) * a + a.T * sp.diag(*w)
            if min(w) > 0 and (-form).is_positive_semidefinite:
                return list(w / w[0])
        worst = np.linalg.eigh(np.array(form, dtype=float))[1][:, -1]
        cuts.append(sp.Matrix([sp.Rational(x).limit_denominator(10**4) for x in worst]))
    raise NumericalError("The question of Volterra weights is too close to call.")


def _number(model: Model, value: Any) -> sp.Expr:
    if isinstance(value, str | sp.Expr):
        return model.substitute(model.parse(value) if isinstance(value, str) else value)
    return sp.Rational(exact(value))


def _centre(model: Model, at: Place) -> tuple[dict[sp.Symbol, sp.Rational], bool]:
    """The equilibrium in rationals, and whether those are exact."""
    model.system.require("A Lyapunov function")
    if at is None:
        inside = equilibria(model).having(*model.states)
        if len(inside) != 1:
            raise ModelError(f"There are {len(inside)} positive equilibria; choose one with at=.")
        at = inside[0]
    if isinstance(at, Equilibrium):
        at = at.exact if at.point and at.point.minimal.degree() == 1 else at.state
    given = {resolve(n, model.states, "state"): _number(model, value) for n, value in at.items()}
    star = {model.symbols[n]: sp.Rational(exact(given.get(n, 0))) for n in model.states}
    residual = model.substitute(model.rhs).xreplace(star)
    scale = model.substitute(model.jacobian).xreplace(star).norm(1) * max(star.values())
    if not all(r.is_real and abs(r) <= 1e-10 * scale for r in residual):
        raise ModelError(f"{rounded(dict(at))} is not an equilibrium.")
    return star, not any(residual)
