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
NEWEST = os.environ.get("ECOEPI_NEWEST_PYTHON") or sys.executable
SWEEP = """
import ecoepi as ee, importlib.util
assert ee.sweep(ee.load("khalaf"), {"u2": [0.1, 0.2]}, 100).ok.all()
print(importlib.util.find_spec("heyoka") is not None)
"""


@pytest.fixture
def python():
    """The interpreter from which the new environment is made."""
    return sys.executable


@pytest.fixture
def shell(tmp_path, python):
    """Type a line with a new environment active, and with no Jupyter set-up."""
    subprocess.run([python, "-m", "venv", tmp_path / "environment"], check=True)
    programs = tmp_path / "environment" / ("Scripts" if os.name == "nt" else "bin")
    variables = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PIP_CONSTRAINT")}
    variables["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
    variables["JUPYTER_DATA_DIR"] = str(tmp_path / "jupyter")
    variables.pop("MPLBACKEND")  # which is set for the tests

    def shell(line, folder=tmp_path):
        options = {"shell": True, "encoding": "utf-8", "stdout": subprocess.PIPE}
        done = subprocess.run(line, cwd=folder, env=variables, **options)
        assert done.returncode == 0, f"{line}\n{done.stdout}"
        return done.stdout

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
    has_heyoka = sys.platform == "linux" and sys.version_info < (3, 15)
    check_the_main_job(shell, tmp_path, fast="[fast]" in line and has_heyoka)


@pytest.mark.parametrize("python", [NEWEST], ids=["newest"])
def test_a_wheel_rebuilds_the_compendium_on_the_portable_engine(shell, tmp_path):
    """As for a reader who has a new Python, with its own locked libraries, and no heyoka."""
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", ROOT]
    subprocess.run(build, check=True)
    [wheel] = tmp_path.glob("dist/*.whl")
    shell(f'pip install --constraint "{ROOT / "requirements.lock"}" "{wheel}"')
    check_the_main_job(shell, tmp_path, fast=False)

    skipped = re.findall(r"^Skipped: \d\d_(\w+)", shell("ecoepi reproduce --out book"), re.M)
    assert skipped == [] or "rebop" not in shell("pip list")
    book = tmp_path / "book"
    for folder in ("figures", "data"):
        expected = [name for name in files(ROOT / folder) if name.parent.name not in skipped]
        assert files(book / folder) == expected
    for name in (name for name in files(book) if name.suffix == ".csv"):
        assert difference(ROOT / name, book / name) is None, name

    # nbval then sets the committed outputs against what this environment gives.
    rebuilt = sorted(book.glob("notebooks/*.ipynb"))
    assert len(rebuilt) + len(skipped) == len(list(ROOT.glob("notebooks/*.py")))
    for path in rebuilt:
        shutil.copy(ROOT / "notebooks" / path.name, path)
    shell("python -m pytest -q --nbval --nbval-current-env notebooks", book)
