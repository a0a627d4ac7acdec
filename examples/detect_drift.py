"""Detect drift between two tables, with a permutation test."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from hcp_core import iprhcp

rng = np.random.default_rng(0)


def customers(count: int, correlation: float) -> pd.DataFrame:
    """Every column keeps its distribution, so a test of single columns would see no drift."""
    age, other, visits = rng.normal(size=(3, count))
    spending = correlation * age + (1 - correlation**2) ** 0.5 * other
    columns = {"age": 45 + 12 * age, "spending": 900 + 250 * spending, "visits": 20 + 4 * visits}
    return pd.DataFrame(columns)


def distance(rows: np.ndarray, first: int) -> float:
    """Random planes see every column, where the curve of `hcp` reaches only the first few."""
    return iprhcp(rows[:first], rows[first:], n_projections=16, seed=0)


def drift_test(before: pd.DataFrame, after: pd.DataFrame) -> tuple[float, np.ndarray, float]:
    """The distance, the distances with the rows dealt out at random, and the p-value."""
    pooled = pd.concat([before, after])
    rows = ((pooled - pooled.mean()) / pooled.std()).to_numpy()  # No column's unit may dominate.
    seen = distance(rows, len(before))
    chance = np.array([distance(rng.permutation(rows), len(before)) for _ in range(199)])
    return seen, chance, (1 + np.sum(chance >= seen)) / (1 + len(chance))


reference = customers(1000, correlation=0.6)
tables = {
    "same distribution": customers(750, correlation=0.6),
    "drifted": customers(750, correlation=0.1),
}

figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharex=True, sharey=True, layout="constrained")
p_values = {}
for ax, (name, table) in zip(axes, tables.items(), strict=True):
    seen, chance, p_values[name] = drift_test(reference, table)
    ax.hist(chance, bins=30, color="#0072B2", label="rows dealt at random")
    ax.axvline(seen, color="#D55E00", linestyle="--", label="the two tables")
    ax.set(title=f"{name}: p = {p_values[name]:.3f}", xlabel="IPRHCP", ylabel="permutations")
axes[0].legend()
figure.savefig("detect_drift.png", dpi=90)
