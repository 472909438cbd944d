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
# Our copy is extracted text, with no images, journal or year.
#
# **Findings**
#
# 1. The paper's two results on [local stability](#Stability) hold as printed. Extinction is stable
#    when the prey's growth rate $r$ is below $m$, the rate of infection that needs no contact.
# 2. Its values have $r < m$, so all die out, as in [Figure 1](#Figure-1). But they die out
#    [without the toxicant too](#The-role-of-the-toxicant), where the paper has the prey survive.
# 3. Theorem 3, on persistence, is false. Its conditions [can hold with $r < m$](#Persistence), and
#    whatever the parameters, some starts [lose a predator](#Theorem-3-and-the-predators).
# 4. With $r > m$, the toxicant [can starve the predators](#Whom-the-toxicant-kills), but never kills
#    all prey. Both of those results depend on [how the model counts the toxicant](#A-warning-about-W) in the prey.
#
# ## The paper's question
#
# What does a pollutant do to a community in which predators live on diseased prey? The paper builds
# on Lotka and Volterra's predators and prey, and on the epidemic models of Kermack and McKendrick.
# It cites Anderson and May (1986) and Hadeler and Freedman (1989) for the observation that
# predators take more than their share of infected prey, which parasites can make easier to catch.
# Its own two predators take nothing else, and they compete.
#
# It writes the model without a toxicant and with one. For the second it gives conditions for
# extinction to be stable, for prey without predators to be stable (Theorem 2), and for all to
# persist (Theorem 3). Then it makes one run of each model. All die out with the toxicant and the
# prey are reported to survive without it, which suggests that the toxicant makes the difference.
#
# We follow it step by step, and the [primer](00_primer.ipynb) teaches the methods. Each boxed
# verdict is the outcome of a computation. In [Your turn](#Your-turn) you can try values of your
# own, which never change a verdict. Most figures are drawn in this notebook; the three with an
# intricate layout are in [backstage/hincal.py](backstage/hincal.py).

# %% tags=["quick"]
from types import SimpleNamespace

import numpy as np
import sympy as sp
from scipy.optimize import minimize_scalar

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots

paper = ee.Paper("hincal", resume=True)
turn = backstage("your_turn")

# %% [markdown]
# We load both models. In the code, a state such as `S` is a symbol, and the parameters' symbols are
# gathered in `p`, as `p.r`, `p.K` and so on. That leaves the plain names `r` and `K` free for your
# own numbers. Python reserves the word `lambda`, so $\lambda$ is `p.lambda_`.

# %% tags=["quick", "in-sight"]
model, no_toxicant = ee.load("hincal_toxicant"), ee.load("hincal")
published = model.with_parameters(paper.printed["parameters"])

S, I, Y, Z, U, W = states = model.system.states
p = SimpleNamespace(**model.symbols, lambda_=model.symbols["lambda"])

# %% [markdown]
# ## The biology
#
# Healthy prey $S$ fall ill at a constant rate $m$, which the paper calls a contact rate, and faster
# when infected prey $I$ are about. The infected neither breed nor recover. Two predators, $Y$ and
# $Z$, eat only infected prey, and harm each other.
#
# In the paper's second model a toxicant pours into the environment ($U$) at the rate $\pi$. Prey
# take it up, and the amount in the prey ($W$) raises their death rates. It never touches a
# predator. Whom, then, does it kill?

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model
#
# This is the second model, equations (5) to (10), with the paper's values (14). The paper prints no
# start, so that is ours. The first model, (1) to (4), is the same without $U$ and $W$. We write
# $g = m + \lambda I/(1 + I)$ for the rate at which one healthy prey falls ill.
#
# The text gives infected prey their own rate $\sigma_2$ of death from the toxicant, and so do our
# figures. Equation (6) [is printed](#The-rate-in-the-second-equation) with $\sigma_1$, which is the
# special case $\sigma_2 = \sigma_1$. Every verdict covers both readings, except that Theorem 2 gets
# one for each. In both, solutions [are bounded](#Boundedness), as Theorem 1 says.

# %%
g = p.m + p.lambda_ * I / (1 + I)
model

# %% [markdown]
# ## Equilibria
#
# The paper names two [equilibria](00_primer.ipynb#Equilibria): *non-survival* and *predator-free*.
# At the published values only the first exists.

# %%
paper.keep("equilibria", paper.named(ee.equilibria(published)))

# %% [markdown]
# The reason is in the first equation. Healthy prey breed at the rate $r$ at best, and fall ill at
# the rate $m$ at least, and the ill never breed again. So $\dot S \le (r - m)S - rS^2/K$, and
# $S \to 0$ whenever $r \le m$. In (14), $r = 0.999$ and $m = 1$.
#
# Once $S \to 0$, nothing feeds $I$, and so $I \to 0$. Then the predators starve, and $W$ washes
# out. This holds from every start, with or without the toxicant. The argument rests on the four
# upper bounds in this table, which we check symbolically.

# %%
ceilings = {S: (p.r - p.m) * S - p.r * S**2 / p.K, I: g * S - p.d1 * I}
ceilings |= {Y: (p.e1 * I - p.d2) * Y, Z: (p.e2 * I - p.d3) * Z}
ceiling_gaps = [ceiling - model.rate_of(state) for state, ceiling in ceilings.items()]
ceilings_hold = Check.symbolic(ee.positive(*ceiling_gaps, strict=False))
Table({"state": state, "its rate is at most": ceiling} for state, ceiling in ceilings.items())

# %% [markdown]
# With faster breeding, $r = 2$, and $\pi = 0.1$, the predator-free equilibrium appears. So do three
# that the paper does not study: one for each predator, and one with both.

# %%
fast_breeding = model.with_preset("Predators survive a small input")
paper.named(ee.equilibria(fast_breeding))

# %% [markdown]
# ## The published figures
#
# We rebuild them from the text. The start $(1, 1, 0.5, 0.5, 0, 0)$ and the time spans are ours. No
# verdict rests on them, since we know the fate of every start.
#
# A run draws itself with `plot`, on axes that `plots.panels` makes. We give each state the colour
# that its role has in every chapter. The two predators share a colour, so we dot the second.

# %% tags=["quick", "in-sight"]
populations = ["S", "I", "Y", "Z"]
looks = paper.looks | {"Z": paper.looks["Z"] | {"linestyle": ":", "linewidth": 2}}

# %% [markdown]
# ### Figure 1
#
# With (14) all populations die out. The paper reports that, and rightly puts it down to $r < m$.
#
# The last call below, `paper.figure`, shows the figure with its caption. When the compendium is
# rebuilt, it also keeps the picture and the numbers behind it, under the name that it is given.

# %% tags=["in-sight"]
poisoned_run = ee.simulate(published, np.linspace(0, 40, 401))

figure_1 = plots.panels(1, 2)
poisoned_run.plot(figure_1[0], states=populations, looks=looks).set_xlim(0, 8)
poisoned_run.plot(figure_1[1], states=["U", "W"], looks=looks).set_ylabel("concentration")
plots.shared_legend(figure_1, columns=3)
paper.figure(
    "figure-1",
    figure_1,
    "Figure 1 rebuilt, with (14). (a) All populations die out; the two prey curves nearly "
    "coincide, as do the predators'. (b) The toxicant builds up in the environment, towards "
    "π/d₄ = 1000.",
)

# %% [markdown]
# Now for our first verdict. `paper.record` takes the name of a claim and a check of it, and computes
# the verdict from whether the check holds. Here the check is that our four upper bounds hold, and
# that (14) has $r < m$. The sentences on the card are kept in
# [backstage/hincal.toml](backstage/hincal.toml).

# %% tags=["in-sight"]
all_die = Check.symbolic(ceilings_hold, published.substitute(p.r < p.m))
paper.record("fig1", all_die)

# %% [markdown]
# ### Figure 2
#
# With the same values but no toxicant, the paper reports an equilibrium at
# $(S, I, Y, Z) = (0.0509, 0.1133, 0, 0)$. But $r < m$ still, so the only equilibrium is zero. The
# prey now fade slowly, because $r - m$ is only $-0.001$, and a short run can look settled. The
# published point may come from other values: $r = 1.1024$ [comes close](#The-limit-of-Figure-2).

