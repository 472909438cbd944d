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
# Prey and predators carry a mild disease. Does it last, can predators clear it, and can it make the
# populations cycle? Four numbers decide. $P$ is the predators' reproduction number, $R_0$ and $R_1$
# are those of the prey's disease without predators and with them, and $R_2$ is that of the
# predators' disease.
#
# **Findings**
#
# 1. The paper is right that solutions stay [positive and bounded](#Positive-and-bounded), and about
#    [the three reproduction numbers](#Equilibria), $R_0$, $R_1$ and $R_2$.
# 2. It is right that $E_5$, with both species infected,
#    [attracts every positive solution](#The-limiting-systems) when $P > 1$ and $R_1 > 1$; its
#    further condition $R_2 < 1$ is not needed. Its transcritical bifurcation is right too, and
#    means that [faster predation can clear the prey's disease](#Predation-clears-the-disease).
# 3. The Hopf bifurcation of its abstract [cannot occur](#No-Hopf-bifurcation), for $E_5$ is stable
#    whenever it exists.
# 4. Under the condition of its [persistence theorem](#Persistence), $P < 1$, the predators die out.
#    Both species and both diseases persist exactly when $P > 1$ and $R_1 > 1$.
# 5. We add that the four numbers
#    [decide the limit of every positive solution](#The-complete-classification).
#
# The paper has no simulations, so all values and figures are ours. Formulas are as printed in our
# copy, which is machine-extracted text. The [primer](00_primer.ipynb) teaches the methods.
#
# We draw the simple figures in the notebook itself. The layout of the flow diagram, the map and the
# invasion graph is in [backstage/ghasemabadi.py](backstage/ghasemabadi.py), whose functions the
# notebook calls through `paper.draw`.

# %% tags=["quick"]
from types import SimpleNamespace

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots

paper = ee.Paper("ghasemabadi", resume=True)
model = ee.load("ghasemabadi")
turn = backstage("your_turn")  # the wording of the answers in Your turn

# %% [markdown]
# In the code, a state's symbol has its own name, such as `N1`, and a parameter's symbol is written
# `p.a` or `p.beta1`. The bare names `a` and `beta1` are kept for the numbers that you choose in
# [Your turn](#Your-turn), so your choices can change no derivation.

# %% tags=["quick", "in-sight"]
I1, N1, I2, N2 = model.system.states
p = SimpleNamespace(**model.symbols)
b1 = p.r1 + p.d1  # the birth rate of prey

# %% [markdown]
# ## The paper's question
#
# The authors recall that disease destabilised the predators and prey of Anderson and May (1986),
# that Hadeler and Freedman (1989) found a threshold for infected equilibria or cycles, and that
# Venturino (1994) studied diseases that leave no immunity. They take Pielou's model of logistic
# prey and their predators, which settles, and add such a disease to both species. They stress that
# it can last among the predators, who may also catch it as they feed. They ask when it persists,
# and what the predation rate changes.
#
# ## The biology
#
# The disease kills nobody and slows nobody down, and animals recover with no immunity (SIS, for
# susceptible, infected, susceptible). Predators catch it from each other and from their prey.
# Infection follows *standard incidence*: an animal's risk from its own kind depends on the share
# that is infected, not on the number. A share $a_1$ of crowding, between 0 and 1, lowers the prey's
# births, and the rest raises their deaths. Every other parameter is positive.

# %%
paper.draw.flows(paper, model)

# %% [markdown]
# ## The model
#
# Each species has susceptibles $S$, infected $I$ and a total $N$; 1 is the prey, and 2 the
# predators. Write $b = b_1 - a_1r_1N_1/K_1$ and $d = d_1 + (1 - a_1)r_1N_1/K_1$ for the prey's
# birth and death rates, where $r_1 = b_1 - d_1$. The paper's system (2.1) is then
#
# $$\begin{aligned}
# \dot S_1 &= bN_1 - (d + aN_2)S_1 - \beta_1S_1I_1/N_1 + \gamma_1I_1,\\
# \dot I_1 &= \beta_1S_1I_1/N_1 - (\gamma_1 + d + aN_2)I_1,\\
# \dot S_2 &= kaN_1N_2 - d_2S_2 - (\beta_2I_2 + \alpha I_1)S_2/N_2 + \gamma_2I_2,\\
# \dot I_2 &= (\beta_2I_2 + \alpha I_1)S_2/N_2 - (\gamma_2 + d_2)I_2,\\
# \dot N_1 &= r_1(1 - N_1/K_1)N_1 - aN_1N_2,\\
# \dot N_2 &= (kaN_1 - d_2)N_2.
# \end{aligned}$$
#
# The last two equations, for the totals, are Pielou's model. Putting $S = N - I$ leaves the paper's
# system (2.2), whose solutions are [positive and bounded](#Positive-and-bounded), as its Theorems
# 2.1 and 2.3 say. Here is that system, with our values and our start.

# %%
dI1, dN1, dI2, dN2 = model.rhs
model

# %% [markdown]
# The infected shares, $i_1 = I_1/N_1$ and $i_2 = I_2/N_2$, show the structure best. By the quotient
# rule, $\dot i_1/i_1 = \dot I_1/I_1 - \dot N_1/N_1$. The sick die as fast as the rest, so
# $d + aN_2$ is in both terms, and cancels. A share grows by contact, and shrinks by recovery and by
# *births*, since the young are healthy. So the model is a cascade: the totals drive $i_1$, those
# three drive $i_2$, and nothing acts back. (In the formulas, $d_1 + r_1$ is $b_1$.)

# %% tags=["quick"]
i1, i2 = sp.symbols("i1 i2")
births = b1 - p.a1 * p.r1 * N1 / p.K1
di1 = i1 * (p.beta1 * (1 - i1) - p.gamma1 - births)
di2 = i2 * (p.beta2 * (1 - i2) - p.gamma2 - p.k * p.a * N1) + p.alpha * (1 - i2) * I1 / N2
Table.of({"di1/dt": di1, "di2/dt": di2})

# %%
shares = sp.Matrix([di1, di2]).subs({i1: I1 / N1, i2: I2 / N2})
cascade = ee.compare(shares, sp.Matrix([model.rate_of(I1 / N1), model.rate_of(I2 / N2)]))

# %% [markdown]
# ## Equilibria
#
# The paper lists six [equilibria](00_primer.ipynb#Equilibria). Three have no predators: the empty
# $E_0$, healthy prey at $E_1$, and prey with their disease at $E_2$. At the others the totals rest
# at $N_1^* = d_2/(ka)$ and $N_2^* = (r_1/a)(1 - 1/P)$, which needs $P = kaK_1/d_2 > 1$. (The name
# $P$ is ours.) Nobody is infected at $E_3$, only predators are at $E_4$, and both species are at
# $E_5$.
#
# A rare share $i_1$ grows when $\beta_1 > \gamma_1 + b$. So the disease's
# [reproduction number](00_primer.ipynb#The-reproduction-number) is $\beta_1/(\gamma_1 + b)$. That
# is $R_0$ at $N_1 = K_1$, and $R_1$ at $N_1 = N_1^*$. The equation for $i_2$ gives $R_2$ in the
# same way.

