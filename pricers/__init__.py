"""Max-sum submatrices: weights in, the best submatrices and a proved bound out."""

from pricers.submatrix import Submatrix, max_sum_submatrix

__all__ = ["Submatrix", "max_sum_submatrix"]
