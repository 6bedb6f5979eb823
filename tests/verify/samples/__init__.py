"""Valid records of tiny inputs, for the fuzzer to mutate.

Each module here has `records()`. One for a new kind of record also has `PROBLEMS`, and
`is_true(record, cells)`, which says by brute force whether the value is within the record's bounds.
"""
