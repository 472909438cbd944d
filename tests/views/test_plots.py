import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

import ecoepi as ee
from ecoepi.compendium.figures import contents
from ecoepi.views import plots, style
from ecoepi.views.style import png

MODEL = ee.Model({"x": "x*(r - x) - s*x"}, {"r": 1, "s": 0}, {"x": 0.5})


def series(ax):
    return {line.get_label(): line for line in ax.lines}


def test_a_time_series_draws_on_the_axes_given():
    ax, run = plots.panels(), ee.simulate(ee.load("wang"), 5)
    assert run.plot(ax) is ax
    assert (series(ax)["$S_{y}$: susceptible predators"].get_ydata() == run["Sy"]).all()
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
    assert np.allclose(series(ee.sweep(MODEL, {"r": r}, 100).plot())["$x$"].get_ydata(), r)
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


@pytest.mark.slow
def test_a_portrait_of_two_states_has_their_nullclines_and_no_pole():
    rates = {"x": "x*(1 - x/4) - 2*x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}
    run = ee.simulate(ee.Model(rates, {}, {"x": 1, "y": 0.5}), 50)
    lines = series(plots.phase_portrait(run, "x", "y"))
    x, y = lines["nullcline of $x$"].get_data()
    assert y == pytest.approx((1 - x / 4) * (1 + x) / 2, abs=1e-3)
    assert lines["nullcline of $y$"].get_xdata() == pytest.approx(1, abs=1e-3)
    run = ee.simulate(ee.Model({"x": "1/(x - 1)", "y": "1 - y"}, {}, {"x": 2, "y": 2}), 1)
    assert "nullcline of $x$" not in series(plots.phase_portrait(run, "x", "y"))
    assert len(plots.phase_portrait(ee.simulate(ee.load("wang"), 1), "Sx", "Sy").lines) == 2


@pytest.mark.slow
def test_a_range_of_decades_gets_a_logarithmic_axis():
    assert ee.bifurcations(MODEL, "r", (0.01, 10)).plot().get_xscale() == "log"
    assert ee.bifurcations(MODEL, "r", (0, 10)).plot().get_xscale() == "linear"


@pytest.mark.slow
def test_bistability_is_a_region_of_its_own():
    """Zero is stable for a < 0, and the larger root of a + b x - x^2 for b > 0, a > -b^2/4."""
    model = ee.Model({"x": "x*(a + b*x - x^2)"}, {"a": 1, "b": 1})
    ax = ee.bifurcation_curves(model, {"a": (-1, 1), "b": (-1, 2)}, lines=2).plot()
    assert len({patch.get_facecolor() for patch in ax.patches}) == 3
    assert [bool(patch.get_hatch()) for patch in ax.patches] == [False, False, True]
    cells = [row[2:] for row in contents(ax.figure) if not np.isnan(row[4])]
    clear = [(a, b, code) for a, b, code in cells if min(abs(a), abs(a + b * b / 4)) > 0.02]
    assert len(clear) > 1000
    assert all((code == 2) == (b > 0 and -b * b / 4 < a < 0) for a, b, code in clear)


def test_panels_get_letters_but_colour_bars_and_lone_axes_do_not():
    left, right = plots.panels(1, 2)
    left.set_title("Prey")
    left.twinx()
    left.figure.colorbar(right.imshow([[0, 1]]))
    style.letter_panels(left.figure)
    assert [ax.get_title("left") for ax in left.figure.axes] == ["(a) Prey", "(b)", "", ""]
    style.letter_panels((alone := plots.panels()).figure)
    assert alone.get_title("left") == ""


def test_short_names_are_symbols_and_words_stay_words():
    names = ["beta1", "β₁", "k2", "pi", "prey", "d_max"]
    expected = [r"$\beta_{1}$", r"$\beta_{1}$", "$k_{2}$", r"$\pi$", "prey", "$d_{max}$"]
    assert [plots.symbol(name) for name in names] == expected


@pytest.mark.slow
@given(st.from_regex(style.MATHEMATICAL, fullmatch=True))
def test_every_symbol_can_be_typeset(name):
    assert MathTextParser("path").parse(plots.symbol(name)).width > 0


@pytest.mark.slow
def test_a_diagram_of_a_continuum_says_why_it_is_empty():
    closed = ee.Model({"S": "-b*S*I", "I": "b*S*I - I"}, {"b": 2})
    for panel in ee.bifurcations(closed, "b", (1, 3)).plot():
        assert [text.get_text() for text in panel.texts] == ["nothing isolated to draw"]
