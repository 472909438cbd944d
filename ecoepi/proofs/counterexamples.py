"""A seeded search for a counterexample, which is then shrunk and verified exactly."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ecoepi.checks import Check
from ecoepi.display import rounded
from ecoepi.errors import ModelError
from ecoepi.system import System
from ecoepi.values import exact

Values = dict[str, sp.Rational]
Statement: TypeAlias = sp.Basic | Callable[[Values], Any]

# Candidates for shrinking, simplest first: small fractions, then round numbers far from 1.
SIMPLE = sorted(
    {sp.Rational(p, q) for p in range(1, 11) for q in range(1, 11)}
    | {p * sp.Integer(10) ** e for p in (1, 2, 5) for e in range(-6, 7)},
    key=lambda value: (value.p + value.q, value),
)


@dataclass(frozen=True, repr=False)
class Search(Check):
    """`met` of the `samples` met the hypotheses; `witness` is a verified violation, or None."""

    samples: int
    met: int
    seed: int
    witness: Values | None


def counterexample(
    hypotheses: Iterable[Statement],
    conclusion: Statement,
    ranges: Mapping[Any, tuple[Any, Any]],
    *,
    samples: int = 10_000,
    seed: int = 0,
) -> Search:
    """Look for values that meet all `hypotheses` and violate `conclusion`.

    A statement is a SymPy inequality (or And, Or, ... of them), or a function from a mapping of
    names to rationals to True or False. `ranges` gives (low, high) for each name: values are drawn
    log-uniformly if low > 0, and uniformly otherwise. Inequalities are screened in floating point;
    a witness is always verified in exact arithmetic.
    """
    bounds = {str(n): (exact(low), exact(high)) for n, (low, high) in ranges.items()}
    if samples < 1 or not bounds or any(low >= high for low, high in bounds.values()):
        raise ModelError("A search needs samples, and for each name a range with low < high.")
    hypotheses, random = list(hypotheses), np.random.default_rng(seed)
    draws = np.array([_draw(random, float(a), float(b), samples) for a, b in bounds.values()])

    def values(index: int) -> Values:
        return {n: sp.Rational(f"{x:.12g}") for n, x in zip(bounds, draws[:, index], strict=True)}

    def screen(statement: Statement, among: np.ndarray) -> np.ndarray:
        if not isinstance(statement, sp.Basic | bool):
            return np.array([bool(statement(values(index))) for index in among], dtype=bool)
        statement = sp.sympify(statement, strict=True)
        named = {symbol.name: symbol for symbol in statement.free_symbols}
        if missing := sorted(set(named) - set(bounds)):
            raise ModelError(f"Give a range for {', '.join(missing)}.")
        system = System(tuple(named.get(name, sp.Dummy()) for name in bounds), (), ())
        with np.errstate(all="ignore"):
            [truth] = system.function([statement])(0, draws[:, among], ())
        return np.broadcast_to(truth, among.shape)

    def violates(point: Values) -> bool:
        inside = all(low <= point[name] <= high for name, (low, high) in bounds.items())
        met = inside and all(_decide(hypothesis, point) for hypothesis in hypotheses)
        return met and _decide(conclusion, point) is False

    kept = np.arange(samples)
    for hypothesis in hypotheses:
        kept = kept[screen(hypothesis, kept)]
    suspects = map(values, kept[~screen(conclusion, kept)])
    witness = next(filter(violates, suspects), None)
    spans: dict[Any, list[str]] = {}
    for name, span in bounds.items():
        spans.setdefault(span, []).append(name)
    scope = "; ".join(f"{', '.join(names)} in {rounded(span)}" for span, names in spans.items())
    counts = f"Of {samples} samples (seed {seed}; {scope}), {len(kept)} met the hypotheses"
    if witness is None:
        ending = "and none violated the conclusion" if len(kept) else "so the search says nothing"
        return Search(True, "search", f"{counts}, {ending}.", samples, len(kept), seed, None)
    witness = _shrink(witness, violates)
    detail = f"{counts}. A counterexample, verified exactly: {rounded(witness)}."
    return Search(False, "exact", detail, samples, len(kept), seed, witness)


def _draw(random: np.random.Generator, low: float, high: float, count: int) -> np.ndarray:
    """Values with four significant digits, which keeps exact arithmetic on them cheap."""
    if low > 0:
        x = np.exp(random.uniform(math.log(low), math.log(high), count))
    else:
        x = random.uniform(low, high, count)
    unit = 10.0 ** (np.floor(np.log10(np.minimum(abs(x), high - low))) - 3)
    return np.clip(np.round(x / unit) * unit, low, high)


def _decide(statement: Statement, point: Values) -> bool | None:
    """The exact truth of `statement`; None where it is undefined."""
    if not isinstance(statement, sp.Basic | bool):
        return bool(statement(point))
    statement = sp.sympify(statement, strict=True)
    try:
        return bool(statement.xreplace({s: point[s.name] for s in statement.free_symbols}))
    except TypeError:  # a comparison with infinity or a complex number
        return None


def _shrink(point: Values, violates: Callable[[Values], bool]) -> Values:
    """Replace one value at a time by a simpler one, for as long as the violation stays."""

    def height(value: sp.Rational) -> int:
        return int(abs(value.p) + value.q)

    while True:
        before = point
        for name, value in before.items():
            near = [value.limit_denominator(10**digits) for digits in range(4)]
            options = [*(sp.sign(value) * simple for simple in SIMPLE), *near]
            trials = ({**point, name: x} for x in options if x and height(x) < height(value))
            point = next(filter(violates, trials), point)
        if point == before:
            return point
