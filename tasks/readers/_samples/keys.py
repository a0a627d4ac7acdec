"""The columns that say which sample a row belongs to, and that sample's label and split."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.harness.errors import UserError
from tasks.readers._samples.sample_set import Choices, as_name, some_of
from tasks.readers._tables.delimited import column_number, same_name
from tasks.readers._tables.table import Table

# For each role, the names that mean it: those of the first pattern that any column has.
NAMES = {
    "sample": (
        r"sample(id|name|no|number)?",
        r"(patient|subject|donor|specimen|individual|cloud|shape|object|doc|document|file|image|"
        r"bag)(id|name)?",
        r"id|name",
    ),
    "label": (
        r"(sample|class)?label|class(id|name)?|labels",
        r"condition|diagnosis|disease|group|category|target|outcome|status|phenotype|genotype|"
        r"treatment",
    ),
    "split": (r"split|traintest",),
}
# "None", "NA" and "-" are names often enough, and stay names.
NO_NAME = re.compile(r"|nan|NaN|<NA>|#(N/A|[A-Z/0]{3,}[!?])")


@dataclass(frozen=True)
class Key:
    """Row i has `names[codes[i]]`, or nothing where its code is −1."""

    place: int
    codes: np.ndarray
    names: list[str]


def key_places(names: list[str], choices: Choices, file_name: str) -> dict[str, list[int]]:
    """The places of each role's columns. Only a sample may take several to name it."""
    places: dict[str, list[int]] = {}
    given = {role: getattr(choices, f"{role}_column") for role in NAMES}
    for role, choice in given.items():
        if choice is not None:
            listed = choice if isinstance(choice, list) else [] if choice is False else [choice]
            if any(item is True for item in listed) or (len(listed) > 1 and role != "sample"):
                raise UserError(f"{role}_column={choice} must be one column's name or number")
            header = names if any(names) else None
            places[role] = [column_number(item, header, len(names), file_name) for item in listed]
    bare = [re.sub(r"[ _.-]", "", same_name(name)) for name in names]
    for role in (role for role in NAMES if role not in places):
        taken = {place for chosen in places.values() for place in chosen}
        free = [place for place in range(len(names)) if place not in taken]
        tiers = ([at for at in free if re.fullmatch(pattern, bare[at])] for pattern in NAMES[role])
        places[role] = next(filter(None, tiers), [])
        if len(places[role]) > 1:
            raise UserError(
                f"{file_name}: each of {some_of(names[place] for place in places[role])} may give "
                f"the {role}; choose with {role}_column=NAME"
            )
    if not places["sample"]:
        known = f"its columns are {some_of(names, 40)}" if any(names) else "it has no header"
        raise UserError(
            f"{file_name} has no column that plainly names each row's sample ({known}); choose one "
            "by its name, or by its number from 1, with sample_column="
        )
    return places


def read_key(table: Table, place: int) -> Key:
    column = table.columns[place]
    cells = column.values if column.texts is None else column.texts
    if cells is None:
        raise UserError(column.fault or f"{table.name}: {table.label(place)} holds no names")
    codes, distinct = pd.factorize(cells)
    texts = [as_name(_as_text(cell)) for cell in distinct]
    merged, names = pd.factorize(np.array([None if NO_NAME.fullmatch(t) else t for t in texts]))
    return Key(place, np.append(merged, -1)[codes], [str(name) for name in names])


def _as_text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return str(cell).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell)
