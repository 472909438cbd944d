import pickle
import re
import time
from fractions import Fraction

import pytest
import sympy as sp

from ecoepi import Model, ModelError, Notes, load


@pytest.fixture
def sis():
    return Model(
        {"S": "-force*S + gamma*I", "I": "force*S - gamma*I"},
        {"beta": 0.3, "gamma": "1/7", "N": 10},
        {"S": 9},
        definitions={"force": "beta*share", "share": "I/N"},
        notes=Notes(presets={"Figure 1": {"beta": Fraction(2), "I": Fraction(3)}}),
    )


def test_values_are_exact_and_definitions_are_written_out(sis):
    S, I, beta, gamma, N = sp.symbols("S I beta gamma N")
    assert dict(sis.parameters) == {"beta": Fraction(3, 10), "gamma": Fraction(1, 7), "N": 10}
    assert sis.equations["I"] == beta * I * S / N - gamma * I
    assert sis.jacobian[1, 1] == beta * S / N - gamma
    assert sis.substitute(sis.parse("force/γ"), {"I": 2}) == sp.Rational(21, 50)


def test_a_model_never_changes(sis):
    changed = sis.with_parameters({"β": 1}, N=5).with_initial(I=1)
    assert (changed.parameters["beta"], changed.parameters["N"], changed.start()) == (1, 5, (9, 1))
    preset = sis.with_preset("Figure 1")
    assert (preset.parameters["beta"], preset.start()) == (2, (9, 3))
    assert sis.with_notes(Notes(title="SIS")).notes.title == "SIS"
    assert (sis.parameters["N"], dict(sis.initial), sis.notes.title) == (10, {"S": 9}, "")
    with pytest.raises(AttributeError, match="immutable"):
        sis.states = ()
    with pytest.raises(AttributeError, match="immutable"):
        del sis.states
    with pytest.raises(TypeError):
        sis.parameters["N"] = 1


def test_equal_models_hash_alike_and_survive_pickling(sis):
    copy = pickle.loads(pickle.dumps(sis))
    assert (copy, hash(copy)) == (sis, hash(sis))
    assert sis != sis.with_parameters(N=11)


@pytest.mark.parametrize(
    "name",
    ["S", "I", "E", "N", "C", "O", "Q", "beta", "gamma", "zeta", "pi", "Lambda"]
    + ["lambda", "del", "t", "time", "exp", "e", "oo", "values"],
)
def test_no_name_is_reserved(name):
    as_state = Model({name: f"-3*{name}^2"})
    as_parameter = Model({"x": f"exp(0)*{name}*x"}, {name: 1}).with_parameters(**{name: 5})
    assert as_state.system.function(as_state.system.rhs)(7, [2], []) == [-12]
    assert as_parameter.substitute(as_parameter.rhs[0], {"x": 2}) == 10


def test_sympy_serves_as_well_as_text():
    I, pi = sp.symbols("I pi")
    assert Model({"I": sp.pi * pi * sp.exp(I) / 2}, {"pi": 1}).rhs[0] == sp.pi * pi * sp.exp(I) / 2
    with pytest.raises(ModelError, match="no real value"):
        Model({"I": sp.I * I})


