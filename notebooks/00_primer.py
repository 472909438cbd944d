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
# # A primer: caterpillars, a virus and birds
#
# Imagine a wood in which caterpillars multiply until the trees are nearly bare. Then a virus sweeps
# through them, they all but vanish, and the story starts again. In the next valley the same
# caterpillars hold steady, year after year. In a third there is no virus at all. Could the birds be
# the difference?
#
# We shall answer with one small model, and on the way meet every tool that the chapters use. You
# need derivatives, and to know what an eigenvalue is. The computer will do the algebra.
#
# You will also learn to draw a model's results. The layout of three intricate diagrams is kept
# out of the way, in [backstage/primer.py](backstage/primer.py).

# %%
import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from scipy.linalg import expm

import ecoepi as ee
from ecoepi.compendium.figures import show_figure
from ecoepi.compendium.layout import backstage
from ecoepi.views import plots

draw = backstage("primer")  # the layout of the three diagrams

# %% [markdown]
# We count healthy caterpillars $S$, sick ones $I$, the virus on the leaves $W$, and birds $P$.
#
# - Healthy caterpillars breed at the rate $r$, and more slowly as they near the wood's capacity $K$.
# - They fall sick by eating tainted leaves. Twice the caterpillars, or twice the virus, means twice
#   the infections, so the term is a product, $\beta SW$. This rule is called *mass action*.
# - The sick neither feed nor breed, and die at the rate $m$.
# - They shed virus, which decays at the rate $\delta$. We measure $W$ by the number of sick
#   caterpillars that it would take to keep that much on the leaves.
# - Birds catch both kinds alike, at the rate $a$. They breed as they eat, at the rate $c$, and die at
#   the rate $d$.
#
# Each sentence becomes a term. The numbers are made up, to keep the arithmetic pleasant. We give
# `ee.Model` the equations, the values, a start, and some words with which to label our figures. It
# shows the model back to us as mathematics.

# %% tags=["in-sight"]
equations = {
    "S": "r*S*(1 - S/K) - beta*S*W - a*S*P",
    "I": "beta*S*W - m*I - a*I*P",
    "W": "delta*(I - W)",
    "P": "c*(S + I)*P - d*P",
}
values = {"r": 3, "K": 40, "beta": 0.1, "m": 1, "delta": 1, "a": 0.1, "c": 0.02, "d": 0.5}
start = {"S": 20, "I": 10, "W": 10, "P": 5}
notes = ee.Notes(
    descriptions={
        "S": "healthy caterpillars",
        "I": "sick caterpillars",
        "W": "virus on the leaves",
        "P": "birds",
        "K": "capacity of the wood",
    }
)
wood = ee.Model(equations, values, initial=start, notes=notes)
wood

# %%
draw.flows(wood)

# %% [markdown]
# Before any theory, let us run it. Here are the three valleys. The first has rich foliage, $K = 80$,
# and no birds. The second has our values. In the third, the birds live a little longer: $d = 0.4$.

# %% tags=["in-sight"]
valleys = [wood.with_values({"K": 80, "P": 0}), wood, wood.with_parameters(d=0.4)]
times = np.linspace(0, 40, 401)
valley_runs = [ee.simulate(valley, times) for valley in valleys]

# %% [markdown]
# A run can draw itself. Type `valley_runs[0].plot()` into a new cell, and you have a picture of the
# first valley, with its labels and legend.
#
# To set the valleys side by side, we ask `plots.panels` for one row of three empty Matplotlib axes,
# and give one to each run. `show_figure` takes a name, the axes and a caption, and shows the figure.
# When the compendium is rebuilt, it also saves the picture and its numbers under that name.

# %% tags=["in-sight"]
# The birds take the predators' colour of every chapter, and the virus one of its own.
looks = {"P": plots.line_style(2), "W": plots.line_style(4)}
titles = [
    "No birds, K = 80: outbreaks",
    "Our values: all settle",
    "d = 0.4: the virus is lost",
]

valley_axes = plots.panels(1, 3, height=2.9, sharey=True)
for panel, valley_run, title in zip(valley_axes, valley_runs, titles, strict=True):
    valley_run.plot(panel, looks=looks)
    panel.set_title(title)
