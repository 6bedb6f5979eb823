"""The search for partitions that the rank or the inertia prunes. Start at `by_rank.py`."""
