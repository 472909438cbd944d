import pickle

import numpy as np
import pytest
from proofs.classics import AMPLE, may_leonard, result_of, rosenzweig_macarthur, seir
from scipy.integrate import solve_ivp

import ecoepi as ee
from ecoepi.proofs.algebra import Unproved
from ecoepi.proofs.persistence import PersistenceSearch


def decide(equations, **more):
    return ee.persistence(ee.Model(equations, **more), budget=AMPLE)


def rates(result, *present, kind="equilibrium"):
    [community] = [c for c in result.communities if c.present == present and c.kind == kind]
    return community.rates


@pytest.mark.slow
def test_the_may_leonard_loop_can_lose_everything_though_all_is_invaded():
    result = decide(may_leonard(0.8, 1.5))
    assert all(max(community.rates.values()) > 0 for community in result.communities)
    assert {(("x",), ("z",)), (("z",), ("y",)), (("y",), ("x",))} <= set(result.edges)
    assert result.refuted and "loop" in result.detail


@pytest.mark.slow
def test_the_may_leonard_loop_can_repel_and_is_not_decided_in_between():
    assert decide(may_leonard(0.5, 1.2)).proved
    neutral = decide(may_leonard(0.5, 1.5))
    assert not (neutral or neutral.decided) and repr(neutral).startswith("Not decided")


@pytest.mark.slow
@pytest.mark.parametrize(("need", "refuted"), [(0.95, True), (1.05, False)])
def test_a_loop_refutes_only_if_no_outsider_can_invade_it(need, refuted):
    """On the loop the others sum to 1; at their unstable equilibrium, to 10/11."""
    result = decide(may_leonard(0.8, 1.5) | {"w": f"w*({need} - x - y - z - w)"})
    assert not result  # As w acts on nothing, the loop attracts either way.
    assert result.refuted == refuted


@pytest.mark.slow
@pytest.mark.parametrize("order", ["WZPN", "NPZW"])
def test_the_cycles_of_a_closed_system_do_not_depend_on_the_order_of_its_states(order):
    """A total eliminates its first state, which may be the one that the cycle lacks."""
    equations = {
        "W": "W*(P/10 - 0.01 - W)",
        "Z": "P*Z/(1 + P) - Z/2",
        "P": "N*P/6 - P*Z/(1 + P) - W*P/10",
        "N": "Z/2 + W*(0.01 + W) - N*P/6",
    }
    result = decide({x: equations[x] for x in order}, initial={"N": 5, "P": 2, "Z": 2, "W": 1})
    [cycle] = [community for community in result.communities if community.kind == "cycle"]
    assert result and set(cycle.present) == {"N", "P", "Z"}
    assert cycle.rates == {("W",): pytest.approx(cycle.state["P"] / 10 - 0.01)}


@pytest.mark.slow
def test_slow_escape_is_not_mistaken_for_persistence():
    """x grows like t, so y falls like 1/t, though x can invade the only community."""
    assert not decide({"x": "x/(1 + x)", "y": "1 - y - x*y"})


@pytest.mark.slow
def test_an_invader_of_the_cycle_may_fail_at_the_equilibrium():
    """The mean of x is 1 at the unstable equilibrium, to which a curve of positive starts leads."""
    result = decide(rosenzweig_macarthur(6) | {"z": "z*(x/10 - 0.12 - z)"})
    assert rates(result, "x", "y", kind="cycle")[("z",)] > 0
    assert result.refuted and result.rival.rates == {("z",): pytest.approx(-0.02)}


@pytest.mark.slow
def test_an_invader_of_the_equilibrium_may_fail_on_the_cycle():
    """The means of x/(1 + x) agree, at 1/2, but the mean of x is greater on the cycle."""
    equations = rosenzweig_macarthur(6) | {"z": "z*(x/(1 + x) - x/10 - 0.39 - z)"}
    result = decide(equations)
    assert rates(result, "x", "y") == {("z",): pytest.approx(0.01)}

    def with_integral(_, v):
        x, y = np.exp(v[:2])
        return [1 - x / 6 - y / (1 + x), x / (1 + x) - 0.5, x]

    run = solve_ivp(
        with_integral, (0, 600), [0, 0, 0], events=lambda _, v: v[0], rtol=1e-9, atol=1e-9
    )
    [times], [states] = run.t_events, run.y_events
    mean = (states[-1, 2] - states[-3, 2]) / (times[-1] - times[-3])
    assert rates(result, "x", "y", kind="cycle")[("z",)] == pytest.approx(
        0.11 - mean / 10, rel=1e-4
    )
    assert result.refuted and result.rival.kind == "cycle" and result.evidence == "numeric"

    # The prover, which knows nothing of that cycle, must fail too.
    model = ee.Model(equations)
    search = PersistenceSearch(model, ee.equilibria(model))
    search.find_region()
    with pytest.raises(Unproved, match="for z"):
        search.by_average_lyapunov()


