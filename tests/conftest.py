"""Settings shared by all tests: seeded property tests, and nothing written into the checkout."""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, configuration, settings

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


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def outside_cases(root):
    """Other people's model files, which are not ours to ship."""
    folder = root.parent / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the outside SBML and XPPAUT files are not beside this checkout")
    return folder


@pytest.fixture(params=["heyoka", "scipy"])
def engine(request, monkeypatch):
    """Run a test once on each integrator."""
    if request.param == "heyoka":
        pytest.importorskip("heyoka", reason="heyoka has no wheel for this platform")
    monkeypatch.setenv("ECOEPI_ENGINE", request.param)
    return request.param


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
