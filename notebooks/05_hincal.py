# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Hincal, Mohammed and Kaymakamzade: two predators and a toxicant
#
# E. Hincal, S. Mohammed and B. Kaymakamzade, *Stability analysis of an eco-epidemiological model
# consisting of a prey and two competing predators with SI-disease in prey and toxicant*.
#
# **Findings**
#
# 1. With the published values the prey die out **with or without** the toxicant, because $r < m$.
# 2. So Figure 2's limit cannot come from those values. Changing $r$ to about 1.10 comes within 0.6
#    per cent of it.
# 3. No input of toxicant can kill prey that would live without it. It can kill the **predators**,
#    and we give the critical input.
# 4. The persistence theorem is false. Theorem 2 is true as printed, by another proof, but fails
#    once infected prey have their own rate $\sigma_2$.
# 5. With the published rates the two predators cannot coexist stably, and the start decides which
#    one is lost.
#
# Our copy of the paper is machine-extracted text without images. Formulas are as printed in that
# copy, and figures are rebuilt from the text. Each boxed verdict is computed by the cell above it.

# %%
import numpy as np
import sympy as sp
from scipy.optimize import minimize_scalar

import ecoepi as ee
from ecoepi import Check, Table, rounded
from ecoepi.views import plots

paper = ee.Paper("hincal")
model, clean = ee.load("hincal_toxicant"), ee.load("hincal")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn). The verdicts always use the paper's own values.

# %% tags=["parameters"]
r = 0.999
K = 50
m = 1
lambda_ = 1
mu1 = 1
mu2 = 1
e1 = 0.9
e2 = 0.9
alpha1 = 2
alpha2 = 1.9
d1 = 0.5
d2 = 0.5
d3 = 0.5
sigma1 = 0.5
sigma2 = 0.6
sigma3 = 1
d4 = 0.1
d5 = 0.1
pi = 100
S_0 = 1
I_0 = 1
Y_0 = 0.5
Z_0 = 0.5
U_0 = 0
W_0 = 0
t_end = 100

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
S, I, Y, Z, U, W = states = model.system.states
r, K, m, lambda_, mu1, mu2, e1, e2, alpha1, alpha2, d1, d2, d3 = clean.system.parameters
sigma1, sigma2, sigma3, d4, d5, pi = model.system.parameters[13:]

# %% [markdown]
# ## The biology
#
# Healthy prey $S$ fall ill at a constant rate $m$, and faster when infected prey $I$ are about. The
# infected neither breed nor recover. Two predators, $Y$ and $Z$, eat only infected prey, and harm
# each other.
#
# In the second model a toxicant pours into the environment ($U$) at the rate $\pi$. Prey take it
# up, and the amount in the prey ($W$) raises their death rates.

# %%
boxes = {"U": (-4, 3.6), "W": (0, 3.6), "S": (-4, 1.8), "I": (0, 1.8), "Y": (-4, 0), "Z": (0, 0)}
flows = [
    ((-6.4, 3.6), "U", r"$\pi-d_4U$", "toxicant"),
    ("U", "W", r"$\sigma_3U(S+I)$", "toxicant"),
    ("W", (2.6, 3.6), "$d_5W$", "toxicant"),
    ((-7.2, 1.8), "S", r"$rS(1-S/K)-\sigma_1WS$", "birth or death"),
    ("S", "I", r"$(m+\lambda I/(1+I))S$", "infection"),
    ("I", (2.6, 1.8), r"$(d_1+\sigma_2W)I$", "birth or death"),
    ("I", "Y", "$e_1IY$", "predation"),
    ("I", "Z", "$e_2IZ$", "predation"),
    ("Y", "Z", r"$\alpha_2YZ$", "competition"),
    ("Z", "Y", r"$\alpha_1YZ$", "competition"),
    ("Y", (-6.4, 0), "$d_2Y$", "birth or death"),
    ("Z", (2.6, 0), "$d_3Z$", "birth or death"),
]
caption = (
    "The flows of equations (5) to (10); without U and W they are (1) to (4). Predation "
    "arrows show what predators gain, and competition arrows point at the one that is harmed."
)
paper.figure("flows", plots.flow_diagram(model, boxes, flows, {"U": "toxicant outside"}), caption)

# %% [markdown]
# ## The model
#
# This is the second model, with the paper's values (14). The paper prints no start, so that is
# ours.

# %%
model

# %% [markdown]
# The first model is the same without the toxicant.

# %%
Check.symbolic(
    "With W = 0, equations (5) to (8) are (1) to (4).",
    ee.compare(clean.rhs, model.rhs[:4, :].subs(W, 0)),
)

