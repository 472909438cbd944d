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
# # Khalaf, Majeed and Naji: an SIS disease with an outside source
#
# K. Q. Khalaf, A. A. Majeed and R. K. Naji, *The Dynamics of an SIS Epidemic Disease with Contact
# and External Source*. Our copy is extracted text, with no images, journal or year.
#
# **Findings**
#
# 1. At the paper's values, prey and predators coexist with the disease from every positive start,
#    as it reports from four runs. [We prove it](#A-proof-of-global-stability).
# 2. Its four populations there, $(0.41, 0.4, 0.18, 0.06)$, are the right numbers
#    [in another order](#The-published-equilibrium). In the order of its equations they are $(0.408, 0.068, 0.406, 0.187)$.
# 3. With little outside infection [the predators thrive](#Figure-2), where the paper has them die
#    out. With much of it [everything dies out](#Global-stability-of-extinction), as the paper says.
# 4. Theorems [1](#Boundedness), [3](#Stability-of-coexistence) and [4](#Global-stability-of-extinction)
#    hold. [Theorems 5 and 6](#Theorems-5-and-6), on global stability, are
#    *vacuous*: no parameters meet their hypotheses.
# 5. Far from the paper's values there can be [two coexistence states](#Two-coexistence-states), and
#    [cycles](#Cycles).
#
# ## The paper's question
#
# What becomes of prey and predators when a disease reaches both from the environment, as well as
# by contact? The paper starts from Lotka's predators and prey, and from Kermack and McKendrick's
# epidemics, and credits Anderson and May (1978) with first joining the two fields. In most later
# models, such as those of Venturino (2002) and of Hethcote and others (2004), just one species is
# ill, and contact is the only route. Yet some diseases, such as bird flu, are also caught from the
# surroundings. Das, Roy and Chattopadhyay (2009) gave the prey such an outside source. Others had
# made both species ill, among them Tayeh and Naji (2014), whose disease passes from prey to the
# predators that eat them. This paper joins the two ideas, and lets the sick recover.
#
# It finds three equilibria, and gives conditions for each to be stable, locally and globally. From
# simulations it concludes that the outside infection decides who survives: at middling rates all
# coexist, at low rates the predators are lost, and at a high rate everything dies.
#
# We follow it step by step, and the [primer](00_primer.ipynb) teaches the methods. In
# [Your turn](#Your-turn) you can put in values of your own. The notebook draws most of its figures
# itself. The four with an intricate layout come from `paper.draw`, whose functions are in
# [backstage/khalaf.py](backstage/khalaf.py).
#
# We begin by loading the model, and the numbers that the paper prints. In the code, the states are
# the symbols `x`, `y`, `z` and `w`, and the parameters are the symbols `p.u1`, `p.u2` and so on.
# That leaves the plain names `u1`, `u2` and so on free for your own numbers.

# %% tags=["quick"]
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
import sympy as sp
from IPython.display import Markdown
from matplotlib.axes import Axes
from scipy.optimize import brentq

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots, style

# %% tags=["quick", "in-sight"]
paper = ee.Paper("khalaf", resume=True)
model = ee.load("khalaf")

x, y, z, w = states = model.system.states
p = SimpleNamespace(**model.symbols)
f1, f2, f3, f4 = model.rhs
published = model.with_parameters(paper.printed["parameters"])
printed_starts = paper.printed["figure1"]["starts"]
starts = [dict(zip("xyzw", start, strict=True)) for start in printed_starts]

# %% [markdown]
# ## The biology
#
# Nobody becomes immune: those who recover can fall ill again, which makes this an *SIS* disease.
# It spreads by contact within a species, from the environment, and from infected prey to the
# predators that feed on them. Only healthy prey breed, and only healthy predators hunt. Since the
# environment always infects, no living community is free of disease, and there is no
# [reproduction number](00_primer.ipynb#The-reproduction-number). The questions are instead whether
# the prey can bear the disease, and whether enough of them are left to feed the predators.

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model and its scaling
#
# System (1) has healthy and infected prey $S, I$, and healthy and infected predators $P_1, P_2$:
#
# $$\begin{aligned}\dot S &= rS\big(1 - (S + I)/K\big) - c_1SP_1 - (\lambda_1I + \theta_1)S + \alpha I, \\ \dot I &= (\lambda_1I + \theta_1)S - \alpha I - c_2IP_1 - \gamma_1I, \\ \dot P_1 &= \big(e_1c_1S + (1 - m)e_2c_2I - \gamma_2\big)P_1 - (\lambda_2P_2 + \theta_2)P_1 + \beta P_2, \\ \dot P_2 &= me_2c_2IP_1 - (\gamma_2 + \gamma_3)P_2 + (\lambda_2P_2 + \theta_2)P_1 - \beta P_2 .\end{aligned}$$
#
# The $\lambda$'s are rates of contact, the $\theta$'s of outside infection, $\alpha$ and $\beta$ of
# recovery, the $\gamma$'s of death, and $c_1$ and $c_2$ of attack; the $e$'s turn food into
# predators. Of the predators born from eating infected prey, a share $m$ are born infected.
# (The last two equations are printed with $\lambda_1$. We follow the text, which has $\lambda_2$.)

# %%
S, I, P1, P2, r, K, c1, c2, e1, e2 = sp.symbols("S I P1 P2 r K c1 c2 e1 e2")
lambda1, lambda2, theta1, theta2, alpha, beta = sp.symbols("lambda1:3 theta1:3 alpha beta")
gamma1, gamma2, gamma3 = sp.symbols("gamma1:4")

prey_infection = (lambda1 * I + theta1) * S - alpha * I
predator_infection = (lambda2 * P2 + theta2) * P1 - beta * P2
natural = [
    r * S * (1 - (S + I) / K) - c1 * S * P1 - prey_infection,
    prey_infection - c2 * I * P1 - gamma1 * I,
    (e1 * c1 * S + (1 - p.m) * e2 * c2 * I - gamma2) * P1 - predator_infection,
    p.m * e2 * c2 * I * P1 - (gamma2 + gamma3) * P2 + predator_infection,
]

# %% [markdown]
# Free choice of three units takes these 16 parameters down to 13. The paper measures prey in units
# of $K$, predators in units of $r/c_1$ and time in units of $1/r$. So we put $S = Kx$, $I = Ky$,
# $P_1 = rz/c_1$ and $P_2 = rw/c_1$, and divide each equation by its unit and by $r$. That gives
# these rates of $x$, $y$, $z$ and $w$.

# %%
change = {S: K * x, I: K * y, P1: r * z / c1, P2: r * w / c1}
scaled = (sp.diag(K, K, r / c1, r / c1).inv() * sp.Matrix(natural).subs(change) / r).expand()
scaled

# %% [markdown]
# Each group of constants becomes one $u$. The paper lists them as
#
# $$\begin{aligned}u_1 &= \lambda_1K/r, & u_2 &= \theta_1/r, & u_3 &= \alpha/r, & u_4 &= c_2/c_1, \\ u_5 &= \gamma_1/r, & u_6 &= \gamma_2/c_1, & u_7 &= \theta_2/r, & u_8 &= e_1c_1K/r, \\ u_9 &= e_2c_2K/r, & u_{10} &= \gamma_2/r, & u_{11} &= \beta/r, & u_{12} &= \gamma_3/r .\end{aligned}$$
#
# The list is right but for $u_6$. That is the coefficient of $zw$, and so should be $\lambda_2/c_1$.

# %%
listed = {p.u1: lambda1 * K / r, p.u2: theta1 / r, p.u3: alpha / r, p.u4: c2 / c1, p.u5: gamma1 / r}
listed |= {p.u6: gamma2 / c1, p.u7: theta2 / r, p.u8: e1 * c1 * K / r, p.u9: e2 * c2 * K / r}
listed |= {p.u10: gamma2 / r, p.u11: beta / r, p.u12: gamma3 / r}
contact = sp.expand(scaled[3]).coeff(z * w)

# %% [markdown]
# This is the first of the paper's claims that we check. `paper.record` takes a check of the claim
# as printed and, in case that fails, a check of our correction. It computes the verdict from their
# outcomes, and shows it on a card. The card's sentences are in
# [backstage/khalaf.toml](backstage/khalaf.toml), and `quote` fills computed values into them.

# %% tags=["in-sight"]
as_listed = ee.compare(listed[p.u6], contact)
scales_exactly = ee.compare(model.rhs.subs(listed | {p.u6: contact}), scaled)
paper.record("scaling", as_listed, correction=scales_exactly, quote={"derived": contact})

# %% [markdown]
# The result is system (2), shown here with the paper's values (6.1). We call its rates $f_1$ to
# $f_4$. Theorem 1 says, [rightly](#Boundedness), that its solutions are bounded.

# %%
model

# %% [markdown]
# ## Equilibria
#
# At (6.1) exact algebra finds the paper's three [equilibria](00_primer.ipynb#Equilibria):
# extinction $E_0$, prey without predators $E_1$, and coexistence $E_2$. Only $E_2$ is stable.

# %%
E0, E1, E2 = found = paper.keep("equilibria", ee.equilibria(model))
paper.named(found)

# %% [markdown]
# For $E_1$, put $z = w = 0$. Then $f_2 = 0$ gives $y = u_2x/(u_3 + u_5 - u_1x)$, and with that $y$,
# $f_1 = 0$ becomes the paper's quadratic (3.2), $Q(x) = 0$, where $Q(x)$ is:

# %%
prey_only, sick_prey = {z: 0, w: 0}, p.u2 * x / (p.u3 + p.u5 - p.u1 * x)
Q = sp.collect(sp.cancel(f1.subs(prey_only).subs(y, sick_prey) * (p.u3 + p.u5 - p.u1 * x) / x), x)
Q

# %% [markdown]
# A positive $y$ needs $x < x_c = (u_3 + u_5)/u_1$. Now $Q$ opens upwards, and $Q(x_c)$ is always
# negative. So just one root lies below $x_c$, and it is positive when $Q(0)$ is. That is, $E_1$
# exists exactly when $u_2 < 1 + u_3/u_5$. The paper's (3.3) has this
# [the wrong way round](#Prey-without-predators).
#
# ### The isoclines
#
# For $E_2$, add the predators' equations. Infection and recovery cancel, which leaves
# $(u_{10} + u_{12})\,w = Bz$, where $B = u_8x + u_9y - u_{10}$ is a hunter's food less its death
# rate. Put that $w$ into $f_4 = 0$, divide by $z$, and what remains is linear in $z$. The paper
# rightly finds $z = A/(u_6B)$ and $w = A/(u_6(u_{10} + u_{12}))$, where
#
# $$A = D\,\big(u_8x + u_9(1 - m)y - u_7 - u_{10}\big) + u_{11}(u_7 + mu_9y), \qquad D = u_{10} + u_{11} + u_{12}.$$

