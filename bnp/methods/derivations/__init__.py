"""A file for each way to get the bounds of a problem from those of others."""
