import contextlib
import importlib
import sys
import threading
import time
from concurrent.futures import Executor, Future
from contextlib import suppress

import pytest

import ecoepi as ee
from ecoepi.numerics.budget import OutOfTime, time_limit


def spin(seconds):
    for _ in range(int(100 * seconds)):
        time.sleep(0.01)


@pytest.mark.slow
def test_a_limit_holds_even_if_its_first_interruption_is_swallowed():
    with pytest.raises(OutOfTime), time_limit(0.05):
        with contextlib.suppress(OutOfTime):
            spin(20)
        spin(20)


def test_an_interruption_that_a_solver_reports_as_an_error_is_still_out_of_time():
    with pytest.raises(OutOfTime), time_limit(0.05):
        try:
            spin(20)
        except OutOfTime:
            raise ValueError("the callback failed") from None
    with pytest.raises(ValueError, match="own"), time_limit(3600):
        raise ValueError("the block's own error")


@pytest.mark.slow
def test_a_limit_interrupts_a_sweep_that_is_waiting_for_its_runs():
    class Stalled(Executor):
        """Its job fails after a minute, unless the sweep has given it up by then."""

        def submit(self, *_):
            self.job = Future()
            self.timer = threading.Timer(60, self.job.set_exception, [TimeoutError()])
            self.timer.start()
            return self.job

    model, executor = ee.Model({"x": "-x"}), Stalled()
    ee.sweep(model, {"x": [1, 2]}, 1)  # so that all is compiled
    with pytest.raises(OutOfTime), time_limit(1):
        ee.sweep(model, {"x": [1, 2]}, 1, executor=executor)
    executor.timer.cancel()
    assert executor.job.cancelled()


@pytest.mark.slow
def test_nothing_is_interrupted_after_the_block():
    with time_limit(0.3):
        pass
    try:
        spin(0.5)
    except OutOfTime:
        pytest.fail("the limit outlived its block")


def test_an_import_is_not_cut_off_half_way(tmp_path, monkeypatch):
    slow = "import time\nfor _ in range(20):\n    time.sleep(0.01)\n"
    (tmp_path / "slow_to_load.py").write_text(slow, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(OutOfTime), time_limit(0.1):
        importlib.import_module("slow_to_load")
        spin(20)
    assert sys.modules.pop("slow_to_load")


def test_a_limit_that_lands_in_a_finaliser_prints_nothing(monkeypatch):
    class Slow:
        def __del__(self):
            time.sleep(0.1)

    printed = []
    hook = printed.append
    monkeypatch.setattr(sys, "unraisablehook", hook)
    with suppress(OutOfTime), time_limit(0.02):
        Slow()
    assert not printed and sys.unraisablehook is hook