# %% [markdown]
# ### One rate or two
#
# Equation (6) is printed with $\sigma_1$, and so are the equilibrium equations and two conditions
# of Theorem 2. But the text gives infected prey their own rate $\sigma_2$, (14) gives it a value,
# and one of those conditions uses it as well. So our model has $\sigma_2$, and setting
# $\sigma_2 = \sigma_1$ gives the printed one.
#
# Every verdict covers both readings. A proof for all $\sigma_2$ includes $\sigma_2 = \sigma_1$, and
# a verdict that rests on numbers is computed twice. The readings part only at Theorem 2, which
# therefore gets two verdicts. The figures use $\sigma_2$.

# %%
force = m + lambda_ * I / (1 + I)  # the rate at which one healthy prey falls ill
printed_6 = force * S - mu1 * I * Y - mu2 * I * Z - sigma1 * I * W - d1 * I
paper.record(
    "sigma2",
    Check.symbolic(
        "As printed, sigma2 appears in no equation, though the text defines it and (14) gives "
        "it a value.",
        printed_6.has(sigma2),
    ),
    correction=Check.symbolic(
        "The term is sigma2 I W. The printed equation is the special case sigma2 = sigma1.",
        ee.compare(printed_6, model.equations["I"].subs(sigma2, sigma1)),
    ),
)


# %%
def readings(case: ee.Model) -> list[ee.Model]:
    """`case` with sigma2 in equation (6), and with sigma1."""
    return [case, case.with_parameters(sigma2=case.parameters["sigma1"])]


# %% [markdown]
# ### Boundedness
#
# In our copy inequality (11) has $\ge$, though the proof of Theorem 3 uses it as an upper bound,
# and its $d$ is not defined. Its right side, $\theta = (\pi + (r + d)K)/d$, exceeds $K$ for every
# $d > 0$. So as printed it fails for any solution whose sum stays below $K$.
#
# For a true bound, weigh each predator by what it eats. Let
# $T = S + I + \frac{\mu_1}{e_1}Y + \frac{\mu_2}{e_2}Z + U + W$, and let $d$ be the least of
# $d_1, \dots, d_5$. Then $\dot T + dT \le \pi + K(r + d)^2/(4r)$, because the difference, `slack`
# below, is a sum of terms that are not negative.
#
# Since $S$ ends at or below $K$, the same sum also gives $\limsup T \le \theta$. If $e_1 \le \mu_1$
# and $e_2 \le \mu_2$, as in (14), the plain sum is at most $T$, and so (11) holds in the limit with
# $\le$.

# %%
d = sp.Symbol("d")
T = S + I + mu1 / e1 * Y + mu2 / e2 * Z + U + W
square = r / K * (S - K * (r + d) / (2 * r)) ** 2
slack = square + (sigma1 * S + sigma2 * I) * W + (mu1 * alpha1 / e1 + mu2 * alpha2 / e2) * Y * Z
slack += (
    (d1 - d) * I + (d2 - d) * mu1 / e1 * Y + (d3 - d) * mu2 / e2 * Z + (d4 - d) * U + (d5 - d) * W
)
bound = Check.symbolic(
    "With d = min(d1, ..., d5), limsup of S + I + (mu1/e1) Y + (mu2/e2) Z + U + W is at most "
    "(pi + K (r + d)^2/(4 r))/d. If e1 <= mu1 and e2 <= mu2, (11) also holds with limsup and "
    "<=.",
    ee.compare(pi + K * (r + d) ** 2 / (4 * r) - model.rate_of(T) - d * T, slack),
    ee.compare(K * (r + d) ** 2 / (4 * r) - square, (r + d) * S - r * S**2 / K),
    ee.positive(
        *(f.subs(state, 0) for state, f in zip(states, model.rhs, strict=True)), strict=False
    ),
)

# %%
empty = model.with_preset("Counterexample to (11)")
at_rest = not any(any(case.substitute(model.rhs, case.initial)) for case in readings(empty))
theta = (pi + (r + d) * K) / d
printed = Check.exact(
    "With (14) but pi = d4 = 1, the constant solution (0, 0, 0, 0, 1, 0) has sum 1, below the "
    "printed value for every d > 0.",
    not (at_rest and ee.positive(empty.substitute(theta) - sum(empty.start()))),
)
paper.record("bounded", printed, correction=bound)

# %% [markdown]
# ## Equilibria
#
# With the published values, each model has only one equilibrium, and it has no prey.

