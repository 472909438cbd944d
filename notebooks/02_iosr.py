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
# names, and it adds reproduction numbers and simulations.
#
# **Findings**
#
# 1. The paper is right that [solutions are bounded](#Positive-and-bounded), and about
#    [when the community without disease is stable](#Can-a-disease-invade). Its reproduction number
#    for the predators' disease, $R_{02}$, is right too. That for the prey's, $R_{01}$, needs a
#    correction.
# 2. Its Theorem 7, that the endemic equilibrium is globally stable,
#    [does not hold for all values](#Does-the-community-always-settle). It holds if that equilibrium
#    exists and sick prey are at least as easy to catch as healthy ones, as they are at the paper's
#    own values, in its Table 4.
# 3. Table 4 does give [damped oscillations](#With-all-four-present). The paper prints no start, so
#    we cannot check its curves, but a start with no infected predators
#    [matches all that it says of its Figure 1](#Figure-1,-from-its-description).
# 4. We add that at Table 4 the prey's disease persists although $R_{01}$ is far below 1.
#    [The predators' disease lets it in](#One-disease-lets-the-other-in).
#
# Our copy is a poor machine reading with no title page, references or images, so we cannot name the
# authors. Where a symbol is in doubt we read it in the paper's favour. The
# [primer](00_primer.ipynb) teaches the methods, and in [Your turn](#Your-turn) you can try values
# of your own.
#
# Every calculation is in this notebook, and so is the drawing of the simple figures. The intricate
# ones are laid out by `paper.draw`, whose functions are in [backstage/iosr.py](backstage/iosr.py).

# %% tags=["quick"]
from types import SimpleNamespace

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots

paper = ee.Paper("iosr", resume=True)
model = ee.load("iosr")
turn = backstage("your_turn")

# %% [markdown]
# ## The paper's question
#
# The paper joins two traditions: the predators and prey of Lotka and Volterra, and the epidemics of
# Kermack and McKendrick (1927). It credits Anderson and May (1986) with first merging them, in a
# model with diseased prey, and lists later models in which either the prey or the predators are
# diseased. It asks what happens when both are, and sick predators cannot hunt. Can each disease
# invade, does the community settle, and what do the populations do over time?
#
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
# infected. The start is ours.

# %% tags=["quick"]
table4 = model.with_parameters(paper.printed["parameters"])
table4

# %% [markdown]
# For the algebra we need symbols. In the code the states go by their own names, such as `x`. The
# parameters' symbols are kept in `p`, so that `p.mu` is the symbol $\mu$. A bare `mu` is the number
# that you choose in [Your turn](#Your-turn).

# %% tags=["quick", "in-sight"]
x, w, y, z = states = model.system.states
p = SimpleNamespace(**model.symbols)

# %% [markdown]
# Renaming turns Wang's equations into these, term for term, so whatever is proved of one system is
# true of the other.

# %%
wang = ee.load("wang")
names = {"Sx": x, "Ix": w, "Sy": y, "Iy": z, "r": p.r, "K": p.k, "beta1": p.beta, "beta2": p.alpha}
names |= {"k1": p.p1, "k2": p.p2, "theta": p.q, "d0": p.delta1, "d1": p.mu, "d2": p.delta2}
Table(
    {"meaning": wang.notes.descriptions[old], "in Wang": wang.symbols[old], "in this paper": new}
    for old, new in names.items()
)

# %%
renamed = wang.rhs.xreplace({wang.symbols[old]: new for old, new in names.items()})
same_system = Check.symbolic("The two systems are the same.", ee.compare(renamed, model.rhs))
same_system

# %% [markdown]
# The paper's Theorems 1 to 3 say that solutions stay positive, are bounded and are unique. All
# three are true; [the appendix](#Positive-and-bounded) proves them.
#
# ## Equilibria
#
# Each equation is a population times its growth rate per head, $g$. At an
# [equilibrium](00_primer.ipynb#Equilibria), each population is absent or has $g = 0$. The paper
# lists six kinds, which we number in its order: the empty field $E_0$, healthy prey alone at $E_1$,
# both species without disease at $E_2$, diseased prey alone at $E_3$, diseased prey with healthy
# predators at $E_4$, and the endemic equilibrium $E^*$, with all four present. (Our $E_3$, $E_4$
# and $E^*$ are Wang's $E_2$, $E_3$ and $E_4$.) There is a seventh, with healthy prey and diseased
# predators, which we call $E_6$. At Table 4 only $E^*$ is stable, and $E_4$ does not exist.

# %%
found = paper.keep("equilibria", ee.equilibria(table4))
paper.named(found)

# %% [markdown]
# At the disease-free $E_2$ we solve $g_x = g_y = 0$ with $w = z = 0$. At $E^*$ we solve one
# equation at a time: $g_z = 0$ gives $y$, then $g_w = 0$ gives $x$, $g_x = 0$ gives $w$, and
# $g_y = 0$ gives $z$. So $E^*$ exists exactly when this $w$ and this $z$ are positive. The paper
# has $E_2$ right; the [errata](#Errata) correct its $E_4$ and $E^*$.

# %% tags=["quick"]
g = sp.Matrix([sp.expand(rate / state) for rate, state in zip(model.rhs, states, strict=True)])
growth = dict(zip(states, g, strict=True))
healthy = {w: 0, z: 0}
at_E2 = healthy | sp.solve([growth[x].subs(healthy), growth[y].subs(healthy)], [x, y], dict=True)[0]
steps = {}
for unknown, equation in (y, growth[z]), (x, growth[w]), (w, growth[x]), (z, growth[y]):
    [steps[unknown]] = sp.solve(equation, unknown)
Table({"state": state, "at E2": at_E2[state], "at E*": steps[state]} for state in states)

# %% [markdown]
# We shall also need $E_3$, where there are no predators. There we solve $g_x = g_w = 0$.

# %% tags=["quick"]
no_predators = {y: 0, z: 0}
at_E3 = no_predators | sp.solve(g[:2, 0].subs(no_predators), [x, w], dict=True)[0]
Table({"state": state, "at E3": ee.tidy(at_E3[state])} for state in (x, w))

