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
# and External Source*.
#
# **Findings**
#
# 1. At the paper's values (6.1), the coexistence equilibrium $E_2$ attracts every positive start,
#    as the paper reports from four runs. [We prove it](#A-proof-of-global-stability).
# 2. The published $E_2 = (0.41, 0.4, 0.18, 0.06)$
#    [regenerates in another order](#The-published-equilibrium): it is $(x, z, w, y)$, largest
#    first. As $(x, y, z, w)$ it is $(0.408, 0.068, 0.406, 0.187)$.
# 3. [Figure 2](#Figure-2) is alike. Its 0.79 matches the healthy predator, which thrives where the
#    paper has it die out.
# 4. Theorem 3 holds: its conditions [suffice for local stability](#Stability-of-coexistence). So
#    does Theorem 4, and more: once $u_2 \ge 1 + u_3/u_5$,
#    [everything dies out](#Global-stability-of-extinction) from every start.
# 5. Theorems 5 and 6, on the global stability of the predator-free $E_1$ and of $E_2$, are
#    *vacuous*: no parameters meet their hypotheses, so as printed they apply to no case. With its
#    condition (5.2) asked at $E_1$ alone, Theorem 5 is
#    [partly proved here](#Theorem-5-as-intended) and partly open. We have no such repair of
#    Theorem 6.
# 6. Away from (6.1) the model is richer than reported. It can have [limit cycles](#Cycles), and
#    [two coexistence equilibria](#Two-coexistence-states).
#
# Our copy of the paper is machine-extracted text without images. Formulas are as printed in that
# copy, and figures are rebuilt from their captions. Each boxed verdict is computed by the cell
# above it, and names any step that is argued in prose. The [primer](00_primer.ipynb) teaches the
# methods.

# %%
from collections.abc import Callable

import numpy as np
import sympy as sp
from scipy.optimize import brentq

import ecoepi as ee
from ecoepi import Check, Table

paper = ee.Paper("khalaf")
model = ee.load("khalaf")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn). The verdicts always use the paper's own values.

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

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
x, y, z, w = states = model.system.states
u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, m = model.system.parameters

# %% [markdown]
# ## The biology
#
# A disease passes among prey and among their predators. Nobody becomes immune: those who recover
# can fall ill again, which makes it an *SIS* disease. It spreads in three ways: by contact within a
# species, from the environment, and from infected prey to the predators that feed on them. Only
# healthy prey breed, and only healthy predators hunt.
#
# Because the environment always infects, there is no disease-free state to invade, and so no
# [reproduction number](00_primer.ipynb#The-reproduction-number). The questions are instead whether
# the prey can bear the disease, and whether enough of them are left to feed the predators.

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model
#
# This is the paper's system (2), with its parameter set (6.1). Prey are measured in units of their
# carrying capacity, and time by their growth rate. We call the four rates $f_1$ to $f_4$.

# %%
f1, f2, f3, f4 = model.rhs
model

# %% [markdown]
# ### Boundedness
#
# Can a population grow without limit? Count each predator by the prey that it cost:
# $V = x + y + c\,(z + w)$, with $c = \min(1/u_8,\ u_4/u_9)$. With $n = \min(u_5, u_{10})$,
#
# $$\begin{aligned}\frac{(1+n)^2}{4} - \dot V - nV = {}& \Big(x - \frac{1+n}{2}\Big)^2 + xy + (1 - cu_8)\,xz + (u_4 - cu_9)\,yz \\ &+ (u_5 - n)\,y + c\,(u_{10} - n)(z + w) + cu_{12}w .\end{aligned}$$
#
# No term on the right is negative, so $V$ falls whenever it is above $(1+n)^2/(4n)$. That uses
# $x, y, z, w \ge 0$, which holds because no rate is negative where its own state is zero.

# %%
c, n = sp.symbols("c n")
V = x + y + c * (z + w)
slack = (x - (1 + n) / 2) ** 2 + x * y + (1 - c * u8) * x * z + (u4 - c * u9) * y * z
slack += (u5 - n) * y + c * (u10 - n) * (z + w) + c * u12 * w

# %%
inward = ee.positive(f1.subs(x, 0), f2.subs(y, 0), f3.subs(z, 0), f4.subs(w, 0))
bounded = Check.symbolic(ee.compare((1 + n) ** 2 / 4 - model.rate_of(V) - n * V, slack), inward)
paper.record("bound", bounded)

# %% [markdown]
# ## Equilibria
#
# At (6.1) exact algebra finds three [equilibria](00_primer.ipynb#Equilibria): extinction $E_0$,
# prey without predators $E_1$, and coexistence $E_2$.

# %%
E0, E1, E2 = found = paper.keep("equilibria", ee.equilibria(model))
paper.named(found)

# %% [markdown]
# ### Prey without predators
#
# Put $z = w = 0$. The first equation gives $y$, which is (3.1). The second then leaves a quadratic
# $Q(x) = 0$, which is (3.2).

# %%
prey_only = {z: 0, w: 0}
[y_of_x] = sp.solve(f1.subs(prey_only), y)
Q = sp.collect(sp.cancel(f2.subs(prey_only).subs(y, y_of_x) * (u3 - (1 + u1) * x) / x), x)
Q

# %%
printed_y = (1 - (x + u2)) / (1 + u1 - u3 / x)
printed_Q = u1 * x**2 - (u1 + u2 + u3 + u5) * x + u3 + u5 - u2 * u5
paper.record("e1-formula", ee.compare({"y": printed_y, "Q": printed_Q}, {"y": y_of_x, "Q": Q}))

# %% [markdown]
# Which root is feasible? The second equation says $y = u_2 x/(u_3 + u_5 - u_1 x)$, so $y > 0$ needs
# $x$ between $0$ and $x_c = (u_3 + u_5)/u_1$. Now $Q$ opens upwards, and $Q(x_c)$ is always
# negative. So just one root lies below $x_c$, and it is positive exactly when $Q(0)$ is.

# %%
x_c, sick_prey = (u3 + u5) / u1, u2 * x / (u3 + u5 - u1 * x)
reduced = ee.compare(f1.subs(prey_only).subs(y, sick_prey), x * Q / (u1 * (x_c - x)))
one_root = Check.symbolic(reduced, ee.positive(-Q.subs(x, x_c)))
Q.subs(x, 0)

# %% [markdown]
# The paper's (3.3) is a condition on this number, and its (3.4) includes $x < 1 - u_2$. We try the
# first at (6.1), and the second at $u_2 = 1.1$.

# %%
[sickly] = ee.equilibria(model.with_preset("Prey alone, outside (3.4)")).having("x", "y")
needed = Check.exact(model.substitute(u3 + u5 < u2 * u5))
reverse = Check.symbolic(one_root, sickly.value(x - (1 - u2)) > 0)
paper.record("e1-exists", needed, correction=reverse, quote={"state": [*E1.state.values()]})

# %% [markdown]
# We keep that root, the paper's $\hat x$, for later.

# %%
middle = u1 + u2 + u3 + u5
x_hat = (middle - sp.sqrt(middle**2 - 4 * u1 * Q.subs(x, 0))) / (2 * u1)
at_E1 = {x: x_hat, y: sick_prey.subs(x, x_hat), z: 0, w: 0}

