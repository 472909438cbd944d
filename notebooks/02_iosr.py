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
# # The IOSR paper: one disease lets the other in
#
# *Mathematical Modeling the Impact of Infectious Diseases in Prey-predator Interactions*,
# doi:10.9790/5728-1702014556.
#
# Predators that catch sick prey can keep a herd healthy. What happens when the predators fall sick
# themselves? This paper has the equations of [Wang, Zhang and Jin](01_wang.ipynb) under other
# names, and it adds numbers. We follow those numbers from the first infection to the last wave.
#
# **The paper's main results**
#
# 1. Solutions are bounded, and the conditions for the community without disease to be stable are
#    right.
# 2. The reproduction number of the predators' disease, $R_{02}$, is right. That of the prey's,
#    $R_{01}$, needs a correction.
# 3. Theorem 7, that the endemic equilibrium is globally stable, does not hold for all values. It
#    does hold if the true endemic equilibrium exists and $p_2 \ge p_1$, for starts at which all
#    four populations are positive. The paper's own values, in its Table 4, meet both conditions.
# 4. Table 4 does give damped oscillations. We cannot check the report that infected predators stay
#    constant, since our copy shows no start and no curves.
#
# **What we add**
#
# 5. At Table 4 the prey's disease persists although $R_{01}$ is far below 1: the other disease lets
#    it in.
# 6. From the start that we assume, the prey pass through a trough so deep that an ordinary solver
#    goes wrong, and reports success.
# 7. The waves of Table 4 are not chaotic. With a smaller $p_2$ they last, and then double their
#    period. At $p_2 = 0.18$ a long run suggests chaos, which we do not prove.
#
# Our copy is a poor machine reading with no title page and no images. Where a symbol is in doubt we
# read it in the paper's favour. Each boxed verdict comes from the checks above it, and names any
# step that is argued in prose. The [primer](00_primer.ipynb) teaches the methods.

# %%
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import ecoepi as ee
from ecoepi import Check, Table

paper = ee.Paper("iosr")
model = ee.load("iosr")

# %% [markdown]
# These values are yours to change, here or through Papermill. They drive the last section,
# [Your turn](#Your-turn), and no verdict depends on them.

# %% tags=["parameters"]
r = 11.2  # growth rate of prey
k = 30  # carrying capacity
beta = 1.2  # transmission among prey
alpha = 1.3  # transmission among predators
p1 = 0.4  # predation on susceptible prey
p2 = 0.6  # predation on infected prey
q = 0.25  # conversion of prey into predators
delta1 = 0.01  # death of infected prey
delta2 = 0.4  # death of infected predators
mu = 0.001  # death of susceptible predators
x_0 = 10  # susceptible prey at the start
w_0 = 10  # infected prey at the start
y_0 = 10  # susceptible predators at the start
z_0 = 10  # infected predators at the start
t_end = 75  # length of the run

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
x, w, y, z = states = model.system.states
r, k, beta, alpha, p1, p2, q, delta1, delta2, mu = model.system.parameters

# %% [markdown]
# ## The biology
#
# Healthy prey $x$ breed. Infected prey $w$ do not, and never recover, though they count against the
# carrying capacity. Healthy predators $y$ eat both. Infected predators $z$ are too weak to hunt.
# Each disease spreads by contact, within its own species. We take every parameter to be positive.

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model
#
# The values are those of Table 4. Notice how small $\delta_1$ and $\mu$ are: a sick prey animal
# lives for 100 time units unless it is eaten, and a healthy predator for 1000 unless it is
# infected. Much of what follows comes from that. The start is ours.

# %%
table4 = model.with_parameters(paper.printed["parameters"])
table4

# %% [markdown]
# If this looks familiar, it is. Renaming turns Wang's equations into these, term for term, so
# whatever is proved of one system is true of the other.

# %%
wang = ee.load("wang")
names = {"Sx": x, "Ix": w, "Sy": y, "Iy": z, "r": r, "K": k, "beta1": beta, "beta2": alpha}
names |= {"k1": p1, "k2": p2, "theta": q, "d0": delta1, "d1": mu, "d2": delta2}
Table([names], "Wang's names, and this paper's")

# %%
renamed = wang.rhs.xreplace({wang.symbols[old]: new for old, new in names.items()})
twins = Check.symbolic("The two systems are the same.", ee.compare(renamed, model.rhs))
twins

# %% [markdown]
# ### Positive, bounded and unique
#
# Each equation is a population times its growth rate per head, $g$. These four rates will answer
# nearly every question that we ask.

# %%
g = sp.Matrix([sp.expand(rate / state) for rate, state in zip(model.rhs, states, strict=True)])
growth = dict(zip(states, g, strict=True))
g

