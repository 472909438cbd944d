"""Equal formulas that keep their digits where a rate is small.

1 + tanh(u) is rounding noise for u below -18, and so is 1 - exp(-u) for u below 1e-16. A rare
state that such a rate feeds would inherit the noise.
"""

from functools import lru_cache

import sympy as sp


@lru_cache(maxsize=50_000)
def stable(expression: sp.Basic) -> sp.Basic:
    """`expression`, with the differences that are known to cancel written in another way."""
    arguments = tuple(map(stable, expression.args))
    if arguments != expression.args:
        expression = expression.func(*arguments)
    if expression.is_Add:
        return _paired(expression)
    if isinstance(expression, sp.log) and expression.args[0].as_coeff_Add()[0] == 1:
        u = expression.args[0] - 1
        return 2 * sp.asinh(u / (2 * sp.sqrt(1 + u)), evaluate=False)
    return expression


def _paired(total: sp.Expr) -> sp.Expr:
    """A sum, with each pair of terms c f + c g joined where f + g has a better form."""
    left, joined = set(total.args), []
    for term in total.args:
        for factor in sp.Mul.make_args(term):
            for partner, better in _better_sums(factor, total).items():
                weight = term / factor
                pair = {term, weight * partner}
                if pair <= left:
                    left -= pair
                    joined.append(weight * better)
    return sp.Add(*left, *joined) if joined else total


def _better_sums(f: sp.Expr, total: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """For each g that may cancel `f` in the sum `total`, a form of f + g that does not."""
    base, power = f.args if f.is_Pow else (f, 1)
    if isinstance(f, sp.exp) and not f.has(sp.tanh):  # SymPy labours at tanh inside tanh.
        return {-1: sp.tanh(f.args[0] / 2) * (f + 1)}
    if power == -1 and base.is_Add and isinstance(base - 1, sp.exp):
        return {-1: -_logistic((base - 1).args[0])}
    if not isinstance(base, sp.tanh) or power not in (1, 2):
        return {}
    rise, fall = _logistic(2 * base.args[0]), _logistic(-2 * base.args[0])
    if power == 2:
        return {-1: -4 * rise * fall}
    sums = {1: 2 * rise, -1: -2 * fall}
    others = [g for term in total.args for g in sp.Mul.make_args(term) if isinstance(g, sp.tanh)]
    if len(others) == 2 and others[0] == f != others[1]:  # a pulse
        for sign in (1, -1):
            u = 2 * sign * others[1].args[0]
            sums[sign * others[1]] = 2 * (rise * _logistic(u) - fall * _logistic(-u))
    return sums


def _logistic(u: sp.Expr) -> sp.Expr:
    return 1 / (1 + sp.exp(-u))
