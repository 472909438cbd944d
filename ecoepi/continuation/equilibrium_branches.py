"""Every branch of equilibria over a range of one parameter, from no starting guess."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecoepi.continuation.arclength import Zero
from ecoepi.continuation.diagram import Bifurcation, Branch, Diagram
from ecoepi.continuation.equilibrium_curve import Curve, EquilibriumNode
from ecoepi.continuation.hopf import lyapunov_coefficient
from ecoepi.display import rounded
from ecoepi.model import Model
from ecoepi.names import Named
from ecoepi.steady.equilibria import equilibria
from ecoepi.steady.totals import reduction

ZERO = 1e-8  # a scaled state this small is zero
Seed = tuple[np.ndarray, float]  # an equilibrium, and the parameter's value there


class Special(NamedTuple):
    """A node at which `eigenvalue` crosses the imaginary axis."""

    kind: str
    node: EquilibriumNode
    eigenvalue: complex

    def is_same_as(self, other: "Special") -> bool:
        alike = (self.kind == "hopf") == (other.kind == "hopf")
        return alike and abs(self.node.u - other.node.u).max() <= 1e-5


class Survey:
    """Follows branches from seeds until every seed lies on one, and keeps what it meets."""

    curve: Curve

    def __init__(self, model: Model, name: str, low: float, high: float) -> None:
        self.model, self.name, self.low, self.high = model, name, low, high
        self.reduced = reduction(model, (model.symbols[name],))
        self.paths: list[list[EquilibriumNode]] = []
        self.specials: list[Special] = []
        self.notes: list[str] = []
        self.budget = 5.0  # seconds of exact algebra for each set of seeds

    def diagram(self, count: int) -> Diagram:
        span = self.low, self.high
        waiting = [seed for value in self.seed_values(count) for seed in self.seeds_at(value)]
        if waiting and self.reduced.system.states:
            self.curve = Curve(self.reduced, span, _scale(np.array([x for x, _ in waiting])))
            while waiting:
                branch_points = self.follow(waiting.pop(0))
                waiting += self.seeds_beside(branch_points)
        branches = [self.branch(path) for path in self.paths]
        points = [self.point(special) for special in self.specials]
        points.sort(key=lambda point: float(rounded(point.value, 8)))
        return Diagram(self.model, self.name, span, branches, points, self.notes)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def seed_values(self, count: int) -> list[float]:
        """Just inside the ends, and off round numbers, where special points tend to lie."""
        low, high = self.low, self.high
        values = (low + (high - low) * np.linspace(0.00013, 0.99983, count)).tolist()
        if 0 < 30 * low < high:
            values += np.geomspace(1.0013 * low, values[1], 4)[:-1].tolist()
        return values

    def seeds_at(self, value: float) -> list[Seed]:
        digits = 4 - int(np.floor(np.log10(min(self.high - self.low, abs(value) or 1))))
        value = round(value, digits)  # Short decimals keep exact algebra quick.
        found = equilibria(self.model.with_parameters({self.name: value}), budget=self.budget)
        if not found.complete:
            self.note("The equilibria to start from came from a search: there may be others.")
            if not found.continua:
                self.budget = 0  # It would be spent in vain at the other values too.
        if found.continua:
            self.note(f"Equilibria that are not isolated ({found.continua[0]}) are not drawn.")
        return [(np.array(list(point.state.values())), value) for point in found]

    def seeds_beside(self, branch_points: list[EquilibriumNode]) -> list[Seed]:
        """The equilibria close to each branch point on both sides, to find the crossing branch."""
        places = [node.u[-1] for node in branch_points]
        step = min(0.004, np.diff(np.sort(places)).min(initial=1) / 2) or 0.004
        seeds = []
        for node in branch_points:
            for beside in node.u[-1] - step, node.u[-1] + step:
                if self.curve.low < beside < self.curve.high:
                    seeds += self.seeds_at(self.curve.outward(np.r_[node.u[:-1], beside])[1])
        return seeds

    def follow(self, seed: Seed) -> list[EquilibriumNode]:
        """Follow the branch through `seed` unless it is known, and return its new branch points."""
        curve, u = self.curve, self.curve.inward(*seed)
        if curve.margin(u) < 0 or any(curve.passes(path, u) for path in self.paths):
            return []
        first = curve.begin(u)
        if first is None:
            self.note("Some equilibria are singular points, and no branch is drawn from them.")
            return []
        path, stuck = curve.follow_both_ways(first.reversed() if first.tangent[-1] < 0 else first)
        for end in stuck:
            if not self.is_natural_end(end, first):
                value = rounded(curve.outward(end.u)[1])
                self.note(f"A branch could not be followed past {self.name} = {value}.")
        branch_points = []
        for special in self.mark(path):
            if not any(special.is_same_as(known) for known in self.specials):
                self.specials.append(special)
                if special.kind == "branch":
                    branch_points.append(special.node)
        return branch_points

    def is_natural_end(self, end: EquilibriumNode, first: EquilibriumNode) -> bool:
        """Equations are often undefined at an end of the range, or where a population vanishes."""
        at_range_end = min(end.u[-1] - self.curve.low, self.curve.high - end.u[-1]) <= 1e-5
        vanished = (abs(end.u[:-1]) < 1e-5) & (first.u[:-1] > 1e-5)
        return bool(at_range_end or vanished.any())

    def mark(self, path: list[EquilibriumNode]) -> list[Special]:
        """Keep `path`, cut to the range and the orthant, with its special points as nodes."""
        zeros = [z for z in self.curve.zeros(path) if self.curve.margin(z.node.u) > -100 * ZERO]
        zeros.sort(key=lambda zero: -zero.index)
        path = self.curve.trimmed(path)
        for zero in zeros:
            noise = zero.node.noise + 1e-8 * abs(zero.node.eigenvalues).max()
            path.insert(zero.index + 1, replace(zero.node, noise=noise))
        self.paths.append(path)
        return [_classify(zero) for zero in zeros]

    def state(self, node: EquilibriumNode) -> np.ndarray:
        x = self.curve.outward(node.u)[0]
        return np.where(x > ZERO * self.curve.state_scale, x, 0)

    def branch(self, path: list[EquilibriumNode]) -> Branch:
        values = [self.curve.outward(node.u)[1] for node in path]
        states = np.array([self.state(node) for node in path]).T
        lead, noise = np.array([(node.tests[0], node.noise) for node in path]).T
        return Branch(
            np.clip(values, self.low, self.high),
            Named(zip(self.model.states, states, strict=True)),
            np.array([node.eigenvalues for node in path]),
            np.select([lead < -noise, lead > noise], ["stable", "unstable"], "marginal"),
        )

    def point(self, special: Special) -> Bifurcation:
        x, value = self.state(special.node), self.curve.outward(special.node.u)[1]
        if abs(value) <= 1e-11 * (self.high - self.low):
            value = 0.0
        state = Named(zip(self.model.states, x.tolist(), strict=True))
        if special.kind != "hopf":
            return Bifurcation(special.kind, value, state)
        omega = float(abs(special.eigenvalue.imag))
        coefficient = lyapunov_coefficient(self.reduced.system, x[self.curve.free], value, omega)
        return Bifurcation("hopf", value, state, omega, coefficient)


def _scale(states: np.ndarray) -> np.ndarray:
    """For each state a size below which it need not be resolved in proportion."""
    positive = [column[column > 0] for column in states.T]
    sizes = [max(x.min(), np.median(x) / 30) if len(x) else states.max() or 1 for x in positive]
    return np.array([float(f"{size:.1g}") for size in sizes])


def _classify(zero: Zero[EquilibriumNode]) -> Special:
    """Only real parts are watched, so a neutral saddle never comes into question."""
    eigenvalue = zero.node.eigenvalues[zero.test]
    # At a double zero a pair is complex on both sides too, but its frequency collapses.
    nodes = zero.before, zero.node, zero.after
    omega = np.abs([node.eigenvalues[zero.test].imag for node in nodes])
    if omega.min() > max(0.8 * omega.max(), 1e-7 * abs(zero.node.eigenvalues).max()):
        return Special("hopf", zero.node, eigenvalue)
    turns = zero.before.tangent[-1] * zero.after.tangent[-1] < 0
    return Special("fold" if turns else "branch", zero.node, eigenvalue)
