"""`metric` and `period`: where the caller's points lie for the solvers, and under which cost."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hcp_core._api.settings import Settings
from hcp_core._base.arrays import Array, cast, detached, namespace, on_device_of, to_numpy
from hcp_core._costs.great_circle import GreatCircle
from hcp_core._costs.minkowski import Minkowski
from hcp_core._costs.periodic import Periodic
from hcp_core._inputs.labels import aligned, last_labels
from hcp_core._inputs.samples import Sample

METRICS = "cosine", "great_circle"
LATITUDES, LONGITUDES = {"latitude", "lat"}, {"longitude", "lon", "long", "lng"}
RADIAN = math.pi / 180


class Geometry(NamedTuple):
    """The caller's three options. `norm` has been checked."""

    norm: float | None
    metric: Any
    period: Any

    @property
    def is_plain(self) -> bool:
        return self.metric is None and self.period is None

    def placed(
        self, named: list[tuple[str, Sample]], settings: Settings
    ) -> tuple[list[Sample], Settings]:
        """The samples as the cost takes them, and that cost. Gradients pass through."""
        samples, p = [sample for _, sample in named], settings.cost.p
        if self.is_plain:
            return samples, settings
        if self.metric is None:
            halves = _checked_periods(self.period, samples[0]) / 2
            if np.isinf(halves).all():
                return samples, settings
            cost = Periodic(p, p if self.norm is None else float(self.norm), halves)
            return [_wrapped(sample, halves) for sample in samples], settings._replace(cost=cost)
        self._check_metric()
        if self.metric == "cosine":
            return [_directions(*item) for item in named], _for_cosine(settings)
        return [_on_globe(*item) for item in named], settings._replace(cost=GreatCircle(p))

    def _check_metric(self) -> None:
        if not (isinstance(self.metric, str) and self.metric in METRICS):
            raise ValueError(
                f"metric must be 'cosine', 'great_circle' or None, got {self.metric!r}; norm= "
                "chooses among the usual norms, and transport takes any matrix of costs"
            )
        if self.norm is not None or self.period is not None:
            other = "period" if self.norm is None else "norm"
            raise ValueError(
                f"metric={self.metric!r} is a distance of its own and takes no {other}"
            )


def globe_columns(columns: Any) -> list[int] | None:
    """The places of the latitude and the longitude, if just one column has each name."""
    names = [] if columns is None else [str(name).strip().lower() for name in columns]
    latitudes = [place for place, name in enumerate(names) if name in LATITUDES]
    longitudes = [place for place, name in enumerate(names) if name in LONGITUDES]
    return latitudes + longitudes if len(latitudes) == len(longitudes) == 1 else None


def _for_cosine(settings: Settings) -> Settings:
    """1 − cos is a squared Euclidean distance, so the solvers find the root of the caller's W."""
    callback = settings.options.callback
    options = settings.options._replace(
        tol=math.expm1(math.log1p(settings.options.tol) / 2),
        callback=callback and (lambda lower, upper: callback(lower * lower, upper * upper)),
    )
    return Settings(Minkowski(2 * settings.cost.p, 2.0), settings.mass, options, exponent=2)


def _directions(name: str, sample: Sample) -> Sample:
    points = cast(sample.points, "float64")
    xp = namespace(points)
    largest = xp.amax(abs(detached(points)), -1)[..., None]
    _refuse(largest[..., 0] == 0, sample, name, "is a zero vector, which has no direction")
    points = xp.where(largest > 0, points, 1) / xp.where(largest > 0, largest, 1)
    return replace(sample, points=points / xp.sqrt(2 * (points * points).sum(-1))[..., None])


def _on_globe(name: str, sample: Sample) -> Sample:
    if sample.dim != 2:
        raise ValueError(
            f"metric='great_circle' takes rows of (latitude, longitude) in degrees, but {name} has "
            f"d = {sample.dim}"
        )
    points, xp = cast(sample.points, "float64"), namespace(sample.points)
    latitude, longitude = (points[..., axis] for axis in globe_columns(sample.columns) or (0, 1))
    cause = "has a latitude beyond ±90 degrees; rows must be (latitude, longitude)"
    _refuse(abs(latitude) > 90, sample, name, cause)
    # So that all names of one place, at a pole or on the date line, give the very same vector.
    to_pole = xp.where(latitude < 0, 90 + latitude, 90 - latitude)
    ring, turn = xp.sin(to_pole * RADIAN), _into_period(longitude, 180.0) * RADIAN
    vectors = [ring * xp.cos(turn), ring * xp.sin(turn), xp.sin(latitude * RADIAN)]
    return replace(sample, points=xp.stack(vectors, -1) / RADIAN)


def _refuse(is_wrong: Array, sample: Sample, name: str, cause: str) -> None:
    """Weightless points are padding, and may hold anything."""
    wrong = to_numpy(is_wrong if sample.weights is None else is_wrong & (sample.weights > 0))
    if wrong.any():
        entry, row = np.argwhere(wrong)[0]
        where = f"{name}[{entry}]" if sample.batched else name
        raise ValueError(f"row {row} of {where} {cause}")


def _checked_periods(period: Any, sample: Sample) -> np.ndarray:
    try:
        given = np.asarray(to_numpy(period))
        periods = given.astype(np.float64) if given.dtype.kind in "iuf" else np.array(np.nan)
    except (TypeError, ValueError):
        periods = np.array(np.nan)
    if not (periods > 0).all():
        raise ValueError(
            f"period must be a positive number, or one for each axis with inf for none; got "
            f"{period!r}"
        )
    if periods.shape not in ((), (sample.dim,)):
        raise ValueError(f"period has shape {periods.shape}, but the points have d = {sample.dim}")
    periods = np.broadcast_to(periods, sample.dim).copy()
    return aligned(periods, last_labels(period), sample.columns, "period")


def _wrapped(sample: Sample, halves: np.ndarray) -> Sample:
    points = cast(sample.points, "float64")
    return replace(sample, points=_into_period(points, on_device_of(halves, points)))


def _into_period(values: Array, half: Any) -> Array:
    """Moved by whole periods into [−half, half), which rounds nothing."""
    xp = namespace(values)
    values = xp.fmod(values, 2 * half)
    values = xp.where(values >= half, values - 2 * half, values)
    return xp.where(values < -half, values + 2 * half, values)
