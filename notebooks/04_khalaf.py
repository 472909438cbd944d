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
# K. Q. Khalaf, A. A. Majeed and R. K. Naji, *The Dynamics of an SIS Epidemic Disease with Contact and
# External Source*.
#
# **Findings**
#
# 1. The published equilibrium $(0.41, 0.4, 0.18, 0.06)$ regenerates, but **only in another order**: it
#    is $(x, z, w, y)$, largest first. As $(x, y, z, w)$ it is $(0.408, 0.068, 0.406, 0.187)$.
# 2. Figure 2 is alike. Its 0.79 is the healthy predator, which thrives where the paper has it die out.
# 3. The local stability results hold. The condition for $E_1$ to exist is reversed, and the bound of
#    Theorem 1 fails; we prove both replacements.
# 4. Once $u_2 \ge 1 + u_3/u_5$ everything dies out, from every start. The other two global theorems
#    rest on conditions that cannot be met.
# 5. The model is richer than reported: it can have two coexistence equilibria, and limit cycles.
#
# Our copy of the paper is machine-extracted text without images. Formulas are as printed in that copy,
# and figures are rebuilt from their captions. Each boxed verdict below is computed by the cell above it.

# %%
import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi import Check, Table, rounded
from ecoepi.views import plots

paper = ee.Paper("khalaf")
model = ee.load("khalaf")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last section,
# [Your turn](#Your-turn). The verdicts always use the paper's own values.

# %% tags=["parameters"]
u1 = 0.5
u2 = 0.1
u3 = 0.1
u4 = 0.5
u5 = 0.5
u6 = 0.3
u7 = 0.2
u8 = 0.5
u9 = 0.5
u10 = 0.1
u11 = 0.3
u12 = 0.2
m = 0.6
x_0 = 0.5
y_0 = 0.4
z_0 = 0.8
w_0 = 0.9
t_end = 150

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
x, y, z, w = states = model.system.states
u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, m = model.system.parameters

# %% [markdown]
# ## The biology
#
# A disease passes among prey and among their predators. Nobody becomes immune: those who recover can
# fall ill again, which makes it an *SIS* disease. It spreads in three ways: by contact within a species,
# from the environment, and from infected prey to the predators that feed on them. Only healthy prey
# breed, and only healthy predators hunt.
#
# Because the environment always infects, there is no disease-free state to invade, and so no
# reproduction number. The questions are instead whether the prey can bear the disease, and whether
# enough of them are left to feed the predators.

# %%
boxes = {"x": (0, 2), "y": (4, 2), "z": (0, 0), "w": (4, 0)}
flows = [
    ((-2.6, 2), "x", "$x(1-x-y)$", "birth or death"),
    ("x", "y", "$u_1xy+u_2x$", "infection"),
    ("y", "x", "$u_3y$", "recovery"),
    ("y", (6.4, 2), "$u_5y$", "birth or death"),
    ("x", "z", "$u_8xz$", "predation"),
    ("y", "z", "$(1-m)u_9yz$", "predation"),
    ("y", "w", "$mu_9yz$", "predation"),
    ("z", "w", "$u_6zw+u_7z$", "infection"),
    ("w", "z", "$u_{11}w$", "recovery"),
    ("z", (-2.6, 0), "$u_{10}z$", "birth or death"),
    ("w", (6.4, 0), "$(u_{10}+u_{12})w$", "birth or death"),
]
caption = "The flows of system (2). Predation arrows show what predators gain; the prey lose xz and u4 yz."
paper.figure("flows", plots.flow_diagram(model, boxes, flows), caption)

# %% [markdown]
# ## The model
#
# This is the paper's system (2), with its parameter set (6.1).

# %%
model

# %% [markdown]
# ### Scaling
#
# System (1) is in natural units, with prey $S, I$ and predators $P_1, P_2$. Its predator equations are
# printed with the prey's contact rate $\lambda_1$, where the text gives predators their own,
# $\lambda_2$. We follow the text.

# %%
S, I, P1, P2, r, K, c1, c2, e1, e2 = sp.symbols("S I P1 P2 r K c1 c2 e1 e2")
lambda1, lambda2, theta1, theta2, alpha, beta = sp.symbols("lambda1:3 theta1:3 alpha beta")
gamma1, gamma2, gamma3 = sp.symbols("gamma1:4")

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
units = {S: K, I: K, P1: r / c1, P2: r / c1}
change = {old: unit * new for (old, unit), new in zip(units.items(), states, strict=True)}
scaled = sp.Matrix(
    [f.subs(change) / (r * unit) for f, unit in zip(natural, units.values(), strict=True)]
)

listed = {
    u1: lambda1 * K / r,
    u2: theta1 / r,
    u3: alpha / r,
    u4: c2 / c1,
    u5: gamma1 / r,
    u6: gamma2 / c1,
}
listed |= {
    u7: theta2 / r,
    u8: e1 * c1 * K / r,
    u9: e2 * c2 * K / r,
    u10: gamma2 / r,
    u11: beta / r,
    u12: gamma3 / r,
}
contact = ee.compare(listed[u6], sp.expand(scaled[3]).coeff(z * w), "u6")
contact

