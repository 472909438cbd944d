"""A figure's table changes whenever a name is put against the wrong thing."""

import pytest

from ecoepi.compendium.figures import COLUMNS, contents
from ecoepi.compendium.tables import difference, to_csv
from ecoepi.files import write_atomically
from ecoepi.views import plots


def drawn(change):
    ax = plots.panels()
    ax.barh([0, 1], [3, 5], label="size")
    ax.plot([1, 2], [0, 1], label="trend")
    ax.set(xlabel="value", ylabel="name")
    ax.legend()
    change(ax)
    return to_csv(COLUMNS, contents(ax.figure))


def at_places(write):
    """The same names in the same order, written at other places."""

    def change(ax, names):
        for name in sorted(names):
            write(ax, name, names.index(name))

    return change


WAYS_TO_NAME = {
    "y ticks": lambda ax, names: ax.set_yticks([0, 1], names),
    "x ticks": lambda ax, names: ax.set_xticks([0, 1], names),
    "moved ticks": lambda ax, names: ax.set_yticks([names.index(n) for n in "ab"], ["a", "b"]),
    "formatter": lambda ax, names: ax.yaxis.set_major_formatter(lambda y, _: names[int(y > 0.5)]),
    "bar labels": lambda ax, names: ax.bar_label(ax.containers[0], names),
    "texts": at_places(lambda ax, name, place: ax.text(1, place, name)),
    "annotations": at_places(lambda ax, name, place: ax.annotate(name, (1, place))),
    "legend": lambda ax, names: ax.legend([ax.lines[0], ax.containers[0]], names),
    "shared legend": lambda ax, names: ax.figure.legend([ax.lines[0], ax.containers[0]], names),
    "right title": lambda ax, names: ax.set_title(names[0], loc="right"),
    "figure title": lambda ax, names: ax.figure.suptitle(names[0]),
}


@pytest.mark.parametrize("way", WAYS_TO_NAME)
def test_swapped_names_are_noticed(way, tmp_path):
    def table(file, names):
        return write_atomically(tmp_path / file, drawn(lambda ax: WAYS_TO_NAME[way](ax, names)))

    right = table("right.csv", ["a", "b"])
    assert difference(right, table("again.csv", ["a", "b"])) is None
    assert difference(right, table("wrong.csv", ["b", "a"])) is not None


@pytest.mark.parametrize("scale", ["linear", "log", "symlog"])
def test_the_ticks_of_a_scale_are_left_out_since_matplotlib_chooses_them(scale):
    assert "tick" not in drawn(lambda ax: ax.set_xscale(scale))
