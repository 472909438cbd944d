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
# 1. The equilibria with predators, the three thresholds and the global results are right.
# 2. The Hopf bifurcation of the abstract **cannot occur**: the equilibrium $E_5$, with both species
#    infected, is stable whenever it exists.
# 3. Under the condition of the persistence theorem the predators die out. It needs the reverse
#    inequality, and $R_1 > 1$.
# 4. The condition for $E_4$ has $R_1 > 1$ where it needs $R_1 < 1$, and the formula for $a^*$ has
#    $a$ for $k$.
# 5. Four numbers decide the fate of every solution. We give the complete classification.
#
# Our copy of the paper is machine-extracted text, and formulas are as printed in that copy. The
# paper has no simulations, so all values and figures are ours. Each boxed verdict is computed by
# the cell above it.

# %%
import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi import Check, Table, rounded
from ecoepi.views import plots

paper = ee.Paper("ghasemabadi")
model = ee.load("ghasemabadi")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn), and no verdict depends on them.

# %% tags=["parameters"]
a1 = 0.5
d1 = 0.2
d2 = 0.4
r1 = 1
K1 = 10
beta1 = 2
beta2 = 0.5
gamma1 = 0.3
gamma2 = 0.2
k = 0.5
alpha = 0.2
a = 0.2
I1_0 = 1
N1_0 = 8
I2_0 = 0.5
N2_0 = 2
t_end = 100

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
# Crowding acts on the prey in two ways. A share $a_1$ of it lowers births, and the rest raises
# deaths; we take $0 \le a_1 \le 1$ throughout. Without crowding, prey are born at the rate $b_1$
# and die at the rate $d_1$, so they grow at the rate $r_1 = b_1 - d_1$.
#
# Since the disease changes no birth or death, the totals $N_1$ and $N_2$ take no notice of it. That
# one fact will settle every question in the paper.

# %%
boxes = {"S1": (0, 2), "I1": (4, 2), "S2": (0, 0), "I2": (4, 0)}
meanings = {"S1": "susceptible prey", "S2": "susceptible predators"}
flows = [
    ((-3.2, 2), "S1", "$(b_1-a_1r_1N_1/K_1)N_1$", "birth or death"),
    ("S1", "I1", r"$\beta_1S_1I_1/N_1$", "infection"),
    ("I1", "S1", r"$\gamma_1I_1$", "recovery"),
    ("I1", (6.2, 2), "deaths", "birth or death"),
    ("S1", (0, 3.1), "deaths", "birth or death"),
    ("S1", "S2", "$aN_2S_1$", "predation"),
    ("I1", "S2", "$aN_2I_1$", "predation"),
    ("S2", "I2", r"$(\beta_2I_2+\alpha I_1)S_2/N_2$", "infection"),
    ("I2", "S2", r"$\gamma_2I_2$", "recovery"),
    ("S2", (-2.2, 0), "$d_2S_2$", "birth or death"),
    ("I2", (6.2, 0), "$d_2I_2$", "birth or death"),
]
caption = (
    "The flows of system (2.1). All predators hunt, and k times what they eat becomes "
    "susceptible young. Each prey dies at the rate d1 + (1 - a1) r1 N1/K1."
)
paper.figure("flows", plots.flow_diagram(model, boxes, flows, meanings), caption)

# %% [markdown]
# ## The model
#
# The paper works with the infected and the totals, its system (2.2).

# %%
model

# %% [markdown]
# ### Six equations or four
#
# System (2.1) also has equations for the susceptibles $S_1$ and $S_2$.

# %%
S1, S2 = sp.symbols("S1 S2")
deaths = d1 + (1 - a1) * r1 * N1 / K1 + a * N2
prey_infection = beta1 * S1 * I1 / N1 - gamma1 * I1
predator_infection = (beta2 * I2 + alpha * I1) * S2 / N2 - gamma2 * I2
six = {
    S1: (b1 - a1 * r1 * N1 / K1) * N1 - deaths * S1 - prey_infection,
    I1: prey_infection - deaths * I1,
    N1: (r1 * (1 - N1 / K1) - a * N2) * N1,
    S2: k * a * N1 * N2 - d2 * S2 - predator_infection,
    I2: predator_infection - d2 * I2,
    N2: (k * a * N1 - d2) * N2,
}

# %% [markdown]
# The reduction needs two things. The totals must stay the sums of their parts, and putting
# $S = N - I$ must give (2.2). The first holds because each excess $S + I - N$ has a rate
# proportional to itself.

