"""Running a notebook through Papermill, in this Python, to a copy free of times and paths."""

import hashlib
import json
import logging
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from ecoepi.compendium.layout import OUTPUT
from ecoepi.compendium.saving import LANGUAGE
from ecoepi.files import write_atomically

WIDGET = "application/vnd.jupyter.widget-view+json"
# One thread for linear algebra: our matrices are small, and idle threads spin.
VARIABLES = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "OPENBLAS_NUM_THREADS": "1"}
# By default Python spends up to a tenth of its time looking for cycles among SymPy's objects.
SELDOM_COLLECT = "import gc; gc.set_threshold(100_000)"
# At its first use matplotlib may say that it is listing the fonts, or cannot store the list.
# Before the first cell, that goes into no output.
STARTUP = f"{SELDOM_COLLECT}; from matplotlib import font_manager as _fonts"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
Parameters = Mapping[str, Any] | None  # new values for the cell of that name


class NotebookError(RuntimeError):
    """A notebook failed; the message names it, and the cell."""


def read(source: Path) -> NotebookNode:
    return jupytext.read(source)


def write(notebook: NotebookNode, path: Path) -> None:
    write_atomically(path, nbformat.writes(notebook) + "\n")


def tagged(notebook: NotebookNode, *tags: str) -> list[NotebookNode]:
    """The cells that have any of `tags`."""
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", ()))]


def fingerprint(notebook: NotebookNode) -> str:
    """A digest of what was written in the notebook, as against what it put out."""
    cells = [(c.cell_type, c.source, c.metadata.get("tags") or []) for c in notebook.cells]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]


def execute(
    notebook: NotebookNode, name: str, folder: Path, output: Path, parameters: Parameters = None
) -> NotebookNode:
    """Run `notebook` with `folder` as its working directory; its products go under `output`."""
    with Kernels(1, folder, output) as kernels:
        [executed] = results([kernels.submit(kernels.run, notebook, name, parameters)])
    del executed.metadata["jupytext"]  # This copy has no partner.
    return executed


def results(jobs: Iterable[Future[Any]]) -> Iterator[Any]:
    """The result of each job as it ends. On Windows, Ctrl-C wakes only a wait that has a limit."""
    waiting = set(jobs)
    while waiting:
        ended, waiting = wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED)
        yield from (job.result() for job in ended)


class Kernels(ThreadPoolExecutor):
    """Threads that run notebooks. Leaving the block, as on Ctrl-C, kills their kernels at once."""

    def __init__(self, threads: int, folder: Path, output: Path) -> None:
        self.folder, self.output = folder, output
        super().__init__(threads)
        self.processes: list[subprocess.Popen] = []
        self.stopped = threading.Event()

    def __exit__(self, *error: object) -> None:
        self.stopped.set()
        for process in self.processes:
            process.kill()
        self.shutdown(cancel_futures=True)

    def run(self, notebook: NotebookNode, name: str, parameters: Parameters = None) -> NotebookNode:
        """As `execute`, for one of these threads to call."""
        logging.getLogger("papermill").setLevel(logging.CRITICAL)
        notebook.metadata.kernelspec = KERNEL
        with tempfile.TemporaryDirectory() as scratch:
            source = write_atomically(Path(scratch, f"{name}.ipynb"), nbformat.writes(notebook))
            try:
                executed = papermill.execute_notebook(
                    source,
                    None,
                    parameters=dict(parameters or {}),
                    progress_bar=False,
                    start_timeout=300,
                    kernel_manager_class=self._manager(),
                    resources={"metadata": {"path": str(self.folder)}},
                    store_widget_state=False,
                    shutdown_kernel="immediate",  # Its files are written; clearing up is slow.
                )
            except papermill.PapermillExecutionError as error:
                raise NotebookError(f"{name} failed in {_describe(error)}") from None
            except DeadKernelError:
                raise NotebookError(f"{name} failed: its kernel died.") from None
            finally:
                ensure_event_loop().close()  # Jupyter made one for this thread, and leaves it open.
        return _tidied(executed, notebook.metadata)

    def _manager(self) -> type[AsyncKernelManager]:
        launch = [sys.executable, "-P", "-Xfrozen_modules=off"]  # or the debugger complains
        launch += ["-m", "ipykernel", "-f", "{connection_file}"]
        launch += ["--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"]
        launch += [f"--IPKernelApp.exec_lines={STARTUP}"]
        variables = {OUTPUT: str(self.output.resolve()), **VARIABLES}
        processes, stopped = self.processes, self.stopped

        class ThisPython(AsyncKernelManager):
            """Needs no registered kernel, and cannot be misled by one."""

            kernel_spec = KernelSpec(argv=launch, env=variables, language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                await super().start_kernel(**options)
                assert isinstance(self.provisioner, LocalProvisioner) and self.provisioner.process
                processes.append(self.provisioner.process)
                if stopped.is_set():
                    self.provisioner.process.kill()

        return ThisPython


def _describe(error: papermill.PapermillExecutionError) -> str:
    code = next((line for line in error.source.splitlines() if line.strip()), "")[:60]
    problem = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", str(error.evalue)).split())
    place = f"cell {error.cell_index + 1}, In [{error.exec_count}]"
    return f"{place} ({code}): {error.ename}: {problem}"


def _tidied(notebook: NotebookNode, metadata: Mapping[str, Any]) -> NotebookNode:
    for index, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{index}"
        kept = {key: cell.metadata.get(key) for key in ("tags", "lines_to_next_cell")}
        cell.metadata = NotebookNode({k: v for k, v in kept.items() if v not in (None, [])})
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(WIDGET, None)  # It would be dead; its still picture stays.
    pairing = {k: v for k, v in metadata.get("jupytext", {}).items() if k != "text_representation"}
    notebook.metadata = NotebookNode(
        ecoepi={"built_from": fingerprint(notebook)},
        jupytext=pairing,
        kernelspec=KERNEL,
        language_info=dict(LANGUAGE),
    )
    return notebook
