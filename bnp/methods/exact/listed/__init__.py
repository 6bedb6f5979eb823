"""The search over a list of bicliques: its nodes, its driver, and the two methods that use it."""
