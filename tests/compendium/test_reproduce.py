"""The machinery of rebuilding, on a compendium of two tiny notebooks."""

import _thread
import signal
import threading
import time

import jupytext
import nbformat
import pytest
from nbformat import v4

from ecoepi.cli import main
from ecoepi.compendium import reproduce
from ecoepi.compendium.execute import Kernels, execute
from ecoepi.files import write_atomically

HEADER = "# ---\n# jupyter:\n#   jupytext:\n#     formats: ipynb,py:percent\n# ---\n\n"
PAPER = """# %% tags=["parameters"]
lambda_ = 1

# %%
from ecoepi.compendium.layout import emit

emit("data/results/tiny/value.csv", f"value\\n{lambda_}\\n")
"""


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    folder = tmp_path / "tiny"
    (folder / "data" / "published").mkdir(parents=True)
    (folder / "notebooks").mkdir()
    (folder / "notebooks" / "00_overview.py").write_text(HEADER + "# %%\n1 + 1\n", "utf-8")
    (folder / "notebooks" / "01_tiny.py").write_text(HEADER + PAPER, "utf-8")
    monkeypatch.chdir(folder)
    return folder


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_rebuilding_is_repeatable_and_a_failure_loses_nothing(tiny, capsys):
    source, results = tiny / "notebooks" / "01_tiny.py", tiny / "data" / "results" / "tiny"
    assert main(["reproduce"]) == 0
    built = snapshot(tiny)
    assert (results / "value.csv").read_text("utf-8") == "value\n1\n"
    assert not any(str(tiny).encode() in content for content in built.values())

    (results / "value.csv").write_text("value\n7\n", "utf-8")
    (results / "stale.csv").write_text("left over", "utf-8")
    assert main(["reproduce"]) == 0
    assert snapshot(tiny) == built

    source.write_text(HEADER + PAPER.replace("= 1", "= 2") + "\n# %%\n1 / 0\n", "utf-8")
    capsys.readouterr()
    assert main(["reproduce"]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert "01_tiny failed in cell 3" in line
    assert "ZeroDivisionError" in line
    assert snapshot(tiny) == built | {source: source.read_bytes()}


def test_edits_made_only_in_the_executed_notebook_are_not_overwritten(tiny, capsys):
    path = tiny / "notebooks" / "01_tiny.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("mine")]), path)
    assert main(["reproduce"]) == 1
    assert "01_tiny.ipynb has edits" in capsys.readouterr().err
    assert "mine" in path.read_text("utf-8")


@pytest.mark.slow
def test_a_what_if_run_goes_through_the_parameters_cell(tiny, tmp_path, capsys):
    before, out = snapshot(tiny), tmp_path / "out"
    assert main(["run", "tiny", "-p", "lambda", "1/3", "--out", str(out)]) == 0
    assert (out / "data" / "results" / "tiny" / "value.csv").read_text("utf-8") == "value\n1/3\n"
    for arguments, words in [
        (["-p", "lamda", "2", "--out", str(tmp_path / "new")], "Did you mean 'lambda_'"),
        (["-p", "lambda", "exit()", "--out", str(tmp_path / "new")], "unknown function"),
        (["--out", str(out)], "not empty"),
        (["--out", ".", "--force"], "must not change"),
    ]:
        assert main(["run", "tiny", *arguments]) == 1
        assert words in capsys.readouterr().err
    assert snapshot(tiny) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_one_notebook_can_be_built_in_a_new_folder(tiny, tmp_path):
    assert main(["reproduce", "tiny", "--out", str(tmp_path / "new")]) == 0
    assert [path.name for path in tmp_path.glob("new/notebooks/*.ipynb")] == ["01_tiny.ipynb"]


@pytest.mark.slow
@pytest.mark.notebook
def test_ctrl_c_is_noticed_even_where_it_does_not_wake_a_wait(tmp_path, request):
    """`interrupt_main` behaves as Ctrl-C does on Windows."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has none.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def press():
        while not (tmp_path / "began").exists():
            time.sleep(0.1)
        _thread.interrupt_main()

    threading.Thread(target=press, daemon=True).start()
    code = "import time; open('began', 'w').close(); time.sleep(60); open('ended', 'w').close()"
    with pytest.raises(KeyboardInterrupt):
        execute(v4.new_notebook(cells=[v4.new_code_cell(code)]), "slow", tmp_path, tmp_path)
    assert not (tmp_path / "ended").exists()


@pytest.mark.slow
def test_a_quick_run_keeps_only_the_parameters_and_the_tagged_cells(tiny, tmp_path, capsys):
    command = ["run", "tiny", "-p", "lambda", "3", "--quick", "--out", str(tmp_path / "out")]
    assert main(command) == 1
    assert "without --quick" in capsys.readouterr().err
    source = HEADER + PAPER.replace("# %%\n", '# %% tags=["quick"]\n') + "\n# %%\n1 / 0\n"
    (tiny / "notebooks" / "01_tiny.py").write_text(source, "utf-8")
    assert main(command) == 0
    assert (tmp_path / "out/data/results/tiny/value.csv").read_text("utf-8") == "value\n3\n"


@pytest.fixture
def meanwhile(monkeypatch):
    """Give it a function, to be called as if by a person while the notebooks run."""

    def arrange(action):
        def run(self, notebook, name, parameters=None):
            action()
            write_atomically(self.output / "data/results/tiny/value.csv", "value\n1\n")
            return notebook

        monkeypatch.setattr(Kernels, "run", run)

    return arrange


def with_paragraph(path):
    notebook = jupytext.read(path)
    if notebook.cells[-1].source != "My new paragraph":
        notebook.cells.append(v4.new_markdown_cell("My new paragraph"))
    write_atomically(path, jupytext.writes(notebook, path.suffix))


@pytest.mark.parametrize("options", [[], ["--force"], ["tiny"]])
@pytest.mark.parametrize("saved", ["01_tiny.ipynb", "00_overview.ipynb", "01_tiny.py"])
def test_an_edit_saved_during_a_rebuild_is_kept(tiny, meanwhile, capsys, saved, options):
    meanwhile(lambda: None)
    assert main(["reproduce"]) == 0
    (tiny / "data/results/tiny/value.csv").write_text("value\n7\n", "utf-8")
    before, path = snapshot(tiny), tiny / "notebooks" / saved

    meanwhile(lambda: with_paragraph(path))
    assert main(["reproduce", *options]) == 1
    assert f"{saved} was saved during the rebuild" in capsys.readouterr().err
    assert "My new paragraph" in path.read_text("utf-8")
    assert snapshot(tiny) == before | {path: path.read_bytes()}


def test_an_autosave_of_outputs_does_not_stop_a_rebuild(tiny, meanwhile):
    path = tiny / "notebooks" / "00_overview.ipynb"

    def autosave():
        notebook = jupytext.read(path.with_suffix(".py"))
        notebook.metadata.language_info = {"name": "python", "version": "3"}
        notebook.cells[0].outputs = [v4.new_output("stream", text="2")]
        write_atomically(path, nbformat.writes(notebook))

    meanwhile(lambda: None)
    assert main(["reproduce"]) == 0
    meanwhile(autosave)
    assert main(["reproduce"]) == 0


@pytest.mark.parametrize("command", [["reproduce"], ["run", "tiny"]])
def test_a_file_saved_in_a_new_folder_during_a_run_is_kept(tiny, meanwhile, capsys, command):
    out = tiny.parent / "out"
    mine = out / "data/results/tiny/value.csv"
    meanwhile(lambda: write_atomically(mine, "mine"))
    assert main([*command, "--out", str(out)]) == 1
    assert "value.csv was saved during this run" in capsys.readouterr().err
    assert snapshot(out) == {mine: b"mine"}


def test_a_forced_run_removes_the_last_runs_figures_and_nothing_of_the_users(tiny, meanwhile):
    out = tiny.parent / "out"
    stale = ["figures/tiny/map.png", "data/results/tiny/map.csv"]
    mine = ["notes.txt", "figures/tiny/photo.png", "data/results/tiny/counts.csv"]
    mine += ["figures/other/map.png", "data/results/other/map.csv"]
    for name in stale + mine:
        write_atomically(out / name, "old")
    meanwhile(lambda: None)
    assert main(["run", "tiny", "--out", str(out), "--force"]) == 0
    assert [name for name in stale + mine if (out / name).exists()] == mine


@pytest.mark.parametrize("name", ["λ", "lambda", "lambda_", "λ_"])
def test_a_reserved_name_has_every_spelling(tiny, monkeypatch, name):
    given = []
    monkeypatch.setattr(reproduce, "execute", lambda book, *rest: given.append(rest[-1]) or book)
    assert main(["run", "tiny", "-p", name, "0.9", "--out", str(tiny.parent / "out")]) == 0
    assert given == [{"lambda_": "0.9"}]


def test_two_spellings_of_one_parameter_are_refused(tiny, capsys):
    values = ["-p", "λ", "1", "-p", "lambda", "2"]
    assert main(["run", "tiny", *values, "--out", str(tiny.parent / "out")]) == 1
    assert "given twice" in capsys.readouterr().err


def test_a_chapter_whose_library_is_missing_is_skipped(tiny, meanwhile, monkeypatch, capsys):
    monkeypatch.setitem(reproduce.SPECIAL_LIBRARIES, "02_rare", "no_such_library")
    write_atomically(tiny / "notebooks" / "02_rare.py", HEADER + "# %%\nimport no_such_library\n")
    stored = write_atomically(tiny / "figures" / "rare" / "paths.png", "committed")
    meanwhile(lambda: None)
    assert main(["reproduce"]) == 0
    assert "Skipped: 02_rare needs the library no_such_library" in capsys.readouterr().out
    built = sorted(path.stem for path in tiny.glob("notebooks/*.ipynb"))
    assert built == ["00_overview", "01_tiny"] and stored.exists()

    for command in ["reproduce", "rare"], ["run", "rare", "--out", str(tiny.parent / "out")]:
        assert main(command) == 1
        assert "needs the library no_such_library" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.notebook
def test_matplotlib_writes_nothing_into_a_notebook_where_it_has_no_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / "file" / "folder"))
    notebook = v4.new_notebook(cells=[v4.new_code_cell("import matplotlib.pyplot")])
    assert execute(notebook, "drawing", tmp_path, tmp_path).cells[0].outputs == []
