"""From the records to one row for each method and setting, and the frontier among those."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest, norm

from tasks._tracks.contests import cases
from tasks.harness._knobs import column_of
from tasks.harness.cells import OK
from tasks.harness.results import Run


@dataclass(frozen=True)
class Board:
    """Every setting's results on one data set's tuning queries. `where` selects its records.

    `rows` has `method`, `setting`, `seconds` a query, and `recall` and with classes `accuracy` in
    per cent, each with the ends `_low` and `_high` of its 95% interval over the queries.
    """

    name: str
    where: dict[str, Any]
    samples: int
    queries: int
    rows: pd.DataFrame

    def frontier(self, measure: str) -> pd.DataFrame:
        """The rows that no quicker row equals in `measure`, quickest first."""
        rows = self.rows.sort_values(["seconds", measure], ascending=[True, False])
        return rows[rows[measure] > rows[measure].cummax().shift(fill_value=-1)]


def boards(run: Run) -> list[Board]:
    """A board for each data set with a finished cell, and for clouds one for each n."""
    run, result = replace(run, records=_tuning_records(run)), []
    for case in cases(run):
        groups = run.rows(**case.where).groupby(["method", "setting"], sort=False)
        rows = pd.DataFrame([_row(records) for _, records in groups])
        samples = int(run.mean("samples", **case.where))
        result.append(Board(case.title, case.where, samples, int(rows["queries"].max()), rows))
    return result


def _tuning_records(run: Run) -> pd.DataFrame:
    """Each with its `setting` in words, as in "n_trees = 4"."""
    records = run.rows(status=OK)
    # Runs up to release 0.3 tuned nothing. They hold every setting, by its place in the list.
    is_untuned = "effort" in records
    if not is_untuned:
        records = records[records["metric"].str.startswith("tuning_")]

    def setting(record: pd.Series) -> str:
        method = run.info["methods"][record["method"]]
        lists = [name for name, value in method["options"].items() if isinstance(value, list)]
        if not (knob := next(iter(lists), None) if is_untuned else method["knob"]):
            return ""
        place = int(record["effort"]) if is_untuned else None
        value = record[column_of(knob)] if place is None else method["options"][knob][place]
        return f"{knob} = {value if isinstance(value, str) else format(value, 'g')}"

    settings = [setting(record) for _, record in records.iterrows()]
    return records.assign(metric=records["metric"].str.removeprefix("tuning_"), setting=settings)


def _row(records: pd.DataFrame) -> dict[str, Any]:
    trials = records.pivot_table("value", "trial", "metric")
    queries, recall = int(trials["queries"].sum()), trials["recall"].mean()
    variance = np.mean(trials["recall_deviation"] ** 2) + trials["recall"].var(ddof=0)
    half = norm.ppf(0.975) * (variance / queries) ** 0.5
    row = {
        "method": records["method"].iloc[0],
        "setting": records["setting"].iloc[0],
        "seconds": trials["query_seconds"].median(),
        "queries": queries,
        "recall": round(recall, 6),  # Equal counts must tie, however they were summed.
        "recall_low": max(recall - half, 0),
        "recall_high": min(recall + half, 100),
    }
    if "accuracy" not in trials:
        return row
    accuracy = round(trials["accuracy"].mean(), 6)
    low, high = binomtest(round(accuracy * queries / 100), queries).proportion_ci(method="wilson")
    return row | {"accuracy": accuracy, "accuracy_low": 100 * low, "accuracy_high": 100 * high}
