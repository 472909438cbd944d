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
# # Three questions, five models
#
# The [overview](00_overview.ipynb) began with three questions. Can predators rid their prey of a
# disease? Can a disease in the prey starve the predators? Does infection calm a community down, or
# set it swinging?
#
# Each chapter looked at one model. Now we put the same question to them all, and they disagree. That
# is useful: wherever two models part company, we can look for the assumption that parts them, and
# that is the thing to ask a field biologist about. The [primer](00_primer.ipynb) teaches the methods.

# %%
import numpy as np
import sympy as sp
from scipy.stats import loguniform, sobol_indices

import ecoepi as ee
from ecoepi import Check, Table
from ecoepi.compendium.layout import backstage

draw = backstage("three_questions")  # the layout of the figures

# %% [markdown]
# ## The cast
#
# | Model | Prey are infected by | Sick prey | Predators eat | Values |
# |---|---|---|---|---|
# | [Wang](01_wang.ipynb) | contact, by mass action | do not breed, and die | both kinds, at two rates | ours |
# | [IOSR](02_iosr.ipynb) | the same | the same | the same | the paper's |
# | [Ghasemabadi](03_ghasemabadi.ipynb) | contact, by standard incidence | are unharmed, and recover | both kinds alike | ours |
# | [Khalaf](04_khalaf.ipynb) | contact, and an outside source | do not breed; recover or die | both kinds, at two rates | the paper's |
# | [Hincal](05_hincal.ipynb) | contact, and an outside source | do not breed, and die | only the sick | the paper's, but $r = 2$ |
#
# With Hincal's published $r$ everything dies out, so we raise it. We also leave out the second of
# the two rival predators and, until the third question, the toxicant.

# %%
wang, iosr = ee.load("wang"), ee.load("iosr")
ghasemabadi, khalaf = ee.load("ghasemabadi"), ee.load("khalaf")
hincal = ee.load("hincal").with_parameters(r=2)


# %%
def without(model: ee.Model, *absent: str) -> ee.Model:
    """The model that is left when some populations are taken away."""
    zero = {model.symbols[name]: 0 for name in absent}
    rates = dict(zip(model.states, model.rhs.subs(zero), strict=True))
    kept = [name for name in model.states if name not in absent]
    start = {name: model.initial[name] for name in kept}
    return ee.Model({name: rates[name] for name in kept}, model.parameters, start)


# %% [markdown]
# IOSR's system is Wang's under other names. So whatever we derive for one holds for both, and we
# have two sets of values to try it on.

# %%
names = {"x": "Sx", "w": "Ix", "y": "Sy", "z": "Iy", "r": "r", "k": "K", "q": "theta"}
names |= {"beta": "beta1", "alpha": "beta2", "p1": "k1", "p2": "k2"}
names |= {"delta1": "d0", "mu": "d1", "delta2": "d2"}

# %%
renamed = iosr.rhs.xreplace({iosr.symbols[old]: wang.symbols[new] for old, new in names.items()})
iosr_values = wang.with_parameters({names[old]: value for old, value in iosr.parameters.items()})
Check.symbolic("Renamed, the equations are the same.", ee.compare(renamed, wang.rhs))

# %% [markdown]
# ## Can predators clear a disease
#
# Wolves that take the sick are said to keep the herd healthy. To test that, we ask whether a rare
# disease can spread among prey that are being hunted.
#
# **Wang and IOSR.** One sick animal infects others at the rate $\beta_1S_x$, until it dies or is
# caught. So it causes $\beta_1S_x/(d_0 + k_2S_y)$ cases. We count them in three communities.

# %%
cases = wang.parse("beta1*Sx/(d0 + k2*Sy)")
residents = {"prey alone": ["Sx"], "and predators": ["Sx", "Sy"]}
residents["and the predators' disease"] = ["Sx", "Sy", "Iy"]

# %%
R = {}
for who, present in residents.items():
    [form] = ee.closed_form_equilibria(wang, present=present, budget=600)
    R[who] = cases.subs(form.substitution)