# %% [markdown]
# Can a population reach zero? We have $x(t) = x(0)\exp\int_0^t g_x\,ds$, and likewise for the
# others, so only if a rate becomes infinite.

# %%
polynomial = Check.symbolic(*(rate.is_polynomial(*states) for rate in g))
paper.record("positive", polynomial)

# %% [markdown]
# Can one grow without limit? Count each predator as the $1/q$ prey that went into it, so that
# predation cancels from the total $T = x + w + (y + z)/q$. Let $\eta$ be the least of the three
# death rates. Then $\dot T + \eta T$ falls short of a constant by a sum of terms, none of them
# negative.

# %%
eta = sp.Symbol("eta")
T = x + w + (y + z) / q
ceiling = k * (r + eta) ** 2 / (4 * r)
crowding = r / k * ((x - k * (r + eta) / (2 * r)) ** 2 + x * w)
deaths = (delta1 - eta) * w + ((mu - eta) * y + (delta2 - eta) * z) / q

# %%
bound = ee.compare(model.rate_of(T) + eta * T, ceiling - crowding - deaths)
paper.record("bounded", bound, quote={"limit": ceiling / eta})

# %%
paper.record("unique", Check.symbolic(polynomial, bound))

# %% [markdown]
# ## Equilibria
#
# At an [equilibrium](00_primer.ipynb#Equilibria), each population is absent or has $g = 0$. The
# paper lists six kinds: $E_0$ to $E_4$, which we number in its order, and the endemic equilibrium
# $E^*$, with all four present. (Wang's numbers differ: our $E_3$, $E_4$ and $E^*$ are $E_2$, $E_3$
# and $E_4$ there.) There is a seventh, with healthy prey and diseased predators. We call it $E_6$,
# as in the last chapter, and it will matter.

# %%
forms = ee.closed_form_equilibria(model)
E = {name: forms.having(*present)[0] for name, present in paper.equilibria.items()}
found = paper.keep("equilibria", ee.equilibria(table4))
paper.named(found)

# %% [markdown]
# Only $E^*$ is stable at Table 4, and $E_4$ does not exist there. To see every kind at once, let
# healthy predators die sooner.

# %%
seven = model.with_preset("All seven equilibria")
kinds = {paper.name_of(point.present) for point in ee.equilibria(seven)}
listed = Check.exact(kinds >= {"E0", "E1", "E2", "E3", "E4", "E*"})
paper.record("equilibria", listed, quote={"mu": seven.parameters["mu"], "count": len(kinds)})

# %% [markdown]
# The coordinates of $E^*$ are short if we find them in the right order. The predators' disease
# fixes $y$, by $g_z = 0$. Then $g_w = 0$ fixes $x$, $g_x = 0$ fixes $w$, and $g_y = 0$ fixes $z$.
# Each population is set by the equation of another.

# %%
chain = {}
for unknown, setter in (y, z), (x, w), (w, x), (z, y):
    [chain[unknown]] = sp.solve(growth[setter], unknown)
Table([chain])

# %% [markdown]
# So $E^*$ exists exactly when this $w$ and this $z$ are positive. The paper's formulas are compared
# with ours in the [errata](#Errata).
#
# ## Stability
#
# ### Prey alone
#
# At $E_0$ and $E_1$ the [Jacobian](00_primer.ipynb#Linearisation) is triangular, so its diagonal
# holds the eigenvalues. Throughout, we read the paper's "otherwise unstable" as "unstable if an
# inequality is reversed", since at equality linearisation does not decide.

# %%
J = model.jacobian
empty, alone = J.subs(E["E0"].substitution), J.subs(E["E1"].substitution)
saddle = Check.symbolic(empty.is_upper, ee.positive(empty[0, 0], *-empty.diagonal()[:, 1:]))
paper.record("trivial-local", saddle, quote={"roots": list(empty.diagonal())})

# %%
roots = [-r, beta * k - delta1, q * k * p1 - mu, -delta2]
same = ee.compare(sp.Matrix([roots]), alone.diagonal())
paper.record("axial-local", Check.symbolic(alone.is_upper, same), quote={"roots": roots})

# %% [markdown]
# ### Can a disease invade
#
# Now take the healthy community $E_2$, of prey and predators. Its characteristic polynomial splits.
# Two roots are $g_w$ and $g_z$, the rates at which the two diseases grow while rare. The other two
# belong to the predator–prey pair, whose quadratic has positive coefficients.

# %%
s = sp.Symbol("lambda")
at_E2 = E["E2"].substitution
pair = s**2 + r * x / k * s + q * p1**2 * x * y
true_E2 = (s * sp.eye(4) - J.subs(at_E2)).det(method="berkowitz")
splits_E2 = ee.compare(((s - growth[w]) * (s - growth[z]) * pair).subs(at_E2), true_E2)

