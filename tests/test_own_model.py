"""The two notebooks for a reader's own model, as a reader would edit them, in a real kernel."""

import ast
import re
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbclient import NotebookClient
from nbformat import v4

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
SEIR = """
equations = {
    "S": "mu - b*S*I - mu*S",
    "E": "b*S*I - (sigma + mu)*E",
    "I": "sigma*E - (gamma + mu)*I",
    "R": "gamma*I - mu*R",
}
parameters = {"mu": 0.1, "b": 2, "sigma": 0.4, "gamma": 0.3}
start = {"S": 0.99, "E": 0, "I": 0.01, "R": 0}
t_end, infected, varied, low, high = 100, ["E", "I"], "b", 0.1, 3
"""
NO_DISEASE = """
equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 1/2)"}
parameters = {"K": 2}
start = {"x": 1, "y": 0.5}
t_end, infected, varied, low, high = 100, [], "K", 0.5, 4
"""


def run_all(cells, folder, **options):
    notebook = v4.new_notebook(cells=cells)
    resources = {"metadata": {"path": str(folder)}}
    NotebookClient(notebook, kernel_name="python3", resources=resources, **options).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cells):
    """The words in the outputs of `cells`, and the number of figures."""
    data = [output.get("data", {}) for cell in cells for output in cell.outputs]
    page = " ".join(each.get("text/html", "") for each in data)
    return " ".join(re.sub("<[^>]*>", " ", page).split()), sum("image/png" in d for d in data)


def test_the_starter_is_short_and_imports_only_the_package():
    cells = jupytext.read(NOTEBOOKS / "07_starter.py").cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    imports = [n for n in ast.walk(ast.parse(code)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert list(map(ast.unparse, imports)) == ["import ecoepi as ee"]
    assert len([line for line in code.splitlines() if line]) <= 45


@pytest.mark.slow
@pytest.mark.notebook
@pytest.mark.usefixtures("kernel_settings")
@pytest.mark.parametrize(
    ("settings", "phrases"),
    [
        # R0 = b sigma/((sigma + mu)(gamma + mu)) = 2 b, which is 1 at b = 0.5.
        pytest.param(SEIR, ["= 4$$", "branch 0.5 "], id="SEIR"),
        # The predator needs x = 1, which is at the top of the prey's nullcline when K = 3.
        pytest.param(NO_DISEASE, ["branch 1 ", "hopf 3 "], id="no disease"),
    ],
)
def test_a_copy_of_the_starter_takes_another_model_in_its_first_cell(settings, phrases, tmp_path):
    cells = nbformat.read(NOTEBOOKS / "07_starter.ipynb", 4).cells
    first = next(cell for cell in cells if cell.cell_type == "code")
    first.source = f"import ecoepi as ee\n{settings}"
    words, figures = shown(run_all(cells, tmp_path))
    assert [phrase for phrase in phrases if phrase not in words] == []
    assert figures == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.notebook
@pytest.mark.usefixtures("kernel_settings")
def test_the_examples_settings_go_when_its_text_is_replaced(tmp_path):
    text = 'equations = { x = "r*x*(1 - x)" }\nparameters = { r = 1 }\ninitial = { x = 0.1 }'
    cells = []
    for cell in jupytext.read(NOTEBOOKS / "07_your_model.py").cells:
        if cell.source.startswith("example = "):
            cells.append(v4.new_code_cell(f"example = {text!r}; also_vary = ['r', 1, 2]"))
        elif "tutorial" not in cell.metadata.get("tags", ()):
            cells.append(cell)
    words, _ = shown(run_all(cells, tmp_path))
    assert "No infected states were named. Name them in the parameter infected." in words
    assert "No parameter was chosen" in words
    assert "set vary as well as also_vary" in words
    assert "Unknown" not in words
    assert words.count("Every positive solution tends to x = 1") == 1


@pytest.mark.slow
@pytest.mark.notebook
@pytest.mark.usefixtures("kernel_settings")
def test_a_mistake_shows_as_one_line_and_a_bug_keeps_its_traceback(tmp_path):
    codes = [
        "import ecoepi as ee; ee.Model({'x': 'betta*x'}, {'beta': 1})",
        "ee.simulate(ee.Model({'x': 'x^2'}, initial={'x': 1}), 2)",
        "try: 1/0\nexcept ZeroDivisionError as cause: raise ee.ModelError('Chained.') from cause",
        "try: ee.load('nothing')\nexcept ee.ModelError: ee.simulate(None, 1)",
    ]
    cells = run_all(list(map(v4.new_code_cell, codes)), tmp_path, allow_errors=True)
    typo, blow_up, chained, bug = (cell.outputs[-1] for cell in cells)
    for error in typo, blow_up, chained:
        assert error.traceback == [f"{error.ename}: {error.evalue}"]
    assert typo.ename == "ModelError" and "Did you mean 'beta'?" in typo.evalue
    assert (blow_up.ename, chained.evalue) == ("NumericalError", "Chained.")
    assert bug.ename == "AttributeError" and "simulate.py" in "".join(bug.traceback)
