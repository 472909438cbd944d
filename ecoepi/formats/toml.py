"""The model file; docs/model-files.md describes it."""

import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from ecoepi.errors import ModelError, suggestion
from ecoepi.formats.text import LineError, on_line
from ecoepi.formats.toml_syntax import COMMA, Document, Key, numeral
from ecoepi.model import Model, Notes
from ecoepi.names import Named, resolve
from ecoepi.values import exact, number_text

FORMAT = 1
TEXTS = ("title", "citation", "description")
MATHEMATICS = ("equations", "definitions", "parameters", "initial")
KEYS = ("format", *TEXTS, "t_end", *MATHEMATICS, "descriptions", "ranges", "presets", "claims")
# The key that marks a kind of claim: the keys that it needs, and those that it may add.
CLAIMS = {"equilibrium": ((), ("stable",)), "start": (("tends_to",), ()), "r0": (("infected",), ())}
CLAIM_KEYS = (*CLAIMS, "stable", "tends_to", "infected", "where", "parameters")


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
        ([], {"format": FORMAT, **head}),
        *(([f"[{name}]"], table) for name, table in tables.items() if table),
        *(([f"[presets.{_value(label)}]"], table) for label, table in notes.presets.items()),
        *((["[[claims]]"], claim) for claim in notes.claims),
    ]
    return "\n\n".join("\n".join([*heading, *_pairs(table)]) for heading, table in blocks) + "\n"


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


class _Reader:
    """Each method takes the path of a key in the document, and gives its checked value."""

    def __init__(self, text: str) -> None:
        document = Document(text)
        self.data, self.lines = document.data, document.lines
        self.check_top()
        tables = {key: self.table((key,)) for key in MATHEMATICS}
        with on_line(self.lines.get(("equations",)), self.lines):
            self.model = model = Model(**tables)
        described = [*model.symbols, *model.definitions]
        texts: dict[str, Any] = {key: self.text((key,)) for key in TEXTS if key in self.data}
        presets = {
            label: self.named(("presets", label), model.symbols, self.number)
            for label in self.table(("presets",))
        }
        claims = self.get(("claims",), list, "a list: head each claim with [[claims]]", [])
        notes = Notes(
            **texts,
            t_end=self.number(("t_end",)) if "t_end" in self.data else None,
            descriptions=self.named(("descriptions",), described, self.text),
            ranges=self.named(("ranges",), model.symbols, self.range),
            presets=Named(presets),
            claims=tuple(self.claim(("claims", index)) for index in range(len(claims))),
        )
        if notes.t_end is not None and notes.t_end <= 0:
            self.fail(("t_end",), "t_end must be above 0.")
        self.model = model.with_notes(notes)

    def check_top(self) -> None:
        version = self.get(("format",), int, f"a whole number, such as {FORMAT}", FORMAT)
        if version != FORMAT or version is True:
            fix = "Upgrade ecoepi." if version > FORMAT else f"Write format = {FORMAT}."
            self.fail(("format",), f"This is format {version}; ecoepi reads {FORMAT}. {fix}")
        for key, value in self.data.items():
            if key not in KEYS:
                hint = "" if isinstance(value, dict) else " Is a heading missing above it?"
                self.fail((key,), f"Unknown table or key {key!r}. {suggestion(key, KEYS)}{hint}")
        if "equations" not in self.data:
            raise ModelError('The table [equations] is missing. It has lines such as x = "-x".')

    def fail(self, path: Key, problem: str) -> NoReturn:
        raise LineError(problem, self.lines[path])

    def get(self, path: Key, kind: Any = object, wanted: str = "", default: Any = None) -> Any:
        if path not in self.lines:
            return default
        value: Any = self.data
        for key in path:
            value = value[key]
        if not isinstance(value, kind):
            self.fail(path, f"{_label(path)} must be {wanted}.")
        return value

    def table(self, path: Key) -> Any:
        return self.get(path, dict, "a table of name = value", {})

    def text(self, path: Key) -> str:
        return self.get(path, str, "text in quotes")

    def number(self, path: Key) -> Fraction:
        with on_line(self.lines[path]):
            return exact(self.get(path), _label(path))

    def printed(self, path: Key) -> int | Decimal | str:
        self.number(path)
        return numeral(value) if isinstance(value := self.get(path), str) else value

    def range(self, path: Key) -> tuple[Fraction, Fraction]:
        if len(self.get(path, list, "two numbers, [low, high]")) != 2:
            self.fail(path, f"{_label(path)} must be two numbers, [low, high]. {COMMA}")
        low, high = self.number((*path, 0)), self.number((*path, 1))
        if low >= high:
            self.fail(path, f"{_label(path)} must be [low, high], with low below high.")
        return low, high

    def named(self, path: Key, known: Collection[str], read: Callable[[Key], Any]) -> Named[Any]:
        values = {}
        for key in self.table(path):
            with on_line(self.lines[*path, key]):
                if (name := resolve(key, known, f"name in {_label(path)}:")) in values:
                    raise ModelError(f"{name!r} is given twice, in two spellings; keep one.")
            values[name] = read((*path, key))
        return Named(values)

    def claim(self, path: Key) -> dict[str, Any]:
        given = self.table(path)
        for key in given:
            if key not in CLAIM_KEYS:
                self.fail((*path, key), f"Unknown key {key!r}. {suggestion(key, CLAIM_KEYS)}")
        if len(kinds := [key for key in given if key in CLAIMS]) != 1:
            self.fail(path, "A claim has exactly one of equilibrium, start and r0.")
        needed, optional = CLAIMS[kinds[0]]
        for key in given:
            if key not in (*kinds, *needed, *optional, "where", "parameters"):
                self.fail((*path, key), f"{key} does not go with {kinds[0]}; remove it.")
        if missing := [key for key in needed if key not in given]:
            self.fail(path, f"A claim with {kinds[0]} also needs {missing[0]}.")
        return {key: self.claimed((*path, key)) for key in given}

    def claimed(self, path: Key) -> Any:
        key, model = path[-1], self.model
        if key == "where":
            return self.text(path)
        if key == "stable":
            return self.get(path, bool, "true or false")
        if key == "parameters":
            return dict(self.named(path, model.parameters, self.printed))
        with on_line(self.lines[path]):
            if key == "r0":
                if isinstance(r0 := self.get(path), str) and numeral(r0) is r0:
                    model.parse(r0)
                    return r0
                return self.printed(path)
            if key == "infected":
                names = self.get(path, list, 'a list of states, such as ["I"]')
                states = [resolve(name, model.states, "state") for name in names]
                if not states or len(set(states)) < len(states):
                    raise ModelError("infected must list one or more states, each once.")
                return states
        point = self.named(path, model.states, self.printed)
        if missing := [name for name in model.states if name not in point]:
            self.fail(path, f"{key} needs a value for every state; add {', '.join(missing)}.")
        return dict(point)


def _label(path: Key) -> str:
    return ".".join(key for key in path if isinstance(key, str))