# %%
D = p.u10 + p.u11 + p.u12
A = D * (p.u8 * x + p.u9 * (1 - p.m) * y - (p.u7 + p.u10)) + p.u11 * (p.u7 + p.m * p.u9 * y)
B = p.u8 * x + p.u9 * y - p.u10
[w_of_z] = sp.solve(f3 + f4, w)
[z_of_xy] = sp.solve(sp.cancel(f4.subs(w, w_of_z) / z), z)
printed_predators = {"z": A / (p.u6 * B), "w": A / (p.u6 * (p.u10 + p.u12))}
derived_predators = {"z": z_of_xy, "w": w_of_z.subs(z, z_of_xy)}
paper.record("e2-formula", ee.compare(printed_predators, derived_predators))

# %% [markdown]
# With this $z$, the prey's equations $f_1 = 0$ and $f_2 = 0$ are two curves in the $(x, y)$ plane,
# the *isoclines* $g_1 = 0$ and $g_2 = 0$. Each crossing with $A > 0$ is an $E_2$. The paper gives
# conditions for one curve to fall and the other to rise, so that they cross once. At (6.1) they
# cross once, though [both fall there](#The-slopes-of-the-isoclines). At
# [other values](#Two-coexistence-states) they can cross twice.

# %%
g1, g2 = (f.subs(z, A / (p.u6 * B)) for f in (f1, f2))
two_states = model.with_preset("Two coexistence equilibria")
[least_prey] = sp.solve(A, x)  # A is positive where x is above this
crossings = [ee.equilibria(case).having(*"xyzw") for case in (published, two_states)]
paper.draw.isoclines(paper, [published, two_states], [g1, g2], A, least_prey, crossings)

# %% [markdown]
# ## The published figures
#
# We rebuild them from their captions. The time spans are ours, and for Figures 2 and 3 so is the
# start, which we take from Figure 1. No verdict depends on those choices.
#
# ### Figure 1
#
# The paper reports that at (6.1) four starts reach one positive equilibrium. They do.

# %%
runs = [ee.simulate(published.with_initial(start), np.linspace(0, 40, 161)) for start in starts]
largest_first = sorted(E2.state, key=E2.state.get, reverse=True)
paper.draw.figure_1(paper, runs, largest_first)

# %%
ends = [ee.simulate(published.with_initial(start), 200).final for start in starts]
end_points = np.array([list(end.values()) for end in ends])
distances = abs(end_points - list(E2.state.values()))
paper.record("fig1", Check.numeric(bool(distances.max() < 1e-8)))

# %% [markdown]
# ### The published equilibrium
#
# The paper gives that limit as $E_2 = (0.41, 0.4, 0.18, 0.06)$. Ours is
# $(x, y, z, w) = (0.408, 0.068, 0.406, 0.187)$, so three of the four are far out. But the published
# numbers fall from left to right, and ours, sorted in the same way, agree with all four to within
# 0.01. So the numbers are right, and their order is $(x, z, w, y)$. Perhaps they were read from top
# to bottom off a plot of all four states; the text does not say.

# %%
printed_E2 = paper.printed["figure1"]["limit"]
Table(
    {
        "published": number,
        "as (x, y, z, w)": {by_equation: E2.state[by_equation]},
        "largest first": {by_size: E2.state[by_size]},
    }
    for number, by_equation, by_size in zip(printed_E2, "xyzw", largest_first, strict=True)
)

# %%
printed_point = dict(zip("xyzw", printed_E2, strict=True))
residual = max(abs(published.substitute(model.rhs, printed_point)))
comment = f"the largest rate at the printed point is {residual:.2g}"
E2_in_order = [E2.state[name] for name in "xyzw"]
E2_ranked = [E2.state[name] for name in "xzwy"]
paper.record(
    "e2-value",
    paper.agrees("E2 as (x, y, z, w)", printed_E2, E2_in_order, comment),
    correction=paper.agrees("E2 as (x, z, w, y)", printed_E2, E2_ranked, "largest first"),
    quote={"plain": E2_in_order, "ranked": E2_ranked, "residual": round(float(residual), 2)},
)

# %% [markdown]
# ### Figure 2
#
# With little infection from outside, $u_2 = u_7 = 0.001$, the paper reports that the predators die
# out, at $E_1 = (0.79, 0.2, 0, 0)$. They do not: the true $E_1$ is $(0.986, 0.009, 0, 0)$, and is
# unstable. The published numbers are again those of the stable $E_2$, largest first. The 0.79 is
# the healthy predator, and the two zeros are the infected classes.
#
# A run draws itself with `.plot`, which returns Matplotlib axes on which we can draw more.
# `paper.figure` then shows the figure with its caption. When the compendium is rebuilt, it also
# saves the picture, and the numbers in it, under the name that it is given.

# %% tags=["in-sight"]
low_infection = published.with_parameters(paper.printed["figure2"]["parameters"])
printed_limit = paper.printed["figure2"]["limit"]
low_infection_run = ee.simulate(low_infection, np.linspace(0, 150, 451))

figure_2 = low_infection_run.plot(looks=paper.looks)  # colours shared by all chapters
ring = {"marker": "o", "linestyle": "none", "color": "black", "mfc": "white"}
for height in printed_limit[:3]:  # The fourth is a second zero.
    figure_2.plot(150, float(height), label="published limit", **ring)
plots.shared_legend(figure_2, columns=3)
paper.figure(
    "figure-2",
    figure_2,
    "Figure 2 rebuilt, with u₂ = u₇ = 0.001, from our assumed start. "
    "The curve that ends near 0.79 is the healthy predator z; "
    "the two that end near zero are the infected classes.",
)

# %%
_, low_E1, low_E2 = ee.equilibria(low_infection)
prey_limit = [low_E1.state[name] for name in "xyzw"]
ranked_limit = [low_E2.state[name] for name in "zxwy"]
as_E1 = paper.agrees("Figure 2's E1 as (x, y, z, w)", printed_limit, prey_limit, "the true E1")
as_E2 = paper.agrees("Figure 2's limit as (x, y, z, w)", printed_limit, low_E2.state.values())
predators_persist = Check.numeric(
    paper.agrees("Figure 2's limit as (z, x, w, y)", printed_limit, ranked_limit, "largest first"),
    low_E1.stability == "unstable",
    low_E2.stability == "stable",
)
paper.record(
    "fig2",
    as_E1 or as_E2,
    instead=predators_persist,
    quote={"alone": prey_limit, "ranked": ranked_limit},
)

# %% [markdown]
# The paper reports the same for $u_2$ up to 0.0099 and $u_7$ up to 0.0036. Predators
# [can invade all over that range](#The-range-of-Figure-2), but the range may have a simple
# explanation. At its far corner both infected classes are still below 0.01, and so would be cut to
# zero at two decimals; by $u_7 = 0.004$, $w$ has reached 0.01. This suggests that the authors' runs
# were right, and that only the names of the curves were mixed up. The table gives $E_2$ at
# $u_2 = 0.0099$, for those two values of $u_7$.

# %%
corners = [published.with_parameters(u2=0.0099, u7=rate) for rate in (0.0036, 0.004)]
Table({"u7": float(case.parameters["u7"]), **ee.equilibria(case)[-1].state} for case in corners)

# %% [markdown]
# ### Figure 3
#
# Strong infection from outside kills everything, the paper says, for $1.2 \le u_2 < 34.94$. That is
# right. Its lower end is exactly the threshold $1 + u_3/u_5$, and no upper end is needed.

# %%
lowest_u2, highest_u2 = paper.printed["figure3"]["u2"]
figure_3 = plots.panels(1, 3, height=2.8, sharey=True)
for panel, strong_u2 in zip(figure_3, [lowest_u2, highest_u2, 100], strict=True):
    dying = ee.simulate(published.with_parameters(u2=strong_u2), np.linspace(0, 30, 301))
    dying.plot(panel, looks=paper.looks)
    panel.set_title(f"$u_2 = {strong_u2}$")
plots.shared_legend(figure_3)
paper.figure(
    "figure-3",
    figure_3,
    "Figure 3 rebuilt from our assumed start, at both ends of the published range and beyond "
    "it. All four populations die out in each.",
)

# %% [markdown]
# ## Stability
#
# ### Local stability
#
# Without predators the [Jacobian](00_primer.ipynb#Linearisation) splits into a prey block and a
# predator block, each $2 \times 2$. Such a block is stable when its trace is negative and its
# determinant positive. So four quantities must be positive, the paper's $R_1$ to $R_4$.
# They are the trace with its sign changed and the determinant, first for the prey and then for the
# predators. The table shortens them with $D = u_{10} + u_{11} + u_{12}$.

# %% tags=["quick"]
J = model.jacobian
prey, predators = J[:2, :2].subs({z: 0, w: 0}), J[2:, 2:].subs({z: 0, w: 0})
R = {"R1": -prey.trace(), "R2": prey.det(), "R3": -predators.trace(), "R4": predators.det()}

# %%
with_D = {p.u11: sp.Symbol("D") - p.u10 - p.u12}
Table.of({name: sp.collect(R[name].subs(with_D).expand(), [x, y], sp.factor) for name in R})

# %% [markdown]
# At $E_0$ all four are positive when $u_2 > 1 + u_3/u_5$. At $E_1$ the one to remember is $R_4$,
# which equals $-A$ and turns negative when there is food enough for rare predators to increase.
# The paper's conditions for both equilibria [are right](#The-conditions-for-local-stability).

# %% [markdown]
# ### Stability of coexistence
#
# Theorem 3 gives five conditions for $E_2$ to be locally stable, and it is right. It asks when a
# small displacement $v$ from $E_2$ can only shrink. Along the linearised flow,
# $|v|^2/2$ changes at the rate $-\sum_i p_{ii}v_i^2 + \sum_{i<j} p_{ij}v_iv_j$, where
# $p_{ii} = -J_{ii}$ and $p_{ij} = J_{ij} + J_{ji}$. The paper lists these nine; $p_{14}$ is zero.

# %%
p_matrix = J + J.T - 3 * sp.diag(*J.diagonal())  # on the diagonal, 2 J - 3 J = -J
printed_p = {
    "p11": p.u2 + 2 * x + (1 + p.u1) * y + z - 1,
    "p12": p.u2 + p.u3 + p.u1 * y - (1 + p.u1) * x,
    "p13": p.u8 * z - x,
    "p22": p.u3 + p.u5 + p.u4 * z - p.u1 * x,
    "p23": p.u9 * (1 - p.m) * z - p.u4 * y,
    "p24": p.u9 * p.m * z,
    "p33": p.u7 + p.u10 + p.u6 * w - (p.u8 * x + p.u9 * (1 - p.m) * y),
    "p34": p.u7 + p.u11 + p.u9 * p.m * y + p.u6 * w - p.u6 * z,
    "p44": D - p.u6 * z,
}
derived_p = {name: p_matrix[int(name[1]) - 1, int(name[2]) - 1] for name in printed_p}
entries = ee.compare(printed_p, derived_p)
Table.of(printed_p)

