"""What the reader takes away from the explorer: a model with true notes, its code and its file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import Named
from ecoepi.values import number_text


def with_true_notes(
    model: Model, given: Model, end: Fraction, place: str = "the explorer"
) -> Model:
    """`model`, which is `given` with values changed in `place`, with notes that hold for those."""
    before = {**given.parameters, **given.initial}
    now = {**model.parameters, **model.initial}
    changed = [name for name in now if now[name] != before.get(name)]
    changes = [f"{label(model, name)} = {number_text(now[name])}" for name in changed]
    if given.notes.t_end not in (None, end):
        changes.append(f"end time = {number_text(end)}")
    notes = replace(given.notes, t_end=end)
    if not changes:
        return model.with_notes(notes)

    # The old description may say whose values these are, so none of it can stay.
    description = f"Set in {place}: {', '.join(changes)}."
    if changed and notes.claims:
        description += " The claims are left out, since they were made for other values."
        notes = replace(notes, claims=())

    # A preset lists only where it differs from the model, so it must now undo the changes too.
    undone = {name: before[name] for name in changed if name in before}
    presets = Named((title, Named({**undone, **own})) for title, own in notes.presets.items())
    return model.with_notes(replace(notes, description=description, presets=presets))


def label(model: Model, name: str) -> str:
    """How the panel writes a name: x(0) for the start of the state x."""
    return f"{name}(0)" if name in model.states else name


def model_code(model: Model) -> str:
    """The call of `ee.Model` that rebuilds the mathematics of `model`."""
    parts = [
        repr({name: model.source[name] for name in model.states}),
        f"parameters={_numbers_code(model.parameters)}",
        f"initial={_numbers_code(model.initial)}",
    ]
    if model.definitions:
        definitions = {name: model.source[name] for name in model.definitions}
        parts.append(f"definitions={definitions!r}")
    if model.interventions:
        parts.append(f"interventions={[each.to_dict() for each in model.interventions]!r}")
    arguments = "".join(f"    {part},\n" for part in parts)
    return f"ee.Model(\n{arguments})"


def _numbers_code(values: Mapping[str, Fraction]) -> str:
    pairs = (f"{name!r}: {_number_code(value)}" for name, value in values.items())
    return "{" + ", ".join(pairs) + "}"


def _number_code(value: Fraction) -> str:
    """A ratio goes in quotes, for Python would round it."""
    text = number_text(value)
    return repr(text) if "/" in text else text


def save_new(model: Model, name: str) -> str:
    """Write `model` to a file that does not exist yet, and say what was done."""
    name = name.strip()
    if not name:
        raise ModelError("Type a name for the file, such as my_model.toml.")
    if os.path.lexists(os.path.expanduser(name)):
        raise ModelError(f"{name} exists already; choose another name.")
    path = model.save(name)
    if path.suffix.lower() == ".toml":
        return f"Saved {path}."
    return f"Saved {path}. Only a .toml file is sure to keep exact fractions and the end time."
