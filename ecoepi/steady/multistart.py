"""Equilibria by a seeded search from many starts, for models beyond the reach of exact algebra."""

import itertools
from collections.abc import Sequence

import numpy as np
import scipy
import sympy as sp

from ecoepi.system import System, terms

STARTS = 240
MAX_FACES = 256
OFFSET = 20.0  # keeps the unknowns away from 0, where MINPACK's difference steps vanish


@np.errstate(all="ignore")
def search(
    rates: Sequence[sp.Expr],
    states: tuple[sp.Symbol, ...],
    hint: np.ndarray,
    scales: list[float],
    seed: int,
) -> tuple[list[np.ndarray], list[tuple[sp.Expr, ...]]]:
    """The isolated non-negative zeros met, and the faces on which zeros were not isolated.

    Starts are log-uniform about `hint`, and a further half as many about `scales`. On a face the
    search is in log coordinates, so that it cannot slide to a neighbouring face.
    """
    system, size = System(states, (), tuple(rates)), len(states)
    field, jacobian = system.rates, system.slopes
    bulk = system.function([sp.Add(*map(sp.Abs, terms(rate))) for rate in rates])
    sizes = system.function([sp.Tuple(*map(sp.Abs, terms(rate))) for rate in rates])
    random = np.random.default_rng(seed)

    def is_zero(x: np.ndarray) -> bool:
        total = np.array(bulk(0, x, ()), float)
        return bool(np.isfinite(total).all() and (np.abs(field(0, x, ())) <= 1e-11 * total).all())

    def slopes(x: np.ndarray) -> np.ndarray:
        return np.reshape(np.array(jacobian(0, x, ()), float), (len(rates), size))

    def solve(start: np.ndarray, per_capita: bool = False) -> np.ndarray | None:
        present = start > 0

        def place(v: np.ndarray) -> np.ndarray:
            x = np.zeros(size)
            x[present] = start[present] * np.exp(v - OFFSET)
            return x

        def residual(v: np.ndarray) -> np.ndarray:
            x = place(v)
            scale = np.array(bulk(0, start if per_capita else x, ()), float) + 1e-300
            if per_capita:
                scale[:size] *= np.where(present, x / start, 1)
            return np.nan_to_num(field(0, x, ()) / scale, nan=1e9, posinf=1e9, neginf=-1e9)

        x = start
        if present.any():
            first = np.full(present.sum(), OFFSET)
            options = {"xtol": 1e-15, "ftol": 1e-9, "maxiter": 40 * (size + 1), "factor": 0.1}
            x = place(scipy.optimize.root(residual, first, method="lm", options=options).x)
        # A state too small to matter belongs to the neighbouring face, which has its own search.
        small = np.eye(size, dtype=bool)[present & (x < 1e-8 * np.minimum(hint, start))]
        fades = any(is_zero(np.where(state, 0, x)) for state in small)
        return x if is_zero(x) and not fades and (x < 1e30 * hint).all() else None

    def null_direction(x: np.ndarray) -> np.ndarray | None:
        matrix = np.nan_to_num(slopes(x)) * np.where(x > 0, x, hint)
        matrix /= abs(matrix).max(axis=1, keepdims=True) + 1e-300
        _, singular, directions = np.linalg.svd(matrix)
        return directions[-1] if singular[-1] < 1e-7 else None

    def is_artefact(x: np.ndarray) -> bool:  # a singular "zero" at which rounding swamps a term
        rows = (np.array(row, float) for row in sizes(0, x, ()))
        swamped = any(((row > 0) & (row < 1e-9 * row.sum())).any() for row in rows)
        return swamped and null_direction(x) is not None

    def is_isolated(x: np.ndarray) -> bool:
        if (direction := null_direction(x)) is None:
            return True
        moves = (x + step * direction * np.where(x > 0, x, hint) for step in (0.01, -0.01))
        moves = (np.where(abs(move) < 1e-12 * hint, 0, move) for move in moves)
        near = (solve(move) for move in moves if move.min() >= 0)
        return not any(y is not None and 2e-3 < _distance(x, y, hint) < 0.05 for y in near)

    candidates = _open_faces(rates, states, random)
    points: list[np.ndarray] = []
    for present in candidates:
        count = max(12, STARTS // len(candidates)) if any(present) else 1
        for index, spread in enumerate(np.resize([1, 3, 7], count + count // 2)):
            centre = hint if index < count else random.choice(scales, 1 + (size - 1) * (index % 2))
            start = present * centre * np.exp(random.uniform(-spread, spread, size))
            x = solve(start, per_capita=index % 2 == 0)
            if x is not None and not any(np.allclose(x, y, 1e-5, 0) for y in points):
                points.append(x)
    points = [x for x in points if not is_artefact(x)]
    isolated = [is_isolated(x) for x in points]
    loose = {tuple(x == 0) for x, alone in zip(points, isolated, strict=True) if not alone}
    continua = []
    for zero in sorted(loose):
        absent = dict.fromkeys(itertools.compress(states, zero), sp.S.Zero)
        continua.append((*absent, *(f for rate in rates if (f := rate.xreplace(absent)) != 0)))
    return list(itertools.compress(points, isolated)), continua


def _distance(x: np.ndarray, y: np.ndarray, hint: np.ndarray) -> float:
    return float(abs((x - y) / np.where(x > 0, x, hint)).max())


def _open_faces(
    rates: Sequence[sp.Expr], states: tuple[sp.Symbol, ...], random: np.random.Generator
) -> list[np.ndarray]:
    """Which states are present, for each face to be searched: all faces, or a sample of many."""
    size = len(states)
    if 2**size <= MAX_FACES:
        choices = np.array(list(itertools.product([False, True], repeat=size)))
    else:
        shares = np.linspace(0, 1, MAX_FACES)[:, None]
        choices = np.unique(random.random((len(shares), size)) < shares, axis=0)
    positive = {x: sp.Dummy(positive=True) for x in states}

    def is_open(present: np.ndarray) -> bool:
        values = {
            x: positive[x] if here else sp.S.Zero for x, here in zip(states, present, strict=True)
        }
        return not any(rate.xreplace(values).is_nonzero for rate in rates)

    return [present for present in choices if is_open(present)]
