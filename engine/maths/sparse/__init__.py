"""Sparse Cholesky factorisation and selected inversion of normal equations.

analysis = analyse(graph, node_of_unknown)       # once for a network
factor = analysis.factorise(normal)              # once for each iteration
step = factor.solve(right_hand_side)
cofactors = factor.selected_inverse().entries(rows, cols)
"""

from .analysis import Analysis, analyse
from .factor import Factor
from .inverse import SelectedInverse

__all__ = ["Analysis", "Factor", "SelectedInverse", "analyse"]
