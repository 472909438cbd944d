"""Figures as PNG images, and whether two such images show the same."""

import io

from matplotlib.figure import Figure
from matplotlib.image import imread

from ecoepi.views.style import DPI


def look_alike(a: bytes, b: bytes) -> bool:
    """Whether two PNG images differ by no more than a shade of anti-aliasing."""
    first, second = (imread(io.BytesIO(image)) for image in (a, b))
    return first.shape == second.shape and bool(abs(first - second).max() < 0.1)


def png(figure: Figure) -> bytes:
    """The figure as a PNG, with no version or date in it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI, metadata={"Software": None})
    return buffer.getvalue()
