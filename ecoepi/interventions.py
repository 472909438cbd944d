"""Interventions at set times: what they are, when they fire, and what they then change."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ecoepi.errors import ModelError, suggestion
from ecoepi.expressions import TIME, bounded, parse
from ecoepi.names import Named, resolve
from ecoepi.system import System
from ecoepi.values import exact, formula_text, number_text

MAX_INTERVENTIONS = 1000
MAX_FIRINGS = 100_000  # in one run
ROUNDING = 1e-13  # times this close, relative to their size, are one time: 3*0.1 and 0.3
TIMING = ("at", "every", "until", "delay")


@dataclass(frozen=True, kw_only=True)
class Intervention:
    """A jump (x, p) -> g(t, x, p) at t = at, at + every, at + 2 every, ... up to until.

    A time is a number or a formula in the parameters, so it can be swept. Times before 0 are
    passed over. Interventions that fall together act in the order given, each on what the last
    left, and a run's output at that time shows the result.

    Attributes
    ----------
    at : number or str
        The time, or the first time.
    set : mapping
        The new value of each state or parameter, as a number or a formula. All the formulas
        are worked out before any name is changed.
    every : number or str, optional
        The period, if it repeats.
    until : number or str, optional
        The latest time at which it may repeat.
    delay : number or str, optional
        If given, the new values are worked out at the set time, before anything else acts
        there, and take effect this much later.
    just_after : bool
        Act an instant after the set time, so that output at that time shows the state before.
    label : str
        A name to show.

    Examples
    --------
    >>> import ecoepi as ee
    >>> dose = ee.Intervention(at=0, every="T", set={"x": "x + 1"}, label="Dose")
    >>> model = ee.Model({"x": "-x"}, {"T": 8}, {"x": 0}, interventions=[dose])
    >>> print(model.interventions[0])
    Dose. At t = 0, then every T: x becomes x + 1
    """

    at: Any
    set: Mapping[str, Any]
    every: Any = None
    until: Any = None
    delay: Any = None
    just_after: bool = False
    label: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The fields that are in use, as a plain mapping that `Model` also accepts."""
        given = {"label": self.label} if self.label else {}
        given |= {key: getattr(self, key) for key in TIMING if getattr(self, key) is not None}
        late = {"just_after": True} if self.just_after else {}
        return {**given, **late, "set": dict(self.set)}

    def __str__(self) -> str:
        text = f"{self.label}. " if self.label else ""
        text += f"{'Just after' if self.just_after else 'At'} t = {self.at}"
        phrases = {"every": ", then every", "until": " until", "delay": ", with a delay of"}
        for key, phrase in phrases.items():
            if getattr(self, key) is not None:
                text += f"{phrase} {getattr(self, key)}"
        return f"{text}: " + "; ".join(f"{name} becomes {new}" for name, new in self.set.items())


KEYS = tuple(field.name for field in fields(Intervention))


@dataclass(frozen=True)
class Jump:
    """An intervention's mathematics, in the states, the parameters and time alone."""

    changes: tuple[tuple[sp.Symbol, sp.Expr], ...]
    at: sp.Expr
    every: sp.Expr | None = None
    until: sp.Expr | None = None
    delay: sp.Expr | None = None
    just_after: bool = False

    @property
    def timing(self) -> dict[str, sp.Expr]:
        """The formulas for whichever of at, every, until and delay it has."""
        return {key: getattr(self, key) for key in TIMING if getattr(self, key) is not None}


@dataclass(frozen=True)
class Schedule:
    """The jumps of a system, compiled on first use. It is false when there are none."""

    system: System
    jumps: tuple[Jump, ...] = ()

    @cached_property
    def changed(self) -> frozenset[sp.Symbol]:
        """The states and parameters that some jump sets."""
        return frozenset(symbol for jump in self.jumps for symbol, _ in jump.changes)

    @cached_property
    def timing(self) -> frozenset[sp.Symbol]:
        """The parameters on which the times depend."""
        times = [time for jump in self.jumps for time in jump.timing.values()]
        return frozenset(sp.Tuple(*times).free_symbols)

    def timetable(self, parameters: np.ndarray, times: Sequence[float] | np.ndarray) -> "Timetable":
        """The firings up to the last of the output `times`, for a column of parameters per run."""
        return Timetable(self, np.asarray(parameters, dtype=float), np.asarray(times, dtype=float))

    def timings(self, parameters: np.ndarray) -> list[dict[str, np.ndarray]]:
        """Each jump's `timing` in numbers, one per run. Impossible ones raise `ModelError`."""
        with np.errstate(all="ignore"):
            values = iter(self._times(0.0, np.zeros(len(self.system.states)), parameters))
        timings = []
        for index, jump in enumerate(self.jumps):
            timing = {key: np.full(parameters.shape[1], next(values), float) for key in jump.timing}
            for key, value in timing.items():
                _check_time(index, key, value)
            timings.append(timing)
        return timings

    @cached_property
    def _times(self) -> Callable[..., Any]:
        return self.system.function([time for jump in self.jumps for time in jump.timing.values()])

    @cached_property
    def effects(self) -> list[tuple[list[int], Callable[..., Any]]]:
        """For each jump, the rows of (x, p) that it sets, and their values as f(t, x, p)."""
        rows = {s: row for row, s in enumerate((*self.system.states, *self.system.parameters))}
        effects = []
        for jump in self.jumps:
            symbols, formulas = zip(*jump.changes, strict=True)
            effects.append(([rows[symbol] for symbol in symbols], self.system.function(formulas)))
        return effects

    def __bool__(self) -> bool:
        return bool(self.jumps)

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, (self.system, self.jumps)


