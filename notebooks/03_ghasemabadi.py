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
# # Ghasemabadi and Rahmani Doust: SIS disease with standard incidence
#
# A. Ghasemabadi and M. H. Rahmani Doust (2021), *Investigating the dynamics of Lotka–Volterra model
# with disease in the prey and predator species*, Int. J. Nonlinear Anal. Appl. 12(1).
#
# **Findings**
#
# Four numbers recur. $P = kaK_1/d_2$ is the predators' reproduction number. $R_0$ and $R_1$ are
# those of the prey's disease, without predators and with them, and $R_2$ is that of the predators'
# disease.
#
# 1. Solutions that start positive [stay positive and bounded](#Positive-and-bounded), and
#    [the three thresholds](#The-three-thresholds) are right as printed.
# 2. When $P > 1$ and $R_1 > 1$, the equilibrium $E_5$, with both species infected,
#    [attracts every positive solution](#The-global-theorems). The paper also asks for $R_2 < 1$,
#    which is not needed.
# 3. Faster predation can [clear the prey's disease](#Predation-clears-the-disease). If $R_1$ falls
#    through 1, with $P > 1$ and $R_2 \ne 1$, the bifurcation is transcritical, as the paper says.
# 4. The Hopf bifurcation of the abstract [cannot occur](#No-Hopf-bifurcation): $E_5$ is stable
#    whenever it exists.
# 5. Under the condition of the [persistence theorem](#Persistence), $P < 1$, the predators die out.
#    The system is persistent exactly when $P > 1$ and $R_1 > 1$.
# 6. We add [a complete classification](#The-complete-classification): the four numbers decide the
#    limit of every positive solution, so there are no cycles.
#
# Among the details, the [condition for $E_4$](#Local-stability) should have $R_1 < 1$. Smaller slips
# are in the [errata](#Errata).
#
# Our copy of the paper is machine-extracted text, and formulas are as printed in that copy. The
# paper has no simulations, so all values and figures are ours. Each boxed verdict is computed by
# the cell above it, and names any step that is argued in prose. The [primer](00_primer.ipynb)
# teaches the methods.

# %%
import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi import Check, Table

paper = ee.Paper("ghasemabadi")
model = ee.load("ghasemabadi")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn), and no verdict depends on them.

# %% tags=["parameters"]
a1 = 0.5  # share of crowding that lowers births rather than raising deaths
d1 = 0.2  # natural death of prey
d2 = 0.4  # natural death of predators
r1 = 1  # growth rate of prey
K1 = 10  # carrying capacity
beta1 = 2  # contact rate of prey
beta2 = 0.5  # contact rate of predators
gamma1 = 0.3  # recovery of prey
gamma2 = 0.2  # recovery of predators
k = 0.5  # conversion of prey into predators
alpha = 0.2  # infection of predators by prey
a = 0.2  # predation rate
I1_0 = 1  # infected prey at the start
N1_0 = 8  # all prey at the start
I2_0 = 0.5  # infected predators at the start
N2_0 = 2  # all predators at the start
t_end = 100  # length of the run

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
I1, N1, I2, N2 = states = model.system.states
a1, d1, d2, r1, K1, beta1, beta2, gamma1, gamma2, k, alpha, a = model.system.parameters
b1 = r1 + d1  # the birth rate of prey

# %% [markdown]
# ## The biology
#
# Prey and predators both carry a mild disease. It kills nobody, it does not slow them down, and
# they recover without immunity. Predators catch it from each other and from their prey. Infection
# follows *standard incidence*: each animal makes a fixed number of contacts, so its risk depends on
# the share that is infected, not on the number.
#
# Without crowding, prey are born at the rate $b_1$ and die at the rate $d_1$, so they grow at the
# rate $r_1 = b_1 - d_1$. A share $a_1$ of crowding lowers births, and the rest raises deaths.
# Throughout, $0 \le a_1 \le 1$ and every other parameter is positive.
#
# Since the disease changes no birth or death, the totals $N_1$ and $N_2$ take no notice of it. That
# one fact will settle every question in the paper.

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model
#
# The paper works with the infected and the totals, its system (2.2).

# %%
dI1, dN1, dI2, dN2 = model.rhs
model

# %% [markdown]
# ### Six equations or four
#
# System (2.1) also has equations for the susceptibles $S_1$ and $S_2$. They are the flows of the
# diagram.

# %%
S1, S2 = sp.symbols("S1 S2")
births = b1 - a1 * r1 * N1 / K1
deaths = d1 + (1 - a1) * r1 * N1 / K1 + a * N2
prey_infection = beta1 * S1 * I1 / N1 - gamma1 * I1
predator_infection = (beta2 * I2 + alpha * I1) * S2 / N2 - gamma2 * I2

