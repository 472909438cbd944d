"""The book: `make book` builds it from the committed notebooks, the manual and the docstrings.

This file holds the settings. Our own additions to Sphinx are in extensions/, one to a file.
"""

import sys
from pathlib import Path

import ecoepi as ee

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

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
    "book_chapters",
    "book_citation",
    "book_listings",
    "book_outputs",
    "book_pages",
    "book_reference",
    "book_search",
]

# Pages whose title in the book is not their file's. The search ranks the words of a title first.
book_titles = {
    "README": "Getting started",
    "docs/reproduction-numbers": "Reproduction numbers (R₀)",
}
# Notebooks that are there to be copied. They need no checkout, and their code is never folded.
book_starters = ["notebooks/07_starter"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_update_mathjax = False  # Outputs hold mathematics too, between dollars, as in JupyterLab.
mathjax_config_path = "formulas.js"

autodoc_default_options = {"members": True, "imported-members": True}
autodoc_typehints = "none"
suppress_warnings = ["ref.python"]  # A type written in words may match several attributes.
add_module_names = False
default_role = "code"  # for the single backticks of docstrings
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
templates_path = ["templates"]
html_sidebars = {
    "**": [
        "sidebar/brand.html",
        "sidebar/search.html",
        "code-switch.html",
        "sidebar/scroll-start.html",
        "sidebar/navigation.html",
        "sidebar/scroll-end.html",
    ]
}
html_static_path = ["book.css", "book.js", "fit.js", "snippets.js"]
html_css_files = ["book.css"]
html_js_files = ["book.js", "fit.js"]
