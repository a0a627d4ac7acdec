"""Samples from a folder or a zip with a file for each. Its folders give labels and splits."""

import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

from tqdm import tqdm

from tasks.harness._words import counted
from tasks.harness.errors import UserError
from tasks.readers._collections import Member, members
from tasks.readers._images.decoding import SUFFIXES as IMAGE_SUFFIXES
from tasks.readers._input.formats import BY_SUFFIX, READ
from tasks.readers._input.limits import reading
from tasks.readers._opening import open_table
from tasks.readers._samples.long_table import read_long_table
from tasks.readers._samples.sample_set import (
    SPLITS,
    TEST,
    TRAIN,
    Choices,
    NamedSample,
    SampleSet,
    as_name,
    column_notes,
    some_of,
    weighted_points,
)
from tasks.readers._tables.delimited import same_name
from tasks.readers.grids import is_image, read_grid
from tasks.readers.points import Points, aligned

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".asc")
SUFFIXES = (*BY_SUFFIX, *TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".zip")
# What systems and programs leave in a folder unasked.
CLUTTER = re.compile(r"(?i)\..*|__macosx|thumbs\.db|desktop\.ini|~\$.*")
PROSE = re.compile(r"(?i)(readme|licen[cs]e|notes?)(\.txt)?")


def read_folder(path: Path, choices: Choices) -> SampleSet:
    """A folder that holds just one table is read as that table."""
    listed = _listed(path)
    files = _of_samples(listed)
    if not files:
        holds = f"only {some_of(listed)}" if listed else "no file"
        raise UserError(f"{path} holds {holds}. Samples may be images, or {READ}")
    places = _labels_and_splits(list(files), path)
    skipped = [name for name in listed if name not in places]
    notes = [f"These files are not read: {some_of(skipped)}."] if skipped else []
    if len(files) == 1:
        table = read_long_table(next(iter(files.values())).source(), choices)
        return SampleSet(table.samples, table.columns, notes + table.notes)
    for role in ("sample", "label", "split"):
        if getattr(choices, f"{role}_column") not in (None, False):
            raise UserError(
                f"{role}_column= is for one table, but {path} holds a file for each sample"
            )
    samples, read = [], {}
    for name in tqdm(places, "Reading samples", leave=False, delay=2, mininterval=2):
        read[name] = points = _read(files[name], choices)
        first = next(iter(read))
        points = _like(read[first], points, path / first, path / name)
        label, split = places[name]
        label = None if choices.label_column is False else label
        split = None if choices.split_column is False else split
        samples.append(NamedSample(name, points.values, points.weights, label, split))
    left_out = {name: why for points in read.values() for name, why in points.left_out.items()}
    notes += column_notes(read[first], left_out, choices) + _notes_of_files(read)
    return SampleSet(samples, read[first].used, notes)


def _listed(path: Path) -> dict[str, Member]:
    """The files, by their paths inside `path`."""
    root = f"{path.as_posix()}/" if path.is_dir() else "/"
    inside = {
        PurePosixPath(member.path.removeprefix(root).replace("\\", "/")): member
        for member in members(path)
        if not member.path.endswith("/")
    }
    return {
        str(at): member
        for at, member in inside.items()
        if not any(map(CLUTTER.fullmatch, at.parts))
    }


def _of_samples(files: dict[str, Member]) -> dict[str, Member]:
    """Images count only where there is nothing else, beside which they are more likely plots."""
    for suffixes in (SUFFIXES, IMAGE_SUFFIXES):
        chosen = {
            name: member
            for name, member in files.items()
            if (plain := PurePosixPath(name.lower().removesuffix(".gz"))).suffix in suffixes
            and not PROSE.fullmatch(plain.name)
        }
        if chosen:
            return chosen
    return {}


def _labels_and_splits(names: list[str], path: Path) -> dict[str, tuple[str | None, str | None]]:
    """For each file that is a sample. Those beside the class folders are none."""
    folders = {name: [*map(as_name, name.split("/")[:-1])] for name in names}
    while all(folders.values()) and len({parts[0] for parts in folders.values()}) == 1:
        folders = {name: parts[1:] for name, parts in folders.items()}
    splits: dict[str, str] = {}
    for depth in (0, 1):
        level = {name: parts[depth] for name, parts in folders.items() if len(parts) > depth}
        known = {
            name: SPLITS[same_name(at)] for name, at in level.items() if same_name(at) in SPLITS
        }
        if known and len(known) == len(level):
            splits = known
            for name in known:
                del folders[name][depth]
            break
        if {TRAIN, TEST} <= set(known.values()):
            other = next(name for name in level if name not in known)
            raise UserError(f"{path / other} lies in a folder beside train/ and test/; move it")
    in_classes = [name for name in names if folders[name]]
    inner = in_classes or list(splits) or names
    loose = sorted(set(names) - set(inner))
    unsplit = [name for name in inner if splits and name not in splits]
    # A few files at the top are likely lists of the samples. Others would be lost.
    misplaced = loose if len(loose) >= len(inner) else [name for name in loose if name in splits]
    if unsplit or misplaced:
        kind = "train/ or test/" if unsplit or not in_classes else "class folder"
        raise UserError(
            f"{path / (unsplit or misplaced)[0]} lies in no {kind}, though {inner[-1]} and other "
            "files lie in folders; arrange all samples alike"
        )
    return {name: (folders[name][0] if in_classes else None, splits.get(name)) for name in inner}


def _read(member: Member, choices: Choices) -> Points:
    source = member.source()
    if is_image(source):
        return read_grid(source, choices.wanted)
    with reading(source.name, "a sample"):
        return weighted_points(open_table(source, choices.wanted), choices)


def _like(model: Points, points: Points, model_path: Path, path: Path) -> Points:
    """`points` with its columns in the order of the model's."""
    try:
        if len(points.used) == len(model.used):
            return aligned(model, points, model_path, path)
    except UserError:
        pass  # Its remedy is for two files.
    raise UserError(
        f"{path} has {counted(len(points.used), 'coordinate')} ({some_of(points.used)}), but "
        f"{model_path} has {len(model.used)} ({some_of(model.used)}); choose the same in all with "
        "columns=[…]"
    )


def _notes_of_files(read: dict[str, Points]) -> list[str]:
    """Notes that differ only in their numbers are given once."""
    alike = defaultdict(list)
    for name, points in read.items():
        for note in points.notes:
            alike[re.sub(r"\d+", "0", note)].append((name, note))
    notes = []
    for (name, note), *others in alike.values():
        more = f", and likewise in {counted(len(others), 'more file')}" if others else ""
        notes.append(f"In {name}, {note}{more}.")
    unweighted = [name for name, points in read.items() if points.weights is None]
    if 0 < len(unweighted) < len(read):
        notes.append(f"These files have no weights, and get equal ones: {some_of(unweighted)}.")
    return notes
