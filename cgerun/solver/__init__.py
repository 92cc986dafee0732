"""Find the root of a residual function, with bounds."""
