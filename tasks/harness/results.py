"""A run's folder: writing it, reading it back, and asking its records."""

import importlib
import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tasks.harness._subject import added_methods, chosen_methods
from tasks.harness.cells import OK
from tasks.harness.errors import UserError
from tasks.harness.files import read_arrays, write_arrays, write_json, write_text

FORMAT = 1
PRIVATE = "private"  # Names that start so are ignored by git.
FIXED_COLUMNS = ["metric", "value", "status"]


class Missing(LookupError):
    """The run has no value for what was asked."""


@dataclass(frozen=True)
class Claim:
    """A statement, of the paper or about a benchmark's results, checked against the records."""

    source: str
    statement: str
    threshold: str
    published: str
    ours: str
    verdict: str
    role: str = "main"
    other_curve: str = ""

    @property
    def heading(self) -> str:
        """The source, and what keeps the claim out of that source's verdict or lessens its say."""
        notes = {"further": ["further claim"], "extra": ["our check"]}.get(self.role, [])
        curve = [f"{self.other_curve} curve"] if self.other_curve else []
        return ", ".join([self.source, *curve, *notes])


class Printer(Protocol):
    """What takes a run's figures and tables in place of its folder, to set them for print."""

    style: dict[str, Any]  # Matplotlib's settings while a figure is drawn.

    def figure(
        self, run: "Run", name: str, caption: str, axes: np.ndarray, panel: tuple[float, float]
    ) -> None: ...

    def table(self, run: "Run", name: str, caption: str, table: pd.DataFrame) -> None: ...


@dataclass
class Run:
    """A stored run.

    Reporting fills `claims`, `tables` (Markdown by name), `figures` (names), `findings` (a
    sentence for each item of the paper), `remarks` (what the paper does not say), `title`, and
    the sentences and figures that open its page: `summary` and `leading_figures`.

    An export has a `printer`. It may leave methods out, which then make up the run `left_out`.
    """

    folder: Path
    info: dict[str, Any]
    records: pd.DataFrame
    arrays: dict[str, np.ndarray]
    claims: list[Claim] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)
    figures: list[str] = field(default_factory=list)
    findings: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    title: str = ""
    summary: list[str] = field(default_factory=list)
    leading_figures: list[str] = field(default_factory=list)
    printer: Printer | None = None
    left_out: "Run | None" = None

    @property
    def config(self) -> dict[str, Any]:
        return self.info["config"]

    @property
    def methods(self) -> list[str]:
        return list(self.info["methods"])

    @property
    def added(self) -> list[str]:
        """The methods that the user brought to the experiment, those of their own making first."""
        return added_methods(self.info)

    @property
    def chosen(self) -> list[str]:
        """The `added` methods, and any other that the command named. Main figures show them."""
        return chosen_methods(self.info)

    @property
    def subject(self) -> str:
        """The method that others are compared with: the user's, or else HCP, or else the first."""
        return [*self.added, *(["hcp"] if "hcp" in self.methods else []), *self.methods][0]

    @property
    def comparable(self) -> bool:
        """Whether the data may be set beside the paper's."""
        return self.info["data"]["comparable"] and not self.info["data"]["stand_in"]

    @property
    def origin(self) -> str:
        """The profile and data in a few words, for every table and figure."""
        data = self.info["data"]
        source = "synthetic data" if data["name"] is None else f"data: {data['name']}"
        caveats = "" if self.comparable else ", not the paper's data"
        caveats += ", single trial" if self.is_single_trial else ""
        return f"{self.info['profile']} profile, {source}{caveats}"

    @property
    def is_single_trial(self) -> bool:
        return len(self.levels("trial")) == 1

    def label(self, method: str) -> str:
        if self.left_out and method in self.left_out.methods:
            return self.left_out.label(method)
        return str(self.info["methods"].get(method, {}).get("label", method))

    def rows(self, **where: Any) -> pd.DataFrame:
        """The records whose columns have these values, or one of a list of values."""
        # The others may be measured against a method that is left out, such as exact W.
        if self.left_out and where.get("method") in self.left_out.methods:
            return self.left_out.rows(**where)
        keep = np.ones(len(self.records), bool)
        for column, wanted in where.items():
            if column not in self.records:
                return self.records[:0].assign(**{column: None})
            keep &= (
                self.records[column]
                .isin(wanted if isinstance(wanted, list) else [wanted])
                .to_numpy()
            )
        return self.records[keep]

    def levels(self, column: str, /, **where: Any) -> list[Any]:
        """The values that a column takes, in order of first appearance."""
        return (
            self.rows(**where)[column].dropna().unique().tolist() if column in self.records else []
        )

    def settings(self, *columns: str) -> list[dict[str, Any]]:
        """The combinations of these columns that occur."""
        return self.records[list(columns)].drop_duplicates().to_dict("records")

    def values(self, metric: str, **where: Any) -> pd.DataFrame:
        """The records that have a value. Raises `Missing` if there is none."""
        rows = self.rows(metric=metric, status=OK, **where)
        if rows.empty:
            raise Missing(
                f"no {metric} for " + ", ".join(f"{key}={value}" for key, value in where.items())
            )
        return rows

    def mean(self, metric: str, **where: Any) -> float:
        return float(self.values(metric, **where)["value"].mean())

    def curve(self, metric: str, by: str, **where: Any) -> pd.Series:
        """The mean for each value of the column `by`."""
        return self.values(metric, **where).groupby(by)["value"].mean()


