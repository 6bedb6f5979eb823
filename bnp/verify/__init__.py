"""Checks result files in exact arithmetic. It shares no code with the solver.

Read in this order: `basics`, `orbits`, `upper`, `lower`, `dual`, `entropy`, `records`.
"""
