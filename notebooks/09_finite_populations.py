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
# # Does it hold for whole animals?
#
# A differential equation lets a population fall to a millionth of an animal and recover. A real one
# that reaches zero stays there. So when a paper proves that its classes coexist, a biologist will
# ask: in how large a population?
#
# Here we count whole animals, and let each birth, infection and death happen by chance. The
# [primer](00_primer.ipynb) teaches what you need about equilibria and eigenvalues. In
# [Your turn](#Your-turn) you can choose a model and a size yourself. The figures are drawn in this
# notebook, except for one with six panels, whose layout is in
# [backstage/finite_populations.py](backstage/finite_populations.py).
#
# **Findings.** Sizes are the prey's carrying capacity in animals. They are for one set of values
# from each chapter (Hincal's with faster breeding and one predator), a start at the stable
# equilibrium, and a wait of 200 time units.
#
# 1. Four of the five models [need a few hundred at most](#How-many-animals-does-coexistence-need).
#    At most one run in 30 lost a class for good at 100 in Khalaf's and Hincal's, or at 400 in
#    Wang's and Ghasemabadi's. At a quarter of those sizes, 26 or more did.
# 2. IOSR's published values [need hundreds of times more](#The-chance-of-losing-a-class), although
#    its equilibrium attracts every positive start. At 90,000, the healthy prey died out in 24
#    runs of 30. At 300,000, no run of 8 lost a class.
# 3. [Two things explain much of the difference](#Why-IOSR-needs-so-many): IOSR's healthy prey are
#    rare, and its swings are barely damped. To know that an equilibrium is stable tells us neither.

# %% tags=["quick"]
import re
from collections import Counter
from fractions import Fraction
from itertools import chain

import numpy as np
import sympy as sp
from IPython.display import Markdown
from matplotlib.axes import Axes
from scipy.linalg import solve_continuous_lyapunov
from scipy.signal import welch
from scipy.stats import binomtest

import ecoepi as ee
from ecoepi import Table
from ecoepi.compendium.figures import show_figure
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots, style

draw = backstage("finite_populations")  # the layout of the figure with six panels
rebop = backstage("libraries").import_rebop()  # the library that simulates the events

# %% [markdown]
# ## From rates to events
#
# An **event** changes the numbers of animals, and has a rate. We write it as a chemist would:
# `Sx Ix -> Ix Ix` says that a healthy animal meets a sick one, and two sick ones part. Here is
# [Wang's](01_wang.ipynb) model, term by term. [IOSR's](02_iosr.ipynb) is the same under other names.

# %% tags=["quick", "in-sight"]
wang_events = [
    ("Sx -> Sx Sx", "r*Sx"),  # a birth
    ("Sx Sx -> Sx", "r*Sx*Sx/K"),  # a death from crowding by the healthy,
    ("Sx Ix -> Ix", "r*Sx*Ix/K"),  # or by the sick
    ("Sx Ix -> Ix Ix", "beta1*Sx*Ix"),  # an infection
    ("Sx Sy -> Sy", "k1*Sx*Sy"),  # a kill
    ("Ix Sy -> Sy", "k2*Ix*Sy"),
    ("Sx Sy -> Sx Sy Sy", "theta*k1*Sx*Sy"),  # a predator's birth
    ("Ix Sy -> Ix Sy Sy", "theta*k2*Ix*Sy"),
    ("Sy Iy -> Iy Iy", "beta2*Sy*Iy"),  # an infection among predators
    ("Ix ->", "d0*Ix"),  # other deaths
    ("Sy ->", "d1*Sy"),
    ("Iy ->", "d2*Iy"),
]

# %% tags=["quick", "in-sight"]
iosr_events = [
    ("x -> x x", "r*x"),
    ("x x -> x", "r*x*x/k"),
    ("x w -> w", "r*x*w/k"),
    ("x w -> w w", "beta*x*w"),
    ("x y -> y", "p1*x*y"),
    ("w y -> y", "p2*w*y"),
    ("x y -> x y y", "q*p1*x*y"),
    ("w y -> w y y", "q*p2*w*y"),
    ("y z -> z z", "alpha*y*z"),
    ("w ->", "delta1*w"),
    ("y ->", "mu*y"),
    ("z ->", "delta2*z"),
]

# %% [markdown]
# The equations give only births *minus* deaths, so parts of such a list are **our choice**.
#
# - We read logistic growth as births at the rate $r$, and deaths from crowding. Fewer of both
#   would give the same equations with less noise, and more of both with more. [Exercise 1](#Exercises) tries that.
# - A predator's birth is an event of its own, and does not come at the moment of a kill.
# - One unit of density is the same number of animals for predators as for prey.
#
# [Ghasemabadi's](03_ghasemabadi.ipynb) paper does give the prey's births and deaths apart, and we follow
# it. We count its healthy animals, $S_1$ and $S_2$, in place of its totals.

