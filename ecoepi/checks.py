"""The outcome of a computation that tests a statement, and two tests that work on any formula."""

import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
import sympy as sp

from ecoepi.display import Table, escaped, rounded
from ecoepi.errors import ModelError, NumericalError

Evidence = Literal["symbolic", "exact", "numeric", "search"]  # strongest first
EVIDENCE: tuple[str, ...] = get_args(Evidence)
DIGITS = 40  # to which two formulas are worked out at a trial point
RELATIVE, FLOOR = 1e-30, 1e-100  # Values that differ by more than this differ beyond rounding.

# SymPy factors a polynomial by trying it at a few random points. If it splits by chance at all of
# them, which with the usual three is not rare, minutes can go on lifting factors that are not
# there. More points change no result.
sp.polys.polyconfig.setup("EEZ_NUMBER_OF_CONFIGS", 10)


@dataclass(frozen=True, repr=False)
class Check:
    """The outcome of a computation that tests a statement. It is true or false; `~` negates it.

    Parameters
    ----------
    holds : bool
    evidence : str
        "symbolic" (for all values), "exact" (at particular values, with no rounding), "numeric"
        or "search". What holds on "search" evidence has only escaped a counterexample.
    detail : str
        What was found, in words. `Check.symbolic`, `.exact` and `.numeric` take this sentence
        and then any number of facts; without the sentence, they take the facts alone.

    Raises
    ------
    ModelError
        For any other kind of evidence.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.Check.exact("(3, 4, 5) is a right triangle.", 3**2 + 4**2 == 5**2)
    Holds (exact). (3, 4, 5) is a right triangle.
    """

    holds: bool
    evidence: Evidence
    detail: str

    def __post_init__(self) -> None:
        if self.evidence not in EVIDENCE:
            raise ModelError(f"Evidence is one of {', '.join(EVIDENCE)}, not {self.evidence!r}.")

    @staticmethod
    def symbolic(detail: Any, *facts: Any) -> "Check":
        """Holds if all `facts` do: identities and signs that are true for all values."""
        return _joined("symbolic", detail, *facts)

    @staticmethod
    def exact(detail: Any, *facts: Any) -> "Check":
        """Holds if all `facts` do: computed at particular values, with no rounding."""
        return _joined("exact", detail, *facts)

    @staticmethod
    def numeric(detail: Any, *facts: Any) -> "Check":
        """Holds if all `facts` do: computed in floating point."""
        return _joined("numeric", detail, *facts)

    def __bool__(self) -> bool:
        return self.holds

    def __invert__(self) -> "Check":
        return Check(not self.holds, self.evidence, self.detail)

    def __repr__(self) -> str:
        return f"{'Holds' if self.holds else 'Fails'} ({self.evidence}). {self.detail}".strip()

    def _repr_html_(self) -> str:
        return f"<p>{'✓' if self.holds else '✗'} {escaped(self)}</p>"


def _joined(evidence: Evidence, *parts: Any) -> Check:
    detail, facts = (parts[0], parts[1:]) if isinstance(parts[0], str) else ("", parts)
    kinds = (Check, bool, np.bool_, sp.logic.boolalg.BooleanAtom)
    if not facts or not all(isinstance(fact, kinds) for fact in facts):
        raise ModelError(
            f"A check needs facts that are decided, true or false; got {facts!r:.200}."
        )
    searches = (fact for fact in facts if isinstance(fact, Check) and fact.evidence == "search")
    if any(search.holds or search.holds is None for search in searches):
        raise ModelError("A search that found nothing is not a fact.")
    return Check(all(map(bool, facts)), evidence, detail)


@dataclass(frozen=True, repr=False)
class Comparison(Check):
    """The `Check` that `compare` returns: printed formulas beside derived ones.

    Attributes
    ----------
    rows : list of dict
        For each quantity, its printed and derived forms, and whether they are the same.
    point : dict
        Rational values at which the first pair that differs does so.

    Examples
    --------
    >>> import ecoepi as ee
    >>> from sympy.abc import a, b
    >>> slip = ee.compare({"sum": b + a, "ratio": a / b}, {"sum": a + b, "ratio": b / a})
    >>> slip.differing, slip.point
    (['ratio'], {'a': 2, 'b': 1})
    """

    rows: list[dict[str, Any]] = field(default_factory=list)
    point: dict[str, sp.Rational] = field(default_factory=dict)

    @property
    def differing(self) -> list[str]:
        """The names of the quantities whose two forms differ."""
        return [row["quantity"] for row in self.rows if not row["same"]]

    def _repr_html_(self) -> str:
        rows = self.rows if len(self.rows) <= 8 else [r for r in self.rows if not r["same"]]
        return (Table(rows)._repr_html_() if rows else "") + super()._repr_html_()


