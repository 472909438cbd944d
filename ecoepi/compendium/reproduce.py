"""Rebuilding the compendium, and what-if runs of one notebook. Nothing moves until all succeeds."""

import ast
import os
import tempfile
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import nbformat

from ecoepi.compendium import layout
from ecoepi.compendium.execute import execute, fingerprint, read
from ecoepi.compendium.publish import files, publish, require_free
from ecoepi.errors import ModelError
from ecoepi.files import write_atomically
from ecoepi.names import resolve
from ecoepi.values import exact, number_text


def reproduce(names: Sequence[str] = (), out: Path | None = None, force: bool = False) -> None:
    """Run the notebooks `names` (by default all) and then the overview, and store their products.

    With `out`, that folder is rebuilt; the sources are first laid out there if it has none.
    """
    root = layout.root() if out is None else _lay_out(out, force)
    if root.name == "_sources":
        raise ModelError("There is no compendium here. Add --out DIR to lay one out and build it.")
    overview = layout.notebook(root, layout.OVERVIEW)
    chosen = [layout.notebook(root, name) for name in names] or layout.notebooks(root)
    first = [source for source in dict.fromkeys(chosen) if source != overview]
    for source in [] if force else [*first, overview]:
        _refuse_to_lose_edits(source)
    began, total = time.monotonic(), len(first) + 1
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch)

        def build(source: Path) -> str:
            start = time.monotonic()
            say(f"      {source.stem} ...")
            executed = execute(read(source), source.stem, source.parent, stage)
            _write(executed, stage / "notebooks" / f"{source.stem}.ipynb")
            return f"{source.stem} ran in {time.monotonic() - start:.0f} s"

        pool = ThreadPoolExecutor(max(2, os.cpu_count() or 1))
        try:
            longest_first = sorted(first, key=lambda source: -source.stat().st_size)
            jobs = [pool.submit(build, source) for source in longest_first]
            for count, job in enumerate(as_completed(jobs), 1):
                say(f"[{count}/{total}] {job.result()}")
        finally:
            pool.shutdown(cancel_futures=True)
        print(f"[{total}/{total}] {build(overview)}")
        changed = publish(stage, root) + _remove_stale(stage, root)
    print(f"Rebuilt in {time.monotonic() - began:.0f} s; {changed} file(s) changed.")


def run(name: str, values: Mapping[str, str], out: Path, force: bool = False) -> Path:
    """Run one notebook with `values` in its parameters cell, and put all it makes in `out`."""
    root = layout.root()
    source = layout.notebook(root, name)
    notebook = read(source)
    if layout.is_compendium(out):
        raise ModelError(f"{out} holds a compendium, which a what-if run must not change.")
    require_free(out, force)
    cells = (
        cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())
    )
    lines = (line for line in ast.parse("\n".join(cells)).body if isinstance(line, ast.Assign))
    known = [ast.unparse(line.targets[0]) for line in lines]
    parameters = {}
    for given, value in values.items():
        key = resolve(f"{given}_" if f"{given}_" in known else given, known, "parameter")
        parameters[key] = number_text(exact(value, f"-p {given}"))
    with tempfile.TemporaryDirectory() as scratch:
        executed = execute(notebook, source.stem, source.parent, Path(scratch), parameters)
        del executed.metadata["jupytext"]  # The copy has no partner.
        _write(executed, Path(scratch, f"{source.stem}.ipynb"))
        publish(Path(scratch), out)
    return out / f"{source.stem}.ipynb"


def say(line: str) -> None:
    print(line + "\n", end="", flush=True)  # in one piece, since threads share the terminal


def _write(notebook: nbformat.NotebookNode, path: Path) -> None:
    write_atomically(path, nbformat.writes(notebook) + "\n")


def _lay_out(out: Path, force: bool) -> Path:
    if not layout.is_compendium(out):
        require_free(out, force)
        origin = layout.root()
        for path in (*layout.notebooks(origin), *(origin / "data" / "published").glob("*.toml")):
            write_atomically(out / path.relative_to(origin), path.read_bytes())
    return out.resolve()


def _refuse_to_lose_edits(source: Path) -> None:
    partner = source.with_suffix(".ipynb")
    try:
        stored = nbformat.read(partner, 4)
    except (OSError, ValueError):  # It is missing or unreadable, so there is nothing to lose.
        return
    built_from = stored.metadata.get("ecoepi", {}).get("built_from")
    if fingerprint(stored) not in (built_from, fingerprint(read(source))):
        raise ModelError(
            f"{partner.name} has edits that {source.name} lacks. Keep them with `jupytext --to py "
            f"notebooks/{partner.name}`, or discard them with --force."
        )


def _remove_stale(stage: Path, root: Path) -> int:
    """Remove the figures and tables that a notebook which has just run no longer makes."""
    made = set(files(stage))
    folders = {name.parent for name in made if name.parent.parent.name in ("figures", "results")}
    stored = (path for folder in folders for path in (root / folder).iterdir())
    stale = [p for p in stored if p.suffix in (".png", ".csv") and p.relative_to(root) not in made]
    for path in stale:
        path.unlink()
    return len(stale)
