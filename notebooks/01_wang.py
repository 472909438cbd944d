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
# # Wang, Zhang and Jin: disease in both prey and predator
#
# L. Wang, F. Zhang and C. Jin (2017), *Analysis of an eco-epidemiological model with disease in the
# prey and predator*, International Journal of Mathematical Research 6(1), 22–28,
# doi:10.18488/journal.24.2017.61.22.28.
#
# **Findings**
#
# 1. The main theorem, that coexistence is globally stable, is **false**. With small rational values
#    the equilibrium $(2, 2, 1, 1)$ is unstable, and simulated runs settle on a cycle around it.
# 2. It becomes true if predators catch sick prey at least as easily as healthy prey, $k_2 \ge k_1$.
#    We prove this, locally and **globally**.
# 3. For $k_2 < k_1$, coexistence loses stability on a Hopf surface, which we give in closed form.
#    Even where it is stable, the outcome can depend on the start.
# 4. There are seven equilibria, not five, and the formulas for two of the five are off.
# 5. The stability conditions for $E_1$ and $E_3$ each lack an inequality.
#
# Our copy of the paper is machine-extracted text, and formulas are as printed in that copy. The
# paper has no simulations, so all values and figures are ours. Each boxed verdict is computed by
# the cell above it.

# %%
import numpy as np
import sympy as sp
from scipy.signal import find_peaks

import ecoepi as ee
from ecoepi import Check, Table, rounded
from ecoepi.views import plots

paper = ee.Paper("wang")
model = ee.load("wang")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn), and no verdict depends on them.

# %% tags=["parameters"]
r = 2
K = 5
beta1 = 0.2
beta2 = 0.2
k1 = 0.2
k2 = 0.3
theta = 0.5
d0 = 0.1
d1 = 0.1
d2 = 0.2
Sx_0 = 3
Ix_0 = 1
Sy_0 = 1.5
Iy_0 = 0.5
t_end = 200

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
Sx, Ix, Sy, Iy = states = model.system.states
r, K, beta1, beta2, k1, k2, theta, d0, d1, d2 = model.system.parameters

# %% [markdown]
# ## The biology
#
# Prey and predators each have a disease of their own, caught by contact and never cured. Sick prey
# do not breed, but they still use up food. Sick predators are too weak to hunt. Healthy predators
# take healthy prey at the rate $k_1$ and sick prey at the rate $k_2$.
#
# Everything will turn on which of those two is larger. A sick animal that is slow to flee has
# $k_2 > k_1$. One that tastes bad, or hides, has $k_2 < k_1$.

# %%
boxes = {"Sx": (0, 2), "Ix": (4, 2), "Sy": (0, 0), "Iy": (4, 0)}
flows = [
    ((-3.2, 2), "Sx", "$rS_x(1-(S_x+I_x)/K)$", "birth or death"),
    ("Sx", "Ix", r"$\beta_1S_xI_x$", "infection"),
    ("Ix", (6.2, 2), "$d_0I_x$", "birth or death"),
    ("Sx", "Sy", "$k_1S_xS_y$", "predation"),
    ("Ix", "Sy", "$k_2I_xS_y$", "predation"),
    ("Sy", "Iy", r"$\beta_2S_yI_y$", "infection"),
    ("Sy", (-2.2, 0), "$d_1S_y$", "birth or death"),
    ("Iy", (6.2, 0), "$d_2I_y$", "birth or death"),
]
caption = (
    "The flows of the model. Predation arrows show what the prey lose; predators gain theta "
    "times as much."
)
paper.figure("flows", plots.flow_diagram(model, boxes, flows), caption)

# %% [markdown]
# ## The model

# %%
model

# %% [markdown]
# Each rate is its own state times a *per-capita* rate $g$, and each $g$ is linear. So this is a
# Lotka–Volterra system of four species, $\dot X_i = X_i\,g_i$ with $g = b + AX$. It follows at once
# that a positive population stays positive, and that an absent one stays absent. Here
# $X = (S_x, I_x, S_y, I_y)$, all parameters are positive, and the matrix $A$ of interactions is:

# %%
g = sp.Matrix([sp.expand(f / state) for f, state in zip(model.rhs, states, strict=True)])
A = g.jacobian(states)
A

# %% [markdown]
# Solutions are bounded too. Count a predator as the $1/\theta$ prey that it cost, so that predation
# cancels in $T = S_x + I_x + (S_y + I_y)/\theta$. With $n = \min(d_0, d_1, d_2)$,
#
# $$\frac{K(r+n)^2}{4r} - \dot T - nT = \frac{r}{K}\Big(S_x - \frac{K(r+n)}{2r}\Big)^2 + \frac{r}{K}S_xI_x + (d_0 - n)I_x + \frac{(d_1 - n)S_y + (d_2 - n)I_y}{\theta} \ \ge 0,$$
#
# so $T$ falls whenever it exceeds $K(r+n)^2/(4rn)$, and $\limsup T$ is at most that.


# %%
n = sp.Symbol("n")
T = Sx + Ix + (Sy + Iy) / theta
slack = (
    r / K * ((Sx - K * (r + n) / (2 * r)) ** 2 + Sx * Ix)
    + (d0 - n) * Ix
    + ((d1 - n) * Sy + (d2 - n) * Iy) / theta
)
Check.symbolic(
    "The identity above.", ee.compare(K * (r + n) ** 2 / (4 * r) - model.rate_of(T) - n * T, slack)
)

