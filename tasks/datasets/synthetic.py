"""Random samples that several experiments draw."""

from functools import cache

import numpy as np


def clusters(rng: np.random.Generator, n: int, d: int, count: int, spread: float) -> np.ndarray:
    """(n, d) points around `count` standard normal centres."""
    centres = rng.normal(size=(count, d))
    return centres[rng.integers(count, size=n)] + spread * rng.standard_normal((n, d))


def pixels(rng: np.random.Generator, n: int, d: int, photo: int) -> np.ndarray:
    """(n, d) runs of 8-bit values from one of scikit-learn's two photographs; d = 3 is RGB."""
    runs = np.lib.stride_tricks.sliding_window_view(sample_photos()[photo].ravel(), d)[::3]
    return runs[rng.integers(len(runs), size=n)] / 255


@cache
def sample_photos() -> list[np.ndarray]:
    from sklearn.datasets import load_sample_images  # Slow to import.

    return load_sample_images().images
