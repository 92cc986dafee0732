"""Nests of inputs: the CES formulas, trees of them, and which input is in which nest."""
