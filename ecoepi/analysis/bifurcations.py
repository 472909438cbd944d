"""Every branch of equilibria over a range of one parameter, from no starting guess."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ecoepi.analysis.continuation import Curve, Node
from ecoepi.analysis.diagram import Bifurcation, Branch, Diagram
from ecoepi.analysis.equilibria import equilibria
from ecoepi.analysis.hopf import lyapunov_coefficient
from ecoepi.analysis.totals import reduction
from ecoepi.display import rounded
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import Named, resolve
from ecoepi.values import exact

Special = tuple[str, Node, complex]  # the kind, where, and the eigenvalue that crosses
ZERO = 1e-8  # a scaled state this small is zero


@np.errstate(all="ignore")
def bifurcations(model: Model, parameter: str, span: tuple[Any, Any], *, seeds: int = 7) -> Diagram:
    """The non-negative branches for `parameter` in `span`, with folds, branch and Hopf points.

    Branches are followed from all equilibria at `seeds` values across the span, and at values on
    both sides of each branch point. A closed branch that lies wholly between two can be missed.
    """
    model.system.require("A bifurcation diagram")
    name = resolve(parameter, model.parameters, "parameter")
    ends = [float(exact(end, f"the range of {name}")) for end in np.ravel(np.array(span, object))]
    if len(ends) != 2 or ends[0] >= ends[1] or seeds < 2:
        raise ModelError(f"Give the range of {name} as (low, high), low < high, and seeds >= 2.")
    low, high = ends
    notes: dict[str, None] = {}
    budget = 5.0

    def equilibria_at(value: float) -> list[tuple[np.ndarray, float]]:
        nonlocal budget
        digits = 4 - int(np.floor(np.log10(min(high - low, abs(value) or 1))))
        value = round(value, digits)  # Short decimals keep exact algebra quick.
        found = equilibria(model.with_parameters({name: value}), budget=budget)
        if not found.complete:
            notes["The equilibria to start from came from a search: there may be others."] = None
            budget = budget if found.continua else 0
        if found.continua:
            notes[f"Equilibria that are not isolated ({found.continua[0]}) are not drawn."] = None
        return [(np.array(list(point.state.values())), value) for point in found]

    # Just inside the ends, and off round numbers, where special points tend to lie.
    values = (low + (high - low) * np.linspace(0.00013, 0.99983, seeds)).tolist()
    if 0 < 30 * low < high:
        values += np.geomspace(1.0013 * low, values[1], 4)[:-1].tolist()
    waiting = [start for value in values for start in equilibria_at(value)]
    reduced = reduction(model, (model.symbols[name],))
    if not waiting or not reduced.system.states:
        return Diagram(model, name, (low, high), [], [], list(notes))
    curve = Curve(reduced, (low, high), _scale(np.array([x for x, _ in waiting])))
    paths: list[list[Node]] = []
    specials: list[Special] = []
    while waiting:
        u = curve.inward(*waiting.pop(0))
        if curve.margin(u) < 0 or any(curve.passes(path, u) for path in paths):
            continue
        if (first := curve.begin(u)) is None:
            notes["Some equilibria are singular points, and no branch is drawn from them."] = None
            continue
        path, stuck = _whole_path(curve, first)
        for _, value in stuck:
            notes[f"A branch could not be followed past {name} = {rounded(value)}."] = None
        path, found = _mark(curve, path)
        paths.append(path)
        crossings = []
        for kind, node, eigenvalue in found:
            if all(_differ(kind, node, *known[:2]) for known in specials):
                specials.append((kind, node, eigenvalue))
                crossings += [node.u[-1]] * (kind == "branch")
        # Look for the crossing branches close to each new branch point, on both sides.
        step = min(0.004, np.diff(np.sort(crossings)).min(initial=1) / 2) or 0.004
        for beside in (place + side * step for place in crossings for side in (-1, 1)):
            if curve.low < beside < curve.high:
                waiting += equilibria_at(curve.outward(np.r_[u[:-1], beside])[1])

    def state(node: Node) -> np.ndarray:
        x = curve.outward(node.u)[0]
        return np.where(x > ZERO * curve.state_scale, x, 0)

    def branch(path: list[Node]) -> Branch:
        lead, noise = np.array([(node.eigenvalues[0].real, node.noise) for node in path]).T
        return Branch(
            np.clip([curve.outward(node.u)[1] for node in path], low, high),
            Named(zip(model.states, np.array([state(node) for node in path]).T, strict=True)),
            np.array([node.eigenvalues for node in path]),
            np.select([lead < -noise, lead > noise], ["stable", "unstable"], "marginal"),
        )

    def point(kind: str, node: Node, eigenvalue: complex) -> Bifurcation:
        x, value, omega = state(node), curve.outward(node.u)[1], abs(eigenvalue.imag)
        value = value if abs(value) > 1e-11 * (high - low) else 0.0
        plain = Bifurcation(kind, value, Named(zip(model.states, x.tolist(), strict=True)))
        if kind != "hopf":
            return plain
        coefficient = lyapunov_coefficient(reduced.system, x[curve.free], value, omega)
        return replace(plain, frequency=float(omega), lyapunov_coefficient=coefficient)

    points = sorted((point(*s) for s in specials), key=lambda p: float(rounded(p.value, 8)))
    return Diagram(model, name, (low, high), list(map(branch, paths)), points, list(notes))


def _scale(states: np.ndarray) -> np.ndarray:
    """For each state a size below which it need not be resolved in proportion."""
    positive = [column[column > 0] for column in states.T]
    sizes = [max(x.min(), np.median(x) / 30) if len(x) else states.max() or 1 for x in positive]
    return np.array([float(f"{size:.1g}") for size in sizes])


def _whole_path(curve: Curve, first: Node) -> tuple[list[Node], list[tuple[np.ndarray, float]]]:
    """The curve through `first` in both directions, and the places where it could not go on."""
    if first.tangent[-1] < 0:
        first = replace(first, tangent=-first.tangent)
    path, ending = curve.follow(first)
    if ending == "closed":
        return path, []
    back, other = curve.follow(replace(first, tangent=-first.tangent))
    stuck = [nodes[-1].u for nodes, why in ((path, ending), (back, other)) if why == "stuck"]
    # The equations are often undefined at an end of the range, or where a population vanishes.
    stuck = [u for u in stuck if min(u[-1] - curve.low, curve.high - u[-1]) > 1e-5]
    stuck = [u for u in stuck if not ((abs(u[:-1]) < 1e-5) & (first.u[:-1] > 1e-5)).any()]
    path = [replace(node, tangent=-node.tangent) for node in back[:0:-1]] + path
    return path, list(map(curve.outward, stuck))


def _mark(curve: Curve, path: list[Node]) -> tuple[list[Node], list[Special]]:
    """The path cut to the range and the orthant, with its special points as nodes of their own."""
    crossings = sorted(_crossings(curve, path), key=lambda crossing: -crossing[0])
    crossings = [c for c in crossings if curve.margin(c[1][1].u) > -100 * ZERO]
    path = list(path)
    for end, inner in ((0, 1), (-1, -2)):
        if len(path) > 1 and curve.margin(path[end].u) < 0 <= curve.margin(path[inner].u):
            path[end] = curve.locate(path[inner], path[end], lambda node: curve.margin(node.u))
    for index, (_, node, _) in crossings:
        path.insert(index + 1, replace(node, noise=node.noise + 1e-8 * abs(node.eigenvalues).max()))
    return path, [special for _, special in crossings]


def _crossings(curve: Curve, path: list[Node]) -> Iterator[tuple[int, Special]]:
    """Where an eigenvalue crosses the imaginary axis, each with the index of the node before.

    Only real parts are watched, so a neutral saddle never comes into question.
    """
    noise = np.array([node.noise for node in path])
    for k, real in enumerate(np.array([node.eigenvalues.real for node in path]).T):
        clear = np.flatnonzero(abs(real) > noise)
        for a, b in zip(clear[:-1], clear[1:], strict=True):
            if real[a] * real[b] > 0:
                continue
            index = a + int(np.argmax(real[a + 1 : b + 1] * real[a] <= 0))
            node = curve.locate(path[index], path[index + 1], partial(_real_part, k))
            eigenvalue = node.eigenvalues[k]
            if abs(eigenvalue.real) > 0.01 * max(abs(real[a]), abs(real[b])) + node.noise:
                continue  # It changed sign through infinity, at a pole of the equations.
            # At a double zero a pair is complex on both sides too, but its frequency collapses.
            omega = np.abs([eigenvalue.imag, *(path[i].eigenvalues[k].imag for i in (a, b))])
            if omega.min() > max(0.8 * omega.max(), 1e-7 * abs(node.eigenvalues).max()):
                yield index, ("hopf", node, eigenvalue)
            else:
                turns = path[a].tangent[-1] * path[b].tangent[-1] < 0
                yield index, ("fold" if turns else "branch", node, eigenvalue)


def _real_part(k: int, node: Node) -> float:
    return float(node.eigenvalues[k].real)


def _differ(kind: str, node: Node, other_kind: str, other: Node) -> bool:
    return (kind == "hopf") != (other_kind == "hopf") or abs(node.u - other.u).max() > 1e-5
