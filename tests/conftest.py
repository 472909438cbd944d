"""Settings shared by all tests: seeded property tests, and nothing written into the checkout."""

import gc
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, configuration, settings

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

gc.set_threshold(100_000)  # as in the kernels; see SELDOM_COLLECT
os.environ.setdefault("MPLBACKEND", "Agg")
_scratch = tempfile.TemporaryDirectory(prefix="ecoepi-hypothesis-")
configuration.set_hypothesis_home_dir(_scratch.name)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The notebooks go first. Left to the end, one would keep a core busy while the others idle."""
    items.sort(key=lambda item: item.get_closest_marker("notebook") is None)


def pytest_collection_finish():
    gc.freeze()  # The modules and the tests are here to stay.


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def outside_cases():
    """Other people's model files, which are not ours to ship. CONTRIBUTING.md has their sources."""
    folder = os.environ.get("ECOEPI_CASES")
    if not folder:
        pytest.skip("ECOEPI_CASES names no folder of outside SBML and XPPAUT files")
    assert Path(folder).is_dir(), f"ECOEPI_CASES={folder} is not a folder"
    return Path(folder).resolve()


@pytest.fixture(params=["heyoka", "scipy"])
def engine(request, monkeypatch):
    """Run a test once on each integrator."""
    if request.param == "heyoka":
        pytest.importorskip("heyoka", reason="heyoka has no wheel for this platform")
    monkeypatch.setenv("ECOEPI_ENGINE", request.param)
    return request.param


@pytest.fixture
def kernel_settings(monkeypatch, tmp_path_factory):
    """For a kernel that nbval, nbclient or Papermill starts, from this environment."""
    from ecoepi.compendium.execute import STARTUP  # Jupyter is slow to import.

    startup = tmp_path_factory.mktemp("kernel") / "startup.py"
    startup.write_text(STARTUP, "utf-8")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONSTARTUP", str(startup))
    monkeypatch.delenv("MPLBACKEND")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def page():
    """A page in Chromium, with the scrollbars that readers see and Playwright would hide."""
    sync_api = pytest.importorskip("playwright.sync_api")
    with sync_api.sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        paths = [*map(shutil.which, names), playwright.chromium.executable_path]
        path = next((path for path in paths if path and Path(path).exists()), None)
        if path is None:
            stop = pytest.fail if os.environ.get("ECOEPI_REQUIRE_BROWSER") else pytest.skip
            stop("no Chromium was found, so this was not tried in a browser")
        browser = playwright.chromium.launch(
            executable_path=path, args=QUIET, ignore_default_args=["--hide-scrollbars"]
        )
        page = browser.new_page(viewport={"width": 1400, "height": 1500})
        page.set_default_timeout(180_000)
        yield page
        browser.close()