# %%
six = {
    S1: births * N1 - deaths * S1 - prey_infection,
    I1: prey_infection - deaths * I1,
    N1: (r1 * (1 - N1 / K1) - a * N2) * N1,
    S2: k * a * N1 * N2 - d2 * S2 - predator_infection,
    I2: predator_infection - d2 * I2,
    N2: (k * a * N1 - d2) * N2,
}

# %% [markdown]
# To drop two equations we need two things. Each total must stay the sum of its parts, and putting
# $S = N - I$ must give (2.2).

# %%
prey_sum = ee.compare(six[S1] + six[I1] - six[N1], -deaths * (S1 + I1 - N1))
predator_sum = ee.compare(six[S2] + six[I2] - six[N2], -d2 * (S2 + I2 - N2))
four = sp.Matrix([six[state] for state in states]).subs({S1: N1 - I1, S2: N2 - I2})
paper.record("reduction", Check.symbolic(prey_sum, predator_sum, ee.compare(model.rhs, four)))

# %% [markdown]
# ### Prevalences
#
# The shares that are infected, $i_1 = I_1/N_1$ and $i_2 = I_2/N_2$, show the structure best. A
# share grows by contact. It shrinks by recovery and by *births*, since the young are healthy.
# Deaths take the sick and the healthy alike, and so change no share. (Below, $d_1 + r_1$ is the
# birth rate $b_1$.)

# %%
i1, i2 = sp.symbols("i1 i2")
di1 = i1 * (beta1 * (1 - i1) - gamma1 - births)
di2 = i2 * (beta2 * (1 - i2) - gamma2 - k * a * N1) + alpha * (1 - i2) * I1 / N2
Table.of({"di1/dt": di1, "di2/dt": di2})

# %%
shares = sp.Matrix([di1, di2]).subs({i1: I1 / N1, i2: I2 / N2})
cascade = ee.compare(shares, sp.Matrix([model.rate_of(I1 / N1), model.rate_of(I2 / N2)]))
Check.symbolic("Both equations follow from (2.2).", cascade)

# %% [markdown]
# So the model is a cascade. The totals drive $i_1$, those three drive $i_2$, and nothing acts back.
#
# ### Positive and bounded
#
# A state that is a factor of its own rate can decay, but cannot reach zero in a finite time. Nor
# can a state whose rate is positive at zero.

# %%
factors = ee.compare(sp.Matrix([dI1.subs(I1, 0), dN1.subs(N1, 0), dN2.subs(N2, 0)]), sp.zeros(3, 1))
paper.record("positive", Check.symbolic(factors, ee.positive(dI2.subs(I2, 0))))

# %% [markdown]
# The susceptibles are another matter, since $S_1 > 0$ means $I_1 < N_1$. The paper takes the prey
# to be below their carrying capacity, so we do too. ([An exercise](#Exercises) shows why that
# matters.) We look at each edge through which a solution might leave.

# %%
no_healthy_prey = six[S1].subs({S1: 0, I1: N1})
refilled = ee.compare(no_healthy_prey, N1 * (gamma1 + d1 + r1 * (1 - a1 * N1 / K1)))
inward = ee.positive(six[S2].subs(S2, 0), -dN1.subs(N1, K1))
paper.record("six-positive", Check.symbolic(refilled, inward))

# %% [markdown]
# Can a population grow without limit? $N_1$ grows no faster than a logistic population, so in the
# limit it is at most $K_1$. Now count each prey as the predators that it could become:
# $X = kN_1 + N_2$. Then
#
# $$kK_1(r_1 + d_2) - \dot X - d_2X = k(r_1 + d_2)(K_1 - N_1) + kr_1N_1^2/K_1 ,$$
#
# and for $N_1 \le K_1$ no term on the right is negative.

# %%
X = k * N1 + N2
slack = k * (r1 + d2) * (K1 - N1) + k * r1 * N1**2 / K1
logistic = ee.positive(r1 * (1 - N1 / K1) * N1 - dN1)
capped = ee.compare(k * K1 * (r1 + d2) - model.rate_of(X) - d2 * X, slack)

# %% [markdown]
# That leaves the infected. Once $N_1$ is near or below $K_1$, a share that is 1 or more falls at a
# rate bounded away from zero. The worst case is $N_1 = K_1$ and $a_1 = 1$.

# %%
falling = ee.positive(-di1.subs({i1: 1, N1: K1, a1: 1}), -di2.subs(i2, 1))
paper.record("bounded", Check.symbolic(logistic, capped, cascade, falling))

