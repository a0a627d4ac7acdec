"""The compiled engine: Numba kernels, behind functions that share the work among threads."""
