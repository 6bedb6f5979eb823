"""The stages of a solve, from a product down to the LP and the tree."""