# %% [markdown]
# ### Coexistence
#
# For given $x$ and $y$, the two predator equations have one solution other than $z = w = 0$. The
# paper writes it as $z = A/(u_6B)$ and $w = A/(u_6(u_{10} + u_{12}))$. Here $B$ is a hunter's gain
# from food less its natural death rate. We add $D$, the rate at which a sick predator dies or
# recovers.

# %%
D = u10 + u11 + u12
A = D * (u8 * x + u9 * (1 - m) * y - (u7 + u10)) + u11 * (u7 + m * u9 * y)
B = u8 * x + u9 * y - u10

# %%
[w_of_z] = sp.solve(f3 + f4, w)
[z_of_xy] = sp.solve(sp.cancel(f4.subs(w, w_of_z) / z), z)
printed = {"z": A / (u6 * B), "w": A / (u6 * (u10 + u12))}
paper.record("e2-formula", ee.compare(printed, {"z": z_of_xy, "w": w_of_z.subs(z, z_of_xy)}))

# %% [markdown]
# Putting this $z$ into the prey equations leaves two curves in the $(x, y)$ plane, and each
# crossing with $A > 0$ is an $E_2$. At (6.1) there is one. [Later](#Two-coexistence-states) we meet
# more.
#
# ## Stability
#
# Local stability is read from the [Jacobian](00_primer.ipynb#Linearisation).

# %%
J = model.jacobian
J

# %%
printed_J = [
    [1 - (u2 + 2 * x + (1 + u1) * y + z), u3 - (1 + u1) * x, -x, 0],
    [u2 + u1 * y, u1 * x - (u4 * z + u3 + u5), -u4 * y, 0],
    [u8 * z, u9 * (1 - m) * z, u8 * x + u9 * (1 - m) * y - (u6 * w + u7 + u10), u11 - u6 * z],
    [0, u9 * m * z, u7 + u9 * m * y + u6 * w, u6 * z - D],
]
paper.record("jacobian", ee.compare(sp.Matrix(printed_J), J))

# %% [markdown]
# ### Stability of extinction
#
# Without predators the Jacobian is block triangular: a prey block and a predator block, each
# $2 \times 2$. Such a block is stable when its trace is negative and its determinant positive. So
# four quantities must be positive: $R_1$ and $R_2$ for the prey, and $R_3$ and $R_4$ for the
# predators.

# %%
prey, predators = J[:2, :2].subs(prey_only), J[2:, 2:].subs(prey_only)
R = {"R1": -prey.trace(), "R2": prey.det(), "R3": -predators.trace(), "R4": predators.det()}

# %% [markdown]
# For $E_0$ the paper asks that $u_2$ exceed $1 + u_3/u_5$. Call the excess $\epsilon$.

# %%
beyond = {x: 0, y: 0, u2: 1 + u3 / u5 + sp.Symbol("epsilon")}
at_E0 = {name: sp.expand(value.subs(beyond)) for name, value in R.items()}
Table.of(at_E0)

# %%
paper.record("e0-local", Check.symbolic(ee.positive(*at_E0.values())))

# %% [markdown]
# ### Stability without predators
#
# For $E_1$ the paper prints the same four quantities. The one to remember is $R_4$: it turns
# negative when there is food enough for rare predators to increase.

# %%
death = u7 * (u10 + u12) + u10 * D
infected_food = u9 * y * ((1 - m) * (u10 + u12) + u11)
prey_terms = (u1 + u2 + 2 * (u3 + u5)) * x + (u3 + u5 * (1 + u1)) * y
printed_R = {
    "R1": u2 + u3 + u5 + 2 * x + (1 + u1) * y - (1 + u1 * x),
    "R2": prey_terms + u2 * u5 - (u3 + u5 + 2 * u1 * x**2),
    "R3": u7 + 2 * u10 + u11 + u12 - (u8 * x + u9 * (1 - m) * y),
    "R4": death - (u8 * D * x + infected_food),
}

# %% [markdown]
# Condition (4.7) is three upper limits, one on $x^2$ and two on $x$. We compare the room under each
# with $R_2$, $R_3$ and $R_4$. It is silent on $R_1$, which the equilibrium equations turn into
# $x + u_3y/x + u_2x/y$.

# %%
margins = {
    "R2": 2 * u1 * ((prey_terms + u5 * (u2 - 1) - u3) / (2 * u1) - x**2),
    "R3": u8 * ((u7 + 2 * u10 + u11 + u12 - u9 * (1 - m) * y) / u8 - x),
    "R4": u8 * D * ((death - infected_food) / (u8 * D) - x),
}

# %%
limits = ee.compare(margins, {name: R[name] for name in margins})
trace = ee.compare(R["R1"] + (f1 / x + f2 / y).subs(prey_only), x + u3 * y / x + u2 * x / y)
paper.record("e1-local", Check.symbolic(ee.compare(printed_R, R), limits, trace))

# %% [markdown]
# ### Stability of coexistence
#
# Theorem 3 asks when a small displacement $v$ from $E_2$ can only shrink. Along the linearised
# flow, $|v|^2/2$ changes at the rate $-\sum_i p_{ii}v_i^2 + \sum_{i<j} p_{ij}v_iv_j$, where
# $p_{ii} = -J_{ii}$ and $p_{ij} = J_{ij} + J_{ji}$. The paper lists nine of these; $p_{14}$ is zero.

# %%
p = J + J.T - 3 * sp.diag(*J.diagonal())  # on the diagonal, 2 J - 3 J = -J
printed_p = {
    "p11": u2 + 2 * x + (1 + u1) * y + z - 1,
    "p12": u2 + u3 + u1 * y - (1 + u1) * x,
    "p13": u8 * z - x,
    "p22": u3 + u5 + u4 * z - u1 * x,
    "p23": u9 * (1 - m) * z - u4 * y,
    "p24": u9 * m * z,
    "p33": u7 + u10 + u6 * w - (u8 * x + u9 * (1 - m) * y),
    "p34": u7 + u11 + u9 * m * y + u6 * w - u6 * z,
    "p44": D - u6 * z,
}
entries = ee.compare(printed_p, {k: p[int(k[1]) - 1, int(k[2]) - 1] for k in printed_p})

# %% [markdown]
# Share each $p_{ii}$ equally among the cross terms in which $v_i$ appears: two for $x$ and $w$,
# three for $y$ and $z$. That makes five pieces $a v_i^2 - p_{ij}v_iv_j + b v_j^2$, and each is
# positive when $p_{ij}^2 < 4ab$. The printed conditions read $p_{ij}^2 < k\,p_{ii}p_{jj}$. The table
# sets each $k$ beside the largest that this argument allows.

# %%
v, shares = sp.Matrix(sp.symbols("v1:5")), [2, 3, 3, 2]
pairs = {"(4.8)": (0, 1), "(4.9)": (0, 2), "(4.10)": (1, 2), "(4.11)": (1, 3), "(4.12)": (2, 3)}
constants = dict.fromkeys(pairs, sp.Rational(2, 3)) | {"(4.10)": sp.Rational(2, 9)}