# %% [markdown]
# ## The paper's figures
#
# ### Figure 1, from its description
#
# Our copy has no images, and the text gives no start. It says of Figure 1 that both kinds of prey
# fall steadily, that the healthy predators later decline for lack of food, and that the
# infected predators stay constant. Since $g_z = \alpha y - \delta_2$, a positive $z$ cannot be
# constant while $y$ changes. But $z = 0$ can, and the paper allows it. We try $(10, 10, 30, 0)$.

# %% tags=["in-sight"]
no_sick_predators = table4.with_preset("Table 4, from (10, 10, 30, 0)")
early = ee.simulate(no_sick_predators, np.linspace(0, paper.printed["spans"]["figure1"], 501))
late = ee.simulate(no_sick_predators, np.linspace(0, 3000, 3001))

# %% [markdown]
# To draw this run, we ask `plots.panels` for a row of three Matplotlib axes, and let the run plot
# itself on each. Then `paper.figure` shows the figure with its caption. When the compendium is
# rebuilt, it also saves the picture, and the numbers behind it, under the name that we give.

# %% tags=["in-sight"]
figure1_axes = plots.panels(1, 3, height=2.8)
early.plot(figure1_axes[0]).set_title("For Figure 1")
early.plot(figure1_axes[1], states=["y"]).set(title="The predators, close up", ylim=(37, 37.4))
late.plot(figure1_axes[2]).set_title("The long run")
plots.shared_legend(figure1_axes)
paper.figure(
    "figure-1",
    figure1_axes,
    "Table 4 from (10, 10, 30, 0). The prey fall, the predators rise and then dip, and z stays "
    "at zero. In the long run the prey's disease dies out, and damped waves lead to E2, though "
    f"only after the healthy prey have fallen to {late['x'].min():.0e}.",
)

# %% [markdown]
# We enter each of the paper's claims with `paper.record`, which computes the verdict from the
# checks that we hand it. The first is a test of the claim as printed, or `None` where, as here, the
# paper gives too little for a test; the others verify a `correction`, or what is true `instead`.
# The sentences on the card are in [backstage/iosr.toml](backstage/iosr.toml).

# %% tags=["in-sight"]
prey_fall = all((np.diff(early[name]) < 0).all() for name in ("x", "w"))
predators_turn = early["y"].max() > early["y"][-1] > early["y"][0]
as_described = Check.numeric(prey_fall, predators_turn, not early["z"].any())
paper.record("constant-z", None, instead=as_described)

# %% [markdown]
# That run does all that the paper says of Figure 1, though its predators decline only slightly. So
# the report of constant infected predators may well be right. But our start is a guess, and it
# cannot be that of Figure 2. That figure shows waves before $t = 75$, on an axis whose highest
# label in our copy is 10. Our run has no wave so early, and over 30 predators.
#
# ### With all four present
#
# To see both diseases at work we assume the start $(10, 10, 10, 10)$. The time spans of Figures
# 2a and 2b are legible in our copy. Those of 3c and 3d, "the long run", are ours. These panels show
# the kind of behaviour, and not the published curves.

# %% tags=["quick"]
windows = {name: (0, paper.printed["spans"][f"figure{name}"]) for name in ("2a", "2b")}
windows |= {"3c": (100, 150), "3d": (350, 400)}


# %% tags=["quick"]
def draw_windows(axes: np.ndarray, pieces: dict[str, ee.Trajectory]) -> np.ndarray:
    """Draw each of the `pieces` of a run on a panel, under the number of the paper's figure."""
    for ax, (number, piece) in zip(axes, pieces.items(), strict=True):
        piece.plot(ax).set_title(f"For Figure {number}")
    plots.shared_legend(axes)
    return axes


# %%
runs = {name: ee.simulate(table4, np.linspace(*window, 601)) for name, window in windows.items()}
paper.figure(
    "figures",
    draw_windows(plots.panels(2, 2, height=2.6), runs),
    "One run, from Table 4 and our assumed start. Healthy predators crash first, and healthy "
    "prey just after. Sick prey linger, and then the community returns in waves that shrink. "
    "Each panel has its own scale.",
)

# %% [markdown]
# ## Stability
#
# ### Can a disease invade
#
# Theorems 4 and 5, on the empty field and on prey alone, [are right](#Prey-alone). Two theorems
# have the number 6, and the first, on $E_2$, is right too. There the characteristic polynomial
# splits. Two roots are $g_z$ and $g_w$, the rates at which the diseases grow while rare, and the
# paper's conditions (i) and (ii) make them negative. The other two roots belong to a quadratic with
# positive coefficients. With $B_1 = (2rx - rk)/k + p_1y$ and $B_2 = -g_w$, the paper also asks for
# (iii) $B_1 + B_2 > 0$ and (iv) $B_1B_2 + qp_1^2xy > 0$, but at $E_2$ we have $B_1 = rx/k > 0$, so
# these follow from (ii).

# %%
J, s = model.jacobian, sp.Symbol("lambda")
pair = s**2 + p.r * x / p.k * s + p.q * p.p1**2 * x * y
true_E2 = (s * sp.eye(4) - J.subs(at_E2)).det(method="berkowitz")
splits_E2 = ee.compare(((s - growth[w]) * (s - growth[z]) * pair).subs(at_E2), true_E2)

# %%
B1, B2 = (2 * p.r * x - p.r * p.k) / p.k + p.p1 * y, -growth[w]
implied = ee.compare(B1.subs(at_E2), (p.r * x / p.k).subs(at_E2))
paper.record("disease-free-local", Check.symbolic(splits_E2, implied))

# %% [markdown]
# A [reproduction number](00_primer.ipynb#The-reproduction-number) says the same thing another way:
# it is the rate at which one sick animal infects others, times the length of its life. A sick prey
# animal infects $\beta x$ others in unit time, and lives for $1/(p_2y + \delta_1)$. A sick predator
# infects $\alpha y$, and lives for $1/\delta_2$. We put in the coordinates of $E_2$.

