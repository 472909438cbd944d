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
# 1. The published equilibrium $(0.41, 0.4, 0.18, 0.06)$ regenerates, but **only in another order**:
#    it is $(x, z, w, y)$, largest first. As $(x, y, z, w)$ it is $(0.408, 0.068, 0.406, 0.187)$.
# 2. Figure 2 is alike. Its 0.79 is the healthy predator, which thrives where the paper has it die
#    out.
# 3. The local stability results hold. The condition for $E_1$ to exist is reversed, and solutions
#    are bounded, but not by the bound given; we prove both replacements.
# 4. Once $u_2 \ge 1 + u_3/u_5$ everything dies out, from every start. The other two global theorems
#    each rest on a condition that cannot hold everywhere, and cannot simply be dropped.
# 5. The model is richer than reported: it can have two coexistence equilibria, and limit cycles.
#
# Our copy of the paper is machine-extracted text without images. Formulas are as printed in that
# copy, and figures are rebuilt from their captions. Each boxed verdict below is computed by the
# cell above it.

# %%
import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi import Check, Table, rounded
from ecoepi.views import plots

paper = ee.Paper("khalaf")
model = ee.load("khalaf")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn). The verdicts always use the paper's own values.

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
# A disease passes among prey and among their predators. Nobody becomes immune: those who recover
# can fall ill again, which makes it an *SIS* disease. It spreads in three ways: by contact within a
# species, from the environment, and from infected prey to the predators that feed on them. Only
# healthy prey breed, and only healthy predators hunt.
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
caption = (
    "The flows of system (2). Predation arrows show what predators gain; the prey lose xz and "
    "u4 yz."
)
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
# System (1) is in natural units, with prey $S, I$ and predators $P_1, P_2$. Its predator equations
# are printed with the prey's contact rate $\lambda_1$, where the text gives predators their own,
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
# Theorem 1 says that solutions are bounded, and they are; what fails is the bound in its proof.
# That takes $M = x + y + z + w$ and $n = \min(1, u_5, u_{10})$, and finds $\dot M \le 1 - nM$. But
# predation adds $(u_8 - 1)xz + (u_9 - u_4)yz$ to $\dot M$, and nothing makes that negative:
# conversion rates below 1 do not limit $u_8 = e_1c_1K/r$. An equilibrium is a solution, so one
# equilibrium above $1/n$ settles the matter.

# %%
greedy = model.with_preset("Above the bound of Theorem 1")
[crowded] = ee.equilibria(greedy).having("x", "y", "z", "w")
limit = 1 / greedy.substitute(sp.Min(1, u5, u10))
total = crowded.value(x + y + z + w)
printed = Check.exact(
    f"With u6 = 3, u8 = 50 and the rest as in (6.1), the {crowded.stability} equilibrium has x "
    f"+ y + z + w = {total:.4g}, while 1/n = {limit}.",
    crowded.value(x + y + z + w - limit) <= 0,
)
printed

# %% [markdown]
# The cure is to count a predator by the prey it cost. Let $V = x + y + c\,(z + w)$ with
# $c = \min(1/u_8,\ u_4/u_9)$, and let $n = \min(u_5, u_{10})$. Then
#
# $$\frac{(1+n)^2}{4} - \dot V - nV = \Big(x - \frac{1+n}{2}\Big)^2 + xy + (1 - cu_8)\,xz + (u_4 - cu_9)\,yz + (u_5 - n)\,y + c\,(u_{10} - n)(z + w) + cu_{12}w .$$
#
# No term on the right is negative, so $\dot V \le (1+n)^2/4 - nV$, and in the limit $V$ is at most
# $(1+n)^2/(4n)$. That uses $x, y, z, w \ge 0$, which holds because no rate is negative where its
# own state is zero.


# %%
c, n = sp.symbols("c n")
V = x + y + c * (z + w)
slack = (x - (1 + n) / 2) ** 2 + x * y + (1 - c * u8) * x * z + (u4 - c * u9) * y * z
slack += (u5 - n) * y + c * (u10 - n) * (z + w) + c * u12 * w
instead = Check.symbolic(
    "With c = min(1/u8, u4/u9) and n = min(u5, u10), limsup of x + y + c (z + w) is at most "
    "(1 + n)^2/(4n). So solutions are bounded.",
    ee.compare((1 + n) ** 2 / 4 - model.rate_of(V) - n * V, slack),
    ee.positive(*(f.subs(state, 0) for state, f in zip(states, model.rhs, strict=True))),
)
paper.record("bound", printed, instead=instead)

