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
# # Three questions, one family of models
#
# The [overview](00_overview.ipynb) began with three questions. Can predators rid their prey of a
# disease? Can a disease starve the predators? Does infection calm a community down, or set it
# swinging?
#
# The five papers give different answers. But their models differ in many ways at once, so comparing
# them cannot tell us which difference matters. Here we build one model with a dial for each
# assumption, and turn one dial at a time. The [primer](00_primer.ipynb) teaches the methods.
#
# **Findings.** The first two are mathematics. The others come from a search of random communities,
# in five versions with different ranges or calibrations. We give only what held in all five.
#
# 1. In the base model, whichever of the predators and the disease can live on the smaller herd
#    excludes the other. We prove this [rule of exclusion](#The-rule-of-exclusion), for mass action and
#    for standard incidence.
# 2. With the other rates held fixed, a rare disease is [harder to keep out](#Can-predators-clear-a-disease)
#    under standard incidence, and easier if the sick recover, die sooner or are caught more easily.
#    An outside source cannot be cleared at all.
# 3. How *often* predators clear a disease [depends on our choices](#What-survives-the-two-tests), and so
#    can the direction of a dial once the other rates are refitted. Refit the transmission to the same sick
#    share, and standard incidence alone changes no answer.
# 4. Sick prey that breed made starving rarer. A disease that weakens the predators made clearing rarer,
#    though our second calibration does not test that dial. Predators left the herd larger only where they caught the sick more easily.
# 5. With one dial turned, we never found infection starting a lasting swing. A disease of the predators
#    could start one if the sick prey were hard to catch, and could calm one that handling time had caused.

# %% tags=["quick"]
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pandas as pd
import sympy as sp
from IPython.display import display
from matplotlib.axes import Axes
from numpy.polynomial import Polynomial
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots

draw = backstage("three_questions")

# %% [markdown]
# ## The family
#
# We count healthy prey $S$, sick prey $I$, healthy predators $P$ and sick predators $Q$. The *herd*
# is $N = S + I$.
#
# In the **base model**, healthy prey are born at the rate $r + d$, less with crowding, and die at the
# rate $d$, so that they grow logistically to the capacity $K$. They fall sick by mass action, at the
# rate $\beta SI$. The sick do not breed or recover, and the disease kills them at the rate $v$.
# Predators catch both kinds alike, at the rate $a$. They never get full, have $e$ young for each
# catch, die at the rate $\delta$, and have no disease. Each **dial** changes one of those assumptions.
#
# | Assumption | Dial | Base | Meaning |
# |---|---|---|---|
# | Form of incidence | $w$ | 0 | Infection is $\beta SI(K/N)^w$. At $w = 1$, *standard incidence*, a thin herd has as many contacts a head as a full one. |
# | Selective predation | $q$ | 1 | The sick are caught $q$ times as easily. |
# | Handling time | $h$ | 0 | Each catch keeps a predator busy for the time $h$. |
# | Outside source | $\sigma$ | 0 | Prey also fall sick at this rate without any contact. |
# | Recovery | $\gamma$ | 0 | The sick recover at this rate, with no immunity. |
# | Sterility | $f$ | 0 | The sick breed $f$ times as fast as the healthy. Their young are healthy. |
# | Death from the disease | $v$ | positive | At $v = 0$ the disease does not kill. |
# | Disease in the predators | $\beta_2$ | 0 | It spreads by contact. Sick predators do not hunt, and die faster by $v_2$. |
# | Gestation | $\tau$ | 0 | A meal becomes young only after a mean time $\tau$. [See below](#A-gestation-delay). |
#
# With a few more constants, this family holds the models of all five papers, apart from Hincal's second
# predator and toxicant. The [appendix](#The-papers-are-settings-of-the-dials) checks that.

# %% tags=["quick", "in-sight"]
definitions = {
    "infection": "(beta*I*(K/(S + I))^w + sigma)*S",
    "hunting": "a*P/(1 + h*a*(S + q*I))",
    "young": "e*(S + q*I)*hunting",
}
equations = {
    "S": "(r + d - r*(S + I)/K)*(S + f*I) - d*S - infection + gamma*I - S*hunting",
    "I": "infection - (d + v + gamma)*I - q*I*hunting",
    "P": "young - delta*P - beta2*P*Q",
    "Q": "beta2*P*Q - (delta + v2)*Q",
}
units = {"r": 1, "K": 1, "a": 1}  # These set the units of time, of prey and of predators.
rates = {"beta": 2, "d": 0.1, "v": 0.2, "e": 0.6, "delta": 0.3, "v2": 0.1}
dials = {"w": 0, "q": 1, "h": 0, "sigma": 0, "gamma": 0, "f": 0, "beta2": 0}
start = {"S": 0.5, "I": 0.1, "P": 0.2, "Q": 0.02}
family = ee.Model(equations, units | rates | dials, start, definitions=definitions)

# %% [markdown]
# For the algebra, `sym.beta` is the symbol $\beta$, and so on. The dictionary `base` sets every dial to its
# base value.

# %% tags=["in-sight"]
S, I, P, Q = family.system.states
sym = SimpleNamespace(
    **family.symbols,
    **{n: sp.Symbol(n, positive=True) for n in ("x", "i", "N")},
)
base = {family.symbols[name]: value for name, value in dials.items()}
D = sym.d + sym.v + sym.gamma

# %% [markdown]
# ## Can predators clear a disease
#
# Wolves that take the sick are said to keep the herd healthy. Suppose that predators hold a healthy
# herd at rest at a share $x$ of its capacity, so that $S = xK$. Efficient predators make $x$ small.
# The herd could grow at the rate $r(1 - x)$, so that must be the rate at which each animal is eaten.
#
# Now bring in one sick animal. It infects others at the rate $\beta Kx^{1-w}$. It dies or recovers at
# the rate $D = d + v + \gamma$, and it is eaten at the rate $qr(1 - x)$. So the cases it causes number
#
# $$R = \frac{\beta K\,x^{1-w}}{D + qr(1 - x)}. \tag{1}$$
#
# Call the numerator the *gain* and the denominator the *loss*. Let us check this story against the
# equations, with no outside source.

# %%
gain = sym.beta * sym.K * sym.x ** (1 - sym.w)
loss = D + sym.q * sym.r * (1 - sym.x)
R = gain / loss

healthy_herd = {I: 0, S: sym.x * sym.K, sym.sigma: 0}
[hunters] = sp.solve(family.rhs[0].subs(healthy_herd), P)  # as many as hold the herd at rest
rare_growth = family.rhs[1].diff(I).subs(healthy_herd).subs(P, hunters)
Check.symbolic(
    "A rare disease grows at the rate gain - loss.", ee.compare(gain - loss, rare_growth)
)

# %% [markdown]
# Formula (1) tells us what each dial does to a rare disease in a herd at rest, while the other rates
# stay as they are.
#
# - **Incidence.** Under mass action, $R$ falls to zero with $x$. However catching the disease,
#   predators that hold the herd at rest at a small enough $x$ keep it out. Under standard incidence
#   $R$ never falls below $\beta K/(D + qr)$ in the base model, however thin the herd.
# - **Selective predation**, with $q > 1$, lowers $R$ under either incidence, and so does a rise in
#   **recovery** or in **death from the disease**. **Sterility** does not appear.
# - **Handling time** and **the predators' disease** act only through $x$. Each makes for weaker
#   predators, and so a larger $x$. The delay of **gestation** moves no equilibrium.
# - **An outside source** leaves no threshold at all. With no sick prey, $\dot I = \sigma S$ is still
#   positive, so the disease lasts as long as the prey do.
#
# The figure draws formula (1) for four settings of the dials. The code that shows and saves this
# chapter's figures, and the layout of two larger ones, are in
# [backstage/three_questions.py](backstage/three_questions.py).


# %%
def plot_formula(formula: sp.Expr, variable: sp.Symbol, cases: dict[str, dict]) -> Axes:
    """A curve for each setting of the dials, as `variable` goes from 0 to 1."""
    ax = plots.panels()
    shares = np.linspace(0.005, 0.995, 199)
    for index, (name, turn) in enumerate(cases.items()):
        curve = sp.lambdify(variable, family.with_parameters(turn).substitute(formula))
        heights = np.broadcast_to(curve(shares), shares.shape)
        ax.plot(shares, heights, label=name, linewidth=2, **plots.line_style(index))
    return ax


# %%
def plot_clearing() -> None:
    cases = {"base": {}, "q = 3": {"q": 3}, "standard incidence": {"w": 1}}
    ax = plot_formula(R, sym.x, cases | {"standard incidence, q = 3": {"w": 1, "q": 3}})
    ax.plot([0, 1], [1, 1], color="black", linewidth=0.8, label="$R = 1$")
    ax.set(xlabel="herd as a share of capacity, $x$", ylabel="cases from one case, $R$")
    ax.set(xlim=(0, 1), ylim=(0, 4))
    plots.shared_legend(ax, columns=5)
    caption = (
        "Formula (1) with βK = 2, D = 0.3 and r = 1. Predators are more efficient towards the "
        "left, and keep the disease out where a curve is below 1."
    )
    draw.show("clearing", ax, caption)


plot_clearing()