# %% tags=["quick"]
prey_cases, predator_cases = p.beta * x / (p.p2 * y + p.delta1), p.alpha * y / p.delta2
R01, R02 = ee.tidy(prey_cases.subs(at_E2)), ee.tidy(predator_cases.subs(at_E2))
printed_R01 = p.beta * p.mu * p.k / (p.r * p.p2 * (p.k * p.q * p.p1 - p.mu))
printed_R02 = p.alpha * p.r * (p.k * p.q * p.p1 - p.mu) / (p.k * p.q * p.delta2 * p.p1**2)
ee.compare({"R01": printed_R01, "R02": printed_R02}, {"R01": R01, "R02": R02})

# %% [markdown]
# Theorem 8's $R_{01}$ has lost $\delta_1$ and a factor $p_1$, though its proof starts from the
# right ratio. Theorem 9's $R_{02}$ is right. For the verdicts we use the package's next-generation
# matrix.

# %%
r0 = ee.reproduction_number(model, ["w", "z"])
of_prey, of_predators = (r0.F * r0.V.inv()).diagonal().subs(at_E2)
r01_quote = {
    "right": R01,
    "theirs": float(table4.substitute(printed_R01)),
    "ours": float(table4.substitute(R01)),
}
r01_mended = ee.compare(R01, of_prey)
paper.record("r01", ee.compare(printed_R01, of_prey), correction=r01_mended, quote=r01_quote)

# %%
r02_quote = {"value": float(table4.substitute(R02))}
paper.record("r02", ee.compare(printed_R02, of_predators), quote=r02_quote)

# %% [markdown]
# ### Does the community always settle
#
# Theorem 7 says that $E^*$ attracts every positive start. This is Wang's Theorem 2, and it fails at
# [the same counterexample](01_wang.ipynb#The-counterexample), where predators catch healthy prey
# twice as easily as sick ones. [Our repair](01_wang.ipynb#The-repaired-theorem) carries over too:
# the theorem holds if $E^*$ exists and $p_2 \ge p_1$.

# %%
counterexample = model.with_preset("Counterexample to Theorem 7")
[unstable] = ee.equilibria(counterexample).having(*model.states)
settles = Check.exact(unstable.stability != "unstable")
unstable_quote = {"values": counterexample.parameters, "point": list(unstable.exact.values())}
paper.record("endemic-global", settles, instead=same_system, quote=unstable_quote)

# %% [markdown]
# Table 4 has $p_2 = 0.6$ and $p_1 = 0.4$, so at the paper's own values its conclusion is right.
# That also confirms its report of damped oscillations, for every positive start: each ends near
# $E^*$, where no eigenvalue is real, and so spirals in.

# %%
[endemic] = found.having(*model.states)
attracts = Check.exact(same_system, table4.substitute(p.p2 >= p.p1))
characteristic = J.applyfunc(endemic.value).charpoly(s)
spirals = Check.exact(attracts, characteristic.count_roots() == 0)
slowest = endemic.eigenvalues[0]
period, half_life = 2 * np.pi / abs(slowest.imag), np.log(2) / -slowest.real
paper.record("figures", spirals, quote={"period": f"{period:.3g}", "half": round(half_life)})

# %% [markdown]
# ## What the paper missed
#
# ### One disease lets the other in
#
# Here is a puzzle. At Table 4, $R_{01}$ is 0.0018 as printed and 0.0007 as corrected. Both are far
# below 1, so the prey's disease should die out. Yet at $E^*$, the only stable equilibrium, 98% of
# the prey are sick.
#
# A reproduction number speaks only of the community in which it is taken. Let us take the same
# ratio, $\beta x/(p_2y + \delta_1)$, in each community whose prey are healthy.


# %%
def prospects(name: str) -> dict:
    """What the prey's disease finds at the equilibrium of this name."""
    [point] = found.having(*paper.equilibria[name])
    return {
        "community": name,
        "prey": point.state["x"],
        "healthy predators": point.state["y"],
        "new cases from one": float(point.value(prey_cases)),
    }


Table(map(prospects, ["E1", "E2", "E6"]), digits=4)

# %% [markdown]
# Among prey alone, at $E_1$, the disease would spread fast. At $E_2$ the long-lived predators are
# so many that the prey are scarce, and a sick one is eaten before it meets another. But the
# predators' own disease cuts the healthy ones, which alone hunt, from 28 to 0.3. The prey recover,
# and at $E_6$ their disease can invade again.
#
# Our run for Figure 1 is the control: with no sick predators, the prey's disease did die out. So
# the paper's remark that infected predators have no influence on the prey is true only of
# [direct influence](#Do-the-sick-predators-matter).
#
# ### Waves that never die
#
# Make sick prey harder to catch than in Table 4, by lowering $p_2$. In this paper's names,
# [the Hopf formula](01_wang.ipynb#The-Hopf-surface) says that $E^*$ is stable while $\mu < \mu_H$.
# With $F = p_1x + p_2w$, the food of one predator, and every state taken at $E^*$,
#
# $$\mu_H = qF - \frac{(p_1 - p_2)\,p_2w\,\big(\beta(\beta + r/k)xw + qp_1yF\big)}{\alpha p_1yF}.$$
#
# At Table 4's $\mu$, that fails below $p_2 = 0.33$, where a
# [cycle](00_primer.ipynb#Hopf-points-and-cycles) is born. Further on it *doubles*, repeating only
# every second time round. The appendix follows the doubled cycle, and finds
# [evidence of chaos](#Are-the-waves-chaotic) at $p_2 = 0.18$.

# %% tags=["quick"]
at_endemic = {state: state.subs(list(steps.items())[::-1]) for state in states}
food = p.p1 * x + p.p2 * w
selection = p.p2 * w * (p.beta * (p.r / p.k + p.beta) * x * w + p.q * p.p1 * y * food)
mu_H = (p.q * food - (p.p1 - p.p2) * selection / (p.alpha * p.p1 * y * food)).xreplace(at_endemic)

