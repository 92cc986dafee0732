"""Balance, typos and aggregation."""