# %% [markdown]
# Share each $p_{ii}$ equally among the cross terms in which $v_i$ appears: two for $x$ and $w$,
# three for $y$ and $z$. That makes five pieces $a v_i^2 - p_{ij}v_iv_j + b v_j^2$, and each is
# positive when $p_{ij}^2 < 4ab$. The printed conditions read $p_{ij}^2 < k\,p_{ii}p_{jj}$, for
# $p_{12}$, $p_{13}$, $p_{23}$, $p_{24}$ and $p_{34}$ in turn. The table
# sets each $k$ beside the largest that this argument allows. None is too large, so Theorem 3 holds.

# %%
v, shares = sp.Matrix(sp.symbols("v1:5")), [2, 3, 3, 2]
pairs = {"(4.8)": (0, 1), "(4.9)": (0, 2), "(4.10)": (1, 2), "(4.11)": (1, 3), "(4.12)": (2, 3)}
constants = dict.fromkeys(pairs, sp.Rational(2, 3)) | {"(4.10)": sp.Rational(2, 9)}

# %%
pieces = 0
margins_of_3 = {}  # Each is positive when its condition holds.
condition_rows = []
for condition, (row, column) in pairs.items():
    p_ii, p_jj, p_ij = p_matrix[row, row], p_matrix[column, column], p_matrix[row, column]
    pieces += p_ii * v[row] ** 2 / shares[row] + p_jj * v[column] ** 2 / shares[column]
    pieces -= p_ij * v[row] * v[column]
    margins_of_3[condition] = constants[condition] * p_ii * p_jj - p_ij**2
    condition_rows.append(
        {
            "condition": condition,
            "k": constants[condition],
            "allowed": sp.Rational(4, shares[row] * shares[column]),
            "holds at (6.1)": E2.value(margins_of_3[condition]) > 0,
        }
    )
Table(condition_rows)

# %% [markdown]
# The argument also needs $p_{ii} > 0$. That holds at $E_2$: each $p_{ii}$ plus the growth rate per head
# of its own state is positive everywhere, and at $E_2$ that growth rate is zero. Nor is the theorem vacuous: with
# $u_6 = 1$ and $u_7 = 0.05$ all five conditions are met.

# %%
[covered] = ee.equilibria(model.with_parameters(u6=1, u7=0.05)).having(*"xyzw")
applies = min(map(covered.value, margins_of_3.values())) > 0

# %%
damped = ee.positive(*(p_matrix[i, i] + model.rhs[i] / states[i] for i in range(4)))
small_enough = all(entry["k"] <= entry["allowed"] for entry in condition_rows)
split = ee.compare(v.dot(J * v), -pieces)
paper.record("e2-local", Check.symbolic(entries, split, damped, small_enough, applies))

# %% [markdown]
# The paper's conclusion repeats the theorem with "if and only if". The conditions
# [are only sufficient](#The-conditions-for-local-stability): two fail at (6.1), yet $E_2$ is stable.
#
# ### Global stability of extinction
#
# Theorem 4 says that a stable $E_0$ attracts every start with $x > 1$, given (5.1), $u_4 > u_9/u_8$.
# It is true, and needs neither restriction. For a
# [Lyapunov function](00_primer.ipynb#Lyapunov-functions), value each animal by the healthy prey
# that it stands for. An infected prey recovers, and so can breed again, with probability
# $\rho = u_3/(u_3 + u_5)$. Take $L = x + \rho y + c\,(z + w)$, with $c = \min(1/u_8,\ \rho u_4/u_9)$:
#
# $$\begin{aligned}-\dot L = {}& x^2 + \frac{u_2u_5 - u_3 - u_5}{u_3 + u_5}\,x + \big(1 + (1-\rho)u_1\big)xy + (1 - cu_8)\,xz \\ &+ (\rho u_4 - cu_9)\,yz + cu_{10}z + c\,(u_{10} + u_{12})\,w .\end{aligned}$$
#
# If $u_2 \ge 1 + u_3/u_5$, no term is negative, and all vanish only where $x = z = w = 0$. There
# $\dot x = u_3y$, so the only solution that stays is $E_0$. LaSalle's principle says that a bounded
# solution tends to those that stay where $\dot L = 0$.

# %%
c, rho = sp.Symbol("c"), p.u3 / (p.u3 + p.u5)
fall = x**2 + (p.u2 * p.u5 - p.u3 - p.u5) / (p.u3 + p.u5) * x + (1 + (1 - rho) * p.u1) * x * y
fall += (
    (1 - c * p.u8) * x * z
    + (rho * p.u4 - c * p.u9) * y * z
    + c * p.u10 * z
    + c * (p.u10 + p.u12) * w
)
L = x + rho * y + c * (z + w)
extinction = Check.symbolic(ee.compare(-model.rate_of(L), fall), ee.positive(rho, 1 - rho))
paper.record("e0-global", extinction)

# %% [markdown]
# ### A proof of global stability
#
# The paper says that at (6.1), $E_2$ attracts every positive start. Four runs cannot show that, but
# it is true. Write $x^*$ for the value of $x$ at the equilibrium, $X = x - x^*$, and so on.
# Volterra's function $H(x) = X - x^*\ln(x/x^*)$ is zero at $x^*$ and positive elsewhere.
# `ee.global_stability` adds a quadratic form to a weighted sum of four such functions, and checks
# exactly that the total always falls. The appendix [works through such a proof](#The-proof-in-whole-numbers).

# %% tags=["in-sight"]
proof = ee.global_stability(published, at=E2, budget=600)
attracts = Check.exact(proof.proved, E2.stability == "stable")
paper.record("e2-attracts", attracts)

# %% [markdown]
# ### Theorems 5 and 6
#
# These are the paper's own results on the global stability of $E_1$ and $E_2$. Theorem 5 takes
# $V_1 = H(x) + H(y) + (z + w)/u_8$ about $E_1$, and [rightly finds](#The-derivative-in-Theorem-5)
#
# $$\begin{aligned}\dot V_1 &= P - \Big(u_4 - \frac{u_9}{u_8}\Big)yz - \Big(\frac{u_{10}}{u_8} - x^* - u_4y^*\Big)z - \frac{u_{10} + u_{12}}{u_8}\,w, \\ P &= -q_{11}X^2 + q_{12}XY - q_{22}Y^2 .\end{aligned}$$
#
# Its conditions (5.1) and (5.3) make the two brackets positive, and (5.2), $q_{12}^2 < 4q_{11}q_{22}$,
# makes $P$ negative. But the $q$'s, shown below, depend on the state. The proof needs (5.2) at every
# positive state, and the paper names no smaller region. As $y \to 0$, the left side of (5.2) grows
# like $1/y^2$ and the right only like $1/y$, so it fails, whatever the parameters. A theorem whose
# hypotheses nothing meets is *vacuous*: logic counts it as true, but it applies to no case.

# %%
xs, ys, zs, ws = stars = sp.symbols("x^* y^* z^* w^*")
X, Y, Z, W = x - xs, y - ys, z - zs, w - ws
unstarred = dict(zip(stars, states, strict=True))
q11, q12, q22 = 1 + p.u3 * ys / (x * xs), -1 + p.u3 / x + p.u2 / y, p.u2 * xs / (y * ys)
P = -q11 * X**2 + q12 * X * Y - q22 * Y**2
margin_51 = p.u4 - p.u9 / p.u8  # Each margin is positive when its condition holds.
margin_52 = 4 * q11 * q22 - q12**2
margin_53 = p.u10 / p.u8 - xs - p.u4 * ys
Table.of({"q11": q11, "q12": q12, "q22": q22})

# %% [markdown]
# The function is a good one all the same. With $a = u_3/x^*$, $b = u_2/y^*$, $\xi = X/x$ and
# $\eta = Y/y$, we have $P = -X^2 - xy\,[a\xi^2 - (a + b - 1)\xi\eta + b\eta^2]$. So the theorem is
# true with $(a + b - 1)^2 \le 4ab$ in place of (5.2). Whether it is enough to ask (5.2) at $E_1$
# alone is a question that we [settle only in part](#Theorem-5-as-intended).

# %%
a, b, xi, eta = p.u3 / xs, p.u2 / ys, X / x, Y / y
repaired = ee.compare(-(X**2) - x * y * (a * xi**2 - (a + b - 1) * xi * eta + b * eta**2), P)
edge = sp.cancel(y**2 * margin_52).subs(y, 0)
never_52 = Check.symbolic(ee.positive(-edge))
paper.record("e1-global", None, vacuous=never_52, instead=repaired, quote={"edge": edge})

# %% [markdown]
# Theorem 6 takes $V_2 = H(x) + H(y) + H(z) + H(w)$ about $E_2$, and bounds its rate by
# $T = (x^* + u_4y^*)\,z + mu_9y^*z^*w^*/w$ minus four squares, each of a weighted difference between two of
# the displacements $X$, $Y$, $Z$ and $W$. Its condition (5.9) asks that the
# squares outweigh $T$. But $T$ is positive, and each square vanishes at $E_2$. So (5.9) always fails
# there and nearby, and this theorem is vacuous too.
# Merely [dropping (5.9)](#Theorem-6-without-its-last-condition) does not mend it.

# %%
q33, q44 = p.u11 * ws / (z * zs), zs * (p.u7 + p.u9 * p.m * ys) / (w * ws)
T = (xs + p.u4 * ys) * z + p.u9 * p.m * ys * zs * ws / w
parts = [sp.sqrt(q11 / 2) * X, sp.sqrt(q22 / 2) * Y, sp.sqrt(q33 / 3) * Z, sp.sqrt(q44) * W]
squares = sum((parts[i] - parts[j]) ** 2 for i, j in [(0, 1), (0, 2), (1, 2), (2, 3)])
margin_59 = (squares - T).xreplace(unstarred)
never_59 = Check.symbolic(ee.positive(-margin_59))
paper.record("e2-global", None, vacuous=never_59, instead=attracts, quote={"room": margin_59})

# %% [markdown]
# ## What the paper missed
#
# ### Every threshold
#
# The paper varies one parameter at a time and simulates. Continuation instead follows each
# equilibrium, and locates the *branch points* where two cross. As $u_2$ grows, the predators are
# lost at 0.511, where $R_4 = 0$, and the prey at 1.2. Of the nine parameters that the paper calls
# harmless, [eight are](#One-parameter-at-a-time), over the ranges that we tried. The ninth is
# contact infection $u_1$, which above 2.195 leaves too few prey for the predators.

