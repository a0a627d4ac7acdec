"""What a plan costs under any norm: right at any magnitude, and differentiable for tensors."""

import math

from hcp_core._compiled.ground import Ground
from hcp_core.arrays import Array, cast, detached, namespace
from hcp_core.coupling import safe_root


def plan_distance(source: Array, target: Array, mass: Array, ground: Ground) -> Array:
    """(Σₑ mass[e] · ‖source[e] − target[e]‖ᵖ)^(1/p), for points (entries, d)."""
    xp = namespace(source)
    shrink = 1.0 if xp.isfinite(detached(source - target)).all() else 0.5
    gaps = source * shrink - target * shrink
    # Mass goes in before the power, since a point may be as light as it is far.
    terms = _norm(gaps, ground.norm) * cast(mass ** (1 / ground.p), gaps.dtype)
    return _norm(terms, ground.p) / shrink


def _norm(values: Array, order: float) -> Array:
    """The norm along the last axis, in units of the largest entry."""
    xp, sizes = namespace(values), abs(values)
    if order == math.inf:
        return xp.amax(sizes, -1)
    unit = xp.amax(detached(sizes), -1)
    unit = xp.where(unit > 0, unit, 1)
    return safe_root(((sizes / unit[..., None]) ** order).sum(-1), order) * unit
