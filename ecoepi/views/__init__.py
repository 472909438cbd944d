"""Drawing, from plain arrays: the only place that imports matplotlib."""
