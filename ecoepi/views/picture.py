"""The explorer's picture: two panels that are kept between redraws, because making axes is slow."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from ecoepi.analysis.equilibria import Equilibrium
from ecoepi.dynamics.simulate import Trajectory
from ecoepi.views import plots, style


class Picture:
    def __init__(self) -> None:
        self.figure = Figure(figsize=(9, 3.6))
        grid = {"left": 0.08, "right": 0.99, "bottom": 0.15, "top": 0.85, "wspace": 0.25}
        self.series, self.plane = self.figure.subplots(1, 2, width_ratios=(3, 2), gridspec_kw=grid)
        for ax in self.figure.axes:
            style.dress(ax)
            # With their places fixed, labels need not measure every tick at every redraw.
            ax.xaxis.set_label_coords(0.5, -0.11)
            ax.yaxis.set_label_coords(-0.11 if ax is self.series else -0.16, 0.5)
            ax.set_title("", y=1)

    def draw(
        self, run: Trajectory, found: Iterable[Equilibrium], plane: tuple[str, str], log: bool
    ) -> bytes:
        for ax in self.figure.axes:
            for line in list(ax.lines):
                line.remove()
            ax.relim()
        plots.time_series(run, self.series, log=log)
        plots.phase_portrait(run, *plane, self.plane, found)
        for ax in self.series, self.plane:  # Inside, a legend would jump about or hide the curves.
            columns = 3 if ax is self.series else 2
            ax.legend(loc=(0, 1.01), ncols=columns, fontsize=8, frameon=False, columnspacing=1)
            for axis in ax.xaxis, ax.yaxis:
                if axis.get_scale() == "linear":
                    axis.get_major_locator().set_params(nbins=5)
        return style.png(self.figure, pil_kwargs={"compress_level": 1})
