"""The first Lyapunov coefficient of a Hopf point."""

import numpy as np
import scipy
import sympy as sp

from ecoepi.system import System


def lyapunov_coefficient(system: System, x: np.ndarray, value: float, omega: float) -> float:
    """l1 = Re <p, C(q,q,q*) - 2 B(q, A^-1 B(q,q*)) + B(q*, (2 i w - A)^-1 B(q,q))> / (2 w),

    with A q = i w q, <q, q> = <p, q> = 1, and B, C the second and third derivatives of the field.
    It is returned as 0 where its terms cancel to rounding error.
    """
    n = len(x)
    u, v, w = (sp.Matrix(sp.symbols(f"d:{n}", cls=sp.Dummy, seq=True)) for _ in range(3))
    second = (system.jacobian * u).jacobian(system.states) * v
    third = second.jacobian(system.states) * w
    wide = System(system.states, (*system.parameters, *u, *v, *w), system.rhs)
    forms = wide.function([*second, *third])

    def form(*vectors: np.ndarray) -> np.ndarray:
        values = np.array(forms(0, x, [value, *np.concatenate([*vectors, x][:3])]), dtype=complex)
        return values[:n] if len(vectors) == 2 else values[n:]

    a = np.array(system.slopes(0, x, [value]), float).reshape(n, n)
    if np.linalg.matrix_rank(a) < n:  # A zero eigenvalue as well: no coefficient is defined.
        return 0.0
    eigenvalues, left, right = scipy.linalg.eig(a, left=True)
    index = np.argmin(abs(eigenvalues - 1j * omega))
    q = right[:, index]
    p = left[:, index] / np.vdot(left[:, index], q).conjugate()
    parts = [
        np.vdot(p, form(q, q, q.conj())),
        -2 * np.vdot(p, form(q, np.linalg.solve(a, form(q, q.conj())))),
        np.vdot(p, form(q.conj(), np.linalg.solve(2j * omega * np.eye(n) - a, form(q, q)))),
    ]
    total = sum(parts).real
    return float(total / (2 * omega)) if abs(total) > 1e-9 * sum(map(abs, parts)) else 0.0
