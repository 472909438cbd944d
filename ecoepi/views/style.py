"""The look that all figures share, the fonts of their labels, and their form as images."""

import io
import itertools
import re
import string
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from matplotlib import font_manager, ticker
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

from ecoepi.core import Model, spelt_out
from ecoepi.display import LETTER, latex

# The Okabe-Ito palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, YELLOW)
LONG_DASH, DASH_DOT_DOT, SPARSE = (0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 3))
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", LONG_DASH, DASH_DOT_DOT, SPARSE)
DPI = 110
DECORATION = "decoration"  # the id of an artist that shows no numbers of its own
DECADES = 100  # the ratio between the ends of a range at which its axis becomes logarithmic
MATHEMATICAL = re.compile(rf"({LETTER})([0-9]+|_[A-Za-z0-9]{{1,3}}|\*)?|[A-Z][a-z]")


def panels(rows: int = 1, columns: int = 1, height: float = 3.3, **options: Any) -> Any:
    """New axes for a figure as wide as a notebook: one, or a flat array of them."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(9, rows * height + 0.5), dpi=DPI, layout="constrained")
    axes = np.ravel(figure.subplots(rows, columns, **options))
    for ax in axes:
        dress(ax)
    return axes if len(axes) > 1 else axes[0]


def dress(ax: Any) -> None:
    ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash for each series, so that neither has to tell them apart alone."""
    return {"color": COLOURS[index % 8], "linestyle": DASHES[index % 7]}


def tint(colour: str, strength: float) -> tuple[float, ...]:
    """`colour`, mixed with white."""
    return tuple((1 - (1 - np.array(to_rgb(colour))) * strength).tolist())


def scale_for(low: float, high: float) -> str:
    """The kind of axis that suits a range: logarithmic if it spans decades."""
    return "log" if 0 < DECADES * low <= high else "linear"


def has_numeric_ticks(axis: Any) -> bool:
    """Whether matplotlib labels the ticks of `axis` with their own values, and not with names."""
    numeric = ticker.ScalarFormatter, ticker.LogFormatter, ticker.StrMethodFormatter
    return isinstance(axis.get_major_formatter(), (*numeric, ticker.NullFormatter))


def symbol(name: str) -> str:
    """A name such as beta1 or Sx as mathematics. A word stays a word."""
    starred = sp.Symbol(name.replace("*", "^*"))
    return f"${latex(starred)}$" if MATHEMATICAL.fullmatch(spelt_out(name)) else plain(name)


def plain(text: str) -> str:
    """`text`, marked so that matplotlib neither reads it as mathematics nor hides it."""
    return text.replace("$", r"\$").replace("_", "\u200b_", text.startswith("_"))


def label(model: Model, name: str) -> str:
    """A name with its description, which stays text whatever it holds."""
    description = model.notes.descriptions.get(name, "")
    if not 0 < len(description) <= 42:
        return symbol(name)
    if not description.isascii() or set(description) & set("$\\"):
        return plain(f"{name}: {description}")  # Beside mathematics it would lose its fonts.
    return f"{symbol(name)}: {description}"


def zero_curves(ax: Any, x: np.ndarray, y: np.ndarray, height: np.ndarray) -> list[np.ndarray]:
    """The curves on which `height`, given on a grid, changes sign. Each has a row per point."""
    if not ((height > 0).any() and (height < 0).any()):
        return []
    contour = ax.contour(x, y, height, levels=[0])
    contour.remove()
    return list(contour.allsegs[0])


def letter_panels(figure: Figure) -> None:
    """Head the panels of a figure, if it has several, with (a), (b) and so on."""
    places = {
        ax.get_subplotspec(): ax for ax in figure.axes[::-1] if ax.get_label() != "<colorbar>"
    }
    axes = [ax for ax in figure.axes if ax in places.values()]  # no colour bars, and no twins
    for letter, ax in zip(string.ascii_lowercase, axes if len(axes) > 1 else [], strict=False):
        title = ax.get_title("left") or ax.get_title()
        if not title.startswith(f"({letter})"):
            ax.set_title("")
            ax.set_title(f"({letter}) {title}".rstrip(), loc="left", fontsize=10)


def shared_legend(axes: Any, columns: int = 4) -> None:
    """One legend below the figure, for the labelled series of all its panels."""
    entries: dict[str, Any] = {}
    for ax in np.ravel(axes):
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if ax.get_legend():
            ax.get_legend().remove()
    ax.figure.legends.clear()
    if not entries:
        return
    options = {"ncols": columns, "frameon": False, "fontsize": 9}
    if ax.figure.get_layout_engine():
        ax.figure.legend(entries.values(), entries, loc="outside lower center", **options)
    else:
        ax.legend(entries.values(), entries, fontsize=8)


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
        fonts = (font for font in font_manager.fontManager.ttflist if font.name == name)
        upright = [font.fname for font in fonts if (font.style, font.weight) == ("normal", 400)]
        if upright and all(ord(char) in _characters(path) for path in upright):
            return name
    return None


def close(figure: Figure) -> None:
    """Keep a notebook from showing `figure` a second time."""
    import matplotlib.pyplot as plt

    plt.close(figure)


def look_alike(a: bytes, b: bytes) -> bool:
    """Whether two PNG images differ by no more than a shade of anti-aliasing."""
    first, second = (imread(io.BytesIO(image)) for image in (a, b))
    return first.shape == second.shape and bool(abs(first - second).max() < 0.1)


def png(figure: Figure) -> bytes:
    """The figure as a PNG, with no version or date in it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI, metadata={"Software": None})
    return buffer.getvalue()
