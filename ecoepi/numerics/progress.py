"""The bar that long work shows, and whether anybody is there to see it."""

import io
import os
import sys
from typing import Any

from tqdm import tqdm

DELAY = 2  # seconds of work before a bar appears


def progress_bar(total: float | None, unit: str, shown: bool = True) -> tqdm:
    """A bar that appears after two seconds, and only in a terminal or a live notebook."""
    options: dict[str, Any] = {"total": total, "unit": unit, "delay": DELAY, "leave": False}
    if not shown or os.environ.get("ECOEPI_OUTPUT"):
        return tqdm(disable=True, **options)
    if in_live_notebook():
        return _NotebookBar(file=io.StringIO(), ascii=False, **options)
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    return tqdm(disable=not in_terminal, **options)


def in_live_notebook() -> bool:
    """Whether a person is running this cell of a notebook.

    JupyterLab tells the kernel that somebody could answer `input()`. Papermill, nbclient and nbval
    say that nobody could.
    """
    ipython = sys.modules.get("IPython")  # It is slow to import, and a kernel has it already.
    kernel = getattr(ipython.get_ipython(), "kernel", None) if ipython else None
    if kernel is None:
        return False
    request = kernel.get_parent()
    return bool(request.get("content", {}).get("allow_stdin"))


class _NotebookBar(tqdm):
    """A bar in an output of its own, which is emptied at the end.

    tqdm would write to standard error and then cover the bar with spaces, which JupyterLab keeps
    as a red strip.
    """

    output: Any = None

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        from IPython.display import display

        text = str(self) if msg is None else msg
        content = {"text/plain": text} if text else {}
        if self.output is None:
            self.output = display(content, raw=True, display_id=True)
        else:
            self.output.update(content, raw=True)
