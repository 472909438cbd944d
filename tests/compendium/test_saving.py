"""Opening a notebook in the JupyterLab of `make.py lab`, and saving it, changes no file."""

import os
import re
import runpy
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ecoepi.compendium.saving import before_saving

ROOT = Path(__file__).parents[2]
LAB = runpy.run_path(ROOT / "make.py")["LAB"]


def test_a_readers_own_notebook_and_other_files_are_saved_as_they_are():
    metadata = {"language_info": {"name": "julia", "version": "1.11"}}
    before_saving(model={"type": "notebook", "content": {"metadata": metadata}}, path="mine.ipynb")
    assert metadata == {"language_info": {"name": "julia", "version": "1.11"}}
    text = {"type": "file", "content": "ecoepi"}
    before_saving(model=text, path="notes.txt")
    assert text == {"type": "file", "content": "ecoepi"}


@pytest.fixture
def printed_address(tmp_path):
    """The address that JupyterLab prints, serving a copy of the notebooks on loopback."""
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    variables = os.environ | {name: str(tmp_path / name) for name in folders}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", *LAB, "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--port={port}", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    log = tmp_path / "lab.log"
    with log.open("w", encoding="utf-8") as file:
        server = subprocess.Popen(command, cwd=tmp_path, env=variables, stderr=file)
    try:
        for _ in range(600):
            address = re.search(r"(http://127\S+token=\w+)\s", log.read_text("utf-8"))
            if address or server.poll() is not None:
                break
            time.sleep(0.2)
        assert address, log.read_text("utf-8")
        yield address[1]
    finally:
        server.terminate()
        server.wait(60)


@pytest.mark.slow
@pytest.mark.browser
def test_the_printed_address_opens_the_overview_and_saving_changes_nothing(
    page, printed_address, tmp_path
):
    page.goto(printed_address)
    page.get_by_role("heading", name="Predators, prey and disease").wait_for()
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-mod-current.jp-mod-dirty").wait_for()  # The kernel has had its say.
    with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url) as put:
        page.keyboard.press("ControlOrMeta+s")
    assert put.value.ok
    for name in "notebooks/00_overview.ipynb", "notebooks/00_overview.py":
        assert (tmp_path / name).read_text("utf-8") == (ROOT / name).read_text("utf-8")