# %%
excess = ee.compare(
    {"prey": -deaths * (S1 + I1 - N1), "predators": -d2 * (S2 + I2 - N2)},
    {"prey": six[S1] + six[I1] - six[N1], "predators": six[S2] + six[I2] - six[N2]},
)
reduced = ee.compare(
    model.rhs, sp.Matrix([six[state] for state in states]).subs({S1: N1 - I1, S2: N2 - I2})
)
paper.record(
    "reduction",
    Check.symbolic(
        "With r1 = b1 - d1, the sums S + I = N are kept, and on them (2.1) is (2.2).",
        excess,
        reduced,
    ),
)

# %% [markdown]
# Simulation agrees: from matching starts, the two forms give the same run.

# %%
start = {
    **model.initial,
    "S1": model.initial["N1"] - model.initial["I1"],
    "S2": model.initial["N2"] - model.initial["I2"],
}
full = ee.Model({state.name: rate for state, rate in six.items()}, model.parameters, start)
long_form, short_form = ee.simulate(full, 100), ee.simulate(model, 100)
same = (np.allclose(long_form[name], short_form[name], rtol=1e-8, atol=0) for name in model.states)
Check.numeric("The runs agree to 1e-8 up to t = 100.", *same)

# %% [markdown]
# ### Prevalences
#
# The shares that are infected, $i_1 = I_1/N_1$ and $i_2 = I_2/N_2$, show the structure best. The
# totals drive $i_1$, and those three drive $i_2$. Nothing acts back.


# %%
i1, i2 = sp.symbols("i1 i2")
turnover = gamma1 + b1 - a1 * r1 * N1 / K1  # recovery, and dilution by healthy young
shares = {
    "di1/dt": i1 * (beta1 * (1 - i1) - turnover),
    "di2/dt": i2 * (beta2 * (1 - i2) - gamma2 - k * a * N1) + alpha * (1 - i2) * I1 / N2,
}
cascade = ee.compare(
    {name: rate.subs({i1: I1 / N1, i2: I2 / N2}) for name, rate in shares.items()},
    {"di1/dt": model.rate_of(I1 / N1), "di2/dt": model.rate_of(I2 / N2)},
)
Table.of(shares)

# %% [markdown]
# ### Positive and bounded
#
# The rates of $N_1$, $N_2$ and $I_1$ have their own state as a factor, so these can decay but not
# reach zero in a finite time. The rate of $I_2$, at $I_2 = 0$, is $\alpha I_1 > 0$. So no state
# reaches zero.

# %%
edges = [f.subs(state, 0) for state, f in zip(states, model.rhs, strict=True)]
paper.record(
    "positive",
    Check.symbolic(
        "I1, N1 and N2 are factors of their own rates, and at I2 = 0 the rate of I2 is positive.",
        edges[:2] + edges[3:] == [0, 0, 0],
        ee.positive(edges[2]),
    ),
)

# %% [markdown]
# That does not make the *susceptibles* positive. Far above the carrying capacity the birth rate
# $b_1 - a_1r_1N_1/K_1$ is negative, and "negative births" are taken from $S_1$ even when there are
# none to take. The paper's proofs take $N_1 \le K_1$, and there all is well. Its claim needs that
# as a condition on the start.

# %%
crowded = model.with_preset("Susceptible prey turn negative")
run = ee.simulate(crowded, 0.1)
lowest = (run["N1"] - run["I1"]).min()
paper.record(
    "six-positive",
    Check.numeric(
        f"With our values and the start S1 = 1, I1 = 99, S1 falls to {lowest:.3g}.", lowest > 0
    ),
    instead=Check.symbolic(
        "All six stay positive if 0 <= a1 <= 1 and N1 starts at or below K1, which it then "
        "never passes.",
        ee.compare(six[S1].subs({S1: 0, I1: N1}), N1 * (gamma1 + d1 + r1 * (1 - a1 * N1 / K1))),
        ee.positive(six[S2].subs(S2, 0), -six[N1].subs(N1, K1)),
    ),
)

# %% [markdown]
# For boundedness, $N_1$ grows no faster than a logistic population, so it ends at or below $K_1$.
# In the limit, then, $X = kN_1 + N_2$ obeys $\dot X + \mu X \le kK_1(r_1 + \mu)$ for
# $0 < \mu \le d_2$, as the paper says: the difference, `slack` below, has no negative term.
#
# That leaves the infected. Once $N_1$ is near or below $K_1$, a share that is 1 or more falls at a
# rate bounded away from zero. So from some time on $I_1 < N_1$ and $I_2 < N_2$, whatever the start.

