"""Algorithm 2 with whatever basis the eigensolver returns, to show how much the basis decides."""

import numpy as np

from hcp_core import hcp, hcp_plan


def prhcp_by_eigenvectors(x: np.ndarray, y: np.ndarray, *, q: int = 2, max_iter: int = 10) -> float:
    """PRHCP of x (n, d) and y (n, d). Among equal eigenvalues, LAPACK and rounding choose."""
    basis = omega = np.eye(x.shape[1])
    for iteration in range(max_iter):
        moves = x - hcp_plan(x @ basis, y @ basis).barycentric_map(y)
        leading, step = _top_eigenvectors(moves.T @ moves, q), 2 / (2 + iteration)
        omega = (1 - step) * omega + step * leading @ leading.T
        basis = _top_eigenvectors(omega, q)
    return float(hcp(x @ basis, y @ basis))


def _top_eigenvectors(matrix: np.ndarray, count: int) -> np.ndarray:
    return np.linalg.eigh(matrix)[1][:, ::-1][:, :count]
