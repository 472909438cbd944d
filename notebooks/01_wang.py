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
# Rabbits and the foxes that hunt them each have a disease of their own. Will the four groups,
# healthy and sick, settle into a balance? The paper says that they do, whenever such a balance
# exists. We find that it matters which is easier to catch, a sick rabbit or a healthy one. Call the
# capture rate $k_2$ for the sick, and $k_1$ for the healthy.
#
# **Findings**
#
# 1. The paper's [Theorem 1](#Theorem-1) gives the stability of four incomplete communities. It is
#    right about two, $E_0$ and $E_2$. For $E_1$ and $E_3$ it needs one more inequality each.
# 2. Its Theorem 2, that coexistence at $E_4$ attracts every positive start,
#    [does not hold as stated](#The-counterexample). If healthy prey are the easier catch, the
#    populations can cycle for ever.
# 3. We prove that [Theorem 2 does hold](#The-repaired-theorem) if $E_4$ exists and $k_2 \ge k_1$.
# 4. For $k_2 < k_1$ we give [a formula](#The-Hopf-surface) for where the cycles begin. Our cycle
#    [needs both diseases](#The-cycle-needs-both-diseases): with either one alone, the same
#    community comes to rest.
#
# The paper has no simulations, so all values and figures are ours. Formulas are as printed in our
# copy, which is machine-extracted text. The [primer](00_primer.ipynb) teaches the methods, and in
# [Your turn](#Your-turn) you can try values of your own.
#
# Every calculation is in this notebook, and so is the drawing of the simple figures. The intricate
# ones are laid out by `paper.draw`, whose functions are in [backstage/wang.py](backstage/wang.py).

# %% tags=["quick"]
from types import SimpleNamespace

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from scipy.optimize import brentq

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots, style

paper = ee.Paper("wang", resume=True)
model = ee.load("wang")
turn = backstage("your_turn")

# %% [markdown]
# ## The paper's question
#
# The authors start from models in which one species is diseased. They cite three with the disease
# in the predators, and four with it in the prey: Chattopadhyay and Arino (1999), Xiao and Chen
# (2001, 2002), and Hethcote, Wang, Han and Ma (2004). Their step is to give *both* species a
# disease, and to let sick and healthy prey be caught at different rates. They ask which steady
# communities exist, when each is stable, and whether coexistence is reached from every start.
#
# ## The biology
#
# The prey are $x$ and the predators $y$; each is susceptible, $S$, or infected, $I$. A disease is
# caught by contact with one's own kind, and is never cured. Sick prey do not breed, but they still
# use up food. Sick predators are too weak to hunt.
#
# Healthy predators take healthy prey at the rate $k_1$, and sick prey at the rate $k_2$. A sick
# animal that is slow to flee has $k_2 > k_1$. One that tastes bad, or stays in its burrow, has
# $k_2 < k_1$.

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model
#
# Each arrow is a term in the equations. All parameters are positive. We shall call the values
# listed here *our first values*.

# %%
model

# %% [markdown]
# For the algebra we need symbols. In the code the states go by their own names, such as `Sx`. The
# parameters' symbols are kept in `p`, so that `p.k2` is the symbol $k_2$. A bare `k2` is the number
# that you choose in [Your turn](#Your-turn).

# %% tags=["quick", "in-sight"]
Sx, Ix, Sy, Iy = states = model.system.states
p = SimpleNamespace(**model.symbols)

# %% [markdown]
# Before any algebra, we watch two communities that differ only in $k_2$. One settles, and the other
# does not. The rest of this chapter explains why.

# %% tags=["in-sight"]
counterexample = model.with_preset("Counterexample to Theorem 2")  # beta1 = 0.1 and k2 = 0.1
times = np.linspace(0, 300, 601)
settling_run = ee.simulate(counterexample.with_parameters(k2=0.3), times)
cycling = counterexample.with_parameters(k2=0.07)
cycling_run = ee.simulate(cycling, times)

# %% [markdown]
# To draw the runs, we ask `plots.panels` for a row of two Matplotlib axes, and each run plots
# itself on one of them. Then `paper.figure` shows the figure with its caption. When the compendium
# is rebuilt, it also saves the picture, and the numbers behind it, under the name that we give.

# %% tags=["in-sight"]
taste_axes = plots.panels(1, 2, height=3, sharey=True)
settling_run.plot(taste_axes[0]).set_title("Sick prey are easier to catch: $k_2$ = 0.3")
cycling_run.plot(taste_axes[1]).set_title("Healthy prey are easier to catch: $k_2$ = 0.07")
plots.shared_legend(taste_axes)
paper.figure(
    "two-tastes",
    taste_axes,
    "Two runs from one start. Only k2 differs, and k1 = 0.2 in both. The rest are our first "
    "values, but with β1 = 0.1.",
)

# %% [markdown]
# Each rate is its own state times a *per-capita* rate $g$, and each $g$ is linear:
# $\dot X_i = X_i\,g_i$, with $X = (S_x, I_x, S_y, I_y)$. That is a Lotka–Volterra system, in which
# a positive population stays positive. (Solutions are also [bounded](#Solutions-are-bounded).) The
# entry $A_{ij} = \partial g_i/\partial X_j$ tells how group $j$ affects group $i$:

# %% tags=["quick"]
g = sp.Matrix([sp.expand(f / state) for f, state in zip(model.rhs, states, strict=True)])
A = g.jacobian(states)
Table([{"the matrix A": A}])

# %% [markdown]
# ## Equilibria
#
# At an [equilibrium](00_primer.ipynb#Equilibria) each group is either absent or has $g_i = 0$. That
# gives $2^4$ linear systems. Nothing lasts without healthy prey, and sick predators need healthy
# ones, which leaves six communities and the empty field. The paper lists five, $E_0$ to $E_4$, and
# does not say that there are no more. We call the other two $E_5$, which has no disease at all, and
# $E_6$, where only the predators are diseased.


# %% tags=["quick"]
def equilibrium(groups: list[str]) -> dict:
    """Solve g = 0 for the `groups` that are present, with the others at zero."""
    equations = [g_i if X.name in groups else X for X, g_i in zip(states, g, strict=True)]
    [point] = sp.linsolve(equations, states)
    return dict(zip(states, map(sp.factor, point), strict=True))


# %%
present = paper.equilibria
E = {name: equilibrium(groups) for name, groups in present.items()}
Table({"name": name, **E[name]} for name in ("E0", "E1", "E2", "E5", "E6"))

# %% [markdown]
# At $E_3$ only the prey are diseased. At $E_4$ all four groups coexist, and we can solve the four
# equations $g_i = 0$ one at a time. The sick predators' equation gives $S_y$, and the sick prey's
# then gives $S_x$. The remaining two equations give $I_x$ and $I_y$.

# %% tags=["quick"]
steps_E4 = {}
for unknown, equation in (Sy, g[3]), (Sx, g[1]), (Ix, g[0]), (Iy, g[2]):
    [steps_E4[unknown]] = sp.solve(equation, unknown)
at_E4 = {state: state.subs(list(steps_E4.items())[::-1]) for state in states}
Table([steps_E4])

# %% [markdown]
# So **$E_4$ exists** when this $I_x$ and this $I_y$ are both positive. The paper's formula for
# $E_2$ is right. Those for $E_3$ and $E_4$ have slips, which the [errata](#Errata) correct.
#
# ## Stability
#
# ### Who can invade
#
# To [linearise](00_primer.ipynb#Linearisation), use the product rule:
# $J = \operatorname{diag}(g) + \operatorname{diag}(X)\,A$. At an equilibrium, the row of an absent
# group holds only its $g_i$. That is an eigenvalue, and it has a meaning: the rate at which a few
# newcomers of that group would multiply. The groups that are present have $g_i = 0$. At $E_3$, for
# example, the sick predators are absent, and theirs is the last row.