# %% [markdown]
# ## Equilibria
#
# At (6.1) exact algebra finds three: extinction $E_0$, prey without predators $E_1$, and
# coexistence $E_2$.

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
# Which root is feasible? The second equation says $y = u_2 x/(u_3 + u_5 - u_1 x)$, so $y > 0$ needs
# $x$ between $0$ and $x_c = (u_3 + u_5)/u_1$. Now $Q(x_c)$ is always negative, and $Q$ opens
# upwards. So just one root lies below $x_c$, and it is positive exactly when
# $Q(0) = u_3 + u_5 - u_2u_5$ is. The printed (3.3) asks for the opposite sign.
#
# Reversing it is not quite enough, because (3.4) is not needed either. It asks for $x < 1 - u_2$,
# which is impossible at $u_2 = 1.1$, where $E_1$ still exists.

# %%
x_c = (u3 + u5) / u1
condition = model.substitute(u3 + u5 < u2 * u5)
[sickly] = ee.equilibria(model.with_preset("Prey alone, outside (3.4)")).having("x", "y")
paper.record(
    "e1-exists",
    Check.exact(
        f"At (6.1), E1 exists ({rounded(E1.state)}) though (3.3) fails.",
        bool(condition) == (E1.present == ("x", "y")),
    ),
    instead=Check.symbolic(
        "E1 exists, and is unique, exactly when u2 u5 < u3 + u5; its x is the smaller root of "
        "(3.2). (3.4) is not needed, and fails at u2 = 1.1.",
        ee.compare(
            f1.subs(prey_only).subs(y, u2 * x / (u3 + u5 - u1 * x)), x * Q / (u1 * (x_c - x))
        ),
        sickly.value(x - (1 - u2)) > 0,
        ee.positive(-Q.subs(x, x_c)),
        ee.compare(Q.subs(x, 0), u3 + u5 - u2 * u5),
    ),
)

# %% [markdown]
# We keep that root, $\hat x$, and its $\hat y$ for later.

# %%
b = u1 + u2 + u3 + u5
x_hat = (b - sp.sqrt(b**2 - 4 * u1 * (u3 + u5 - u2 * u5))) / (2 * u1)
at_E1 = {x: x_hat, y: u2 * x_hat / (u3 + u5 - u1 * x_hat), z: 0, w: 0}

# %% [markdown]
# ### Coexistence
#
# For given $x$ and $y$, the two predator equations have one solution other than $z = w = 0$. The
# paper writes it with two abbreviations, $A$ and $B$; we add $D$, the rate at which infected
# predators die or recover.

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
# Both are positive exactly when $A$ and $B$ are. Since $DB = A + (u_{10} + u_{12})(u_7 + mu_9y)$,
# it is enough that $A > 0$. The paper's (3.17) asks for more, $B > u_7 + mu_9y$, and its own
# example misses that.

# %%
margin_317 = u8 * x + u9 * (1 - m) * y - u7 - u10
paper.record(
    "e2-positive",
    Check.exact(
        "At (6.1), z and w are positive, yet u8 x + u9 (1 - m) y - u7 = "
        f"{E2.value(margin_317 + u10):.3g} is below u10 = 0.1.",
        E2.value(margin_317) > 0,
    ),
    instead=Check.symbolic(
        "z and w are positive exactly when A > 0. (3.17) is sufficient, but not necessary.",
        ee.compare(D * B, A + (u10 + u12) * (u7 + m * u9 * y)),
        ee.positive(sp.expand(A - D * margin_317)),
    ),
)

# %% [markdown]
# Putting this $z$ into the prey equations leaves two curves in the $(x, y)$ plane, $g_1 = 0$ and
# $g_2 = 0$. The quadratic (3.13) locates where the first meets the $x$-axis. (Our copy has
# $y \to \infty$ there; the coefficients, and the end of that section, show that $y \to 0$ is
# meant.)

# %%
g1, g2 = (f.subs(z, A / (u6 * B)) for f in (f1, f2))
on_axis = sp.Poly(sp.cancel((-u6 * B * g1 / x).subs(y, 0)), x)
derived_B = dict(zip(["B1", "B2", "B3"], on_axis.all_coeffs(), strict=True))
printed_B = {
    "B1": u6 * u8,
    "B2": u8 * (D + u2 * u6) - u6 * (u8 + u10),
    "B3": -(u7 * (u10 + u12) + u10 * (D - u6)),
}
quadratic = ee.compare(printed_B, derived_B)
quadratic

