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
# Picture a field of rabbits and the foxes that hunt them, each with a disease of their own. Will
# the four groups, healthy and sick, settle into a balance? The paper says that they do, whenever
# such a balance exists. We shall find that it depends on a question that a naturalist might ask
# first: *which is easier to catch, a sick rabbit or a healthy one?* Call the capture rate $k_2$ for
# the sick, and $k_1$ for the healthy.
#
# **The paper's main results**
#
# 1. Theorem 1 is right that extinction, $E_0$, is a saddle, and right about when diseased prey can
#    keep predators out, at $E_2$.
# 2. Its conditions for $E_1$ and $E_3$ to be stable each need one more inequality.
# 3. Theorem 2, that coexistence at $E_4$ is globally stable, does not hold as stated. If healthy
#    prey are the easier catch, $E_4$ can be unstable, and the populations can swing for ever.
#
# **What we add**
#
# 4. A proof that Theorem 2 holds with one more hypothesis. If the true $E_4$ exists (the printed
#    condition does not ensure it) and $k_2 \ge k_1$, then $E_4$ attracts every start at which all
#    four populations are positive.
# 5. For $k_2 < k_1$, a formula for where the swings begin. Further on, their period can double.
#
# The paper has no simulations, so all values and figures are ours. Formulas are as printed in our
# copy, which is machine-extracted text. Each boxed verdict comes from the checks above it, and
# names any step that is argued in prose. The [primer](00_primer.ipynb) teaches the methods.

# %%
import numpy as np
import sympy as sp
from scipy.ndimage import maximum_filter, minimum_filter
from scipy.optimize import brentq

import ecoepi as ee
from ecoepi import Check, Table

paper = ee.Paper("wang")
model = ee.load("wang")

# %% [markdown]
# These values are yours to change, here or through Papermill. They drive the last section,
# [Your turn](#Your-turn), and no verdict depends on them.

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

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
Sx, Ix, Sy, Iy = states = model.system.states
r, K, beta1, beta2, k1, k2, theta, d0, d1, d2 = model.system.parameters

# %% [markdown]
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
# Before any algebra, let us watch it run. We take two communities that differ in one thing only:
# in the first the sick prey are the easier catch, and in the second the healthy ones.

# %%
counter = model.with_preset("Counterexample to Theorem 2")
times = np.linspace(0, 300, 601)
runs = [ee.simulate(counter.with_parameters(k2=rate), times) for rate in (0.3, 0.07)]
paper.draw.two_tastes(paper, runs)

# %% [markdown]
# One settles, and the other does not. The rest of this chapter explains why.
#
# The equations have a helpful shape. Each rate is its own state times a *per-capita* rate $g$, and
# each $g$ is linear: $\dot X_i = X_i\,g_i$, with $X = (S_x, I_x, S_y, I_y)$. That is a
# Lotka–Volterra system. In it a positive population stays positive, and an absent one stays
# absent. The entry $A_{ij} = \partial g_i/\partial X_j$ tells how group $j$ affects group $i$:

# %%
g = sp.Matrix([sp.expand(f / state) for f, state in zip(model.rhs, states, strict=True)])
A = g.jacobian(states)
A

# %% [markdown]
# Nor can a population grow without limit. Count a predator as the $1/\theta$ prey that it cost, so
# that predation cancels in the total $T = S_x + I_x + (S_y + I_y)/\theta$. With
# $n = \min(d_0, d_1, d_2)$,
#
# $$\dot T + nT \ \le\ (r + n)S_x - \frac{r}{K}S_x^2 \ \le\ \frac{K(r+n)^2}{4r},$$
#
# so $T$ falls whenever it exceeds $K(r+n)^2/(4rn)$. The first inequality drops only these terms,
# none of which is positive:

# %%
n = sp.Symbol("n")
T = Sx + Ix + (Sy + Iy) / theta
dropped = model.rate_of(T) + n * T - ((r + n) * Sx - r / K * Sx**2)
sp.collect(sp.expand(dropped), [Sx * Ix, Ix, Sy, Iy], sp.factor)

# %% [markdown]
# ## Equilibria
#
# At an [equilibrium](00_primer.ipynb#Equilibria) each group is either absent or has $g_i = 0$. That
# gives $2^4$ linear systems. Nothing lasts without healthy prey, and sick predators need healthy
# ones, which leaves seven. The paper lists five, $E_0$ to $E_4$, and does not say that there are no
# more. We call the other two $E_5$, which has no disease at all, and $E_6$, where only the
# predators are diseased.

# %%
present = paper.equilibria
forms = ee.closed_form_equilibria(model)
E = {paper.name_of([s for s, x in form.state.items() if x != 0]): form for form in forms}
Table({"name": name, **E[name].state} for name in ("E0", "E1", "E2", "E5", "E6"))

# %% [markdown]
# $E_2$, where the disease holds the prey down and there are no predators, is the first for which
# the paper has a formula to check.