# %% tags=["quick"]
def jacobian_at(groups: list[str]) -> sp.Matrix:
    """The Jacobian at an equilibrium, with its positive coordinates left as symbols."""
    absent = {state: 0 for state in states if state.name not in groups}
    invasion = [g[i] if state in absent else 0 for i, state in enumerate(states)]
    return (sp.diag(*invasion) + sp.diag(*states) * A).subs(absent)


Table([{"the Jacobian at E3": jacobian_at(["Sx", "Ix", "Sy"])}])

# %% [markdown]
# So an equilibrium is stable when no newcomer can invade, and the block of the residents passes the
# Routh–Hurwitz test. Most of that test's conditions are sums of positive terms, and hold by
# themselves. We keep only those that can fail, without their positive factors.


# %%
def must_be_positive(name: str) -> list[sp.Expr]:
    """The stability conditions at an equilibrium that do not hold by themselves."""
    J = jacobian_at(present[name])
    here = [i for i, state in enumerate(states) if state.name in present[name]]
    conditions = [-J[i, i] for i in range(4) if i not in here]
    conditions += ee.routh_hurwitz(J.extract(here, here)).conditions.values()
    doubtful = [sp.Mul.make_args(ee.tidy(left)) for left in conditions if not ee.positive(left)]
    return [sp.Mul(*(part for part in parts if not ee.positive(part))) for parts in doubtful]


stable_if = {name: sp.Matrix(must_be_positive(name)) for name in ("E1", "E2", "E3", "E5", "E6")}
Table({"name": name, "stable if these are positive": rest} for name, rest in stable_if.items())

# %% [markdown]
# ### Theorem 1
#
# The theorem has four parts. The first says that the empty field, $E_0$, is a saddle. That is
# right: prey multiply there at the rate $r$, and every other group dies away. In the code,
# `jacobian_at([])` is the Jacobian with no group present.
#
# We enter each of the paper's claims with `paper.record`, which computes the verdict from the
# checks that we hand it. The claim is *confirmed* if the first check holds. If that fails, it is
# *corrected* when we verify a `correction`, and *refuted* when we verify what is true `instead`.
# The sentences on the card are in [backstage/wang.toml](backstage/wang.toml), and `quote` fills in
# their numbers.

# %% tags=["in-sight"]
printed_rates = sp.Matrix([[p.r, -p.d0, -p.d1, -p.d2]])
paper.record("e0-local", ee.compare(printed_rates, jacobian_at([]).diagonal()))

# %% [markdown]
# The second says that $E_1$, where healthy prey fill the field, is stable if $\beta_1K < d_0$. That
# keeps out the disease, but not the predators. Our table adds $k_1\theta K < d_1$, and without it
# the claim fails.

# %% tags=["in-sight"]
invaded = model.with_preset("Predators invade E1")
[E1] = ee.equilibria(invaded).having("Sx")
e1_claim = Check.exact(E1.stability == "stable" or invaded.substitute(p.beta1 * p.K >= p.d0))
e1_margins = sp.Matrix([p.d0 - p.beta1 * p.K, p.d1 - p.k1 * p.theta * p.K])
e1_truth = ee.compare(stable_if["E1"].subs(Sx, p.K), e1_margins)
e1_quote = {"values": invaded.parameters, "rate": E1.value(g[2])}
paper.record("e1-local", e1_claim, instead=e1_truth, quote=e1_quote)

# %% [markdown]
# The third says that $E_2$, with diseased prey, is stable if predators cannot make a living there:
# $\theta(k_1S_x + k_2I_x) < d_1$. That is just what our table has.

# %%
net_loss = sp.Matrix([p.d1 - p.k1 * p.theta * Sx - p.k2 * p.theta * Ix])
paper.record("e2-local", ee.compare(stable_if["E2"], net_loss))

# %% [markdown]
# The fourth says that $E_3$ is stable if the predators' disease cannot invade, $\beta_2S_y < d_2$.
# Our table also needs $k_2 > k_1$, which the paper loses with [two entries of its
# Jacobian](#The-cubic-at-E3). If healthy prey are the easier catch, $E_3$ is a saddle.

# %%
selective = model.with_preset("E3 is a saddle, with theta below 1")
[E3] = ee.equilibria(selective).having(*present["E3"])
e3_invaded = selective.substitute(p.beta2 * Sy >= p.d2, E3.exact)
e3_claim = Check.exact(E3.stability == "stable" or e3_invaded)
e3_truth = ee.compare(stable_if["E3"], sp.Matrix([p.d2 - p.beta2 * Sy, p.k2 - p.k1]))
e3_quote = {"values": selective.parameters, "E3": [*E3.exact.values()], "stability": E3.stability}
paper.record("e3-local", e3_claim, instead=e3_truth, quote=e3_quote)

# %% [markdown]
# ### The argument for Theorem 2
#
# Theorem 2 says that the positive equilibrium attracts every positive start. (Its statement has 0
# for the last coordinate; we follow its proof, where all four are positive.)
#
# The proof looks for a [Lyapunov function](00_primer.ipynb#Lyapunov-functions), a bowl in which
# every solution runs downhill. The classic choice is Volterra's:
#
# $$V = \sum_i m_i\,h(X_i, X_i^*), \qquad h(X, X^*) = X - X^* - X^*\ln\frac{X}{X^*}.$$
#
# Think of $h$ as a distance from $X^*$, the value at $E_4$: it is zero there, and positive
# elsewhere. Write $u = X - X^*$, so that $u_1 = S_x - S_x^*$, $u_2 = I_x - I_x^*$, and so on. Then
# $g = Au$, and $\dot V = \sum_i m_iu_ig_i$ has these terms:

# %%
m, u = sp.Matrix(sp.symbols("m1:5")), sp.Matrix(sp.symbols("u1:5"))
V_rate = sp.Poly(u.dot(sp.diag(*m) * A * u), *u)
terms = {sp.prod(map(pow, u, powers)): sp.factor(value) for powers, value in V_rate.terms()}
Table({"term": product, "coefficient": value} for product, value in terms.items())

# %% [markdown]
# Only $u_1$ has a square. A cross term $u_iu_j$ takes either sign, and can be outweighed only if
# both $u_i^2$ and $u_j^2$ are there. So all four cross terms must vanish, and the paper rightly
# asks for that. But the last three force $m_2 = m_1$ and $m_3 = m_4 = m_1/\theta$, which leaves
# $-(r/K)\,m_1u_1u_2$. No weights cancel all four, so the proof does not go through.

# %%
cross = [value for product, value in terms.items() if product != u[0] ** 2]
[weights] = sp.solve(cross[1:], m[1:], dict=True)
left_over = sp.factor(cross[0].subs(weights))
never = Check.symbolic(ee.positive(-left_over), not any(x**2 in terms for x in u[1:]))
paper.record("lyapunov", Check.symbolic(left_over == 0), instead=never, quote={"left": left_over})

# %% [markdown]
# ### The Hopf surface
#
# A gap in a proof need not mean a false theorem, so we turn to the eigenvalues at $E_4$. For the
# quartic $\lambda^4 + a_1\lambda^3 + a_2\lambda^2 + a_3\lambda + a_4$, Routh and Hurwitz ask that
# $a_1$, $a_2$, $a_4$ and $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4$ be positive. The first three always
# are: $a_1 = rS_x/K$, $a_4 = \beta_1\beta_2^2(\beta_1 + r/K)S_xI_xS_yI_y$, and $a_2$ is the sum of
# $-J_{ij}J_{ji}$ over the four pairs in which one group feeds on or infects the other. So $D_3$
# decides.
#
# We divide $D_3$ by a positive factor, and split it in two. The terms with $I_y$ always help
# stability, so we call them *damping*. The rest have the factor $k_2 - k_1$, the predators'
# preference for sick prey, and we call what multiplies it *selection*.