# %% tags=["quick", "in-sight"]
ghasemabadi_events = [
    ("-> S1", "(r1 + d1 - a1*r1*(S1 + I1)/K1)*(S1 + I1)"),  # All young are healthy.
    ("S1 ->", "(d1 + (1 - a1)*r1*(S1 + I1)/K1 + a*(S2 + I2))*S1"),  # deaths, with kills
    ("I1 ->", "(d1 + (1 - a1)*r1*(S1 + I1)/K1 + a*(S2 + I2))*I1"),
    ("S1 -> I1", "beta1*S1*I1/(S1 + I1)"),
    ("I1 -> S1", "gamma1*I1"),  # a recovery
    ("-> S2", "k*a*(S1 + I1)*(S2 + I2)"),
    ("S2 -> I2", "(beta2*I2 + alpha*I1)*S2/(S2 + I2)"),
    ("I2 -> S2", "gamma2*I2"),
    ("S2 ->", "d2*S2"),
    ("I2 ->", "d2*I2"),
]

# %% [markdown]
# [Khalaf's](04_khalaf.ipynb) equations are scaled, with a capacity of 1 and a unit for predators that
# depends on their rate of attack. So there our choice of equal units is quite arbitrary.

# %% tags=["quick", "in-sight"]
khalaf_events = [
    ("x -> x x", "x"),
    ("x x -> x", "x*x"),
    ("x y -> y", "x*y"),
    ("x y -> y y", "u1*x*y"),
    ("x -> y", "u2*x"),  # an infection from outside
    ("y -> x", "u3*y"),
    ("x z -> z", "x*z"),
    ("y z -> z", "u4*y*z"),
    ("y ->", "u5*y"),
    ("x z -> x z z", "u8*x*z"),
    ("y z -> y z z", "u9*(1 - m)*y*z"),
    ("y z -> y z w", "u9*m*y*z"),  # a predator that is born sick
    ("z w -> w w", "u6*z*w"),
    ("z -> w", "u7*z"),
    ("w -> z", "u11*w"),
    ("z ->", "u10*z"),
    ("w ->", "(u10 + u12)*w"),
]

# %% [markdown]
# With [Hincal's](05_hincal.ipynb) published $r$ everything dies out. With a larger $r$, one of its
# two predators drives out the other. To have a coexistence to test, we take $r = 2$, one predator
# and no toxicant.

# %% tags=["quick", "in-sight"]
hincal_events = [
    ("S -> S S", "r*S"),
    ("S S -> S", "r*S*S/K"),
    ("S -> I", "(m + lambda*I/(1 + I))*S"),
    ("I Y -> Y", "mu1*I*Y"),
    ("I Y -> I Y Y", "e1*I*Y"),
    ("I ->", "d1*I"),
    ("Y ->", "d2*Y"),
]


# %% tags=["quick"]
def with_one_predator(hincal: ee.Model) -> ee.Model:
    """Hincal's model with r = 2, and without its second predator."""
    kept = {name: hincal.equations[name].subs(hincal.symbols["Z"], 0) for name in "SIY"}
    return ee.Model(kept, hincal.with_parameters(r=2).parameters)


def in_classes(totals: ee.Model) -> ee.Model:
    """Ghasemabadi's model, with the healthy animals as states in place of the totals."""
    classes = {"S1": "N1 - I1", "I1": "I1", "S2": "N2 - I2", "I2": "I2"}
    rates = {name: str(totals.rate_of(totals.parse(formula))) for name, formula in classes.items()}
    return ee.Model(rates, totals.parameters, definitions={"N1": "S1 + I1", "N2": "S2 + I2"})


wang, iosr = ee.load("wang"), ee.load("iosr")
models = {
    "Wang": wang,
    "IOSR": iosr,
    "Ghasemabadi": in_classes(ee.load("ghasemabadi")),
    "Khalaf": ee.load("khalaf"),
    "Hincal": with_one_predator(ee.load("hincal")),
}
events = {
    "Wang": wang_events,
    "IOSR": iosr_events,
    "Ghasemabadi": ghasemabadi_events,
    "Khalaf": khalaf_events,
    "Hincal": hincal_events,
}

# %% [markdown]
# Multiply each event's change by its rate, and add them up. That is the **mean field**, and it should
# give back the paper's equations.


# %% tags=["quick"]
def sides(event: str) -> list[list[str]]:
    """The animals that go into an event, and those that come out."""
    return [side.split() for side in event.split("->")]


