"""Power: the check that each method's test keeps its level on fresh draws."""

import pandas as pd
from scipy.stats import norm

from tasks.experiments.power.protocol import LEVEL
from tasks.harness.cells import OK
from tasks.harness.claims import Finding, span, verify
from tasks.harness.results import Run
from tasks.harness.tables import write_table

FALSE_ALARM = 0.001  # Of the check itself, for all methods together.


def check(run: Run) -> None:
    levels = run.rows(metric="level", status=OK).groupby("method", sort=False)["value"]
    means, draws = levels.mean(), levels.size() * run.config["draws"]

    def holds() -> Finding:
        # The threshold's draws add as much noise as the fresh ones.
        error = (2 * LEVEL * (1 - LEVEL) / draws) ** 0.5
        limits = 100 * (LEVEL + norm.isf(FALSE_ALARM / max(len(means), 1)) * error)
        return f"{span(means, '.1f')}% are rejected", list(means <= limits)

    statement = "Each method's test rejects at most 5% of fresh draws under the null."
    verify(run, statement, "no more than chance explains, at 1 in 1000", holds)
    rows = [[run.label(method), f"{means[method]:.1f}", draws[method]] for method in means.index]
    table = pd.DataFrame(rows, columns=["method", "rejected (%)", "draws"])
    write_table(run, "level", "Fresh draws under the null, from all data sets", table)