# %% tags=["quick"]
P = p.k * p.a * p.K1 / p.d2
totals = {N1: p.d2 / (p.k * p.a), N2: p.r1 / p.a * (1 - 1 / P)}
R0, R1 = (p.beta1 / (p.gamma1 + births.subs(N1, prey)) for prey in (p.K1, totals[N1]))
R2 = p.beta2 / (p.gamma2 + p.k * p.a * totals[N1])
Table([{"R0": R0, "R1": R1, "R2": R2}])

# %% [markdown]
# The paper's three thresholds are the same, though it writes $R_1$ with deaths in place of births.
# At rest the two balance: $\dot N_1 = 0$ means $b = d + aN_2^*$.
#
# This is our first verdict. `paper.record` takes the name of a claim and the checks that we have
# made, and computes the verdict from them, so a check that failed could never give "confirmed". It
# shows the verdict on a card, whose sentences are kept in
# [backstage/ghasemabadi.toml](backstage/ghasemabadi.toml). The check `cascade` says that the rates
# of $i_1$ and $i_2$ above follow from (2.2).

# %% tags=["in-sight"]
printed_numbers = {
    "R0": p.beta1 / (p.gamma1 + b1 - p.a1 * p.r1),
    "R1": p.beta1 / (p.gamma1 + p.d1 + (1 - p.a1) * p.r1 / P + p.a * totals[N2]),
    "R2": p.beta2 / (p.d2 + p.gamma2),
}
same_numbers = ee.compare(printed_numbers, {"R0": R0, "R1": R1, "R2": R2})
paper.record("thresholds", Check.symbolic(cascade, same_numbers))

# %% [markdown]
# ## Stability
#
# ### No Hopf bifurcation
#
# In the order $(N_1, N_2, I_1, I_2)$ the [Jacobian](00_primer.ipynb#Linearisation) is block
# triangular. Where there are predators, the block of the totals has a negative trace and a positive
# determinant, so the totals are damped. The other two eigenvalues are diagonal entries, one for
# each disease. At $E_5$ we simplify them by subtracting $\dot I_1/I_1$ and $\dot I_2/I_2$, which
# are zero. The table gives these two eigenvalues.

# %%
J = model.jacobian.extract([1, 3, 0, 2], [1, 3, 0, 2])
block, diseases = J[:2, :2].subs(totals), sp.Matrix([J[2, 2], J[3, 3]])
coefficients = sp.Matrix([p.r1 * N1 / p.K1, p.k * p.a**2 * N1 * N2]).subs(totals)
damped = ee.compare(coefficients, sp.Matrix([-block.trace(), block.det()]))
structure = Check.symbolic(J[:2, 2:].is_zero_matrix, J[2, 3] == 0, damped)
at_E5 = (diseases - sp.Matrix([dI1 / I1, dI2 / I2])).expand()
Table.of({"prey's disease": at_E5[0], "predators' disease": at_E5[1]})

# %% [markdown]
# Both are negative, so $E_5$ is stable wherever it exists. A
# [Hopf point](00_primer.ipynb#Hopf-points-and-cycles) needs a pair of eigenvalues on the imaginary
# axis, so the abstract's Hopf bifurcation cannot occur. Theorem 5.1 says less than the abstract: it
# *supposes* such a pair, and gives a condition for it to cross. No values meet that supposition, so
# the theorem is [vacuous](#The-Hopf-theorem).
#
# Theorem 3.4 also treats $E_3$ and $E_4$. $E_3$ is stable when $R_1 < 1$ and $R_2 < 1$, as it says.
# $E_4$ is stable when $R_1 < 1$ and $R_2 > 1$; [the printed $R_1 > 1$](#Local-stability) is a
# misprint.

# %%
always_stable = Check.symbolic(structure, ee.positive(-at_E5[0], -at_E5[1]))
paper.record("hopf", ~always_stable, instead=always_stable)

# %% [markdown]
# ### The limiting systems
#
# For starts far from equilibrium, the paper begins with the totals. Its Lemma 3.5 is right: when
# $P > 1$ they tend to $N_1^*$ and $N_2^*$. With $h(N) = N - N^* - N^*\ln(N/N^*)$, its
# [Lyapunov function](00_primer.ipynb#Lyapunov-functions) is $V = k\,h(N_1) + h(N_2)$, whose rate is
# never positive:

# %%
dV = p.k * (1 - totals[N1] / N1) * dN1 + (1 - totals[N2] / N2) * dN2
totals_settle = ee.compare(-p.k * p.r1 / p.K1 * (N1 - totals[N1]) ** 2, dV)
sp.factor(dV)

# %% [markdown]
# The infected then obey equations whose coefficients tend to constants. Definition 3.1 calls such a
# system *asymptotically autonomous*, and Lemma 3.2 says that its bounded solutions follow the
# *limiting system* to a globally stable equilibrium. With the totals at rest, and then $I_1$ too,
#
# $$\dot I_1 = \frac{\beta_1}{N_1^*}\,I_1(L - I_1) \quad (3.5), \qquad \dot I_2 = -\frac{\beta_2}{N_2^*}\,(I_2^2 + AI_2 + B) \quad (3.7),$$
#
# where $L = N_1^*(1 - 1/R_1)$. The first is logistic: $I_1 = L/(1 + CLe^{-\beta_1Lt/N_1^*})$, with
# a constant $C$ that the start fixes. It tends to $L$ if $R_1 > 1$. In the second,
# $A = N_2^*(1/R_2 - 1) + \alpha L/\beta_2$ and $B = -\alpha N_2^*L/\beta_2$. Since $B$ is negative,
# the quadratic has one positive root. [Its explicit solution](#The-explicit-solutions) tends to
# that root.
#
# Let us run the whole system and the limiting one from the same start, and draw both.
# `plots.panels` makes empty Matplotlib axes, and each `ax.plot` adds a curve to them.
# `paper.figure` takes a name, the axes and a caption, and shows the figure. When the compendium is
# rebuilt, it also saves the picture and its numbers under that name.

# %% tags=["in-sight"]
limiting = ee.Model({"I1": dI1.subs(totals), "I2": dI2.subs(totals)}, model.parameters)
whole_run = ee.simulate(model, np.linspace(0, 40, 401))
limiting_run = ee.simulate(limiting.with_initial(I1=1, I2=0.5), whole_run.t)