# %% [markdown]
# ## Equilibria
#
# The paper lists six [equilibria](00_primer.ipynb#Equilibria), $E_0$ to $E_5$. Three have predators,
# and at our values exact algebra finds two of those. Note what the caption says is left out.

# %%
paper.named(ee.equilibria(model))

# %% [markdown]
# ### With predators
#
# The totals rest at $N_1^*$ and $N_2^*$, which are positive when $P = kaK_1/d_2 > 1$. The name $P$
# is ours. It counts the young that a predator has in a life among plentiful prey.

# %%
P = k * a * K1 / d2
totals = {N1: d2 / (k * a), N2: r1 / a * (1 - 1 / P)}
R0 = beta1 / (gamma1 + b1 - a1 * r1)
R1 = beta1 / (gamma1 + d1 + (1 - a1) * r1 / P + a * totals[N2])
R2 = beta2 / (d2 + gamma2)

# %% [markdown]
# With these totals, nobody is infected at $E_3$, only predators are at $E_4$, and both species are
# at $E_5$. There $I_2$ is a root of the paper's equation (3.1), $I_2^2 + AI_2 + B = 0$.

# %%
E3 = {I1: 0, I2: 0, **totals}
E4 = {I1: 0, I2: totals[N2] * (1 - 1 / R2), **totals}
E5 = {I1: totals[N1] * (1 - 1 / R1), **totals}  # and I2, a root of (3.1)
A = (d2 + gamma2) * N2 / beta2 - N2 + alpha * I1 / beta2
B = -alpha * N2 * I1 / beta2

# %% [markdown]
# These are the printed formulas. We put them into the equations.

# %%
at_rest = sp.Matrix([*model.rhs.subs(E3), *model.rhs.subs(E4), dI1.subs(E5)])
solved = ee.compare(at_rest, sp.zeros(9, 1))
quadratic = ee.compare(I2**2 + A * I2 + B, -N2 / beta2 * dI2)
paper.record("interior", Check.symbolic(solved, quadratic, ee.positive(-B)))

# %% [markdown]
# ### Without predators
#
# In the order $(I_1, N_1, I_2, N_2)$, the other three are $E_0 = (0,0,0,0)$, $E_1 = (0, K_1, 0, 0)$
# and $E_2 = (K_1(1 - 1/R_0), K_1, 0, 0)$, which needs $R_0 > 1$. At each of them (2.2) divides zero
# by zero. Does the rate at least have a limit? Write $I = iN$, and let $N_2$ tend to zero.

# %%
in_shares = model.rhs.subs({I1: i1 * N1, I2: i2 * N2}).applyfunc(sp.cancel)
limit = in_shares.subs(N2, 0)
Table.of({"dI2/dt as N2 tends to 0": sp.factor(limit[2])})

# %% [markdown]
# Wherever there are infected prey, the limit depends on the share $i_2$ with which we arrive. So the
# rates have no continuous extension to the whole face $N_2 = 0$, and `ee.equilibria` left it out.
# That does not show that nothing rests there. A biologist would say that with no predators none can
# be infected, and would keep only the prey's two equations.

# %%
prey_alone = ee.Model({"I1": dI1.subs(N2, 0), "N1": dN1.subs(N2, 0)}, model.parameters)
paper.named(ee.equilibria(prey_alone))

# %% [markdown]
# There are $E_1$ and $E_2$. $E_0$ is still left out, because the package does not know that
# $I_1 \le N_1$, without which $I_1^2/N_1$ has no limit. Our shares build that in. So we evaluate the
# limit of all four rates at all three points, now for general values.

# %%
points = [{N1: 0}, {N1: K1, i1: 0}, {N1: K1, i1: 1 - 1 / R0}]
limits = sp.Matrix.hstack(*(limit.subs(point) for point in points))
expected = sp.zeros(4, 3)
expected[2, 2] = alpha * (1 - i2) * K1 * (1 - 1 / R0)  # the rate of I2 at E2
paper.record("boundary", Check.symbolic(ee.compare(expected, limits)))

# %% [markdown]
# ### The three thresholds
#
# A [reproduction number](00_primer.ipynb#The-reproduction-number) counts the cases that one case
# causes. At $E_3$ there are two kinds of case, so we form the next-generation matrix. Prey infect
# predators, but predators never infect prey, which makes it triangular.

# %%
outbreak = ee.reproduction_number(model, ["I1", "I2"])
generation = (outbreak.F * outbreak.V.inv()).subs(totals).applyfunc(ee.tidy)
generation

