"""The files behind the chapters as pages to read, where Sphinx would make downloads of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import download_reference
from sphinx.application import Sphinx

LISTED = ("notebooks/backstage/*.py", "notebooks/backstage/*.toml", "data/published/*.toml")
LANGUAGES = {".py": "python", ".toml": "toml"}


def listed(app: Sphinx) -> dict[str, Path]:
    """Each file that gets a page, under its path in the checkout, which names that page."""
    files = {}
    for pattern in LISTED:
        for path in sorted(app.srcdir.glob(pattern)):
            files[path.relative_to(app.srcdir).as_posix()] = path
    return files


def link_to_listings(app: Sphinx, tree: nodes.document) -> None:
    files = listed(app)
    for download in list(tree.findall(download_reference)):
        target, _ = app.env.relfn2path(download["reftarget"])
        if target in files:
            address = app.builder.get_relative_uri(app.env.docname, target)
            link = nodes.reference("", "", *download.children, refuri=address, internal=True)
            download.parent.replace(download, link)


def listings(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for name, path in listed(app).items():
        text = path.read_text("utf-8")
        listing = app.builder.highlighter.highlight_block(text, LANGUAGES[path.suffix])
        yield name, {"title": name, "listing": listing}, "listing.html"


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_to_listings, priority=400)  # before downloads are collected
    app.connect("html-collect-pages", listings)