# %% tags=["in-sight"]
def draw_limiting(whole: ee.Trajectory, held: ee.Trajectory) -> Axes:
    """The infected, in the `whole` system and with the totals `held` at rest."""
    ax = plots.panels(height=2.8)
    for state in "I1", "I2":
        colour = paper.looks[state]["color"]  # this group's colour in every figure
        ax.plot(whole.t, whole[state], color=colour, label=plots.label(model, state))
        label = f"{plots.symbol(state)} in the limiting system"
        ax.plot(held.t, held[state], ":", color=colour, label=label)
    ax.set(xlabel="time", ylabel="density", ylim=(0, None))
    plots.shared_legend(ax)
    return ax


paper.figure(
    "limiting",
    draw_limiting(whole_run, limiting_run),
    "The infected at our values, in system (2.2) and with the totals held at rest. The "
    "two differ while the totals settle, and have the same limit.",
)

# %% [markdown]
# One step needs care, since (3.5) also rests at $I_1 = 0$. The share obeys
# $\dot i_1 = i_1(c(t) - \beta_1i_1)$, where $c(t) = \beta_1 - \gamma_1 - b$ tends to
# $c = \beta_1(1 - 1/R_1)$ as the totals settle. From some time on, $c(t)$ is within any $\epsilon$
# of $c$. That *squeezes* $i_1$ between the logistic solutions for $c - \epsilon$ and
# $c + \epsilon$, so $i_1 \to \max(c, 0)/\beta_1$.
#
# If $R_1 > 1$, sick prey then give the predators a steady inflow of infection. So the rate of $i_2$
# tends to a downward parabola that is positive at $i_2 = 0$, and the same squeeze takes $i_2$ to
# its one positive root. That confirms Theorem 3.6: $E_5$ attracts every positive solution. Its
# hypothesis $R_2 < 1$ is not needed.

# %%
prey_with = ee.compare(i1 * p.beta1 * (1 - 1 / R1 - i1), di1.subs(totals))
parabola = ee.positive(di2.subs(i2, 0), -di2.diff(i2, 2))
endemic = Check.symbolic(totals_settle, cascade, prey_with, parabola, always_stable)
paper.record("e5-global", endemic)

# %% [markdown]
# ### Persistence
#
# Theorem 4.2 says that all four states stay above a positive floor if $P < 1$. But then
# $V = k\,(N_1 - K_1 - K_1\ln(N_1/K_1)) + N_2$ has the rate
# $-(kr_1/K_1)(N_1 - K_1)^2 - d_2(1 - P)N_2$, so the predators die out. With the inequality
# reversed, both *species* do survive, by Lemma 3.5, and that is how the abstract explains
# persistence. But Definition 4.1 asks that the infected survive too, and sick prey vanish if
# $R_1 \le 1$. So the system is persistent exactly when $P > 1$ and $R_1 > 1$.

# %%
dV_starving = p.k * (1 - p.K1 / N1) * dN1 + dN2
predators_starve = ee.compare(
    -p.k * p.r1 / p.K1 * (N1 - p.K1) ** 2 - p.d2 * (1 - P) * N2, dV_starving
)
low_predation = model.with_preset("E2: prey and their disease")
dies_out = Check.symbolic(predators_starve, low_predation.substitute(P < 1))
repaired = Check.symbolic(predators_starve, endemic)
paper.record("persistence", ~dies_out, instead=repaired, quote={"P": low_predation.substitute(P)})

# %% [markdown]
# ### Predation clears the disease
#
# These predators do not single out the sick, yet they can rid the prey of a disease that is not too
# contagious. Faster predation means fewer prey, less crowding and more births to each, and the
# young are healthy. (With $a_1 = 0$, crowding leaves births alone, and the effect is gone.) So
# $R_1$ falls as $a$ grows, and is 1 at the rate $a^*$ below. Theorem 5.2 rightly calls that a
# [transcritical point](#The-transcritical-point).

# %%
[a_star] = sp.solve(p.beta1 / R1 - p.beta1, p.a)
ee.tidy(a_star)

# %% [markdown]
# We can now map the plane of $a$ and $\beta_1$. Since $P$ is proportional to $a$, it is 1 at the
# predation rate $a/P$. In the same way $R_0$ is 1 at the contact rate $\beta_1/R_0$, and $R_1$ at
# $\beta_1/R_1$. These three borders cut the plane into four regions. The
# [next section](#The-complete-classification) says where solutions end in each.

# %% tags=["quick"]
borders = {"P": p.a / P, "R0": p.beta1 / R0, "R1": p.beta1 / R1}


def draw_map(ax: Axes, case: ee.Model, label: str) -> None:
    """The four regions, with a star that has this `label` at the values of `case`."""
    # In each pair, the first equilibrium lies below the border of the disease, and the second above.
    without_predators = ("E1", "E2")
    with_predators = ("E4", "E5") if turn.ratio(case, R2) > 1 else ("E3", "E5")
    paper.draw.regime_map(paper, ax, case, borders, without_predators, with_predators, label)


# %%
map_axes = plots.panels(height=3.6)
draw_map(map_axes, model, "our values")
plots.shared_legend(map_axes, 3)
paper.figure(
    "regimes",
    map_axes,
    "Where every positive solution ends, against the predation rate and the prey's contact "
    "rate. The rest are our values, with R2 < 1. To cross the rising curve to the right is to "
    "clear the disease. The curve never reaches β1 = 1.5.",
)

# %% [markdown]
# ## What the paper missed
#
# ### The complete classification
#
# The paper's method reaches further than its theorems. Theorem 3.3 gives the first row of this
# table, and Theorem 3.6 part of the last. The same squeeze settles
# [the other cases](#The-other-cases), so there are no cycles at all. The proof needs two things:
# the disease changes no birth or death, and Pielou's model always settles.
#
# | Predators | Prey's disease | Predators' disease | Limit of every positive solution |
# |---|---|---|---|
# | $P \le 1$ | $R_0 \le 1$ | any | $E_1$: healthy prey alone |
# | $P \le 1$ | $R_0 > 1$ | any | $E_2$: prey and their disease |
# | $P > 1$ | $R_1 \le 1$ | $R_2 \le 1$ | $E_3$: no disease |
# | $P > 1$ | $R_1 \le 1$ | $R_2 > 1$ | $E_4$: only predators are infected |
# | $P > 1$ | $R_1 > 1$ | any | $E_5$: both are infected |

# %% [markdown]
# Here is the table as a function, which [Your turn](#Your-turn) applies to your own values. It
# gives no answer unless the hypotheses hold: $a_1$ must lie between 0 and 1, and every other
# parameter and every start must be positive.


# %% tags=["quick", "in-sight"]
def classify(case: ee.Model) -> str | None:
    """Where every positive solution ends, or None if a hypothesis fails."""
    if turn.has_zeros(case, exempt=("a1",)) or not 0 <= case.parameters["a1"] <= 1:
        return None
    if turn.ratio(case, P) <= 1:
        return "E2" if turn.ratio(case, R0) > 1 else "E1"
    if turn.ratio(case, R1) > 1:
        return "E5"
    return "E4" if turn.ratio(case, R2) > 1 else "E3"


