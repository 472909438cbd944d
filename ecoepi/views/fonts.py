"""Labels in scripts that matplotlib's own font lacks."""

import itertools
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def make_legible(figure: Figure) -> str:
    """Give each text of `figure` a font that has its characters.

    Words that no installed font can draw become [1], [2], ...; the sentence that is returned, for
    the caption, is the key to those.
    """
    marks: dict[str, str] = {}
    for text in figure.findobj(Text):
        words = text.get_text()
        if words.isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        families = {char: _family_with(char) for char in words if ord(char) not in own}
        lacking = {char for char, family in families.items() if family is None} - {"\n"}
        text.set_fontfamily([*text.get_fontfamily(), *sorted({f for f in families.values() if f})])
        pieces = []
        for lacks, run in itertools.groupby(words, lacking.__contains__):
            piece = "".join(run)
            pieces.append(marks.setdefault(piece, f"[{len(marks) + 1}]") if lacks else piece)
        text.set_text("".join(pieces))
    key = ", ".join(f"{mark} for {piece}" for piece, mark in marks.items())
    return key and f"No installed font has all the labels, so the figure writes {key}."


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # The font has gone, or cannot be read.
        return frozenset()


@cache
def _family_with(char: str) -> str | None:
    for name in sorted(font_manager.get_font_names()):
        if "lastresort" in name.lower().replace(" ", ""):  # It has a box for every character.
            continue
        upright = [
            font.fname
            for font in font_manager.fontManager.ttflist
            if (font.name, font.style, font.weight) == (name, "normal", 400)
        ]
        if upright and all(ord(char) in _characters(path) for path in upright):
            return name
    return None