# %% [markdown]
# The paper's conditions (i) and (ii) are $g_z < 0$ and $g_w < 0$. With $B_1 = (2rx - rk)/k + p_1y$
# and $B_2 = -g_w$, it also asks for (iii) $B_1 + B_2 > 0$ and (iv) $B_1B_2 + qp_1^2xy > 0$. Do
# these ask for anything more?

# %%
B1, B2 = (2 * r * x - r * k) / k + p1 * y, -growth[w]
harmless = ee.compare(B1.subs(at_E2), (r * x / k).subs(at_E2))
paper.record("disease-free-local", Check.symbolic(splits_E2, harmless))

# %% [markdown]
# An epidemiologist would put the same thing as a
# [reproduction number](00_primer.ipynb#The-reproduction-number): the rate at which one sick animal
# infects others, times the length of its life. The matrix $F$ holds the rates of infection, and $V$
# those of removal.

# %%
r0 = ee.reproduction_number(model, ["w", "z"])
r0

# %% [markdown]
# Both matrices are diagonal, so each disease has a number of its own. We set them beside the
# paper's, which read the same in its abstract, its theorems and their proofs.

# %%
offspring = (r0.F * r0.V.inv()).diagonal()
R01, R02 = (ee.tidy(ratio.subs(at_E2)) for ratio in offspring)
printed_R01 = beta * mu * k / (r * p2 * (k * q * p1 - mu))
printed_R02 = alpha * r * (k * q * p1 - mu) / (k * q * delta2 * p1**2)

# %%
right = beta * mu * k * p1 / (r * p2 * (k * q * p1 - mu) + delta1 * k * q * p1**2)
theirs, ours = (float(table4.substitute(number)) for number in (printed_R01, R01))
quote = {"right": right, "theirs": theirs, "ours": ours}
paper.record("r01", ee.compare(printed_R01, R01), correction=ee.compare(right, R01), quote=quote)

# %%
paper.record("r02", ee.compare(printed_R02, R02), quote={"value": float(table4.substitute(R02))})

# %% [markdown]
# ### One disease lets the other in
#
# Here is a puzzle. On either formula $R_{01}$ is far below 1, so the prey's disease should die out.
# Yet at $E^*$, the only stable equilibrium, 98% of the prey are sick.
#
# A reproduction number speaks only of the community in which it is taken. Let us take the same
# ratio, $\beta x/(p_2y + \delta_1)$, in each community whose prey are healthy.

# %%
measures = {"prey": x, "healthy predators": y, "new cases from one": offspring[0]}
rows = []
for name in "E1", "E2", "E6":
    [point] = found.having(*paper.equilibria[name])
    rows.append({"community": name} | {key: float(point.value(f)) for key, f in measures.items()})
Table(rows, digits=4)

# %% [markdown]
# Among prey alone, at $E_1$, the disease would rage. At $E_2$ the long-lived predators are so many
# that the prey are scarce, and a sick one is eaten before it meets another. But such a crowd of
# predators is ideal for *their* disease. It cuts them from 28 to 0.3, the prey recover, and at
# $E_6$ the door is open again.
#
# The [invasion graph](00_primer.ipynb#Invasion) shows every such step at once.

# %%
assembly = ee.persistence(table4, budget=600)
paper.draw.invasions(paper, assembly)

# %%
Check.exact(f"All four populations persist. {assembly.detail}", assembly.proved)

# %% [markdown]
# ### Does the community always settle
#
# All four persist, but do they come to rest? Theorem 7 says that they do, wherever $E^*$ exists.
# Take predators that catch healthy prey twice as easily as sick ones.

# %%
counter = model.with_preset("Counterexample to Theorem 7")
[rest] = ee.equilibria(counter).having(*model.states)
settles = Check.exact(rest.stability != "unstable")
rest

# %% [markdown]
# One pair of eigenvalues has a positive real part, so small swings grow. The opposite taste is the
# safe one. [The repaired theorem](01_wang.ipynb#The-repaired-theorem) of the last chapter subtracts
# a term from Volterra's
# [Lyapunov function](00_primer.ipynb#Lyapunov-functions) $V$, and gets a function $W$ that never
# increases along positive solutions, if $E^*$ exists and $p_2 \ge p_1$. Its proof carries over, and
# we check two of its identities again under the new names: the rate of $W$, and the difference of
# slopes on which its sign depends. Here $u$ is the displacement from $E^*$, and `shift` is
# $\sigma - x^*$, where $\sigma$ is the healthy prey of that chapter's *shadow*.