# %%
short_run = ee.simulate(no_toxicant, np.linspace(0, 40, 201))
long_run = ee.simulate(no_toxicant, np.linspace(0, 5000, 501))
published_limit = paper.printed["figure2"]["limit"]
limit_S, limit_I = (float(level) for level in published_limit[:2])

figure_2 = plots.panels(1, 2)
short_run.plot(figure_2[0], states=populations, looks=looks)
long_run.plot(figure_2[1], states=["S", "I"], looks=looks).set_yscale("log")
for panel in figure_2:
    for level in limit_S, limit_I:
        panel.axhline(level, color="black", linewidth=0.7, label="published limit")
figure_2[1].text(5000, 0.85 * limit_S, f"$S = {limit_S}$", ha="right", va="top", fontsize=9)
figure_2[1].text(5000, 1.1 * limit_I, f"$I = {limit_I}$", ha="right", va="bottom", fontsize=9)
plots.shared_legend(figure_2, columns=3)
paper.figure(
    "figure-2",
    figure_2,
    "Figure 2 rebuilt, with (14) and no toxicant. (a) The prey sink through the published "
    "values. (b) They keep falling, as a long run on a logarithmic scale shows.",
)

# %% [markdown]
# ### The role of the toxicant
#
# The paper concludes that the prey survive without the toxicant. They cannot, since $r < m$. Still,
# [the contrast that it saw is real](#What-the-toxicant-does-change): in our runs the toxicant makes
# the prey collapse over a hundred times as fast. When $r > m$ they survive any input of it, if only
# in tiny numbers, because it acts only through $W$, and scarce prey take up little.
#
# Suppose that $S$ ends below some $\epsilon$ (that is, $\limsup S < \epsilon$). Then $I$ ends below
# $(m + \lambda)\epsilon/d_1$. Since $U$ ends below $\pi/d_4$, $W$ ends below
# $\sigma_3\pi(S + I)/(d_4d_5)$, another multiple of $\epsilon$. So in the end
# $\dot S/S \ge r - m - k\epsilon$, where
#
# $$k = \frac{r}{K} + \frac{\lambda(m + \lambda)}{d_1} + \frac{\sigma_1\sigma_3\pi}{d_4d_5}\Big(1 + \frac{m + \lambda}{d_1}\Big).$$
#
# If $\epsilon < (r - m)/k$, then $S$ grows without end, a contradiction. So $S$ keeps coming back
# to $(r - m)/k$, and it also [stays away from zero](#A-floor-under-the-prey) in between.
#
# The argument used four inequalities, and the code checks that the gap in each is never negative.
# The sign `~` negates a check: since all die out, the paper's claim fails. The check that we pass
# as `instead` shows what is true in its place.

# %% tags=["in-sight"]
floor_gaps = [
    model.rate_of(S) / S - (p.r - p.m - p.r * S / p.K - p.lambda_ * I - p.sigma1 * W),
    (p.m + p.lambda_) * S - p.d1 * I - model.rate_of(I),
    p.pi - p.d4 * U - model.rate_of(U),
    p.sigma3 * U * (S + I) - p.d5 * W - model.rate_of(W),
]
prey_persist = Check.symbolic(ee.positive(*floor_gaps, strict=False))
paper.record("toxicant", ~all_die, instead=Check.symbolic(ceilings_hold, prey_persist))

# %% [markdown]
# ## Stability
#
# ### Extinction
#
# Can a few prey recover in an empty, poisoned world? The paper says that they fail exactly when
# $r < m$, and it is right. We [linearise](00_primer.ipynb#Linearisation) at $(0, 0, 0, 0, \pi/d_4, 0)$.

# %%
empty = {S: 0, I: 0, Y: 0, Z: 0, U: p.pi / p.d4, W: 0}
J0 = model.jacobian.subs(empty)
J0

# %% [markdown]
# The matrix is triangular, so its eigenvalues are on the diagonal, and $\pi$ is in none of them.
# At $r = m$ one is zero, and the flow along its eigenvector is $\dot S \approx -cS^2$, with a constant $c > 0$.
# That attracts positive $S$ and repels negative $S$, so in the usual, two-sided sense the point is
# not stable there. We read the paper's "if and only if" in that sense.

# %%
[direction] = J0.subs(p.r, p.m).nullspace()
growth_of_prey = sp.Matrix([model.rate_of(S) / S]).applyfunc(sp.cancel)
growth_gradient = growth_of_prey.jacobian(states).subs(empty).subs(p.r, p.m)
decay = -growth_gradient.dot(direction / direction[0])  # the constant c
signs = ee.positive(*-J0.diagonal()[:, 1:], decay)
paper.record("e0-local", Check.symbolic(J0.is_lower, J0[0, 0] == p.r - p.m, signs))

# %% [markdown]
# ### Prey without predators
#
# Theorem 2 says that an equilibrium $(S, I, 0, 0, U, W)$ is locally stable under five conditions:
#
# 1. $\lambda S/(1 + I)^2 < \sigma_1W + d_1$
# 2. $I < \min(d_2/e_1, d_3/e_2)$
# 3. $r/K < \lambda/(1 + I)^2 + \sigma_1$
# 4. $|\lambda S/(1 + I)^2 - \sigma_1W - d_1| < g + (\mu_1 + \mu_2 + \sigma_2)I$
# 5. $\max(d_4, d_5) < 2\sigma_3U$
#
# It is true, and the second condition is enough by itself. That says that the infected prey are too
# few to feed either predator, so that two eigenvalues, $e_1I - d_2$ and $e_2I - d_3$, are negative.
# The other four eigenvalues belong to the block of $(S, I, U, W)$. At an equilibrium $\dot S/S$ and $\dot I/I$
# are zero, so we may subtract them from its diagonal, which simplifies the block to this.

# %%
alone, kept = {Y: 0, Z: 0}, [0, 1, 4, 5]
J = model.jacobian.subs(alone)
predator_rows = sp.Matrix([[0, 0, p.e1 * I - p.d2, 0, 0, 0], [0, 0, 0, p.e2 * I - p.d3, 0, 0]])
splits = Check.symbolic(J[2:4, :] == predator_rows)
zero_at_rest = sp.diag(model.rate_of(S) / S, model.rate_of(I) / I, 0, 0).subs(alone)
block = (J.extract(kept, kept) - zero_at_rest).applyfunc(sp.factor)
block

# %% [markdown]
# Take (6) as printed, with $\sigma_1$. Write $b = \lambda S/(1 + I)^2$ and $q = gS/I - b$, which is
# positive. The block's characteristic polynomial in $x$ is then
#
# $$(x^2 + a_1x + a_0)(x^2 + b_1x + b_0) + \kappa\,(x + d_4)(x + \rho).$$
#
# The first quadratic belongs to the prey alone, the second to the toxicant alone, and the last term
# is the feedback between them. The table gives the six coefficients.

# %%
x, a1, a0, b1, b0, kappa, rho = sp.symbols("x a1 a0 b1 b0 kappa rho")
quartic = (x**2 + a1 * x + a0) * (x**2 + b1 * x + b0) + kappa * (x + p.d4) * (x + rho)
b = p.lambda_ * S / (1 + I) ** 2
q = S * (p.m / I + p.lambda_ * I / (1 + I) ** 2)
parts = {a1: q + p.r * S / p.K, a0: q * p.r * S / p.K + b * g}
parts |= {b1: p.d4 + p.d5 + p.sigma3 * (S + I), b0: p.d5 * (p.d4 + p.sigma3 * (S + I))}
parts |= {kappa: p.sigma1 * p.sigma3 * U * (S + I), rho: q + p.r * S / p.K * I / (S + I)}
Table.of({symbol.name: value for symbol, value in parts.items()})