def changes_and_rates(model: ee.Model, listed: list) -> tuple[sp.Matrix, sp.Matrix]:
    """A matrix with a row for each class and a column for each event; and the events' rates."""
    pairs = [sides(event) for event, _ in listed]
    changes = [[after.count(x) - before.count(x) for before, after in pairs] for x in model.states]
    return sp.Matrix(changes), sp.Matrix([model.parse(rate) for _, rate in listed])


def mean_field(model: ee.Model, listed: list) -> sp.Matrix:
    """The rate of change of each class that the events give on average."""
    changes, rates = changes_and_rates(model, listed)
    return changes * rates


# %%
def mean_field_row(name: str) -> dict:
    same = ee.compare(models[name].rhs, mean_field(models[name], events[name]))
    return {"paper": name, "events": len(events[name]), "the mean field is the model": bool(same)}


Table(map(mean_field_row, models), "Checked symbolically, for all values of the parameters.")

# %% [markdown]
# ## Gillespie's method
#
# Let one unit of density be $\Omega$ animals. An event whose rate is $f(x)$ in densities then happens
# $\Omega f(n/\Omega)$ times in a unit of time, where $n$ counts animals. (An animal cannot crowd itself, so
# $n^2$ becomes $n(n - 1)$ in an event such as `Sx Sx -> Sx`.) We give the size of a habitat as the prey's
# **capacity** in animals, $K\Omega$.
#
# Gillespie's method is exact, and short to state. Add up the rates. Wait for a random time, exponential
# with that total rate. Choose one event, in proportion to its rate, carry it out, and repeat. The
# library `rebop` does this millions of times a second.


# %% tags=["quick"]
def habitat(model: ee.Model, listed: list, omega: sp.Rational) -> rebop.Gillespie:
    """The events, for `omega` animals to a unit of density."""
    process = rebop.Gillespie()
    words = {name: str(float(value)) for name, value in model.parameters.items()}
    words |= {name: f"({name}/{float(omega)})" for name in model.states}
    for event, formula in listed:
        before, after = sides(event)
        each = model.substitute(model.parse(formula) / model.parse("*".join(["1", *before])))
        if each.is_number:  # Mass action: rebop multiplies by the ways to pick the animals.
            rate = float(each / omega ** (len(before) - 1))
        else:  # Any other rate goes in as a formula.
            text = re.sub(r"[A-Za-z]\w*", lambda name: words[name[0]], formula)
            text = text.replace("/(", "/(1e-300 + ")  # With nobody left, 0/0 should be 0.
            rate = f"{float(omega)}*({text})"
        process.add_reaction(rate, before, after)
    return process


# %% tags=["quick"]
def whole(densities: dict, omega: sp.Rational) -> dict[str, int]:
    """The nearest whole numbers of animals."""
    return {name: round(round(float(x * omega), 6)) for name, x in densities.items()}


# %% [markdown]
# At the values that we use, each model has one equilibrium with every class present, and it is
# stable. We shall start our runs there, so that no loss is due to a bad start. The values are the
# papers' own for IOSR and Khalaf, and for Hincal too, apart from $r$. Wang and Ghasemabadi print
# none, so theirs are the chapters'.

# %% tags=["quick"]
K = {"Wang": 5, "IOSR": 30, "Ghasemabadi": 10, "Khalaf": 1, "Hincal": 50}


def coexistence(model: ee.Model) -> dict[str, float]:
    """The one equilibrium with every class present, which must be stable."""
    [rest] = ee.equilibria(model).having(*model.states)
    assert rest.stability == "stable"
    return dict(rest.state)


rests = {name: coexistence(model) for name, model in models.items()}
Table(({"paper": name, "K": K[name], "equilibrium": rests[name]} for name in K), digits=3)

# %% [markdown]
# Here is one run of Wang's model and one of IOSR's. Each run is given a seed for its random numbers,
# so it comes out the same every time. We draw a line for each class with `ax.plot`, and
# `show_figure` shows the figure with its caption.

# %% tags=["quick", "in-sight"]
# Each model lists its classes in this order. Hincal's has the first three.
looks = [
    {"label": "healthy prey", "color": style.BLUE, "marker": "o"},
    {"label": "sick prey", "color": style.VERMILION, "marker": "s"},
    {"label": "healthy predators", "color": style.GREEN, "marker": "D"},
    {"label": "sick predators", "color": style.ORANGE, "marker": "^"},
]


def plot_run(ax: Axes, name: str, size: int, end: float, seed: int) -> None:
    """Run a paper's model from its equilibrium, at the capacity `size`, and draw it on `ax`."""
    omega = sp.Rational(size, K[name])
    process = habitat(models[name], events[name], omega)
    run = process.run(whole(rests[name], omega), end, 1000, rng=seed)
    for state, look in zip(models[name].states, looks, strict=False):
        ax.plot(run["time"], run[state], linewidth=1, markevery=100, markersize=4, **look)
    ax.set(xlabel="time", ylabel="animals")
    ax.set_title(f"{name}, at a capacity of {size:,}", fontsize=11)