# %%
mended = ee.compare(model.rhs.subs(listed | {u6: lambda2 / c1}), scaled)
right = "With u6 = lambda2/c1 (lambda1/c1 if (1) is taken literally), (1) scales exactly to (2)."
paper.record("scaling", contact, correction=Check.symbolic(right, mended))

# %% [markdown]
# ### Boundedness
#
# Theorem 1 adds up the four populations and finds $\dot M \le 1 - nM$. But predation adds
# $(u_8 - 1)xz + (u_9 - u_4)yz$ to $\dot M$, and nothing makes that negative. An equilibrium is a
# solution, so one equilibrium above the bound settles the matter.

# %%
greedy = model.with_preset("Above the bound of Theorem 1")
[crowded] = ee.equilibria(greedy).having("x", "y", "z", "w")
limit = 1 / greedy.substitute(sp.Min(1, u5, u10))
total = crowded.value(x + y + z + w)
printed = Check.exact(
    f"With u6 = 3, u8 = 50 and the rest as in (6.1), the {crowded.stability} equilibrium has x + y + z + w = {total:.4g}, while 1/n = {limit}.",
    crowded.value(x + y + z + w - limit) <= 0,
)
printed

# %% [markdown]
# The cure is to count a predator by the prey it cost. Let $V = x + y + c\,(z + w)$ with
# $c = \min(1/u_8,\ u_4/u_9)$, and let $n = \min(u_5, u_{10})$. Then
#
# $$\frac{(1+n)^2}{4} - \dot V - nV = \Big(x - \frac{1+n}{2}\Big)^2 + xy + (1 - cu_8)\,xz + (u_4 - cu_9)\,yz + (u_5 - n)\,y + c\,(u_{10} - n)(z + w) + cu_{12}w .$$
#
# No term on the right is negative, so $V$ ends at or below $(1+n)^2/(4n)$. That uses $x, y, z, w \ge 0$,
# which holds because no rate is negative where its own state is zero.


# %%
c, n = sp.symbols("c n")
V = x + y + c * (z + w)
slack = (x - (1 + n) / 2) ** 2 + x * y + (1 - c * u8) * x * z + (u4 - c * u9) * y * z
slack += (u5 - n) * y + c * (u10 - n) * (z + w) + c * u12 * w
instead = Check.symbolic(
    "With c = min(1/u8, u4/u9) and n = min(u5, u10), limsup of x + y + c (z + w) is at most (1 + n)^2/(4n). So solutions are bounded.",
    ee.compare((1 + n) ** 2 / 4 - model.rate_of(V) - n * V, slack),
    ee.positive(*(f.subs(state, 0) for state, f in zip(states, model.rhs, strict=True))),
)
paper.record("bound", printed, instead=instead)

# %% [markdown]
# ## Equilibria
#
# At (6.1) exact algebra finds three: extinction $E_0$, prey without predators $E_1$, and coexistence $E_2$.

# %%
found = ee.equilibria(model)
E0, E1, E2 = found
paper.keep("equilibria", found)

# %% [markdown]
# ### Prey without predators
#
# Put $z = w = 0$. The first equation gives $y$, which is (3.1). The second then leaves a quadratic
# $Q(x) = 0$, which is (3.2).

# %%
f1, f2, f3, f4 = model.rhs
prey_only = {z: 0, w: 0}
[y_of_x] = sp.solve(f1.subs(prey_only), y)
Q = sp.collect(sp.cancel(f2.subs(prey_only).subs(y, y_of_x) * (u3 - (1 + u1) * x) / x), x)

e1_formula = ee.compare(
    {
        "y": (1 - (x + u2)) / (1 + u1 - u3 / x),
        "Q": u1 * x**2 - (u1 + u2 + u3 + u5) * x + u3 + u5 - u2 * u5,
    },
    {"y": y_of_x, "Q": Q},
)
e1_formula

# %%
paper.record("e1-formula", e1_formula)

# %% [markdown]
# Which root is feasible? The second equation says $y = u_2 x/(u_3 + u_5 - u_1 x)$, so $y > 0$ needs $x$
# between $0$ and $x_c = (u_3 + u_5)/u_1$. Now $Q(x_c)$ is always negative, and $Q$ opens upwards. So
# just one root lies below $x_c$, and it is positive exactly when $Q(0) = u_3 + u_5 - u_2u_5$ is.
# The printed (3.3) asks for the opposite sign.

# %%
x_c = (u3 + u5) / u1
condition = model.substitute(u3 + u5 < u2 * u5)
paper.record(
    "e1-exists",
    Check.exact(
        f"At (6.1), E1 exists ({rounded(E1.state)}) though (3.3) fails.",
        bool(condition) == (E1.present == ("x", "y")),
    ),
    instead=Check.symbolic(
        "E1 exists, and is unique, exactly when u2 u5 < u3 + u5; its x is the smaller root of (3.2).",
        ee.positive(-Q.subs(x, x_c)),
        ee.compare(Q.subs(x, 0), u3 + u5 - u2 * u5),
    ),
)