# %%
published = model.with_parameters(paper.printed["parameters"])
published_clean = clean.with_parameters(
    {name: published.parameters[name] for name in clean.parameters}
)
found = ee.equilibria(published)
paper.keep("equilibria", found)

# %%
found_clean = ee.equilibria(published_clean)
found_clean

# %% [markdown]
# The reason is in the first equation. Healthy prey breed at the rate $r$ at best, and fall ill at
# the rate $m$ at least, and the ill never breed again. So $\dot S \le (r - m)S - rS^2/K$, and
# $S \to 0$ whenever $r \le m$. In (14), $r = 0.999$ and $m = 1$.
#
# Once $S \to 0$, nothing feeds $I$, and so $I \to 0$; then the predators starve, and $W$ washes
# out.

# %%
fading = [
    force * S - d1 * I - model.rate_of(I),
    (e1 * I - d2) * Y - model.rate_of(Y),
    (e2 * I - d3) * Z - model.rate_of(Z),
]
doomed = Check.symbolic(
    "If r <= m, then S' <= -r S^2/K, and all four populations die out from every start, with "
    "or without the toxicant.",
    ee.positive((r - m) * S - r * S**2 / K - model.rate_of(S), *fading, strict=False),
)
doomed

# %% [markdown]
# With faster breeding there is more to see. For $r = 2$ and a small input, there are five
# equilibria: extinction, prey alone, one for each predator, and one with both.

# %%
lively = model.with_preset("Predators survive a small input")
ee.equilibria(lively)

# %% [markdown]
# ## Stability
#
# ### Extinction
#
# At $(0, 0, 0, 0, \pi/d_4, 0)$ the environment is full of toxicant, so any prey would take some up.
# The printed Jacobian lacks the four entries of that uptake.

# %%
J0 = model.jacobian.subs({S: 0, I: 0, Y: 0, Z: 0, U: pi / d4, W: 0})
printed = sp.diag(r - m, -d1, -d2, -d3, -d4, -d5) + sp.SparseMatrix(6, 6, {(1, 0): m})
jacobian = ee.compare(printed, J0)
jacobian

# %%
right = (
    "b51 = b52 = -sigma3 pi/d4 and b61 = b62 = sigma3 pi/d4. The matrix is still triangular, "
    "so the eigenvalues are as printed."
)
paper.record(
    "e0-jacobian",
    jacobian,
    correction=Check.symbolic(right, J0.is_lower, ee.compare(printed.diagonal(), J0.diagonal())),
)

# %% [markdown]
# Only $r - m$ can be positive, and $\pi$ does not appear in any eigenvalue. At $r = m$ exactly, the
# flow along the zero eigenvector is $\dot S \approx -cS^2$ with $c > 0$. That attracts positive $S$
# and repels negative $S$, so in the usual, two-sided sense the point is not stable there. We read
# the paper's "if and only if" in that sense. Populations cannot be negative, and they die out at
# $r = m$ too, as we saw above.

# %%
[direction] = J0.subs(r, m).nullspace()
size = sp.Symbol("s")
moved = {
    state: base + size * step / direction[0]
    for state, base, step in zip(states, [0, 0, 0, 0, pi / d4, 0], direction, strict=True)
}
curvature = (
    model.equations["S"].subs(r, m).subs(moved, simultaneous=True).diff(size, 2).subs(size, 0)
)
reason = (
    "The eigenvalues are r - m and five negative ones. At r = m the point attracts only from "
    "the side S > 0."
)
paper.record(
    "e0-local",
    Check.symbolic(
        reason, J0.is_lower, J0[0, 0] == r - m, ee.positive(*-J0.diagonal()[:, 1:], -curvature)
    ),
)

# %% [markdown]
# ### Prey without predators
#
# Theorem 2 says that an equilibrium $(S, I, 0, 0, U, W)$ is locally stable under five conditions.
# With $g = m + \lambda I/(1 + I)$, they are:
#
# 1. $\lambda S/(1 + I)^2 < \sigma_1W + d_1$
# 2. $I < \min(d_2/e_1, d_3/e_2)$
# 3. $r/K < \lambda/(1 + I)^2 + \sigma_1$
# 4. $|\lambda S/(1 + I)^2 - \sigma_1W - d_1| < g + (\mu_1 + \mu_2 + \sigma_2)I$
# 5. $\max(d_4, d_5) < 2\sigma_3U$
#
# The proof is an appeal to Gershgorin's theorem. That theorem puts every eigenvalue in a disc about
# some diagonal entry, with the rest of the row as its radius. It proves stability if each diagonal
# entry is negative and *outweighs* its row.
#
# In the row of $S$, that would need $r/K > \lambda/(1 + I)^2 + \sigma_1$. The third printed
# condition is the exact reverse, so under it that disc always reaches into the right half-plane.

