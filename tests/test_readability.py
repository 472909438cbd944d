"""Rules that keep the package readable, checked on its syntax trees."""

import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ecoepi"
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}


def nodes(kind):
    for name, tree in TREES.items():
        yield from ((name, node) for node in ast.walk(tree) if isinstance(node, kind))


def test_a_class_name_means_one_thing():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef) if node.name[0] != "_")
    assert [name for name, count in counts.items() if count > 1] == []


@pytest.mark.slow
def test_tolerances_have_names():
    """A very small or very large float stands at the top of a file, and not inside a function."""
    inline = {
        f"{name}:{node.lineno}"
        for name, function in nodes(ast.FunctionDef)
        for statement in function.body
        for node in ast.walk(statement)
        if isinstance(node, ast.Constant) and isinstance(node.value, float)
        if 0 < node.value <= 1e-2 or node.value >= 1e3
    }
    assert sorted(inline) == []


def test_no_branch_depends_on_a_sentence():
    def is_sentence(node):
        return isinstance(node, ast.Constant) and len(str(node.value).split()) > 3

    comparisons = nodes(ast.Compare)
    found = [
        (n, c.lineno) for n, c in comparisons if any(map(is_sentence, [c.left, *c.comparators]))
    ]
    assert found == []


def test_nothing_changes_the_filters_of_warnings_for_a_while():
    """`catch_warnings` is not thread-safe, and can leave every warning silenced."""
    assert [name for name, node in nodes(ast.Attribute) if node.attr == "catch_warnings"] == []


def test_each_folder_says_where_to_start_reading():
    folders = {name: tree for name, tree in TREES.items() if name.endswith("/__init__.py")}
    assert [name for name, tree in folders.items() if ".py" not in ast.get_docstring(tree)] == []
