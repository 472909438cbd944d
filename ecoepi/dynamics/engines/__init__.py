"""The integrators. lsoda.py makes one careful run. The others advance many at once: taylor.py or
dop853.py, the explicit engines, and radau.py for the runs that those find stiff.
"""

import os
import platform
import sys
import threading
from collections.abc import Callable
from importlib.util import find_spec
from typing import NamedTuple, Protocol

import numpy as np
import sympy as sp

from ecoepi.core import SWITCHES, ModelError, System
from ecoepi.dynamics.coordinates import LogCoordinates

ADVICE = (
    "Large sweeps are many times faster with heyoka. "
    'To get it, run pip install ".[fast]" in the checkout of ecoepi.'
)
_advised = threading.Event()


class Task(NamedTuple):
    """Runs to advance together, with a column for each in `constants`, `start` and `times`."""

    form: LogCoordinates
    constants: np.ndarray
    start: np.ndarray
    times: np.ndarray  # the start's, and then those of the samples
    longest: float  # gap between looks at rates that depend on time; infinite if they do not
    quick: bool  # whether a loose tolerance will do; then all runs have the same three times
    stiff: float  # relaxation times to go, for which explicit and implicit steps cost alike
    poll: Callable[[], None]  # called now and then; it may raise to abandon the task


class Engine(Protocol):
    """What a sweep asks of a module that advances many runs at once."""

    CHUNK: tuple[int, int]  # the fewest and the most runs in a chunk

    def advance(self, task: Task) -> np.ndarray:
        """The samples, shaped (time, state, run).

        A run that is left unfinished is NaN, or infinite if it is passed on because the other kind
        of method, explicit or implicit, looks cheaper.
        """


def choose(system: System) -> str:
    """The name of the engine for `system`: Taylor steps need heyoka, and rates without switches."""
    wanted = os.environ.get("ECOEPI_ENGINE", "").lower()
    installed = find_spec("heyoka") is not None
    if wanted not in ("", "scipy", "heyoka") or (wanted == "heyoka" and not installed):
        raise ModelError(f"ECOEPI_ENGINE={wanted} is not available; set it to scipy, or unset it.")
    return "taylor" if installed and wanted != "scipy" and _suits_taylor(system) else "dop853"


def _suits_taylor(system: System) -> bool:
    """Whether the rates hold no switch at all, even one that the parameters alone decide."""
    return not any(rate.has(*SWITCHES, sp.atan2) for rate in system.rhs)


def advise(system: System) -> None:
    """Say how to get heyoka, if it can be had here and would serve `system`; but only once."""
    chosen = os.environ.get("ECOEPI_ENGINE") or os.environ.get("ECOEPI_OUTPUT")
    if chosen or _advised.is_set() or find_spec("heyoka") or not _suits_taylor(system):
        return
    has_wheel = sys.platform == "linux" and platform.machine() in ("x86_64", "aarch64")
    if has_wheel and sys.version_info < (3, 15):
        _advised.set()
        print(ADVICE, file=sys.stderr)  # A warning would name a path.


def named(name: str) -> Engine:
    """The engine of this name. A name, unlike a module, can be sent to another process."""
    if name == "taylor":
        from ecoepi.dynamics.engines import taylor

        return taylor
    from ecoepi.dynamics.engines import dop853, radau

    return radau if name == "radau" else dop853