# %% tags=["in-sight"]
path_axes = plots.panels(1, 2, height=3)
plot_run(path_axes[0], "Wang", size=1000, end=100, seed=1)
plot_run(path_axes[1], "IOSR", size=30_000, end=100, seed=1)
for path_panel in path_axes:
    path_panel.set_yscale("symlog", linthresh=1, linscale=0.4)
    path_panel.set_ylim(-0.2, 20_000)
    path_panel.yaxis.set_major_formatter("{x:,g}")
plots.shared_legend(path_axes)
show_figure(
    "finite_populations/paths",
    path_axes,
    "One run of each model, started at its stable equilibrium, where the equations would stay "
    "for ever. The scale is logarithmic above one animal.",
)

# %% [markdown]
# Wang's numbers wander, and stay near their equilibrium. IOSR's habitat is thirty times as large,
# yet its swings grow until the last healthy prey is gone, at about $t = 20$. The sick do not breed,
# so they dwindle away too. The healthy predators are left with no food, and linger only because
# their death rate is 0.001. Before we trust such runs, let us test them where theory knows the
# answer.
#
# ## Two checks against theory
#
# ### Does one case start an outbreak
#
# Put one sick animal among Wang's healthy prey, with the predators and their disease at rest. While the
# sick are few, each infects others at the rate $b = \beta_1S_x$, and dies or is eaten at the rate
# $g = d_0 + k_2S_y$, whatever the other cases do. That is a **branching process**, with $R = b/g$.
#
# Let $p$ be the chance that one case's line dies out. The first thing that happens is a death, or
# an infection that leaves two lines, both of which must die out. So $p = (g + bp^2)/(b + g)$, whose
# smaller root is $1/R$ when $R > 1$. An outbreak has the chance $1 - 1/R$, whereas the equations
# make it certain.
#
# We test that at a capacity of 1,000, and call it an outbreak if there are 20 cases or more at one of
# our looks, a time unit apart. For three values of $R$, the table gives the theory's chance of an
# outbreak, and the share of 100 runs that had one, with an exact 95% confidence interval.


# %% tags=["quick"]
def chance(count: int, trials: int) -> np.ndarray:
    """A share, and the ends of its 95% interval by the method of Clopper and Pearson."""
    return np.array([count / trials, *binomtest(int(count), trials).proportion_ci()])


# %%
def outbreak(process: rebop.Gillespie, animals: dict, rng: np.random.Generator) -> bool:
    """Whether the sick prey reach 20 before they die out."""
    while animals["Ix"]:
        run = process.run(animals, 8, 8, rng=rng)
        if run["Ix"].values.max() >= 20:
            return True
        animals = {name: int(run[name].values[-1]) for name in animals}
    return False


# %%
[residents] = ee.equilibria(wang).having("Sx", "Sy", "Iy")
first_case = whole(residents.state, 200) | {"Ix": 1}


def outbreak_row(beta1: float, rng: np.random.Generator) -> dict:
    """The chance of an outbreak from one case, in theory and in 100 runs."""
    model = wang.with_parameters(beta1=beta1)
    R = float(model.substitute(model.parse("beta1*Sx/(d0 + k2*Sy)"), residents.exact))
    process = habitat(model, events["Wang"], sp.Integer(200))
    share = chance(sum(outbreak(process, first_case, rng) for _ in range(100)), 100)
    return {"R": R, "theory": max(0, 1 - 1 / R), "100 runs": share[0], "interval": share[1:]}


outbreak_rng = np.random.default_rng(2)
Table([outbreak_row(beta1, outbreak_rng) for beta1 in (0.14, 0.2, 0.4)], digits=3)

# %% [markdown]
# Each interval holds the theory's value. Even at $R = 4.5$, the theory has 22% of first cases come
# to nothing, and 28 of our 100 did.
#
# ### How far do the numbers wander
#
# Near a stable equilibrium, chance keeps nudging the numbers and the Jacobian $J$ keeps pulling them
# back. The **linear noise approximation** balances the two. An event with the change $\nu$ and the rate
# $f$ adds variance at the rate $\nu\nu^Tf$. Call the sum over the events $B$. Then the numbers of animals
# have the covariance $\Omega C$, where
#
# $$JC + CJ^T + B = 0.$$
#
# So a class's mean grows like $\Omega$, and its standard deviation only like $\sqrt\Omega$.


# %% tags=["quick"]
def linear_noise(model: ee.Model, listed: list, rest: dict) -> tuple[np.ndarray, ...]:
    """The matrices J, B and C at the equilibrium `rest`."""
    changes, rates = changes_and_rates(model, listed)
    noise = changes * sp.diag(*rates) * changes.T
    J, B = (np.array(model.substitute(part, rest), float) for part in (model.jacobian, noise))
    return J, B, solve_continuous_lyapunov(J, -B)