# %% [markdown]
# Its diagonal should hold $R_1$ and $R_2$. The paper's $R_0$ belongs to the prey alone, at $E_1$.

# %%
alone = ee.reproduction_number(prey_alone, ["I1"]).expression
derived = {"R0": alone, "R1": generation[0, 0], "R2": generation[1, 1]}
paper.record("thresholds", ee.compare({"R0": R0, "R1": R1, "R2": R2}, derived))

# %% [markdown]
# ## Stability
#
# ### Local stability
#
# The cascade shows in the [Jacobian](00_primer.ipynb#Linearisation). We order the states
# $(N_1, N_2, I_1, I_2)$, and mark each entry that is not zero.

# %%
J = model.jacobian.extract([1, 3, 0, 2], [1, 3, 0, 2])
J.applyfunc(lambda entry: 0 if entry == 0 else sp.Symbol(r"\ast"))

# %% [markdown]
# It is block triangular. So two eigenvalues belong to the totals, and the other two are diagonal
# entries, one for each disease. At $E_3$, $E_4$ and $E_5$ the first two are the roots of
# $\lambda^2 + (r_1N_1^*/K_1)\lambda + ka^2N_1^*N_2^*$. Its coefficients are positive, so the totals
# are always damped.

# %%
block = J[:2, :2].subs(totals)
coefficients = sp.Matrix([r1 * N1 / K1, k * a**2 * N1 * N2]).subs(totals)
damped = ee.compare(coefficients, sp.Matrix([-block.trace(), block.det()]))
structure = Check.symbolic(J[:2, 2:].is_zero_matrix, J[2, 3] == 0, damped)

# %% [markdown]
# Stability is therefore up to the two diseases. At $E_3$ both are rare, and their eigenvalues are
# their rates of growth.

# %%
diseases = sp.Matrix([J[2, 2], J[3, 3]])
growth1, growth2 = beta1 * (1 - 1 / R1), beta2 * (1 - 1 / R2)
at_E3 = ee.compare(sp.Matrix([growth1, growth2]), diseases.subs(E3))
paper.record("e3-local", Check.symbolic(structure, at_E3))

# %% [markdown]
# At $E_4$ the predators' disease is established, but the prey's is still rare. We try the printed
# condition on an example, and then find the eigenvalues in general.

# %%
contagious = model.with_preset("E5: both infected, R2 > 1")
[example] = ee.equilibria(contagious).having("N1", "I2", "N2")
meets = contagious.substitute(sp.And(R1 > 1, R2 > 1))
as_printed = Check.exact(example.stability == "stable" or not meets)

# %%
at_E4 = Check.symbolic(structure, ee.compare(sp.Matrix([growth1, -growth2]), diseases.subs(E4)))
quote = {"R1": contagious.substitute(R1), "R2": contagious.substitute(R2)}
quote |= {"state": [*example.exact.values()], "stability": example.stability}
paper.record("e4-local", as_printed, correction=at_E4, quote=quote)

# %% [markdown]
# At $E_5$ both diseases are established. There $\dot I_1/I_1$ and $\dot I_2/I_2$ are zero, so we may
# subtract them from the two entries.

# %%
at_E5 = (diseases - sp.Matrix([dI1 / I1, dI2 / I2])).expand()
Table.of({"prey's disease": at_E5[0], "predators' disease": at_E5[1]})

# %%
always_stable = Check.symbolic(structure, ee.positive(-at_E5[0], -at_E5[1]))
paper.record("e5-local", always_stable)

# %% [markdown]
# ### No Hopf bifurcation
#
# A [Hopf point](00_primer.ipynb#Hopf-points-and-cycles) needs a pair of eigenvalues on the imaginary
# axis. The paper writes the characteristic polynomial at $E_5$ as
# $\lambda^4 + A_1\lambda^3 + A_2\lambda^2 + A_3\lambda + A_4$, and rightly notes that such a pair needs
# $A_1A_2A_3 - A_1^2A_4 - A_3^2 = 0$. We have just seen that the polynomial is
# $(\lambda + s_1)(\lambda + s_2)(\lambda^2 + \tau\lambda + \Delta)$, with all four letters positive.
# So that quantity is:

# %%
s1, s2, tau, Delta, s = sp.symbols("s1 s2 tau Delta lambda")
_, A1, A2, A3, A4 = sp.Poly((s + s1) * (s + s2) * (s**2 + tau * s + Delta), s).all_coeffs()
hurwitz = sp.factor(A1 * A2 * A3 - A1**2 * A4 - A3**2)
hurwitz

# %%
no_pair = Check.symbolic(always_stable, ee.positive(hurwitz))
paper.record("hopf", ~no_pair, instead=always_stable)

