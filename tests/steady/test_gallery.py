"""The equilibria of classic models are the known ones, however the model is written."""

import pytest
from gallery import CASES, REWRITINGS, Rewritten
from hypothesis import given, settings
from hypothesis import strategies as st

import ecoepi as ee


def check(case, written, **options):
    found = ee.equilibria(written.model, **options)
    points = [(written.values(e.state, case.equations), e.stability) for e in found]
    assert len(points) == len(case.equilibria), points
    for values, stability in case.equilibria:
        assert (pytest.approx(values, rel=1e-8, abs=0), stability) in points
    assert bool(found.continua) == case.continuum
    return found


@pytest.mark.parametrize("name", CASES)
def test_the_known_equilibria_by_algebra_and_by_search(name):
    case = CASES[name]
    assert check(case, Rewritten(case.model)).complete == case.provable
    assert not check(case, Rewritten(case.model), budget=0).complete


@pytest.mark.slow
@pytest.mark.parametrize("rewriting", REWRITINGS)
@settings(max_examples=8)
@given(name=st.sampled_from(list(CASES)), seed=st.integers(0, 100))
def test_no_answer_depends_on_how_a_model_is_written(rewriting, name, seed):
    case = CASES[name]
    written = REWRITINGS[rewriting](case)
    assert check(case, written, seed=seed).complete == case.provable
    check(case, written, budget=0, seed=seed)


# The formulas of these are slow to find, or are not isolated.
SKIPPED = ("closed", "Hastings", "co-infection", "two age", "two patches", "vaccination")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith(SKIPPED)])
def test_feasible_closed_forms_are_the_known_equilibria(name):
    case = CASES[name]
    forms = ee.closed_form_equilibria(case.model)
    feasible = [form for form in forms if all(map(case.model.substitute, form.conditions))]
    points = [
        tuple(float(case.model.substitute(f)) for f in form.state.values()) for form in feasible
    ]
    for values, _ in case.equilibria:
        face = tuple(x for x, value in zip(case.equations, values, strict=True) if value)
        assert face in forms.unsolved or pytest.approx(values) in points
    for point in points:
        assert pytest.approx(point) in [values for values, _ in case.equilibria]
