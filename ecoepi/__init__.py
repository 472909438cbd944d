"""Write a model once, as equations; simulate it, find its equilibria, and check claims about it."""

from importlib import import_module
from typing import Any

from ecoepi.errors import ModelError, NumericalError

# Each name is imported at first use, which keeps `import ecoepi` and the command line quick.
_HOMES = {
    "model": ("Model", "Notes"),
    "display": ("Table", "rounded"),
    "formats": ("load", "bundled"),
    "dynamics.simulate": ("simulate",),
    "dynamics.sweep": ("sweep",),
    "analysis.equilibria": ("equilibria",),
    "analysis.closed_forms": ("closed_form_equilibria", "tidy"),
    "analysis.positivity": ("stays_non_negative",),
    "analysis.stability": ("routh_hurwitz",),
    "analysis.thresholds": ("reproduction_number",),
    "analysis.lyapunov": ("volterra", "volterra_weights"),
    "analysis.bifurcations": ("bifurcations",),
    "analysis.checks": ("Check", "compare", "positive"),
    "analysis.search": ("counterexample",),
    "views.explorer": ("explore",),
    "compendium.paper": ("Paper",),
    "compendium.referee": ("check_claims",),
}
_MODULE = {name: module for module, names in _HOMES.items() for name in names}

__all__ = ["ModelError", "NumericalError", *_MODULE]


def __getattr__(name: str) -> Any:
    if name not in _MODULE:
        raise AttributeError(f"module 'ecoepi' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"ecoepi.{_MODULE[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