# %%
rows = [{"residents": who, "cases": formula} for who, formula in R.items()]
for row in rows:
    row["Wang"] = float(wang.substitute(row["cases"]))
    row["IOSR"] = float(iosr_values.substitute(row["cases"]))
Table(rows, digits=4)

# %% [markdown]
# At both sets of values healthy predators keep the disease out, and with a wide margin. But when the
# predators have a disease of their own, it holds the hunters down to $d_2/\beta_2$, and the prey's
# disease is back. One parasite shelters the other.
#
# Healthy predators can keep out *any* disease here, if they live long enough. For one that can spread
# among prey alone, the second row is below 1 when their death rate $d_1$ is less than

# %%
[wang_cure] = sp.solve(R["and predators"] - 1, wang.symbols["d1"])
ee.tidy(wang_cure)

# %% [markdown]
# That is positive even if $k_2 = 0$. Predators need not touch the sick, because under mass action it
# is enough to thin the herd. (This is a threshold for a *rare* disease. It does not promise the end
# of one that is established.)
#
# **Ghasemabadi.** Under standard incidence an animal has as many contacts in a thin herd as in a
# dense one, so thinning is of no direct use. We follow the share of the prey that is sick. While it
# is small, and the totals are at their equilibrium with predators ($d_2 < kaK_1$), it grows at the rate
#
# $$\beta_1 - (\gamma_1 + d_1 + r_1) + a_1r_1\,\frac{d_2}{kaK_1}.$$

# %%
share = ghasemabadi.parse("I1/N1")
at_rest = {ghasemabadi.symbols["I1"]: 0, ghasemabadi.symbols["N1"]: ghasemabadi.parse("d2/(k*a)")}
growth = sp.cancel(ghasemabadi.rate_of(share) / share).subs(at_rest)
stated = ghasemabadi.parse("beta1 - (gamma1 + d1 + r1) + a1*r1*d2/(k*a*K1)")
Check.symbolic("The share grows at that rate.", ee.compare(stated, growth))

# %% [markdown]
# Predators can only shrink the last term. With less crowding the prey breed faster, and the healthy
# young dilute the sick. So they can clear the disease only if $a_1 > 0$ and
# $\beta_1 < \gamma_1 + d_1 + r_1$, which with our values is 1.5. A more catching one is beyond any
# predator.
#
# **Khalaf and Hincal.** Here we need no threshold. See how fast the sick increase when there are none:

# %%
inflow = {"Khalaf": khalaf.rhs[1].subs(khalaf.symbols["y"], 0)}
inflow["Hincal"] = hincal.rhs[1].subs(hincal.symbols["I"], 0)
Table([inflow])

# %% [markdown]
# As long as there are healthy prey, the outside source makes new cases. There is no state with prey
# and without disease, and so no $R_0$ to push below 1.
#
# Now let us watch all this happen. In each model we vary the predators' death rate, and record the
# share of the prey that is sick at $t = 600$. (In Ghasemabadi's model the sick predators, $I_2$, act
# on nobody else, so we can leave their equation out.)


# %%
def sick_share(model: ee.Model, death: str, span: tuple[float, float], formula: str) -> np.ndarray:
    """Sixty death rates, and the value of `formula` at the end of the run with each."""
    rates = np.linspace(*span, 60)
    result = ee.sweep(model, {death: rates}, 600)
    evaluate = sp.lambdify(model.system.states, model.parse(formula))
    return np.array([rates, evaluate(*result.final.values())])


# %%
healthy_hunters = wang.with_initial(Iy=0)
harmless = without(ghasemabadi, "I2")
milder = harmless.with_parameters(beta1=1.3)
one_predator = without(hincal, "Z")

