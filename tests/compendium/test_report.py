import re

import nbformat
import pytest

from ecoepi.cli import main


def analyse(tmp_path, text, *options):
    (tmp_path / "model.toml").write_text(text)
    out = tmp_path / "out"
    assert main(["analyse", str(tmp_path / "model.toml"), "--out", str(out), *options]) == 0
    return (out / "report.html").read_text()


@pytest.mark.notebook
def test_the_readme_model_gets_a_report_with_its_hopf_point(root, tmp_path):
    readme = (root / "README.md").read_text()
    [model] = re.findall(r"```toml\n(.*?)```", readme, re.DOTALL)
    [options] = re.findall(r"ecoepi analyse \S+ --out \S+ (.*)", readme)
    page = analyse(tmp_path, model, *options.split())
    # By hand: the predator's nullcline x = 1 is at the top of the prey's when K = 1 + 2 x.
    assert re.search(r">hopf</td><td[^>]*>3</td>.*supercritical", page)
    assert page.count("data:image/png") == len(list((tmp_path / "out").rglob("*.png"))) == 3
    assert "<mfrac>" in page
    assert not re.search(r"<script|<link|src=\"http|\$\$", page)
    assert "No infected states were named" in page
    notebook = nbformat.read(tmp_path / "out" / "analysis.ipynb", 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.notebook
def test_parts_that_do_not_apply_say_why_and_text_stays_text(tmp_path):
    text = """title = "<script>alert(1)</script> {body}"
description = "costs $$5 and $$6 <img src=x>"
[equations]
I = "b*(1 + sin(t))*I*(1 - I) - I"
[parameters]
b = 2
[initial]
I = 0.1
"""
    page = analyse(tmp_path, text, "--infected", "I", "--vary", "b", "1", "3", "-p", "b", "5/2")
    assert page.count("needs an autonomous system") == 3
    assert (page.count("data:image/png"), page.count("<math")) == (1, 1)
    assert "b = 2.5" in page
    assert not re.search("<script|<img src=x", page)
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.toml"], "missing.toml"),
        (["khalf"], "Did you mean 'khalaf'"),
        (["wang", "-p", "betta1", "1"], "Did you mean 'beta1'"),
        (["wang", "-p", "r", "0,5"], "0.5"),
        (["wang", "--infected", "Q"], "Unknown state 'Q'"),
        (["wang", "--vary", "r", "2", "-1e-3"], "LOW below HIGH"),
        (["wang", "--t-end", "0"], "positive"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, arguments, words):
    assert main(["analyse", *arguments, "--out", str(tmp_path / "out")]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert words in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", [["analyse", "wang"], ["reproduce"], ["run", "wang"]])
def test_a_folder_with_files_in_it_is_left_alone(tmp_path, capsys, command):
    (tmp_path / "report.html").write_text("mine")
    assert main([*command, "--out", str(tmp_path)]) == 1
    assert "--force" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_usage_error_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["analyse"])
    assert len(capsys.readouterr().err.splitlines()) == 1
