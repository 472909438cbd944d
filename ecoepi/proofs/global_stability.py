"""Whether an equilibrium attracts every positive solution: proved, refuted, or not decided."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import sympy as sp

from ecoepi.core import Evidence, Model, ModelError, Named, exact, resolve, rounded
from ecoepi.cycles.orbits import PeriodicOrbit
from ecoepi.proofs.certificate import Certificate
from ecoepi.proofs.interior import Dulac, LimitSystem, limit_of
from ecoepi.proofs.invasion import Boundary, is_root
from ecoepi.proofs.persistence import PersistenceSearch
from ecoepi.proofs.runs import Runs, typical_sizes
from ecoepi.proofs.search import QUICK, THOROUGH, CertificateSearch, Conserved, find_dulac
from ecoepi.proofs.verdicts import Attempts, Verdict, counters_aside
from ecoepi.steady.equilibria import Equilibria, Equilibrium, equilibria
from ecoepi.structure.terms import poles

STARTS = 64
NUDGES = np.array([1e-2, 1e-5])  # the shares by which two more starts lie beside each equilibrium
SHOWN = 10  # states named in a sentence
APART = 0.1  # the relative distance beyond which a degenerate point is not the same one again
Kind = Literal[
    "equilibrium",
    "boundary equilibrium",
    "cycle",
    "boundary cycle",
    "escape",
    "conserved quantity",
    "instability",
]
NAMED_TO = 0.01  # the relative error allowed in `at`


@dataclass(frozen=True, eq=False)
class Rival:
    """What draws positive solutions away from an equilibrium.

    `start` is a positive state that goes there, if one was found. `equilibrium` or `orbit` is the
    rival itself, where its `kind` is one of those.
    """

    kind: Kind
    words: str
    start: Named[float] | None = None
    equilibrium: Equilibrium | None = None
    orbit: PeriodicOrbit | None = None
    exact: bool = False

    def __repr__(self) -> str:
        return f"<Rival: {self.kind}>"


def distance(point: Equilibrium, state: Mapping[str, float], names: Sequence[str]) -> float:
    """The greatest relative difference in the states `names`; one left out of `state` is zero."""
    pairs = ((point.state[name], state.get(name, 0)) for name in names)
    return max(abs(a - b) / (max(abs(a), abs(b)) or 1) for a, b in pairs)


class StabilitySearch(CertificateSearch):
    """What has been learnt so far about the equilibrium `target`."""

    def __init__(
        self, boundary: Boundary, found: Equilibria, target: Equilibrium, seed: int
    ) -> None:
        super().__init__(target.model, typical_sizes(target.model, found))
        self.boundary, self.found, self.target, self.seed = boundary, found, target, seed
        self.certificate: Certificate | Dulac | LimitSystem | None = None
        self.searched = "No runs were made"
        self.rival = self._other_equilibrium()

    def shown(self, point: Equilibrium) -> str:
        """An equilibrium's state, without the counters."""
        names = self.boundary.names
        text = rounded({name: point.state[name] for name in names[:SHOWN]})
        return f"{text} and so on" if len(names) > SHOWN else text

    def _is_other(self, point: Equilibrium) -> bool:
        """Whether it is surely not the target. A search can list a degenerate one twice."""
        if self.target.point is None and self.target.stability == "marginal":
            return distance(point, self.target.state, self.boundary.names) > APART
        return point is not self.target

    def _other_equilibrium(self) -> Rival | None:
        """A verified one with every state present, or that no absent state can invade."""
        boundary = self.boundary
        others = [point for point in self.found if self._is_other(point)]
        others.sort(key=lambda point: (point.stability != "stable", not boundary.is_inside(point)))
        for point in others:
            if not boundary.is_inside(point):
                community = boundary.at(point.state, point, [])
                if community.attracts:
                    words = (
                        f"Nothing absent can invade the equilibrium {self.shown(point)}, so some "
                        "positive solutions tend to it."
                    )
                    return Rival("boundary equilibrium", words, None, point, exact=community.exact)
            elif boundary.starts.admits(point):
                words = f"Another equilibrium, {self.shown(point)}, is {point.stability}."
                state = Named((n, 1.0 if np.isnan(v) else v) for n, v in point.state.items())
                start = state if state in boundary.starts else None
                return Rival("equilibrium", words, start, point, exact=point.point is not None)
        return None

    def prove_in_a_region(self) -> None:
        """Look for bounds, and then for one of the simpler certificates."""
        self.find_region()
        self.prove(QUICK)

    def prove(self, attempts: Sequence[tuple[bool, int]]) -> None:
        """Look for a certificate."""
        try:
            self.certificate = self.find_lyapunov(self.target, attempts)
        except Conserved:
            runs = Runs(self.model, self.found, self.seed)
            runs.spread(STARTS)
            words = (
                "A function that is zero only at the equilibrium, a sum of Volterra's, is constant "
                "along solutions, so none approaches it."
            )
            self.rival = Rival("conserved quantity", words, runs.start(1), exact=True)

    def prove_through_persistence(self) -> None:
        """For a positive equilibrium: where a denominator or the sum settles, or in a plane."""
        system = self.system
        if not self.boundary.is_inside(self.target) or self.target.point is None:
            return
        below = sorted(set().union(*map(poles, system.rhs)), key=sp.default_sort_key)
        totals = [t for t in (*below, sp.Add(*system.states)) if limit_of(system, t) is not None]
        if totals or len(system.states) == 2:
            persistence = PersistenceSearch(self.model, self.found)
            persistence.bounds = self.bounds
            recovery = persistence.recovery()
            proof = self.find_limit_system(recovery, totals[0]) if totals else find_dulac(recovery)
            self.certificate = proof

    def search(self) -> None:
        """Run from many starts, for a rival or for a start that goes to the one that is known."""
        for count, share in ((STARTS // 8, 0.1), (STARTS, 1)):  # A short look often suffices.
            known = self.rival.equilibrium if self.rival else None
            if self.rival and self.rival.start and (known is None or known.stability == "stable"):
                return
            self._look(count, share, known)

    def _look(self, count: int, share: float, known: Equilibrium | None) -> None:
        runs = Runs(self.model, self.found, self.seed)
        runs.spread(count)
        for point in self.found[:STARTS]:
            state = np.array(list(point.state.values()))[:, None]
            nudges = NUDGES * runs.random.uniform(0.5, 1, (len(state), 2))
            runs.add(state + nudges * np.where(state > 0, state, runs.sizes))
        runs.run(share)
        arrived = runs.near(self.target.state)
        self.searched = (
            f"No certain rival was found in {len(arrived)} runs to t = {runs.end:g}, from starts "
            f"spread over six decades (seed {self.seed}), of which {arrived.sum()} reached it"
        )
        for point in self.found:
            ended = runs.near(point.state).sum()
            if ended and self._is_other(point):
                self.searched += f" and {ended} ended near {self.shown(point)}"
        if self.rival and known is not None and known.stability == "stable":
            for index in np.flatnonzero(runs.near(known.state))[:1]:
                if runs.follow(index).kind == "settles" and runs.near(known.state)[index]:
                    self.rival = replace(self.rival, start=runs.start(index))
            return
        # A saddle refutes, but an attractor shows better where solutions go.
        if attractor := self._cycle(runs, tries=3 if share == 1 else 1) or self._escape(runs):
            self.rival = replace(attractor, exact=bool(self.rival and self.rival.exact))

    def _escape(self, runs: Runs) -> Rival | None:
        for index in [] if self.bounds else runs.runaways()[:3]:
            if runs.follow(index).kind == "escapes":
                words = "Solutions escape: one passes 1e20 times its start, and nothing turns it."
                return Rival("escape", words, runs.start(index))
        return None

    def _cycle(self, runs: Runs, tries: int) -> Rival | None:
        for index, orbit in runs.cycles(runs.moving(), tries):
            if orbit is None or not orbit.stable:
                continue
            inside = self.boundary.is_inside(orbit)
            if inside or self.boundary.on_cycle(orbit, []).attracts:
                names, period = ", ".join(orbit.present), rounded(orbit.period, 4)
                words = f"A stable cycle of {names} has period {period}."
                kind: Kind = "cycle" if inside else "boundary cycle"
                return Rival(kind, words, runs.start(index), orbit=orbit)
        return None


@dataclass(frozen=True, repr=False)
class GlobalStability(Verdict):
    """The answer of `global_stability`. It is true only if it is proved.

    Attributes
    ----------
    verdict : "proved", "refuted" or "not decided"
        `proved`, `refuted` and `decided` say the same. If it is not decided, `holds` is None and
        `evidence` is "search".
    equilibrium : Equilibrium or None
        The one that was asked about.
    certificate : Certificate or None
        The proof, which displays step by step and has `verify()` and `to_latex()`. If it is not
        by one Lyapunov function, it is a `Dulac` or a `LimitSystem`, which do the same.
    rival : Rival or None
        The refutation: its `kind`, a `start` that goes to it, and its `equilibrium` or `orbit`.

    Examples
    --------
    >>> import ecoepi as ee
    >>> allee = ee.Model({"x": "x*(x - 1)*(3 - x)"})
    >>> result = ee.global_stability(allee, at={"x": 3})
    >>> result.verdict, result.rival.equilibrium
    ('refuted', <Equilibrium, stable: x = 0>)
    """

    equilibrium: Equilibrium | None = None
    certificate: Certificate | Dulac | LimitSystem | None = None
    rival: Rival | None = None

    def _repr_html_(self) -> str:
        proof = self.certificate._repr_html_() if self.certificate else ""
        return super()._repr_html_() + proof


def global_stability(
    model: Model,
    at: Equilibrium | Mapping[str, Any] | None = None,
    *,
    budget: float = 60,
    seed: int = 0,
) -> GlobalStability:
    """Decide whether an equilibrium is stable, and attracts every start with all states positive.

    A proof is a region that every solution enters and a Lyapunov function on it, checked in exact
    arithmetic; it needs rational rates. A refutation is an instability, another equilibrium or a
    cycle that positive solutions reach, or an escape to infinity. Both are at the model's values.
    Starts keep any conserved totals, and counters are left out.

    Parameters
    ----------
    model : Model
    at : Equilibrium or mapping, optional
        The equilibrium, or its state to within 1%; states left out count as zero. By default it
        is one with every state positive, if there is any. Among those that are left, a stable
        one comes first, and then the one with the most states present.
    budget : float
        Seconds for the call. Running out can leave the question not decided, and never changes
        a proof into a refutation or the reverse.
    seed : int
        Seeds the starts of the search for a rival.

    Returns
    -------
    GlobalStability
        True only if proved. Use `.refuted` to tell a refutation from "not decided".

    Raises
    ------
    ModelError
        If the rates depend on time or are piecewise, or `at` is not an isolated equilibrium.

    Examples
    --------
    >>> import ecoepi as ee
    >>> sir = ee.Model({"S": "1 - b*S*I - S", "I": "b*S*I - 2*I"}, {"b": 4})
    >>> ee.global_stability(sir)
    Proved (exact). Every positive solution tends to S = 0.5, I = 0.25, which is stable.
    >>> ee.global_stability(sir, at={"S": 1}).verdict
    'refuted'
    """
    model.system.require("Global stability")
    attempts = Attempts(budget)
    found = equilibria(model, budget=attempts.budget / 3, seed=seed)
    boundary = Boundary(model)
    target = _likeliest(found, boundary) if at is None else _named(found, at, model)
    if target is None:
        detail = f"There is no isolated equilibrium to ask about. {found.table().caption}"
        return GlobalStability(None, "search", detail)
    search = StabilitySearch(boundary, found, target, seed)
    if target.stability != "unstable" and search.rival is None:
        attempts.make(search.prove_in_a_region, share=0.5)
    if not search.certificate:
        attempts.make(search.search)
    for prove in (search.prove_through_persistence, partial(search.prove, THOROUGH)):
        if search.bounds and not (search.certificate or search.rival):
            attempts.make(prove)
    return _result(search, attempts.stopped)


def _likeliest(found: Equilibria, boundary: Boundary) -> Equilibrium | None:
    """An unstable one on the boundary is asked about only if there is surely no other."""
    exhaustive = found.complete and not (found.undefined or found.continua)
    points = [p for p in found if exhaustive or p.stability != "unstable" or boundary.is_inside(p)]
    rank = ("stable", "marginal", "unstable").index
    points.sort(key=lambda p: (not boundary.is_inside(p), rank(p.stability), -len(p.present)))
    verified = (p for p in points if boundary.starts.clearance(p) >= 0 and is_root(p))
    return next(verified, points[0] if points else None)


def _named(found: Equilibria, at: Any, model: Model) -> Equilibrium:
    if isinstance(at, Equilibrium):
        at = {name: value for name, value in at.state.items() if name not in found.counters}
    if not isinstance(at, Mapping):
        raise ModelError(f"at= takes an Equilibrium, or a mapping of states, not {at!r:.60}.")
    given = {
        resolve(n, model.states, "state"): float(exact(v, f"at[{n!r}]")) for n, v in at.items()
    }
    names = [name for name in model.states if name not in found.counters]
    nearest = min(found, key=lambda point: distance(point, given, names), default=None)
    if nearest is None or distance(nearest, given, names) > NAMED_TO:
        known = "; ".join(rounded(point.state) for point in found[:8]) or "none"
        raise ModelError(f"{rounded(given)} is not an isolated equilibrium. Those found: {known}.")
    return nearest


def _result(search: StabilitySearch, stopped: str) -> GlobalStability:
    """The verdict on what is known."""
    target, rival, place = search.target, search.rival, search.shown(search.target)
    if search.certificate:
        detail = f"Every positive solution tends to {place}, which is stable."
        detail = counters_aside(detail, search.found.counters)
        return GlobalStability(True, "exact", detail, target, search.certificate)
    if rival and rival.start and rival.start not in search.boundary.starts:
        rival = replace(rival, start=None) if rival.equilibrium else None
    # On the boundary, the unstable direction may be one that positive solutions cannot take.
    unstable = target.stability == "unstable" and (
        search.boundary.is_inside(target) or bool(search.boundary.keeps_signs())
    )
    if not (unstable or rival):
        detail = f"Nothing is settled about {place}. {search.searched}. No proof: {stopped}."
        return GlobalStability(None, "search", detail, target)
    sure = unstable and target.point is not None and not target.limit
    rival = rival or Rival("instability", "", exact=sure)
    words = [f"{place} is {'unstable' if unstable else 'not globally stable'}.", rival.words]
    if rival.start and rival.kind != "equilibrium":
        words.append(f"Start from {rounded(rival.start, 4)}.")
    evidence: Evidence = "exact" if sure or rival.exact else "numeric"
    return GlobalStability(False, evidence, " ".join(filter(None, words)), target, rival=rival)
