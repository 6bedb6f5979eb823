"""The trees of branch-and-price, for bp and bc. Start at `branch_and_price.py`."""