# %%
rows, pieces = [], 0
for name, (i, j) in pairs.items():
    pieces += p[i, i] * v[i] ** 2 / shares[i] + p[j, j] * v[j] ** 2 / shares[j]
    pieces -= p[i, j] * v[i] * v[j]
    k, allowed = constants[name], sp.Rational(4, shares[i] * shares[j])
    holds = E2.value(k * p[i, i] * p[j, j] - p[i, j] ** 2) > 0
    rows.append({"condition": name, "k": k, "allowed": allowed, "holds at (6.1)": holds})
Table(rows)

# %% [markdown]
# The argument also needs $p_{ii} > 0$. If $f_i$ is the rate of the state $x_i$, then
# $p_{ii} + f_i/x_i$ is positive everywhere, and $f_i = 0$ at $E_2$. And a theorem is of use only if
# some values meet its conditions, so we try $u_6 = 1$ and $u_7 = 0.05$.

# %%
[covered] = ee.equilibria(model.with_parameters(u6=1, u7=0.05)).having(*"xyzw")
rooms = [constants[name] * p[i, i] * p[j, j] - p[i, j] ** 2 for name, (i, j) in pairs.items()]
applies = min(map(covered.value, rooms)) > 0

# %%
damped = ee.positive(*(p[i, i] + model.rhs[i] / states[i] for i in range(4)))
modest = all(row["k"] <= row["allowed"] for row in rows)
split = ee.compare(v.dot(J * v), -pieces)
paper.record("e2-local", Check.symbolic(entries, split, damped, modest, applies))

# %% [markdown]
# Are the conditions necessary too, as the paper's conclusion says? The table's last column bears on
# that. The exact test is Routh and Hurwitz's. For the characteristic polynomial
# $\lambda^4 + a_1\lambda^3 + a_2\lambda^2 + a_3\lambda + a_4$, it asks that $a_1$, $a_2$, $a_4$ and
# $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4$ be positive.

# %%
conditions = ee.routh_hurwitz(model.substitute(J)).conditions
hurwitz = {name: E2.value(value) for name, value in conditions.items()}
missed = [row["condition"] for row in rows if not row["holds at (6.1)"]]

# %%
quote = {"stability": E2.stability, "missed": " and ".join(missed), "hurwitz": hurwitz}
stable = Check.exact(min(hurwitz.values()) > 0)
paper.record("e2-necessary", Check.exact(not missed), instead=stable, quote=quote)

# %% [markdown]
# ### Global stability of extinction
#
# Theorem 4 assumes (5.1), $u_4 > u_9/u_8$: an infected prey, once caught, feeds a predator less
# than a healthy one does. We can do without it.
#
# A global result needs a [Lyapunov function](00_primer.ipynb#Lyapunov-functions). For extinction,
# value each animal by the healthy prey that it stands for. An infected prey recovers, and so can
# breed again, with probability $\rho = u_3/(u_3 + u_5)$. Take $L = x + \rho y + c\,(z + w)$, now
# with $c = \min(1/u_8,\ \rho u_4/u_9)$. Then
#
# $$\begin{aligned}-\dot L = {}& x^2 + \frac{u_2u_5 - u_3 - u_5}{u_3 + u_5}\,x + \big(1 + (1-\rho)u_1\big)xy + (1 - cu_8)\,xz \\ &+ (\rho u_4 - cu_9)\,yz + cu_{10}z + c\,(u_{10} + u_{12})\,w .\end{aligned}$$
#
# If $u_2 \ge 1 + u_3/u_5$, no term is negative, and all vanish only where $x = z = w = 0$. There
# $\dot x = u_3y$, so the only solution that stays is $E_0$. LaSalle's principle says that a bounded
# solution tends to those that stay where $\dot L = 0$.

# %%
rho = u3 / (u3 + u5)
fall = x**2 + (u2 * u5 - u3 - u5) / (u3 + u5) * x + (1 + (1 - rho) * u1) * x * y
fall += (1 - c * u8) * x * z + (rho * u4 - c * u9) * y * z + c * u10 * z + c * (u10 + u12) * w

# %%
L = x + rho * y + c * (z + w)
extinction = Check.symbolic(ee.compare(-model.rate_of(L), fall), ee.positive(rho, 1 - rho))
paper.record("e0-global", extinction)

# %% [markdown]
# ### Global stability without predators
#
# Write $(x^*, y^*, z^*, w^*)$ for the equilibrium in question, here $E_1$, and $X = x - x^*$, and
# so on. Volterra's function $H(x) = X - x^*\ln(x/x^*)$ is zero at $x^*$ and positive elsewhere. Its
# rate is $X$ times the per-capita rate of $x$. We bring in the equilibrium equations by subtracting
# that rate's value at the equilibrium, which is zero.

# %%
xs, ys, zs, ws = stars = sp.symbols("x^* y^* z^* w^*")
X, Y, Z, W = x - xs, y - ys, z - zs, w - ws
unstarred = dict(zip(stars, states, strict=True))


# %%
def rate_of_H(i: int, equilibrium: tuple) -> sp.Expr:
    """The derivative along solutions of Volterra's function of state i."""
    per_capita = model.rhs[i] / states[i]
    there = per_capita.xreplace(dict(zip(states, equilibrium, strict=True)))
    return (states[i] - equilibrium[i]) * (per_capita - there)


# %% [markdown]
# Theorem 5 takes $V_1 = H(x) + H(y) + (z + w)/u_8$. (Our copy lacks the factor $y^*$ before the
# second logarithm; the printed derivative has it.) It finds
#
# $$\dot V_1 = P - \Big(u_4 - \frac{u_9}{u_8}\Big)yz - \Big(\frac{u_{10}}{u_8} - x^* - u_4y^*\Big)z - \frac{u_{10} + u_{12}}{u_8}\,w, \qquad P = -q_{11}X^2 + q_{12}XY - q_{22}Y^2 .$$

# %%
q11, q12, q22 = 1 + u3 * ys / (x * xs), -1 + u3 / x + u2 / y, u2 * xs / (y * ys)
P = -q11 * X**2 + q12 * X * Y - q22 * Y**2
margin_51, margin_52, margin_53 = u4 - u9 / u8, 4 * q11 * q22 - q12**2, u10 / u8 - xs - u4 * ys

# %%
dV1 = rate_of_H(0, (xs, ys, 0, 0)) + rate_of_H(1, (xs, ys, 0, 0)) + (f3 + f4) / u8
printed = P - margin_51 * y * z - margin_53 * z - (u10 + u12) / u8 * w
paper.record("e1-global-proof", ee.compare(printed, dV1))

# %% [markdown]
# Conditions (5.1) and (5.3) say that the two brackets are positive. Condition (5.2),
# $q_{12}^2 < 4q_{11}q_{22}$, makes $P$ negative. But the $q$'s depend on the state, and as $y \to 0$
# the left side grows like $1/y^2$ and the right only like $1/y$. A theorem whose hypotheses nothing
# meets is called *vacuous*. Logic counts it as true, but it tells us nothing about the model.

# %%
edge = sp.cancel(y**2 * margin_52).subs(y, 0)
paper.record("e1-global", Check.symbolic(ee.positive(-edge)), quote={"edge": edge})

