"""The two linear models."""