class Timetable:
    """The firings of several runs: `times` has a column for each, in order, padded with infinity.

    Output at a firing's time is to show the state after it. A jump that comes just after its time
    is at the next float. A delayed jump fires twice: once to take its values, once to set them.
    """

    def __init__(self, schedule: Schedule, parameters: np.ndarray, outputs: np.ndarray) -> None:
        self.schedule = schedule
        self._held: dict[tuple[int, int], np.ndarray] = {}
        taking, setting = [], []  # of (the jump, its repeat, whether it sets), and the times
        for index, timing in enumerate(schedule.timings(parameters)):
            for repeat, time in enumerate(_repeats(index, timing, outputs[-1])):
                if "delay" in timing:
                    taking.append(((index, repeat, False), time))
                setting.append(((index, repeat, True), time + timing.get("delay", 0)))
        self._steps = [step for step, _ in taking + setting]
        times = np.reshape([time for _, time in taking + setting], (-1, parameters.shape[1]))
        times = _snapped(times, outputs)
        late = [schedule.jumps[index].just_after for index, _, _ in self._steps]
        times[late] = np.nextafter(times[late], np.inf)
        times[times > outputs[-1]] = np.inf
        self._order = np.argsort(times, axis=0, kind="stable")
        times = np.take_along_axis(times, self._order, axis=0)
        self.times = times[np.isfinite(times).any(axis=1)]

    def fire(self, row: int, x: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The states and the parameters after a row of firings. Take the rows in order."""
        values, size = np.concatenate([x, p], dtype=float), len(x)
        due = np.isfinite(self.times[row])
        for step in np.unique(self._order[row, due]):
            runs = np.flatnonzero(due & (self._order[row] == step))
            index, repeat, sets = self._steps[step]
            targets, function = self.schedule.effects[index]
            new = np.empty((len(targets), len(due)))
            delayed = self.schedule.jumps[index].delay is not None
            if delayed:
                new = self._held.setdefault((index, repeat), new)
            if not (delayed and sets):
                with np.errstate(all="ignore"):
                    found = function(self.times[row, runs], x[:, runs], p[:, runs])
                for place, value in enumerate(found):
                    new[place, runs] = value
            if sets:
                values[np.ix_(np.array(targets), runs)] = new[:, runs]
        return values[:size], values[size:]


def as_text(formula: Any, where: str) -> str:
    """A formula that was given as text, as SymPy or as a number."""
    if isinstance(formula, str):
        return formula
    if isinstance(formula, sp.Expr) and not formula.is_Rational:
        return formula_text(formula)
    return number_text(exact(formula, where))


def read_interventions(
    given: Any, system: System, names: Mapping[str, sp.Expr]
) -> tuple[tuple[Intervention, ...], Schedule]:
    """The interventions with every formula as text, and their schedule.

    `names` has the expression for each state, parameter and definition of the model.
    """
    if isinstance(given, Intervention | Mapping):
        given = [given]
    if not isinstance(given, list | tuple):
        raise ModelError("The interventions must be a list, such as [{'at': 5, 'set': {'x': 0}}].")
    if len(given) > MAX_INTERVENTIONS:
        raise ModelError(f"A model may have at most {MAX_INTERVENTIONS:,} interventions.")
    settable = {symbol.name: symbol for symbol in (*system.states, *system.parameters)}
    interventions = tuple(_tidied(index, one, settable, names) for index, one in enumerate(given))
    jumps = tuple(_jump(index, one, names) for index, one in enumerate(interventions))
    schedule = Schedule(system, jumps)
    for index, jump in enumerate(jumps):
        for key, time in jump.timing.items():
            # The first of many times may be a parameter that is kept up to date, as the next one.
            moved = frozenset() if key == "at" and jump.every is not None else schedule.changed
            moving = time.free_symbols & {TIME, *system.states, *moved}
            if moving:
                with _about(index, key):
                    raise ModelError(
                        f"{key} depends on {min(map(str, moving))}, which changes during a run. "
                        "Interventions happen at set times: use numbers and fixed parameters."
                    )
    return interventions, schedule


@contextmanager
def _about(index: int, key: str = "") -> Iterator[None]:
    """Say which intervention a ModelError raised inside is about, and mark it with the key."""
    try:
        yield
    except ModelError as error:
        problem = str(error)
        joint = ", " + problem.removeprefix("In ") if problem.startswith("In ") else f": {problem}"
        placed = ModelError(f"In intervention {index + 1}{joint}")
        placed.entry = ("interventions", f"{index}.{key}".rstrip("."))
        raise placed from None


def _from_mapping(index: int, given: Mapping[str, Any]) -> Intervention:
    for key in given:
        if key not in KEYS:
            with _about(index, key):
                if key in ("when", "if", "trigger", "condition"):
                    raise ModelError("events that depend on the state are not supported; use at.")
                raise ModelError(f"unknown key {key!r}. {suggestion(str(key), KEYS)}")
    return Intervention(**{"at": None, "set": {}, **given})


def _tidied(
    index: int, given: Any, settable: Mapping[str, sp.Symbol], names: Mapping[str, sp.Expr]
) -> Intervention:
    """`given`, checked, with its formulas as text and its names in the model's spelling."""
    one = _from_mapping(index, given) if isinstance(given, Mapping) else given
    with _about(index):
        if not isinstance(one, Intervention):
            raise ModelError(f"expected an Intervention or a mapping, not {given!r:.40}.")
        if one.at is None:
            raise ModelError("give its time, or its first time, such as at = 10.")
        if not isinstance(one.set, Mapping) or not one.set:
            raise ModelError("set must give a new value to at least one state or parameter.")
        if one.until is not None and one.every is None:
            raise ModelError("until ends the repeats of every. To undo a change, add a second one.")
        if not isinstance(one.just_after, bool) or not isinstance(one.label, str):
            raise ModelError("just_after must be true or false, and label must be text.")
    timing: dict[str, Any] = {}
    for key in TIMING:
        with _about(index, key):
            if isinstance(getattr(one, key), list | tuple):
                raise ModelError(f"{key} is one time. Use every, or an intervention for each.")
            if getattr(one, key) is not None:
                timing[key] = as_text(getattr(one, key), key)
    changes = {}
    for spelling, formula in one.set.items():
        with _about(index, f"set.{spelling}"):
            if spelling in names and spelling not in settable:
                raise ModelError(f"{spelling} is a definition; set a state or a parameter in it.")
            name = resolve(spelling, settable, "state or parameter")
            if name in changes:
                raise ModelError(f"{name!r} is given twice, in two spellings; keep one.")
            changes[name] = as_text(formula, f"the new {name}")
    return replace(one, set=Named(changes), **timing)


def _jump(index: int, one: Intervention, names: Mapping[str, sp.Expr]) -> Jump:
    def read(key: str, text: str, where: str) -> sp.Expr:
        with _about(index, key):
            return bounded(parse(text, names, where))

    texts = {key: getattr(one, key) for key in TIMING if getattr(one, key) is not None}
    timing = {key: read(key, text, key) for key, text in texts.items()}
    changes = tuple(
        (names[name], read(f"set.{name}", one.set[name], f"the new {name}"))
        for name in sorted(one.set)
    )
    return Jump(changes, **timing, just_after=one.just_after)


def _check_time(index: int, key: str, values: np.ndarray) -> None:
    allowed, wanted = np.isfinite(values), "a finite number"
    if key == "every":
        allowed, wanted = allowed & (values > 0), "above 0"
    if key == "delay":
        allowed, wanted = allowed & (values >= 0), "0 or more"
    if not allowed.all():
        with _about(index, key):
            raise ModelError(f"{key} must be {wanted}, not {values[~allowed][0]:g}.")


def _repeats(index: int, timing: Mapping[str, np.ndarray], end: float) -> np.ndarray:
    """The set times of one jump in [0, end]: a row for each repeat, infinite in runs without it."""
    at, last = timing["at"], np.minimum(timing.get("until", end), end) * (1 + ROUNDING)
    times = at[None, :]
    if "every" in timing:
        every = timing["every"]
        first = np.maximum(at + every * np.ceil(np.maximum(-at, 0) / every * (1 - ROUNDING)), 0)
        count = np.max((last - first) / every, initial=-1) + 1
        if count > MAX_FIRINGS:
            raise ModelError(
                f"Intervention {index + 1} would fire more than {MAX_FIRINGS:,} times by "
                f"t = {end:g}. Lengthen its period, or shorten the run."
            )
        times = first + every * np.arange(int(count))[:, None]
    return np.where((times >= 0) & (times <= last), times, np.inf)


def _snapped(times: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """`times`, with those that only rounding parts from an output time, or each other, joined."""
    above = np.searchsorted(outputs, times * (1 - ROUNDING)).clip(max=len(outputs) - 1)
    times = np.where(
        abs(outputs[above] - times) <= ROUNDING * outputs[above], outputs[above], times
    )
    order = np.argsort(times, axis=0)
    ordered = np.take_along_axis(times, order, axis=0)
    ordered[1:][ordered[1:] <= ordered[:-1] * (1 + ROUNDING)] = 0
    joined = np.empty_like(times)
    np.put_along_axis(joined, order, np.maximum.accumulate(ordered, axis=0), axis=0)
    return joined
