"""Match two persistence diagrams of unequal sizes, whose short-lived points stay unmatched."""

import matplotlib.pyplot as plt
import numpy as np

from hcp_core import wasserstein, wasserstein_bounds

rng = np.random.default_rng(0)
FEATURES = np.array([[0.1, 0.9], [0.3, 0.8], [0.5, 1.1]])  # Rows of birth and death.


def diagram_distance(x: np.ndarray, y: np.ndarray, p: float = 1) -> float:
    """W between diagrams of shape (n, 2) and (m, 2), whose deaths may be infinite."""
    # A point that never dies can only match another such, and sorting pairs their births best.
    x_births, y_births = (np.sort(z[np.isinf(z[:, 1]), 0]) for z in (x, y))
    if len(x_births) != len(y_births):
        return np.inf
    x, y = (z[np.isfinite(z[:, 1])] for z in (x, y))
    cost = wasserstein(x, y, p=p, norm=np.inf, unmatched=penalties(x, y, p), root=False)
    return (cost + (abs(x_births - y_births) ** p).sum()) ** (1 / p)


def penalties(x: np.ndarray, y: np.ndarray, p: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """A point that stays unmatched pays its distance to the diagonal, to the power p."""
    return ((x[:, 1] - x[:, 0]) / 2) ** p, ((y[:, 1] - y[:, 0]) / 2) ** p


def noisy_diagram(count: int) -> np.ndarray:
    births = rng.random(count)
    noise = np.column_stack([births, births + rng.exponential(0.02, count)])
    return np.vstack([rng.normal(FEATURES, 0.04), noise])


first, second = np.array([[0, np.inf], [0.2, 0.6]]), np.array([[0.25, np.inf], [0.2, 0.7]])
print(f"With infinite deaths: {diagram_distance(first, second):.2f}")  # 0.25 + 0.1

x, y = noisy_diagram(20), noisy_diagram(45)
bounds = wasserstein_bounds(x, y, p=1, norm=np.inf, unmatched=penalties(x, y))
partners = dict(zip(bounds.plan.rows, bounds.plan.cols, strict=True))

figure, ax = plt.subplots(figsize=(4.6, 4), layout="constrained")
ax.axline((0, 0), slope=1, color="0.7", linewidth=0.8)
for row, col in partners.items():
    ax.plot(*np.transpose([x[row], y[col]]), color="black", linewidth=1)
ax.scatter(*x.T, s=14, color="#0072B2", marker="o", label=f"x: {len(x)} points")
ax.scatter(*y.T, s=14, color="#E69F00", marker="^", label=f"y: {len(y)} points")
ax.set(title=f"{len(partners)} pairs, W = {bounds.upper:.2f}", xlabel="birth", ylabel="death")
ax.legend(loc="lower right")
figure.savefig("match_diagrams.png", dpi=90)
