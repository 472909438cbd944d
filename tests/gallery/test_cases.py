"""The gallery's own answers, checked by differences, with none of the package's analysis."""

import numpy as np
import pytest
from scipy.linalg import null_space

from gallery import CASES


@pytest.mark.parametrize("name", CASES)
def test_each_listed_point_is_at_rest_with_the_listed_stability(name):
    case = CASES[name]
    parameters = np.array(list(case.model.parameters.values()), dtype=float)

    @np.errstate(all="ignore")
    def rates(x):
        return np.array(case.model.system.rates(0, x, parameters), dtype=float)

    size = len(case.equations)
    is_closed = size > 1 and abs(rates(np.arange(1.0, size + 1)).sum()) < 1e-12
    within = null_space(np.ones((1, size))) if is_closed else np.eye(size)
    for values, stability in case.equilibria:
        x = np.array(values, dtype=float)
        assert abs(rates(x + 1e-30)).max() <= 1e-12 * (1 + x.max())
        steps = np.diag(1e-6 * (x + 1))
        slopes = np.array([(rates(x + h) - rates(x - h)) / (2 * h.max()) for h in steps]).T
        if np.isfinite([*rates(x), *slopes.flat]).all():
            lead = np.linalg.eigvals(within.T @ slopes @ within).real.max()
            assert stability == (
                "stable" if lead < -1e-8 else "unstable" if lead > 1e-8 else "marginal"
            )
