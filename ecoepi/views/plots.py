"""The pictures that notebooks draw, gathered under one name."""

from collections.abc import Callable
from typing import Any

from ecoepi.views.diagrams import bifurcation_diagram
from ecoepi.views.flow import flow_diagram
from ecoepi.views.maps import regimes
from ecoepi.views.runs import phase_portrait, time_series
from ecoepi.views.style import label, line_style, panels, shared_legend

__all__ = [
    "bifurcation_diagram",
    "flow_diagram",
    "label",
    "line_style",
    "panels",
    "phase_portrait",
    "regimes",
    "shared_legend",
    "time_series",
]


def view(name: str) -> Callable[..., Any]:
    """The function of this module that has this name."""
    return globals()[name]