# %% [markdown]
# All six are positive, and $a_1 > \rho$ and $b_1 > d_4$. So the quartic's coefficients are
# positive, and the [Routh-Hurwitz test](00_primer.ipynb#Linearisation) comes down to one
# determinant, $D_3$. Put $a_1 = \rho + h_1$ and $b_1 = d_4 + h_2$, with positive $h_1$ and $h_2$.
# Then $D_3$ is $a_1b_1(a_0 - b_0)^2$ plus terms that are all positive, so the block is always stable.

# %%
h1, h2 = sp.symbols("h1 h2")
hurwitz = ee.routh_hurwitz(sp.Poly(quartic, x))
remainder = hurwitz.conditions["D3"] - a1 * b1 * (a0 - b0) ** 2
remainder = remainder.subs({a1: rho + h1, b1: p.d4 + h2})
characteristic = (x * sp.eye(4) - block).det(method="laplace")
always_stable = Check.symbolic(
    sp.cancel(sp.together(characteristic.subs(p.sigma2, p.sigma1) - quartic.subs(parts))) == 0,
    ee.positive(*parts.values(), (a1 - rho).subs(parts), (b1 - p.d4).subs(parts)),
    ee.positive(*hurwitz.coefficients, remainder),
)
paper.record("predator-free-local", Check.symbolic(splits, always_stable))

# %% [markdown]
# The paper's own proof needs three of the theorem's conditions [reversed](#The-Gershgorin-step). And if
# $\sigma_2$ is put in (6), as the paper's text suggests, the theorem [can fail](#Theorem-2-with-two-rates) if $\sigma_2 \ll \sigma_1$.
#
# ## Persistence
#
# Theorem 3 says that all four populations persist if
#
# $$\text{(i) } m + \theta\lambda + \theta\sigma_1 \le 1, \qquad \text{(ii) } \max(\mu_1, \mu_2, \sigma_1) \le 1,$$
#
# $$\text{(iii) } \max\Big(\frac{\alpha_1\theta + d_2}{e_1}, \frac{\alpha_2\theta + d_3}{e_2}\Big) < \frac{m\beta}{d_1 + \theta}.$$
#
# Here $\theta = (\pi + (r + d)K)/d$ is meant as a ceiling on every state, and
# $\beta = (1 - m - \theta\lambda - \theta\sigma_1)K$ as a floor under $S$. The paper does not
# define $d$. We take the least of $d_1, \dots, d_5$; a larger $d$ would only make the conditions
# easier to meet.
#
# The theorem is false. Its proof [misplaces a factor $r$](#The-factor-in-Theorem-3), so that the
# conditions compare $m$ with 1, and never with $r$. A slow breeder with $r = 0.01$ and $m = 0.5$
# can meet them, and then all die out. The table checks such an example, whose values are on the
# next card.

# %%
d = sp.Symbol("d")
theta = (p.pi + (p.r + d) * p.K) / d
burden = p.m + theta * (p.lambda_ + p.sigma1)
beta = (1 - burden) * p.K
needs = sp.Max((p.alpha1 * theta + p.d2) / p.e1, (p.alpha2 * theta + p.d3) / p.e2)
theorem3 = [burden <= 1, p.mu1 <= 1, p.mu2 <= 1, p.sigma1 <= 1, needs < p.m * beta / (p.d1 + theta)]


def meets_theorem3(case: ee.Model) -> bool:
    """Whether (i) to (iii) hold, in exact arithmetic."""
    least = case.substitute(sp.Min(p.d1, p.d2, p.d3, p.d4, p.d5))
    return all(case.substitute(condition.subs(d, least)) for condition in theorem3)


slow_breeding = model.with_preset("Theorem 3 with a slow breeder")
slow_meets_theorem3 = meets_theorem3(slow_breeding)
too_slow = slow_breeding.substitute(p.r < p.m)
Table.of({"(i) to (iii) hold": slow_meets_theorem3, "r < m": bool(too_slow)})

# %% [markdown]
# This is no special case. If $e_1 \le \mu_1$, so that the first predator gains no more than it
# eats, then (ii) gives $e_1 \le 1$. With (iii),
#
# $$d \le \frac{d_2}{e_1} < \frac{m\beta}{d_1 + \theta} < \frac{md}{r + d},$$
#
# and so $r + d < m$. For such a predator, *every* set of values that meets the conditions is one in
# which all die out.
#
# ### Theorem 3 and the predators
#
# No choice of parameters keeps both predators from every start. The two predators live on one food, and each harms
# its rival but never itself. Suppose that they gain and die alike, $e_1 = e_2$ and $d_2 = d_3$, as
# in (14). In the rate of $\log Y - \log Z$ the food and the deaths cancel, and leave
# $\alpha_2Y - \alpha_1Z$. So the ratio $Q = \alpha_2Y/(\alpha_1Z)$ obeys
# $\dot Q = \alpha_1ZQ\,(Q - 1)$. It moves away from 1, and the predator that starts behind is lost.
# For [unlike predators](#Why-a-predator-is-lost), $L = \log(Y)/e_1 - \log(Z)/e_2$ plays that part.

# %%
Q, L = p.alpha2 * Y / (p.alpha1 * Z), sp.log(Y) / p.e1 - sp.log(Z) / p.e2
ratio_diverges = ee.compare(
    p.alpha1 * Z * Q * (Q - 1), model.rate_of(Q).subs({p.e2: p.e1, p.d3: p.d2})
)
exclusion = ee.compare(
    p.d3 / p.e2 - p.d2 / p.e1 + p.alpha2 / p.e2 * Y - p.alpha1 / p.e1 * Z, model.rate_of(L)
)
chain = ee.positive(p.m * d / (p.r + d) - p.m * beta / (p.d1 + theta))
all_persist = ~Check.exact(slow_meets_theorem3, too_slow, ceilings_hold)
who_persists = Check.symbolic(prey_persist, ceilings_hold, exclusion, chain)
paper.record(
    "persistence", all_persist, instead=who_persists, quote={"values": slow_breeding.parameters}
)

# %% [markdown]
# ## What the paper missed
#
# ### Whom the toxicant kills
#
# With $r > m$ the toxicant can thin the prey out until the predators starve. To see when, name a
# predator-free equilibrium by its infected prey $I$. The equation for $S$ gives $W$; that for $I$
# then gives $S$; and the last two give $U$ and the input that sustains it:
#
# $$S = \frac{I\,\big(d_1\sigma_1 + \sigma_2(r - g)\big)}{\sigma_1g + \sigma_2rI/K}, \qquad W = \frac{r(1 - S/K) - g}{\sigma_1},$$
#
# $$U = \frac{d_5W}{\sigma_3(S + I)}, \qquad \pi = d_4U + d_5W.$$

# %%
curve = {
    S: I * (p.d1 * p.sigma1 + p.sigma2 * (p.r - g)) / (p.sigma1 * g + p.sigma2 * p.r * I / p.K)
}
curve[W] = (p.r * (1 - curve[S] / p.K) - g) / p.sigma1
curve[U] = p.d5 * curve[W] / (p.sigma3 * (curve[S] + I))
curve[p.pi] = p.d4 * curve[U] + p.d5 * curve[W]
residuals = model.rhs.subs(alone).xreplace(curve).applyfunc(sp.together).applyfunc(sp.cancel)
solves = Check.symbolic("These solve all six equations.", residuals.is_zero_matrix)
solves

# %% [markdown]
# Predator $Y$ can [invade](00_primer.ipynb#Invasion) only if $I > d_2/e_1$. The input at that level
# is the *critical input* $\pi_c$; it has a meaning where $S$ and $W$ come out positive. For (14)
# with $r = 2$ it is 0.136, and there [we prove](#A-proof-that-the-predators-starve) that at any
# larger input both predators die out, from every start.

# %%
pi_c = curve[p.pi].subs(I, p.d2 / p.e1)
diagram = ee.bifurcations(fast_breeding, "pi", (0.01, 0.3), seeds=3)
paper.draw.bifurcations(paper, diagram, float(fast_breeding.substitute(pi_c)))

