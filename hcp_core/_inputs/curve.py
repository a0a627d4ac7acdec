"""The checked choice of a curve, of its order k and of the engine."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hcp_core._base.arrays import to_numpy
from hcp_core._inputs.labels import Labels, aligned, last_labels
from hcp_core._inputs.options import check_count
from hcp_core._inputs.samples import real_array

CURVES = ("median", "grid", "zorder", "mass")
ENGINES = ("auto", "compiled", "vectorised")
# Bits of a curve index that one float64 holds exactly.
WORD_BITS = 52
# Two different float64 values in [0, 1] part within this many bits, so a higher k changes nothing.
FINEST_ORDER = 1075
HALVINGS = 20  # The mass curve's default k. One that followed n would tell repeated rows apart.
# On the mass curve, two pieces that overlap by no more than this are taken to end together. Else
# the rounding of weights would put one distribution at about 10⁻⁸ from itself.
DUST = 2.0**-48


@dataclass(frozen=True)
class Curve:
    """A checked choice of curve. `box` is (2, d): the lower and upper corner."""

    name: str = "median"
    k: int | None = None
    engine: str = "auto"
    box: np.ndarray | None = None
    box_columns: Labels = None

    def with_columns(self, columns: Labels) -> "Curve":
        """This curve with its box in the order of `columns`, if it has the same labels."""
        if self.box is None or columns is None or self.box.shape[1] != len(columns):
            return self
        box = aligned(self.box, self.box_columns, columns, "box")
        return replace(self, box=box, box_columns=columns)

    @property
    def halvings(self) -> int:
        """The mass curve's k. Past `WORD_BITS`, a cell's mass is lost in the rounding of 1."""
        return HALVINGS if self.k is None else min(self.k, WORD_BITS)

    @property
    def dust(self) -> float:
        """The mass up to which an entry of a plan counts as rounding."""
        return DUST if self.name == "mass" else 0.0

    def order_for(self, size: int) -> int:
        """The grid's order k for a sample of `size` points."""
        if self.k is not None:
            return min(self.k, FINEST_ORDER)
        return min(max(math.ceil(5 * math.log(size)), 1), WORD_BITS)


_DEFAULTS = {(name, engine): Curve(name, None, engine) for name in CURVES for engine in ENGINES}


def as_curve(curve: str, k: int | None, engine: str = "auto", box: Any = None) -> Curve:
    if curve not in CURVES:
        raise ValueError(f"curve must be one of {', '.join(CURVES)}, got {curve!r}")
    if engine not in ENGINES:
        raise ValueError(f"engine must be one of {', '.join(ENGINES)}, got {engine!r}")
    if curve == "median" and (k is not None or box is not None):
        raise ValueError(
            f"{'box' if k is None else 'k'} does not apply to the median curve, which has no grid "
            'and splits down to single points; pass curve="grid" to use it'
        )
    if curve == "mass" and box is not None:
        raise ValueError(
            'box does not apply to the mass curve, which has no grid; pass curve="grid" to use it'
        )
    if k is None and box is None:
        return _DEFAULTS[curve, engine]
    columns = None
    if box is not None:
        labels, box = last_labels(box), to_numpy(real_array(box, "box")).astype(np.float64)
        columns = labels if box.ndim == 2 else None
        if box.ndim not in (1, 2) or len(box) != 2 or (box[0] > box[1]).any():
            raise ValueError(
                "box must be (lower, upper), two numbers or corners with lower ≤ upper"
            )
        box = box.reshape(2, -1)
    return Curve(curve, None if k is None else check_count(k, "k"), engine, box, columns)
