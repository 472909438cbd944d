"""Pictures of one run. Each draws on `ax` if given, and returns the axes."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from ecoepi.model import Model
from ecoepi.names import resolve
from ecoepi.views import style
from ecoepi.views.style import label, line_style, panels

MAX_MARKS = 25  # interventions that are each drawn across the whole plot


class Series(Protocol):
    """Times, and an array for each name."""

    @property
    def model(self) -> Model: ...
    @property
    def t(self) -> np.ndarray: ...
    @property
    def intervention_times(self) -> np.ndarray: ...
    def __getitem__(self, name: str) -> np.ndarray: ...


class Rest(Protocol):
    """A point of rest."""

    @property
    def state(self) -> Mapping[str, float]: ...
    @property
    def stability(self) -> str: ...


def time_series(
    run: Series, ax: Any = None, states: Iterable[str] | None = None, log: bool = False
) -> Any:
    """Each of `states` against time; by default, all. Interventions are marked."""
    ax, model = ax or panels(), run.model
    order = [*model.states, *model.definitions, *model.parameters]
    for name in states or model.states:
        name = resolve(name, order, "state")
        ax.plot(run.t, run[name], label=label(model, name), **line_style(order.index(name)))
    _mark(ax, run.intervention_times[run.intervention_times >= run.t[0]])
    ax.set(xlabel="time", ylabel="density", yscale="log" if log else "linear")
    ax.legend(fontsize=8, framealpha=0.9, ncols=1 + len(ax.lines) // 12)
    return ax


def _mark(ax: Any, times: np.ndarray) -> None:
    """A line at each of a few times, or a tick on the axis at each of many."""
    if len(times):
        height = 1 if len(times) <= MAX_MARKS else 0.03
        look = {"color": "0.55", "linewidth": 0.8, "zorder": 1, "label": "intervention"}
        ax.vlines(times, 0, height, transform=ax.get_xaxis_transform(), **look)


def phase_portrait(
    run: Series, x: str, y: str, ax: Any = None, equilibria: Iterable[Rest] = ()
) -> Any:
    """The run in the plane of two states; stable equilibria are filled, and the others open."""
    ax, equilibria = ax or panels(), list(equilibria)
    ax.plot(run[x], run[y], color=style.BLUE, linewidth=1.2, label="trajectory")
    ax.plot(run[x][:1], run[y][:1], "^", color=style.BLUE, label="start")
    for kind, face in ("unstable", "white"), ("marginal", "grey"), ("stable", "black"):
        if points := [(e.state[x], e.state[y]) for e in equilibria if e.stability == kind]:
            ax.plot(
                *np.transpose(points), "o", color="black", mfc=face, label=f"{kind} equilibrium"
            )
    ax.set(xlabel=label(run.model, x), ylabel=label(run.model, y))
    ax.legend(fontsize=8, framealpha=0.9)
    return ax