# %% [markdown]
# One term is missing from $B_3$. It is negative, so (3.14), $u_6 < D$, still makes $B_3 < 0 < B_1$,
# and the quadratic still has just one positive root.

# %%
completed = Check.symbolic(
    "B3 needs the further term -u2 u6 u10. (3.14) is still sufficient for a single positive root.",
    ee.compare(printed_B | {"B3": printed_B["B3"] - u2 * u6 * u10}, derived_B),
    ee.positive(derived_B["B1"], sp.expand(-derived_B["B3"] - u10 * (D - u6))),
)
paper.record("e2-quadratic", quadratic, correction=completed)

# %% [markdown]
# Conditions (3.15) and (3.16) ask that one curve falls and the other rises throughout. Where that
# is so, they do cross at most once. But the paper also states, with no condition, that there are at
# most three equilibria, and the curves can both fall and cross twice.
#
# Predators remove infected prey, and so can improve their own food supply: they may persist when
# common, yet fail to invade when rare. Here is such a case, with four equilibria of which two are
# stable.

# %%
twofold = model.with_preset("Two coexistence equilibria")
four = ee.equilibria(twofold)
four

# %%
inside = four.having("x", "y", "z", "w")
met = bool(twofold.substitute(u6 < D)) and all(e.value(margin_317) > 0 for e in inside)
falling = all(e.value(g.diff(x) * g.diff(y)) > 0 for g in (g1, g2) for e in inside)
paper.record(
    "e2-exists",
    Check.exact(
        f"With {rounded(twofold.parameters)} there are {len(four)} equilibria, {len(inside)} "
        "of them positive. Both meet (3.14) and (3.17), but not (3.15): what fails is the "
        "count of three.",
        len(four) <= 3,
    ),
    instead=Check.exact(
        "E0 and E1 are unique, but E2 need not be: a stable E2 can stand beside a stable E1, "
        "with an unstable one between them. At (6.1) there is just one E2.",
        met,
        falling,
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
# $2 \times 2$. Such a block is stable when its trace is negative and its determinant positive. So
# four quantities must be positive: $R_1$ and $R_2$, minus the trace and the determinant of the prey
# block, and $R_3$ and $R_4$, the same for the predators. At $E_0$ we write
# $u_2 = 1 + u_3/u_5 + \epsilon$, and they plainly are whenever $\epsilon > 0$.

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
# Condition (4.7) is three upper limits, one on $x^2$ and two on $x$. Rearranged, they say
# $R_2 > 0$, $R_3 > 0$ and $R_4 > 0$.
# It is silent on $R_1$, and rightly: the equilibrium equations turn $R_1$ into
# $x + u_3y/x + u_2x/y$.

# %%
square_limit = (u1 + u2 + 2 * (u3 + u5)) * x + (u5 * (1 + u1) + u3) * y + u5 * (u2 - 1) - u3
square_limit /= 2 * u1
limit_a = (u7 + 2 * u10 + u11 + u12 - u9 * (1 - m) * y) / u8
limit_b = (death - infected_food) / (u8 * D)
margins = {
    "R2": 2 * u1 * (square_limit - x**2),
    "R3": u8 * (limit_a - x),
    "R4": u8 * D * (limit_b - x),
}
paper.record(
    "e1-local",
    Check.symbolic(
        "R1 to R4 are as printed; (4.7) says that R2, R3 and R4 are positive; and R1 is "
        "positive at E1.",
        coefficients,
        ee.compare(margins, {name: R[name] for name in margins}),
        ee.compare(R["R1"] + (f1 / x + f2 / y).subs(prey_only), x + u3 * y / x + u2 * x / y),
    ),
)

# %% [markdown]
# ### Stability of coexistence
#
# Theorem 3 uses the squared distance from $E_2$. Along the linearised flow, half of it changes at
# the rate $-\sum_i p_{ii}v_i^2 + \sum_{i<j} p_{ij}v_iv_j$, where $v$ is the displacement,
# $p_{ii} = -J_{ii}$ and $p_{ij} = J_{ij} + J_{ji}$. The paper lists nine of these; $p_{14}$ is
# zero.

# %%
p = J + J.T - 3 * sp.diag(*J.diagonal())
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
entries

# %% [markdown]
# Share each $p_{ii}$ equally among the cross terms in which $v_i$ appears: two for $x$ and $w$,
# three for $y$ and $z$. Each of the five pieces $a v_i^2 - p_{ij}v_iv_j + b v_j^2$ is positive when
# $p_{ij}^2 < 4ab$. Each printed condition reads $p_{ij}^2 < k\,p_{ii}p_{jj}$, and the table sets
# its constant $k$ beside the largest that this argument allows.

# %%
v, shares = sp.Matrix(sp.symbols("v1:5")), [2, 3, 3, 2]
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
        "allowed": sp.Rational(4, shares[i] * shares[j]),
        "holds at (6.1)": E2.value(constant * p[i, i] * p[j, j] - p[i, j] ** 2) > 0,
    }
    for name, (i, j, constant) in theorem3.items()
]
Table(rows)

