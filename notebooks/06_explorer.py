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
# # The explorer
#
# Choose a model and a preset, then move the sliders. The time series, the phase portrait and the
# table of equilibria follow together. The presets hold each published figure and each
# counterexample of the five notebooks.
#
# The sliders need a running kernel: in JupyterLab, choose *Run → Run All Cells*. Elsewhere you see
# a still picture, of Khalaf's model.

# %% tags=["in-sight"]
import ecoepi as ee

panel = ee.explore()
panel

# %% [markdown]
# *Left: each population over time. Right: the same run in the plane of two of them, with stable
# equilibria filled and unstable ones open.*
#
# ## Things to try
#
# | Model | Do this | And see |
# |---|---|---|
# | `khalaf` | raise `u2` past 0.51, then past 1.2 | the predators die out, and then the prey |
# | `khalaf` | preset *Two coexistence equilibria* | two stable rows: one with predators, one without |
# | `wang` | preset *Counterexample to Theorem 2*; lower `k2` | the cycle grows |
# | `iosr` | tick *Log scale* | how deep the troughs are |
# | `ghasemabadi` | preset *Predation clears the disease*; lower `a` below 0.2 | the disease returns |
# | `hincal` | preset *The second predator wins*; raise `Y(0)` | the other one wins |
#
# To set a value exactly, type it in the box beside its slider and press Enter. It may be zero, a
# fraction such as `1/3`, or a number beyond the ends of the slider. The list of sliders scrolls on
# its own, and the starts and the end time are at its foot. *Reset* returns to the preset.
#
# ## Taking the values away
#
# When the notebook is running, a fold-out under the panel holds the present values as Python and as
# a model file, and can save the file. Both include the end time.
#
# The values are also at hand in code, as `panel.model`. Run the next cell again after moving a
# slider, and it finds the equilibria for the new values.

# %% tags=["in-sight"]
ee.equilibria(panel.model)

# %% [markdown]
# Any model can be explored in the same way: pass `ee.explore` an `ee.Model`, or the path of a model
# file.