# %% [markdown]
# ## Equilibria
#
# At an equilibrium each species is either absent or has $g_i = 0$. That gives $2^4$ linear systems.
# Nothing persists without healthy prey, and sick predators need healthy ones, which leaves seven.
# We keep the paper's names $E_0$ to $E_4$, and call the other two $E_5$ and $E_6$.

# %%
present = {
    "E0": [],
    "E1": ["Sx"],
    "E2": ["Sx", "Ix"],
    "E3": ["Sx", "Ix", "Sy"],
    "E4": ["Sx", "Ix", "Sy", "Iy"],
    "E5": ["Sx", "Sy"],
    "E6": ["Sx", "Sy", "Iy"],
}
forms = ee.closed_form_equilibria(model)
E = {name: forms.having(*species)[0] for name, species in present.items()}
Table({"name": name, **E[name].state} for name in ("E0", "E1", "E2", "E5", "E6"))

# %% [markdown]
# $E_5$ is the plain predator–prey equilibrium, with no disease at all. At $E_6$ only the predators
# are diseased. Both are easy to meet.

# %%
example = ee.equilibria(model)
unlisted = [e for e in example if e.state["Sy"] > 0 and e.state["Ix"] == 0]
paper.record(
    "equilibria",
    Check.exact(
        "With our values there are also "
        f"{' and '.join(rounded(list(e.exact.values())) for e in unlisted)}.",
        not unlisted,
    ),
    instead=Check.symbolic(
        "There are seven: E5 = (Sx, 0, Sy, 0) and E6 = (Sx, 0, Sy, Iy) are missing. (If k1 = "
        "k2, E3 is absent or, for one value of d1, a line of equilibria.)",
        len(forms) == len(present),
        not forms.unsolved,
    ),
)

# %% [markdown]
# Now the printed formulas, beside ours. First $E_2$, where the disease holds the prey down and
# there are no predators.

# %%
printed = {"Sx": d0 / beta1, "Ix": r * (beta1 * K - d0) / (beta1 * (beta1 * K + r))}
e2 = ee.compare(printed, {name: E["E2"].state[name] for name in printed})
e2

# %%
[condition] = E["E2"].conditions
same = ee.compare(beta1 * K - d0, condition.lhs)
paper.record(
    "e2-formula", Check.symbolic("The coordinates and the condition are as printed.", e2, same)
)

# %% [markdown]
# At $E_3$ the predators are healthy. In our copy, the first equation of Case III has the single
# term $\beta S_xS_y$ where the model has $\beta_1S_xI_x + k_1S_xS_y$, and the results differ from
# ours.

# %%
below = K * beta1**2 + 2 * k2 * r
printed = {
    "Sx": K * (beta1 * d0 + k2 * r) / below,
    "Ix": (d1 * (below - k1 * r) - theta * K * k1 * (beta1 * d0 + k2 * r)) / (k2 * theta * below),
    "Sy": (beta1 * theta * K * (beta1 * d0 + k2 * r) + beta1 * r * d1 - d0 * theta * below)
    / (k2 * theta * below),
}
ee.compare(printed, {name: E["E3"].state[name] for name in printed})

# %% [markdown]
# Both $E_3$ and $E_4$ are easier to read one coordinate after another. The check below puts these
# short forms back into the equations. It also tries the printed formulas on values for which the
# equilibrium exists.


# %%
def solves(steps: dict) -> Check:
    """Whether coordinates, each given in terms of the earlier ones, make every rate vanish."""
    return ee.compare(model.rhs.subs(list(steps.items())[::-1]), sp.zeros(4, 1))


def lands_on(name: str, formulas: dict, case: ee.Model) -> Check:
    """Whether printed formulas give the equilibrium that `case` really has."""
    [actual] = ee.equilibria(case).having(*present[name])
    theirs = [case.substitute(sp.S(formulas.get(state, 0))) for state in case.states]
    ours = list(actual.exact.values())
    detail = (
        f"With {rounded(case.parameters)}, the formulas give {rounded(theirs)}, but {name} = "
        f"{rounded(ours)}."
    )
    return Check.exact(detail, theirs == ours)


# %%
short_E3 = {
    Sx: (d1 * (r + beta1 * K) - theta * K * (k1 * d0 + k2 * r)) / (r * theta * (k1 - k2)),
    Ix: (d1 / theta - k1 * Sx) / k2,
    Sy: (beta1 * Sx - d0) / k2,
    Iy: 0,
}
right = (
    "Sx = (d1 (r + beta1 K) - theta K (k1 d0 + k2 r))/(r theta (k1 - k2)), Ix = (d1/theta - "
    "k1 Sx)/k2 and Sy = (beta1 Sx - d0)/k2. E3 exists exactly when d0/beta1 < Sx < d1/(k1 "
    "theta)."
)
tried = lands_on("E3", printed, model.with_preset("E3: disease in prey only"))
paper.record("e3-formula", tried, correction=Check.symbolic(right, solves(short_E3)))

