import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecoepi as ee
from ecoepi.dynamics import batch, engines

LOGISTIC = ee.Model({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": 1}, {"x": 0.1})
ROSENZWEIG = ee.Model(
    {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}, {"K": 2}, {"x": 1, "y": 0.5}
)


def assert_matches_simulate(model, values, end, rtol=1e-8):
    result = ee.sweep(model, values, end)
    assert result.ok.all()
    for index in np.ndindex(result.ok.shape):
        single = model.with_values({name: part[index] for name, part in result.values.items()})
        expected = ee.simulate(single, [end]).final
        assert_allclose([result.final[n][index] for n in expected], list(expected.values()), rtol)


def test_broadcast_parameters_and_starts_against_the_exact_solution(engine):
    r, start = np.linspace(0.1, 3, 37)[:, None], np.geomspace(1e-6, 5, 11)[None, :]
    result = ee.sweep(LOGISTIC, {"r": r, "x": start}, 8)

    def exact(t):
        return 1 / (1 + (1 / start - 1) * np.exp(-r * t))

    assert_allclose(result.final["x"], exact(8), rtol=1e-8)
    assert_allclose(result.low["x"], np.minimum(exact(6), exact(8)), rtol=1e-8)
    assert_allclose(result.high["x"], np.maximum(exact(6), exact(8)), rtol=1e-8)


@pytest.mark.parametrize("capacity", [1, 1e12])
def test_no_step_leaps_over_a_recovery(engine, capacity):
    depth = np.linspace(20, 650, 64)
    model = LOGISTIC.with_parameters(K=capacity)
    for end in (700, 1000, 3000):
        result = ee.sweep(model, {"x": capacity * np.exp(-depth)}, end)
        assert_allclose(result.final["x"], capacity, rtol=1e-8)
    # A follower remembers when the recovery came: y = log(1 + exp(t - depth)), near enough.
    timed = ee.Model({"x": "x*(1 - x/K)", "y": "x/K"}, {"K": capacity}, {"x": 1, "y": 1})
    result = ee.sweep(timed, {"x": capacity * np.exp(-depth)}, 1000)
    assert_allclose(result.final["y"], 1001 - depth, rtol=1e-8)


@pytest.mark.slow
def test_the_deep_trough_of_iosr(engine):
    result = ee.sweep(ee.load("iosr"), {"x": np.full(9, 10.0)}, 300)
    assert_allclose(result.final["x"], 0.08565643, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["khalaf", "wang", "hincal_toxicant", "ghasemabadi"])
def test_random_parameters_agree_with_simulate(engine, name):
    model, random = ee.load(name), np.random.default_rng(1)
    values = {
        key: float(value) * np.exp(random.uniform(-1, 0.5, 12))
        for key, value in model.parameters.items()
    }
    assert_matches_simulate(model, values, 100)


@pytest.mark.slow
def test_starts_with_zeros(engine):
    values = {"y": np.array([0, 0.4])[:, None], "z": np.array([0, 0.8]), "w": 0}
    assert_matches_simulate(ee.load("khalaf"), values, 30)


@pytest.mark.slow
def test_signed_forced_and_switched_models(engine):
    w = np.linspace(0.5, 2, 9)
    spring = ee.Model({"x": "w*y", "y": "-w*x"}, {"w": 1}, {"x": 1, "y": 0})
    assert_allclose(ee.sweep(spring, {"w": w}, 20).final["x"], np.cos(20 * w), atol=1e-8)
    forced = ee.Model({"x": "x*cos(w*t)"}, {"w": 1}, {"x": 1})
    assert_allclose(ee.sweep(forced, {"w": w}, 20).final["x"], np.exp(np.sin(20 * w) / w), 1e-8)
    pulse = ee.Model({"x": "1000*w*(t > 5 & t < 5.001)"}, {"w": 1}, {"x": 1})
    assert_allclose(ee.sweep(pulse, {"w": w}, 20).final["x"], 1 + w, 1e-8)
    capped = ee.Model({"x": "min(x, w)"}, {"w": 1}, {"x": 0.25})
    assert_allclose(ee.sweep(capped, {"w": w}, 9).final["x"], w * (10 - np.log(4 * w)), 1e-8)


@pytest.mark.slow
def test_a_failed_run_spoils_no_neighbour(engine):
    a = np.where(np.arange(40) % 3 == 0, np.linspace(1, 2, 40), -1.0)
    result = ee.sweep(ee.Model({"x": "a*x^2"}, {"a": 1}, {"x": 1}), {"a": a}, 3)
    assert_array_equal(result.ok, a < 0)
    assert_allclose(result.final["x"], np.where(a < 0, 0.25, np.nan), rtol=1e-8)
    assert set(result.outcome[a > 0]) == {"failed"}


@pytest.mark.slow
def test_outcomes_follow_the_thresholds_known_by_hand(engine):
    # Predators need K > 1, and cycles begin at K = 3; just below that, damping is very slow.
    result = ee.sweep(ROSENZWEIG, {"K": [0.5, 2, 2.97, 5]}, 1500)
    assert result.outcome.tolist() == [
        "x: steady",
        "x, y: steady",
        "not settled",
        "x, y: oscillating",
    ]
    cycle = ee.simulate(ROSENZWEIG.with_parameters(K=5), np.linspace(1400, 1500, 5000))
    assert result.high["x"][3] == pytest.approx(cycle["x"].max(), rel=0.01)
    assert ee.sweep(LOGISTIC, {"r": -1}, 100).outcome.item() == "all die out"


def test_a_population_that_is_rare_but_growing_is_not_called_extinct(engine):
    assert ee.sweep(LOGISTIC, {"x": 1e-200}, 100).outcome.item() == "not settled"


def grid():
    return {"u2": np.linspace(0.01, 1.5, 70)[:, None], "u7": np.linspace(0.01, 1, 40)}


def assert_same_as_local(executor):
    model = ee.load("khalaf")
    local, remote = ee.sweep(model, grid(), 20), ee.sweep(model, grid(), 20, executor=executor)
    assert remote.to_frame().equals(local.to_frame())


@pytest.mark.slow
def test_thread_and_process_executors():
    with ThreadPoolExecutor(3) as threads:
        assert_same_as_local(threads)
    with ProcessPoolExecutor(2, get_context("spawn")) as processes:
        assert_same_as_local(processes)


@pytest.mark.slow
def test_a_dask_cluster_on_loopback(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_same_as_local(client.get_executor())


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_a_long_sweep_shows_progress_and_stops_on_ctrl_c(engine):
    script = (
        "import signal, sys, numpy as np, ecoepi as ee\n"
        "sys.stderr.isatty = lambda: True\n"  # Only a terminal gets the bar.
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "ee.sweep(ee.load('khalaf'), {'u2': np.linspace(0.05, 0.4, 3_000_000)}, 2000)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            shown = b""
            while b"run/s" not in shown and (more := process.stderr.read1()):
                shown += more
            process.send_signal(signal.SIGINT)
            assert b"/3000000" in shown
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rr": [1]}, "Did you mean 'r'"),
        ({"r": [1, np.nan]}, r"NaN.*\[1\]"),
        ({"r": [1, 2], "K": [1, 2, 3]}, "do not broadcast"),
        ({"r": ["fast"]}, "array of numbers"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(ee.ModelError, match=message):
        ee.sweep(LOGISTIC, values, 1)


def test_an_unknown_engine_is_refused(monkeypatch):
    monkeypatch.setenv("ECOEPI_ENGINE", "fortran")
    with pytest.raises(ee.ModelError, match="ECOEPI_ENGINE=fortran"):
        ee.sweep(LOGISTIC, {"r": 1}, 1)


def test_an_empty_sweep_and_a_swept_start_that_the_model_lacks(engine):
    assert ee.sweep(LOGISTIC, {"r": []}, 1).final["x"].shape == (0,)
    assert ee.sweep(ee.Model({"x": "-x"}), {"x": [1]}, 1).final["x"] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(
    "rate",
    [
        "a*x/(0.3 + x) - x",
        "a*x^0.7 - x",
        "a*exp(-x/10) - x^(1/3)",
        "a + cos(2*pi*t/7) - x",
        "a - log10(1 + x)*exp(1)",
        "2^a - x^a",
    ],
)
def test_numbers_and_functions_inside_a_term(engine, rate):
    assert_matches_simulate(ee.Model({"x": rate}, {"a": 1}, {"x": 1}), {"a": [1, 2]}, 10)


@pytest.mark.slow
def test_a_pulse_inside_the_last_stretch_is_seen(engine):
    model = ee.Model({"x": "1 - x + 5*exp(-(t - 85)^2)"}, initial={"x": 1})
    result = ee.sweep(model, {}, 100)
    assert result.high["x"] == pytest.approx(ee.simulate(model, 100)["x"].max(), rel=0.01)
    assert result.outcome.item() == "not settled"


@pytest.mark.slow
def test_slow_feeds_in_any_units(engine):
    feed = np.array([1e-200, 1e-13, 1, 1e20])
    for source, grown in [("x", np.expm1(30) * 2 - 30), ("max(0, x - 8)", np.expm1(23) - 23)]:
        model = ee.Model({"x": "1", "y": f"a*{source} + y"}, {"a": 1}, {"x": 1, "y": 0})
        assert_allclose(ee.sweep(model, {"a": feed}, 30).final["y"], feed * grown, rtol=1e-8)


@pytest.mark.slow
def test_signed_states_in_any_units(engine):
    size = np.array([1e-14, 1, 1e14])
    spring = ee.Model({"x": "y", "y": "-x", "z": "z*cos(t)"}, {}, {"x": 1, "y": 0, "z": 1})
    result = ee.sweep(spring, {"x": size}, 20)
    assert_allclose(result.final["x"], size * np.cos(20), rtol=1e-8)
    assert_allclose(result.final["z"], np.exp(np.sin(20)), rtol=1e-8)


@pytest.mark.parametrize("switch", ["1/(1 + exp(-2*k*(c - 51)))", "(1 + tanh(k*(c - 51)))/2"])
def test_no_step_leaps_over_a_steep_switch(engine, switch):
    model = ee.Model({"x": switch, "c": "1"}, {"k": 1}, {"x": 1, "c": 1})
    result = ee.sweep(model, {"k": [1, 3, 6, 20, 1000]}, 100)
    assert_allclose(result.final["x"], 51, rtol=1e-8)


@pytest.mark.slow
def test_steps_and_angles_of_a_state(engine):
    stairs = ee.Model({"x": "1 + floor(x)"}, {}, {"x": 0.5})
    assert_allclose(ee.sweep(stairs, {"x": [0.5, 1]}, 0.75).final["x"], [1.5, 2.75], rtol=1e-8)
    angle = ee.Model({"x": "atan2(1 - c, -1)", "c": "1"}, {}, {"x": 1, "c": 0})
    assert ee.sweep(angle, {}, 2).final["x"] == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize(
    ("runs", "variable", "machine", "times"),
    [
        (1000, "OTHER", "x86_64", 1),
        (10, "OTHER", "x86_64", 0),
        (1000, "OTHER", "riscv64", 0),
        (1000, "ECOEPI_ENGINE", "x86_64", 0),
        (1000, "ECOEPI_OUTPUT", "x86_64", 0),
    ],
)
def test_a_large_sweep_says_once_how_to_get_heyoka(
    monkeypatch, capsys, runs, variable, machine, times
):
    monkeypatch.delenv("ECOEPI_ENGINE", raising=False)
    monkeypatch.setenv(variable, "scipy")
    monkeypatch.setattr(engines, "find_spec", lambda name: None)
    monkeypatch.setattr(engines, "_advised", threading.Event())
    monkeypatch.setattr(engines, "platform", SimpleNamespace(machine=lambda: machine))
    system = SimpleNamespace(platform="linux", version_info=(3, 12), stderr=sys.stderr)
    monkeypatch.setattr(engines, "sys", system)
    for _ in range(2):
        ee.sweep(LOGISTIC, {"r": np.linspace(1, 2, runs)}, 1)
    assert capsys.readouterr().err.count('pip install ".[fast]"') == times


def test_the_cube_of_a_zero_stays_with_the_engine(engine, monkeypatch):
    monkeypatch.setattr("ecoepi.dynamics.batch.Chunk.alone", None)
    spiral = ee.Model({"x": "-y - x*(x^2 + y^2)", "y": "x - y*(x^2 + y^2)"}, {}, {"x": 1, "y": 0})
    assert ee.sweep(spiral, {}, 10).final["x"] == pytest.approx(np.cos(10) / np.sqrt(21), rel=1e-8)


@pytest.mark.slow
def test_a_sweep_writes_only_the_cache_that_the_manual_names(root, tmp_path):
    code = "import ecoepi as ee; ee.sweep(ee.Model({'x': '-x'}), {'x': [1, 2]}, 1)"
    env = {k: v for k, v in os.environ.items() if k != "XDG_CACHE_HOME"} | {"HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], env=env, check=True)
    folders = {path.parent for path in tmp_path.rglob("*") if path.is_file()}
    assert folders <= {tmp_path / ".cache" / "heyoka"}
    assert "~/.cache/heyoka" in (root / "docs" / "simulation.md").read_text("utf-8")


@pytest.mark.slow
def test_a_sweep_prints_nothing_where_no_cache_can_be_written(engine, tmp_path):
    blocked = tmp_path / "file"  # No folder can be made under a file, even by root.
    blocked.touch()
    code = "import ecoepi as ee; ee.sweep(ee.Model({'x': 'x*(1 - x)'}), {'x': [0.1, 2]}, 50)"
    variables = os.environ | {"XDG_CACHE_HOME": str(blocked)}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.slow
def test_a_portable_run_that_is_nearly_done_is_not_started_again(monkeypatch):
    """One run is worth 700 steps of a batch. This one needs about 1000, so it should finish."""
    monkeypatch.setenv("ECOEPI_ENGINE", "scipy")
    monkeypatch.setattr(batch.Chunk, "alone", lambda *_: pytest.fail("It was started again."))
    circling = ee.Model({"x": "x*(y - 2)", "y": "y*(2 - x)"}, initial={"x": 1, "y": 2})
    result = ee.sweep(circling, {"x": [1.0]}, 55, samples=8)
    x, y = result.final["x"], result.final["y"]
    assert_allclose(x + y - 2 * np.log(x * y), 3 - 2 * np.log(2), rtol=1e-9)
