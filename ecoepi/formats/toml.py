"""The model file; docs/model-files.md describes it."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ecoepi.errors import ModelError, suggestion
from ecoepi.formats.text import on_line
from ecoepi.formats.toml_claims import claim_blocks, read_claims
from ecoepi.formats.toml_fields import Fields, label
from ecoepi.formats.toml_syntax import COMMA, Key, numeral
from ecoepi.interventions import Intervention
from ecoepi.model import Model, Notes
from ecoepi.names import Named
from ecoepi.schedule import TIMING
from ecoepi.values import exact, number_text

FORMAT = 2  # the newest; only a file with interventions needs it
TEXTS = ("title", "citation", "description")
MATHEMATICS = ("equations", "definitions", "parameters", "initial")
NOTES = ("descriptions", "ranges", "presets", "claims")
KEYS = ("format", *TEXTS, "t_end", *MATHEMATICS, "interventions", *NOTES)


def loads(text: str) -> Model:
    """The model that the text of a model file describes."""
    return _Reader(text).model


def dumps(model: Model) -> str:
    """The text of a model file that reads back as `model`, notes included."""
    notes = model.notes
    head = {key: getattr(notes, key) for key in (*TEXTS, "t_end") if getattr(notes, key)}
    tables: dict[str, Mapping[str, Any]] = {
        "equations": {name: model.source[name] for name in model.states},
        "definitions": {name: model.source[name] for name in model.definitions},
        "parameters": model.parameters,
        "initial": model.initial,
        "descriptions": notes.descriptions,
        "ranges": notes.ranges,
    }
    blocks = [
        ([], {"format": FORMAT if model.interventions else 1, **head}),
        *(([f"[{name}]"], table) for name, table in tables.items() if table),
        *((["[[interventions]]"], _intervention(one)) for one in model.interventions),
        *(([f"[presets.{_value(name)}]"], table) for name, table in notes.presets.items()),
        *(([heading], table) for heading, table in claim_blocks(model)),
    ]
    return "\n\n".join("\n".join([*heading, *_pairs(table)]) for heading, table in blocks) + "\n"


def _intervention(intervention: Intervention) -> dict[str, Any]:
    """Its table, with plain numbers out of their quotes."""
    table = intervention.to_dict()
    table |= {key: _unquoted(table[key]) for key in TIMING if key in table}
    return table | {"set": {name: _unquoted(text) for name, text in table["set"].items()}}


def _unquoted(formula: str) -> int | Decimal | str:
    number = numeral(formula)
    return number if str(number) == formula else formula


def _pairs(table: Mapping[str, Any]) -> list[str]:
    keys = (key if re.fullmatch(r"\w+", key, re.ASCII) else _value(key) for key in table)
    return [f"{key} = {_value(value)}" for key, value in zip(keys, table.values(), strict=True)]


def _value(value: Any) -> str:
    if isinstance(value, str):
        short = {"\n": r"\n", '"': r"\"", "\\": r"\\"}
        escaped = (short.get(c, c if c.isprintable() else rf"\U{ord(c):08X}") for c in value)
        return f'"{"".join(escaped)}"'
    if isinstance(value, bool | Decimal):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ", ".join(_pairs(value)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    text = number_text(exact(value))
    return f'"{text}"' if "/" in text else text


class _Reader(Fields):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.check_top()
        tables = {key: self.table((key,)) for key in MATHEMATICS}
        with on_line(self.lines.get(("equations",)), self.lines):
            model = Model(**tables)
        model = self.with_interventions(model)
        described = [*model.symbols, *model.definitions]
        texts: dict[str, Any] = {key: self.text((key,)) for key in TEXTS if key in self.data}
        presets = {
            name: self.named(("presets", name), model.symbols, self.number)
            for name in self.table(("presets",))
        }
        notes = Notes(
            **texts,
            t_end=self.number(("t_end",)) if "t_end" in self.data else None,
            descriptions=self.named(("descriptions",), described, self.text),
            ranges=self.named(("ranges",), model.symbols, self.range),
            presets=Named(presets),
            claims=read_claims(self, model),
        )
        if notes.t_end is not None and notes.t_end <= 0:
            self.fail(("t_end",), "t_end must be above 0.")
        self.model = model.with_notes(notes)

    def with_interventions(self, model: Model) -> Model:
        path = ("interventions",)
        listed = self.get(path, list, "a list: head each one with [[interventions]]", [])
        if not listed:
            return model
        lines = {
            (key[0], ".".join(map(str, key[1:]))): line
            for key, line in self.lines.items()
            if key[:1] == path
        }
        with on_line(self.lines[path], lines):
            return model.with_interventions(listed)

    def check_top(self) -> None:
        version = self.get(("format",), int, "a whole number, such as 1", FORMAT)
        if not 1 <= version <= FORMAT or version is True:
            fix = "Upgrade ecoepi." if version > FORMAT else "Write format = 1."
            self.fail(("format",), f"This is format {version}; ecoepi reads 1 and 2. {fix}")
        if version == 1 and "interventions" in self.data:
            self.fail(("format",), "A file with interventions is format 2. Write format = 2.")
        for key, value in self.data.items():
            if key not in KEYS:
                hint = "" if isinstance(value, dict) else " Is a heading missing above it?"
                self.fail((key,), f"Unknown table or key {key!r}. {suggestion(key, KEYS)}{hint}")
        if "equations" not in self.data:
            raise ModelError('The table [equations] is missing. It has lines such as x = "-x".')

    def range(self, path: Key) -> tuple[Fraction, Fraction]:
        if len(self.get(path, list, "two numbers, [low, high]")) != 2:
            self.fail(path, f"{label(path)} must be two numbers, [low, high]. {COMMA}")
        low, high = self.number((*path, 0)), self.number((*path, 1))
        if low >= high:
            self.fail(path, f"{label(path)} must be [low, high], with low below high.")
        return low, high
