"""A track's measures, and how the outcome of each query, pair or draw is stored.

One measure of one cell is a record with its mean, and an array with a row for each outcome.

| field | meaning |
|---|---|
| `trial`, `unit` | The trial, and the number of the query, pair or draw. These pair methods. |
| `value` | The outcome. |
| `floor` | That of the trivial method, such as always guessing the largest class. |
| `correction` | The unit's effect on what the others are measured by, such as a test's threshold. |
| `least`, `most` | How far the outcome could move with the machine's speed. |

The last four are optional, and a track may add others. Corrections sum to 0, and so only widen or
narrow an interval.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tasks.harness.cells import Cell, Kept, Output, measured
from tasks.harness.tables import duration, number

# Each side's time may be off by this factor, so a lead must be about 1.56 times to count.
TIME_NOISE = 1.25


@dataclass(frozen=True)
class Measure:
    """What a track measures. `words` name it with its unit, and `floor` names the trivial method.

    With an `offset`, values span decades: the mean and the comparisons are those of the logarithm
    of value + offset. `is_binary` outcomes are 0 or 100. `of_w` says that W itself is perfect by
    definition, and so takes no part in the contest. `metric` is its name in the records, if other.
    `is_timed` outcomes depend on the clock, and `is_tuned_for` marks what the knob is chosen by.
    """

    name: str
    words: str
    higher_is_better: bool
    unit: str
    floor: str | None = None
    form: str = ".1f"
    offset: float | None = None
    is_binary: bool = False
    of_w: bool = False
    is_timed: bool = False
    is_tuned_for: bool = False
    metric: str | None = None

    def heading(self, track: str) -> str:
        """Its name among those of other tracks."""
        words = self.words.partition(" (")[0]
        return words if words == track else f"{track}: {words}"

    def written(self, value: float) -> str:
        if self.name == "seconds":
            return duration(value, form=".2g")
        return number(round(value, 6) + 0.0, self.form)


def time_measure(words: str, unit: str, metric: str | None = None) -> Measure:
    return Measure("seconds", words, False, unit, None, ".2g", 1e-9, is_timed=True, metric=metric)


def array_name(setting: dict[str, Any], measure: str, method: str, trial: int) -> str:
    case = ",".join(f"{key}={value}" for key, value in sorted(setting.items()))
    return f"{case}/{measure}/{method}/{trial}"


def stored(
    cell: Cell, measure: Measure, units: Any, values: Any, chosen: dict[str, Any], **fields: Any
) -> Output:
    """The record and the array of one measure. `chosen` holds the settings that gave it."""
    if measure.name == "seconds":
        fields |= {"least": values / TIME_NOISE, "most": values * TIME_NOISE}
    columns = np.broadcast_arrays(
        *map(np.atleast_1d, (cell.trial, units, values, *fields.values()))
    )
    types: list[tuple[str, Any]] = [("trial", np.int16), ("unit", np.int32)]
    types += [(name, np.float32) for name in ("value", *fields)]
    yield measured(measure.metric or measure.name, np.mean(values), **chosen)
    name = array_name(cell.setting, measure.name, cell.method.name, cell.trial)
    yield Kept(name, np.array(list(zip(*columns, strict=True)), types))
