import numpy as np
import pytest

import ecoepi as ee
from ecoepi.views import plots
from ecoepi.views.contents import contents
from ecoepi.views.images import png

MODEL = ee.Model({"x": "x*(r - x) - s*x"}, {"r": 1, "s": 0}, {"x": 0.5})


def series(ax):
    return {line.get_label(): line for line in ax.lines}


def test_a_time_series_draws_on_the_axes_given():
    ax, run = plots.panels(), ee.simulate(ee.load("wang"), 5)
    assert run.plot(ax) is ax
    assert (series(ax)["Sy: susceptible predators"].get_ydata() == run["Sy"]).all()
    assert (ax.get_xlabel(), len(ax.get_legend().texts)) == ("time", 4)


def test_stable_is_solid_and_unstable_dashed():
    ax = ee.bifurcations(MODEL, "r", (-1, 1)).plot()
    assert {(line.get_label(), line.get_linestyle()) for line in ax.lines} == {
        ("stable", "-"),
        ("unstable", "--"),
        ("branch point", "None"),
    }
    r, x = series(ax)["unstable"].get_data()
    assert (r[np.isfinite(x)].min(), np.nanmax(x)) == pytest.approx((0, 0), abs=1e-5)


def test_a_regime_map_with_its_threshold():
    grid = {"r": np.linspace(0.15, 2.05, 8)[:, None], "s": np.linspace(0, 2, 5)}
    ax = ee.sweep(MODEL, grid, 2000).plot(thresholds={"r = s": "r - s"})
    assert np.allclose(*series(ax)["r = s"].get_data())
    cells = [row[2:] for row in contents(ax.figure) if not np.isnan(row[4])]
    assert len(cells) == 40
    assert all(code == (r > s) for r, s, code in cells)  # "all die out" sorts before "x: steady"


def test_a_sweep_of_one_value_shows_ranges_and_one_of_three_is_refused():
    r = np.linspace(1, 2, 5)
    assert np.allclose(series(ee.sweep(MODEL, {"r": r}, 100).plot())["x"].get_ydata(), r)
    with pytest.raises(ee.ModelError, match="one value, or two"):
        ee.sweep(MODEL, {"r": r, "s": r, "x": r}, 1).plot()


def test_names_and_descriptions_stay_text():
    notes = ee.Notes(descriptions={"_x": r"$\nonsense{$"})
    ax = ee.simulate(ee.Model({"_x": "-_x"}, initial={"_x": 1}, notes=notes), 1).plot()
    assert png(ax.figure).startswith(b"\x89PNG")
    assert "nonsense" in ax.get_legend().texts[0].get_text()


def test_a_figure_without_labels_or_legend_is_refused():
    ax = plots.panels()
    ax.plot([0, 1], label="line")
    with pytest.raises(ee.ModelError, match="no legend"):
        list(contents(ax.figure))
    ax.legend()
    with pytest.raises(ee.ModelError, match="axis label"):
        list(contents(ax.figure))