def as_text(value: Any) -> Any:
    """A CSV field that a spreadsheet will not take for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r'")) else value


def write_records(path: Path, records: pd.DataFrame) -> None:
    records = records[
        [*(column for column in records if column not in FIXED_COLUMNS), *FIXED_COLUMNS]
    ]
    text = records.map(as_text).to_csv(index=False, float_format="%.12g", lineterminator="\n")
    write_text(path, text)


def write_run(
    folder: Path, info: dict[str, Any], rows: list[dict[str, Any]], arrays: dict[str, np.ndarray]
) -> None:
    write_records(folder / "records.csv", pd.DataFrame(rows))
    for name, private in (("arrays.npz", False), (f"{PRIVATE}.npz", True)):
        (folder / name).unlink(missing_ok=True)
        if chosen := {
            key: array for key, array in arrays.items() if key.startswith(PRIVATE) == private
        }:
            write_arrays(folder / name, chosen)
    write_json(folder / "run.json", info)


def read_run(folder: str | Path) -> Run:
    """Open a run's folder, as written by this or any earlier release."""
    folder = Path(folder).expanduser()
    try:
        info = json.loads((folder / "run.json").read_bytes())
        if info["format"] > FORMAT:
            raise UserError(
                f"{folder} has results format {info['format']}, and this release reads up to "
                f"{FORMAT}; upgrade hcp-suite"
            )
        records = pd.read_csv(
            folder / "records.csv",
            keep_default_na=False,
            na_values=[""],
            dtype={"method": str},
            low_memory=False,
        )
        records = records.astype({"value": float, "status": str, "metric": str})
        for column in records.select_dtypes(exclude="number"):
            records[column] = records[column].map(
                lambda v: v.removeprefix("'") if isinstance(v, str) else v
            )
        files = [folder / "arrays.npz", folder / f"{PRIVATE}.npz"]
        arrays = {
            key: array
            for path in files
            if path.exists()
            for key, array in read_arrays(path).items()
        }
    except UserError:
        raise
    except Exception as error:  # Damaged JSON, CSV and archives each fail in their own ways.
        raise UserError(
            f"{folder} is not a readable run: {type(error).__name__}: {error}"
        ) from None
    return Run(folder, info, records, arrays)


def draw(run: Run) -> Run:
    """Write the run's tables, figures and claims from its records."""
    # Only the suite's own modules, or one that the command line has loaded, are run for a folder.
    module = run.info["module"]
    if not module.startswith("tasks.experiments.") and module not in sys.modules:
        raise UserError(
            f"{run.folder} was made by the outside module {module}; rerun its command to redraw it"
        )
    experiment = importlib.import_module(module)
    run.title = str(getattr(experiment, "TITLE", run.info["experiment"]))
    experiment.report(run)
    write_json(run.folder / "claims.json", [asdict(claim) for claim in run.claims])
    return run
