"""A method's card as data: a row for each track, data set, measure and rival."""

import json
import math
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from tasks._tracks.comparisons import compare
from tasks._tracks.contests import Contest, contests
from tasks.harness.errors import UserError
from tasks.harness.files import write_json, write_text
from tasks.harness.results import FORMAT, Run, as_text

NOT_RUN = "not run"
NUMBERS = ["ours", "theirs", "low", "high"]
COLUMNS = [
    *("track", "dataset", "measure", "rival", *NUMBERS, "outcome", "reason"),
    *("floor", "count", "our_setting", "their_setting"),
]


def write_card(folder: Path, method: str, rivals: list[str], runs: list[Run]) -> Run:
    """Write card.csv, and in card.json what it takes to draw the card again."""
    rows: list[dict[str, Any]] = []
    titles, measures = {}, {}
    for run in runs:
        track = run.info["experiment"]
        for contest in contests(run, import_module(run.info["module"]).MEASURES):
            titles[f"{track}/{contest.case.name}"] = contest.case.title
            measures[f"{track}/{contest.measure.name}"] = vars(contest.measure)
            rows += _rows(contest, method, rivals)
    table = pd.DataFrame(rows, columns=COLUMNS).map(as_text)
    text = table.to_csv(index=False, float_format="%.7g", lineterminator="\n")
    write_text(folder / "card.csv", text)
    sources = [run.info["data"] for run in runs]
    is_stand_in = any(source["stand_in"] for source in sources)
    is_own = any("own" in run.levels("dataset") for run in runs)
    names = [source["name"] for source in sources] if is_own else ["the benchmark's"]
    info = {key: runs[0].info[key] for key in ("profile", "code", "packages", "machine", "date")}
    info |= {
        "format": FORMAT,
        "experiment": "bench",
        "method": method,
        "methods": {name: runs[0].info["methods"][name] for name in (method, *rivals)},
        "overrides": {"add_methods": [method]},
        "config": {"threads": runs[0].config["threads"]},
        "data": {
            "name": f"{names[0]}" + (", with stand-ins" if is_stand_in else ""),
            "stand_in": False,  # The name says so, and a card is never set beside the paper.
            "comparable": True,
        },
        "runs": [f"{run.folder.parent.name}/{run.folder.name}" for run in runs],
        "titles": titles,
        "measures": measures,
    }
    write_json(folder / "card.json", info)
    return read_card(folder)


def _rows(contest: Contest, method: str, rivals: list[str]) -> Iterator[dict[str, Any]]:
    run, outcomes = contest.run, contest.outcomes
    for rival in rivals:
        row = {
            "track": run.info["experiment"],
            "dataset": contest.case.name,
            "measure": contest.measure.name,
            "rival": rival,
            "floor": contest.floor,
            "our_setting": contest.setting(method),
            "their_setting": contest.setting(rival),
        }
        absent = [name for name in (method, rival) if name not in outcomes]
        if not absent and (
            result := compare(outcomes[method], outcomes[rival], contest.measure, len(rivals))
        ):
            reason = "one outcome gives no interval" if math.isinf(result.high) else ""
            yield row | vars(result) | {"count": result.units, "reason": reason}
            continue
        means = {
            column: contest.mean(name)
            for column, name in (("ours", method), ("theirs", rival))
            if name in outcomes
        }
        reason = f"{run.label(absent[0])}: {contest.reason(absent[0])}" if absent else "no overlap"
        yield row | means | {"outcome": NOT_RUN, "reason": reason}


def read_card(folder: Path) -> Run:
    """A stored card as a run. Its records are the card's rows, with each rival as the `method`."""
    try:
        info = json.loads((folder / "card.json").read_bytes())
        texts = [column for column in COLUMNS if column not in (*NUMBERS, "floor", "count")]
        rows = pd.read_csv(
            folder / "card.csv",
            keep_default_na=False,
            na_values=dict.fromkeys([*NUMBERS, "floor", "count"], ("",)),
            dtype=dict.fromkeys(texts, str),
        )
        rows[texts] = rows[texts].map(lambda text: text.removeprefix("'"))
    except (OSError, ValueError, KeyError) as error:
        raise UserError(
            f"{folder} is not a readable card: {type(error).__name__}: {error}"
        ) from None
    if info["format"] > FORMAT:
        raise UserError(f"{folder} is a card of a later format; upgrade hcp-suite")
    return Run(folder, info, rows.assign(method=rows["rival"]), {})