# %%
alone = {Y: 0, Z: 0}
J = model.jacobian.subs(alone)
diagonal = J[0, 0] - (model.rhs[0] / S).subs(alone)  # the second term is zero at an equilibrium
reach = ee.compare(S * (lambda_ / (1 + I) ** 2 + sigma1 - r / K), diagonal - J[0, 1] - J[0, 5])
Check.symbolic("The right edge of that disc is at S (lambda/(1 + I)^2 + sigma1 - r/K).", reach)

# %% [markdown]
# So another argument is needed. The predators' eigenvalues are $e_1I - d_2$ and $e_2I - d_3$, and
# the second condition makes them negative. What remains is the block of $(S, I, U, W)$. We simplify
# its first two diagonal entries with the equilibrium equations.

# %%
kept = [0, 1, 4, 5]
splits = Check.symbolic(
    "The eigenvalues are e1 I - d2, e2 I - d3 and those of the block of (S, I, U, W).",
    J.extract([2, 3], kept).is_zero_matrix,
    ee.compare(J.extract([2, 3], [2, 3]), sp.diag(e1 * I - d2, e2 * I - d3)),
)
zero_at_rest = sp.diag(model.rhs[0] / S, model.rhs[1] / I, 0, 0).subs(alone)
block = (J.extract(kept, kept) - zero_at_rest).applyfunc(sp.factor)
block

# %% [markdown]
# ### Theorem 2 with one rate
#
# Take (6) as printed, with $\sigma_1$. Write $b = \lambda S/(1 + I)^2$ and $q = gS/I - b$, which is
# positive. The block's characteristic polynomial is then
#
# $$(x^2 + Ax + B)(x^2 + Cx + D) + \kappa\,(x + y)(x + z).$$
#
# The first quadratic belongs to the prey alone, the second to the toxicant alone, and the last term
# is the feedback between them.

# %%
x, A, B, C, D, kappa, y, z = sp.symbols("x A B C D kappa y z")
quartic = (x**2 + A * x + B) * (x**2 + C * x + D) + kappa * (x + y) * (x + z)
b = lambda_ * S / (1 + I) ** 2
q = S * (m / I + lambda_ * I / (1 + I) ** 2)  # g S/I - b
parts = {
    A: q + r * S / K,
    B: q * r * S / K + b * force,
    C: d4 + d5 + sigma3 * (S + I),
    D: d5 * (d4 + sigma3 * (S + I)),
    kappa: sigma1 * sigma3 * U * (S + I),
    y: d4,
    z: q + r * S / K * I / (S + I),
}
Table.of({symbol.name: value for symbol, value in parts.items()})

# %% [markdown]
# All seven are positive, and $A > z$ and $C > y$. Put $A = z + u$ and $C = y + v$. Then the Hurwitz
# determinant $D_3$ is $AC(B - D)^2$ plus a polynomial with only positive terms. So the block is
# **always** stable. The theorem is true, and of its five conditions it needs only the second.

# %%
u, v = sp.symbols("u v")
hurwitz = ee.routh_hurwitz(sp.Poly(quartic, x))
remainder = (hurwitz.conditions["D3"] - A * C * (B - D) ** 2).subs({A: z + u, C: y + v})
characteristic = (x * sp.eye(4) - block.subs(sigma2, sigma1)).det(method="laplace")
paper.record(
    "predator-free-local",
    Check.symbolic(
        "With sigma1 in (6), as printed, I < min(d2/e1, d3/e2) alone makes the equilibrium "
        "stable. Gershgorin's discs do not show this, but the Routh-Hurwitz conditions do.",
        splits,
        sp.cancel(sp.together(characteristic - quartic.subs(parts))) == 0,
        ee.positive(*parts.values(), (A - z).subs(parts), (C - y).subs(parts)),
        ee.positive(*hurwitz.coefficients, remainder),
    ),
)

# %% [markdown]
# ### Theorem 2 with two rates
#
# That proof needs $\sigma_2 = \sigma_1$. For the model that the text describes we look for a
# counterexample. To keep the search exact, we choose the equilibrium first and solve for four
# parameters. The second condition is left out, since large $d_2$ and $d_3$ meet it without changing
# the block.


# %%
def conditions(rate: sp.Symbol) -> list:
    """Conditions 1, 3, 4 and 5, with `rate` as the factor of W, where the paper prints sigma1."""
    own = b - rate * W - d1
    return [
        own < 0,
        r / K < lambda_ / (1 + I) ** 2 + sigma1,
        sp.Abs(own) < force + (mu1 + mu2 + sigma2) * I,
        d4 < 2 * sigma3 * U,
        d5 < 2 * sigma3 * U,
    ]


