"""How results show themselves: rounded numbers, escaped tables and typeset mathematics."""

import html
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp
from sympy.core.alphabets import greeks
from sympy.printing.latex import LatexPrinter

from ecoepi.names import spelt_out
from ecoepi.values import number_text

if TYPE_CHECKING:
    import pandas as pd

WORD = re.compile(r"\\mathit|[A-Za-z]{2}")  # how a typeset name of several letters begins
Frame: TypeAlias = "pd.DataFrame"
LETTER = "|".join(["[A-Za-z]", *greeks, *map(str.capitalize, greeks)])
ACCENTED = re.compile(rf"(?:{LETTER}|var(?:epsilon|phi|theta|rho))(?:bar|hat|dot|tilde|prime)?")


def rounded(value: Any, digits: int = 5) -> str:
    """`value` as text, rounded so that it reads the same on any processor.

    Parameters
    ----------
    value : number, array, mapping or sequence
        Floats are rounded, at any depth; fractions are written exactly.
    digits : int
        Significant digits.

    Returns
    -------
    str

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.rounded({"x": 0.1 + 0.2, "y": [2 / 3, 1j]}, 3)
    'x = 0.3, y = (0.667, 0 + 1i)'
    """
    if isinstance(value, complex):
        real, imaginary = rounded(value.real, digits), rounded(abs(value.imag), digits)
        return f"{real} {'+-'[int(value.imag < 0)]} {imaginary}i" if value.imag else real
    if isinstance(value, float):
        return f"{value + 0.0:.{digits}g}"
    if isinstance(value, Fraction):
        return number_text(value)
    if hasattr(value, "tolist") and not isinstance(value, sp.MatrixBase):
        return rounded(value.tolist(), digits)
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {rounded(part, digits)}" for name, part in value.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(rounded(part, digits) for part in value) + ")"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)


def latex(expression: Any, last: Sequence[sp.Symbol] = ()) -> str:
    """LaTeX in which a name is only ever a name. In a product, the symbols `last` come last."""

    # SymPy sets factors in alphabetical order, so stand-ins are named for the order that we want.
    def rank(symbol: sp.Symbol) -> tuple[int, bool, str]:
        return last.index(symbol) if symbol in last else -1, symbol.name[0].isupper(), symbol.name

    symbols = sorted(expression.atoms(sp.Symbol), key=rank)
    stand_ins = {symbol: sp.Symbol(f"s{index:05}") for index, symbol in enumerate(symbols)}
    names = {stand_in: _typeset(symbol.name) for symbol, stand_in in stand_ins.items()}
    settings = {"symbol_names": names, "mul_symbol": _times_sign(names.values())}
    return str(_GainsFirst(settings).doprint(expression.xreplace(stand_ins)))


def _typeset(name: str) -> str:
    name = spelt_out(name)
    if re.fullmatch("[A-Z][a-z]", name) and name.lower() not in greeks:
        name = "_".join(name)  # so that Sx does not look like a product
    parts = re.fullmatch(r"([A-Za-z]+)([0-9]*)(?:_([A-Za-z0-9]+)|\^(\*+))?", name)
    if not parts:
        return r"\mathit{" + re.sub(r"[\W_]", r"\\_", name) + "}"
    # SymPy would read the endings of "worm" and "local" as fonts, so it is given only letters.
    head, *below = (
        sp.latex(sp.Symbol(word)) if ACCENTED.fullmatch(word) else word
        for word in parts.groups()[:3]
        if word
    )
    text = re.sub(r"^[A-Za-z]{3,}", r"\\mathit{\g<0>}", head)
    return text + f"^{{{parts[4]}}}" * bool(parts[4]) + f"_{{{' '.join(below)}}}" * bool(below)


def _times_sign(typeset_names: Iterable[str]) -> str | None:
    """Letters may stand side by side in a product, but words would run together."""
    return "dot" if any(WORD.match(name) for name in typeset_names) else None


class _GainsFirst(LatexPrinter):
    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        return str(super()._print_Add(sp.Add(*terms, evaluate=False), order="none"))


def counted(count: int, noun: str) -> str:
    """As in "1 curve" and "2 branches"."""
    return f"{count} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def escaped(text: object) -> str:
    """`text` as HTML that neither the browser nor MathJax will act on."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(str(text)))


def frame(data: Any, columns: Any = None, times: Any = None) -> Frame:
    """A DataFrame, indexed by `times` if they are given. pandas is loaded only now."""
    import pandas as pd

    return pd.DataFrame(data, None if times is None else pd.Index(times, name="t"), columns)


def frame_of_curves(frames: Sequence[Frame], noun: str) -> Frame:
    """The frames of several curves as one, indexed by the curve, which is a `noun`, and point."""
    import pandas as pd

    return pd.concat(dict(enumerate(frames or [frame({})])), names=[noun, "point"])


class Table:
    """Rows of numbers, text or SymPy objects, rounded for print and typeset in a notebook.

    Parameters
    ----------
    rows : iterable of mappings
        Each maps a column's name to its value; a row may leave columns out.
    caption : str
        Text to show above the table. Like all text in it, it is escaped.
    digits : int
        Significant digits of the floats.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.Table([{"state": "S", "share": 1 / 3}], digits=2)
    state | share
    S | 0.33
    """

    def __init__(
        self, rows: Iterable[Mapping[str, Any]], caption: str = "", digits: int = 5
    ) -> None:
        self.rows, self.caption, self.digits = [dict(row) for row in rows], caption, digits
        self.columns = list(dict.fromkeys(column for row in self.rows for column in row))

    @classmethod
    def of(cls, values: Mapping[str, Any], caption: str = "") -> "Table":
        """A row for each named value or formula."""
        return cls(({"quantity": name, "value": value} for name, value in values.items()), caption)

    def __repr__(self) -> str:
        cells = [[self._text(row.get(c)) for c in self.columns] for row in self.rows]
        lines = [" | ".join(line) for line in [list(map(str, self.columns)), *cells]]
        return "\n".join(filter(None, [self.caption, *lines]))

    def _text(self, value: Any) -> str:
        is_missing = isinstance(value, float) and math.isnan(value)  # as a counter's value is
        return "no value" if is_missing else rounded(value, self.digits)

    def text_as_html(self, text: str) -> str:
        """How a cell shows its text."""
        return escaped(text)

    def _repr_html_(self) -> str:
        def cell(tag: str, value: Any) -> str:
            if isinstance(value, sp.Basic | sp.MatrixBase):
                content = rf"$\displaystyle {html.escape(latex(value))}$"
            else:
                content = self.text_as_html(self._text(value))
            return f'<{tag} style="text-align:left">{content}</{tag}>'

        head = "".join(cell("th", column) for column in self.columns)
        body = "".join(
            f"<tr>{''.join(cell('td', row.get(column)) for column in self.columns)}</tr>\n"
            for row in self.rows
        )
        caption = f"<p>{escaped(self.caption)}</p>" if self.caption else ""
        return f"{caption}<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"

    def to_frame(self) -> Frame:
        """The rows as a pandas DataFrame, unrounded."""
        return frame(self.rows, self.columns)


class Result:
    """A result that shows as its `table()`."""

    def table(self) -> Table:
        """The result as a table."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    def to_frame(self) -> Frame:
        """The rows of `table()` as a pandas DataFrame."""
        return self.table().to_frame()