# %%
mu = sp.Symbol("mu")
X = k * N1 + N2
slack = k * (r1 + mu) * (K1 - N1) + k * r1 * N1**2 / K1 + (d2 - mu) * N2
paper.record(
    "bounded",
    Check.symbolic(
        "limsup N1 <= K1, and limsup of k N1 + N2 is at most k K1 (r1 + d2)/d2. In the limit, "
        "the infected do not exceed the totals.",
        ee.positive(r1 * (1 - N1 / K1) * N1 - six[N1]),
        ee.compare(k * K1 * (r1 + mu) - model.rate_of(X) - mu * X, slack),
        cascade,
        ee.positive(-shares["di1/dt"].subs({i1: 1, N1: K1, a1: 1}), -shares["di2/dt"].subs(i2, 1)),
    ),
)

# %% [markdown]
# ## Equilibria
#
# ### Without predators
#
# The paper lists $E_0 = (0,0,0,0)$, $E_1 = (0, K_1, 0, 0)$ and $E_2 = (K_1(1 - 1/R_0), K_1, 0, 0)$,
# in the order $(I_1, N_1, I_2, N_2)$. Here $R_0 = \beta_1/(\gamma_1 + b_1 - a_1r_1)$, and $E_2$
# needs $R_0 > 1$. At each, the term $\alpha(N_2 - I_2)I_1/N_2$ is $0/0$. Write it as
# $\alpha(1 - i_2)I_1$. Near $E_0$ and $E_1$ it is small, so the field extends continuously to them.
# Near $E_2$ it depends on the direction $i_2$ from which we come.
#
# This is a fine point, and the biology is unharmed: we shall see that $E_1$ and $E_2$ are still the
# limits of solutions when the predators die out.

# %%
along_shares = model.rhs.subs({I2: i2 * N2, I1: i1 * N1}).applyfunc(sp.cancel)
without_predators = along_shares.subs(N2, 0)
Table.of({"dI2/dt as N2 tends to 0": sp.factor(without_predators[2])})

# %%
undefined = model.rhs.subs({I2: 0, N2: 0}, simultaneous=True).has(sp.nan, sp.zoo)
paper.record(
    "boundary",
    Check.symbolic(
        "The equations are undefined at all three, and at E2 they have no limit.",
        not undefined,
        not without_predators[2].has(i2),
    ),
    instead=Check.symbolic(
        "With 0 <= I <= N, the field extends continuously to E0 and E1, and vanishes there. "
        "At E2 it tends to zero only along I2/N2 = 1, where every predator is infected.",
        ee.compare(without_predators.subs(N1, 0), sp.zeros(4, 1)),
        ee.compare(without_predators.subs({N1: K1, i1: 0}), sp.zeros(4, 1)),
        ee.compare(
            without_predators.subs({N1: K1, i1: 1 - turnover.subs(N1, K1) / beta1}),
            sp.Matrix([0, 0, alpha * (1 - i2) * K1 * (1 - turnover.subs(N1, K1) / beta1), 0]),
        ),
    ),
)

# %% [markdown]
# ### With predators
#
# The totals rest at the predator–prey equilibrium, which is positive when $P = kaK_1/d_2 > 1$. $P$
# is the predators' own reproduction number: the young that one of them has in a life among
# plentiful prey.
#
# The paper has three equilibria with these totals $N_1^*$ and $N_2^*$. At $E_3$ nobody is infected,
# at $E_4$ only predators are, and at $E_5$ both species are. There $I_2$ is the positive root of
# the paper's equation (3.1), $I_2^2 + AI_2 + B = 0$.

# %%
P = k * a * K1 / d2
totals = {N1: d2 / (k * a), N2: r1 / a * (1 - d2 / (k * a * K1))}
R0 = beta1 / (gamma1 + b1 - a1 * r1)
R1 = beta1 / (gamma1 + d1 + (1 - a1) * r1 * d2 / (k * a * K1) + a * totals[N2])
R2 = beta2 / (d2 + gamma2)

E3 = {I1: 0, I2: 0, **totals}
E4 = {I1: 0, I2: totals[N2] * (1 - 1 / R2), **totals}
E5 = {I1: totals[N1] * (1 - 1 / R1), **totals}  # and I2, a root of (3.1)

# %% [markdown]
# These are the printed formulas. We compare them with what the equations give, and (3.1) with the
# equation for $I_2$.

# %%
[derived3], [derived4] = (
    ee.closed_form_equilibria(model, present=names) for names in (["N1", "N2"], ["N1", "I2", "N2"])
)
[derived_I1] = sp.solve(sp.cancel(model.rhs[0] / I1).subs(totals), I1)
A = (d2 + gamma2) * N2 / beta2 - N2 + alpha * I1 / beta2
B = -alpha * N2 * I1 / beta2