plots.shared_legend(valley_axes)
show_figure(
    "primer/valleys",
    valley_axes,
    "Three valleys, which obey the same four equations.",
)

# %% [markdown]
# One set of equations has three quite different fates. A simulation shows *what* happens, for one
# set of numbers and one start. The rest of this page is about *why*, and about all the runs that we
# shall never have time to make.
#
# ## Equilibria
#
# An **equilibrium** is a state in which nothing changes: births balance deaths, and every rate is
# zero. To find them all, factor the rates. The birds' rate is $P\,[c(S + I) - d]$, so either there
# are no birds, or there are exactly $d/c$ caterpillars. Going through such choices, one for each
# population, gives a short list of five possible communities. Four of them lack somebody, and are
# called the **boundary** equilibria. A formula describes a real community only if no population in
# it is negative, and the last column says when that is so.

# %%
forms = ee.closed_form_equilibria(wood, budget=600)  # the seconds that it may take, at most
ee.Table(forms.table().rows[:4])  # The smallest communities come first.

# %% [markdown]
# The fifth has everybody, and is called the **interior**, or coexistence, equilibrium. It is
# feasible when all of these formulas are positive.

# %%
[interior] = forms.having("S", "I", "W", "P")
ee.Table.of(interior.state)

# %% [markdown]
# Look back at the caterpillars who live with birds and no virus: $S = d/c$. Their number is set by
# the *birds'* parameters alone. Plant more trees, and you get more birds!
#
# With our values, all five exist.

# %%
ee.equilibria(wood)

# %% [markdown]
# Yet the second valley chose just one of them. The table calls that one *stable*. What does that
# mean, and how does the table know?
#
# ## Linearisation
#
# A pencil on its point is at equilibrium too. To tell it from a marble in a bowl, give it a nudge.
# An equilibrium is **locally stable** if every small enough nudge stays small and dies away. (The
# full name is *locally asymptotically stable*.)
#
# Write the model as $\dot x = f(x)$, and let $u = x - x^*$ be a nudge from the equilibrium $x^*$.
# Close up, a smooth function looks like its tangent, so
#
# $$\dot u \approx Ju, \qquad J_{ij} = \frac{\partial f_i}{\partial x_j}(x^*).$$
#
# The matrix $J$ is the **Jacobian**. Its entry in row $i$ and column $j$ says how a few more of
# population $j$ change the growth of population $i$. Here is ours, in the order $S$, $I$, $W$, $P$.

# %%
S, I, W, P = wood.system.states
r, K, beta, m, delta, a, c, d = wood.system.parameters
wood.jacobian

# %% [markdown]
# Along an eigenvector of $J$, a nudge is multiplied by $e^{\lambda t}$. The real part of the
# eigenvalue $\lambda$ is a rate of growth, and its imaginary part a rate of turning. So:
#
# - If **all** the real parts are negative, the equilibrium is stable.
# - If **any** is positive, it is unstable. If others are negative, it is also called a *saddle*.
# - If the largest real part is zero, the tangent cannot decide.
#
# Zeros in $J$ save work. If all the entries on one side of the diagonal are zero, the matrix is
# *triangular*, and its eigenvalues are the diagonal entries. Likewise if it is triangular in blocks:
# they are those of the blocks on the diagonal. That happens on the boundary. Put $P = 0$ above, and
# the last row keeps only $c(S + I) - d$, which is therefore an eigenvalue.
#
# The other three belong to a wood without birds. Let us find its equilibrium with the virus.

# %% tags=["in-sight"]
no_birds = {name: wood.parse(equations[name]).subs(P, 0) for name in ("S", "I", "W")}
kept = {name: values[name] for name in ("r", "K", "beta", "m", "delta")}
birdless = ee.Model(no_birds, kept, initial={"S": 20, "I": 10, "W": 10}, notes=notes)
[rest] = ee.equilibria(birdless).having("S", "I", "W")
rest

