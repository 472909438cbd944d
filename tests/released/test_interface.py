"""What was released keeps working.

interface.json lists the public names of every release under the modules that defined them, the
documented members of their results, and what released docs and notebooks import.
In a signature, `:` marks a keyword-only argument and `/` a positional-only one.
"""

import functools
import importlib
import inspect
import json
import re
import shlex
from pathlib import Path

import pytest

from ecoepi.cli import _parser

INTERFACE = json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))
MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":", "POSITIONAL_ONLY": "/"}


def written(parameter):
    text = MARKS.get(parameter.kind.name, "") + parameter.name
    if parameter.default is parameter.empty:
        return text
    plain = isinstance(parameter.default, int | float | str | tuple | None)
    return f"{text}={repr(parameter.default) if plain else '...'}"


def accepts(function, released):
    """Whether every call that fitted the `released` signature fits `function`, to the same end."""
    old = re.findall(r"(?:'[^']*'|\S)+", released)
    new = [written(p) for p in inspect.signature(function).parameters.values()]
    # A required argument may have gained a default.
    new = [text.split("=")[0] if text.split("=")[0] in old else text for text in new]
    in_order = [text for text in old if text[0] not in ":*"]
    added = [text for text in new if text not in old]
    return (
        new[: len(in_order)] == in_order
        and set(old) <= set(new)
        and all("=" in text or text[0] == "*" for text in added)
    )


@pytest.mark.parametrize("path", INTERFACE)
def test_released_names_and_signatures_hold(path):
    module = importlib.import_module(path)
    for name, signature in INTERFACE[path].items():
        member = functools.reduce(getattr, name.split("."), module)
        assert signature is None or accepts(member, signature), f"{path}.{name}({signature})"


def test_a_changed_signature_is_noticed():
    released = "model :budget=20"
    assert accepts(lambda model, *, budget=20, seed=0: None, released)
    assert not accepts(lambda system, *, budget=20: None, released)
    assert not accepts(lambda model, *, budget=10: None, released)
    assert not accepts(lambda model, *, budget=20, seed: None, released)


@pytest.mark.parametrize(
    "line",
    [
        "reproduce khalaf wang --out book --force",
        "run khalaf -p u2 0.3 -p x_0 -1/2 --out what-if --force",
        "analyse iosr --out r --infected w z --vary p2 -1e-3 1 -p mu 1/9 --t-end 5 --force",
        "analyze iosr --out r --infected w --infected z",
    ],
)
def test_released_flags_hold(line):
    assert _parser().parse_args(shlex.split(line)).command == line.split()[0]
