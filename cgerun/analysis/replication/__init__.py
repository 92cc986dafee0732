"""Hold the model against its SAM."""