# %%
printed = {"Sx": d0 / beta1, "Ix": r * (beta1 * K - d0) / (beta1 * (beta1 * K + r))}
coordinates = ee.compare(printed, {name: E["E2"].state[name] for name in printed})
[condition] = E["E2"].conditions
paper.record("e2-formula", Check.symbolic(coordinates, ee.compare(beta1 * K - d0, condition.lhs)))

# %% [markdown]
# That leaves $E_3$ and $E_4$, which are easiest to read one coordinate after another. At $E_4$,
# where all four coexist, the healthy are held in place by their diseases: that of the predators
# fixes $S_y$, and that of the prey then fixes $S_x$. The sick take up what is left.

# %%
short_E4 = {
    Sy: d2 / beta2,
    Sx: (d0 + k2 * Sy) / beta1,
    Ix: (r * (K - Sx) - K * k1 * Sy) / (r + beta1 * K),
    Iy: (theta * (k1 * Sx + k2 * Ix) - d1) / beta2,
}

# %% [markdown]
# So **$E_4$ exists** when this $I_x$ and this $I_y$ are both positive, and that is what we shall
# mean by it. At $E_3$ only the prey are diseased. Note the $k_1 - k_2$: with equal capture rates,
# $E_3$ is absent or, for one value of $d_1$, a whole line of equilibria.

# %%
short_E3 = {
    Sx: (d1 * (r + beta1 * K) - theta * K * (k1 * d0 + k2 * r)) / (r * theta * (k1 - k2)),
    Ix: (d1 / theta - k1 * Sx) / k2,
    Sy: (beta1 * Sx - d0) / k2,
    Iy: sp.S.Zero,
}

# %% [markdown]
# The paper's formulas for these two differ from ours; the [errata](#Errata) compare them. Here is
# a set of values at which all seven exist. Only one is stable.

# %%
crowded = model.with_preset("All seven equilibria")
found = ee.equilibria(crowded)
paper.named(found)

# %%
listed = [len(found.having(*present[name])) == 1 for name in ("E0", "E1", "E2", "E3", "E4")]
paper.record("equilibria", Check.exact(*listed), quote={"values": crowded.parameters})

# %% [markdown]
# ## Stability
#
# ### Who can invade
#
# To [linearise](00_primer.ipynb#Linearisation), use the product rule:
# $J = \operatorname{diag}(g) + \operatorname{diag}(X)\,A$. At an equilibrium, the row of an absent
# group holds only its $g_i$. That is an eigenvalue, and it has a meaning: the rate at which a few
# newcomers of that group would multiply. The groups that are present have $g_i = 0$.


# %%
def jacobian_at(name: str) -> sp.Matrix:
    """The Jacobian at an equilibrium, with its positive coordinates left as symbols."""
    absent = {state: 0 for state in states if state.name not in present[name]}
    invasion = [g[i] if state in absent else 0 for i, state in enumerate(states)]
    return (sp.diag(*invasion) + sp.diag(*states) * A).subs(absent)


jacobian_at("E3")

# %% [markdown]
# So an equilibrium is stable when no newcomer can invade, and the block of the residents passes the
# Routh–Hurwitz test. Most of that test's conditions are sums of positive terms, and hold by
# themselves. We keep only those that can fail, without their positive factors.


# %%
def must_be_positive(name: str) -> list[sp.Expr]:
    """The stability conditions at an equilibrium that do not hold by themselves."""
    J = jacobian_at(name)
    here = [i for i, state in enumerate(states) if state.name in present[name]]
    conditions = [-J[i, i] for i in range(4) if i not in here]
    conditions += ee.routh_hurwitz(J.extract(here, here)).conditions.values()
    doubtful = [sp.Mul.make_args(ee.tidy(left)) for left in conditions if not ee.positive(left)]
    return [sp.Mul(*(part for part in parts if not ee.positive(part))) for parts in doubtful]


# %%
stable_if = {name: sp.Matrix(must_be_positive(name)) for name in ("E1", "E2", "E3", "E5", "E6")}
Table({"name": name, "stable if these are positive": rest} for name, rest in stable_if.items())

# %% [markdown]
# ### Theorem 1
#
# The theorem has a part for each of $E_0$ to $E_3$. In the empty field, $E_0$, everyone is a
# newcomer, and the eigenvalues are the four invasion rates.

# %%
rates = jacobian_at("E0").diagonal()
paper.record("e0-local", ee.compare(sp.Matrix([[r, -d0, -d1, -d2]]), rates))

# %% [markdown]
# At $E_1$ healthy prey fill the field. The paper's condition keeps out their disease. Does it keep
# out the predators?

