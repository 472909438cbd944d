"""The integrators. `lsoda` makes one careful run; `taylor` and `dop853` advance many at once."""

import os
from collections.abc import Callable
from importlib.util import find_spec
from typing import Protocol

import numpy as np

from ecoepi.errors import ModelError
from ecoepi.system import System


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
        """Coordinates at `times[1:]`, shaped (time, state, run); NaN for a run left unfinished."""


def choose(system: System) -> str:
    """The name of the engine for `system`: Taylor steps need heyoka, and rates without switches."""
    wanted = os.environ.get("ECOEPI_ENGINE", "").lower()
    installed = find_spec("heyoka") is not None
    if wanted not in ("", "scipy", "heyoka") or (wanted == "heyoka" and not installed):
        raise ModelError(f"ECOEPI_ENGINE={wanted} is not available; set it to scipy, or unset it.")
    return "taylor" if installed and wanted != "scipy" and system.analytic else "dop853"


def named(name: str) -> Engine:
    """The engine that `choose` named. A name, unlike a module, can be sent to another process."""
    if name == "taylor":
        from ecoepi.dynamics.engines import taylor

        return taylor
    from ecoepi.dynamics.engines import dop853

    return dop853
