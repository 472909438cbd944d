"""The explorer keeps the values that it is given, and hands over all that it shows."""

import math
from fractions import Fraction

import pytest

import ecoepi as ee

NOTES = ee.Notes(
    description="The paper's values.",
    t_end=Fraction(10),
    ranges={"share": (Fraction(0), Fraction(1))},
    presets={"Fast": {"k": Fraction(5)}},
    claims=[{"equilibrium": {"x": 1}}],
)
MODEL = ee.Model({"x": "share - k*x", "y": "x - y"}, {"k": 0.5, "share": 0.5}, {"x": 1, "y": 1})
MODEL = MODEL.with_notes(NOTES)


@pytest.fixture
def panel():
    return ee.explore(MODEL)


def snap(slider):
    """Do as a browser does when it shows a slider: report the nearest step."""
    is_log = hasattr(slider, "base")
    height = math.log10(slider.value) if is_log else slider.value
    nearest = slider.min + slider.step * round((height - slider.min) / slider.step)
    slider.value = 10**nearest if is_log else nearest


def saved(panel, path):
    panel.path.value = str(path)
    panel.save.click()
    return ee.load(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", ["0.6", "1.21", "0", "1/3", "1e-9", "100", "-0.25", "0.12345678901234567890123"]
)
def test_a_typed_value_is_kept_exactly(panel, text, tmp_path):
    for name in "k", "share", "x":
        panel.boxes[name].value = text
        assert panel.sliders[name].value == pytest.approx(float(Fraction(text)))
        snap(panel.sliders[name])
    panel.sliders["y"].value = 10
    value = Fraction(text)
    expected = MODEL.with_values({"k": value, "share": value, "x": value, "y": 10})
    namespace = {}
    exec(panel.python.value, namespace)
    assert panel.model == namespace["model"] == saved(panel, tmp_path / "m.toml") == expected
    assert panel.boxes["k"].value == text


@pytest.mark.parametrize("text", ["1e308", "-1e308", "1e-300", "1e-400"])
def test_a_value_at_the_limits_of_floats_is_kept_and_can_be_dragged_away(text):
    panel = ee.explore(ee.Model({"x": "-x"}, {"unused": 1}, {"x": 1}))
    panel.boxes["unused"].value = text
    slider = panel.sliders["unused"]
    snap(slider)
    assert panel.model.parameters["unused"] == Fraction(text)
    for end in slider.min, slider.max:
        slider.value = 10**end if hasattr(slider, "base") else end
    assert panel.model.parameters["unused"] != Fraction(text)


@pytest.mark.parametrize(
    ("name", "text", "why"),
    [
        ("k", "", "Type a number"),
        ("k", "fast", "unknown name"),
        ("k", "0,6", "no commas"),
        ("k", "1/0", "divides by zero"),
        ("k", "nan", "not a finite number"),
        ("k", "print(1)", "unknown function"),
        ("k", "<i>", "&lt;i&gt;"),
        ("end time", "0", "must be above 0"),
    ],
)
def test_a_bad_value_gets_a_message_and_changes_nothing(panel, name, text, why):
    def shown():
        return panel.boxes[name].value, panel.image.value, panel.toml.value, panel.code()

    before = shown()
    panel.boxes[name].value = text
    assert why in panel.message.value
    assert f"{name} stays at {before[0]}." in panel.message.value
    assert shown() == before


def test_a_value_that_leaves_a_rate_undefined_is_refused():
    panel = ee.explore(ee.Model({"x": "x*(1 - x/K)"}, {"K": 2}, {"x": 1}))
    panel.boxes["K"].value = "0"
    assert "divides by zero" in panel.message.value
    assert (panel.model.parameters["K"], panel.boxes["K"].value) == (2, "2")


def test_a_value_from_python_is_kept_exactly(panel):
    panel.sliders["k"].value = 1.2345
    snap(panel.sliders["k"])
    assert (panel.model.parameters["k"], panel.boxes["k"].value) == (Fraction("1.2345"), "1.2345")


def test_a_drag_gives_short_numbers_and_can_return_to_the_start():
    notes = ee.Notes(ranges={"b": (Fraction(1000), Fraction(1001))})
    panel = ee.explore(ee.Model({"x": "b - a*x"}, {"a": "1/3", "b": 1000}, notes=notes))
    panel.sliders["a"].value = 10**0.01 / 3
    panel.sliders["b"].value = 1000 + 3 * 0.005
    assert (panel.boxes["a"].value, panel.boxes["b"].value) == ("0.341", "1000.015")
    panel.sliders["a"].value = 1 / 3
    assert panel.model.parameters["a"] == Fraction(1, 3)


@pytest.mark.slow
def test_typed_values_wait_while_another_model_is_shown():
    panel = ee.explore({"first": MODEL, "second": ee.Model({"z": "-z"})})
    panel.preset.value = "Fast"
    panel.boxes["share"].value = "1/3"
    panel.chooser.value = "second"
    panel.chooser.value = "first"
    assert panel.model == MODEL.with_parameters(k=5, share="1/3")
    assert (panel.preset.value, panel.boxes["share"].value) == ("Fast", "1/3")
    panel.reset.click()
    assert panel.model == MODEL.with_parameters(k=5)


@pytest.mark.slow
def test_the_end_time_and_the_view_are_taken_away(panel, tmp_path):
    panel.boxes["end time"].value = "12.3456789"
    panel.log_scale.value = True
    assert saved(panel, tmp_path / "m.toml").notes.t_end == Fraction("12.3456789")
    namespace = {}
    exec(panel.python.value, namespace)
    assert namespace["run"].t[-1] == 12.3456789
    assert "run.plot(log=True)" in panel.python.value
    assert "phase_portrait(run, 'x', 'y', equilibria=found)" in panel.python.value


@pytest.mark.slow
def test_the_notes_of_a_changed_model_stay_true(panel, tmp_path):
    panel.boxes["share"].value = "1/3"
    panel.boxes["x"].value = "2"
    mine = saved(panel, tmp_path / "m.toml")
    assert mine.notes.description.startswith("Set in the explorer: share = 1/3, x(0) = 2.")
    assert "paper" not in mine.notes.description
    assert not mine.notes.claims
    assert mine.with_preset("Fast") == MODEL.with_preset("Fast")
    panel.reset.click()
    assert panel.model.notes == NOTES
    assert not panel.saved.value


@pytest.mark.parametrize("name", ["", "  "])
def test_an_empty_name_asks_for_a_name(panel, name):
    panel.path.value = name
    panel.save.click()
    assert panel.saved.value.startswith("Type a name")


def test_a_file_in_the_home_folder_is_not_replaced(panel, tmp_path, monkeypatch):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "m.toml").write_text("mine", "utf-8")
    panel.path.value = "~/m.toml"
    panel.save.click()
    assert "exists already" in panel.saved.value
    assert (tmp_path / "m.toml").read_text("utf-8") == "mine"
