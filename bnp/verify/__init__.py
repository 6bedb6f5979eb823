"""Checks result files in exact arithmetic. It shares no code with the solver, only the decorator
that has numba compile a function.

Read in this order: `basics`, `fields`, `orbits`, `upper`, `lower`, `bicliques`, `submatrix`,
`dual`, `refutation`, `entropy`, `information`, `records`.
"""
