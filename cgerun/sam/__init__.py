"""Read a file, find its table, infer roles, balance, aggregate and write."""
