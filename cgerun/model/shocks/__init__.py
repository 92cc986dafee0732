"""Changing parameters: the text of a shock, applying it, and going from year to year."""
