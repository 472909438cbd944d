"""An answer that may be a proof, a refutation, or neither; and the time allowed for finding it."""

import numbers
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from ecoepi.core import Check, ModelError, NumericalError, OutOfTime, escaped, time_limit
from ecoepi.proofs.algebra import Unproved

Result = TypeVar("Result")
FOR_EVER = 1e6  # seconds
MARKS = {"proved": "✓", "supported": "(✓)", "refuted": "✗", "not decided": "?"}


@dataclass(frozen=True, repr=False)
class Verdict(Check):
    """A Check that may be undecided: then `holds` is None and the evidence is "search"."""

    holds: bool | None  # type: ignore[assignment]

    @property
    def verdict(self) -> Literal["proved", "supported", "refuted", "not decided"]:
        """One of "proved", "supported" (holds, on numeric evidence), "refuted", "not decided"."""
        if self.holds:
            return "proved" if self.evidence == "exact" else "supported"
        return "not decided" if self.holds is None else "refuted"

    @property
    def proved(self) -> bool:
        """Whether there is a proof."""
        return self.verdict == "proved"

    @property
    def refuted(self) -> bool:
        """Whether the statement is false. `not result` is true of an undecided one as well."""
        return self.verdict == "refuted"

    @property
    def decided(self) -> bool:
        """Whether there is an answer either way."""
        return self.holds is not None

    def __bool__(self) -> bool:
        return bool(self.holds)

    def __invert__(self) -> Check:
        if not self.decided:
            raise NumericalError(f"What is not decided has no opposite. {self.detail}")
        return super().__invert__()

    def __repr__(self) -> str:
        caveat = ", not proved" if self.verdict == "supported" else ""
        return f"{self.verdict.capitalize()}{caveat} ({self.evidence}). {self.detail}"

    def _repr_html_(self) -> str:
        return f"<p>{MARKS[self.verdict]} {escaped(repr(self))}</p>"


def counters_aside(detail: str, counters: Sequence[str]) -> str:
    """`detail`, with a warning that it says nothing of the counters, which may grow for ever."""
    if not counters:
        return detail
    return f"{detail} This leaves out {', '.join(counters)}, on which no other state depends."


class Attempts:
    """A budget of seconds, spent on attempts that may fail. `obstacles` says why they did."""

    def __init__(self, budget: float) -> None:
        if not isinstance(budget, numbers.Real) or not float(budget) >= 0:
            raise ModelError(f"budget must be a number of seconds, not {budget!r}.")
        self.budget: float = min(float(budget), FOR_EVER)
        self.deadline: float = time.monotonic() + self.budget
        self.obstacles: list[str] = []

    def make(self, step: Callable[[], Result], share: float = 1) -> Result | None:
        """What `step` gives; None if it cannot be proved in that share of the time left."""
        try:
            with time_limit(share * (self.deadline - time.monotonic())):
                return step()
        except Unproved as error:
            self.obstacles.append(str(error))
        except OutOfTime:
            self.obstacles.append(f"the budget of {self.budget:g} s ran out")
        return None

    @property
    def stopped(self) -> str:
        """The obstacles in words."""
        return "; ".join(dict.fromkeys(filter(None, self.obstacles)))
