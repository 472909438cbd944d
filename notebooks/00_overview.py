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
# one again, rebuild its figures, and put every claim to a computed test. Where a claim is false, we
# give a counterexample and prove what is true instead.
#
# This page is generated from the ledger of those tests.

# %%
import numpy as np
from IPython.display import Markdown

import ecoepi as ee
from ecoepi.compendium import findings
from ecoepi.compendium.claims import VERDICTS
from ecoepi.compendium.figures import show_figure
from ecoepi.views import plots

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
# The papers share a method too: find the equilibria, linearise about each, and look for a Lyapunov
# function. Wang's notebook is the best place to learn it.

# %%
axes = plots.panels(2, 3, height=2.5)
names = ["wang", "iosr", "ghasemabadi", "khalaf", "hincal", "hincal_toxicant"]
for ax, name, end in zip(axes, names, [150, 150, 40, 40, 20, 20], strict=True):
    model = ee.load(name)
    run = ee.simulate(model, np.linspace(0, end, 301))
    for index, state in enumerate(model.states[:4]):
        ax.plot(run.t, run[state], label=state, **plots.line_style(index))
    ax.set(title=name, xlabel="time", ylabel="density")
    ax.legend(fontsize=8, ncols=2, loc="upper right")
    ax.set_ylim(top=1.3 * ax.get_ylim()[1])
caption = (
    "Four populations of each bundled model, at its default values. Hincal's paper has two "
    "models, without and with the toxicant."
)
show_figure("overview/models", axes, caption)

# %% [markdown]
# ## The verdicts
#
# | Verdict | Meaning |
# |---|---|
# | confirmed | It holds as printed: by an identity or a proof, or as a number within the printed digits. |
# | corrected | A formula or a number is off, but the point survives. We give the right form. |
# | refuted | It is false as stated. We give a witness or a proof, and what is true instead. |
# | unproven | The argument fails, but a search found no counterexample. |
# | uncheckable | The text gives too little to test it. |

# %%
ax = plots.panels(height=2.9)
markers = dict(zip(VERDICTS, "oDXs_", strict=True))
for row, paper in enumerate(findings.papers()):
    verdicts = sorted(
        (claim["verdict"] for claim in ledger if claim["paper"] == paper), key=list(VERDICTS).index
    )
    for verdict, (_, colour) in VERDICTS.items():
        places = [place for place, found in enumerate(verdicts, 1) if found == verdict]
        count = sum(claim["verdict"] == verdict for claim in ledger)
        look = {
            "color": colour,
            "markersize": 13,
            "markeredgewidth": 3 if verdict == "uncheckable" else 0,
        }
        ax.plot(places, [row] * len(places), markers[verdict], label=f"{verdict} ({count})", **look)
ax.set_yticks(range(len(findings.papers())), findings.papers())
ax.set(
    xlabel="claims, counted",
    ylabel="paper",
    xticks=[1, 5, 10, 15, 20],
    ylim=(len(findings.papers()) - 0.5, -0.5),
)
plots.shared_legend(ax, 5)
show_figure(
    "overview/verdicts",
    ax,
    f"All {len(ledger)} claims, one mark each. Some were picked because they looked doubtful, "
    "so the shares do not grade the papers.",
)

# %% [markdown]
# ## The main findings
#
# Each link leads to the cells that decide the claim. [The full list](../docs/findings.md) has all
# the others.

# %%
main = [
    "wang-e4-global",
    "iosr-r01",
    "ghasemabadi-hopf",
    "ghasemabadi-persistence",
    "khalaf-e2-value",
    "khalaf-fig2",
]
main += ["khalaf-e2-exists", "khalaf-no-cycles", "hincal-fig2", "hincal-toxicant"]
Markdown(findings.bullets(claim for claim in ledger if claim["id"] in main))

# %% [markdown]
# ## Published and regenerated numbers
#
# Only two of the papers print numerical results. A number agrees if it is within one unit of its
# last printed digit.

# %%
ee.Table(numbers)

# %% [markdown]
# ## Where next
#
# - [The explorer](06_explorer.ipynb) has sliders for every model, with presets for each figure and
#   counterexample.
# - [Your model](07_your_model.ipynb) puts equations of your own through the same analysis.