# %%
b = u1 + u2 + u3 + u5
x_hat = (b - sp.sqrt(b**2 - 4 * u1 * (u3 + u5 - u2 * u5))) / (2 * u1)
at_E1 = {x: x_hat, y: u2 * x_hat / (u3 + u5 - u1 * x_hat), z: 0, w: 0}

# %% [markdown]
# ### Coexistence
#
# For given $x$ and $y$, the two predator equations have one solution other than $z = w = 0$. The paper
# writes it with two abbreviations, $A$ and $B$.

# %%
D = u10 + u11 + u12
A = D * (u8 * x + u9 * (1 - m) * y - (u7 + u10)) + u11 * (u7 + m * u9 * y)
B = u8 * x + u9 * y - u10
[w_of_z] = sp.solve(f3 + f4, w)
[z_of_xy] = sp.solve(sp.cancel(f4.subs(w, w_of_z) / z), z)

e2_formula = ee.compare(
    {"z": A / (u6 * B), "w": A / (u6 * (u10 + u12))},
    {"z": z_of_xy, "w": sp.factor(w_of_z.subs(z, z_of_xy))},
)
e2_formula

# %%
paper.record("e2-formula", e2_formula)

# %% [markdown]
# That leaves two curves in the $(x, y)$ plane. The paper's (3.15) and (3.16) ask that one falls and the
# other rises throughout, so that they cross once; and it states outright that there are at most three
# equilibria. But the curves can cross twice.
# Predators remove infected prey, and so can improve their own food supply: they may persist when
# common, yet fail to invade when rare. Here is such a case, with four equilibria of which two are stable.

# %%
twofold = model.with_preset("Two coexistence equilibria")
four = ee.equilibria(twofold)
four

# %%
inside = four.having("x", "y", "z", "w")
met = bool(twofold.substitute(u6 < D)) and all(e.value(B - u9 * m * y - u7) > 0 for e in inside)
paper.record(
    "e2-exists",
    Check.exact(
        f"With {rounded(twofold.parameters)} there are {len(four)} equilibria, {len(inside)} of them positive. Both meet (3.14) and (3.17).",
        len(four) <= 3,
    ),
    instead=Check.exact(
        "E0 and E1 are unique, but E2 need not be: a stable E2 can stand beside a stable E1, with an unstable one between them. At (6.1) there is just one E2.",
        met,
        sorted(e.stability for e in inside) == ["stable", "unstable"],
        four.having("x", "y")[0].stability == "stable",
        found.complete and len(found.having("x", "y", "z", "w")) == 1,
    ),
)

# %% [markdown]
# ## Stability
#
# ### The Jacobian

# %%
J = model.jacobian
J

# %%
printed_J = sp.Matrix(
    [
        [1 - (u2 + 2 * x + (1 + u1) * y + z), u3 - (1 + u1) * x, -x, 0],
        [u2 + u1 * y, u1 * x - (u4 * z + u3 + u5), -u4 * y, 0],
        [u8 * z, u9 * (1 - m) * z, u8 * x + u9 * (1 - m) * y - (u6 * w + u7 + u10), u11 - u6 * z],
        [0, u9 * m * z, u7 + u9 * m * y + u6 * w, u6 * z - D],
    ]
)
paper.record("jacobian", ee.compare(printed_J, J))

# %% [markdown]
# ### Stability of extinction
#
# Without predators the Jacobian is block triangular: a prey block and a predator block, each
# $2 \times 2$. Such a block is stable when its trace is negative and its determinant positive. So four
# quantities must be positive. At $E_0$ we write $u_2 = 1 + u_3/u_5 + \epsilon$, and they plainly are
# whenever $\epsilon > 0$.

# %%
prey_block, predator_block = J[:2, :2].subs(prey_only), J[2:, 2:].subs(prey_only)
R = {
    "R1": -prey_block.trace(),
    "R2": prey_block.det(),
    "R3": -predator_block.trace(),
    "R4": predator_block.det(),
}

epsilon = sp.Symbol("epsilon")
at_E0 = {
    name: sp.expand(value.subs({x: 0, y: 0, u2: 1 + u3 / u5 + epsilon}))
    for name, value in R.items()
}
Table.of(at_E0)

# %%
reason = (
    "With u2 = 1 + u3/u5 + epsilon, each block has a negative trace and a positive determinant."
)
paper.record("e0-local", Check.symbolic(reason, ee.positive(*at_E0.values())))

# %% [markdown]
# ### Stability without predators
#
# At $E_1$ the same four quantities are the paper's $R_1$ to $R_4$.

