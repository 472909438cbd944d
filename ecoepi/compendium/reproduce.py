"""Rebuilding the compendium, and what-if runs of one notebook. Nothing moves until all succeeds."""

import ast
import itertools
import keyword
import os
import time
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from ecoepi.compendium import layout
from ecoepi.compendium.edits import EditGuard
from ecoepi.compendium.execute import Kernels, execute, read, results, tagged, write
from ecoepi.compendium.publish import changes, files, publish_run, require_vacant, staging
from ecoepi.core import ModelError, exact, number_text, resolve
from ecoepi.files import write_atomically, write_together
from ecoepi.names import spelt_out

# The notebooks that need a library which has no wheel for some systems and Pythons.
SPECIAL_LIBRARIES = {"09_finite_populations": "rebop"}


def reproduce(names: Sequence[str] = (), out: Path | None = None, force: bool = False) -> None:
    """Run the notebooks `names` (by default all) and then the overview, and store their products.

    With `out`, that folder is rebuilt; the sources are laid out there too if it has none.
    """
    origin = out.resolve() if out and layout.is_compendium(out) else layout.root()
    if out is None and origin.name == "_sources":
        raise ModelError("There is no compendium here. Add --out DIR to lay one out and build it.")
    target, began = out or origin, time.monotonic()
    in_place = layout.is_compendium(target)
    chosen = [layout.notebook(origin, name) for name in names] or layout.notebooks(origin)
    overview = layout.notebook(origin, layout.OVERVIEW)
    first = [source for source in dict.fromkeys(chosen) if source != overview]
    obstacles = {source: obstacle(source) for source in first if obstacle(source)}
    if names and obstacles:
        raise ModelError(" ".join(obstacles.values()))
    first = [source for source in first if source not in obstacles]

    guard = EditGuard([*first, overview] if in_place else [])
    if not force:
        guard.require_in_step()
    with staging(target, force or in_place) as stage:
        if not in_place:
            _lay_out(origin, stage)
        # The overview reads every paper's results, which a new folder has only if all are run.
        rounds = [first, [overview]] if in_place or not names else [first]
        _build(rounds, (origin if in_place else stage) / "notebooks", stage)
        contents = changes(stage, target)
        stale = _stale(stage, target) if force or in_place else []
        # The work took minutes, so look once more, as late as we can, at what would be replaced.
        guard.require_unchanged()
        if not (force or in_place):
            require_vacant(stage, target)
        write_together(contents, stale)

    for reason in obstacles.values():
        print(f"Skipped: {reason}")
    changed = len(contents) + len(stale)
    print(f"Rebuilt in {time.monotonic() - began:.0f} s; {changed} file(s) changed.")


def obstacle(source: Path) -> str:
    """Why the notebook `source` cannot run in this environment; empty if it can."""
    library = SPECIAL_LIBRARIES.get(source.stem)
    if library is None or find_spec(library):
        return ""
    return (
        f"{source.stem} needs the library {library}, which is not installed. "
        "It has no ready-made build for some systems and Pythons; see docs/installing.md."
    )


def _build(rounds: list[list[Path]], folder: Path, stage: Path) -> None:
    """Run the notebooks of each round side by side, with `folder` as their working directory."""

    def build(source: Path) -> str:
        start = time.monotonic()
        _say(f"      {source.stem} ...")
        executed = kernels.run(read(source), source.stem)
        write(executed, stage / "notebooks" / f"{source.stem}.ipynb")
        return f"{source.stem} ran in {time.monotonic() - start:.0f} s"

    count, total = itertools.count(1), sum(map(len, rounds))
    with Kernels(max(2, os.cpu_count() or 1), folder, stage) as kernels:
        for sources in rounds:
            longest_first = sorted(sources, key=lambda source: -source.stat().st_size)
            jobs = [kernels.submit(build, source) for source in longest_first]
            for line in results(jobs):
                _say(f"[{next(count)}/{total}] {line}")


def run(
    name: str, values: Mapping[str, str], out: Path, force: bool = False, quick: bool = False
) -> Path:
    """Run one notebook with `values` in its parameters cell, and put all it makes in `out`.

    A `quick` run keeps only that cell and those tagged "quick", which are what *Your turn* needs.
    """
    root = layout.root()
    source = layout.notebook(root, name)
    notebook = read(source)
    if obstacle(source):
        raise ModelError(obstacle(source))
    if layout.is_compendium(out):
        raise ModelError(f"{out} holds a compendium, which a what-if run must not change.")
    if quick:
        if not tagged(notebook, "quick"):
            raise ModelError(f"{source.stem} has no short form. Run it without --quick.")
        notebook.cells = tagged(notebook, "quick", "parameters")
    cells = (cell.source for cell in tagged(notebook, "parameters"))
    lines = (line for line in ast.parse("\n".join(cells)).body if isinstance(line, ast.Assign))
    known = [ast.unparse(line.targets[0]) for line in lines]
    parameters: dict[str, str] = {}
    for given, value in values.items():
        # A name that Python reserves has a trailing underscore in the cell, as in `lambda_`.
        spelling = f"{given}_" if keyword.iskeyword(spelt_out(given)) else given
        key = resolve(spelling, known, "parameter", taken=parameters)
        parameters[key] = number_text(exact(value, f"-p {given}"))
    with staging(out, force) as stage:
        executed = execute(notebook, source.stem, source.parent, stage, parameters)
        write(executed, stage / f"{source.stem}.ipynb")
        publish_run(stage, out, layout.short_name(source), force)
    return out / f"{source.stem}.ipynb"


def _say(line: str) -> None:
    print(line + "\n", end="", flush=True)  # in one piece, since threads share the terminal


def _lay_out(origin: Path, stage: Path) -> None:
    patterns = "notebooks/backstage/*.py", "notebooks/backstage/*.toml", "data/published/*.toml"
    others = [path for pattern in patterns for path in origin.glob(pattern)]
    for path in (*layout.notebooks(origin), *others):
        write_atomically(stage / path.relative_to(origin), path.read_bytes())


def _stale(stage: Path, root: Path) -> list[Path]:
    """The figures and tables that a notebook which has just run no longer makes."""
    made = set(files(stage))
    folders = {name.parent for name in made if name.parent.parent.name in ("figures", "results")}
    stale = []
    for folder in sorted(folders):
        for path in sorted((root / folder).glob("*")):
            if path.suffix in (".png", ".csv") and path.relative_to(root) not in made:
                stale.append(path)
    return stale