# %%
along_u2 = ee.bifurcations(model, "u2", (0.01, 3), seeds=2)
paper.figure(
    "bifurcations",
    along_u2.plot(names=paper.equilibria, cycles=False),
    "All equilibria against u₂, the rest as in (6.1). At each branch point, stability passes "
    "to the poorer community: from E₂ to E₁, and then to E₀, which lies along zero.",
)

# %% [markdown]
# ### Two coexistence states
#
# In our example whose isoclines cross twice, predators catch infected prey ten times as readily as healthy
# ones, and gain a tenth as much from each. By culling this poor food they make room for good food,
# so they can persist when common, yet fail to invade when rare. Lower their gain $u_8$ past the
# *fold* at 2.96, and they collapse; a few cannot return until it is back at 3.52.


# %%
def our_values(case: ee.Model) -> Markdown:
    """A sentence with the parameters of one of our examples."""
    values = []
    for name, value in case.parameters.items():
        values.append(f"${sp.latex(case.symbols[name])} = {ee.rounded(value)}$")
    return Markdown(f"The values of this example are ours: {', '.join(values)}.")


our_values(two_states)

# %%
along_u8 = ee.bifurcations(two_states, "u8", (2.5, 4), seeds=2)
paper.figure(
    "two-states",
    along_u8.plot(plots.panels(1, 2), state=["z", "y"], names=paper.equilibria, cycles=False),
    "The branch of E₂ leaves E₁ backwards and turns at a fold. Between the two points, "
    "established predators keep the infected prey rare, and persist where newcomers would fail.",
)

# %% [markdown]
# How much does their taste for the sick matter? The attack rate $c_2$ is in both $u_4 = c_2/c_1$
# and $u_9 = e_2c_2K/r$, so the two must vary together, here as $u_9 = 0.3u_4$.

# %%
without_u9 = {name: value for name, value in two_states.parameters.items() if name != "u9"}
tied = ee.Model(
    {name: f.subs(p.u9, 3 * p.u4 / 10) for name, f in model.equations.items()}, without_u9
)
wedge = ee.bifurcation_curves(tied, {"u4": (0.5, 26), "u8": (2, 4.6)}, lines=2, progress=False)


# %%
def marked_map(curves: ee.BifurcationMap, marks: dict[str, tuple[float, float]]) -> Axes:
    """Colour the regions between `curves`, and put a black mark at one or two named places."""
    ax = paper.regimes(curves)
    for marker, (text, place) in zip(["o", "P"], marks.items(), strict=False):
        ax.plot(*place, marker, color="black", markersize=8, clip_on=False, label=text)
    plots.shared_legend(ax)
    return ax


# %%
wedge_map = marked_map(wedge, {"our example": (10, 3)})
pointer = {"arrowstyle": "-", "linewidth": 0.5}
wedge_map.annotate("two stable $E_2$", (20.5, 2.62), (21, 3.1), fontsize=9, arrowprops=pointer)
wedge_map.set(xlabel=plots.label(model, "u4"), ylabel=plots.label(model, "u8"))
paper.figure(
    "two-states-map",
    wedge_map,
    "The stable equilibria, against the predators' taste for infected prey, with u₉ = 0.3u₄, "
    "and their gain from healthy prey. Rare predators can invade above the branch curve. In "
    "the wedge below it, down to the fold, only established ones persist. In the sliver that "
    "ends at the cusp, two coexistence equilibria are stable. A fold curve meets the branch "
    "curve at each of the two degenerate points.",
)

# %% [markdown]
# A keener taste feeds rare predators better, so the gain that they need to invade falls, from 3.97
# at $u_4 = 5$ to 2.63 at $u_4 = 20$. The hatched wedge, in which the start decides their fate, opens at
# $u_4 = 1.26$. Here it needs the sick to be poor food: make them as nourishing as the healthy, and
# [we find no wedge](#More-on-the-two-states).
#
# ### Cycles
#
# From runs about (6.1), the paper concludes that system (2) has no periodic dynamics. Our runs
# there agree. But far away, with 12 of the 13 values changed, $E_2$ loses stability at a
# [Hopf point](00_primer.ipynb#Hopf-points-and-cycles), and a stable cycle grows out of it. So the
# conclusion holds for the paper's runs, and [not for the whole system](#What-the-cycle-needs).

# %%
cycling = model.with_preset("A limit cycle")
our_values(cycling)

# %%
onset = ee.bifurcations(cycling, "u6", (1, 8), seeds=2)
paper.figure(
    "cycle",
    onset.plot(plots.panels(1, 2), state="z", period=True, names=paper.equilibria),
    "As contact infection of predators grows, E₂ loses stability at a Hopf point. (a) The "
    "range of the cycle round it, with E₀ and E₁ along zero. (b) Its period.",
)

# %% [markdown]
# ## Exercises
#
# **1. How much food is enough?** At (6.1), find the least gain $u_8$ at which predators can invade.
#
# *Solution.* $E_1$ does not depend on $u_8$, and $R_4$ is linear in it, so solve $R_4 = 0$ there.

# %%
[least_gain] = sp.solve(R["R4"], p.u8)
Markdown(f"Predators can invade when $u_8$ is above {E1.value(least_gain):.5f}.")

# %% [markdown]
# **2. Is two the most?** Use the map of [two coexistence states](#Two-coexistence-states) to find
# values with three $E_2$'s.
#
# *Solution.* Look just above the branch curve, on the way to the *cusp*, where two curves of folds meet.
# With $u_4 = 20$, $u_9 = 6$ and $u_8 = 2.635$ there are three, and two of them are stable.

# %%
paper.named(ee.equilibria(two_states.with_parameters(u4=20, u9=6, u8=2.635)))

# %% [markdown] tags=["quick"]
# ## Your turn
#
# The values below are the paper's (6.1), with the second start of its Figure 1. Change any of them,
# run that cell, and then run the rest of this section. Nothing else in the chapter depends on them.
# Try `u2 = 0.6`, and then `u2 = 1.2`. From a terminal, the first of these is
# `ecoepi run khalaf -p u2 0.6 --quick --out what-if`.
#
# We first ask who lives, and who dies out. Two of the chapter's proofs can tell without a
# simulation: that of [extinction](#Global-stability-of-extinction), and that of
# [coexistence at (6.1)](#A-proof-of-global-stability). Where neither applies, we follow the run from
# your start until it settles or repeats.

# %% tags=["parameters"]
u1 = 0.5  # contact infection of prey
u2 = 0.1  # external infection of prey
u3 = 0.1  # recovery of prey
u4 = 0.5  # predation on infected prey, relative to susceptible prey
u5 = 0.5  # death of infected prey
u6 = 0.3  # contact infection of predators
u7 = 0.2  # external infection of predators
u8 = 0.5  # predators' gain from susceptible prey
u9 = 0.5  # predators' gain from infected prey
u10 = 0.1  # natural death of predators
u11 = 0.3  # recovery of predators
u12 = 0.2  # death of predators from the disease
m = 0.6  # share of the gain from infected prey that is infected
x_0 = 0.5  # susceptible prey at the start
y_0 = 0.4  # infected prey at the start
z_0 = 0.8  # susceptible predators at the start
w_0 = 0.9  # infected predators at the start
t_end = 150  # length of the run

# %% tags=["quick"]
yours = paper.what_if(model, globals())
turn = backstage("your_turn")


def proved(case: ee.Model) -> tuple[list[str], str] | None:
    """The states that survive, and the reason, if one of those two proofs covers `case`."""
    if min(case.parameters.values()) <= 0 or min(case.initial.values()) < 0:
        return None
    if case.substitute(p.u2 >= 1 + p.u3 / p.u5):
        return [], (
            r"Your values have $u_2 \ge 1 + u_3/u_5$, so the prey cannot bear the disease. "
            "By our form of Theorem 4, every run tends to E0."
        )
    if case.parameters == published.parameters and not turn.has_zeros(case):
        return ["x", "y", "z", "w"], (
            "Your rates are those of (6.1), for which we proved that every positive start "
            "tends to E2."
        )
    return None


turn.who_lives(paper, yours, proved(yours))

# %% [markdown] tags=["quick"]
# Next we ask which of the chapter's thresholds lie between (6.1) and your values. Rare prey can
# increase when the ratio $(1 + u_3/u_5)/u_2$ exceeds 1. Rare predators can increase when
# [$R_4$](#Local-stability) is negative at $E_1$. Now $R_4$ is a constant, which measures their losses,
# less terms in $x$ and $y$, which measure their food. So their ratio is that of food to losses.


# %% tags=["quick"]
def standing(case: ee.Model) -> dict[str, bool | float | None]:
    """On which side of each of the chapter's thresholds `case` lies."""
    equilibria = ee.equilibria(case)
    with_predators = [e for e in equilibria if "z" in e.present]
    without_predators = [e for e in equilibria if e.present in [("x",), ("x", "y")]]
    # If u2 = 0 there can be two of those. The prey do not stay at a saddle, where R2 < 0.
    resting = [e for e in without_predators if e.value(R["R2"]) >= 0]

    food_to_losses = None
    if resting:
        losses = R["R4"].subs({x: 0, y: 0})
        food = sp.expand(losses - R["R4"]).subs(
            {x: resting[0].state["x"], y: resting[0].state["y"]}
        )
        food_to_losses = turn.ratio(case, food / losses)
    can_coexist = any(e.stability == "stable" for e in with_predators)
    return {
        "rare prey can increase": turn.ratio(case, (1 + p.u3 / p.u5) / p.u2),
        "rare predators can increase among the prey": food_to_losses,
        "prey and predators can live together at a stable equilibrium": can_coexist,
        "there are several equilibria with predators": len(with_predators) > 1,
    }


turn.compare(standing, published, yours, "the paper's values")

# %% [markdown] tags=["quick"]
# Here is the paper's Figure 1 at your values, from your start and from the published ones. The
# table under it lists your equilibria.

# %% tags=["quick"]
your_times = np.linspace(0, float(yours.notes.t_end), 301)
from_published_starts = [yours.with_initial(start) for start in starts]
your_cases = [yours] + [case for case in from_published_starts if case != yours]
your_runs = [ee.simulate(case, your_times) for case in your_cases]
your_equilibria = ee.equilibria(yours)
paper.draw.your_run(paper, your_runs, [e for e in your_equilibria if e.stability == "stable"])
paper.named(paper.keep("your-equilibria", your_equilibria))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold the paper's figures and our main examples.

# %%
ee.explore(yours)

