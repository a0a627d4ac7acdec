"""Carry labels from one sample to a shifted one through a plan."""

import matplotlib.pyplot as plt
import numpy as np

from hcp_core import wasserstein_bounds

rng = np.random.default_rng(0)
CENTRES = np.array([[0, 0], [2, 0], [1, 1.7]])

labels, truth = rng.integers(3, size=1500), rng.integers(3, size=2000)
labelled = rng.normal(CENTRES[labels], 0.35)
unlabelled = rng.normal(CENTRES[truth], 0.35) @ [[1.3, 0.2], [0, 0.8]] + np.array([3, 0.5])

# Each unlabelled point takes the mean of the one-hot labels that its mass goes to.
plan = wasserstein_bounds(unlabelled, labelled).plan
by_plan = plan.barycentric_map(np.eye(3)[labels]).argmax(1)

# The nearest labelled point is misled by the shift.
nearest = np.linalg.norm(unlabelled[:, None] - labelled, axis=2).argmin(1)
guesses = {"nearest neighbour": labels[nearest], "transport plan": by_plan}
accuracy = {name: np.mean(guess == truth) for name, guess in guesses.items()}

figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharex=True, sharey=True, layout="constrained")
for ax, (name, guess) in zip(axes, guesses.items(), strict=True):
    for kind, (colour, marker) in enumerate([("#0072B2", "o"), ("#E69F00", "^"), ("#000000", "x")]):
        look = {"color": colour, "marker": marker, "s": 7, "linewidths": 0.5}
        ax.scatter(*labelled[labels == kind].T, alpha=0.12, **look)
        ax.scatter(*unlabelled[guess == kind].T, label=f"class {kind}", **look)
    ax.set(title=f"{name}: {accuracy[name]:.0%} right", xlabel="x", ylabel="y", aspect="equal")
key = axes[0].get_legend_handles_labels()
figure.legend(*key, loc="outside lower center", ncols=3, title="pale: the labelled sample")
figure.savefig("carry_labels.png", dpi=90)