# %%
death = u7 * (u10 + u12) + u10 * D
infected_food = u9 * y * ((1 - m) * (u10 + u12) + u11)
printed_R = {
    "R1": u2 + u3 + u5 + 2 * x + (1 + u1) * y - (1 + u1 * x),
    "R2": (u1 + u2 + 2 * (u3 + u5)) * x
    + (u3 + u5 * (1 + u1)) * y
    + u2 * u5
    - (u3 + u5 + 2 * u1 * x**2),
    "R3": u7 + 2 * u10 + u11 + u12 - (u8 * x + u9 * (1 - m) * y),
    "R4": death - (u8 * D * x + infected_food),
}
coefficients = ee.compare(printed_R, R)
coefficients

# %% [markdown]
# Condition (4.7) is three inequalities. Rearranged, they say $R_2 > 0$, $R_3 > 0$ and $R_4 > 0$.
# It is silent on $R_1$, and rightly: the equilibrium equations turn $R_1$ into
# $x + u_3y/x + u_2x/y$.

# %%
margins = {
    "R2": 2
    * u1
    * (
        ((u1 + u2 + 2 * (u3 + u5)) * x + (u5 * (1 + u1) + u3) * y + u5 * (u2 - 1) - u3) / (2 * u1)
        - x**2
    ),
    "R3": u8 * ((u7 + 2 * u10 + u11 + u12 - u9 * (1 - m) * y) / u8 - x),
    "R4": u8 * D * ((death - infected_food) / (u8 * D) - x),
}
paper.record(
    "e1-local",
    Check.symbolic(
        "R1 to R4 are as printed; (4.7) says that R2, R3 and R4 are positive; and R1 is positive at E1.",
        coefficients,
        ee.compare(margins, {name: R[name] for name in margins}),
        ee.compare(R["R1"] + (f1 / x + f2 / y).subs(prey_only), x + u3 * y / x + u2 * x / y),
    ),
)

# %% [markdown]
# ### Stability of coexistence
#
# Theorem 3 uses the squared distance from $E_2$. Along the linearised flow, half of it changes at the
# rate $-\sum_i p_{ii}v_i^2 + \sum_{i<j} p_{ij}v_iv_j$, where $v$ is the displacement,
# $p_{ii} = -J_{ii}$ and $p_{ij} = J_{ij} + J_{ji}$.
#
# Share each $p_{ii}$ equally among the cross terms in which $v_i$ appears: two for $x$ and $w$, three
# for $y$ and $z$. Each of the five pieces $a v_i^2 - p_{ij}v_iv_j + b v_j^2$ is positive when
# $p_{ij}^2 < 4ab$. The table sets the printed constant beside the one that this needs.

# %%
v, shares = sp.Matrix(sp.symbols("v1:5")), [2, 3, 3, 2]
p = J + J.T - 3 * sp.diag(*J.diagonal())
two_thirds = sp.Rational(2, 3)
theorem3 = {
    "(4.8)": (0, 1, two_thirds),
    "(4.9)": (0, 2, two_thirds),
    "(4.10)": (1, 2, two_thirds / 3),
    "(4.11)": (1, 3, two_thirds),
    "(4.12)": (2, 3, two_thirds),
}

rows = [
    {
        "condition": name,
        "printed constant": constant,
        "needed": sp.Rational(4, shares[i] * shares[j]),
        "holds at (6.1)": E2.value(constant * p[i, i] * p[j, j] - p[i, j] ** 2) > 0,
    }
    for name, (i, j, constant) in theorem3.items()
]
Table(rows)

# %% [markdown]
# No printed constant is too large. The argument also needs $p_{ii} > 0$, and the equilibrium equations
# give that: $p_{ii} + f_i/x_i$ is positive everywhere, and $f_i = 0$ at $E_2$.

# %%
pieces = sum(
    p[i, i] * v[i] ** 2 / shares[i] - p[i, j] * v[i] * v[j] + p[j, j] * v[j] ** 2 / shares[j]
    for i, j, _ in theorem3.values()
)
paper.record(
    "e2-local",
    Check.symbolic(
        "Each p_ii is positive at E2, and the conditions make the derivative of the squared distance a sum of five negative definite forms.",
        ee.compare(v.dot(J * v), -pieces),
        ee.positive(*(p[i, i] + model.rhs[i] / states[i] for i in range(4))),
        *(row["printed constant"] <= row["needed"] for row in rows),
    ),
)

# %% [markdown]
# So the conditions suffice. They are far from necessary: the last column shows that the paper's own
# example misses some. The test that is both necessary and sufficient is Routh and Hurwitz's.

# %%
hurwitz = {
    name: E2.value(value)
    for name, value in ee.routh_hurwitz(model.substitute(J)).conditions.items()
}
missed = [row["condition"] for row in rows if not row["holds at (6.1)"]]
paper.record(
    "e2-necessary",
    Check.exact(f"At (6.1), E2 is {E2.stability} though {' and '.join(missed)} fail.", not missed),
    instead=Check.exact(
        f"The conditions are only sufficient. At (6.1) it is the Routh-Hurwitz conditions that hold: {rounded(hurwitz, 3)}, all positive.",
        min(hurwitz.values()) > 0,
    ),
)

