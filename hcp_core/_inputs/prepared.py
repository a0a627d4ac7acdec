"""A sample that has been checked and ordered once, for many calls."""

from dataclasses import dataclass
from typing import Any

from hcp_core._base.arrays import Array
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample


@dataclass(frozen=True)
class Prepared:
    """What `prepare` returns: a checked sample with its ordering, for `hcp` and `hcp_plan`.

    Attributes:
        sample: The checked points and weights.
        curve: The curve that ordered them.
        order: (B, n) row numbers along the curve, with B = 1 for a sample without a batch axis.
        home: The device without float64, if any, from which the sample was moved to the CPU.
        mass: Where the mass curve parts points, `order` is (B, P) and names each piece's row, and
            this holds each piece's share of the mass. Else None.
    """

    sample: Sample
    curve: Curve
    order: Array
    home: Any = None
    mass: Array | None = None
