import re

import nbformat
import pytest

import ecoepi as ee
from ecoepi.cli import main
from ecoepi.compendium.analyse import page as report_page


def analyse(tmp_path, text, *options):
    (tmp_path / "model.toml").write_text(text, "utf-8")
    out = tmp_path / "out"
    assert main(["analyse", str(tmp_path / "model.toml"), "--out", str(out), *options]) == 0
    return (out / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.notebook
def test_the_readme_model_gets_a_report_with_its_hopf_point(root, tmp_path):
    readme = (root / "README.md").read_text("utf-8")
    [model] = re.findall(r"```toml\n(.*?)```", readme, re.DOTALL)
    [options] = re.findall(r"ecoepi analyse \S+ --out \S+ (.*)", readme)
    page = analyse(tmp_path, model, *options.split())
    # By hand: the predator's nullcline x = 1 is at the top of the prey's when K = 1 + 2 x.
    assert re.search(r">hopf</td><td[^>]*>3</td>.*supercritical", page)
    assert page.count("data:image/png") == len(list((tmp_path / "out").rglob("*.png"))) == 4
    assert "<mfrac>" in page
    assert not re.search(r"<script|<link|src=\"http|\$\$", page)
    opening, rest = page.split("<h2", 1)
    assert "hopf at K = 3" in opening and "<b>Global stability.</b> Refuted" in opening
    assert "finds 3. Stable among them: none" in opening and "(es)" not in page
    body, ending = rest.split("<h2>Not done</h2>")
    assert "No infected states were named. Name them with --infected." in ending
    assert "Choose one with another --vary." in ending
    assert "Reproduction number" not in body and "Not done" not in body
    notebook = nbformat.read(tmp_path / "out" / "analysis.ipynb", 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.slow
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
    assert page.count("needs an autonomous system") == 5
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
        (["wang", "--period", "-1/2"], "positive"),
        (["wang", "--at", "Sx", "K"], "needs --infected"),
        (["wang", "--infected", "Ix", "--new-infections", "Ix", "b*Sx"], "unknown name 'b'"),
        (["wang", *["--vary", "r", "1", "2", "--vary", "r", "1", "3"]], "twice"),
        (["wang", *["--vary", "r", "1", "2"] * 3], "once"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, arguments, words):
    assert main(["analyse", *arguments, "--out", str(tmp_path / "out")]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert words in line
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize("command", [["analyse", "wang"], ["reproduce"], ["run", "wang"]])
def test_a_folder_with_files_in_it_is_left_alone(tmp_path, capsys, command):
    (tmp_path / "report.html").write_text("mine", "utf-8")
    assert main([*command, "--out", str(tmp_path)]) == 1
    assert "--force" in capsys.readouterr().err
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["mine"]


def test_a_usage_error_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["analyse"])
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.slow
@pytest.mark.notebook
def test_a_second_vary_gives_the_map_and_r0_takes_the_given_state_and_split(tmp_path):
    text = """[equations]
S = "mu - b*S*I - mu*S"
I = "b*S*I - (g + mu)*I"
[parameters]
mu = 0.1
b = 2
g = 0.4
[initial]
S = 0.9
I = 0.1
[descriptions]
S = "易感者, $ per head"
"""
    options = "--infected I --at S 1 --new-infections I b*S*I --vary b 0.1 3 --vary g 0.1 1"
    page = analyse(tmp_path, text, *options.split())
    figures = {path.stem for path in (tmp_path / "out").rglob("*.png")}
    assert {"map", "sensitivities", "invasions"} <= figures
    assert re.search(r">branch</td><td[^>]*>0.5</td>.*forward", page)  # where b = g + mu
    assert "The run settles" in page and "Proved" in page
    assert not re.search("Glyph|site-packages|Warning", page)
    table = (tmp_path / "out" / "data" / "results" / "analysis" / "time-series.csv").read_text(
        "utf-8"
    )
    assert "易感者, $ per head" in table


@pytest.mark.slow
@pytest.mark.notebook
def test_interventions_run_and_the_other_analyses_say_why_they_cannot(tmp_path):
    text = """format = 2
equations = { x = "r*x*(1 - x)" }
parameters = { r = 1 }
initial = { x = 0.5 }
[[interventions]]
at = 10
every = 20
set = { x = "x/2" }
"""
    page = analyse(tmp_path, text)
    assert "data:image/png" in page and "Leave them out of a copy" in page
    assert "without_interventions" not in page
    assert "without_interventions" in (tmp_path / "out" / "analysis.ipynb").read_text("utf-8")
    assert ee.load(tmp_path / "out" / "analysed_model.toml") == ee.load(tmp_path / "model.toml")


@pytest.mark.slow
@pytest.mark.notebook
def test_a_forced_report_keeps_no_figure_of_the_last_model(tmp_path):
    model, out = tmp_path / "sis.toml", tmp_path / "report"
    ee.Model({"I": "b*I*(1 - I) - g*I"}, {"b": 2, "g": 1}, {"I": 0.1}).save(model)
    command = ["analyse", str(model), "--out", str(out), "--budget", "0.01"]
    assert main([*command, "--vary", "b", "0.5", "3"]) == 0
    assert len(list(out.rglob("bifurcations.*"))) == 2
    assert main([*command, "-p", "g", "0.1", "--force"]) == 0
    assert list(out.rglob("bifurcations.*")) == []
    assert len(list(out.rglob("time-series.*"))) == 2


SIR = """parameters = { b = %s, beta = 0.5, gamma = 0.2 }
initial = { N = 1, S = 0.99, I = 0.01, R = 0 }
equations = { N = "0", S = "b - beta*S*I/N", I = "beta*S*I/N - gamma*I", R = "gamma*I" }
"""


@pytest.mark.slow
@pytest.mark.notebook
def test_a_closed_epidemic_gets_no_empty_figure_and_no_portrait_of_a_constant(tmp_path):
    ranges = ["--vary", "beta", "0.1", "1", "--vary", "gamma", "0.1", "1"]
    text = (SIR % 0).replace("b - beta", "-beta")
    page = analyse(tmp_path, text, *ranges, "--budget", "1")
    figures = {path.stem for path in (tmp_path / "out").rglob("*.png")}
    assert figures == {"time-series", "phase-portrait"}
    assert "in the plane of S and I" in page
    assert "There is a continuum of them, where I = 0" in page


@pytest.mark.slow
@pytest.mark.notebook
def test_a_state_that_grows_for_ever_is_left_out_and_the_advice_is_in_flags(tmp_path):
    """By hand, S = gamma/beta and I = b/gamma at rest, while R gains b in each unit of time."""
    page = analyse(tmp_path, SIR % 0.1, "--infected", "I", "--budget", "1")
    words = re.sub("<[^>]*>", " ", page)
    assert "Stable among them: N = 1, S = 0.4, I = 0.5. This leaves out R" in words
    assert not re.search(r"\bnan\b|\bat=", words)
    assert "choose one with --at STATE VALUE" in words


def test_a_page_rewords_advice_but_not_the_users_own_text():
    advice = "so choose one with at={...}."
    cells = []
    for tag in "model", "claims", "other":
        output = nbformat.v4.new_output("display_data", {"text/html": f"{tag}: {advice}"})
        cells.append(nbformat.v4.new_markdown_cell(f"## {tag}"))
        cells.append(nbformat.v4.new_code_cell(outputs=[output], metadata={"tags": [tag]}))
    page = report_page(nbformat.v4.new_notebook(cells=cells), "Title")
    assert f"model: {advice}" in page
    assert "claims: so choose one with the claim's at key." in page
    assert "other: so choose one with --at STATE VALUE." in page
