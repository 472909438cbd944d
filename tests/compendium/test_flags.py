"""Advice suits the place where it is read."""

import ast
import re
from pathlib import Path

import pytest

import ecoepi as ee
from ecoepi.compendium import flags

ROOT = Path(__file__).parents[2]
TEMPLATE = ROOT / "notebooks" / "07_your_model.py"
PYTHON = re.compile(r"\b[a-z_]{2,}=|\b(model|ee)\.[a-z]|in the parameter [a-z]")
FLAG = re.compile(r"(?<![\w-])--[a-z]")
# These give the syntax of a file, or code to copy, or belong to calls that no command makes.
NOT_ADVICE_IN_A_REPORT = ("formats", "explorer", "checks.py", "volterra.py", "cards.py")
ONLY_FROM_PYTHON = ("at= must be", "at= takes", "new_infections= must")


def sentences(path):
    """Each string of several words in a file, but for docstrings. A gap is filled with a 1."""
    tree = ast.parse(path.read_text("utf-8"))
    skipped = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr):
            skipped.add(node.value)
        if node in skipped:
            continue
        if isinstance(node, ast.JoinedStr):
            skipped.update(node.values)
            text = "".join(p.value if isinstance(p, ast.Constant) else "1" for p in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            text = node.value.replace("{}", "1")
        else:
            continue
        if " " in text and "<" not in text:
            yield text


@pytest.fixture(scope="module")
def messages():
    """What the analyses and the template notebook can say."""
    found = list(sentences(TEMPLATE))
    for path in sorted((ROOT / "ecoepi").rglob("*.py")):
        parts = set(path.relative_to(ROOT).parts)
        if not parts & {"compendium", "cli.py", *NOT_ADVICE_IN_A_REPORT}:
            found += sentences(path)
    return [text for text in found if not text.startswith(ONLY_FROM_PYTHON)]


@pytest.mark.slow
def test_no_python_reaches_the_command_line(messages):
    assert [text for text in map(flags.in_flags, messages) if PYTHON.search(text)] == []


@pytest.mark.slow
def test_no_flag_reaches_a_notebook(messages):
    assert [text for text in messages if FLAG.search(text)] == []


@pytest.mark.slow
def test_every_rewording_is_of_something_that_is_said(messages):
    patterns = [*flags.EVERYWHERE, *flags.FOR_OPTIONS, *flags.FOR_CLAIMS]
    assert [p for p in patterns if not any(re.search(p, text) for text in messages)] == []


def test_one_error_in_its_three_places():
    seasonal = ee.Model({"I": "(2 + sin(t))*I*(1 - I) - I"})
    with pytest.raises(ee.ModelError, match=r"repeat as period=\.$") as caught:
        ee.reproduction_number(seasonal, ["I"])
    assert flags.in_flags(str(caught.value)).endswith("repeat as --period T.")
    assert flags.in_keys(str(caught.value)).endswith("repeat as the claim's period key.")
