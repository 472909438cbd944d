"""Telling new infections from transfers, and finding the disease-free state that they invade."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ecoepi.display import rounded
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import resolve
from ecoepi.steady.closed_forms import closed_form_equilibria
from ecoepi.steady.equilibria import Equilibrium, equilibria
from ecoepi.steady.totals import reduction
from ecoepi.system import terms
from ecoepi.values import exact

Symbols = list[sp.Symbol]


def signed_terms(model: Model, state: sp.Symbol) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The gains and the losses in the rate of `state`."""
    parameters, half = frozenset(model.system.parameters), sp.S.Half
    values = dict.fromkeys(model.system.states, half)
    values |= {p: model.substitute(p) or half for p in parameters}
    parts = terms(model.equations[state.name], parameters)
    gains = [term for term in parts if (term.xreplace(values)).is_positive]
    return gains, [term for term in parts if term not in gains]


def incidence(model: Model, infected: Symbols) -> list[sp.Expr]:
    """The rate of new infections into each infected class.

    A gain is a transfer, and so not new, if only an infected class loses that very term, or if it
    is a constant times another infected class (progression, shedding). A loss that only thins out
    a gain, as in beta*I*(1 - V), stays with it.
    """
    states, split = model.system.states, {x: signed_terms(model, x) for x in infected}

    def thins(loss: sp.Expr, gain: sp.Expr) -> bool:
        ratio = sp.cancel(-loss / gain)
        top, bottom = ratio.as_numer_denom()
        rate = [term.as_numer_denom()[0].free_symbols - set(states) for term in (loss, gain)]
        same_rate = bool(rate[0] & rate[1]) or ratio in states
        return (
            same_rate
            and top.has(*states)
            and bottom.xreplace(dict.fromkeys(infected, sp.S.Zero)) != 0
        )

    depletion = [t for x in states if x not in infected for t in signed_terms(model, x)[1]]
    rates = []
    for x, (gains, losses) in split.items():
        others = [y for y in infected if y != x]
        new = []
        for gain in (gain for gain in gains if gain.has(*infected)):
            thinning = [loss for loss in losses if thins(loss, gain)]
            handed_on = any(-gain in split[y][1] for y in others) and -gain not in depletion
            linear = gain.as_independent(*states, as_Add=False)[1] in others
            if not handed_on and (thinning or not linear):
                new += [gain, *thinning]
        rates.append(sp.Add(*dict.fromkeys(new)))
    return rates


def disease_free_state(
    model: Model, infected: Symbols, at: Mapping[str, Any] | Equilibrium | None
) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr] | None]:
    """The state in numbers, and in symbols if a closed form is found."""
    zero = dict.fromkeys(infected, sp.S.Zero)
    healthy = [x for x in model.system.states if x not in infected]
    given = None if at is None else _given(model, healthy, at)
    for x in infected:
        source = model.equations[x.name].xreplace(zero)
        if sp.simplify(model.substitute(source)) != 0:
            raise ModelError(
                f"There is no disease-free state, and so no reproduction number: with nobody "
                f"infected, an outside source still feeds {x} at the rate {source}."
            )
    if not healthy:
        return zero, zero
    start = {
        x: model.substitute(value)
        for x, value in (given or _all_susceptible(model, infected)).items()
    }
    rates = {x.name: model.equations[x.name].xreplace(zero) for x in healthy}
    without = Model(rates, model.parameters, {x.name: start[x] for x in healthy if x in start})
    numbers = start if given else _stable_state(without)
    for x in healthy if given else ():
        parts = [model.substitute(term.xreplace(numbers)) for term in terms(rates[x.name])]
        if not sp.Add(*parts).is_real or abs(sum(parts)) > 1e-6 * sum(map(abs, parts)):
            raise ModelError(f"The state given as at= is no equilibrium: {x} changes there.")
    if given and any(value.free_symbols for value in given.values()):
        return numbers | zero, given | zero
    formulas = _closed_form(without, numbers)
    return numbers | zero, formulas and formulas | zero


def _given(model: Model, healthy: Symbols, at: Any) -> dict[sp.Symbol, sp.Expr]:
    state = dict.fromkeys(healthy, sp.S.Zero)
    for name, value in getattr(at, "state", at).items():
        x = model.symbols[resolve(name, model.states, "state")]
        if not isinstance(value, sp.Expr):
            value = model.parse(value) if isinstance(value, str) else sp.Rational(exact(value))
        if x in healthy:
            state[x] = value
        elif value != 0:
            raise ModelError(f"The state given as at= is not disease-free: {name} = {value}.")
    return state


def _all_susceptible(model: Model, infected: Symbols) -> dict[sp.Symbol, sp.Expr]:
    """The start, with each conserved total shared out among those who can be infected."""
    start = {model.symbols[name]: sp.Rational(value) for name, value in model.initial.items()}
    for total, value in reduction(model).totals:
        members = total.free_symbols - set(infected)
        open_ = {x for x in members if any(t.has(*infected) for t in signed_terms(model, x)[1])}
        if open_ and total.has(*infected):
            weights = start if any(start[x] for x in open_) else dict.fromkeys(open_, sp.S.One)
            shares = {x: weights[x] if x in open_ else sp.S.Zero for x in total.free_symbols}
            start |= {x: share * value / total.xreplace(shares) for x, share in shares.items()}
    return start


def _stable_state(without: Model) -> dict[sp.Symbol, sp.Expr]:
    found = equilibria(without)
    stable = [point for point in found if point.stability == "stable"]
    if len(stable) != 1 or found.continua:
        seen = [f"({rounded(e.state)}), {e.stability}" for e in found]
        seen += [f"a continuum, {continuum}" for continuum in found.continua]
        raise ModelError(
            "No single disease-free state is the stable one without disease, so choose one with "
            f"at={{...}}. Found: {'; '.join(seen) or 'no equilibrium'}."
        )
    return {without.symbols[name]: sp.Float(value, 17) for name, value in stable[0].state.items()}


def _closed_form(without: Model, numbers: dict) -> dict[sp.Symbol, sp.Expr] | None:
    present = [name for name in without.states if numbers[without.symbols[name]] > 0]
    try:
        forms = closed_form_equilibria(without, present=present, budget=5)
    except ModelError:
        return None
    for form in forms:
        gaps = ((without.substitute(f), numbers[x]) for x, f in form.substitution.items())
        if all(a.is_real and abs(a - b) <= 1e-5 * abs(b) for a, b in gaps):
            return form.substitution
    return None
