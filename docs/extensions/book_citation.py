"""How to cite the work: the facts of CITATION.cff, and the address that the build finds."""

import os
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

import yaml

if TYPE_CHECKING:
    from sphinx.application import Sphinx

# A name with a dot in it and letters at its end: no number, no "localhost" and no alias of ssh's.
DOMAIN = re.compile(r"([a-z0-9-]+\.)+[a-z]{2,}")
PRIVATE = (".local", ".localhost", ".localdomain", ".internal", ".lan", ".home", ".corp", ".arpa")
# As in owner/name. The slash or tilde that would begin a folder on the server does not match.
PROJECT = re.compile(r"[\w.-]+(/[\w.-]+)+")


def repository(root: Path, variables: Mapping[str, str]) -> str:
    """The web address of the checkout `root`, from GitHub Actions or else from git; or empty."""
    server, name = variables.get("GITHUB_SERVER_URL"), variables.get("GITHUB_REPOSITORY")
    if server and name:
        return web_address(f"{server}/{name}")
    if not (root / ".git").exists():  # Git would answer for any repository that lies above.
        return ""
    command = ["git", "config", "--get", "remote.origin.url"]
    try:
        answer = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    except FileNotFoundError:
        return ""
    return web_address(answer.stdout.strip())


def web_address(remote: str) -> str:
    """The https address of a git remote, without credentials; empty if it does not look public."""
    if "://" not in remote:  # Git reads user@host:path as ssh.
        remote = "ssh://" + remote.replace(":", "/", 1) if ":" in remote else ""
    try:
        parts = urlsplit(remote)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        return ""
    if parts.scheme not in ("https", "ssh") or not DOMAIN.fullmatch(host) or host.endswith(PRIVATE):
        return ""
    project = parts.path.removeprefix("/").removesuffix("/").removesuffix(".git")
    if not PROJECT.fullmatch(project):
        return ""
    if port and parts.scheme == "https":
        host = f"{host}:{port}"
    return f"https://{host}/{project}"


def citation(work: Mapping[str, Any], address: str) -> str:
    """Markdown with a reference to `work`, which is what CITATION.cff holds, and its BibTeX."""
    names, bibtex_names = [], []
    for author in work["authors"]:
        if "name" in author:  # A group, whose name the braces keep in one piece.
            names.append(author["name"])
            bibtex_names.append("{" + author["name"] + "}")
        else:
            names.append(f"{author['given-names']} {author['family-names']}")
            bibtex_names.append(f"{author['family-names']}, {author['given-names']}")

    reference = f"{', '.join(names)}. *{work['title']}*. Version {work['version']}."
    fields = {"author": " and ".join(bibtex_names), "title": work["title"]}
    fields["version"] = work["version"]
    if address:
        reference += f" <{address}>"
        fields["url"] = address
    entry = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"{work['message']}\n\n> {reference}\n\n```bibtex\n@software{{ecoepi,\n{entry}}}\n```\n"


def find_repository(app: "Sphinx", config: Any) -> None:
    config.html_context["repository"] = repository(app.srcdir, os.environ)


def fill_in(app: "Sphinx", page: str, source: list[str]) -> None:
    """In docs/citing.md, the citation takes the place of the last paragraph."""
    if page != "docs/citing":
        return
    app.env.note_reread()  # The address may differ from one build to the next.
    work = yaml.safe_load((app.srcdir / "CITATION.cff").read_text("utf-8"))
    opening, _, _ = source[0].strip().rpartition("\n\n")
    source[0] = f"{opening}\n\n{citation(work, app.config.html_context['repository'])}"


def setup(app: "Sphinx") -> None:
    app.connect("config-inited", find_repository)
    app.connect("source-read", fill_in)
