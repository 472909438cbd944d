"""The book's citation has the repository's address only if the build knows a public one."""

import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

BOOK = runpy.run_path(Path(__file__).parents[1] / "docs" / "extensions" / "book_citation.py")


@pytest.mark.parametrize(
    "remote",
    [
        "https://example.org/ada/ecoepi",
        "https://example.org/ada/ecoepi.git/",
        "https://ada:secret@example.org/ada/ecoepi.git",
        "https://secret@example.org/ada/ecoepi?token=secret#secret",
        "git@example.org:ada/ecoepi.git",
        "ssh://git@example.org:2222/ada/ecoepi.git",
    ],
)
def test_a_public_remote_gives_an_address_without_credentials(remote):
    assert BOOK["web_address"](remote) == "https://example.org/ada/ecoepi"


@pytest.mark.parametrize(
    "remote",
    [
        "",
        "/home/ada/ecoepi",
        "../backup.git/ecoepi",
        "backup.org/ada/ecoepi",
        "C:/Users/ada/ecoepi",
        r"C:\Users\ada\ecoepi",
        "file://example.org/ada/ecoepi",
        "https://localhost/ada/ecoepi",
        "https://192.0.2.1/ada/ecoepi",
        "https://[::1/ada/ecoepi",
        "https://ada:sec/ret@example.org/ada/ecoepi",
        "git@laptop.local:ada/ecoepi",
        "git@example.org-work:ada/ecoepi",
        "ada@example.org:/home/ada/ecoepi",
        "ada@example.org:~/git/ecoepi",
    ],
)
def test_any_other_remote_gives_none(remote):
    assert BOOK["web_address"](remote) == ""


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_address_is_githubs_or_else_that_of_this_very_checkout(tmp_path, monkeypatch):
    for name in "GIT_DIR", "GIT_WORK_TREE":  # A hook of git's sets them to the real checkout.
        monkeypatch.delenv(name, raising=False)
    repository = BOOK["repository"]
    subprocess.run(["git", "init", "--quiet"], cwd=tmp_path, check=True)
    assert repository(tmp_path, {}) == ""
    add = ["git", "remote", "add", "origin", "git@example.org:ada/ecoepi.git"]
    subprocess.run(add, cwd=tmp_path, check=True)
    assert repository(tmp_path, {}) == "https://example.org/ada/ecoepi"
    actions = {"GITHUB_SERVER_URL": "https://example.com", "GITHUB_REPOSITORY": "bo/fork"}
    assert repository(tmp_path, actions) == "https://example.com/bo/fork"
    (tmp_path / "unpacked").mkdir()
    assert repository(tmp_path / "unpacked", {}) == ""


def test_the_citation_has_an_address_only_if_there_is_one():
    authors = [{"name": "A team"}, {"given-names": "Ada", "family-names": "King"}]
    work = {"message": "Cite it.", "title": "Foxes", "version": "1.2", "authors": authors}
    without = BOOK["citation"](work, "")
    assert "> A team, Ada King. *Foxes*. Version 1.2.\n" in without
    assert "author = {{A team} and King, Ada}" in without and "url" not in without
    assert "url = {https://example.org/a/b}" in BOOK["citation"](work, "https://example.org/a/b")