# %% [markdown]
# All three real parts are negative, and two eigenvalues are complex. So we expect a nudge to ring
# like a bell, and fade. How good is the tangent's forecast, $u(t) = e^{Jt}u(0)$? We add 1 healthy
# caterpillar, and then 30.
#
# The forecast is a curve of our own, so we draw it with Matplotlib's `ax.plot(x, y)`. For the model's
# curve, `run.t` holds the times of a run, and `run["S"]` the healthy caterpillars at those times.

# %% tags=["in-sight"]
tangent = np.array(birdless.substitute(birdless.jacobian, rest.exact), dtype=float)


def draw_nudge(ax: Axes, extra: int) -> None:
    """The healthy caterpillars after `extra` are added, and the tangent's forecast."""
    run = ee.simulate(birdless.with_initial(rest.exact, S=rest.exact["S"] + extra), times)
    nudges = np.array([expm(tangent * t) @ [extra, 0, 0] for t in times])
    forecast = rest.state["S"] + nudges[:, 0]
    ax.plot(run.t, run["S"], label="the model", **plots.line_style(0))
    ax.plot(times, forecast, label="the tangent's forecast", **plots.line_style(1))
    ax.set(xlabel="time", ylabel="S: healthy caterpillars", title=f"A nudge of {extra}")


nudge_axes = plots.panels(1, 2, height=2.7)
draw_nudge(nudge_axes[0], 1)
draw_nudge(nudge_axes[1], 30)
plots.shared_legend(nudge_axes)
show_figure(
    "primer/nudges",
    nudge_axes,
    "A small and a large nudge to the wood without birds. Note the different scales.",
)

# %% [markdown]
# The tangent is excellent for the small nudge, and poor for the large one, where it even forecasts a
# negative number of caterpillars. Linearisation is *local*.
#
# **Routh and Hurwitz.** Eigenvalues are fine for numbers. But we want a condition on $r$, $K$ and
# the rest, and the roots of a cubic in five symbols would fill the page. Happily we need only their
# signs, and those can be read from the characteristic polynomial,
# $\det(\lambda - J) = \lambda^n + a_1\lambda^{n-1} + \dots + a_n$.
#
# | States | All real parts are negative exactly when |
# |---|---|
# | 2 | $a_1, a_2 > 0$; that is, the trace of $J$ is negative and its determinant positive |
# | 3 | $a_1, a_3 > 0$ and $D_2 = a_1a_2 - a_3 > 0$ |
# | 4 | $a_1, a_2, a_4 > 0$ and $D_3 = a_1a_2a_3 - a_3^2 - a_1^2a_4 > 0$ |
#
# The wood without birds has three states. Here are its three conditions, at the equilibrium with
# the virus.

# %%
[endemic] = forms.having("S", "I", "W")
hurwitz = ee.routh_hurwitz(birdless.jacobian.subs(endemic.substitution))
conditions = {name: ee.tidy(formula) for name, formula in hurwitz.conditions.items()}
ee.Table({"name": name, "must be positive": formula} for name, formula in conditions.items())

# %% [markdown]
# The first condition always holds. So does $a_3 > 0$ wherever this equilibrium exists, since both
# need $\beta K > m$. That leaves $D_2$, which has terms of both signs. Keep it in mind: it will
# explain the first valley.
#
# ## The reproduction number
#
# Now for the third valley, where the virus died out. Put one sick caterpillar into a healthy wood.
# How many others will catch the disease from it? That number is $R_0$, the **basic reproduction
# number**. Above 1, each generation of cases is larger than the last. Below 1, the outbreak fizzles.
#
# We can count by following the story. The patient lives for a time $1/(m + aP)$, until the disease
# or a bird gets it. All that while it sheds virus at the rate $\delta$. Each unit of virus lasts for
# a time $1/\delta$, and infects at the rate $\beta S$. Multiplying,
#
# $$R_0 = \frac{1}{m + aP}\cdot\delta\cdot\frac{1}{\delta}\cdot\beta S = \frac{\beta S}{m + aP},$$
#
# where $S$ and $P$ are those of the healthy wood: the equilibrium with birds and no virus, which
# exists when $cK > d$.
#
# **The next-generation matrix** does this counting when the story is too tangled to follow. Take the
# block of the Jacobian for the infected classes, $I$ and $W$, and split it as $F - V$. In $F$ go the
# new infections, and in $V$ all else: deaths, decay, and moves from one infected class to another.

