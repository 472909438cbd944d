"""Classic models whose answers are known without this package, and ways to rewrite a model."""

from gallery import ecology, epidemics
from gallery.case import Case
from gallery.rewritings import REWRITINGS, Rewritten

CASES: dict[str, Case] = ecology.CASES | epidemics.CASES
EPIDEMICS = {name: case for name, case in CASES.items() if case.infected}

__all__ = ["CASES", "EPIDEMICS", "REWRITINGS", "Case", "Rewritten"]
