"""Noticing a person's edits to a paired notebook, so that a rebuild never overwrites them."""

from collections.abc import Iterable
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecoepi.compendium.execute import fingerprint, read
from ecoepi.errors import ModelError


class EditGuard:
    """Remembers what was written in the notebooks `sources`, and in their .ipynb partners.

    Only the cells' text and tags count. Running a notebook and saving its outputs is no edit.
    """

    def __init__(self, sources: Iterable[Path]) -> None:
        self.sources = list(sources)
        self.at_first = self._fingerprints()

    def require_in_step(self) -> None:
        """Raise if an .ipynb matches neither its .py nor the text from which it was last built."""
        for source in self.sources:
            partner = source.with_suffix(".ipynb")
            stored = _opened(partner)
            if stored is None:
                continue
            built_from = stored.metadata.get("ecoepi", {}).get("built_from")
            if self.at_first[partner] not in (built_from, self.at_first[source]):
                raise ModelError(
                    f"{partner.name} has edits that {source.name} lacks. Keep them with "
                    f"`jupytext --to py notebooks/{partner.name}`, or discard them with --force."
                )

    def require_unchanged(self) -> None:
        """Raise if a notebook has been edited since this guard was made."""
        now = self._fingerprints()
        edited = [path.name for path in now if now[path] != self.at_first[path]]
        if edited:
            raise ModelError(
                f"An edit to {' and '.join(edited)} was saved during the rebuild. "
                "It is kept, and nothing was written. Rebuild again when you have finished."
            )

    def _fingerprints(self) -> dict[Path, str | None]:
        found = {}
        for source in self.sources:
            for path in source, source.with_suffix(".ipynb"):
                notebook = _opened(path)
                found[path] = None if notebook is None else fingerprint(notebook)
        return found


def _opened(path: Path) -> NotebookNode | None:
    """The notebook in a .py or an .ipynb file; None if that is missing or cannot be read."""
    try:
        return read(path) if path.suffix == ".py" else nbformat.read(path, 4)
    except (OSError, ValueError):
        return None