# %%
F = sp.Matrix([beta * S * W, 0]).jacobian([I, W])
V = F - wood.jacobian[1:3, 1:3]
ee.Table([{"F": F, "V": V, "next generation": sp.simplify(F * V.inv())}])

# %% [markdown]
# Entry $(i, j)$ of $V^{-1}$ is the time that a case starting in class $j$ can expect to spend in
# class $i$, counting what it sheds. So $FV^{-1}$ turns one generation of cases into the next, and
# $R_0$ is its largest eigenvalue. This matrix is triangular, and there on its diagonal is our count.
#
# The package makes the split for us, and puts in the healthy wood's $S$ and $P$.

# %% tags=["in-sight"]
R0 = ee.reproduction_number(wood, infected=["I", "W"])
R0

# %% [markdown]
# Without birds, $S = K$ and $P = 0$, so $R_0$ would be $\beta K/m = 4$. The birds help twice: they
# leave fewer caterpillars to infect, and they cut the patients' lives short. In the second valley
# that is not quite enough. How long must the birds live to finish the job?


# %%
def as_function_of(free: sp.Symbol, formula: sp.Expr, case: ee.Model) -> sp.Expr:
    """`formula` with the values of `case` put in for every parameter except `free`."""
    others = [symbol for symbol in case.system.parameters if symbol != free]
    return formula.subs({symbol: case.substitute(symbol) for symbol in others})


# %%
[cure] = sp.solve(as_function_of(d, R0.expression, wood) - 1, d)
third = valleys[2].substitute(R0.expression)
ee.Table([{"R0 = 1 at d": float(cure), "R0 in the third valley": float(third)}], digits=3)

# %% [markdown]
# As $d$ falls through 0.457, the interior equilibrium loses its last sick caterpillar, meets
# the healthy one, and hands its stability over. A change of behaviour at a threshold is a
# **bifurcation**. This kind, where two equilibria cross, is *transcritical*, or a *branch point*. In
# the chapters you will also meet the *fold*, where two equilibria meet and both vanish.
#
# ## Hopf points and cycles
#
# Back to the first valley, with its outbreaks. It had no birds and a large $K$. What does $K$ do to
# the doubtful condition, $D_2 > 0$? With our values for the other parameters, $D_2$ is:

# %%
sp.factor(as_function_of(K, conditions["D2"], wood))

# %% [markdown]
# It changes sign at $K = 60$. There $a_3 = a_1a_2$, and the cubic factors as
# $(\lambda + a_1)(\lambda^2 + a_2)$. Two eigenvalues are $\pm i\omega$, with $\omega = \sqrt{a_2}$:
# the bell rings, and no longer fades. A place where a complex pair crosses the imaginary axis is a
# **Hopf point**. With four states, it is $D_3$ that changes sign there.
#
# The cause is delay. Virus shed in a crowded season is still on the leaves after the crowd has gone,
# so the crash overshoots, and then so does the recovery.
#
# Past the Hopf point, small swings grow. Do they stop? The tangent cannot say, so we need the next
# term. In suitable coordinates, the size $\rho$ of a swing obeys
#
# $$\dot\rho \approx \mu\rho + \omega\ell_1\rho^3,$$
#
# where $\mu$ is the real part of the pair, and $\ell_1$ is the **first Lyapunov coefficient**. A
# swing keeps its size if $\rho^2 = -\mu/(\omega\ell_1)$. That is a **limit cycle**: a closed orbit,
# which the populations go round for ever. The sign of $\ell_1$ says on which side it lies.

# %%
draw.two_onsets()

# %% [markdown]
# A *supercritical* onset is gentle, and can be undone by turning the parameter back. A
# *subcritical* one is a cliff: beyond it there is no small cycle to catch the populations. Which is
# ours? The package follows each equilibrium as $K$ changes in small steps, which is called
# **continuation**, and reports what it meets.

