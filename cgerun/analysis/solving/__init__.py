"""From a shocked economy to its checked equilibrium."""