# %% [markdown]
# Theorem 5.1 itself says less than the abstract. The lines before it suppose that there is such a
# pair, $\pm i\omega$, and the theorem gives a condition for that pair to cross the axis.

# %%
paper.record("hopf-theorem", no_pair)

# %% [markdown]
# ### The totals
#
# Now for starts far from equilibrium, beginning at the top of the cascade. With
# $h(N) = N - N^* - N^*\ln(N/N^*)$, the paper's
# [Lyapunov function](00_primer.ipynb#Lyapunov-functions) is $V = k\,h(N_1) + h(N_2)$.

# %%
dV = k * (1 - totals[N1] / N1) * dN1 + (1 - totals[N2] / N2) * dN2
settle = ee.compare(-k * r1 / K1 * (N1 - totals[N1]) ** 2, dV)
paper.record("totals", settle)

# %% [markdown]
# If instead $P \le 1$, centre the function on $K_1$: take
# $V = k\,(N_1 - K_1 - K_1\ln(N_1/K_1)) + N_2$. Its rate is
# $-(kr_1/K_1)(N_1 - K_1)^2 - d_2(1 - P)N_2$, so the totals tend to $(K_1, 0)$. That includes
# $P = 1$, since $N_1$ can stay at $K_1$ only if $N_2 = 0$.

# %%
dV = k * (1 - K1 / N1) * dN1 + dN2
starve = ee.compare(-k * r1 / K1 * (N1 - K1) ** 2 - d2 * (1 - P) * N2, dV)
Check.symbolic("The rate is as stated.", starve)

# %% [markdown]
# ### The global theorems
#
# Follow the cascade down. We use one fact about a single equation: if
# $\dot i = i\,(c(t) - \beta i)$ with $\beta > 0$, $i(0) > 0$ and $c(t) \to c$, then
# $i \to \max(c, 0)/\beta$. (Squeeze it between the logistic equations with $c \pm \epsilon$.)
#
# The prey's share has just that form. Without predators $N_1 \to K_1$, and $c = \beta_1(1 - 1/R_0)$.

# %%
prey_without = ee.compare(i1 * beta1 * (1 - 1 / R0 - i1), di1.subs(N1, K1))
paper.record("e1-global", Check.symbolic(starve, cascade, prey_without, falling))

# %% [markdown]
# With predators $N_1 \to N_1^*$, and $c = \beta_1(1 - 1/R_1)$. If that is positive, infected prey
# remain, and keep infecting predators. The limiting rate of $i_2$ is then a downward parabola that
# is positive at $i_2 = 0$, and the same squeeze takes $i_2$ to its positive root.

# %%
prey_with = ee.compare(i1 * beta1 * (1 - 1 / R1 - i1), di1.subs(totals))
parabola = ee.positive(di2.subs(i2, 0), -di2.diff(i2, 2))
endemic = Check.symbolic(settle, cascade, prey_with, parabola, always_stable)
paper.record("e5-global", endemic)

# %% [markdown]
# ### Persistence
#
# Persistence means that all four states end above a positive floor. The proof of Theorem 4.2 bounds
# $I_1$ and $I_2$ from below by decaying exponentials, but those tend to zero and so give no floor.
# We have already met what the totals do when $P \le 1$, and what $i_1$ does when $R_1 \le 1$.

# %%
hungry = model.with_preset("E2: prey and their disease")
dies_out = Check.symbolic(starve, hungry.substitute(P < 1))
repaired = Check.symbolic(starve, endemic)
paper.record("persistence", ~dies_out, instead=repaired, quote={"P": hungry.substitute(P)})

# %% [markdown]
# ### Predation clears the disease
#
# These predators do not single out the sick, yet they can rid the prey of disease. Faster predation
# means fewer prey, less crowding and more births to each, and the young are healthy. In symbols,
#
# $$R_1 = \frac{\beta_1}{\gamma_1 + b_1 - a_1r_1/P},$$
#
# which starts from $R_0$ at $P = 1$ and falls as $a$ grows, provided $a_1 > 0$. It reaches 1 at:

# %%
diluted = ee.compare(R1, beta1 / (gamma1 + b1 - a1 * r1 / P))
[a_star] = sp.solve(beta1 / R1 - beta1, a)
ee.tidy(a_star)

# %% [markdown]
# There the branch $I_1 = N_1^*(1 - 1/R_1)$ meets the branch $I_1 = 0$. So $E_5$ meets $E_3$ if
# $R_2 < 1$, and $E_4$ if $R_2 > 1$. The meeting is *transcritical* if the branches cross and exchange
# stability. With the totals at rest, only the equation for $I_1$ matters. It needs an eigenvalue
# that passes through zero at some speed, and a term in $I_1^2$.