interior = ee.compare(
    {
        "N1*": totals[N1],
        "N2*": totals[N2],
        "I2*": E4[I2],
        "I1**": E5[I1],
        "(3.1)": I2**2 + A * I2 + B,
    },
    {
        "N1*": derived3.state["N1"],
        "N2*": derived3.state["N2"],
        "I2*": derived4.state["I2"],
        "I1**": derived_I1,
        "(3.1)": sp.collect(sp.expand(-N2 / beta2 * model.rhs[2]), I2),
    },
)
interior

# %%
paper.record(
    "interior",
    Check.symbolic(
        "All are as printed. B < 0, so (3.1) has exactly one positive root.",
        interior,
        ee.positive(-B),
    ),
)

# %% [markdown]
# ### The three thresholds
#
# $R_1$ and $R_2$ are the reproduction numbers of the two diseases at $E_3$. The next-generation
# matrix is triangular, and they stand on its diagonal. The paper's $R_0$ is the prey's number when
# there are no predators. (The output below uses the name $R_0$ in its general sense, for the larger
# of $R_1$ and $R_2$.)

# %%
both = ee.reproduction_number(model, ["I1", "I2"])
both

# %%
prey_alone = ee.Model(
    {state.name: model.equations[state.name].subs(N2, 0) for state in (I1, N1)}, model.parameters
)
generation = (both.F * both.V.inv()).subs(totals)
thresholds = ee.compare(
    {"R0": R0, "R1": R1, "R2": R2},
    {
        "R0": ee.reproduction_number(prey_alone, ["I1"]).expression,
        "R1": ee.tidy(generation[0, 0]),
        "R2": generation[1, 1],
    },
)
thresholds

# %%
paper.record("thresholds", thresholds)

# %% [markdown]
# ## Stability
#
# ### The Jacobians
#
# To keep them readable we use $R_1$, $R_2$, $N_1$ and $N_2$ as symbols, and eliminate a parameter
# for each. So $-r_1N_1/K_1$ appears as $aN_2 - r_1$, its equal at these equilibria. We show $J_4$,
# and then every entry that differs from the printed one. Entry $a_{31}$ of $J_5$ is not printed, so
# it is left out of the comparison.

# %%
rho1, rho2 = sp.symbols("R1 R2")
[eliminated] = sp.solve(
    [N1 - totals[N1], six[N1] / N1, beta1 / rho1 - gamma1 - deaths, beta2 / rho2 - d2 - gamma2],
    [d2, K1, gamma1, gamma2],
    dict=True,
)
g1, g2 = 1 - 1 / rho1, 1 - 1 / rho2
places = {"J3": {I1: 0, I2: 0}, "J4": {I1: 0, I2: N2 * g2}, "J5": {I1: N1 * g1}}


def simplified(matrix: sp.Matrix) -> sp.Matrix:
    return matrix.subs(eliminated).applyfunc(sp.factor)


J = {name: simplified(model.jacobian.subs(place)) for name, place in places.items()}
J["J4"]

# %%
totals_rows = [[0, -r1 * N1 / K1, 0, -a * N1], [0, k * a * N2, 0, 0]]
printed = {
    "J3": sp.Matrix(
        [[beta1 * g1, 0, 0, 0], totals_rows[0], [alpha, 0, beta2 * g2, 0], totals_rows[1]]
    ),
    "J4": sp.Matrix(
        [[beta1 * g1, 0, 0, 0], totals_rows[0], [alpha, 0, beta2 * g1, 0], totals_rows[1]]
    ),
    "J5": sp.Matrix(
        [
            [-beta1 * g1, g1 * (beta1 * g1 - (1 - a1) * r1 * d2 / (k * a * K1)), 0, -d2 / k * g1],
            [0, -r1 * d2 / (k * a * K1), 0, -d2 / k],
            [
                J["J5"][2, 0],
                0,
                beta2 * g2 - alpha * g1 - 2 * beta2 * I2,
                beta2 * I2 / N2**2 + alpha * I2**2 / N2**2,
            ],
            totals_rows[1],
        ]
    ),
}
jacobians = ee.compare({name: simplified(matrix) for name, matrix in printed.items()}, J)
jacobians

# %%
third_rows = ee.compare(
    {
        "J4": sp.Matrix([[alpha / rho2, 0, -beta2 * g2, beta2 * g2**2]]),
        "J5": sp.Matrix(
            [
                [
                    alpha * (1 - I2 / N2),
                    0,
                    beta2 * g2 - (alpha * I1 + 2 * beta2 * I2) / N2,
                    (beta2 * I2 + alpha * I1) * I2 / N2**2,
                ]
            ]
        ).subs(places["J5"]),
    },
    {name: J[name][2, :] for name in ("J4", "J5")},
)
right = (
    "Only the third rows are off. In J4 it is (alpha/R2, 0, -beta2 (1 - 1/R2), beta2 (1 - "
    "1/R2)^2). In J5, a33 = beta2 (1 - 1/R2) - (alpha I1 + 2 beta2 I2)/N2 and a34 = (beta2 I2 "
    "+ alpha I1) I2/N2^2."
)
paper.record(
    "jacobians",
    jacobians,
    correction=Check.symbolic(
        right, third_rows, all("(3," in entry for entry in jacobians.differing)
    ),
)

