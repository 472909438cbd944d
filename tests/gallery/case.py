from dataclasses import dataclass
from functools import cached_property

import ecoepi as ee


@dataclass(frozen=True)
class Case:
    """A model with all its isolated equilibria, each as (values in the states' order, stability).

    `r0` is the spectral radius of the next-generation matrix of the `infected`. `removed` names a
    class that can be split in two. `provable` is False where a rate is not rational.
    """

    equations: dict[str, str]
    parameters: dict[str, float | str]
    initial: dict[str, float]
    equilibria: list[tuple[tuple[float, ...], str]]
    infected: tuple[str, ...] = ()
    r0: float | None = None
    removed: str | None = None
    continuum: bool = False
    provable: bool = True

    @cached_property
    def model(self):
        return ee.Model(self.equations, self.parameters, self.initial)
