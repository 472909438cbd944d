"""Plots and widgets: the only place that imports matplotlib or ipywidgets."""
