"""The master, the pricer and the branching in a model of the user's. Start at `master.py`."""
