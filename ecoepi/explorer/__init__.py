"""Sliders for a model: the only place that imports ipywidgets."""