# %% [markdown]
# ### Theorem 5 as intended
#
# Could (5.2) simply be dropped? No. Condition (5.3) says that the food at $E_1$ is too little for
# predators. But by thinning the infected prey they can raise $x + u_4y$, and then live on the
# increase. Here (5.1) and (5.3) hold and $E_1$ is stable, yet so is an $E_2$.

# %%
rivals = ee.equilibria(model.with_preset("Theorem 5 without (5.2)"))
paper.named(rivals)


# %%
def margins_at(point: ee.Equilibrium, *margins: sp.Expr) -> list[float]:
    """Each margin, with both the state and the starred state at this equilibrium."""
    return [point.value(margin.xreplace(unstarred)) for margin in margins]


# %%
values = margins_at(rivals.having("x", "y")[0], margin_51, margin_52, margin_53)
Table([dict(zip(["margin of (5.1)", "of (5.2) at E1", "of (5.3)"], values, strict=True))])

# %% [markdown]
# The example misses (5.2) even at $E_1$ itself. That suggests the natural reading of the theorem:
# ask for (5.2) at $E_1$ only. To see what follows, put $a = u_3/x^*$, $b = u_2/y^*$, $\xi = X/x$,
# $\eta = Y/y$, and let $s = y/x$ be the ratio of sick to healthy prey. Then $P$ has two more forms:
#
# $$\begin{aligned}P &= xy\,\big[-(1/s + a)\,\xi^2 + (a + b - 1)\,\xi\eta - b\,\eta^2\big] \\ &= -X(X + Y) + u_3X(s - s^*) + u_2Y(1/s - 1/s^*) .\end{aligned}$$

# %%
a, b, xi, eta, s = u3 / xs, u2 / ys, X / x, Y / y, y / x
first = x * y * (-(1 / s + a) * xi**2 + (a + b - 1) * xi * eta - b * eta**2)
second = -X * (X + Y) + u3 * X * (s - ys / xs) + u2 * Y * (1 / s - xs / ys)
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
    ee.compare(f3 + f4, B * z - (u10 + u12) * w),
    ee.compare(dV1 - (f3 + f4) / u8, P - (X + u4 * Y) * z),
    ee.compare(margin_52.subs({x: xs, y: ys}), 4 * b * (xs / ys + a) - (a + b - 1) ** 2),
    ee.compare((f1 + f2) / x, 1 - u5 * s - (1 + u4 * s) * z - (x + y)),
]
no_rival = Check.symbolic(forms, *steps)
paper.record("e1-alone", no_rival)

# %% [markdown]
# That leaves a gap: when $(a + b - 1)^2 > 4ab$, might the predators survive on a cycle? We first ask
# whether $V_1$ could exclude it, at values that meet the hypotheses.

# %%
gap = model.with_preset("Theorem 5 with (5.2) at E1 only")
[alone] = ee.equilibria(gap).having("x", "y")
rate = dV1.subs({x: sp.Rational(1, 5), y: sp.Rational(4, 5), z: 0, w: 0})
V1_rises = Check.exact(min(margins_at(alone, margin_51, margin_52, margin_53, rate)) > 0)

# %% [markdown]
# Then we look for survivors. We draw the prey's five parameters at random, and feed nearly healthy
# predators as well as (5.1) and (5.3) allow, within 5%. Only the draws that fall in the gap can
# tell us anything new. Those in which (5.2) fails at $E_1$ show whether such a search can find a
# rival at all.

# %%
logs = np.random.default_rng(0).uniform([-1, -3, -3, -1, -2], [1, 0, 0, 1, 0], (600, 5))
drawn = dict(zip(["u1", "u2", "u3", "u4", "u5"], 10**logs.T, strict=True))
wanted = sp.Tuple(x + u4 * y, margin_52, 4 * a * b - (a + b - 1) ** 2)
at_rest = wanted.xreplace(unstarred).xreplace(at_E1)
food, room, proved = sp.lambdify([u1, u2, u3, u4, u5], at_rest)(*drawn.values())

# %%
drawn |= {"u8": 0.95 / food, "u9": 0.95**2 * drawn["u4"] / food}
hardy = model.with_parameters(u6=0.01, u7=0.01, u10=1, m=0.01)
lost = ee.sweep(hardy, drawn, 2000, progress=False).high["z"] < 1e-6

# %%
in_gap = lost[(room > 0) & (proved < 0)]
groups = {"proved above": lost[proved >= 0], "in the gap": in_gap, "(5.2) fails": lost[room < 0]}
Table({"case": k, "runs": len(g), "any survivors": not g.all()} for k, g in groups.items())

# %%
search = Check(bool(in_gap.all()), "search", "")
changed = {name: value for name, value in gap.parameters.items() if value != model.parameters[name]}
quote = {"count": len(in_gap), "values": changed}
paper.record("e1-global-intended", search, argument=~V1_rises, instead=no_rival, quote=quote)

# %% [markdown]
# ### Global stability of coexistence
#
# Theorem 6 takes $V_2 = H(x) + H(y) + H(z) + H(w)$ about $E_2$, and writes its rate as a quadratic
# form plus a remainder $T$. The paper uses the letters $p$ and $R$ afresh here; we go on with $q$.
#
# $$\dot V_2 = P - q_{33}Z^2 - q_{44}W^2 + q_{13}XZ + q_{23}YZ + q_{34}ZW + T .$$

# %%
q33, q44 = u11 * ws / (z * zs), zs * (u7 + u9 * m * ys) / (w * ws)
q13, q23, q34 = u8, u9 * (1 - m), u11 / z + u7 / w
form = P - q33 * Z**2 - q44 * W**2 + q13 * X * Z + q23 * Y * Z + q34 * Z * W
T = (xs + u4 * ys) * z + u9 * m * ys * zs * ws / w

# %% [markdown]
# Four conditions are to make the form negative, and a fifth lets a term in $yz$ be dropped:
#
# | (5.4) | (5.5) | (5.6) | (5.7) | (5.8) |
# |---|---|---|---|---|
# | $q_{12}^2 < q_{11}q_{22}$ | $q_{13}^2 < \frac23 q_{11}q_{33}$ | $q_{23}^2 < \frac23 q_{22}q_{33}$ | $q_{34}^2 < \frac43 q_{33}q_{44}$ | $m < u_4/u_9$ |
#
# The last, (5.9), asks that $T$ be less than a sum of four squares. But $T$ is positive, and each
# square vanishes at $E_2$.

# %%
parts = [sp.sqrt(q11 / 2) * X, sp.sqrt(q22 / 2) * Y, sp.sqrt(q33 / 3) * Z, sp.sqrt(q44) * W]
squares = sum((parts[i] - parts[j]) ** 2 for i, j in [(0, 1), (0, 2), (1, 2), (2, 3)])
room = (squares - T).xreplace(unstarred)
paper.record("e2-global", Check.symbolic(ee.positive(-room)), quote={"room": room})

# %% [markdown]
# What helped Theorem 5 was to read its condition at the equilibrium. Could we do that with (5.4) to
# (5.8), and set (5.9) aside?

# %%
bistable = model.with_preset("Theorem 6 without (5.9)")
rivals = ee.equilibria(bistable)
paper.named(rivals)

