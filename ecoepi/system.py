"""The equations of a model apart from its values, and what is derived from them once."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from ecoepi.errors import ModelError
from ecoepi.expressions import TIME

SWITCHES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling, sp.sign, sp.Heaviside)
LONG = 200  # the most terms of a sum, or factors of a product, on one line of compiled code
LARGE = 500  # nodes, and
DEEP = 30  # levels, beyond which a part of a formula gets a line of its own


@dataclass(frozen=True)
class System:
    """x' = f(t, x, p). It is hashable, so compiled code can be cached on it."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    rhs: tuple[sp.Expr, ...]
    interrupted: bool = False  # by interventions at set times

    @cached_property
    def partials(self) -> dict[tuple[int, int], sp.Expr]:
        """The sparse Jacobian: df_i/dx_j by (i, j), wherever it is not plainly zero."""
        columns = {state: column for column, state in enumerate(self.states)}
        entries = {
            (row, column): derivative(rate, self.states[column])
            for row, rate in enumerate(self.rhs)
            for column in sorted(columns[state] for state in symbols_in(rate) & columns.keys())
        }
        return {place: entry for place, entry in entries.items() if entry != 0}

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The matrix df/dx."""
        size = len(self.states)
        return sp.ImmutableMatrix(sp.SparseMatrix(size, size, self.partials))

    @cached_property
    def rates(self) -> Callable[..., Any]:
        """f(t, x, p) for arrays."""
        return self.function(self.rhs)

    @cached_property
    def slopes(self) -> Callable[..., Any]:
        """The entries of the Jacobian, row after row, as a function of (t, x, p)."""
        size, sparse = len(self.states), self.function(list(self.partials.values()))
        places = [row * size + column for row, column in self.partials]

        def dense(t: Any, x: Any, p: Any) -> list[Any]:
            entries = [0] * size**2
            for place, value in zip(places, sparse(t, x, p), strict=True):
                entries[place] = value
            return entries

        return dense

    @cached_property
    def autonomous(self) -> bool:
        """Whether no rate holds the time."""
        return not any(rate.has(TIME) for rate in self.rhs)

    @cached_property
    def smooth(self) -> bool:
        """Whether no rate switches (piecewise, min, max, floor, ...) with a state or with time."""
        switches = (part for rate in self.rhs for part in rate.atoms(*SWITCHES))
        return not any(part.has(TIME, *self.states) for part in switches)

    @cached_property
    def fixed_powers(self) -> tuple[sp.Pow, ...]:
        """The powers and quotients that the parameters alone can make undefined, inmost first."""
        parts = (part for rate in self.rhs for part in sp.postorder_traversal(rate))
        powers = dict.fromkeys(part for part in parts if part.is_Pow)
        return tuple(p for p in powers if not p.exp.has(TIME, *self.states))

    def refuse_interventions(self, analysis: str) -> None:
        """The gate that every analysis passes, unless it applies the interventions."""
        if self.interrupted:
            raise ModelError(
                f"{analysis} needs constant rates; this model has interventions at set times. "
                "Use model.without_interventions()."
            )

    def require(self, analysis: str, *, smooth: bool = True) -> None:
        """Raise unless the system is autonomous and, if asked, smooth, as `analysis` needs."""
        self.refuse_interventions(analysis)
        if not self.autonomous:
            raise ModelError(f"{analysis} needs an autonomous system; these rates depend on time.")
        if smooth and not self.smooth:
            raise ModelError(f"{analysis} needs a smooth system; these rates are piecewise.")

    def function(self, expressions: Sequence[Any], modules: Any = "numpy") -> Callable[..., Any]:
        """Compile `expressions` to f(t, x, p), which returns a list of their values.

        Symbols are renamed first, so none of the user's text reaches the generated code.
        """
        t = sp.Symbol("t")
        x = sp.symbols(f"s:{len(self.states)}", seq=True)
        p = [sp.Symbol(f"p{index}") for index in range(len(self.parameters))]
        safe = dict(zip((TIME, *self.states, *self.parameters), (t, *x, *p), strict=True))
        steps = Steps(safe)
        results = [steps.shortened(sp.sympify(part, strict=True)) for part in expressions]
        whole = sp.Tuple(*results, *steps.formulas.values())
        stray = whole.free_symbols - {*safe.values(), *steps.formulas}
        if stray:
            raise ModelError(f"{sorted(map(str, stray))} are not states or parameters.")
        lines = list(steps.formulas.items())
        # With scalars, a part that is lifted out of its case could raise where that does not hold.
        if not lines and (modules == "numpy" or not whole.has(sp.Piecewise)):
            lines, results = sp.cse(results)
        options = {"cse": lambda _: (lines, results), "docstring_limit": 0}
        printer = _ArrayPrinter({"fully_qualified_modules": False}) if modules == "numpy" else None
        return sp.lambdify((t, x, p), results, modules, printer, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.states, self.parameters, self.rhs, self.interrupted)


class _ArrayPrinter(NumPyPrinter):
    """NumPy code in which a condition may mix scalars and arrays, and an integer may be huge."""

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number) if abs(number) < 2**53 else f"({number}/1)"

    def _print_And(self, condition: sp.And | sp.Or) -> str:
        fold = self._module_format("functools.reduce")
        join = self._module_format(f"numpy.logical_{type(condition).__name__.lower()}")
        return f"{fold}({join}, [{', '.join(map(self._print, condition.args))}])"

    _print_Or = _print_And


class Steps:
    """Cuts large formulas into steps of modest size, visiting each distinct part once.

    SymPy and Python's compiler both walk a formula as a tree, by recursion. A long sum exhausts
    their stack, and definitions that each use the last one twice take exponential time.
    """

    def __init__(self, renamed: Mapping[sp.Symbol, sp.Symbol]) -> None:
        self.formulas: dict[sp.Symbol, sp.Expr] = {}  # each may hold the earlier ones
        self._seen = {old: (new, 1, 1) for old, new in renamed.items()}

    def shortened(self, expression: sp.Basic) -> sp.Basic:
        """`expression`, with symbols for its large parts."""
        return self._visit(expression)[0]

    def _visit(self, part: sp.Basic) -> tuple[sp.Basic, int, int]:
        """The short form of `part`, with its size and its depth."""
        if part in self._seen or not part.args:
            return self._seen.get(part, (part, 1, 1))
        arguments, sizes, depths = zip(*map(self._visit, part.args), strict=True)
        if len(arguments) > LONG and (part.is_Add or part.is_Mul):
            pieces = (arguments[i : i + LONG] for i in range(0, len(arguments), LONG))
            arguments = tuple(self._step(part.func(*piece)) for piece in pieces)
        short = part if arguments == part.args else part.func(*arguments)
        size, depth = 1 + sum(sizes), 1 + max(depths)
        if (size > LARGE or depth > DEEP) and isinstance(short, sp.Expr):
            short, size, depth = self._step(short), 1, 1
        self._seen[part] = short, size, depth
        return short, size, depth

    def _step(self, formula: sp.Expr) -> sp.Symbol:
        symbol = sp.Dummy(f"step{len(self.formulas)}")
        self.formulas[symbol] = formula
        return symbol


def derivative(rate: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """As `diff`, but x^n gives n x^(n - 1), where SymPy's n x^n / x would be undefined at 0.

    A floor or a ceiling has the slope that it has between its jumps, which is 0.
    """
    steps = Steps({})
    rate = steps.shortened(sp.Add(*(t for t in sp.Add.make_args(rate) if symbol in symbols_in(t))))
    if not steps.formulas:
        return _slope(rate, symbol)
    slopes, whole = {symbol: sp.S.One}, sp.Dummy()
    written: dict[sp.Symbol, sp.Expr] = {}
    for name, formula in [*steps.formulas.items(), (whole, rate)]:  # the chain rule, step by step
        inputs = symbols_in(formula) & slopes.keys()
        if inputs:
            links = (_slope(formula, part).xreplace(written) * slopes[part] for part in inputs)
            slopes[name] = sp.Add(*links)
        written[name] = formula.xreplace(written)
    return slopes[whole]


def _slope(rate: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    stairs = {part: sp.Dummy() for part in rate.atoms(sp.floor, sp.ceiling)}
    slope = rate.xreplace(stairs).diff(symbol).xreplace({new: old for old, new in stairs.items()})
    if all(power.exp.is_number for power in rate.atoms(sp.Pow)):
        return slope
    return sp.powsimp(slope, deep=True, combine="exp")


def terms(expression: sp.Expr, whole: frozenset[sp.Symbol] = frozenset()) -> list[sp.Expr]:
    """Multiply out products of sums, but not powers, very long products or sums within `whole`."""
    return list(_terms(expression, whole))


@lru_cache(maxsize=20_000)
def _terms(expression: sp.Expr, whole: frozenset[sp.Symbol]) -> tuple[sp.Expr, ...]:
    if whole and symbols_in(expression) <= whole:
        return (expression,)
    if expression.is_Add:
        return tuple(term for part in expression.args for term in _terms(part, whole))
    if expression.is_Mul:
        factors = [_terms(factor, whole) for factor in expression.args]
        if 1 < math.prod(map(len, factors)) <= 200:
            return tuple(sp.Mul(*choice) for choice in itertools.product(*factors))
    return (expression,)


@lru_cache(maxsize=50_000)
def symbols_in(expression: sp.Basic) -> frozenset[sp.Symbol]:
    """As `free_symbols`, but a part that occurs many times is looked at once."""
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*map(symbols_in, expression.args))