# %% [markdown]
# ### Global stability of extinction
#
# Theorem 4 shows that a weighted total falls while $x > 1$, and concludes that $x > 1$ is the basin of
# $E_0$. But every solution leaves that region, so the argument says nothing of where it ends.
#
# Better weights prove much more. An infected prey recovers, and so can breed again, with probability
# $\rho = u_3/(u_3 + u_5)$. Take $L = x + \rho y + c\,(z + w)$ with $c = \min(1/u_8,\ \rho u_4/u_9)$. Then
#
# $$-\dot L = x^2 + \frac{u_2u_5 - u_3 - u_5}{u_3 + u_5}\,x + \big(1 + (1-\rho)u_1\big)xy + (1 - cu_8)\,xz + (\rho u_4 - cu_9)\,yz + cu_{10}z + c\,(u_{10} + u_{12})\,w .$$
#
# If $u_2 \ge 1 + u_3/u_5$, no term is negative, and all vanish only where $x = z = w = 0$. There
# $\dot x = u_3y$, so the only solution that stays is $E_0$. By LaSalle's principle every solution tends to it.

# %%
rho = u3 / (u3 + u5)
fall = (
    x**2 + (u2 * u5 - u3 - u5) / (u3 + u5) * x + (1 + (1 - rho) * u1) * x * y + (1 - c * u8) * x * z
)
fall += (rho * u4 - c * u9) * y * z + c * u10 * z + c * (u10 + u12) * w
extinction = Check.symbolic(
    "If u2 >= 1 + u3/u5, E0 attracts every non-negative start. Neither (5.1) nor x > 1 is needed.",
    ee.compare(-model.rate_of(x + rho * y + c * (z + w)), fall),
    ee.positive(rho, 1 - rho),
)
basin = "Starts with x > 1 do tend to E0, but they are not its basin: so do (1/2, 0, 0, 0) and all others."
paper.record("e0-global", Check.symbolic(basin, not extinction), instead=extinction)

# %% [markdown]
# ### Global stability without predators
#
# Theorem 5 needs condition (5.2), $q_{12}^2 < 4q_{11}q_{22}$, at every point that a solution visits.
# But $q_{12}^2$ grows like $1/y^2$ as $y \to 0$, and $q_{11}q_{22}$ only like $1/y$. So (5.2) fails
# near $y = 0$ whatever the parameters, and the proof never covers the whole orthant.

# %%
xs, ys, zs, ws = sp.symbols("x^* y^* z^* w^*")
q11, q12, q22 = 1 + u3 * ys / (x * xs), -1 + u3 / x + u2 / y, u2 * xs / (y * ys)
edge = sp.cancel(y**2 * (4 * q11 * q22 - q12**2)).subs(y, 0)
argument = Check.symbolic(
    f"(5.2) fails near y = 0 for all parameters: y^2 (4 q11 q22 - q12^2) tends to {edge}.",
    not ee.positive(-edge),
)
argument

# %% [markdown]
# The conclusion may still follow from (5.1) and (5.3) alone. A coexistence equilibrium would contradict
# it, so we search for one. Solving for $E_2$ is slow, so we turn the problem round: choose the equilibrium
# and nine parameters, and solve for the other four, which enter linearly. Every sample then has an
# exact $E_2$, and we ask whether any with (5.1) also meets (5.3).

# %%
[solved] = sp.solve(model.rhs, [u2, u5, u10, u12], dict=True)
feasible = [value > 0 for value in solved.values()]
ranges = dict.fromkeys([u1, u3, u4, u6, u7, u8, u9, u11], (0.01, 100))
ranges |= dict.fromkeys(states, (0.01, 1)) | {m: (0.01, 0.99)}

condition_53 = (x + u4 * y < u10 / u8).xreplace(at_E1).xreplace(solved)
search = ee.counterexample([*feasible, u4 > u9 / u8], ~condition_53, ranges, samples=1_000_000)
paper.record("e1-global", search, argument=argument)

# %% [markdown]
# The search looked for rival equilibria, not for rival cycles, and found none. The statement stays open.
#
# ### Global stability of coexistence
#
# Theorem 6 needs (5.9): $R_1z + R_2 < \mu_1 + \dots + \mu_4$, with a new $R_1$ and $R_2$ that are positive.
# Each $\mu$ is a square that vanishes at $E_2$. So (5.9) fails at and around the very point that it is
# meant to prove attracting, and no parameter set meets the theorem's hypotheses.

# %%
p11, p22, p33, p44 = q11, q22, u11 * ws / (z * zs), zs * (u7 + u9 * m * ys) / (w * ws)
parts = [
    sp.sqrt(p11 / 2) * (x - xs),
    sp.sqrt(p22 / 2) * (y - ys),
    sp.sqrt(p33 / 3) * (z - zs),
    sp.sqrt(p44) * (w - ws),
]
squares = sum((parts[i] - parts[j]) ** 2 for i, j in [(0, 1), (0, 2), (1, 2), (2, 3)])
at_E2 = {xs: x, ys: y, zs: z, ws: w}
room = (squares - (xs + u4 * ys) * z - u9 * m * ys * zs * ws / w).subs(at_E2)
argument = Check.symbolic(
    f"(5.9) fails at E2 for all parameters: its right side less its left is {room}.",
    not ee.positive(-room),
)

