"""The notebooks stay right when a reader reruns any cell, at any time.

The means is that a name is bound in one cell only, and that no cell changes another's objects.
"""

import ast
import copy
import random
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import jupytext
import pytest
from nbclient import NotebookClient
from nbformat import v4

from ecoepi.compendium.reproduce import obstacle

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "source", sorted(NOTEBOOKS.glob("*.py")), ids=lambda path: path.stem
)
# For each notebook with a parameters cell, an edit that changes its answer.
EDITS = {
    "01_wang": "k2 = 0.05; beta1 = 0.1",
    "02_iosr": "mu = 2",
    "03_ghasemabadi": "beta1 = 1.1",
    "04_khalaf": "u2 = 0.6",
    "05_hincal": "r = 2; pi = 0.1",
    "07_your_model": "model_file = 'wang'; infected = ['Ix', 'Iy']",
    "08_three_questions": "q = 1; x = 0.3",
    "09_finite_populations": "chapter = 4; capacity = 60",
}
OWN_SCOPE = (ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension)
MUTATORS = {"append", "extend", "insert", "pop", "remove", "setdefault", "sort", "update"}
WIDGET = "application/vnd.jupyter.widget-view+json"


def code_cells(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def has_tag(cell, tag):
    return tag in cell.metadata.get("tags", ())


def top_level(node):
    """The nodes of a cell, without those inside its functions or its comprehensions' loops."""
    yield node
    if not isinstance(node, OWN_SCOPE):
        for child in ast.iter_child_nodes(node):
            yield from top_level(child)


def bound_names(code):
    names = set()
    for node in top_level(ast.parse(code)):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
    return names - {"_"}


def changed_names(code):
    """The names whose objects a cell changes in place, as in `a[0] = 1` or `a.append(1)`."""
    names = set()
    for node in top_level(ast.parse(code)):
        if isinstance(node, ast.Subscript | ast.Attribute):
            stores = not isinstance(node.ctx, ast.Load)
            if stores or getattr(node, "attr", "") in MUTATORS:
                while isinstance(node, ast.Subscript | ast.Attribute):
                    node = node.value
                if isinstance(node, ast.Name):
                    names.add(node.id)
    return names - {"np"}  # np.append and its like make new arrays.


def shared_names(codes):
    """The names that several cells bind or change, each with the numbers of those cells."""
    owners = defaultdict(list)
    for number, code in enumerate(codes, 1):
        for name in bound_names(code) | changed_names(code):
            owners[name].append(number)
    return {name: numbers for name, numbers in owners.items() if len(numbers) > 1}


@each_notebook
def test_a_name_belongs_to_one_cell(source):
    assert shared_names(cell.source for cell in code_cells(jupytext.read(source).cells)) == {}


def test_a_name_in_two_cells_is_noticed():
    for second in "x = 2", "for x in []: pass", "import x", "x[0].y = 2", "x.append(2)", "del x":
        assert shared_names(["x = [1]", second]) == {"x": [1, 2]}
    assert shared_names(["x = [1]", "[x for x in x]", "def f(x): x = 2"]) == {}


@contextmanager
def kernel():
    """A function that runs code as a cell of a real kernel, and returns what the reader sees."""
    notebook = v4.new_notebook(cells=[v4.new_code_cell()])
    resources = {"metadata": {"path": str(NOTEBOOKS)}}
    client = NotebookClient(notebook, kernel_name="python3", resources=resources, timeout=None)
    client.store_widget_state = False
    client.reset_execution_trackers()

    def run(code):
        outputs = copy.deepcopy(client.execute_cell(v4.new_code_cell(code), 0).outputs)
        for output in outputs:
            output.pop("execution_count", None)
            output.get("data", {}).pop(WIDGET, None)  # a new id each time, beside a still picture
        return outputs

    with client.setup_kernel():
        yield run


def your_turn(notebook):
    """The code cells that answer for the parameters cell: those up to the end of its section.

    In a notebook with no section called Your turn, they are all that follow.
    """
    [start] = (n for n, cell in enumerate(notebook.cells) if has_tag(cell, "parameters"))
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    has_section = any("## Your turn" in text for text in prose)
    cells = []
    for cell in notebook.cells[start + 1 :]:
        if has_section and cell.cell_type == "markdown" and "\n## " in f"\n{cell.source}":
            break
        cells.append(cell)
    return notebook.cells[start], code_cells(cells)


def out_of_order(cells):
    """The first cell, which sets everything up; the last, which sums up; the rest at random."""
    middle = cells[1:-1]
    random.Random(0).shuffle(middle)
    return cells[:1] + cells[1:][-1:] + middle


@pytest.mark.slow
@pytest.mark.notebook
@pytest.mark.usefixtures("kernel_settings")
@each_notebook
def test_any_cell_at_any_time(source, tmp_path, monkeypatch):
    if obstacle(source):
        pytest.skip(obstacle(source))
    monkeypatch.setenv("ECOEPI_OUTPUT", str(tmp_path))
    notebook = jupytext.read(source)
    cells = code_cells(notebook.cells)
    assert any(has_tag(cell, "parameters") for cell in cells) == (source.stem in EDITS)

    def changed(some):
        """Run `some` cells again, and list those that show something else than at first."""
        return [cell.source for cell in some if run(cell.source) != at_first[cell.id]]

    with kernel() as run:
        at_first = {cell.id: run(cell.source) for cell in cells}
        if source.stem not in EDITS:
            assert changed(out_of_order(cells)) == []
            return
        parameters, answering = your_turn(notebook)
        edited = f"{parameters.source}\n{EDITS[source.stem]}"
        run(edited)
        answers = {cell.id: run(cell.source) for cell in answering}
        assert answers != {key: at_first[key] for key in answers}, "Your turn is stale"

        # New values change no derivation and no verdict, in whatever order those are run.
        others = [cell for cell in cells if cell is not parameters and cell not in answering]
        assert changed(out_of_order(others)) == []
        run(parameters.source)
        assert changed(answering) == []
        assert changed(reversed(answering)) == []

    # The answers for the new values are those of a kernel that has never had the old ones.
    has_short_form = any(has_tag(cell, "quick") for cell in cells)
    with kernel() as run:
        for cell in cells:
            if cell is parameters:
                run(edited)
            elif has_tag(cell, "quick") or not has_short_form:
                shown = run(cell.source)
                assert shown == answers.get(cell.id, shown), cell.source