# %%
invaded = model.with_preset("Predators invade E1")
[E1] = ee.equilibria(invaded).having("Sx")
claim = Check.exact(E1.stability == "stable" or invaded.substitute(beta1 * K >= d0))
both = ee.compare(stable_if["E1"].subs(Sx, K), sp.Matrix([d0 - beta1 * K, d1 - k1 * theta * K]))
quote = {"values": invaded.parameters, "rate": E1.value(g[2])}
paper.record("e1-local", claim, instead=both, quote=quote)

# %% [markdown]
# At $E_2$ the disease has thinned the prey, perhaps so far that a predator cannot make a living.

# %%
starving = sp.Matrix([d1 - k1 * theta * Sx - k2 * theta * Ix])
paper.record("e2-local", ee.compare(stable_if["E2"], starving))

# %% [markdown]
# At $E_3$ the paper's condition keeps out the predators' disease. But our table has a second entry,
# $k_2 - k_1$, and here the predators' taste first matters. It comes from the residents' cubic,
# $\lambda^3 + h_1\lambda^2 + h_2\lambda + h_3$. We set it beside the paper's, reading the $K^2$ and
# $k^2$ of our copy as $k_2^2$. From now on $a = r/K$, the strength of crowding.

# %%
a = r / K
printed = {
    "h1": a * Sx,
    "h2": k2**2 * theta * Ix * Sy + beta1 * (a + beta1) * Sx * Ix,
    "h3": k2**2 * theta * a * Sx * Ix * Sy,
}
_, h1, h2, h3 = jacobian_at("E3")[:3, :3].charpoly().all_coeffs()
cubic = ee.compare(printed, {"h1": h1, "h2": sp.expand(h2), "h3": sp.factor(h3)})
cubic

# %% [markdown]
# The terms with $k_1$ are missing, as they are from the [printed Jacobian](#The-Jacobian). They
# matter, because a cubic with $h_3 < 0$ is negative at $\lambda = 0$, and so has a positive root.

# %%
signs = Check.symbolic(ee.positive(h1, h1 * h2 - h3, sp.cancel(h3 / (k2 - k1))))
paper.record("e3-proof", cubic, instead=signs, quote={"h3": sp.factor(h3)})

# %% [markdown]
# We try the theorem itself at the true $E_3$, since the printed point is in general no equilibrium.

# %%
picky = model.with_preset("E3 is a saddle, with theta below 1")
[E3] = ee.equilibria(picky).having(*present["E3"])
claim = Check.exact(E3.stability == "stable" or picky.substitute(beta2 * Sy >= d2, E3.exact))
both = ee.compare(stable_if["E3"], sp.Matrix([d2 - beta2 * Sy, k2 - k1]))
quote = {"values": picky.parameters, "E3": list(E3.exact.values()), "stability": E3.stability}
paper.record("e3-local", claim, instead=both, quote=quote)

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
# asks for that. But the last three already fix the weights, up to a common factor:

# %%
cross = [value for product, value in terms.items() if product != u[0] ** 2]
[weights] = sp.solve(cross[1:], m[1:], dict=True)
Table({"weight": weight, "must be": value} for weight, value in weights.items())

# %% [markdown]
# The paper takes $m_2 = (a + \beta_1)\,m_1/\beta_1$ instead, which cancels $u_1u_2$ but brings back
# $u_2u_3$. With the weights in the table, what is left of $u_1u_2$?

# %%
left_over = sp.factor(cross[0].subs(weights))
never = Check.symbolic(ee.positive(-left_over), not any(x**2 in terms for x in u[1:]))
paper.record("lyapunov", Check.symbolic(left_over == 0), instead=never, quote={"left": left_over})

# %% [markdown]
# ### The Hopf surface
#
# A gap in a proof need not mean a false theorem, so we turn to the eigenvalues at $E_4$. For the
# quartic $\lambda^4 + a_1\lambda^3 + a_2\lambda^2 + a_3\lambda + a_4$, Routh and Hurwitz ask that
# $a_1$, $a_2$, $a_4$ and $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4$ be positive. The first three always
# are. The fourth is a tug of war between two positive quantities:
#
# $$D_3 = a^2\theta S_x^2S_y\,\big[\,\text{damping} + (k_2 - k_1)\cdot\text{selection}\,\big].$$

# %%
F = k1 * Sx + k2 * Ix  # the food of one predator
damping = beta2**2 * k1 * Sy * Iy * F
selection = k2 * Ix * (beta1 * (a + beta1) * Sx * Ix + theta * k1 * Sy * F)

# %%
hurwitz = ee.routh_hurwitz(jacobian_at("E4")).conditions
signs = ee.positive(hurwitz["a1"], hurwitz["a2"], hurwitz["a4"], damping, selection)
tug = damping + (k2 - k1) * selection
local = Check.symbolic(signs, ee.compare(hurwitz["D3"], a**2 * theta * Sx**2 * Sy * tug))
Check.symbolic("The signs and D3 are as stated.", local)

