"""The two ways in which ecoepi says no."""

from collections.abc import Iterable
from difflib import get_close_matches


class ModelError(ValueError):
    """Bad input: the message names the cause, the place and, where there is one, the likely fix.

    Attributes
    ----------
    entry : tuple of str, or None
        The (table, name) at fault, if one is, so that a file reader can add the line.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.load("wang").with_parameters(betta1=2)
    Traceback (most recent call last):
    ecoepi.errors.ModelError: Unknown parameter 'betta1'. Did you mean 'beta1'?
    """

    entry: tuple[str, str] | None = None


class NumericalError(RuntimeError):
    """No trustworthy answer could be had. The message says how far the work got.

    Examples
    --------
    >>> import ecoepi as ee
    >>> try:
    ...     ee.simulate(ee.Model({"x": "x^2"}, initial={"x": 1}), 2)
    ... except ee.NumericalError:
    ...     print("x = 1/(1 - t) does not reach t = 2")
    x = 1/(1 - t) does not reach t = 2
    """


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else lists the known names."""
    known = list(known)
    folded = {candidate.lower(): candidate for candidate in known}
    if close := get_close_matches(name.lower(), folded, n=1, cutoff=0.65):
        return f"Did you mean {folded[close[0]]!r}?"
    more = ", ..." if len(known) > 20 else ""
    return f"Known names: {', '.join(known[:20]) or 'none'}{more}."