others = [q12**2 < p11 * p22, 3 * u8**2 < 2 * p11 * p33, 3 * (u9 * (1 - m)) ** 2 < 2 * p22 * p33]
others = [
    condition.subs(at_E2).xreplace(solved)
    for condition in [*others, 3 * (u11 / z + u7 / w) ** 2 < 4 * p33 * p44, m < u4 / u9]
]
E1_repels = (R["R4"] < 0).xreplace(at_E1).xreplace(solved)
vacuous = ee.counterexample(
    [*feasible, *others, room.xreplace(solved) > 0], E1_repels, ranges, samples=100_000
)
vacuous

# %% [markdown]
# Could (5.9) simply be dropped, and the other conditions asked only at $E_2$? No. A search finds a stable
# $E_2$ that meets them while $E_1$ is stable too.

# %%
ranges = dict.fromkeys([u1, u3, u6, u8, u9], (0.1, 10)) | dict.fromkeys([z, w], (0.003, 0.1))
ranges |= {
    u4: (3, 300),
    u7: (0.0001, 0.1),
    u11: (0.001, 0.2),
    m: (0.25, 0.99),
    x: (0.1, 1),
    y: (0.01, 0.5),
}
not_a_saddle = J.det(method="berkowitz").xreplace(solved) > 0
witness = ee.counterexample(
    [*feasible, *others, not_a_saddle], E1_repels, ranges, samples=300_000
).witness
rival = model.with_parameters(
    {u.name: solved.get(u, u).subs(witness) for u in model.system.parameters}
)
stable = [e for e in ee.equilibria(rival) if e.stability == "stable"]

point = {state.name: witness[state.name] for state in states}
without = Check.exact(
    f"Without (5.9) the statement is false. With {rounded(rival.parameters)}, the stable E2 ({rounded(point)}) meets (5.4) to (5.8), and E1 is stable too.",
    any(dict(e.exact) == point for e in stable),
    any(e.present == ("x", "y") for e in stable),
)
paper.record("e2-global", vacuous, argument=argument, instead=without)

# %% [markdown]
# ## The paper's figures
#
# The paper gives no time spans, so those are ours. It gives starts for Figure 1 only; for the others we
# assume the second of them.
#
# ### Figure 1 and the published equilibrium

# %%
published = model.with_parameters(paper.printed["parameters"])
starts = [dict(zip("xyzw", start, strict=True)) for start in paper.printed["figure1"]["starts"]]
runs = [ee.simulate(published.with_initial(start), np.linspace(0, 60, 241)) for start in starts]

axes = plots.panels(2, 2, height=2.5)
for ax, letter, name, number in zip(
    axes, "abcd", "xyzw", paper.printed["figure1"]["limit"], strict=True
):
    for index, (run, start) in enumerate(zip(runs, starts, strict=True)):
        ax.plot(
            run.t,
            run[name],
            label=f"from {rounded(list(start.values()))}",
            **plots.line_style(index),
        )
    ax.axhline(
        float(number), color="black", linewidth=0.8, label="published limit, read as (x, y, z, w)"
    )
    ax.set(xlabel="time", ylabel=plots.label(model, name), ylim=(0, None))
    ax.set_title(f"({letter})", loc="left")
plots.shared_legend(axes, 3)
caption = "Figure 1 rebuilt, at (6.1). All four starts reach one equilibrium, but only x ends on the black line of the published value."
paper.figure("figure-1", axes, caption)

# %%
[E2] = ee.equilibria(published).having("x", "y", "z", "w")
ends = [ee.simulate(published.with_initial(start), 200).final for start in starts]
gaps = [abs(end[name] - E2.state[name]) for end in ends for name in "xyzw"]
paper.record(
    "fig1",
    Check.numeric(f"By t = 200 all four are within 1e-8 of {rounded(E2.state)}.", max(gaps) < 1e-8),
)

# %% [markdown]
# Now the number itself. Read as $(x, y, z, w)$, the printed point is not near an equilibrium. Sort our
# components from largest to smallest, and all four agree to within 0.01.


# %%
def both_orders(numbers: list, state: dict) -> Table:
    """Published numbers beside ours, in the model's order and largest first."""
    largest = sorted(state, key=state.get, reverse=True)
    rows = [
        {
            "published": number,
            "as (x, y, z, w)": {plain: state[plain]},
            "largest first": {ranked: state[ranked]},
        }
        for number, plain, ranked in zip(numbers, state, largest, strict=True)
    ]
    return Table(rows)


numbers = paper.printed["figure1"]["limit"]
both_orders(numbers, E2.state)


