"""The coordinates in which a system is integrated.

A state that keeps its sign is carried as v = log|x|. An absolute error in v is then a relative
error in x, however deep the trough, and x cannot change sign by rounding.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from ecoepi.system import System, terms

FASTEST = 1e30


class Mode(IntEnum):
    """How one state is carried. The first three are numbered as np.sign numbers its values."""

    NEGATIVE = -1  # x = -exp(v)
    PLAIN = 0  # x = v
    POSITIVE = 1  # x = exp(v)
    ABSENT = 2  # x = 0 for all time


class Chart:
    """`system` rewritten for v, with each coefficient gathered into one constant.

    `fused` writes x/y as exp(vx - vy), which stays defined when both underflow.
    """

    def __init__(self, system: System, modes: tuple[int, ...], fused: bool = True) -> None:
        self.modes = np.array(modes)
        self.logs = abs(self.modes) == 1
        pairs = list(zip(system.states, modes, strict=True))
        absent = {x: sp.S.Zero for x, mode in pairs if mode == Mode.ABSENT}
        signs = {x: int(mode) for x, mode in pairs if abs(mode) == 1}
        exponentials = {x: sign * sp.exp(x) for x, sign in signs.items()}
        constants: dict[sp.Expr, sp.Symbol] = {}
        rates = []
        for x, rate in zip(system.states, system.rhs, strict=True):
            gathered: dict[sp.Expr, sp.Expr] = {}
            for term in [] if x in absent else terms(rate.xreplace(absent)):
                term = term / x if x in signs else term
                moving = term.free_symbols - set(system.parameters)
                constant, shape = term.as_independent(*moving, as_Add=False)
                gathered[shape] = gathered.get(shape, sp.S.Zero) + constant
            total = sp.S.Zero
            for shape, constant in gathered.items():
                if fused:
                    shape = sp.powsimp(shape.xreplace(exponentials), combine="exp")
                total += constants.setdefault(constant, sp.Dummy()) * shape
            rates.append(total)
        inner = [p for p in system.parameters if any(rate.has(p) for rate in rates)]
        self.system = System(system.states, (*constants.values(), *inner), tuple(rates))
        self._constants = system.function([*constants, *inner])

    def constants(self, parameters: np.ndarray) -> np.ndarray:
        """The chart's own parameters; `parameters` has one row per parameter of the model."""
        with np.errstate(all="ignore"):
            rows = self._constants(0.0, self.modes, parameters)
        return stacked(rows, parameters.shape[1:])

    def inward(self, x: np.ndarray) -> np.ndarray:
        """Coordinates from states, both with one row per state."""
        v = np.array(x, dtype=float)
        v[self.logs] = np.log(abs(v[self.logs]))
        return v

    def outward(self, v: np.ndarray) -> np.ndarray:
        """States from coordinates, both with one row per state."""
        modes = self.modes.reshape(-1, *[1] * (np.ndim(v) - 1))
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(abs(modes) == 1, modes * np.exp(v), v)

    @cached_property
    def rates(self) -> Callable[..., Any]:
        return self.system.function(self.system.rhs, "math")

    @cached_property
    def jacobian(self) -> Callable[..., Any]:
        return self.system.function(list(self.system.jacobian), "math")

    @cached_property
    def _wide(self) -> Callable[..., Any]:
        return self.system.function([*self.system.rhs, *self.system.jacobian], "mpmath")

    def wide(self, t: float, v: list[float], constants: list[float]) -> np.ndarray:
        """The rates (column 0) and the Jacobian, for states far below the range of floats.

        A state that relaxes faster than FASTEST is slowed to that: it keeps its balance either way.
        """
        values = self._wide(mpmath.mpf(t), list(map(mpmath.mpf, v)), constants)
        size = len(v)
        rows = [[values[i], *values[size * (i + 1) : size * (i + 2)]] for i in range(size)]
        brakes = [max(1, abs(row[i + 1]) / FASTEST) for i, row in enumerate(rows)]
        return np.array([[x / b for x in row] for row, b in zip(rows, brakes, strict=True)], float)


chart = lru_cache(maxsize=256)(Chart)


def stacked(rows: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """One array from the output of a compiled function, in which constant rows are scalars."""
    result = np.empty((len(rows), *shape))
    for index, row in enumerate(rows):
        result[index] = row
    return result
