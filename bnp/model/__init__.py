"""The plain data that every other package speaks of: matrices, options, objectives and answers."""
