"""From a SAM file, a DataFrame or a model file to a SAM with roles."""
