"""Importing a library that needs more care than an import statement gives."""

import signal
from importlib.util import find_spec
from types import ModuleType

import ecoepi as ee


def import_rebop() -> ModuleType:
    """The module rebop, imported so that Ctrl-C and Jupyter's stop button work as before.

    On import it gives the interrupt signal its default action, which would kill the kernel.
    """
    if find_spec("rebop") is None:
        raise ee.ModelError(
            "This chapter needs the library rebop, which is not installed. "
            "It has no ready-made build for some systems and Pythons; see docs/installing.md."
        )
    handler = signal.getsignal(signal.SIGINT)
    try:
        import rebop
    finally:
        signal.signal(signal.SIGINT, handler)
    return rebop
