"""`make bench`: speeds side by side in one run, printed as the tables of docs/performance.md.

Name sections to run only those: `make bench ONLY="rebuild test"`.
"""

import os
import resource
import subprocess
import sys
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import peers
import sympy as sp

import ecoepi as ee

MODEL, RUNS, ERROR = ee.load("khalaf"), 16_384, 1e-8
TOPICS = ("stiff", "size", "structured", "auto", "bifurcations", "decided", "rebuild")
EVERYDAY = ("analyse", "redraw", "test")
SPANS = {
    "wang": ("k2", (0.01, 0.45)),
    "iosr": ("p2", (0.05, 0.8)),
    "ghasemabadi": ("a", (0.02, 0.5)),
    "khalaf": ("u2", (0.01, 1.5)),
    "hincal": ("r", (0.5, 3)),
    "hincal_toxicant": ("r", (0.5, 3)),
}


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def children():
    """The processor time of the commands that have ended so far."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def table(columns, rows):
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def draw(runs):
    random, rows = np.random.default_rng(0), np.empty((13, runs))
    for row, (name, value) in zip(rows, MODEL.parameters.items(), strict=True):
        row[:] = (
            random.random(runs)
            if name == "m"
            else float(value) * np.exp(random.uniform(-1, 1, runs))
        )
    return rows


def ours(engine, parameters):
    os.environ["ECOEPI_ENGINE"] = engine
    values = dict(zip(MODEL.parameters, parameters, strict=True))
    result = ee.sweep(MODEL, values, peers.END, progress=False)
    del os.environ["ECOEPI_ENGINE"]
    return np.array(list(result.final.values()))


def sweeps():
    parameters = draw(RUNS)
    reference = peers.bare_heyoka(1e-16)(parameters)

    def error(method, runs):
        return abs(method(parameters[:, :runs]) - reference[:, :runs]).max()

    def loosest(make, runs):
        """A peer at the loosest power of ten that meets the error."""
        return next(m for k in range(6, 14) if error(m := make(10.0**-k), runs) <= ERROR), runs

    methods = {
        "`solve_ivp` loop (LSODA)": loosest(peers.scipy_loop, 256),
        "libRoadRunner": loosest(partial(peers.road_runner, MODEL), 1024),
        "bare heyoka, two threads": loosest(peers.bare_heyoka, RUNS),
        "the same, on the logarithms": loosest(partial(peers.bare_heyoka, logs=True), RUNS),
        "`ee.sweep`": (partial(ours, "heyoka"), RUNS),
        "`ee.sweep`, portable": (partial(ours, "scipy"), RUNS),
    }
    errors = [error(*method) for method in methods.values()]  # This also compiles them.
    rounds = [[] for _ in methods]
    for turn in range(25):  # Interleaved, so that all meet the same noise.
        for index, (method, runs) in enumerate(methods.values()):
            if index in (2, 3, 4) or turn % 5 == 0:
                rounds[index].append(seconds(partial(method, parameters[:, :runs])) / runs)
    loop, runner, bare, logs, tuned, portable = times = [np.median(part) for part in rounds]
    rows = zip(methods, methods.values(), times, errors, strict=True)
    table(
        ["Method", "Runs", "µs per run", "Largest error"],
        ([name, f"{runs:,}", f"{t * 1e6:,.1f}", f"{e:.0e}"] for name, (_, runs), t, e in rows),
    )
    growth, memory = map(float, python(__file__, "scaling").split())
    ratios = [
        ("times faster than the `solve_ivp` loop", loop / tuned, "at least", 600),
        ("times faster than libRoadRunner", runner / tuned, "at least", 60),
        ("times the time of bare heyoka on the logarithms", tuned / logs, "at most", 1.1),
        ("times the time of bare heyoka", tuned / bare, "at most", 1.5),
        ("portable: times faster than the loop", loop / portable, "at least", 15),
        ("a million runs: times the time of 100,000", growth, "at most", 11),
        ("a million runs: peak memory in GB", memory, "at most", 1),
    ]
    table(
        ["`ee.sweep`", "Measured", "Target", "Met"],
        (
            [
                name,
                f"{x:.4g}" if x > 99 else f"{x:.3g}",
                f"{side} {goal}",
                "yes" if (x >= goal if side == "at least" else x <= goal) else "no",
            ]
            for name, x, side, goal in ratios
        ),
    )


def scaling():
    parameters = draw(1_000_000)
    ours("heyoka", parameters[:, :RUNS])
    small, large = np.median(
        [
            [seconds(partial(ours, "heyoka", parameters[:, :n])) for n in (10**5, 10**6)]
            for _ in range(3)
        ],
        axis=0,
    )
    print(large / small, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True).stdout


def analyses():
    from ecoepi.numerics.budget import OutOfTime, time_limit  # The last release lacks this path.

    def row(name):
        model = ee.load(name)
        exact = np.median([seconds(partial(ee.equilibria, model)) for _ in range(5)])
        try:
            with time_limit(20):
                rates = list(model.substitute(model.rhs))
                solve = f"{seconds(partial(sp.solve, rates, model.system.states)):.2f}"
        except OutOfTime:
            solve = "over 20"
        diagram = seconds(partial(ee.bifurcations, model, *SPANS[name]))
        return [f"`{name}`", f"{exact:.3f}", solve, f"{diagram:.1f}"]

    table(["Seconds", "`equilibria`", "`sympy.solve`", "`bifurcations`"], map(row, SPANS))
    jobs = {
        "starting Python and `import ecoepi`": ("-c", "import ecoepi"),
        "the same, and loading a model": ("-c", "import ecoepi; ecoepi.load('khalaf')"),
    }
    rows = [[name, f"{seconds(partial(python, *job)):.3g}"] for name, job in jobs.items()]
    table(["Task", "Seconds"], rows)


def script(name, *arguments):
    """In a process of its own, so that nothing is compiled already."""
    subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py"), *arguments], check=True)


if __name__ == "__main__":
    sections = {"sweeps": sweeps, "analyses": analyses}
    sections |= {name: partial(script, name) for name in TOPICS}
    sections |= {name: partial(script, "everyday", name) for name in EVERYDAY}
    chosen = sys.argv[1:] or list(sections)
    if unknown := set(chosen) - {*sections, "scaling"}:
        sys.exit(f"There is no section {min(unknown)}; choose from {', '.join(sections)}.")
    for name in chosen:
        if name in ("sweeps", "rebuild") and not find_spec("heyoka"):
            print(f"heyoka is not installed here, so the section {name} is left out.")
        else:
            sections.get(name, scaling)()
