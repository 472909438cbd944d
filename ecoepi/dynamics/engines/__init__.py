"""The integrators. `lsoda` makes one careful run; `taylor` and `dop853` advance many at once."""

import os
import platform
import sys
import threading
from collections.abc import Callable
from importlib.util import find_spec
from typing import Protocol

import numpy as np
import sympy as sp

from ecoepi.errors import ModelError
from ecoepi.system import System

ADVICE = (
    "Large sweeps are many times faster with heyoka. "
    'To get it, run pip install ".[fast]" in the checkout of ecoepi.'
)
_advised = threading.Event()


class Engine(Protocol):
    """What a sweep asks of a module that advances many runs at once."""

    CHUNK: tuple[int, int]  # the fewest and the most runs in a chunk

    def advance(
        self,
        system: System,
        modes: tuple[int, ...],
        parameters: np.ndarray,
        start: np.ndarray,
        times: np.ndarray,
        quick: bool,
        poll: Callable[[], None],
    ) -> np.ndarray:
        """Coordinates at `times[1:]`, shaped (time, state, run); NaN for a run left unfinished.

        Unless `quick`, a first and a last time may be given for each run, shaped (2, run).
        """


def choose(system: System) -> str:
    """The name of the engine for `system`: Taylor steps need heyoka, and rates without switches."""
    wanted = os.environ.get("ECOEPI_ENGINE", "").lower()
    installed = find_spec("heyoka") is not None
    if wanted not in ("", "scipy", "heyoka") or (wanted == "heyoka" and not installed):
        raise ModelError(f"ECOEPI_ENGINE={wanted} is not available; set it to scipy, or unset it.")
    return "taylor" if installed and wanted != "scipy" and _suits_taylor(system) else "dop853"


def _suits_taylor(system: System) -> bool:
    return system.analytic and not any(rate.has(sp.atan2) for rate in system.rhs)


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
    """The engine that `choose` named. A name, unlike a module, can be sent to another process."""
    if name == "taylor":
        from ecoepi.dynamics.engines import taylor

        return taylor
    from ecoepi.dynamics.engines import dop853

    return dop853
