"""The driver, which solves a tree of subproblems, and the portfolios that it runs on them."""
