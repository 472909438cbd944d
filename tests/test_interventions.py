import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecoepi as ee
from ecoepi.formats import toml
from ecoepi.interventions import Intervention


def still(*interventions):
    """Nothing moves in this model, so the jumps alone decide where it ends."""
    return ee.Model(
        {"x": 0, "y": 0},
        {"t0": 1, "T": 2, "β": 3},
        {"x": 1, "y": 10},
        definitions={"total": "x + y"},
        interventions=interventions,
    )


def fired(model, outputs, **swept):
    """The firing times, and the final states and parameters, each with a column per run."""
    values = {**model.initial, **model.parameters, **swept}
    rows = np.array(np.broadcast_arrays(*map(np.atleast_1d, values.values())), dtype=float)
    x, p = rows[:2], rows[2:]
    table = model.schedule.timetable(p, outputs)
    for row in range(len(table.times)):
        x, p = table.fire(row, x, p)
    return table.times, x, p


@pytest.mark.parametrize(
    "timing, expected",
    [
        ({"at": "t0 + T"}, [3]),
        ({"at": 0}, [0]),
        ({"at": 7}, [7]),
        ({"at": 7, "just_after": True}, []),
        ({"at": -1}, []),
        ({"at": "t0", "every": "T"}, [1, 3, 5, 7]),
        ({"at": -3, "every": "T"}, [1, 3, 5, 7]),
        ({"at": -0.3, "every": 0.1, "until": 0.1}, [0, 0.1]),
        ({"at": 0, "every": 0.1, "until": 0.3}, [0, 0.1, 0.2, 0.3]),
        ({"at": 8, "every": 5}, []),
    ],
)
def test_firing_times(timing, expected):
    times, x, _ = fired(still({**timing, "set": {"x": "x + 1"}}), [7])
    assert times[:, 0] == pytest.approx(expected, abs=1e-15)
    assert x[0, 0] == 1 + len(expected)


def test_rounding_does_not_part_what_falls_together():
    model = still({"at": 0.1, "every": 0.1, "set": {"x": "x + 1"}}, {"at": 0.3, "set": {"y": "x"}})
    assert fired(model, [1])[1][1, 0] == 4
    assert 0.7 in fired(model, [0.7, 1])[0]


def test_one_acts_at_once_and_several_in_turn():
    swap = {"at": 1, "set": {"x": "y", "y": "x", "beta": "total*t"}}
    _, x, p = fired(still(swap, {"at": 1, "set": {"x": "x + β"}}), [2])
    assert (x[:, 0].tolist(), p[2, 0]) == ([21, 1], 11)


def test_what_comes_just_after_comes_last():
    late = {"at": 1, "just_after": True, "set": {"x": "2*x"}}
    assert fired(still(late, {"at": 1, "set": {"x": "x + 1"}}), [2])[1][0, 0] == 4


def test_a_delay_holds_the_values_of_the_set_time():
    count = {"at": 1, "every": 1, "set": {"x": "x + 1"}}
    assert fired(still(count, {"at": 2, "delay": 0, "set": {"y": "x"}}), [9])[1][1, 0] == 2
    overlapping = {"at": 0.5, "every": 1, "delay": 3, "set": {"y": "100*x + t"}}
    assert fired(still(count, overlapping), [9])[1][1, 0] == 605.5


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(-3, 12), st.integers(1, 6)), min_size=1, max_size=5))
def test_runs_with_their_own_times_match_a_plain_loop(pairs):
    model = still({"at": "t0", "every": "T", "set": {"x": "x + t"}}, {"at": 4, "set": {"x": "2*x"}})
    first, period = np.array(pairs).T
    _, x, _ = fired(model, [10], t0=first, T=period)
    for (t0, T), got in zip(pairs, x[0], strict=True):
        expected = 1
        for t in range(11):
            expected += t if t >= t0 and (t - t0) % T == 0 else 0
            expected *= 2 if t == 4 else 1
        assert got == expected


def test_they_count_in_equality_and_survive_pickling_and_saving():
    pulse = Intervention(at="t0", every=0.5, until=9, set={"beta": "1/3", "x": 0}, label="<b>")
    model = still(pulse, {"at": 2, "delay": 1e-7, "just_after": True, "set": {"y": "total"}})
    fired(model, [3])
    text = toml.dumps(model)
    assert "format = 2" in text and "format = 1" in toml.dumps(model.without_interventions())
    for again in (pickle.loads(pickle.dumps(model)), toml.loads(text)):
        assert (again, hash(again)) == (model, hash(model))
        assert set(again.interventions) == set(model.interventions)
    assert model != still(pulse) != still() == model.without_interventions()
    assert model.with_parameters(T=1).interventions == model.interventions
    assert "2 interventions" in repr(model)
    assert "&lt;b&gt;. At t = t0, then every 0.5 until 9: β becomes 1/3" in model._repr_html_()


def test_an_analysis_of_constant_rates_says_what_to_do():
    model = ee.Model({"x": "1 - x"}, interventions=[{"at": 1, "set": {"x": 0}}])
    with pytest.raises(ee.ModelError, match="constant rates.*without_interventions"):
        ee.equilibria(model)
    assert ee.equilibria(model.without_interventions())[0].state["x"] == 1


@pytest.mark.parametrize(
    "lines, line, cause",
    [
        ("set = {x = 1}", 7, "give its time"),
        ("at = 1", 7, "at least one"),
        ("at = 1\nset = {z = 1}", 9, "Unknown state or parameter 'z'"),
        ("at = 1\nset = {d = 1}", 9, "is a definition"),
        ("at = 1\n[interventions.set]\nx = 2*q", 10, "unknown name 'q'"),
        ("at = x\nset = {x = 1}", 8, "depends on x"),
        ("at = k\nset = {k = k + 1}", 8, "depends on k"),
        ("at = [1, 2]\nset = {x = 1}", 8, "one time"),
        ("at = 0,5\nset = {x = 1}", 8, "0.5"),
        ("at = 1\nevery = k - 1\nset = {x = 1}", 9, "above 0, not 0"),
        ("at = 1\ndelay = -1\nset = {x = 1}", 9, "0 or more"),
        ("at = 1\nuntil = 3\nset = {x = 1}", 7, "add a second"),
        ("at = 1\nevry = 2\nset = {x = 1}", 9, "'every'"),
        ("when = x > 1\nset = {x = 1}", 8, "depend on the state"),
    ],
)
def test_faults_are_placed_on_their_line(lines, line, cause):
    head = "[equations]\nx = -x\n[parameters]\nk = 1\n[definitions]\nd = 2*x\n[[interventions]]\n"
    with pytest.raises(ee.ModelError, match="In intervention 1") as caught:
        toml.loads(head + lines)
    assert caught.value.line == line and cause in str(caught.value)


def test_impossible_periods_are_refused():
    model = still({"at": 0, "every": "T", "set": {"x": 0}})
    with pytest.raises(ee.ModelError, match="above 0"):
        model.with_parameters(T=0)
    with pytest.raises(ee.ModelError, match="100,000 times"):
        fired(model, [1], T=1e-300)
