"""Keeping JupyterLab's autosave from changing a notebook that was only opened.

As soon as a kernel has started, JupyterLab copies its `language_info`, with the version of Python,
into the notebook. The stored notebooks must be the same for every Python, so `make.py lab` has the
server call `before_saving`, which takes that out again.
"""

from typing import Any

LANGUAGE = {"name": "python", "pygments_lexer": "ipython3"}


def before_saving(model: dict[str, Any], **_: Any) -> None:
    """Jupyter's `pre_save_hook`. It leaves alone any file that `ecoepi reproduce` did not build."""
    if model.get("type") != "notebook":
        return
    metadata = model["content"]["metadata"]
    if "ecoepi" in metadata:
        metadata["language_info"] = dict(LANGUAGE)