# %%
shares = {
    "healthy predators": sick_share(healthy_hunters, "d1", (0.1, 0.6), "Ix/(Sx + Ix)"),
    "predators with a disease": sick_share(wang, "d1", (0.1, 0.6), "Ix/(Sx + Ix)"),
    "beta1 = 1.3": sick_share(milder, "d2", (0.05, 1.2), "I1/N1"),
    "beta1 = 2": sick_share(harmless, "d2", (0.05, 1.2), "I1/N1"),
    "Khalaf": sick_share(khalaf, "u10", (0.02, 0.35), "y/(x + y)"),
    "Hincal": sick_share(one_predator, "d2", (0.5, 10), "I/(S + I)"),
}

# %%
[milder_cure] = sp.solve(growth, ghasemabadi.symbols["d2"])
draw.clearing(shares, float(wang.substitute(wang_cure)), float(milder.substitute(milder_cure)))

# %% [markdown]
# In all four panels, longer-lived predators mean healthier prey, or no worse. Only two curves reach
# zero, and they do so at the thresholds that we derived. **What decides is how infection arrives**:
# by mass action, by standard incidence, or from outside.
#
# ## Can a disease starve the predators
#
# Turn the question round. Let the prey and their disease settle, and bring in one predator. If it
# leaves fewer than one offspring in its life, a few predators cannot establish themselves.
#
# In four of the models that number is its birth rate over its death rate. A predator of Khalaf's
# falls ill, recovers, and breeds only while healthy, so there we use a
# [next-generation matrix](00_primer.ipynb#The-reproduction-number).

# %%
offspring = {
    "Wang": wang.parse("theta*(k1*Sx + k2*Ix)/d1"),
    "Ghasemabadi": ghasemabadi.parse("k*a*N1/d2"),
    "Hincal": hincal.parse("e1*I/d2"),
}

# %%
x, y, z, w = khalaf.system.states
births = sp.Matrix([khalaf.parse("(u8*x + u9*(1 - m)*y)*z"), khalaf.parse("u9*m*y*z")])
F = births.jacobian([z, w])
V = F - khalaf.jacobian[2:, 2:].subs({z: 0, w: 0})
offspring["Khalaf"] = ee.tidy((F * V.inv()).trace())  # F has rank one: this is the eigenvalue.
offspring["Khalaf"]

# %% [markdown]
# **Ghasemabadi's** answer comes at once. The disease neither kills nor sterilises, and the equations
# of the totals $N_1$ and $N_2$ do not contain the infected at all. Predators never notice it.

# %%
infected = [ghasemabadi.symbols["I1"], ghasemabadi.symbols["I2"]]
totals = ghasemabadi.rhs[[1, 3], :]
Check.symbolic(
    "The totals do not depend on the infected.", totals.jacobian(infected).is_zero_matrix
)

# %% [markdown]
# For the others we need the prey's equilibrium at every rate of transmission. Solving for it gives
# square roots or worse, so we work backwards: choose the number of healthy prey, and solve for the
# number of sick and the transmission that would produce it. Both come out as ratios of polynomials.


# %%
def larder(model: ee.Model, contact: str, young: sp.Expr) -> sp.Matrix:
    """Healthy prey, sick prey, transmission and a predator's offspring, in terms of the first."""
    prey = without(model, *model.states[2:])
    healthy, sick = prey.system.states
    rate = prey.symbols[contact]
    others = {p: prey.substitute(p) for p in prey.system.parameters if p != rate}
    [solution] = sp.solve(prey.rhs.subs(others), [sick, rate], dict=True)
    return sp.Matrix([healthy, sick, rate, young]).subs(others).subs(solution)


# %%
def starvation(curve: sp.Matrix) -> float:
    """The rate of transmission at which a predator leaves just one offspring."""
    roots = sp.real_roots(sp.numer(sp.cancel(curve[3] - 1)))
    points = [curve.subs(curve[0], root.evalf(30)) for root in roots]
    [point] = [point for point in points if min(point) > 0]
    return float(point[2])


# %%
trials = {
    "Wang": (healthy_hunters, "beta1", offspring["Wang"]),
    "IOSR": (iosr_values.with_initial(Iy=0), "beta1", offspring["Wang"]),
    "Khalaf": (khalaf, "u1", offspring["Khalaf"]),
    "Hincal": (one_predator, "lambda", offspring["Hincal"]),
}

