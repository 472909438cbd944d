"""XPPAUT's formulas, which bind differently from a model file's.

Comparisons bind as tightly as ^, and both group from the left; & binds as *, and | as +.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from ecoepi.errors import suggestion
from ecoepi.expressions import (
    RELATIONS,
    TIME,
    Parser,
    Token,
    as_number,
    as_truth,
    bounded,
    operate,
    piecewise,
)
from ecoepi.formats.text import on_line
from ecoepi.values import Printer

MAX_CALLS = 2000  # of the file's own functions, in one formula
SAME = "sin cos tan asin acos atan sinh cosh tanh exp ln log log10 sqrt abs sign ceil mod min max"
FUNCTIONS = {**{name: name for name in SAME.split()}, "heav": "heaviside", "flr": "floor"}
LACKING = "atan2 besseli besselj bessely erf erfc hom_bcs ishift lgamma shift sum"
WORDS = "t pi if then else not of int ran normal poisson delay del_shft start end set nxxqq"
RESERVED = {*FUNCTIONS, *LACKING.split(), *WORDS.split(), "mouse_x", "mouse_y", "mouse_vx"}
RESERVED |= {"mouse_vy", *(f"arg{number}" for number in range(1, 21))}

Functions = Mapping[str, tuple[list[str], str, int]]  # each one's arguments, body and line


class Formula(Parser):
    """Reads one formula. The keys of `names` and `functions` are in lower case."""

    def __init__(
        self, text: str, names: Mapping[str, sp.Expr], where: str, functions: Functions
    ) -> None:
        super().__init__(text, {"t": TIME, "pi": sp.pi, **names}, where)
        self.tokens = [token._replace(text=token.text.lower()) for token in self.tokens]
        self.functions, self.globals = functions, names
        self.calls = iter(range(MAX_CALLS))

    def condition(self) -> Any:
        terms = [self.product()]
        while sign := self.take("+", "-", "|"):
            term = self.product()
            if sign.text == "|":
                terms = [self.logic(sign, sp.Or, _total(terms), term)]
            else:
                terms.append(term if sign.text == "+" else -as_number(term))
        return _total(terms)

    def product(self) -> Any:
        def joined(factors: list[Any]) -> Any:
            return self.checked(self.next, operate, "*", *factors) if factors[1:] else factors[0]

        factors = [sp.S.NegativeOne, self.signed()] if self.take("-") else [self.signed()]
        while sign := self.take("*", "/", "&"):
            factor = self.signed()
            if sign.text == "&":
                factors = [self.logic(sign, sp.And, joined(factors), factor)]
            else:
                factors.append(factor if sign.text == "*" else 1 / as_number(factor))
        return joined(factors)

    def logic(self, sign: Token, join: Callable[..., Any], *values: Any) -> Any:
        return join(*(self.checked(sign, as_truth, value) for value in values))

    def power(self) -> Any:
        if self.next.text == "not":
            self.position += 1
            return sp.Not(self.logic(self.next, sp.And, self.signed()))
        value = self.atom()
        while sign := self.take("^", *RELATIONS):
            right = self.signed() if self.next.text in ("-", "+") else self.atom()
            value = self.checked(sign, operate, sign.text, value, right)
        return value

    def atom(self) -> Any:
        token = self.next
        if token.kind != "name" or self.tokens[self.position + 1].text != "(":
            return super().atom()
        values = self.following(token.text)
        function: Callable[..., Any]
        if token.text == "if":
            values = [*self.following("then"), *values, *self.following("else")]
            function, count = piecewise, 3
        elif token.text in self.functions:
            function, count = partial(self.expand, token), len(self.functions[token.text][0])
        elif token.text in FUNCTIONS:
            function = partial(operate, FUNCTIONS[token.text])
            count = 2 if token.text in ("mod", "min", "max") else 1
        else:
            hint = suggestion(token.text, [*self.functions, *FUNCTIONS])
            hint = f"For a product write {token.text}*(...)." if token.text in self.names else hint
            self.fail(f"unknown function {token.text!r}. {hint}", token)
        if len(values) != count:
            self.fail(f"{token.text} takes {count} argument(s), not {len(values)}.", token)
        if token.text in self.functions:
            return self.checked(token, bounded, function(*values))
        return self.checked(token, function, *values)

    def following(self, word: str) -> list[Any]:
        """The arguments in brackets after `word`."""
        if [token.text for token in self.tokens[self.position :][:2]] != [word, "("]:
            self.fail("write if(condition)then(value)else(value).")
        self.position += 2
        return self.arguments(self.tokens[self.position - 1])

    def undeclared(self, token: Token) -> sp.Expr:
        hint = f"{suggestion(token.text, self.names)} If it is a parameter, add it with par."
        self.fail(f"unknown name {token.text!r}. {hint}", token)

    def expand(self, token: Token, *values: Any) -> sp.Expr:
        if next(self.calls, None) is None:
            self.fail(f"a formula may call functions at most {MAX_CALLS} times.", token)
        arguments, body, line = self.functions[token.text]
        bound = dict(zip(arguments, map(as_number, values), strict=True))
        with on_line(line):
            inner = Formula(body, {**self.globals, **bound}, f"{token.text}()", self.functions)
            inner.globals, inner.calls, inner.depth = self.globals, self.calls, self.depth
            return inner.read()


def _total(terms: list[Any]) -> Any:
    return sp.Add(*map(as_number, terms)) if terms[1:] else terms[0]


class Writer(Printer):
    """Writes a formula for XPPAUT, in brackets wherever its precedence could tell."""

    constants = {TIME: "t", sp.pi: "pi", sp.E: "exp(1)"}

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, sp.Rational | sp.Mul):
            factor, rest = expr.as_coeff_Mul()
            if max(abs(factor.p), factor.q) > 10**20:  # XPPAUT has no room for so many digits.
                return repr(float(factor)) + ("" if rest == 1 else f"*({self._print(rest)})")
        if isinstance(expr, sp.Piecewise):
            *cases, (text, _) = [tuple(map(self._print, case)) for case in expr.args]
            for value, condition in reversed(cases):
                text = f"if({condition})then({value})else({text})"
            return f"({text})"
        if isinstance(expr, sp.Rel):
            return f"(({self._print(expr.lhs)}){expr.rel_op}({self._print(expr.rhs)}))"
        if isinstance(expr, sp.Not):
            return f"({self.call('not', expr.args)})"
        if isinstance(expr, sp.Min | sp.Max) and len(expr.args) > 2:
            rest = expr.func(*expr.args[1:])
            return self.call(type(expr).__name__.lower(), [expr.args[0], rest])
        if isinstance(expr, sp.floor):
            return self.call("flr", expr.args)
        if isinstance(expr, sp.ceiling):  # XPPAUT documents ceil, but does not read it.
            return f"(-flr(-({self._print(expr.args[0])})))"
        if isinstance(expr, sp.asinh | sp.acosh | sp.atanh):
            return f"({self._print(expr.rewrite(sp.log, deep=False))})"
        return super()._print(expr, **settings)