# %% [markdown]
# At $E_4$ all four coexist. Our copy has a bare $k$ in $S_x$, which we read as $k_2$. The printed
# $I_x$ is right when $K = 1$. The printed $I_y$ and the existence condition lack $d_1$, though a
# large $d_1$ must remove the predators.

# %%
spare = K * beta1 * beta2 - d0 * beta2 - k2 * d2
printed = {
    "Sx": (k2 * d2 + beta2 * d0) / (beta1 * beta2),
    "Ix": (r * spare - k1 * beta1 * d2) / ((r + beta1) * beta1 * beta2),
    "Sy": d2 / beta2,
    "Iy": (k1 * theta * (d0 * beta2 + d0 * beta1 * beta2 + k2 * d2 * r) + k2 * theta * r * spare)
    / (beta1**3 * (r + beta1)),
}
ee.compare(printed, E["E4"].state)

# %%
short_E4 = {
    Sy: d2 / beta2,
    Sx: (d0 + k2 * Sy) / beta1,
    Ix: (r * (K - Sx) - K * k1 * Sy) / (r + beta1 * K),
    Iy: (theta * (k1 * Sx + k2 * Ix) - d1) / beta2,
}
right = (
    "Sy = d2/beta2, Sx = (d0 + k2 Sy)/beta1, Ix = (r (K - Sx) - K k1 Sy)/(r + beta1 K) and Iy "
    "= (theta (k1 Sx + k2 Ix) - d1)/beta2. E4 exists exactly when both Ix and Iy are positive."
)
tried = lands_on("E4", printed, model)
paper.record("e4-formula", tried, correction=Check.symbolic(right, solves(short_E4)))

# %% [markdown]
# ## Stability
#
# ### The Jacobian
#
# The product rule gives $J = \operatorname{diag}(g) + \operatorname{diag}(X)\,A$. At an
# equilibrium, the row of an absent species holds only its $g_i$, which is therefore an eigenvalue:
# the rate at which that species would *invade*. The species present have $g_i = 0$, and contribute
# the block $\operatorname{diag}(X)\,A$.


# %%
def jacobian_at(name: str) -> sp.Matrix:
    """The Jacobian at an equilibrium, with its positive coordinates left as symbols."""
    absent = {state: 0 for state in states if state.name not in present[name]}
    invasion = [g[i] if state in absent else 0 for i, state in enumerate(states)]
    return (sp.diag(*invasion) + sp.diag(*states) * A).subs(absent)


jacobian_at("E3")

# %% [markdown]
# The paper's general Jacobian is right. At $E_2$ and $E_3$ some entries are lost on the way. At
# $E_2$ that does no harm, and the paper's characteristic polynomial is right. In the code, `a` is
# $r/K$ and `c` is $r/K + \beta_1$.

# %%
a, c = r / K, r / K + beta1
printed = {
    "J": sp.Matrix(
        [
            [r - 2 * a * Sx - c * Ix - k1 * Sy, -c * Sx, -k1 * Sx, 0],
            [beta1 * Ix, beta1 * Sx - k2 * Sy - d0, -k2 * Ix, 0],
            [
                k1 * theta * Sy,
                k2 * theta * Sy,
                k1 * theta * Sx - d1 - beta2 * Iy + k2 * theta * Ix,
                -beta2 * Sy,
            ],
            [0, 0, beta2 * Iy, beta2 * Sy - d2],
        ]
    ),
    "J(E2)": sp.Matrix(
        [
            [-a * Sx, -c * Sx, 0, 0],
            [beta1 * Ix, 0, -k2 * Ix, 0],
            [0, 0, k1 * theta * Sx + k2 * theta * Ix, 0],
            [0, 0, 0, -d2],
        ]
    ),
    "J(E3)": sp.Matrix(
        [
            [-a * Sx, -c * Sx, 0, 0],
            [beta1 * Ix, 0, -k2 * Ix, 0],
            [0, k2 * theta * Sy, 0, -beta2 * Sy],
            [0, 0, 0, beta2 * Sy - d2],
        ]
    ),
}
jacobians = ee.compare(
    printed, {"J": model.jacobian, "J(E2)": jacobian_at("E2"), "J(E3)": jacobian_at("E3")}
)
jacobians

# %%
agree = [
    ee.compare(
        jacobian_at(name).subs(E[name].substitution), model.jacobian.subs(E[name].substitution)
    )
    for name in E
]
right = (
    "Entry (1,3) is -k1 Sx at both; (3,3) at E2 lacks -d1; and (3,1) at E3 is k1 theta Sy. "
    "The general Jacobian is right."
)
paper.record(
    "jacobian",
    jacobians,
    correction=Check.symbolic(right, ee.compare(printed["J"], model.jacobian), *agree),
)

# %% [markdown]
# ### The boundary equilibria
#
# An equilibrium is stable when no absent species can invade, and the block of those present passes
# the Routh–Hurwitz test. Most of the Hurwitz conditions are sums of positive terms, and so hold by
# themselves. The table keeps only what is left.


# %%
def without_positive_factors(product: sp.Expr) -> sp.Expr:
    return sp.Mul(*(part for part in sp.Mul.make_args(ee.tidy(product)) if not ee.positive(part)))