# %% [markdown]
# No printed constant is too large. The argument also needs $p_{ii} > 0$, and the equilibrium
# equations give that. If $f_i$ is the rate of the state $x_i$, then $p_{ii} + f_i/x_i$ is positive
# everywhere, and $f_i = 0$ at $E_2$.

# %%
pieces = sum(
    p[i, i] * v[i] ** 2 / shares[i] - p[i, j] * v[i] * v[j] + p[j, j] * v[j] ** 2 / shares[j]
    for i, j, _ in theorem3.values()
)
paper.record(
    "e2-local",
    Check.symbolic(
        "Each p_ii is positive at E2, and the conditions make the derivative of the squared "
        "distance a sum of five negative definite forms.",
        entries,
        ee.compare(v.dot(J * v), -pieces),
        ee.positive(*(p[i, i] + model.rhs[i] / states[i] for i in range(4))),
        *(row["printed constant"] <= row["allowed"] for row in rows),
    ),
)

# %% [markdown]
# So the conditions suffice. They are far from necessary: the last column shows that the paper's own
# example misses some. The test that is both necessary and sufficient is Routh and Hurwitz's. For
# the characteristic polynomial $\lambda^4 + a_1\lambda^3 + a_2\lambda^2 + a_3\lambda + a_4$, it
# asks that $a_1$, $a_2$, $a_4$ and $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4$ be positive.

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
        "The conditions are only sufficient. At (6.1) it is the Routh-Hurwitz conditions that "
        f"hold: {rounded(hurwitz, 3)}, all positive.",
        min(hurwitz.values()) > 0,
    ),
)

# %% [markdown]
# ### Global stability of extinction
#
# Theorem 4 uses the weighted total $V_0 = x + y + (z + w)/u_8$. Its derivative is as printed.

# %%
predation = (u4 - u9 / u8) * y * z + u10 / u8 * z + (u10 + u12) / u8 * w
ee.compare(
    -(x**2) + x - x * y - u5 * y - predation,
    sp.expand(model.rate_of(x + y + (z + w) / u8)),
    "dV0/dt",
)

# %% [markdown]
# Under (5.1), $u_4 > u_9/u_8$, that is negative while $x > 1$. The paper concludes that the region
# $x > 1$ is the basin of $E_0$, the set of all starts that tend to it. But every solution leaves
# that region, so the argument says nothing of where it ends. The theorem is true all the same, and
# the basin is larger.
#
# Better weights prove much more. An infected prey recovers, and so can breed again, with
# probability $\rho = u_3/(u_3 + u_5)$. Take $L = x + \rho y + c\,(z + w)$ with
# $c = \min(1/u_8,\ \rho u_4/u_9)$. Then
#
# $$-\dot L = x^2 + \frac{u_2u_5 - u_3 - u_5}{u_3 + u_5}\,x + \big(1 + (1-\rho)u_1\big)xy + (1 - cu_8)\,xz + (\rho u_4 - cu_9)\,yz + cu_{10}z + c\,(u_{10} + u_{12})\,w .$$
#
# If $u_2 \ge 1 + u_3/u_5$, no term is negative, and all vanish only where $x = z = w = 0$. There
# $\dot x = u_3y$, so the only solution that stays is $E_0$. LaSalle's principle says that a bounded
# solution tends to those that stay where $\dot L = 0$. So every solution tends to $E_0$.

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
basin = (
    "Starts with x > 1 do tend to E0, as the theorem says. But so do (1/2, 0, 0, 0) and all "
    "others, so that region is not the basin."
)
paper.record("e0-global", Check.symbolic(basin, not extinction), instead=extinction)

# %% [markdown]
# ### Global stability without predators
#
# Write $(x^*, y^*, z^*, w^*)$ for the equilibrium in question, here $E_1$. Theorem 5 uses
# Volterra's function $h(x) = x - x^* - x^*\ln(x/x^*)$, which is zero at $x^*$ and positive
# elsewhere, and takes $V_1 = h(x) + h(y) + (z + w)/u_8$. (Our copy lacks the factor $y^*$ before
# the second logarithm; the printed derivative has it.) To compare derivatives we use the
# equilibrium equations, by subtracting from each per-capita rate its value at the equilibrium,
# which is zero.

