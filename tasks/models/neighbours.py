"""The nearest-neighbour vote, and the table that compares methods by it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from tasks.harness.estimates import paired_difference
from tasks.harness.results import Run
from tasks.harness.tables import estimate, write_table


def nearest_neighbour_labels(
    distances: np.ndarray, train_labels: np.ndarray, neighbours: int
) -> np.ndarray:
    """Each test sample's label by the vote of its nearest training samples, from (test, train)."""
    from sklearn.neighbors import KNeighborsClassifier  # Slow to import.

    # Of tied samples the earlier is nearer. NumPy's own choice depends on the processor.
    ranks = rankdata(distances, "ordinal", axis=1)
    size = len(train_labels)
    voter = KNeighborsClassifier(min(neighbours, size), metric="precomputed")
    return voter.fit(np.zeros((size, size)), train_labels).predict(ranks)


def write_differences(run: Run, leader: str, settings: dict[str, dict[str, Any]]) -> None:
    """The leader's accuracy minus each other method's, in a column for each named setting.

    The run's subject stands in for a leader that did not run, and wherever the user added a method.
    """
    leader = run.subject if run.added or leader not in run.methods else leader
    rows = [
        [
            f"{run.label(leader)} − {run.label(other)}",
            *(
                estimate(
                    partial(paired_difference, run, "accuracy", leader, other, **where), "+.1f"
                )
                for where in settings.values()
            ),
        ]
        for other in run.methods
        if other != leader
    ]
    caption = "Accuracy differences in points, with paired 95% intervals where the trials differ"
    write_table(run, "differences", caption, pd.DataFrame(rows, columns=["difference", *settings]))
