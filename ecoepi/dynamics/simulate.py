"""One trajectory of a model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ecoepi.display import Result, Table, rounded
from ecoepi.dynamics.chart import stacked
from ecoepi.dynamics.engines.lsoda import Run
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import Named, resolve

if TYPE_CHECKING:
    import pandas as pd

POINTS = 1001


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
    """`run.t` holds the times, and `run["x"]` a state, or a named sub-expression, at each."""

    model: Model
    t: np.ndarray
    values: np.ndarray  # a row per state

    def __getitem__(self, name: str) -> np.ndarray:
        model = self.model
        name = resolve(name, (*model.states, *model.definitions), "state")
        if name in model.states:
            return self.values[model.states.index(name)]
        function = model.system.function([model.definitions[name]])
        with np.errstate(all="ignore"):
            rows = function(self.t, self.values, floats(model.parameters.values()))
        return stacked(rows, self.t.shape)[0]

    @property
    def final(self) -> Named[float]:
        return Named(zip(self.model.states, self.values[:, -1].tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<Trajectory to t = {self.t[-1]:g}: {rounded(self.final)}>"

    def table(self) -> Table:
        rows = (
            {"state": name, "first": x[0], "least": x.min(), "greatest": x.max(), "final": x[-1]}
            for name, x in zip(self.model.states, self.values, strict=True)
        )
        return Table(rows, f"{len(self.t)} times from t = {self.t[0]:g} to {self.t[-1]:g}")

    def to_frame(self) -> "pd.DataFrame":
        """A column per state, indexed by time."""
        import pandas as pd

        return pd.DataFrame(self.values.T, pd.Index(self.t, name="t"), self.model.states)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """The time series; `states=` chooses some, and `log=True` shows the troughs."""
        from ecoepi.views.runs import time_series

        return time_series(self, ax, **options)


def simulate(model: Model, times: ArrayLike, *, rough: bool = False) -> Trajectory:
    """Solve x' = f(t, x, p) from `model.initial` at t = 0, to about 1e-8 relative.

    `times` is an end time, or an increasing array of output times. Blow-up or a stall raises
    `NumericalError`, which gives the time and the state. A `rough` run is quicker, and good to
    about 1e-4: enough for a picture.
    """
    t = output_times(times)
    parameters, start = floats(model.parameters.values()), floats(model.start())
    run = Run(model.system, parameters, start, t, slack=1e4 if rough else 1)
    return Trajectory(model, t, run.values)


def floats(values: Any) -> np.ndarray:
    return np.array([float(value) for value in values])


def output_times(times: ArrayLike) -> np.ndarray:
    try:
        t = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"Give an end time or an array of times, not {times!r:.60}.") from None
    if t.ndim == 0:
        if not 0 < t < np.inf:
            raise ModelError(f"The end time must be positive and finite, not {t}.")
        return np.linspace(0, t, POINTS)
    if t.ndim > 1 or not t.size or not np.isfinite(t).all() or t[0] < 0 or (np.diff(t) <= 0).any():
        raise ModelError("The output times must be a list of finite, increasing numbers from 0 on.")
    return t