# %% [markdown]
# ## Appendix
#
# Here are the rest of the paper's formulas, our longer proofs and searches, and the
# [table of verdicts](#Verdicts). Some of the slips may belong to our copy of the text.
#
# ### Boundedness
#
# Theorem 1 says that no population grows without limit, which is true. Count each predator by the
# prey that it cost: $V = x + y + c\,(z + w)$, with $c = \min(1/u_8,\ u_4/u_9)$. With
# $n = \min(u_5, u_{10})$,
#
# $$\begin{aligned}\frac{(1+n)^2}{4} - \dot V - nV = {}& \Big(x - \frac{1+n}{2}\Big)^2 + xy + (1 - cu_8)\,xz + (u_4 - cu_9)\,yz \\ &+ (u_5 - n)\,y + c\,(u_{10} - n)(z + w) + cu_{12}w .\end{aligned}$$
#
# No term on the right is negative, so $V$ falls whenever it is above $(1+n)^2/(4n)$. That uses
# $x, y, z, w \ge 0$, which holds because no rate is negative where its own state is zero.

# %%
n = sp.Symbol("n")
V = x + y + c * (z + w)
slack = (x - (1 + n) / 2) ** 2 + x * y + (1 - c * p.u8) * x * z + (p.u4 - c * p.u9) * y * z
slack += (p.u5 - n) * y + c * (p.u10 - n) * (z + w) + c * p.u12 * w
inward = ee.positive(f1.subs(x, 0), f2.subs(y, 0), f3.subs(z, 0), f4.subs(w, 0))
bounded = Check.symbolic(ee.compare((1 + n) ** 2 / 4 - model.rate_of(V) - n * V, slack), inward)
paper.record("bound", bounded)

# %% [markdown]
# The paper's proof takes $M = x + y + z + w$, with no weight, and finds $\dot M \le 1 - nM$.
# Predation adds $(u_8 - 1)xz + (u_9 - u_4)yz$ to $\dot M$, so that is right if $u_8 \le 1$ and
# $u_9 \le u_4$, as in (6.1). But conversion rates below 1 do not limit $u_8 = e_1c_1K/r$. With
# $u_8 = 50$ and $u_6 = 3$, the equilibrium itself has $M = 18.7$, above the bound $1/n = 10$.

# %%
high_gain = model.with_preset("Above the bound of Theorem 1")
[crowded] = ee.equilibria(high_gain).having(*"xyzw")
M = x + y + z + w
printed_bound = 1 / high_gain.substitute(sp.Min(1, p.u5, p.u10))
below = Check.exact(crowded.value(M - printed_bound) <= 0)
paper.record(
    "bound-proof",
    below,
    correction=bounded,
    quote={"stability": crowded.stability, "total": crowded.value(M), "limit": printed_bound},
)

# %% [markdown]
# ### Prey without predators
#
# The paper's formulas for $E_1$ are right. Its (3.1), $y = (1 - x - u_2)/(1 + u_1 - u_3/x)$, solves
# $f_1 = 0$ for $y$, and its (3.2) is [our $Q$](#Equilibria).

# %%
[y_of_x] = sp.solve(f1.subs(prey_only), y)
printed_y = (1 - (x + p.u2)) / (1 + p.u1 - p.u3 / x)
printed_Q = p.u1 * x**2 - (p.u1 + p.u2 + p.u3 + p.u5) * x + p.u3 + p.u5 - p.u2 * p.u5
paper.record("e1-formula", ee.compare({"y": printed_y, "Q": printed_Q}, {"y": y_of_x, "Q": Q}))

# %% [markdown]
# The paper's conditions for $E_1$ to exist are wrong. Condition (3.3) is $Q(0) < 0$, and fails at (6.1), where
# $E_1$ exists. Condition (3.4) includes $x < 1 - u_2$, and fails at $u_2 = 1.1$, where $E_1$ still
# exists. The right condition is $Q(0) > 0$, as [we derived](#Equilibria).

# %%
x_c = (p.u3 + p.u5) / p.u1
reduced = ee.compare(f1.subs(prey_only).subs(y, sick_prey), x * Q / (p.u1 * (x_c - x)))
one_root = Check.symbolic(reduced, ee.positive(-Q.subs(x, x_c)))
[outside_34] = ee.equilibria(model.with_preset("Prey alone, outside (3.4)")).having("x", "y")
needs_33 = Check.exact(model.substitute(p.u3 + p.u5 < p.u2 * p.u5))
reverse = Check.symbolic(one_root, outside_34.value(x - (1 - p.u2)) > 0)
paper.record("e1-exists", needs_33, correction=reverse, quote={"state": [*E1.state.values()]})

# %% [markdown]
# The $x$ of $E_1$, which the paper calls $\hat x$, is the smaller root of $Q$:

# %%
middle = p.u1 + p.u2 + p.u3 + p.u5
x_hat = (middle - sp.sqrt(middle**2 - 4 * p.u1 * Q.subs(x, 0))) / (2 * p.u1)
at_E1 = {x: x_hat, y: sick_prey.subs(x, x_hat), z: 0, w: 0}
x_hat

# %% [markdown]
# ### When the predators are positive
#
# $z$ and $w$ are positive exactly when $A$ and $B$ are. Since
# $DB = A + (u_{10} + u_{12})(u_7 + mu_9y)$, it is enough that $A > 0$. The paper's (3.17),
# $u_8x + u_9(1 - m)y > u_7 + u_{10}$, implies that. It is not necessary: it fails at (6.1).

# %%
margin_317 = p.u8 * x + p.u9 * (1 - p.m) * y - p.u7 - p.u10
identity = ee.compare(D * B, A + (p.u10 + p.u12) * (p.u7 + p.m * p.u9 * y))
suffices_317 = Check.symbolic(identity, ee.positive(sp.expand(A - D * margin_317)))
needs_317 = Check.exact(E2.value(margin_317) > 0)
paper.record(
    "e2-positive", needs_317, correction=suffices_317, quote={"food": E2.value(margin_317 + p.u10)}
)

# %% [markdown]
# ### The slopes of the isoclines
#
# The quadratic (3.13) locates where the first isocline meets the $x$-axis. (Our copy has
# $y \to \infty$ there; the coefficients, and the end of that section, show that $y \to 0$ is
# meant.) It is printed as $B_1x^2 + B_2x + B_3$, with
#
# $$\begin{aligned}B_1 &= u_6u_8, \qquad B_2 = u_8(D + u_2u_6) - u_6(u_8 + u_{10}), \\ B_3 &= -u_7(u_{10} + u_{12}) - u_{10}(D - u_6) .\end{aligned}$$
#
# The constant term lacks $-u_2u_6u_{10}$.

# %%
on_axis = sp.cancel((-p.u6 * B * g1 / x).subs(y, 0))
B1 = p.u6 * p.u8
B2 = p.u8 * (D + p.u2 * p.u6) - p.u6 * (p.u8 + p.u10)
B3 = -(p.u7 * (p.u10 + p.u12) + p.u10 * (D - p.u6))
printed_313 = B1 * x**2 + B2 * x + B3
paper.record(
    "e2-quadratic",
    ee.compare(printed_313, on_axis),
    correction=ee.compare(printed_313 - p.u2 * p.u6 * p.u10, on_axis),
    quote={"gap": sp.expand(on_axis - printed_313)},
)

# %% [markdown]
# The quadratic opens upwards, so it has one positive root if it is negative at $x = 0$. Condition
# (3.14), $u_6 < D$, is enough for that. It is not necessary, as $u_6 = 0.7$ shows.

# %%
beyond_314 = model.with_parameters(u6=0.7)
[positive_root] = [root for root in sp.real_roots(beyond_314.substitute(on_axis)) if root > 0]
suffices_314 = Check.symbolic(ee.positive(sp.expand(-on_axis.subs(x, 0) - p.u10 * (D - p.u6))))
needs_314 = Check.exact(beyond_314.substitute(p.u6 < D))
paper.record("e2-root", needs_314, correction=suffices_314, quote={"root": float(positive_root)})

# %% [markdown]
# On a curve $g = 0$ we have $g_x\,dx + g_y\,dy = 0$, so its slope is $dx/dy = -g_y/g_x$. The paper's
# formula lacks the minus sign, which exchanges its conditions (3.15) and (3.16).

# %%
isoclines = [sp.numer(sp.cancel(model.substitute(g))) for g in (g1, g2)]
true_slopes = [E2.value(sp.idiff(g, x, y)) for g in isoclines]
printed_slopes = [E2.value(g.diff(y) / g.diff(x)) for g in (g1, g2)]
same = Check.numeric(np.allclose(printed_slopes, true_slopes))
opposite = Check.numeric(np.allclose(printed_slopes, -np.array(true_slopes)))
paper.record(
    "e2-slopes", same, correction=opposite, quote={"printed": printed_slopes, "true": true_slopes}
)

# %% [markdown]
# The paper does not say where in the plane those two conditions are to hold, so we cannot test its
# criterion for a unique $E_2$. At (6.1), $E_2$ is unique though both curves fall there.

# %%
single = Check.exact(found.complete, len(found.having(*"xyzw")) == 1, max(true_slopes) < 0)
paper.record("e2-unique", None, instead=single)

# %% [markdown]
# ### The conditions for local stability
#
# The Jacobian (4.1), which we copy here row by row, is right as printed.

# %% tags=["in-sight"]
printed_J = [
    [1 - (p.u2 + 2 * x + (1 + p.u1) * y + z), p.u3 - (1 + p.u1) * x, -x, 0],
    [p.u2 + p.u1 * y, p.u1 * x - (p.u4 * z + p.u3 + p.u5), -p.u4 * y, 0],
    [
        p.u8 * z,
        p.u9 * (1 - p.m) * z,
        p.u8 * x + p.u9 * (1 - p.m) * y - (p.u6 * w + p.u7 + p.u10),
        p.u11 - p.u6 * z,
    ],
    [0, p.u9 * p.m * z, p.u7 + p.u9 * p.m * y + p.u6 * w, p.u6 * z - D],
]
paper.record("jacobian", ee.compare(sp.Matrix(printed_J), J))

# %% [markdown]
# For $E_0$ the paper asks that $u_2$ exceed $1 + u_3/u_5$. Call the excess $\epsilon$. Then every
# term of [$R_1$ to $R_4$](#Local-stability) is positive, so the condition is right.

# %%
beyond = {x: 0, y: 0, p.u2: 1 + p.u3 / p.u5 + sp.Symbol("epsilon")}
at_E0 = {name: sp.expand(value.subs(beyond)) for name, value in R.items()}
Table.of(at_E0)

# %%
paper.record("e0-local", Check.symbolic(ee.positive(*at_E0.values())))

# %% [markdown]
# For $E_1$ the paper prints the same four quantities, and its condition (4.7) is three upper limits,
# one on $x^2$ and two on $x$. They say that $R_2$, $R_3$ and $R_4$ are positive. No condition on
# $R_1$ is needed, since the equilibrium equations turn it into $x + u_3y/x + u_2x/y$.

