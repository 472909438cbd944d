"""The equations of a model apart from its values, and what is derived from them once."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from ecoepi.errors import ModelError
from ecoepi.expressions import TIME

SWITCHES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling, sp.sign, sp.Heaviside)


@dataclass(frozen=True)
class System:
    """x' = f(t, x, p). It is hashable, so compiled code can be cached on it."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    rhs: tuple[sp.Expr, ...]
    interrupted: bool = False  # by interventions at set times

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([[derivative(f, x) for x in self.states] for f in self.rhs])

    @cached_property
    def rates(self) -> Callable[..., Any]:
        """f(t, x, p) for arrays."""
        return self.function(self.rhs)

    @cached_property
    def slopes(self) -> Callable[..., Any]:
        """The entries of the Jacobian, row after row, as a function of (t, x, p)."""
        return self.function(list(self.jacobian))

    @cached_property
    def autonomous(self) -> bool:
        return not any(rate.has(TIME) for rate in self.rhs)

    @cached_property
    def smooth(self) -> bool:
        """Whether no rate switches (piecewise, min, max, floor, ...) with a state or with time."""
        switches = (part for rate in self.rhs for part in rate.atoms(*SWITCHES))
        return not any(part.has(TIME, *self.states) for part in switches)

    @cached_property
    def analytic(self) -> bool:
        """Whether the rates hold no switch at all, even one that the parameters alone decide."""
        return not any(rate.has(*SWITCHES) for rate in self.rhs)

    @cached_property
    def fixed_powers(self) -> tuple[sp.Pow, ...]:
        """The powers and quotients that the parameters alone can make undefined, inmost first."""
        parts = (part for rate in self.rhs for part in sp.postorder_traversal(rate))
        powers = dict.fromkeys(part for part in parts if part.is_Pow)
        return tuple(p for p in powers if not p.exp.has(TIME, *self.states))

    def require(self, analysis: str, *, smooth: bool = True) -> None:
        """Raise unless the system is autonomous and, if asked, smooth, as `analysis` needs."""
        if self.interrupted:
            raise ModelError(
                f"{analysis} needs constant rates; this model has interventions at set times. "
                "Use model.without_interventions()."
            )
        if not self.autonomous:
            raise ModelError(f"{analysis} needs an autonomous system; these rates depend on time.")
        if smooth and not self.smooth:
            raise ModelError(f"{analysis} needs a smooth system; these rates are piecewise.")

    def function(self, expressions: Sequence[Any], modules: str = "numpy") -> Callable[..., Any]:
        """Compile `expressions` to f(t, x, p), which returns a list of their values.

        Symbols are renamed first, so none of the user's text reaches the generated code.
        """
        t = sp.Symbol("t")
        x = sp.symbols(f"s:{len(self.states)}", seq=True)
        p = [sp.Symbol(f"p{index}") for index in range(len(self.parameters))]
        safe = dict(zip((TIME, *self.states, *self.parameters), (t, *x, *p), strict=True))
        renamed = [sp.sympify(part, strict=True).xreplace(safe) for part in expressions]
        if stray := set().union(*(part.free_symbols for part in renamed)) - set(safe.values()):
            raise ModelError(f"{sorted(map(str, stray))} are not states or parameters.")
        return sp.lambdify((t, x, p), renamed, modules, cse=True, docstring_limit=0)

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.states, self.parameters, self.rhs, self.interrupted)


def derivative(rate: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """As `diff`, but x^n gives n x^(n - 1), where SymPy's n x^n / x would be undefined at 0."""
    slope = rate.diff(symbol)
    if all(power.exp.is_number for power in rate.atoms(sp.Pow)):
        return slope
    return sp.powsimp(slope, deep=True, combine="exp")


def terms(expression: sp.Expr, whole: frozenset[sp.Symbol] = frozenset()) -> list[sp.Expr]:
    """Multiply out products of sums, but not powers, very long products or sums within `whole`."""
    if whole and expression.free_symbols <= whole:
        return [expression]
    if expression.is_Add:
        return [term for part in expression.args for term in terms(part, whole)]
    if expression.is_Mul:
        factors = [terms(factor, whole) for factor in expression.args]
        if math.prod(map(len, factors)) <= 200:
            return [sp.Mul(*choice) for choice in itertools.product(*factors)]
    return [expression]