# %%
diagram = ee.bifurcations(table4, "p2", (0.05, 0.8), doublings=0)
paper.keep("special-points", diagram)
diagram_axes = diagram.plot(state="z", period=True, names=paper.equilibria)
star = {"color": "black", "markeredgecolor": "white", "markersize": 13, "label": "Table 4"}
diagram_axes[0].plot(float(table4.parameters["p2"]), endemic.state["z"], "*", **star)
plots.shared_legend(diagram_axes)
paper.figure(
    "bifurcations",
    diagram_axes,
    "Equilibria and the first cycle against p2, the rest as in Table 4. A cycle is drawn by "
    "its least and greatest value. Between the two period doublings it is unstable, and so is "
    "every equilibrium. The line at z = 0 holds all those without infected predators.",
)

# %% [markdown]
# ## Exercises
#
# **1. A vet's shortcut.** Suppose that sick predators are found and removed, which raises
# $\delta_2$. How large must it be, at Table 4, to rid the *prey* of their disease? And the
# predators of theirs?
#
# *Solution.* Solving $w = 0$ at $E^*$ gives $\delta_2 = 24.8$, and $R_{02} = 1$ gives $36.4$. So
# the prey are cured first, though nobody has treated them.


# %%
def along(formula: sp.Expr, free: sp.Symbol) -> sp.Expr:
    """`formula` with the values of Table 4 for every parameter but `free`."""
    fixed = [symbol for symbol in model.system.parameters if symbol != free]
    return formula.subs({symbol: table4.substitute(symbol) for symbol in fixed})


[prey_cured] = sp.solve(along(at_endemic[w], p.delta2), p.delta2)
[all_cured] = sp.solve(along(R02, p.delta2) - 1, p.delta2)
Table([{"prey cured above": float(prey_cured), "predators cured above": float(all_cured)}])

# %% [markdown]
# **2. Does the correction matter?** At Table 4 both formulas for $R_{01}$ are far below 1. For
# which $\mu$ do they disagree on whether the prey's disease can invade $E_2$?
#
# *Solution.* Both grow with $\mu$, and the printed one passes 1 at $0.47$, the true one at $0.96$.
# Between those values, the printed formula predicts an outbreak at $E_2$ that does not come.

# %%
[too_low] = sp.solve(along(printed_R01, p.mu) - 1, p.mu)
[threshold] = sp.solve(along(R01, p.mu) - 1, p.mu)
Table([{"printed R01 = 1 at": float(too_low), "true R01 = 1 at": float(threshold)}])

# %% [markdown] tags=["quick"]
# ## Your turn
#
# These are the values of Table 4, with our start. Change any of them, and then run this cell and
# the rest of the section, in order. They affect nothing else in the chapter. With `mu = 2`, for
# example, the predators die out. From a terminal, the same experiment is
# `ecoepi run iosr -p mu 2 --quick --out what-if`.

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

# %% [markdown] tags=["quick"]
# Who lives, and who dies out? If your values meet every hypothesis of the repaired Theorem 7, it
# gives the answer. Otherwise we follow your run until it settles or repeats itself. The waves of
# this model can change so slowly that we cannot tell. The table at the end of the section then
# still shows which equilibria are stable.

# %% tags=["quick", "in-sight"]
yours = paper.what_if(model, globals())


def by_repaired_theorem(case: ee.Model) -> tuple[list[str], str] | None:
    """The survivors and the reason, or None if a hypothesis of the theorem fails."""
    if turn.has_zeros(case):  # Every parameter and every start must be positive.
        return None
    if case.parameters["p2"] < case.parameters["p1"]:
        return None
    point = {state: case.substitute(at_endemic[state]) for state in states}
    if min(point.values()) <= 0:  # There is no E*.
        return None
    where = ee.rounded({state: float(value) for state, value in point.items()}, 3)
    reason = "By the repaired theorem, your run and every other positive one settle at E*"
    return list(case.states), f"{reason}, where {where}."


turn.who_lives(paper, yours, by_repaired_theorem(yours))

# %% [markdown] tags=["quick"]
# To see why, we write each threshold of the chapter as a ratio, which exceeds 1 when the statement
# beside it is true. A question about an equilibrium arises only where that equilibrium exists.


# %% tags=["quick"]
def standing(case: ee.Model) -> dict[str, float | None]:
    """The ratio for each statement at the values of `case`."""
    outbreak = p.beta * p.k / p.delta1  # E3 exists when this exceeds 1.
    living = p.q * p.p1 * p.k / p.mu  # E2 exists when this exceeds 1.
    gain = p.q * food / p.mu
    at_E6 = {y: steps[y], x: p.k * (1 - p.p1 * steps[y] / p.r)}
    room = p.r / (p.r * x / p.k + p.p1 * y)
    exists = room.xreplace(at_endemic), gain.xreplace(at_endemic)  # w > 0 and z > 0 at E*
    return {
        "the prey's disease can invade prey alone": turn.ratio(case, outbreak),
        "predators can invade prey alone": turn.ratio(case, living),
        "predators can invade diseased prey": turn.ratio(case, gain.subs(at_E3), given=(outbreak,)),
        "the prey's disease can invade E2 (R01)": turn.ratio(case, R01, given=(living,)),
        "the predators' disease can invade E2 (R02)": turn.ratio(case, R02, given=(living,)),
        "the prey's disease can invade E6": turn.ratio(case, prey_cases.subs(at_E6), given=(R02,)),
        "sick prey are the easier catch": turn.ratio(case, p.p2 / p.p1),
        "the endemic equilibrium is locally stable": turn.ratio(case, mu_H / p.mu, given=exists),
    }


turn.compare(standing, table4, yours, "Table 4")

# %% [markdown] tags=["quick"]
# Here is your run up to `t_end`, as in Figure 2b, and then over our spans for the paper's other
# figures. The table after them lists your equilibria.

# %% tags=["quick"]
your_run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 751))
your_ax = your_run.plot()
plots.shared_legend(your_ax)
paper.figure("your-run", your_ax, f"The run with {ee.rounded(yours.parameters)}.")

