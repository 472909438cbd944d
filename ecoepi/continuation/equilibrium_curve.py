"""A curve of equilibria, f(x, p) = 0, along one parameter and within the orthant."""

from dataclasses import dataclass

import numpy as np

from ecoepi.continuation.arclength import Arclength, Node
from ecoepi.steady.totals import Reduction
from ecoepi.system import derivative

OUTSIDE = -1e-9  # a scaled state below this is negative


@dataclass(frozen=True)
class EquilibriumNode(Node):
    """`u` is the scaled states, then the parameter. The tests are the eigenvalues' real parts."""

    eigenvalues: np.ndarray  # rightmost first


class Curve(Arclength[EquilibriumNode]):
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

    def linearised(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._linearised(u)[:2]

    def node(self, u: np.ndarray, tangent: np.ndarray) -> EquilibriumNode:
        jacobian = np.nan_to_num(self._linearised(u)[2])
        eigenvalues = np.sort_complex(np.linalg.eigvals(jacobian))[::-1]
        noise = 1e-11 * abs(eigenvalues).max()
        return EquilibriumNode(u, tangent, eigenvalues.real, noise, eigenvalues)

    def ending(self, node: EquilibriumNode) -> str | None:
        """A branch may also run off to infinity, or creep for ever along an end of the range."""
        at_an_end = min(node.u[-1] - self.low, self.high - node.u[-1]) < 1e-9
        endless = abs(node.u[:-1]).max() > 25 or (at_an_end and abs(node.tangent[-1]) < 1e-6)
        return super().ending(node) or ("endless" if endless else None)