def must_be_positive(name: str) -> list[sp.Expr]:
    """The stability conditions at an equilibrium that do not hold by themselves."""
    J = jacobian_at(name)
    here = [i for i, state in enumerate(states) if state.name in present[name]]
    conditions = [-J[i, i] for i in range(4) if i not in here]
    if here:
        conditions += ee.routh_hurwitz(J.extract(here, here)).conditions.values()
    return [without_positive_factors(left) for left in conditions if not ee.positive(left)]


# %%
stable_if = {name: must_be_positive(name) for name in E if name != "E4"}
Table(
    {"name": name, "stable if these are positive": sp.Tuple(*rest)}
    for name, rest in stable_if.items()
)

# %% [markdown]
# $E_0$ needs $-1 > 0$, so it is never stable: rare prey always grow.

# %%
rates = jacobian_at("E0").diagonal()
paper.record(
    "e0-local",
    Check.symbolic(
        f"Its eigenvalues are {rounded(list(rates))}.", ee.positive(rates[0], *-rates[:, 1:])
    ),
)

# %% [markdown]
# $E_1$ has two conditions. The paper keeps out the disease, but not the predators.

# %%
[axial] = ee.equilibria(invaded := model.with_preset("Predators invade E1")).having("Sx")
paper.record(
    "e1-local",
    Check.exact(
        f"With {rounded(invaded.parameters)}, beta1 K < d0, yet E1 has the eigenvalue "
        f"{axial.value(g[2]):g}.",
        axial.stability == "stable" or invaded.substitute(beta1 * K >= d0),
    ),
    instead=Check.symbolic(
        "E1 is stable when beta1 K < d0 and k1 theta K < d1, and unstable if either is reversed.",
        ee.compare(
            sp.Matrix(stable_if["E1"]).subs(Sx, K), sp.Matrix([d0 - beta1 * K, d1 - k1 * theta * K])
        ),
    ),
)

# %% [markdown]
# $E_2$ has one, and the paper has it right.

# %%
same = ee.compare(sp.Matrix(stable_if["E2"]), sp.Matrix([d1 - k1 * theta * Sx - k2 * theta * Ix]))
paper.record(
    "e2-local",
    Check.symbolic(
        "The prey block is always stable, and this is the condition that predators cannot invade.",
        same,
    ),
)

# %% [markdown]
# $E_3$ has two. The second, $k_2 > k_1$, comes from the constant term of the cubic, and is lost
# with the two entries that hold $k_1$. Where $k_2 < k_1$, $E_3$ is a saddle whenever it exists. (We
# test the claim at the true $E_3$, since the printed point is in general no equilibrium.)

# %%
[saddle] = ee.equilibria(picky := model.with_preset("E3 is a saddle")).having("Sx", "Ix", "Sy")
paper.record(
    "e3-local",
    Check.exact(
        f"With {rounded(picky.parameters)}, E3 = {rounded(list(saddle.exact.values()))} has "
        f"beta2 Sy < d2 and is {saddle.stability}.",
        saddle.stability == "stable" or saddle.value(beta2 * Sy - d2) >= 0,
    ),
    instead=Check.symbolic(
        "E3 is stable when beta2 Sy < d2 and k2 > k1, and unstable if either is reversed.",
        ee.compare(sp.Matrix(stable_if["E3"]), sp.Matrix([d2 - beta2 * Sy, k2 - k1])),
    ),
)

# %% [markdown]
# ### The argument for Theorem 2
#
# Theorem 2 says that the positive equilibrium attracts every positive start. (Its statement has 0
# for the last coordinate; we follow its proof, where all four are positive.)
#
# The proof uses Volterra's function $V = \sum_i m_i\,h(X_i)$, where
# $h(X) = X - X^* - X^*\ln(X/X^*)$ is zero at the equilibrium value $X^*$ and positive elsewhere.
# Write $u = X - X^*$, so that $u_1 = S_x - S_x^*$, $u_2 = I_x - I_x^*$, and so on. Then $g = Au$,
# and $\dot V = \sum_{ij} m_iA_{ij}u_iu_j$.
#
# Here only $u_1$ has a square term. A cross term $u_iu_j$ takes either sign, and can be outweighed
# only if both $u_i^2$ and $u_j^2$ are there. So $\dot V \le 0$ needs every cross term to vanish:
# four equations for the weights.

# %%
m = sp.symbols("m1:5")
form = sp.diag(*m) * A + A.T * sp.diag(*m)
cross = {
    f"u{i + 1} u{j + 1}": sp.factor(form[i, j])
    for i in range(4)
    for j in range(i + 1, 4)
    if form[i, j] != 0
}
Table.of(cross)

# %% [markdown]
# The paper states the same four equations. Its weights are $m_2 = (r/K + \beta_1)\,m_1/\beta_1$
# and, as we read our copy, $m_3 = m_4 = m_1/\theta$. They satisfy three of the four.

# %%
theirs = {m[1]: c / beta1 * m[0], m[2]: m[0] / theta, m[3]: m[0] / theta}
Table.of({term: sp.factor(value.subs(theirs)) for term, value in cross.items()})

# %% [markdown]
# No other choice does better. The last three equations force $m_1 = m_2$, and the first then says
# $m_1r/K = 0$.

