"""Exact solutions, witnesses, and the files that hold them."""
