"""A compendium that a release laid out keeps its own notebooks, and they run with today's package.

The releases are taken from this checkout's history.
"""

import ast
import shutil
import subprocess
from pathlib import Path
from types import ModuleType

import nbformat
import pytest

from ecoepi.cli import main

ROOT = Path(__file__).parents[2]


@pytest.fixture(params=["859ef2d", "da32dbc", "ebb5149"])
def book(request, tmp_path):
    """The notebooks and the data of a release."""
    archive = tmp_path / "book.zip"
    command = ["git", "archive", "-0", "--output", archive, request.param, "notebooks", "data"]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"this copy has no history that reaches the release {request.param}")
    shutil.unpack_archive(archive, tmp_path / "book")
    return tmp_path / "book"


def imports_from_ecoepi(source):
    """Each such statement of a file."""
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom) and "ecoepi" in ast.unparse(node):
            yield ast.unparse(node)


def missing_members(source, namespace):
    """Each `module.name` in a file, for the imported `namespace`, that the module lacks."""
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            module = namespace.get(node.value.id)
            if isinstance(module, ModuleType) and not hasattr(module, node.attr):
                yield ast.unparse(node)


def test_every_import_of_a_released_notebook_works(book):
    sources = sorted(book.glob("notebooks/**/*.py"))
    assert len(sources) >= 8
    for source in sources:
        namespace = {}
        for statement in imports_from_ecoepi(source):
            exec(compile(statement, source.name, "exec"), namespace)
        assert list(missing_members(source, namespace)) == [], source.name


@pytest.mark.slow
@pytest.mark.notebook
def test_a_released_overview_rebuilds(book):
    overview = book / "notebooks" / "00_overview.ipynb"
    overview.unlink()
    assert main(["reproduce", "overview", "--out", str(book)]) == 0
    assert "wang-e4-global" in nbformat.writes(nbformat.read(overview, 4))
    assert (book / "figures" / "overview" / "verdicts.png").exists()
