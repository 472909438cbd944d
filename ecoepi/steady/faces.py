"""The non-negative zeros of rational functions, by a Groebner basis on each face of the orthant."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import scipy
import sympy as sp
from sympy.polys.groebnertools import groebner
from sympy.polys.rings import PolyElement, PolyRing

from ecoepi.steady.algebraic import GREVLEX, Point, positive_points

INVERSE = sp.Dummy("inverse")  # of the product of all that must not vanish
# Unremarkable values, so that a slice meets a continuum but misses a stray single point.
SLICES = [sp.Rational(1009, 997) * sp.Rational(3, 2) ** k for k in (0, -1, 1, -4, 4, -16, 16)]


@dataclass(frozen=True)
class Face:
    """`present` states are positive and the others zero; `poles` must not vanish."""

    present: tuple[sp.Symbol, ...]
    equations: list[PolyElement]
    poles: list[PolyElement]

    def ideal(self) -> tuple[list[PolyElement], PolyRing]:
        ring = PolyRing((INVERSE, *self.present), sp.QQ, GREVLEX)
        product = ring.one
        for factor in (*ring.gens, *(pole.set_ring(ring) for pole in self.poles)):
            product *= factor
        return groebner([*(f.set_ring(ring) for f in self.equations), product - 1], ring), ring


@dataclass
class Zeros:
    points: list[Point] = field(default_factory=list)
    continua: list[tuple[sp.Expr, ...]] = field(default_factory=list)  # each by its equations
    complete: bool = True


def is_rational(rates: Sequence[sp.Expr]) -> bool:
    parts = (part for rate in rates for part in sp.preorder_traversal(rate))
    return all(
        p.is_Symbol or p.is_Rational or p.is_Add or p.is_Mul or (p.is_Pow and p.exp.is_Integer)
        for p in parts
    )


def faces(
    rates: Sequence[sp.Expr], states: Sequence[sp.Symbol], prune: bool = True
) -> Iterator[Face]:
    """The faces that may hold a zero. With `prune`, an equation of one sign rules a face out."""
    ring = PolyRing(states, sp.QQ, GREVLEX)

    def numerator(expression: sp.Expr) -> PolyElement:
        return ring(sp.together(expression).as_numer_denom()[0])

    def descend(equations: list, poles: list, present: tuple[int, ...], index: int) -> Iterator:
        equations = [_without_monomial(f, present) for f in equations if f]
        if not all(poles) or any(_has_no_zero(f, present, prune) for f in equations):
            return
        if index == len(states):
            poles = [pole for pole in poles if len(pole) > 1]
            yield Face(tuple(states[i] for i in present), equations, poles)
            return
        x = ring.gens[index]
        zeroed, zeroed_poles = ([f.subs(x, 0) for f in part] for part in (equations, poles))
        yield from descend(zeroed, zeroed_poles, present, index + 1)
        yield from descend(equations, poles, (*present, index), index + 1)

    below = {p.base for rate in rates for p in rate.atoms(sp.Pow) if p.exp.is_negative}
    poles = [numerator(base) for base in sorted(below, key=sp.default_sort_key)]
    yield from descend([numerator(rate) for rate in rates], poles, (), 0)


def _without_monomial(f: PolyElement, present: tuple[int, ...]) -> PolyElement:
    common = [min(column) * (i in present) for i, column in enumerate(zip(*f, strict=True))]
    return f.quo_term((tuple(common), f.ring.domain.one))


def _has_no_zero(f: PolyElement, present: tuple[int, ...], by_sign: bool) -> bool:
    one_sign = len({c > 0 for c in f.values()}) == 1 if by_sign else len(f) == 1
    return one_sign and any(all(i in present for i, e in enumerate(m) if e) for m in f)


def is_finite(basis: list[PolyElement], ring: PolyRing) -> bool:
    """Whether a Groebner basis has finitely many complex zeros."""
    return all(any(g.LM[i] == sum(g.LM) for g in basis) for i in range(ring.ngens))


def zeros(rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> Zeros:
    found = Zeros()
    for face in faces(rates, states):
        _solve(face, *face.ideal(), found, states)
    return found


def _solve(
    face: Face, basis: list[PolyElement], ring: PolyRing, found: Zeros, states: Sequence[sp.Symbol]
) -> None:
    if basis == [ring.one]:
        return
    if is_finite(basis, ring):
        found.points += positive_points(basis, ring, face.present)
        return
    ordered = ring.clone(order=sp.lex)
    eliminated = groebner([g.set_ring(ordered) for g in basis], ordered)
    equations = [g.set_ring(ring) for g in eliminated if not g.degree(0) > 0]
    for equation in equations:  # Split the set into its pieces: some may be single points.
        factors = equation.factor_list()[1]
        if len(factors) > 1 or factors[0][1] > 1:
            for factor, _ in factors:
                _solve(face, groebner([*basis, factor], ring), ring, found, states)
            return
    if any(len({c > 0 for c in equation.values()}) == 1 for equation in equations):
        return
    if all(equation.is_linear for equation in equations):
        inside = _linear_set_is_inside(equations, ring)
    else:  # A curved set may hide single real points, so the list cannot be called complete.
        inside, found.complete = None, False
    if inside is None:
        inside = _slice_is_inside(basis, ring, face)
        found.complete &= inside
    if inside:
        absent = [x for x in states if x not in face.present]
        found.continua.append((*absent, *(equation.as_expr() for equation in equations)))


def _linear_set_is_inside(equations: list[PolyElement], ring: PolyRing) -> bool | None:
    """Whether A x = b has a positive solution, with an exact certificate; None if in doubt."""
    if not equations:
        return True
    a, b = sp.linear_eq_to_matrix([f.as_expr() for f in equations], ring.symbols[1:])
    return has_positive_null_vector(a.row_join(-b))


def has_positive_null_vector(matrix: sp.Matrix) -> bool | None:
    """Stiemke's alternative: M x = 0 for some x > 0, or else y M >= 0, and not 0, for some y."""
    (rows, columns), linprog = matrix.shape, scipy.optimize.linprog
    if basis := matrix.nullspace():
        null = sp.Matrix.hstack(*basis)
        plan = linprog([0] * null.cols, (-null).tolist(), [-1] * columns, bounds=(None, None))
        if plan.success and min(null * sp.Matrix(list(map(sp.Rational, plan.x)))) > 0:
            return True
    total = [[sum(matrix.row(index)) for index in range(rows)]]
    plan = linprog([0] * rows, (-matrix.T).tolist(), [0] * columns, total, [1], (None, None))
    if plan.success:
        y = sp.Matrix([[sp.Rational(value).limit_denominator(10**9) for value in plan.x]])
        if min(y * matrix) >= 0 and max(y * matrix) > 0:
            return False
    return None


def _slice_is_inside(basis: list[PolyElement], ring: PolyRing, face: Face) -> bool:
    """Look for a positive point of an infinite set, by fixing one state after another."""
    if is_finite(basis, ring):
        return basis != [ring.one] and bool(positive_points(basis, ring, face.present))
    loose = (x for i, x in enumerate(ring.gens) if i and all(g.LM[i] < sum(g.LM) for g in basis))
    cuts = itertools.product([next(loose, ring.gens[-1])], SLICES)
    sliced = (groebner([*basis, x - ring(value)], ring) for x, value in cuts)
    return any(_slice_is_inside(cut, ring, face) for cut in sliced if cut != basis)
