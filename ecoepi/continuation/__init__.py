"""One arclength core, and the curves of solutions that are followed with it."""
