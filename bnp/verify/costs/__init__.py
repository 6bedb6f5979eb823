"""Records with a cost or a cap. Start at `record.py`."""
