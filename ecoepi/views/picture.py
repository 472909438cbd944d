"""The explorer's picture: two panels that are kept between redraws, because making axes is slow."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from ecoepi.analysis.equilibria import Equilibrium
from ecoepi.dynamics.simulate import Trajectory
from ecoepi.views import plots, style


class Picture:
    def __init__(self) -> None:
        self.figure = Figure(figsize=(9, 3.3))
        grid = {"left": 0.08, "right": 0.99, "bottom": 0.15, "top": 0.96, "wspace": 0.25}
        self.series, self.plane = self.figure.subplots(1, 2, width_ratios=(3, 2), gridspec_kw=grid)
        for ax in self.figure.axes:
            style.dress(ax)

    def draw(
        self, run: Trajectory, found: Iterable[Equilibrium], plane: tuple[str, str], log: bool
    ) -> bytes:
        for ax in self.figure.axes:
            for line in list(ax.lines):
                line.remove()
            ax.relim()
        plots.time_series(run, self.series, log=log)
        plots.phase_portrait(run, *plane, self.plane, found)
        for ax in self.series, self.plane:  # A legend that seeks the best place jumps about.
            ax.get_legend().set_loc("upper right")
        return style.png(self.figure, pil_kwargs={"compress_level": 1})