# %%
speed = sp.factor(J[2, 2].subs(E3).diff(a))
curvature = dI1.diff(I1, 2).subs(totals)
Table.of({"speed of the eigenvalue": speed, "second derivative by I1": curvature})

# %%
crossing = Check.symbolic(diluted, at_E3, at_E4, ee.positive(-speed, -curvature))
paper.record("transcritical", crossing)

# %% [markdown]
# ## What the paper missed
#
# ### The complete classification
#
# The paper's method reaches further than its theorems. Two cases are left.
#
# - **$P > 1$ and $R_1 \le 1$.** Infected prey vanish, and with them the inflow to $i_2$. The squeeze
#   then applies to $i_2$, with $c = \beta_2(1 - 1/R_2)$.
# - **$P \le 1$ and $R_0 > 1$.** The prey's share tends to $1 - 1/R_0$, and $I_2$ vanishes with $N_2$.
#   The inflow $\alpha(1 - i_2)I_1/N_2$ becomes overwhelming, so $i_2 \to 1$: the last predators are
#   all infected. That is the one direction in which the rates tend to zero at $E_2$.
#
# | Predators | Prey's disease | Predators' disease | Limit of every positive solution |
# |---|---|---|---|
# | $P \le 1$ | $R_0 \le 1$ | any | $E_1$: healthy prey alone |
# | $P \le 1$ | $R_0 > 1$ | any | $E_2$: prey and their disease |
# | $P > 1$ | $R_1 \le 1$ | $R_2 \le 1$ | $E_3$: no disease |
# | $P > 1$ | $R_1 \le 1$ | $R_2 > 1$ | $E_4$: only predators are infected |
# | $P > 1$ | $R_1 > 1$ | any | $E_5$: both are infected |

# %%
no_inflow = ee.compare(i2 * beta2 * (1 - 1 / R2 - i2), di2.subs(totals).subs(I1, 0))
paper.record("classification", Check.symbolic(starve, prey_without, endemic, no_inflow, falling))

# %% [markdown]
# Here is one run for each row, and two for the last.

# %%
cases = {name: model.with_preset(name) for name in model.notes.presets if ":" in name}
runs = {name: ee.simulate(case, np.linspace(0, 40, 201)) for name, case in cases.items()}
paper.draw.six_regimes(paper, runs)

# %% [markdown]
# Their four numbers, and where they end, can be read against the classification.

# %%
numbers = {"P": P, "R0": R0, "R1": R1, "R2": R2}
ends = {name: ee.simulate(case, 400) for name, case in cases.items()}
paper.keep("classification", paper.draw.endings(ends, numbers))

# %% [markdown]
# ### The whole picture in the predation rate
#
# Continuation gives a second opinion, since it knows none of our formulas. It would leave out
# $N_2 = 0$, as `ee.equilibria` did. But only the rate of $I_2$ is at fault there, and no other rate
# depends on $I_2$, so we follow the other three states. We take $\beta_1 = 1.3$, which predators can
# overcome.

# %%
upper = ee.Model({"I1": dI1, "N1": dN1, "N2": dN2}, model.parameters)
mild = upper.with_parameters(beta1=1.3)
diagram = ee.bifurcations(mild, "a", (0.02, 0.5))
paper.draw.bifurcations(paper, diagram, model)

# %% [markdown]
# Our formulas predict branch points where $P = 1$, one on $E_1$ and one on $E_2$, and a third at
# $a^*$. There should be nothing else.

# %%
predicted = [float(mild.substitute(value)) for value in (a / P, a / P, a_star)]
located = sorted(point.value for point in diagram.points)
only_branches = all(point.kind == "branch" for point in diagram.points)
Check.numeric(
    f"Branch points at {ee.rounded(located)}.", only_branches, np.allclose(located, predicted)
)

# %% [markdown]
# ### A map of the regimes
#
# Now vary the prey's contact rate too. Each cell of the map is a run of the whole model, and the
# curves are found by continuation. Each is a curve of branch points, called *forward* because the
# equilibrium that enters there is stable. Where the curves meet, two eigenvalues are zero at once.

# %%
across, up = np.linspace(0.024, 0.504, 31), np.linspace(0.6125, 1.7875, 48)
sweep = ee.sweep(model, {"a": across[:, None], "beta1": up[None, :]}, 1500, progress=False)
spans = {"a": (0.016, 0.512), "beta1": (0.6, 1.8)}
borders = ee.bifurcation_curves(upper, spans, lines=2, progress=False)
paper.draw.regimes(paper, sweep, borders)

