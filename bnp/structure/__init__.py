"""What a matrix is made of: reductions, maximal bicliques, symmetry, orbits and subproblems."""
