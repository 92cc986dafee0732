"""The figures that reports show, computed from the results of a study."""