def compare(printed: Any, derived: Any, name: str = "formula") -> Comparison:
    """Prove two formulas identical for positive values, or give a rational point where they differ.

    Parameters
    ----------
    printed, derived : SymPy expression, matrix or mapping
        Formulas, matrices of one shape, or mappings from the same names to formulas.
    name : str
        What to call a single formula in the result.

    Returns
    -------
    Comparison

    Raises
    ------
    ModelError
        If the shapes or the names differ, or a formula is text.
    NumericalError
        If they agree at every trial point, but no proof is found.

    Examples
    --------
    >>> import ecoepi as ee
    >>> from sympy.abc import K, h, r
    >>> ee.compare(K * (1 - h / r), K * (r - h) / r)
    Holds (symbolic). The printed formula is identical to what we derive.
    """
    left, right = _entries(printed, name), _entries(derived, name)
    if set(left) != set(right):
        raise ModelError(f"Cannot compare {list(left)} with {list(right)}: the entries differ.")
    points = {key: _difference(key, left[key], right[key]) for key in left}
    rows = [
        {"quantity": key, "same": points[key] is None, "printed": left[key], "derived": right[key]}
        for key in left
    ]
    differing = {key: point for key, point in points.items() if point is not None}
    if not differing:
        few = {1: "The printed formula is", 2: "Both printed formulas are"}
        what = few.get(len(rows), f"All {len(rows)} printed formulas are")
        return Comparison(True, "symbolic", f"{what} identical to what we derive.", rows)
    key, point = next(iter(differing.items()))
    named = {symbol.name: value for symbol, value in point.items()}
    unusual = {symbol: value for symbol, value in named.items() if value != 1}
    where = f"{rounded(unusual)} and any other symbol 1" if unusual else "every symbol 1"
    detail = (
        f"Printed and derived differ in {', '.join(differing)}. With {where}, the printed {key} "
        f"is {left[key].xreplace(point)} and the derived one {right[key].xreplace(point)}."
    )
    return Comparison(False, "exact", detail, rows, named)


def _entries(formulas: Any, name: str) -> dict[str, sp.Expr]:
    if isinstance(formulas, sp.MatrixBase):
        name = "entry" if name == "formula" else name
        cells = ((i, j) for i in range(formulas.rows) for j in range(formulas.cols))
        return {f"{name} ({i + 1},{j + 1})": formulas[i, j] for i, j in cells}
    if isinstance(formulas, Mapping):
        parts = (_entries(formula, str(key)) for key, formula in formulas.items())
        return {key: formula for part in parts for key, formula in part.items()}
    try:
        formula = sp.sympify(formulas, strict=True)
    except sp.SympifyError:
        raise ModelError(f"{name} is not a SymPy formula; read text with model.parse.") from None
    return {name: formula.xreplace({f: sp.Rational(str(f)) for f in formula.atoms(sp.Float)})}


def _difference(key: str, a: sp.Expr, b: sp.Expr) -> dict[sp.Symbol, sp.Rational] | None:
    for point in _small_points(a.free_symbols | b.free_symbols):
        values = [sp.N(side.xreplace(point), DIGITS) for side in (a, b)]
        defined = all(value.is_real for value in values)
        if defined and abs(values[0] - values[1]) > RELATIVE * max(map(abs, values)) + FLOOR:
            return point
    gap = _assume_positive(a - b)
    if sp.expand(sp.together(gap).as_numer_denom()[0]) == 0 or sp.simplify(gap) == 0:
        return None
    raise NumericalError(
        f"The two forms of {key} agree at every trial point, but no proof is found."
    )


def _small_points(symbols: Iterable[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    symbols, draw = sorted(symbols, key=str), random.Random(0)
    yield dict.fromkeys(symbols, sp.S.One)
    for special in symbols:
        yield {symbol: sp.Integer(1 + (symbol == special)) for symbol in symbols}
    for top in (2, 3, 3, 5, 9, 30):
        yield {s: sp.Rational(draw.randint(1, top), draw.randint(1, top)) for s in symbols}


def _assume_positive(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({s: sp.Dummy(positive=True) for s in expression.free_symbols})


def positive(*expressions: sp.Expr, strict: bool = True) -> bool:
    """Whether the signs of its terms show each expression positive whenever all its symbols are.

    Parameters
    ----------
    *expressions : SymPy expressions
        Each is tried as it stands, factored and expanded.
    strict : bool
        If False, zero is allowed.

    Returns
    -------
    bool
        True is a proof. False only means that this simple test does not give one.

    Examples
    --------
    >>> import ecoepi as ee
    >>> from sympy.abc import a, b
    >>> ee.positive(1 - a / (a + b)), ee.positive(a - b)
    (True, False)
    """

    def proved(expression: sp.Expr) -> bool:
        forms = (form(_assume_positive(expression)) for form in (sp.Id, sp.factor, sp.expand))
        return any(form.is_positive if strict else form.is_nonnegative for form in forms)

    return all(proved(sp.sympify(expression, strict=True)) for expression in expressions)
