"""Where the compendium's sources are, and where a running notebook may write."""

import os
import runpy
from pathlib import Path
from types import SimpleNamespace

from ecoepi.core import ModelError, suggestion
from ecoepi.files import write_atomically

OUTPUT = "ECOEPI_OUTPUT"  # Notebooks write files only when this names a folder.
PACKAGE = Path(__file__).parents[1]
OVERVIEW = "00_overview"


def is_compendium(folder: Path) -> bool:
    return (folder / "data" / "published").is_dir() and (folder / "notebooks").is_dir()


def shipped() -> Path:
    """The sources that came with this installation: inside a wheel, or else the checkout."""
    return PACKAGE / "_sources" if (PACKAGE / "_sources").is_dir() else PACKAGE.parent


def root() -> Path:
    """The compendium that the working directory lies in, or else the one that was shipped."""
    return next(filter(is_compendium, (Path.cwd(), *Path.cwd().parents)), shipped())


def notebooks(folder: Path) -> list[Path]:
    return sorted((folder / "notebooks").glob("[0-9][0-9]_*.py"))


def short_name(source: Path) -> str:
    """A notebook's name without its number, which is also the name of its products' folders."""
    return source.stem[3:]


def notebook(folder: Path, name: str) -> Path:
    """The source of a notebook, named with or without its number."""
    known = {short_name(path): path for path in notebooks(folder)}
    for short, path in known.items():
        if name in (short, path.stem):
            return path
    raise ModelError(f"There is no notebook {name!r}. {suggestion(name, known)}")


def backstage(name: str) -> SimpleNamespace:
    """The functions of notebooks/backstage/NAME.py, which lay out that notebook's figures."""
    return SimpleNamespace(**runpy.run_path(str(root() / "notebooks" / "backstage" / f"{name}.py")))


def emit(path: str, content: str | bytes) -> None:
    """Write a product of a notebook, if this run was asked for any."""
    if folder := os.environ.get(OUTPUT):
        write_atomically(Path(folder, path), content)


def product(path: str) -> Path:
    """Another notebook's product: from this run if it has been made, or else the stored one."""
    fresh = Path(os.environ.get(OUTPUT) or root(), path)
    return fresh if fresh.exists() else root() / path
