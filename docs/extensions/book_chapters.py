"""Each chapter offers its notebook. templates/page.html words the offer, and says how to run it."""

import json
import shutil
from pathlib import PurePosixPath
from typing import Any

from sphinx.application import Sphinx


def chapters(app: Sphinx) -> list[str]:
    """The names of the pages that are made from notebooks."""
    return sorted(page for page in app.env.found_docs if page.startswith("notebooks/"))


def describe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if page not in chapters(app):
        return
    context["notebook"] = f"{PurePosixPath(page).name}.ipynb"
    context["is_starter"] = page in app.config.book_starters
    # Sphinx loads MathJax where the prose has a formula, and does not look for one in the outputs.
    context["has_maths_elements"] = True


def copy_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Put each notebook beside its page: as it is, and as the script that book.js may need."""
    if error is not None:
        return
    for page in chapters(app):
        notebook = app.srcdir / f"{page}.ipynb"
        shutil.copyfile(notebook, app.outdir / f"{page}.ipynb")
        text = json.dumps(notebook.read_text("utf-8"))
        script = f"saveFile({json.dumps(notebook.name)}, {text});"
        (app.outdir / f"{page}.ipynb.js").write_text(script, "utf-8")


def setup(app: Sphinx) -> None:
    app.add_config_value("book_starters", [], "html")
    app.connect("html-page-context", describe, priority=400)  # before MathJax's, which has 500
    app.connect("build-finished", copy_notebooks)
