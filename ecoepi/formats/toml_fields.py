"""The values in a model file, each checked, with any fault placed on its line."""

from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any, NoReturn

from ecoepi.errors import ModelError
from ecoepi.formats.text import LineError, on_line
from ecoepi.formats.toml_syntax import Document, Key
from ecoepi.names import Named, resolve
from ecoepi.values import exact


class Fields:
    """Each method takes the path of a key in the document, and gives its checked value."""

    def __init__(self, text: str) -> None:
        document = Document(text)
        self.data, self.lines = document.data, document.lines

    def fail(self, path: Key, problem: str) -> NoReturn:
        raise LineError(problem, self.lines[path])

    def get(self, path: Key, kind: Any = object, wanted: str = "", default: Any = None) -> Any:
        if path not in self.lines:
            return default
        value: Any = self.data
        for key in path:
            value = value[key]
        if not isinstance(value, kind):
            self.fail(path, f"{label(path)} must be {wanted}.")
        return value

    def table(self, path: Key) -> Any:
        return self.get(path, dict, "a table of name = value", {})

    def text(self, path: Key) -> str:
        return self.get(path, str, "text in quotes")

    def number(self, path: Key) -> Fraction:
        with on_line(self.lines[path]):
            return exact(self.get(path), label(path))

    def named(self, path: Key, known: Collection[str], read: Callable[[Key], Any]) -> Named[Any]:
        values = {}
        for key in self.table(path):
            with on_line(self.lines[*path, key]):
                name = resolve(key, known, f"name in {label(path)}:")
                if name in values:
                    raise ModelError(f"{name!r} is given twice, in two spellings; keep one.")
            values[name] = read((*path, key))
        return Named(values)


def label(path: Key) -> str:
    """The name of a key in a message, such as `ranges.beta`."""
    return ".".join(key for key in path if isinstance(key, str))
