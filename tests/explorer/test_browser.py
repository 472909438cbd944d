"""The explorer in real JupyterLab, on a server of our own on loopback."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import nbformat
import pytest

import ecoepi as ee

sync_api = pytest.importorskip("playwright.sync_api")
pytestmark = [pytest.mark.browser, pytest.mark.slow]
PATIENCE = {"timeout": 180_000}
LAPTOP = {"width": 1280, "height": 720}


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
    # The question about Jupyter's news would cover a corner of the page.
    settings = tmp_path / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    no_news = json.dumps({"fetchNews": "false"})
    (settings / "notification.jupyterlab-settings").write_text(no_news, "utf-8")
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


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.get_by_text(item, exact=True).click()


def run_all(page, lab, folder, *codes):
    """Open a new notebook with these cells on a small screen, and run it."""
    cells = [nbformat.v4.new_code_cell(code) for code in codes]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "notebooks" / "mine.ipynb")
    page.set_viewport_size(LAPTOP)
    page.goto(lab.format("mine.ipynb"))
    page.get_by_text("| Idle").wait_for()
    choose(page, "Run", "Run All Cells")


def wait_until(page, condition):
    for _ in range(900):
        if condition():
            return
        page.wait_for_timeout(200)
    pytest.fail("the page never got there")


def box(page, name):
    return page.get_by_role("textbox", name=name, exact=True)


def type_in(page, name, text):
    box(page, name).click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.press("Backspace")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def handle(page, name):
    slider = page.locator(".widget-slider", has=page.get_by_text(name, exact=True))
    return slider.locator(".noUi-handle")


def test_typed_values_reach_the_file_through_drags_and_a_reload(page, lab, tmp_path):
    expect = sync_api.expect
    run_all(page, lab, tmp_path, "import ecoepi as ee\nee.explore('khalaf')")
    typed = {"u2": "0.6", "u1": "1.21", "u3": "0", "m": "1/3", "u7": "1e-9", "u4": "100"}
    type_in(page, "u2", "0.77")  # An impatient reader types again before the kernel has answered.
    for name, text in (typed | {"end time": "40.5"}).items():
        type_in(page, name, text)
    type_in(page, "u2", "lots")
    expect(page.get_by_text("u2 stays at 0.6.")).to_be_visible(**PATIENCE)
    expect(box(page, "u2")).to_have_value("0.6")

    handle(page, "u5").hover()
    page.mouse.down()
    page.mouse.move(LAPTOP["width"] - 1, 300, steps=4)
    page.mouse.up()
    expect(box(page, "u5")).to_have_value("50", **PATIENCE)  # the end of its slider, 100 x 0.5
    handle(page, "u6").press("ArrowRight")
    expect(box(page, "u6")).to_have_value("0.307", **PATIENCE)  # one step, 0.3 x 10^0.01

    page.keyboard.press("ControlOrMeta+s")
    notebook = tmp_path / "notebooks" / "mine.ipynb"
    wait_until(page, lambda: "model_id" in notebook.read_text("utf-8"))
    page.reload()  # The browser makes every slider anew, and moves each to its nearest step.
    for name, text in typed.items():
        expect(box(page, name)).to_have_value(text, **PATIENCE)

    page.get_by_text("Take these values away").click()
    type_in(page, "Model file", "")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Type a name for the file")).to_be_visible(**PATIENCE)
    type_in(page, "Model file", "mine.toml")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Saved mine.toml")).to_be_visible(**PATIENCE)
    saved = ee.load(tmp_path / "notebooks" / "mine.toml")
    values = {name: Fraction(text) for name, text in typed.items()}
    assert saved == ee.load("khalaf").with_parameters(values, u5=50, u6=0.307)
    assert saved.notes.t_end == Fraction(81, 2)


def test_picture_and_equilibria_stay_in_view_with_every_control(page, lab, tmp_path):
    expect = sync_api.expect
    run_all(page, lab, tmp_path, "import ecoepi as ee\nee.explore()")
    panel = page.locator(".ecoepi-explorer")
    rows, controls = panel.locator("tbody tr"), panel.locator(".ecoepi-control")
    expect(rows).to_have_count(3, **PATIENCE)
    expect(page.locator(".jp-FileBrowser")).to_be_visible()
    for name in ee.bundled():
        model = ee.load(name)
        counts = {key: len(ee.equilibria(model.with_preset(key))) for key in model.notes.presets}
        fullest = max(counts, key=counts.get)
        panel.get_by_label("Model", exact=True).select_option(name)
        expect(controls).to_have_count(len(model.symbols) + 1, **PATIENCE)
        panel.get_by_label("Preset").select_option(fullest)
        expect(rows).to_have_count(counts[fullest], **PATIENCE)
        panel.evaluate("panel => panel.scrollIntoView()")
        controls.first.hover()
        for control, turn in (controls.first, -2000), (controls.last, 2000):
            page.mouse.wheel(0, turn)
            for part in control, panel.locator("img"), panel.locator("table"):
                expect(part).to_be_in_viewport(ratio=0.97)


def test_a_notebook_keeps_its_still_picture_and_no_trace_of_a_bar(page, lab, tmp_path):
    expect = sync_api.expect
    work_until_told = (
        "import os, time\n"
        "from ecoepi.numerics.progress import progress_bar\n"
        "with progress_bar(None, 'lap') as bar:\n"
        "    while not os.path.exists('enough'):\n"
        "        time.sleep(0.1)\n"
        "        bar.update()"
    )
    run_all(page, lab, tmp_path, work_until_told, "import ecoepi as ee\nee.explore('khalaf')")
    outputs = page.locator(".jp-CodeCell").first.locator(".jp-OutputArea")
    expect(outputs).to_contain_text("lap/s", **PATIENCE)
    (tmp_path / "notebooks" / "enough").touch()
    still = page.locator(".ecoepi-still img")
    expect(page.locator("img.widget-image")).to_be_visible(**PATIENCE)
    expect(still).to_be_hidden()
    expect(outputs.locator(".jp-OutputArea-child")).to_have_count(0)

    page.keyboard.press("ControlOrMeta+s")
    notebook = tmp_path / "notebooks" / "mine.ipynb"
    wait_until(page, lambda: "ecoepi-still" in notebook.read_text("utf-8"))
    choose(page, "Kernel", "Shut Down Kernel")
    page.get_by_text("No Kernel |").wait_for()
    page.reload()
    error = page.get_by_text("model not found")
    error.wait_for(state="attached")
    expect(error).to_be_hidden()
    expect(still).to_be_visible()
    assert still.evaluate("image => image.naturalWidth") > 0
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_run_the_notebook_move_a_slider_and_save_the_pair(page, lab, tmp_path):
    expect = sync_api.expect
    page.goto(lab.format("06_explorer.ipynb"))
    page.get_by_text("| Idle").wait_for()
    choose(page, "Run", "Run All Cells")

    picture, rows = page.locator("img.widget-image"), page.locator(".widget-html-content tbody tr")
    expect(rows).to_have_count(3, **PATIENCE)
    page.wait_for_timeout(2000)  # Merely showing the sliders must not move the published values.
    expect(rows.last).to_contain_text("0.40841")
    before = picture.screenshot()
    slider = page.locator(".widget-slider", has=page.get_by_text("u2", exact=True))
    track = slider.locator(".noUi-target").bounding_box()
    slider.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + 0.9 * track["width"], track["y"], steps=3)
    page.mouse.up()
    expect(rows).to_have_count(1, **PATIENCE)  # Beyond u2 = 1.2 only extinction is left.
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
