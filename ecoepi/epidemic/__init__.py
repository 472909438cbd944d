"""Reproduction numbers, and telling infections from transfers."""
