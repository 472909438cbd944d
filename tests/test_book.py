"""The site that `make book` has built, opened from disk with no network."""

import csv
import json
import os
import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[1]
SITE = ROOT / "site"
CHAPTERS = [f"notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
STARTER, WANG = "notebooks/07_starter", "notebooks/01_wang"
DESKTOP, PHONE = 1280, 390
MANUAL = [f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))]
pytestmark = [pytest.mark.book, pytest.mark.skipif(not SITE.is_dir(), reason="run `make book`")]

RAW_MATHEMATICS = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container, script").forEach(part => part.remove());
    return article.textContent.match(/.{0,30}(\\$|\\\\[a-z(]).{0,30}/g) || [];
}"""
# A scrollbar takes up room, by which the inside of its box is smaller than the outside.
WITH_SCROLLBARS = """selector => [...document.querySelectorAll(selector)]
    .filter(part => getComputedStyle(part).overflowX !== "visible")
    .filter(part => Math.max(
        part.offsetHeight - part.clientHeight, part.offsetWidth - part.clientWidth) > 8)
    .map(part => part.textContent.slice(0, 60))"""
INLINE = "span.math, mjx-container:not([display]), mjx-container:not([display]) > mjx-math"
TABLES = "article div:has(> table)"
# How far the baseline inside each formula is from that of the text after it, at most.
OFF_THE_LINE = """() => {
    const marks = [...document.querySelectorAll("p mjx-container:not([display]) > mjx-math")]
        .filter(formula => !formula.matches(".breakable"))
        .map(formula => {
            const [inside, beside] = [0, 1].map(() => document.createElement("span"));
            inside.style.display = beside.style.display = "inline-block";
            formula.append(inside);
            (formula.closest("span.math") ?? formula.parentNode).after(beside);
            return [inside, beside];
        });
    const foot = mark => mark.getBoundingClientRect().bottom;
    const shifts = marks.map(([inside, beside]) => Math.abs(foot(inside) - foot(beside)));
    marks.flat().forEach(mark => mark.remove());
    return Math.max(0, ...shifts);
}"""


@pytest.fixture
def offline(page):
    """The page at a phone's width. A request for anything but a file fails the test."""
    outside = []
    page.route("http*://**", lambda route: (outside.append(route.request.url), route.abort()))
    page.set_viewport_size({"width": PHONE, "height": 800})
    yield page
    assert outside == []


@pytest.fixture(scope="module")
def pages():
    return {
        path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in SITE.rglob("*.html")
    }


def visit(page, name, width=PHONE):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((SITE / f"{name}.html").as_uri())
    page.evaluate("() => window.MathJax?.startup?.promise")


@pytest.mark.parametrize("name", ["README", *CHAPTERS, *MANUAL])
def test_a_page_fits_a_desktop_and_a_phone_with_its_mathematics_set_on_the_line(offline, name):
    visit(offline, name, DESKTOP)
    assert offline.locator("mjx-merror").all_inner_texts() == []
    assert offline.evaluate(RAW_MATHEMATICS) == []
    assert offline.evaluate("[...document.images].every(image => image.naturalWidth)")
    # On a phone, one fraction or matrix in a table may be wider than the whole screen.
    tables = {DESKTOP: TABLES, PHONE: f"{TABLES}:not(:has(mjx-mfrac, mjx-mtable))"}
    for width in DESKTOP, PHONE:
        offline.set_viewport_size({"width": width, "height": 800})
        offline.evaluate("() => new Promise(requestAnimationFrame)")  # The page has refitted.
        assert offline.evaluate("document.documentElement.scrollWidth <= document.body.clientWidth")
        assert offline.evaluate(WITH_SCROLLBARS, INLINE) == [], width
        assert offline.evaluate(WITH_SCROLLBARS, tables[width]) == [], width
        assert offline.evaluate(OFF_THE_LINE) < 1, width