# %%
def in_order(names: str, state: dict) -> list[float]:
    return [state[name] for name in names]


residual = max(abs(published.substitute(model.rhs, dict(zip("xyzw", numbers, strict=True)))))
paper.record(
    "e2-value",
    paper.agrees(
        "E2 as (x, y, z, w)",
        numbers,
        in_order("xyzw", E2.state),
        f"the largest rate at the printed point is {residual:.2g}",
    ),
    correction=paper.agrees(
        "E2 as (x, z, w, y)", numbers, in_order("xzwy", E2.state), "largest first"
    ),
)

# %% [markdown]
# ### Figure 2
#
# With little infection from outside, $u_2 = u_7 = 0.001$, the paper reports that predators die out. That
# would be odd, since less disease means more and healthier prey. The run shows the reverse.

# %%
clean = published.with_parameters(paper.printed["figure2"]["parameters"])
ax = ee.simulate(clean, np.linspace(0, 150, 451)).plot()
caption = "Figure 2 rebuilt, with u2 = u7 = 0.001. The curve that ends near 0.79 is the healthy predator z; the two that end near zero are the infected classes."
paper.figure("figure-2", ax, caption)

# %%
_, prey_alone, together = ee.equilibria(clean)
numbers = paper.printed["figure2"]["limit"]
end = ee.simulate(clean, 1000).final
both_orders(numbers, end)

# %%
paper.agrees(
    "Figure 2's E1 as (x, y, z, w)",
    numbers,
    prey_alone.state.values(),
    "the true E1, which is unstable",
)
paper.record(
    "fig2",
    paper.agrees("Figure 2's limit as (x, y, z, w)", numbers, in_order("xyzw", end)),
    instead=Check.numeric(
        f"Predators thrive: the run tends to the stable E2 ({rounded(together.state)}). The printed numbers are its (z, x, w, y), largest first. The true E1 ({rounded(prey_alone.state)}) is unstable.",
        paper.agrees(
            "Figure 2's limit as (z, x, w, y)", numbers, in_order("zxwy", end), "largest first"
        ),
        np.allclose(in_order("xyzw", end), in_order("xyzw", together.state), rtol=1e-6),
        (prey_alone.stability, together.stability) == ("unstable", "stable"),
    ),
)

# %% [markdown]
# The same goes for the whole range that the paper gives. $Q(4/5)$ is linear in $u_2$ and positive at both
# ends of the range, and $4/5 < x_c$, so $E_1$ has $x > 4/5$. Since $R_4$ falls with $x$ and $y$ and rises
# with $u_7$, one corner bounds it throughout.

# %%
u2_range, u7_range = (paper.printed["figure2"][name] for name in ("u2", "u7"))
least_x = sp.Rational(4, 5)
greatest_R4 = published.with_parameters(u7=u7_range[1]).substitute(R["R4"], {"x": least_x, "y": 0})
invades = Check.exact(
    f"Over that whole range E1 has x > 4/5, so R4 <= {float(greatest_R4):.4g} < 0: rare predators always increase.",
    *(published.with_parameters(u2=value).substitute(Q.subs(x, least_x)) > 0 for value in u2_range),
    least_x < published.substitute(x_c),
    greatest_R4 < 0,
)
paper.record(
    "fig2-range",
    Check.exact("E1 is unstable at every point of the range.", not invades),
    instead=invades,
)

# %% [markdown]
# ### Figure 3
#
# Strong infection from outside kills everything, for $1.2 \le u_2 < 34.94$. The lower end is exactly our
# threshold $1 + u_3/u_5$. There the decline is slow, like $1/t$. The upper end is not special: the proof
# above covers every larger value.

# %%
low, high = paper.printed["figure3"]["u2"]
axes = plots.panels(1, 3, height=2.8, sharey=True)
for ax, value in zip(axes, (low, high, 100), strict=True):
    ee.simulate(published.with_parameters(u2=value), np.linspace(0, 30, 301)).plot(ax)
    ax.set_title(f"u2 = {value}")
plots.shared_legend(axes)
paper.figure(
    "figure-3",
    axes,
    "Figure 3 rebuilt at both ends of the published range, and beyond it. All four populations die out in each.",
)

# %%
threshold = published.substitute(1 + u3 / u5)
paper.agrees("Least u2 for extinction", [low], [threshold])
reason = f"E0 attracts every start for all u2 >= {threshold}. Nothing happens at {high}."
paper.record("fig3", Check.symbolic(reason, extinction, sp.Rational(str(low)) >= threshold))

# %% [markdown]
# ## What the paper missed
#
# ### Every threshold
#
# The paper varies one parameter at a time and judges by eye. Continuation does the same job
# exhaustively. First $u_2$: as outside infection grows, the predators go first, and the prey follow.

# %%
diagram = ee.bifurcations(model, "u2", (0.01, 1.5))
caption = "All equilibria against u2, the rest as in (6.1). Predators are lost at u2 = 0.511 and prey at 1.2; at each branch point stability passes to the poorer community."
paper.figure("bifurcations", diagram.plot(), caption)