# %% tags=["quick"]
your_pieces = {
    name: ee.simulate(yours, np.linspace(*windows[name], 301)) for name in ("2a", "3c", "3d")
}
paper.figure(
    "your-figures",
    draw_windows(plots.panels(1, 3, height=2.6), your_pieces),
    "The same run, over the spans that we used for the paper's other figures.",
)

# %% tags=["quick"]
paper.named(paper.keep("your-equilibria", ee.equilibria(yours)))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold the starts and counterexamples above.

# %%
ee.explore(yours)

# %% [markdown]
# ## Appendix
#
# The appendix checks the paper's other theorems and remarks, looks harder at its numbers, and
# corrects its formulas. It ends with the table of all verdicts. Each boxed verdict is computed, and
# names any step that is argued in prose.
#
# ## The other theorems
#
# ### Positive and bounded
#
# Theorem 1 says that no population reaches zero. We have $x(t) = x(0)\exp\int_0^t g_x\,ds$, and
# likewise for the others, so that could happen only if a rate became infinite.

# %%
polynomial = Check.symbolic(*(rate.is_polynomial(*states) for rate in g))
paper.record("positive", polynomial)

# %% [markdown]
# Theorem 2 says that none grows without limit. Count each predator as the $1/q$ prey that went into
# it, so that predation cancels from the total $T = x + w + (y + z)/q$. Let $\eta$ be the least of
# the three death rates. Then $\dot T + \eta T$ falls short of a constant *ceiling* by two terms,
# *crowding* and *deaths*, and neither is negative. Existence and uniqueness, Theorem 3, follow.

# %%
eta = sp.Symbol("eta")
T = x + w + (y + z) / p.q
ceiling = p.k * (p.r + eta) ** 2 / (4 * p.r)
crowding = p.r / p.k * ((x - p.k * (p.r + eta) / (2 * p.r)) ** 2 + x * w)
deaths = (p.delta1 - eta) * w + ((p.mu - eta) * y + (p.delta2 - eta) * z) / p.q
Table.of({"ceiling": ceiling, "crowding": crowding, "deaths": deaths})

# %%
bound = ee.compare(model.rate_of(T) + eta * T, ceiling - crowding - deaths)
paper.record("bounded", bound, quote={"limit": ceiling / eta})

# %%
paper.record("unique", Check.symbolic(polynomial, bound))

# %% [markdown]
# ### All seven equilibria
#
# The six kinds that the paper lists do all occur. They exist together if healthy predators die
# sooner than in Table 4, at the rate $\mu = 1$.

# %%
seven = model.with_preset("All seven equilibria")
kinds = {paper.name_of(point.present) for point in ee.equilibria(seven)}
listed = Check.exact(kinds >= {"E0", "E1", "E2", "E3", "E4", "E*"})
paper.record("equilibria", listed, quote={"mu": seven.parameters["mu"], "count": len(kinds)})

# %% [markdown]
# ### Prey alone
#
# Theorem 4 says that $E_0$ is a saddle, and Theorem 5 that $E_1$ is stable when neither sick prey
# nor predators can invade. Both are right.
#
# At $E_0$ and $E_1$ the [Jacobian](00_primer.ipynb#Linearisation) is triangular, so its diagonal
# holds the eigenvalues. Throughout, we read the paper's "otherwise unstable" as "unstable if an
# inequality is reversed", since at equality linearisation does not decide.

# %%
at_E0 = dict.fromkeys(states, 0)
empty, alone = J.subs(at_E0), J.subs(at_E0 | {x: p.k})
saddle = Check.symbolic(empty.is_upper, ee.positive(empty[0, 0], *-empty.diagonal()[:, 1:]))
paper.record("trivial-local", saddle, quote={"roots": list(empty.diagonal())})

# %%
e1_roots = [-p.r, p.beta * p.k - p.delta1, p.q * p.k * p.p1 - p.mu, -p.delta2]
same = ee.compare(sp.Matrix([e1_roots]), alone.diagonal())
paper.record("axial-local", Check.symbolic(alone.is_upper, same), quote={"roots": e1_roots})

# %% [markdown]
# ### The repair of Theorem 7
#
# [Our proof](01_wang.ipynb#The-proof-of-the-repaired-theorem) subtracts a term from Volterra's
# [Lyapunov function](00_primer.ipynb#Lyapunov-functions) $V$, and gets a function $W$ that never
# increases along positive solutions. We check two of its identities again under this paper's names.
# As there, $u$ is the displacement from $E^*$, and $\sigma$ is the healthy prey of the *shadow*.
# With $a = r/k$, $\alpha_1 = p_2a + p_1\beta$, $\alpha_2 = p_2(a + \beta)$ and
# $\ell = \alpha_1u_1 + \alpha_2u_2$, they are
#
# $$\dot W = -\frac{a}{\alpha_2}\Big[\,\beta(p_2 - p_1)\,u_1^2 + \ell\,(x - \sigma)\Big], \qquad \frac{\alpha_1}{\alpha_2} - \frac{p_1}{p_2} = \frac{a\,(p_2 - p_1)}{\alpha_2}.$$
#
# When $p_2 \ge p_1$, the first keeps $W$ from increasing, and the second keeps it above zero.

# %%
u, a = sp.Matrix(sp.symbols("u1:5")), p.r / p.k
shift = sp.Symbol("shift")  # sigma - x*, so that x - sigma = u1 - shift
A = g.jacobian(states)  # The growth rates are A u.
alpha1, alpha2 = p.p2 * a + p.p1 * p.beta, p.p2 * (a + p.beta)
V_rate = u.dot(sp.diag(1, 1, 1 / p.q, 1 / p.q) * A * u)
W_rate = V_rate - a / alpha2 * shift * (p.p2 * (A * u)[0] - p.p1 * (A * u)[1])

# %%
ell = alpha1 * u[0] + alpha2 * u[1]
descent = p.beta * (p.p2 - p.p1) * u[0] ** 2 + ell * (u[0] - shift)
falls = ee.compare(W_rate, -a / alpha2 * descent)
slopes = ee.compare(alpha1 / alpha2 - p.p1 / p.p2, (p.p2 - p.p1) * a / alpha2)
paper.record("endemic-repaired", Check.symbolic(same_system, falls, slopes))

