"""Running jobs: one solve under supervision, and the batches and tables that are made of solves.

A `request` says what the user wants, and a `job` reads the input and opens a `context` for it.
`single` solves one instance; `batch`, `powers` and `overview` call it many times.
"""