# %%
entries = sp.Matrix(4, 4, lambda i, j: sp.Symbol(f"j{i}{j}") if block[i, j] != 0 else 0)
block_is_stable = ee.routh_hurwitz(entries).stable.xreplace(
    {entry: value for entry, value in zip(entries, block, strict=True) if entry != 0}
)
[solved] = sp.solve(
    model.rhs.subs(alone).extract(kept, [0]), [r, d1, pi, d5], dict=True, simplify=False
)
hypotheses = [*(name > 0 for name in solved), *conditions(sigma1)]
free = [S, I, U, W, K, m, lambda_, mu1, mu2, sigma1, sigma2, sigma3, d4]
search = ee.counterexample(
    [statement.xreplace(solved) for statement in hypotheses],
    block_is_stable.xreplace(solved),
    dict.fromkeys(free, (0.01, 100)),
    samples=1_000_000,
)
Table.of(
    {
        "samples": search.samples,
        "met the conditions": search.met,
        "counterexample found": not search.holds,
    }
)

# %% [markdown]
# Here is one in small numbers. Its infected prey are hardy, $\sigma_2 \ll \sigma_1$. They linger
# and go on gathering toxicant, which kills the healthy prey after a delay; and delayed feedback
# oscillates. It meets the conditions as printed, and also with $\sigma_2W$ in place of $\sigma_1W$,
# as would suit this reading.

# %%
delayed = model.with_preset("Counterexample to Theorem 2 with sigma2")
[witness] = ee.equilibria(delayed).having("S", "I", "U", "W")
met = all(
    delayed.substitute(condition, witness.exact)
    for condition in [*conditions(sigma1), *conditions(sigma2), I < d2 / e1, I < d3 / e2]
)
paper.record(
    "predator-free-sigma2",
    Check.exact(
        f"With {rounded(delayed.parameters)}, the equilibrium "
        f"{rounded(list(witness.exact.values()))} meets all five conditions and is "
        f"{witness.stability}.",
        not met or witness.stability == "stable",
    ),
    instead=Check.symbolic(
        "It is stable when I < min(d2/e1, d3/e2) and the block of (S, I, U, W) meets the "
        "Routh-Hurwitz conditions; if one of those inequalities is reversed, it is unstable.",
        splits,
    ),
)

# %%
ax = ee.simulate(delayed, np.linspace(0, 250, 1001)).plot(states=["S", "I", "W"])
paper.figure(
    "counterexample",
    ax,
    "The counterexample to Theorem 2 with sigma2 in (6). A run that starts near the "
    "predator-free equilibrium leaves it for a lasting oscillation.",
)

# %% [markdown]
# ### Persistence
#
# With $\theta$ the right side of (11) and $\beta = (1 - m - \theta\lambda - \theta\sigma_1)K$,
# Theorem 3 says that all populations persist if
#
# $$\text{(i) } m + \theta\lambda + \theta\sigma_1 \le 1, \qquad \text{(ii) } \max(\mu_1, \mu_2, \sigma_1) \le 1, \qquad \text{(iii) } \max\Big(\frac{\alpha_1\theta + d_2}{e_1}, \frac{\alpha_2\theta + d_3}{e_2}\Big) < \frac{m\beta}{d_1 + \theta}.$$
#
# Its proof takes $r$ out of a bracket whose other terms have no factor $r$. As a result, the
# conditions never compare $r$ with $m$, and can hold where everything dies out. They do not involve
# $\sigma_2$, so one example serves for both readings. We take the undefined $d$ to be the least of
# $d_1, \dots, d_5$, which here are all 1. A larger $d$ only makes the conditions easier to meet.

# %%
slow = model.with_preset("Counterexample to Theorem 3")
theta_value = slow.substitute(theta.subs(d, sp.Min(d1, d2, d3, d4, d5)))
beta = (1 - (m + theta_value * (lambda_ + sigma1))) * K
theorem3 = {
    "(i)": 1 - (m + theta_value * (lambda_ + sigma1)),
    "(ii)": 1 - sp.Max(mu1, mu2, sigma1),
    "(iii)": m * beta / (d1 + theta_value)
    - sp.Max((alpha1 * theta_value + d2) / e1, (alpha2 * theta_value + d3) / e2),
}
margins = {name: slow.substitute(margin) for name, margin in theorem3.items()}
Table.of(
    margins,
    "By how much each condition holds, with r = 1/4 and m = 1/2. The first two allow equality.",
)

