"""Fit a padded batch of unequal point clouds, with HCP and then the earth mover's distance."""

import matplotlib.pyplot as plt
import torch
from torch.nn.utils.rnn import pad_sequence

from hcp_core import hcp, wasserstein

torch.manual_seed(0)
turn, along = torch.rand(300) * 2 * torch.pi, torch.rand(180).sqrt()
ring = torch.stack([turn.cos(), turn.sin()], 1)
spiral = torch.stack([along * (9 * along).cos(), along * (9 * along).sin()], 1)

# Clouds of different sizes share one (B, m, d) tensor. The padding gets weight 0.
targets = pad_sequence([ring, spiral], batch_first=True)
weights = pad_sequence([torch.ones(len(ring)), torch.ones(len(spiral))], batch_first=True)
points = (0.2 * torch.randn(2, 180, 2)).requires_grad_()


def hcp_loss() -> torch.Tensor:
    return hcp(points, targets, b=weights)


def emd_loss() -> torch.Tensor:
    return wasserstein(points, targets, b=weights, p=1, norm=2, tol=1e-2)


figure, axes = plt.subplots(2, 3, figsize=(8, 5.6), sharex=True, sharey=True, layout="constrained")
stages = [("start", hcp_loss, 0, 0.0), ("after HCP", hcp_loss, 100, 0.03)]
stages.append(("after EMD", emd_loss, 40, 0.005))
errors = {}
for column, (title, loss, steps, rate) in zip(axes.T, stages, strict=True):
    optimiser = torch.optim.Adam([points], rate)
    for _ in range(steps):
        optimiser.zero_grad()
        loss().sum().backward()  # One distance for each cloud of the batch.
        optimiser.step()
    errors[title] = emd_loss().detach()
    for number, (ax, target) in enumerate(zip(column, [ring, spiral], strict=True)):
        ax.scatter(*target.T, s=14, color="#E69F00", marker="^", label="target")
        ax.scatter(*points[number].detach().T, s=5, color="#0072B2", label="fitted")
        ax.set(title=f"{title}: EMD {errors[title][number]:.3f}", aspect="equal")

figure.supxlabel("x")
figure.supylabel("y")
axes[0, 0].legend(loc="lower right")
figure.savefig("fit_point_cloud.png", dpi=90)
