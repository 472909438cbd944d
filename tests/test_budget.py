import contextlib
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