# %%
curves = {name: larder(*trial) for name, trial in trials.items()}
limits = {name: starvation(curve) for name, curve in curves.items()}

# %%
unmoved = ghasemabadi.substitute(offspring["Ghasemabadi"], {"N1": ghasemabadi.parameters["K1"]})
draw.starving(curves, limits, float(unmoved))

# %% [markdown]
# In four models, then, a catching enough disease shuts the predators out. Ever fewer prey stay
# healthy long enough to breed, and in the end there is too little food of either kind. IOSR's
# predators live so long that it takes over a thousand times the published transmission.
#
# Do established predators really die out? We run the other three models to $t = 600$, at half the
# threshold and at twice. (IOSR's predators would need thousands of time units to starve.)

# %%
rows = []
for name in ("Wang", "Khalaf", "Hincal"):
    model, contact, _ = trials[name]
    result = ee.sweep(model, {contact: limits[name] * np.array([0.5, 2])}, 600)
    half, double = result.survives[model.states[2]]
    rows.append(
        {"model": name, "threshold": limits[name], "live at half": half, "at twice": double}
    )
Table(rows, digits=3)

# %% [markdown]
# From these starts they do. At other values a large pack can hold on where a few would fail, as the
# chapters on [Wang](01_wang.ipynb#When-the-start-decides) and
# [Khalaf](04_khalaf.ipynb#Two-coexistence-states) show.
#
# A disease can also *feed* predators. Hincal's eat nothing but the sick, and would starve without
# it. In Wang's model the disease swaps healthy prey for sick ones, and where it is established
# ($\beta_1K > d_0$) it changes a predator's food, $k_1S_x + k_2I_x$, by

# %%
[endemic] = ee.closed_form_equilibria(wang, present=["Sx", "Ix"], budget=600)
ee.tidy(wang.parse("k1*Sx + k2*Ix - k1*K").subs(endemic.substitution))

# %% [markdown]
# That is a gain when $k_2/k_1 > 1 + \beta_1K/r$: the sick must be easier to catch, by enough to make
# up for their smaller numbers. **What decides is whether the disease harms its host**, and then what
# a sick animal is worth as food.
#
# ## Does infection calm or unsettle
#
# Calmer than what? First take the disease away, outside sources and all, and see what is left.

# %%
plain = {
    "Wang and IOSR": without(wang, "Ix", "Iy").rhs,
    "Ghasemabadi": without(ghasemabadi, "I1", "I2").rhs,
    "Khalaf": without(khalaf, "y", "w").rhs.subs({khalaf.symbols[u]: 0 for u in ("u2", "u7")}),
}
Table({"model": name, "prey": rates[0], "predators": rates[1]} for name, rates in plain.items())

# %% [markdown]
# It is the same system three times: logistic prey, and predators who are never full. That is the
# [primer's](00_primer.ipynb#Lyapunov-functions) wood without its virus, and the Lyapunov function
# there shows that it settles, if the predators can live at all. Hincal's just starve. So without
# disease these models have no lasting cycle of predator and prey. Does infection keep that peace?
#
# - **Ghasemabadi's** does. The totals never notice it, and
#   [every positive solution settles](03_ghasemabadi.ipynb#The-complete-classification).
# - **Wang's and IOSR's** does if the coexistence equilibrium exists and the sick are at least as easy
#   to catch as the healthy, $k_2 \ge k_1$. Then that equilibrium
#   [attracts every positive start](01_wang.ipynb#The-repaired-theorem). IOSR's values are such a
#   case. If $k_2 < k_1$, the prey's disease can break the peace, while the predators'
#   [damps the swings](01_wang.ipynb#The-Hopf-surface).
# - **Khalaf's** keeps it [at the published values](04_khalaf.ipynb#A-proof-of-global-stability),
#   and breaks it [at some others](04_khalaf.ipynb#Cycles).
# - **Hincal's** can break it with the toxicant's help, if sick prey resist the poison
#   [much better than healthy ones](05_hincal.ipynb#Theorem-2-with-two-rates). That needs the two
#   rates $\sigma_1$ and $\sigma_2$ of the paper's text. With one rate, as in its printed equation, an
#   equilibrium of the prey is locally stable as long as predators stay away.
#
# We take the chapters' three examples, the last without predators, and look for the Hopf points.

