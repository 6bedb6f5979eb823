"""The LP of one matrix, over sets of cols instead of bicliques. Start at `generation.py`."""
