import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs.classics import AMPLE, STABLE, result_of, rosenzweig_macarthur, stability_of
from scipy.integrate import solve_ivp

import ecoepi as ee


def decide(equations, at=None, **more):
    return ee.global_stability(ee.Model(equations, **more), at, budget=AMPLE)


def tail(model, start, end):
    """The last quarter of a run by SciPy alone, in logarithms."""
    values = [float(value) for value in model.parameters.values()]

    def rates(t, v):
        return np.array(model.system.rates(t, np.exp(v), values)) / np.exp(v)

    times = np.linspace(0.75 * end, end, 500)
    logs = np.log(list(start.values()))
    return np.exp(solve_ivp(rates, (0, end), logs, "LSODA", times, rtol=1e-9, atol=1e-9).y)


@pytest.mark.slow
def test_wangs_counterexample_is_refuted_by_its_cycle():
    model = ee.load("wang").with_preset("Counterexample to Theorem 2")
    result = ee.global_stability(model, budget=AMPLE)
    assert result.refuted and result.evidence == "exact" and result.rival.kind == "cycle"
    assert list(result.equilibrium.state.values()) == [2, 2, 1, 1]
    prey = tail(model, result.rival.start, 3000)[0]
    assert prey.max() == pytest.approx(result.rival.orbit.high["Sx"], rel=0.01)
    assert np.ptp(prey) > 0.5


def test_a_bistable_model_is_refuted_by_its_other_attractor():
    result = decide({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 3*x)"}, at={"x": 1})
    assert result.refuted and result.evidence == "exact"
    assert dict(result.rival.equilibrium.state) == {"x": 0, "y": 1}
    assert min(result.rival.start.values()) > 0
    final = tail(result.equilibrium.model, result.rival.start, 100)[:, -1]
    assert final == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.slow
def test_a_stable_equilibrium_inside_two_cycles_is_refuted_by_the_outer():
    """By averaging, the cycles have x - 1 reach about 0.3 (unstable) and 0.6 (stable)."""
    isocline = "2 + (-(x - 1) + 18.5*(x - 1)^3 - 49*(x - 1)^5)/20"
    result = decide({"x": f"x*({isocline} - y)", "y": "y*(x - 1)"})
    assert result.equilibrium.stability == "stable"
    assert result.refuted and result.rival.kind == "cycle"
    assert 1.5 < tail(result.equilibrium.model, result.rival.start, 800)[0].max() < 1.8


@pytest.mark.slow
def test_a_cycle_on_the_boundary_is_a_rival():
    """z could live at the unstable equilibrium of x and y, and dies out on their cycle."""
    result = decide(rosenzweig_macarthur(6) | {"z": "z*(x/(1 + x) - x/10 - 0.39 - z)"})
    assert result.refuted and result.rival.kind == "boundary cycle"
    assert result.rival.orbit.present == ("x", "y")


@pytest.mark.slow
@pytest.mark.parametrize("growth", ["x^2*y/(1 + x)", "x^2*y"])
def test_escape_is_a_rival(growth):
    model = ee.Model({"x": f"{growth} - x", "y": "2 - y"})
    result = ee.global_stability(model, {"y": 2}, budget=AMPLE)
    assert result.equilibrium.stability == "stable"
    assert result.refuted and result.rival.kind == "escape"
    assert result.rival.start["x"] > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("stimulus", ["2", "3*x/(1 + x)"])
def test_an_outbreak_that_a_slow_response_ends_is_no_escape(stimulus):
    """x can pass 1e50, but y then rises above 1, and x falls for as long as it stays there."""
    result = decide({"x": "x*(1 - y)", "y": f"({stimulus} - y)/100000"})
    assert result.equilibrium.stability == "stable" and not result.refuted


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"J": "J*(S - 2)"}])
def test_an_equilibrium_close_to_its_threshold_is_not_its_own_rival(more):
    """With concave incidence and R0 just above 1, there is one endemic state, and it attracts."""
    infection = "S*(1 - exp(-2.0001*I))"
    result = decide({"S": f"1 - S - {infection}", "I": f"{infection} - 2*I"} | more)
    assert result.equilibrium.present == ("S", "I") and not result.refuted


@pytest.mark.slow
def test_neutral_cycles_are_refuted_by_their_conserved_quantity():
    result = decide({"x": "x*(2 - y)", "y": "y*(x - 3)"})
    assert result.refuted and result.rival.kind == "conserved quantity"


@pytest.mark.slow
def test_a_slowly_damped_spiral_with_deep_troughs_is_no_rival():
    """Volterra's function shows that it is globally stable; with exp(y) no proof is at hand."""
    result = decide({"x": "x*(3 - x/1000 - exp(y))", "y": "y*(x - 1)"})
    assert result.verdict == "not decided" and "not rational" in result.detail