# %%
xs, ys, zs, ws = stars = sp.symbols("x^* y^* z^* w^*")
X, Y, Z, W = x - xs, y - ys, z - zs, w - ws


def rate_of_h(i: int, equilibrium: tuple) -> sp.Expr:
    """The derivative along solutions of Volterra's function of state i."""
    per_capita = model.rhs[i] / states[i]
    there = per_capita.xreplace(dict(zip(states, equilibrium, strict=True)))
    return (states[i] - equilibrium[i]) * (per_capita - there)


# %%
q11, q12, q22 = 1 + u3 * ys / (x * xs), -1 + u3 / x + u2 / y, u2 * xs / (y * ys)
prey_form = -q11 * X**2 + q12 * X * Y - q22 * Y**2
derived = sum(rate_of_h(i, (xs, ys, 0, 0)) for i in (0, 1)) + (f3 + f4) / u8
ee.compare(prey_form + (xs + u4 * ys) * z - predation, derived, "dV1/dt")

# %% [markdown]
# So the derivative is as printed. Conditions (5.1) and (5.3), $x^* + u_4y^* < u_{10}/u_8$, make its
# predator terms negative. The prey terms need (5.2), $q_{12}^2 < 4q_{11}q_{22}$, at every point
# that a solution visits. But $q_{12}^2$ grows like $1/y^2$ as $y \to 0$, and $q_{11}q_{22}$ only
# like $1/y$. So (5.2) fails near $y = 0$ whatever the parameters, and the proof never covers the
# whole orthant.

# %%
edge = sp.cancel(y**2 * (4 * q11 * q22 - q12**2)).subs(y, 0)
argument = Check.symbolic(
    f"(5.2) fails near y = 0 for all parameters: y^2 (4 q11 q22 - q12^2) tends to {edge}.",
    not ee.positive(-edge),
)
argument

# %% [markdown]
# Could (5.2) simply be dropped? No. Condition (5.3) says that the food at $E_1$ is too little for
# predators. But by thinning the infected prey they can raise $x + u_4y$, and then live on the
# increase. Below, (5.1) and (5.3) hold and $E_1$ is stable, yet so is a coexistence equilibrium.

# %%
bistable = model.with_preset("Theorem 5 without (5.2)")
rivals = ee.equilibria(bistable)
rivals

# %%
[alone] = rivals.having("x", "y")
dropped = Check.exact(
    f"Without (5.2) the statement is false. With {rounded(bistable.parameters)}, (5.1) and "
    "(5.3) hold and E1 is stable, but so is an E2.",
    bistable.substitute(u4 > u9 / u8),
    alone.value(u10 / u8 - x - u4 * y) > 0,
    alone.stability == "stable",
    any(e.stability == "stable" for e in rivals.having("x", "y", "z", "w")),
)
dropped

# %% [markdown]
# A stronger condition on food does work. **If $u_{10} > \max(u_8, u_9)$, a locally stable $E_1$
# attracts every start that has prey.** The proof has four steps, and the next cell checks the
# formula behind each.
#
# 1. The total $x + y$ falls whenever it exceeds 1, so in the limit it is at most 1.
# 2. Then $u_8x + u_9y$ ends below $u_{10}$ by a margin, and $z + w$ decays to zero.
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
repaired = Check.symbolic(
    "If u10 > max(u8, u9), a locally stable E1 does attract every start that has prey.",
    ee.compare(f1 + f2, x * (1 - x - y) - u5 * y - (x + u4 * y) * z),
    ee.compare(f3 + f4, (u8 * x + u9 * y - u10) * z - (u10 + u12) * w),
    ee.compare(f1 + k * f2, growth),
    ee.positive(-divergence),
)
repaired

# %% [markdown]
# One reading of the theorem is left: ask for (5.2) only at $E_1$ itself. The example above misses
# that, so we search for another. Any $E_2$ has $B > 0$, that is $u_8x + u_9y > u_{10}$. Under (5.1)
# and (5.3), its $x + u_4y$ must therefore be larger than that of $E_1$. This is a question about
# the prey equations alone. We choose $x, y, z, u_1, u_3, u_4$, and solve for the $u_2$ and $u_5$
# that put the prey at rest there.