# %% [markdown]
# What is true is simpler: the prey persist exactly when $r > m$.
#
# We have seen that they die out if $r \le m$. Suppose that $r > m$, and that $S$ ends below some
# $\epsilon$ (that is, $\limsup S < \epsilon$). Then $I$ ends below $(m + \lambda)\epsilon/d_1$.
# Since $U$ ends below $\pi/d_4$, $W$ ends below $\sigma_3\pi(S + I)/(d_4d_5)$, another multiple of
# $\epsilon$. So in the end $\dot S/S \ge r - m - C\epsilon$, where
#
# $$C = \frac{r}{K} + \frac{\lambda(m + \lambda)}{d_1} + \frac{\sigma_1\sigma_3\pi}{d_4d_5}\Big(1 + \frac{m + \lambda}{d_1}\Big).$$
#
# If $\epsilon < (r - m)/C$, then $S$ grows without end, a contradiction. So
# $\limsup S \ge (r - m)/C$, **whatever the input $\pi$**. The toxicant acts only through $W$, and
# scarce prey take up little of it.
#
# Nor can $S$ dip ever closer to zero between recoveries. All solutions end in one bounded set,
# where $\dot S/S \ge -M$ for some $M$. There the estimates above take hold within a fixed time
# $\tau$ of $S$ falling below $\epsilon$, and from then on $S$ rises until it is back at $\epsilon$.
# So $\liminf S \ge \epsilon e^{-M\tau}$. The floor depends on $\pi$: a large input makes the prey
# very rare.

# %%
losses = [
    model.rate_of(S) / S - (r - m - r * S / K - lambda_ * I - sigma1 * W),
    (m + lambda_) * S - d1 * I - model.rate_of(I),
    pi - d4 * U - model.rate_of(U),
    sigma3 * U * (S + I) - d5 * W - model.rate_of(W),
]
persist = Check.symbolic(
    "If r > m, the prey persist for every input pi, in that liminf S has a positive lower "
    "bound that is the same for all starts with S > 0. If r <= m, all four populations die "
    "out.",
    ee.positive(*losses, strict=False),
    doomed,
)
met = margins["(i)"] >= 0 and margins["(ii)"] >= 0 and margins["(iii)"] > 0
printed = Check.exact(
    f"With {rounded(slow.parameters)}, (i) to (iii) hold, but r < m, so all die out.",
    not (met and doomed and slow.substitute(r < m)),
)
paper.record("persistence", printed, instead=persist)

# %% [markdown]
# ## The paper's figures
#
# The start $(1, 1, 0.5, 0.5, 0, 0)$ and the time spans are ours.
#
# ### Figure 1

# %%
times = np.linspace(0, 40, 401)
left, right = plots.panels(1, 2)
run = ee.simulate(published, times)
run.plot(left, states=["S", "I", "Y", "Z"])
left.set_xlim(0, 8)
run.plot(right, states=["U", "W"])
right.set_ylabel("concentration")
plots.shared_legend([left, right], 3)
paper.figure(
    "figure-1",
    [left, right],
    "Figure 1 rebuilt, with (14). Left: all populations die out. Right: the toxicant builds "
    "up in the environment, towards pi/d4 = 1000.",
)

# %%
ends = [ee.simulate(case, 300).final for case in readings(published)]
paper.record(
    "fig1",
    Check.symbolic(
        "(14) has r < m, so all die out from every start. Runs with sigma2 and with sigma1 in "
        "(6) both agree.",
        doomed,
        published.substitute(r < m),
        all(end[name] < 1e-12 for end in ends for name in "SIYZ"),
    ),
)

# %% [markdown]
# ### Figure 2
#
# Without the toxicant, the paper reports the limit $(0.0509, 0.1133, 0, 0)$. But $r < m$ still. The
# prey now fade slowly, because $r - m$ is only $-0.001$, so a short run can look settled.

# %%
target = paper.printed["figure2"]["limit"]
left, right = plots.panels(1, 2)
ee.simulate(published_clean, np.linspace(0, 40, 201)).plot(left)
ee.simulate(published_clean, np.linspace(0, 5000, 501)).plot(right, states=["S", "I"], log=True)
for ax in left, right:
    for number in target[:2]:
        ax.axhline(float(number), color="black", linewidth=0.8, label="published limits")
plots.shared_legend([left, right], 3)
paper.figure(
    "figure-2",
    [left, right],
    "Figure 2 rebuilt, with (14) and no toxicant. The prey sink through the published values "
    "and keep falling, as the logarithmic scale on the right shows.",
)

