"""What a matrix is made of: reductions, maximal bicliques, symmetry, classes and blocks."""
