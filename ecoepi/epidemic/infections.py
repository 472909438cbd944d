"""Telling new infections from transfers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ecoepi.epidemic.disease_free import given_state, stable_state
from ecoepi.epidemic.flows import Flow, Flows, State, divides, numerator
from ecoepi.epidemic.hosts import Hosts
from ecoepi.model import Model
from ecoepi.steady.equilibria import Equilibrium


def new_infections_of(flows: Flows) -> dict[sp.Symbol, list[Flow]]:
    """The terms of each infected class that are new infections.

    These are the gains that are no transfers, and the terms that only thin out such a gain, as
    -u b S I does in (1 - u) b S I, and -b I^2 in b (1 - I) I.
    """
    drains = [flow for x in flows.healthy for flow in flows.on_balance(x, -1)]
    return {x: _Balance(flows, x, drains).new_infections() for x in flows.infected}


class _Balance:
    """The gains and losses of one infected class. `drains` are the healthy classes' losses."""

    def __init__(self, flows: Flows, state: sp.Symbol, drains: list[Flow]) -> None:
        self.flows, self.drains = flows, drains
        self.own = [flow for flow in flows.of[state] if flows.carries_infection(flow)]
        self.losses = [flow for flow in self.own if flow.sign < 0]
        self.others = [x for x in flows.infected if x != state]

    def new_infections(self) -> list[Flow]:
        gains = [flow for flow in self.own if flow.sign > 0 and self.is_new(flow)]
        new = [f for f in self.own if f in gains or any(self.thins(f, gain) for gain in gains)]
        return [f for f in self.own if f in new or any(_is_share(f, whole) for whole in new)]

    def is_new(self, gain: Flow) -> bool:
        of_others = (flow for x in self.others for flow in self.flows.of[x])
        handed_on = [flow for flow in of_others if flow.shape == gain.shape and flow.sign < 0]
        saturates = any(self.saturates(loss, gain) for loss in self.losses)
        is_drained = any(drain.kind == gain.kind and drain.sign < 0 for drain in self.drains)
        if gain.shape in self.others:  # Progression and shedding go with their source alone.
            is_born = is_drained and not any(loss.kind == gain.kind for loss in handed_on)
            is_moved = any(loss.formula == -gain.formula for loss in handed_on)
            return is_born or (saturates and not is_moved)
        if is_drained and not self.is_crowding(gain):
            return True
        if any(divides(loss.rate, gain.rate) for loss in handed_on):
            return any(drain.shape == gain.shape for drain in self.drains)
        eases = self.is_crowding(gain) and any(loss.shape == gain.shape for loss in self.losses)
        return saturates or not (eases or self.lessens_a_loss(gain))

    def is_crowding(self, flow: Flow) -> bool:
        """As both terms of -(a - b) N I/K are: some class has the same term in its own square."""
        if flow.shape.is_Symbol or flow.rate == 1:
            return False
        return (flow.rate, flow.sign) in self.flows.squares

    def lessens_a_loss(self, gain: Flow) -> bool:
        """As p g I does in -(1 - p) g I, and g h I/(h + I) in -(g + (G - g) h/(h + I)) I."""
        alike = [loss for loss in self.losses if numerator(loss.shape) == numerator(gain.shape)]
        is_offset = any(loss.shape == gain.shape for loss in alike)
        return is_offset and any(_is_share(replace(gain, shape=loss.shape), loss) for loss in alike)

    def thins(self, flow: Flow, gain: Flow) -> bool:
        """Whether `flow` is a part of the same process as the new infections `gain`."""
        if flow.shape != gain.shape:
            return self.saturates(flow, gain)
        if flow.sign == 0:
            return True
        if flow.shape.is_Symbol:  # In (b - c) (1 - I) I, the term in c saturates as well.
            alike = (other for other in self.own if other.sign > 0 and other.rate == flow.rate)
            return any(self.saturates(other, flow) for other in alike)
        # In (b - c) S I, the susceptible get back the very term that the infected lose.
        returned = any(drain.kind == flow.kind and drain.sign > 0 for drain in self.drains)
        return (returned and not self.is_crowding(flow)) or flow.rate == gain.rate

    def saturates(self, flow: Flow, gain: Flow) -> bool:
        """Whether `flow` is `gain` times some states, as -b I^2 is for b N I."""
        if not divides(gain.shape, flow.shape) or divides(flow.shape, gain.shape):
            return False
        if numerator(gain.rate) or numerator(flow.rate):
            return not numerator(gain.rate).keys().isdisjoint(numerator(flow.rate))
        # Rates that are bare numbers are no sign of kinship, unless they are equal.
        extra = (flow.shape / gain.shape).as_numer_denom()[0]
        return flow.number == -gain.number or extra.has(*self.flows.infected)


def _is_share(part: Flow, whole: Flow) -> bool:
    """Whether `part` is `whole` times some parameters, as u b/N is for b/N, and p/D for 1/D."""
    if part.shape != whole.shape or part.rate == whole.rate or whole.rate == 1:
        return False
    return divides(whole.rate, part.rate) and divides(1 / whole.rate, 1 / part.rate)


def signed_terms(model: Model, state: sp.Symbol) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The gains and the losses in the rate of `state`."""
    own = Flows(model, []).of[state]
    return [f.formula for f in own if f.sign > 0], [f.formula for f in own if f.sign <= 0]


def incidence(model: Model, infected: list[sp.Symbol]) -> list[sp.Expr]:
    """The rate of new infections into each infected class."""
    found = new_infections_of(Flows(model, infected))
    return [sp.Add(*(flow.formula for flow in found[x])) for x in infected]


def disease_free_state(
    model: Model, infected: list[sp.Symbol], at: Mapping[str, Any] | Equilibrium | None
) -> tuple[State, State | None]:
    """The disease-free state in numbers, and in symbols if a closed form is found."""
    flows = Flows(model, infected)
    state = stable_state(Hosts.usual(flows)) if at is None else given_state(flows, at)
    return {x: sp.Float(value, 17) for x, value in state.numbers.items()}, state.formulas
