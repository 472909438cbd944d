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

# %% [markdown] tags=["tutorial"]
# # Your model
#
# To begin work on equations of your own, copy [the starter](07_starter.ipynb), which is much shorter.
#
# This notebook puts one model through every analysis of the compendium. It is the source of the
# report that the command line writes on a model file:
#
# ```
# ecoepi analyse my_model.toml --out report --infected I --vary beta 0.1 3
# ```
#
# If an analysis does not apply to the model, its part says why, and the others still run.

# %%
import numpy as np
from IPython.display import display

import ecoepi as ee
from ecoepi.compendium.figures import show_figure
from ecoepi.compendium.report import (
    answer,
    equilibria_in_words,
    moving_states,
    part,
    read_range,
    settings_in,
)
from ecoepi.formats import toml
from ecoepi.views import plots

# %% [markdown] tags=["tutorial"]
# The next cell holds what that command fills in. Set `model_file` to a `.toml`, SBML or XPPAUT
# file, or leave it empty for the example.

# %% tags=["parameters"]
model_file = ""
infected = []  # names of the infected states, for R0, such as ["E", "I"]
at = {}  # the disease-free state at which to take R0, if not the usual one
new_infections = {}  # the rate of new cases in each infected state, if not the usual split
vary = []  # a parameter and its range, for a bifurcation diagram, such as ["beta", 0.1, 3]
also_vary = []  # a second parameter with its range, for a map
period = None  # of the seasons, if the model has any
budget = 30  # seconds for each attempt at a proof

# %% [markdown] tags=["tutorial"]
# ## Write it down
#
# A model file has the equations, a value for each parameter, and a start. Any name will do, `I` and
# `lambda` included. In this example, prey $S$ grow logistically and fall ill, and predators $P$
# catch only the sick, at a rate that saturates. The file also claims a formula for R₀, which is wrong
# on purpose. The [primer](00_primer.ipynb) explains each analysis that follows.
#
# You may replace the whole of this text by a model of yours. Unless you have set them above, the
# infected states are those of the text's claim about R₀, and the parameters to vary are the first
# two of its `ranges`.

# %% tags=["tutorial", "in-sight"]
example = """
title = "Predators that catch only sick prey"
t_end = 200
parameters = { r = 1, K = 5, beta = 0.25, a = 1, h = 0.5, d = 0.4, e = 0.8, m = 0.4 }
initial = { S = 1, I = 0.5, P = 0.2 }
ranges = { beta = [0.05, 1], m = [0.1, 0.7] }

[equations]
S = "r*S*(1 - (S + I)/K) - beta*S*I"
I = "beta*S*I - a*I*P/(h + I) - d*I"
P = "e*a*I*P/(h + I) - m*P"

[[claims]]
where = "a first guess"
r0 = "beta*K/(d + m)"
infected = ["I"]
"""

# %% [markdown]
# ## The model

# %% tags=["model"]
model = ee.load(model_file) if model_file else toml.loads(example)
infected_states, first_range, second_range = ([], [], []) if model_file else settings_in(model)
if infected:
    infected_states = infected
if vary or also_vary:
    first_range, second_range = vary, also_vary

notes = model.notes
about = {"source": notes.citation, "about": notes.description, **notes.descriptions}
display(model)
if any(about.values()):
    display(ee.Table({"name": name, "meaning": text} for name, text in about.items() if text))

# %% [markdown]
# ## Non-negative solutions
#
# Populations stay non-negative exactly when no rate is negative at a point where its own population is zero and no other
# is negative.

# %%
with part():
    signs = ee.stays_non_negative(model)
    if signs:
        display(signs)
    else:
        answer("Populations can turn negative", signs.detail, signs)

# %% [markdown]
# ## Equilibria
#
# These are the states with no negative part at which nothing changes. One is stable if all its
# eigenvalues have negative real parts, unstable if one has a positive real part, and otherwise
# marginal.

# %%
found = ()
with part():
    found = ee.equilibria(model)
    answer("Equilibria", equilibria_in_words(found), found)

# %% [markdown]
# ## Time series

# %%
with part():
    run = ee.simulate(model, np.linspace(0, float(model.notes.t_end or 100), 3001))
    show_figure("analysis/time-series", run.plot(), "Each state over time, from the model's start.")
    plane = moving_states(run)[:2]
    if len(plane) == 2:
        show_figure(
            "analysis/phase-portrait",
            plots.phase_portrait(run, *plane, equilibria=found),
            f"The same run in the plane of {plane[0]} and {plane[1]}.",
        )

# %% [markdown]
# ## The long run
#
# Does the run from the model's start settle, cycle, or wander chaotically?

# %%
with part():
    fate = ee.fate(model, period=period)
    answer("The long run", fate, fate.orbit)

# %% [markdown]
# ## Reproduction number
#
# R₀ counts the cases that one case causes in a community without the disease. The disease can
# invade if it exceeds 1.

# %%
with part():
    if not infected_states:
        raise ee.ModelError("No infected states were named. Name them in the parameter infected.")
    choices = {"at": at or None, "new_infections": new_infections or None, "period": period}
    r0 = ee.reproduction_number(model, infected_states, **choices)
    answer("Reproduction number", " ".join([f"R₀ = {r0.value:.4g}.", *r0.notes]), r0)
    if r0.value and any(r0.sensitivities.values()):
        show_figure(
            "analysis/sensitivities",
            r0.plot(),
            "The change in R0, in per cent, when one parameter grows by one per cent.",
        )

