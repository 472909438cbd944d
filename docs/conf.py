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
root_doc = "index"
include_patterns = ["index.md", "README.md", "CONTRIBUTING.md", "docs/*.md", "notebooks/*.ipynb"]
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
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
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


def prepare(app: Any, page: str, source: list[str]) -> None:
    """Fold a notebook's code, and turn Jupyter's links to headings into MyST's."""
    if not page.startswith("notebooks/"):
        source[0] = re.sub(r"(?<=\.ipynb)#[^)\s]+", slug, source[0])
        return
    notebook = json.loads(source[0])
    notebook["cells"] = joined(notebook["cells"])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = with_slugs(cell["source"])
            continue
        cell["metadata"].setdefault("tags", []).append("hide-input")
        for data in (output.get("data", {}) for output in cell["outputs"]):
            if "text/markdown" in data:
                data["text/markdown"] = with_slugs(data["text/markdown"])
    source[0] = json.dumps(notebook)


def joined(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Code that shows nothing shares one fold with the code after it."""
    kept: list[dict[str, Any]] = []
    for cell in cells:
        if cell["cell_type"] == "code" and kept and kept[-1].get("outputs") == []:
            cell["source"] = [*kept.pop()["source"], "\n\n", *cell["source"]]
        kept.append(cell)
    return kept


def with_slugs(lines: list[str]) -> str:
    return re.sub(r"(?:(?<=\.ipynb)|(?<=\]\())#[^)\s]+", slug, "".join(lines))


def slug(anchor: re.Match[str]) -> str:
    return "#" + re.sub(r"[^\w-]", "", unquote(anchor[0]).lower())


def setup(app: Any) -> None:
    app.connect("source-read", prepare)