# %% [markdown]
# ## Can a disease starve the predators
#
# Turn the question round. Let the prey and their disease settle, and bring in one predator. Its food
# is $F = S + qI$. A healthy herd of $xK$ was just enough to live on, so it can invade when $F > xK$.
#
# Let $i = I/N$ be the sick share. Infection and recovery only move animals within the herd, so the
# herd is at rest when births balance deaths. That gives $N$, and with it
#
# $$\frac{F}{K} = \bigl[1 + (q - 1)i\bigr]\left[1 - \frac{i}{r}\cdot\frac{v + (1 - f)d}{1 - (1 - f)i}\right]. \tag{2}$$
#
# The second bracket is the herd, $N/K$.

# %%
herd = sym.K * (1 - sym.i / sym.r * (sym.v + (1 - sym.f) * sym.d) / (1 - (1 - sym.f) * sym.i))
food = (1 + (sym.q - 1) * sym.i) * herd / sym.K

prey_alone = {S: (1 - sym.i) * sym.N, I: sym.i * sym.N, P: 0, Q: 0}
[balanced] = sp.solve(sp.expand(family.rate_of(S + I)).subs(prey_alone) / sym.N, sym.N)
Check.symbolic("That is the herd at which births balance deaths.", ee.compare(herd, balanced))


# %%
def plot_starving() -> None:
    cases = {"base": {}, "q = 3": {"q": 3}, "the sick breed": {"f": 1}}
    cases |= {"the disease does not kill": {"v": 0}, "harmless: both of those": {"f": 1, "v": 0}}
    ax = plot_formula(food, sym.i, cases)
    need = float(family.substitute(family.parse("delta/(e*a*K)")))
    ax.plot([0, 1], [need, need], color="black", linewidth=0.8, label=f"the need, $x = {need}$")
    ax.set(xlabel="sick share of the herd, $i$", ylabel="a predator's food, $F/K$")
    ax.set(xlim=(0, 1), ylim=(0, 1.6))
    plots.shared_legend(ax, columns=3)
    caption = (
        "Formula (2) with d = 0.1, v = 0.2 and r = 1. Predators cannot invade where a curve is "
        "below the thin line. Where a curve reaches zero, the herd itself is gone."
    )
    draw.show("starving", ax, caption)


plot_starving()

# %% [markdown]
# - **Sterility** and **death from the disease** each shrink the herd, at a given sick share. (They
#   change that share too, as we shall see.) Remove both, and the second bracket of (2) is 1. Such a
#   harmless disease shuts predators out only if it makes the sick harder to catch, $q < 1$.
# - **Selective predation** with $q > 1$ works the other way. A disease can then even feed predators,
#   as it does where the curve for $q = 3$ rises above 1.
# - **Incidence**, **recovery** and **an outside source** act only by changing $i$.
#
# ## The rule of exclusion
#
# In the base model the two questions turn out to be one. From here on we choose units in which
# $r = K = a = 1$.
#
# Predators need a herd of $x$ to live on. The disease needs a herd too, which we call $y$. Predators take
# the sick and the healthy alike, so they cannot change the ratio $I/S$. That ratio grows when the herd is
# above $y$, and shrinks when it is below:
#
# $$\frac{d}{dt}\ln\frac{I}{S} = b\,(N - y), \qquad \frac{d}{dt}\ln P = e\,(N - x).$$
#
# | Incidence | $y$ | $b$ |
# |---|---|---|
# | mass action | $(1 + D)/(1 + \beta)$ | $1 + \beta$ |
# | standard | $1 + D - \beta$ | $1$ |
#
# Divide the first equation by $b$ and the second by $e$, and subtract. The herd drops out:
#
# $$\frac{d}{dt}\left[\frac1b\ln\frac{I}{S} - \frac1e\ln P\right] = x - y.$$

# %%
y_mass, y_standard = (1 + sym.d + sym.v) / (1 + sym.beta), 1 + sym.d + sym.v - sym.beta
in_units = {sym.r: 1, sym.K: 1, sym.a: 1, Q: 0}


def drift(incidence: int, b: sp.Expr) -> sp.Expr:
    """The rate of the bracket above, in the base model with this incidence."""
    rate = family.rate_of((sp.log(I) - sp.log(S)) / b - sp.log(P) / sym.e)
    return rate.subs(base | in_units | {sym.w: incidence}).subs(sym.delta, sym.e * sym.x)


Check.symbolic(
    "The bracket changes at the constant rate x - y, under either incidence.",
    ee.compare(sym.x - y_mass, drift(0, 1 + sym.beta)),
    ee.compare(sym.x - y_standard, drift(1, 1)),
)

# %% [markdown]
# If $x < y$, the bracket falls without end. The predators cannot grow without end, so the sick must
# vanish. If $x > y$, the bracket rises without end, and it is the predators that vanish. The
# [appendix](#The-proof-of-the-rule-of-exclusion) fills in the steps.
#
# > **The rule of exclusion.** Take the base model with either incidence, a disease that can spread,
# > so that $y < 1$, and any positive start. If $x < y$, the predators clear the disease. If $x > y > 0$, the disease
# > starves the predators, and holds the herd at $y$. If $y \le 0$, it wipes the herd out.
#
# The rule says nothing of the tie, $x = y$, where both can live on the same herd.
#
# Notice that $y$ *rises* with $v$. A deadlier disease cuts its own cases short, and so leaves a larger herd.
#
# The rule also shows how little the form of incidence need matter. At the same $\beta$, standard incidence
# gives the smaller $y$, because it makes the disease more catching in every herd below capacity. But give it
# the rate $\beta y$, with the $y$ of mass action, and the two values of $y$ are equal. Then every community
# has the same winner under both.

# %%
Check.symbolic(
    "Standard incidence at the rate βy needs the same herd as mass action at the rate β.",
    ee.compare(y_mass, y_standard.subs(sym.beta, sym.beta * y_mass)),
)

# %% [markdown]
# ## Does infection calm or unsettle
#
# Calmer than what? Without disease, the base model is the primer's wood without its virus, and the
# [Lyapunov function](00_primer.ipynb#Lyapunov-functions) there shows that it settles. Two dials can make
# a healthy community swing. The first is **handling time**. The equilibrium of prey and predators is
# unstable when the trace of its Jacobian is positive, and that is when
#
# $$x < \frac{h - 1}{2h}. \tag{3}$$

# %%
handling_only = base | in_units | {sym.h: sym.h, I: 0}
pair = family.rhs.subs(handling_only)[[0, 2], :]
pair_at_rest = {S: sym.x, P: hunters.subs(handling_only), sym.e: sym.delta * (1 / sym.x + sym.h)}
trace = pair.jacobian([S, P]).trace().subs(pair_at_rest)
stated_trace = sym.x * (sym.h - 1 - 2 * sym.h * sym.x) / (1 + sym.h * sym.x)
Check.symbolic("The trace has the sign of h - 1 - 2hx.", ee.compare(stated_trace, trace))

# %% [markdown]
# ### A gestation delay
#
# The second dial is the time between a meal and a birth. A fixed delay would need another kind of solver.
# Instead we pass the unborn through a chain of $k$ stages, $G_1$ to $G_k$, and let them leave each at
# the rate $k/\tau$. The wait then has the mean $\tau$ and the standard deviation $\tau/\sqrt k$, so a long
# chain is nearly a fixed delay. Nobody dies on the way, and so no equilibrium moves.


# %% tags=["quick"]
def with_gestation(stages: int) -> ee.Model:
    """The family, with the predators' young passing through a chain of stages."""
    chain, inflow = {}, "young"
    for stage in range(1, stages + 1):
        outflow = f"{stages}/tau*G{stage}"
        chain[f"G{stage}"] = f"{inflow} - {outflow}"
        inflow = outflow
    changed = equations | chain | {"P": equations["P"].replace("young", inflow)}
    values, unborn = {**family.parameters, "tau": 3}, dict.fromkeys(chain, 0.02)
    return ee.Model(changed, values, start | unborn, definitions=definitions)


STAGES = 3
delayed = with_gestation(STAGES)


# %% [markdown]
# Each stage divides a nudge of the form $e^{\lambda t}$ by $1 + \lambda\tau/k$. With no handling time,
# the eigenvalues of the healthy community are therefore the roots of
#
# $$(\lambda + x)\bigl[(\lambda + \delta)(1 + \lambda\tau/k)^k - \delta\bigr] + \delta(1 - x) = 0. \tag{4}$$


# %%
def swing_growth(x: float, delta: float, tau: float, stages: int) -> float:
    """The largest real part among the roots of (4)."""
    root = Polynomial([0, 1])
    chain = (1 + root * tau / stages) ** stages
    return ((root + x) * ((root + delta) * chain - delta) + delta * (1 - x)).roots().real.max()


# %% [markdown]
# As $k$ grows, $(1 + \lambda\tau/k)^k$ tends to $e^{\lambda\tau}$, and (4) becomes the equation of an exact delay:
#
# $$e^{\lambda\tau} = \frac{\delta\,(\lambda + 2x - 1)}{(\lambda + x)(\lambda + \delta)}.$$
#
# Swings begin when a root crosses the imaginary axis, at $\lambda = \mathrm{i}\omega$. The left side then has the
# modulus 1, so the right side must too. That gives $\omega^4 + x^2\omega^2 = \delta^2(1 - x)(1 - 3x)$, which has a
# positive root only for $x < 1/3$. The angle of the right side must be $\omega\tau$, and that gives the delay.
# The table shows where the swings begin, for chains of four lengths and for the exact delay.


