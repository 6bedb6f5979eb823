"""Valid records of tiny inputs, for the fuzzer to mutate.

Each module here has `records()`. One for a new kind of record also has `PROBLEMS`, and
`is_true(record, cells)`, which judges by brute force a record that the verifier has accepted.
"""
