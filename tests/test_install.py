"""The README's install lines, as typed, each in a new environment and with no constraints."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ecoepi.compendium.publish import files
from ecoepi.compendium.tables import difference

pytestmark = pytest.mark.install
ROOT = Path(__file__).parents[1]
LINES = re.findall(
    r"^pip install [^#\n]*[^#\s]", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE
)
SWEEP = """
import ecoepi as ee, importlib.util
assert ee.sweep(ee.load("khalaf"), {"u2": [0.1, 0.2]}, 100).ok.all()
print(importlib.util.find_spec("heyoka") is not None)
"""


@pytest.fixture
def shell(tmp_path):
    """Type a line with a new environment active, and with no Jupyter set-up."""
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "environment"], check=True)
    variables = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PIP_CONSTRAINT")}
    variables["PATH"] = f"{tmp_path / 'environment' / 'bin'}{os.pathsep}{os.environ['PATH']}"
    variables["JUPYTER_DATA_DIR"] = str(tmp_path / "jupyter")

    def shell(line, folder=tmp_path):
        options = {"shell": True, "check": True, "encoding": "utf-8", "stdout": subprocess.PIPE}
        return subprocess.run(line, cwd=folder, env=variables, **options).stdout

    yield shell
    shutil.rmtree(tmp_path / "environment")


def check_the_main_job(shell, tmp_path, fast):
    shell("ecoepi analyse iosr --infected w z --out report")
    assert "90.97" in (tmp_path / "report" / "report.html").read_text("utf-8")
    (tmp_path / "sweep.py").write_text(SWEEP, "utf-8")
    assert shell("python sweep.py").strip() == str(fast)


def test_the_readme_has_a_line_for_each_way():
    assert LINES == ["pip install .", 'pip install ".[fast]"', "pip install git+URL"]


@pytest.mark.parametrize("line", LINES)
def test_each_line_of_the_readme(shell, tmp_path, line):
    if "git+" in line and not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    output = shell(line.replace("URL", ROOT.as_uri()), ROOT)
    assert "Building wheel for heyoka" not in output
    check_the_main_job(shell, tmp_path, fast="[fast]" in line and sys.platform == "linux")


def test_a_wheel_rebuilds_the_compendium_on_the_portable_engine(shell, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", ROOT]
    subprocess.run(build, check=True)
    shell("pip install dist/*.whl")
    check_the_main_job(shell, tmp_path, fast=False)

    shell("ecoepi reproduce --out book")
    book = tmp_path / "book"
    for folder in ("figures", "data"):
        assert files(book / folder) == files(ROOT / folder)
    assert len(list(book.glob("notebooks/*.ipynb"))) == len(list(ROOT.glob("notebooks/*.py")))
    for name in (name for name in files(book) if name.suffix == ".csv"):
        assert difference(ROOT / name, book / name) is None, name
