"""Recursive dynamics: one equilibrium a year."""
