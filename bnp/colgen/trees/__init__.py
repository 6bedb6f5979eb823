"""The tree of branch-and-price, for bp and bc. Start at `tree.py`."""
