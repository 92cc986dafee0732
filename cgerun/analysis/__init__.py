"""Replication, shocks, scenarios, studies and the linear models."""