# %% [markdown]
# Now all 13, each from a hundredth to a hundred times its published value ($m$ stays between 0 and 1).
# Predators can invade $E_1$ when $R_4 < 0$, so $R_4$ should vanish at each threshold where they are lost.


# %%
def thresholds(name: str) -> dict:
    value = model.parameters[name]
    span = (0.001, 0.999) if name == "m" else (value / 100, value * 100)
    points = ee.bifurcations(model, name, span, seeds=2).points
    row = {"parameter": name, "published": value, "range searched": span}
    lost = [point.value for point in points if point.state["x"] > 0]
    vanishes = all(
        abs(model.with_parameters({name: at}).substitute(R["R4"].xreplace(at_E1))) < 1e-8
        for at in lost
    )
    found = "; ".join(f"{point.kind} point at {point.value:.6g}" for point in points)
    return row | {
        "thresholds": found or "none",
        "R4 = 0 where predators go": vanishes if lost else "",
    }


table = Table(map(thresholds, model.parameters))
paper.keep("thresholds", table)

# %% [markdown]
# Eight of the nine parameters that the paper calls harmless have no threshold in these ranges. The ninth
# does: contact infection $u_1$ leaves too few healthy prey to feed the predators.

# %%
catching = model.with_preset("Contact infection drives predators out")
starved = ee.equilibria(catching)
decisive = {
    row["parameter"]: row["thresholds"] for row in table.rows if row["thresholds"] != "none"
}
paper.record(
    "insensitive",
    Check.exact(
        "With u1 = 3 there is no positive equilibrium, and E1 is stable.",
        bool(starved.having("x", "y", "z", "w")) or starved[1].stability != "stable",
    ),
    instead=Check.numeric(
        f"Within a factor of 100 of (6.1), the thresholds are: {'. '.join(f'{k}: {v}' for k, v in decisive.items())}. The other parameters have none.",
        set(decisive) & set(paper.printed["section6"]["insensitive"]) == {"u1"},
    ),
)

# %% [markdown]
# The two outside infection rates can be mapped together. Each cell below is a simulation; the curves are
# $R_4 = 0$ and $u_2 = 1 + u_3/u_5$.

# %%
across, up = np.linspace(0.0125, 1.4875, 60), np.linspace(0.0125, 1.1875, 48)
outcomes = ee.sweep(model, {"u2": across[:, None], "u7": up[None, :]}, 3000, progress=False)
curves = {"R4 = 0": (R["R4"].xreplace(at_E1), x_hat > 0), "u2 = 1 + u3/u5": u2 - 1 - u3 / u5}
ax = outcomes.plot(thresholds=curves)
ax.plot(0.1, 0.2, "o", color="black", label="(6.1)")
ax.plot(0.001, 0.001, "*", color="black", markersize=14, clip_on=False, label="Figure 2")
plots.shared_legend(ax)
caption = "Who survives to t = 3000, against the outside infection of prey and of predators. The analytic thresholds follow the borders; Figure 2 lies deep inside coexistence."
paper.figure("regimes", ax, caption)

# %% [markdown]
# ### Cycles
#
# The paper concludes that there are no periodic dynamics. Near (6.1) we met no Hopf point either. Further
# off there are some. With the values below, no equilibrium is stable.

# %%
cycling = model.with_preset("A limit cycle")
restless = ee.equilibria(cycling)
Table([cycling.parameters])

# %%
onset = ee.bifurcations(cycling, "u6", (1, 8), seeds=3)
[hopf] = onset.points
left, right = plots.panels(1, 2)
onset.plot(left, state="z")
left.set_ylim(-0.02, 0.6)
ee.simulate(cycling, np.linspace(300, 360, 301)).plot(right)
plots.shared_legend([left, right])
caption = "Left: as contact infection of predators grows, E2 loses stability at a Hopf point and a cycle grows round it. Right: the cycle at u6 = 5."
paper.figure("cycle", [left, right], caption)

# %%
fate = ee.sweep(cycling, {}, 2000, progress=False).outcome.item()
paper.record(
    "no-cycles",
    Check.numeric(
        f"With {rounded(cycling.parameters)}, every equilibrium is unstable and the run keeps oscillating.",
        any(e.stability != "unstable" for e in restless) or "oscillating" not in fate,
    ),
    instead=Check.numeric(
        f"Stable limit cycles are born in a {hopf.criticality} Hopf bifurcation, there at u6 = {hopf.value:.6g} (first Lyapunov coefficient {hopf.lyapunov_coefficient:.3g}).",
        hopf.kind == "hopf" and hopf.lyapunov_coefficient < 0,
    ),
)

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run khalaf -p u2 0.3 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 301))
paper.figure("your-run", run.plot(), f"The run with {rounded(yours.parameters)}.")
paper.keep("your-equilibria", ee.equilibria(yours))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each figure and counterexample above.

# %%
ee.explore(yours)
