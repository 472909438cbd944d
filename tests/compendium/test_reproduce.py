"""The machinery of rebuilding, on a compendium of two tiny notebooks."""

import _thread
import signal
import threading
import time

import nbformat
import pytest
from nbformat import v4

from ecoepi.cli import main
from ecoepi.compendium.execute import execute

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


def test_one_notebook_can_be_built_in_a_new_folder(tiny, tmp_path):
    assert main(["reproduce", "tiny", "--out", str(tmp_path / "new")]) == 0
    assert [path.name for path in tmp_path.glob("new/notebooks/*.ipynb")] == ["01_tiny.ipynb"]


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


def test_a_quick_run_keeps_only_the_parameters_and_the_tagged_cells(tiny, tmp_path, capsys):
    command = ["run", "tiny", "-p", "lambda", "3", "--quick", "--out", str(tmp_path / "out")]
    assert main(command) == 1
    assert "without --quick" in capsys.readouterr().err
    source = HEADER + PAPER.replace("# %%\n", '# %% tags=["quick"]\n') + "\n# %%\n1 / 0\n"
    (tiny / "notebooks" / "01_tiny.py").write_text(source, "utf-8")
    assert main(command) == 0
    assert (tmp_path / "out/data/results/tiny/value.csv").read_text("utf-8") == "value\n3\n"