# %% [markdown]
# How near can a change in one parameter come? Only $r$ and $m$ can end $r < m$; with any of the
# other eleven the limit stays zero. For those two, the equilibrium without predators is a curve
# with $I$ as its parameter, and we minimise the larger relative error along it.


# %%
def nearest(name: sp.Symbol) -> dict:
    """The value of one parameter that brings the predator-free equilibrium nearest to the target."""
    [curve] = sp.solve(
        clean.rhs[:2, :].subs(alone).multiply_elementwise(sp.Matrix([1 / S, 1])),
        [S, name],
        dict=True,
    )[:1]
    point = sp.lambdify(I, [clean.substitute(curve[S]), I, clean.substitute(curve[name])])

    def error(infected: float) -> float:
        return max(
            abs(value / float(goal) - 1)
            for value, goal in zip(point(infected)[:2], target, strict=False)
        )

    best = minimize_scalar(error, bounds=(0.05, 0.2), options={"xatol": 1e-10})
    return {
        "parameter": name.name,
        "value": point(best.x)[2],
        "S": point(best.x)[0],
        "I": best.x,
        "error, per cent": round(100 * best.fun, 2),
    }


attempts = Table(map(nearest, (r, m)))
paper.keep("nearest", attempts)

# %% [markdown]
# A growth rate near 1.10 comes close, though not within the printed digits. We cannot tell what
# values produced the figure.

# %%
best = attempts.rows[0]
near = ee.simulate(published_clean.with_parameters(r=best["value"]), 3000).final
paper.agrees(
    "Figure 2's limit with r = 1.1024",
    target[:2],
    [near["S"], near["I"]],
    "the nearest that one changed parameter comes",
)
[only] = found_clean
paper.record(
    "fig2",
    paper.agrees("Figure 2's limit with (14)", target, only.state.values()),
    instead=Check.numeric(
        "With (14) the limit is zero from every start. The nearest that one changed parameter "
        f"comes is r = {best['value']:.5g}, with ({near['S']:.4f}, {near['I']:.4f}, 0, 0): "
        f"{best['error, per cent']}% off.",
        doomed,
        published.substitute(r < m),
        abs(near["I"] - best["I"]) < 1e-6,
    ),
)

# %% [markdown]
# ## What the paper missed
#
# ### Whom the toxicant kills
#
# The paper rightly puts the extinction in Figure 1 down to $r < m$, but concludes that the prey
# would survive without the toxicant. We have seen that the toxicant never decides that. It can,
# though, thin the prey out until the predators starve.
#
# Predator $Y$ can invade only if $I > d_2/e_1$. Put $I$ at that level with no predators, and solve
# the other equations in turn for $W$, $S$, $U$ and $\pi$. With $g = m + \lambda I/(1 + I)$ as
# before:
#
# $$W = \frac{r(1 - S/K) - g}{\sigma_1}, \qquad S = \frac{I\,\big(d_1\sigma_1 + \sigma_2(r - g)\big)}{\sigma_1g + \sigma_2rI/K}, \qquad \pi^* = d_5W\Big(1 + \frac{d_4}{\sigma_3(S + I)}\Big).$$
#
# This critical input $\pi^*$ has a meaning only where $S$ and $W$ come out positive. It is exact as
# the point at which predators can no longer invade. That they do die out beyond it, we check by
# simulation.

# %%
S_c = I * (d1 * sigma1 + sigma2 * (r - force)) / (sigma1 * force + sigma2 * r * I / K)
W_c = (r * (1 - S_c / K) - force) / sigma1
U_c = d5 * W_c / (sigma3 * (S_c + I))
pi_star = (d5 * W_c * (1 + d4 / (sigma3 * (S_c + I)))).subs(I, d2 / e1)
solves = ee.compare(
    model.rhs.subs({**alone, S: S_c, W: W_c, U: U_c}).subs({I: d2 / e1}).subs(pi, pi_star),
    sp.zeros(6, 1),
)
critical, critical_printed = (case.substitute(pi_star) for case in readings(lively))
Table.of(
    {
        "critical input for (14) with r = 2": critical,
        "as a decimal": float(critical),
        "with sigma1 in (6)": float(critical_printed),
    }
)

# %%
diagram = ee.bifurcations(lively, "pi", (0.01, 0.3), seeds=3)
caption = (
    "All equilibria against the input of toxicant, for (14) with r = 2. Both predators are "
    "lost at the same input, since they need the same I. The prey remain. Below that input "
    "either predator can win, so Y and Z each have two stable branches."
)
paper.figure("bifurcations", diagram.plot(state=["S", "I", "Y", "Z"]), caption)