# %% [markdown]
# Table 4 meets both hypotheses, so there $E^*$ attracts every positive start.

# %%
paper.record("endemic-table4", attracts, quote={"point": list(endemic.state.values())})

# %% [markdown]
# ### Who can invade whom
#
# The [invasion graph](00_primer.ipynb#Invasion) shows every step by which the community assembles,
# and proves that all four populations persist.

# %%
assembly = ee.persistence(table4, budget=600)
paper.draw.invasions(paper, assembly)

# %%
Check.exact(f"All four populations persist. {assembly.detail}", assembly.proved)

# %% [markdown]
# ## More on the simulations
#
# ### What depends on the start
#
# The published curves cannot be checked without their start, since the curves depend on it.

# %%
other_start = table4.with_preset("Table 4, from (10, 5, 2, 1)")
ends = {"ours": runs["2a"].final["z"], "other": ee.simulate(other_start, 5).final["z"]}
depends = Check.numeric(abs(ends["ours"] - ends["other"]) > 0.1)
paper.record("figure-curves", None, instead=depends, quote=ends)

# %% [markdown]
# Nor can we check the remark that the total population decreases in the long run. Every positive
# start ends with the same total, so the remark is true of any positive start with a larger total,
# such as $(10, 10, 10, 10)$.

# %%
first, last = sum(table4.initial.values()), endemic.value(sum(states))
paper.record(
    "total-decreases",
    None,
    instead=Check.exact(attracts, last < first),
    quote={"first": first, "last": last},
)

# %% [markdown]
# ### Do the sick predators matter
#
# From its constant infected predators, the paper concludes that they have no influence on the prey.
# It is true that $z$ is absent from the prey's equations. But the prey would notice if sick
# predators died sooner, so the influence is indirect.

# %%
no_term = ee.compare(J[:2, 3], sp.zeros(2, 1))
influence = at_endemic[x].diff(p.delta2)
indirect = Check.symbolic(no_term, ee.positive(influence))
unnoticed = ee.compare(0, influence)
paper.record("z-influence", unnoticed, correction=indirect, quote={"influence": influence})

# %% [markdown]
# ### How deep the troughs are
#
# In our Figure 2b the healthy prey seem to rest at zero, which Theorem 1 forbids. A logarithmic
# scale shows what happens. To find the cause, we try two other starts, and then let sick prey die
# a hundred times sooner.

# %%
near_endemic = table4.with_preset("Table 4, from (0.5, 8, 0.5, 1)")
trough_cases = table4, other_start, near_endemic, table4.with_parameters(delta1=1)
trough_runs = [ee.simulate(case, np.linspace(0, 100, 501)) for case in trough_cases]
depths = ", ".join(ee.rounded(run["x"].min(), 1) for run in trough_runs)

# %%
trough_axes = plots.panels(2, 2, height=2.5)
for trough_ax, trough_run in zip(trough_axes, trough_runs, strict=True):
    start = ee.rounded(list(trough_run.model.initial.values()))
    death = float(trough_run.model.parameters["delta1"])
    trough_run.plot(trough_ax, log=True).set_title(rf"From {start}, with $\delta_1$ = {death:g}")
plots.shared_legend(trough_axes)
paper.figure(
    "troughs",
    trough_axes,
    "(a) to (c): Table 4 from three starts. (d): the first start, with shorter lives for sick "
    f"prey. Note the four scales. The least densities of healthy prey are, in order: {depths}.",
)

# %% [markdown]
# The depth depends on the start, and from our assumed one it needs Table 4's tiny $\delta_1$. From
# $(10, 10, 10, 10)$ an epidemic kills nearly all the predators at once, and leaves many sick prey
# that nobody eats and that hardly die. For thirty time units they infect healthy prey faster than
# those can breed. No real population returns from such a depth, so the later waves of that run are
# mathematics and not biology. With $\delta_1 = 1$ the prey are spared, though the predators' own
# crash remains.
#
# Our run for Figure 1 has an even deeper trough, for another reason. There it is the healthy
# predators that hardly die, since $\mu$ is tiny, and they hold the prey down for hundreds of time
# units.
#
# ### A trap for solvers
#
# An ordinary solver keeps each step's error below `atol + rtol * |x|`. Once $x$ is far below
# `atol`, any small number will pass for it. But the time that the prey need to come back depends on
# just how small $x$ was. `ee.simulate` avoids this by following $\ln x$. Let us try SciPy's usual
# method on the equations as they stand, at Table 4 and from $(10, 10, 10, 10)$. The first table
# gives the true values, from `ee.simulate`. The second shows how SciPy fares with three values of
# `atol`, and `rtol` at $10^{-8}$.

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

# %% [markdown]
# ### The cycle doubles
#
# Continuation found [the Hopf point](#Waves-that-never-die) without our formula for $\mu_H$. The
# two agree.

# %%
hopf_roots = sp.real_roots(sp.numer(sp.cancel(along(mu_H - p.mu, p.p2))))
[root] = [float(candidate) for candidate in hopf_roots if 0.05 < candidate < 0.8]
[hopf] = diagram.points
Check.numeric(f"Both put it at p2 = {root:.6f}.", abs(hopf.value - root) < 1e-8)

# %% [markdown]
# That is some way below $p_1 = 0.4$, so $p_2 \ge p_1$ is not necessary for local stability. The
# cycle born there is stable until a *period doubling*, where it begins to repeat only every second
# time round. We follow the doubled cycle too, but not those that are born from it (`doublings=1`).

# %%
doublings = ee.bifurcations(table4, "p2", (0.205, 0.35), doublings=1)
doublings.orbit_table()

# %% [markdown]
# ### Are the waves chaotic
#
# The doubled cycle soon doubles again. Here are the waves before the first doubling, after it, and
# at a smaller $p_2$, where they are irregular.

# %%
simple, doubled = doublings.orbits
cycles = [*simple.at(0.25), *doubled.at(0.211)]
irregular = table4.with_preset("Irregular waves")
paper.draw.waves(paper, cycles, ee.simulate(irregular, np.linspace(0, 600, 2401)))