# %%
death = p.u7 * (p.u10 + p.u12) + p.u10 * D
infected_food = p.u9 * y * ((1 - p.m) * (p.u10 + p.u12) + p.u11)
prey_terms = (p.u1 + p.u2 + 2 * (p.u3 + p.u5)) * x + (p.u3 + p.u5 * (1 + p.u1)) * y
printed_R = {
    "R1": p.u2 + p.u3 + p.u5 + 2 * x + (1 + p.u1) * y - (1 + p.u1 * x),
    "R2": prey_terms + p.u2 * p.u5 - (p.u3 + p.u5 + 2 * p.u1 * x**2),
    "R3": p.u7 + 2 * p.u10 + p.u11 + p.u12 - (p.u8 * x + p.u9 * (1 - p.m) * y),
    "R4": death - (p.u8 * D * x + infected_food),
}

# %%
margins_47 = {
    "R2": 2 * p.u1 * ((prey_terms + p.u5 * (p.u2 - 1) - p.u3) / (2 * p.u1) - x**2),
    "R3": p.u8 * ((p.u7 + 2 * p.u10 + p.u11 + p.u12 - p.u9 * (1 - p.m) * y) / p.u8 - x),
    "R4": p.u8 * D * ((death - infected_food) / (p.u8 * D) - x),
}
limits = ee.compare(margins_47, {name: R[name] for name in margins_47})
trace = ee.compare(R["R1"] + (f1 / x + f2 / y).subs(prey_only), x + p.u3 * y / x + p.u2 * x / y)
paper.record("e1-local", Check.symbolic(ee.compare(printed_R, R), limits, trace))

# %% [markdown]
# For $E_2$, are the conditions of [Theorem 3](#Stability-of-coexistence) necessary, as the paper's
# conclusion says? No: (4.9) and (4.12) fail at (6.1), yet $E_2$ is stable there. The theorem itself
# claims only that they suffice, so we count this as a slip in its summary, like the "only if" of
# (3.14) and (3.17). Section 6 says that (6.1) meets the "stability conditions" of $E_2$, which is
# true of the exact test, Routh and Hurwitz's. For the characteristic polynomial
# $\lambda^4 + a_1\lambda^3 + a_2\lambda^2 + a_3\lambda + a_4$, it asks that $a_1$, $a_2$, $a_4$ and
# $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4$ be positive.

# %%
conditions = ee.routh_hurwitz(model.substitute(J)).conditions
hurwitz = {name: E2.value(value) for name, value in conditions.items()}
missed = [entry["condition"] for entry in condition_rows if not entry["holds at (6.1)"]]

# %%
paper.record(
    "e2-necessary",
    Check.exact(not missed),
    correction=Check.exact(min(hurwitz.values()) > 0),
    quote={"stability": E2.stability, "missed": " and ".join(missed), "hurwitz": hurwitz},
)

# %% [markdown]
# ### The range of Figure 2
#
# Predators can invade all over the range in which the paper has them die out, since $R_4 < 0$ there.
# $Q(4/5)$ is linear in $u_2$ and positive at both ends of the range, and $4/5 < x_c$, so $E_1$ has
# $x > 4/5$. Since $R_4$ falls with $x$ and $y$ and rises with $u_7$, it is at most its value at
# $x = 4/5$, $y = 0$ and the largest $u_7$, which is negative.

# %%
extent, least_x = paper.printed["figure2"], sp.Rational(4, 5)
Q_at_ends = [published.with_parameters(u2=u).substitute(Q.subs(x, least_x)) for u in extent["u2"]]
slopes = published.substitute(sp.Matrix([-R["R4"].diff(x), -R["R4"].diff(y), R["R4"].diff(p.u7)]))
greatest = published.with_parameters(u7=extent["u7"][1]).substitute(R["R4"], {"x": least_x, "y": 0})

# %%
fed = Check.exact(min(Q_at_ends) > 0, least_x < published.substitute(x_c))
invade = Check.exact(fed, ee.positive(*slopes), greatest < 0)
corner = ee.equilibria(corners[0])[-1].state
paper.record(
    "fig2-range",
    ~invade,
    instead=invade,
    quote={"greatest": float(greatest), "y": round(corner["y"], 3), "w": round(corner["w"], 3)},
)

# %% [markdown]
# ### The range of Figure 3
#
# The published range lies at or above the threshold of
# [our proof of extinction](#Global-stability-of-extinction), so it is right. At the threshold itself
# $\dot L$ loses its term linear in $x$, and the last prey dwindle slowly.

# %%
threshold = published.substitute(1 + p.u3 / p.u5)
paper.agrees("Least u2 for extinction", [lowest_u2], [threshold])
range_covered = Check.symbolic(extinction, sp.Rational(str(lowest_u2)) >= threshold)
paper.record("fig3", range_covered, quote={"threshold": float(threshold)})

# %% [markdown]
# ### The proof of Theorem 4
#
# The paper's function is $V_0 = x + y + (z + w)/u_8$, and under (5.1) its rate is at most
# $x(1 - x)$. That would prove the theorem if solutions stayed in the region $x > 1$. They leave it,
# and outside it $V_0$ can rise. Giving infected prey the weight $\rho$ mends the proof.

# %%
dV0 = model.rate_of(x + y + (z + w) / p.u8)
printed_dV0 = (
    x - x**2 - x * y - p.u5 * y - margin_51 * y * z - p.u10 / p.u8 * z - (p.u10 + p.u12) / p.u8 * w
)
leaving = f1.subs({x: 1, y: 0, z: 0})
rising = dV0.subs({x: sp.Rational(1, 2), y: 0, z: 0, w: 0})

# %%
stays = Check.symbolic(not ee.positive(-leaving))
reweighted = Check.symbolic(ee.compare(printed_dV0, dV0), extinction)
paper.record(
    "e0-global-proof", stays, correction=reweighted, quote={"leaving": leaving, "rising": rising}
)

# %% [markdown]
# A remark after the proof calls that region the basin of $E_0$, the set of all starts that tend to
# it. The basin is larger: it holds every non-negative start.

# %%
paper.record("e0-global-remark", ~extinction, correction=extinction)

# %% [markdown]
# ### The derivative in Theorem 5
#
# The rate of Volterra's function $H(x)$ is $X$ times the per-capita rate of $x$. We bring in the
# equilibrium equations by subtracting that rate's value at the equilibrium, which is zero. The
# result is [the printed derivative](#Theorems-5-and-6). (Our copy lacks the factor $y^*$ before the second logarithm of
# $V_1$; the printed derivative has it.)


# %%
def rate_of_H(i: int, equilibrium: tuple) -> sp.Expr:
    """The derivative along solutions of Volterra's function of state i."""
    per_capita = model.rhs[i] / states[i]
    there = per_capita.xreplace(dict(zip(states, equilibrium, strict=True)))
    return (states[i] - equilibrium[i]) * (per_capita - there)


# %%
dV1 = rate_of_H(0, (xs, ys, 0, 0)) + rate_of_H(1, (xs, ys, 0, 0)) + (f3 + f4) / p.u8
printed_dV1 = P - margin_51 * y * z - margin_53 * z - (p.u10 + p.u12) / p.u8 * w
paper.record("e1-global-proof", ee.compare(printed_dV1, dV1))

# %% [markdown]
# The proofs of Theorems 3 and 5 end by bounding each piece $-av_i^2 + pv_iv_j - bv_j^2$ above by
# $-(\sqrt a\,v_i - \sqrt b\,v_j)^2$. The bound less the piece is $(2\sqrt{ab} - p)\,v_iv_j$, so it
# fails when $v_i$ and $v_j$ differ in sign. No harm is done: the piece need only be negative, and
# $p^2 < 4ab$ gives that.
#
# ### Theorem 5 as intended
#
# Could (5.2) simply be dropped? No. Condition (5.3) says that the food at $E_1$ is too little for
# predators. But by thinning the infected prey they can raise $x + u_4y$, and then live on the
# increase. In the following example (5.1) and (5.3) hold and $E_1$ is stable, yet so is an $E_2$.

# %%
without_52 = model.with_preset("Theorem 5 without (5.2)")
our_values(without_52)

# %%
rivals = ee.equilibria(without_52)
paper.named(rivals)


# %%
def margins_at(point: ee.Equilibrium, *margins: sp.Expr) -> list[float]:
    """Each margin, with both the state and the starred state at this equilibrium."""
    return [point.value(margin.xreplace(unstarred)) for margin in margins]


# %%
rival_margins = margins_at(rivals.having("x", "y")[0], margin_51, margin_52, margin_53)
Table(
    [dict(zip(["(5.1)", "(5.2) at E1", "(5.3)"], rival_margins, strict=True))],
    "The margin by which each condition holds. A negative margin means that it fails.",
)

# %% [markdown]
# The example misses (5.2) even at $E_1$ itself. That suggests the natural reading of the theorem:
# ask for (5.2) at $E_1$ only. To see what follows, put $a = u_3/x^*$, $b = u_2/y^*$, $\xi = X/x$,
# $\eta = Y/y$, and let $s = y/x$ be the ratio of sick to healthy prey. Then $P$ has two more forms:
#
# $$\begin{aligned}P &= xy\,\big[-(1/s + a)\,\xi^2 + (a + b - 1)\,\xi\eta - b\,\eta^2\big] \\ &= -X(X + Y) + u_3X(s - s^*) + u_2Y(1/s - 1/s^*) .\end{aligned}$$

# %%
s = y / x
first = x * y * (-(1 / s + a) * xi**2 + (a + b - 1) * xi * eta - b * eta**2)
second = -X * (X + Y) + p.u3 * X * (s - ys / xs) + p.u2 * Y * (1 / s - xs / ys)
forms = ee.compare({"first": first, "second": second}, {"first": P, "second": P})

# %% [markdown]
# Suppose that there were an $E_2$, at $(x, y, z, w)$.
#
# 1. Its predators are fed, so $u_8x + u_9y > u_{10}$. By (5.1) and then (5.3),
#    $x + u_4y > u_{10}/u_8 > x^* + u_4y^*$, that is, $X + u_4Y > 0$. Its prey are at rest, so the
#    rate of $H(x) + H(y)$, which is $P - (X + u_4Y)\,z$, is zero. Hence $P > 0$.
# 2. If $s \le s^*$, use the first form. At $E_1$, (5.2) reads $(a + b - 1)^2 < 4b\,(1/s^* + a)$.
#    Since $1/s \ge 1/s^*$, the square bracket is negative definite. So $P \le 0$.
# 3. If $s > s^*$, use the second. Prey at rest have $x + y = 1 - u_5s - (1 + u_4s)\,z$, here and at
#    $E_1$, so $X + Y < 0$. Fewer prey, and a sicker mix, mean $X < 0$; then step 1 gives $Y > 0$.
#    All three terms are negative, so $P < 0$.
#
# Either case contradicts step 1, so there is no $E_2$.
#
# If moreover $(a + b - 1)^2 \le 4ab$, the square bracket is negative definite for every $s$. Then
# $V_1$ falls at every positive state, and $E_1$ attracts them all.

