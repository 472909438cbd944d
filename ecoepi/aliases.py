"""Module paths of released versions, so that programs and pickles which name them keep working."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# Each released module, and the modules that now hold names which it had.
MOVED = {
    "analysis": "",
    "analysis.algebraic": "steady.algebraic",
    "analysis.bifurcations": "continuation.bifurcations continuation.equilibrium_branches",
    "analysis.budget": "budget",
    "analysis.checks": "checks",
    "analysis.closed_forms": "steady.closed_forms",
    "analysis.continuation": "continuation.equilibrium_curve continuation.arclength",
    "analysis.diagram": "continuation.diagram",
    "analysis.equilibria": "steady.equilibria",
    "analysis.faces": "steady.faces",
    "analysis.hopf": "continuation.hopf continuation.simulated_cycles",
    "analysis.infections": "epidemic.infections",
    "analysis.lyapunov": "proofs.volterra",
    "analysis.multistart": "steady.multistart",
    "analysis.positivity": "proofs.positivity",
    "analysis.search": "proofs.counterexamples",
    "analysis.stability": "steady.stability",
    "analysis.thresholds": "epidemic.reproduction_number",
    "analysis.totals": "steady.totals",
    "display": "views.plots",
    "dynamics.portable": "dynamics.engines.dop853",
    "dynamics.stiff": "dynamics.engines.lsoda",
    "dynamics.taylor": "dynamics.engines.taylor",
    "views.explorer": "explorer.panel",
    "views.plots": "views.diagrams",
    "views.style": "views.images",
}


class _Forwarder(SourceFileLoader):
    """Loads a module that looks in its successors for any name that it lacks."""

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[self.name.removeprefix("ecoepi.")].split()

        def forward(name: str) -> Any:
            for home in [] if name.startswith("__") else homes:
                successor = importlib.import_module(f"ecoepi.{home}")
                if hasattr(successor, name):
                    return getattr(successor, name)
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")

        if self.path:
            vars(module)["__getattr__"] = forward
            super().exec_module(module)
            return
        for home in reversed(homes):  # The module is gone, so it is made of its successors' names.
            names = vars(importlib.import_module(f"ecoepi.{home}"))
            vars(module).update((k, v) for k, v in names.items() if not k.startswith("__"))


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "ecoepi" or module not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Forwarder(name, ""), is_package=not MOVED[module])
        spec.loader = _Forwarder(name, spec.origin)
        return spec


def install() -> None:
    """Let Python find the modules of MOVED."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
