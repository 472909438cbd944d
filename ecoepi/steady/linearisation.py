"""The Jacobian at one equilibrium, within the conserved totals, and the verdict that it gives."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import scipy
import sympy as sp

from ecoepi.core import Model, blocks, derivative, terms
from ecoepi.numerics.eigenvalues import AT_SIMPLE_ROOT, Stability, eigenvalues, worst
from ecoepi.steady.algebraic import Point
from ecoepi.steady.stability import exact_stability
from ecoepi.structure.terms import sign_of
from ecoepi.structure.totals import conserved_sums, counters, echelon, rates_at_values

Formulas = Sequence[sp.Expr]
ByState = dict[sp.Symbol, float]  # a number for each state: its value, or a slope by it
ENTRY_ERROR = 1e-13  # a generous bound on the rounding in a Jacobian at an exact point


class Linearisation:
    """The `matrix` of slopes for the `free` states; `bulk` has the same sums without their signs.

    `rates` gives the terms of each state's rate, and `totals` the conserved sums.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, rates: Mapping[sp.Symbol, Formulas], totals: Formulas, values: ByState
    ) -> None:
        self.rates, states = rates, list(rates)
        self.fixed = {x: x - total for x, total in echelon(totals, states).items()}
        self.free = [x for x in states if x not in self.fixed]
        column = {x: index for index, x in enumerate(self.free)}
        known = {x: (np.float64(values[x]), {x: 1.0}) for x in self.free}
        for x, rest in self.fixed.items():
            known[x] = np.float64(values[x]), _differentiate(rest, known)[1]
        self.matrix, self.bulk = np.zeros((2, len(self.free), len(self.free)))
        for row, x in enumerate(self.free):
            for term in rates[x]:
                for y, slope in _differentiate(term, known)[1].items():
                    self.matrix[row, column[y]] += slope
                    self.bulk[row, column[y]] += abs(slope)

    @property
    def eigenvalues(self) -> np.ndarray:
        """Rightmost first; NaN if there is no derivative."""
        return eigenvalues(self.matrix, self.bulk).values

    def stability(self, tolerance: float = AT_SIMPLE_ROOT) -> Stability:
        """The verdict if the terms have that relative error; "marginal" if there is no Jacobian."""
        return eigenvalues(self.matrix, self.bulk, tolerance).stability

    def exact_stability(self, point: Point) -> Stability:
        """The verdict for rational rates. Only blocks left in doubt get exact arithmetic."""
        # `bulk` does not see what cancels inside a factor, as it can in one that changes sign.
        if self.free and not all(sign_of(term) for row in self.rates.values() for term in row):
            return self._routh(np.arange(len(self.free)), point)
        verdicts = [(block, self._sure_verdict(block)) for block in blocks(self.bulk)]
        if any(verdict == "unstable" for _, verdict in verdicts):
            return "unstable"
        return worst(verdict or self._routh(block, point) for block, verdict in verdicts)

    def _sure_verdict(self, block: np.ndarray, exact: bool = False) -> Stability | None:
        """The verdict on a block, if rounding cannot have swayed it.

        If its entries were rounded from `exact` values, nothing has cancelled in floats.
        """
        matrix = self.matrix[np.ix_(block, block)]
        sizes = abs(matrix) if exact else self.bulk[np.ix_(block, block)]
        bulk, (units, _) = scipy.linalg.matrix_balance(sizes, permute=False, separate=True)
        values, vectors = np.linalg.eig(matrix * units / units[:, None])
        # Bauer-Fike: no eigenvalue moves further than the condition number times the perturbation.
        error = ENTRY_ERROR * len(values) * np.linalg.cond(vectors) * np.linalg.norm(bulk)
        lead = values.real.max()
        return "stable" if lead < -error else "unstable" if lead > error else None

    def _routh(self, block: np.ndarray, point: Point) -> Stability:
        states = [self.free[index] for index in block]
        rows = []
        for x in states:
            rate = sp.Add(*self.rates[x])
            through = [(rate.diff(z), rest) for z, rest in self.fixed.items() if rate.has(z)]
            slopes = (sp.Add(rate.diff(y), *(a * b.diff(y) for a, b in through)) for y in states)
            rows.append([point.evaluate(slope) for slope in slopes])
        matrix = [[float(point.approximate(entry)) for entry in row] for row in rows]
        self.matrix[np.ix_(block, block)] = matrix  # so that an exact zero shows as one
        verdict = self._sure_verdict(block, exact=True)
        return verdict or exact_stability(rows, point.field, point.approximate)


def linearise(model: Model, x: Iterable[float]) -> Linearisation:
    """The Jacobian at the state `x`, without the counters and within every conserved total."""
    states, rates = model.system.states, rates_at_values(model)
    aside = counters(rates, states)
    sums = echelon(conserved_sums(model, rates), [*aside, *(y for y in states if y not in aside)])
    rows = {y: terms(rate) for y, rate in zip(states, rates, strict=True) if y not in aside}
    totals = [total for leader, total in sums.items() if leader not in aside]
    return Linearisation(rows, totals, dict(zip(states, x, strict=True)))


def _differentiate(formula: sp.Expr, known: dict) -> tuple[float, ByState]:
    """The value and the slopes of `formula`, by the chain rule from those that are `known`."""
    if formula in known:
        return known[formula]
    if formula.is_number:
        return np.float64(formula), {}
    is_plain = formula.is_Add or formula.is_Mul or formula.is_Pow
    arguments = formula.args if is_plain else tuple(formula.free_symbols)
    parts = [_differentiate(argument, known) for argument in arguments]
    values = [value for value, _ in parts]
    if formula.is_Add:
        value, partials = sum(values), [1.0] * len(parts)
    elif formula.is_Mul:
        value = math.prod(values)
        partials = [math.prod(values[:k] + values[k + 1 :]) for k in range(len(parts))]
        for part, partial in zip(parts, partials, strict=True):
            # A smooth zero times anything continuous, as in y sqrt(x), has a derivative.
            if part[0] == 0 and all(map(math.isfinite, (partial, *part[1].values()))):
                return value, {x: partial * slope for x, slope in part[1].items()}
    elif formula.is_Pow:
        base, exponent = values
        value = base**exponent
        partials = [exponent * base ** (exponent - 1), value * np.log(base)]
    else:
        real = {x: sp.Symbol(x.name, real=True) for x in arguments}  # so that abs(x) has a slope
        function, at = formula.xreplace(real), dict(zip(real.values(), values, strict=True))
        found = sp.Tuple(function, *(derivative(function, x) for x in at)).subs(at)
        value, *partials = np.array([f if f.is_real else np.nan for f in found], dtype=float)
    slopes: ByState = {}
    for partial, (_, inner) in zip(partials, parts, strict=True):
        for x, slope in inner.items():
            slopes[x] = slopes.get(x, 0.0) + partial * slope
    known[formula] = value, slopes
    return value, slopes
