"""No verdict depends on the units of time or of a state, or on the order of the states."""

import pytest
import sympy as sp
from proofs.classics import AMPLE, rosenzweig_macarthur

import ecoepi as ee

MILLION = sp.Integer(10**6)
# Each case has the rates, the start, the question and its answer from the textbooks.
CASES = {
    "Dulac": (rosenzweig_macarthur(2.5), {}, ee.global_stability, "proved"),
    "Ross": ({"x": "3*y*(1 - x) - x", "y": "2*x*(1 - y) - y"}, {}, ee.persistence, "proved"),
    "closed SIR": (
        {"S": "-2*S*I", "I": "2*S*I - I", "R": "I"},
        {"S": 9, "I": 1, "R": 0},
        ee.persistence,
        "refuted",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("factor", [MILLION, 1 / MILLION])
def test_new_units_and_a_new_order_change_nothing(case, factor):
    equations, start, prover, verdict = CASES[case]
    model = ee.Model(equations)
    scales = dict(zip(model.system.states, [factor, 1 / factor, 1], strict=False))
    old = {x: x / scale for x, scale in scales.items()}
    rates = {
        x.name: factor * scales[x] * model.equations[x.name].xreplace(old) for x in reversed(scales)
    }
    start = {x.name: start[x.name] * scale for x, scale in scales.items() if start}
    assert prover(ee.Model(rates, initial=start), budget=AMPLE).verdict == verdict