# %%
choosy = wang.with_preset("Counterexample to Theorem 2")
restless = khalaf.with_preset("A limit cycle")
poisoned = ee.load("hincal_toxicant").with_preset("Counterexample to Theorem 2 with sigma2")
poisoned = without(poisoned, "Y", "Z")


# %%
def onset(name: str, model: ee.Model, parameter: str, span: tuple[float, float]) -> dict:
    """The one Hopf point in `span`, of the equilibrium with everybody present."""
    points = ee.bifurcations(model, parameter, span).points
    [hopf] = [p for p in points if p.kind == "hopf" and min(p.state.values()) > 0]
    row = {"model": name, "parameter": parameter, "searched": span}
    return row | {"Hopf point": hopf.value, "onset": hopf.criticality}


# %%
rows = [
    onset("Wang", choosy, "k2", (0.05, 0.3)),
    onset("Khalaf", restless, "u6", (1, 8)),
    onset("Hincal", poisoned, "sigma2", (0.02, 1)),
]
Table(rows, digits=3)

# %% [markdown]
# Wang's community begins to swing when $k_2$ falls below its Hopf point, Hincal's when $\sigma_2$
# does, and Khalaf's when contact among predators, $u_6$, rises above. All three begin gently.
#
# To see infection stop a cycle that was there before it, we need an example of our own. Real
# predators get full. Let Wang's need time to handle each meal, so that each catches
# $k_1S_x/(1 + hS_x)$. With plenty of prey, that is the classic source of cycles. Here only the
# predators have a disease.

# %%
equations = {
    "Sx": "r*Sx*(1 - Sx/K) - k1*Sx*Sy/(1 + h*Sx)",
    "Sy": "theta*k1*Sx*Sy/(1 + h*Sx) - d1*Sy - beta2*Sy*Iy",
    "Iy": "beta2*Sy*Iy - d2*Iy",
}

# %%
values = {**wang.parameters, "K": 10, "h": 0.5, "beta2": 0.02}
sated = ee.Model(equations, values, initial={"Sx": 3, "Sy": 1.5, "Iy": 0.5})
ee.equilibria(sated)

# %% [markdown]
# Without the disease, the equilibrium of prey and predators has a complex pair of eigenvalues with a
# positive real part. With it there is a stable one, at which the hunters are held to $d_2/\beta_2$ and
# the prey are plentiful.
#
# Each run below is made twice, with the disease and without.


# %%
def twice(model: ee.Model, end: float, **cure: float) -> list[ee.Trajectory]:
    """A run with the disease, and one with the starts and the sources in `cure` set to zero."""
    times = np.linspace(0, end, 501)
    return [ee.simulate(model, times), ee.simulate(model.with_values(cure), times)]


# %%
runs = {
    "Wang, k2 = 0.3": twice(choosy.with_parameters(k2=0.3), 250, Ix=0, Iy=0),
    "Wang, k2 = 0.07": twice(choosy.with_parameters(k2=0.07), 250, Ix=0, Iy=0),
    "Ghasemabadi": twice(harmless, 60, I1=0),
    "Khalaf, u6 = 5": twice(restless, 250, y=0, w=0, u2=0, u7=0),
    "Hincal, sigma2 = 0.05": twice(poisoned, 200, I=0, m=0),
    "Predators who get full": twice(sated, 600, Iy=0),
}
draw.swinging(runs)