# %%
wang_J, wang_B, wang_C = linear_noise(wang, events["Wang"], rests["Wang"])
wang_omega = 400  # a capacity of 2,000
wang_habitat = habitat(wang, events["Wang"], sp.Integer(wang_omega))
long_run = wang_habitat.run(whole(rests["Wang"], wang_omega), 6000, 6000, rng=3)

spreads = dict(zip(wang.states, np.sqrt(wang_omega * wang_C.diagonal()), strict=True))
Table(
    [{"class": x, "theory": spreads[x], "one long run": long_run[x].values.std()} for x in spreads],
    "Standard deviations, in animals, in Wang's model at a capacity of 2,000.",
    digits=3,
)

# %% [markdown]
# The run is within 8% of the theory for each class.
#
# The theory also says how the wandering is shared among frequencies. At the angular frequency $\omega$,
# the power is on the diagonal of $\Omega\,GBG^*$, where $G = (i\omega - J)^{-1}$. If $J$ has complex
# eigenvalues, that can have a peak: a bell that would fall silent is kept ringing by chance. Such
# swings are called **quasi-cycles**.


# %%
def plot_spectrum(ax: Axes, state: str) -> None:
    """Draw the power of one class at each frequency, in the long run and in theory."""
    index = wang.states.index(state)
    frequencies, measured = welch(long_run[state].values.astype(float), nperseg=400)
    angular = 2 * np.pi * frequencies
    G = np.linalg.inv(1j * angular[:, None, None] * np.eye(4) - wang_J)
    power = (G @ wang_B @ G.conj().mT).real[:, index, index]
    theory = 2 * wang_omega * power  # twice, for the negative frequencies

    shown = (angular > 0.02) & (angular < 1.5)  # Taking off the mean spoils the first two points.
    label, colour = looks[index]["label"], looks[index]["color"]
    dots = {"color": colour, "markersize": 3, "label": f"{label}, in the run"}
    ax.semilogy(angular[shown], measured[shown], "o", **dots)
    ax.semilogy(angular[shown], theory[shown], color=style.BLACK, linewidth=1, label="theory")
    ax.set(xlabel=r"angular frequency, $\omega$", ylabel="power", xlim=(0, 1.5))
    ax.set_title(label.capitalize(), fontsize=11)


spectrum_axes = plots.panels(1, 2, height=2.7)
plot_spectrum(spectrum_axes[0], "Ix")
plot_spectrum(spectrum_axes[1], "Iy")
plots.shared_legend(spectrum_axes)
show_figure(
    "finite_populations/spectra",
    spectrum_axes,
    "The spectra of two classes in Wang's model at a capacity of 2,000: Welch's estimate from "
    "one run of 6,000 time units, and the linear noise approximation, with nothing fitted.",
)

# %% [markdown]
# The run follows the theory, peak and all. The peak is near $\omega = 0.24$, a period of 26 time
# units. A biologist who counted these animals would see a rough cycle, in a model whose equations
# come to rest.
#
# ## The chance of losing a class
#
# A class that reaches zero may come back: the sick prey do in Khalaf's and Hincal's models, from
# the outside source. We count only a loss that is **for good**, which is when one of these groups
# is empty. Each group is listed by its classes, with our name for it.

# %% tags=["quick", "in-sight"]
groups = {
    "Wang": {
        "Sx": "healthy prey",
        "Ix": "sick prey",
        "Sy": "healthy predators",
        "Iy": "sick predators",
    },
    "IOSR": {
        "x": "healthy prey",
        "w": "sick prey",
        "y": "healthy predators",
        "z": "sick predators",
    },
    "Ghasemabadi": {"I1": "sick prey", "S2 I2": "predators"},
    "Khalaf": {"x y": "prey", "z w": "predators"},
    "Hincal": {"S": "healthy prey", "Y": "predators"},
}


# %% tags=["quick"]
def first_lost(process: rebop.Gillespie, animals: dict, name: str, end: float, rng: object) -> str:
    """The first group that is empty by the time `end`, or "" if none is."""
    parts = 1 + sum(animals.values()) // 3000  # A large run is made in parts, to stop after a loss.
    for _ in range(parts):
        run = process.run(animals, end / parts, 400, rng=rng)
        counts = {x: run[x].values for x in animals}
        looks = {g: np.count_nonzero(sum(counts[x] for x in g.split())) for g in groups[name]}
        if min(looks.values()) < run.sizes["time"]:  # A group was missing at some look.
            return min(looks, key=looks.get)
        animals = {x: int(count[-1]) for x, count in counts.items()}
    return ""