# %%
steps = [
    ee.compare(f3 + f4, B * z - (p.u10 + p.u12) * w),
    ee.compare(dV1 - (f3 + f4) / p.u8, P - (X + p.u4 * Y) * z),
    ee.compare(margin_52.subs({x: xs, y: ys}), 4 * b * (xs / ys + a) - (a + b - 1) ** 2),
    ee.compare((f1 + f2) / x, 1 - p.u5 * s - (1 + p.u4 * s) * z - (x + y)),
]
no_rival = Check.symbolic(forms, *steps)
paper.record("e1-alone", no_rival)

# %% [markdown]
# That leaves a gap: when $(a + b - 1)^2 > 4ab$, might the predators survive on a cycle? The
# function $V_1$ cannot exclude it. In the next example the hypotheses hold, yet $V_1$ rises at
# the state $(0.2, 0.8, 0, 0)$.

# %%
gap_example = model.with_preset("Theorem 5 with (5.2) at E1 only")
[gap_E1] = ee.equilibria(gap_example).having("x", "y")
dV1_there = dV1.subs({x: sp.Rational(1, 5), y: sp.Rational(4, 5), z: 0, w: 0})
V1_rises = Check.exact(min(margins_at(gap_E1, margin_51, margin_52, margin_53, dV1_there)) > 0)
our_values(gap_example)

# %% [markdown]
# So we search. We draw 600 sets of the prey's five parameters, evenly on a logarithmic scale: $u_1$
# and $u_4$ from 0.1 to 10, $u_2$ and $u_3$ from 0.001 to 1, and $u_5$ from 0.01 to 1. We make infection
# of predators rare, with $u_6 = u_7 = m = 0.01$, take $u_{10} = 1$, and set the predators' gains 5% below
# the limits that (5.1) and (5.3) allow.
#
# Predators survive in some draws where (5.2) fails at $E_1$, so the search can find survivors. It
# finds none in the gap, and this reading of the theorem stays unproven.

# %%
logs = np.random.default_rng(0).uniform([-1, -3, -3, -1, -2], [1, 0, 0, 1, 0], (600, 5))
drawn = dict(zip(["u1", "u2", "u3", "u4", "u5"], 10**logs.T, strict=True))
wanted = sp.Tuple(x + p.u4 * y, margin_52, 4 * a * b - (a + b - 1) ** 2)
at_rest = wanted.xreplace(unstarred).xreplace(at_E1)
drawn_food, drawn_52, drawn_repair = sp.lambdify([p.u1, p.u2, p.u3, p.u4, p.u5], at_rest)(
    *drawn.values()
)

# %%
gains = {"u8": 0.95 / drawn_food, "u9": 0.95**2 * drawn["u4"] / drawn_food}
rarely_ill = model.with_parameters(u6=0.01, u7=0.01, u10=1, m=0.01)
lost = ee.sweep(rarely_ill, drawn | gains, 2000, progress=False).high["z"] < 1e-6

# %%
in_gap = lost[(drawn_52 > 0) & (drawn_repair < 0)]
groups = {
    "proved above": lost[drawn_repair >= 0],
    "in the gap": in_gap,
    "(5.2) fails": lost[drawn_52 < 0],
}
Table(
    {"case": name, "runs": len(group), "any survivors": not group.all()}
    for name, group in groups.items()
)

# %%
search = Check(bool(in_gap.all()), "search", "")
changed = {
    name: value for name, value in gap_example.parameters.items() if value != model.parameters[name]
}
paper.record(
    "e1-global-intended",
    search,
    argument=~V1_rises,
    instead=no_rival,
    quote={"count": len(in_gap), "values": changed},
)

# %% [markdown]
# ### A simpler Theorem 5
#
# If $u_{10} > \max(u_8, u_9)$, a locally stable $E_1$ attracts every start that has prey. There are
# four steps, and we check the formula behind each with SymPy.
#
# 1. The total $x + y$ falls whenever it exceeds 1, so in the limit it is at most 1.
# 2. Then $B = u_8x + u_9y - u_{10}$ ends below zero by a margin, and $z + w$ decays.
# 3. No such solution tends to $E_0$. Since $E_1$ exists, $(1 - \rho)u_2 < 1$; so for a weight $k$ a
#    little below $\rho$, the sum $x + ky$ grows near $E_0$.
# 4. In the plane $z = w = 0$ the field divided by $xy$ has negative divergence, which rules out
#    cycles (Dulac). So there every solution but $E_0$ tends to $E_1$ (Poincaré and Bendixson).
#
# By 2 and 3, a solution keeps returning close to a point of that plane other than $E_0$. By 4 it
# then comes as close to $E_1$ as we like, and local stability does the rest.

# %%
k = sp.Symbol("k")
growth = (1 - (1 - k) * p.u2 - x - (1 + (1 - k) * p.u1) * y - z) * x
growth += ((rho - k) * (p.u3 + p.u5) - k * p.u4 * z) * y
divergence = ((f1 / (x * y)).diff(x) + (f2 / (x * y)).diff(y)).subs(prey_only)

# %%
total = ee.compare(f1 + f2, x * (1 - x - y) - p.u5 * y - (x + p.u4 * y) * z)
decay = ee.compare(f3 + f4, B * z - (p.u10 + p.u12) * w)
escape = ee.compare(f1 + k * f2, growth)
Check.symbolic(
    "The formulas behind the four steps.", total, decay, escape, ee.positive(-divergence)
)

# %% [markdown]
# ### Theorem 6 without its last condition
#
# The paper writes the rate of $V_2$ as a quadratic form plus the remainder $T$. It uses the letters
# $p$ and $R$ afresh here, with $T = R_1z + R_2$; we go on with $q$ and $T$.
#
# $$\dot V_2 = P - q_{33}Z^2 - q_{44}W^2 + q_{13}XZ + q_{23}YZ + q_{34}ZW + T .$$
#
# Here $q_{33} = u_{11}w^*/(zz^*)$, $q_{44} = z^*(u_7 + mu_9y^*)/(ww^*)$, $q_{13} = u_8$,
# $q_{23} = u_9(1 - m)$ and $q_{34} = u_{11}/z + u_7/w$.
#
# The form is right, but the remainder is not. Dropping negative terms from it would be harmless, but
# the true remainder exceeds $T$ when $z < z^*$ and $x$ is large.

# %%
q13, q23, q34 = p.u8, p.u9 * (1 - p.m), p.u11 / z + p.u7 / w
form = P - q33 * Z**2 - q44 * W**2 + q13 * X * Z + q23 * Y * Z + q34 * Z * W
rest = -(X + p.u4 * Y) * Z + p.u9 * p.m * W * (y * z - ys * zs) / w
dV2 = sum(rate_of_H(i, stars) for i in range(4))
exceeds = Check.symbolic(ee.compare(form + rest, dV2), ee.compare((rest - T).diff(x), zs - z))
paper.record("e2-derivative", ee.compare(T, rest), instead=exceeds, quote={"rest": rest})

# %% [markdown]
# Four conditions are to make the form negative, and a fifth lets a term in $yz$ be dropped:
#
# | (5.4) | (5.5) | (5.6) | (5.7) | (5.8) |
# |---|---|---|---|---|
# | $q_{12}^2 < q_{11}q_{22}$ | $q_{13}^2 < \frac23 q_{11}q_{33}$ | $q_{23}^2 < \frac23 q_{22}q_{33}$ | $q_{34}^2 < \frac43 q_{33}q_{44}$ | $m < u_4/u_9$ |
#
# What helped Theorem 5 was to read its condition at the equilibrium. That does not help here. In
# the following example (5.4) to (5.8) hold at a stable $E_2$, and $E_1$ is stable too.

# %%
bistable = model.with_preset("Theorem 6 without (5.9)")
our_values(bistable)

# %%
bistable_equilibria = ee.equilibria(bistable)
paper.named(bistable_equilibria)

# %%
margins_of_6 = [q11 * q22 - q12**2, 2 * q11 * q33 - 3 * q13**2, 2 * q22 * q33 - 3 * q23**2]
margins_of_6 += [4 * q33 * q44 - 3 * q34**2, p.u4 / p.u9 - p.m]
stable_pair = [e for e in bistable_equilibria if e.stability == "stable"]
alone, together = sorted(stable_pair, key=lambda e: e.state["z"])
dropped = Check.exact(alone.present == ("x", "y"), min(margins_at(together, *margins_of_6)) > 0)
paper.record("e2-global-intended", None, instead=dropped, quote={"values": bistable.parameters})

# %% [markdown]
# ### The proof in whole numbers
#
# The function that proves $E_2$ [globally stable at (6.1)](#A-proof-of-global-stability) differs
# from the paper's $V_2$ in two ways: the four Volterra functions have unequal weights, and a
# quadratic form is added. Many such functions work, and which one the search returns may depend on
# the computer; when you run the notebook, `proof.certificate` holds yours. Here is one of the same shape, with whole numbers:
#
# $$\begin{aligned}V = {}& 9x^*H(x) + y^*H(y) + 7z^*H(z) + 2w^*H(w) \\ &+ 4XY + 4XZ + 6Y^2 + 6YZ + 4Z^2 + 3ZW + W^2 .\end{aligned}$$

# %%
weights = [9 * xs, ys, 7 * zs, 2 * ws]
quadratic = 4 * X * Y + 4 * X * Z + 6 * Y**2 + 6 * Y * Z + 4 * Z**2 + 3 * Z * W + W**2
field = model.rhs - model.rhs.xreplace(dict(zip(states, stars, strict=True)))  # zero is subtracted
dV = sum(weights[i] * rate_of_H(i, stars) + quadratic.diff(states[i]) * field[i] for i in range(4))

# %% [markdown]
# Now sort $-\dot V$ into three parts. The terms with a state in the denominator come from
# infection and recovery. They go into $F$, and the cubic terms go into $C$. Each
# term of both is a square times positive states:
#
# $$\begin{aligned}F &= \frac{9yX^2}{10x} + \frac{xY^2}{10y} + \frac{11wZ^2}{10z} + \frac{3(1 + 4y)zW^2}{20w} + \frac{(2wZ - zW)^2}{4zw}, \\ C &= \frac{y}{2}(2X + Z)^2 + \frac{3w}{2}Z^2 + \frac{z}{120}\big[64(X + 3Y)^2 + 9(X - 2W)^2 + 167X^2\big] .\end{aligned}$$