# %% [markdown]
# If $k_2 \ge k_1$, both pull the same way, and $E_4$ is locally stable wherever it exists. If
# $k_2 < k_1$, only the damping holds it, and the damping is proportional to $I_y$: *it is the
# predators' disease that calms the community*. Where $D_3$ changes sign, a pair of eigenvalues
# crosses the imaginary axis, at a [Hopf point](00_primer.ipynb#Hopf-points-and-cycles).
#
# We can solve for that place. The death rate $d_1$ appears in no coordinate of $E_4$ but
# $I_y = (\theta F - d_1)/\beta_2$. So, as long as it exists, $E_4$ is locally stable for
# $d_1 < d_H$ and unstable above, where
#
# $$d_H = \theta F - \frac{(k_1 - k_2)\cdot\text{selection}}{\beta_2\,k_1S_yF}.$$

# %%
threshold = theta * F - (k1 - k2) * selection / (beta2 * k1 * Sy * F)
d_H = threshold.xreplace(E["E4"].substitution)
surface = ee.compare(tug.subs(Iy, short_E4[Iy]), beta2 * k1 * Sy * F * (threshold - d1))
Check.symbolic("D3 is a positive multiple of d_H - d1.", surface)

# %% [markdown]
# ### The counterexample
#
# Now we know where to look. Let predators catch healthy prey twice as easily as sick ones, and let
# $d_1$ be a little above $d_H$. The arithmetic is exact.

# %%
[E4] = ee.equilibria(counter).having(*present["E4"])
D3 = counter.substitute(hurwitz["D3"], E4.exact)
quote = {"values": counter.parameters, "E4": list(E4.exact.values()), "D3": D3}
quote["dH"] = counter.substitute(d_H)
paper.record("e4-global", Check.exact(D3 > 0), instead=Check.symbolic(local, surface), quote=quote)

# %% [markdown]
# Where do the populations go instead? Start at $E_4$ with a tenth more healthy predators, and
# again with three times as many.

# %%
starts = [counter.with_initial(E4.exact).with_initial(Sy=predators) for predators in (1.1, 3)]
runs = [ee.simulate(start, np.linspace(0, 2500, 2501)) for start in starts]
cycle = ee.periodic_orbit(starts[1])
paper.draw.counterexample(paper, runs, cycle, E4)

# %% [markdown]
# ### The repaired theorem
#
# > **Theorem.** If $E_4$ exists and $k_2 \ge k_1$, then $E_4$ is stable, and attracts every start
# > at which all four populations are positive.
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
u = sp.Matrix(states) - sp.Matrix(star)
alpha1, alpha2 = k2 * a + k1 * beta1, k2 * (a + beta1)
ell = alpha1 * u[0] + alpha2 * u[1]
rho = k2 * sp.log(Sx) - k1 * sp.log(Ix)


# %%
def h(X: sp.Expr, centre: sp.Expr) -> sp.Expr:
    return X - centre - centre * (sp.log(X) - sp.log(centre))


def rate(quantity: sp.Expr) -> sp.Expr:
    """The time derivative, by the chain rule, with the per-capita rates written as A u."""
    return sum(quantity.diff(X) * X * growth for X, growth in zip(states, A * u, strict=True))


# %%
V = h(Sx, star[0]) + h(Ix, star[1]) + (h(Sy, star[2]) + h(Iy, star[3])) / theta
idea = ee.compare(rate(V), -a * u[0] * (u[0] + u[1])), ee.compare(rate(rho), -ell)
Check.symbolic("The rates of V and rho are as stated.", *idea)

# %% [markdown]
# **The shadow.** In the plane of the prey, the points with one value of $\rho$ form a curve
# $I_x \propto S_x^{k_2/k_1}$, which rises from the origin. The line $\ell = 0$ falls through
# $(S_x^*, I_x^*)$. Each curve starts below the line, and so crosses it just once, where both
# coordinates are positive. Slide the prey along their curve until they reach the line, and call
# that point their *shadow*, $(\sigma, \tau)$. It depends smoothly on $\rho$, and on nothing else.

# %%
sigma, tau = sp.symbols("sigma tau")
on_curve = Ix * (sigma / Sx) ** (k2 / k1)  # tau, since the shadow has the same rho
on_line = star[1] - alpha1 / alpha2 * (sigma - star[0])  # tau, since it has l = 0
paper.draw.construction(paper, model, on_curve, on_line, star, sigma)

# %% [markdown]
# What we subtract from $V$ is a share of the shadow's own distance from the equilibrium:
#
# $$W = V - bC, \qquad C = h(\sigma, S_x^*) + q\,h(\tau, I_x^*), \qquad b = \frac{a}{a + \beta_1}, \quad q = \frac{k_1\alpha_2}{k_2\alpha_1}.$$
#
# The weight $q$ is chosen so that the line's equation becomes
#
# $$q\,(\tau - I_x^*) = -\frac{k_1}{k_2}\,(\sigma - S_x^*). \qquad (\ast)$$

