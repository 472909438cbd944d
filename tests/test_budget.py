import contextlib
import importlib
import sys
import time

import pytest

from ecoepi.budget import OutOfTime, time_limit


def spin(seconds):
    for _ in range(int(100 * seconds)):
        time.sleep(0.01)


def test_a_limit_holds_even_if_its_first_interruption_is_swallowed():
    with pytest.raises(OutOfTime), time_limit(0.05):
        with contextlib.suppress(OutOfTime):
            spin(20)
        spin(20)


def test_nothing_is_interrupted_after_the_block():
    with time_limit(0.3):
        pass
    try:
        spin(0.5)
    except OutOfTime:
        pytest.fail("the limit outlived its block")


def test_an_import_is_not_cut_off_half_way(tmp_path, monkeypatch):
    slow = "import time\nfor _ in range(20):\n    time.sleep(0.01)\n"
    (tmp_path / "slow_to_load.py").write_text(slow)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(OutOfTime), time_limit(0.1):
        importlib.import_module("slow_to_load")
        spin(20)
    assert sys.modules.pop("slow_to_load")
