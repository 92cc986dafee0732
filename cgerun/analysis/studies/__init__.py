"""Work that takes many solves, or takes one apart."""