# %% [markdown]
# ### A warning about W
#
# The paper calls $W$ a concentration. But its uptake, $\sigma_3U(S + I)$, grows with the number of
# prey, as a total amount would, and so $W$ vanishes with them. That is why they survive every input.
# With uptake per head, $\dot W = \sigma_3U - d_5W$, rare prey carry $W = \sigma_3\pi/(d_4d_5)$, and
# fail once $\sigma_1W > r - m$. For $r = 2$ that happens at $\pi = 0.02$.
#
# The critical input changes too. At $\pi = 0.2$ the paper's model has lost its predators. With
# uptake per head there are three stable states: extinction, and either predator with plentiful prey,
# which share the toxicant out thinly. So these results describe the equations, and no real pollutant.
# The table lists the three states.

# %%
per_head = ee.Model({**model.equations, "W": p.sigma3 * U - p.d5 * W}, fast_breeding.parameters)
Table(e.state for e in ee.equilibria(per_head.with_parameters(pi=0.2)) if e.stability == "stable")

# %% [markdown]
# ## Exercises
#
# **1. A head start.** Take (14) with $r = 2$ and $\pi = 0.1$, and start with $Z = 0.5$. How many
# $Y$ must there be at the start for $Y$ to win? Test your answer on either side.
#
# *Solution.* $Q > 1$ means $Y > \alpha_1Z/\alpha_2 = 0.526$. The table lists what survives in a
# run from either side.

# %%
contests = ee.sweep(fast_breeding, {"Y": [0.52, 0.53]}, 3000, progress=False)
Table.of({"from Y = 0.52": str(contests.outcome[0]), "from Y = 0.53": str(contests.outcome[1])})

# %% [markdown]
# **2. Clean the water, or cure the prey?** With $r = 2$, you may double either the toxicant's decay
# in the environment, $d_4$, or its washout from the prey, $d_5$. Which lets the predators invade at
# the larger input?
#
# *Solution.* At the critical input, $S$, $I$ and $W$ depend on neither, and
# $\pi_c = d_5W\,(1 + d_4/(\sigma_3(S + I)))$. So doubling $d_5$ doubles it. Doubling $d_4$ does
# little, because the prey take up most of the toxicant before it can decay. The table gives $\pi_c$
# in each case.

# %%
options = {"neither": {}, "d4 doubled": {"d4": 0.2}, "d5 doubled": {"d5": 0.2}}
remedies = {option: fast_breeding.with_values(values) for option, values in options.items()}
Table.of({option: float(case.substitute(pi_c)) for option, case in remedies.items()})

# %% [markdown] tags=["quick"]
# ## Your turn
#
# The values below are the paper's, with our start. Change any of them, run their cell, and then run
# the rest of this section. Try $r = 2$ with $\pi = 0.1$, and then with $\pi = 0.2$. From a terminal,
# the first of those is `ecoepi run hincal -p r 2 -p pi 0.1 --quick --out what-if`.
#
# The answer begins with who lives in each of the two models. If $r \le m$ and every parameter is
# positive, [we have proved](#Equilibria) that all die out. Otherwise we follow your run to its end.

# %% tags=["parameters"]
r = 0.999  # growth rate of prey
K = 50  # carrying capacity
m = 1  # infection that needs no contact
lambda_ = 1  # greatest rate of infection by contact
mu1 = 1  # predation by the first predator
mu2 = 1  # predation by the second predator
e1 = 0.9  # first predator's gain
e2 = 0.9  # second predator's gain
alpha1 = 2  # competition felt by the first predator
alpha2 = 1.9  # competition felt by the second predator
d1 = 0.5  # death of infected prey
d2 = 0.5  # death of the first predator
d3 = 0.5  # death of the second predator
sigma1 = 0.5  # death of susceptible prey from the toxicant
sigma2 = 0.6  # death of infected prey from the toxicant
sigma3 = 1  # uptake of the toxicant
d4 = 0.1  # decay of the toxicant in the environment
d5 = 0.1  # washout of the toxicant from the prey
pi = 100  # input of the toxicant
S_0 = 1  # susceptible prey at the start
I_0 = 1  # infected prey at the start
Y_0 = 0.5  # first predator at the start
Z_0 = 0.5  # second predator at the start
U_0 = 0  # toxicant in the environment, at the start
W_0 = 0  # toxicant in the prey, at the start
t_end = 100  # length of the run

# %% tags=["quick"]
yours = paper.what_if(model, globals())
your_values = {**yours.parameters, **yours.initial}
yours_no_toxicant = no_toxicant.with_values(
    {name: your_values[name] for name in no_toxicant.symbols}
)


def proved(case: ee.Model) -> tuple[list[str], str] | None:
    """The populations that survive, and why, if our argument for r <= m covers `case`."""
    rates_positive = not turn.has_zeros(case, exempt=case.states)  # A start may be zero.
    if rates_positive and min(case.start()) >= 0 and case.substitute(p.r <= p.m):
        return (
            [],
            r"Since $r \le m$, healthy prey fall ill at least as fast as they can breed.",
        )
    return None


turn.who_lives(paper, yours, proved(yours), label="With the toxicant:")
turn.who_lives(paper, yours_no_toxicant, proved(yours_no_toxicant), label="Without it:")

# %% [markdown] tags=["quick"]
# Next come the thresholds of the model with the toxicant. The prey's ratio is $r/m$. The predators'
# are $e_1I/d_2$ and $e_2I/d_3$, with $I$ at the predator-free equilibrium. Where no equilibrium
# has infected prey alone, as at the paper's values, the last three questions do not apply.


# %% tags=["quick"]
def standing(case: ee.Model) -> dict[str, bool | float | None]:
    """Where `case` stands against each of the chapter's thresholds."""
    prey_alone = [
        e for e in ee.equilibria(case) if "I" in e.present and not {"Y", "Z"} & {*e.present}
    ]

    def invasion(gain: sp.Symbol, death: sp.Symbol) -> float | None:
        """A rare predator's births over its deaths, where the infected prey are most plentiful."""
        if not prey_alone:
            return None
        return turn.ratio(case, gain * max(e.state["I"] for e in prey_alone) / death)

    def is_unstable(point: ee.Equilibrium) -> bool:
        """Whether the block of (S, I, U, W) has an eigenvalue with a positive real part."""
        entries = case.jacobian.extract([0, 1, 4, 5], [0, 1, 4, 5]).applyfunc(point.value)
        return np.linalg.eigvals(np.array(entries, float)).real.max() > 0

    unstable = any(is_unstable(e) for e in prey_alone) if prey_alone else None
    return {
        "a few prey can multiply in an empty world": turn.ratio(case, p.r / p.m),
        "the first predator can invade the infected prey": invasion(p.e1, p.d2),
        "the second predator can invade the infected prey": invasion(p.e2, p.d3),
        "the predator-free equilibrium is unstable even with no predator about": unstable,
    }


turn.compare(standing, published, yours, "the paper's values")

# %% [markdown] tags=["quick"]
# Here are the paper's two figures at your values, and then your equilibria with the toxicant.

# %% tags=["quick"]
your_end = float(yours.notes.t_end)
your_times = your_end * np.concatenate([[0], np.geomspace(1e-4, 1, 400)])
your_cases = {"with the toxicant": yours, "without it": yours_no_toxicant}

your_axes = plots.panels(1, 2)
for your_panel, your_title in zip(your_axes, your_cases, strict=True):
    ee.simulate(your_cases[your_title], your_times).plot(
        your_panel, states=populations, looks=looks
    )
    # This scale is logarithmic except near t = 0, so it shows both fast and slow changes.
    your_panel.set_xscale("symlog", linthresh=your_end / 1000, linscale=0.5)
    your_panel.set(xlim=(0, None), title=your_title)
plots.shared_legend(your_axes)
paper.figure(
    "your-run",
    your_axes,
    f"Figures 1 and 2, against logarithmic time, with {ee.rounded(yours.parameters)}.",
)