# %%
others = [q11 * q22 - q12**2, 2 * q11 * q33 - 3 * q13**2, 2 * q22 * q33 - 3 * q23**2]
others += [4 * q33 * q44 - 3 * q34**2, u4 / u9 - m]
alone, together = sorted((e for e in rivals if e.stability == "stable"), key=lambda e: e.state["z"])
dropped = Check.exact(alone.present == ("x", "y"), min(margins_at(together, *others)) > 0)
paper.record("e2-global-intended", None, instead=dropped, quote={"values": bistable.parameters})

# %% [markdown]
# So Theorem 6 settles no case, the paper's own example included.
# [Another function](#A-proof-of-global-stability) settles that one.
#
# ## The published figures
#
# The paper gives no time spans, so those are ours. It gives starts for Figure 1 only; for the
# others we assume the second of them. No verdict depends on that choice.
#
# ### Figure 1

# %%
published = model.with_parameters(paper.printed["parameters"])
starts = [dict(zip("xyzw", start, strict=True)) for start in paper.printed["figure1"]["starts"]]
runs = [ee.simulate(published.with_initial(start), np.linspace(0, 60, 241)) for start in starts]
paper.draw.figure_1(paper, runs)

# %%
ends = [ee.simulate(published.with_initial(start), 200).final for start in starts]
gaps = [abs(end[name] - E2.state[name]) for end in ends for name in "xyzw"]
paper.record("fig1", Check.numeric(max(gaps) < 1e-8))

# %% [markdown]
# ### The published equilibrium
#
# Now the number itself. First we read it in the order of the model's states.

# %%
numbers = paper.printed["figure1"]["limit"]
residual = max(abs(published.substitute(model.rhs, dict(zip("xyzw", numbers, strict=True)))))
plain, comment = [*E2.state.values()], f"the largest rate at the printed point is {residual:.2g}"
as_printed = paper.agrees("E2 as (x, y, z, w)", numbers, plain, comment)
as_printed

# %% [markdown]
# Three of the four are far out. But the published numbers fall from left to right, as they would if
# they were read off a plot from top to bottom. So let us sort ours.

# %%
paper.draw.both_orders(numbers, E2.state)

# %%
ranked = [E2.state[name] for name in "xzwy"]
reordered = paper.agrees("E2 as (x, z, w, y)", numbers, ranked, "largest first")
reordered

# %%
quote = {"plain": plain, "ranked": ranked, "residual": round(float(residual), 2)}
paper.record("e2-value", as_printed, correction=reordered, quote=quote)

# %% [markdown]
# ### Figure 2
#
# With little infection from outside, $u_2 = u_7 = 0.001$, the paper reports that predators die out.
# That would be a surprise, since less disease means more and healthier prey.

# %%
clean = published.with_parameters(paper.printed["figure2"]["parameters"])
paper.draw.figure_2(paper, ee.simulate(clean, np.linspace(0, 150, 451)))

# %% [markdown]
# Whatever the start, a limit must be an equilibrium. So we set the published one beside the exact
# $E_1$ and $E_2$.

# %%
_, alone, together = ee.equilibria(clean)
numbers = paper.printed["figure2"]["limit"]
paper.draw.both_orders(numbers, together.state)

# %%
prey_limit, ranked = [*alone.state.values()], [together.state[name] for name in "zxwy"]
as_E1 = paper.agrees("Figure 2's E1 as (x, y, z, w)", numbers, prey_limit, "the true E1")
as_E2 = paper.agrees("Figure 2's limit as (x, y, z, w)", numbers, together.state.values())
reordered = paper.agrees("Figure 2's limit as (z, x, w, y)", numbers, ranked, "largest first")

# %%
thrive = Check.numeric(reordered, alone.stability == "unstable", together.stability == "stable")
quote = {"alone": prey_limit, "ranked": ranked}
paper.record("fig2", as_E1 or as_E2, instead=thrive, quote=quote)

# %% [markdown]
# The paper extends its report to a range of $u_2$ and $u_7$, so we bound $R_4$ over all of it.
# $Q(4/5)$ is linear in $u_2$ and positive at both ends of the range, and $4/5 < x_c$, so $E_1$ has
# $x > 4/5$. Since $R_4$ falls with $x$ and $y$ and rises with $u_7$, it is at most its value at
# $x = 4/5$, $y = 0$ and the largest $u_7$.

# %%
extent, least_x = paper.printed["figure2"], sp.Rational(4, 5)
Q_at_ends = [published.with_parameters(u2=u).substitute(Q.subs(x, least_x)) for u in extent["u2"]]
slopes = published.substitute(sp.Matrix([-R["R4"].diff(x), -R["R4"].diff(y), R["R4"].diff(u7)]))
greatest = published.with_parameters(u7=extent["u7"][1]).substitute(R["R4"], {"x": least_x, "y": 0})

# %%
well_fed = Check.exact(min(Q_at_ends) > 0, least_x < published.substitute(x_c))
invade = Check.exact(well_fed, ee.positive(*slopes), greatest < 0)
paper.record("fig2-range", ~invade, instead=invade, quote={"greatest": float(greatest)})

# %% [markdown]
# ### Figure 3
#
# Strong infection from outside kills everything, the paper says, for $1.2 \le u_2 < 34.94$. We
# compare the lower end with our threshold $1 + u_3/u_5$. At the threshold itself
# [the rate](#Global-stability-of-extinction) $\dot L$ loses its term linear in $x$, so the last prey dwindle
# slowly, at a level too low to see here.

# %%
low, high = paper.printed["figure3"]["u2"]
times = np.linspace(0, 30, 301)
dying = {u: ee.simulate(published.with_parameters(u2=u), times) for u in (low, high, 100)}
paper.draw.figure_3(paper, dying)

# %%
threshold = published.substitute(1 + u3 / u5)
paper.agrees("Least u2 for extinction", [low], [threshold])
covered = Check.symbolic(extinction, sp.Rational(str(low)) >= threshold)
paper.record("fig3", covered, quote={"threshold": float(threshold)})

# %% [markdown]
# ## What the paper missed
#
# ### A proof of global stability
#
# Four runs suggest that $E_2$ attracts everything at (6.1), but cannot show it. So we ask
# `ee.global_stability` for a proof. It looks for a function $V$ such that $-\dot V$ is a sum of
# terms that are plainly never negative, and then checks that sum in exact arithmetic.

# %%
proof = ee.global_stability(published, at=E2, budget=600)
Check(proof.holds, proof.evidence, proof.detail)

# %% [markdown]
# Its function differs from the paper's $V_2$ in two ways: the four Volterra functions have unequal
# weights, and a quadratic form is added. Many such functions work, and which one the search returns
# may depend on the computer; `proof.certificate` shows yours. Here we go through one of the same
# shape, with whole numbers:
#
# $$\begin{aligned}V = {}& 9x^*H(x) + y^*H(y) + 7z^*H(z) + 2w^*H(w) \\ &+ 4XY + 4XZ + 6Y^2 + 6YZ + 4Z^2 + 3ZW + W^2 .\end{aligned}$$

# %%
weights = [9 * xs, ys, 7 * zs, 2 * ws]
quadratic = 4 * X * Y + 4 * X * Z + 6 * Y**2 + 6 * Y * Z + 4 * Z**2 + 3 * Z * W + W**2
field = model.rhs - model.rhs.xreplace(dict(zip(states, stars, strict=True)))  # zero is subtracted
dV = sum(weights[i] * rate_of_H(i, stars) + quadratic.diff(states[i]) * field[i] for i in range(4))

