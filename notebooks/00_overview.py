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
# # Predators, prey and disease: five papers, reproduced and checked
#
# Ecology asks who eats whom. Epidemiology asks who infects whom. *Eco-epidemiology* asks what
# happens when both go on at once. Can predators rid their prey of a disease, by taking the sick?
# Can a disease in the prey starve the predators? Does infection calm a community down, or set it
# swinging?
#
# Each of the five papers here answers with a small system of differential equations. We derive each
# one again, rebuild its figures, and put each claim that we list to a computed test. Where a claim
# is false, we give a counterexample and establish what is true instead.
#
# If the methods are new to you, begin with the [primer](00_primer.ipynb). Two
# [closing notebooks](#Which-conclusions-survive) ask which of the answers survive a change of assumptions,
# and which hold for whole animals.

# %%
import numpy as np
from IPython.display import Markdown

import ecoepi as ee
from ecoepi.compendium import findings, layout

draw = layout.backstage("overview")
ledger, numbers = findings.gather("ledger"), findings.gather("numbers")
findings.store(ledger, numbers)

# %% [markdown]
# ## The five models
#
# | Notebook | Who falls ill | Recovery | What is special |
# |---|---|---|---|
# | [Wang](01_wang.ipynb) | prey and predators | none | predators may prefer healthy or sick prey |
# | [IOSR](02_iosr.ipynb) | prey and predators | none | Wang's system under other names, with numbers |
# | [Ghasemabadi](03_ghasemabadi.ipynb) | prey and predators | yes | a harmless disease, spread by standard incidence |
# | [Khalaf](04_khalaf.ipynb) | prey and predators | yes | infection also comes from the environment |
# | [Hincal](05_hincal.ipynb) | prey | none | two competing predators, and a toxicant |
#
# The papers share a method too: find the equilibria, linearise about each, and then ask where
# solutions go from far away. The figure shows one run of each model. Its layout, and that of the
# next figure, are in [backstage/overview.py](backstage/overview.py).

# %%
ends = {"wang": 150, "iosr": 40, "ghasemabadi": 40, "khalaf": 40, "hincal": 20}
models = {name: ee.load(name) for name in [*ends, "hincal_toxicant"]}
models["iosr"] = models["iosr"].with_preset("Table 4, from (0.5, 8, 0.5, 1)")
times = {name: np.linspace(0, ends.get(name, 20), 301) for name in models}
draw.models({name: ee.simulate(model, times[name]) for name, model in models.items()})

# %% [markdown]
# ## The main results
#
# Below are the claims on which each paper's abstract or conclusion rests, as the paper states them.
# Each link leads to the cells that decide the claim, and to what is true instead if it fails.
# The table first says what each verdict means.
#
# | Verdict | Meaning |
# |---|---|
# | confirmed | It holds as printed: by an identity or a proof, or as a number within the printed digits. |
# | corrected | A formula or a number is off, but the point survives. We give the right form. |
# | refuted | It is false as stated, on any fair reading. We give a witness or a proof, and what is true instead. |
# | unproven | The argument fails, but a search found no counterexample. |
# | vacuous | It is true only because no parameters meet its hypotheses. We say what holds on its natural reading. |
# | uncheckable | The text gives too little to test it. |

# %%
Markdown(findings.digest(findings.main_results(ledger)))

# %% [markdown]
# ## All the verdicts
#
# A theorem, a step in its proof and a remark after it are judged separately. Theorems and
# readings of our own are counted apart from the papers'.
# [The full list](../docs/findings.md) has every claim with its evidence.

# %%
draw.verdicts(ledger)

# %% [markdown]
# ## Published and regenerated numbers
#
# The table sets the results that the papers print as numbers beside ours. A number agrees if it is
# within one unit of its last printed digit.

# %%
ee.Table(findings.with_titles(numbers))

# %% [markdown]
# ## Which conclusions survive
#
# - [Which assumption decides?](08_three_questions.ipynb) We build one family of models that holds the
#   papers' own (Hincal's with one predator and no toxicant), and turn one dial at a time. For its base model we
#   prove a rule of exclusion: whichever of the predators and the disease can live on the smaller herd excludes the
#   other. With the other rates held fixed, a disease is easier to keep out if the sick recover or are easier to
#   catch, and harder under standard incidence. Refit the transmission to the same sick share, and standard
#   incidence alone changes no answer.
# - [Does it hold for whole animals?](09_finite_populations.ipynb) At one set of values for each paper, four
#   of the models lose no class for good within 200 time units, in nearly all runs with room for a few hundred
#   prey. At the IOSR paper's values most runs lose a class even with room for 90,000, although its
#   equilibrium attracts every positive start.
#
# ## Where next
#
# - For a model of your own, copy [the starter](07_starter.ipynb). It is a short notebook that goes from
#   equations to a run, the equilibria, $R_0$ and a bifurcation diagram.
# - [Your model](07_your_model.ipynb) writes a full report on a model file.
# - [The explorer](06_explorer.ipynb) has sliders for every model, with presets for each figure and
#   counterexample.
