"""Module paths of released versions, so that programs and pickles which name them keep working."""

import importlib
import sys
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each released module that held a public name, or a class that stored results hold, and the
# module that now has those names.
MOVED = {
    "analysis": "",
    "analysis.algebraic": "steady.algebraic",
    "analysis.bifurcations": "continuation.bifurcations",
    "analysis.checks": "checks",
    "analysis.closed_forms": "steady.closed_forms",
    "analysis.diagram": "continuation.diagram",
    "analysis.equilibria": "steady.equilibria",
    "analysis.lyapunov": "proofs.volterra",
    "analysis.positivity": "proofs.positivity",
    "analysis.search": "proofs.counterexamples",
    "analysis.stability": "steady.stability",
    "analysis.thresholds": "epidemic.reproduction_number",
    "budget": "numerics.budget",
    "compendium.claims": "claims",
    "compendium.referee": "referee",
    "continuation.collocation": "cycles.collocation",
    "continuation.cycle_curve": "cycles.cycle_curve",
    "continuation.fate": "longrun.fate",
    "continuation.floquet": "cycles.floquet",
    "continuation.flows": "cycles.flows",
    "continuation.orbits": "cycles.orbits",
    "continuation.simulated_cycles": "longrun.fate",
    "dynamics.exponents": "longrun.exponents",
    "dynamics.peaks": "longrun.peaks",
    "proofs.recovery": "proofs.interior",
    "proofs.rivals": "proofs.global_stability",
    "views.communities": "compendium.figures",
    "views.explorer": "explorer.panel",
    "views.invasions": "views.graphs",
}
# The classes in stored results that have a new name, under the module of MOVED that held them.
RENAMED: dict[str, dict[str, str]] = {
    "continuation.floquet": {"Spectrum": "Multipliers"},
    "continuation.flows": {"Flow": "FaceFlow", "Space": "ReducedSystem"},
    "proofs.recovery": {"Recovery": "AverageLyapunov"},
}
# The verdicts of the releases that had the module compendium.claims. Their overviews pair each
# with a marker, and so need exactly these five.
FIRST_VERDICTS = ("confirmed", "corrected", "refuted", "unproven", "uncheckable")


class _Forwarder(Loader):
    """Makes each module of MOVED, when it is imported, out of the names of its successor."""

    def find_spec(self, name: str, *search: Any) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "ecoepi" or module not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[module])

    def exec_module(self, module: ModuleType) -> None:
        released = module.__name__.removeprefix("ecoepi.")
        if MOVED[released]:
            names = vars(importlib.import_module(f"ecoepi.{MOVED[released]}"))
            vars(module).update((k, v) for k, v in names.items() if not k.startswith("__"))
            vars(module).update((old, names[new]) for old, new in RENAMED.get(released, {}).items())
        if released == "compendium.claims":
            verdicts = vars(module)["VERDICTS"]
            vars(module)["VERDICTS"] = {name: verdicts[name] for name in FIRST_VERDICTS}


def install() -> None:
    """Let Python find the modules of MOVED."""
    sys.meta_path.insert(0, _Forwarder())