# %% [markdown]
# Now sort $-\dot V$ into three parts. The terms with a state in the denominator come from the
# traffic between the healthy and the sick. They go into $F$, and the cubic terms go into $C$. Each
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
# cannot: no $H$ is negative, and the quadratic part of $V$, which can be, is bounded because
# [solutions are](#Boundedness). So each solution comes as close to $E_2$ as we like. And $E_2$ is
# [locally stable](#Stability-of-coexistence), so a solution that is close enough tends to it.

# %%
shown = Check.exact(constant, min(minors) > 0, bounded, E2.stability == "stable")
attracts = Check.exact(shown, proof.proved)
paper.record("e2-attracts", attracts)

# %%
H = [u - star - star * sp.log(u / star) for u, star in zip(states, stars, strict=True)]
V = (sp.Matrix(weights).dot(H) + quadratic).subs(zip(stars, E2.state.values(), strict=True))
paper.draw.lyapunov(paper, runs, sp.lambdify(states, V))

# %% [markdown]
# ### Who can invade
#
# The same community can be built up by [invasions](00_primer.ipynb#Invasion). The table gives the
# growth rate of each missing species while it is rare. Healthy and sick arrive together, since each
# gives rise to the other.

# %%
persistence = ee.persistence(published, budget=600)
persistence.table()

# %%
paper.draw.invasions(paper, persistence)

# %% [markdown]
# ### Every threshold
#
# The paper varies one parameter at a time and simulates. Continuation instead follows each
# equilibrium as the parameter moves, and locates where its stability changes. At a *branch point*
# two equilibria cross. As outside infection of the prey grows, the predators go first, and the prey
# follow.

# %%
diagram = ee.bifurcations(model, "u2", (0.01, 1.5), seeds=2)
paper.draw.bifurcations(paper, diagram)
diagram

# %% [markdown]
# Now all 13 parameters. We run each at 17 values, from a hundredth to a hundred times the published
# one ($m$ stays between 0 and 1), and list those for which every run settles with all four classes
# present.

# %%
spans = {name: (float(value / 100), float(value * 100)) for name, value in model.parameters.items()}
spans["m"] = (0.001, 0.999)
tried = {name: np.geomspace(*span, 17) for name, span in spans.items()}

# %%
sweeps = {name: ee.sweep(model, {name: tried[name]}, 3000, progress=False) for name in tried}
harmless = [name for name in sweeps if set(sweeps[name].outcome) == {"x, y, z, w: steady"}]
harmless

# %% [markdown]
# The closed forms should locate each change. Predators can invade $E_1$ while $R_4 < 0$, and prey
# persist while $Q(0) > 0$. We solve for a zero of each whose sign differs at the two ends of the
# range. The last column says whether the runs keep their predators exactly where $R_4 < 0$.


# %%
def along(name: str, formula: sp.Expr) -> Callable:
    """`formula` as a function of one parameter, with the others as in (6.1)."""
    others = {u: model.parameters[u.name] for u in model.system.parameters if u.name != name}
    return sp.lambdify(model.symbols[name], formula.xreplace(others))


# %%
def thresholds(name: str) -> dict:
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
table = paper.keep("thresholds", Table(map(thresholds, model.parameters)))
table

# %% [markdown]
# The thresholds of $u_2$ are those that continuation found. The paper calls nine parameters
# harmless. One of the nine is contact infection $u_1$, which can leave too few healthy prey to feed
# the predators.

# %%
starved = ee.equilibria(model.with_preset("Contact infection drives predators out"))
unchanged = Check.exact(bool(starved.having(*"xyzw")) or starved[1].stability != "stable")
decisive = [name for name in paper.printed["section6"]["insensitive"] if name not in harmless]
quote = {"threshold": table.rows[0]["thresholds"]}
paper.record("insensitive", unchanged, correction=Check.numeric(decisive == ["u1"]), quote=quote)

# %% [markdown]
# ### A map of outside infection
#
# With two parameters, a threshold becomes a curve. We make each map twice, by independent methods:
# continuation traces the curves, and a sweep runs the model in each cell of a grid.


# %%
def survey(
    model: ee.Model, spans: dict, end: float, samples: int = 128
) -> tuple[ee.Sweep, ee.BifurcationMap]:
    """Runs at the centres of a 30 by 24 grid, and the bifurcation curves of the same rectangle."""
    (one, across), (other, up) = spans.items()
    grid = {one: np.linspace(*across, 61)[1::2, None], other: np.linspace(*up, 49)[None, 1::2]}
    sweep = ee.sweep(model, grid, end, samples=samples, progress=False)
    return sweep, ee.bifurcation_curves(model, spans, lines=2, progress=False)


# %%
sweep, curves = survey(model, {"u2": (0.001, 1.5), "u7": (0.001, 1.2)}, 5000)
paper.draw.regimes(paper, sweep, curves)

# %% [markdown]
# The curves follow the borders between the cells. They should also be our closed forms: $R_4 = 0$
# where predators invade, and $u_2 = 1 + u_3/u_5$ where prey do.


# %%
def vanishes_on(curve: ee.BifurcationCurve, formula: sp.Expr, model: ee.Model) -> bool:
    """Whether `formula` is within 1e-6 of zero all along the curve."""
    values = {**model.parameters, **curve.values, **curve.states}
    numbers = [np.asarray(value, float) for value in values.values()]
    return bool(abs(sp.lambdify(list(values), formula)(*numbers)).max() < 1e-6)


# %%
borders = {("x", "y"): u2 - 1 - u3 / u5, ("z", "w"): R["R4"]}
agree = [vanishes_on(curve, borders[curve.invaders], model) for curve in curves.curves]
Check.numeric("Each curve lies on its closed form.", *agree)

# %% [markdown]
# ### Two coexistence states
#
# Predators that pick off the sick act as a cull, and a healthier herd feeds them better. So they
# may persist when common, yet fail to invade when rare. In this example they take infected prey ten
# times as readily as healthy ones.

# %%
twofold = model.with_preset("Two coexistence equilibria")
four = ee.equilibria(twofold)
paper.named(four)

# %% [markdown]
# The paper counts at most three equilibria. It goes on to give conditions for $E_2$ to be unique,
# so we may take it to mean three kinds. Two of those conditions can be tested at a point: (3.14),
# $u_6 < D$, and (3.17), $u_8x + u_9(1 - m)y > u_7 + u_{10}$. The [Errata](#The-isoclines) return to
# the others.

# %%
inside, margin_317 = four.having(*"xyzw"), u8 * x + u9 * (1 - m) * y - u7 - u10
met = all(e.value(D - u6) > 0 and e.value(margin_317) > 0 for e in inside)
both = Check.exact(met, [e.stability for e in four].count("stable") == len(inside) == 2)
quote = {"values": twofold.parameters, "count": len(four)}
paper.record("e2-exists", Check.exact(len(four) <= 3), correction=both, quote=quote)

# %% [markdown]
# Where does the pair come from? Follow it as the predators' gain $u_8$ varies. At a *fold*, two
# equilibria meet and vanish.