# %% [markdown]
# In three panels the disease makes a lasting cycle where there was none. In the last it is the other
# way round: once it has taken hold, it thins the hunters, and the booms and crashes die away.
#
# So infection can do either. **What decides is whether the healthy community would swing anyway**,
# and, if not, how the sick differ from the healthy: as food, as hunters, or in the face of a poison.
#
# ## Which parameters matter
#
# So far we have turned one dial at a time. A biologist is unsure of them all at once, and wants to
# know which to measure first. Take Wang's model at the chapter's counterexample, and let each of its
# ten parameters lie anywhere between half and twice its value, independently and evenly in the
# logarithm.
#
# We watch three outputs, one for each question. They are read from the last quarter of a run to
# $t = 120$, taking the middle of each population's range as its level. They are the sick share of the
# prey, the number of predators, and how far the healthy prey swing above their level, as a fraction
# of it. A run need not have settled by then, so a swing that fades slowly counts too.


# %%
def outputs(samples: np.ndarray) -> np.ndarray:
    """The three outputs, for each column of values."""
    result = ee.sweep(choosy, dict(zip(choosy.parameters, samples, strict=True)), 120)
    level = {name: (result.low[name] + result.high[name]) / 2 for name in choosy.states}
    sick = level["Ix"] / (level["Sx"] + level["Ix"])
    predators = level["Sy"] + level["Iy"]
    swing = result.high["Sx"] / level["Sx"] - 1
    return np.array([sick, predators, swing])


# %% [markdown]
# *Sobol's indices* share out the variance of an output. A parameter's **first-order** index is the
# share that would vanish, on average, if we learnt its value. Its **total** index is the share that
# would remain if we learnt all the others, and so includes what it does jointly with them.
#
# SciPy chooses the samples, and `ee.sweep` makes the $512 \times (10 + 2) = 6144$ runs.

# %%
ranges = [loguniform(float(value) / 2, float(value) * 2) for value in choosy.parameters.values()]
indices = sobol_indices(func=outputs, n=512, dists=ranges, rng=1)
np.random.seed(1)  # The bootstrap draws from NumPy's global generator.
errors = indices.bootstrap(n_resamples=499)

# %%
draw.sobol_table(choosy, indices, errors)

# %%
draw.sobol(choosy, indices, errors)

# %% [markdown]
# The table gives two decimals, and the margins show that even the second is uncertain. Parameters
# whose bars overlap should not be ranked. Still, three things stand out.
#
# - **The sick share** has its largest estimates for transmission and the carrying capacity, the
#   numerator of $R_0 = \beta_1K/d_0$ among prey alone. But the rates of the predators' disease,
#   $\beta_2$ and $d_2$, are not clearly behind $K$.
# - **The number of predators** depends most on how well they turn food into young, $\theta$, and on
#   their own disease, $\beta_2$. The death rate of the healthy, $d_1$, matters much less.
# - **The swing** has no single cause. Its total indices are far above its first-order ones, so the
#   parameters act together, as we should expect of a threshold that involves them all.
#
# These are findings about one model, within a factor of two of one set of values. Other ranges would
# give other indices, and an index says nothing of the direction of an effect. For that, the
# thresholds above are the better guide.
#
# ## The answers
#
# | | Can predators clear the disease? | Can the disease starve them? | Can infection set it swinging? |
# |---|---|---|---|
# | Wang and IOSR | Healthy ones keep a rare one out, if they live long enough | Yes; it can also feed them | It can if $k_2 < k_1$; not if $k_2 \ge k_1$ and the coexistence equilibrium exists |
# | Ghasemabadi | Only if $a_1 > 0$ and $\beta_1 < \gamma_1 + d_1 + r_1$ | Never | Never |
# | Khalaf | Never, while prey live | Yes | It can, though not at the published values |
# | Hincal | Never, while prey live | Yes, though they also need it | It can, with a toxicant that harms the sick much less than the healthy |
# | **The choice that decides** | how infection arrives | whether it harms its host | how the sick differ from the healthy, when all would be calm without them |
#
# None of these choices looks large on the page: a division by $N$, a small constant source, one
# capture rate or two. Each can reverse an answer. When you build [your own model](07_your_model.ipynb),
# try it both ways.