# %%
b, q = a / (a + beta1), k1 * alpha2 / (k2 * alpha1)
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
step1 = ee.compare(W_rate, -a / alpha2 * (beta1 * (k2 - k1) * u[0] ** 2 + ell * (Sx - sigma)))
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
pythagoras = ee.compare(logarithms, (sigma - star[0]) / k2 * bracket)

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
step2 = pythagoras, ee.compare(1 - q, a * (k2 - k1) / alpha1), ee.positive(q, b, 1 - b)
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
# An argument about signs deserves a second opinion, so let us evaluate $W$. For each state we find
# the shadow, where the curve meets the line, and put it into the very formulas above.


# %%
def evaluate(case: ee.Model, points: np.ndarray) -> np.ndarray:
    """V, W and dW/dt at each of `points`, a state to a row."""
    [centre] = ee.equilibria(case).having(*present["E4"])
    formulas = sp.Matrix([on_curve - on_line, V, W.subs(tau, on_curve), W_rate])
    formulas = case.substitute(formulas.subs(zip(star, centre.exact.values(), strict=True)))
    gap = sp.lambdify([sigma, states], formulas[0])
    heights = sp.lambdify([sigma, states], formulas[1:])
    return np.transpose([heights(brentq(gap, 0, 100, args=(X,)), X) for X in points])


# %%
run = ee.simulate(model.with_initial(Sx=1, Ix=4, Sy=1, Iy=1.75), np.linspace(0, 10, 101))
V_run, W_run, _ = evaluate(model, np.transpose([run[name] for name in model.states]))
paper.draw.descent(paper, run.t, V_run, W_run, float(model.substitute(1 - b)))

# %% [markdown]
# One run might be lucky. Here are 500 random states, with each population between 0.01 and 100,
# for four values of $k_2$. The floor for $W/V$ is $1 - b = 1/3$. The first row breaks the
# hypothesis, to show that the test can fail.


# %%
def trial(case: ee.Model, points: np.ndarray) -> dict:
    Vs, Ws, slopes = evaluate(case, points)
    row = {"k2/k1": float(case.substitute(k2 / k1)), "W rises somewhere": bool(slopes.max() > 0)}
    return row | {"least W/V": min(Ws / Vs), "greatest W/V": max(Ws / Vs)}


# %%
points = 10 ** np.random.default_rng(0).uniform(-2, 2, (500, 4))
Table((trial(model.with_parameters(k2=value), points) for value in (0.1, 0.2, 0.3, 0.6)), digits=3)

# %% [markdown]
# ### All seven together
#
# In each row, the states in a condition are that equilibrium's own coordinates. If one of the
# stability inequalities is reversed, the equilibrium is unstable. For $k_2 \ge k_1$, the condition
# $d_1 < d_H$ holds wherever $E_4$ exists. The row for $E_3$ assumes $k_1 \ne k_2$.

# %%
exists = {name: E[name].conditions for name in present}
exists["E3"] = [short_E3[Sy] * k2 > 0, short_E3[Ix] * k2 > 0]
exists["E4"] = [sp.numer(short_E4[Ix]) > 0, short_E4[Iy] * beta2 > 0]
stable = {name: [left > 0 for left in rest] for name, rest in stable_if.items()}
stable |= {"E0": [sp.false], "E4": [d1 < sp.Symbol("d_H")]}
paper.draw.conditions(paper, exists, stable)

# %% [markdown]
# ## Six ways to settle
#
# The paper has no figures, so here is one of ours. Every equilibrium but $E_0$ is stable for some
# values. Each panel is a run from the same start, and its title names the equilibrium that the
# eigenvalues say is stable.

# %%
presets = [name for name in model.notes.presets if name.split(":")[0] in present]  # "E1: ..."
runs = {}
for case in [model, *map(model.with_preset, presets)]:
    [winner] = [point for point in ee.equilibria(case) if point.stability == "stable"]
    runs[paper.name_of(winner.present)] = ee.simulate(case, np.linspace(0, 150, 301))
paper.draw.six_regimes(paper, runs)

# %% [markdown]
# ## Beyond the paper
#
# ### Where the cycle comes from
#
# Return to the counterexample, and turn the dial $k_2$. *Continuation* follows each equilibrium and
# each cycle as it moves, stable or not.

# %%
diagram = ee.bifurcations(counter, "k2", (0.01, 0.45), seeds=2)
paper.draw.bifurcations(paper, diagram)

# %%
paper.keep("special-points", diagram)

# %% [markdown]
# Read it from right to left. At first predators take so many sick prey that the prey's disease
# cannot last. Below $k_2 = 0.35$ all four coexist, and at the Hopf point they begin to swing. The
# Lyapunov coefficient there is negative, which means that the cycle is born small and stable.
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
# Along $k_2$, over this range, it does neither: it only grows. But keep $k_2 = 0.1$ and make life
# harder for the predators, by raising $d_1$.