# %%
u, shift, a = sp.Matrix(sp.symbols("u1:5")), sp.Symbol("shift"), r / k
A = g.jacobian(states)  # The growth rates are A u.
alpha1, alpha2 = p2 * a + p1 * beta, p2 * (a + beta)
V_rate = u.dot(sp.diag(1, 1, 1 / q, 1 / q) * A * u)
W_rate = V_rate - a / alpha2 * shift * (p2 * (A * u)[0] - p1 * (A * u)[1])

# %%
ell = alpha1 * u[0] + alpha2 * u[1]
falls = ee.compare(W_rate, -a / alpha2 * (beta * (p2 - p1) * u[0] ** 2 + ell * (u[0] - shift)))
slopes = ee.compare(alpha1 / alpha2 - p1 / p2, (p2 - p1) * a / alpha2)
repaired = Check.symbolic(twins, falls, slopes)

# %%
quote = {"values": counter.parameters, "point": list(rest.exact.values())}
paper.record("endemic-global", settles, instead=repaired, quote=quote)

# %%
paper.record("endemic-repaired", repaired)

# %% [markdown]
# Table 4 has $p_2 = 0.6$ and $p_1 = 0.4$, and its $E^*$ exists. For a second opinion that owes
# nothing to $W$, we let the package search for a proof at just these values.

# %%
proof = ee.global_stability(table4, budget=600)
[endemic] = found.having(*model.states)
attracts = Check.exact(repaired, table4.substitute(p2 >= p1), proof.proved)
paper.record("endemic-table4", attracts, quote={"point": list(endemic.state.values())})

# %% [markdown]
# ## The paper's figures
#
# Our copy shows no start, so we assume $(10, 10, 10, 10)$; 10 is the largest density legible on
# its axes. The time spans of Figures 1, 2a and 2b can be read in our copy. Those of 3c and 3d,
# which show "the long run", are ours.

# %%
spans = paper.printed["spans"]
windows = [(0, spans["figure1"]), (0, spans["figure2b"]), (100, 150), (350, 400)]
runs = [ee.simulate(table4, np.linspace(begin, end, 601)) for begin, end in windows]
paper.draw.figures(paper, runs)

# %% [markdown]
# These panels show the kind of behaviour, and not the published curves. Ours climb well above 10,
# and our infected prey rise at first, where the paper describes a steady fall. So its start was
# probably another one. How much does that matter?

# %%
milder = table4.with_preset("Table 4, from (10, 5, 2, 1)")
ends = {"ours": runs[0].final["z"], "other": ee.simulate(milder, [spans["figure1"]]).final["z"]}
depends = Check.numeric(abs(ends["ours"] - ends["other"]) > 0.1)
paper.record("figure-curves", None, instead=depends, quote=ends)

# %% [markdown]
# ### Damped waves
#
# The claim of damped oscillations needs no particular start. Every positive solution ends near
# $E^*$, and there the eigenvalues say how it moves: it spirals if none of them is real.

# %%
characteristic = J.applyfunc(endemic.value).charpoly(s)
spirals = Check.exact(attracts, characteristic.count_roots() == 0)
slowest = endemic.eigenvalues[0]
quote = {"period": f"{2 * np.pi / abs(slowest.imag):.3g}", "half": round(np.log(2) / -slowest.real)}
paper.record("figures", spirals, quote=quote)

# %% [markdown]
# The paper also sees the total population decrease in the long run. We know where the total ends,
# so we need only compare that with where it began.

# %%
first, last = sum(table4.initial.values()), endemic.value(sum(states))
decreases = Check.exact(attracts, last < first)
paper.record("total-decreases", decreases, quote={"first": first, "last": last})

# %% [markdown]
# ### Do the sick predators matter
#
# The paper reports that the infected predators stay constant, and concludes that they have no
# influence on the prey. These are two claims. For the first, note that $g_z = \alpha y - \delta_2$.
# So a positive $z$ can be constant only while healthy predators are constant too.

# %%
sick = runs[0]["z"]
varies = Check.numeric(sick.max() > 2 * sick.min())
paper.record("constant-z", None, instead=varies, quote={"peak": f"{sick.max():.2f}"})

# %% [markdown]
# For the second, we can ask whether $z$ appears in the prey's equations. We can also ask whether
# the prey would notice if sick predators died sooner.

# %%
no_term = ee.compare(J[:2, 3], sp.zeros(2, 1))
influence = E["E*"].state["x"].diff(delta2)
indirect = Check.symbolic(no_term, ee.positive(influence))
unnoticed = ee.compare(0, influence)
paper.record("z-influence", unnoticed, correction=indirect, quote={"influence": influence})

# %% [markdown]
# ## What the paper missed
#
# ### How deep the troughs are
#
# In our Figure 2b the healthy prey seem to rest at zero, which Theorem 1 forbids. A logarithmic
# scale shows what happens, and two other starts show how much of it is our own doing.

