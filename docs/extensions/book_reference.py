"""Attributes that share a description in a docstring share one entry in the reference."""

import re
from typing import Any

from sphinx.application import Sphinx

FIELD = re.compile(r"^:(ivar|vartype) (\w+(?:, \w+)+):")


def join_names(
    app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Write "low, high" as low/high, for Sphinx takes a word before a space to be a type."""
    for index, line in enumerate(lines):
        field = FIELD.match(line)
        if field:
            names = field[2].replace(", ", "/")
            lines[index] = f":{field[1]} {names}:{line[field.end() :]}"


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", join_names, priority=600)  # after Napoleon's 500
