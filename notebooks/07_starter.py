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
# # A notebook to copy
#
# This notebook takes a model from its equations to a run, its equilibria, R₀ and a bifurcation
# diagram. It needs only the package `ecoepi`, so copy it to any folder of your own. Edit the first
# cell of code, and then choose *Run All Cells* from the *Run* menu.
#
# ## Write your model
#
# Give the rate of change of each state, a value for each parameter, and a start. Write `*` for a
# product and `^` for a power. Any name will do, `I` and `lambda` included.
#
# In the example, healthy prey $S$ grow logistically and fall ill, and predators $P$ catch only the
# sick prey $I$. If your model has no disease, write `infected = []`.

# %% tags=["in-sight"]
import ecoepi as ee

equations = {
    "S": "r*S*(1 - (S + I)/K) - beta*S*I",
    "I": "beta*S*I - a*I*P/(h + I) - d*I",
    "P": "e*a*I*P/(h + I) - m*P",
}
parameters = {
    "r": 1,  # growth rate of the prey
    "K": 5,  # their carrying capacity
    "beta": 0.25,  # rate of transmission
    "d": 0.4,  # death rate of the sick
    "a": 1,  # greatest catch of one predator
    "h": 0.5,  # density of sick prey at which the catch is half of that
    "e": 0.8,  # predators born for each prey eaten
    "m": 0.4,  # death rate of the predators
}
start = {"S": 1, "I": 0.5, "P": 0.2}

t_end = 200  # how long to run
infected = ["I"]  # every state that carries the infection, such as ["E", "I"]
varied = "beta"  # the parameter of the bifurcation diagram
low, high = 0.05, 1  # its range

# %% [markdown]
# The model shows itself as mathematics. Check that this is what you meant.

# %% tags=["in-sight"]
model = ee.Model(equations, parameters, start)
model

# %% [markdown]
# ## Run it
#
# A run follows the model from its start.

# %% tags=["in-sight"]
run = ee.simulate(model, t_end)
run_axes = run.plot()

# %% [markdown]
# *Each state against time, from the start that is given above.*
#
# A picture can end before the run has made up its mind. `ee.fate` follows it further, and says
# whether it settles, reaches a cycle or is chaotic.

# %% tags=["in-sight"]
ee.fate(model)

# %% [markdown]
# ## Find its equilibria
#
# At an equilibrium nothing changes. It is stable if all its eigenvalues have negative real parts,
# for then a small disturbance dies away. Only equilibria with no negative state are listed.

# %% tags=["in-sight"]
equilibria = ee.equilibria(model)
equilibria

# %% [markdown]
# ## Can the disease invade?
#
# R₀ counts the cases that one case causes in a community without the disease. The disease can invade
# if R₀ exceeds 1. List in `infected` every state that carries the infection, including those that
# are not yet infectious.
#
# A model with no disease has no R₀. With `infected = []` this cell shows nothing, and you may
# delete it.

# %% tags=["in-sight"]
r0 = ee.reproduction_number(model, infected) if infected else None
r0

# %% [markdown]
# ## Vary a parameter
#
# A bifurcation diagram follows the equilibria and the cycles as one parameter changes. The table
# lists the values at which the behaviour of the equilibria changes. At a *branch* point two of them
# cross, as when a population becomes able to invade. At a *fold* two meet and vanish, and at a *Hopf*
# point a cycle is born.
#
# An epidemic with no births and no loss of immunity can come to rest anywhere on a line of equilibria.
# Those are not drawn, so its diagram is empty.

# %% tags=["in-sight"]
diagram = ee.bifurcations(model, varied, (low, high))
diagram

# %% tags=["in-sight"]
diagram_axes = diagram.plot()

# %% [markdown]
# *Each state against the varied parameter. Equilibria are solid where they are stable, and dashed
# where they are not. Any cycle is drawn by its least and its greatest value.*
#
# ## Ask what if
#
# `with_parameters` gives a changed copy of the model, which any of the calls above will take. Here
# is the fate of the run with the varied parameter at the low end of its range.

# %% tags=["in-sight"]
changed = model.with_parameters({varied: low})
ee.fate(changed)

# %% [markdown]
# From here, `ee.explore(model)` gives a slider for each value, and `ee.global_stability(model)` looks
# for a proof that one equilibrium attracts every run. `model.save("mine.toml")` writes a file on which
# the command `ecoepi analyse mine.toml --out report` makes a full report. Each call explains
# itself, as in `help(ee.simulate)`.