def losses(
    name: str, size: int, count: int, end: float = 200, seed: int = 4, more: tuple = ()
) -> list[str]:
    """What each of `count` runs loses first, at the capacity `size`, with any `more` events."""
    omega, rng = sp.Rational(size, K[name]), np.random.default_rng([seed, size])
    process = habitat(models[name], [*events[name], *more], omega)
    return [first_lost(process, whole(rests[name], omega), name, end, rng) for _ in range(count)]


def count_losses(ends: list[str]) -> int:
    """How many of these runs lost a group."""
    return len(ends) - ends.count("")


def so_many_runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count} runs"


def in_a_list(phrases: list[str]) -> str:
    """Phrases joined as in "a, b and c"."""
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def who_went_first(name: str, ends: list[str]) -> str:
    """The groups that these runs lost first, in words, with the commonest first."""
    tally = Counter(group for group in ends if group)
    phrases = [
        f"the {groups[name][group]} in {so_many_runs(n)}" for group, n in tally.most_common()
    ]
    return in_a_list(phrases)


# %% [markdown]
# We run each model to $t = 200$, in its own unit of time, at several capacities. A run of IOSR's at
# 300,000 takes twelve million events, so there we make fewer runs.

# %%
plan = {
    "Wang": dict.fromkeys([50, 100, 200, 400], 30),
    "IOSR": {30_000: 20, 90_000: 30, 300_000: 8},
    "Ghasemabadi": dict.fromkeys([50, 100, 200, 400], 30),
    "Khalaf": dict.fromkeys([25, 50, 100], 30),
    "Hincal": dict.fromkeys([25, 50, 100], 30),
}
lost, risks = {}, {}
for planned, counts_at in plan.items():
    lost[planned] = {size: losses(planned, size, count) for size, count in counts_at.items()}
    risks[planned] = {
        size: chance(count_losses(ends), len(ends)) for size, ends in lost[planned].items()
    }

# %% [markdown]
# The linear noise approximation offers a yardstick. For each group, divide the mean number of animals
# by its standard deviation, and call the least of these ratios the **margin**. It says how many standard
# deviations lie between the community and a loss, and it grows like the square root of the capacity.


# %% tags=["quick"]
def margin(name: str, size: int | np.ndarray) -> float | np.ndarray:
    """The least ratio of a group's mean to its standard deviation, at the capacity `size`."""
    model, rest = models[name], rests[name]
    C = linear_noise(model, events[name], rest)[2]
    members = np.array([np.isin(model.states, group.split()) for group in groups[name]], float)
    means, variances = members @ list(rest.values()), (members @ C @ members.T).diagonal()
    return np.sqrt(size / K[name]) * (means / np.sqrt(variances)).min()


# %%
margins = {name: margin(name, np.array(list(plan[name]))) for name in plan}
draw.risks(risks, margins)

# %% [markdown]
# Each risk falls from high to low within a factor of four in capacity, or of ten for IOSR, whose
# fall comes at capacities hundreds of times larger than any other. Against the margin, in the last
# panel, the five lie much closer: every point below 1.5 lost a class in most of its runs, and no
# point above 3 in more than one. But between those it is a rough guide: near a margin of 2, IOSR
# lost nothing and Ghasemabadi nearly always lost a class. It comes from small nudges, and knows
# nothing of how long we wait.
#
# ### Why IOSR needs so many
#
# Wang's and IOSR's equations are the same, so the difference lies in the values. A class with the share
# $s$ of the capacity, whose variance is $\phi$ times its mean, has the margin $\sqrt{s \cdot \text{capacity}/\phi}$.
# A community can therefore be fragile because a class is rare, or because it wanders widely. The next
# table gives both numbers for the rarest class, with the rate at which the slowest nudge fades.


# %%
def fragility(model: ee.Model, listed: list, rest: dict, full: float) -> dict:
    """How rare the rarest class is beside the density `full`, and how widely it wanders."""
    J, _, C = linear_noise(model, listed, rest)
    rarest = min(rest, key=rest.get)
    variance = C.diagonal()[model.states.index(rarest)]
    row = {"rarest": rarest, "share of capacity": rest[rarest] / full}
    row["variance / mean"] = variance / rest[rarest]
    return row | {"slowest fading": -np.linalg.eigvals(J).real.max()}


# %% [markdown]
# To test the second cause, we take it away. The third row gives IOSR's healthy prey more births and
# more crowding among themselves, which cancel at the equilibrium. That leaves every class as rare
# as it was, and pulls the healthy prey back harder. We run it at three capacities. At 15,000 it has
# 81 healthy prey, to match the 80 animals of Wang's rarest class at 400, so there both causes are
# gone.

