"""Each locked library has a wheel wherever NumPy and SciPy have, so nothing needs a compiler.

These are dry runs against the package index. Nothing is installed.
"""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
ROOT = Path(__file__).parents[1]
split_lock = runpy.run_path(ROOT / "make.py")["split_lock"]
PYTHONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
USUAL = ["manylinux_2_28", "apple-darwin", "pc-windows-msvc"]
MUSL = "unknown-linux-musl"
PROCESSORS = ["x86_64", "aarch64"]


def problems(lines, processor, system, python, folder):
    """What uv says if one of the pins in `lines` has no wheel; otherwise nothing."""
    command = [sys.executable, "-m", "uv", "pip", "install", "--dry-run", "--target", folder]
    command += ["--no-deps", "--only-binary", ":all:", "--requirements", "-"]
    command += ["--python-platform", f"{processor}-{system}", "--python-version", python]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    options = {"input": "\n".join(lines), "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run(command, env=variables, **options)
    return done.stderr if done.returncode else ""


def without(name, lines):
    return [line for line in lines if not line.startswith(f"{name}==")]


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("system", USUAL)
@pytest.mark.parametrize("processor", PROCESSORS)
def test_the_libraries_and_all_the_tools_have_wheels(processor, system, python, tmp_path):
    """The tools' lock holds every pin of the readers', as test_project.py checks."""
    lines = (ROOT / "requirements-dev.lock").read_text("utf-8").splitlines()
    if (processor, system, python) == ("aarch64", "pc-windows-msvc", "3.11"):
        lines = without("pyyaml", lines)  # With no compiler, its source installs as pure Python.
    assert problems(lines, processor, system, python, tmp_path) == ""


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("processor", PROCESSORS)
def test_with_musl_the_essential_libraries_have_wheels(processor, python, tmp_path):
    essential, _ = split_lock((ROOT / "requirements.lock").read_text("utf-8"))
    if processor == "aarch64":
        essential = without("matplotlib", essential)  # the one gap, which the manual names
    assert problems(essential, processor, MUSL, python, tmp_path) == ""


def test_a_dry_run_notices_a_missing_wheel(tmp_path):
    assert "heyoka" in problems(["heyoka==7.13.2"], "aarch64", "apple-darwin", "3.12", tmp_path)
