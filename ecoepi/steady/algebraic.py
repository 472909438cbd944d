"""Points whose coordinates are real algebraic numbers, and exact arithmetic at them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from sympy.polys.agca.extensions import ExtensionElement, FiniteExtension
from sympy.polys.fglmtools import matrix_fglm
from sympy.polys.groebnertools import groebner
from sympy.polys.rings import PolyElement, PolyRing

from ecoepi.core import NumericalError

Interval = tuple[Any, Any]  # two rationals, between which one root lies
ROOT = sp.Dummy("u")
# SymPy spends most of a Groebner basis on working out the rank of the same few monomials.
GREVLEX = lru_cache(maxsize=2**16)(sp.grevlex.__call__)


class Point:
    """Each coordinate is a polynomial in the one root of `minimal` that lies in `interval`."""

    def __init__(
        self, minimal: sp.Poly, interval: Interval, coordinates: dict[sp.Symbol, sp.Poly]
    ) -> None:
        self.minimal, self.interval = minimal, interval
        self.field = FiniteExtension(minimal)
        self.coordinates = {x: ExtensionElement(p.rep, self.field) for x, p in coordinates.items()}

    def evaluate(self, expression: sp.Expr) -> Any:
        """A rational function of the states, as an element of the point's number field."""
        if expression.is_Symbol:
            return self.coordinates.get(expression, self.field.zero)
        if expression.is_Rational:
            constant = self.field.one.rep.mul_ground(sp.QQ.convert(expression))
            return ExtensionElement(constant, self.field)
        if expression.is_Pow and expression.exp.is_Integer:
            base = self.evaluate(expression.base)
            return (base if expression.exp > 0 else base.inverse()) ** abs(int(expression.exp))
        if not (expression.is_Add or expression.is_Mul):
            raise NumericalError(f"{expression} is not rational, so it has no exact value here.")
        return reduce(add if expression.is_Add else mul, map(self.evaluate, expression.args))

    def approximate(self, element: Any) -> Any:
        """A rational within 1e-20 (relative) of `element`. So its sign is exact, zero included."""
        value, self.interval = approximate(element.rep.to_list(), self.minimal, self.interval)
        return value

    def exact(self, symbol: sp.Symbol) -> sp.Expr:
        """A coordinate in SymPy: a rational, a square root, or a polynomial in a CRootOf."""
        value = self.field.to_sympy(self.evaluate(symbol))
        generator = self.minimal.gen  # In a pickle from another process it is not this ROOT.
        if value.has(generator):
            index = self.minimal.count_roots(None, self.interval[0])
            root = sp.rootof(self.minimal.as_expr().subs(generator, sp.Symbol("u")), index)
            value = sp.expand(value.subs(generator, root))
        return value


def approximate(
    coefficients: Sequence, minimal: sp.Poly, interval: Interval
) -> tuple[Any, Interval]:
    """A polynomial's value at the root of `minimal` in `interval`, and the narrowed interval."""
    while True:
        low, high = map(sp.QQ.convert, interval)
        value = slope = size = sp.QQ.zero
        reach = max(abs(low), abs(high))
        for c in coefficients:  # Horner's rule, with a bound on the derivative beside it
            value, slope, size = value * low + c, slope * reach + size, size * reach + abs(c)
        if slope * (high - low) * 10**20 <= abs(value):
            return value, interval
        width = sp.QQ.to_sympy(high - low)
        interval = minimal.refine_root(*interval, eps=width / 10**25, fast=True)


def origin() -> Point:
    """The point with no coordinates yet, in the field of the rationals."""
    return Point(sp.Poly(ROOT, domain=sp.QQ), (sp.S.Zero, sp.S.Zero), {})


def parametrise(basis: Sequence[PolyElement]) -> tuple[sp.Poly, list[sp.Poly]]:
    """For an ideal with finitely many zeros: p and g such that the zeros are g(u) for p(u) = 0.

    u is a linear form in the variables. Should it fail to tell the zeros apart, or some be
    multiple, the square-free part of p joins the ideal and the next form is tried. As the first
    variable, u leads its own equation, which can therefore join the Groebner `basis` as it stands.
    """
    wide = PolyRing((ROOT, *basis[0].ring.symbols), sp.QQ, GREVLEX)
    u, *variables = wide.gens
    ideal = [polynomial.set_ring(wide) for polynomial in basis]
    for attempt in range(50):
        form = sum((attempt**power * x for power, x in enumerate(variables[::-1])), wide.zero)
        # The new order is lexicographic, with u last.
        *rest, last = matrix_fglm([*ideal, u - form], wide, lambda m: m[1:] + m[:1])
        if [g.LM for g in rest] == [x.LM for x in variables]:
            return _in_root(last), [_in_root(g.leading_term() - g) for g in rest]
        ideal = groebner([*ideal, wide(_in_root(last).sqf_part().as_expr()).compose(u, form)], wide)
    raise NumericalError("No linear form was found that tells the equilibria apart.")


def positive_points(basis: Sequence[PolyElement]) -> Iterator[Point]:
    """The real zeros of a finite ideal at which every variable but the first is positive."""
    if basis == [1]:
        return
    polynomial, values = parametrise(basis)
    states = basis[0].ring.symbols[1:]
    for minimal, _ in polynomial.factor_list()[1]:
        coordinates = {x: g % minimal for x, g in zip(states, values[1:], strict=True)}
        rational = [(-minimal.TC() / minimal.LC(),) * 2] if minimal.degree() == 1 else None
        for interval in rational or minimal.intervals(sqf=True):
            point = Point(minimal, interval, coordinates)
            if all(point.approximate(value) > 0 for value in point.coordinates.values()):
                yield point


def _in_root(polynomial: PolyElement) -> sp.Poly:
    return sp.Poly.from_dict({m[:1]: c for m, c in polynomial.items()}, ROOT, domain=sp.QQ)