# %%
steadying = [("x -> x x", "2*x"), ("x x -> x", f"2*x*x/{rests['IOSR']['x']:.12f}")]
steadied_events = events["IOSR"] + steadying
steadied_rates = mean_field(iosr, steadied_events)
steadied = ee.Model(dict(zip(iosr.states, steadied_rates, strict=True)), iosr.parameters)
fragilities = {
    "Wang": fragility(wang, events["Wang"], rests["Wang"], K["Wang"]),
    "IOSR": fragility(iosr, events["IOSR"], rests["IOSR"], K["IOSR"]),
    "IOSR, steadied": fragility(steadied, steadied_events, rests["IOSR"], K["IOSR"]),
}
Table(({"model": name} | row for name, row in fragilities.items()), digits=3)

# %%
steadied_ends = {size: losses("IOSR", size, 10, more=steadying) for size in (1000, 15_000, 30_000)}
Table(
    [
        {"capacity": size, "runs of 10 with a loss": count_losses(ends)}
        for size, ends in steadied_ends.items()
    ],
    "IOSR, steadied.",
)

# %% [markdown]
# IOSR's rarest class is 37 times rarer than Wang's, and its variance is 53 times larger for its
# mean. Together that asks for about 2,000 times the capacity, to give that class the same margin.
# The runs ask for less: IOSR's risk falls between 90,000 and 300,000, and Wang's between 100 and
# 400.
#
# The large variance goes with weak damping. IOSR's slowest nudge takes some 600 time units to fade
# by a factor of $e$, against Wang's 29, so the nudges of chance pile up. Steadied, the same
# community lost nothing in 10 runs at 30,000, where before it lost a class in every run. So damping
# counts. But at 1,000, more than Wang's needs, it has just five healthy prey, and every run still
# fails.
#
# The two causes are not the whole story. At 15,000, 5 runs of 10 still lost a class, where Wang's
# lost none of 30 at 400. IOSR's prey also breed and die much faster, with $r = 11.2$ against 2, so
# the same wait may hold more chances of bad luck. We have not tested that.
#
# ## How many animals does coexistence need


# %%
def needs(name: str) -> dict:
    """The capacities between which a paper's risk falls from high to low."""
    risk = risks[name]
    too_small = max(size for size in risk if risk[size][0] > 0.5)
    enough = min(size for size in risk if risk[size][0] < 0.1)
    size_for_margin_3 = (3 / margin(name, 1)) ** 2
    return {
        "paper": name,
        "most runs lose a class at": too_small,
        "under a tenth do at": enough,
        "risk there is below": f"{risk[enough][2]:.0%}",
        "animals there": sum(whole(rests[name], sp.Rational(enough, K[name])).values()),
        "margin of 3 at": int(float(f"{size_for_margin_3:.2g}")),
    }


Table(
    map(needs, risks),
    "Capacities, of those that we tried, for losing no class for good by t = 200.",
)


# %%
def first_losses(name: str) -> dict:
    ends = list(chain.from_iterable(lost[name].values()))
    return {
        "paper": name,
        "runs": len(ends),
        "the first to die out": who_went_first(name, ends),
    }


Table(map(first_losses, lost), "Who died out first, over all the capacities that we tried.")

# %% [markdown]
# Say that a capacity is enough for "coexistence" when under a tenth of the runs lose a class for
# good. At these values, that point lay between 50 and 100 animals in Khalaf's and Hincal's models,
# between 200 and 400 in Wang's and Ghasemabadi's, and between 90,000 and 300,000 in IOSR's. Keep
# five things in mind.
#
# - **A few runs cannot show that a risk is tiny.** The first table gives the upper end of each interval. For IOSR it is wide, and
#   a margin of 3 would take a capacity of about 780,000.
# - **Not lost for good does not mean always present.** At a capacity of 100, Hincal's equilibrium
#   has about one sick prey animal. We do not count the spells in which it has none.
# - **Not every loss is a disaster.** In our runs, Ghasemabadi's community always lost the prey's
#   *disease* first. IOSR's and Hincal's lose the healthy prey, and no prey are born after that.
# - **The wait matters**, as Exercise 2 shows, and 200 time units is not the same span in two papers.
# - **The numbers belong to the values and to our events**, not to the equations alone. Wang's and IOSR's
#   equations are the same.
#
# ## Exercises
#
# **1. Busier lives.** Give Wang's healthy prey extra births and extra deaths, both at the rate $6S_x$.
# The equations do not change. Does the risk at a capacity of 200?
#
# *Solution.* Yes. The extra events add to $B$, and leave $J$ as it was. So the equations alone
# cannot tell us the risk.

