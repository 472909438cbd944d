"""Equilibria: faces, exact algebra, the search, closed forms and stability."""