# %%
harder = ee.bifurcations(counter, "d1", (0.05, 0.252), seeds=2)
paper.keep("cycle-points", harder.orbit_table())

# %%
cycles = [ee.periodic_orbit(counter.with_parameters(d1=death)) for death in (0.24, 0.249)]
paper.draw.doubling(paper, harder, cycles)

# %% [markdown]
# Here it doubles, and the doubled cycle soon doubles again. Neither of these two folds up to
# $d_1 = 0.252$, which is as far as we follow them. Repeated doubling is a well-known road to chaos,
# where nearby runs part at an exponential rate, the *Lyapunov exponent*. A little further on, one
# long run gives evidence of it, though no proof.

# %%
spectrum = ee.lyapunov_exponents(counter.with_parameters(d1=0.257), 10000, progress=False)
Check.numeric("At d1 = 0.257 the run's largest Lyapunov exponent is positive.", spectrum.chaotic)

# %% [markdown]
# ### A map of outcomes
#
# Now turn both dials. We make the map twice: the colours by simulating each cell, and the borders
# by continuation. On a *branch* curve, a newcomer can just invade an equilibrium, and a second
# equilibrium that includes the newcomer branches off. The branch is *forward* if the second exists
# on the side where the newcomer can invade, and *backward* if on the side where it cannot.

# %%
across, up = np.linspace(0.006, 0.444, 37), np.linspace(0.0045, 0.5985, 34)
outcomes = ee.sweep(counter, {"k2": across[:, None], "d1": up[None, :]}, 3000, progress=False)
borders = ee.bifurcation_curves(counter, {"k2": (0.002, 0.45), "d1": (0.002, 0.6)}, lines=2)
paper.draw.regimes(paper, outcomes, borders)

# %% [markdown]
# Do they agree? Wherever a run has come to rest, it should be at the equilibrium that continuation
# calls stable there. Its regions are stored as fine pixels, so we leave out those on a border.

# %%
columns = np.searchsorted(borders.grid["k2"], across) - 1
rows = np.searchsorted(borders.grid["d1"], up) - 1
pixels = np.ix_(columns, rows)
expected = np.array([f"{region.label}: steady" for region in borders.regions])
agree = outcomes.outcome == expected[borders.cells[pixels]]
inside = maximum_filter(borders.cells, 3) == minimum_filter(borders.cells, 3)
tested = inside[pixels] & (outcomes.behaviour == ee.Behaviour.STEADY)
Check.numeric("Over 900 runs are tested, and all agree.", tested.sum() > 900, agree[tested].all())

# %% [markdown]
# Our formulas give a third opinion. On a Hopf curve, $d_1$ should equal $d_H$. On any other curve,
# some newcomer's growth rate $g_i$ should be zero.


# %%
def misfit(curve: ee.BifurcationCurve) -> float:
    """How far our formula for a curve is from zero along it, at worst."""
    formula = d1 - d_H
    if curve.kind == "branch":
        growth = g[model.states.index(curve.invaders[0])]
        formula = growth.xreplace(E[paper.name_of(curve.present)].substitution)
    others = {p: counter.substitute(p) for p in model.system.parameters if p not in (k2, d1)}
    top = sp.numer(sp.cancel(formula.subs(others)))  # E3's denominator vanishes at k2 = k1.
    top = sp.lambdify([k2, d1], sp.Poly(top, d1, k2).monic().as_expr())
    return np.abs(top(curve["k2"], curve["d1"])).max()


# %%
worst = max(misfit(curve) for curve in borders.curves)
Check.numeric(f"All {len(borders.curves)} curves fit their formulas to 1e-6.", worst < 1e-6)

# %% [markdown]
# ### The speck in the corner
#
# At the bottom left of the map, behind a second Hopf curve, $E_4$ is stable again, though so weakly
# that runs there have not yet settled. Why should a stronger preference restore calm? The term that
# unsettles $E_4$ is $(k_1 - k_2)\cdot\text{selection}$, and selection has the factor $k_2$. So the
# term vanishes *twice*: when predators have no preference, and when they leave sick prey alone
# altogether. Between the two, $d_H$ dips, and here it dips below zero. The two Hopf curves are one
# curve, which leaves through the floor of the map and comes back.

# %%
others = {p: counter.substitute(p) for p in model.system.parameters if p != k2}
dip = sp.cancel(d_H.subs(others))
ceiling = (theta * F).xreplace(E["E4"].substitution).subs(others)  # E4 exists below this d1.
floor = [float(root) for root in sp.real_roots(sp.numer(dip)) if 0 < root < others[k1]]
paper.draw.hopf_surface(paper, counter, dip, ceiling, floor)

