"""XPPAUT's global flags on time, read and written.

A flag sets states one after another. Parameters change only when every flag that fires at that
instant has worked out its formulas.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from ecoepi.errors import ModelError
from ecoepi.expressions import TIME, bounded
from ecoepi.formats.events import (
    ADDED,
    Counted,
    Fired,
    reads,
    set_with,
    starting_values,
    to_jumps,
    with_jumps,
)
from ecoepi.formats.text import on_line, unsupported
from ecoepi.formats.triggers import Event
from ecoepi.model import Model
from ecoepi.schedule import Jump

MAX_CHANGES, MAX_FORMULA = 20, 250  # XPPAUT's limits for a flag: assignments, and characters in one
# XPPAUT misses a flag that falls exactly on one of its steps, so each is written a little aside.
EARLY, LATE, START = sp.symbols("ee_early ee_late ee_start")
ASIDE = {EARLY: sp.Rational(-1, 10**9), START: sp.Rational(1, 10**9), LATE: sp.Rational(2, 10**9)}


def read_flag(
    model: Model, line: int, parts: Sequence[str], formula: Callable[[str], sp.Expr]
) -> Event:
    """The event for `global sign condition {name=formula;...}`."""
    sign, crossing = int(parts[0]), formula(parts[1])
    changes: dict[sp.Symbol, sp.Expr] = {}
    for assignment in filter(str.strip, parts[2].split(";")):
        left, equals, right = assignment.partition("=")
        if left.strip().lower() in ("out_put", "arret", "no_interp"):
            raise unsupported(f"an event with {left.strip()}")
        name = formula(left) if equals else None
        if name not in model.symbols.values():
            raise ModelError(f"A flag sets a state or a parameter, as in x=0; not {left!r:.40}.")
        states = {s: new for s, new in changes.items() if s.name in model.states}
        changes[name] = bounded(formula(right).xreplace(states))
    if sign == 0 and crossing == TIME:
        if sp.Tuple(*changes.values()).has(*changes):
            raise ModelError("XPPAUT applies `global 0 t` twice. Put this change in the start.")
        return Event(TIME >= 0, changes, line, at_start=True)
    if sign == 0:
        moving = {symbol.name for symbol in crossing.free_symbols} & set(model.states)
        if moving:
            raise unsupported(f"an event that depends on the state ({min(moving)})")
        raise ModelError(
            "A flag of sign 0 fires only if one of XPPAUT's steps happens to land on it. "
            "Use sign 1, as in global 1 t-5 {x=0}."
        )
    exactly = crossing.xreplace(dict.fromkeys(ASIDE, sp.S.Zero))
    at_start, late = crossing.has(START), crossing.has(LATE)
    return Event(sign * exactly >= 0, changes, line, at_start=at_start, just_after=late)


def with_flags(model: Model, events: Sequence[Event]) -> Model:
    """`model` with the flags as its interventions."""
    fired: list[Fired] = []
    for event, jump in to_jumps(model, events):
        states, parameters = _read_afresh(model, jump, [other for _, other in fired])
        if states and parameters:
            with on_line(event.line):
                raise unsupported("a flag that reads both states and parameters set along with it")
        fired.append((event, replace(jump, delay=sp.S.Zero) if parameters else jump))
    return with_jumps(model, fired)


def _read_afresh(model: Model, jump: Jump, earlier: Sequence[Jump]) -> tuple[bool, bool]:
    """Whether `jump` reads states, and parameters, that `earlier` ones set at the same instant."""
    rivals = [other for other in earlier if reads(jump) & dict(other.changes).keys()]
    names = reads(jump) & set_with(jump, rivals, starting_values(model))
    return bool(names & set(model.system.states)), bool(names & set(model.system.parameters))


def flag_lines(model: Model, write: Callable[[sp.Expr], str]) -> list[str]:
    """The flags for the model's interventions, after the counters and margins that they need."""
    flags = []
    added: dict[sp.Symbol, sp.Expr] = {}
    jumps = model.schedule.jumps
    for index, jump in enumerate(jumps):
        states, parameters = _read_afresh(model, jump, jumps[:index])
        if jump.delay or (parameters if jump.delay is None else states):
            raise ModelError(
                f"XPPAUT cannot hold intervention {index + 1}: it has a delay, or reads what "
                "another sets at the same time. Join the two, or save the model as SBML."
            )
        counted = Counted(model, index)
        aside = LATE if jump.just_after else START if counted.first == 0 else EARLY
        time = counted.time + aside
        if aside == START and jump.every is not None:  # The later ones can be early.
            time -= 2 * START * sp.Min(1, counted.time / jump.every)
        crossing = sp.Piecewise((TIME - time, counted.guard), (-1, True))
        steps = list(_in_turn(model, counted.changes))
        texts = [f"{write(name)}={write(formula)}" for name, formula in steps]
        if len(texts) > MAX_CHANGES or max(map(len, texts)) > MAX_FORMULA:
            raise ModelError(
                f"Intervention {index + 1} passes XPPAUT's limit of {MAX_CHANGES} changes, "
                f"of {MAX_FORMULA} characters each. Split it."
            )
        flags.append(f"global 1 {write(crossing)} {{{';'.join(texts)}}}")
        added |= {name: sp.S.Zero for name, _ in steps if ADDED.fullmatch(name.name)}
        added |= {**counted.added, aside: ASIDE[aside]}
    lines = []
    for name, value in added.items():
        if name.name[-1].isdigit():  # As a state, it is reset for each run.
            lines += [f"{name}'=0", f"init {name}={value}"]
        else:
            lines.append(f"number {name}={float(value)}")
    return lines + flags


def _in_turn(
    model: Model, changes: dict[sp.Symbol, sp.Expr]
) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Assignments that, made one after another, have the effect of `changes` made at once."""
    states = [name for name in changes if name.name not in model.parameters]
    yield from (item for item in changes.items() if item[0] not in states)
    readers = {x: [y for y in states if y != x and changes[y].has(x)] for x in states}
    try:
        order = list(TopologicalSorter(readers).static_order())
    except CycleError:
        spares = sp.symbols(f"ee_h1:{len(states) + 1}")
        yield from zip(spares, (changes[name] for name in states), strict=True)
        yield from zip(states, spares, strict=True)
    else:
        yield from ((name, changes[name]) for name in order)