def test_the_browser_shows_a_formulas_scrollbar_and_its_shift(offline):
    visit(offline, WANG, DESKTOP)
    faulty = "display: inline-block; overflow-x: scroll; vertical-align: middle"
    offline.add_style_tag(content=f"span.math {{ {faulty} }}")
    assert len(offline.evaluate(WITH_SCROLLBARS, INLINE)) > 100
    assert offline.evaluate(OFF_THE_LINE) > 1


def test_the_switch_keeps_its_state_from_page_to_page(offline):
    folded = offline.locator(".cell:not(.tag_parameters, .tag_in-sight) .cell_input").first
    switch = offline.locator("article").get_by_label("Show the code")
    visit(offline, WANG)
    assert not folded.is_visible()
    switch.check()
    assert folded.is_visible()
    visit(offline, "notebooks/00_overview", DESKTOP)
    assert switch.is_checked() and folded.is_visible()
    offline.locator(".sidebar-drawer").get_by_label("Show the code").uncheck()
    assert not switch.is_checked() and not folded.is_visible()
    visit(offline, WANG)
    assert not folded.is_visible()
    assert offline.locator(".tag_parameters .cell_input").is_visible()


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_switch_covers_no_text(offline, width):
    visit(offline, WANG, width)
    offline.evaluate("window.scrollTo({top: 3000, behavior: 'instant'})")
    column = offline.locator("article").bounding_box()
    for switch in offline.get_by_text("Show the code").all():
        box = switch.bounding_box()
        assert box["y"] < 0 or box["x"] + box["width"] <= column["x"]


def test_the_starters_code_is_in_sight_and_needs_no_checkout(offline):
    visit(offline, STARTER)
    shown = [code.is_visible() for code in offline.locator(".cell_input").all()]
    assert shown and all(shown)
    assert "make lab" not in offline.locator(".notebook-offer").inner_text()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_offers_its_notebook_and_says_how_to_run_it(pages, name):
    offer = pages[SITE / f"{name}.html"].select_one(".notebook-offer")
    download = SITE / "notebooks" / offer.select_one("a[download]")["href"]
    assert download.read_bytes() == (ROOT / f"{name}.ipynb").read_bytes()
    commands = {code.get_text() for code in offer.select("code")}
    assert commands >= ({"jupyter lab"} if name == STARTER else {"make lab", "py make.py lab"})


def test_a_click_downloads_the_notebook(offline):
    visit(offline, WANG)
    with offline.expect_download() as download:
        offline.get_by_text("Download this notebook").click()
    assert download.value.suggested_filename == "01_wang.ipynb"
    assert download.value.path().read_bytes() == (ROOT / f"{WANG}.ipynb").read_bytes()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_figure_has_its_caption_as_alt_text(pages, name):
    stored = []
    for cell in json.loads((ROOT / f"{name}.ipynb").read_text("utf-8"))["cells"]:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", {}):
                stored.append(output["metadata"].get("image/png", {}).get("alt"))
    images = pages[SITE / f"{name}.html"].select(".cell_output img")
    for image, caption in zip(images, stored, strict=True):
        assert image["alt"] and ".png" not in image["alt"]
        if caption:
            assert image["alt"].split() == caption.split()


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_figure_opens_larger_and_closes(offline, width):
    visit(offline, "notebooks/00_overview", width)
    figure, larger = offline.locator("article img").first, offline.locator("dialog img")
    figure.click()
    assert larger.get_attribute("src") == figure.get_attribute("src")
    assert larger.bounding_box()["width"] > 1.4 * figure.bounding_box()["width"]
    offline.keyboard.press("Escape")
    larger.wait_for(state="detached")


def test_each_id_is_a_link_to_its_card(pages):
    with open(ROOT / "data/results/claims.csv", encoding="utf-8", newline="") as ledger:
        ids = {row["id"] for row in csv.DictReader(ledger)}
    linked = set()
    for name in CHAPTERS:
        for text in pages[SITE / f"{name}.html"].select_one("article").find_all(string=True):
            if ids & set(re.findall(r"[\w-]+", text)) and not text.find_parent("pre"):
                assert text.find_parent("a"), text
                linked.add(text.find_parent("a")["href"].partition("#")[2])
    assert ids <= linked


