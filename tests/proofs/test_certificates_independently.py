"""Each certificate is checked again here by SymPy alone, against equations typed in afresh.

The package supplies the certificate's numbers and formulas, and none of the checking.
"""

import pytest
import sympy as sp
from proofs.classics import STABLE, stability_of

KHALAF = {  # system (2) at the values (6.1)
    "x": "x*(1 - x - 3*y/2 - z - 1/10) + y/10",
    "y": "y*(x/2 - z/2 - 3/5) + x/10",
    "z": "z*(-3*w/10 + x/2 + y/5 - 3/10) + 3*w/10",
    "w": "3*z*w/10 + (1/5 + 3*y/10)*z - 3*w/5",
}


class Checker:
    def __init__(self, equations, certificate):
        self.states = sp.symbols(list(equations))
        names = dict(zip(equations, self.states, strict=True))
        self.rates = [sp.parse_expr(rate, names) for rate in equations.values()]
        self.certificate, self.minimal = certificate, certificate.root.polynomial
        self.u = self.minimal.gen
        self.field = sp.field([self.u, *self.states], sp.QQ)[0]
        low, high = certificate.root.interval
        assert self.minimal.count_roots(low, high) == 1
        if low != high:
            low, high = self.minimal.refine_root(low, high, eps=sp.Rational(1, 10**120), fast=True)
        self.low, self.width = low, high - low

    def is_zero(self, fraction):
        return not fraction.numer.rem(self.field.ring(self.minimal.as_expr()))

    def is_positive(self, number):
        """By its value at one end of the root's interval, and a bound on its slope."""
        polynomial = sp.Poly(number, self.u)
        slope = sum(abs(c) * k * (abs(self.low) + 1) ** k for (k,), c in polynomial.terms())
        return polynomial.eval(self.low) > slope * self.width

    def total(self, identity, rooms):
        """The sum of the terms, each of which is seen to be non-negative."""
        assert min(sp.Poly(identity.denominator, *self.states).coeffs()) > 0
        total, logarithms = self.field.zero, self.field.zero
        for term in identity.terms:
            assert self.is_positive(term.coefficient)
            powers = {x: n for x, n in term.monomial.as_powers_dict().items() if x != 1}
            assert set(powers) <= set(self.states)
            assert term.constraint == 1 or any(
                self.exceeds(term.constraint, slacks) for slacks in rooms
            )
            coefficient = self.field(term.coefficient)
            if term.volterra:
                total += coefficient * self.field(term.monomial - 1)
                logarithms += coefficient * self.field(sum(n * x for x, n in powers.items()))
            else:
                total += coefficient * self.field(term.monomial * term.constraint * term.base**2)
        assert self.is_zero(logarithms)
        return total / self.field(identity.denominator)

    def exceeds(self, constraint, slacks):
        excess = sp.Poly(constraint - slacks, *self.states)
        return excess.coeff_monomial(1) != 0 and all(map(self.is_positive, excess.coeffs()))

    def check_positive(self):
        for x, rate in zip(self.states, self.rates, strict=True):
            top, bottom = (sp.Poly(p, *self.states) for p in sp.fraction(sp.together(rate)))
            assert min(bottom.coeffs()) > 0 and bottom.coeff_monomial(1) > 0
            assert min(sp.Poly(top.as_expr().subs(x, 0), *self.states).coeffs()) >= 0

    def check_region(self):
        rooms, bounded = [], set()
        for bound in self.certificate.bounds:
            rate = sum(
                bound.total.diff(x) * f for x, f in zip(self.states, self.rates, strict=True)
            )
            slack = self.field(bound.decay * (bound.limit - bound.total) - rate)
            assert bound.decay > 0 and self.is_zero(slack - self.total(bound.identity, rooms))
            if (
                bound.identity.constraints
            ):  # No blow-up on the way: gains are linear in the new states.
                new = [x for x in self.states if x not in bounded]
                gains = [t for t in sp.Add.make_args(sp.expand(rate)) if t.as_coeff_Mul()[0] > 0]
                assert all(sp.total_degree(t, *new) <= 1 for t in gains if new)
                assert all(t.free_symbols <= bounded | bound.total.free_symbols for t in gains)
            rooms.append(bound.limit - bound.total)
            if min(sp.Poly(bound.total, *self.states).coeffs()) > 0:
                bounded |= bound.total.free_symbols
        return rooms, bounded

    def check(self):
        self.check_positive()
        rooms, bounded = self.check_region()
        proof, pairs = self.certificate, list(zip(self.states, self.rates, strict=True))
        scaled = {x: proof.units[x.name] * x for x in self.states}
        centre = {x: int(proof.equilibrium[x.name] != 0) for x in self.states}
        star = {x: proof.equilibrium[x.name] for x in self.states}
        assert all(self.is_positive(unit) for unit in proof.units.values())
        assert all(star[x] in (0, proof.units[x.name]) for x in self.states)
        assert all(self.is_zero(self.field(f.xreplace(star))) for f in self.rates)

        # V is bounded below, confines solutions, and keeps the states inside an h from zero.
        kept = set()
        for piece in proof.pieces:
            if piece.kind == "volterra" or not bounded:
                assert piece.argument in self.states and self.is_positive(piece.weight)
            if piece.kind == "volterra":
                kept.add(piece.argument)
        assert set(self.states) == (bounded or {piece.argument for piece in proof.pieces})

        V = sum(piece.formula for piece in proof.pieces)
        rate = self.field.zero
        for x, f in pairs:
            inverse = sp.invert(proof.units[x.name], self.minimal.as_expr(), self.u)
            rate += self.field(V.diff(x)) * self.field(f.xreplace(scaled)) * self.field(inverse)
        rooms = [slacks.xreplace(scaled) for slacks in rooms]
        assert self.is_zero(rate + self.total(proof.identity, rooms))
        self.check_lasalle(scaled, centre, kept)

    def check_lasalle(self, scaled, centre, kept):
        """Where every term is zero and stays so, the states in V are at the equilibrium."""
        terms = self.certificate.identity.terms
        zeros = [t.monomial - 1 if t.volterra else t.monomial * t.base for t in terms]
        inverse = sp.Dummy()
        zeros = [sp.numer(sp.together(zero)) for zero in zeros] + [inverse * sp.prod(kept) - 1]
        rates = {
            x: f.xreplace(scaled) * x / scaled[x]
            for x, f in zip(self.states, self.rates, strict=True)
        }
        for _ in range(4):
            basis = sp.groebner(zeros, inverse, *self.states, domain=sp.QQ)
            fixed = {x: c for x, c in centre.items() if basis.contains((x - c) ** 3)}
            if len(fixed) == len(centre):
                return
            zeros += [sp.numer(sp.together(rates[x])) for x in fixed]
            zeros += [x - c for x, c in fixed.items()]
        for x in set(centre) - set(fixed):  # What is left decays to its value, linearly.
            decay = sp.cancel(rates[x].xreplace(fixed) / (x - centre[x]))
            assert decay.is_negative


@pytest.mark.slow
def test_khalafs_e2_is_globally_stable():
    result = stability_of("khalaf")
    assert result.proved and result.equilibrium.present == ("x", "y", "z", "w")
    assert result.certificate.root.polynomial.degree() > 2
    Checker(KHALAF, result.certificate).check()


@pytest.mark.slow
@pytest.mark.parametrize("name", STABLE)
def test_the_classics_are_globally_stable(name):
    equations, expected = STABLE[name]
    certificate = stability_of(name).certificate
    assert list(certificate.equilibrium.values()) == [sp.Rational(x) for x in expected]
    Checker(equations, certificate).check()


def test_the_checker_rejects_a_certificate_for_other_equations():
    other = KHALAF | {"y": KHALAF["y"] + " + (x - w)**2/1000"}
    with pytest.raises(AssertionError):
        Checker(other, stability_of("khalaf").certificate).check()
