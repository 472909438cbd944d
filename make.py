"""Reproduce, test or open the compendium, with nothing but Python 3.11 or newer.

    python make.py reproduce    rerun the notebooks and rebuild every figure
    python make.py test         check that they come out as committed
    python make.py lab          open them in JupyterLab

Each job first installs what it needs into .venv. The Makefile calls this script, and has more jobs.
"""

from __future__ import annotations  # An older Python must get as far as our message.

import argparse
import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
READERS_LOCK = ROOT / "requirements.lock"
TOOLS_LOCK = ROOT / "requirements-dev.lock"

# The libraries that we can do without, and what is then lost. A marker in the lock leaves them out
# on most systems that have no wheel, but no marker can tell Alpine's musl from another Linux.
DISPENSABLE = {
    "heyoka": "sweeps will be slower",
    "python-libsbml": "SBML files cannot be read or written",
    "rebop": "the chapter on finite populations will be skipped",
}

PYTEST = ["pytest", "-n", "auto", "--maxprocesses", "8", "--dist", "worksteal"]
LAB = [
    "jupyterlab",
    "--ServerApp.root_dir=.",
    "--LabApp.default_url=/lab/tree/notebooks/00_overview.ipynb",
    "--ContentsManager.pre_save_hook=ecoepi.compendium.saving.before_saving",
]
# For each job: the extras of pyproject.toml that it needs, and the module to run with its options.
JOBS = {
    "reproduce": ([], ["ecoepi", "reproduce"]),
    "test": (["test"], [*PYTEST, "-m", "not slow and not install and not book"]),
    "test-slow": (["test", "test-all"], [*PYTEST, "-m", "slow"]),
    "lab": ([], LAB),
}


class Environment:
    """A virtual environment. Files named .ready-PART record which parts are installed in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def install(self, extras: list[str]) -> None:
        """Install what readers need, and the tools of `extras`, unless that has been done."""
        if not self.python.with_stem("pip").exists():  # The last thing that venv makes.
            subprocess.run([sys.executable, "-m", "venv", self.folder], check=True)
        essential, dispensable = split_lock(READERS_LOCK.read_text("utf-8"))

        if not self.is_ready("ecoepi"):
            print(f"Installing ecoepi and its libraries in {self.folder} ...", flush=True)
            self.pip_install(essential, "--no-deps")
            self.pip_install([], "--no-deps", "--no-build-isolation", "--editable", str(ROOT))
            self.mark_ready("ecoepi")

        for name, pins in dispensable.items():
            if self.is_ready(name):
                continue
            try:
                self.pip_install(pins, "--no-deps", "--only-binary", ":all:")
                self.mark_ready(name)
            except subprocess.CalledProcessError:  # The next job tries again.
                print(f"{name} could not be installed, so {DISPENSABLE[name]}.", flush=True)

        for extra in extras:
            if not self.is_ready(extra):
                print(f"Installing the tools for {extra} ...", flush=True)
                self.pip_install(requirements_of(extra), "--constraint", TOOLS_LOCK.name)
                self.mark_ready(extra)

    def pip_install(self, requirements: list[str], *options: str) -> None:
        # A file holds the requirements, since Windows limits the length of a command.
        listing = self.folder / "wanted.txt"
        listing.write_text("\n".join(requirements), "utf-8")
        command = [str(self.python), "-m", "pip", "install", "--quiet", *options]
        command += ["--disable-pip-version-check", "--requirement", str(listing)]
        subprocess.run(command, cwd=ROOT, check=True)

    def is_ready(self, part: str) -> bool:
        record = self.folder / f".ready-{part}"
        return record.exists() and record.read_text("utf-8") == requirements_digest()

    def mark_ready(self, part: str) -> None:
        (self.folder / f".ready-{part}").write_text(requirements_digest(), "utf-8")


def split_lock(lock: str) -> tuple[list[str], dict[str, list[str]]]:
    """The essential lines of a lock file, and those of each dispensable library."""
    essential = []
    dispensable: dict[str, list[str]] = {}
    for line in lock.splitlines():
        name = line.partition("==")[0]
        if name in DISPENSABLE:
            dispensable.setdefault(name, []).append(line)
        else:
            essential.append(line)
    return essential, dispensable


def requirements_of(extra: str) -> list[str]:
    import tomllib  # new in Python 3.11

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return project["optional-dependencies"][extra]


def requirements_digest() -> str:
    """A digest that changes whenever what should be installed does."""
    digest = hashlib.sha256()
    for path in ROOT / "pyproject.toml", READERS_LOCK, TOOLS_LOCK:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def run(python: Path, job: str) -> int:
    """Run `job` with the interpreter `python`, and return its exit status."""
    command = [str(python), "-m", *JOBS[job][1]]
    variables = dict(os.environ)
    variables["PYTHONDONTWRITEBYTECODE"] = "1"  # Leave nothing behind in the checkout.
    # Jupyter's kernel is the first `python` on the path.
    variables["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
    if job != "lab":  # Every core is busy already, so idle threads of linear algebra only spin.
        variables["OPENBLAS_NUM_THREADS"] = "1"
    elif hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")

    os.chdir(ROOT)
    if os.name == "posix":
        os.execve(command[0], command, variables)
    # Windows cannot replace a process. Ctrl-C reaches the job too, and we wait for it to clear up.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.run(command, env=variables).returncode


def main() -> int | str:
    """The exit status, or a message that says what went wrong."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=[*JOBS, "install"])
    parser.add_argument("--extras", nargs="+", default=[], help="further tools to install")
    parser.add_argument("--env", default=".venv", help="its folder, or `active` to install nothing")
    given = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        return "ecoepi needs Python 3.11 or newer. With make, choose one by PYTHON=python3.12."

    python = Path(sys.executable)
    if given.env != "active":
        environment = Environment(ROOT / given.env)
        needed = JOBS[given.job][0] if given.job in JOBS else []
        try:
            environment.install([*needed, *given.extras])
        except subprocess.CalledProcessError:
            return f"The installation in {environment.folder} failed, for the reason given above."
        except KeyboardInterrupt:
            return 130
        python = environment.python
    return run(python, given.job) if given.job in JOBS else 0


if __name__ == "__main__":
    sys.exit(main())
