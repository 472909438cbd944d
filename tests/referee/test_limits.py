"""Claims that a run tends to a point: neither rounding nor a spent budget may decide them."""

import pytest

import ecoepi as ee
from ecoepi.formats import toml

CROWD = "(X + H + Y)/2"
MODELS = {
    # R0 = 13*83/(14*74) = 1.04, and the disease stays at (0.9585, 0.00137, 0.00024).
    "rabies": {
        "X": f"X/2 - {CROWD}*X - 83*X*Y",
        "H": f"83*X*Y - (13.5 + {CROWD})*H",
        "Y": f"13*H - (73.5 + {CROWD})*Y",
    },
    # From the start below x'/x < -3/8, and y' is about -y^3. The rates are 0/0 at the limit.
    "allee": {
        "x": "x*(1/(1 + 2*y) - 0.5 - x - y/(x + y))",
        "y": "y^2*(1/(y + 1) - 1/(x + 1))",
    },
    "centre": {"x": "x*(1 - y)", "y": "y*(x - 1)"},
    "barely damped": {"x": "x*(1 - y + (1 - x)/1e7)", "y": "y*(x - 1)"},
}
FOXES, PAIR = "X = 1, H = 0, Y = 0.01", "x = 2, y = 1"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start", "point", "verdict"),
    [
        ("rabies", FOXES, "X = 1, H = 0, Y = 0", "refuted"),
        ("rabies", FOXES, "X = 0.96, H = 0.001, Y = 0.0002", "confirmed"),
        ("allee", "x = 0.01, y = 0.2", "x = 0, y = 0", "confirmed"),
        ("centre", PAIR, "x = 1, y = 1", "refuted"),
        ("barely damped", PAIR, "x = 1, y = 1", "unproven"),
        ("barely damped", PAIR, "x = 1.50, y = 1.00", "refuted"),
    ],
)
def test_verdict(name, start, point, verdict, monkeypatch):
    monkeypatch.setattr("ecoepi.longrun.omega_limit.PATIENCE", 5000)
    claim = f"[[claims]]\nstart = {{{start}}}\ntends_to = {{{point}}}"
    [found] = ee.check_claims(toml.loads(toml.dumps(ee.Model(MODELS[name])) + claim))
    assert found.verdict == verdict, found.detail