# %%
[at_rest] = sp.solve([f1, f2], [u2, u5], dict=True)
feasible = [(value > 0).xreplace(at_rest) for value in (u2, u5, x_hat)]
unstarred = dict(zip(stars, states, strict=True))
condition_52 = (q12**2 < 4 * q11 * q22).xreplace(unstarred).xreplace(at_E1).xreplace(at_rest)
no_gain = (x + u4 * y <= (x + u4 * y).xreplace(at_E1)).xreplace(at_rest)
ranges = dict.fromkeys([u1, u3, u4], (0.01, 100)) | dict.fromkeys([x, y, z], (0.01, 1))

ee.counterexample(feasible, no_gain, ranges, samples=1_000_000)

# %% [markdown]
# That was a control: with (5.2) left out, the search does find such a gain. Now the same samples
# with it.

# %%
search = ee.counterexample([*feasible, condition_52], no_gain, ranges, samples=1_000_000)
sought = (
    "We read (5.2) at E1 only, and sought a rival E2, which under (5.1) and (5.3) needs a "
    "larger x + u4 y than E1 has. Hypotheses: the prey are at rest at (x, y, z), E1 exists, "
    "and (5.2) holds there. Conclusion: x + u4 y is no larger than at E1."
)
paper.record(
    "e1-global",
    Check(search.holds, search.evidence, f"{sought} {search.detail}"),
    argument=argument,
    instead=Check.exact(f"{dropped.detail} {repaired.detail}", dropped, repaired),
)

# %% [markdown]
# The search looks for rival equilibria, not for rival cycles, and finds none.
# On this reading the statement stays open.
#
# ### Global stability of coexistence
#
# Theorem 6 takes $V_2 = h(x) + h(y) + h(z) + h(w)$ about $E_2$. It gives $\dot V_2$ as a quadratic
# form plus $R_1z + R_2$, with new $p$'s and $R$'s. The quadratic form is right, so we compare what
# is left over.

# %%
p11, p22, p33, p44 = q11, q22, u11 * ws / (z * zs), zs * (u7 + u9 * m * ys) / (w * ws)
p12, p13, p23, p34 = q12, u8, u9 * (1 - m), u11 / z + u7 / w
form = prey_form - p33 * Z**2 - p44 * W**2 + p13 * X * Z + p23 * Y * Z + p34 * Z * W
printed_rest = (xs + u4 * ys) * z + u9 * m * ys * zs * ws / w
rest = -(X + u4 * Y) * Z + u9 * m * W * (y * z - ys * zs) / w

dV2 = ee.compare(form + rest, sum(rate_of_h(i, stars) for i in range(4)))
derivative = ee.compare(printed_rest, rest, "remainder")
derivative

# %% [markdown]
# Dropping negative terms would be harmless, if the printed remainder were an upper bound. It is not
# one: it also lacks $(x + u_4y)z^*$, so the true remainder is the larger when $z < z^*$ and $x$ is
# large.

# %%
remainder = Check.symbolic(
    "The remainder is -(x - x* + u4 (y - y*))(z - z*) + m u9 (w - w*)(y z - y* z*)/w. For z < "
    "z* and large x it exceeds the printed one.",
    dV2,
    ee.compare((rest - printed_rest).diff(x), zs - z),
)
paper.record("e2-derivative", derivative, instead=remainder)

# %% [markdown]
# There is a second difficulty. The theorem needs (5.9): $R_1z + R_2 < \mu_1 + \dots + \mu_4$. The
# left side is positive, and each $\mu$ is a square that vanishes at $E_2$. So (5.9) fails at and
# around the very point that it is meant to prove attracting.

# %%
parts = [sp.sqrt(p11 / 2) * X, sp.sqrt(p22 / 2) * Y, sp.sqrt(p33 / 3) * Z, sp.sqrt(p44) * W]
squares = sum((parts[i] - parts[j]) ** 2 for i, j in [(0, 1), (0, 2), (1, 2), (2, 3)])
room = (squares - printed_rest).xreplace(unstarred)
argument = Check.symbolic(
    f"(5.9) fails at E2 for all parameters: its right side less its left is {room}.",
    not ee.positive(-room),
)
argument

# %% [markdown]
# Could (5.9) be dropped, and the other conditions asked only at $E_2$? No. Here a stable $E_2$
# meets them, while $E_1$ is stable too.

# %%
others = {
    "(5.4)": p11 * p22 - p12**2,
    "(5.5)": two_thirds * p11 * p33 - p13**2,
    "(5.6)": two_thirds * p22 * p33 - p23**2,
    "(5.7)": 2 * two_thirds * p33 * p44 - p34**2,
    "(5.8)": u4 / u9 - m,
}
others = {name: margin.xreplace(unstarred) for name, margin in others.items()}
bistable = model.with_preset("Theorem 6 without (5.9)")
rivals = ee.equilibria(bistable)
rivals