# %%
[loss] = diagram.points
present = {
    value: {
        ee.sweep(case, {"pi": value}, 3000, progress=False).outcome.item()
        for case in readings(lively)
    }
    for value in (0.1, 0.2)
}
paper.record(
    "toxicant",
    Check.symbolic(
        "With (14) the prey die out with or without it, because r < m.",
        not (doomed and published.substitute(r < m)),
    ),
    instead=Check.numeric(
        "No input kills prey with r > m (proved). The toxicant decides whether predators "
        f"survive: for (14) with r = 2 the critical input is pi = {float(critical):.6g}, or "
        f"{float(critical_printed):.6g} with sigma1 in (6). In both readings a predator "
        "survives at pi = 0.1, and only the prey at pi = 0.2.",
        persist,
        solves,
        abs(loss.value - critical) < 1e-8,
        present == {0.1: {"S, I, Z, U, W: steady"}, 0.2: {"S, I, U, W: steady"}},
    ),
)

# %% [markdown]
# The map shows both thresholds. The prey's is a vertical line: it does not depend on the input.

# %%
across, up = np.linspace(0.53, 3.47, 43), np.linspace(0.005, 0.395, 40)
outcomes = ee.sweep(model, {"r": across[:, None], "pi": up[None, :]}, 3000, progress=False)
ax = outcomes.plot(thresholds={"r = m": r - m, "critical input": pi - pi_star})
paper.figure(
    "regimes",
    ax,
    "What is present at t = 3000, against the prey's growth rate and the input of toxicant, "
    "the rest as in (14). From our start it is Z that wins. Grey cells, next to the critical "
    "input, are still changing.",
)

# %% [markdown]
# ### The two predators
#
# In (14) the predators gain and die at the same rates, $e_1 = e_2$ and $d_2 = d_3$. Then the ratio
# $Q = \alpha_2Y/(\alpha_1Z)$ obeys
#
# $$\dot Q = \alpha_1Z\,Q\,(Q - 1),$$
#
# whatever the prey and the toxicant do. If $Q$ starts above 1 it keeps growing. Either it grows
# without bound, and $Z \to 0$ since $Y$ is bounded; or it stays bounded, which needs
# $\int Z\,dt < \infty$, and since $\dot Z$ is bounded, again $Z \to 0$. Below 1, likewise,
# $Y \to 0$. So **the predator that starts behind is lost**, where $Y$ is behind if
# $\alpha_2Y < \alpha_1Z$. An equilibrium with both lies on the line $Q = 1$, and is unstable.

# %%
Q = alpha2 * Y / (alpha1 * Z)
Check.symbolic(
    "The equation for Q.",
    ee.compare(alpha1 * Z * Q * (Q - 1), model.rate_of(Q).subs({e2: e1, d3: d2})),
)

# %%
rich = clean.with_parameters(r=2)
ax = plots.panels(height=4)
for Y0, Z0 in [(4, 1), (4, 3), (4, 3.7), (3, 3), (2, 3), (1, 3), (0.5, 0.3), (0.3, 0.5)]:
    run = ee.simulate(rich.with_initial(S=10, Y=Y0, Z=Z0), np.geomspace(1e-3, 200, 150))
    winner = "Y" if run.final["Y"] > run.final["Z"] else "Z"
    ax.plot(run["Y"], run["Z"], label=f"{winner} wins", **plots.line_style("YZ".index(winner)))
    ax.plot(Y0, Z0, "k^", label="start")
ax.plot([0, 5], [0, 5 * float(rich.substitute(alpha2 / alpha1))], "k:", label="Q = 1")
ax.set(
    xlabel=plots.label(clean, "Y"), ylabel=plots.label(clean, "Z"), xlim=(-0.1, 6), ylim=(-0.1, 6)
)
plots.shared_legend(ax)
paper.figure(
    "competition",
    ax,
    "The two predators without toxicant, for (14) with r = 2, from S = 10 and I = 1. No run "
    "crosses the dotted line; each heads off along an axis, where one predator is gone.",
)

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run hincal -p r 2 -p pi 0.1 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 401))
paper.figure(
    "your-run",
    run.plot(states=["S", "I", "Y", "Z"]),
    f"The populations with {rounded(yours.parameters)}.",
)
paper.keep("your-equilibria", ee.equilibria(yours))

# %% [markdown]
# In JupyterLab the panel below is live. Choose either model; the presets hold each figure and
# counterexample above.

# %%
ee.explore({"With the toxicant": yours, "Without the toxicant": clean})