def test_text_is_never_run(tmp_path):
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    for arguments in ([{"x": code}], [{"x": "a"}, {"a": code}], [{code: "1"}]):
        with pytest.raises(ModelError):
            Model(*arguments)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "tables, message, entry",
    [
        ({"equations": {}}, "at least one equation", None),
        ({"equations": ["-x"]}, "equations must map names", None),
        ({"equations": {"dx/dt": "1"}}, "is not a name", ("equations", "dx/dt")),
        ({"equations": {"x": "a*x"}}, "unknown name 'a'", ("equations", "x")),
        ({"equations": {"x": None}}, "expected a number", ("equations", "x")),
        ({"parameters": {"x": 1}}, "in the equations and the parameters", ("parameters", "x")),
        ({"parameters": {"a": "0,5"}}, "parameter a", ("parameters", "a")),
        ({"initial": [1]}, "must map names to numbers", None),
        ({"initial": {"X": 1}}, "Did you mean 'x'?", ("initial", "X")),
        ({"equations": {"ξ": 1}, "initial": {"ξ": 1, "xi": 2}}, "twice", ("initial", "xi")),
        ({"definitions": {"a": "b", "b": "a"}}, "circle: a -> b -> a", ("definitions", "a")),
        ({"equations": {"x": "x/K"}, "parameters": {"K": 0}}, "when K = 0", ("equations", "x")),
        ({"equations": {"x": "x^n"}, "parameters": {"n": 1e9}}, "of 1000", ("equations", "x")),
    ],
)
def test_errors_name_the_entry_at_fault(tables, message, entry):
    with pytest.raises(ModelError, match=re.escape(message)) as caught:
        Model(**{"equations": {"x": "-x"}, **tables})
    assert caught.value.entry == entry


@pytest.mark.parametrize(
    "action, message",
    [
        (lambda m: m.start(), "No initial value for I"),
        (lambda m: m.with_parameters(gama=1), "Did you mean 'gamma'"),
        (lambda m: m.with_parameters(N=0), "divides by zero when N = 0"),
        (lambda m: m.with_initial(N=1), "Unknown state 'N'"),
        (lambda m: m.with_values({"force": 1}), "Unknown parameter or state"),
        (lambda m: m.with_preset("Figure1"), "Did you mean 'Figure 1'"),
    ],
)
def test_misuse_is_explained(sis, action, message):
    with pytest.raises(ModelError, match=message):
        action(sis)


def test_a_guarded_division_may_have_a_zero_divisor():
    model = Model({"x": "piecewise(x/K, K > 0, 7)"}, {"K": 0})
    assert model.substitute(model.rhs[0]) == 7


def chain(first, step):
    return {"d0": first, **{f"d{n + 1}": step.replace("#", f"d{n}") for n in range(60)}}


@pytest.mark.parametrize(
    "tables, message",
    [
        ({"equations": {f"x{n}": "1" for n in range(501)}}, "500 states"),
        ({"parameters": {f"p{n}": 1 for n in range(5000)}}, "5000 names"),
        ({"definitions": chain("x", "sin(#) + cos(#)")}, "100000 terms"),
        ({"definitions": chain("1/3", "#*#")}, "2000 digits"),
    ],
)
def test_limits_refuse_at_once(tables, message):
    began = time.process_time()
    with pytest.raises(ModelError, match=message):
        Model(**{"equations": {"x": "-x"}, **tables})
    assert time.process_time() - began < 5


def test_it_shows_itself(sis):
    assert repr(sis) == "<Model: states S, I; 3 parameters>"
    assert r"\frac{d{S}}{dt}" in sis._repr_html_()
    assert "gamma = 1/7" in sis._repr_html_()


@pytest.mark.parametrize(
    "left, kind",
    [
        *((left, "discrete time") for left in ("x(t+1)", "x[n+1]", "x_{n+1}", "x_n+1", "x(k + 1)")),
        *((left, "fractional") for left in ("D^alpha x", "D^0.9 x", "d^a x/dt^a", "cD_t^{α} x")),
        ("x(t-tau)", "a delay"),
        ("d^2x/dt^2", "second derivative"),
    ],
)
def test_other_kinds_of_equation_are_named(tmp_path, left, kind):
    with pytest.raises(ModelError, match=kind):
        Model({left: "-x"})
    for key in (left, f'"{left}"'):
        (tmp_path / "m.toml").write_text(f'[equations]\n{key} = "-x"', encoding="utf-8")
        with pytest.raises(ModelError, match=f"line 2: .*{kind}"):
            load(tmp_path / "m.toml")
