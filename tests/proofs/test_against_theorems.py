"""On random values, the verdicts never conflict with the theorems that the notebooks prove."""

import numpy as np
import pytest
from proofs.classics import AMPLE

import ecoepi as ee


def draws(name, seed):
    """The bundled model, with each value moved by a factor of up to two, again and again."""
    model, random = ee.load(name), np.random.default_rng(seed)
    while True:
        values = {n: float(v) * 2 ** random.uniform(-1, 1) for n, v in model.parameters.items()}
        yield model.with_parameters({n: f"{value:.2g}" for n, value in values.items()})


def check_wang(seed):
    """If E4 exists and k2 >= k1, it is globally stable."""
    for model in draws("wang", seed):
        p = model.parameters
        if p["k2"] >= p["k1"] and ee.equilibria(model).having(*model.states):
            break
    results = ee.global_stability(model, budget=AMPLE), ee.persistence(model, budget=AMPLE)
    assert not any(result.refuted for result in results)
    return results


def ghasemabadis_limit(model):
    """Who is present in the end, by the classification."""
    a1, d1, d2, r1, K1, beta1, beta2, gamma1, gamma2, k, _, a = model.parameters.values()
    prey = d2 / (k * a)
    if prey >= K1:
        return ("I1", "N1") if beta1 > gamma1 + d1 + (1 - a1) * r1 else ("N1",)
    if beta1 > gamma1 + d1 + (1 - a1) * r1 * prey / K1 + r1 * (1 - prey / K1):
        return model.states
    return ("N1", "I2", "N2") if beta2 > d2 + gamma2 else ("N1", "N2")


def check_ghasemabadi(seed):
    model = next(draws("ghasemabadi", seed))
    limit, results = ghasemabadis_limit(model), []
    for point in ee.equilibria(model):
        result = ee.global_stability(model, point, budget=AMPLE if point.present == limit else 0)
        assert not (result.refuted if point.present == limit else result.proved)
        results.append(result)
    result = ee.persistence(model, budget=AMPLE)
    assert not (result.refuted if limit == model.states else result)
    return [*results, result]


def check_hincal(seed):
    """All die out if r <= m, and the prey persist if r > m."""
    model = next(draws("hincal", seed))
    survives = model.parameters["r"] > model.parameters["m"]
    extinction = ee.global_stability(model, at={}, budget=0 if survives else AMPLE)
    assert not (extinction.proved if survives else extinction.refuted)
    result = ee.persistence(model, budget=0)
    assert (result.communities[0].rates[("S",)] > 0) == survives
    assert survives or result.refuted
    return [extinction]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "count"), [(check_wang, 3), (check_ghasemabadi, 2), (check_hincal, 6)]
)
def test_no_conflict(check, count):
    results = [result for seed in range(count) for result in check(seed)]
    assert any(result.proved for result in results)