# %% tags=["quick"]
a = p.r / p.K  # the strength of crowding
hurwitz = ee.routh_hurwitz(jacobian_at(model.states)).conditions
reduced = sp.expand(hurwitz["D3"] / (a**2 * p.theta * Sx**2 * Sy))
damping = sp.factor(reduced - reduced.subs(Iy, 0))
selection = sp.factor(reduced.subs(Iy, 0) / (p.k2 - p.k1))
Table.of({"damping": damping, "selection": selection})

# %% [markdown]
# Both are positive, and $D_3$ has the sign of $\text{damping} + (k_2 - k_1)\cdot\text{selection}$.
# If $k_2 \ge k_1$, then $E_4$ is locally stable wherever it exists. If $k_2 < k_1$, the sign can
# change, at a [Hopf point](00_primer.ipynb#Hopf-points-and-cycles), where a cycle is born.
#
# We can solve for that place. With $F = k_1S_x + k_2I_x$, the food of one predator, the damping is
# $\beta_2^2k_1S_yI_yF$. The death rate $d_1$ appears in no coordinate of $E_4$ but
# $I_y = (\theta F - d_1)/\beta_2$. So raising $d_1$ lowers the damping and nothing else: $E_4$ is
# locally stable for $d_1 < d_H$, and unstable from there until it ceases to exist at $\theta F$.
# Here
#
# $$d_H = \theta F - \frac{(k_1 - k_2)\cdot\text{selection}}{\beta_2\,k_1S_yF}.$$

# %% tags=["quick"]
F = p.k1 * Sx + p.k2 * Ix
threshold = p.theta * F - (p.k1 - p.k2) * selection / (p.beta2 * p.k1 * Sy * F)
d_H, d_max = threshold.xreplace(at_E4), (p.theta * F).xreplace(at_E4)  # E4 ends at d1 = d_max.

# %%
hurwitz_signs = ee.positive(hurwitz["a1"], hurwitz["a2"], hurwitz["a4"], damping, selection)
surface = ee.compare(reduced.subs(Iy, steps_E4[Iy]), p.beta2 * p.k1 * Sy * F * (threshold - p.d1))

# %% [markdown]
# To see the surface, we work out $d_H$ and $\theta F$ for a range of $k_2$, keeping the other
# values fixed.