# %%
[weights] = sp.solve(list(cross.values())[1:], m[1:], dict=True)
left_over = sp.factor(cross["u1 u2"].subs(weights))
paper.record(
    "lyapunov",
    Check.symbolic(
        f"Cancelling three cross terms leaves the fourth with the coefficient {left_over}.",
        not ee.positive(-left_over),
    ),
    instead=Check.symbolic(
        "No positive weights make Volterra's function a Lyapunov function here, for any "
        "parameter values.",
        ee.positive(-left_over),
        all(form[i, i] == 0 for i in (1, 2, 3)),
        not ee.volterra_weights(model),
    ),
)

# %% [markdown]
# ### Local stability of coexistence
#
# A failed proof need not mean a false theorem, so we turn to the eigenvalues. For the quartic
# $\lambda^4 + a_1\lambda^3 + a_2\lambda^2 + a_3\lambda + a_4$, stability needs $a_1$, $a_2$, $a_4$
# and $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4$ to be positive. The first three always are. With
# $F = k_1S_x + k_2I_x$, the food of one predator, the fourth is
#
# $$D_3 = \frac{r^2\theta S_x^2S_y}{K^2}\,\Big[\,\beta_2^2\,k_1S_yI_yF \;+\; (k_2 - k_1)\,k_2I_x\,\Big(\beta_1\big(\tfrac{r}{K} + \beta_1\big)S_xI_x + \theta k_1S_yF\Big)\Big].$$

# %%
hurwitz = ee.routh_hurwitz(jacobian_at("E4")).conditions
F = k1 * Sx + k2 * Ix
damping = beta2**2 * k1 * Sy * Iy * F
selection = k2 * Ix * (beta1 * c * Sx * Ix + theta * k1 * Sy * F)
local = Check.symbolic(
    "E4 is locally stable whenever k2 >= k1.",
    ee.positive(hurwitz["a1"], hurwitz["a2"], hurwitz["a4"], damping, selection),
    ee.compare(hurwitz["D3"], a**2 * theta * Sx**2 * Sy * (damping + (k2 - k1) * selection)),
)
local

# %% [markdown]
# If $k_2 < k_1$ the second term is negative, and it wins when sick predators are few. Where $D_3$
# changes sign, a pair of eigenvalues crosses the imaginary axis: a Hopf bifurcation.
#
# The surface where that happens has a closed form. The death rate $d_1$ appears in no coordinate of
# $E_4$ but $I_y = (\theta F - d_1)/\beta_2$, and $D_3$ grows linearly with $I_y$. So $E_4$ is
# stable for $d_1 < d_H$ and unstable above, where
#
# $$d_H = \theta F - \frac{(k_1 - k_2)\,k_2I_x\,\big(\beta_1(r/K + \beta_1)S_xI_x + \theta k_1S_yF\big)}{\beta_2\,k_1S_yF},$$
#
# with $S_x$, $I_x$ and $S_y$ taken at $E_4$. Since $E_4$ exists only for $d_1 < \theta F$, the
# surface is met only if $k_2 < k_1$. If $d_H \le 0$, no death rate makes $E_4$ stable.

# %%
threshold = theta * F - (k1 - k2) * selection / (beta2 * k1 * Sy * F)
bracket = (damping + (k2 - k1) * selection).subs(Iy, short_E4[Iy])
on_surface = ee.compare(bracket, beta2 * k1 * Sy * F * (threshold - d1))

at_E4 = E["E4"].substitution
d_H = threshold.xreplace(at_E4)
Check.symbolic("D3 is a positive multiple of d_H - d1.", on_surface)

# %% [markdown]
# ### The counterexample
#
# Let predators prefer healthy prey, two to one.

# %%
counter = model.with_preset("Counterexample to Theorem 2")
[E4] = ee.equilibria(counter).having(*present["E4"])
Table([counter.parameters])

# %%
Table.of(
    {
        "E4": sp.Tuple(*E4.exact.values()),
        **{name: counter.substitute(value, E4.exact) for name, value in hurwitz.items()},
        "d_H": counter.substitute(d_H),
    }
)

# %% [markdown]
# $D_3$ is negative, in exact arithmetic, and that alone refutes the theorem. Simulation shows what
# happens instead. A run that starts beside $E_4$ spirals away from it, and one that starts far off
# comes in to meet the same cycle.

# %%
starts = {"from beside E4": 1.1, "from far off": 3}
runs = {
    title: ee.simulate(
        counter.with_initial(E4.exact).with_initial(Sy=predators), np.linspace(0, 5000, 20001)
    )
    for title, predators in starts.items()
}
cycle = ee.simulate(counter.with_initial(runs["from far off"].final), np.linspace(0, 40, 201))

# %%
left, right = plots.panels(1, 2, height=3.6)
for index, (title, run) in enumerate(runs.items()):
    peaks = find_peaks(run["Sy"])[0]
    left.plot(run.t[peaks], run["Sy"][peaks], label=title, **plots.line_style(index))
    right.plot(run["Sx"][:600], run["Ix"][:600], linewidth=0.8, **plots.line_style(index))
