"""Checks the records of `bnp approximate`. Start at `record.py`."""