def test_not_decided_never_passes_for_an_answer():
    result = ee.global_stability(ee.Model(STABLE["SIR, endemic"][0]), budget=0)
    assert not (result or result.proved or result.refuted or result.decided)
    assert result.holds is None and result.evidence == "search" and result.certificate is None
    assert repr(result).startswith("Not decided") and "budget of 0 s" in result.detail
    assert "✓" not in result._repr_html_() and "✗" not in result._repr_html_()
    with pytest.raises(ee.NumericalError, match="no opposite"):
        _ = ~result


def test_rosenzweig_macarthur_is_proved_nearly_up_to_its_hopf_point():
    assert result_of("Dulac").proved
    result = pickle.loads(pickle.dumps(decide(rosenzweig_macarthur(3.1))))
    assert result.refuted and result.rival.orbit.stable


@pytest.mark.slow
def test_conserved_totals_and_counters_are_set_aside():
    sirs = {"S": "R/4 - 2*S*I", "I": "2*S*I - I", "R": "I - R/4", "cases": "2*S*I"}
    result = decide(sirs, initial={"S": 0.9, "I": 0.1, "R": 0, "cases": 0})
    assert result.proved and "S = 0.5, I = 0.1, R = 0.4," in result.detail
    assert "Counters feed nothing" in str(result.certificate)
    assert decide(sirs).verdict == "not decided"  # With no start, the total is not fixed.
    with pytest.raises(ee.ModelError, match="not every state can be positive"):
        decide(sirs, initial=dict.fromkeys(sirs, 0))


@pytest.mark.slow
def test_standard_incidence_is_proved_through_its_limit_system():
    result = result_of("limit system")
    assert result.proved and result.certificate.verify() and str(result.certificate)


@pytest.mark.slow
def test_a_denominator_with_no_negative_term_is_positive_though_its_factors_have_some():
    """The rate falls strictly, and is zero at 1."""
    result = decide({"x": "2/(1 + x^3) - x"})
    assert result.proved and result.equilibrium.state["x"] == 1
    assert "not plainly positive" in decide({"x": "1/(1 - x + x^2) - x^3"}).detail


@pytest.mark.slow
def test_names_and_units_change_nothing():
    result = decide({"u": "1e6 - 2e-7*u*h - u/10", "h": "2e-7*u*h - 0.4*h"})
    assert result.proved and result.equilibrium.state["h"] == pytest.approx(2e6)


@pytest.mark.parametrize(
    ("equations", "options", "message"),
    [
        ({"x": "1 + sin(t) - x"}, {}, "autonomous"),
        ({"x": "1 - abs(x)"}, {}, "smooth"),
        ({"x": "1 - x"}, {"at": {"x": 2}}, "not an isolated equilibrium"),
        ({"x": "1 - x"}, {"at": {"z": 1}}, "z"),
        ({"x": "1 - x"}, {"at": 1}, "at= takes"),
        ({"x": "1 - x"}, {"budget": "long"}, "budget"),
    ],
)
def test_bad_input_is_named(equations, options, message):
    with pytest.raises(ee.ModelError, match=message):
        ee.global_stability(ee.Model(equations), **options)


def test_a_proof_is_true_and_plainly_labelled():
    result = stability_of("SIR, endemic")
    assert result and result.proved and result.decided and not result.refuted
    assert repr(result).startswith("Proved (exact).") and not ~result


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(2, 9), st.integers(1, 40), st.integers(0, 2))
def test_the_prover_alone_proves_no_model_with_a_known_rival(a, b, kind):
    """Even when told nothing of rivals, the search for a certificate must fail."""
    from ecoepi.proofs.algebra import Unproved
    from ecoepi.proofs.search import QUICK, THOROUGH, CertificateSearch

    model = ee.Model(
        [
            {"x": f"x*(1 - x - {a}*y)", "y": f"y*(1 - y - (1 + {b}/1000)*x)"},  # bistable
            {"x": f"x*(x - {b}/1000)*(1 - x) - x*y", "y": f"{a}*y*(x - 0.8)"},  # an Allee effect
            {"x": f"x*(1 - x)*({a} - x)*({a} + {b}/100 - x)", "y": "x - y"},  # a distant rival
        ][kind]
    )
    sizes = {"x": 1.0, "y": 1.0}
    search = CertificateSearch(model, sizes)
    search.find_region()
    stable = [point for point in ee.equilibria(model) if point.stability == "stable"]
    assert len(stable) == 2
    for point in stable:
        with pytest.raises(Unproved):
            search.find_lyapunov(point, QUICK + THOROUGH)
        assert ee.global_stability(model, point, budget=0).refuted
