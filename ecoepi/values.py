"""Exact numbers, and the text that writes numbers and formulas so that `parse` reads them back."""

import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from ecoepi.errors import ModelError
from ecoepi.expressions import TIME, parse


def exact(value: Any, where: str = "the value") -> Fraction:
    """A number as a rational. A decimal is taken as written: 0.1 and "1/10" give the same."""
    given = value
    if isinstance(value, str | Decimal):
        if str(value).strip().lower().lstrip("+-") in ("nan", "inf", "infinity"):
            raise ModelError(f"In {where}: {str(value)!r} is not a finite number.")
        value = parse(str(value), {}, where)
    if isinstance(value, sp.Expr) and value.is_number and value.is_real:
        value = Fraction(value.p, value.q) if value.is_Rational else float(value)
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ModelError(f"In {where}: expected a number such as 0.5 or 1/3, not {given!r:.60}.")
    if not (value <= sys.float_info.max and -value <= sys.float_info.max):
        raise ModelError(f"In {where}: the value is NaN, infinite or too large; give a finite one.")
    return Fraction(value if isinstance(value, int | Fraction) else repr(float(value)))


def number_text(value: Fraction | sp.Rational) -> str:
    """`value` as a decimal where that is exact, and as p/q otherwise."""
    value = Fraction(value.numerator, value.denominator)
    if value.denominator == 1:
        return str(value)
    decimal = repr(float(value))
    return decimal if Fraction(decimal) == value else str(value)


def formula_text(expression: sp.Expr) -> str:
    """`expression` in the syntax of a model file."""
    return str(_Printer().doprint(expression))


class _Printer(StrPrinter):
    def _print(self, expr: Any, **settings: Any) -> str:
        constants = {TIME: "time()", sp.pi: "pi()", sp.E: "exp(1)", sp.true: "1", sp.false: "0"}
        if isinstance(expr, sp.Basic) and expr in constants:
            return constants[expr]
        if isinstance(expr, sp.Piecewise):
            cases = [part for case in expr.args for part in case]
            return self.call("piecewise", cases[:-1] if cases[-1] is sp.true else cases)
        if isinstance(expr, sp.Min | sp.Max | sp.Abs | sp.Mod | sp.Not):
            return self.call(type(expr).__name__.lower(), expr.args)
        if isinstance(expr, sp.Heaviside):
            return self._print(expr.rewrite(sp.Piecewise))
        if isinstance(expr, sp.ITE | sp.Xor | sp.Implies):
            return self._print(expr.to_nnf())
        if isinstance(expr, sp.And | sp.Or | sp.Rel):
            sign = expr.rel_op if isinstance(expr, sp.Rel) else "&|"[isinstance(expr, sp.Or)]
            return "(" + f" {sign} ".join(map(self._print, expr.args)) + ")"
        return str(super()._print(expr, **settings)).replace("**", "^")

    def call(self, name: str, arguments: Any) -> str:
        return f"{name}({', '.join(map(self._print, arguments))})"
