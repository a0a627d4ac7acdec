"""Figure 6a: Gaussians that differ in two of many coordinates, beside the closed-form W.

Both samples are standard normal in all but their first two coordinates. There θ moves the mean,
scales the variance or sets the correlation. A method follows W if it sees these two coordinates
through the noise of the others. The text takes 3 and θ for variances, and the authors' notebook
for standard deviations, so both scales are run.
"""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig, OmegaConf

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.config import as_list, check_choices
from tasks.harness.errors import UserError
from tasks.harness.timing import distance_only

SETTINGS = {
    "mean": "mean (θ, θ) against 0",
    "variance": "covariance θI against 3I",
    "correlation": "covariance 3I + 3θB against 3I",
}
SCALES = {"notebook": 2, "text": 1}  # The power of 3 and θ that gives a variance.
# The eigenvectors of B, and so of all the covariances.
DIAGONALS = np.array([[1, 1], [1, -1]]) / 2**0.5


def cells(cfg: DictConfig) -> Iterator[Spec]:
    if min(as_list(cfg.d)) < 2:
        raise UserError("d must be at least 2: the Gaussians differ in two coordinates")
    if not OmegaConf.is_dict(cfg.theta):
        raise UserError("theta is set for each setting, as in theta.mean=[0,1]")
    check_choices("scale", cfg.scale, SCALES)
    for setting in SETTINGS:
        if any(min(gaussians(setting, theta)[2]) < 0 for theta in as_list(cfg.theta[setting])):
            raise UserError(f"theta.{setting} gives a negative variance")
        scales = {} if setting == "mean" else {"scale": cfg.scale}
        yield from grid(cfg, n=cfg.n, d=cfg.d, setting=setting, theta=cfg.theta[setting], **scales)


def gaussians(
    setting: str, theta: float, scale: str = "text"
) -> tuple[float, np.ndarray, np.ndarray]:
    """The target's mean in the two coordinates, and both sides' variances on the diagonals."""
    if setting == "mean":
        return theta, np.ones(2), np.ones(2)
    source = np.full(2, 3.0 ** SCALES[scale])
    if setting == "variance":
        return 0.0, source, np.full(2, theta ** SCALES[scale])
    return 0.0, source, source * [1 + theta, 1 - theta]


def true_distance(setting: str, theta: float, scale: str = "text") -> float:
    shift, source, target = gaussians(setting, theta, scale)
    return float(np.sqrt(2 * shift**2 + ((source**0.5 - target**0.5) ** 2).sum()))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    scale = cell.setting.get("scale", "text")
    shift, source, target = gaussians(cell["setting"], cell["theta"], scale)
    x, y = cell.data_rng(cell["n"], cell["d"], cell["setting"]).standard_normal(
        (2, cell["n"], cell["d"])
    )
    x[:, :2] = x[:, :2] * source**0.5 @ DIAGONALS
    y[:, :2] = y[:, :2] * target**0.5 @ DIAGONALS + shift
    yield distance_only(cell, x, y)