# %% [markdown]
# We run one example for each row, and two for the last. They differ from our values as follows:
# (a) $a = 0.05$ and $\beta_1 = 0.8$; (b) $a = 0.05$; (c) $\beta_1 = 1$; (d) $\beta_1 = 1$ and
# $\beta_2 = 1.2$; (e) not at all; (f) $\beta_2 = 1.2$. A run can draw itself, for its `plot` method
# puts all its states on the axes that we give it.

# %% tags=["in-sight"]
examples = {  # the title of each panel, and the model's preset with its values
    "$E_1$: healthy prey alone": "E1: healthy prey alone",
    "$E_2$: prey and their disease": "E2: prey and their disease",
    "$E_3$: no disease": "E3: no disease",
    "$E_4$: only predators infected": "E4: only predators are infected",
    "$E_5$: both infected, $R_2$ < 1": "E5: both infected, R2 < 1",
    "$E_5$: both infected, $R_2$ > 1": "E5: both infected, R2 > 1",
}
example_axes = plots.panels(2, 3, height=2.4, sharey=True)
for panel, (title, preset) in zip(example_axes, examples.items(), strict=True):
    example_run = ee.simulate(model.with_preset(preset), np.linspace(0, 40, 201))
    example_run.plot(panel, looks=paper.looks)
    panel.set_title(title)
plots.shared_legend(example_axes)
paper.figure(
    "six-regimes",
    example_axes,
    "A run in each regime, from one start. The values are the presets of the same "
    "names in the explorer. In panels (c) to (f) the totals are the same, "
    "whoever is sick.",
)

# %% [markdown]
# ## Exercises
#
# **1. Predators that prefer the sick.** With our $\beta_1 = 2$, can faster predation clear the
# prey's disease? What if predators, at our $a = 0.2$, catch the sick $q$ times as easily as the
# healthy?
#
# *Solution.* Speed alone cannot, since $b < b_1$ keeps $R_1$ above
# $\beta_1/(\gamma_1 + b_1) = 4/3$. Preference can. It adds $(q - 1)aN_2^*$ to the divisor of $R_1$,
# so $R_1$ falls below 1 for $q > 13/6$. The table gives the share of the prey that is sick at
# $t = 500$.

# %%
q = sp.Symbol("q")
extra = (q - 1) * p.a * N2 * I1  # the further sick prey that are eaten
equations = {"I1": dI1 - extra, "N1": dN1 - extra, "N2": dN2 + p.k * extra}
selective = ee.Model(equations, {**model.parameters, "q": 1}, {"I1": 1, "N1": 8, "N2": 2})


def sick_share(case: ee.Model, time: float) -> float:
    """The share of the prey that is infected at this `time`."""
    end = ee.simulate(case, time).final
    return end["I1"] / end["N1"]


Table(
    {"q": ease, "sick share": round(sick_share(selective.with_parameters(q=ease), 500), 3)}
    for ease in (1, 2, 2.25)
)

# %% [markdown]
# **2. On the threshold.** At $a = a^*$ the classification says that the disease dies out. How fast?
#
# *Solution.* Once the totals have settled, $\dot i_1 = -\beta_1i_1^2$. So $i_1$ falls like
# $1/(\beta_1t)$, and not exponentially. In a run with $\beta_1 = 1.3$ and $a = a^* = 0.2$, the
# product $\beta_1ti_1$ does approach 1.

# %%
clearing_rate = model.with_parameters(beta1=1.3).substitute(a_star)
critical = model.with_parameters(beta1=1.3, a=clearing_rate)
Table(
    {"t": time, "product": round(1.3 * time * sick_share(critical, time), 3)}
    for time in (10, 100, 1000)
)

# %% [markdown] tags=["quick"]
# ## Your turn
#
# These values are yours to change. Edit them, run their cell, and then run the rest of this
# section. They change no derivation and no verdict. From a terminal, try
# `ecoepi run ghasemabadi -p beta1 1.1 --quick --out what-if`. The equations divide by $N_1$ and
# $N_2$, so both must start above zero.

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

# %% [markdown] tags=["quick"]
# Who lives, and who dies out? Where its hypotheses hold, the classification decides. Otherwise we
# follow your run to its end.

# %% tags=["quick", "in-sight"]
yours = paper.what_if(model, globals())
your_limit = classify(yours)
proved = None
if your_limit is not None:
    reason = f"By the classification, every positive solution ends at {your_limit}."
    proved = (paper.equilibria[your_limit], reason)
turn.who_lives(paper, yours, proved)

# %% [markdown] tags=["quick"]
# Next we compare your four numbers with ours. $R_1$ and $R_2$ are taken where prey and predators
# rest together, so they have a meaning only when $P > 1$. $R_0$ and $R_1$ also need $a_1$ to be a
# share, between 0 and 1, or the birth rate in them might be negative.


# %% tags=["quick", "in-sight"]
def standing(case: ee.Model) -> dict[str, float | None]:
    """The four numbers, each under the statement that is true when it exceeds 1."""
    predators = turn.ratio(case, P)
    has_predators = predators is not None and predators > 1
    is_share = 0 <= case.parameters["a1"] <= 1
    alone = turn.ratio(case, R0) if is_share else None
    hunted = turn.ratio(case, R1) if is_share and has_predators else None
    their_own = turn.ratio(case, R2) if has_predators else None
    return {
        "predators can live on the prey (P)": predators,
        "the prey's disease can last without predators (R0)": alone,
        "the prey's disease can last with predators (R1)": hunted,
        "the predators' disease can last by itself (R2)": their_own,
    }


turn.compare(standing, model, yours, "our values", exempt=["a1"])

# %% [markdown] tags=["quick"]
# Here is your run. Where the classification applies, the map for your values stands beside it.

# %% tags=["quick"]
your_run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 301))
your_caption = f"The run with {ee.rounded(yours.parameters)}."
if your_limit is None:
    your_axes = your_run.plot(looks=paper.looks)
else:
    your_axes = plots.panels(1, 2)
    your_run.plot(your_axes[0], looks=paper.looks)
    draw_map(your_axes[1], yours, "your values")
    your_caption = f"(a) {your_caption} (b) The map at those values."
plots.shared_legend(your_axes)
paper.figure("your-run", your_axes, your_caption)

# %% [markdown] tags=["quick"]
# These are your equilibria. The table lists only those with predators, since the equations divide
# by $N_2$.

