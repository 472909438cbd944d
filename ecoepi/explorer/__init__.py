"""Sliders for a model: the only place that imports ipywidgets.

Start at panel.py. Each move makes a rough run and finds the equilibria, for views/picture.py.
scales.py says which number a place on a slider stands for, export.py writes what the reader takes
away, and page.py has the HTML and CSS.
"""
