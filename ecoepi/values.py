"""Exact numbers, and the text that writes numbers and formulas so that `parse` reads them back."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ecoepi.errors import ModelError
from ecoepi.expressions import LARGEST, MAX_DIGITS, TIME, parse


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
    if not isinstance(value, int | Fraction):
        value = float(value)
    if not abs(value) <= LARGEST:
        raise ModelError(f"In {where}: the value is NaN, infinite or too large; give a finite one.")
    value = Fraction(repr(value) if isinstance(value, float) else value)
    if value.denominator.bit_length() * 0.3 > MAX_DIGITS:
        raise ModelError(f"In {where}: the value passes the limit of {MAX_DIGITS} digits.")
    return value


def number_text(value: Fraction | sp.Rational) -> str:
    """`value` as a decimal where that is exact, and as p/q otherwise."""
    value = Fraction(value.numerator, value.denominator)
    if value.denominator == 1:
        return str(value)
    decimal = repr(float(value))
    return decimal if Fraction(decimal) == value else str(value)


def formula_text(expression: sp.Expr) -> str:
    """`expression` in the syntax of a model file."""
    return str(Printer().doprint(expression))


class Printer(StrPrinter):
    constants = {TIME: "time()", sp.pi: "pi()", sp.E: "exp(1)", sp.I: "sqrt(-1)"}

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, sp.Atom) and expr in self.constants:
            return self.constants[expr]
        if expr is sp.true or expr is sp.false:
            return str(int(bool(expr)))
        if isinstance(expr, sp.Float):
            return repr(float(expr))
        if isinstance(expr, sp.Mul) and not (factor := expr.as_coeff_Mul()[0]).is_Integer:
            # 0.3*x reads better than 3*x/10, and a/(2*(x + y)) would come back as a/(2*x + 2*y).
            number = number_text(factor) if factor.is_Rational else self._print(factor)
            rest = self.parenthesize(expr.as_coeff_Mul()[1], PRECEDENCE["Mul"], strict=True)
            return number + (rest[1:] if rest.startswith("1/") else f"*{rest}")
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