# %% tags=["quick"]
paper.named(paper.keep("your-equilibria", ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold each regime and counterexample above.

# %%
ee.explore(yours)

# %% [markdown]
# ## Appendix
#
# The appendix checks the paper's other statements one by one, and corrects its formulas. It ends
# with the table of all verdicts. Each boxed verdict is computed from the checks in its section's
# code, and names any step that is argued in prose.
#
# ## More on the model
#
# ### Six equations or four
#
# Here is [system (2.1)](#The-model) in code. `births` is the birth rate $b$, and `deaths` is
# $d + aN_2$.

# %% tags=["in-sight"]
S1, S2 = sp.symbols("S1 S2")
deaths = p.d1 + (1 - p.a1) * p.r1 * N1 / p.K1 + p.a * N2
prey_infection = p.beta1 * S1 * I1 / N1 - p.gamma1 * I1
predator_infection = (p.beta2 * I2 + p.alpha * I1) * S2 / N2 - p.gamma2 * I2

# %% tags=["in-sight"]
six = {
    S1: births * N1 - deaths * S1 - prey_infection,
    I1: prey_infection - deaths * I1,
    N1: (p.r1 * (1 - N1 / p.K1) - p.a * N2) * N1,
    S2: p.k * p.a * N1 * N2 - p.d2 * S2 - predator_infection,
    I2: predator_infection - p.d2 * I2,
    N2: (p.k * p.a * N1 - p.d2) * N2,
}

# %% [markdown]
# To drop two equations we need two things. Each total must stay the sum of its parts, and putting
# $S = N - I$ must give (2.2).

# %%
prey_sum = ee.compare(six[S1] + six[I1] - six[N1], -deaths * (S1 + I1 - N1))
predator_sum = ee.compare(six[S2] + six[I2] - six[N2], -p.d2 * (S2 + I2 - N2))
four = sp.Matrix([six[state] for state in model.system.states]).subs({S1: N1 - I1, S2: N2 - I2})
paper.record("reduction", Check.symbolic(prey_sum, predator_sum, ee.compare(model.rhs, four)))

# %% [markdown]
# ### Positive and bounded
#
# Theorem 2.1 is right that solutions stay positive. A state that is a factor of its own rate can
# decay, but cannot reach zero in a finite time. Nor can a state whose rate is positive at zero.

# %%
factors = ee.compare(sp.Matrix([dI1.subs(I1, 0), dN1.subs(N1, 0), dN2.subs(N2, 0)]), sp.zeros(3, 1))
paper.record("positive", Check.symbolic(factors, ee.positive(dI2.subs(I2, 0))))

# %% [markdown]
# The susceptibles are another matter, since $S_1 > 0$ means $I_1 < N_1$. The paper takes the prey
# to be below their carrying capacity, so we do too. ([An exercise](#An-exercise-on-crowding) shows
# why that matters.) We look at each edge through which a solution might leave. At $S_1 = 0$ the
# rate of $S_1$ is $(\gamma_1 + b)N_1$, and at $S_2 = 0$ that of $S_2$ is $kaN_1N_2 + \gamma_2I_2$.
# Both are positive. At $N_1 = K_1$ the rate of $N_1$ is negative.

# %%
no_healthy_prey = six[S1].subs({S1: 0, I1: N1})
refilled = ee.compare(no_healthy_prey, N1 * (p.gamma1 + p.d1 + p.r1 * (1 - p.a1 * N1 / p.K1)))
inward = ee.positive(six[S2].subs(S2, 0), -dN1.subs(N1, p.K1))
paper.record("six-positive", Check.symbolic(refilled, inward))

# %% [markdown]
# Proposition 2.2 and Theorem 2.3 are right that no population grows without limit. $N_1$ grows no
# faster than a logistic population, so in the limit it is at most $K_1$. Now count each prey as the
# predators that it could become: $X = kN_1 + N_2$. Then
#
# $$kK_1(r_1 + d_2) - \dot X - d_2X = k(r_1 + d_2)(K_1 - N_1) + kr_1N_1^2/K_1 ,$$
#
# and for $N_1 \le K_1$ no term on the right is negative.

# %%
X = p.k * N1 + N2
slack = p.k * (p.r1 + p.d2) * (p.K1 - N1) + p.k * p.r1 * N1**2 / p.K1
logistic = ee.positive(p.r1 * (1 - N1 / p.K1) * N1 - dN1)
capped = ee.compare(p.k * p.K1 * (p.r1 + p.d2) - model.rate_of(X) - p.d2 * X, slack)

# %% [markdown]
# That leaves the infected. Once $N_1$ is near or below $K_1$, a share that is 1 or more falls at a
# rate bounded away from zero. The worst case is $N_1 = K_1$ and $a_1 = 1$.

# %%
falling = ee.positive(-di1.subs({i1: 1, N1: p.K1, p.a1: 1}), -di2.subs(i2, 1))
paper.record("bounded", Check.symbolic(logistic, capped, cascade, falling))

# %% [markdown]
# ### An exercise on crowding
#
# The paper keeps $N_1$ below $K_1$. What can go wrong far above it?
#
# *Solution.* The birth rate $b_1 - a_1r_1N_1/K_1$ turns negative, and "negative births" are taken
# from $S_1$ even when there are none to take. Start with 100 prey, ten times the capacity, of which
# one is healthy. The least value of $S_1$ is:

# %%
crowded_run = ee.simulate(model.with_preset("Susceptible prey turn negative"), 0.1)
healthy_prey = crowded_run["N1"] - crowded_run["I1"]
round(float(healthy_prey.min()), 1)

# %% [markdown]
# ## More on the equilibria
#
# ### With predators
#
# At our values `ee.equilibria` finds $E_3$ and $E_5$ by exact algebra. The table omits equilibria
# without predators, where the equations divide by zero.

# %%
paper.named(ee.equilibria(model))

# %% [markdown]
# The paper's coordinates for $E_3$, $E_4$ and $E_5$ are right. All three have the totals $N_1^*$
# and $N_2^*$. At $E_3$, $I_1 = I_2 = 0$. At $E_4$, $I_1 = 0$ and $I_2 = N_2^*(1 - 1/R_2)$. At $E_5$,
# $I_1 = N_1^*(1 - 1/R_1)$, and $I_2$ is the positive root of the paper's equation (3.1),
# $I_2^2 + AI_2 + B = 0$, with [the same coefficients](#The-limiting-systems) as in (3.7). We put
# these formulas into the equations.

# %%
E3 = {I1: 0, I2: 0, **totals}
E4 = {I1: 0, I2: totals[N2] * (1 - 1 / R2), **totals}
E5 = {I1: totals[N1] * (1 - 1 / R1), **totals}  # and I2, a root of (3.1)
A = (p.d2 + p.gamma2) * N2 / p.beta2 - N2 + p.alpha * I1 / p.beta2
B = -p.alpha * N2 * I1 / p.beta2

# %%
at_rest = sp.Matrix([*model.rhs.subs(E3), *model.rhs.subs(E4), dI1.subs(E5)])
solved = ee.compare(at_rest, sp.zeros(9, 1))
quadratic = ee.compare(I2**2 + A * I2 + B, -N2 / p.beta2 * dI2)
paper.record("interior", Check.symbolic(solved, quadratic, ee.positive(-B)))

# %% [markdown]
# ### Without predators
#
# In the order $(I_1, N_1, I_2, N_2)$, the other three are $E_0 = (0,0,0,0)$, $E_1 = (0, K_1, 0, 0)$
# and $E_2 = (K_1(1 - 1/R_0), K_1, 0, 0)$, which needs $R_0 > 1$. At each of them (2.2) divides zero
# by zero. Does the rate at least have a limit? Write $I = iN$, and let $N_2$ tend to zero.

# %%
in_shares = model.rhs.subs({I1: i1 * N1, I2: i2 * N2}).applyfunc(sp.cancel)
edge_rates = in_shares.subs(N2, 0)
Table.of({"dI2/dt as N2 tends to 0": sp.factor(edge_rates[2])})

# %% [markdown]
# Wherever there are infected prey, the limit depends on the share $i_2$ with which we arrive. So
# the rates have no continuous extension to the whole face $N_2 = 0$, and `ee.equilibria` left it
# out. That does not show that nothing rests there. A biologist would say that with no predators
# none can be infected, and would keep only the prey's two equations. Here are their equilibria.

# %%
prey_alone = ee.Model({"I1": dI1.subs(N2, 0), "N1": dN1.subs(N2, 0)}, model.parameters)
paper.named(ee.equilibria(prey_alone))

# %% [markdown]
# They are $E_1$ and $E_2$. $E_0$ is still left out, because $I_1^2/N_1$ has no limit there unless
# $I_1 \le N_1$. Writing $I_1 = i_1N_1$, with $i_1 \le 1$, removes the division by zero. So we
# evaluate the limit of all four rates at all three points, now for general values. At $E_2$ we take
# $i_2 = 1$, since [solutions that approach it](#The-other-cases) do so with every predator
# infected.

# %%
points = [{N1: 0}, {N1: p.K1, i1: 0}, {N1: p.K1, i1: 1 - 1 / R0, i2: 1}]
limits = sp.Matrix.hstack(*(edge_rates.subs(point) for point in points))
paper.record("boundary", Check.symbolic(ee.compare(sp.zeros(4, 3), limits)))

# %% [markdown]
# ### The next-generation matrix
#
# The usual route to the thresholds gives the same three. At $E_3$ there are two kinds of case. Prey
# infect predators, but predators never infect prey, so the next-generation matrix is triangular.

# %%
outbreak = ee.reproduction_number(model, ["I1", "I2"])
generation = (outbreak.F * outbreak.V.inv()).subs(totals).applyfunc(ee.tidy)
generation

# %% [markdown]
# Its diagonal should hold $R_1$ and $R_2$. The paper's $R_0$ belongs to the prey alone, at $E_1$.
# We compare all three with [our formulas](#Equilibria).

# %%
R0_alone = ee.reproduction_number(prey_alone, ["I1"]).expression
derived_numbers = {"R0": R0_alone, "R1": generation[0, 0], "R2": generation[1, 1]}
Check.symbolic("All three agree.", ee.compare({"R0": R0, "R1": R1, "R2": R2}, derived_numbers))

# %% [markdown]
# ## More on stability
#
# ### Local stability
#
# Theorem 3.4 has three parts. As [we saw](#No-Hopf-bifurcation), the totals are damped, so
# stability is up to the two diseases. At $E_3$ both are rare, and their eigenvalues are their rates
# of growth. So $E_3$ is stable when $R_1 < 1$ and $R_2 < 1$, as the paper says.

# %%
growth1, growth2 = p.beta1 * (1 - 1 / R1), p.beta2 * (1 - 1 / R2)
at_E3 = ee.compare(sp.Matrix([growth1, growth2]), diseases.subs(E3))
paper.record("e3-local", Check.symbolic(structure, at_E3))

# %% [markdown]
# At $E_4$ the predators' disease is established, but the prey's is still rare. The printed
# condition has $R_1 > 1$ where $R_1 < 1$ is needed. We try it on an example, and then find the
# eigenvalues in general.

# %%
both_infected = model.with_preset("E5: both infected, R2 > 1")
[example_E4] = ee.equilibria(both_infected).having("N1", "I2", "N2")
meets = both_infected.substitute(sp.And(R1 > 1, R2 > 1))
as_printed = Check.exact(example_E4.stability == "stable" or not meets)

# %%
at_E4 = Check.symbolic(structure, ee.compare(sp.Matrix([growth1, -growth2]), diseases.subs(E4)))
witness = {
    "R1": both_infected.substitute(R1),
    "R2": both_infected.substitute(R2),
    "state": [*example_E4.exact.values()],
    "stability": example_E4.stability,
}
paper.record("e4-local", as_printed, correction=at_E4, quote=witness)

# %% [markdown]
# The third part, that $E_5$ is stable when $R_2 < 1$, is true even without that condition.

# %%
paper.record("e5-local", always_stable)

# %% [markdown]
# ### The Hopf theorem
#
# For Theorem 5.1, the paper writes the characteristic polynomial at $E_5$ as
# $\lambda^4 + A_1\lambda^3 + A_2\lambda^2 + A_3\lambda + A_4$, and rightly notes that an imaginary
# pair of roots needs $A_1A_2A_3 - A_1^2A_4 - A_3^2 = 0$. We found that the polynomial is
# $(\lambda + s_1)(\lambda + s_2)(\lambda^2 + \tau\lambda + \Delta)$, with all four letters
# positive. So that quantity is:

# %%
s1, s2, tau, Delta, s = sp.symbols("s1 s2 tau Delta lambda")


def hopf_quantity(quartic: sp.Expr) -> sp.Expr:
    """What must be zero if `quartic` is to have an imaginary pair of roots."""
    _, c1, c2, c3, c4 = sp.Poly(quartic, s).all_coeffs()
    return sp.factor(c1 * c2 * c3 - c1**2 * c4 - c3**2)


hurwitz = hopf_quantity((s + s1) * (s + s2) * (s**2 + tau * s + Delta))
hurwitz

# %% [markdown]
# It is never zero, so the theorem is vacuous: nothing meets its hypothesis.

# %%
no_pair = Check.symbolic(always_stable, ee.positive(hurwitz))
paper.record("hopf-theorem", None, vacuous=no_pair, instead=always_stable)

# %% [markdown]
# ### The totals
#
# [The rate of the paper's Lyapunov function](#The-limiting-systems) is never positive, which proves
# Lemma 3.5.

# %%
paper.record("totals", totals_settle)

# %% [markdown]
# ### The explicit solutions
#
# The paper solves both limiting equations. With $\Delta = A^2 - 4B$ and a constant $l_0$, the
# solution of (3.7) is
#
# $$I_2 = -\frac{A}{2} + \frac{\sqrt\Delta}{2}\;\frac{1 + l_0e^{-\beta_2\sqrt\Delta\,t/N_2^*}}{1 - l_0e^{-\beta_2\sqrt\Delta\,t/N_2^*}},$$
#
# which tends to the positive root, $(-A + \sqrt\Delta)/2$. (Our copy lacks the $l_0$ in the
# denominator, which does not change the limit.) We put each solution into its equation.

# %%
t, C, L = sp.symbols("t C L", positive=True)
logistic_rate = p.beta1 / N1 * I1 * (L - I1)
prey_solution = L / (1 + C * L * sp.exp(-p.beta1 * L * t / N1))
is_limit = ee.compare(logistic_rate.subs(L, E5[I1]).subs(totals), dI1.subs(totals))
solves_3_5 = ee.compare(prey_solution.diff(t), logistic_rate.subs(I1, prey_solution))

# %%
middle, gap, l0 = sp.symbols("middle gap l0")  # The roots of (3.1) are middle ± gap/2.
decay = l0 * sp.exp(-p.beta2 * gap * t / N2)
predator_solution = middle + gap / 2 * (1 + decay) / (1 - decay)
quadratic_rate = -p.beta2 / N2 * ((predator_solution - middle) ** 2 - gap**2 / 4)
solves_3_7 = ee.compare(predator_solution.diff(t), quadratic_rate)
paper.record("limiting-systems", Check.symbolic(is_limit, solves_3_5, quadratic, solves_3_7))

# %% [markdown]
# ### The other cases
#
# When $P \le 1$, [the totals tend to $(K_1, 0)$](#Persistence). That includes $P = 1$, since $N_1$
# can stay at $K_1$ only if $N_2 = 0$. The squeeze then applies to $i_1$, with
# $c = \beta_1(1 - 1/R_0)$. So Theorem 3.3 is right: with $R_0 \le 1$ as well, every positive
# solution tends to $E_1$.

# %%
prey_without = ee.compare(i1 * p.beta1 * (1 - 1 / R0 - i1), di1.subs(N1, p.K1))
paper.record("e1-global", Check.symbolic(predators_starve, cascade, prey_without, falling))

# %% [markdown]
# Two cases of our classification are left.
#
# - **$P > 1$ and $R_1 \le 1$.** Infected prey vanish, and with them the inflow to $i_2$. The
#   squeeze then applies to $i_2$, with $c = \beta_2(1 - 1/R_2)$.
# - **$P \le 1$ and $R_0 > 1$.** The prey's share tends to $1 - 1/R_0$, and $I_2$ vanishes with
#   $N_2$. The inflow $\alpha(1 - i_2)I_1/N_2$ becomes overwhelming, so $i_2 \to 1$: the last
#   predators are all infected. That is the one direction in which the rates tend to zero at $E_2$.

# %%
no_inflow = ee.compare(i2 * p.beta2 * (1 - 1 / R2 - i2), di2.subs(totals).subs(I1, 0))
cases_covered = Check.symbolic(predators_starve, prey_without, endemic, no_inflow, falling)
paper.record("classification", cases_covered)

# %% [markdown]
# Here are the four numbers of [the six runs](#The-complete-classification), and where they end.


# %%
def ending(name: str) -> dict[str, str | float]:
    """A row for the preset of this `name`, with its four numbers and its state at t = 400."""
    case = model.with_preset(name)
    row = {"regime": name}
    for letter, formula in {"P": P, "R0": R0, "R1": R1, "R2": R2}.items():
        row[letter] = float(case.substitute(formula))
    if row["P"] <= 1:
        row["R1"] = ""
    for state, value in ee.simulate(case, 400).final.items():
        row[state] = round(value, 4)
    return row


endings = Table(
    [ending(name) for name in examples.values()],
    "The thresholds, and the state at t = 400. R1 has no meaning without predators.",
    digits=4,
)
paper.keep("classification", endings)

# %% [markdown]
# ### The transcritical point
#
# At $a^*$ the branch $I_1 = N_1^*(1 - 1/R_1)$ meets the branch $I_1 = 0$. So $E_5$ meets $E_3$ if
# $R_2 < 1$, and $E_4$ if $R_2 > 1$. The meeting is *transcritical* if the branches cross and
# exchange stability. With the totals at rest, only the equation for $I_1$ matters. It needs an
# eigenvalue that passes through zero at some speed, and a term in $I_1^2$. The table gives both.

# %%
speed = sp.factor(J[2, 2].subs(E3).diff(p.a))
curvature = dI1.diff(I1, 2).subs(totals)
Table.of({"speed of the eigenvalue": speed, "second derivative by I1": curvature})

# %%
crossing = Check.symbolic(at_E3, at_E4, ee.positive(-speed, -curvature))
paper.record("transcritical", crossing)

# %% [markdown]
# ### The whole picture in the predation rate
#
# Continuation gives a second opinion, since it knows none of our formulas. It would leave out
# $N_2 = 0$, as `ee.equilibria` did. But only the rate of $I_2$ is at fault there, and no other rate
# depends on $I_2$, so we follow the other three states. We take $\beta_1 = 1.3$, which predators
# can overcome.

# %%
without_I2 = ee.Model({"I1": dI1, "N1": dN1, "N2": dN2}, model.parameters)
diagram = ee.bifurcations(without_I2.with_parameters(beta1=1.3), "a", (0.02, 0.5))

# %%
# Without I2, E4 looks like E3. Here R2 < 1, so E4 does not exist.
branch_names = {
    "E0": [],
    "E1": ["N1"],
    "E2": ["I1", "N1"],
    "E3": ["N1", "N2"],
    "E5": ["I1", "N1", "N2"],
}
diagram_axes = diagram.plot(plots.panels(1, 3), names=branch_names, cycles=False)
for diagram_panel, shown in zip(diagram_axes, without_I2.states, strict=True):
    diagram_panel.set(xlabel=plots.label(model, "a"), ylabel=plots.label(model, shown))
paper.figure(
    "bifurcations",
    diagram_axes,
    "Equilibria against the predation rate, with β1 = 1.3 and R2 < 1. Stability passes "
    "from E2 to E5 when predators enter at a = 0.08, and on to E3 when the disease leaves at "
    "a* = 0.2.",
)

# %% [markdown]
# Our formulas predict branch points where $P = 1$, one on $E_1$ and one on $E_2$, and a third at
# $a^*$. There should be nothing else.

# %%
predicted = [float(diagram.model.substitute(value)) for value in (p.a / P, p.a / P, a_star)]
located = sorted(point.value for point in diagram.points)
only_branches = all(point.kind == "branch" for point in diagram.points)
Check.numeric(
    f"Branch points at {ee.rounded(located)}.", only_branches, np.allclose(located, predicted)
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
# Predators invade at $d_2(P - 1) = 0.6$, whether or not the prey are sick. The disease invades at
# $\beta_1(1 - 1/R_0) = 1$ before the predators come, and at $\beta_1(1 - 1/R_1) = 0.7$ after. The
# package also seeks a proof of its own, at these values.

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
# $(I_1, N_1, I_2, N_2)$. Here they are as printed. The second and fourth rows, which belong to the
# totals, are the same in all three.

# %% tags=["in-sight"]
g1, g2 = 1 - 1 / R1, 1 - 1 / R2
row2, row4 = [0, -p.r1 * N1 / p.K1, 0, -p.a * N1], [0, p.k * p.a * N2, 0, 0]
J3 = sp.Matrix([[p.beta1 * g1, 0, 0, 0], row2, [p.alpha, 0, p.beta2 * g2, 0], row4])
J4 = sp.Matrix([[p.beta1 * g1, 0, 0, 0], row2, [p.alpha, 0, p.beta2 * g1, 0], row4])

# %% tags=["in-sight"]
row1 = [-p.beta1 * g1, g1 * (p.beta1 * g1 - (1 - p.a1) * p.r1 / P), 0, -p.d2 / p.k * g1]
a31 = model.jacobian[2, 0]  # not printed, so we supply it
a33 = p.beta2 * g2 - p.alpha * I1 / N1 - 2 * p.beta2 * I2
a34 = p.beta2 * I2 / N2**2 + p.alpha * I2**2 / N2**2
J5 = sp.Matrix([row1, row2, [a31, 0, a33, a34], row4])

# %%
printed_jacobians = {"J3": J3.subs(E3), "J4": J4.subs(E4), "J5": J5.subs(E5)}
derived_jacobians = {
    "J3": model.jacobian.subs(E3),
    "J4": model.jacobian.subs(E4),
    "J5": model.jacobian.subs(E5),
}
jacobians = ee.compare(printed_jacobians, derived_jacobians)

# %% [markdown]
# We compare them with the Jacobians that we derive. $J_3$ is right, and $J_4$ and $J_5$ have slips
# in their third rows. We mend those, and compare again.

# %%
J4_mended, J5_mended = J4.copy(), J5.copy()
J4_mended[2, :] = [[p.alpha / R2, 0, -p.beta2 * g2, p.beta2 * g2**2]]
J5_mended[2, 2] = p.beta2 * g2 - (p.alpha * I1 + 2 * p.beta2 * I2) / N2
J5_mended[2, 3] = (p.beta2 * I2 + p.alpha * I1) * I2 / N2**2
our_jacobians = {"J3": J3.subs(E3), "J4": J4_mended.subs(E4), "J5": J5_mended.subs(E5)}
jacobians_mended = ee.compare(our_jacobians, derived_jacobians)
paper.record(
    "jacobians",
    jacobians,
    correction=jacobians_mended,
    quote={"entries": ", ".join(jacobians.differing)},
)

# %% [markdown]
# ### The crossing formula
#
# Theorem 5.1 rests on the speed $d\lambda/da$ of a root of the quartic, at $\lambda = i\omega$. By
# the paper's (5.2) it is $-u/v$, where $u$ is the quartic's derivative by $a$ and $v$ its
# derivative by $\lambda$. The real part has the numerator $\operatorname{Re}(u\bar v)$, which is
# printed as a sum of two products, in which primes are derivatives by $a$:
#
# $$(A_3 - 3A_1\omega^2)(A_4' - \omega^2A_2') + (2A_2\omega - 4\omega^3)(\omega^3A_1' - \omega A_3').$$
#
# It should be their difference.

# %%
omega, A1, A2, A3 = sp.symbols("omega A1:4", real=True)
dA1, dA2, dA3, dA4 = sp.symbols("A1' A2' A3' A4'", real=True)
u = (dA1 * s**3 + dA2 * s**2 + dA3 * s + dA4).subs(s, sp.I * omega)
v = (4 * s**3 + 3 * A1 * s**2 + 2 * A2 * s + A3).subs(s, sp.I * omega)
numerator = sp.re(sp.expand(u * sp.conjugate(v)))

# %%
first = (A3 - 3 * A1 * omega**2) * (dA4 - omega**2 * dA2)
second = (2 * A2 * omega - 4 * omega**3) * (omega**3 * dA1 - omega * dA3)
sign_mended = ee.compare(first - second, numerator)
paper.record("hopf-proof", ee.compare(first + second, numerator), correction=sign_mended)

# %% [markdown]
# ### The critical predation rate
#
# The paper prints $a^* = r_1d_2a_1/[K_1a(\gamma_1 + d_1 + r_1 - \beta_1)]$. That has $a$ in its
# denominator, where [ours](#Predation-clears-the-disease) has $k$. We compare the two, and ask when
# predators can live at that rate.

# %%
printed_rate = p.r1 * p.d2 * p.a1 / (p.K1 * p.a * (p.gamma1 + p.d1 + p.r1 - p.beta1))
margin = ee.compare(P.subs(p.a, a_star) - 1, p.beta1 * (1 - 1 / R0) / (p.gamma1 + b1 - p.beta1))
rate_mended = Check.symbolic(ee.compare(printed_rate.subs(p.a, p.k), a_star), margin)
paper.record("critical-a", ee.compare(printed_rate, a_star), correction=rate_mended)

# %% [markdown]
# ### The test for a transcritical point
#
# The proof of Theorem 5.2 uses Sotomayor's test, with three quantities. They are derivatives of
# $f = \dot I_1$ at $E_3$, and the test asks that the first be zero and the others not:
#
# $$\frac{\partial f}{\partial a} = 0, \qquad \frac{\partial^2 f}{\partial a\,\partial I_1} = -N_2^*, \qquad \frac{\partial^2 f}{\partial I_1^2} = -\frac{2\beta_1}{N_1^*}.$$
#
# The middle one stands for the speed of the eigenvalue, and is found by changing $a$ at a fixed
# state. But $E_3$ itself moves with $a$. To see whether that matters, take $a_1 = 0$ and
# $\beta_1 = \gamma_1 + b_1$, so that $R_1 = 1$ for every $a$. The three quantities then pass the
# test, yet nothing crosses. The proof needs
# [the speed along the moving equilibrium](#The-transcritical-point), and with that the theorem
# stands.

# %%
quantities = sp.Matrix([dI1.diff(p.a), dI1.diff(p.a, I1), dI1.diff(I1, 2)]).subs(E3)
evaluated = ee.compare(sp.Matrix([0, -N2, -2 * p.beta1 / N1]).subs(totals), quantities)
stuck = sp.cancel(J[2, 2].subs(E3).subs({p.a1: 0, p.beta1: p.gamma1 + b1})) == 0
decisive = Check.symbolic(not (evaluated and stuck))
paper.record("transcritical-proof", decisive, correction=crossing, quote={"speed": speed})

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()