def test_a_file_backstage_is_a_page_to_read(pages):
    link = pages[SITE / "notebooks/00_overview.html"].find("a", string="backstage/overview.py")
    assert link["href"] == "backstage/overview.py.html"
    for name in "overview.py", "wang.toml":
        listing = pages[SITE / f"notebooks/backstage/{name}.html"].select_one("article pre")
        assert listing.get_text() == (ROOT / "notebooks/backstage" / name).read_text("utf-8")


def test_no_two_pages_have_one_title(pages):
    for selector in "head title", "article h1":
        found = [page.select_one(selector) for page in pages.values()]
        titles = Counter(title.get_text() for title in found if title)
        assert len(titles) > len(CHAPTERS) and max(titles.values()) == 1, titles.most_common(1)


def test_the_findings_are_headed_by_the_papers_authors(pages):
    findings = pages[SITE / "docs/findings.html"].select_one("article")
    assert findings.h2.get_text().startswith("Wang, Zhang and Jin")
    assert "do not edit" not in findings.get_text()


def test_the_book_says_how_to_cite_it(pages):
    text = pages[SITE / "docs/citing.html"].select_one("article").get_text()
    assert "The ecoepi developers. ecoepi: a reproducible compendium" in text
    assert "@software{ecoepi," in text


def test_no_page_shows_where_it_was_built(pages):
    folder = f"{ROOT}{os.sep}"
    assert [path.name for path in pages if folder in path.read_text("utf-8")] == []


def test_the_site_opens_on_the_question_a_figure_and_the_findings(offline):
    offline.goto((SITE / "index.html").as_uri())
    offline.wait_for_url("**/docs/index.html")
    assert offline.locator("article img").count() == 1
    assert offline.locator("#findings li").count() >= 4
    assert not offline.locator("article .toctree-wrapper li").count()


def test_search_finds_a_chapter(offline):
    offline.goto((SITE / "search.html").as_uri() + "?q=toxicant")
    offline.locator("ul.search a[href*='05_hincal']").first.wait_for()


@pytest.mark.parametrize("query", ["R0", "R₀", "R_0", "r0"])
def test_a_search_for_r0_finds_its_page_among_the_first(offline, query):
    offline.goto((SITE / "search.html").as_uri() + f"?q={query}")
    offline.get_by_text("Search finished").wait_for()
    found = [link.get_attribute("href") for link in offline.locator("ul.search a").all()]
    assert "docs/reproduction-numbers.html" in found[:3]
    assert "notebooks/00_primer.html" in found  # where it stands in formulas


def test_the_search_quotes_no_tex(offline):
    """A browser lets the search quote pages only if they are served, so we hand it each page."""
    offline.goto((SITE / "search.html").as_uri())
    quoted = "html => Search.htmlToText(html)"
    for name in "docs/findings", *CHAPTERS:
        text = offline.evaluate(quoted, (SITE / f"{name}.html").read_text("utf-8"))
        assert text and re.findall(r".{0,30}(?:\\[a-z(\[]{2}|\$|[_^]\{).{0,30}", text) == [], name
    formulas = r"\(R_0 \le \frac{\beta_{1} K}{d_0 + \mu}\), $\displaystyle \dot x = x^{2}$"
    text = offline.evaluate(quoted, f'<div role="main">{formulas}</div>')
    assert text.strip() == "R0 ≤ (β1 K)/(d0 + μ), x′ = x^2"


def test_each_link_leads_to_a_page_and_a_place_in_it(pages):
    places = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    broken = []
    for path, page in pages.items():
        for link in (urlsplit(tag["href"]) for tag in page.select("article a[href]")):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            found = target.exists() and unquote(link.fragment) in {"", *places.get(target, ())}
            if not (link.scheme or found):
                broken.append((path.name, link.geturl()))
    assert len(pages) > len(CHAPTERS) and broken == []