left.set(xlabel="time", ylabel="height of each peak of Sy")
right.plot(cycle["Sx"], cycle["Ix"], color="black", linewidth=2, label="limit cycle")
right.plot(E4.state["Sx"], E4.state["Ix"], "o", color="black", mfc="white", label="E4, unstable")
right.set(xlabel=plots.label(model, "Sx"), ylabel=plots.label(model, "Ix"))
plots.shared_legend([left, right])
caption = (
    "The counterexample to Theorem 2. Left: a small oscillation grows and a large one "
    "shrinks, to the same height. Right: the first few turns of each, and the limit cycle "
    "between them."
)
paper.figure("counterexample", [left, right], caption)

# %% [markdown]
# ### The repaired theorem
#
# For $k_2 \ge k_1$ we can prove global stability. Volterra's function nearly works.
# With weights $(1, 1, 1/\theta, 1/\theta)$ predation cancels, and writing
# $a = r/K$,
#
# $$\dot V = -a\,u_1(u_1 + u_2).$$
#
# We want a correction that mends the cross term without bringing the predators back in. Predation
# changes $\ln S_x$ and $\ln I_x$ in the ratio $k_1 : k_2$, so it leaves
# $\rho = k_2\ln S_x - k_1\ln I_x$ alone:
#
# $$\dot\rho = -\ell, \qquad \ell = \alpha_1u_1 + \alpha_2u_2, \qquad \alpha_1 = k_2a + k_1\beta_1, \quad \alpha_2 = k_2(a + \beta_1).$$
#
# In the $(S_x, I_x)$ plane, a level curve of $\rho$ is $I_x = CS_x^{k_2/k_1}$, which rises from the
# origin. The line $\ell = 0$ falls through $(S_x^*, I_x^*)$. So they meet exactly once, and at an
# angle. Call the value of $S_x$ there $\sigma(\rho)$. It is smooth and increasing, and equals
# $S_x^*$ at $\rho^*$, the value of $\rho$ at $E_4$. Define
#
# $$W = V - \frac{a}{\alpha_2}\int_{\rho^*}^{\rho}\big(\sigma(s) - S_x^*\big)\,ds .$$
#
# The picture shows $\sigma$, and a second line that Step 2 will need.

# %%
sketch = model.with_parameters(k2=0.4, beta1=0.15)
[centre] = ee.equilibria(sketch).having(*present["E4"])
S0, I0 = centre.state["Sx"], centre.state["Ix"]
power = centre.value(k2 / k1)
slopes = {r"$\sigma$": centre.value((k2 * a + k1 * beta1) / (k2 * c)), r"$\mu$": 1 / power}
prey = np.linspace(0, 5.5, 551)
level = 0.3 * I0 * (prey / S0) ** power

# %%
ax = plots.panels(height=3.4)
ax.plot(prey, level, color="black", label=r"a level curve, with $\rho > \rho^*$")
for index, (name, title) in enumerate(
    zip(slopes, [r"$\ell = 0$", "$k_1u_1 + k_2u_2 = 0$"], strict=True)
):
    line = I0 - slopes[name] * (prey - S0)
    ax.plot(prey, line, label=title, **plots.line_style(index))
    meeting = np.interp(0, level - line, prey)
    ax.vlines(meeting, 0, np.interp(meeting, prey, level), color="grey", linewidth=0.8)
    ax.annotate(name, (meeting, 0), (-11, 4), textcoords="offset points")
ax.plot(S0, I0, "o", color="black", label="E4")
ax.set(
    xlim=(2.5, 4.7), ylim=(0, 1.4), xlabel=plots.label(model, "Sx"), ylabel=plots.label(model, "Ix")
)
ax.legend()
caption = (
    "The construction, for k2 = 2 k1. A rising level curve meets the steeper line first, so "
    "sigma lies between the equilibrium value of Sx and mu."
)
paper.figure("construction", ax, caption)

# %% [markdown]
# **Step 1: $W$ never increases.** By the chain rule,
# $\dot W = \dot V + (a/\alpha_2)(\sigma - S_x^*)\,\ell$. Put $u_2 = (\ell - \alpha_1u_1)/\alpha_2$
# into $\dot V$, and use $\alpha_2 - \alpha_1 = \beta_1(k_2 - k_1)$:
#
# $$\dot W = -\frac{a\,\beta_1(k_2 - k_1)}{\alpha_2}\,u_1^2 \;-\; \frac{a}{\alpha_2}\,\ell\,\big(S_x - \sigma(\rho)\big).$$
#
# Along a level curve of $\rho$, $\ell$ grows with $S_x$ and is zero at $S_x = \sigma$. So $\ell$
# and $S_x - \sigma$ have the same sign, and $\dot W \le 0$ whenever $k_2 \ge k_1$.

# %%
star, sigma = sp.symbols("S_x^* I_x^* S_y^* I_y^*"), sp.Symbol("sigma")
u = sp.Matrix(states) - sp.Matrix(star)
logarithmic_rates = A * u  # each d(ln X)/dt = g, written about the equilibrium
alpha1, alpha2 = k2 * a + k1 * beta1, k2 * c
ell = alpha1 * u[0] + alpha2 * u[1]

