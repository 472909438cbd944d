"""Stiff sweeps of 1,000 runs on both engines, beside libRoadRunner, in processor time."""

import os
import time
from functools import partial
from importlib.util import find_spec

import numpy as np
import peers
from run import table

import ecoepi as ee

RUNS, CHECKED, ROUNDS = 1000, 20, 3
VISIBLE = 1e-8  # Below it libRoadRunner's absolute tolerance leaves no reference.
CHOLERA = ee.Model(
    {"S": "0.01*(1 - S) - b*S*B/(1 + B)", "I": "b*S*B/(1 + B) - 0.2*I", "B": "1e4*(I - B)"},
    {"b": 1},
    {"S": 0.99, "I": 0.01, "B": 0},
)
VECTORS = ee.Model(
    {
        "S": "0.005*(1 - S) - b*S*V",
        "I": "b*S*V - 0.105*I",
        "U": "2000*(1 - U - a*U*I)",
        "V": "2000*(a*U*I - V)",
    },
    {"b": 0.3, "a": 1},
    {"S": 0.99, "I": 0.01, "U": 1, "V": 0},
)
HANDLING = ee.Model(  # Predators search (s) or handle (h); beyond K = 3 the populations cycle.
    {"x": "x*(1 - x/K) - h", "s": "1e4*(h - x*s) + h - s/2", "h": "1e4*(x*s - h) - h/2"},
    {"K": 2},
    {"x": 1, "s": 0.5, "h": 0},
)
SEASONS = ee.Model(
    {"S": "0.01*(1 - S) - cases", "I": "cases - 0.2*I", "B": "1e4*(I - B)"},
    {"b": 1},
    {"S": 0.99, "I": 0.01, "B": 0},
    definitions={"cases": "b*(1 + 0.2*cos(t/20))*S*B"},
)
PATCHES = ee.Model(  # The prey move quickly between open ground (x) and a refuge (u).
    {
        "x": "x*(1 - x) - a*x*y + 1e4*(u - x)",
        "u": "u*(1 - u/2)/2 + 1e4*(x - u)",
        "y": "a*x*y - 0.3*y",
    },
    {"a": 1},
    {"x": 1, "u": 0.1, "y": 0.1},
)
WORK = {
    "`hincal_toxicant`": (
        ee.load("hincal_toxicant"),
        {"r": (0.53, 3.47), "pi": (0.005, 0.395)},
        3000,
    ),
    "cholera, with short-lived bacteria": (CHOLERA, {"b": (0.3, 2)}, 1000),
    "a disease with short-lived vectors": (VECTORS, {"b": (0.05, 1), "a": (0.5, 2)}, 2000),
    "predators with quick handling": (HANDLING, {"K": (0.5, 5)}, 150),
    "a seasonal disease": (SEASONS, {"b": (0.3, 1)}, 500),
    "prey that move between patches": (PATCHES, {"a": (0.1, 2)}, 500),
}
ENGINES = ["heyoka"] * bool(find_spec("heyoka")) + ["scipy"]


def ours(engine, model, names, end, values):
    os.environ["ECOEPI_ENGINE"] = engine
    result = ee.sweep(model, dict(zip(names, values, strict=True)), end, progress=False)
    return np.array(list(result.final.values()))


def row(title, model, spans, end):
    random = np.random.default_rng(0)
    values = np.array([random.uniform(*span, RUNS) for span in spans.values()])
    runner = partial(peers.road_runner, model, names=list(spans), end=end)
    methods = [runner(1e-10, 1e-14), *(partial(ours, e, model, spans, end) for e in ENGINES)]
    reference = runner(1e-13, 1e-20)(values[:, :CHECKED])
    visible, times, errors = reference > VISIBLE, [], {}
    for _ in range(ROUNDS + 1):  # The first round compiles.
        for method in methods:
            began = time.process_time()
            finals = method(values)
            times.append(time.process_time() - began)
            assert np.isfinite(finals).all()
            errors[method] = abs(finals[:, :CHECKED][visible] / reference[visible] - 1).max()
    peer, *own = np.median(np.reshape(times, (-1, len(methods)))[1:], axis=0)
    theirs, *others = errors.values()
    ratios = [f"{seconds / peer:.2f}" for seconds in own]
    met = "yes" if max(own) <= peer else "no"
    return [title, f"{peer:.2f}", *ratios, met, f"{theirs:.0e}", f"{max(others):.0e}"]


if __name__ == "__main__":
    engines = [f"Ratio, {'portable' if engine == 'scipy' else engine}" for engine in ENGINES]
    table(
        ["1,000 runs", "libRoadRunner, s", *engines, "At most 1", "Its error", "Our error"],
        (row(title, *work) for title, work in WORK.items()),
    )