@pytest.mark.slow
def test_a_cycling_pair_is_proved_to_persist():
    result = pickle.loads(pickle.dumps(result_of("persistence")))
    assert result.proved and result.certificate.verify()
    assert "A floor for y" in result._repr_html_()
    assert rates(result, "x") == {("y",): pytest.approx(6 / 7 - 1 / 2)}


@pytest.mark.slow
def test_the_stages_of_an_infection_are_one_group():
    result = decide(seir("1/5"))
    growth = np.linalg.eigvals([[-0.6, 2], [0.5, -0.4]]).max()
    assert result.proved and rates(result, "S") == {("E", "I"): pytest.approx(growth)}
    assert decide(seir("1/25")).rival.present == ("S",)


@pytest.mark.slow
def test_what_is_only_supported_says_what_it_assumes():
    result = decide({"x": "x*(1 - x) - (1 - exp(-2*x))*y", "y": "y*(1/2 - exp(-2*x))"})
    assert result and result.verdict == "supported" and not result.proved
    assert repr(result).startswith("Supported, not proved (numeric)") and "assumes" in result.detail


@pytest.mark.slow
def test_ratio_dependence_is_not_mistaken_for_persistence():
    """Where y/x is large both fall, so the origin attracts, though each invades something."""
    result = decide({"x": "x*(1 - x) - 2*x*y/(x + y)", "y": "x*y/(x + y) - 0.8*y"})
    assert not result and np.isnan(list(rates(result).values())).all()


@pytest.mark.slow
def test_a_rate_of_exactly_zero_is_no_invasion():
    result = decide({"x": "x*(1 - 3*x - y)", "y": "y*(0.3*x - 0.1)"})
    assert rates(result, "x") == {("y",): 0}
    assert result.refuted and "no equilibrium has every state positive" in result.detail


@pytest.mark.slow
def test_a_closed_epidemic_burns_out():
    closed = {"S": "-2*S*I", "I": "2*S*I - I", "R": "I"}
    assert decide(closed, initial={"S": 0.9, "I": 0.1, "R": 0}).refuted


def test_solutions_that_turn_negative_get_no_verdict():
    result = decide({"x": "x*(1 - x) - 0.1"})
    assert not result.decided and "leave the orthant" in result.detail


def test_the_graph_is_drawn_with_every_community_and_invasion():
    result = decide({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - x/2)"})
    ax = result.plot()
    ax.figure.canvas.draw()
    labels = [text.get_text() for text in ax.texts]
    assert labels[:3] == [
        "nothing present\ngrowth: $x$ +1, $y$ +1",
        "$x$\ngrowth: $y$ +0.5",
        "$y$\ngrowth: $x$ -1",
    ]
    assert set(result.edges) == {((), ("x",)), ((), ("y",)), (("x",), ("y",))}
    assert len(ax.patches) == 3
    assert "cannot be invaded" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert result.to_frame()["rate of y"].tolist()[:2] == [1, 0.5]


@pytest.mark.slow
def test_a_proof_says_that_it_leaves_out_a_state_that_grows_for_ever():
    model = ee.Model({"S": "1 - S*I", "I": "S*I - I", "R": "I"})
    for result in ee.persistence(model), ee.global_stability(model):
        assert result.proved and "This leaves out R" in result.detail
        assert "every state" not in result.detail


@pytest.mark.slow
def test_a_graph_with_no_community_says_so():
    closed = ee.Model({"S": "-S*I", "I": "S*I - I"})
    [words] = ee.persistence(closed).plot().texts
    assert "No isolated community" in words.get_text()