# %% tags=["quick"]
paper.keep("your-equilibria", paper.named(ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each figure and counterexample.

# %%
ee.explore({"With the toxicant": yours, "Without the toxicant": yours_no_toxicant})

# %% [markdown]
# ## Appendix
#
# Here are the paper's smaller slips, our longer proofs, and the [table of verdicts](#Verdicts). Some
# of the slips may belong to our copy of the text.
#
# ### The rate in the second equation
#
# Equation (6) and the equilibrium equations have $\sigma_1IW$, though the text defines $\sigma_2$
# and (14) gives it a value. The fourth condition of Theorem 2 lets us test which was meant. Its
# right side is the sum of the sizes of the off-diagonal entries in the Jacobian's row for $I$, but
# only with $\sigma_2$ in (6).

# %%
right_side = g + (p.mu1 + p.mu2 + p.sigma2) * I
row_sum = J[1, 0] - J[1, 2] - J[1, 3] - J[1, 5]
as_printed = ee.compare(right_side, row_sum.subs(p.sigma2, p.sigma1))
paper.record("sigma2", as_printed, correction=ee.compare(right_side, row_sum))

# %% [markdown]
# From here on, `readings` gives a model in both readings of (6).


# %% tags=["in-sight"]
def readings(case: ee.Model) -> list[ee.Model]:
    """`case` with sigma2 in equation (6), and with sigma1."""
    return [case, case.with_parameters(sigma2=case.parameters["sigma1"])]


# %% [markdown]
# ### Boundedness
#
# Theorem 1 says that nothing grows without limit, and leaves the proof to the reader. Add
# everything up, weighing each predator by what it eats, so that predation cancels:
#
# $$T = S + I + \frac{\mu_1}{e_1}Y + \frac{\mu_2}{e_2}Z + U + W.$$
#
# Let $d$ be the least of $d_1, \dots, d_5$. Then $\dot T + dT \le \pi + (r + d)S - rS^2/K$, because
# the right side exceeds the left by the following sum, which has no negative term.

# %%
T = S + I + p.mu1 / p.e1 * Y + p.mu2 / p.e2 * Z + U + W
parabola = (p.r + d) * S - p.r * S**2 / p.K
slack = sp.expand(sp.cancel(p.pi + parabola - model.rate_of(T) - d * T))
sp.collect(slack, [S * W, I * W, Y * Z, I, Y, Z, U, W])

# %% [markdown]
# The parabola in $S$ has a top, so $T$ falls whenever it is large. No state can turn negative,
# since none has a negative rate when it is zero.

# %%
top = p.K * (p.r + d) ** 2 / (4 * p.r)
above_d = {death: d + sp.Dummy() for death in (p.d1, p.d2, p.d3, p.d4, p.d5)}
at_zero = [model.rate_of(state).subs(state, 0) for state in states]
bounded = Check.symbolic(
    ee.positive(slack.subs(above_d), *at_zero, strict=False),
    ee.compare(top - parabola, p.r / p.K * (S - p.K * (p.r + d) / (2 * p.r)) ** 2),
)
paper.record("bounded", bounded)

# %% [markdown]
# ### The sense of the bound
#
# In our copy, inequality (11) has $\ge \theta$, though the proof of Theorem 3 uses it as an upper
# bound. As printed it fails, on a solution that never moves. For a true bound, note that $S$ ends at
# or below $K$, so that in [our estimate](#Boundedness) the parabola ends below $(r + d)K$.

# %%
constant = model.with_preset("Counterexample to (11)")
rests = all(case.substitute(model.rhs, case.initial).is_zero_matrix for case in readings(constant))
lower_bound = ~Check.exact(rests, ee.positive(constant.substitute(theta) - sum(constant.start())))
below = ee.positive((p.r + d) * S - parabola)
upper_bound = Check.symbolic(bounded, ceilings_hold, below)
paper.record("bounded-formula", lower_bound, correction=upper_bound)

# %% [markdown]
# ### A floor under the prey
#
# When $r > m$, $S$ [keeps coming back](#The-role-of-the-toxicant) to any $\epsilon < (r - m)/k$. Nor
# can it dip ever closer to zero between recoveries. All solutions end in one bounded set, where
# $\dot S/S \ge -M$ for some $M$. There the same estimates take hold within a fixed time $\tau$ of $S$
# falling below $\epsilon$, and from then on $S$ rises until it is back at $\epsilon$. So
# $\liminf S \ge \epsilon e^{-M\tau}$.
#
# The floor can be very low. With $r = 2$ and the published input, $\pi = 100$, the prey rest at a few
# millionths of their carrying capacity. So small a population might well be lost by chance,
# which the model leaves out. The table sets $S$ at rest beside the bound $(r - m)/k$.

# %%
full_input = model.with_preset("Prey survive the published input")
[survivors] = ee.equilibria(full_input).having("S", "I", "U", "W")
sick = (p.m + p.lambda_) / p.d1
k = p.r / p.K + p.lambda_ * sick + p.sigma1 * p.sigma3 * p.pi / (p.d4 * p.d5) * (1 + sick)
Table.of(
    {"S at rest": survivors.state["S"], "bound": float(full_input.substitute((p.r - p.m) / k))}
)

# %% [markdown]
# ### The Jacobian at extinction
#
# In an empty world the environment is full of toxicant, so any prey would take some up. The printed
# matrix lacks those four entries of [ours](#Extinction), which change no eigenvalue.

# %%
printed_J0 = sp.diag(p.r - p.m, -p.d1, -p.d2, -p.d3, -p.d4, -p.d5) + sp.SparseMatrix(
    6, 6, {(1, 0): p.m}
)
harmless = Check.symbolic(J0.is_lower, ee.compare(printed_J0.diagonal(), J0.diagonal()))
paper.record(
    "e0-jacobian", ee.compare(printed_J0, J0), correction=harmless, quote={"entry": J0[5, 0]}
)

# %% [markdown]
# ### The Gershgorin step
#
# The paper proves Theorem 2 by an appeal to Gershgorin's theorem. That puts every eigenvalue in a
# disc about some diagonal entry, with the rest of the row as its radius. It gives stability if every
# disc lies left of zero. But Theorem 2's third condition puts the right edge of the disc for $S$
# on the right of zero. The fourth and fifth likewise make the radii of the discs for $I$ and $W$
# larger than their distances from zero, so the three may all be printed in reverse. The theorem
# stands as printed, by [our proof](#Prey-without-predators).

# %%
edge = block[0, 0] - block[0, 1] - block[0, 3]
third_condition = (
    p.lambda_ / (1 + I) ** 2 + p.sigma1 - p.r / p.K
)  # which says that this is positive
discs_lie_left = ~Check.symbolic(ee.compare(S * third_condition, edge))
paper.record(
    "predator-free-local-proof", discs_lie_left, correction=Check.symbolic(splits, always_stable)
)

# %% [markdown]
# ### Theorem 2 with two rates
#
# This concerns our reading of (6), and leaves the printed theorem standing. With two rates
# [the quartic](#Prey-without-predators) keeps its form, and only $\kappa$ and $\rho$ change:
#
# $$\kappa = \sigma_3U(\sigma_1S + \sigma_2I), \qquad \rho = \frac{\sigma_1S(q + g) + \sigma_2I(rS/K - b)}{\sigma_1S + \sigma_2I}.$$

# %%
harm = p.sigma1 * S + p.sigma2 * I
numerator = p.sigma1 * S * (q + g) + p.sigma2 * I * (p.r * S / p.K - b)
two_rates = parts | {kappa: p.sigma3 * U * harm, rho: numerator / harm}
same_form = sp.cancel(sp.together(characteristic - quartic.subs(two_rates))) == 0

# %% [markdown]
# So our proof still works wherever $0 < \rho < a_1$. Cleared of the denominator, both inequalities
# are linear in $\sigma_2$, so checking the ends of a range suffices. They hold at $\sigma_1$ and at
# $(1 + 4m/\lambda)\sigma_1$, as we see after taking out a square. That range includes (14).

# %%
square = p.sigma1 * p.m * S * ((1 - I) / (1 + I)) ** 2
rho_gaps = sp.Matrix([numerator - square, parts[a1] * harm - numerator])
lowest, highest = p.sigma1, (1 + 4 * p.m / p.lambda_) * p.sigma1
in_range = ee.positive(*rho_gaps.subs(p.sigma2, lowest), *rho_gaps.subs(p.sigma2, highest))
still_stable = Check.symbolic(splits, same_form, in_range, always_stable)

# %% [markdown]
# Below that range the theorem can fail. In this example infected prey are hardy, with
# $\sigma_2 = \sigma_1/20$, and the predator-free equilibrium is unstable.

# %%
hardy_infected = model.with_preset("Counterexample to Theorem 2 with sigma2")
[witness] = ee.equilibria(hardy_infected).having("S", "I", "U", "W")
witness

# %% [markdown]
# Yet it meets the five conditions, both as printed and with $\sigma_2W$ in place of $\sigma_1W$, as
# would suit this reading.

# %%
conditions = [I < p.d2 / p.e1, I < p.d3 / p.e2, p.r / p.K < p.lambda_ / (1 + I) ** 2 + p.sigma1]
conditions += [p.d4 < 2 * p.sigma3 * U, p.d5 < 2 * p.sigma3 * U]
for rate in p.sigma1, p.sigma2:
    conditions += [
        b < rate * W + p.d1,
        abs(b - rate * W - p.d1) < g + (p.mu1 + p.mu2 + p.sigma2) * I,
    ]

# %%
meets_all_five = all(
    hardy_infected.substitute(condition, witness.exact) for condition in conditions
)
holds_with_two_rates = ~Check.exact(meets_all_five, witness.stability == "unstable")
covers_14 = published.substitute((lowest <= p.sigma2) & (p.sigma2 <= highest))
paper.record(
    "predator-free-sigma2",
    holds_with_two_rates,
    instead=Check.symbolic(still_stable, covers_14),
    quote={"values": hardy_infected.parameters, "state": list(witness.exact.values())},
)

# %%
hardy_run = ee.simulate(hardy_infected, np.linspace(0, 250, 1001))
hardy_axes = hardy_run.plot(plots.panels(), states=["S", "I", "W"], looks=looks)
hardy_axes.set_ylabel("density or concentration")
plots.shared_legend(hardy_axes)
paper.figure(
    "counterexample",
    hardy_axes,
    "Theorem 2 with two rates. A run that starts near the predator-free equilibrium leaves it "
    "for a lasting oscillation.",
)

# %% [markdown]
# The printed theorem is not vacuous. With $\sigma_1$ in (6), $r = 2$ and $\pi = 0.2$, the
# predator-free equilibrium meets all five conditions.

# %%
one_rate = readings(model.with_preset("A larger input removes predators"))[1]
[one_rate_rest] = ee.equilibria(one_rate).having("S", "I", "U", "W")
five_hold = [one_rate.substitute(condition, one_rate_rest.state) for condition in conditions]
Check.numeric("All five hold.", *five_hold)

# %% [markdown]
# ### Cycles without predators
#
# How hardy must the infected prey be? We vary $\sigma_2$ in the example that oscillates, where
# $\sigma_1 = 1$. The cycle is born at a [Hopf point](00_primer.ipynb#Hopf-points-and-cycles), at $\sigma_2 = 0.073$.

# %%
hardiness = ee.bifurcations(hardy_infected, "sigma2", (0.01, 0.15), seeds=2)
paper.figure(
    "cycles",
    hardiness.plot(state=["S", "I"], names=paper.equilibria),
    "The example with hardy infected prey, against their death rate from the toxicant. Below "
    "the Hopf point the equilibrium is unstable, and a stable cycle grows out of it. The "
    "shading spans the cycle's range, and the line at zero is the non-survival equilibrium.",
)

# %% [markdown]
# The oscillation is delayed feedback. Hardy infected prey linger and go on gathering toxicant, which
# builds up and kills the healthy prey later. To test that, we take away each link in turn without
# moving the equilibrium, and each time it becomes stable. The example also needs infection by
# contact.

# %%
uptake = 5 * p.sigma3 * U * S  # at the equilibrium, 5 S = S + I
variants = {
    "as it is": {},
    "W responds 100 times as fast": {"W": 100 * model.equations["W"]},
    "only healthy prey take it up": {"U": p.pi - uptake - p.d4 * U, "W": uptake - p.d5 * W},
    "no infection by contact": {name: f.subs(p.lambda_, 0) for name, f in model.equations.items()},
}


# %%
def variant_row(name: str, changed: dict) -> dict:
    """The predator-free equilibrium of the example, with some of its equations changed."""
    variant = ee.Model({**model.equations, **changed}, hardy_infected.parameters)
    [point] = ee.equilibria(variant).having("S", "I", "U", "W")
    return {"variant": name, "stability": point.stability, **point.state}


Table(variant_row(name, changed) for name, changed in variants.items())

# %% [markdown]
# ### The factor in Theorem 3
#
# The proof begins with the least that the prey can grow, and takes $r$ out as a factor of a term
# that does not contain it.

# %%
least_growth = p.r * S * (1 - S / p.K) - burden * S
factored = ee.compare(p.r * S * (1 - burden - S / p.K), least_growth, "growth")
repaired = ee.compare(p.r * S * (1 - burden / p.r - S / p.K), least_growth, "growth")
paper.record("persistence-proof", factored, correction=repaired)

# %% [markdown]
# Would the theorem hold with that factor mended? The mended (i) needs $r > m$, while
# [our chain of inequalities](#Persistence) uses only $\beta < K$, and so still gives $r < m$. The
# mended theorem is therefore vacuous, unless both predators gain more than they eat; and then
# $\theta$ need not be a ceiling.
#
# ### Why a predator is lost
#
# Take like predators first, and [their ratio $Q$](#Theorem-3-and-the-predators).
# If $Q$ starts above 1 it keeps growing. Either it grows without bound, and $Z \to 0$ since $Y$ is
# bounded; or it stays bounded, which needs $\int Z\,dt < \infty$, and since $\dot Z$ is bounded,
# again $Z \to 0$. Below 1, likewise, $Y \to 0$. The predator that starts behind is lost.

# %%
starts = [(4, 1), (4, 3), (4, 3.7), (3, 3), (2, 3), (1, 3), (0.5, 0.3), (0.3, 0.5)]
no_input = no_toxicant.with_parameters(r=2)

plane = plots.panels(height=4)
for first, second in starts:
    duel = ee.simulate(no_input.with_initial(S=10, Y=first, Z=second), np.geomspace(1e-3, 200, 150))
    winner = "Y" if duel.final["Y"] > duel.final["Z"] else "Z"
    plane.plot(duel["Y"], duel["Z"], label=f"${winner}$ wins", **looks[winner])
    plane.plot(duel["Y"][0], duel["Z"][0], "k^", label="start")

slope = float(no_input.substitute(p.alpha2 / p.alpha1))  # Q = 1 where Z = slope * Y
plane.plot([0, 6], [0, 6 * slope], color="black", linewidth=0.8, label="$Q = 1$")
plane.set(xlabel=plots.label(model, "Y"), ylabel=plots.label(model, "Z"))
plane.set(xlim=(-0.1, 6), ylim=(-0.1, 6))
plots.shared_legend(plane)
paper.figure(
    "competition",
    plane,
    "The two predators without toxicant, for (14) with r = 2, from S = 10 and I = 1. No run "
    "crosses the black line; each heads off along an axis, where one predator is gone.",
)

# %% [markdown]
# For unlike predators, the prey cancel from the rate of $L = \log(Y)/e_1 - \log(Z)/e_2$:
#
# $$\dot L = \Delta + \frac{\alpha_2}{e_2}Y - \frac{\alpha_1}{e_1}Z, \qquad \Delta = \frac{d_3}{e_2} - \frac{d_2}{e_1}.$$
#
# Name the predators so that $\Delta > 0$, or else $\Delta = 0$ and $e_2 \ge e_1$. Start with $Z$
# very rare, so that $L$ is large. Since $Z = e^{-e_2L}\,Y^{e_2/e_1}$ and $Y$ is bounded, the last
# term of $\dot L$ is then under half the sum of the other two. So $L$ keeps growing, and $Z \to 0$
# as before: either $L \to \infty$, or $\int Y\,dt < \infty$ and both predators are lost.
#
# When $\Delta > 0$ the rivalry is not even needed: with $\alpha_1 = \alpha_2 = 0$, the predator that
# needs less food excludes the other. What the rivalry adds is that the start can decide.
#
# The paper's proof ends by finding that neither predator ends below its start. That does follow
# from (iii), its floor under $I$ and its ceiling $\theta$. But together these would make the
# predators grow for ever, through that very ceiling, so they cannot all hold, and the finding is
# false. For an example we set $r = 1$, where the misplaced factor does no harm. As we saw, its
# predators must gain more than they eat, so it tests the argument and describes no real animal.

# %%
high_gain = model.with_preset("Theorem 3 with r = 1")
alike = high_gain.substitute(sp.Eq(p.e1, p.e2) & sp.Eq(p.d2, p.d3))
starts_ahead = high_gain.substitute(Q > 1, high_gain.initial)
neither_falls = ~Check.exact(meets_theorem3(high_gain), alike, ratio_diverges, starts_ahead)
paper.record(
    "persistence-predators",
    neither_falls,
    instead=exclusion,
    quote={"values": high_gain.parameters, "start": list(high_gain.initial.values())},
)

# %%
failures = {"a slow breeder": slow_breeding, "$r = 1$": high_gain}
failure_axes = plots.panels(1, 2)
for failure_panel, title in zip(failure_axes, failures, strict=True):
    failing_run = ee.simulate(failures[title], np.geomspace(1e-3, 1e3, 241))
    failing_run.plot(failure_panel, states=populations, looks=looks)
    failure_panel.set(title=title, xscale="log", yscale="log", xlim=(1e-3, 1e3), ylim=(1e-4, 100))
plots.shared_legend(failure_axes)
paper.figure(
    "theorem-3",
    failure_axes,
    "Two runs that meet the conditions of Theorem 3. (a) All die out. (b) One predator "
    "is lost, and the other rises far above the supposed ceiling, θ = 3.",
)

# %% [markdown]
# An [invasion graph](00_primer.ipynb#Invasion) shows the same. It has a box for each community that
# lacks someone, with the rate at which each newcomer would grow there. With $r = 2$ and $\pi = 0.1$
# it has two dead ends. The equilibrium with both predators lies on the line $Q = 1$, and is unstable.

# %%
paper.draw.invasions(paper, ee.persistence(fast_breeding, budget=600))

# %% [markdown]
# ### The limit of Figure 2
#
# Could one misprinted value explain [the published limit](#Figure-2)? Only a change in $r$ or $m$ can
# undo $r < m$. As either varies, the predator-free equilibrium moves along a curve, and we find the point
# on it with the least relative error. The best, $r = 1.1024$, is 0.53 per cent off, which is close
# but outside the printed digits.

# %%
goal = np.array([limit_S, limit_I])
at_rest = [sp.cancel(no_toxicant.rate_of(S) / S), no_toxicant.rate_of(I).subs(alone)]


# %%
def nearest(name: sp.Symbol) -> dict:
    """The value of one parameter that brings (S, I) nearest to the published pair."""

    def miss(solution: dict) -> float:
        return abs(no_toxicant.substitute(solution[S]).subs(I, limit_I) - limit_S)

    branch = min(sp.solve(at_rest, [S, name], dict=True), key=miss)
    formulas = [no_toxicant.substitute(branch[S]), I, no_toxicant.substitute(branch[name])]
    point = sp.lambdify(I, formulas)

    def error(infected: float) -> float:
        return max(abs(point(infected)[:2] / goal - 1))

    optimum = minimize_scalar(error, bounds=(0.05, 0.2), options={"xatol": 1e-10})
    healthy, infected, value = point(optimum.x)
    row = {"parameter": name.name, "value": value, "S": healthy, "I": infected}
    return row | {"error, per cent": round(100 * optimum.fun, 2)}


# %%
attempts = Table([nearest(p.r), nearest(p.m)])
paper.keep("nearest", attempts)

# %% [markdown]
# A run with the better of the two settles where the table says. So it too misses the published digits.

# %%
best = attempts.rows[0]
near = ee.simulate(no_toxicant.with_parameters(r=best["value"]), 3000).final
comment = "the nearest that one changed parameter comes"
paper.agrees(
    "Figure 2's limit with r = 1.1024", published_limit[:2], [near["S"], near["I"]], comment
)

# %%
[only] = ee.equilibria(no_toxicant)
paper.record(
    "fig2",
    paper.agrees("Figure 2's limit with (14)", published_limit, only.state.values()),
    instead=Check.numeric(all_die, abs(near["I"] - best["I"]) < 1e-6),
    quote={"r": round(best["value"], 4), "error": best["error, per cent"]},
)

# %% [markdown]
# ### What the toxicant does change
#
# The paper's two figures do differ, as it says. With (14) and our start, the prey's total falls below
# 0.01 at about $t = 1$ with the toxicant, and only at $t = 135$ without it.


# %%
def collapse_time(case: ee.Model) -> float:
    """When the prey's total first falls below 0.01, to three digits."""
    run = ee.simulate(case, np.geomspace(0.1, 300, 2001))
    scarce = run.t[run["S"] + run["I"] < 0.01]
    return float(f"{scarce[0]:.3g}")


both = {"with the toxicant": published, "without it": no_toxicant}
Table({"run": name, "S + I < 0.01 from t =": collapse_time(case)} for name, case in both.items())

# %% [markdown]
# And suppose that both runs were made with $r$ a little above $m$, as the limit of Figure 2 suggests.
# At $r = 1.1024$ the toxicant leaves the prey at about $10^{-5}$, which any plot would show as zero.
# So the authors may well have seen just what they describe, at values other than (14). Here is
# that equilibrium.

# %%
[poisoned] = ee.equilibria(published.with_parameters(r=1.1024)).having("S", "I", "U", "W")
poisoned

# %% [markdown]
# ### A proof that the predators starve
#
# Beyond [the critical input](#Whom-the-toxicant-kills) $\pi_c$ a few predators cannot invade the
# equilibrium. Might many survive all the same, or live on a cycle? We prove that they cannot, in both
# readings of (6). The proof covers one set of values, (14) with $r = 2$, which is ours.
#
# If $S$ starts at zero it stays there, and [all die out](#Equilibria), so let $S > 0$. Two facts
# help. The prey persist, so $\log S$ stays bounded. And $d_4 = d_5 = 1/10$, so the total toxicant
# has an equation of its own, which takes $U + W$ to $10\pi$.

# %%
same = ee.compare(fast_breeding.substitute(model.rate_of(U + W) - p.pi), -(U + W) / 10)
total = Check.exact("(U + W)' = pi - (U + W)/10.", same)
total

# %% [markdown]
# **Large inputs**, $\pi > 9/40$. In the end $U + W > 9/4$. We want a bounded quantity whose rate
# falls with $I$. The term $-W$ brings in the uptake $-U(S + I)$, which with the deaths $-WS$ makes a
# multiple of $U + W$; and $\log S$ brings in $-W$, which pays for the washout. Take
# $F = 8S + I - 4W + \tfrac45\log S$. Then
#
# $$\dot F \le \tfrac45 - \tfrac{13}{8}I - \big(4S + \tfrac12I\big)\big(U + W - \tfrac94\big).$$
#
# Over a long time the mean of $\dot F$ is zero, so the mean of $I$ is at most $32/65$. A predator
# needs $d_2/e_1 = d_3/e_2 = 5/9$, which is more. So $\log Y$ and $\log Z$ fall without end.

# %%
F = 8 * S + I - 4 * W + 4 * sp.log(S) / 5
F_ceiling = (32 - 65 * I) / 40 - (4 * S + I / 2) * (U + W - sp.Rational(9, 4))
F_gaps = [case.substitute(F_ceiling - model.rate_of(F)) for case in readings(fast_breeding)]
too_few = fast_breeding.substitute(sp.Min(p.d2 / p.e1, p.d3 / p.e2)) > sp.Rational(32, 65)
large_inputs = Check.exact("Both inequalities hold.", ee.positive(*F_gaps), too_few)
large_inputs

# %% [markdown]
# **Moderate inputs**, $\pi_c \le \pi \le 9/40$. Each has a predator-free equilibrium
# $(S^*, I^*, U^*, W^*)$ on our curve, with $1/8 \le I^* \le 5/9$. We measure the distance from it
# by a [Lyapunov function](00_primer.ipynb#Lyapunov-functions):
#
# $$V = (S - S^*\log S) + \int_{I^*}^I \Big(1 - \frac{g^*}{g}\Big)dI + \frac{\sigma_1}{\sigma_3}(U - U^*\log U) + c\,(Y + Z).$$
#
# A star marks a value at that equilibrium. The first three terms are weighted so that every product
# with $S - S^*$ cancels in $\dot V$. With $c = \mu_1I^*g'(I^*)/(e_1g^*)$, predation does no harm
# either.

# %%
star = {state: sp.Symbol(f"{state}^*") for state in (S, I, U, W)}
S_star, I_star, U_star, W_star = star.values()
c = sp.factor(p.mu1 * I * g.diff(I) / (p.e1 * g)).subs(star)
gradient = [1 - S_star / S, 1 - g.subs(star) / g, c, c, p.sigma1 / p.sigma3 * (1 - U_star / U), 0]
V_rate = model.rhs.dot(gradient)

# %% [markdown]
# Work on the plane $U + W = 10\pi$, which every solution approaches. With $i = I - I^*$ and
# $w = W - W^* = U^* - U$,
#
# $$-\dot V = \frac{r}{K}(S - S^*)^2 + \underbrace{Ai^2 - Biw + Cw^2}_{R} + P.$$
#
# The predators' part $P$ is never negative, because $I^* \le d_2/e_1$. Here are $P$ and the three
# coefficients. They use what (14) gives: $m = \lambda = 1$, and predators that feed and die alike.

# %%
i, w = I - I_star, U_star - U
a = (p.d1 + p.sigma2 * W_star) / (2 * (1 + I_star))
A = a / (1 + I) * (1 + 1 / ((1 + 2 * I) * (1 + 2 * I_star)))
B = p.sigma1 - p.sigma2 * I / ((1 + 2 * I) * (1 + I_star))
C = p.sigma1 * p.pi / (p.sigma3 * U * U_star)

# %%
P = p.mu1 * (Y + Z) * i**2 / ((1 + 2 * I) * (1 + I_star) * (1 + 2 * I_star))
P += c * ((p.d2 - p.e1 * I_star) * (Y + Z) + (p.alpha1 + p.alpha2) * Y * Z)
Table.of({"A": A, "B": B, "C": C, "P": P.subs({p.m: 1, p.lambda_: 1})})

# %% [markdown]
# To check the identity, we use the equilibrium's equations to eliminate three parameters.

# %%
[rest] = sp.solve(
    model.rhs.subs(alone).subs(star).extract([0, 1, 4], [0]), [p.r, p.d1, p.pi], dict=True
)
difference = V_rate + p.r / p.K * (S - S_star) ** 2 + A * i**2 - B * i * w + C * w**2 + P
difference = difference.subs(W, W_star + w).subs(rest)
numerators = [
    sp.numer(sp.together(case.substitute(difference))) for case in readings(fast_breeding)
]
identity = Check.exact("The identity holds.", *(n.expand() == 0 for n in numerators))
identity

# %% [markdown]
# It remains to show that $R > 0$ unless $i = w = 0$. Since $0 < B \le \sigma_1$, that is in doubt
# only where $i$ and $w$ have the same sign.
#
# - If both are negative, then $A > A^*$, and $U \le \pi/d_4$ gives
#   $C \ge \sigma_1d_4/(\sigma_3U^*)$. So it is enough that
#   $4A^*\sigma_1d_4/(\sigma_3U^*) > \sigma_1^2$.
# - If both are positive, then $w < U^*$ and $C > C^*$. Also $(1 + I)A > a$, where
#   $a = (d_1 + \sigma_2W^*)/(2 + 2I^*)$. So
#   $$(1 + I)R > (a - \sigma_1U^*)\,i^2 - \sigma_1(1 + I^*)\,iw + C^*(1 + I^*)\,w^2,$$
#   and it is enough that $4(a - \sigma_1U^*)C^* > \sigma_1^2(1 + I^*)$.

# %%
margins = [
    4 * A.subs(star) * p.sigma1 * p.d4 / (p.sigma3 * U_star) - p.sigma1**2,
    4 * (a - p.sigma1 * U_star) * C.subs(star) - p.sigma1**2 * (1 + I_star),
]
margins = [f.subs({I_star: I, U_star: U, W_star: W}) for f in margins]

# %% [markdown]
# Call the left side less the right, in each of these two conditions, its margin.
# Along our curve each margin is a ratio of polynomials in $I^*$ alone, and the roots of a
# polynomial in an interval can be counted exactly. Both margins stay positive for
# $1/8 \le I^* \le 5/9$. We also check that $S^*$, $U^*$ and $W^*$ are
# positive, and that this stretch of the curve reaches $\pi = 9/40$.

# %%
low, high = sp.Rational(1, 8), fast_breeding.substitute(p.d2 / p.e1)


def stays_positive(formula: sp.Expr, case: ee.Model) -> bool:
    """Whether `formula` is positive on the curve of equilibria, for I from `low` to `high`."""
    along = {name: sp.factor(case.substitute(value)) for name, value in curve.items()}
    ratio = sp.factor(case.substitute(formula.xreplace(along)))
    polynomials = sp.fraction(ratio)
    crossings = sum(sp.Poly(polynomial, I).count_roots(low, high) for polynomial in polynomials)
    return crossings == 0 and bool(ratio.subs(I, low) > 0)


# %%
facts = [total, identity, solves]
for reading in readings(fast_breeding):
    facts += [stays_positive(formula, reading) for formula in (*margins, S, U, W)]
    facts.append(ee.positive(reading.substitute(B)))
    facts.append(reading.substitute(curve[p.pi].subs(I, low)) > sp.Rational(9, 40))
moderate_inputs = Check.exact(*facts)

# %% [markdown]
# So on the plane $V$ falls, except while $S$, $I$ and $U$ keep their starred values; and $I$ can
# keep its value only without predators. A solution's *limit set*, the points that it keeps coming
# back to, lies in that plane. It is closed and bounded, and is made of whole solutions, past and
# future. $V$ is finite on it, since the prey persist and the input keeps $U$ from zero.
#
# Follow the solution backwards from the point of that set where $V$ is greatest. On that path
# $V$ can neither fall nor pass its greatest value, so it is constant, and only the equilibrium
# allows that. But at the equilibrium $V$ is least. So the limit set is that one point.

# %%
critical, critical_printed = (case.substitute(pi_c) for case in readings(fast_breeding))
paper.record(
    "critical-input",
    Check.exact(large_inputs, moderate_inputs, prey_persist),
    quote={"critical": float(critical), "printed": float(critical_printed)},
)

# %% [markdown]
# ### The map
#
# For other values of $r$ we have no such proof. The map shows which equilibria are locally stable.
# Its borders, found by continuation, are $r = m$ and $\pi = \pi_c$.

# %%
borders = ee.bifurcation_curves(model, {"r": (0.5, 3.5), "pi": (0.002, 0.4)}, lines=2)
map_axes = paper.regimes(borders)  # borders.plot(), in the colours that all the chapters share
plots.shared_legend(map_axes, columns=2)
paper.figure(
    "regimes",
    map_axes,
    "The stable equilibria, against the prey's growth rate and the input of toxicant, the "
    "rest as in (14). The lines are where the prey (left) and the predators (right) can first "
    "invade. The prey's does not depend on the input. On the right, the start decides which "
    "predator wins.",
)

# %% [markdown]
# ### Verdicts

# %%
paper.verdicts()
