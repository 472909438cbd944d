"""Boxes and arrows: a model's flow diagram, and its invasion graph."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch

from ecoepi.core import Model
from ecoepi.views import style
from ecoepi.views.style import BLACK, BLUE, GREEN, ORANGE, PURPLE, VERMILION, panels, symbol

if TYPE_CHECKING:
    from ecoepi.proofs.invasion import Community
    from ecoepi.proofs.persistence import Persistence

Place = tuple[float, float]
Flow = tuple[str | Place, str | Place, str, str]
BOX: dict[str, Any] = {"facecolor": "#F3F6F9", "edgecolor": "0.2", "boxstyle": "round,pad=0.05"}
FLOWS = {
    "infection": (VERMILION, "-"),
    "recovery": (GREEN, "-."),
    "predation": (BLUE, "--"),
    "birth or death": ("0.35", "-"),
    "competition": (ORANGE, ":"),
    "toxicant": (PURPLE, "-."),
}
Names = tuple[str, ...]
BOXES: dict[str, dict[str, Any]] = {
    "can be invaded": {"facecolor": "#E3F0F8", "edgecolor": BLUE},
    "cannot be invaded": {"facecolor": "#FBE9DD", "edgecolor": VERMILION, "linewidth": 2.5},
    "every state present": {"facecolor": "white", "edgecolor": GREEN, "linestyle": "--"},
}
ARROWS: dict[str, dict[str, Any]] = {
    "an invasion": {"color": BLACK, "linewidth": 1.2},
    "an invasion that loses a resident": {"color": VERMILION, "linewidth": 1.2, "linestyle": "-."},
    "to coexistence": {"color": GREEN, "linewidth": 1.2, "linestyle": "--"},
}


def flow_diagram(
    model: Model,
    boxes: Mapping[str, Place],
    flows: Iterable[Flow],
    meanings: Mapping[str, str] | None = None,
) -> Any:
    """`boxes` places each class. A flow is (from, to, text, kind); an end may be a bare place.

    `meanings` describes any box that is not one of the model's states.
    """
    flows = list(flows)
    places = [*boxes.values(), *(end for flow in flows for end in flow[:2] if end not in boxes)]
    low, high = np.min(places, axis=0) - 0.5, np.max(places, axis=0) + 0.5
    ax = panels(height=min(4.6, 9 * (high - low)[1] / (high - low)[0]))
    patches = {}
    for name, (x, y) in boxes.items():
        patches[name] = ax.add_patch(FancyBboxPatch((x - 0.85, y - 0.3), 1.7, 0.6, **BOX))
        ax.text(x, y + 0.11, symbol(name), ha="center", va="center", fontsize=12)
        meaning = {**model.notes.descriptions, **(meanings or {})}.get(name, "")
        ax.text(x, y - 0.16, meaning, ha="center", va="center", fontsize=7.5)
    for source, target, text, kind in flows:
        a, b = (np.array(boxes[e] if isinstance(e, str) else e, float) for e in (source, target))
        side = np.array([a[1] - b[1], b[0] - a[0]]) / np.hypot(*(b - a))
        shift = 0.14 * side * any(flow[:2] == (target, source) for flow in flows)
        colour, dash = FLOWS[kind]
        ends: Any = {"patchA": patches.get(str(source)), "patchB": patches.get(str(target))}
        look: Any = {"arrowstyle": "-|>", "mutation_scale": 14, "color": colour, "linestyle": dash}
        ax.add_patch(FancyArrowPatch(a + shift, b + shift, **ends, **look))
        share = 0.5 if source in boxes and target in boxes else 0.75 if source in boxes else 0.25
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        spot = a + (share if side.prod() == 0 else 0.36 if share == 0.5 else share) * (b - a)
        spot += shift + (0.2 * np.sign(shift[1] or 1) * np.array([0, 1]) if not side[0] else 0)
        ax.text(*spot, text, ha="center", va="center", fontsize=10, bbox=backing)
        ax.plot([], [], color=colour, linestyle=dash, label=kind)
    ax.set(xlim=(low[0] - 0.5, high[0] + 0.5), ylim=(low[1], high[1]))
    ax.set_axis_off()
    style.shared_legend(ax, 6)
    return ax


def invasion_graph(
    graph: Persistence, ax: Any = None, names: Mapping[str, Names] | None = None
) -> Any:
    """A row for each size of community. A box gives the growth rates of what it lacks.

    `names` gives communities a title, as in {"$E_1$": ("x",)}.
    """
    titles = {frozenset(present): f"{name}: " for name, present in (names or {}).items()}
    nodes: dict[Names, list[Community]] = {}
    for community in graph.communities:
        nodes.setdefault(community.present, []).append(community)
    complete = []
    if graph.coexistence:
        # It is reached from where all that is missing can invade; only the last step is drawn.
        ready = [c.present for c in graph.communities if all(r > 0 for r in c.rates.values())]
        last = [a for a in dict.fromkeys(ready) if not any(set(a) < set(b) for b in ready)]
        complete = [(present, graph.coexistence) for present in last]
        nodes[graph.coexistence] = []
    sizes = sorted({len(present) for present in nodes}) or [0]
    ax = panels(height=max(2.5, 1.15 * len(sizes))) if ax is None else ax
    ax.set(xlim=(0, 1), ylim=(-0.5, len(sizes) - 0.5))
    ax.set_axis_off()
    if not nodes:
        ax.text(0.5, 0, "No isolated community was found on the boundary.", ha="center")
        return ax

    boxes = {}
    legend: dict[str, Any] = {}
    for level, size in enumerate(sizes):
        row = [present for present in nodes if len(present) == size]
        for place, present in enumerate(row):
            kind = _kind(nodes[present])
            # Rows lean to alternate sides, so that an arrow across one misses its boxes.
            across = (place + 0.5 + 0.12 * (-1) ** level) / len(row)
            words = titles.get(frozenset(present), "") + _label(present, nodes[present])
            look = {"ha": "center", "va": "center", "fontsize": min(9, 54 / len(row))}
            frame = {"boxstyle": "round,pad=0.4", **BOXES[kind]}
            boxes[present] = ax.text(across, level, words, bbox=frame, **look)
            legend[kind] = Patch(**BOXES[kind])
    for before, after in [*graph.edges, *complete]:
        kind = "an invasion" if set(before) < set(after) else "an invasion that loses a resident"
        kind = "to coexistence" if (before, after) in complete else kind
        _arrow(ax, boxes[before], boxes[after], ARROWS[kind])
        legend[kind] = Line2D([], [], **ARROWS[kind])
    options = {"bbox_to_anchor": (0.5, 0), "ncols": 3, "frameon": False, "fontsize": 9}
    ax.legend(legend.values(), legend, loc="upper center", **options)
    return ax


def _kind(members: Sequence[Community]) -> str:
    if not members:
        return "every state present"
    closed = any(all(rate <= 0 for rate in member.rates.values()) for member in members)
    return "cannot be invaded" if closed else "can be invaded"


def _label(present: Names, members: Sequence[Community]) -> str:
    lines = [", ".join(map(symbol, present)) or "nothing present"]
    for member in members:
        rates = [
            " and ".join(map(symbol, group)) + (" not known" if np.isnan(rate) else f" {rate:+.2g}")
            for group, rate in member.rates.items()
        ]
        prefix = f"{member.kind}, " if len(members) > 1 or member.kind == "cycle" else ""
        lines.append(f"{prefix}growth: {', '.join(rates)}")
    return "\n".join(lines)


def _arrow(ax: Any, tail: Any, head: Any, pen: Mapping[str, Any]) -> None:
    """It is drawn after the boxes, whose outlines are not known until then."""
    start, end = tail.get_position(), head.get_position()
    ends = {"patchA": tail.get_bbox_patch(), "patchB": head.get_bbox_patch()}
    bend = f"arc3,rad={0 if abs(end[1] - start[1]) == 1 else 0.25}"
    look: Any = {"arrowstyle": "-|>", "mutation_scale": 13, "connectionstyle": bend, "zorder": 4}
    arrow = FancyArrowPatch(start, end, **ends, **look, **pen)
    arrow.set_in_layout(False)
    ax.add_patch(arrow)