# %% [markdown]
# Three methods should agree here. On every curve one of $P$, $R_0$ and $R_1$ should be 1, and every
# run that has settled should have ended as the classification says.

# %%
fixed = {name: value for name, value in model.parameters.items() if name not in spans}
thresholds = sp.lambdify([a, beta1], [number.subs(fixed) for number in (P, R0, R1)])
along = (np.array(thresholds(**curve.values)) for curve in borders.curves)
on_a_threshold = [abs(values - 1).max(axis=1).min() < 1e-6 for values in along]
Check.numeric("Every curve is a threshold, to 1e-6.", len(on_a_threshold) > 0, *on_a_threshold)

# %%
p, r_alone, r_hunted = thresholds(across[:, None], up[None, :])
with_predators = np.where(r_hunted > 1, "I1, N1, I2, N2: steady", "N1, N2: steady")
without = np.where(r_alone > 1, "I1, N1: steady", "N1: steady")
agrees = sweep.outcome == np.where(p > 1, with_predators, without)
settled = sweep.outcome != "not settled"
Check.numeric(
    "Over 90% have settled, and these agree.", settled.mean() > 0.9, agrees[settled].all()
)

# %% [markdown]
# ### Who can invade whom
#
# The [invasion graph](00_primer.ipynb#Invasion) tells the same story as a sequence of arrivals. The
# paper has no values of its own, so we use ours, where $P = 2.5$ and $R_1 = 20/13$.

# %%
persistence = ee.persistence(model, budget=600)
paper.draw.invasions(paper, persistence)

# %% [markdown]
# We have met these rates. Predators invade at $d_2(P - 1) = 0.6$, whether or not the prey are
# sick. The disease invades at $\beta_1(1 - 1/R_0) = 1$ before the predators come, and at
# $\beta_1(1 - 1/R_1) = 0.7$ after. The package also seeks a proof of its own, at these values.

# %%
Table.of({"persistence": persistence.verdict, "because": persistence.detail})

# %% [markdown]
# ## Errata
#
# These slips leave the results above standing, and some may belong to our copy alone. One needs no
# card: (3.6) has $d_2 + \gamma_2$ inside a denominator, and the proof goes on with the right form.
#
# ### The Jacobians
#
# The proof of Theorem 3.4 prints the Jacobians at $E_3$, $E_4$ and $E_5$, in the order
# $(I_1, N_1, I_2, N_2)$. The two rows of the totals are the same in all three.

# %%
g1, g2 = 1 - 1 / R1, 1 - 1 / R2
row2, row4 = [0, -r1 * N1 / K1, 0, -a * N1], [0, k * a * N2, 0, 0]
J3 = sp.Matrix([[beta1 * g1, 0, 0, 0], row2, [alpha, 0, beta2 * g2, 0], row4])
J4 = sp.Matrix([[beta1 * g1, 0, 0, 0], row2, [alpha, 0, beta2 * g1, 0], row4])

# %%
row1 = [-beta1 * g1, g1 * (beta1 * g1 - (1 - a1) * r1 / P), 0, -d2 / k * g1]
a31 = model.jacobian[2, 0]  # not printed, so we supply it
a33 = beta2 * g2 - alpha * I1 / N1 - 2 * beta2 * I2
a34 = beta2 * I2 / N2**2 + alpha * I2**2 / N2**2
J5 = sp.Matrix([row1, row2, [a31, 0, a33, a34], row4])

# %%
printed = {"J3": J3.subs(E3), "J4": J4.subs(E4), "J5": J5.subs(E5)}
derived = {name: model.jacobian.subs(E) for name, E in zip(printed, (E3, E4, E5), strict=True)}
jacobians = ee.compare(printed, derived)

# %% [markdown]
# We mend the third rows, and compare again.

# %%
J4[2, :] = [[alpha / R2, 0, -beta2 * g2, beta2 * g2**2]]
J5[2, 2] = beta2 * g2 - (alpha * I1 + 2 * beta2 * I2) / N2
J5[2, 3] = (beta2 * I2 + alpha * I1) * I2 / N2**2
mended = ee.compare(printed | {"J4": J4.subs(E4), "J5": J5.subs(E5)}, derived)
paper.record(
    "jacobians", jacobians, correction=mended, quote={"entries": ", ".join(jacobians.differing)}
)

# %% [markdown]
# ### The crossing formula
#
# Theorem 5.1 rests on the speed $d\lambda/da$ of a root of the quartic, at $\lambda = i\omega$. By the
# paper's (5.2) it is $-u/v$, where $u$ is the quartic's derivative by $a$ and $v$ its derivative by
# $\lambda$. The real part has the numerator $\operatorname{Re}(u\bar v)$, which is printed as a sum
# of two products. Primes are derivatives by $a$.

