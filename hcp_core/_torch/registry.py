"""The public functions by key, since a compiled graph can hold a text but no function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

# "array" is a NumPy matrix even for tensors, and a "record" has no size that shapes foretell.
# A "distance" has the batch axis of its arguments, and a "number" has the `batch_axes` of a.
Kind = Literal["distance", "number", "order", "matrix", "array", "record"]


@dataclass(frozen=True)
class Entry:
    """A public function, what it returns, and whether that has a gradient.

    A `seeded` function takes a `seed`. It draws at random, but only where its argument `random_if`
    is set, if it names one.
    """

    function: Callable[..., Any]
    returns: Kind
    differentiable: bool
    seeded: bool
    random_if: str | None
    default_seed: int | None = None

    def lacks_seed(self, kwargs: dict[str, Any]) -> bool:
        """Whether this call draws at random, and its caller gave no seed."""
        if not self.seeded or kwargs.get("seed", self.default_seed) is not None:
            return False
        return self.random_if is None or bool(kwargs.get(self.random_if))


ENTRIES: dict[str, Entry] = {}
