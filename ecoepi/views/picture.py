"""The explorer's picture. Setting text is most of the cost of drawing, so it has three layers: the
legends, the axes, which end on round numbers, and the curves. Each is drawn only when it changes.
"""

import math
import struct
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecoepi.numerics.arrays import TINY
from ecoepi.views import charts, style

LONGEST_LABEL = 32  # characters that fit along a side of the phase portrait


class Picture:
    """A time series beside a phase portrait."""

    def __init__(self) -> None:
        # Narrower than other figures, so that it can still be read beside the sliders.
        figure = Figure(figsize=(7, 3.3), dpi=style.DPI)
        self.canvas: Any = FigureCanvasAgg(figure)
        grid = {"left": 0.11, "right": 0.98, "bottom": 0.15, "top": 0.8, "wspace": 0.36}
        self.axes = figure.subplots(1, 2, width_ratios=(3, 2), gridspec_kw=grid)
        self.sketches = [_Sketch(ax) for ax in self.axes]
        self.words: list[Any] = []
        self.limits: list[Any] = []
        self.key = ""  # to any labels that no font could draw
        for ax in self.axes:
            style.dress(ax)

    def draw(self, run: Any, found: Iterable[Any], plane: tuple[str, str], log: bool) -> bytes:
        """The picture of `run` and the equilibria `found`, as a PNG file."""
        left, right = self.sketches
        for sketch in self.sketches:
            sketch.wipe()
        charts.time_series(run, left, log=log)
        charts.phase_portrait(run, *plane, right, found)
        for side, name in zip(("xlabel", "ylabel"), plane, strict=True):
            if len(right.settings[side]) > LONGEST_LABEL:
                right.settings[side] = style.symbol(name)  # The legend has its meaning.
        curves = [curve for ax in self.axes for curve in (*ax.collections, *ax.lines)]
        rulers = [axis for ax in self.axes for axis in (ax.xaxis, ax.yaxis)]
        words = [left.settings, right.settings, *(curve.get_label() for curve in curves)]
        if words != self.words:
            for ax, sketch in zip(self.axes, self.sketches, strict=True):
                ax.set(**sketch.settings)
            self.add_legends()
        limits = [_settle(ax) for ax in self.axes]
        if words != self.words:
            for artist in (*rulers, *curves):
                artist.set_animated(True)  # which leaves it out of the lowest layer
            self.key = style.make_legible(self.canvas.figure)
            self.canvas.draw()
            self.legends = self.canvas.copy_from_bbox(self.canvas.figure.bbox)
        if (words, limits) != (self.words, self.limits):
            self.overlay(self.legends, rulers)
            self.frame = self.canvas.copy_from_bbox(self.canvas.figure.bbox)
        self.words, self.limits = words, limits
        self.overlay(self.frame, curves)
        return _png(np.asarray(self.canvas.buffer_rgba()))

    def add_legends(self) -> None:
        """Put a legend above each panel, the first flush left and the second flush right."""
        look = {"fontsize": 8, "frameon": False, "columnspacing": 1, "labelspacing": 0.2}
        series, plane = self.axes
        series.legend(loc="lower left", bbox_to_anchor=(-0.2, 1), ncols=_columns(series, 3), **look)
        plane.legend(loc="lower right", bbox_to_anchor=(1.06, 1), ncols=_columns(plane, 4), **look)

    def overlay(self, layer: Any, artists: list[Any]) -> None:
        """Put a stored layer on the canvas, and draw `artists` over it."""
        self.canvas.restore_region(layer)
        for artist in artists:
            self.canvas.figure.draw_artist(artist)


class _Sketch:
    """Axes that use their lines again, only note their labels and scale, and make no legend."""

    def __init__(self, ax: Any) -> None:
        self.ax, self.made = ax, dict[str, Any]()

    def wipe(self) -> None:
        for curve in (*self.ax.lines, *self.ax.collections):
            curve.remove()
        self.ax.relim()

    def plot(self, x: Any, y: Any, *marker: str, **look: Any) -> None:
        key = repr((len(self.ax.lines), marker, look))
        if key in self.made:
            self.made[key].set_data(x, y)
            self.ax.add_line(self.made[key])
        else:
            [self.made[key]] = self.ax.plot(x, y, *marker, **look)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.ax, name)

    def set(self, **settings: Any) -> None:
        self.settings = settings

    def legend(self, **_: Any) -> None:
        pass


def _columns(ax: Any, rows: int) -> int:
    """How many columns the legend of `ax` needs, if it may have only `rows` rows."""
    _, labels = ax.get_legend_handles_labels()
    return math.ceil(len(labels) / rows)


def _png(pixels: np.ndarray) -> bytes:
    """RGBA pixels as a file. Pillow tries each filter on each row, which is three times slower."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])  # Each begins with 0: no filter.
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _settle(ax: Any) -> list[Any]:
    """Give `ax` round limits, and return them."""
    for limits, data, scale in (
        (ax.set_xlim, ax.dataLim.intervalx, "linear"),
        (ax.set_ylim, ax.dataLim.intervaly, ax.get_yscale()),
    ):
        data = [float(f"{end:.3g}") for end in data]  # so that 10 + 1e-15 needs no further tick
        if scale == "log":
            low, high = np.log10([min(ax.dataLim.minposy, 1), max(data[1], TINY)])
            limits(10 ** np.floor(max(low, -300)), 10 ** (np.floor(max(high, low)) + 1))
        else:
            low, *_, high = MaxNLocator(4).tick_values(min(data[0], 0), max(data[1], 0) or 1)
            limits(low - 0.03 * (high - low), high + 0.03 * (high - low))
    return [ax.get_xlim(), ax.get_ylim()]
