"""Checks result files in exact arithmetic. It imports nothing of the solver, only the decorator
that has numba compile a function. The solver does import from here: some checks, and the formula of
`symmetric_refutation`, which therefore has no second encoding.

Start with `records`, which has the table of the kinds of record, and `lower`, which has the table
of the kinds of witness. Each kind has a file. They all stand on `limits` (how much a file may ask
for), `basics` (matrices and numbers), `fields` (types) and `verdict` (what is printed).
"""
