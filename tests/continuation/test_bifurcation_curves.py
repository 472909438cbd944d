import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ecoepi as ee


def mapped(equations, a, b, initial=None):
    model = ee.Model(equations, {"a": 1, "b": 1}, initial)
    return ee.bifurcation_curves(model, {"a": a, "b": b}, lines=3)


def assert_points(found, expected, **tolerance):
    assert [point.kind for point in found.points] == [kind for kind, *_ in expected]
    values = [list(point.values.values()) for point in found.points]
    assert_allclose(values, [row[1:] for row in expected], **(tolerance or {"atol": 1e-8}))


def labels(found):
    return sorted({region.label for region in found.regions})


@pytest.fixture(scope="module")
def bazykin():
    rates = {"x": "x - x*y/(1 + a*x) - 0.01*x^2", "y": "-y + x*y/(1 + a*x) - d*y^2"}
    return ee.bifurcation_curves(ee.Model(rates, {"a": 1, "d": 1}), {"a": (0, 1), "d": (0, 3)})


@pytest.mark.slow
def test_the_points_of_bazykins_system(bazykin):
    expected = [  # from their defining systems, solved in 40 digits
        ("cusp", 0.08876730806, 2.8023612103),
        ("bogdanov-takens", 0.45362432778, 0.17512759295),
        ("bogdanov-takens", 0.86070445931, 0.00605879439),
        ("cusp", 0.90123269194, 0.00356841936),
        ("generalized hopf", 0.95662319804, 0.00095044825),
    ]
    assert_points(bazykin, expected, rtol=1e-8)
    assert [curve.kind for curve in bazykin.curves] == ["branch", "fold", "hopf", "hopf"]
    assert labels(bazykin) == ["no stable equilibrium", "x", "x, y", "x, y or x, y"]
    assert not bazykin.notes


def test_each_curve_meets_its_condition_and_no_neutral_saddle_is_drawn(bazykin):
    for curve in bazykin.curves:
        entries = bazykin.model.system.slopes(
            0, list(curve.states.values()), [*curve.values.values()]
        )
        a, b, c, d = entries
        assert_allclose(a + d if curve.kind == "hopf" else a * d - b * c, 0, atol=1e-9)
        assert (a * d - b * c > -1e-9).all()


@pytest.mark.slow
def test_the_map_shows_itself_and_lies_over_a_sweep(bazykin):
    found = pickle.loads(pickle.dumps(bazykin))
    assert repr(found) == "<Map of a and d: 4 curves, 5 special points>"
    assert "0.453624" in found._repr_html_()
    assert len(found.to_frame()) == sum(len(curve["a"]) for curve in found.curves)
    ax = found.plot(log="d")
    legend = [text.get_text() for text in ax.figure.legends[0].texts]
    assert {"$x$ present", "Hopf, subcritical", "cusp"} <= set(legend)
    assert ax.get_yscale() == "log"
    grid = {"a": np.array([[0.2], [0.6]]), "d": np.array([[1, 2]])}
    over = found.plot(ee.sweep(found.model.with_initial(x=1, y=1), grid, 50).plot(), unstable=False)
    assert len(over.collections) == 1


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1, 1e6])
def test_hospital_beds_in_any_units(unit):
    recovery = "(10 + (a - 10)*b/(I + b))*I"
    rates = {
        "S": f"{20 * unit} - 0.1*S - 11.5*S*I/(S + I + R)",
        "I": f"11.5*S*I/(S + I + R) - 1.1*I - {recovery}",
        "R": f"{recovery} - 0.1*R",
    }
    found = mapped(rates, (10, 11), (0, 0.1 * unit))
    expected = [
        # By hand, with R0 = 1: 11.5 (I + R)/N = 0.4 I/b, where R = 104 I and N = 200.
        ("degenerate branch", 10.4, 0.4 * 200 / (11.5 * 105) * unit),
        ("generalized hopf", 10.427885895, 0.025487704 * unit),  # these two as MatCont has them
        ("bogdanov-takens", 10.450822251, 0.033238551 * unit),
    ]
    assert_points(found, expected, rtol=1e-7)
    branch = found.curves[0]
    assert (branch.invaders, found.notes) == (("I",), [])
    assert set(branch.nature[(branch["b"] > 0) & (branch["b"] < 0.066 * unit)]) == {"backward"}
    assert set(branch.nature[branch["b"] > 0.067 * unit]) == {"forward"}
    assert labels(found) == ["S", "S or S, I, R", "S, I, R"]


