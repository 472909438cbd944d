"""The book: `make book` builds it from the committed notebooks, the manual and the docstrings."""

import json
import re
from typing import Any
from urllib.parse import unquote

import ecoepi as ee

project = html_title = "ecoepi"
release = ee.__version__
html_show_copyright = html_show_sourcelink = html_copy_source = False

# The source folder is the checkout, so that each link works in the book as it does in the checkout.
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "site", "ecoepi", "tests"]
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_update_mathjax = False  # Outputs hold mathematics too, between dollars, as in JupyterLab.
mathjax3_config = {"tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]]}}

autodoc_default_options = {"members": True, "imported-members": True}
autodoc_typehints = "none"
suppress_warnings = ["ref.python"]  # A type written in words may match several attributes.
add_module_names = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["book.css"]
html_css_files = ["book.css"]

# One switch folds all the code of a page; book.css does the rest.
SWITCH = '\n\n<div class="show-code"><label><input type="checkbox"> Show the code</label></div>\n'
FORWARD = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url=docs/index.html">\n'


def prepare(app: Any, page: str, source: list[str]) -> None:
    """Fold a notebook's code, and turn Jupyter's links to headings into MyST's."""
    if not page.startswith("notebooks/"):
        source[0] = re.sub(r"(?<=\.ipynb)#[^)\s]+", slug, source[0])
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = with_slugs(cell["source"])
            continue
        for data in (output.get("data", {}) for output in cell["outputs"]):
            if "text/markdown" in data:
                data["text/markdown"] = with_slugs(data["text/markdown"])
    notebook["cells"][0]["source"] += SWITCH
    source[0] = json.dumps(notebook)


def with_slugs(lines: list[str]) -> str:
    return re.sub(r"(?:(?<=\.ipynb)|(?<=\]\())#[^)\s]+", slug, "".join(lines))


def slug(anchor: re.Match[str]) -> str:
    return "#" + re.sub(r"[^\w-]", "", unquote(anchor[0]).lower())


def setup(app: Any) -> None:
    app.connect("source-read", prepare)
    app.connect(
        "build-finished", lambda app, _: (app.outdir / "index.html").write_text(FORWARD, "utf-8")
    )
