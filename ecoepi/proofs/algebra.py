"""Exact arithmetic with a model's rates, in units that may be irrational algebraic numbers."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from ecoepi.steady.faces import is_rational
from ecoepi.system import System
from ecoepi.values import formula_text


class Unproved(Exception):
    """A step of a proof that could not be made. The message says which."""


def demand(condition: Any, failure: str) -> None:
    """Raise Unproved unless `condition` holds."""
    if not condition:
        raise Unproved(failure)


@dataclass(frozen=True)
class Root:
    """The one root of an irreducible `polynomial` that lies in `interval`."""

    polynomial: sp.Poly
    interval: tuple[sp.Rational, sp.Rational]


ZERO = Root(sp.Poly(sp.Dummy("u"), domain=sp.QQ), (sp.S.Zero, sp.S.Zero))


@dataclass(frozen=True)
class Ratio:
    """A polynomial over a product of `factors`, each with positive coefficients."""

    top: PolyElement
    factors: Counter = field(default_factory=Counter)

    @property
    def bottom(self) -> PolyElement:
        """The denominator, multiplied out."""
        return math.prod(self.factors.elements(), start=self.top.ring.one)

    def over(self, factors: Counter) -> PolyElement:
        """The numerator over `factors`, which must include this ratio's own."""
        return math.prod((factors - self.factors).elements(), start=self.top)

    def __add__(self, other: "Ratio") -> "Ratio":
        if not other.top:
            return self
        factors = self.factors | other.factors
        return Ratio(self.over(factors) + other.over(factors), factors)

    def __mul__(self, polynomial: Any) -> "Ratio":
        return Ratio(self.top * polynomial, self.factors)

    def __truediv__(self, factor: PolyElement) -> "Ratio":
        if factor.is_one:
            return self
        return Ratio(self.top, self.factors + Counter([factor]))


class Algebra:
    """The system x' = f(x), with each state measured in its own unit.

    The units, and all other numbers, are polynomials in `root` with rational coefficients.
    """

    def __init__(self, system: System, units: Sequence[sp.Expr] = (), root: Root = ZERO) -> None:
        self.states, self.minimal, self.interval = system.states, root.polynomial, root.interval
        demand(self.states, "the conserved totals leave no state free")
        demand(self.minimal.count_roots(*self.interval) == 1, "the interval must isolate a root")
        demand(self.minimal.is_irreducible, "the root's polynomial must be irreducible")
        self.rational = self.minimal.degree() == 1
        self.field = sp.QQ
        if not self.rational:
            self.field = sp.QQ.alg_field_from_poly(self.minimal, root_index=0)
        self.ring = PolyRing(self.states, self.field)
        self._with_root = PolyRing((*self.states, self.minimal.gen), sp.QQ)
        self.units = [self.number(unit) for unit in units or [sp.S.One] * len(self.states)]
        demand(all(self.approximate(unit) > 0 for unit in self.units), "units must be positive")
        pairs = zip(system.rhs, self.units, strict=True)
        self.rates = [self._rate(f) * self.ring(self.field.one / unit) for f, unit in pairs]

    def _rate(self, rate: sp.Expr) -> Ratio:
        demand(is_rational([rate]), "the rates are not rational functions")
        top, bottom = sp.fraction(sp.together(rate))
        constant, factors = sp.factor_list(bottom, *self.states)
        ratio = Ratio(self.scaled(top / constant))
        for factor, power in factors:
            polynomial = self.scaled(factor)
            failure = f"the denominator {formula_text(factor)} is not plainly positive"
            demand(self.signs(polynomial) == {1}, failure)
            for _ in range(power):
                ratio = ratio * self.ring(self.field.one / polynomial.LC) / polynomial.monic()
        return ratio

    def polynomial(self, formula: Any) -> PolyElement:
        """A SymPy polynomial in the states and the root, as an element of the ring."""
        try:
            flat = self._with_root(formula)
        except (ValueError, sp.polys.CoercionFailed):
            raise Unproved("a formula is not a polynomial") from None
        root = -self.minimal.TC() / self.minimal.LC() if self.rational else self.field([1, 0])
        root = self.field.convert(root)
        terms: dict[tuple[int, ...], Any] = {}
        for (*powers, degree), coefficient in flat.items():
            value = root**degree * coefficient if degree else self.field.one * coefficient
            terms[tuple(powers)] = terms.get(tuple(powers), self.field.zero) + value
        return self.ring(terms)

    def scaled(self, formula: sp.Expr) -> PolyElement:
        """A polynomial in the model's own states, rewritten in the units."""
        terms = {}
        for powers, coefficient in self.polynomial(formula).items():
            sizes = (unit**power for unit, power in zip(self.units, powers, strict=True))
            terms[powers] = math.prod(sizes, start=coefficient)
        return self.ring(terms)

    def number(self, formula: sp.Expr) -> Any:
        """A polynomial in the root alone, as an element of the field."""
        constant = self.polynomial(formula)
        demand(constant.is_ground, "a coefficient must be a number")
        return constant.LC

    def coordinates(self, number: Any) -> list[Any]:
        """The rational coefficients of a number as a polynomial in the root, highest first."""
        found = [number] if self.rational else number.to_list()
        return [sp.QQ.zero] * (self.minimal.degree() - len(found)) + found

    def formula(self, polynomial: Any) -> sp.Expr:
        """A number or a polynomial of the ring, in SymPy."""
        terms = {}
        for powers, number in self.ring(polynomial).items():
            for degree, coefficient in enumerate(reversed(self.coordinates(number))):
                terms[(*powers, degree)] = coefficient
        return self._with_root(terms).as_expr()

    def approximate(self, number: Any) -> Any:
        """A rational within 1e-20 (relative) of a number. So its sign is exact, zero included."""
        if self.rational:
            return number
        while True:
            low, high = map(sp.QQ.convert, self.interval)
            reach = max(abs(low), abs(high))
            value = slope = size = sp.QQ.zero
            for c in self.coordinates(number):  # Horner's rule, and a bound on the derivative
                value, slope, size = value * low + c, slope * reach + size, size * reach + abs(c)
            if slope * (high - low) * 10**20 <= abs(value):
                return value
            width = sp.QQ.to_sympy(high - low)
            self.interval = self.minimal.refine_root(*self.interval, eps=width / 10**30, fast=True)

    def signs(self, polynomial: PolyElement) -> set[int]:
        """The signs, 1 or -1, that occur among the coefficients."""
        return {1 if self.approximate(c) > 0 else -1 for c in polynomial.values()}

    def point(self, values: Sequence[int]) -> list[tuple[PolyElement, PolyElement]]:
        """A value for each state, as a polynomial's `compose` takes them."""
        return list(zip(self.ring.gens, map(self.ring, values), strict=True))

    def rate_of(self, polynomial: PolyElement) -> Ratio:
        """The derivative along solutions."""
        pairs = zip(self.rates, self.ring.gens, strict=True)
        return self.total(rate * polynomial.diff(x) for rate, x in pairs)

    def total(self, ratios: Iterable[Ratio]) -> Ratio:
        """The sum, over a common denominator."""
        return sum(ratios, Ratio(self.ring.zero))


def support(powers: Sequence[int]) -> frozenset[int]:
    """The places of the states that occur in a monomial."""
    return frozenset(index for index, power in enumerate(powers) if power)


def states_in(polynomial: PolyElement) -> frozenset[int]:
    """The places of the states that occur in a polynomial."""
    return frozenset().union(*map(support, polynomial))
