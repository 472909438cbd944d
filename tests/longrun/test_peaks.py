import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecoepi as ee

GROWTH = "(p - (x - 2)^2 - (y - 2)^2)"
HOPF = ee.Model(
    {"x": f"{GROWTH}*(x - 2) - (y - 2)", "y": f"{GROWTH}*(y - 2) + (x - 2)"},
    {"p": 1},
    {"x": 2.5, "y": 2},
)


@pytest.mark.slow
def test_peaks_are_at_rest_or_on_the_circle_of_the_normal_form(engine):
    diagram = ee.orbit_diagram(HOPF, "p", (-1, 1), 120, count=4)
    for p, peaks in zip(diagram.values, diagram.peaks["x"], strict=True):
        assert len(peaks) in ((1,) if p < 0 else (9, 10))
        assert_allclose(peaks, 2 + max(p, 0) ** 0.5, atol=1e-5)


@pytest.mark.slow
def test_fast_turns_get_more_samples_and_a_state_may_start_at_zero():
    model = ee.Model({"x": "p*cos(p*t)", "y": "1 - y"}, {"p": 1}, {"x": 2, "y": 0})
    diagram = ee.orbit_diagram(model, "p", (1, 100), 40 * np.pi, count=2)
    assert [len(peaks) for peaks in diagram.peaks["x"]] == [10, 1000]
    assert_allclose(np.concatenate(diagram.peaks["x"]), 3, atol=1e-3)


@pytest.mark.slow
def test_a_peak_before_a_harvest_does_not_overshoot():
    harvest = {"at": 1, "every": 1, "set": {"x": "(1 - p)*x"}}
    model = ee.Model({"x": "x*(1 - x)"}, {"p": 0.5}, {"x": 0.5}, interventions=[harvest])
    diagram = ee.orbit_diagram(model, "p", (0.1, 0.3), 40, count=2)
    for kept, peaks in zip(1 - diagram.values, diagram.peaks["x"], strict=True):
        assert_allclose(peaks, (kept * np.e - 1) / (kept * (np.e - 1)), atol=1e-3)


@pytest.mark.slow
def test_a_run_that_blows_up_is_noted():
    model = ee.Model({"x": "x*(p*x - 1)"}, {"p": 1}, {"x": 1})
    diagram = pickle.loads(pickle.dumps(ee.orbit_diagram(model, "p", (0, 2), 10, count=2)))
    assert diagram.peaks["x"][0] == pytest.approx(np.exp(-10)) and not len(diagram.peaks["x"][1])
    assert "p = (2)" in diagram._repr_html_() and len(diagram.to_frame()) == 1
    assert diagram.plot().get_ylabel() == "peaks of $x$"
    with pytest.raises(ee.NumericalError, match="Every run failed"):
        ee.orbit_diagram(model, "p", (2, 3), 10, count=2)


@pytest.mark.parametrize("options", [{"count": 1}, {"transient": 20}])
def test_bad_requests_are_refused(options):
    with pytest.raises(ee.ModelError, match=next(iter(options))):
        ee.orbit_diagram(HOPF, "p", (0, 1), 10, **options)


@pytest.mark.slow
def test_of_too_many_peaks_the_last_are_kept_and_a_gap_is_marked(monkeypatch):
    monkeypatch.setattr("ecoepi.longrun.peaks.SAMPLES", (101,))
    model = ee.Model({"x": "w*cos(w*t)"}, {"w": 1}, {"x": 5})
    diagram = ee.orbit_diagram(model, "w", (1, 60), 200, count=2)
    assert_allclose(diagram.peaks["x"][0], [6, 6], rtol=1e-3)  # at t = 190.1 and 196.3
    assert "too many peaks" in diagram.notes[0] and "only the last" in diagram.notes[1]
    [crosses] = (line for line in diagram.plot().lines if line.get_label() == "no answer")
    assert crosses.get_xdata().tolist() == [60]
