"""The site that `make book` has built, opened from disk with no network."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[1]
SITE = ROOT / "site"
CHAPTERS = [f"notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
MANUAL = [f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))]
pytestmark = [pytest.mark.book, pytest.mark.skipif(not SITE.is_dir(), reason="run `make book`")]

RAW_MATHEMATICS = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container, script").forEach(part => part.remove());
    return article.textContent.match(/.{0,30}(\\$|\\\\[a-z(]).{0,30}/g) || [];
}"""


@pytest.fixture
def offline(page):
    """The page at a phone's width. A request for anything but a file fails the test."""
    outside = []
    page.route("http*://**", lambda route: (outside.append(route.request.url), route.abort()))
    page.set_viewport_size({"width": 390, "height": 800})
    yield page
    assert outside == []


@pytest.mark.parametrize("name", ["README", *CHAPTERS, *MANUAL])
def test_a_page_fits_a_phone_with_its_mathematics_set_and_its_code_folded(offline, name):
    offline.goto((SITE / f"{name}.html").as_uri())
    offline.evaluate("() => window.MathJax?.startup?.promise")
    assert offline.locator("mjx-merror").all_inner_texts() == []
    assert offline.evaluate(RAW_MATHEMATICS) == []
    assert offline.evaluate("document.documentElement.scrollWidth") <= 390
    assert offline.evaluate("[...document.images].every(image => image.naturalWidth)")
    if name in CHAPTERS:
        code = offline.locator(".cell_input").first
        assert not code.is_visible()
        offline.get_by_text("Show the code").first.click()
        assert code.is_visible()


def test_the_site_opens_on_the_question_a_figure_and_the_findings(offline):
    offline.goto((SITE / "index.html").as_uri())
    offline.wait_for_url("**/docs/index.html")
    assert offline.locator("article img").count() == 1
    assert offline.locator("#findings li").count() >= 4
    assert not offline.locator("article .toctree-wrapper li").count()


def test_search_finds_a_chapter(offline):
    offline.goto((SITE / "search.html").as_uri() + "?q=toxicant")
    offline.locator("ul.search a[href*='05_hincal']").first.wait_for()


def test_each_link_leads_to_a_page_and_a_place_in_it():
    pages = {
        path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in SITE.rglob("*.html")
    }
    places = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    broken = []
    for path, page in pages.items():
        for link in (urlsplit(tag["href"]) for tag in page.select("article a[href]")):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            found = target.exists() and unquote(link.fragment) in {"", *places.get(target, ())}
            if not (link.scheme or found):
                broken.append((path.name, link.geturl()))
    assert len(pages) > len(CHAPTERS) and broken == []
