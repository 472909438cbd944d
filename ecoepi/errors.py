"""The two ways in which ecoepi says no, and how an error comes to know its place."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class _Explained(Exception):
    """An error whose message says all that its reader needs."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows in place of the traceback, which `%debug` can still walk."""
        return [f"{type(self).__name__}: {self}"]


class ModelError(_Explained, ValueError):
    """Bad input: the message names the cause, the place and, where there is one, the likely fix.

    Attributes
    ----------
    entry : tuple of str, or None
        The (table, name) at fault, if one is, so that a file reader can add the line.
    line : int or None
        The line at fault in the text that was being read, if it is known.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.load("wang").with_parameters(betta1=2)
    Traceback (most recent call last):
    ecoepi.errors.ModelError: Unknown parameter 'betta1'. Did you mean 'beta1'?
    """

    def __init__(
        self, *args: object, line: int | None = None, entry: tuple[str, str] | None = None
    ) -> None:
        super().__init__(*args)
        self.line, self.entry = line, entry


class NumericalError(_Explained, RuntimeError):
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


@contextmanager
def about_entry(table: str, name: str) -> Iterator[None]:
    """Mark any ModelError raised inside with the entry that it is about."""
    try:
        yield
    except ModelError as error:
        error.entry = (table, name)
        raise


@contextmanager
def on_line(line: int | None, entries: Mapping[Any, int] | None = None) -> Iterator[None]:
    """Give a ModelError raised inside, if it has no line yet, that of its entry or else `line`."""
    try:
        yield
    except ModelError as error:
        error.line = error.line or (entries or {}).get(error.entry, line)
        raise


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else lists the known names."""
    known = list(known)
    folded = {candidate.lower(): candidate for candidate in known}
    if close := get_close_matches(name.lower(), folded, n=1, cutoff=0.65):
        return f"Did you mean {folded[close[0]]!r}?"
    more = ", ..." if len(known) > 20 else ""
    return f"Known names: {', '.join(known[:20]) or 'none'}{more}."