# %% [markdown]
# To look irregular is not enough. Chaos means that a small disturbance grows exponentially, while
# the run itself stays bounded. The mean rate of that growth is the largest *Lyapunov exponent*. We
# measure it on an infinitesimal disturbance that we follow for 30,000 time units. Rounding is a
# disturbance too, so the digits differ from one computer to the next, and we print a range.

# %%
exponent = ee.lyapunov_exponents(irregular, 40_000, transient=10_000, progress=False).values[0]
sentence = "At p2 = 0.18 the run's largest Lyapunov exponent is between 0.0005 and 0.007."
Check.numeric(sentence, 0.0005 < exponent < 0.007)

# %% [markdown]
# A run ten times as long gives between 0.002 and 0.003, so a disturbance doubles in some 300 time
# units. That is evidence of a slow chaos, and no proof: the run might yet settle on a cycle. Like
# the deep troughs above, it is mathematics and not biology, since the healthy prey fall below
# $10^{-12}$ even in the stretch that we drew. The paper's own waves are not chaotic: every positive
# start ends at $E^*$.
#
# Nor does a smaller $p_2$ always mean wilder waves. At the left edge of the bifurcation diagram the
# first cycle is stable again.

# %% [markdown]
# ### An exercise on averages
#
# At $p_2 = 0.25$, $E^*$ is unstable and the populations cycle. Show that their averages over one
# period are still the coordinates of $E^*$.
#
# *Solution.* Each logarithm returns to where it began, so each $g$ averages to zero. The rates $g$
# are linear, so they vanish at the average state, and $E^*$ is the only place where all four do.

# %%
cycle = cycles[0]
[centre] = ee.equilibria(cycle.model).having(*model.states)
Table([{"what": "average on the cycle", **cycle.mean}, {"what": "E*", **centre.state}])

# %% [markdown]
# ### Who survives
#
# Last, raise the two tiny death rates, and the other equilibria take their turns. We also set
# $\delta_2 = 15$, which widens the regimes without infected predators. Continuation finds the
# borders. The prey's disease invades $E_2$ across the border where $R_{01} = 1$, and the
# predators' disease across that where $R_{02} = 1$.

# %%
spans = {"delta1": (0.5, 45.5), "mu": (0.07, 3.97)}
borders = ee.bifurcation_curves(table4.with_parameters(delta2=15), spans, lines=2)
paper.draw.regimes(paper, borders)

# %% [markdown]
# ## Errata
#
# These are for a reader who has the paper open.
#
# ### The bound in Theorem 2
#
# The proof bounds the total $N = x + w + y + z$ by $\Lambda/\eta$, and treats $\Lambda$ as a
# constant. But it grows with $x$, so the bound is circular. [Our constant](#Positive-and-bounded)
# takes its place, and the theorem stands.

# %%
Lambda = p.r * x + p.q * p.p1 * x * y + p.q * p.p2 * w * y + eta * sum(states)
constant = ee.compare(0, Lambda.diff(x))
paper.record("bounded-proof", constant, correction=bound, quote={"Lambda": Lambda})

# %% [markdown]
# ### The coordinates of the equilibria
#
# The printed coordinates of the disease-free and the predator-free equilibrium are right.

# %%
printed_E2 = {
    x: p.mu / (p.q * p.p1),
    w: 0,
    y: p.r * (p.k * p.q * p.p1 - p.mu) / (p.k * p.q * p.p1**2),
    z: 0,
}
printed_E3 = {
    x: p.delta1 / p.beta,
    w: p.r * (p.beta * p.k - p.delta1) / (p.beta * (p.r + p.beta * p.k)),
    y: 0,
    z: 0,
}
Table({"state": X, "as printed for E2": printed_E2[X], "for E3": printed_E3[X]} for X in states)

# %%
boundary = Check.symbolic(ee.compare(printed_E2, at_E2), ee.compare(printed_E3, at_E3))
paper.record("boundary-formulas", boundary)

# %% [markdown]
# The coordinates of $E_4$ and $E^*$ need correcting. We try the printed formulas where the
# equilibrium exists, and put our own back into the equations.


# %%
def matches(formulas: dict, point: ee.Equilibrium) -> Check:
    """Whether formulas give the coordinates of an equilibrium."""
    theirs = [point.value(formula) for formula in formulas.values()]
    ours = [point.value(state) for state in formulas]
    detail = f"the formulas give {ee.rounded(theirs)}, and the equilibrium has {ee.rounded(ours)}"
    return Check.exact(detail, theirs == ours)


def solves(coordinates: dict) -> Check:
    """Whether coordinates, each given in terms of the earlier ones, make every rate vanish."""
    return ee.compare(model.rhs.subs(list(coordinates.items())[::-1]), sp.zeros(4, 1))


# %% [markdown]
# One term of the printed $y$ at $E_4$ is illegible in our copy, and we read it as $\beta\mu r$. The
# verdict rests neither on that nor on a subscript: the true $x$ depends on $\mu$, and the printed
# one does not.

# %%
below, above = p.beta**2 * p.k + 2 * p.r * p.p2, p.beta * p.delta1 + p.r * p.p2
printed_E4 = {
    x: p.k * above / below,
    w: (p.mu * below - p.k * p.q * p.p1 * above) / (p.p2 * p.q * below),
    y: (p.beta * p.k * p.q * above + p.beta * p.mu * p.r - p.q * p.delta1 * below)
    / (p.q * p.p2 * below),
}
Table({"state": state, "as printed for E4": formula} for state, formula in printed_E4.items())

# %%
surplus = p.mu * (p.r + p.beta * p.k) - p.q * p.k * (p.p1 * p.delta1 + p.p2 * p.r)
x_at_E4 = surplus / (p.r * p.q * (p.p1 - p.p2))
steps_E4 = {x: x_at_E4, w: (p.mu / p.q - p.p1 * x) / p.p2, y: (p.beta * x - p.delta1) / p.p2, z: 0}
[E4] = ee.equilibria(seven).having("x", "w", "y")
e4_quote = {"mu": seven.parameters["mu"], "x": x_at_E4}
paper.record("e4-formula", matches(printed_E4, E4), correction=solves(steps_E4), quote=e4_quote)