# %%
[settled] = [e for e in rivals.having("x", "y", "z", "w") if e.stability == "stable"]
dropped = Check.exact(
    "Without (5.9), and with (5.4) to (5.8) read at E2, the statement is false. With "
    f"{rounded(bistable.parameters)}, the stable E2 ({rounded(settled.state, 3)}) meets them, "
    "and E1 is stable too.",
    *(settled.value(margin) > 0 for margin in others.values()),
    rivals.having("x", "y")[0].stability == "stable",
)
dropped

# %% [markdown]
# With (5.9) kept, no parameter set meets the hypotheses. So the theorem has no counterexample, and
# no example either. A search bears that out. Each sample is an $E_2$ and nine parameters, with the
# other four solved for; the conclusion tested is that predators can invade $E_1$.

# %%
[solved] = sp.solve(model.rhs, [u2, u5, u10, u12], dict=True)
hypotheses = [(value > 0).xreplace(solved) for value in (*solved, *others.values(), room)]
E1_repels = (R["R4"] < 0).xreplace(at_E1).xreplace(solved)
ranges = dict.fromkeys([u1, u3, u4, u6, u7, u8, u9, u11], (0.01, 100))
ranges |= dict.fromkeys(states, (0.01, 1)) | {m: (0.01, 0.99)}
vacuous = ee.counterexample(hypotheses, E1_repels, ranges, samples=100_000)
paper.record("e2-global", vacuous, argument=argument, instead=dropped)

# %% [markdown]
# ## The paper's figures
#
# The paper gives no time spans, so those are ours. It gives starts for Figure 1 only; for the
# others we assume the second of them.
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
caption = (
    "Figure 1 rebuilt, at (6.1). All four starts reach one equilibrium, but only x ends on "
    "the black line of the published value."
)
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
# Now the number itself. Read as $(x, y, z, w)$, the printed point is not near an equilibrium. Sort
# our components from largest to smallest, and all four agree to within 0.01.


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
# With little infection from outside, $u_2 = u_7 = 0.001$, the paper reports that predators die out.
# That would be odd, since less disease means more and healthier prey. The run shows the reverse.

# %%
clean = published.with_parameters(paper.printed["figure2"]["parameters"])
ax = ee.simulate(clean, np.linspace(0, 150, 451)).plot()
caption = (
    "Figure 2 rebuilt, with u2 = u7 = 0.001. The curve that ends near 0.79 is the healthy "
    "predator z; the two that end near zero are the infected classes."
)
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
        f"Predators thrive: the run tends to the stable E2 ({rounded(together.state)}). The "
        "printed numbers are its (z, x, w, y), largest first. The true E1 "
        f"({rounded(prey_alone.state)}) is unstable.",
        paper.agrees(
            "Figure 2's limit as (z, x, w, y)", numbers, in_order("zxwy", end), "largest first"
        ),
        np.allclose(in_order("xyzw", end), in_order("xyzw", together.state), rtol=1e-6),
        (prey_alone.stability, together.stability) == ("unstable", "stable"),
    ),
)

# %% [markdown]
# The same goes for the whole range that the paper gives. We show that $R_4$, the determinant of the
# predator block, is negative there, so that $E_1$ is unstable. $Q(4/5)$ is linear in $u_2$ and
# positive at both ends of the range, and $4/5 < x_c$, so $E_1$ has $x > 4/5$. Since $R_4$ falls
# with $x$ and $y$ and rises with $u_7$, it is at most its value at $x = 4/5$, $y = 0$ and the
# largest $u_7$.

# %%
u2_range, u7_range = (paper.printed["figure2"][name] for name in ("u2", "u7"))
least_x = sp.Rational(4, 5)
greatest_R4 = published.with_parameters(u7=u7_range[1]).substitute(R["R4"], {"x": least_x, "y": 0})
invades = Check.exact(
    f"Over that whole range E1 has x > 4/5, so R4 <= {float(greatest_R4):.4g} < 0: rare "
    "predators always increase.",
    *(published.with_parameters(u2=value).substitute(Q.subs(x, least_x)) > 0 for value in u2_range),
    least_x < published.substitute(x_c),
    greatest_R4 < 0,
    ee.positive(
        *(published.substitute(d) for d in (-R["R4"].diff(x), -R["R4"].diff(y), R["R4"].diff(u7)))
    ),
)
paper.record(
    "fig2-range",
    Check.exact("E1 is unstable at every point of the range.", not invades),
    instead=invades,
)

