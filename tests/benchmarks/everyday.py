"""Everyday waits, beside the last release, which is taken from this checkout's history."""

import compileall
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from subprocess import PIPE

import numpy as np
from run import SPANS, children, table

import ecoepi as ee

RELEASE, ROUNDS = "ebb5149", 3
ROOT = Path(__file__).parents[2]


def copies(folder):
    """The release and the present files, side by side; or nothing if there is no such history."""
    old, new = folder / "old", folder / "new"

    def git(*arguments):
        return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True).stdout

    try:
        git("archive", "--output", folder / "old.zip", RELEASE)
    except (OSError, subprocess.CalledProcessError):
        return []
    shutil.unpack_archive(folder / "old.zip", old)
    for name in git("ls-files", "-z", "--cached", "--others", "--exclude-standard").split(b"\0"):
        if (ROOT / name.decode()).is_file():
            (new / name.decode()).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name.decode(), new / name.decode())
    for copy in old, new:
        compileall.compile_dir(copy / "ecoepi", quiet=1)
    return [old, new]


def inside(copy, *command, check=True):
    """Run a command with the package of `copy`."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PYTHONPATH": str(copy), "PATH": path}
    env["GIT_DIR"] = str(ROOT / ".git")  # Some tests read the history.
    return subprocess.run(command, cwd=copy, env=env, check=check, stdout=PIPE, encoding="utf-8")


def redraws():
    """Print the processor time of each of 15 moves of a slider, a line for each bundled model."""
    for name, (parameter, _) in SPANS.items():
        panel, times = ee.explore(name), []
        slider = panel.sliders[parameter]
        for value in slider.value * np.linspace(0.8, 1.25, 15):
            began = time.process_time()
            slider.value = value
            times.append(time.process_time() - began)
            assert not panel.message.value
        print(*times)


def redraw(copy):
    lines = inside(copy, sys.executable, __file__, "redraws").stdout.splitlines()
    times = np.array([line.split() for line in lines], dtype=float)
    return [np.median(times), *np.median(times, axis=1)]


def analyse(copy):
    """The processor time of the README's command on the README's model, with its kernel."""
    readme = (ROOT / "README.md").read_text("utf-8")
    (copy / "prey.toml").write_text(re.search(r"```toml\n(.*?)```", readme, re.DOTALL)[1], "utf-8")
    shutil.rmtree(copy / "report", ignore_errors=True)
    before = children()
    arguments = re.search(r"ecoepi (analyse prey\.toml.*)", readme)[1].split()
    inside(copy, sys.executable, "-m", "ecoepi", *arguments)
    return children() - before


def suite(copy):
    """The processor time of `make test`, and its time on the clock."""
    before, began = children(), time.perf_counter()
    done = inside(copy, "make", "--silent", "test", "ENV=active", check=False)
    print(f"{copy.name}: {done.stdout.splitlines()[-1]}", flush=True)
    return children() - before, time.perf_counter() - began


def row(task, old, new):
    return [task, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}"]


def rows(sections, both):
    def medians(measure):
        return np.median([[measure(copy) for copy in both] for _ in range(ROUNDS)], axis=0)

    if "analyse" in sections:
        yield row("the README's `ecoepi analyse`", *medians(analyse))
    if "redraw" in sections:
        overall, *each = medians(redraw).T
        yield row("a slider's redraw, over all models", *overall)
        yield from (row(f"in `{name}`", *times) for name, times in zip(SPANS, each, strict=True))
    if "test" in sections:
        # The machine's speed drifts, so the shorter suite runs both before and after the longer.
        old, new = both
        before, between, after = suite(new), suite(old), suite(new)
        processor, clock = zip(between, np.mean([before, after], axis=0), strict=True)
        yield row("`make test`", *processor)
        yield row("the same, on the clock", *clock)


def main(sections):
    with tempfile.TemporaryDirectory() as folder:
        if both := copies(Path(folder)):
            columns = ["Processor seconds", RELEASE, "Now", "Ratio"]
            table(columns, list(rows(sections, both)))
        else:
            print(f"Commit {RELEASE} is not in this checkout, so {', '.join(sections)} is skipped.")


if __name__ == "__main__":
    redraws() if sys.argv[1:] == ["redraws"] else main(sys.argv[1:])