# %%
calm = table4.with_preset("Table 4, from (0.5, 8, 0.5, 1)")
troughs = [ee.simulate(start, np.linspace(0, 100, 501)) for start in (table4, milder, calm)]
paper.draw.troughs(paper, troughs)

# %% [markdown]
# The depth comes from our assumed start, and not from Table 4. From $(10, 10, 10, 10)$ an epidemic
# fells the predators at once, and leaves a glut of sick prey that nobody eats and that hardly die.
# For thirty time units they infect healthy prey faster than those can breed. No real population
# returns from such a depth, so the later waves of that run are mathematics and not biology.
#
# ### A trap for solvers
#
# An ordinary solver keeps each step's error below `atol + rtol * |x|`. Once $x$ is far below
# `atol`, any small number will pass for it. But the time that the prey need to come back depends on
# just how small $x$ was. `ee.simulate` avoids this by following $\ln x$. Let us try SciPy's usual
# method on the equations as they stand.

# %%
field = sp.lambdify([sp.Symbol("t"), states], [table4.substitute(rate) for rate in model.rhs])
times = np.arange(10, 56)
truth = ee.simulate(table4, times)["x"]
Table([{"x(10)": truth[0], "greatest x from t = 10 to 55": truth.max()}], digits=2)


# %%
def trial(atol: float) -> dict:
    """How Runge-Kutta fares. Its wrong digits are noise, so we ask only for yes or no."""
    run = solve_ivp(field, (0, 55), [10, 10, 10, 10], t_eval=times, rtol=1e-8, atol=atol)
    prey = run.y[0]
    return {
        "atol": f"{atol:g}",
        "reports success": run.success,
        "x(10) is over 1e30 times too large in size": abs(prey[0]) > 1e30 * truth[0],
        "prey are back above 0.01 by t = 55": prey.max() > 0.01,
        "right to 1% throughout": np.allclose(prey, truth, rtol=0.01, atol=0),
    }


# %%
Table(trial(atol) for atol in (1e-6, 1e-12, 1e-200))

# %% [markdown]
# With the default `atol` of $10^{-6}$, and with one a million times stricter, the solver reports
# success and draws a wave of prey where there is none. With `atol` below the trough it agrees with
# `ee.simulate`, which is a check on both.
#
# ### Waves that never die
#
# At Table 4 sick prey are the easier catch, so the waves must fade. Make them harder to catch, by
# lowering $p_2$, and follow the equilibria and the
# [cycles](00_primer.ipynb#Hopf-points-and-cycles).

# %%
diagram = paper.keep("special-points", ee.bifurcations(table4, "p2", (0.05, 0.8), doublings=0))
paper.draw.bifurcations(paper, diagram)

# %% [markdown]
# Continuation finds the Hopf point numerically. Algebra can check it, since it is where the
# Routh–Hurwitz determinant $D_3$ at $E^*$ changes sign.

# %%
others = {p: table4.substitute(p) for p in model.system.parameters if p != p2}
D3 = ee.routh_hurwitz(J.subs(E["E*"].substitution).subs(others).expand()).conditions["D3"]
[root] = [float(root) for root in sp.real_roots(sp.numer(sp.cancel(D3))) if 0.05 < root < 0.8]
[hopf] = diagram.points
Check.numeric(f"Both put it at p2 = {root:.6f}.", abs(hopf.value - root) < 1e-8)

# %% [markdown]
# That is some way below $p_1 = 0.4$, so $p_2 \ge p_1$ is not necessary for local stability. The
# cycle born there is stable until a *period doubling*, where it begins to repeat only every second
# time round. We follow the doubled cycle too.

# %%
closer = ee.bifurcations(table4, "p2", (0.205, 0.35), doublings=1)
closer.orbit_table()

# %% [markdown]
# ### Are the waves chaotic
#
# The doubled cycle soon doubles again, which is a well-known road to chaos. Here are the waves
# before the first doubling, after it, and further on.

# %%
simple, doubled = closer.orbits
cycles = [*simple.at(0.25), *doubled.at(0.211)]
wild = table4.with_preset("Irregular waves")
paper.draw.waves(paper, cycles, ee.simulate(wild, np.linspace(0, 600, 2401)))

# %% [markdown]
# To look irregular is not enough. Chaos means that a small disturbance grows exponentially, while
# the run itself stays bounded. The mean rate of that growth is the largest *Lyapunov exponent*. For
# an equilibrium or a cycle we have the answer already, in the eigenvalues and their counterparts
# for cycles, the Floquet multipliers. For the irregular run we measure it, on an infinitesimal
# disturbance that we follow for 30,000 time units.
#
# Rounding is a disturbance too, so the digits of a long chaotic run differ from one computer to the
# next. We print only what does not.

