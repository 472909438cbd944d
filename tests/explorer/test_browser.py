"""The explorer in real JupyterLab, on a server of our own on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

sync_api = pytest.importorskip("playwright.sync_api")
pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.fixture
def lab(root, tmp_path):
    """The address of JupyterLab, serving a copy of the notebooks."""
    shutil.copytree(root / "notebooks", tmp_path / "notebooks")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    del environment["MPLBACKEND"]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += [f"--IdentityProvider.token={token}", "--LabApp.news_url=None"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly"]
    log = tmp_path / "lab.log"
    with log.open("w", encoding="utf-8") as file:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=file)
    try:
        for _ in range(600):
            if "is running at" in log.read_text("utf-8") or server.poll() is not None:
                break
            time.sleep(0.2)
        assert "is running at" in log.read_text("utf-8"), log.read_text("utf-8")
        yield f"http://127.0.0.1:{port}/lab/tree/notebooks/{{}}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


@pytest.mark.slow
def test_run_the_notebook_move_a_slider_and_save_the_pair(page, lab, tmp_path):
    expect, patience = sync_api.expect, {"timeout": 180_000}
    page.goto(lab.format("06_explorer.ipynb"))
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()

    picture, rows = page.locator("img.widget-image"), page.locator(".widget-html-content tbody tr")
    expect(rows).to_have_count(3, **patience)
    page.wait_for_timeout(2000)  # Merely showing the sliders must not move the published values.
    expect(rows.last).to_contain_text("0.40841")
    before = picture.screenshot()
    slider = page.locator(".widget-slider", has=page.get_by_text("u2", exact=True))
    track = slider.locator(".noUi-target").bounding_box()
    slider.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + 0.9 * track["width"], track["y"], steps=3)
    page.mouse.up()
    expect(rows).to_have_count(1, **patience)  # Beyond u2 = 1.2 only extinction is left.
    for _ in range(300):
        if picture.screenshot() != before:
            break
        page.wait_for_timeout(200)
    assert picture.screenshot() != before

    page.locator(".jp-CodeCell .cm-content").last.click()
    page.keyboard.press("ControlOrMeta+End")
    page.keyboard.type("  # edited here")
    page.keyboard.press("ControlOrMeta+s")
    partner = tmp_path / "notebooks" / "06_explorer.py"
    for _ in range(300):
        if "edited here" in partner.read_text("utf-8"):
            break
        page.wait_for_timeout(200)
    assert "edited here" in partner.read_text("utf-8")