# %% [markdown]
# ### Local stability
#
# In the order $(N_1, N_2, I_1, I_2)$ the Jacobian is block triangular, everywhere. So two
# eigenvalues are diagonal entries, one for each disease. The other two are those of the totals, the
# roots of $\lambda^2 + (r_1N_1/K_1)\lambda + ka^2N_1N_2$, which always have negative real parts.

# %%
order = [1, 3, 0, 2]
ordered = model.jacobian.extract(order, order)
triangular = ordered[:2, 2:].is_zero_matrix and ordered[2, 3] == 0
block = ee.routh_hurwitz(sp.Matrix([[-r1 * N1 / K1, -a * N1], [k * a * N2, 0]]))
structure = Check.symbolic(
    "The Jacobian is block triangular, and the block of the totals is stable.",
    triangular,
    ee.compare(
        simplified(ordered[:2, :2]),
        simplified(sp.Matrix([[-r1 * N1 / K1, -a * N1], [k * a * N2, 0]])),
    ),
    ee.positive(*block.conditions.values()),
)
structure

# %% [markdown]
# At $E_5$ we simplify the predators' entry with their equilibrium equation.

# %%
rates = {name: [matrix[0, 0], matrix[2, 2]] for name, matrix in J.items()}
rates["J5"][1] = sp.expand(model.jacobian[2, 2] - model.rhs[2] / I2)
Table(
    {"at": f"E{name[1]}", "prey's disease": first, "predators' disease": second}
    for name, (first, second) in rates.items()
)

# %%
same = ee.compare(sp.Matrix(rates["J3"]), sp.Matrix([beta1 * g1, beta2 * g2]))
paper.record(
    "e3-local",
    Check.symbolic(
        "The eigenvalues of the diseases are beta1 (1 - 1/R1) and beta2 (1 - 1/R2).",
        structure,
        same,
    ),
)

# %% [markdown]
# At $E_4$ the prey are free of disease, and it invades them if $R_1 > 1$. The printed $J_4$ has
# this eigenvalue too, so the theorem's inequality should be $R_1 < 1$. At $R_1 = 1$ the eigenvalue
# is zero and decides nothing; the classification below covers that case.

# %%
case = model.with_preset("E5: both infected, R2 > 1")
[invaded] = ee.equilibria(case).having("N1", "I2", "N2")
paper.record(
    "e4-local",
    Check.exact(
        f"With our values but beta2 = 1.2, R1 = {case.substitute(R1)} and R2 = "
        f"{case.substitute(R2)}, and E4 = {rounded(list(invaded.exact.values()))} is "
        f"{invaded.stability}.",
        invaded.stability == "stable" or case.substitute(sp.Or(R1 <= 1, R2 <= 1)),
    ),
    instead=Check.symbolic(
        "E4 exists when P > 1 and R2 > 1. It is stable when R1 < 1, and unstable when R1 > 1.",
        structure,
        ee.compare(sp.Matrix(rates["J4"]), sp.Matrix([beta1 * g1, -beta2 * g2])),
    ),
)

# %% [markdown]
# $E_5$ exists when $P > 1$ and $R_1 > 1$, and then both its entries are negative. $R_2$ plays no
# part: infected prey keep the predators' disease going, whether or not it could persist alone.

# %%
always = Check.symbolic(
    "E5 is locally stable whenever it exists; R2 < 1 is not needed.",
    structure,
    ee.compare(rates["J5"][0], -beta1 * g1),
    ee.positive(-rates["J5"][1]),
)
paper.record("e5-local", always)

# %% [markdown]
# ### No Hopf bifurcation
#
# A Hopf bifurcation needs a pair of eigenvalues on the imaginary axis. We have just seen that at
# $E_5$ two are real and negative, and the other two add up to $-r_1N_1/K_1 < 0$. Theorem 5.1 gives
# a condition for crossing the axis, but the eigenvalues never reach it. The paper writes the
# characteristic polynomial as $\lambda^4 + A_1\lambda^3 + A_2\lambda^2 + A_3\lambda + A_4$, and
# notes that a Hopf point needs $A_1A_2A_3 - A_1^2A_4 - A_3^2 = 0$. With the eigenvalues $-s_1$,
# $-s_2$ and the roots of $\lambda^2 + \tau\lambda + \Delta$, all four letters being positive, that
# quantity is:

