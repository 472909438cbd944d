"""The examples in the docs run, as do those of released docs, and links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from ecoepi.cli import _parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
RELEASED = sorted((ROOT / "tests" / "released" / "examples").glob("*.txt"))


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def model_files(page):
    """The text of each TOML block whose first line names a file."""
    named = ((re.match(r"# (\S+\.toml)\n", text), text) for text in blocks(page, "toml"))
    return {Path(name[1]): text for name, text in named if name}


def pages_with(language):
    """A released page gets a run of its own as soon as its examples differ from today's."""
    distinct = {}
    for page in (*PAGES, *RELEASED):
        if code := blocks(page, language):
            distinct.setdefault((*code, *model_files(page).items()), page)
    return pytest.mark.parametrize("page", list(distinct.values()), ids=lambda page: page.name)


@pages_with("python")
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path, text in model_files(page).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    Path("notebooks").mkdir()  # With data/published, that makes this folder a compendium.
    namespace = {"__name__": "example"}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), namespace)
    assert "ee" in namespace


@pages_with("sh")
def test_commands_exist(page):
    lines = (
        shlex.split(line, comments=True) for b in blocks(page, "sh") for line in b.splitlines()
    )
    for program, *arguments in filter(None, lines):
        if program.endswith("ecoepi"):
            assert _parser().parse_args(arguments).command
        elif program == "make":
            assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("source", sorted(ROOT.glob("notebooks/*.py")), ids=lambda path: path.stem)
def test_commands_in_a_notebooks_prose_are_whole(source):
    for arguments in re.findall(r"`ecoepi (run \w+ [^`]*)`", source.read_text("utf-8")):
        assert _parser().parse_args(shlex.split(arguments)).name == source.stem[3:]