# %% tags=["in-sight"]
diagram = ee.bifurcations(birdless, "K", (5, 100), seeds=2)
diagram

# %% [markdown]
# It finds the virus arriving at $K = 10$, where $\beta K/m = 1$, and our Hopf point at $K = 60$. The
# coefficient is negative, so the outbreaks begin gently. The package follows the cycle too. Like a
# run, the result has a `plot` method, and here we ask it for the sick caterpillars alone.

# %% tags=["in-sight"]
show_figure(
    "primer/outbreaks",
    diagram.plot(state="I", names=False),
    "A bifurcation diagram of the wood without birds. Each vertical slice shows what "
    "the sick caterpillars can do in the long run; a cycle is drawn by its least and "
    "greatest value.",
)

# %% [markdown]
# The theory makes two predictions that we can test. The newborn cycle should have the period
# $2\pi/\omega$, here $2\pi$. And its size should grow like a square root: four times as far past the
# threshold, twice as large.

# %%
cycles = {size: diagram.orbits[0].at(size)[0] for size in (60.25, 61, 64)}
cycle_rows = [
    {"K": size, "period": cycle.period, "swing of S": cycle.high["S"] - cycle.low["S"]}
    for size, cycle in cycles.items()
]
ee.Table(cycle_rows, digits=4)

# %% [markdown]
# Both come true, and best close to the threshold.
#
# Cycles have a stability test of their own. Over one lap, a small nudge is multiplied by a matrix,
# whose eigenvalues are the **Floquet multipliers**. One of them is 1, for a nudge along the orbit.
# The cycle is stable if all the others are smaller than 1 in size.
#
# ## Lyapunov functions
#
# $R_0 < 1$ tells us that a *few* cases die out in the third valley. Might a great epidemic last? An
# equilibrium that is stable, and attracts every start with all populations positive, is **globally
# stable**. No number of simulations can prove that.
#
# Think of the marble again. We know that it ends at the bottom without solving for its path, because
# friction always lowers its energy. A **Lyapunov function** is an energy for populations: it is
# least at the equilibrium, and never rises along a solution. Finding one is an art, but there is a
# good first guess, which goes back to Volterra. For each population that is present, take
#
# $$h(x) = x - x^* - x^*\ln(x/x^*).$$
#
# This is a bowl with its bottom at $x^*$, and walls that rise without end towards both $0$ and
# $\infty$. For each population that should vanish, take $x$ itself. Then add them up, with weights
# chosen to cancel the terms of doubtful sign. One bird costs $a/c$ caterpillars, so that is its
# weight. The virus gets the weight that cancels $I$. With stars for the values in the healthy wood,
#
# $$L = h(S) + \frac{a}{c}\,h(P) + I + \frac{m + aP^*}{\delta}\,W.$$

# %%
S_star, P_star = sp.symbols("S^* P^*", positive=True)
bowl_S = S - S_star - S_star * sp.log(S / S_star)
bowl_P = P - P_star - P_star * sp.log(P / P_star)
L = bowl_S + a / c * bowl_P + I + (m + a * P_star) / delta * W

# %% [markdown]
# The chain rule gives $\dot L = \nabla L\cdot f$, with no need to know the solution. We claim that
# it all boils down to
#
# $$\dot L = -\frac{r}{K}(S - S^*)^2 - (m + aP^*)(1 - R_0)\,W.$$

# %%
[healthy] = forms.having("S", "P")
stars = {S_star: healthy.state["S"], P_star: healthy.state["P"]}
claimed = -r / K * (S - S_star) ** 2 - (m + a * P_star) * (1 - R0.expression) * W
same = ee.compare(claimed.subs(stars), wood.rate_of(L).subs(stars))
ee.Check.symbolic("The two sides are equal, for all values of the parameters.", same)

# %% [markdown]
# So if $R_0 \le 1$, then $L$ never rises. Watch it, in an epidemic that starts with more sick
# caterpillars than healthy ones. To draw a formula along a run, we turn it into a numerical function
# with `sp.lambdify`, and give that the run's four populations. In the code, `stars` holds the
# formulas for $S^*$ and $P^*$.

