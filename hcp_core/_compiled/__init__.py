"""The compiled engine: Numba kernels, each behind a function that shares its work among threads.

A kernel calls only kernels of its own file, since Numba's cache misses edits to other files.
"""
