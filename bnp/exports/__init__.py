"""Models, formulas, proofs, duals and LaTeX, for other programs to read (docs/paper.md).

Results are read as the verifier reads them. The verifier knows nothing of this package.
"""