# %% tags=["in-sight"]
epidemic = valleys[2].with_initial(S=10, I=30, W=30, P=2)
epidemic_run = ee.simulate(epidemic, times)
energy = sp.lambdify([S, I, W, P], epidemic.substitute(L.subs(stars)))

left, right = plots.panels(1, 2, height=2.8)
epidemic_run.plot(left, looks=looks)
left.set_title("The populations rise and fall")
right.plot(times, energy(*epidemic_run.values), color="black", label="$L$")
right.set(xlabel="time", ylabel="Lyapunov function, L", yscale="log", title="L only falls")
plots.shared_legend([left, right], columns=5)
show_figure(
    "primer/descent",
    [left, right],
    "A great epidemic in the third valley, where R0 is below 1.",
)

# %% [markdown]
# One gap remains. $\dot L$ is zero whenever $S = S^*$ and $W = 0$, whatever the birds are doing.
# Could the marble stall on such a ledge? **LaSalle's principle** says that a bounded solution
# approaches those solutions that can *stay* where $\dot L = 0$ for all time. Ours are bounded, and
# $S$ and $P$ keep clear of zero, since $L$ cannot rise. So let $R_0 < 1$, and ask who can stay.
#
# 1. To keep $W = 0$ we need $\dot W = \delta I = 0$, so $I = 0$.
# 2. To keep $S = S^*$ we need $r(1 - S^*/K) - aP = 0$, so $P = P^*$.
#
# Only the equilibrium can. We have a theorem, for all positive values of the parameters: *if birds
# can live in the healthy wood, $cK > d$, and $R_0 < 1$ there, then that wood is globally stable.* In it a
# single pair of birds will end any epidemic, however large.
#
# That answers our opening question. What if the second valley's birds flew over to the first?

# %%
visited = valleys[0].substitute(R0.expression)
ee.Table([{"R0 in the first valley, with birds": float(visited)}], digits=3)

# %% [markdown]
# It is below 1, so the outbreaks would end for good. Richer foliage feeds more birds, and they do
# there what they could not do at home.
#
# We were lucky that $\dot L$ came out so simply. Often it has cross terms, as in
# $-(Au^2 + Buv + Cv^2)$, where $u$ and $v$ are distances from the equilibrium. That is *negative
# definite*, or negative unless $u = v = 0$, just when $A > 0$ and $B^2 < 4AC$. And if a guess fails
# to be a Lyapunov function, that shows nothing about the equilibrium; another guess may work.
#
# ## Invasion
#
# $R_0$ asked whether a rare virus can grow. We can ask that of anybody. A newcomer is too rare to
# disturb the residents, so it grows or declines exponentially, at its **invasion rate**. For the
# birds that is $\dot P/P = c(S + I) - d$, at the residents' values. For the virus it is the largest
# eigenvalue of $F - V$, which is positive just when $R_0 > 1$.
#
# Both are eigenvalues of the newcomer's own block of the Jacobian. Let us work them out for each
# community on the boundary of the second valley.


# %%
def invasion_rate(newcomer: tuple[str, ...], community: ee.Equilibrium) -> float:
    """The largest real part among the eigenvalues of the newcomer's block."""
    rows = [wood.states.index(name) for name in newcomer]
    block = wood.substitute(wood.jacobian[rows, rows], community.exact)
    return np.linalg.eigvals(np.array(block, dtype=float)).real.max()


# %%
groups = [("S",), ("I", "W"), ("P",)]
chances = {}
for residents in ee.equilibria(wood):
    missing = [group for group in groups if group[0] not in residents.present]
    if missing:
        chances[residents.present] = {group: invasion_rate(group, residents) for group in missing}

# %% [markdown]
# Wherever a newcomer's rate is positive, we draw an arrow to the community that it makes by joining.
# In this valley no newcomer drives a resident out.

# %%
arrows = []
for before, newcomers in chances.items():
    for arrival, rate in newcomers.items():
        after = tuple(name for name in wood.states if name in before + arrival)
        if rate > 0 and after in chances:  # The drawing adds the arrows to full coexistence.
            arrows.append((before, after))
draw.invasions(wood, chances, arrows)