# %% [markdown]
# ### Figure 3
#
# Strong infection from outside kills everything, for $1.2 \le u_2 < 34.94$. The lower end is
# exactly our threshold $1 + u_3/u_5$. There the last prey dwindle only like $1/t$, at a level too
# low to see here. The upper end is not special: the proof above covers every larger value.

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
    "Figure 3 rebuilt at both ends of the published range, and beyond it. All four "
    "populations die out in each.",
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
# The paper varies one parameter at a time and simulates. Continuation instead follows each
# equilibrium as the parameter moves, and locates where its stability changes. At a *branch point*
# two equilibria meet; at a *Hopf point* a cycle is born. First $u_2$: as outside infection grows,
# the predators go first, and the prey follow.

# %%
diagram = ee.bifurcations(model, "u2", (0.01, 1.5))
caption = (
    "All equilibria against u2, the rest as in (6.1). Predators are lost at u2 = 0.511 and "
    "prey at 1.2; at each branch point stability passes to the poorer community."
)
paper.figure("bifurcations", diagram.plot(), caption)

# %% [markdown]
# Now all 13, each from a hundredth to a hundred times its published value ($m$ stays between 0 and
# 1). Predators can invade $E_1$ when $R_4 < 0$, so $R_4$ should vanish at each threshold where they
# are lost.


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
# Eight of the nine parameters that the paper calls harmless have no threshold in these ranges. The
# ninth does: contact infection $u_1$ leaves too few healthy prey to feed the predators.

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
        "Within a factor of 100 of (6.1), the thresholds are: "
        f"{'. '.join(f'{k}: {v}' for k, v in decisive.items())}. The other parameters have "
        "none.",
        set(decisive) & set(paper.printed["section6"]["insensitive"]) == {"u1"},
    ),
)

# %% [markdown]
# The two outside infection rates can be mapped together. Each cell below is a simulation; the
# curves are $R_4 = 0$ and $u_2 = 1 + u_3/u_5$.

# %%
across, up = np.linspace(0.0125, 1.4875, 60), np.linspace(0.0125, 1.1875, 48)
outcomes = ee.sweep(model, {"u2": across[:, None], "u7": up[None, :]}, 3000, progress=False)
curves = {"R4 = 0": (R["R4"].xreplace(at_E1), x_hat > 0), "u2 = 1 + u3/u5": u2 - 1 - u3 / u5}
ax = outcomes.plot(thresholds=curves)
ax.plot(0.1, 0.2, "o", color="black", label="(6.1)")
ax.plot(0.001, 0.001, "*", color="black", markersize=14, clip_on=False, label="Figure 2")
plots.shared_legend(ax)
caption = (
    "Who survives to t = 3000, against the outside infection of prey and of predators. The "
    "analytic thresholds follow the borders; Figure 2 lies deep inside coexistence."
)
paper.figure("regimes", ax, caption)

# %% [markdown]
# ### Cycles
#
# The paper concludes that there are no periodic dynamics. As a report on (6.1) and its neighbours
# that agrees with the table above, which has no Hopf point. Further off there are some. With the
# values below, no equilibrium is stable.

# %%
cycling = model.with_preset("A limit cycle")
restless = ee.equilibria(cycling)
Table([cycling.parameters])

# %%
restless

# %%
onset = ee.bifurcations(cycling, "u6", (1, 8), seeds=3)
[hopf] = onset.points
left, right = plots.panels(1, 2)
onset.plot(left, state="z")
left.set_ylim(-0.02, 0.6)
ee.simulate(cycling, np.linspace(300, 360, 301)).plot(right)
plots.shared_legend([left, right])
caption = (
    "Left: as contact infection of predators grows, E2 loses stability at a Hopf point and a "
    "cycle grows round it. Right: the cycle at u6 = 5."
)
paper.figure("cycle", [left, right], caption)

# %%
fate = ee.sweep(cycling, {}, 2000, progress=False).outcome.item()
paper.record(
    "no-cycles",
    Check.numeric(
        f"With {rounded(cycling.parameters)}, every equilibrium is unstable and the run keeps "
        "oscillating.",
        any(e.stability != "unstable" for e in restless) or "oscillating" not in fate,
    ),
    instead=Check.numeric(
        f"Stable limit cycles are born in a {hopf.criticality} Hopf bifurcation, there at u6 = "
        f"{hopf.value:.6g} (first Lyapunov coefficient {hopf.lyapunov_coefficient:.3g}).",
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
