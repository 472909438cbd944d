"""The compendium's figures: the colours that they share, and how each is shown and kept."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from IPython.display import HTML, Image, display

from ecoepi.compendium.layout import emit
from ecoepi.compendium.tables import to_csv
from ecoepi.core import ModelError, escaped
from ecoepi.views import style

COLUMNS = ("panel", "series", "x", "y", "cell")
FINE, SAMPLES = 200, 50  # Of a map with more than FINE cells to a side, SAMPLES are kept.
ROLES = ("prey", "sick prey", "predators", "sick predators")
COMMUNITIES = {
    (): ("all die out", style.BLACK),
    ("prey",): ("healthy prey alone", style.YELLOW),
    ("prey", "sick prey"): ("diseased prey alone", style.ORANGE),
    ("prey", "predators"): ("prey and predators, no disease", style.SKY),
    ("prey", "sick prey", "predators"): ("disease in the prey only", style.GREEN),
    ("prey", "predators", "sick predators"): ("disease in the predators only", style.BLUE),
    ROLES: ("disease in both", style.PURPLE),
}


def community(
    present: Collection[str], cycling: bool, roles: Mapping[str, list[str]]
) -> tuple[str, tuple[float, ...]]:
    """The name and the colour of an outcome; `roles` lists the states that play each of ROLES.

    Cycles have the full colour and steady states a tint. Where several states play one role, an
    outcome that lacks some of them names those that it has, and is paler.
    """
    played = tuple(role for role in ROLES if set(roles.get(role, ())) & set(present))
    name, colour = COMMUNITIES.get(played, (" and ".join(played), style.VERMILION))
    strength = 1 if cycling else 0.6
    for states in (roles[role] for role in played):
        here = [state for state in states if state in present]
        if here != states:
            name += f" ({', '.join(here)} only)"
            strength *= 0.3 + 0.35 * states.index(here[0]) / (len(states) - 1)
    return name + ", cycling" * cycling, style.tint(colour, strength)


def role_looks(roles: Mapping[str, list[str]]) -> dict[str, dict[str, Any]]:
    """The line style of each state: the colour of its role, and other dashes if it shares that."""
    return {
        state: style.line_style(index) | {"linestyle": style.DASHES[(index + place) % 7]}
        for index, role in enumerate(ROLES)
        for place, state in enumerate(roles.get(role, ()))
    }


def show_figure(name: str, axes: Any, caption: str) -> None:
    """Show the figure of `axes`; it is kept as figures/NAME.png and data/results/NAME.csv."""
    figure = np.ravel(axes)[0].figure
    try:
        style.letter_panels(figure)
        table = to_csv(COLUMNS, contents(figure))
        caption = f"{caption} {style.make_legible(figure)}".rstrip()
        image = style.png(figure)
    finally:
        style.close(figure)
    emit(f"data/results/{name}.csv", table)
    emit(f"figures/{name}.png", image)
    display(Image(image, alt=caption), HTML(f"<p><i>{escaped(caption)}</i></p>"))


def contents(figure: Any) -> Iterator[tuple[int, str, float, float, float]]:
    """Rows of COLUMNS: every text and every point. `cell` is the code of a cell of a map.

    Words stand in `series`, with their place if they have one. Panel 0 is the figure as a whole.
    A figure without a legend, or with an axis that has ticks and no label, is refused.
    """
    if not (figure.legends or any(ax.get_legend() for ax in figure.axes)):
        raise ModelError("This figure has no legend.")
    for panel, ax in enumerate(figure.axes, 1):
        scaled = [axis for axis in (ax.xaxis, ax.yaxis) if len(axis.get_majorticklocs())]
        if ax.axison and not all(axis.get_label_text() for axis in scaled):
            raise ModelError(f"Panel {panel} of this figure lacks an axis label.")
        for text, x, y in _writing(ax):
            if text:
                yield panel, _as_written(text), x, y, np.nan
        for index, artist in enumerate([*ax.lines, *ax.collections, *ax.patches], 1):
            label = str(artist.get_label() or "_")
            name = f"series {index}" if label.startswith("_") else _as_written(label)
            points = _points(artist).tolist() or [[np.nan] * 3]
            yield from ((panel, name, x, y, c) for x, y, c in points)
    outside_panels = [text.get_text() for text in figure.texts]
    for legend in figure.legends:
        outside_panels += _legend_entries(legend)
    for text in filter(None, outside_panels):
        yield 0, _as_written(text), np.nan, np.nan, np.nan


def _writing(ax: Any) -> Iterator[tuple[str, float, float]]:
    """Each text of a panel, with its place (x, y) in the data; NaN where it has no such place."""
    for side in "left", "center", "right":
        yield ax.get_title(side), np.nan, np.nan
    if ax.axison:
        yield f"x axis ({ax.get_xscale()}): {ax.get_xlabel()}", np.nan, np.nan
        yield f"y axis ({ax.get_yscale()}): {ax.get_ylabel()}", np.nan, np.nan
        for place, name in _named_ticks(ax.xaxis):
            yield f"x tick: {name}", place, np.nan
        for place, name in _named_ticks(ax.yaxis):
            yield f"y tick: {name}", np.nan, place
    for text in ax.texts:
        x, y = _place(text, ax)
        if text.get_text():
            yield f"text: {text.get_text()}", x, y
    if ax.get_legend():
        for entry in _legend_entries(ax.get_legend()):
            yield entry, np.nan, np.nan


def _named_ticks(axis: Any) -> list[tuple[float, str]]:
    """The place and the label of each tick, unless the labels are only the numbers of a scale."""
    if style.has_numeric_ticks(axis):
        return []
    places = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(places)
    return [(float(place), name) for place, name in zip(places, names, strict=True)]


def _place(text: Any, ax: Any) -> tuple[float, float]:
    """The point of the data that `text` stands at or, if it is an annotation, refers to."""
    if hasattr(text, "xycoords"):
        in_data, (x, y) = text.xycoords == "data", text.xy
    else:
        in_data, (x, y) = text.get_transform() is ax.transData, text.get_position()
    if not in_data:
        return np.nan, np.nan
    return float(ax.convert_xunits(x)), float(ax.convert_yunits(y))


def _legend_entries(legend: Any) -> list[str]:
    return [f"legend: {text.get_text()}" for text in legend.get_texts()]


def _as_written(text: str) -> str:
    """`text` without the marks by which `style.plain` keeps matplotlib from acting on it."""
    return text.replace(r"\$", "$").replace("\u200b_", "_")


def _points(artist: Any) -> np.ndarray:
    if artist.get_gid() == style.DECORATION:
        return np.empty((0, 3))
    if hasattr(artist, "get_coordinates"):
        corners = np.array(artist.get_coordinates())
        centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
        cells = np.dstack([centres, np.reshape(np.array(artist.get_array()), centres.shape[:2])])
        step = len(cells) // SAMPLES if len(cells) > FINE else 1
        return cells[step // 2 :: step, step // 2 :: step].reshape(-1, 3)
    if hasattr(artist, "get_xydata"):
        points = artist.get_xydata()
    elif hasattr(artist, "get_bbox"):
        points = artist.get_bbox().get_points()
    elif hasattr(artist, "get_offsets") and np.any(artist.get_offsets()):
        points = artist.get_offsets()
    else:
        paths = artist.get_paths() if hasattr(artist, "get_paths") else []
        points = np.vstack([np.empty((0, 2)), *(path.vertices for path in paths)])
    points = np.array(points, dtype=float)
    points = points[np.isfinite(points).all(axis=1)]
    return np.c_[points, np.full(len(points), np.nan)]