# %%
F = 9 * y * X**2 / (10 * x) + x * Y**2 / (10 * y) + 11 * w * Z**2 / (10 * z)
F += 3 * (1 + 4 * y) * z * W**2 / (20 * w) + (2 * w * Z - z * W) ** 2 / (4 * z * w)
C = y * (2 * X + Z) ** 2 / 2 + 3 * w * Z**2 / 2
C += z * (64 * (X + 3 * Y) ** 2 + 9 * (X - 2 * W) ** 2 + 167 * X**2) / 120

# %% [markdown]
# What is left should be a quadratic form $d^{\mathsf T}Gd$ in the displacement $d = (X, Y, Z, W)$,
# with a constant matrix $G$. Here is $G$, rounded.

# %%
left = sp.expand(published.substitute(-dV - F - C))
G, d = sp.hessian(left, states) / 2, sp.Matrix([X, Y, Z, W])
constant = Check.symbolic(ee.compare(left, d.dot(G * d)), not G.has(*states))
G.applyfunc(lambda entry: sp.Float(margins_at(E2, entry)[0], 4))

# %% [markdown]
# It is positive definite if its four leading minors are positive, which is Sylvester's test. Their
# signs are found exactly, from the algebraic numbers of $E_2$.

# %%
minors = margins_at(E2, *(G[:size, :size].det(method="berkowitz") for size in range(1, 5)))
Table([{f"minor {size}": minor for size, minor in enumerate(minors, 1)}])

# %% [markdown]
# So $\dot V \le -d^{\mathsf T}Gd$ at every positive state, and a positive start stays positive. If
# a solution kept some distance from $E_2$, then $V$ would fall at a definite rate for ever. It
# cannot: no $H$ is negative, and the quadratic part of $V$, which can be negative, is bounded
# because [solutions are](#Boundedness).
# So each solution comes as close to $E_2$ as we like. And $E_2$ is
# [locally stable](#Stability-of-coexistence), so a solution that is close enough tends to it.

# %%
Check.exact(
    "V falls at every positive state but E2.",
    constant,
    min(minors) > 0,
    bounded,
    E2.stability == "stable",
)

# %%
H = [u - star - star * sp.log(u / star) for u, star in zip(states, stars, strict=True)]
V_about_E2 = (sp.Matrix(weights).dot(H) + quadratic).subs(
    zip(stars, E2.state.values(), strict=True)
)
V_at = sp.lambdify(states, V_about_E2)

descent = plots.panels()
for run, dashes in zip(runs, style.DASHES, strict=False):
    early = run.t <= 20
    path = [run[name][early] for name in "xyzw"]
    origin = ee.rounded([run[name][0] for name in "xyzw"])
    descent.semilogy(
        run.t[early], V_at(*path), color="black", linestyle=dashes, label=f"from {origin}"
    )
descent.set(xlabel="time", ylabel="Lyapunov function $V$")
plots.shared_legend(descent)
paper.figure(
    "lyapunov",
    descent,
    "V along the four runs of Figure 1. The states rise and fall, but V only falls.",
)

# %% [markdown]
# ### One parameter at a time
#
# We run each of the 13 parameters at 17 values, from a hundredth to a hundred times the published
# one ($m$ stays between 0 and 1).

# %%
spans = {name: (float(value / 100), float(value * 100)) for name, value in model.parameters.items()}
spans["m"] = (0.001, 0.999)
tried = {name: np.geomspace(*span, 17) for name, span in spans.items()}

# %%
sweeps = {name: ee.sweep(model, {name: tried[name]}, 3000, progress=False) for name in tried}
harmless = [name for name in sweeps if set(sweeps[name].outcome) == {"x, y, z, w: steady"}]
Markdown(
    "All four classes survive and settle in every run when we vary any one of these parameters: "
    f"{', '.join(map(plots.symbol, harmless))}."
)

# %% [markdown]
# The closed forms should locate each change. Predators can invade $E_1$ while $R_4 < 0$, and prey
# persist while $Q(0) > 0$. Where either has opposite signs at the two ends of a range, we solve
# for its zero. The last column says whether the runs keep their predators exactly where $R_4 < 0$.


# %%
def along(name: str, formula: sp.Expr) -> Callable:
    """`formula` as a function of one parameter, with the others as in (6.1)."""
    others = {u: model.parameters[u.name] for u in model.system.parameters if u.name != name}
    return sp.lambdify(model.symbols[name], formula.xreplace(others))


# %%
def thresholds(name: str) -> dict:
    """A row of the table: where the outcome changes as the parameter `name` varies."""
    R4, Q0 = along(name, R["R4"].xreplace(at_E1)), along(name, Q.subs(x, 0))
    low, high = spans[name]
    roots = [brentq(f, low, high) for f in (R4, Q0) if f(low) * f(high) < 0]
    agree = np.all(sweeps[name].survives["z"] == (R4(tried[name]) < 0))
    return {
        "parameter": name,
        "published": model.parameters[name],
        "range searched": spans[name],
        "thresholds": "; ".join(f"branch point at {root:.6g}" for root in roots) or "none",
        "R4 = 0 where predators go": bool(agree) if roots else "",
    }


# %%
threshold_table = paper.keep("thresholds", Table(map(thresholds, model.parameters)))
threshold_table

# %% [markdown]
# The paper calls nine parameters harmless, and gives no ranges. Over ours that is true of eight. The
# ninth is $u_1$: at $u_1 = 3$ there is no $E_2$, and $E_1$ is stable.

# %%
contagious = ee.equilibria(model.with_preset("Contact infection drives predators out"))
unchanged = Check.exact(bool(contagious.having(*"xyzw")) or contagious[1].stability != "stable")
decisive = [name for name in paper.printed["section6"]["insensitive"] if name not in harmless]
paper.record(
    "insensitive",
    unchanged,
    correction=Check.numeric(decisive == ["u1"]),
    quote={"threshold": threshold_table.rows[0]["thresholds"]},
)

# %% [markdown]
# With two parameters, a threshold becomes a curve. On the map of the two outside infection rates,
# the predators are lost across $R_4 = 0$, and the prey across $u_2 = 1 + u_3/u_5$.

# %%
outside = {"u2": (0.001, 3), "u7": (0.001, 3)}
outside_curves = ee.bifurcation_curves(model, outside, lines=2, progress=False)
paper.figure(
    "regimes",
    marked_map(outside_curves, {"(6.1)": (0.1, 0.2), "Figure 2": (0.001, 0.001)}),
    "The stable equilibrium, against the outside infection of prey and of predators, the rest "
    "as in (6.1). Figure 2 lies in the corner farthest from the loss of the predators.",
)

# %% [markdown]
# ### More on the two states
#
# The paper counts at most three equilibria, and [our example](#Two-coexistence-states) has four.
# Since the paper goes on to give conditions for $E_2$ to be unique, we take it to mean three kinds,
# which is right. Both of our $E_2$'s meet the two conditions that can be tested at a point, (3.14)
# and (3.17).

# %%
four = ee.equilibria(two_states)
paper.named(four)

# %%
inside = four.having(*"xyzw")
met = all(e.value(D - p.u6) > 0 and e.value(margin_317) > 0 for e in inside)
both = Check.exact(met, [e.stability for e in four].count("stable") == len(inside) == 2)
paper.record(
    "e2-exists",
    Check.exact(len(four) <= 3),
    correction=both,
    quote={"values": two_states.parameters, "count": len(four)},
)

# %% [markdown]
# Is it the poor food that makes the fold? An infected prey is as nourishing as a healthy one when
# $e_2 = e_1$, that is, when $u_9 = u_4u_8$. We find the curves again with that $u_9$, and go down to
# $u_8 = 0.3$, since better fed predators need less. Only a forward branch is left, as the table shows. A preference for
# the sick is not always needed, though: the example in
# [Theorem 5 as intended](#Theorem-5-as-intended) has two $E_2$'s with $u_4 = 0.5$.

# %%
equally_nourishing = {name: f.subs(p.u9, p.u4 * p.u8) for name, f in model.equations.items()}
wider = {"u4": (0.5, 26), "u8": (0.3, 4.6)}
no_wedge = ee.bifurcation_curves(
    ee.Model(equally_nourishing, without_u9), wider, lines=2, progress=False
)
Table({"curve": curve.kind, "nature": str(max(curve.nature))} for curve in no_wedge.curves)

# %% [markdown]
# ### What the cycle needs
#
# In [our example](#Cycles) every equilibrium is unstable, and there is a stable cycle of period 15.9.
# The paper lists "no periodic dynamics" among the results of its runs, and as such it stands: none
# of our runs with one parameter changed ends on a cycle.

# %%
all_unstable = all(e.stability == "unstable" for e in ee.equilibria(cycling))
[hopf], [branch] = onset.points, onset.orbits
[orbit] = branch.at(cycling.parameters["u6"])
no_cycle = ~Check.numeric(all_unstable, orbit.stable, hopf.criticality == "supercritical")

# %%
outcomes = set(np.concatenate([swept.outcome for swept in sweeps.values()]))
all_rest = outcomes <= {"x, y, z, w: steady", "x, y: steady", "all die out"}
paper.record(
    "no-cycles",
    no_cycle,
    correction=Check.numeric(attracts, all_rest),
    quote={"values": cycling.parameters, "period": orbit.period, "onset": hopf.value},
)

# %% [markdown]
# Which of the changes does the cycle need? We put each parameter in turn back to its value in (6.1),
# and ask whether $E_2$ is then stable. As [before](#Two-coexistence-states), $u_9$ must move
# with the attack rate $u_4$, or each infected prey would become ten times as nourishing.

# %%
undone = {name: cycling.with_parameters({name: old}) for name, old in model.parameters.items()}
food_value = cycling.substitute(p.u9 / p.u4)
undone["u4"] = undone["u4"].with_parameters(u9=food_value * model.parameters["u4"])
essential = [name for name, case in undone.items() if ee.equilibria(case)[-1].stability == "stable"]
Markdown(
    f"$E_2$ is stable again when we put back any one of {', '.join(map(plots.symbol, essential))}."
)

# %% [markdown]
# So the cycle needs four things: strong contagion in both species ($u_1$ and $u_6$), a high gain
# ($u_8$), and slow recovery of the predators ($u_{11}$). A taste for the sick is not needed, though
# without it $E_2$ is only just unstable. The map shows how much contagion and gain the predators need.

# %%
hopf_curves = ee.bifurcation_curves(cycling, {"u6": (1, 8), "u8": (1, 12)}, lines=2, progress=False)
paper.figure(
    "cycle-map",
    marked_map(hopf_curves, {"our example": (5, 10)}),
    "Our example of a cycle, against the predators' contagion and gain. Beyond the Hopf curve "
    "no equilibrium is stable. That takes enough of both.",
)

# %% [markdown]
# ### Verdicts

# %%
paper.verdicts()