@pytest.mark.slow
def test_wang_has_its_closed_forms_and_no_cusp_on_its_line_of_equilibria():
    model = ee.load("wang").with_parameters(beta1=0.1)
    found = ee.bifurcation_curves(model, {"k2": (0.1, 0.3), "d1": (0.1, 0.44)}, lines=3)
    assert {curve.kind for curve in found.curves} == {"branch", "hopf"}
    assert {point.kind for point in found.points} == {"degenerate branch", "fold-branch"}
    [hopf] = [curve for curve in found.curves if curve.kind == "hopf"]
    k2, sx, ix, iy = (hopf[name] for name in ("k2", "Sx", "Ix", "Iy"))
    food = 0.2 * sx + k2 * ix
    hurwitz = 0.008 * iy * food + (k2 - 0.2) * k2 * ix * (0.05 * sx * ix + 0.1 * food)
    assert_allclose(hurwitz, 0, atol=1e-7)


RADIUS = "(x^2 + y^2)"
NORMAL_FORMS = {
    "generalized hopf": {
        "x": f"x*(a + b*{RADIUS} - {RADIUS}^2) - y",
        "y": f"y*(a + b*{RADIUS} - {RADIUS}^2) + x",
    },
    "bogdanov-takens": {"x": "y - 2", "y": "a + b*(x - 2) + (x - 2)^2 - (x - 2)*(y - 2)"},
    "double hopf": {
        "x": "a*(x - 2) - (y - 2) - (x - 2)^3",
        "y": "x - 2 + (z - 2)^2/10",
        "z": "b*(z - 2) - 1.7*(w - 2) - (z - 2)^3",
        "w": "z - 2",
    },
    "zero-hopf": {
        "x": "a - (x - 2)^2 + (y - 2)^2",
        "y": "(b + x - 2)*(y - 2) - (z - 2)",
        "z": "y - 2 + (b + x - 2)*(z - 2)",
    },
    "double branch": {"x": "x*(a - x - y/2)", "y": "y*(b - y - x/3)"},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", NORMAL_FORMS)
def test_normal_forms_have_their_one_point(kind):
    assert_points(mapped(NORMAL_FORMS[kind], (-0.3, 0.2), (-0.2, 0.3)), [(kind, 0, 0)])


@pytest.mark.slow
@settings(max_examples=2)
@given(st.floats(6, 100), st.floats(0.7, 5), st.floats(0, 0.5))
def test_the_cusp_of_the_spruce_budworm_in_any_rectangle(capacity, growth, least):
    found = mapped({"x": "b*x*(1 - x/a) - x^2/(1 + x^2)"}, (1, capacity), (least, growth))
    assert_points(found, [("cusp", 27**0.5, 27**0.5 / 8)])


@pytest.mark.slow
def test_two_folds_that_merely_coincide_are_no_bogdanov_takens_point():
    found = mapped({"x": "a - (x - 2)^2", "y": "b - (y - 2)^2 + (x - 2)/9"}, (-1, 1), (-1, 1))
    assert_points(found, [("double zero", 0, 0)])


@pytest.mark.slow
def test_a_symmetry_makes_a_curve_of_pitchforks():
    found = mapped({"x": "a/(1 + y^2) - b*x", "y": "a/(1 + x^2) - b*y"}, (1, 8), (0.5, 3))
    [curve] = found.curves
    assert curve.kind == "branch" and labels(found) == ["x, y", "x, y or x, y"]
    assert_allclose(curve["a"], 2 * curve["b"], rtol=1e-7)


@pytest.mark.slow
def test_competitive_exclusion_is_neither_forward_nor_backward():
    rates = {"S": "1 - S - a*S*I - b*S*J", "I": "a*S*I - 2*I", "J": "b*S*J - 3*J"}
    found = mapped(rates, (1, 8), (1, 8))
    assert_points(found, [("double branch", 2, 3)])
    assert [set(c.nature) for c in found.curves if len(c.present) == 2] == [{""}, {""}]


@pytest.mark.slow
def test_the_infected_may_come_first_in_a_conserved_total():
    rates = {"I": "a*S*I - I", "S": "b*R - a*S*I", "R": "I - b*R"}
    [curve] = mapped(rates, (0, 0.1), (0.1, 3), {"S": 99, "I": 1, "R": 0}).curves
    assert (curve.kind, curve.present, curve.invaders) == ("branch", ("S",), ("I",))
    assert_allclose(curve["a"], 0.01)


@pytest.mark.slow
def test_an_equilibrium_that_turns_negative_or_runs_off():
    found = mapped({"x": "a - 1 + (b - 1)*x"}, (0, 2), (0, 2))
    negative, endless = found.curves
    assert negative.kind == endless.kind == "edge"
    assert_allclose(np.r_[negative["a"], endless["b"]], 1, atol=1e-5)
    assert labels(found) == ["no stable equilibrium", "x"]


@pytest.mark.slow
def test_borders_at_a_point_of_zero_over_zero():
    rates = {
        "N": "N*(1 - N) - N*(S + I)/(0.3 + N)",
        "S": "N*(S + I)/(0.3 + N) - a*S - b*S*I/(S + I)",
        "I": "b*S*I/(S + I) - (a + 0.5)*I",
    }
    found = mapped(rates, (0.6, 1), (1, 2))
    assert labels(found) == ["N", "N, S", "N, S, I", "no stable equilibrium"]
    healthy, infected = sorted(
        (c for c in found.curves if not c.invaders), key=lambda c: np.ptp(c["a"])
    )
    assert_allclose(healthy["a"], 1 / 1.3, atol=1e-5)
    # By hand: the share of infected predators is 1 - (a + 0.5)/b, and they must just persist.
    share = 1 - (infected["a"] + 0.5) / infected["b"]
    assert_allclose(infected["a"] + 0.5 * share, 1 / 1.3, atol=1e-5)


@pytest.mark.slow
def test_centres_are_undecided_and_make_no_curve():
    found = mapped({"x": "x*(a - y)", "y": "y*(x - b)"}, (0.1, 2), (0.1, 2))
    assert (found.curves, labels(found)) == ([], ["undecided"])


def test_a_model_with_no_equilibrium():
    found = mapped({"x": "a + b + x"}, (1, 2), (1, 2))
    assert labels(found) == ["no stable equilibrium"] and found.to_frame().empty


@pytest.mark.parametrize(
    ("spans", "message"),
    [
        ({"r": (0, 1)}, "two parameters"),
        ([("r", (0, 1)), ("K", (1, 2))], "two parameters"),
        ({"r": (0, 1), "betta1": (0, 1)}, "Did you mean 'beta1'"),
        ({"r": (0, 1), "K": (2, 1)}, "range of K"),
    ],
)
def test_bad_requests_are_refused(spans, message):
    with pytest.raises(ee.ModelError, match=message):
        ee.bifurcation_curves(ee.load("wang"), spans)


@pytest.mark.slow
def test_two_oscillators_at_their_hopf_points_have_no_zero_eigenvalue():
    # Brusselators with feeds 1 and 2 have the eigenvalues +-i at a = 2, and +-2i at b = 5.
    rates = {
        "x": "1 - (a + 1)*x + x^2*y",
        "y": "a*x - x^2*y",
        "u": "2 - (b + 1)*u + u^2*v",
        "v": "b*u - u^2*v",
    }
    model = ee.Model(rates, {"a": 2, "b": 3})
    [point] = ee.bifurcation_curves(model, {"a": (1.3, 3), "b": (4, 6.3)}, lines=2).points
    assert (point.kind, [*point.values.values()]) == ("double hopf", pytest.approx([2, 5]))
