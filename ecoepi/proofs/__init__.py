"""Counterexamples, Lyapunov functions and other arguments about all solutions."""
