"""Orthonormal frames: random ones, and leading subspaces with a basis that a rule fixes."""

import numpy as np

from hcp_core._base.capacity import require_memory

# Eigenvalues, or squared lengths, that differ by less than this share count as equal.
TIE = 1e-9
FEW_COLUMNS = 3  # Up to here, a call of LAPACK for each frame costs more than the work.


def random_frames(rng: np.random.Generator, dim: int, q: int, count: int) -> np.ndarray:
    """(count, dim, q) frames, uniform on the Stiefel manifold."""
    require_memory(24 * count * (dim * q + 1), f"n_projections = {count}")
    frames = rng.standard_normal((count, dim, q))
    if q > FEW_COLUMNS:
        frames, triangles = np.linalg.qr(frames)
        # QR's own choice of signs would bias the frames.
        return frames * np.copysign(1, np.diagonal(triangles, axis1=1, axis2=2))[:, None]
    columns = frames.transpose(2, 0, 1).copy()
    for number, column in enumerate(columns):  # Gram-Schmidt, on all frames at once.
        for earlier in columns[:number]:
            column -= np.vecdot(column, earlier)[:, None] * earlier
        column /= np.sqrt(np.vecdot(column, column))[:, None]
    return columns.transpose(1, 2, 0)


def leading_subspace(vectors: np.ndarray, q: int) -> np.ndarray:
    """A (d, q) basis of the top q right singular vectors of `vectors` (r, d).

    An eigensolver's choice among equal singular values, and of signs, is arbitrary, and HCP
    depends on it. Here both the choice and the basis are those nearest to the coordinate axes.
    """
    vectors = vectors / (np.abs(vectors).max() or 1.0)
    if len(vectors) < vectors.shape[1]:
        columns, singular_values, _ = np.linalg.svd(vectors.T, full_matrices=False)
        values = singular_values**2
    else:
        values, columns = np.linalg.eigh(vectors.T @ vectors)
        values, columns = values[::-1], columns[:, ::-1]
    last, tolerance = values[q - 1] if q <= len(values) else 0.0, TIE * values[0]
    clear = columns[:, values > last + tolerance]
    if last <= tolerance:
        rest = _nearest_axes(clear, q - clear.shape[1], complement=True)
    else:
        rest = _nearest_axes(columns[:, abs(values - last) <= tolerance], q - clear.shape[1])
    return _nearest_axes(np.hstack([clear, rest]), q)


def _nearest_axes(span: np.ndarray, count: int, complement: bool = False) -> np.ndarray:
    """`count` orthonormal vectors in the span of the orthonormal `span`, or in its complement.

    Each is the projection, onto what is left of that space, of the coordinate axis that keeps most
    of its length. The first axis wins a tie.
    """
    lengths = np.einsum("ij,ij->i", span, span)
    lengths = 1 - lengths if complement else lengths
    basis = np.zeros((len(span), count))
    for column in range(count):
        axis = np.argmax(lengths >= lengths.max() * (1 - TIE))
        vector = span @ span[axis]
        if complement:
            vector = (np.arange(len(span)) == axis) - vector
        vector -= basis @ basis[axis]
        vector[abs(vector) < 1e-14] = 0  # Rounding noise must not break the ties of the points.
        basis[:, column] = vector / np.linalg.norm(vector)
        lengths = lengths - basis[:, column] ** 2
    return basis