# %%
diagram = ee.bifurcations(twofold, "u8", (2.5, 4), seeds=2)
paper.draw.two_states(paper, diagram)
diagram

# %% [markdown]
# Lower $u_8$ past the fold, and the predators collapse. Restoring it does not bring them back: they
# must wait for the branch point. Now let their taste for the sick, $u_4$, vary too.

# %%
sweep, curves = survey(twofold, {"u4": (0.5, 20), "u8": (2, 4.5)}, 3000)
paper.draw.two_states_map(paper, sweep, curves)
curves.table()

# %% [markdown]
# The branch curve is level, because $R_4$ does not contain $u_4$: rare predators cull nobody. Here
# the wedge opens only once infected prey are taken more than about 3.3 times as readily as healthy
# ones. At (6.1) that ratio is 0.5. The table's *degenerate branch* is where the branch turns from
# forward to backward, and its *cusp* is the subject of [an exercise](#Exercises). As a check, $R_4$
# should vanish on the branch curve, and $\det J$ on the fold.

# %%
borders = {"branch": R["R4"], "fold": J.det(method="berkowitz")}
agree = [vanishes_on(curve, borders[curve.kind], twofold) for curve in curves.curves]
Check.numeric("Each curve lies on its closed form.", *agree)

# %% [markdown]
# ### Cycles
#
# From its simulations, the paper concludes that system (2) has no periodic dynamics. Those runs
# start from (6.1) and change one or two parameters, and ours above found no cycle either. But let
# both diseases be very contagious, the prey seldom recover, and the predators be well fed. The prey
# alone would then have damped epidemic waves, as the complex eigenvalues of $E_1$ show. At $E_2$,
# waves of a similar frequency grow.

# %%
cycling = model.with_preset("A limit cycle")
restless = ee.equilibria(cycling)
paper.named(restless)

# %% [markdown]
# Nothing is stable, and solutions are bounded, so almost all must keep moving. We follow $E_2$ in the
# contact rate $u_6$, and the cycle from its [Hopf point](00_primer.ipynb#Hopf-points-and-cycles).

# %%
onset = ee.bifurcations(cycling, "u6", (1, 8), seeds=2)
[hopf], [branch] = onset.points, onset.orbits
[orbit] = branch.at(cycling.parameters["u6"])
paper.draw.cycle(paper, onset)

# %%
at_rest = Check.numeric(any(e.stability != "unstable" for e in restless) or not orbit.stable)
outcomes = {outcome for swept in sweeps.values() for outcome in swept.outcome}
calm = outcomes <= {"x, y, z, w: steady", "x, y: steady", "all die out"}
born = Check.numeric(hopf.criticality == "supercritical", attracts, calm)
quote = {"values": cycling.parameters, "period": orbit.period, "onset": hopf.value}
paper.record("no-cycles", at_rest, instead=born, quote=quote)

# %% [markdown]
# Over this range the cycle neither folds nor doubles. The map shows how much food and how much
# contagion it takes. On its Hopf curve the Routh-Hurwitz quantity $D_3$ should vanish.

# %%
sweep, curves = survey(cycling, {"u6": (1, 8), "u8": (1, 12)}, 1500, samples=512)
paper.draw.cycle_map(paper, sweep, curves)

# %%
[curve] = curves.curves
others = {u: cycling.parameters[u.name] for u in model.system.parameters if u not in (u6, u8)}
_, a1, a2, a3, a4 = J.xreplace(others).charpoly().all_coeffs()
D3 = a1 * a2 * a3 - a3**2 - a1**2 * a4
Check.numeric("The Hopf curve lies on D3 = 0.", vanishes_on(curve, D3, cycling))

# %% [markdown]
# ## Errata
#
# These slips change none of the results above. Some may belong to our copy of the text.
#
# ### Scaling
#
# System (1) is in natural units, with prey $S, I$ and predators $P_1, P_2$. Its predator equations
# are printed with the prey's contact rate $\lambda_1$, where the text gives predators their own,
# $\lambda_2$. We follow the text.

# %%
S, I, P1, P2, r, K, c1, c2, e1, e2 = sp.symbols("S I P1 P2 r K c1 c2 e1 e2")
lambda1, lambda2, theta1, theta2, alpha, beta = sp.symbols("lambda1:3 theta1:3 alpha beta")
gamma1, gamma2, gamma3 = sp.symbols("gamma1:4")

# %%
prey_infection = (lambda1 * I + theta1) * S - alpha * I
predator_infection = (lambda2 * P2 + theta2) * P1 - beta * P2
natural = [
    r * S * (1 - (S + I) / K) - c1 * S * P1 - prey_infection,
    prey_infection - c2 * I * P1 - gamma1 * I,
    (e1 * c1 * S + (1 - m) * e2 * c2 * I - gamma2) * P1 - predator_infection,
    m * e2 * c2 * I * P1 - (gamma2 + gamma3) * P2 + predator_infection,
]

# %% [markdown]
# Measure prey in units of $K$, predators in units of $r/c_1$ and time in units of $1/r$. The result
# should be system (2) once the listed $u$'s are put in.

# %%
change = {S: K * x, I: K * y, P1: r * z / c1, P2: r * w / c1}
scaled = sp.diag(K, K, r / c1, r / c1).inv() * sp.Matrix(natural).subs(change) / r
listed = {u1: lambda1 * K / r, u2: theta1 / r, u3: alpha / r, u4: c2 / c1, u5: gamma1 / r}
listed |= {u6: gamma2 / c1, u7: theta2 / r, u8: e1 * c1 * K / r, u9: e2 * c2 * K / r}
listed |= {u10: gamma2 / r, u11: beta / r, u12: gamma3 / r}

# %%
contact = sp.expand(scaled[3]).coeff(z * w)
mended = ee.compare(model.rhs.subs(listed | {u6: contact}), scaled)
as_listed = ee.compare(listed[u6], contact)
paper.record("scaling", as_listed, correction=mended, quote={"derived": contact})

# %% [markdown]
# ### The bound in Theorem 1
#
# The proof takes $M = x + y + z + w$ and finds $\dot M \le 1 - nM$. But predation adds
# $(u_8 - 1)xz + (u_9 - u_4)yz$ to $\dot M$, and conversion rates below 1 do not limit
# $u_8 = e_1c_1K/r$. An equilibrium is a solution, so one equilibrium can test the bound.

# %%
greedy = model.with_preset("Above the bound of Theorem 1")
[crowded] = ee.equilibria(greedy).having(*"xyzw")
M, limit = x + y + z + w, 1 / greedy.substitute(sp.Min(1, u5, u10))

# %%
below = Check.exact(crowded.value(M - limit) <= 0)
quote = {"stability": crowded.stability, "total": crowded.value(M), "limit": limit}
paper.record("bound-proof", below, correction=bounded, quote=quote)

# %% [markdown]
# ### When the predators are positive
#
# $z$ and $w$ are positive exactly when $A$ and $B$ are. Since
# $DB = A + (u_{10} + u_{12})(u_7 + mu_9y)$, it is enough that $A > 0$. We compare (3.17) with that.

# %%
identity = ee.compare(D * B, A + (u10 + u12) * (u7 + m * u9 * y))
suffices = Check.symbolic(identity, ee.positive(sp.expand(A - D * margin_317)))
needed, quote = Check.exact(E2.value(margin_317) > 0), {"food": E2.value(margin_317 + u10)}
paper.record("e2-positive", needed, correction=suffices, quote=quote)