# %%
def critical_delay(x: float, delta: float) -> float:
    """The shortest exact delay that unsettles a healthy community with x < 1/3."""
    omega_squared = (np.sqrt(x**4 + 4 * delta**2 * (1 - x) * (1 - 3 * x)) - x**2) / 2
    omega = np.sqrt(omega_squared)
    root = 1j * omega
    right_side = delta * (root + 2 * x - 1) / ((root + x) * (root + delta))
    return np.angle(right_side) / omega


onsets = {k: brentq(swing_growth, 0.01, 0.9, args=(0.5, 3, k)) for k in (1, 3, 10, 20)}
onsets["exact delay"] = brentq(lambda x: critical_delay(x, 0.5) - 3, 0.01, 0.33)
Table(
    ({"stages": k, "unstable for x below": onset} for k, onset in onsets.items()),
    "With delta = 0.5 and tau = 3.",
    digits=3,
)

# %% [markdown]
# At these values, the more exact the delay, the more communities it unsettles. The chain's onset
# approaches that of the exact delay, and doubling the stages about halves the gap. We shall use three stages.
#
# ### Take the cause away
#
# With the diseases in, we have no short formula, so we begin with two examples. The first is the cycle
# of [Wang's chapter](01_wang.ipynb), in which the sick are harder to catch than the healthy. We run it
# with each disease, with neither and with both. The second is a healthy community that swings by (3),
# to which we add the predators' disease.

# %%
cycling = ee.load("wang").with_parameters(beta1=0.1, k2=0.07)
sated = family.with_values({"h": 3, "e": 2.1, "beta2": 1, "I": 0})  # Here x = 1/4.
examples = {
    "Wang: no disease": cycling.with_initial(Ix=0, Iy=0),
    "Wang: in the prey only": cycling.with_initial(Iy=0),
    "Handling time: no disease": sated.with_initial(Q=0),
    "Wang: in the predators only": cycling.with_initial(Ix=0),
    "Wang: in both": cycling,
    "Handling time: in the predators": sated,
}


# %%
def plot_examples() -> None:
    axes = plots.panels(2, 3, height=2.1)
    for ax, (name, model) in zip(axes, examples.items(), strict=True):
        run = ee.simulate(model, np.linspace(0, 300, 601))
        healthy, sick = model.states[:2]
        ax.plot(run.t, run[healthy] + run[sick], linewidth=1.2, label="all prey")
        ax.set(title=name, xlabel="time", ylabel="prey", ylim=(0, float(model.parameters["K"])))
    plots.shared_legend(axes)
    caption = (
        "The herd, with each disease present or absent. The four panels on the left are Wang's "
        "model with β₁ = 0.1 and k₂ = 0.07. The two on the right have h = 3, x = 1/4 and β₂ = 1."
    )
    draw.show("swinging", axes, caption)


plot_examples()

# %% [markdown]
# This cycle of Wang's needs both diseases: with either one alone, the run settles. (In panel (b)
# the predators clear the prey's disease, so it ends as (a) does.) Yet in the other community a
# disease of the predators makes the swings fade. So infection can do either, and examples cannot
# tell us which is usual.

# %% [markdown]
# ## Many communities
#
# The formulas give directions. To see how often a dial changes the outcome, we draw 400 communities at
# random, and turn each dial on the same 400. Every run has the same `start`.
#
# A share of random draws depends on how we draw them. Our first choice draws each value evenly in its
# logarithm, from the ranges below. As a **test of ranges**, we repeat everything with three other choices.

# %% tags=["in-sight"]
DRAWS = 400
ranges = {
    "beta": (0.8, 5),
    "d": (0.05, 0.25),
    "v": (0.05, 0.5),
    "delta": (0.1, 1),
    "x": (0.15, 0.9),
}


def sample(spans: dict, logarithmic: bool = True) -> pd.DataFrame:
    """A row for each random community."""
    rng = np.random.default_rng(1)
    if logarithmic:
        drawn = {name: np.exp(rng.uniform(*np.log(span), DRAWS)) for name, span in spans.items()}
    else:
        drawn = {name: rng.uniform(*span, DRAWS) for name, span in spans.items()}
    return pd.DataFrame(drawn)


# %% tags=["in-sight"]
samples = {
    "first choice": sample(ranges),
    "uniform draws": sample(ranges, logarithmic=False),
    "x from 0.05": sample(ranges | {"x": (0.05, 0.9)}),
    "β from 2 to 10": sample(ranges | {"beta": (2, 10)}),
}

# %% [markdown]
# Here are the turns of the dials. The last five turn two at once, where the formulas or the examples
# suggest that the pair matters.

# %% tags=["in-sight"]
turns = {
    "base": {},
    "standard incidence": {"w": 1},
    "sick easier to catch": {"q": 3},
    "sick harder to catch": {"q": 1 / 3},
    "handling time": {"h": 3},
    "outside source": {"sigma": 0.05},
    "recovery": {"gamma": 0.5},
    "the sick breed": {"f": 1},
    "it does not kill": {"v": 0},
    "predators' disease": {"beta2": 2},
    "gestation": {"tau": 3},
    "harmless": {"f": 1, "v": 0},
    "standard, sick easier": {"w": 1, "q": 3},
    "predators' disease, sick harder": {"beta2": 2, "q": 1 / 3},
    "handling, predators' disease": {"h": 3, "beta2": 2},
    "handling, sick easier": {"h": 3, "q": 3},
}

# %% [markdown]
# ### Two calibrations
#
# When we turn a dial, we must also say what stays the same. That choice is a *calibration*.
#
# Our **first calibration** keeps $\beta$, $x$ and the ease of catching the healthy. We draw $x$ in place
# of $e$, and choose $e$ so that a healthy community has its equilibrium at that $x$. So when we add
# handling time, we also give the predators more young for each catch.


# %% tags=["quick"]
def first_calibration(draws: pd.DataFrame, turn: dict) -> pd.DataFrame:
    """The parameters of each community after a turn that keeps beta and x."""
    runs = draws.assign(**(dials | {"tau": 0, "v2": rates["v2"]} | turn))
    runs["e"] = runs.delta * (1 / runs.x + runs.h)
    return runs.drop(columns="x").astype(float)


# %% [markdown]
# A field worker cannot see $\beta$, and would fit it to the share of animals that are sick. So our
# **second calibration** starts from the unhunted herd of the base model, and keeps three other things.
#
# - It keeps that herd's sick share $i$, by changing $\beta$. For standard incidence this gives the $\beta y$
#   that we met above. (Where an outside source alone makes more animals sick than that, we put $\beta = 0$.)
# - It keeps the average ease of catching an animal in that herd. If the sick become easier to catch,
#   then the healthy become harder.
# - It keeps $e$, so that handling time makes the predators weaker.
#
# Comparing the two is our **test of calibration**. It does not test the predators' disease or gestation,
# since those dials change none of the three things.


# %%
def second_calibration(draws: pd.DataFrame, turn: dict) -> pd.DataFrame:
    """The same for a turn that keeps the unhunted sick share, the mean ease of a catch, and e."""
    base_herd = (1 + draws.d + draws.v) / (1 + draws.beta)
    i = (1 - base_herd) / (draws.beta * base_herd)  # The healthy rest when 1 - N = beta I.
    runs = first_calibration(draws, turn)
    if turn.keys() & {"w", "sigma", "gamma", "f", "v"}:
        N = 1 - i * (runs.v + (1 - runs.f) * runs.d) / (1 - (1 - runs.f) * i)  # as in (2)
        losses = runs.d + runs.v + runs.gamma - runs.sigma * (1 - i) / i
        runs["beta"] = losses.clip(lower=0) / ((1 - i) * N ** (1 - runs.w))
    a = 1 / (1 + (runs.q - 1) * i)
    # We count predators in a new unit, which brings a back to 1.
    return runs.assign(e=a * draws.delta / draws.x, h=a * runs.h, beta2=runs.beta2 / a)


# %% [markdown]
# ### Three runs for each community
#
# To blame a cause, we must take it away. So we ask how each community ends in three runs: whole, with
# predators that cannot breed, and with no infection. The answers come from comparing the three.
#
# The predators *clear* the disease if the whole community ends with prey and none of them sick, whereas
# without predators the disease lasts or wipes out the herd. It *starves* them if they die out with it, and
# live without it. It *starts* or *calms* swings if the whole community swings and the healthy one is calm,
# or the other way round.
#
# A calm counts only if the predators live to see it. We also add a question that field studies ask: do
# predators, by removing disease, ever leave the herd *larger*? We count a gain of more than 1%.