# %%
busy = [("Sx -> Sx Sx", "6*Sx"), ("Sx ->", "6*Sx")]
busy_ends = losses("Wang", 200, 30, more=busy)
Table(
    [{"as before": count_losses(lost["Wang"][200]), "busier": count_losses(busy_ends)}],
    "Runs of 30 with a loss.",
)

# %% [markdown]
# **2. A longer wait.** Suppose that a community that has lasted so far is as good as new. From Wang's
# risk at a capacity of 200 by $t = 200$, forecast the risk by $t = 1000$.
#
# *Solution.* It must survive five such spells, so a risk $p$ becomes $1 - (1 - p)^5$. The runs
# agree with that, within wide intervals.

# %%
forecast = 1 - (1 - risks["Wang"][200]) ** 5
found = chance(count_losses(losses("Wang", 200, 30, end=1000, seed=5)), 30)
shares = {"forecast": forecast, "30 runs": found}
Table(({"from": key, "risk": p[0], "interval": p[1:]} for key, p in shares.items()), digits=2)

# %% [markdown]
# **3. Several cases.** At $R = 2.25$, how many sick animals must arrive together for an outbreak to have
# a chance of at least 99%?
#
# *Solution.* Their lines die out independently, so all $n$ do with the chance $R^{-n}$. That is below 0.01
# when $n > \ln 100/\ln 2.25 = 5.7$. Six are enough.

# %% [markdown] tags=["quick"]
# ## Your turn
#
# Choose a model and a capacity below, run their cell, and then run the rest of this section. The time
# that it takes grows with the capacity, the length and the number of the runs. From the command line,
# try `ecoepi run finite_populations -p chapter 4 -p capacity 40 --quick --out what-if`.
#
# As before, we count only a loss that is for good. A class that vanishes and comes back has lasted.

# %% tags=["parameters"]
chapter = 1  # the model: 1 Wang, 2 IOSR, 3 Ghasemabadi, 4 Khalaf, 5 Hincal
capacity = 150  # the prey's carrying capacity, in animals
t_end = 200  # length of each run
runs = 20  # number of runs
seed = 1  # of the random numbers


# %% tags=["quick"]
def number(name: str, value: object) -> Fraction:
    """One of your values, which the command line may have passed as text such as "1/3"."""
    try:
        return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise ee.ModelError(f"{name} must be a number; got {value!r}.") from None


def whole_number(name: str, value: object, least: int) -> int:
    exact = number(name, value)
    if exact.denominator != 1 or exact < least:
        raise ee.ModelError(f"{name} must be a whole number, at least {least}; got {value}.")
    return int(exact)


your_chapter = whole_number("chapter", chapter, least=1)
your_size = whole_number("capacity", capacity, least=10)
your_count = whole_number("runs", runs, least=1)
your_seed = whole_number("seed", seed, least=0)
your_end = float(number("t_end", t_end))
if your_chapter > 5:
    raise ee.ModelError(f"chapter must be from 1 to 5; got {chapter}.")
if your_end <= 0:
    raise ee.ModelError(f"t_end must be positive; got {t_end}.")
your_paper = list(models)[your_chapter - 1]


# %% tags=["quick"]
def who_lasted(name: str, size: int, end: float, ends: list[str]) -> Markdown:
    """In how many runs every class lasted, and who died out in the rest."""
    lasted = ends.count("")
    sentences = [
        f"**Every class lasted in {lasted} of {so_many_runs(len(ends))}** of {name}'s model, "
        f"at a capacity of {size:,} and up to $t = {end:g}$."
    ]
    if lasted < len(ends):
        sentences.append(f"The first to die out were {who_went_first(name, ends)}.")
    start = whole(rests[name], sp.Rational(size, K[name]))
    missing = []
    for group, words in groups[name].items():
        if not any(start[state] for state in group.split()):
            missing.append(f"no {words}")
    if missing:
        sentences.append(f"So small a habitat has {in_a_list(missing)} even at the start.")
    return Markdown(" ".join(sentences))


your_ends = losses(your_paper, your_size, your_count, your_end, your_seed)
who_lasted(your_paper, your_size, your_end, your_ends)

# %% [markdown] tags=["quick"]
# The table gives the risk that those runs suggest, with its 95% interval, beside the margin. The
# figure shows one more run at your values.

# %% tags=["quick"]
your_risk = chance(count_losses(your_ends), your_count)
your_row = {
    "paper": your_paper,
    "margin": margin(your_paper, your_size),
    "risk of a loss": your_risk[0],
    "interval": your_risk[1:],
}
Table([your_row], digits=2)

# %% tags=["quick"]
your_axes = plots.panels(height=2.8)
plot_run(your_axes, your_paper, your_size, your_end, your_seed)
your_axes.set_ylim(bottom=0)
plots.shared_legend(your_axes)
show_figure("finite_populations/your-run", your_axes, "One run, started at the equilibrium.")