# %%
omega, A1, A2, A3 = sp.symbols("omega A1:4", real=True)
dA1, dA2, dA3, dA4 = sp.symbols("A1' A2' A3' A4'", real=True)
u = (dA1 * s**3 + dA2 * s**2 + dA3 * s + dA4).subs(s, sp.I * omega)
v = (4 * s**3 + 3 * A1 * s**2 + 2 * A2 * s + A3).subs(s, sp.I * omega)
numerator = sp.re(sp.expand(u * sp.conjugate(v)))

# %%
first = (A3 - 3 * A1 * omega**2) * (dA4 - omega**2 * dA2)
second = (2 * A2 * omega - 4 * omega**3) * (omega**3 * dA1 - omega * dA3)
mended = ee.compare(first - second, numerator)
paper.record("hopf-proof", ee.compare(first + second, numerator), correction=mended)

# %% [markdown]
# ### The critical predation rate
#
# We set the printed $a^*$ beside [the one that we derived](#Predation-clears-the-disease), and ask
# when predators can live at that rate.

# %%
printed = r1 * d2 * a1 / (K1 * a * (gamma1 + d1 + r1 - beta1))
margin = ee.compare(P.subs(a, a_star) - 1, beta1 * (1 - 1 / R0) / (gamma1 + b1 - beta1))
mended = Check.symbolic(ee.compare(printed.subs(a, k), a_star), margin)
paper.record("critical-a", ee.compare(printed, a_star), correction=mended)

# %% [markdown]
# ### The test for a transcritical point
#
# The proof of Theorem 5.2 uses Sotomayor's test, with three quantities. The middle one stands for
# the speed of the eigenvalue, and is found by changing $a$ at a fixed state. But $E_3$ itself moves
# with $a$. To see whether that matters, take $a_1 = 0$ and $\beta_1 = \gamma_1 + b_1$, so that
# $R_1 = 1$ for every $a$.

# %%
quantities = sp.Matrix([dI1.diff(a), dI1.diff(a, I1), dI1.diff(I1, 2)]).subs(E3)
evaluated = ee.compare(sp.Matrix([0, -N2, -2 * beta1 / N1]).subs(totals), quantities)
stuck = sp.cancel(J[2, 2].subs(E3).subs({a1: 0, beta1: gamma1 + b1})) == 0
decisive = Check.symbolic(not (evaluated and stuck))
paper.record("transcritical-proof", decisive, correction=crossing, quote={"speed": speed})

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Exercises
#
# **1. A disease that predators cannot clear.** With our $\beta_1 = 2$, is any predation rate fast
# enough?
#
# *Solution.* No. However rare the prey become, their birth rate cannot pass $b_1$. So $R_1$ stays
# above $\beta_1/(\gamma_1 + b_1)$, and here that is more than 1.

# %%
model.substitute(sp.limit(R1, a, sp.oo))

# %% [markdown]
# **2. On the threshold.** At $a = a^*$ the classification says that the disease dies out. How fast?
#
# *Solution.* Once the totals have settled, $\dot i_1 = -\beta_1i_1^2$. So $i_1$ falls like
# $1/(\beta_1t)$, and not exponentially. That is why cells beside a border of the map are slow to
# settle.

# %%
poised = model.with_parameters(beta1=1.3, a=mild.substitute(a_star))
ends = {t: ee.simulate(poised, t).final for t in (10, 100, 1000)}
Table({"t": t, "beta1 t i1": round(1.3 * t * end["I1"] / end["N1"], 3)} for t, end in ends.items())

# %% [markdown]
# **3. Too many prey.** The paper keeps $N_1$ below $K_1$. What can go wrong far above it?
#
# *Solution.* The birth rate $b_1 - a_1r_1N_1/K_1$ turns negative, and "negative births" are taken
# from $S_1$ even when there are none to take. Start with 100 prey, ten times the capacity, of which
# one is healthy. The least value of $S_1$ is:

# %%
run = ee.simulate(model.with_preset("Susceptible prey turn negative"), 0.1)
round(float((run["N1"] - run["I1"]).min()), 1)

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run ghasemabadi -p beta1 1.1 --out what-if`. The table lists only equilibria with
# predators, so it is empty if you choose $P \le 1$.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 301))
paper.figure("your-run", run.plot(), f"The run with {ee.rounded(yours.parameters)}.")
paper.named(paper.keep("your-equilibria", ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each regime and counterexample above.

# %%
ee.explore(yours)
