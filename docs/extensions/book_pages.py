"""What the files of the checkout need to become a site: titles, links to headings, a front door."""

import json
import re
from urllib.parse import unquote

from sphinx.application import Sphinx

FORWARD = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url=docs/index.html">\n'


def retitle(app: Sphinx, page: str, source: list[str]) -> None:
    if page in app.config.book_titles:
        _, _, rest = source[0].partition("\n")
        source[0] = f"# {app.config.book_titles[page]}\n{rest}"


def convert_anchors(app: Sphinx, page: str, source: list[str]) -> None:
    """Turn Jupyter's links to headings into MyST's."""
    if not page.startswith("notebooks/"):
        source[0] = re.sub(r"(?<=\.ipynb)#[^)\s]+", slug, source[0])
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = with_slugs(cell["source"])
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "text/markdown" in data:
                data["text/markdown"] = with_slugs(data["text/markdown"])
    source[0] = json.dumps(notebook)


def with_slugs(lines: list[str]) -> str:
    return re.sub(r"(?:(?<=\.ipynb)|(?<=\]\())#[^)\s]+", slug, "".join(lines))


def slug(anchor: re.Match[str]) -> str:
    return "#" + re.sub(r"[^\w-]", "", unquote(anchor[0]).lower())


def write_front_door(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        (app.outdir / "index.html").write_text(FORWARD, "utf-8")


def setup(app: Sphinx) -> None:
    app.add_config_value("book_titles", {}, "env")
    app.connect("source-read", retitle)
    app.connect("source-read", convert_anchors)
    app.connect("build-finished", write_front_door)
