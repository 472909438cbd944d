"""The examples that come with XPPAUT, against the program itself. Skipped where it is absent."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecoepi as ee

EXAMPLES = sorted(Path("/usr/share/doc/xppaut/examples").rglob("*.ode"))
pytestmark = pytest.mark.skipif(
    not (EXAMPLES and shutil.which("xppaut")), reason="XPPAUT and its examples are not installed"
)


def final_in_xppaut(text, folder):
    """The states at t = 0.5, by small steps in place of the file's own settings."""
    text = re.split(r"(?mi)^\s*d(?:one)?\s*$", text)[0]
    text = re.sub(r"(?mi)^\s*(@|only|set )(.*\\\n)*.*$", "", text)
    options = "@ total=.5,dt=.0001,nout=1000,meth=rk4,bound=1e30"
    (folder / "model.ode").write_text(f"{text}\n{options}\ndone\n", encoding="utf-8")
    (folder / "output.dat").unlink(missing_ok=True)
    subprocess.run(["xppaut", "model.ode", "-silent"], cwd=folder, capture_output=True, timeout=60)
    return np.loadtxt(folder / "output.dat")[-1, 1:]


@pytest.mark.slow
def test_each_example_agrees_or_is_refused_by_name(tmp_path):
    agreed = 0
    for path in EXAMPLES:
        try:
            model = ee.load(path)
        except ee.ModelError as error:
            assert "cannot represent" in str(error) or path.name == "tstar.ode"
            continue
        rates = model.system.function(model.system.rhs, "math")
        parameters = [float(value) for value in model.parameters.values()]
        run = solve_ivp(
            lambda t, x, rates=rates, p=parameters: rates(t, x.tolist(), p),
            (0, 0.5),
            np.array(model.start(), dtype=float),
            "LSODA",
            rtol=1e-9,
            atol=1e-11,
            max_step=0.01,
        )
        expected = final_in_xppaut(path.read_text("latin-1"), tmp_path)[: len(model.states)]
        np.testing.assert_allclose(run.y[:, -1], expected, 1e-5, 1e-8, err_msg=path.name)
        agreed += 1
    assert agreed >= 54
