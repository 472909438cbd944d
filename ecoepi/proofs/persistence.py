"""Whether every population recovers from rarity."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from ecoepi.core import Model, Result, Table, positive, rounded
from ecoepi.proofs import invasion
from ecoepi.proofs.algebra import demand
from ecoepi.proofs.certificate import Certificate
from ecoepi.proofs.interior import AverageLyapunov
from ecoepi.proofs.invasion import Boundary, Community, Edge, Group, invasions
from ecoepi.proofs.runs import Runs, typical_sizes
from ecoepi.proofs.search import QUICK, CertificateSearch, simplest
from ecoepi.proofs.verdicts import Attempts, Verdict, counters_aside
from ecoepi.steady.equilibria import Equilibria, equilibria

STARTS = 8  # on each face
MAX_FACES = 64  # on which runs are made
LEAST_WORTH = 1e-9  # of a state in a group's total, as a share of the greatest


@dataclass(frozen=True, repr=False)
class Persistence(Verdict, Result):
    """The answer of `persistence`, with the invasion graph. It is false unless it holds.

    Attributes
    ----------
    verdict : "proved", "supported", "refuted" or "not decided"
        "supported" means that a theorem gives persistence if the boundary has no attractor but
        those found; the evidence is then "numeric". If it is not decided, `holds` is None and the
        evidence is "search". `proved`, `refuted` and `decided` say the same.
    communities : tuple of Community
        Each equilibrium and cycle on the boundary: who is `present`, its `kind` and mean `state`,
        and in `rates` the growth rate of each missing group.
    edges : tuple of (present, present)
        The possible invasions, each from one set of states to another.
    coexistence : tuple of str
        All the states, if some equilibrium has them all positive; else empty.
    certificate : Certificate, AverageLyapunov or None
        The proof, if it is one by Lyapunov functions. It has `verify()` and `to_latex()`.
    rival : Community or None
        The community that nothing can invade, if that is the refutation.

    Examples
    --------
    >>> import ecoepi as ee
    >>> result = ee.persistence(ee.Model({"x": "x*(2 - x - y)", "y": "y*(x - 1)"}))
    >>> result.verdict, result.edges
    ('proved', (((), ('x',)),))
    >>> result.communities[1].rates
    {('y',): 1.0}
    """

    communities: tuple[Community, ...] = ()
    edges: tuple[Edge, ...] = ()
    coexistence: Group = ()
    certificate: Certificate | AverageLyapunov | None = None
    rival: Community | None = None

    def table(self) -> Table:
        """A row for each community on the boundary, with the growth rates of what it lacks."""
        rows = []
        for community in self.communities:
            row: dict[str, Any] = {"present": ", ".join(community.present) or "none"}
            row["at"] = community.kind
            for group, rate in community.rates.items():
                row[f"rate of {', '.join(group)}"] = "undefined" if np.isnan(rate) else rate
            rows.append(row)
        return Table(rows, digits=4)

    def _repr_html_(self) -> str:
        table = self.table()._repr_html_() if self.communities else ""
        proof = self.certificate._repr_html_() if self.certificate else ""
        folded = f"<details><summary>The proof</summary>{proof}</details>" if proof else ""
        return super()._repr_html_() + table + folded

    def plot(self, ax: Any = None) -> Any:
        """Draw the invasion graph: a box for each community, and an arrow for each invasion.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import ecoepi as ee
        >>> ax = ee.persistence(ee.Model({"x": "x*(2 - x - y)", "y": "y*(x - 1)"})).plot()
        """
        from ecoepi.views.graphs import invasion_graph

        return invasion_graph(self, ax)


def persistence(model: Model, *, budget: float = 60, seed: int = 0) -> Persistence:
    """Decide whether all states end above one positive floor, from every positive start.

    That is uniform persistence, and with bounded solutions it is called permanence. At each
    equilibrium and cycle on the boundary, the growth rate of each missing group is the rightmost
    eigenvalue, or Floquet exponent, of its own equations. These give the invasion graph of
    Hofbauer and Schreiber (2022). A proof comes from their theorem for Lotka-Volterra systems, and
    otherwise from Lyapunov functions. Starts keep any conserved totals; counters are left out.

    Parameters
    ----------
    model : Model
    budget : float
        Seconds for the call. Running out can cost a proof or a verdict, and never reverses one.
    seed : int
        Seeds the starts of the search for cycles on the boundary.

    Returns
    -------
    Persistence
        True if proved or supported. Use `.proved` and `.refuted` to be sure which.

    Raises
    ------
    ModelError
        If the rates depend on time or are piecewise.
    NumericalError
        If more than 1024 sets of states can be absent together.

    Examples
    --------
    >>> import ecoepi as ee
    >>> rivals = ee.Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - x/2)"}, {"a": 2})
    >>> ee.persistence(rivals).rival.present
    ('y',)
    >>> ee.persistence(rivals.with_parameters(a=0.5)).verdict
    'proved'
    """
    model.system.require("Persistence")
    attempts = Attempts(budget)
    search = PersistenceSearch(model, equilibria(model, budget=attempts.budget / 3, seed=seed))
    answer = _decide(search, attempts, seed)
    if answer.holds:
        answer = replace(answer, detail=counters_aside(answer.detail, search.found.counters))
    communities = sorted(search.communities, key=lambda c: search.boundary.rank(c.present))
    edges = tuple(invasions(communities, search.siphons))
    coexistence = search.boundary.names if search.inside else ()
    return replace(answer, communities=tuple(communities), edges=edges, coexistence=coexistence)


def _decide(search: "PersistenceSearch", attempts: Attempts, seed: int) -> Persistence:
    signs = search.boundary.keeps_signs()
    if not signs:
        return Persistence(None, "search", f"Solutions can leave the orthant. {signs.detail}")
    if not search.closed:
        attempts.make(search.find_region, share=0.5)
    if not search.is_lotka_volterra():
        attempts.make(lambda: search.look_for_cycles(seed), share=0.6)
    if (refutation := search.refutation()) is not None:
        return refutation
    finding = search.by_the_graph()
    if finding.evidence == "exact":
        return finding
    proof = attempts.make(search.by_global_stability) or attempts.make(search.by_average_lyapunov)
    return proof or replace(finding, detail=f"{finding.detail} No proof: {attempts.stopped}.")


class PersistenceSearch(CertificateSearch):
    """The communities that have been found, and the arguments that can be made from them."""

    def __init__(self, model: Model, found: Equilibria) -> None:
        super().__init__(model, typical_sizes(model, found))
        self.found, self.boundary = found, Boundary(model)
        self.inside = [point for point in found if self.boundary.is_inside(point)]
        self.siphons = self.boundary.siphons()
        self.groups = [g for g in self.siphons if not any(set(s) < set(g) for s in self.siphons)]
        points = (point for point in found if not self.boundary.is_inside(point))
        self.communities = [self.boundary.at(point.state, point, self.groups) for point in points]
        if found.undefined:
            known = {community.present for community in self.communities}
            more = self.boundary.where_undefined(self.siphons, self.groups)
            self.communities += [c for c in more if c.present not in known]
        self.runs = 0
        self.doubt = "the search for cycles was not finished"

    @property
    def closed(self) -> list[Community]:
        """The communities that nothing can invade. Any of them is a refutation."""
        return [community for community in self.communities if community.attracts]

    def look_for_cycles(self, seed: int) -> None:
        """Run on each face with room for a cycle, and note in `doubt` what stays unexplained."""
        faces = [s for s in self.siphons if len(self.boundary.names) - len(s) >= 2]
        if self.closed:  # Cycles can then only add to the table: look where an equilibrium is too.
            occupied = {frozenset(community.present) for community in self.communities}
            faces = [s for s in faces if frozenset(self.boundary.names) - set(s) in occupied]
            if not faces:
                return
        runs, doubts = Runs(self.model, self.found, seed), []
        if len(faces) > MAX_FACES:
            doubts.append(f"only {MAX_FACES} of the {len(faces)} faces were searched for cycles")
        for siphon in faces[:MAX_FACES]:
            runs.spread(STARTS, siphon)
        if not self.closed:
            runs.spread(STARTS)
        runs.run(share=0.1)
        inside = (runs.starts > 0).all(axis=0)
        if not runs.survives[runs.living][:, inside & np.isfinite(runs.finals[0])].all():
            doubts.append("a run from a positive start seems to lose a population")
        if len(runs.runaways()):
            doubts.append("some runs failed or grew without limit")
        moving = runs.moving() & ~inside
        for present in np.unique(runs.starts[:, moving] > 0, axis=1).T:
            on_face = moving & (present == np.transpose(runs.starts > 0)).all(axis=1)
            for index, orbit in runs.cycles(on_face, tries=STARTS):
                if orbit is not None and not self.boundary.is_inside(orbit):
                    self.communities.append(self.boundary.on_cycle(orbit, self.groups))
                elif not any(runs.near(point.state)[index] for point in self.found):
                    absent = ", ".join(itertools.compress(self.model.states, ~present))
                    doubts.append(f"a run without {absent} reached no equilibrium or cycle")
                    break
        self.runs, self.doubt = runs.starts.shape[1], "; ".join(dict.fromkeys(doubts))

    def refutation(self) -> Persistence | None:
        """A community that nothing can invade, or the lack of any positive equilibrium."""
        if self.closed:
            rival = max(self.closed, key=lambda c: (c.exact, c.equilibrium is None or c.stable))
            lost = ", ".join(name for name in self.boundary.names if name not in rival.present)
            detail = f"Nothing can invade {rival.name}: some positive solutions lose {lost}."
            return Persistence(False, "exact" if rival.exact else "numeric", detail, rival=rival)
        found = self.found
        edges_only = all(any(f.is_Symbol for f in line.equations) for line in found.continua)
        is_empty = found.complete and edges_only and not self.inside
        if is_empty and (self.bounds or self._has_falling_total()):
            detail = (
                "Solutions are bounded, and no equilibrium has every state positive; a bounded "
                "system that persists always has one."
            )
            return Persistence(False, "exact", detail)
        return None

    def _has_falling_total(self) -> bool:
        """Whether the sum of all states never rises; or the sum that a counter's total weights."""
        rates = self.boundary.rates
        totals = [sp.Add(*rates), *(-limit for limit in self.boundary.starts.limits)]
        rows = ([total.coeff(x) for x in rates] for total in totals)
        changes = (sp.Matrix(row).dot(list(rates.values())) for row in rows if min(row) > 0)
        return any(positive(-change, strict=False) for change in changes)

    def _weights(self, communities: list[Community], groups: list[Group], sign: int) -> str:
        """In words, weights that give the sum of the groups' rates that sign at each community.

        For a Lotka-Volterra system the signs are checked exactly. Empty if there are none.
        """
        rates = [[c.rates.get(group, 0.0) for group in groups] for c in communities]
        weights = invasion.average_weights(rates, sign)
        if weights is None:
            return ""
        pairs = dict(zip(map(" + ".join, groups), weights, strict=True))
        if self.is_lotka_volterra():
            symbols, rates_of = self.model.symbols, self.boundary.rates
            total = sp.expand(sum(p * rates_of[symbols[x]] / symbols[x] for x, p in pairs.items()))
            points = (community.equilibrium for community in communities)
            if not all(point and sign * point.value(total) > 0 for point in points):
                return ""
        return rounded({name: float(weight) for name, weight in pairs.items()})

    def is_lotka_volterra(self) -> bool:
        """Then each time average on the boundary is an equilibrium, and all of those are known."""
        rates, found = self.boundary.rates, self.found
        per_head = (sp.expand(rate / x).as_poly(*rates) for x, rate in rates.items())
        known = found.complete and not (found.continua or self.boundary.constraints)
        known = known and len(self.groups) == len(rates)
        known = known and all(community.exact for community in self.communities)
        return known and all(g is not None and g.total_degree() <= 1 for g in per_head)

    def by_the_graph(self) -> Persistence:
        """What follows from the growth rates, if no attractor on the boundary has been missed."""
        communities, exact = self.communities, self.is_lotka_volterra()
        doubt = self.doubt
        if exact:
            doubt = "" if self.bounds else "solutions were not shown to be bounded"
        if not (doubt or self.inside):
            doubt = "no equilibrium was found with every state positive, so solutions may escape"
        if self.found.continua:
            doubt = "some equilibria are not isolated"
        if any(not c.rates.keys() & set(self.groups) for c in communities):
            doubt = "a state can be absent though it is fed"
        if doubt or not communities:
            reason = doubt or "no community was found on the boundary"
            return Persistence(None, "search", f"The graph does not decide, as {reason}.")
        assumed = (
            "The system is Lotka-Volterra and bounded, so the equilibria stand for every attractor."
            if exact
            else "This assumes that the boundary has no other invariant sets than those found by "
            f"solving for equilibria and by {self.runs} runs"
            + ("." if self.bounds else ", and that solutions are bounded.")
        )
        loop = invasion.invasion_loop(invasions(communities, self.siphons))
        generic = all(rate for c in communities for rate in c.rates.values())
        if not loop and generic and invasion.always_invaded(communities, self.groups):
            reason = "The invasion graph has no loop, and every community can be invaded"
            detail = f"{reason} (Hofbauer and Schreiber's theorem). {assumed}"
            return Persistence(True, "exact" if exact else "numeric", detail)
        if weights := self._weights(communities, self.groups, 1):
            reason = f"With weights {weights}, the growth rates have a positive sum"
            detail = f"{reason} at every community: an average Lyapunov function. {assumed}"
            return Persistence(True, "exact" if exact else "numeric", detail)
        if not loop:
            return Persistence(None, "search", "The signs of the growth rates do not decide.")
        path, weights = " -> ".join(", ".join(c) or "none" for c in loop), self._attracting(loop)
        if weights and exact:
            detail = (
                f"Every community can be invaded, yet solutions tend to the boundary that holds "
                f"the loop {path}: with weights {weights}, the growth rates have a negative sum "
                f"at every community there, and nothing else can invade. {assumed}"
            )
            return Persistence(False, "exact", detail)
        tendency = "seems to attract" if weights else "neither plainly attracts nor repels"
        return Persistence(None, "search", f"The loop of invasions {path} {tendency}.")

    def _attracting(self, loop: list[Group]) -> str:
        """Weights which show that the edge of the face that a loop spans attracts; or empty.

        Every community on that edge counts, since one can lead to another that no arrow joins it
        to, by way of a loop. Extinction does not, if all on the face can grow there.
        """
        face = set().union(*loop)
        groups = [group for group in self.groups if set(group) <= face]
        edge = [c for c in self.communities if set(c.present) < face]
        edge = [c for c in edge if c.present or not all(c.rates[group] > 0 for group in groups)]
        others = (rate for c in edge for group, rate in c.rates.items() if group not in groups)
        closed = groups and all(rate < 0 for rate in others)
        return self._weights(edge, groups, -1) if closed else ""

    def by_global_stability(self) -> Persistence:
        """A positive equilibrium that attracts everything."""
        demand(len(self.inside) == 1 and self.inside[0].stability != "unstable", "")
        certificate = self.find_lyapunov(self.inside[0], QUICK)
        present = ", ".join(self.boundary.names) if self.found.counters else "every state"
        detail = f"Every positive solution tends to one equilibrium, with {present} positive."
        return Persistence(True, "exact", detail, certificate=certificate)

    def by_average_lyapunov(self) -> Persistence:
        """An average Lyapunov function for each group, which needs no list of attractors."""
        certificate = simplest(self.recovery())
        detail = "Each population recovers from rarity, by an average Lyapunov function."
        return Persistence(True, "exact", detail, certificate=certificate)

    def recovery(self) -> AverageLyapunov:
        """A certificate of persistence, not yet checked; or Unproved."""
        return self.find_average_lyapunov([self._totals(group) for group in self.groups])

    def _totals(self, group: Group) -> list[sp.Expr]:
        """The group's states, weighted by their reproductive values where it invades, or alike."""
        states, totals = [self.model.symbols[name] for name in group], []
        sizes = np.array([self.sizes[name] for name in group])
        for community in self.communities[::-1]:
            if community.rates.get(group, 0) > 0:
                jacobian = self.boundary.linearised(community.state).matrix
                values, vectors = np.linalg.eig(jacobian[self.boundary.block(group)].T)
                worth = abs(vectors[:, values.real.argmax()]) * sizes
                worth = np.maximum(worth / worth.max(), LEAST_WORTH) / sizes
                totals.append(sp.Matrix([sp.Rational(f"{w:.3g}") for w in worth]).dot(states))
        return list(dict.fromkeys([*totals[:2], sp.Add(*states)]))