# %% [markdown]
# ### The isoclines
#
# The two curves that cross at $E_2$ are $g_1 = 0$ and $g_2 = 0$. The quadratic (3.13) locates where
# the first meets the $x$-axis. (Our copy has $y \to \infty$ there; the coefficients, and the end of
# that section, show that $y \to 0$ is meant.)

# %%
g1, g2 = (f.subs(z, A / (u6 * B)) for f in (f1, f2))
on_axis = sp.cancel((-u6 * B * g1 / x).subs(y, 0))
B1, B2, B3 = u6 * u8, u8 * (D + u2 * u6) - u6 * (u8 + u10), -(u7 * (u10 + u12) + u10 * (D - u6))
printed = B1 * x**2 + B2 * x + B3

# %%
mended = ee.compare(printed - u2 * u6 * u10, on_axis)
quote = {"gap": sp.expand(on_axis - printed)}
paper.record("e2-quadratic", ee.compare(printed, on_axis), correction=mended, quote=quote)

# %% [markdown]
# The quadratic opens upwards, so it has one positive root if it is negative at $x = 0$. Condition
# (3.14), $u_6 < D$, is offered as the exact condition for that. We try a $u_6$ just beyond it.

# %%
catching = model.with_parameters(u6=0.7)
[root] = [root for root in sp.real_roots(catching.substitute(on_axis)) if root > 0]
suffices = Check.symbolic(ee.positive(sp.expand(-on_axis.subs(x, 0) - u10 * (D - u6))))
needed = Check.exact(catching.substitute(u6 < D))
paper.record("e2-root", needed, correction=suffices, quote={"root": float(root)})

# %% [markdown]
# To make $E_2$ unique, the paper wants one curve to fall and the other to rise. We set its formula
# for their slopes beside implicit differentiation.

# %%
isoclines = [sp.numer(sp.cancel(model.substitute(g))) for g in (g1, g2)]
true = [E2.value(sp.idiff(g, x, y)) for g in isoclines]
printed = [E2.value(g.diff(y) / g.diff(x)) for g in (g1, g2)]

# %%
same, opposite = (Check.numeric(np.allclose(printed, sign * np.array(true))) for sign in (1, -1))
paper.record("e2-slopes", same, correction=opposite, quote={"printed": printed, "true": true})

# %%
single = Check.exact(found.complete, len(found.having(*"xyzw")) == 1, max(true) < 0)
paper.record("e2-unique", None, instead=single)

# %% [markdown]
# ### The proof of Theorem 4
#
# The paper's function is $V_0 = x + y + (z + w)/u_8$, and under (5.1) its rate is at most
# $x(1 - x)$. That would prove the theorem if solutions stayed in the region $x > 1$.

# %%
dV0 = model.rate_of(x + y + (z + w) / u8)
printed = x - x**2 - x * y - u5 * y - margin_51 * y * z - u10 / u8 * z - (u10 + u12) / u8 * w
leaving = f1.subs({x: 1, y: 0, z: 0})
rising = dV0.subs({x: sp.Rational(1, 2), y: 0, z: 0, w: 0})

# %%
stays = Check.symbolic(not ee.positive(-leaving))
mended = Check.symbolic(ee.compare(printed, dV0), extinction)
quote = {"leaving": leaving, "rising": rising}
paper.record("e0-global-proof", stays, correction=mended, quote=quote)

# %% [markdown]
# A remark after the proof calls that region the basin of $E_0$, the set of all starts that tend to
# it.

# %%
paper.record("e0-global-remark", ~extinction, correction=extinction)

# %% [markdown]
# ### Completing the square
#
# The proofs of Theorems 3 and 5 end by bounding each piece $-av_i^2 + pv_iv_j - bv_j^2$ above by
# $-(\sqrt a\,v_i - \sqrt b\,v_j)^2$. The bound less the piece is $(2\sqrt{ab} - p)\,v_iv_j$, so it
# fails when $v_i$ and $v_j$ differ in sign. No harm is done: the piece need only be negative, and
# $p^2 < 4ab$ gives that.
#
# ### The proof of Theorem 6
#
# We derive the remainder that is left beside the quadratic form, and compare it with the printed
# $T$. Dropping negative terms would be harmless, so we also ask how the difference grows with $x$.

# %%
rest = -(X + u4 * Y) * Z + u9 * m * W * (y * z - ys * zs) / w
dV2 = sum(rate_of_H(i, stars) for i in range(4))
exceeds = Check.symbolic(ee.compare(form + rest, dV2), ee.compare((rest - T).diff(x), zs - z))
paper.record("e2-derivative", ee.compare(T, rest), instead=exceeds, quote={"rest": rest})

# %% [markdown]
# ## Verdicts
#
# Two rows, Theorems 5 and 6, are marked vacuous. They are confirmed only because no parameters meet
# their hypotheses, and they show the stability of nothing.

# %%
paper.verdicts()

# %% [markdown]
# ## Exercises
#
# **1. How much food is enough?** Solve $R_4 = 0$ for the predators' gain $u_8$, and evaluate it at
# the $E_1$ of (6.1). Compare it with the [table of thresholds](#Every-threshold).
#
# *Solution.* $E_1$ does not depend on $u_8$, and $R_4$ is linear in it. The answer is the branch
# point in the table.

# %%
[least_gain] = sp.solve(R["R4"], u8)
round(E1.value(least_gain), 5)

# %% [markdown]
# **2. Is two the most?** The wedge of [two coexistence states](#Two-coexistence-states) ends in a
# cusp, a little to the left of the point where the branch turns backward. A cusp is where three
# equilibria meet. Find values with three $E_2$'s.
#
# *Solution.* Look between the two special points in the table under that map. The window is tiny,
# but exact algebra has no trouble with it, and two of the three are stable.

# %%
paper.named(ee.equilibria(twofold.with_parameters(u4=3.32, u8=3.5237)))

# %% [markdown]
# **3. A simpler Theorem 5.** Show that if $u_{10} > \max(u_8, u_9)$, a locally stable $E_1$ attracts
# every start that has prey.
#
# *Solution.* There are four steps, and the cells check the formula behind each.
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
growth = (1 - (1 - k) * u2 - x - (1 + (1 - k) * u1) * y - z) * x
growth += ((rho - k) * (u3 + u5) - k * u4 * z) * y
divergence = ((f1 / (x * y)).diff(x) + (f2 / (x * y)).diff(y)).subs(prey_only)

# %%
total = ee.compare(f1 + f2, x * (1 - x - y) - u5 * y - (x + u4 * y) * z)
decay = ee.compare(f3 + f4, B * z - (u10 + u12) * w)
facts = total, decay, ee.compare(f1 + k * f2, growth), ee.positive(-divergence)
Check.symbolic("The formulas behind the four steps.", *facts)

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run khalaf -p u2 0.3 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 301))
paper.figure("your-run", run.plot(), f"The run with {ee.rounded(yours.parameters)}.")
paper.named(paper.keep("your-equilibria", ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold the paper's figures and our main examples.

# %%
ee.explore(yours)
