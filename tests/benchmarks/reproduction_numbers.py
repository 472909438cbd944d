"""R0 of two large models, against loading each and running plain `solve_ivp` on it."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp
from run import seconds, table
from scipy.integrate import solve_ivp

import ecoepi as ee

sys.path.insert(0, str(Path(__file__).parents[1]))
from gallery.structured import age_groups, infected, patches


def load_and_run(build):
    model = build()
    values = np.array(list(model.parameters.values()), float)
    solve_ivp(model.system.rates, (0, 365), np.array(model.start(), float), args=(values,))


def main():
    rows = []
    for name, build in ("SEIR, 16 age groups", age_groups), ("SIR, 12 patches", patches):
        sp.core.cache.clear_cache()
        plain = seconds(partial(load_and_run, build))
        sp.core.cache.clear_cache()
        model = build()
        ours = seconds(partial(ee.reproduction_number, model, infected(model)))
        rows.append((name, f"{plain:.2f} s", f"{ours:.2f} s", f"{ours / plain:.1f}"))
    table(("Model", "Load and `solve_ivp`", "R0", "Ratio"), rows)


if __name__ == "__main__":
    main()
