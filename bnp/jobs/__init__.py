"""Whole jobs: supervised solves, batches, tables of powers, and the files that they write."""