# %%
spectrum = ee.lyapunov_exponents(wild, 40_000, transient=10_000, progress=False)
stretch = spectrum.values[0] * 30_000  # the logarithm of a disturbance's growth
findings = {
    "p2 = 0.6, Table 4: disturbances die away": endemic.stability == "stable",
    "p2 = 0.25 and 0.211: the cycles attract": all(cycle.stable for cycle in cycles),
    "p2 = 0.18: a disturbance grows over a millionfold": stretch > np.log(1e6),
    "p2 = 0.18: its mean doubling time is over 100": spectrum.values[0] < np.log(2) / 100,
}
Table({"finding": finding, "holds": holds} for finding, holds in findings.items())

# %% [markdown]
# So the paper's own waves are not chaotic, and that is proved: every positive start ends at $E^*$.
# At $p_2 = 0.18$ the evidence is for chaos, of a slow kind. It is one finite run at one value, and
# no proof: the run might yet settle on a cycle. It is also weaker than the last chapter's test,
# `spectrum.chaotic`, which wants the exponent four standard errors above zero. A run of this length
# is too short to pass that reliably; try it with 300,000.
#
# Nor does a smaller $p_2$ always mean wilder waves. At the left edge of the bifurcation diagram the
# first cycle is stable again.
#
# ### Who survives
#
# Last, raise the two tiny death rates, and the other equilibria take their turns. We also set
# $\delta_2 = 15$, which widens the regimes without infected predators and lets runs settle sooner.
# The colours come from simulating each cell, and the borders from continuation.

# %%
brief = milder.with_parameters(delta2=15)
across, up = np.linspace(0.9, 44.9, 45), np.linspace(0.12, 3.92, 39)
outcomes = ee.sweep(brief, {"delta1": across[:, None], "mu": up[None, :]}, 600, progress=False)
borders = ee.bifurcation_curves(brief, {"delta1": (0.4, 45.4), "mu": (0.07, 3.97)}, lines=2)
paper.draw.regimes(paper, outcomes, borders)

# %% [markdown]
# The two methods share only the equations. Do they agree? The regions between the borders are
# stored on a grid of 500 by 500 cells, so we allow one cell's grace.

# %%
columns = np.searchsorted(borders.grid["delta1"], across) - 1
rows = np.searchsorted(borders.grid["mu"], up) - 1
expected = np.array([f"{region.label}: steady" for region in borders.regions])
nearby = [expected[borders.cells[np.ix_(columns, rows + step)]] for step in (-1, 0, 1)]
agree = (outcomes.outcome == np.array(nearby)).any(axis=0)
at_rest = outcomes.behaviour == ee.Behaviour.STEADY
sentence = "Over nine runs in ten came to rest, and each of those where it should."
Check.numeric(sentence, at_rest.mean() > 0.9, agree[at_rest].all())

# %% [markdown]
# Our formulas give a third opinion. On each border, a newcomer's growth rate $g$ should be zero at
# the equilibrium that it invades. On the two borders where a disease invades $E_2$, that says
# $R_{01} = 1$ and $R_{02} = 1$.


# %%
def misfit(curve: ee.BifurcationCurve) -> float:
    """How far the invader's growth rate is from zero along a border, at worst."""
    resident = E[paper.name_of(curve.present)]
    rate = growth[model.symbols[curve.invaders[0]]].xreplace(resident.substitution)
    fixed = {p: brief.substitute(p) for p in model.system.parameters if p not in (delta1, mu)}
    return np.abs(sp.lambdify([delta1, mu], rate.subs(fixed))(curve["delta1"], curve["mu"])).max()


# %%
worst = max(misfit(curve) for curve in borders.curves)
Check.numeric(f"All {len(borders.curves)} borders fit their formulas to 1e-6.", worst < 1e-6)

# %% [markdown]
# ## Errata
#
# These are for a reader who has the paper open. Nothing above depends on them.
#
# ### The bound in Theorem 2
#
# The proof bounds the total $N = x + w + y + z$ by $\Lambda/\eta$, and treats $\Lambda$ as a
# constant. If it were one, its derivative in $x$ would be zero.

# %%
Lambda = r * x + q * p1 * x * y + q * p2 * w * y + eta * sum(states)
constant = ee.compare(0, Lambda.diff(x))
paper.record("bounded-proof", constant, correction=bound, quote={"Lambda": Lambda})

# %% [markdown]
# ### The coordinates of the equilibria
#
# First, the disease-free and the predator-free equilibrium.

