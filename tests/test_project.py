"""The set-up files agree with each other, and imports run one way."""

import ast
import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ecoepi as ee

MACHINES = [("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "x86_64"), ("darwin", "arm64")]
MACHINES += [("win32", "AMD64"), ("win32", "ARM64")]


@pytest.fixture
def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]


def pins(lock):
    text = lock.read_text("utf-8")
    assert not re.search(r"://|^-", text, re.MULTILINE), "a lock names no index"
    return [Requirement(line) for line in text.splitlines() if not line.startswith("#")]


def applying(requirements, machine):
    return [each for each in requirements if not each.marker or each.marker.evaluate(machine)]


def test_conda_gets_the_environment_of_make_test(root, project):
    *_, pip = yaml.safe_load((root / "environment.yml").read_text("utf-8"))["dependencies"]
    assert pip["pip"] == ["--constraint requirements-dev.lock", "--editable .[fast,test]"]
    assert {"fast", "test"} <= set(project["optional-dependencies"])


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize(("platform", "processor"), MACHINES)
def test_the_locks_meet_every_requirement_and_agree(root, project, platform, processor, python):
    machine = {"sys_platform": platform, "platform_machine": processor}
    machine |= {"os_name": "nt" if platform == "win32" else "posix"}
    machine |= {"python_version": python, "python_full_version": f"{python}.9"}
    extras = project["optional-dependencies"]
    needs = {"requirements.lock": ["fast"], "requirements-dev.lock": set(extras) - {"dev"}}
    versions = {}
    for lock, names in needs.items():
        locked = applying(pins(root / lock), machine)
        versions[lock] = {pin.name: str(pin.specifier).removeprefix("==") for pin in locked}
        lines = project["dependencies"] + [line for name in names for line in extras[name]]
        for wanted in applying(map(Requirement, lines), machine):
            assert versions[lock][canonicalize_name(wanted.name)] in wanted.specifier, wanted
    assert versions["requirements.lock"].items() <= versions["requirements-dev.lock"].items()


def test_readers_are_spared_the_tools(root):
    names = {pin.name for pin in pins(root / "requirements.lock")}
    assert not names & {"dask", "libroadrunner", "mypy", "playwright", "ruff", "sphinx", "uv"}


def takes_the_systems_encoding(call):
    """Whether `call` reads or writes text in the default encoding, which on Windows is no UTF-8."""
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if name == "open" and ast.unparse(call.func) != "os.open":
        modes = [each.value for each in call.args if isinstance(each, ast.Constant)]
        if not all(isinstance(mode, str) for mode in modes):  # as in SymPy's Interval.open(0, 1)
            return False
        return not {"rb", "wb"} & set(modes)
    if name in ("run", "Popen", "check_output"):
        return "text" in keywords
    arguments_before_encoding = {"read_text": 0, "write_text": 1}
    return len(call.args) == arguments_before_encoding.get(name)


@pytest.mark.slow
def test_text_is_never_read_or_written_in_the_systems_encoding(root):
    found = []
    for folder in "docs", "ecoepi", "notebooks", "tests":
        for path in (root / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and takes_the_systems_encoding(node):
                    found.append(f"{path.name}:{node.lineno}")
    assert found == []


def test_no_import_hides_from_the_layering_check_in_a_string(root):
    sources = (path for path in (root / "ecoepi").rglob("*.py") if path.name != "aliases.py")
    assert [p for p in sources if re.search("import_module|__import__", p.read_text("utf-8"))] == []


@pytest.mark.slow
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


@pytest.mark.slow
def test_mypy_sees_the_public_names_and_rejects_a_misspelt_one(root, tmp_path):
    program = "import ecoepi as ee\nee.simulate(ee.load('wang'), 1)\nee.simulat(1, 2, 3)\n"
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, "--no-site-packages"]
    command += ["--config-file=", "--follow-imports=silent", "-c", program]
    result = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    [error] = (line for line in result.stdout.splitlines() if "error:" in line)
    assert 'no attribute "simulat"' in error
