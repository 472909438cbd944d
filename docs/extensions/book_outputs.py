"""What the book adds to a chapter's stored outputs: alt text for figures, and links for ids."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import Any

from book_chapters import chapters
from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

WORD = re.compile(r"(\w+(?:-\w+)+)")  # Words joined by hyphens, as in wang-e4-global.


def enrich(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if tree is None:  # The page has no source: it is the search, the index or a listing.
        return
    body = BeautifulSoup(context["body"], "html.parser")
    for image in body.select("img"):
        if image.get("alt") in (None, image["src"]):  # Sphinx's stand-in is the file's path.
            image["alt"] = caption(image)
        make_enlargeable(body, image)
    if page in chapters(app) or page == "docs/findings":
        cards = {}
        for claim, chapter in chapters_of_claims(app.srcdir).items():
            cards[claim] = f"{app.builder.get_relative_uri(page, chapter)}#{claim}"
        link_claims(body, cards)
    context["body"] = str(body)


def caption(image: Tag) -> str:
    """The paragraph in italics that follows `image`. Failing that, the name of its section."""
    following = image.find_next(["p", "img"])
    italics = following.find(["i", "em"]) if following else None
    if italics and italics.get_text() == following.get_text().strip():
        return " ".join(italics.get_text().split())
    heading = image.find_previous(["h1", "h2", "h3", "h4"]).get_text().removesuffix("¶")
    return f"A figure in the section “{heading}”"


def make_enlargeable(body: BeautifulSoup, image: Tag) -> None:
    """Put `image` in a button, which the keyboard can reach too; book.js answers it."""
    attributes = {"class": "enlarge", "type": "button", "title": "Enlarge this figure"}
    image.wrap(body.new_tag("button", attrs=attributes))


@cache
def chapters_of_claims(root: Path) -> dict[str, str]:
    """For each id in the ledger, the page that shows its card."""
    pages = {path.stem[3:]: f"notebooks/{path.stem}" for path in root.glob("notebooks/*.ipynb")}
    with open(root / "data" / "results" / "claims.csv", encoding="utf-8", newline="") as ledger:
        return {row["id"]: pages[row["paper"]] for row in csv.DictReader(ledger)}


def link_claims(body: BeautifulSoup, cards: dict[str, str]) -> None:
    """Make a link of each id in the text, to the address that `cards` has for it."""
    for text in body.find_all(string=WORD):
        pieces = WORD.split(text)
        if cards.keys().isdisjoint(pieces) or text.find_parent(["a", "pre"]):
            continue
        for index, piece in enumerate(pieces):
            if piece in cards:
                pieces[index] = body.new_tag("a", href=cards[piece], string=piece)
        text.replace_with(*pieces)


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", enrich)