# %%
printed_E2 = [mu / (q * p1), 0, r * (k * q * p1 - mu) / (k * q * p1**2), 0]
printed_E3 = [delta1 / beta, r * (beta * k - delta1) / (beta * (r + beta * k)), 0, 0]
derived = sp.Matrix([list(E[name].state.values()) for name in ("E2", "E3")])
paper.record("boundary-formulas", ee.compare(sp.Matrix([printed_E2, printed_E3]), derived))

# %% [markdown]
# For the two larger ones, we try the printed formulas where the equilibrium exists, and put our own
# back into the equations.


# %%
def matches(formulas: dict, point: ee.Equilibrium) -> Check:
    """Whether formulas give the coordinates of an equilibrium."""
    theirs = [point.value(formula) for formula in formulas.values()]
    ours = [point.value(state) for state in formulas]
    detail = f"the formulas give {ee.rounded(theirs)}, and the equilibrium has {ee.rounded(ours)}"
    return Check.exact(detail, theirs == ours)


def solves(steps: dict) -> Check:
    """Whether coordinates, each given in terms of the earlier ones, make every rate vanish."""
    return ee.compare(model.rhs.subs(list(steps.items())[::-1]), sp.zeros(4, 1))


# %% [markdown]
# One term of the printed $y$ at $E_4$ is illegible in our copy, and we read it as $\beta\mu r$. The
# verdict rests neither on that nor on a subscript: the true $x$ depends on $\mu$, and the printed
# one does not.

# %%
below, above = beta**2 * k + 2 * r * p2, beta * delta1 + r * p2
printed = {
    x: k * above / below,
    w: (mu * below - k * q * p1 * above) / (p2 * q * below),
    y: (beta * k * q * above + beta * mu * r - q * delta1 * below) / (q * p2 * below),
}

# %%
prey = (mu * (r + beta * k) - q * k * (p1 * delta1 + p2 * r)) / (r * q * (p1 - p2))
steps = {x: prey, w: (mu / q - p1 * x) / p2, y: (beta * x - delta1) / p2, z: 0}
[witness] = ee.equilibria(seven).having("x", "w", "y")
quote = {"mu": seven.parameters["mu"], "x": prey}
paper.record("e4-formula", matches(printed, witness), correction=solves(steps), quote=quote)

# %% [markdown]
# At $E^*$ our copy has $k\delta_2$ in $x$. We read it as $p_2\delta_2$, which makes $x$ right. The
# printed $w$ lacks only a factor $k$, in two places, and our copy might be to blame for that too.
# So the verdict rests on $z$ and the existence condition, which both lack $\mu$.

# %%
spare = alpha * beta * k - alpha * delta1 - p2 * delta2
food = q * p1 * (alpha * delta1 + alpha * beta * delta1 + r * p2 * delta2) + r * q * p2 * spare
printed = {
    x: (p2 * delta2 + alpha * delta1) / (alpha * beta),
    w: (r * spare - beta * p1 * delta2) / (alpha * beta * (r + beta)),
    y: delta2 / alpha,
    z: food / (beta**3 * (r + beta)),
}
paper.record("endemic-formula", matches(printed, endemic), correction=solves(chain))

# %% [markdown]
# ### The Jacobian
#
# The same sixteen derivatives are printed twice: as the Jacobian, and in Table 3, where the proof
# of Theorem 3 needs them to be bounded.

# %%
printed = sp.Matrix(
    [
        [r * (1 - (x + w) / k) - r * x / k - beta * w - p1 * y, -r * x / k, -p1 * x, 0],
        [beta * w, beta * x - p2 * y - delta1, -p2 * w, 0],
        [q * p1 * y, q * p2 * y, q * p1 * x + q * p2 * w - mu, -alpha * y],
        [0, 0, alpha * z, alpha * y - delta2],
    ]
)
jacobian = ee.compare(printed, J)
jacobian

# %%
mended = ee.compare(printed - sp.SparseMatrix(4, 4, {(0, 1): beta * x, (2, 2): alpha * z}), J)
paper.record("jacobian", jacobian, correction=mended)

# %%
paper.record("unique-proof", jacobian, correction=Check.symbolic(mended, polynomial))

# %% [markdown]
# ### The two Theorems 6
#
# Two theorems have this number. The first is the one on $E_2$, whose conditions (iii) and (iv) come
# from the quadratic in its proof.

# %%
printed = (s + B1) * (s + B2) + q * p1**2 * x * y
quadratic = ee.compare(printed.subs(at_E2), pair.subs(at_E2))
paper.record("disease-free-proof", quadratic, correction=splits_E2)

# %% [markdown]
# The second is on the predator-free equilibrium $E_3$. There the polynomial splits too, and only
# invading predators can make a root positive.