# %%
s1, s2, tau, Delta, s = sp.symbols("s1 s2 tau Delta lambda")
quartic = sp.Poly((s + s1) * (s + s2) * (s**2 + tau * s + Delta), s)
D3 = sp.factor(ee.routh_hurwitz(quartic).conditions["D3"])
D3

# %%
paper.record(
    "hopf",
    Check.symbolic(
        "The quantity that must vanish at a Hopf point is positive for all parameter values.",
        not (always and ee.positive(D3)),
    ),
    instead=Check.symbolic(
        "E5 is stable wherever it exists, and none of E3, E4 and E5 has a Hopf point: their "
        "only complex eigenvalues are those of the totals, which are damped.",
        always,
        structure,
    ),
)

# %% [markdown]
# ### The totals
#
# Volterra's function, with $h(N) = N - N^* - N^*\ln(N/N^*)$, gives $V = k\,h(N_1) + h(N_2)$ and
# $\dot V = -(kr_1/K_1)(N_1 - N_1^*)^2$. It stops falling only while $N_1 = N_1^*$, which forces
# $N_2 = N_2^*$. So for $P > 1$ the totals tend to $(N_1^*, N_2^*)$, by LaSalle's principle.

# %%
V_rate = k * (1 - totals[N1] / N1) * six[N1] + (1 - totals[N2] / N2) * six[N2]
settle = ee.compare(-k * r1 / K1 * (N1 - totals[N1]) ** 2, V_rate)
paper.record(
    "totals",
    Check.symbolic("dV/dt = -(k r1/K1) (N1 - N1*)^2, and LaSalle's principle applies.", settle),
)

# %% [markdown]
# If instead $P \le 1$, centre the function on $K_1$: take
# $V = k\,(N_1 - K_1 - K_1\ln(N_1/K_1)) + N_2$. Its rate is
# $-(kr_1/K_1)(N_1 - K_1)^2 - d_2(1 - P)N_2$, so the totals tend to $(K_1, 0)$. That includes
# $P = 1$, since $N_1$ can stay at $K_1$ only if $N_2 = 0$.

# %%
starve = ee.compare(
    -k * r1 / K1 * (N1 - K1) ** 2 - d2 * (1 - P) * N2, k * (1 - K1 / N1) * six[N1] + six[N2]
)
Check.symbolic("The rate is as stated.", starve)

# %% [markdown]
# ### The complete classification
#
# Now follow the cascade down. We use one fact about a single equation: if
# $\dot i = i\,(c(t) - \beta i)$ with $\beta > 0$, $i(0) > 0$ and $c(t) \to c$, then
# $i \to \max(c, 0)/\beta$. (Squeeze it between the logistic equations with $c \pm \epsilon$.)
#
# - **The prey's share** has just that form. As $N_1 \to K_1$ we get $c = \beta_1(1 - 1/R_0)$, and
#   as $N_1 \to N_1^*$ we get $c = \beta_1(1 - 1/R_1)$.
# - **The predators' share**, when $P > 1$, has $c = \beta_2(1 - 1/R_2)$ and an inflow. If
#   $I_1 \to 0$ the inflow fades, and the same squeeze applies. If not, the limiting rate is a
#   downward parabola that is positive at $i_2 = 0$, and $i_2$ tends to its positive root.
# - **When $P \le 1$**, $I_2$ vanishes with $N_2$. If $R_0 > 1$ the inflow $\alpha(1 - i_2)I_1/N_2$
#   becomes overwhelming, and $i_2 \to 1$.
#
# So every positive solution converges, borderline cases included, and there are no cycles:
#
# | Predators | Prey's disease | Predators' disease | Limit |
# |---|---|---|---|
# | $P \le 1$ | $R_0 \le 1$ | any | $E_1$: healthy prey alone |
# | $P \le 1$ | $R_0 > 1$ | any | $E_2$: prey and their disease |
# | $P > 1$ | $R_1 \le 1$ | $R_2 \le 1$ | $E_3$: no disease |
# | $P > 1$ | $R_1 \le 1$ | $R_2 > 1$ | $E_4$: only predators are infected |
# | $P > 1$ | $R_1 > 1$ | any | $E_5$: both are infected |

# %%
prey_share, predator_share = shares.values()
limits = ee.compare(
    {
        "N1 = K1": i1 * beta1 * (1 - 1 / R0 - i1),
        "N1 = N1*": i1 * beta1 * (1 - 1 / R1 - i1),
        "I1 = 0": i2 * beta2 * (1 - 1 / R2 - i2),
    },
    {
        "N1 = K1": prey_share.subs(N1, K1),
        "N1 = N1*": prey_share.subs(totals),
        "I1 = 0": predator_share.subs(totals).subs(I1, 0),
    },
)
paper.record(
    "e1-global",
    Check.symbolic(
        "The totals tend to (K1, 0), and the prey's share to 0, also when R0 = 1.",
        starve,
        cascade,
        limits,
    ),
)