# %% tags=["quick"]
def limits_of_E4(case: ee.Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A range of k2 and, along it, the d1 at which E4 loses stability and at which it ends."""
    widest = max(2 * float(case.parameters["k1"]), 1.25 * float(case.parameters["k2"]))
    captures = np.linspace(0, widest or 1, 200)
    has_sick_prey = turn.evaluate(case, at_E4[Ix], k2=captures) > 0
    hopf = turn.evaluate(case, d_H, k2=captures)
    end = turn.evaluate(case, d_max, k2=captures)
    return captures, hopf, np.where(has_sick_prey, end, np.nan)


# %%
paper.draw.hopf_surface(paper, counterexample, limits_of_E4(counterexample))

# %% [markdown]
# ### The counterexample
#
# The star in that figure has $k_2 = k_1/2$, and $d_1 = 1/10$, a little above $d_H = 1/12$. There
# $E_4 = (2, 2, 1, 1)$ is unstable, in exact arithmetic, and so Theorem 2 is false as stated.

# %%
[E4] = ee.equilibria(counterexample).having(*present["E4"])
D3 = counterexample.substitute(hurwitz["D3"], E4.exact)
e4_truth = Check.symbolic(hurwitz_signs, surface)
e4_quote = {"values": counterexample.parameters, "E4": list(E4.exact.values()), "D3": D3}
e4_quote["dH"] = counterexample.substitute(d_H)
paper.record("e4-global", Check.exact(D3 > 0), instead=e4_truth, quote=e4_quote)

# %% [markdown]
# Where do the populations go instead? Start at $E_4$ with a tenth more healthy predators, and
# again with three times as many.

# %%
at_rest = counterexample.with_initial(E4.exact)
long_times = np.linspace(0, 2500, 2501)
near_run = ee.simulate(at_rest.with_initial(Sy=1.1), long_times)
far_run = ee.simulate(at_rest.with_initial(Sy=3), long_times)
cycle = ee.periodic_orbit(far_run.model)


# %%
def draw_swings(ax: Axes, run: ee.Trajectory, title: str) -> None:
    """The healthy predators of a run, with their level at E4 and their range on the cycle."""
    ends, level = run.t[[0, -1]], E4.state["Sy"]
    ax.plot(run.t[0], run["Sy"][0], "ko", label="start", zorder=3)
    ax.plot(run.t, run["Sy"], color=style.GREEN, linewidth=0.9, label="simulated run")
    ax.plot(ends, [level, level], "k--", linewidth=2, label="equilibrium $E_4$, unstable")
    band = {"color": "0.6", "alpha": 0.3, "linewidth": 0, "label": "range of the stable cycle"}
    ax.fill_between(ends, cycle.low["Sy"], cycle.high["Sy"], **band)
    ax.set(title=title, xlabel="time", ylabel="healthy predators, $S_y$", ylim=(0, 3.2))
    ax.margins(x=0.01)


# %%
swing_axes = plots.panels(2, 1, height=2.3)
draw_swings(swing_axes[0], near_run, "Start near the equilibrium: the swings grow")
draw_swings(swing_axes[1], far_run, "Start far from it: the swings shrink, but never die away")
plots.shared_legend(swing_axes)
paper.figure(
    "counterexample",
    swing_axes,
    "The counterexample to Theorem 2, by which both runs would settle on the dashed line. "
    f"Both approach one cycle instead, of period {cycle.period:.1f}.",
)

# %% [markdown]
# ### The repaired theorem
#
# > **Theorem.** If $E_4$ exists and $k_2 \ge k_1$, then $E_4$ is stable, and attracts every start
# > at which all four populations are positive.
#
# This theorem is ours. Volterra's function nearly proves it, since the weights that we found give
# $\dot V = -(r/K)\,u_1(u_1 + u_2)$. The trouble is the term in $u_1u_2$, which involves the prey
# alone. Predation cannot change $\rho = k_2\ln S_x - k_1\ln I_x$, so the rate of any function of
# $\rho$ involves the prey alone too. We subtract such a function from $V$, chosen so that the new
# rate is $-(k_2 - k_1)u_1^2$ times a positive constant, plus a term that is never positive. The
# appendix builds that function, and gives [the proof](#The-proof-of-the-repaired-theorem) in three
# steps.
#
# ## What the paper missed
#
# ### The cycle needs both diseases
#
# The damping grows with $I_y$, so it may seem that the predators' disease calms the community. To
# test that, we take the cycling run from the start of the chapter, and remove each disease in turn.

# %%
no_sick_predators = ee.simulate(cycling.with_initial(Iy=0), times)
no_sick_prey = ee.simulate(cycling.with_initial(Ix=0), times)
end_E5 = ee.rounded(np.round(list(no_sick_predators.final.values()), 2))
end_E6 = ee.rounded(np.round(list(no_sick_prey.final.values()), 2))

# %%
disease_axes = plots.panels(1, 3, height=2.8, sharey=True)
cycling_run.plot(disease_axes[0]).set_title("Both diseases")
no_sick_predators.plot(disease_axes[1]).set_title("No sick predators")
no_sick_prey.plot(disease_axes[2]).set_title("No sick prey")
plots.shared_legend(disease_axes)
paper.figure(
    "one-disease",
    disease_axes,
    f"Three runs with the same parameters. Run (b) ends at E5 = {end_E5}, and run (c) at "
    f"E6 = {end_E6}.",
)

# %% [markdown]
# With either disease alone this community settles, and with both it cycles. Without their disease,
# predators grow to 8 and hold the prey at 1. A sick prey animal then infects others at the rate
# $\beta_1S_x = 0.1$, but dies or is eaten at the rate $d_0 + k_2S_y = 0.66$, so its disease dies
# out. The predators' disease cuts the hunters to 1, and the prey recover to 4.5. The two rates
# become 0.45 and 0.17, and the prey's disease can spread. So one disease lets the other in. Only
# once both are present do more sick predators mean more damping.
#
# ### A map of outcomes
#
# *Continuation* follows the borders between outcomes as two parameters change. Across a *branch*
# curve a newcomer becomes able to invade, and across a *Hopf* curve a cycle is born. The appendix
# [follows the cycle](#Does-the-cycle-fold-or-double), which doubles its period as $d_1$ rises.

# %%
spans = {"k2": (0.005, 0.45), "d1": (0.01, 0.6)}
borders = ee.bifurcation_curves(counterexample, spans, lines=2)
paper.draw.regimes(paper, borders)

# %% [markdown]
# ### When the start decides
#
# For $k_2 < k_1$, the border of $E_2$ is marked *backward*: at a slightly larger $d_1$, $E_2$ is
# stable although $E_4$ still exists, so predators that become rare die out. That is a second way
# for Theorem 2 to fail, and it can happen even while $E_4$ is stable. In the counterexample, make
# $\beta_2$ and $d_2$ ten times as large, which raises $d_H$, and take $d_1 = 0.27$. Both $E_2$ and
# $E_4$ are stable:

# %%
paper.named(ee.equilibria(model.with_preset("E2 and E4 are both stable")))

# %% [markdown]
# ## Exercises
#
# **1. Predators as doctors.** With our first values, how large must $k_2$ be for the predators to
# rid the prey of their disease? Use the formula for $I_x$ at $E_4$, and then check that $E_6$ takes
# over.
#
# *Solution.* Solving $I_x = 0$ gives $k_2 = 4/5$. A little beyond it, only $E_6$ is stable.

# %%
all_but_k2 = {symbol: model.substitute(symbol) for symbol in model.system.parameters}
del all_but_k2[p.k2]
[cure] = sp.solve(at_E4[Ix].subs(all_but_k2), p.k2)
beyond = ee.equilibria(model.with_parameters(k2=cure * sp.Rational(11, 10)))
[successor] = [point for point in beyond if point.stability == "stable"]
Table([{"k2 must exceed": cure, "stable at a tenth more": paper.name_of(successor.present)}])

# %% [markdown]
# **2. A cull.** A warden shoots healthy predators, and so raises $d_1$ from 0.1 to 0.4. Guess what
# happens to each of the four groups, and then compute it.
#
# *Solution.* Only $I_y$ depends on $d_1$. The healthy predators are as many as ever: the cull is
# paid for by those that would have fallen sick.

# %%
culls = {death: ee.equilibria(model.with_parameters(d1=death)) for death in (0.1, 0.25, 0.4)}
Table({"d1": death, **found.having(*present["E4"])[0].state} for death, found in culls.items())

# %% [markdown] tags=["quick"]
# ## Your turn
#
# Change any of these values, and then run this cell and the rest of the section, in order. They
# affect nothing else in the chapter. With `k2 = 0.05` and `beta1 = 0.1`, for example, the community
# never settles. From a terminal, the same experiment is
# `ecoepi run wang -p k2 0.05 -p beta1 0.1 --quick --out what-if`.

# %% tags=["parameters"]
r = 2  # growth rate of prey
K = 5  # carrying capacity
beta1 = 0.2  # transmission among prey
beta2 = 0.2  # transmission among predators
k1 = 0.2  # capture of susceptible prey
k2 = 0.3  # capture of infected prey
theta = 0.5  # conversion of prey into predators
d0 = 0.1  # death of infected prey
d1 = 0.1  # death of susceptible predators
d2 = 0.2  # death of infected predators
Sx_0 = 3  # susceptible prey at the start
Ix_0 = 1  # infected prey at the start
Sy_0 = 1.5  # susceptible predators at the start
Iy_0 = 0.5  # infected predators at the start
t_end = 200  # length of the run

# %% [markdown] tags=["quick"]
# Who lives, and who dies out? If your values meet every hypothesis of the repaired theorem, it
# gives the answer. Otherwise we follow your run until it settles or repeats itself.

# %% tags=["quick", "in-sight"]
yours = paper.what_if(model, globals())


def by_repaired_theorem(case: ee.Model) -> tuple[list[str], str] | None:
    """The survivors and the reason, or None if a hypothesis of the theorem fails."""
    if turn.has_zeros(case):  # Every parameter and every start must be positive.
        return None
    if case.parameters["k2"] < case.parameters["k1"]:
        return None
    point = {state: case.substitute(at_E4[state]) for state in states}
    if min(point.values()) <= 0:  # There is no E4.
        return None
    where = ee.rounded({state: float(value) for state, value in point.items()}, 3)
    reason = "By the repaired theorem, your run and every other positive one settle at E4"
    return list(case.states), f"{reason}, where {where}."


turn.who_lives(paper, yours, by_repaired_theorem(yours))

# %% [markdown] tags=["quick"]
# To see why, we write each threshold of the chapter as a ratio, which exceeds 1 when the statement
# beside it is true. A question about an equilibrium arises only where that equilibrium exists.


# %% tags=["quick"]
def standing(case: ee.Model) -> dict[str, float | None]:
    """The ratio for each statement at the values of `case`."""
    outbreak = p.beta1 * p.K / p.d0  # E2 exists when this exceeds 1.
    income_at_E2 = p.theta * F.xreplace(equilibrium(["Sx", "Ix"]))
    room = p.r / (a * at_E4[Sx] + p.k1 * at_E4[Sy])  # Ix > 0 at E4 when this exceeds 1.
    return {
        "the prey's disease can invade healthy prey alone": turn.ratio(case, outbreak),
        "predators can invade healthy prey alone": turn.ratio(case, p.theta * p.k1 * p.K / p.d1),
        "predators can invade diseased prey": turn.ratio(
            case, income_at_E2 / p.d1, given=(outbreak,)
        ),
        "sick prey are the easier catch": turn.ratio(case, p.k2 / p.k1),
        "E4 has sick prey": turn.ratio(case, room),
        "E4 has sick predators": turn.ratio(case, d_max / p.d1, given=(room,)),
        "E4 is locally stable": turn.ratio(case, d_H / p.d1, given=(room, d_max / p.d1)),
    }


turn.compare(standing, model, yours, "our first values")

# %% [markdown] tags=["quick"]
# Here is your run, beside the Hopf surface at your values. The table after it lists your
# equilibria.

# %% tags=["quick"]
your_run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 401))
your_axes = plots.panels(1, 2)
your_run.plot(your_axes[0])
paper.draw.stability_of_E4(your_axes[1], yours, limits_of_E4(yours), "your values")
plots.shared_legend(your_axes)
paper.figure(
    "your-run",
    your_axes,
    f"(a) The run with {ee.rounded(yours.parameters)}. (b) The Hopf surface at those values. "
    "Where nothing is coloured, there is no E4.",
)

# %% tags=["quick"]
paper.keep("your-equilibria", paper.named(ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each regime and counterexample above.

# %%
ee.explore(yours)

# %% [markdown]
# ## Appendix
#
# The appendix proves the repaired theorem, follows the cycle further, and corrects the paper's
# formulas. It ends with the table of all verdicts. Each boxed verdict is computed, and
# names any step that is argued in prose.
#
# ## The proof of the repaired theorem
#
# We suppose that $E_4$ exists and that $k_2 \ge k_1$, and write $a = r/K$.
#
# **The idea.** Volterra's function nearly works. With the weights $(1, 1, 1/\theta, 1/\theta)$ that
# we found, predation cancels, and only the prey are left:
#
# $$\dot V = -a\,u_1(u_1 + u_2).$$
#
# We want to subtract something that mends the cross term, and does not bring the predators back.
# Predators lower $\ln S_x$ and $\ln I_x$ in the ratio $k_1 : k_2$, so there is one quantity that
# they cannot change, $\rho = k_2\ln S_x - k_1\ln I_x$. Its rate is
#
# $$\dot\rho = -\ell, \qquad \ell = \alpha_1u_1 + \alpha_2u_2, \qquad \alpha_1 = k_2a + k_1\beta_1, \quad \alpha_2 = k_2(a + \beta_1).$$

# %%
star = sp.symbols("S_x^* I_x^* S_y^* I_y^*")
displacement = sp.Matrix(states) - sp.Matrix(star)
u1, u2 = displacement[:2]
alpha1, alpha2 = p.k2 * a + p.k1 * p.beta1, p.k2 * (a + p.beta1)
ell = alpha1 * u1 + alpha2 * u2
rho = p.k2 * sp.log(Sx) - p.k1 * sp.log(Ix)


# %%
def h(X: sp.Expr, centre: sp.Expr) -> sp.Expr:
    return X - centre - centre * (sp.log(X) - sp.log(centre))


def rate(quantity: sp.Expr) -> sp.Expr:
    """The time derivative, by the chain rule, with the per-capita rates written as A u."""
    growth = A * displacement
    return sum(quantity.diff(X) * X * g_i for X, g_i in zip(states, growth, strict=True))


# %%
V = h(Sx, star[0]) + h(Ix, star[1]) + (h(Sy, star[2]) + h(Iy, star[3])) / p.theta
idea = ee.compare(rate(V), -a * u1 * (u1 + u2)), ee.compare(rate(rho), -ell)
Check.symbolic("The rates of V and rho are as stated.", *idea)

# %% [markdown]
# **The shadow.** In the plane of the prey, the points with one value of $\rho$ form a curve
# $I_x \propto S_x^{k_2/k_1}$, which rises from the origin. The line $\ell = 0$ falls through
# $(S_x^*, I_x^*)$. Each curve starts below the line, and so crosses it just once, where both
# coordinates are positive. Slide the prey along their curve until they reach the line, and call
# that point their *shadow*, $(\sigma, \tau)$. It depends smoothly on $\rho$, and on nothing else.

# %%
sigma, tau = sp.symbols("sigma tau")
on_curve = Ix * (sigma / Sx) ** (p.k2 / p.k1)  # tau, since the shadow has the same rho
on_line = star[1] - alpha1 / alpha2 * (sigma - star[0])  # tau, since it has l = 0

# %%
[first_E4] = ee.equilibria(model).having(*present["E4"])
star_values = dict(zip(star, first_E4.exact.values(), strict=True))
line = sp.lambdify(sigma, model.substitute(on_line.subs(star_values)))


def cast_shadow(healthy: float, sick: float) -> SimpleNamespace:
    """At our first values: these prey, their curve of constant rho, and their shadow's sigma."""
    prey = {"Sx": sp.nsimplify(healthy), "Ix": sp.nsimplify(sick)}
    curve = sp.lambdify(sigma, model.substitute(on_curve, prey))
    grid = np.linspace(0, 4, 161)
    crossing = np.interp(0, curve(grid) - line(grid), grid)
    return SimpleNamespace(prey=(healthy, sick), curve=curve, sigma=crossing)


paper.draw.construction(paper, first_E4, line, cast_shadow(1.7, 3.3), cast_shadow(1.9, 0.45))

# %% [markdown]
# What we subtract from $V$ is a share of the shadow's own distance from the equilibrium:
#
# $$W = V - bC, \qquad C = h(\sigma, S_x^*) + q\,h(\tau, I_x^*), \qquad b = \frac{a}{a + \beta_1}, \quad q = \frac{k_1\alpha_2}{k_2\alpha_1}.$$
#
# The weight $q$ is chosen so that the line's equation becomes
#
# $$q\,(\tau - I_x^*) = -\frac{k_1}{k_2}\,(\sigma - S_x^*). \qquad (\ast)$$

# %%
b, q = a / (a + p.beta1), p.k1 * alpha2 / (p.k2 * alpha1)
C = h(sigma, star[0]) + q * h(tau, star[1])
W = V - b * C

# %% [markdown]
# **Step 1: $W$ never increases.** Differentiate $C$, and use $(\ast)$:
#
# $$\dot C = (\sigma - S_x^*)\,\frac{\dot\sigma}{\sigma} + q\,(\tau - I_x^*)\,\frac{\dot\tau}{\tau} = \frac{\sigma - S_x^*}{k_2}\Big(k_2\frac{\dot\sigma}{\sigma} - k_1\frac{\dot\tau}{\tau}\Big) = \frac{\sigma - S_x^*}{k_2}\,\dot\rho .$$
#
# Now put $\dot\rho = -\ell$ into this, and $u_2 = (\ell - \alpha_1u_1)/\alpha_2$ into $\dot V$:
#
# $$\dot W = -\frac{a}{\alpha_2}\Big[\,\beta_1(k_2 - k_1)\,u_1^2 \;+\; \ell\,(S_x - \sigma)\Big].$$
#
# Look at the picture. Prey above the line have $\ell > 0$, and lie to the right of their shadow.
# Prey below it have $\ell < 0$, and lie to the left. Either way $\ell\,(S_x - \sigma) \ge 0$, and
# so $\dot W \le 0$ when $k_2 \ge k_1$.

# %%
rho_of_shadow = rho.subs({Sx: sigma, Ix: tau})
C_slope = C.subs(tau, on_line).diff(sigma) / rho_of_shadow.subs(tau, on_line).diff(sigma)
W_rate = rate(V) - b * C_slope * rate(rho)
step1 = ee.compare(W_rate, -a / alpha2 * (p.beta1 * (p.k2 - p.k1) * u1**2 + ell * (Sx - sigma)))
Check.symbolic("The rate of W is as stated.", step1)

# %% [markdown]
# **Step 2: $W$ is still a bowl.** Have we subtracted too much? No: measured as in $C$, a shadow is
# never farther from the equilibrium than the prey that cast it. We show this in three short moves.
#
# *First, break the journey.* Writing out $h$ shows that, for any stop $\sigma$ on the way,
#
# $$h(S_x, S_x^*) = h(S_x, \sigma) + h(\sigma, S_x^*) + (\sigma - S_x^*)\ln\frac{S_x}{\sigma}.$$
#
# *Second, add $q$ times the same for $I_x$, with the stop $\tau$.* By $(\ast)$, the two terms with
# logarithms add up to
#
# $$\frac{\sigma - S_x^*}{k_2}\Big(k_2\ln\frac{S_x}{\sigma} - k_1\ln\frac{I_x}{\tau}\Big) = 0,$$
#
# because the bracket is the prey's $\rho$ less their shadow's, and those are equal. What remains is
# like Pythagoras' theorem, with the right angle at the shadow:
#
# $$\underbrace{h(S_x, S_x^*) + q\,h(I_x, I_x^*)}_{\text{prey to equilibrium}} = \underbrace{h(S_x, \sigma) + q\,h(I_x, \tau)}_{\text{prey to shadow}} + \underbrace{C}_{\text{shadow to equilibrium}}.$$

# %%
whole_way = h(Sx, star[0]) + q * h(Ix, star[1])
to_shadow = h(Sx, sigma) + q * h(Ix, tau)
logarithms = sp.expand(whole_way - to_shadow - C).subs(tau, on_line)
bracket = (rho - rho_of_shadow).subs(tau, on_line)
pythagoras = ee.compare(logarithms, (sigma - star[0]) / p.k2 * bracket)

# %% [markdown]
# *Third, compare with $V$.* No $h$ is negative, so $C$ is at most the left side. That side is the
# prey's part of $V$ with the weight $q$ in place of 1, so it is at most $V$ if $q \le 1$. Here we
# use the hypothesis again, for $1 - q = a(k_2 - k_1)/\alpha_1$. So $0 \le C \le V$, and since
# $0 < b < 1$,
#
# $$(1 - b)\,V \ \le\ W \ \le\ V .$$
#
# Thus $W$, like $V$, is zero only at $E_4$, and grows without limit as any population tends to zero
# or to infinity. A solution cannot climb, so it stays away from both; and one that starts near
# $E_4$ stays near.

# %%
step2 = pythagoras, ee.compare(1 - q, a * (p.k2 - p.k1) / alpha1), ee.positive(q, b, 1 - b)
Check.symbolic("The logarithms, 1 - q and the signs of q, b and 1 - b are as stated.", *step2)

# %% [markdown]
# **Step 3: only $E_4$ can stop the descent.** LaSalle's principle says that a solution so confined
# approaches those on which $\dot W = 0$ for all time. Take one of these. Both terms of $\dot W$
# vanish. Off the line the second is not zero, so $\ell = 0$: the prey are their own shadow. Then
# $\dot\rho = 0$, so the shadow stands still, and the prey with it. Next $\dot I_x = 0$ fixes $S_y$,
# and $\dot S_y = 0$ fixes $I_y$. So the solution is a positive equilibrium, and there is only one,
# because $\det A \ne 0$. ∎

# %%
paper.record("e4-repaired", Check.symbolic(*idea, step1, *step2, ee.positive(A.det())))

# %% [markdown]
# ### The proof put to the test
#
# An argument about signs deserves a second opinion, so we evaluate $W$ on a run. For each state we
# find the shadow, where the curve meets the line, and put it into the very formulas above.


# %%
def V_and_W(points: np.ndarray) -> np.ndarray:
    """V and W at our first values, at each of `points`, a state to a row."""
    formulas = sp.Matrix([on_curve - on_line, V, W.subs(tau, on_curve)])
    formulas = model.substitute(formulas.subs(star_values))
    gap = sp.lambdify([sigma, states], formulas[0])
    heights = sp.lambdify([sigma, states], formulas[1:])
    return np.transpose([heights(brentq(gap, 0, 100, args=(X,)), X) for X in points])


# %%
descent = ee.simulate(model.with_initial(Sx=1, Ix=4, Sy=1, Iy=1.75), np.linspace(0, 10, 101))
V_run, W_run = V_and_W(np.transpose([descent[name] for name in model.states]))
floor = float(model.substitute(1 - b)) * V_run

# %%
descent_ax = plots.panels(height=3)
shading = {"color": style.SKY, "alpha": 0.25, "linewidth": 0}
descent_ax.fill_between(descent.t, floor, V_run, label="from $(1 - b)V$ to $V$", **shading)
descent_ax.plot(descent.t, V_run, "--", color=style.VERMILION, label="Volterra's $V$")
descent_ax.plot(descent.t, W_run, color=style.BLUE, linewidth=2.2, label="our $W$")
descent_ax.set(xlabel="time", ylabel="height in the bowl", ylim=(0, None))
descent_ax.legend()
paper.figure(
    "descent",
    descent_ax,
    "A run with our first values, where k2 = 1.5 k1. V climbs at times. W only falls (Step 1), "
    "and stays in the band (Step 2).",
)

# %% [markdown]
# ### An exercise on the proof
#
# Let $k_2 = k_1$, and write $N = S_x + I_x$. Find the shadow by hand. Then differentiate $W$
# directly, and show that $\dot W = -aS_x(N - N^*)^2/N$.
#
# *Solution.* The curves of constant $\rho$ are rays from the origin, and the line is $N = N^*$. So
# the shadow is the prey, scaled by $N^*/N$.

# %%
N, N_star = Sx + Ix, star[0] + star[1]
explicit = W.subs({sigma: Sx * N_star / N, tau: Ix * N_star / N})
direct = ee.compare(rate(explicit).subs(p.k2, p.k1), -a * Sx * (N - N_star) ** 2 / N)
Check.symbolic("The rate of W is as stated.", direct)

# %% [markdown]
# ## More on the model
#
# ### Solutions are bounded
#
# No population can grow without limit. Count a predator as the $1/\theta$ prey that it cost, so
# that predation cancels in the total $T = S_x + I_x + (S_y + I_y)/\theta$. With
# $n = \min(d_0, d_1, d_2)$,
#
# $$\dot T + nT \ \le\ (r + n)S_x - \frac{r}{K}S_x^2 \ \le\ \frac{K(r+n)^2}{4r},$$
#
# so $T$ falls whenever it exceeds $K(r+n)^2/(4rn)$. The first inequality drops only these terms,
# none of which is positive:

# %%
n = sp.Symbol("n")
T = Sx + Ix + (Sy + Iy) / p.theta
dropped = model.rate_of(T) + n * T - ((p.r + n) * Sx - p.r / p.K * Sx**2)
Table([{"the dropped terms": sp.collect(sp.expand(dropped), [Sx * Ix, Ix, Sy, Iy], sp.factor)}])

# %% [markdown]
# ### All seven together
#
# At $E_3$ the equations of the healthy predators and of the sick prey give $I_x$ and $S_y$ in terms
# of $S_x$, and the healthy prey's equation then gives $S_x$. Note the divisor $k_1 - k_2$: with
# equal capture rates, $E_3$ is absent or, for one value of $d_1$, a whole line of equilibria.

# %%
[sick_prey], [predators] = sp.solve(g[2].subs(Iy, 0), Ix), sp.solve(g[1], Sy)
[healthy_prey] = sp.solve(g[0].subs({Ix: sick_prey, Sy: predators}), Sx)
steps_E3 = {Sx: sp.factor(healthy_prey), Ix: sick_prey, Sy: predators, Iy: sp.S.Zero}
Table([steps_E3])

# %% [markdown]
# The paper's five kinds of equilibrium all occur. Change our first values to $\beta_1 = 0.1$,
# $k_2 = 0.25$ and $d_1 = 0.44$, and all seven exist at once. Only one of them is stable.

# %%
seven = model.with_preset("All seven equilibria")
all_seven = ee.equilibria(seven)
paper.named(all_seven)

# %%
listed = [len(all_seven.having(*present[name])) == 1 for name in ("E0", "E1", "E2", "E3", "E4")]
paper.record("equilibria", Check.exact(*listed), quote={"values": seven.parameters})

# %% [markdown]
# The next table gathers the conditions for all seven.
#
# In each row, the states in a formula are that equilibrium's own coordinates. If a formula in the
# last column is negative, the equilibrium is unstable. For $k_2 \ge k_1$, the condition $d_1 < d_H$
# holds wherever $E_4$ exists. The row for $E_3$ assumes $k_1 \ne k_2$.


# %%
def existence(name: str) -> sp.Matrix | str:
    """The numerators of those coordinates of an equilibrium that are not positive by themselves."""
    coordinates = {**E, "E3": steps_E3, "E4": steps_E4}[name]
    if name == "E3":  # Its Sx is positive if its Sy is.
        doubtful = [coordinates[Sy], coordinates[Ix]]
    else:
        doubtful = [X for X in coordinates.values() if X != 0 and not ee.positive(X)]
    if not doubtful:
        return "always exists"
    return sp.Matrix([sp.numer(ee.tidy(X)) for X in doubtful])


stability = stable_if | {"E0": "never stable", "E4": sp.Matrix([sp.Symbol("d_H") - p.d1])}
Table(
    {
        "name": name,
        "present": ", ".join(groups) or "none",
        "exists if these are positive": existence(name),
        "stable if these are positive": stability[name],
    }
    for name, groups in present.items()
)

# %% [markdown]
# ### Six ways to settle
#
# Every equilibrium but $E_0$ is stable for some values. Each panel is a run from the same start,
# and its title names the equilibrium that the eigenvalues say is stable.

# %%
presets = [name for name in model.notes.presets if name.split(":")[0] in present]  # "E1: ..."
regime_runs = {}
for regime in [model, *map(model.with_preset, presets)]:
    [winner] = [point for point in ee.equilibria(regime) if point.stability == "stable"]
    regime_runs[paper.name_of(winner.present)] = ee.simulate(regime, np.linspace(0, 150, 301))

# %%
communities = {
    "E1": "healthy prey alone",
    "E2": "diseased prey alone",
    "E3": "disease in the prey only",
    "E4": "disease in both",
    "E5": "prey and predators, no disease",
    "E6": "disease in the predators only",
}
regime_axes = plots.panels(2, 3, height=2.4)
for regime_ax, label in zip(regime_axes, communities, strict=True):
    regime_runs[label].plot(regime_ax).set_title(f"{plots.symbol(label)}: {communities[label]}")
plots.shared_legend(regime_axes)
paper.figure(
    "six-regimes",
    regime_axes,
    "A run in each of the six steady regimes. E4 has our first values, and the others are "
    "presets of the explorer.",
)

# %% [markdown]
# ### How the community assembles
#
# At our first values, we build the community from an empty field, one
# [invasion](00_primer.ipynb#Invasion) at a time.

# %%
assembly = ee.persistence(model, budget=600)
paper.draw.invasions(paper, assembly)

# %% [markdown]
# Predators that arrive among diseased prey, at $E_2$, wipe the disease out, which gives $E_5$. It
# can return only at $E_6$, after the predators have fallen sick themselves, and become fewer.
#
# Every incomplete community can be invaded, and the arrows form no loop. For a bounded
# Lotka–Volterra system, that proves *persistence*: from a positive start, all four populations end
# above some positive floor. It is a weaker promise than Theorem 2's, and the counterexample keeps
# it too.

# %%
answers = {"our first values": assembly}
answers["the counterexample"] = ee.persistence(counterexample, budget=600)
Table({"with": name, "persistence is": answer.verdict} for name, answer in answers.items())

# %% [markdown]
# ## More on the cycle
#
# ### Where the cycle comes from
#
# Return to the counterexample, and turn the dial $k_2$. *Continuation* follows each equilibrium and
# each cycle as it moves, stable or not.

# %%
diagram = ee.bifurcations(counterexample, "k2", (0.01, 0.45), seeds=2)
paper.figure(
    "bifurcations",
    diagram.plot(names=paper.equilibria),
    "Equilibria and cycles against k2, with k1 = 0.2. Shading shows the range of the stable "
    "cycle. E4 is stable from the Hopf point until it merges with E6.",
)

# %%
paper.keep("special-points", diagram)

# %% [markdown]
# Read the figure from right to left. At first predators take so many sick prey that the prey's
# disease cannot last. Below $k_2 = 0.35$ all four coexist, and at the Hopf point they begin to
# swing. The table gives a negative Lyapunov coefficient there, which means that the cycle is born
# small and stable.
#
# With $d_1$ below 0.1, the cycle also *ends* at a small $k_2$, where $E_4$ becomes stable again.
# The term that unsettles $E_4$ is $(k_1 - k_2)\cdot\text{selection}$, and selection has the factor
# $k_2$. So the term vanishes twice: when predators have no preference, and when they leave sick
# prey alone altogether. That is why [the Hopf surface](#The-Hopf-surface) dips and rises again, and
# why [the map](#A-map-of-outcomes) has a small stable corner at its bottom left.
#
# ### Does the cycle fold or double
#
# A cycle has *multipliers*: the factors by which small disturbances grow in one turn. One is always
# 1, for a push along the cycle. If another reaches $+1$, the cycle can *fold*: it meets an unstable
# cycle, and both vanish. If one passes $-1$, it *doubles*: large and small swings then alternate.
# Continuation watches for both.

# %%
diagram.orbit_table()

# %% [markdown]
# Along $k_2$, over this range, the cycle does neither: it only grows. But keep $k_2 = 0.1$ and make
# life harder for the predators, by raising $d_1$. We ask continuation to follow the cycle through
# one doubling only (`doublings=1`).

# %%
along_d1 = ee.bifurcations(counterexample, "d1", (0.05, 0.252), seeds=2)
paper.keep("cycle-points", along_d1.orbit_table())

# %% [markdown]
# Here it doubles, and the doubled cycle soon doubles again. We follow these two cycles as far as
# $d_1 = 0.252$, and neither folds on the way.

# %%
simple, doubled = along_d1.orbits
sampled_cycles = {
    death: [*simple.at(death), *doubled.at(death)] for death in np.linspace(0.2405, 0.2515, 12)
}
before_and_after = [*simple.at(0.24), *doubled.at(0.249)]
paper.draw.doubling(paper, along_d1, sampled_cycles, before_and_after)

# %% [markdown]
# Repeated doubling is a well-known road to chaos, where nearby runs part at an exponential rate,
# the *Lyapunov exponent*. A little further on, one long run gives evidence of it, though no proof.
# The digits of a chaotic run differ between computers, so we print a range.

# %%
irregular = counterexample.with_parameters(d1=0.257)
spectrum = ee.lyapunov_exponents(irregular, 10000, progress=False)
sentence = "At d1 = 0.257 the run's largest Lyapunov exponent is between 0.002 and 0.01."
Check.numeric(sentence, spectrum.chaotic, 0.002 < spectrum.values[0] < 0.01)

# %% [markdown]
# ## Errata
#
# These are slips in formulas, as printed in our copy. Some may belong to the extraction.
#
# ### The formula for E2
#
# The paper's coordinates for $E_2$, and its condition $\beta_1K > d_0$, are right.

# %%
printed_E2 = {
    Sx: p.d0 / p.beta1,
    Ix: p.r * (p.beta1 * p.K - p.d0) / (p.beta1 * (p.beta1 * p.K + p.r)),
    Sy: 0,
    Iy: 0,
}
e2_coordinates = ee.compare(printed_E2, E["E2"])
e2_coordinates

# %%
e2_condition = ee.positive(E["E2"][Sx], sp.cancel(E["E2"][Ix] / (p.beta1 * p.K - p.d0)))
paper.record("e2-formula", Check.symbolic(e2_coordinates, e2_condition))

# %% [markdown]
# ### The formulas for E3 and E4
#
# To test a printed point, we take values at which the equilibrium exists, and see whether the
# formulas find it. To test our own, we compare them with the general solution.


# %%
def lands_on(name: str, formulas: dict, case: ee.Model) -> tuple[Check, dict]:
    """Whether printed formulas give the equilibrium that `case` has, and the numbers to quote."""
    [actual] = ee.equilibria(case).having(*present[name])
    theirs = [case.substitute(formulas[state]) for state in states]
    ours = list(actual.exact.values())
    return Check.exact(theirs == ours), {"values": case.parameters, "theirs": theirs, "ours": ours}


# %%
def solves(name: str, steps: dict) -> Check:
    """Whether coordinates, each given in terms of the earlier ones, are those of an equilibrium."""
    point = sp.Matrix(states).subs(list(steps.items())[::-1])
    return ee.compare(point, sp.Matrix(list(E[name].values())))


# %% [markdown]
# In Section 2, the first equation of Case III has the single term $\beta S_xS_y$ where the model
# has $\beta_1S_xI_x + k_1S_xS_y$. The three coordinates that it prints, below, miss the true $E_3$,
# which [we derived above](#All-seven-together).

# %%
above, below = p.beta1 * p.d0 + p.k2 * p.r, p.K * p.beta1**2 + 2 * p.k2 * p.r
printed_E3 = {
    Sx: p.K * above / below,
    Ix: (p.d1 * (below - p.k1 * p.r) - p.theta * p.K * p.k1 * above) / (p.k2 * p.theta * below),
    Sy: (p.beta1 * p.theta * p.K * above + p.beta1 * p.r * p.d1 - p.d0 * p.theta * below)
    / (p.k2 * p.theta * below),
    Iy: sp.S.Zero,
}
Table({"state": state, "as printed for E3": printed_E3[state]} for state in (Sx, Ix, Sy))

# %%
e3_lands, e3_numbers = lands_on("E3", printed_E3, model.with_preset("E3: disease in prey only"))
e3_factors = steps_E3[Sy] / (Sx - p.d0 / p.beta1), steps_E3[Ix] / (p.d1 / (p.k1 * p.theta) - Sx)
e3_mended = Check.symbolic(solves("E3", steps_E3), ee.positive(*map(sp.cancel, e3_factors)))
paper.record("e3-formula", e3_lands, correction=e3_mended, quote=e3_numbers | {"Sx": steps_E3[Sx]})

# %% [markdown]
# In Case IV we read a bare $k$ as $k_2$. The printed $I_x$ is right when $K = 1$. The printed $I_y$
# lacks $d_1$, and so does the condition for existence, which asks only that $I_x$ be positive. The
# divisor of $I_y$ has $\beta_1\beta_1^2$, shown here as $\beta_1^3$, which may be meant as
# $\beta_1\beta_2^2$. At our first values the two are equal.

# %%
spare = p.K * p.beta1 * p.beta2 - p.d0 * p.beta2 - p.k2 * p.d2
eaten = (
    p.k1 * p.theta * (p.d0 * p.beta2 + p.d0 * p.beta1 * p.beta2 + p.k2 * p.d2 * p.r)
    + p.k2 * p.theta * p.r * spare
)
printed_E4 = {
    Sx: (p.k2 * p.d2 + p.beta2 * p.d0) / (p.beta1 * p.beta2),
    Ix: (p.r * spare - p.k1 * p.beta1 * p.d2) / ((p.r + p.beta1) * p.beta1 * p.beta2),
    Sy: p.d2 / p.beta2,
    Iy: eaten / (p.beta1**3 * (p.r + p.beta1)),
}
Table({"state": state, "as printed for E4": printed_E4[state]} for state in states)

# %%
e4_lands, e4_numbers = lands_on("E4", printed_E4, model)
e4_signs = ee.positive(steps_E4[Sy], steps_E4[Sx], A.det())
e4_mended = Check.symbolic(solves("E4", steps_E4), e4_signs)
paper.record("e4-formula", e4_lands, correction=e4_mended, quote=e4_numbers)

# %% [markdown]
# This is why our theorem asks for the *true* $E_4$. Predators that die fast enough must vanish,
# whatever the printed condition says.

# %%
short_lived = model.with_parameters(d1=0.9)
promised = short_lived.substitute(p.r * spare > p.k1 * p.beta1 * p.d2)
no_E4 = not ee.equilibria(short_lived).having(*present["E4"])
Check.exact("With d1 = 0.9 the printed condition holds, and there is no E4.", promised, no_E4)

# %% [markdown]
# ### The Jacobian
#
# The paper's general Jacobian is right. Its values at $E_2$ and $E_3$ have two slips each. The
# slips at $E_2$ do not reach Theorem 1, whose condition there is right. Those at $E_3$ pass into
# the cubic, and cost the theorem the condition $k_2 > k_1$.

# %%
c, income = a + p.beta1, p.k1 * p.theta * Sx + p.k2 * p.theta * Ix
general = [
    [p.r - 2 * a * Sx - c * Ix - p.k1 * Sy, -c * Sx, -p.k1 * Sx, 0],
    [p.beta1 * Ix, p.beta1 * Sx - p.k2 * Sy - p.d0, -p.k2 * Ix, 0],
    [p.k1 * p.theta * Sy, p.k2 * p.theta * Sy, income - p.d1 - p.beta2 * Iy, -p.beta2 * Sy],
    [0, 0, p.beta2 * Iy, p.beta2 * Sy - p.d2],
]

# %%
prey_rows = [[-a * Sx, -c * Sx, 0, 0], [p.beta1 * Ix, 0, -p.k2 * Ix, 0]]
printed_J2 = sp.Matrix([*prey_rows, [0, 0, income, 0], [0, 0, 0, -p.d2]])
predator_rows = [[0, p.k2 * p.theta * Sy, 0, -p.beta2 * Sy], [0, 0, 0, p.beta2 * Sy - p.d2]]
printed_J3 = sp.Matrix([*prey_rows, *predator_rows])
derived = {name: jacobian_at(present[name]) for name in ("E2", "E3")}
jacobians = ee.compare({"E2": printed_J2, "E3": printed_J3}, derived)
jacobians

# %%
general_is_right = ee.compare(sp.Matrix(general), model.jacobian)
ours_are_right = [
    ee.compare(derived[name].subs(E[name]), model.jacobian.subs(E[name])) for name in derived
]
paper.record("jacobian", jacobians, correction=Check.symbolic(general_is_right, *ours_are_right))

# %% [markdown]
# ### The cubic at E3
#
# The three groups that are present at $E_3$ give the cubic
# $\lambda^3 + h_1\lambda^2 + h_2\lambda + h_3$. We set its coefficients beside the paper's, reading
# the $K^2$ and $k^2$ of our copy as $k_2^2$.

# %%
printed_cubic = {
    "h1": a * Sx,
    "h2": p.k2**2 * p.theta * Ix * Sy + p.beta1 * (a + p.beta1) * Sx * Ix,
    "h3": p.k2**2 * p.theta * a * Sx * Ix * Sy,
}
_, h1, h2, h3 = derived["E3"][:3, :3].charpoly().all_coeffs()
cubic = ee.compare(printed_cubic, {"h1": h1, "h2": sp.expand(h2), "h3": sp.factor(h3)})
cubic

# %% [markdown]
# The terms with $k_1$ are missing, as they are from the [printed Jacobian](#The-Jacobian). They
# matter, because a cubic with $h_3 < 0$ is negative at $\lambda = 0$, and so has a positive root.

# %%
cubic_signs = Check.symbolic(ee.positive(h1, h1 * h2 - h3, sp.cancel(h3 / (p.k2 - p.k1))))
paper.record("e3-proof", cubic, instead=cubic_signs, quote={"h3": sp.factor(h3)})

# %% [markdown]
# ### The eigenvalues at E1
#
# The missing inequality at $E_1$ goes back to one eigenvalue. The paper has $-d_1$ for the
# predators, where the Jacobian gives $k_1\theta K - d_1$.

# %%
J1 = model.jacobian.subs(E["E1"])
roots = ee.compare(sp.Matrix([[-p.r, p.beta1 * p.K - p.d0, -p.d1, -p.d2]]), J1.diagonal())
third = Check.symbolic(J1.is_upper, roots.differing == ["entry (1,3)"])
paper.record("e1-proof", roots, instead=third, quote={"third": J1[2, 2]})

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()