# %% [markdown]
# At $E^*$ our copy has $k\delta_2$ in $x$. We read it as $p_2\delta_2$, which makes $x$ right. The
# printed $w$ lacks only a factor $k$, in two places, and our copy might be to blame for that too.
# So the verdict rests on $z$ and the existence condition, which both lack $\mu$.

# %%
spare = p.alpha * p.beta * p.k - p.alpha * p.delta1 - p.p2 * p.delta2
income = (
    p.q * p.p1 * (p.alpha * p.delta1 + p.alpha * p.beta * p.delta1 + p.r * p.p2 * p.delta2)
    + p.r * p.q * p.p2 * spare
)
printed_endemic = {
    x: (p.p2 * p.delta2 + p.alpha * p.delta1) / (p.alpha * p.beta),
    w: (p.r * spare - p.beta * p.p1 * p.delta2) / (p.alpha * p.beta * (p.r + p.beta)),
    y: p.delta2 / p.alpha,
    z: income / (p.beta**3 * (p.r + p.beta)),
}
Table({"state": state, "as printed for E*": printed_endemic[state]} for state in states)

# %%
paper.record("endemic-formula", matches(printed_endemic, endemic), correction=solves(steps))

# %% [markdown]
# ### The Jacobian
#
# The same sixteen derivatives are printed twice: as the Jacobian, and in Table 3, where the proof
# of Theorem 3 needs them to be bounded. Both times one entry lacks $-\beta x$, and another
# $-\alpha z$. The proof of Theorem 3 is unharmed.

# %%
top_left = p.r * (1 - (x + w) / p.k) - p.r * x / p.k - p.beta * w - p.p1 * y
printed_J = sp.Matrix(
    [
        [top_left, -p.r * x / p.k, -p.p1 * x, 0],
        [p.beta * w, p.beta * x - p.p2 * y - p.delta1, -p.p2 * w, 0],
        [p.q * p.p1 * y, p.q * p.p2 * y, p.q * p.p1 * x + p.q * p.p2 * w - p.mu, -p.alpha * y],
        [0, 0, p.alpha * z, p.alpha * y - p.delta2],
    ]
)
jacobian = ee.compare(printed_J, J)
jacobian

# %%
lost_terms = sp.SparseMatrix(4, 4, {(0, 1): p.beta * x, (2, 2): p.alpha * z})
mended_J = ee.compare(printed_J - lost_terms, J)
paper.record("jacobian", jacobian, correction=mended_J)

# %%
paper.record("unique-proof", jacobian, correction=Check.symbolic(mended_J, polynomial))

# %% [markdown]
# ### The two Theorems 6
#
# Two theorems have this number. The first is the one on $E_2$, whose conditions (iii) and (iv) come
# from the quadratic in its proof, $(\lambda + B_1)(\lambda + B_2) + qp_1^2xy$. That has a factor
# $\lambda + B_2$ where $\lambda$ belongs, a slip which leaves the theorem true.

# %%
printed_pair = (s + B1) * (s + B2) + p.q * p.p1**2 * x * y
quadratic = ee.compare(printed_pair.subs(at_E2), pair.subs(at_E2))
paper.record("disease-free-proof", quadratic, correction=splits_E2)

# %% [markdown]
# The second Theorem 6 is on the predator-free equilibrium $E_3$. There the polynomial splits too,
# and only invading predators can make a root positive.

# %%
invasion = growth[y].subs(z, 0)
prey_pair = s**2 + p.r * x / p.k * s + p.beta * (p.r / p.k + p.beta) * x * w
factored = (s + p.delta2) * (s - invasion) * prey_pair
true_E3 = (s * sp.eye(4) - J.subs(at_E3)).det(method="berkowitz")
splits_E3 = ee.compare(factored.subs(at_E3), true_E3)
Table([{"the characteristic polynomial at E3": factored}])

# %% [markdown]
# The theorem's statement repeats the four conditions for $E_2$, apparently by a slip of copying.
# One is $g_w < 0$, and $g_w = 0$ at $E_3$. So $E_3$ never meets these conditions, and they never
# establish its stability. The proof ends with another list, which was presumably meant:
# $qp_1x + qp_2w < \mu$, then $(2rx + rw - rk)/k + \delta_1 - \beta x > 0$, and a third that always
# holds. Those do suffice. The theorem adds "otherwise unstable", which fails for both lists as
# printed.
#
# The cause is a term $\beta w$ that the second condition has lost, as has the Jacobian
# that this proof prints. Restore it,
# and that condition becomes $rx/k > 0$, which always holds. The proof's list is then exactly right,
# so we count the theorem as corrected.

# %%
second = (2 * p.r * x + p.r * w - p.r * p.k) / p.k + p.delta1 - p.beta * x
[E3] = ee.equilibria(model.with_preset("Stable without predators")).having("x", "w")
reversed_in_both = E3.value(B1 + B2) < 0 and E3.value(second) < 0
otherwise = Check.exact(not reversed_in_both or E3.stability == "unstable")
restored = ee.compare((second + p.beta * w).subs(at_E3), (p.r * x / p.k).subs(at_E3))
mended_list = Check.symbolic(splits_E3, restored)
paper.record("predator-free-local", otherwise, correction=mended_list, quote={"mu": E3.value(p.mu)})

# %%
paper.record("predator-free-proof", mended_list)

# %% [markdown]
# ### The proofs of Theorem 7
#
# There are two, with a quadratic and with a logarithmic function, each a sum with weights $m_i$.
# As we read them, both put $x - x^*$ for a factor $x$, and so obtain squares. Could the right
# weights do without that step? Near $E^*$, either function has the rate $u^TMAu$ to leading order,
# for some positive diagonal $M$. Here $u$ is the displacement from $E^*$, and $A$ is the matrix for
# which $g = Au$. Only $u_1$ appears squared in this rate, so it can keep one sign only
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
