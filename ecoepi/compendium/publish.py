"""Moving finished products into place. One that is unchanged within tolerance is left as it is, so
that a rebuild on another processor does not rewrite every file for its last digits.
"""

import base64
import json
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ecoepi.compendium.tables import difference
from ecoepi.core import ModelError
from ecoepi.files import reserved, write_together


def files(folder: Path) -> list[Path]:
    """The files below `folder`, relative to it."""
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def require_free(folder: Path, force: bool) -> None:
    """Refuse a folder that has files in it already, unless the user has said to go ahead."""
    if folder.exists() and not folder.is_dir():
        raise ModelError(f"{folder} is a file; --out needs a folder.")
    if not force and folder.is_dir() and any(folder.iterdir()):
        advice = "Choose a new folder, or add --force to overwrite."
        raise ModelError(f"{folder} is not empty. {advice}")


@contextmanager
def staging(out: Path, force: bool) -> Iterator[Path]:
    """Reserve `out` before any work is done, and give a temporary folder in which to do it."""
    require_free(out, force)
    with reserved(out), tempfile.TemporaryDirectory() as scratch:
        require_free(out, force)  # Another run may have filled it a moment ago.
        yield Path(scratch)


def publish(stage: Path, target: Path, remove: Collection[Path] = ()) -> None:
    """Copy what differs from `stage` to `target`, and remove the files `remove`: all or none."""
    write_together(changes(stage, target), remove)


def changes(stage: Path, target: Path) -> dict[Path, bytes]:
    """The new content of each file under `target` that differs from its like under `stage`."""
    changed = [name for name in files(stage) if not _same(target / name, stage / name)]
    return {target / name: (stage / name).read_bytes() for name in changed}


def require_vacant(stage: Path, target: Path) -> None:
    """Refuse to replace a file that somebody saved in the empty folder `target` during the work."""
    for name in files(stage):
        if (target / name).exists():
            raise ModelError(
                f"{target / name} was saved during this run, so nothing was written. "
                "Choose a new folder, or add --force to overwrite."
            )


def publish_run(stage: Path, out: Path, notebook: str, force: bool) -> None:
    """Publish one run of `notebook` in a user's folder, in place of any earlier run of it.

    An earlier run's figure is known by having both its picture and its table in that notebook's
    folders. It goes if this run has not drawn it again. Other files are the user's, and stay.
    """
    if not force:
        require_vacant(stage, out)
    stale = []
    for picture in sorted((out / "figures" / notebook).glob("*.png")):
        table = out / "data" / "results" / notebook / f"{picture.stem}.csv"
        drawn_again = (stage / picture.relative_to(out)).exists()
        if table.exists() and not drawn_again:
            stale += [picture, table]
    publish(stage, out, stale)


def _same(stored: Path, fresh: Path) -> bool:
    try:
        old, new = stored.read_bytes(), fresh.read_bytes()
        if old == new or fresh.suffix not in (".csv", ".png", ".ipynb"):
            return old == new
        if fresh.suffix == ".csv":
            return difference(stored, fresh) is None
        from ecoepi.views.style import look_alike  # A new folder has no need of matplotlib.

        if fresh.suffix == ".png":
            return look_alike(old, new)
        (text, pictures), (new_text, new_pictures) = _split(old), _split(new)
        return text == new_text and all(map(look_alike, pictures, new_pictures))
    except (OSError, ValueError, SyntaxError):  # What is missing or damaged gets replaced.
        return False


def _split(notebook: bytes) -> tuple[Any, list[bytes]]:
    pictures = []

    def take_picture(entry: dict[str, Any]) -> dict[str, Any]:
        if isinstance(entry.get("image/png"), str):
            pictures.append(base64.b64decode(entry["image/png"]))
            entry["image/png"] = None
        return entry

    return json.loads(notebook, object_hook=take_picture), pictures
