"""Other ways to write the same model. Each takes a Case and gives a Rewritten."""

import tempfile
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import sympy as sp

import ecoepi as ee

MILLION = 10**6


@dataclass(frozen=True)
class Rewritten:
    """An old state is the sum of its `parts` (by default, itself) divided by its `units`."""

    model: ee.Model
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    units: dict[str, int] = field(default_factory=dict)

    def names(self, old):
        """The new names of some old states, such as the infected classes."""
        return [part for name in old for part in self.parts.get(name, (name,))]

    def values(self, state, old):
        """The values of the `old` states, from a state of the new model."""
        return tuple(
            sum(state[part] for part in self.names([name])) / self.units.get(name, 1)
            for name in old
        )


def renamed(case):
    """With names that sort the other way round, and some that mean something to SymPy."""
    model = case.model
    awkward = ["zeta", "pi", "lambda", "gamma", "beta", "Q", "O", "E"]
    order = sorted(model.symbols)
    names = dict(zip(order, awkward + [f"A{99 - k}" for k in range(len(order))], strict=False))
    symbols = {model.symbols[old]: sp.Symbol(new) for old, new in names.items()}
    new = ee.Model(
        {names[x]: rate.xreplace(symbols) for x, rate in model.equations.items()},
        {names[p]: value for p, value in model.parameters.items()},
        {names[x]: value for x, value in model.initial.items()},
    )
    return Rewritten(new, {x: (names[x],) for x in model.states})


def reordered(case):
    tables = case.equations, case.parameters, case.initial
    return Rewritten(ee.Model(*(dict(reversed(table.items())) for table in tables)))


def multiplied_out(case):
    rates = {x: sp.expand(rate) for x, rate in case.model.equations.items()}
    return Rewritten(ee.Model(rates, case.parameters, case.initial))


def over_one_denominator(case):
    rates = {x: sp.factor(rate) for x, rate in case.model.equations.items()}
    return Rewritten(ee.Model(rates, case.parameters, case.initial))


def in_other_units(case, every=1):
    """Every state, or every second one, counted in units a million times smaller."""
    model = case.model
    units = dict.fromkeys(model.states[::every], MILLION)
    scaled = {model.symbols[x]: model.symbols[x] / MILLION for x in units}
    rates = {x: units.get(x, 1) * rate.xreplace(scaled) for x, rate in model.equations.items()}
    start = {x: units.get(x, 1) * value for x, value in model.initial.items()}
    return Rewritten(ee.Model(rates, case.parameters, start), units=units)


def in_slower_time(case):
    rates = {x: f"({rate})/{MILLION}" for x, rate in case.equations.items()}
    return Rewritten(ee.Model(rates, case.parameters, case.initial))


def with_counters(case):
    """With a running count of one state's gains (the infected's, if any), and a count of that."""
    name = (case.infected or case.model.states)[0]
    terms = sp.Add.make_args(sp.expand(case.model.equations[name]))
    gains = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    rates = case.equations | {"count": gains, "area": "count"}
    return Rewritten(ee.Model(rates, case.parameters, case.initial | {"count": 7, "area": 0}))


def with_removed_split(case):
    """With three tenths of the removed in a class of their own. Without one, it is unchanged."""
    model, name = case.model, case.removed
    if name is None:
        return Rewritten(model)
    removed, other = model.symbols[name], sp.Symbol("other")
    entering = model.equations[name].subs(removed, 0)
    leaving = entering - model.equations[name]
    rates = {x: rate.subs(removed, removed + other) for x, rate in model.equations.items()}
    rates[name] = 7 * entering / 10 - leaving
    rates["other"] = 3 * entering / 10 - leaving.subs(removed, other)
    start = {name: model.initial[name] / 2, "other": model.initial[name] / 2}
    new = ee.Model(rates, case.parameters, case.initial | start)
    return Rewritten(new, {name: (name, "other")})


def with_a_definition(case):
    """With the longest term of the first rate given a name, wherever it occurs."""
    model = case.model
    term = max(sp.Add.make_args(model.rhs[0]), key=sp.count_ops)
    term = -term if term.could_extract_minus_sign() else term
    rates = {x: rate.subs(term, sp.Symbol("flow")) for x, rate in model.equations.items()}
    return Rewritten(ee.Model(rates, case.parameters, case.initial, definitions={"flow": term}))


def through_a_file(case, suffix):
    with tempfile.TemporaryDirectory() as folder:
        model = ee.load(case.model.save(Path(folder) / f"model{suffix}"))
    # A format that ignores case may have had to change a name; the order is kept.
    pairs = zip(case.model.states, model.states, strict=True)
    return Rewritten(model, {old: (new,) for old, new in pairs})


REWRITINGS = {
    "renamed": renamed,
    "reordered": reordered,
    "multiplied out": multiplied_out,
    "over one denominator": over_one_denominator,
    "other units": in_other_units,
    "mixed units": partial(in_other_units, every=2),
    "slower time": in_slower_time,
    "counters": with_counters,
    "removed split": with_removed_split,
    "definition": with_a_definition,
    "toml": partial(through_a_file, suffix=".toml"),
    "sbml": partial(through_a_file, suffix=".xml"),
    "xpp": partial(through_a_file, suffix=".ode"),
}
