"""The LP: column generation in floating point, and its exact finish."""