# %% [markdown]
# This is the **invasion graph**. It shows how the wood can be settled: first the caterpillars, then
# birds and virus in either order. Every incomplete community can be invaded, and no path of arrows
# leads round in a loop. Nor can any population grow without bound. If the boundary holds no other
# community, it follows that whoever becomes rare bounces back. That is **persistence**: from a
# positive start, all populations end above some positive floor, whether or not they settle.
#
# Loops matter because a newcomer may drive a resident out. If communities replace each other in a
# ring, as in rock, paper, scissors, each population may sink lower every time round.
#
# We said "if the boundary holds no other community" because residents might be cycling, and we have
# listed only equilibria. The chapters use `ee.persistence`, which draws this graph, searches for
# cycles too, and tries for a proof.
#
# Cycles do matter. Among cycling residents, a newcomer meets feast and famine in turn, and the
# birds' invasion rate is the *average* of $c(S + I) - d$ over a lap. Can some short-lived birds,
# with $d = 0.75$, settle in the first valley?

# %%
first = valleys[0].with_parameters(d=0.75)
[balance] = ee.equilibria(first).having("S", "I", "W")
outbreak = ee.periodic_orbit(first)
bird_rates = {
    "at the equilibrium": balance.value("c*(S + I) - d"),
    "over the cycle": outbreak.invasion_rates["P"],
}
ee.Table([bird_rates], "The invasion rate of these birds.", digits=2)

# %% [markdown]
# The equilibrium says no, and the cycle says yes. The cycle is right, for that is where the
# caterpillars are. Always test a newcomer against what the residents really do.
#
# You now have all the tools. [Wang's chapter](01_wang.ipynb) is a good place to use them, and
# [a later chapter](08_three_questions.ipynb) asks which of the papers' assumptions matter.
#
# ## Exercises
#
# **1. A matter of timing.** A larger $\delta$ means a virus that is shed faster and decays faster: the
# same dose, delivered sooner. No equilibrium depends on $\delta$. Can a change in it
# stop the outbreaks of the first valley, where $K = 80$, all the same?
#
# *Solution.* Find where $D_2$ is positive. A short enough delay makes the equilibrium stable. So
# does a very long one, because virus that lingers for many generations smooths the outbreaks away.
# These are the values of $\delta$ that do it:

# %%
D2_by_delta = as_function_of(delta, conditions["D2"], valleys[0])
sp.solveset(D2_by_delta > 0, delta, sp.Interval.open(0, sp.oo)).evalf(3)

# %% [markdown]
# **2. Easy prey.** Suppose that birds catch sick caterpillars $q$ times as easily as healthy ones.
# Write down the new $R_0$ by following the story. How large must $q$ be to keep the virus out of the
# second valley?
#
# *Solution.* Only the patient's life changes, so $R_0 = \beta S/(m + qaP)$. With $S = 25$ and
# $aP = 9/8$, that is below 1 for $q > 4/3$. The next-generation matrix agrees.

# %%
changed = {"I": "beta*S*W - m*I - q*a*I*P", "P": "c*(S + q*I)*P - d*P"}
choosy = ee.Model(equations | changed, values | {"q": "4/3"})
ee.Table([{"R0 at q = 4/3": ee.reproduction_number(choosy, infected=["I", "W"]).value}])

# %% [markdown]
# **3. The virus strikes back.** Can a more catching virus starve the birds out of the second valley?
# Find the $\beta$ at which they can no longer invade.
#
# *Solution.* Put the birdless equilibrium into the birds' invasion rate, and solve. Just past the
# root that has $\beta K > m$, there are too few caterpillars to live on. But remember the cycle: the
# test is a fair one only if the residents can rest at their equilibrium, so we look at $D_2$ too.
# It is positive, so they can.

# %%
bird_invasion = (c * (S + I) - d).subs(endemic.substitution)
starving_beta = max(sp.solve(as_function_of(beta, bird_invasion, wood), beta))
D2_there = as_function_of(beta, conditions["D2"], wood).subs(beta, starving_beta)
ee.Table([{"beta": float(starving_beta), "D2 there": float(D2_there)}], digits=3)
