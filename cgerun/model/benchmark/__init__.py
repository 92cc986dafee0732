"""From a SAM with roles to the benchmark that the blocks see: its accounts, labels and groups."""
