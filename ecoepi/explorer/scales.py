"""The steps of a slider, and the exact number that each place on it stands for.

A browser moves every slider to its nearest step, and reports that as it would a drag. So the model
holds the exact value, and a slider only points at it.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

DECADES = 2  # on each side of the middle of a logarithmic slider
STEPS = 200  # of a linear slider, and of each half of a logarithmic one
DIGITS = 3  # significant digits of a value that is dragged on a logarithmic slider
SLACK = 1e-3  # of a step: more than a browser's arithmetic loses
FARTHEST = 10**300  # Beyond this, or its inverse, the ends of a slider would not fit in a float.


@dataclass(frozen=True)
class Scale:
    """Equal steps from `low` to `high`, which are exponents of ten if it is logarithmic."""

    low: float
    high: float
    step: float
    logarithmic: bool
    usual: Fraction  # the value before any change, to which a drag can return exactly

    def place(self, value: Fraction | float) -> float:
        """The number of steps from the low end to `value`."""
        if not self.logarithmic:
            return (float(value) - self.low) / self.step
        return (math.log10(value) - self.low) / self.step if value > 0 else -math.inf

    def read(self, position: float, present: Fraction) -> Fraction:
        """The value meant by a move to `position`, when the model has the value `present`."""
        place = self.place(position)
        if abs(place - round(place)) > SLACK:
            return Fraction(repr(position))  # No drag stops between steps: Python has set this.
        if abs(place - self.place(present)) <= 0.5 + SLACK:
            return present  # The browser has only gone to the nearest step.
        if abs(place - self.place(self.usual)) <= SLACK:
            return self.usual
        if self.logarithmic:
            return Fraction(f"{position:.{DIGITS}g}")
        decimals = 1 - math.floor(math.log10(self.step))  # one more than tells the steps apart
        return round(Fraction(position), decimals)


def scale_for(value: Fraction, usual: Fraction, span: tuple[Fraction, Fraction] | None) -> Scale:
    """A scale that reaches `value`. It covers `span`, or else lies about `usual`."""
    value, usual = within_floats(value), within_floats(usual)
    if span is None and value > 0:
        is_near = usual / 10**DECADES <= value <= usual * 10**DECADES
        middle = math.log10(usual if is_near else value)
        return Scale(middle - DECADES, middle + DECADES, DECADES / STEPS, True, usual)
    if span is None:
        reach = 3 * max(abs(value), abs(usual)) or Fraction(1)
        span = (-reach if min(value, usual) < 0 else Fraction(0), reach)
    low, high = min(span[0], value), max(span[1], value)
    return Scale(float(low), float(high), float((high - low) / STEPS), False, usual)


def within_floats(value: Fraction) -> Fraction:
    """The nearest value at which a slider can point."""
    if abs(value) * FARTHEST < 1:
        return Fraction(0)
    return max(Fraction(-FARTHEST), min(value, Fraction(FARTHEST)))
