import io
from fractions import Fraction

import ipywidgets
import pytest
from matplotlib.image import imread

import ecoepi as ee


@pytest.fixture
def panel():
    return ee.explore("khalaf")


@pytest.mark.slow
def test_a_slider_changes_picture_and_table_together_and_reset_undoes_it(panel):
    picture, table = panel.image.value, panel.table.value
    panel.sliders["u2"].value = 2
    assert panel.model.parameters["u2"] == 2
    assert panel.image.value != picture
    assert panel.table.value.count("<tr>") == 2  # the header, and extinction
    panel.reset.click()
    assert (panel.image.value, panel.table.value) == (picture, table)


@pytest.mark.slow
@pytest.mark.parametrize("name", ee.bundled())
def test_every_preset_draws(name):
    model, panel = ee.load(name), ee.explore(name)
    for preset in model.notes.presets:
        panel.preset.value = preset
        assert panel.model == model.with_preset(preset)
        assert not panel.message.value


@pytest.mark.slow
def test_the_menu_changes_the_model():
    panel = ee.explore()
    panel.chooser.value = "hincal"
    assert (panel.model, panel.message.value) == (ee.load("hincal"), "")
    assert "lambda" in panel.sliders


def test_an_error_shows_in_the_panel_and_clears():
    panel = ee.explore(ee.Model({"x": "(a - 2)*x^2"}, {"a": 1}, {"x": 1}))
    panel.sliders["a"].value = 3
    assert "blows up" in panel.message.value
    panel.sliders["a"].value = 1
    assert not panel.message.value


def test_a_forced_model_runs_and_says_why_it_has_no_equilibria():
    panel = ee.explore(ee.Model({"x": "sin(t) - x"}))
    assert "autonomous" in panel.table.value
    assert panel.image.value


@pytest.mark.slow
def test_values_can_be_taken_away(panel, tmp_path):
    panel.preset.value = "Figure 2"
    panel.sliders["x"].value = 0.25
    namespace = {}
    exec(panel.python.value, namespace)
    assert namespace["model"] == panel.model
    panel.path.value = str(tmp_path / "mine.toml")
    panel.save.click()
    saved = ee.load(tmp_path / "mine.toml")
    assert (saved.initial["x"], saved.parameters["u2"]) == (Fraction(1, 4), Fraction(1, 1000))
    panel.reset.click()
    panel.save.click()
    assert "exists already" in panel.saved.value
    assert ee.load(tmp_path / "mine.toml") == saved


@pytest.mark.slow
def test_viewers_without_widgets_get_a_still_picture(panel):
    assert panel._repr_mimebundle_()["image/png"].startswith("iVBOR")


@pytest.mark.slow
def test_typing_and_reset_leave_no_widgets_behind(panel):
    def living():
        return len(ipywidgets.Widget.get_manager_state()["state"])

    before = living()
    panel.boxes["u2"].value = "100"
    assert living() == before
    panel.reset.click()
    assert living() == before


@pytest.mark.slow
def test_each_slider_shows_its_meaning(panel):
    [words] = (
        c.children[0] for c in panel.controls.children[:-1] if panel.sliders["u3"] in c.children
    )
    assert "recovery of prey" in words.value


@pytest.mark.slow
def test_an_intervention_follows_its_slider_and_goes_into_the_code():
    cull = {"at": "when", "set": {"x": "x/2"}}
    panel = ee.explore(ee.Model({"x": "0"}, {"when": 10}, {"x": 1}, interventions=[cull]))
    picture = panel.image.value
    panel.sliders["when"].value = 50
    assert panel.image.value != picture and not panel.message.value
    fresh = ee.explore(panel.model).image.value
    assert panel.image.value == fresh  # The old mark has gone.
    assert imread(io.BytesIO(fresh)).shape == (363, 770, 4)
    namespace = {}
    exec(panel.python.value, namespace)
    assert ee.simulate(namespace["model"], [49, 51])["x"] == pytest.approx([1, 0.5])


@pytest.mark.slow
def test_long_meanings_stay_inside_the_picture():
    meanings = {"x": "susceptible prey in the lake and rivers", "y": "predators that hunt by night"}
    model = ee.Model(
        {"x": "x*(1 - x - y)", "y": "y*(x - 0.5)"}, notes=ee.Notes(descriptions=meanings)
    )
    picture = ee.explore(model).picture
    series, plane = picture.axes
    assert (
        not series.get_legend().get_window_extent().overlaps(plane.get_legend().get_window_extent())
    )
    assert plane.xaxis.label.get_window_extent().x1 <= picture.canvas.figure.bbox.x1