# %% [markdown]
# ## Global stability
#
# Does one equilibrium attract every run that starts with all populations positive? The answer is a
# proof, or a rival with a start that leads to it, or else *not decided*.

# %%
with part():
    attraction = ee.global_stability(model, budget=budget)
    answer(
        "Global stability", f"{attraction.verdict.capitalize()}. {attraction.detail}", attraction
    )

# %% [markdown]
# ## Persistence
#
# Does every population recover whenever it becomes rare? That depends on whether it can invade the
# communities which form without it. Where there are any, a table gives the rates at which it would.

# %%
with part():
    lasting = ee.persistence(model, budget=budget)
    lasting_in_words = f"{lasting.verdict.capitalize()}. {lasting.detail}"
    if model_file:  # A report has the whole proof.
        answer("Persistence", lasting_in_words, lasting)
    else:
        answer("Persistence", lasting_in_words)
        if lasting.communities:
            display(lasting.table())
    if lasting.communities:
        show_figure(
            "analysis/invasions",
            lasting.plot(),
            f"Persistence is {lasting.verdict}. Each box is a community, and any arrow is an "
            "invasion that can succeed.",
        )

# %% [markdown]
# ## Bifurcations
#
# As one parameter varies, equilibria appear in pairs at a *fold*, cross and trade stability at a
# *branch point*, and give birth to cycles at a *Hopf point*. Cycles can in turn fold, double their
# period, or be invaded.

# %%
with part():
    if not first_range:
        raise ee.ModelError(
            "No parameter was chosen. Put its name and range in the parameter vary."
        )
    diagram = ee.bifurcations(model, *read_range(first_range), period=period)
    points = [*diagram.points, *diagram.orbit_points]
    listed = "; ".join(f"{p.kind} at {diagram.parameter} = {p.value:.5g}" for p in points)
    finding = f"Found: {listed}." if points else "None was found in this range."
    answer(
        "Bifurcations",
        finding if diagram.complete else " ".join([finding, *diagram.notes]),
        diagram,
    )
    if period is None and (diagram.orbits or diagram.orbit_notes):  # With seasons, that was all.
        display(diagram.orbit_table())
    if diagram.branches or diagram.orbits:
        show_figure(
            "analysis/bifurcations",
            diagram.plot(),
            f"Equilibria and cycles against {diagram.parameter}, with their stability.",
        )

# %% [markdown]
# ## A map of two parameters
#
# With two parameters, those points trace out curves, which divide the plane into regions.

# %%
with part():
    if not second_range:
        raise ee.ModelError(
            "A map needs a second parameter. Put its name and range in the parameter also_vary."
        )
    if not first_range:
        raise ee.ModelError("A map needs two parameters, so set vary as well as also_vary.")
    curves = ee.bifurcation_curves(model, dict([read_range(first_range), read_range(second_range)]))
    display(curves)
    if curves.curves:
        show_figure(
            "analysis/map",
            curves.plot(),
            "The curves of bifurcations. Each region is coloured by what is stable there.",
        )

# %% [markdown]
# ## Claims
#
# Each claim that the model file lists gets a verdict. For a mismatch, the likely causes are tried:
# components in another order, or a slip in one parameter.

# %% tags=["claims"]
with part():
    if not model.notes.claims:
        raise ee.ModelError("The model file lists no [[claims]].")
    verdicts = ee.check_claims(model)
    outcomes = "; ".join(f"{c.where or c.id}: {c.verdict}" for c in verdicts)
    answer("Claims", f"{outcomes}.", verdicts[0])
    display(*verdicts[1:])

# %% [markdown] tags=["tutorial"]
# ## A worked example: refereeing a manuscript
#
# Khalaf, Majeed and Naji report that their system settles at $(0.41, 0.4, 0.18, 0.06)$, and that
# with less infection the predators die out. An author or a referee could have added these lines to
# the model file.

# %% tags=["tutorial", "in-sight"]
claims = """
[[claims]]
where = "Section 6"
equilibrium = { x = 0.41, y = 0.4, z = 0.18, w = 0.06 }
stable = true

[[claims]]
where = "Figure 2"
parameters = { u2 = 0.001, u7 = 0.001 }
start = { x = 0.5, y = 0.4, z = 0.8, w = 0.9 }
tends_to = { x = 0.79, y = 0.2, z = 0, w = 0 }
"""
manuscript = toml.loads(toml.dumps(ee.load("khalaf")) + claims)
display(*ee.check_claims(manuscript))

# %% [markdown] tags=["tutorial"]
# Both are caught, and so is the cause: the numbers are right, but in another order. For Figure 2
# that reverses the biology, since the 0.79 belongs to the predators.
# [Khalaf's notebook](04_khalaf.ipynb) has the whole story.
#
# The other common slip is in the table of parameters. Suppose that a manuscript had the equilibrium
# right, but printed $u_{10} = 0.01$ for $0.1$.

# %% tags=["tutorial", "in-sight"]
claim = """
[[claims]]
equilibrium = { x = 0.408, y = 0.068, z = 0.406, w = 0.187 }
"""
misprinted = toml.loads(toml.dumps(ee.load("khalaf").with_parameters(u10=0.01)) + claim)
ee.check_claims(misprinted)[0]

# %% [markdown] tags=["tutorial"]
# ## Going further
#
# `ee.sweep` maps outcomes over two parameters, and `model.save("model.xml")` exports SBML.
# [The Python interface](../docs/python.md) lists the rest. And every model gets its sliders. They
# need a running notebook, and elsewhere you see a still picture.

# %% tags=["tutorial", "in-sight"]
ee.explore(model)