V_rate = u.dot(sp.diag(1, 1, 1 / theta, 1 / theta) * logarithmic_rates)
rho_rate = k2 * logarithmic_rates[0] - k1 * logarithmic_rates[1]
W_rate = V_rate - a / alpha2 * (sigma - star[0]) * rho_rate
step1 = ee.compare(
    {
        "dV/dt": -a * u[0] * (u[0] + u[1]),
        "d(rho)/dt": -ell,
        "dW/dt": -a * (beta1 * (k2 - k1) * u[0] ** 2 + ell * (Sx - sigma)) / alpha2,
    },
    {"dV/dt": V_rate, "d(rho)/dt": rho_rate, "dW/dt": W_rate},
)
Check.symbolic("The three derivatives above.", step1)

# %% [markdown]
# **Step 2: $W$ keeps a fixed share of $V$.** The integral is never negative, since $\sigma - S_x^*$
# has the sign of $s - \rho^*$. So $W \le V$, and we must show that we have not taken away too much.
#
# Let $M(\rho)$ be the least value of $h(S_x) + h(I_x)$ on a level curve, so that $M \le V$ and
# $M(\rho^*) = 0$. In the coordinates $(\ln S_x, \ln I_x)$ that sum is convex, with gradient
# $(u_1, u_2)$, and $\rho$ is linear, with gradient $(k_2, -k_1)$. At the minimum the two gradients
# are parallel, which puts it on the line $k_1u_1 + k_2u_2 = 0$. Call the value of $S_x$ there
# $\mu(\rho)$. The ratio of the gradients, Lagrange's multiplier, is the slope of $M$:
#
# $$M'(\rho) = \frac{\mu - S_x^*}{k_2}.$$
#
# Both lines pass through the equilibrium, and $\ell = 0$ is at least as steep, since
# $\alpha_1/\alpha_2 \ge k_1/k_2$ when $k_2 \ge k_1$. A rising curve therefore meets it nearer to
# $S_x^*$, on either side: $\sigma$ lies between $S_x^*$ and $\mu$. So
#
# $$0 \ \le\ \int_{\rho^*}^{\rho}(\sigma - S_x^*)\,ds \ \le\ \int_{\rho^*}^{\rho}(\mu - S_x^*)\,ds \ =\ k_2M(\rho) \ \le\ k_2V,$$
#
# and since $ak_2/\alpha_2 = a/(a + \beta_1)$,
#
# $$\frac{\beta_1}{a + \beta_1}\,V \ \le\ W \ \le\ V .$$
#
# Now $V$ grows without limit as any state tends to zero or to infinity. So $W$ is zero only at
# $E_4$, and by Step 1 each solution stays in a compact set of positive states.

# %%
# Follow the minimum along its line, on which Sx = mu. Then M' is a ratio of two derivatives.
mu = sp.Symbol("mu")
lowest = (mu, star[1] - k1 / k2 * (mu - star[0]))
M = sum(X - Xs - Xs * sp.log(X / Xs) for X, Xs in zip(lowest, star[:2], strict=True))
rho = k2 * sp.log(lowest[0]) - k1 * sp.log(lowest[1])
step2 = Check.symbolic(
    "M' and the share kept are as stated, and the difference of slopes has the sign of k2 - k1.",
    ee.compare(M.diff(mu), (mu - star[0]) / k2 * rho.diff(mu)),
    ee.compare(1 - a * k2 / alpha2, beta1 / (a + beta1)),
    ee.compare(alpha1 / alpha2 - k1 / k2, (k2 - k1) * a / alpha2),
)
step2

# %% [markdown]
# **Step 3: only $E_4$ keeps $\dot W = 0$.** Take a solution along which $\dot W = 0$ for all time.
# Neither term of $\dot W$ is positive, so both vanish, and the second does so only where
# $\ell = 0$. Then $\rho$ is constant, and the prey sit at the one point where that level curve
# meets the line. Next $\dot I_x = 0$ fixes $S_y$, and $\dot S_y = 0$ fixes $I_y$. So the solution
# is a positive equilibrium, and there is only one because $\det A \ne 0$.
#
# LaSalle's principle says that a solution confined to a compact set approaches those on which
# $\dot W$ stays zero. With the identities checked above, that completes the proof.
#
# > **Theorem.** If $E_4$ exists and $k_2 \ge k_1$, it is globally asymptotically stable among positive starts.

# %%
repaired = Check.symbolic(
    "If k2 >= k1, E4 is locally and globally stable, by a Volterra function corrected with a "
    "function of k2 ln Sx - k1 ln Ix. If k2 < k1, it is locally stable below a Hopf surface "
    "d1 = d_H, known in closed form, and unstable above it.",
    local,
    step1,
    step2,
    ee.positive(A.det()),
    on_surface,
)

# %%
D3 = counter.substitute(hurwitz["D3"], E4.exact)
printed = Check.exact(
    f"With {rounded(counter.parameters)}, E4 = {rounded(list(E4.exact.values()))} has the "
    f"Hurwitz determinant D3 = {D3}, so it is {E4.stability}.",
    D3 > 0,
)
paper.record("e4-global", printed, instead=repaired)

# %% [markdown]
# ### All seven together
#
# In each row, the states in a condition are that equilibrium's own coordinates. If one of the
# stability inequalities is reversed, the equilibrium is unstable.

