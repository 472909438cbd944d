"""LaTeX as MathML that keeps to its column.

A browser does not break MathML over lines. So a wide formula is cut into short ones, which it wraps
as it does words.
"""

import re
from xml.etree.ElementTree import Element, fromstring, tostring

from latex2mathml.converter import convert

# Widths are counted in characters.
WIDEST_WHOLE = 60  # of a formula that is left in one piece
WIDEST_PIECE = 40  # of a bracket, a fraction or a term inside a wider formula
BETWEEN_TERMS = set("+−")
BETWEEN_FACTORS = set("·/(")
OPENERS = set("=≤≥<>(/·")  # A sign that follows one of these stays with it.
STYLE = """math { font-size: 1.15em }
math[display=block] mtd, .wide mtd {
  text-align: left; padding: 0.25em 0.2em; math-style: normal
}
.wide { padding: 0.3em 0 0.3em 3em; text-indent: -3em }
.wide math { margin: 0.15em 0; text-indent: 0 }"""


def mathml(latex: str, block: bool) -> str:
    """HTML for a formula, or for several lines of them. A `block` stands apart from the text."""
    has_lines = latex.startswith((r"\begin{aligned}", r"\begin{gathered}"))
    source = re.sub("{aligned}|{gathered}", "{matrix}", latex.replace("[3pt]", ""))
    whole = str(convert(source, display="block" if block else "inline"))
    tree = fromstring(re.sub(' xmlns="[^"]*"', "", whole, count=1))
    if _width(tree) <= WIDEST_WHOLE:
        return whole
    lines = tree.findall("mrow/mtable/mtr") if has_lines else [tree]
    return "".join(f'<div class="wide">{_wrapping(line)}</div>' for line in lines)


def _wrapping(line: Element) -> str:
    """A line as one formula for each term, or for each factor of a term that is too wide."""
    pieces = []
    for term in _cut(_opened(line), BETWEEN_TERMS):
        is_short = sum(map(_width, term)) <= WIDEST_PIECE
        pieces += [term] if is_short else _cut(term, BETWEEN_FACTORS)
    return "<wbr>".join(map(_formula, pieces))


def _width(element: Element) -> int:
    """Roughly how wide `element` is."""
    if element.tag in ("mfrac", "mtable"):  # Their parts stand above one another.
        return max(map(_width, element), default=0)
    spaces = 1 if element.tag == "mo" else 0
    return len(element.text or "") + spaces + sum(map(_width, element))


def _opened(element: Element) -> list[Element]:
    """The parts of `element` in a row. What is wide is written on the line, with /, ^ or √."""
    is_wide = _width(element) > WIDEST_PIECE
    if element.tag == "mfrac" and is_wide:
        above, below = (_bracketed(_opened(part)) for part in element)
        return _bracketed([*above, _operator("/"), *below])
    if element.tag == "msup" and is_wide:
        base, power = element
        return [*_opened(base), _operator("^"), *_bracketed(_opened(power))]
    if element.tag == "msqrt" and is_wide:
        return [_operator("√"), *_bracketed(_opened(element[0]))]
    is_wide_row = element.tag in ("mrow", "mstyle") and is_wide
    holds_matrix = element.find("mtable") is not None  # Its brackets must stretch round it.
    if element.tag not in ("math", "mtr", "mtd") and (holds_matrix or not is_wide_row):
        return [element]
    parts = []
    for child in element:
        parts += [_operator(child.text)] if child.get("fence") else _opened(child)
    return parts


def _bracketed(parts: list[Element]) -> list[Element]:
    return [_operator("("), *parts, _operator(")")]


def _operator(sign: str | None) -> Element:
    operator = Element("mo", stretchy="false")
    operator.text = sign
    return operator


def _cut(parts: list[Element], signs: set[str]) -> list[list[Element]]:
    """`parts` in groups, with a new group before each of `signs`, and after each comma."""
    groups: list[list[Element]] = []
    previous = None
    for part in parts:
        if not groups or previous == "," or (part.text in signs and previous not in OPENERS):
            groups.append([])
        groups[-1].append(part)
        previous = part.text
    return groups


def _formula(parts: list[Element]) -> str:
    formula = Element("math", displaystyle="true")
    formula.append(Element("mi"))  # With nothing before it, a + would be spaced as a prefix.
    formula.extend(parts)
    return tostring(formula, encoding="unicode")
