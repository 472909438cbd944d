"""The [[claims]] of a model file: what a manuscript says of its model."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ecoepi.errors import ModelError, suggestion
from ecoepi.formats.text import on_line
from ecoepi.formats.toml_fields import Fields
from ecoepi.formats.toml_syntax import Key, numeral
from ecoepi.model import Model
from ecoepi.names import resolve

# The key that marks a kind of claim: the keys that it needs, and those that it may add.
CLAIMS = {"equilibrium": ((), ("stable",)), "start": (("tends_to",), ()), "r0": (("infected",), ())}
CLAIM_KEYS = (*CLAIMS, "stable", "tends_to", "infected", "where", "parameters")


def read_claims(fields: Fields, model: Model) -> tuple[dict[str, Any], ...]:
    """The claims in a file, checked against its model."""
    claims = fields.get(("claims",), list, "a list: head each claim with [[claims]]", [])
    reader = _Claims(fields, model)
    return tuple(reader.claim(("claims", index)) for index in range(len(claims)))


def claim_blocks(model: Model) -> list[tuple[str, Mapping[str, Any]]]:
    """The heading and the table that write each claim."""
    return [("[[claims]]", claim) for claim in model.notes.claims]


class _Claims:
    def __init__(self, fields: Fields, model: Model) -> None:
        self.fields, self.model = fields, model

    def claim(self, path: Key) -> dict[str, Any]:
        given = self.fields.table(path)
        for key in given:
            if key not in CLAIM_KEYS:
                self.fields.fail(
                    (*path, key), f"Unknown key {key!r}. {suggestion(key, CLAIM_KEYS)}"
                )
        if len(kinds := [key for key in given if key in CLAIMS]) != 1:
            self.fields.fail(path, "A claim has exactly one of equilibrium, start and r0.")
        needed, optional = CLAIMS[kinds[0]]
        for key in given:
            if key not in (*kinds, *needed, *optional, "where", "parameters"):
                self.fields.fail((*path, key), f"{key} does not go with {kinds[0]}; remove it.")
        if missing := [key for key in needed if key not in given]:
            self.fields.fail(path, f"A claim with {kinds[0]} also needs {missing[0]}.")
        return {key: self.claimed((*path, key)) for key in given}

    def claimed(self, path: Key) -> Any:
        key, model = path[-1], self.model
        if key == "where":
            return self.fields.text(path)
        if key == "stable":
            return self.fields.get(path, bool, "true or false")
        if key == "parameters":
            return dict(self.fields.named(path, model.parameters, self.printed))
        with on_line(self.fields.lines[path]):
            if key == "r0":
                if isinstance(r0 := self.fields.get(path), str) and numeral(r0) is r0:
                    model.parse(r0)
                    return r0
                return self.printed(path)
            if key == "infected":
                names = self.fields.get(path, list, 'a list of states, such as ["I"]')
                states = [resolve(name, model.states, "state") for name in names]
                if not states or len(set(states)) < len(states):
                    raise ModelError("infected must list one or more states, each once.")
                return states
        point = self.fields.named(path, model.states, self.printed)
        if missing := [name for name in model.states if name not in point]:
            self.fields.fail(
                path, f"{key} needs a value for every state; add {', '.join(missing)}."
            )
        return dict(point)

    def printed(self, path: Key) -> int | Decimal | str:
        """A number with the digits that it was printed with."""
        self.fields.number(path)
        value = self.fields.get(path)
        return numeral(value) if isinstance(value, str) else value