# %%
at_E3 = E["E3"].substitution
invasion = growth[y].subs(z, 0)
factored = (s + delta2) * (s - invasion) * (s**2 + r * x / k * s + beta * (r / k + beta) * x * w)
true_E3 = (s * sp.eye(4) - J.subs(at_E3)).det(method="berkowitz")
splits_E3 = ee.compare(factored.subs(at_E3), true_E3)
factored

# %% [markdown]
# The theorem's statement repeats the four conditions for $E_2$, apparently by a slip of copying.
# One is $g_w < 0$, and $g_w = 0$ at $E_3$, so the half that promises stability is true but empty.
# The proof ends with another list, which was presumably meant: $qp_1x + qp_2w < \mu$, then
# $(2rx + rw - rk)/k + \delta_1 - \beta x > 0$, and a third that always holds. That list has a row
# of its own. First we try the other half, "otherwise unstable", on both lists.

# %%
second = (2 * r * x + r * w - r * k) / k + delta1 - beta * x
[witness] = ee.equilibria(model.with_preset("Stable without predators")).having("x", "w")
reversed_in_both = witness.value(B1 + B2) < 0 and witness.value(second) < 0
otherwise = Check.exact(not reversed_in_both or witness.stability == "unstable")
paper.record("predator-free-local", otherwise, instead=splits_E3, quote={"mu": witness.value(mu)})

# %%
reduces = ee.compare(second.subs(at_E3), (r * x / k - beta * w).subs(at_E3))
paper.record("predator-free-proof", Check.symbolic(splits_E3, reduces))

# %% [markdown]
# ### The proofs of Theorem 7
#
# There are two, with a quadratic and with a logarithmic function, each a sum with weights $m_i$.
# As we read them, both put $x - x^*$ for a factor $x$, and so obtain squares. Could the right
# weights do without that step? Near $E^*$, either function has the rate $u^TMAu$ to leading order,
# for some positive diagonal $M$. Only $u_1$ appears squared in this, so it can keep one sign only
# if every cross term vanishes.

# %%
weights = sp.symbols("M1:5", positive=True)
form = sp.diag(*weights) * A + A.T * sp.diag(*weights)
cross_terms = [form[i, j] for i in range(4) for j in range(i)]
[forced] = sp.solve(cross_terms[1:], weights[1:], dict=True)
left_over = sp.factor(form[1, 0].subs(forced))

# %%
never = Check.symbolic(form.diagonal()[:, 1:].is_zero_matrix, ee.positive(-left_over))
cancels = Check.symbolic(left_over == 0)
paper.record("endemic-proof", cancels, instead=never, quote={"left": left_over})

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Exercises
#
# **1. A vet's shortcut.** Suppose that sick predators are found and removed, which raises
# $\delta_2$. How large must it be, at Table 4, to rid the *prey* of their disease? And the
# predators of theirs?
#
# *Solution.* Solve $w = 0$ at $E^*$, and then $R_{02} = 1$. The prey are cured first, though nobody
# has treated them.

# %%
others = {p: table4.substitute(p) for p in model.system.parameters if p != delta2}
[prey_cured] = sp.solve(E["E*"].state["w"].subs(others), delta2)
[all_cured] = sp.solve(R02.subs(others) - 1, delta2)
Table([{"prey cured above": float(prey_cured), "predators cured above": float(all_cured)}])

# %% [markdown]
# **2. Does the correction matter?** At Table 4 both formulas for $R_{01}$ are far below 1. For
# which $\mu$ do they disagree on whether the prey's disease can invade $E_2$?
#
# *Solution.* Both grow with $\mu$, so find where each passes 1. Between the two values, the printed
# formula predicts an outbreak that does not come.

# %%
others = {p: table4.substitute(p) for p in model.system.parameters if p != mu}
[early], [late] = (sp.solve(number.subs(others) - 1, mu) for number in (printed_R01, R01))
Table([{"printed R01 = 1 at": float(early), "true R01 = 1 at": float(late)}])

# %% [markdown]
# **3. The equilibrium that is never reached.** At $p_2 = 0.25$, $E^*$ is unstable and the
# populations cycle. Show that their averages over one period are still the coordinates of $E^*$.
#
# *Solution.* Each logarithm returns to where it began, so each $g$ averages to zero. The rates $g$
# are linear, so they vanish at the average state, and $E^*$ is the only place where all four do.

# %%
cycle = cycles[0]
[centre] = ee.equilibria(cycle.model).having(*model.states)
Table([{"what": "average on the cycle", **cycle.mean}, {"what": "E*", **centre.state}])

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run iosr -p delta1 2 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 751))
paper.figure("your-run", run.plot(), f"The run with {ee.rounded(yours.parameters)}.")
paper.named(paper.keep("your-equilibria", ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold the starts and counterexamples above.

# %%
ee.explore(yours)