# %% [markdown]
# ### When the start decides
#
# To the left of $k_2 = k_1$, the border of $E_2$ is marked *backward*. Just above it $E_2$ is
# stable although $E_4$ still exists, so predators that become rare die out. That is a second way
# for Theorem 2 to fail, and it can happen even while $E_4$ is stable. In the counterexample,
# make $\beta_2$ and $d_2$ ten times as large, which raises $d_H$, and take $d_1 = 0.27$:

# %%
bistable = model.with_preset("E2 and E4 are both stable")
paper.named(ee.equilibria(bistable))

# %% [markdown]
# So for $k_2 < k_1$, local stability need not imply global stability.
#
# ### How the community assembles
#
# Last, go back to our first values, where $E_4$ exists and $k_2 > k_1$, and build the community
# from an empty field, one [invasion](00_primer.ipynb#Invasion) at a time.

# %%
assembly = ee.persistence(model, budget=600)
paper.draw.invasions(paper, assembly)

# %% [markdown]
# Follow the arrows, and a small story unfolds. Predators that arrive among diseased prey, at $E_2$,
# wipe the disease out, which gives $E_5$. It can return only at $E_6$, after the predators have
# fallen sick themselves, and become fewer.
#
# Every incomplete community can be invaded, and the arrows form no loop. For a bounded
# Lotka–Volterra system that proves *persistence*: from a positive start, all four populations end
# above some positive floor. It is a weaker promise than Theorem 2's, and the counterexample keeps
# it too.

# %%
swinging = ee.persistence(counter, budget=600)
answers = {"our first values": assembly, "the counterexample": swinging}
Table({"with": name, "persistence is": answer.verdict} for name, answer in answers.items())

# %% [markdown]
# ## Errata
#
# These are slips in formulas, as printed in our copy. Some may belong to the extraction.
#
# ### The formulas for E3 and E4
#
# To test a printed point, we take values at which the equilibrium exists, and see whether the
# formulas find it. To test our own, we compare them with the general solution.


# %%
def lands_on(name: str, formulas: list, case: ee.Model) -> tuple[Check, dict]:
    """Whether printed formulas give the equilibrium that `case` has, and the numbers to quote."""
    [actual] = ee.equilibria(case).having(*present[name])
    theirs, ours = list(case.substitute(sp.Matrix(formulas))), list(actual.exact.values())
    return Check.exact(theirs == ours), {"values": case.parameters, "theirs": theirs, "ours": ours}


# %%
def solves(name: str, steps: dict) -> Check:
    """Whether coordinates, each given in terms of the earlier ones, are those of an equilibrium."""
    point = sp.Matrix(states).subs(list(steps.items())[::-1])
    return ee.compare(point, sp.Matrix(list(E[name].state.values())))


# %% [markdown]
# In Section 2, the first equation of Case III has the single term $\beta S_xS_y$ where the model
# has $\beta_1S_xI_x + k_1S_xS_y$. Its results are:

# %%
above, below = beta1 * d0 + k2 * r, K * beta1**2 + 2 * k2 * r
printed = [
    K * above / below,
    (d1 * (below - k1 * r) - theta * K * k1 * above) / (k2 * theta * below),
    (beta1 * theta * K * above + beta1 * r * d1 - d0 * theta * below) / (k2 * theta * below),
    0,
]

# %%
tried, quote = lands_on("E3", printed, model.with_preset("E3: disease in prey only"))
ratios = short_E3[Sy] / (Sx - d0 / beta1), short_E3[Ix] / (d1 / (k1 * theta) - Sx)
right = Check.symbolic(solves("E3", short_E3), ee.positive(*map(sp.cancel, ratios)))
paper.record("e3-formula", tried, correction=right, quote=quote | {"Sx": short_E3[Sx]})

# %% [markdown]
# In Case IV we read a bare $k$ as $k_2$. The printed $I_x$ is right when $K = 1$. The printed $I_y$
# lacks $d_1$, and so does the condition for existence, which asks only that $I_x$ be positive. The
# divisor $\beta_1\beta_1^2$ may be meant as $\beta_1\beta_2^2$; at our first values the two are
# equal.

# %%
spare = K * beta1 * beta2 - d0 * beta2 - k2 * d2
eaten = k1 * theta * (d0 * beta2 + d0 * beta1 * beta2 + k2 * d2 * r) + k2 * theta * r * spare
printed = [
    (k2 * d2 + beta2 * d0) / (beta1 * beta2),
    (r * spare - k1 * beta1 * d2) / ((r + beta1) * beta1 * beta2),
    d2 / beta2,
    eaten / (beta1**3 * (r + beta1)),
]

# %%
tried, quote = lands_on("E4", printed, model)
right = Check.symbolic(solves("E4", short_E4), ee.positive(short_E4[Sy], short_E4[Sx], A.det()))
paper.record("e4-formula", tried, correction=right, quote=quote)

# %% [markdown]
# This is why our theorem asks for the *true* $E_4$. Predators that die fast enough must vanish,
# whatever the printed condition says.

