"""Files to models, and back. Each format is a module with `loads(text)` and `dumps(model)`.

Start with `toml.py`, the model file. `sbml.py` and `xpp.py` read other programs' files, and both
turn events into interventions through `events.py` and `triggers.py`.
"""

import os
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ecoepi.core import Model, ModelError, suggestion
from ecoepi.files import write_atomically
from ecoepi.formats import toml, xpp
from ecoepi.formats.text import printable, read_text

MODELS = Path(__file__).parents[1] / "models"


def bundled() -> tuple[str, ...]:
    """The names of the models that come with the package, for `load`.

    Returns
    -------
    tuple of str
        In alphabetical order.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.bundled()
    ('ghasemabadi', 'hincal', 'hincal_toxicant', 'iosr', 'khalaf', 'wang')
    """
    return tuple(sorted(path.stem for path in MODELS.glob("*.toml")))


def load(source: str | os.PathLike[str]) -> Model:
    """Read a model x' = f(t, x, p), with its values, its interventions and its notes.

    Parameters
    ----------
    source : str or Path
        A name from `bundled`, or the path of a file: .toml (a model file), .xml or .sbml (SBML),
        or .ode (XPPAUT). Nothing in a file is run as code.

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        If the file is missing or at fault, or needs more than ordinary differential equations:
        delays, noise, discrete time, or events that depend on the state. The message gives the
        file, the line and the cause.

    Examples
    --------
    >>> import ecoepi as ee
    >>> ee.load("khalaf").states
    ('x', 'y', 'z', 'w')
    """
    path = MODELS / f"{source}.toml" if source in bundled() else _path(source)
    try:
        if path.is_dir():
            raise ModelError("This is a folder; name a model file in it.")
        if not path.exists():
            if not path.suffix and str(path) == path.name:
                hint = suggestion(path.name, bundled())
                raise ModelError(f"No bundled model or file has this name. {hint}")
            raise ModelError("There is no such file.")
        return _format(path).loads(read_text(path))
    except (ModelError, OSError, RecursionError) as error:
        raise _about(path, error) from None


def save(model: Model, path: str | os.PathLike[str]) -> Path:
    """Write `model` in the format that the suffix names. A failure leaves any old file whole."""
    path = _path(path)
    try:
        return write_atomically(path, _format(path).dumps(model))
    except (ModelError, OSError, UnicodeError) as error:
        raise _about(path, error) from None


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or not given or "\0" in str(given):
        raise ModelError(f"Expected the name of a model or a file, not {given!r:.60}.")
    return Path(os.path.expanduser(given))


def _format(path: Path) -> ModuleType:
    suffix = path.suffix.lower()
    if suffix in (".xml", ".sbml"):
        if find_spec("libsbml") is None:  # It has no wheel for Linux with musl, such as Alpine.
            raise ModelError("SBML needs the library python-libsbml, which is not installed.")
        from ecoepi.formats import sbml  # libsbml is slow to load

        return sbml
    if suffix not in (".toml", ".ode"):
        raise ModelError("A model file's name must end in .toml, .xml or .sbml (SBML), or .ode.")
    return toml if suffix == ".toml" else xpp


def _about(path: Path, error: Exception) -> ModelError:
    """`error` as one line that starts with the file and the line."""
    line = getattr(error, "line", None)
    place = f"{path}, line {line}" if line else str(path)
    problem = f"{error.strerror}." if isinstance(error, OSError) else str(error)
    if isinstance(error, RecursionError):
        problem = "The formulas are nested, or refer to each other, too deeply."
    return ModelError(printable(f"{place}: {problem}"), entry=getattr(error, "entry", None))