# %% tags=["quick"]
def three_ways(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The parameters of the whole community, of one with no predators, and of one with no disease."""
    no_predators = runs.assign(e=0.0, q=1.0, h=0.0, beta2=0.0, tau=0.0)
    no_disease = runs.assign(beta=0.0, sigma=0.0, beta2=0.0, w=0.0, q=1.0, gamma=0.0, f=0.0)
    return {"whole": runs, "no predators": no_predators, "no disease": no_disease}


def answers(ends: pd.DataFrame) -> pd.DataFrame:
    """Yes or no to each question, from the endings of the three runs."""
    whole, unhunted, well = ends.loc["whole"], ends.loc["no predators"], ends.loc["no disease"]
    calm_and_hunted = (whole.motion == "calm") & whole.predators
    columns = {
        "predators clear it": whole.prey & ~whole.sick & (unhunted.sick | ~unhunted.prey),
        "they enlarge the herd": calm_and_hunted & (whole.herd > 1.01 * unhunted.herd),
        "it starves them": well.predators & ~whole.predators,
        "it starts swings": (well.motion == "calm") & (whole.motion == "swings"),
        "it calms swings": (well.motion == "swings") & calm_and_hunted,
    }
    return pd.DataFrame(columns)


# %% [markdown]
# There are five *versions* of the survey: the first choice under each calibration, and the three other
# samples under the first.

# %%
versions = {name: (draws, first_calibration) for name, draws in samples.items()}
versions["second calibration"] = (samples["first choice"], second_calibration)


def all_runs() -> pd.DataFrame:
    """The parameters of every run."""
    parts = {}
    for version, (draws, calibration) in versions.items():
        for name, turn in turns.items():
            for way, runs in three_ways(calibration(draws, turn)).items():
                parts[way, version, name] = runs
    return pd.concat(parts, names=["way", "version", "turn", "draw"]).sort_index()


planned = all_runs()
distinct = planned.drop_duplicates().reset_index(drop=True)

# %% [markdown]
# ## How each run is decided
#
# This section is about method, and you can [skip to the results](#Assumptions-against-conclusions).
#
# Simulation is a poor judge near a threshold. It mistakes a slow decline for survival, and a slowly
# fading swing for a cycle. So we first list the stable endings that each community has, and simulate
# only where that list leaves the answer in doubt.
#
# ### The stable equilibria
#
# Write $H$ for the rate at which a healthy animal is eaten, which the code above calls `hunting`. With
# no sick prey, the herd rests when $H = 1 - S$. With a sick share $i$, the conditions $\dot N = 0$ and
# $\dot I = 0$ are two linear equations for $N$ and $H$, as long as $w$ is 0 or 1. So the prey can rest only on two
# curves.


# %%
def healthy_curve(S: np.ndarray, p: np.recarray) -> tuple[np.ndarray, ...]:
    """S, I and H for a healthy herd at rest. The records `p` hold the parameters."""
    return S, np.zeros_like(S), 1 - S


def sick_curve(i: np.ndarray, p: np.recarray) -> tuple[np.ndarray, ...]:
    """S, I and H for a herd at rest with the sick share i."""
    # The herd rests when breeders*N + ease*H = surplus.
    breeders = 1 - (1 - p.f) * i
    ease = 1 + (p.q - 1) * i
    surplus = (1 + p.d) * breeders - p.d - p.v * i
    # The sick rest when spread*N - q*H = losses.
    spread = (1 - p.w) * p.beta * (1 - i)
    losses = p.d + p.v + p.gamma - (p.w * p.beta + p.sigma / i) * (1 - i)
    N = (p.q * surplus + ease * losses) / (p.q * breeders + ease * spread)
    return (1 - i) * N, i * N, (spread * N - losses) / p.q


# %% [markdown]
# The predators must rest too, and they can do so in three ways. They may be absent. They may be healthy,
# with births that balance their deaths. Or they may be diseased, with just enough healthy ones to keep
# their disease going. Each way sets one quantity to zero.


# %%
def imbalance(predators: str, prey: tuple[np.ndarray, ...], p: np.recarray) -> np.ndarray:
    """What must be zero for the predators to rest beside these prey."""
    S, I, H = prey
    food = S + p.q * I
    if predators == "absent":
        return H
    if predators == "healthy":
        return p.e * food - p.delta * (1 + p.h * food)
    return p.beta2 * H * (1 + p.h * food) - p.delta - p.v2


def whole_state(predators: str, prey: tuple[np.ndarray, ...], p: np.recarray) -> pd.DataFrame:
    """S, I, P and Q at such a rest."""
    S, I, H = prey
    food = S + p.q * I
    state = pd.DataFrame({"S": S, "I": I, "P": 0.0, "Q": 0.0})
    if predators != "absent":
        state["P"] = H * (1 + p.h * food)
    if predators == "diseased":
        state["Q"] = (p.e * food / (1 + p.h * food) - p.delta) / p.beta2
    return state


# %% [markdown]
# We look for a change of sign between 100 points on each curve, and close in on each root. (Two roots
# between the same pair of points would be missed.)


# %%
def roots_on(curve: Callable, grid: np.ndarray, predators: str, runs: pd.DataFrame) -> pd.DataFrame:
    """The equilibria of one kind. Each row bears the label of its run."""
    p = runs.to_records(index=False)

    def gap(place: np.ndarray, row: np.ndarray) -> np.ndarray:
        return imbalance(predators, curve(place, p[row]), p[row])

    positive = imbalance(predators, curve(grid[:, None], p), p) > 0
    positive = np.broadcast_to(positive, (len(grid), len(p)))
    cell, row = np.nonzero(positive[1:] != positive[:-1])
    root = find_root(gap, (grid[cell], grid[cell + 1]), args=(row,)).x
    states = whole_state(predators, curve(root, p[row]), p[row]).set_index(runs.index[row])
    return states[(states >= 0).all(axis=1)]


def equilibria(runs: pd.DataFrame) -> pd.DataFrame:
    """Every equilibrium with prey."""
    herds, shares = np.linspace(0, 1.01, 100), np.linspace(1e-9, 1 - 1e-9, 100)
    possible = {"absent": runs, "healthy": runs[runs.e > 0], "diseased": runs[runs.beta2 > 0]}
    found = []
    for predators, some in possible.items():
        found.append(roots_on(healthy_curve, herds, predators, some[some.sigma == 0]))
        found.append(roots_on(sick_curve, shares, predators, some[some.beta + some.sigma > 0]))
    return pd.concat(found)


# %% [markdown]
# An equilibrium is stable if all the eigenvalues of its Jacobian have negative real parts. That one
# test includes the thresholds (1) to (4).


# %%
def fastest_growth(model: ee.Model, points: pd.DataFrame) -> np.ndarray:
    """The largest real part of an eigenvalue, for each row of states and parameters."""
    jacobian = model.rhs.jacobian(model.system.states)
    entries = sp.lambdify(list(model.symbols.values()), list(jacobian), cse=True)
    values = entries(*points.assign(**units)[list(model.symbols)].to_numpy().T)
    matrices = np.stack(np.broadcast_arrays(*values), axis=-1).reshape(-1, *jacobian.shape)
    return np.linalg.eigvals(matrices).real.max(axis=1)


def stable_among(points: pd.DataFrame) -> pd.DataFrame:
    """Those rows of states and parameters that are stable equilibria."""
    unborn = points.delta * points.P * points.tau / STAGES
    points = points.assign(**dict.fromkeys(delayed.states[4:], unborn))
    waits = points.tau.to_numpy() > 0
    growth = np.empty(len(points))
    growth[~waits] = fastest_growth(family, points[~waits])
    growth[waits] = fastest_growth(delayed, points[waits])
    return points[list(start)][growth < 0]


all_rests = equilibria(distinct)
rests = stable_among(all_rests.join(distinct))

# %% [markdown]
# ### The healthy cycle
#
# A healthy community that swings is a stable ending too, if no disease can invade it. A rare disease of
# the prey grows at the rate $\beta S - D - qH$, which now rises and falls, so we need its average.
#
# Over a cycle $\ln S$ comes back to where it began, so its rate $1 - S - H$ averages zero. The average of
# $H$ is therefore 1 minus that of $S$, and **formula (1) holds with the mean herd in place of $x$**. In the
# same way, the predators' disease can invade if $\beta_2$ times the mean of $P$ exceeds $\delta + v_2$.
#
# We find the two means by simulating the healthy community for 600 time units. A weight that rises
# smoothly from zero and falls back hides both the start and the unfinished last cycle.


# %%
def simplified(model: ee.Model, fixed: dict) -> ee.Model:
    """The model with some values put in. A state that is fixed loses its equation."""
    put_in = {model.symbols[name]: value for name, value in (units | fixed).items()}
    kept = {name: rate.subs(put_in) for name, rate in model.equations.items() if name not in fixed}
    used = {symbol.name for symbol in sp.Tuple(*kept.values()).free_symbols}
    free = {name: value for name, value in model.parameters.items() if name in used}
    return ee.Model(kept, free, {name: model.initial[name] for name in kept})


def cycle_means(model: ee.Model, runs: pd.DataFrame, span: int = 600) -> pd.DataFrame:
    """The long-run means of S and P in each healthy community."""
    healthy = simplified(model, {"I": 0, "Q": 0, "sigma": 0})
    angle = f"{2 * np.pi / span}*t"
    weight = f"(3 - 4*cos({angle}) + cos(2*{angle}))/{3 * span}"  # Its integral is 1.
    sums = {"sum_S": f"{weight}*S", "sum_P": f"{weight}*P"}
    initial = {**healthy.initial, "sum_S": 1, "sum_P": 1}
    summing = ee.Model({**healthy.equations, **sums}, healthy.parameters, initial)
    communities = runs[list(healthy.parameters)]
    swept = communities.drop_duplicates()
    final = ee.sweep(summing, dict(swept.items()), span, samples=8, progress=False).final
    means = swept.assign(S=final["sum_S"] - 1, I=0.0, P=final["sum_P"] - 1, Q=0.0)
    return communities.merge(means, how="left").set_index(runs.index)[list(start)]


# %%
def stable_cycles(runs: pd.DataFrame) -> pd.DataFrame:
    """The means of each healthy cycle that no disease can invade."""
    x = runs.delta / (runs.e - runs.h * runs.delta)
    by_handling = runs[(x > 0) & (2 * runs.h * x < runs.h - 1)]  # formula (3)
    waiting = runs[runs.tau > 0]
    growth = np.vectorize(swing_growth)(x[waiting.index], waiting.delta, waiting.tau, STAGES)
    by_gestation = waiting[growth > 0]  # formula (4)
    means = pd.concat([cycle_means(family, by_handling), cycle_means(delayed, by_gestation)])
    p = runs.loc[means.index]
    gain = p.beta * means.S ** (1 - p.w)
    loss = p.d + p.v + p.gamma + p.q * (1 - means.S)
    return means[(gain < loss) & (p.beta2 * means.P < p.delta + p.v2) & (p.sigma == 0)]


cycles = stable_cycles(distinct)

# %% [markdown]
# The last stable ending is the loss of the whole herd, under standard incidence with $y \le 0$. (None of our
# turns joins that incidence to another dial of the disease, so the formula for $y$ holds.) That completes the list.


# %%
def unhunted_herd(runs: pd.DataFrame) -> pd.Series:
    """The y of the rule of exclusion, under either incidence."""
    mass_action = (1 + runs.d + runs.v) / (1 + runs.beta)
    return mass_action.where(runs.w == 0, 1 + runs.d + runs.v - runs.beta)


collapses = pd.DataFrame(0.0, distinct.index[unhunted_herd(distinct) <= 0], list(start))
calm_endings = pd.concat([rests, collapses])
stable = pd.concat([calm_endings.assign(motion="calm"), cycles.assign(motion="swings")])

# %% [markdown]
# ### Theorem, threshold or simulation
#
# Each run is decided in one of three ways, and they are not equally firm.
#
# **A theorem** says where every positive start ends. We have three. The primer's Lyapunov function covers
# a healthy community with no handling time or gestation. The rule of exclusion covers the base model
# under either incidence, and its case $x > y$ also allows handling time and the predators' disease.
# [Wang's repaired theorem](01_wang.ipynb#The-repaired-theorem) covers the predators' disease with $q \ge 1$,
# wherever all four classes have an equilibrium together.
#
# **A threshold** decides where the list has one stable ending, and we take it that the run ends there. If
# the list is empty, we take it that the run swings, however slightly, with both the predators and the prey's disease.
# This is a criterion and not a proof, because the list could lack a cycle on which the prey are diseased.
#
# **A simulation** decides where such a cycle is most likely, or where the list offers a choice. There are
# four cases.
#
# - The list has several endings.
# - Its one ending lacks the predators or the prey's disease, yet an unstable equilibrium has both.
# - Its one ending has predators, and they have a handling time and prefer the sick.
# - The list is empty, and the predators have a handling time and a disease.


# %%
def by_theorem(runs: pd.DataFrame) -> pd.Series:
    """Whether each run meets the hypotheses of one of the three theorems."""
    plain = (runs[["sigma", "gamma", "f", "tau"]] == 0).all(axis=1)
    simple_predators = (runs.h == 0) & (runs.beta2 == 0)
    y = unhunted_herd(runs)
    starved = runs.e * y < runs.delta * (1 + runs.h * y)  # x > y
    all_four = runs.index.isin(all_rests.index[(all_rests > 0).all(axis=1)])

    lyapunov = (runs.beta == 0) & simple_predators & (runs.e > runs.delta)
    exclusion = (runs.q == 1) & (y < 1) & (simple_predators | starved | (y <= 0))
    wang = (runs.h == 0) & (runs.w == 0) & (runs.q >= 1) & all_four
    return plain & (lyapunov | exclusion | wang)


# %%
def in_doubt(runs: pd.DataFrame) -> pd.Series:
    """Whether each run falls under one of the four cases for a simulation."""
    count = stable.groupby(level=0).size().reindex(runs.index, fill_value=0)
    both_can_rest = runs.index.isin(all_rests.query("I > 0 and P > 0").index)
    both_are_stable = runs.index.isin(rests.query("I > 0 and P > 0").index)
    rival = (count == 1) & both_can_rest & ~both_are_stable
    hunted = runs.index.isin(stable.query("P > 0").index)
    selective = hunted & (runs.h > 0) & (runs.q > 1)
    unlisted = (runs.h > 0) & (runs.beta2 > 0) & (count == 0)
    return (count > 1) | rival | selective | unlisted


ground = pd.Series("threshold", distinct.index)
ground[in_doubt(distinct)] = "simulation"
ground[by_theorem(distinct)] = "theorem"

# %% [markdown]
# ### The simulations
#
# To see how a run ends, we *look* at it from time to time. At each look we note the highest and the lowest
# value of each class over the last 300 time units.
#
# - A class is **gone** if it stays below $10^{-6}$.
# - A run is **calm** if the healthy prey vary by less than 5%, or are gone.
# - It **swings** if they vary by more, and it goes up and down just as it did at the last look. No high or low
#   may have moved by 2% of the gap between them, on a logarithmic scale.
# - Otherwise it is **undecided**, and counts neither as calm nor as swinging.


# %% tags=["quick"]
def read_off(low: pd.DataFrame, high: pd.DataFrame, before: tuple) -> pd.DataFrame:
    """The ending of each run, from its lows and highs at this look and at the one `before`."""
    gone = high < 1e-6
    spread = np.log(high / low)
    moved = np.maximum(abs(np.log(low / before[0])), abs(np.log(high / before[1])))
    repeats = (gone | (moved < 0.02 * spread)).all(axis=1)
    calm = gone.S | (spread.S < np.log(1.05))
    motion = np.select([calm, repeats], ["calm", "swings"], "undecided")
    return ((low + high) / 2).mask(gone, 0.0).assign(motion=motion)


# %% tags=["quick"]
def floored(states: Mapping, index: Sequence) -> pd.DataFrame:
    """A table of states, with a floor that keeps a dying class within the computer's range."""
    return pd.DataFrame({name: states[name] for name in start}, index).clip(lower=1e-100)


def described(states: pd.DataFrame) -> pd.DataFrame:
    """Who lives, from the states at which runs end."""
    herd = states.S + states.I
    lives = {"prey": herd > 0, "sick": states.I > 0, "predators": states.P > 0}
    return pd.DataFrame(lives | {"herd": herd, "motion": states.motion})


# %% [markdown]
# A *long run* follows one community, and looks at it half-way and at the end. It feeds each class
# a trickle of $10^{-30}$, because numbers far smaller than that slow the solver down.


# %% tags=["quick"]
def with_trickle(model: ee.Model) -> ee.Model:
    fed = {name: rate + sp.Rational(1, 10**30) for name, rate in model.equations.items()}
    return ee.Model(fed, model.parameters, model.initial)


fed_family, fed_delayed = with_trickle(family), with_trickle(delayed)


def model_for(values: pd.Series) -> ee.Model:
    """The family with the trickle, and with the parameters of one run and any start that it gives."""
    model = fed_delayed if values["tau"] > 0 else fed_family
    return model.with_values({k: value for k, value in values.items() if k in model.symbols})


# %% tags=["quick"]
def long_run(values: pd.Series, end: float = 8000) -> pd.DataFrame:
    """One row, with the states at which a run ends."""
    looks = [np.linspace(time - 300, time, 600) for time in (end / 2, end)]
    run = ee.simulate(model_for(values), np.concatenate(looks))
    states = floored({name: run[name] for name in start}, run.t)
    early, late = states.iloc[:600], states.iloc[600:]
    before = floored(early.min(), [0]), floored(early.max(), [0])
    return read_off(floored(late.min(), [0]), floored(late.max(), [0]), before)


# %% [markdown]
# That would be slow for all the doubtful runs, so we sweep them together, and look every 400 time units. A
# run stops as soon as it swings, or has **arrived** at an ending on its list. It has arrived at the healthy
# cycle if both diseases are gone. It has arrived at an equilibrium if every class stays close to its value
# there, and we allow 5% plus 0.001.


# %%
def arrivals(low: pd.DataFrame, high: pd.DataFrame) -> pd.DataFrame:
    """The stable endings that runs with these lows and highs have reached."""
    listed = stable[stable.index.isin(low.index)]
    low, high, target = low.loc[listed.index], high.loc[listed.index], listed[list(start)]
    distance = np.maximum(abs(low - target), abs(high - target))
    close = (distance < 0.05 * target + 0.001).all(axis=1)
    healthy = (high.I < 1e-6) & (high.Q < 1e-6)
    return listed[np.where(listed.motion == "calm", close, healthy)]


def one_leg(model: ee.Model, now: pd.DataFrame) -> list[pd.DataFrame]:
    """The lows, the highs and the final states after 400 more time units."""
    leg = ee.sweep(model, dict(now.items()), 400, stretch=0.75, samples=200, progress=False)
    if not leg.ok.all():
        raise RuntimeError("A run has failed.")
    return [floored(part, now.index) for part in (leg.low, leg.high, leg.final)]


# %% [markdown]
# After five looks, few runs are left. Those that seem calm may be creeping towards another ending, so we follow
# each alone for 10,000 more time units. The others are undecided.


# %%
def simulated(runs: pd.DataFrame) -> pd.DataFrame:
    """The states at which the runs end. They must have no gestation, and sigma = gamma = f = 0."""
    model = simplified(family, {"sigma": 0, "gamma": 0, "f": 0})
    now = runs[list(model.parameters)].assign(**start)
    before, ended = (now[list(start)], now[list(start)]), []
    for _ in range(5):
        low, high, final = one_leg(model, now)
        arrived = arrivals(low, high)
        seen = read_off(low, high, before).drop(arrived.index)
        ended += [arrived, seen[seen.motion == "swings"]]
        going = seen.index[seen.motion != "swings"]
        now, before = now.assign(**final).loc[going], (low.loc[going], high.loc[going])
    for label in seen.index[seen.motion == "calm"]:
        so_far = pd.concat([runs.loc[label], final.loc[label]])
        ended.append(long_run(so_far, end=10_000).set_axis([label]))
    return pd.concat([*ended, seen[seen.motion == "undecided"]])


# %%
def endings(runs: pd.DataFrame) -> pd.DataFrame:
    """How each run ends, and on what ground."""
    doubtful = ground == "simulation"
    listed = stable.drop(runs.index[doubtful], errors="ignore")
    unlisted = runs.index[~doubtful].difference(listed.index)
    restless = {"prey": True, "sick": True, "predators": True, "herd": np.nan, "motion": "swings"}
    parts = [
        described(listed),
        pd.DataFrame(restless, unlisted),
        described(simulated(runs[doubtful])),
    ]
    return runs.join(pd.concat(parts)).assign(ground=ground)


ends = planned.merge(endings(distinct), how="left").set_index(planned.index)
survey = answers(ends)

# %% [markdown]
# The next table counts the runs by what decided them. Each turn has the 400 whole communities of the first
# choice, under the first calibration. The last row counts every run of the survey.


# %%
def tally(some: pd.DataFrame) -> dict[str, int]:
    counts = {name: (some.ground == name).sum() for name in ("theorem", "threshold", "simulation")}
    return counts | {"of those, undecided": (some.motion == "undecided").sum()}


Table(
    [{"runs": name} | tally(ends.loc["whole", "first choice", name]) for name in turns]
    + [{"runs": "all five versions, three ways"} | tally(ends)],
    "What decides each run.",
)

# %% [markdown]
# ### A check against long runs
#
# The list could mislead us, so we compare it with a long run, which knows nothing of it. We also compare it with the
# rule of exclusion, in the three turns that the rule covers in full.


# %%
def agrees(name: str, number: int) -> bool:
    """Whether a long run has the survivors and the motion that we gave one whole community."""
    key = "whole", "first choice", name, number
    seen = described(long_run(planned.loc[key], end=1000)).loc[0]
    return all(seen[column] == ends.loc[key, column] for column in seen.index.drop("herd"))


def obeys_the_rule(name: str) -> pd.Series:
    """Whether the sick or the predators are lost in each whole community, as the rule says."""
    whole = ends.loc["whole", "first choice", name]
    cleared = samples["first choice"].x < unhunted_herd(whole)
    return (whole.predators == cleared) & (whole.sick == (~cleared & whole.prey))


comparisons = {
    "a long run for each turn": [agrees(name, number) for number, name in enumerate(turns)],
    "the rule: base": obeys_the_rule("base"),
    "the rule: standard incidence": obeys_the_rule("standard incidence"),
    "the rule: it does not kill": obeys_the_rule("it does not kill"),
}
Table({"against": k, "runs": len(same), "that agree": sum(same)} for k, same in comparisons.items())

# %% [markdown]
# A slower test, in `tests/test_three_questions.py`, simulates all 400 communities of the first sample at every
# turn, up to $t = 16{,}000$. A few runs have not reached our ending by then, but they are visibly on their way.
#
# There are three exceptions, all with handling time and the predators' disease. Each has a stable equilibrium, and
# yet its swings show no sign of fading. So a threshold can be wrong, and the count of calm runs for that turn may be
# a little too high.
#
# ## Assumptions against conclusions
#
# The first figure is the test of calibration, and the second is the test of ranges.

# %%
shares = 100 * survey.groupby(["version", "turn"]).mean()
draw.assumptions(shares.loc["first choice"], shares.loc["second calibration"], turns)

# %%
draw.ranges({name: shares.loc[name] for name in samples}, turns)

# %% [markdown]
# ### What survives the two tests
#
# **The shares do not survive.** In the base model the predators clear the disease in about 60% of our first
# sample. The other three samples give 35%, 77% and 28%. Each share only says how much of a sample has $x < y$.
#
# Directions do better. In each version we ask whether a turn makes an answer more common than in the base
# model, or less. The table gives the direction where all five versions agree, and otherwise names the test
# that it fails. A dash means that the answer was never yes. No direction fails the test of ranges,
# but many fail the test of calibration.


# %%
def direction(name: str, question: str) -> str:
    """What a turn does to the share of one answer, if every version agrees."""
    turned, unturned = (shares[question].xs(turn, level="turn") for turn in (name, "base"))
    signs = np.sign(turned - unturned)
    if (turned == 0).all() and (unturned == 0).all():
        return "-"
    if signs[list(samples)].nunique() > 1:
        return "depends on the ranges"
    if signs.nunique() > 1:
        return "depends on the calibration"
    return {1: "more", 0: "no change", -1: "less"}[signs["first choice"]]


def directions(name: str) -> dict[str, str]:
    return {"turn": name} | {question: direction(name, question) for question in shares}


Table((directions(name) for name in turns if name != "base"), "Each turn against the base model.")

# %% [markdown]
# The paragraphs below use some more counts, all from the first sample.


# %%
def more_counts() -> dict[str, int]:
    first, second = survey.loc["first choice"], survey.loc["second calibration"]
    whole, well = ends.loc["whole", "first choice"], ends.loc["no disease", "first choice"]
    changed = second.loc["standard incidence"] != first.loc["base"]
    calmed = first.loc["handling, predators' disease", "it calms swings"]
    weak_hunters = ends.loc["no disease", "second calibration", "handling time"]
    cases = {
        "base: predators clear the disease": first.loc["base", "predators clear it"],
        "standard incidence, same β: they clear it": first.loc[
            "standard incidence", "predators clear it"
        ],
        "standard incidence, same β: the herd is wiped out": ~whole.loc["standard incidence"].prey,
        "standard incidence, same herd: any answer differs from the base": changed.any(axis=1),
        "handling time, same e: predators die out with no disease": ~weak_hunters.predators,
        "handling time, same x: it swings with no disease": well.loc["handling time"].motion
        == "swings",
        "of those, the two diseases together calm it": calmed,
    }
    return {case: yes.sum() for case, yes in cases.items()}


Table({"case": case, "draws, of 400": count} for case, count in more_counts().items())

# %% [markdown]
# **Standard incidence** looks decisive under the first calibration. It cuts the cleared draws from 242 to 41,
# and wipes out the herd in 280. Under the second it changes no answer in any draw, as the rule of exclusion
# says. So the first result measures a more catching disease, and not the form of incidence. The form
# does matter once the predators prefer the sick: under the second calibration they then clear 50% of the draws
# with standard incidence, and 38% with mass action. Neither calibration is the right one for every purpose.
#
# **Clearing** is forbidden by an outside source, and is made rarer by the predators' own disease, in every
# version. Their disease does so by weakening them, so that the herd grows. Handling time and gestation make
# clearing rarer too. A swinging herd can be larger on average than $x$, and that lets some diseases in.
# Under the second calibration, handling time mostly acts in another way: in 291 draws the predators die out
# even with no disease.
#
# Recovery and a preference for the sick both help clearing under the first calibration, as (1) says. Under
# the second they hinder it. A disease that keeps its sick share in spite of recovery must be more catching.
# Predators that prefer the sick, at the same average ease, are worse at catching a healthy herd.
#
# **Starving** is rarer in every version if the sick can breed, and a harmless disease never starved the
# predators. Formula (2) foretold both. A preference for the sick also makes it rarer, but read that with
# care under the second calibration. There a preference, like a handling time, can leave the predators too
# weak to live on a healthy herd, and then we do not blame the disease.
#
# **A larger herd** came only with a preference for the sick, in every version. Exercise 1 shows why.
#
# **Swings** that infection started came only from pairs of dials. Bear in mind that in the base model the
# predators and the disease exclude each other, so there they have no chance to swing together. The pair that
# started swings in every version is the predators' disease with sick prey that are hard to catch. That is the
# setting of Wang's cycle.
#
# **Calming** came only from adding the predators' disease to handling time, and it did so in every version.
# Under the first calibration it calmed 160 of the 177 draws that swing. The calm can be very slow to come: some
# of these runs still swing at $t = 16{,}000$, and in a few it may never come.
#
# All of this is a search of 400 communities in each of five versions, from one start and with one turn of
# each dial. A dash means only that the search held no case. The formulas are the firmer guide.
#
# ### Beside what has been observed
#
# Two studies bear on columns (a) and (b) of the two figures. We rely on their abstracts.
#
# **An experiment.** Lopez and colleagues (2023, *Ecology*,
# [doi:10.1002/ecy.4063](https://doi.org/10.1002/ecy.4063)) kept water fleas with a virulent fungus
# and several densities of a predatory midge. Predation lowered the prevalence of infection, and the
# strongest removed it. But the herd did not gain: at the highest levels of predation its density
# fell substantially. That is "yes" in column (a) with "no" in column (b). Our draws often give
# that, even with $q = 3$. Their own model needs three
# things for a gain: predators that select the sick, eaten hosts that release fewer infectious
# stages, and a low enough prevalence. Their system met only the first two. In our draws too, a gain
# came only with selection, and not always then. Our family has no free infectious stages, and we
# have not tested their other conditions.
#
# **A model of a real disease.** Wild and colleagues (2011, *Journal of Wildlife Diseases*,
# [doi:10.7589/0090-3558-47.1.78](https://doi.org/10.7589/0090-3558-47.1.78)) modelled chronic
# wasting disease in deer, so theirs is a forecast and not an observation. Removing 15% of the deer
# a year at random lowered both the herd and the disease. The same rate, with a fourfold selection
# for the sick, cost the herd less, and eliminated the disease from a closed population. Our dial
# $q$ points the same way under the first calibration, since it lowers $R$ in (1). It adds catches of the
# sick, however, where they kept the overall rate fixed. Our second calibration is nearer to that, and there selection
# hinders clearing. We have not traced the difference, but ours keeps the ease of a catch, and not the share of the herd that
# is taken.
#
# We have set no observations beside the other three columns.
#
# ## Exercises
#
# **1. A larger herd.** Take the base model, but with any $q$. Hold the number of predators at $P$, and let the
# prey and their disease come to rest. For which $q$ do more predators mean a larger herd, as long as the
# disease lasts?
#
# *Solution.* The sick are at rest when $\beta S = D + qP$, and the healthy when $1 - N = \beta I + P$. Add
# the two to find $N$. It rises with $P$ just when $q > 1$.

# %%
selective_rates = family.rhs.subs(base | in_units | {sym.q: sym.q})
per_head = [sp.cancel(selective_rates[0] / S), sp.cancel(selective_rates[1] / I)]
[held] = sp.solve(per_head, [S, I], dict=True)
stated_herd = (1 + sym.d + sym.v + (sym.q - 1) * P) / (1 + sym.beta)
Check.symbolic(
    "The herd is N = (1 + D + (q - 1)P)/(1 + β).", ee.compare(stated_herd, held[S] + held[I])
)

# %% [markdown]
# **2. One parasite shelters another.** In the base model with $\beta = 2$ and $D = 0.3$, predators with
# $x = 0.3$ clear the disease. Let $\delta = 0.3$ and $v_2 = 0.1$. How catching must a disease of the predators be to
# let the prey's back in?
#
# *Solution.* It holds the hunters to $P = (\delta + v_2)/\beta_2$, and they hold the herd at $1 - P$ of its capacity.
# That passes $y = 13/30$ when $\beta_2 > 12/17$, or about 0.71. Runs on either side agree.

# %%
sheltering = pd.DataFrame([{"beta": 2, "d": 0.1, "v": 0.2, "delta": 0.3, "x": 0.3}])


def is_cleared(transmission: float) -> bool:
    values = first_calibration(sheltering, {"beta2": transmission}).loc[0]
    return long_run(values, end=2000).loc[0, "I"] == 0


Table({"beta2": b, "the prey are free of disease": is_cleared(b)} for b in (0.68, 0.73))

# %% [markdown]
# **3. A single stage.** With $k = 1$, equation (4) is a cubic. Use the
# [conditions of Routh and Hurwitz](00_primer.ipynb#Linearisation) to find the 0.167 of our table by hand.
#
# *Solution.* With $\delta = 1/2$ and $\tau = 3$ it is $3\lambda^3 + (5/2 + 3x)\lambda^2 + (5x/2)\lambda + (1 - x)/2 = 0$. All the
# coefficients are positive, so it is stable when $(5/2 + 3x)(5x/2) > 3(1 - x)/2$. That is
# $(6x - 1)(5x + 6) > 0$, or $x > 1/6$.

# %% [markdown] tags=["quick"]
# ## Your turn
#
# The next cell describes one community, and its values are yours to change. Run it, and then the cells
# below it. They say how its three runs end, answer the five questions, and draw the runs. You can also
# turn a dial from the command line: `ecoepi run three_questions -p q 1 -p beta2 2 --quick --out what-if`.

# %% tags=["parameters"]
beta = 2  # transmission among prey
d = 0.1  # natural death of prey
v = 0.2  # death of prey from the disease
delta = 0.3  # death of predators
x = 0.5  # the share of capacity at which healthy prey just feed the predators
w = 0  # incidence: 0 is mass action, 1 is standard
q = 3  # how many times as easily the sick are caught
h = 0  # handling time
sigma = 0  # infection from an outside source
gamma = 0  # recovery
f = 0  # fertility of the sick
beta2 = 0  # transmission among predators
tau = 0  # gestation time
t_end = 150  # length of the runs that are drawn


# %% tags=["quick"]
def your_three_runs() -> dict[str, pd.Series]:
    """The parameters of the three runs, from the values that the cell above has now."""
    given = {"beta": beta, "d": d, "v": v, "delta": delta, "x": x, "w": w, "q": q, "h": h}
    given |= {"sigma": sigma, "gamma": gamma, "f": f, "beta2": beta2, "tau": tau}
    yours = {name: float(Fraction(str(value))) for name, value in given.items()}
    if min(yours.values()) < 0 or not 0 < yours["x"] < 1:
        raise ee.ModelError("No value may be negative, and x must lie between 0 and 1.")
    community = first_calibration(pd.DataFrame([yours]), yours)
    return {way: runs.loc[0] for way, runs in three_ways(community).items()}


CLASSES = {"S": "healthy prey", "I": "sick prey", "P": "healthy predators", "Q": "sick predators"}
TITLES = {
    "whole": "The whole community",
    "no predators": "Without predators",
    "no disease": "Without disease",
}
MOTIONS = {
    "calm": "It is calm.",
    "swings": "It keeps swinging.",
    "undecided": "It has not settled.",
}


# %% tags=["quick"]
def your_outcome() -> None:
    """Say who lives and who dies out, and then answer the five questions."""
    seen = {way: long_run(values) for way, values in your_three_runs().items()}
    rows = []
    for way, states in seen.items():
        end = states.loc[0]
        living = ", ".join(words for name, words in CLASSES.items() if end[name] > 0)
        lost = ", ".join(words for name, words in CLASSES.items() if end[name] == 0)
        row = {
            "run": TITLES[way],
            "who lives": living or "nobody",
            "who dies out": lost or "nobody",
        }
        rows.append(row | {"at the end": MOTIONS[end.motion]})
    display(Table(rows, "Your community, at t = 8000."))
    display(Table(answers(described(pd.concat(seen))).to_dict("records")))


your_outcome()


# %% tags=["quick"]
def plot_your_runs() -> None:
    times = np.linspace(0, float(Fraction(str(t_end))), 601)
    shown = {"whole": ["S", "I", "P", "Q"], "no predators": ["S", "I"], "no disease": ["S", "P"]}
    looks = {name: plots.line_style(index) for index, name in enumerate(CLASSES)}
    axes = plots.panels(1, 3, height=2.8, sharey=True)
    for ax, (way, values) in zip(axes, your_three_runs().items(), strict=True):
        run = ee.simulate(model_for(values), times)
        for name in shown[way]:
            ax.plot(run.t, run[name], label=CLASSES[name], **looks[name])
        ax.set(title=TITLES[way], xlabel="time", ylabel="density")
    plots.shared_legend(axes)
    caption = (
        "Your community, run three ways from one start. The first few predators in (b), and the "
        "first few sick in (c), die out and are not drawn."
    )
    draw.show("your-run", axes, caption)


plot_your_runs()

# %% [markdown]
# ## Appendix
#
# ### The proof of the rule of exclusion
#
# We have shown that $\frac1b\ln(I/S) - \frac1e\ln P$ changes at the constant rate $x - y$. We also need to know
# that the populations are bounded. The herd shrinks whenever $N > 1$. The total $N + P/e$ shrinks whenever it is
# large, because predation cancels in its rate.
#
# **If $x < y$,** then $(I/S)^{1/b}$ is $P^{1/e}$ times a factor that tends to zero. Both $P$ and $S$ are bounded, so
# $I$ tends to zero.
#
# **If $x > y > 0$,** then $P^{1/e}$ is $(I/S)^{1/b}$ times a factor that tends to zero, so we need a bound on $I/S$. The
# herd obeys $\dot N \le S - DI$. While $I/S$ is large, the herd therefore shrinks at a rate of at least $D/2$, and falls
# below $y$ within a fixed time. From then on $I/S$ falls. So that ratio is bounded, and $P$ tends to zero.
#
# Handling time and the predators' disease do not save the predators. Their disease only lowers the rate of
# $\ln P$. With handling time that rate is a concave function of $N$ that is zero at $x$, so it lies below its tangent
# there. The same argument then works with the slope of the tangent in place of $e$.
#
# **If $y \le 0$,** then $I/S$ never falls. If it grows without bound, the herd dies out, by $\dot N \le S - DI$. If it stays
# bounded, then $N$ has a finite integral, and again the herd dies out. The predators follow it.
#
# **The two classes that are left come to rest.** For healthy prey and predators, the primer's Lyapunov function
# shows it. For healthy and sick prey we use Dulac's test: a system in the plane has no cycle if its rates, divided by
# $SI$, have a divergence of one sign. The one equilibrium with both classes has $N = y$.
#
# The run cannot end with a class missing instead. If $N$ tended to 1, which is above $y$, then $I/S$ would grow without
# bound. If $N$ tended to 0, which is below $y$, then $I/S$ would fade and the herd would grow again. (We take for granted
# the standard result that a run which approaches such a plane ends as the runs within it do.)

# %%
prey_rates = family.rhs[:2, :].subs(base | in_units | {sym.w: sym.w, P: 0})
divergence = (prey_rates / (S * I)).jacobian([S, I]).trace()
Check.symbolic("The divergence is -1/I, for any incidence.", ee.compare(-1 / I, divergence))

# %% [markdown]
# ### The papers are settings of the dials
#
# To match the papers exactly, the family needs some fine print. None of it varies in our experiments.
#
# | Constant | Base | Meaning |
# |---|---|---|
# | $c$ | 1 | This share of crowding lowers births, and the rest raises deaths. |
# | $z$ | 1 | The sick crowd others with this weight. |
# | $s$ | 0 | Infection saturates as the sick become many, if $s > 0$. |
# | $p$ | 1 | Healthy prey are caught with this ease. |
# | $n$ | 1 | A sick animal is worth $n$ healthy ones as food. |
# | $m$ | 0 | Of the young that a sick meal pays for, this share are born sick. |
# | $u$ | 0 | Sick predators hunt with this vigour. |
# | $w_2$, $\sigma_2$, $\gamma_2$ | 0 | The predators' disease has its own incidence, outside source and recovery. |
# | $\alpha$ | 0 | Predators catch the disease from their prey at this rate. |

# %%
fine_print = {"c": 1, "z": 1, "s": 0, "p": 1, "n": 1, "m": 0, "u": 0}
fine_print |= {"w2": 0, "sigma2": 0, "gamma2": 0, "alpha": 0}
wide_definitions = {
    "crowding": "r*(S + z*I)/K",
    "mortality": "d + (1 - c)*crowding",
    "infection": "(beta*I*(K/(S + I))^w/(1 + s*I) + sigma)*S",
    "hunting": "a*(P + u*Q)/(1 + h*a*(p*S + q*I))",
    "young": "e*(p*S + (1 - m)*n*q*I)*hunting",
    "infection2": "((beta2*Q + alpha*I)/(P + Q)^w2 + sigma2)*P",
}
wide_equations = {
    "S": "(r + d - c*crowding)*(S + f*I) - mortality*S - infection + gamma*I - p*S*hunting",
    "I": "infection - (mortality + v + gamma)*I - q*I*hunting",
    "P": "young - delta*P - infection2 + gamma2*Q",
    "Q": "e*m*n*q*I*hunting + infection2 - (delta + v2 + gamma2)*Q",
}
wide = ee.Model(
    wide_equations, {**family.parameters, **fine_print}, start, definitions=wide_definitions
)
narrowed = wide.rhs.subs({wide.symbols[name]: value for name, value in fine_print.items()})
Check.symbolic("At the base values, this is our family.", ee.compare(family.rhs, narrowed))

# %% [markdown]
# For each paper we say what $S$, $I$, $P$ and $Q$ are, and give the value of each parameter, in the
# paper's own symbols. [IOSR's](02_iosr.ipynb) system is Wang's under other names, so it needs no column. Where the
# sick do not breed, we can put $d = 0$ and count all their deaths in $v$. Hincal has no sick predators, so any
# $v_2$ will do there.

# %%
settings = {
    "wang": {"S": "Sx", "I": "Ix", "P": "Sy", "Q": "Iy", "r": "r", "K": "K", "a": "k1"}
    | {"beta": "beta1", "d": "0", "v": "d0", "e": "theta", "delta": "d1", "q": "k2/k1"}
    | {"beta2": "beta2", "v2": "d2 - d1"},
    "ghasemabadi": {"S": "N1 - I1", "I": "I1", "P": "N2 - I2", "Q": "I2", "r": "r1", "K": "K1"}
    | {"a": "a", "beta": "beta1/K1", "d": "d1", "v": "0", "e": "k", "delta": "d2", "w": "1"}
    | {"gamma": "gamma1", "f": "1", "beta2": "beta2", "v2": "0", "c": "a1", "u": "1", "w2": "1"}
    | {"gamma2": "gamma2", "alpha": "alpha"},
    "khalaf": {"S": "x", "I": "y", "P": "z", "Q": "w", "beta": "u1", "d": "0", "v": "u5"}
    | {"e": "u8", "delta": "u10", "q": "u4", "sigma": "u2", "gamma": "u3", "beta2": "u6"}
    | {"v2": "u12", "n": "u9/(u4*u8)", "m": "m", "sigma2": "u7", "gamma2": "u11"},
    "hincal": {"S": "S", "I": "I", "P": "Y", "Q": "0", "r": "r", "K": "K", "a": "mu1"}
    | {"beta": "lambda", "d": "0", "v": "d1", "e": "e1/mu1", "delta": "d2", "sigma": "m"}
    | {"z": "0", "s": "1", "p": "0"},
}
papers = {name: ee.load(name) for name in settings}


# %%
def setting(name: str) -> dict[str, sp.Expr]:
    """Every state and parameter of the wide family, in the symbols of one paper."""
    unchanged = {key: sp.Rational(value) for key, value in wide.parameters.items()}
    return unchanged | {key: papers[name].parse(formula) for key, formula in settings[name].items()}


translations = {name: setting(name) for name in papers}


def in_each_paper(key: str) -> dict[str, sp.Expr]:
    theirs = {name.title(): values[key] for name, values in translations.items()}
    return {"ours": wide.symbols[key]} | theirs


Table(map(in_each_paper, wide.symbols), "Our symbols, in those of each paper.")


# %%
def fits(name: str) -> bool:
    """Whether the wide family, so translated, has the paper's equations."""
    paper, values = papers[name], translations[name]
    ours = wide.rhs.xreplace({wide.symbols[key]: value for key, value in values.items()})
    theirs = sp.Matrix([paper.rate_of(values[state]) for state in wide.states])
    if name == "hincal":
        theirs = theirs.subs(paper.symbols["Z"], 0)  # Leave out the second predator.
    return bool(ee.compare(theirs, ours))


Table(
    ({"paper": name.title(), "the same equations": fits(name)} for name in papers),
    "Checked symbolically, for all values of the parameters.",
)

# %% [markdown]
# All four fit. Hincal's second predator and toxicant do not, because they are further states, and no dial
# can add those. No paper uses the handling time or the delay.
#
# ### Why Ghasemabadi's predators do not clear the disease
#
# [Ghasemabadi's](03_ghasemabadi.ipynb) disease, at our values, is one that the predators do not clear. Is
# standard incidence to blame, or their lack of choice? We take each away in turn, with $\beta$ fixed, and solve
# $R = 1$ for $q$. In that model crowding also kills, which adds $(1 - c)rx$ to the denominator of (1).

# %%
ghasemabadi = papers["ghasemabadi"]
mild = wide.with_values(
    {
        key: ghasemabadi.substitute(value, ghasemabadi.initial)
        for key, value in translations["ghasemabadi"].items()
    }
)
R_crowded = gain / (loss + wide.parse("(1 - c)*r") * sym.x)
R_mild = R_crowded.subs(sym.x, wide.parse("delta/(e*a*K)"))
[q_formula] = sp.solve(R_mild - 1, sym.q)
q_needed = mild.substitute(q_formula)

changes = {"as in the paper": {}, "mass action": {"w": 0}, "q = 3": {"q": 3}}
R_values = {k: float(mild.with_parameters(turn).substitute(R_mild)) for k, turn in changes.items()}
Table([R_values | {"R = 1 at q": q_needed}], "The cases from one case, R.", digits=3)


# %%
def plot_choice() -> None:
    eases = np.linspace(1, 3, 17)
    runs = [ee.simulate(mild.with_parameters(q=ease), [0, 1000]) for ease in eases]
    sick_share = [run["I"][-1] / (run["S"][-1] + run["I"][-1]) for run in runs]
    ax = plots.panels(height=2.6)
    ax.plot(eases, np.round(sick_share, 4), "o", label="end of a run")
    ax.axvline(float(q_needed), color="black", linestyle=":", label=f"$R = 1$, at $q = {q_needed}$")
    ax.set(xlabel="ease of catching the sick, $q$", ylabel="sick share of the herd")
    ax.legend(frameon=False)
    draw.show(
        "choice", ax, "Ghasemabadi's model with a choice of prey: the sick share at t = 1000."
    )


plot_choice()

# %% [markdown]
# Either change brings $R$ below 1. Keep the standard incidence, and let the predators catch the sick more than
# $13/6$ times as easily: the disease goes.
