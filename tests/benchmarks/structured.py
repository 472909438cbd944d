"""Large structured models: each analysis against loading the model and a plain `solve_ivp` run."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import sympy as sp
from run import seconds, table
from scipy.integrate import solve_ivp

import ecoepi as ee

sys.path.insert(0, str(Path(__file__).parents[1]))
from gallery import structured

MODELS = {
    "SEIR, 16 age groups (64 states)": structured.age_groups,
    "SIR, 12 patches (36 states)": structured.patches,
}
DAYS = 365


def plain_run(model):
    values = np.array(list(model.parameters.values()), dtype=float)
    rates = sp.lambdify((model.system.states, model.system.parameters), model.system.rhs)
    solve_ivp(lambda t, x: rates(x, values), (0, DAYS), np.array(model.start(), dtype=float))


def r0(model):
    ee.reproduction_number(model, structured.infected(model))


def diagram(model):
    ee.bifurcations(model, "k", (0.1, 2))


def afresh(job, path):
    """The time to load a model and do `job`, with nothing of it left in SymPy's cache."""
    sp.core.cache.clear_cache()
    return seconds(lambda: job(ee.load(path)))


def main():
    small = structured.patches(2)
    for job in plain_run, r0, ee.equilibria:  # Imports are not what is being timed.
        job(small)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, build in MODELS.items():
            path = build().save(Path(folder) / "model.toml")
            plain = afresh(plain_run, path)
            times = [afresh(job, path) for job in (r0, ee.equilibria)]
            cells = [f"{time:.2f} s ({time / plain:.1f}×)" for time in times]
            drawn = f"{afresh(diagram, path):.1f} s" if build is structured.patches else ""
            rows.append([name, f"{plain:.2f} s", *cells, drawn])
    table(["Model", "Load and `solve_ivp`", "R0", "`equilibria`", "Diagram"], rows)


if __name__ == "__main__":
    main()