# %%
parabola = ee.positive(predator_share.subs(i2, 0), -predator_share.diff(i2, 2))
reason = (
    "Wherever E5 exists (P > 1 and R1 > 1) it attracts every positive solution; R2 < 1 is not "
    "needed."
)
paper.record("e5-global", Check.symbolic(reason, settle, cascade, limits, parabola, always))

# %% [markdown]
# ### Persistence
#
# Persistence means that all four states stay away from zero, which by the table is its last row.
# Theorem 4.2 asks for $P < 1$, the first two rows. Its proof bounds $I_1$ and $I_2$ from below by
# decaying exponentials, but those tend to zero and so give no positive floor.

# %%
hungry = model.with_preset("E2: prey and their disease")
paper.record(
    "persistence",
    Check.symbolic(
        "Whenever its condition holds, N2 tends to 0. An example is our values with a = 0.05, "
        f"where k a K1/d2 = {hungry.substitute(P)}.",
        not (starve and hungry.substitute(P < 1)),
    ),
    instead=Check.symbolic(
        "The system is persistent exactly when k a K1 > d2 and R1 > 1.",
        starve,
        settle,
        cascade,
        limits,
        parabola,
    ),
)

# %% [markdown]
# ### Predation clears the disease
#
# Faster predation means fewer prey, less crowding and more births. Since the young are healthy,
# $R_1 = \beta_1/(\gamma_1 + b_1 - a_1r_1/P)$ falls as $a$ grows, provided $a_1 > 0$. The value
# $a^*$ at which it reaches 1 is printed with $a$ on both sides.

# %%
[a_star] = sp.solve(beta1 / R1 - beta1, a)
critical = ee.compare(r1 * d2 * a1 / (K1 * a * (gamma1 + d1 + r1 - beta1)), ee.tidy(a_star), "a*")
critical

# %%
right = r1 * d2 * a1 / (K1 * k * (gamma1 + d1 + r1 - beta1))
detail = (
    "a* = r1 d2 a1/(K1 k (gamma1 + d1 + r1 - beta1)), with k in place of a. It lies where "
    "predators persist exactly when R0 > 1 and beta1 < gamma1 + b1."
)
paper.record(
    "critical-a",
    critical,
    correction=Check.symbolic(
        detail,
        ee.compare(R1, beta1 / (gamma1 + b1 - a1 * r1 / P)),
        ee.compare(R1.subs(a, right), 1),
        ee.compare(P.subs(a, right) - 1, beta1 * (1 - 1 / R0) / (gamma1 + b1 - beta1)),
    ),
)

# %% [markdown]
# At $a^*$, the branch $I_1^{**} = N_1^*(1 - 1/R_1)$ crosses the branch $I_1 = 0$ and they exchange
# stability: a transcritical bifurcation, as Theorem 5.2 says. $E_5$ meets $E_3$ if $R_2 < 1$, and
# $E_4$ if $R_2 > 1$. At $R_2 = 1$ all three meet, a second eigenvalue is zero, and the test below
# does not apply.
#
# The proof uses Sotomayor's test. With $F$ the right side of (2.2), and $v$ and $w$ the right and
# left eigenvectors of the zero eigenvalue, it asks that $w \cdot F_a$ be zero and that two other
# quantities not be. Here $w = (1, 0, 0, 0)$, so only the equation for $I_1$ matters.
#
# The middle quantity stands for the speed at which the eigenvalue crosses zero. The paper's
# $-N_2^*$ is the right derivative by $a$ at a fixed state. But $E_3$ itself moves with $a$, and the
# eigenvalue must be followed along it. The difference matters: for $a_1 = 0$ the eigenvalue does
# not move at all, though $-N_2^*$ is not zero.

# %%
eigenvalue = model.jacobian[0, 0].subs(I1, 0)
sotomayor = ee.compare(
    {"w . F_a": 0, "crossing speed": -totals[N2], "w . D2F(v, v)": -2 * beta1 / totals[N1]},
    {
        "w . F_a": model.rhs[0].diff(a).subs(E3),
        "crossing speed": sp.factor(eigenvalue.subs(totals).diff(a)),
        "w . D2F(v, v)": model.rhs[0].diff(I1, 2).subs(E3),
    },
)
sotomayor

