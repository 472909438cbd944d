"""The committed notebooks, figures and results are what the sources regenerate."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pytest

import ecoepi as ee
from ecoepi.claims import VERDICTS
from ecoepi.cli import main
from ecoepi.compendium import findings
from ecoepi.compendium.publish import files
from ecoepi.compendium.reproduce import obstacle
from ecoepi.compendium.tables import difference, read_csv

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "notebooks").glob("*.py"))
each_notebook = pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
PAPERS = {"wang": "wang", "iosr": "iosr", "ghasemabadi": "ghasemabadi", "khalaf": "khalaf"}
PAPERS["hincal"] = "hincal_toxicant"


def inputs(notebook):
    return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]


@each_notebook
def test_the_pair_is_in_sync_and_executed(source):
    executed = nbformat.read(source.with_suffix(".ipynb"), 4)
    assert inputs(executed) == inputs(jupytext.read(source)), "run `make reproduce`"
    assert executed.metadata.jupytext.formats == "ipynb,py:percent"
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [o for cell in code for o in cell.outputs if o.output_type in ("error", "stream")]
    assert "NBVAL" not in source.read_text("utf-8").upper(), "no cell may be exempt from nbval"


@pytest.fixture
def nbval(kernel_settings, monkeypatch):
    """Runs nbval within this process, which has done the seconds of importing that it needs."""
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    options = ["-q", "--noconftest", "--capture=no", "--assert=plain", "-o", "addopts="]
    for plugin in "nbval.plugin", "no:cacheprovider", "no:faulthandler", "no:unraisableexception":
        options += ["-p", plugin]
    return lambda path: pytest.main([*options, "--nbval", "--nbval-current-env", str(path)])


@pytest.mark.notebook
def test_nbval_notices_a_changed_output(nbval, tmp_path, capsys):
    cells = []
    for count, (code, text) in enumerate([("6 * 7", "42"), ("6 * 9", "42")], 1):
        data = {"text/plain": text}
        output = nbformat.v4.new_output("execute_result", data, execution_count=count)
        cells.append(nbformat.v4.new_code_cell(code, execution_count=count, outputs=[output]))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "sums.ipynb")
    assert nbval(tmp_path / "sums.ipynb") == pytest.ExitCode.TESTS_FAILED
    assert "1 failed, 1 passed" in capsys.readouterr().out


@pytest.mark.notebook
@each_notebook
def test_outputs_figure_data_and_ledger_regenerate_under_nbval(
    source, nbval, tmp_path, monkeypatch
):
    """nbval compares text exactly. It ignores images, so we compare the numbers behind them."""
    if obstacle(source):
        pytest.skip(obstacle(source))
    monkeypatch.setenv("ECOEPI_OUTPUT", str(tmp_path))
    assert nbval(source.with_suffix(".ipynb")) == pytest.ExitCode.OK
    made = files(tmp_path)
    for name in made:
        assert (ROOT / name).exists(), f"{name} is not committed"
        if name.suffix == ".csv":
            assert difference(ROOT / name, tmp_path / name) is None, name
        elif name.suffix == ".md":
            assert (ROOT / name).read_text("utf-8") == (tmp_path / name).read_text("utf-8"), name
    for folder in {name.parent for name in made if name.parent.name not in ("docs", "results")}:
        assert files(ROOT / folder) == files(tmp_path / folder), f"stale files in {folder}"


@pytest.mark.parametrize(("paper", "name"), PAPERS.items())
def test_the_parameters_cell_the_model_file_and_the_paper_agree(paper, name):
    [source] = (path for path in SOURCES if path.stem[3:] == paper)
    [cell] = (c for c in jupytext.read(source).cells if "parameters" in c.metadata.get("tags", ()))
    values = {
        line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse(cell.source).body
    }
    model, paper = ee.load(name), ee.Paper(paper)
    assert paper.what_if(model, values) == model
    assert model.with_parameters(paper.printed.get("parameters")) == model


def test_the_readme_has_the_published_and_the_regenerated_equilibrium():
    rows = read_csv(ROOT / "data" / "results" / "khalaf" / "numbers.csv")
    row = next(row for row in rows if row["published"] == "(0.41, 0.4, 0.18, 0.06)")
    regenerated = ", ".join(f"{x:.3f}" for x in ast.literal_eval(row["regenerated"]))
    readme = (ROOT / "README.md").read_text("utf-8")
    assert row["published"] in readme and f"({regenerated})" in readme


def test_the_presets_for_khalafs_figures_are_the_published_values():
    model, printed = ee.load("khalaf"), ee.Paper("khalaf").printed
    offered = [model, *map(model.with_preset, model.notes.presets)]
    for start in printed["figure1"]["starts"]:
        assert model.with_initial(dict(zip("xyzw", start, strict=True))) in offered
    assert model.with_parameters(printed["figure2"]["parameters"]) in offered


def test_every_ledger_row_is_whole_and_links_to_one_section():
    ledger = read_csv(ROOT / "data" / "results" / "claims.csv")
    listed = [f"{paper}-{key}" for paper in PAPERS for key in ee.Paper(paper).printed["claims"]]
    assert [row["id"] for row in ledger] == listed
    for row in ledger:
        assert all(row.values())
        assert row["verdict"] in VERDICTS
        assert (row["evidence"] == "search") == (row["verdict"] == "unproven")
        name, anchor = re.search(r"\((.*)\.ipynb#(.*)\)", findings.link(row)).groups()
        headings = re.findall(
            r"^# #+ (.+)$", (ROOT / "notebooks" / f"{name}.py").read_text("utf-8"), re.M
        )
        assert [findings.anchor(heading) for heading in headings].count(anchor) == 1


@pytest.mark.slow
@pytest.mark.notebook
def test_a_what_if_run_changes_the_run_and_not_the_verdicts(tmp_path):
    """By hand, sick prey recover, die or are eaten at the rate 1.3, so beta1 = 1 is too little."""
    assert main(["run", "ghasemabadi", "-p", "beta1", "1", "--out", str(tmp_path)]) == 0
    fresh, stored = (folder / "data" / "results" / "ghasemabadi" for folder in (tmp_path, ROOT))
    assert (fresh / "ledger.csv").read_text("utf-8") == (stored / "ledger.csv").read_text("utf-8")
    [stable] = (r for r in read_csv(fresh / "your-equilibria.csv") if r["stability"] == "stable")
    assert float(stable["I1"]) == 0


@pytest.mark.slow
@pytest.mark.notebook
def test_plain_papermill_runs_a_notebook_from_anywhere(kernel_settings, tmp_path):
    ee.Model({"prey": "prey*(1 - prey)"}, initial={"prey": 0.1}).save(tmp_path / "mine.toml")
    template = ROOT / "notebooks" / "07_your_model.ipynb"
    command = [sys.executable, "-m", "papermill", template, "out.ipynb"]
    command += ["-p", "model_file", "mine.toml"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "The run settles at prey = 1" in (tmp_path / "out.ipynb").read_text("utf-8")
    assert sorted(files(tmp_path)) == [Path("mine.toml"), Path("out.ipynb")]


@pytest.mark.slow
def test_the_chapter_that_imports_rebop_leaves_ctrl_c_to_python():
    source = ROOT / "notebooks" / "09_finite_populations.py"
    if obstacle(source):
        pytest.skip(obstacle(source))
    first = next(cell.source for cell in jupytext.read(source).cells if cell.cell_type == "code")
    lines = ["import os, signal, sys", "signal.signal(signal.SIGINT, signal.default_int_handler)"]
    lines += [first, "assert 'rebop' in sys.modules", "signal.raise_signal(signal.SIGINT)"]
    command = [sys.executable, "-c", "\n".join(lines)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.stderr.splitlines()[-1:] == ["KeyboardInterrupt"]


@each_notebook
def test_no_output_runs_a_states_name_into_its_neighbour(source):
    """SymPy's own printer writes Sx times r as "Sxr". A table writes the x as a subscript."""
    for cell in nbformat.read(source.with_suffix(".ipynb"), 4).cells:
        for output in cell.get("outputs", ()):
            assert not re.search(r"\b[SI][xy]\b", output.get("data", {}).get("text/latex", ""))
