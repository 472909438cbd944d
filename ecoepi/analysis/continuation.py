"""Pseudo-arclength continuation of a curve of equilibria, f(x, p) = 0."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ecoepi.analysis.totals import Reduction
from ecoepi.system import derivative

LONGEST, SHORTEST, FAILED = 0.05, 1e-6, 1e-10  # steps along the curve
MAX_NODES = 20_000
OUTSIDE = -1e-9  # a scaled state below this is negative


@dataclass(frozen=True)
class Node:
    u: np.ndarray  # the scaled states, then the scaled parameter
    tangent: np.ndarray
    eigenvalues: np.ndarray  # rightmost first
    noise: float  # real parts smaller than this count as zero


class Curve:
    """Works in u = asinh(x / scale), so that small and large states are resolved alike."""

    def __init__(self, reduced: Reduction, span: tuple[float, float], scale: np.ndarray) -> None:
        system, (low, high) = reduced.system, span
        self.size = len(system.states)
        rhs = system.rhs
        variables = (*system.states, *system.parameters)
        self._field = system.function([*rhs, *(derivative(f, v) for f in rhs for v in variables)])
        self._states = system.function(reduced.states)
        self.free = [reduced.states.index(x) for x in system.states]
        self.state_scale = scale
        self.scale = np.append(scale[self.free], max(abs(low), (high - low) / 100))
        self.stretch = np.ones(self.size + 1)
        self.stretch[-1] = max(1, 4 / np.ptp(np.arcsinh(np.array(span) / self.scale[-1])))
        self.low, self.high = (self.inward(0 * scale, end)[-1] for end in span)

    def inward(self, x: np.ndarray, p: float) -> np.ndarray:
        return self.stretch * np.arcsinh(np.append(x[self.free], p) / self.scale)

    def outward(self, u: np.ndarray) -> tuple[np.ndarray, float]:
        """All the states, and the parameter."""
        v = self.scale * np.sinh(u / self.stretch)
        return np.array(self._states(0, v[:-1], v[-1:]), dtype=float), float(v[-1])

    def margin(self, u: np.ndarray) -> float:
        """Positive inside the range and the orthant, and negative outside."""
        lowest = (self.outward(u)[0] / self.state_scale).min() - OUTSIDE
        return float(min(lowest, u[-1] - self.low, self.high - u[-1]))

    def _linearised(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """f and df/du with rows of like size, and the true Jacobian df/dx."""
        v = self.scale * np.sinh(u / self.stretch)
        v[:-1][abs(u[:-1]) < 1e-14] = 0  # Rounding must not push x below 0 under a power x^p,
        values = np.array(self._field(0, v[:-1], v[-1:]), dtype=float)
        slopes = values[self.size :].reshape(self.size, -1)
        if not v[:-1].all():  # whose slope in p, x^p log x, is then 0 and not NaN.
            slopes[:, -1] = np.nan_to_num(slopes[:, -1])
        scaled = slopes * np.hypot(v, self.scale) / self.stretch
        rows = abs(scaled).max(axis=1) + 1e-300
        return values[: self.size] / rows, scaled / rows[:, None], slopes[:, :-1]

    def correct(self, guess: np.ndarray, normal: np.ndarray) -> Node | None:
        """Newton's method, in the plane through `guess` that `normal` is normal to."""
        u, step = guess, np.inf
        for _ in range(12):
            f, slopes, jacobian = self._linearised(u)
            matrix = np.vstack([slopes, normal])
            if not np.isfinite(matrix.sum() + f.sum()):
                return None
            inverse = np.linalg.pinv(matrix, 1e-12)
            if step < 1e-9 and abs(f).max() < 1e-9:
                tangent = inverse[:, -1] / np.linalg.norm(inverse[:, -1])
                values = np.sort_complex(np.linalg.eigvals(jacobian))[::-1]
                return Node(u, tangent, values, 1e-11 * abs(values).max())
            change = inverse[:, :-1] @ f
            u, step = u - change, abs(change).max()
        return None

    def begin(self, u: np.ndarray) -> Node | None:
        """The node at the equilibrium `u`; None if it is not a regular point of a curve."""
        _, singular, directions = np.linalg.svd(np.nan_to_num(self._linearised(u)[1]))
        return self.correct(u, directions[-1]) if singular[-1] > 1e-9 else None

    def follow(self, first: Node) -> tuple[list[Node], str]:
        """The nodes from `first` on, and why they end: "left", "closed", "endless" or "stuck"."""
        nodes, step = [first], SHORTEST * 100
        while len(nodes) < MAX_NODES and step > FAILED:
            last = nodes[-1]
            guess = last.u + step * last.tangent
            node = self.correct(guess, last.tangent)
            if not node or node.tangent @ last.tangent < 0.995 or _apart(node.u, guess) > step / 10:
                step /= 3
                continue
            before, after = last.eigenvalues.real, node.eigenvalues.real
            clear = (abs(before) > last.noise) & (abs(after) > node.noise)
            if step > 3 * SHORTEST and (clear & (before * after < 0)).any():
                step /= 3
                continue
            nodes.append(node)
            if self.margin(node.u) < 0:
                return nodes, "left"
            hugs = min(node.u[-1] - self.low, self.high - node.u[-1]) < 1e-9
            if abs(node.u[:-1]).max() > 25 or (hugs and abs(node.tangent[-1]) < 1e-6):
                return nodes, "endless"
            if len(nodes) > 20 and self.passes(nodes[-2:], first.u):
                return [*nodes[:-1], first], "closed"
            # Creep up on each zero of a real part, so that two close together are both seen.
            closing = clear & (before * after > 0) & (abs(after) < abs(before))
            ahead = step * (abs(after[closing]) / abs(after - before)[closing]).min(initial=np.inf)
            step = max(SHORTEST, min(2 * step, LONGEST, 0.8 * ahead))
        return nodes, "stuck"

    def passes(self, nodes: list[Node], u: np.ndarray) -> bool:
        """Whether the equilibrium `u` lies on the curve through `nodes`."""
        path = np.array([node.u for node in nodes])
        chords = np.diff(path, axis=0)
        lengths = np.linalg.norm(chords, axis=1) + 1e-300
        share = np.clip(((u - path[:-1]) * chords).sum(axis=1) / lengths / lengths, 0, 1)
        feet = path[:-1] + share[:, None] * chords
        near = np.flatnonzero(np.linalg.norm(feet - u, axis=1) <= 0.05 * lengths + 1e-9)
        found = (self.correct(feet[index], chords[index] / lengths[index]) for index in near)
        return any(node and _apart(node.u, u) < 1e-6 for node in found)

    def locate(self, a: Node, b: Node, test: Callable[[Node], Any]) -> Node:
        """Where `test` changes sign between the neighbours `a` and `b`."""
        chord = b.u - a.u

        def between(share: float) -> Node:
            if share in (0, 1):
                return b if share else a
            guess, length = a.u + share * chord, np.linalg.norm(chord)
            if length > 10 * SHORTEST and (node := self.correct(guess, chord / length)):
                return node
            # So short a chord is the curve to 1e-11; and at a branch point Newton has no footing.
            values = np.linalg.eigvals(np.nan_to_num(self._linearised(guess)[2]))
            return Node(guess, a.tangent, np.sort_complex(values)[::-1], a.noise)

        return between(scipy.optimize.brentq(lambda s: test(between(s)), 0, 1, xtol=1e-13))


def _apart(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.linalg.norm(a - b))
