"""The set-up files agree with each other, and imports run one way."""

import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ecoepi as ee


@pytest.fixture
def requirements(root):
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    return project["dependencies"] + extras


def test_conda_gets_the_same_environment(root, requirements):
    *_, pip = yaml.safe_load((root / "environment.yml").read_text("utf-8"))["dependencies"]
    assert pip["pip"] == ["--constraint requirements.lock", *sorted(requirements), "--editable ."]


def test_the_lock_meets_every_requirement_and_names_no_index(root, requirements):
    text = (root / "requirements.lock").read_text("utf-8")
    pins = re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE)
    assert not re.search(r"://|^-", text, re.MULTILINE)
    for wanted in map(Requirement, requirements):
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert versions, wanted
        assert all(version in wanted.specifier for version in versions), wanted


def test_no_import_hides_from_the_layering_check_in_a_string(root):
    sources = (path for path in (root / "ecoepi").rglob("*.py") if path.name != "aliases.py")
    assert [p for p in sources if re.search("import_module|__import__", p.read_text("utf-8"))] == []


def test_computing_loads_no_plotting_library():
    script = (
        "import sys, ecoepi as ee\n"
        "assert 'sympy' not in sys.modules\n"
        "model = ee.load('wang'); ee.simulate(model, 1); ee.equilibria(model)\n"
        "assert not {'matplotlib', 'ipywidgets', 'pandas'} & set(sys.modules)\n"
        "[getattr(ee, name) for name in ee.__all__]"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_citation_has_the_version_of_the_package(root):
    assert yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))["version"] == ee.__version__


def test_mypy_sees_the_public_names_and_rejects_a_misspelt_one(root, tmp_path):
    program = "import ecoepi as ee\nee.simulate(ee.load('wang'), 1)\nee.simulat(1, 2, 3)\n"
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, "--no-site-packages"]
    command += ["--config-file=", "--follow-imports=silent", "-c", program]
    result = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    [error] = (line for line in result.stdout.splitlines() if "error:" in line)
    assert 'no attribute "simulat"' in error