# %%
speed = sotomayor.rows[1]["derived"]
mild = model.with_parameters(beta1=1.3)
paper.record(
    "transcritical",
    Check.exact(
        f"With our values but beta1 = 1.3, a* = {mild.substitute(right)}. There the printed "
        f"quantity is {mild.substitute(-totals[N2].subs(a, right))}, and the eigenvalue "
        f"crosses zero at the speed {mild.substitute(speed.subs(a, right))}.",
        mild.substitute((speed + totals[N2]).subs(a, right)) == 0,
    ),
    correction=Check.symbolic(
        "The crossing speed is -a1 r1 d2/(k a^2 K1), not -N2*. It is not zero for a1 > 0, so "
        "for R2 other than 1 the bifurcation is transcritical as claimed.",
        ee.compare(speed, -a1 * r1 * d2 / (k * a**2 * K1)),
        sotomayor.differing == ["crossing speed"],
    ),
)

# %% [markdown]
# ## The regimes
#
# One run for each row of the classification, and two for the last.

# %%
cases = {name: model.with_preset(name) for name in model.notes.presets if ":" in name}
axes = plots.panels(2, 3, height=2.4, sharey=True)
for ax, (title, case) in zip(axes, cases.items(), strict=True):
    ee.simulate(case, np.linspace(0, 40, 201)).plot(ax)
    ax.set_title(title, fontsize=10)
plots.shared_legend(axes)
paper.figure(
    "six-regimes",
    axes,
    "A run in each regime, from one start. The values are the presets of the same names in "
    "the explorer below.",
)


# %%
def summary(title: str, case: ee.Model) -> dict:
    numbers = {
        name: float(case.substitute(value))
        for name, value in {"P": P, "R0": R0, "R1": R1, "R2": R2}.items()
    }
    numbers["R1"] = numbers["R1"] if numbers["P"] > 1 else ""
    return {
        "regime": title,
        **numbers,
        **{name: round(value, 4) for name, value in ee.simulate(case, 400).final.items()},
    }


paper.keep(
    "classification",
    Table(
        (summary(*item) for item in cases.items()),
        "The thresholds, and the state at t = 400. R1 has no meaning without predators.",
        digits=4,
    ),
)

# %% [markdown]
# ## What the paper missed
#
# The whole picture in $a$ has two thresholds and no Hopf point. We take $\beta_1 = 1.3$, so that
# $R_0 > 1$ and $\beta_1 < \gamma_1 + b_1$, and $a^*$ exists.

# %%
diagram = ee.bifurcations(mild, "a", (0.02, 0.5))
axes = diagram.plot()
too_slow = [0.02, float(mild.substitute(d2 / (k * K1)))]
for ax, level in zip(axes, [K1 * (1 - 1 / R0), K1, 0 * K1, 0 * K1], strict=True):
    ax.plot(
        too_slow,
        [float(mild.substitute(level))] * 2,
        color="black",
        linestyle=":",
        linewidth=2,
        label="the limit E2",
    )
plots.shared_legend(axes)
caption = (
    "Equilibria against the predation rate. Predators enter at a = 0.08 (P = 1), and the "
    "disease leaves at a* = 0.2. The dotted limit E2 is added from its formula, since the "
    "equations are undefined there."
)
paper.figure("bifurcations", axes, caption)

# %% [markdown]
# The first two points below are where $E_3$ and $E_5$ run into $E_1$ and $E_2$, as $N_2^*$ shrinks
# to zero. The third is $a^*$.

# %%
Table(
    {"kind": point.kind, "a": point.value, **point.state}
    for point in sorted(diagram.points, key=lambda p: (round(p.value, 6), p.state["I1"]))
)

# %% [markdown]
# And in two parameters. Each cell is a simulation, and each curve one of the thresholds.

# %%
across, up = np.linspace(0.024, 0.504, 31), np.linspace(0.6125, 1.7875, 48)
outcomes = ee.sweep(model, {"a": across[:, None], "beta1": up[None, :]}, 1500, progress=False)
curves = {"P = 1": P - 1, "R0 = 1": (R0 - 1, P < 1), "R1 = 1": (R1 - 1, P > 1)}
caption = (
    "Who is present at t = 1500, against the predation rate and the prey's contact rate, with "
    "R2 < 1. Left of P = 1 the limit is E1 (below) or E2 (above), and right of it E3 (below) "
    "or E5 (above). Grey cells, where R1 is close to 1, are still changing."
)
paper.figure("regimes", outcomes.plot(thresholds=curves), caption)

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run ghasemabadi -p beta1 1.1 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 301))
paper.figure("your-run", run.plot(), f"The run with {rounded(yours.parameters)}.")
paper.keep("your-equilibria", ee.equilibria(yours))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each regime and counterexample above.

# %%
ee.explore(yours)
