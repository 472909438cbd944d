"""From a wheel and from a git URL, each in a new environment outside the checkout."""

import os
import subprocess
import sys

import pytest

from ecoepi.compendium.publish import files
from ecoepi.compendium.tables import difference

pytestmark = pytest.mark.install


@pytest.fixture
def call(tmp_path):
    """Run a command with no Jupyter set-up, and with the new environment not even on PATH."""
    environment = os.environ | {"JUPYTER_DATA_DIR": str(tmp_path / "jupyter")}

    def call(*command):
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)

    return call


def install(call, root, tmp_path, target):
    call(sys.executable, "-m", "venv", "environment")
    scripts = tmp_path / "environment" / "bin"
    call(scripts / "pip", "install", "--quiet", "-c", root / "requirements.lock", target)
    return scripts / "ecoepi"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_rebuilds_the_compendium_and_analyses(call, root, tmp_path, origin):
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", root)
        [target] = (tmp_path / "dist").glob("*.whl")
    elif (root / ".git").exists():
        target = f"git+{root.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    ecoepi = install(call, root, tmp_path, target)

    call(ecoepi, "analyse", "iosr", "--infected", "w", "z", "--out", "report")
    assert "90.97" in (tmp_path / "report" / "report.html").read_text()

    call(ecoepi, "reproduce", "--out", "book")
    book = tmp_path / "book"
    for folder in ("figures", "data"):
        assert files(book / folder) == files(root / folder)
    assert len(list(book.glob("notebooks/*.ipynb"))) == len(list(root.glob("notebooks/*.py")))
    for name in (name for name in files(book) if name.suffix == ".csv"):
        assert difference(root / name, book / name) is None, name