# %%
harsh = model.with_parameters(d1=0.9)
promised = harsh.substitute(r * spare > k1 * beta1 * d2)
absent = not ee.equilibria(harsh).having(*present["E4"])
Check.exact("With d1 = 0.9 the printed condition holds, and there is no E4.", promised, absent)

# %% [markdown]
# ### The Jacobian
#
# The paper prints the general Jacobian, and then its values at $E_2$ and $E_3$. The slips at $E_2$
# do not reach Theorem 1, whose condition there is right. Those at $E_3$ pass into the cubic, and
# cost the theorem the condition $k_2 > k_1$.

# %%
c, income = a + beta1, k1 * theta * Sx + k2 * theta * Ix
general = [
    [r - 2 * a * Sx - c * Ix - k1 * Sy, -c * Sx, -k1 * Sx, 0],
    [beta1 * Ix, beta1 * Sx - k2 * Sy - d0, -k2 * Ix, 0],
    [k1 * theta * Sy, k2 * theta * Sy, income - d1 - beta2 * Iy, -beta2 * Sy],
    [0, 0, beta2 * Iy, beta2 * Sy - d2],
]

# %%
prey_rows = [[-a * Sx, -c * Sx, 0, 0], [beta1 * Ix, 0, -k2 * Ix, 0]]
at_E2 = sp.Matrix([*prey_rows, [0, 0, income, 0], [0, 0, 0, -d2]])
at_E3 = sp.Matrix([*prey_rows, [0, k2 * theta * Sy, 0, -beta2 * Sy], [0, 0, 0, beta2 * Sy - d2]])
jacobians = ee.compare(
    {"E2": at_E2, "E3": at_E3}, {"E2": jacobian_at("E2"), "E3": jacobian_at("E3")}
)
jacobians

# %%
right = [ee.compare(sp.Matrix(general), model.jacobian)]
for name in ("E2", "E3"):
    point = E[name].substitution
    right.append(ee.compare(jacobian_at(name).subs(point), model.jacobian.subs(point)))
paper.record("jacobian", jacobians, correction=Check.symbolic(*right))

# %% [markdown]
# ### The eigenvalues at E1
#
# The missing inequality at $E_1$ goes back to one entry of a triangular matrix.

# %%
J = model.jacobian.subs(E["E1"].substitution)
roots = ee.compare(sp.Matrix([[-r, beta1 * K - d0, -d1, -d2]]), J.diagonal())
third = Check.symbolic(J.is_upper, roots.differing == ["entry (1,3)"])
paper.record("e1-proof", roots, instead=third, quote={"third": J[2, 2]})

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Exercises
#
# **1. Predators as doctors.** With our first values, how large must $k_2$ be for the predators to
# rid the prey of their disease? Use the formula for $I_x$ at $E_4$, and then check that $E_6$ takes
# over.
#
# *Solution.* Solve $I_x = 0$, and ask what is stable a little beyond.

# %%
others = {p: model.substitute(p) for p in model.system.parameters if p != k2}
[cure] = sp.solve(E["E4"].state["Ix"].subs(others), k2)
beyond = ee.equilibria(model.with_parameters(k2=cure * sp.Rational(11, 10)))
[winner] = [point for point in beyond if point.stability == "stable"]
Table([{"k2 must exceed": cure, "stable at a tenth more": paper.name_of(winner.present)}])

# %% [markdown]
# **2. A cull.** A warden shoots healthy predators, and so raises $d_1$ from 0.1 to 0.4. Guess what
# happens to each of the four groups, and then compute it.
#
# *Solution.* Only $I_y$ depends on $d_1$. The healthy predators are as many as ever: the cull is
# paid for by those that would have fallen sick.

# %%
culls = {death: ee.equilibria(model.with_parameters(d1=death)) for death in (0.1, 0.25, 0.4)}
Table({"d1": death, **found.having(*present["E4"])[0].state} for death, found in culls.items())

# %% [markdown]
# **3. A shadow in closed form.** Let $k_2 = k_1$, and write $N = S_x + I_x$. Find the shadow by
# hand. Then differentiate $W$ directly, and show that $\dot W = -aS_x(N - N^*)^2/N$.
#
# *Solution.* The curves of constant $\rho$ are rays from the origin, and the line is $N = N^*$. So
# the shadow is the prey, scaled by $N^*/N$.

# %%
N, N_star = Sx + Ix, star[0] + star[1]
explicit = W.subs({sigma: Sx * N_star / N, tau: Ix * N_star / N})
direct = ee.compare(rate(explicit).subs(k2, k1), -a * Sx * (N - N_star) ** 2 / N)
Check.symbolic("The rate of W is as stated.", direct)

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run wang -p k2 0.05 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 401))
paper.figure("your-run", run.plot(), f"The run with {ee.rounded(yours.parameters)}.")
paper.keep("your-equilibria", paper.named(ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each regime and counterexample above.

# %%
ee.explore(yours)