# %%
exists = {name: E[name].conditions for name in E}
exists["E3"] = [short_E3[Sy] * k2 > 0, short_E3[Ix] * k2 > 0]
exists["E4"] = [sp.numer(short_E4[Ix]) > 0, short_E4[Iy] * beta2 > 0]
stable = {name: [condition > 0 for condition in rest] for name, rest in stable_if.items()}
stable["E4"] = [d1 < sp.Symbol("d_H")]


def in_words(conditions: list) -> sp.Basic | str:
    return {sp.true: "always", sp.false: "never"}.get(sp.And(*conditions), sp.And(*conditions))


Table(
    {
        "name": name,
        "present": ", ".join(present[name]),
        "exists when": in_words(exists[name]),
        "stable when": in_words(stable[name]),
    }
    for name in E
)

# %% [markdown]
# ## The regimes
#
# The paper has no figures. Here is one run for each equilibrium that can be stable, all from one
# start.

# %%
cases = {name: model.with_preset(name) for name in model.notes.presets if ":" in name}
cases["E4: all four coexist"] = model
axes = plots.panels(2, 3, height=2.4)
for ax, (title, case) in zip(axes, sorted(cases.items()), strict=True):
    ee.simulate(case, np.linspace(0, 150, 301)).plot(ax)
    ax.set_title(title, fontsize=10)
plots.shared_legend(axes)
paper.figure(
    "six-regimes",
    axes,
    "A run in each of the six steady regimes. The values are the presets of the same names in "
    "the explorer below.",
)


# %%
def stable_species(case: ee.Model) -> list[str]:
    return [", ".join(e.present) for e in ee.equilibria(case) if e.stability == "stable"]


Table(
    {"regime": title, "present at the stable equilibrium": "; ".join(stable_species(case))}
    for title, case in sorted(cases.items())
)

# %% [markdown]
# ## What the paper missed
#
# Start from the counterexample and vary $k_2$. Cycles fill the left of the diagram and shrink
# towards the Hopf point. On the right, predators take so many sick prey that the prey's disease
# dies out.

# %%
diagram = ee.bifurcations(counter, "k2", (0.01, 0.45))
caption = (
    "All equilibria against k2, with k1 = 0.2. Shading shows the range of the stable cycle. "
    "E4 is stable from the Hopf point until it merges with E6."
)
paper.figure("bifurcations", diagram.plot(), caption)

# %%
paper.keep("special-points", diagram)

# %% [markdown]
# The first Lyapunov coefficient is negative, so at this Hopf point the cycles are born small and
# stable. And continuation, which knows nothing of our formula, puts the Hopf point on the surface
# $d_1 = d_H$:

# %%
[hopf] = [point for point in diagram.points if point.kind == "hopf"]
gap = counter.with_parameters(k2=hopf.value).substitute(d_H - d1)
Check.numeric("At the computed Hopf point, d1 = d_H to within 1e-8.", abs(gap) < 1e-8)

# %% [markdown]
# Next, two parameters at once. Each cell is a simulation, and each curve a formula from above.

# %%
across, up = np.linspace(0.0145, 0.4455, 48), np.linspace(0.0107, 0.5907, 40)
outcomes = ee.sweep(counter, {"k2": across[:, None], "d1": up[None, :]}, 3000, progress=False)
curves = {
    "Hopf surface, d1 = d_H": (d1 - d_H, k2 < k1),
    "Iy = 0 at E4": (at_E4[Iy], at_E4[Ix] > 0),
    "Ix = 0 at E4": (at_E4[Ix], at_E4[Iy] > 0),
    "predators invade E2": g[2].xreplace(E["E2"].substitution),
    "Iy = 0 at E6": (E["E6"].state["Iy"], at_E4[Ix] < 0),
}
ax = outcomes.plot(thresholds=curves)
ax.plot(0.1, 0.1, "*", color="black", markersize=12, label="the counterexample")
plots.shared_legend(ax, 3)
caption = (
    "Outcomes at t = 3000 from one start, with k1 = 0.2. In this map, cycles occur only for "
    "k2 < k1, between the Hopf surface and the line where predators can no longer invade E2. "
    "Runs near a threshold settle slowly."
)
paper.figure("regimes", ax, caption)

# %% [markdown]
# Look at the strip left of $k_2 = 0.2$, between the curves "predators invade E2" and "Iy = 0 at
# E4". There $E_4$ exists, and yet $E_2$ is stable, so predators that become rare die out. That
# refutes Theorem 2 in a second way.
#
# It can happen even while $E_4$ is stable. Speed up the predators' disease tenfold, which moves the
# Hopf surface into the strip, and the start decides the outcome. So for $k_2 < k_1$, local
# stability does not imply global stability.

# %%
both = model.with_preset("E2 and E4 are both stable")
attractors = [e for e in ee.equilibria(both) if e.stability == "stable"]
Check.exact(
    f"With {rounded(both.parameters)}, the stable equilibria are "
    f"{' and '.join(rounded(list(e.exact.values())) for e in attractors)}.",
    sorted(list(e.present) for e in attractors) == [present["E2"], present["E4"]],
)

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run wang -p k2 0.05 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 401))
paper.figure("your-run", run.plot(), f"The run with {rounded(yours.parameters)}.")
paper.keep("your-equilibria", ee.equilibria(yours))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each regime and counterexample above.

# %%
ee.explore(yours)
