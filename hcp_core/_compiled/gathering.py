"""Reading rows that lie scattered in memory, which are fetched well before they are needed."""

import numpy as np

from hcp_core._compiled.jit import frozen, helper, inner, prefetch

LOOK_AHEAD = 32


def taken(array: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`array[rows]` for 64-bit entries and int64 rows that are in range."""
    result = np.empty((len(rows), *array.shape[1:]), array.dtype)
    source, target = (own.view(np.int64).reshape(len(own), -1) for own in (frozen(array), result))
    _take(source, frozen(rows), target)
    return result


@inner
def _take(source: np.ndarray, rows: np.ndarray, target: np.ndarray) -> None:
    width = source.shape[1]
    for i in range(len(rows)):
        prefetch_row(source, rows[np.uint64(min(i + LOOK_AHEAD, len(rows) - 1))])
        own = source[np.uint64(rows[i])]
        if width <= 3:  # Setting up a vector loop would cost more than the copy.
            for column in range(3):
                if column < width:
                    target[i, column] = own[column]
        else:
            for column in range(width):
                target[i, column] = own[column]


@helper
def prefetch_row(table: np.ndarray, row: int) -> None:
    """Start loading both ends of a row, which may lie in two lines of the cache."""
    own = table[np.uint64(row)]
    prefetch(own)
    prefetch(own[len(own) - 1 :])
