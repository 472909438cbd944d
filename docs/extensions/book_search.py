"""A search to which R0, R₀ and the R_0 of a formula are one word. snippets.js words its results."""

import re
import unicodedata
from typing import Any

from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish


class EnglishWithSubscripts(SearchEnglish):
    """Splits the pages in Python and the query in JavaScript, by the same rule."""

    js_splitter_code = r"""
        var splitQuery = (query) =>
          query
            .normalize("NFKC")
            .replace(/_\{?(\d+)\}?/g, "$1")
            .match(/[\p{Letter}\p{Number}_]+/gu) ?? [];
    """

    def split(self, text: str) -> list[str]:
        text = unicodedata.normalize("NFKC", text)  # This turns ₀ into 0.
        return super().split(re.sub(r"_\{?(\d+)\}?", r"\1", text))


def add_snippets(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if page == "search":
        app.add_js_file("snippets.js", loading_method="defer")  # so after Sphinx's own script


def setup(app: Sphinx) -> None:
    app.add_search_language(EnglishWithSubscripts)
    app.connect("html-page-context", add_snippets)
