"""Running a notebook through Papermill, in this Python, to a copy free of times and paths."""

import hashlib
import json
import logging
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from ecoepi.compendium.layout import OUTPUT

WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


class NotebookError(RuntimeError):
    """A notebook failed; the message names it, and the cell."""


def read(source: Path) -> nbformat.NotebookNode:
    return jupytext.read(source)


def fingerprint(notebook: nbformat.NotebookNode) -> str:
    """A digest of what was written in the notebook, as against what it put out."""
    cells = [(c.cell_type, c.source, c.metadata.get("tags") or []) for c in notebook.cells]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]


def execute(
    notebook: nbformat.NotebookNode,
    name: str,
    folder: Path,
    output: Path,
    parameters: Mapping[str, Any] | None = None,
) -> nbformat.NotebookNode:
    """Run `notebook` with `folder` as its working directory; its products go under `output`."""
    launch = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}"]
    launch += ["--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"]
    variables = {
        OUTPUT: str(output.resolve()),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }

    class ThisPython(AsyncKernelManager):
        """Needs no registered kernel, and cannot be misled by one."""

        kernel_spec = KernelSpec(argv=launch, env=variables, language="python")

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    notebook.metadata.kernelspec = KERNEL
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, f"{name}.ipynb")
        nbformat.write(notebook, source)
        try:
            executed = papermill.execute_notebook(
                source,
                None,
                parameters=dict(parameters or {}),
                progress_bar=False,
                start_timeout=300,
                kernel_manager_class=ThisPython,
                resources={"metadata": {"path": str(folder)}},
                store_widget_state=False,
            )
        except papermill.PapermillExecutionError as error:
            code = next((line for line in error.source.splitlines() if line.strip()), "")[:60]
            problem = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", str(error.evalue)).split())
            place = f"cell {error.cell_index + 1}, In [{error.exec_count}] ({code})"
            raise NotebookError(f"{name} failed in {place}: {error.ename}: {problem}") from None
        except DeadKernelError:
            raise NotebookError(f"{name} failed: its kernel died.") from None
    return _tidied(executed, notebook.metadata)


def _tidied(notebook: nbformat.NotebookNode, metadata: Mapping[str, Any]) -> nbformat.NotebookNode:
    for index, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{index}"
        kept = {key: cell.metadata.get(key) for key in ("tags", "lines_to_next_cell")}
        cell.metadata = nbformat.from_dict({k: v for k, v in kept.items() if v not in (None, [])})
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(WIDGET, None)  # It would be dead; its still picture stays.
    pairing = {k: v for k, v in metadata.get("jupytext", {}).items() if k != "text_representation"}
    notebook.metadata = nbformat.from_dict(
        {
            "ecoepi": {"built_from": fingerprint(notebook)},
            "jupytext": pairing,
            "kernelspec": KERNEL,
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        }
    )
    return notebook
