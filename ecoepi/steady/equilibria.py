"""All isolated non-negative equilibria of a model, with their stability."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from ecoepi.budget import OutOfTime, time_limit
from ecoepi.display import Result, Table, rounded
from ecoepi.errors import ModelError, NumericalError
from ecoepi.model import Model
from ecoepi.names import Named, resolve
from ecoepi.steady import multistart
from ecoepi.steady.algebraic import Point
from ecoepi.steady.faces import is_rational, zeros
from ecoepi.steady.stability import exact_stability, spectrum
from ecoepi.steady.totals import Reduction, reduction
from ecoepi.values import formula_text


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Result):
    """Where a total is conserved, the eigenvalues and the stability are those within that total."""

    model: Model
    state: Named[float]
    eigenvalues: np.ndarray  # rightmost first
    stability: str  # "stable", "unstable" or "marginal"
    point: Point | None = None  # None for an equilibrium that a search found

    @property
    def present(self) -> tuple[str, ...]:
        return tuple(name for name, value in self.state.items() if value > 0)

    @property
    def exact(self) -> Named[sp.Expr]:
        point = self._point()
        return Named((name, point.exact(self.model.symbols[name])) for name in self.state)

    def value(self, expression: sp.Expr | str) -> float:
        """A rational function of states and parameters here. Its sign, zero included, is exact."""
        formula = self.model.parse(expression) if isinstance(expression, str) else expression
        formula, point = self.model.substitute(formula), self._point()
        if stray := formula.free_symbols - set(self.model.system.states):
            raise ModelError(f"{sorted(map(str, stray))} are not states or parameters.")
        return float(point.approximate(point.evaluate(formula)))

    def _point(self) -> Point:
        if self.point is None:
            raise NumericalError("This equilibrium comes from a search, and has no exact form.")
        return self.point

    def __repr__(self) -> str:
        return f"<Equilibrium, {self.stability}: {rounded(self.state)}>"

    def table(self) -> Table:
        noise = 1e-7 * abs(self.eigenvalues).max(initial=0)
        real, imaginary = (
            np.where(abs(part) <= noise, 0, part)
            for part in (self.eigenvalues.real, self.eigenvalues.imag)
        )
        shown = ", ".join(
            rounded(complex(a, b), 4).replace(" + ", " ± ")
            for a, b in zip(real, imaginary, strict=True)
            if not b < 0
        )
        return Table([{**self.state, "stability": self.stability, "eigenvalues": shown}])


@dataclass(frozen=True, repr=False)
class Continuum:
    """The non-negative states at which all of `equations` vanish; each is an equilibrium."""

    equations: tuple[sp.Expr, ...]

    def __repr__(self) -> str:
        return ", ".join(f"{formula_text(f)} = 0" for f in self.equations) or "every state"


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(Result, Sequence[Equilibrium]):
    """`complete` is True only when it is proved that there is no other isolated equilibrium."""

    points: tuple[Equilibrium, ...]
    complete: bool
    method: str
    continua: list[Continuum] = field(default_factory=list)
    totals: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __len__(self) -> int:
        return len(self.points)

    def having(self, *names: str) -> list[Equilibrium]:
        """Those at which just the states `names` are positive."""
        return [e for e in self if {resolve(n, e.state, "state") for n in names} == set(e.present)]

    def __repr__(self) -> str:
        stable = sum(point.stability == "stable" for point in self)
        return f"<{len(self)} isolated equilibria, {stable} stable; complete={self.complete}>"

    def table(self) -> Table:
        notes = [self.method] if self else ["No isolated non-negative equilibrium.", self.method]
        notes += [f"Conserved: {formula_text(a)} = {b}." for a, b in self.totals]
        notes += [f"A continuum of equilibria: {continuum}." for continuum in self.continua]
        return Table((point.table().rows[0] for point in self), " ".join(notes))


def equilibria(model: Model, *, budget: float = 20, seed: int = 0) -> Equilibria:
    """Solve f(x) = 0 for x >= 0, at the totals that the start fixes if any are conserved.

    Rational models are solved by exact algebra. Other models, and those that need more than
    `budget` seconds, get a search from many starts drawn with `seed`.
    """
    model.system.require("Finding equilibria")
    reduced = reduction(model)
    rates = [model.substitute(rate) for rate in model.system.rhs]
    rates += [total - value for total, value in reduced.totals]
    reason = "the rates are not rational functions with rational coefficients"
    if is_rational(rates):
        try:
            with time_limit(budget):
                return _exactly(model, reduced, rates)
        except OutOfTime:
            reason = f"exact algebra passed its budget of {budget:g} s"
    hint = np.array([abs(float(model.initial.get(name, 0))) or 1 for name in model.states])
    sizes = [abs(float(value)) for value in model.parameters.values() if value]
    scales = [1.0, *sizes, *(1 / size for size in sizes)]
    found, continua = multistart.search(rates, model.system.states, hint, scales, seed)
    free = [model.system.states.index(x) for x in reduced.system.states]
    jacobian = reduced.system.slopes
    points = []
    for x in found:
        with np.errstate(all="ignore"):
            matrix = np.array(jacobian(0, x[free], ()), float).reshape(len(free), len(free))
        # Where the field has no derivative, linearisation decides nothing.
        values = spectrum(matrix)[0] if np.isfinite(matrix).all() else np.full(len(free), np.nan)
        lead = values[0].real if len(values) else -1
        clear = abs(lead) > 1e-7 * abs(matrix).max(initial=0)
        stability = ("stable" if lead < 0 else "unstable") if clear else "marginal"
        state = Named(zip(model.states, x.tolist(), strict=True))
        points.append(Equilibrium(model, state, values, stability))
    method = f"Found by a search from many starts (seed {seed}), as {reason}: there may be others."
    return _collect(points, False, method, continua, reduced)


def _exactly(model: Model, reduced: Reduction, rates: list[sp.Expr]) -> Equilibria:
    found = zeros(rates, model.system.states)
    whole = reduced.system if reduced.totals else model.system
    jacobian = model.substitute(whole.jacobian).tolist() if whole.states else []
    points: list[Equilibrium] = []
    for point in found.points:
        if any(not any(map(point.evaluate, equations)) for equations in found.continua):
            continue
        values = (point.approximate(point.evaluate(x)) for x in model.system.states)
        state = Named(zip(model.states, map(float, values), strict=True))
        if found.continua and any(other.state == state for other in points):
            continue
        rows = [[point.evaluate(entry) for entry in row] for row in jacobian]
        matrix = np.array([[float(point.approximate(entry)) for entry in row] for row in rows])
        eigenvalues, stability = spectrum(matrix)
        stability = stability or exact_stability(rows, point.field, point.approximate)
        points.append(Equilibrium(model, state, eigenvalues, stability, point))
    method = "Found by exact algebra: " + (
        "there is no other isolated equilibrium."
        if found.complete
        else "but the equations also vanish on a set that could not be fully examined."
    )
    return _collect(points, found.complete, method, found.continua, reduced)


def _collect(
    points: list[Equilibrium], complete: bool, method: str, continua: list, reduced: Reduction
) -> Equilibria:
    def order(point: Equilibrium) -> Any:
        values = list(point.state.values())
        return len(point.present), [value == 0 for value in values], values

    def within(inner: tuple, outer: tuple) -> bool:  # the edge of a continuum is not another one
        zero = {f: sp.S.Zero for f in inner if f.is_Symbol}
        return inner != outer and all(f.xreplace(zero) in (0, *inner) for f in outer)

    distinct = list(dict.fromkeys(continua))
    kept = [Continuum(c) for c in distinct if not any(within(c, other) for other in distinct)]
    return Equilibria(tuple(sorted(points, key=order)), complete, method, kept, reduced.totals)
