"""Files of named arrays: .npy, .npz, HDF5 and .mat. Each is sized up before it is loaded."""

import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

import numpy as np

from tasks.harness._words import counted
from tasks.harness.errors import UserError
from tasks.readers._input.formats import HDF5_MARK
from tasks.readers._input.limits import (
    check_bytes,
    check_numbers,
    check_promise,
    check_unpacking,
    library,
    reading,
)
from tasks.readers._input.source import Source
from tasks.readers._tables.netcdf import decoded, is_only_a_dimension
from tasks.readers._tables.table import AXES, Column, Table, named_table

KINDS = {"npy": "a NumPy array", "npz": "an .npz file", "hdf5": "HDF5", "mat": "a .mat file"}
MAT_NUMBERS = ("double", "single", "logical", "int", "uint")
MAT_COMPRESSED = 15
MAT_HEADER_BYTES = 512  # Before the HDF5 of version 7.3, whatever version they name.


@dataclass(frozen=True)
class Stored:
    """An array that is not loaded yet. `load(i)` is its entry i, and `load(...)` all of it."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[Any], np.ndarray]

    def read(self, entry: Any = ...) -> np.ndarray:
        """With NaN where the file marks a value as missing."""
        return _with_gaps(self.read_masked(entry))

    def read_masked(self, entry: Any = ...) -> np.ndarray:
        shape = self.shape if entry is ... else self.shape[1:]
        check_numbers(math.prod(shape[:-1] or shape), shape[-1] if len(shape) > 1 else 1, self.name)
        return np.asanyarray(self.load(entry))


def _with_gaps(values: np.ndarray) -> np.ndarray:
    is_masked = isinstance(values, np.ma.MaskedArray)
    return np.ma.filled(values.astype(float), np.nan) if is_masked else values


@contextmanager
def stored_arrays(source: Source, kind: str) -> Iterator[dict[str, Stored]]:
    with reading(source.name, KINDS[kind]), source.open() as file:
        if kind == "npy":
            yield {"": _npy(source.open, source.size, source)}
        elif kind == "npz":
            archive = zipfile.ZipFile(file)
            yield {
                member.filename.removesuffix(".npy"): _npy(
                    partial(archive.open, member), member.file_size, source
                )
                for member in archive.infolist()
            }
        elif kind == "mat" and not source.head().startswith(HDF5_MARK, MAT_HEADER_BYTES):
            yield _mat(file, source.name)
        else:
            with library("h5py", source.name).File(file, "r") as opened:
                yield _hdf5(opened, source, by_matlab=kind == "mat")


def _npy(open_file: Callable[[], IO[bytes]], size: int, source: Source) -> Stored:
    formats, name = np.lib.format, source.name
    with open_file() as file:
        is_first_version = formats.read_magic(file) == (1, 0)
        header = (
            formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
        )
        shape, _, dtype = header(file)
        held = size - file.tell()

    def load(entry: Any) -> np.ndarray:
        if dtype.hasobject:
            raise UserError(f"{name} holds Python objects, which are never loaded")
        check_promise(math.prod(shape) * dtype.itemsize, held, "bytes", name)
        check_unpacking(size, source.size, name)
        with open_file() as file:
            return formats.read_array(file, allow_pickle=False)[entry]

    return Stored(name, shape, load)


def _mat(file: IO[bytes], name: str) -> dict[str, Stored]:
    from scipy.io import loadmat, whosmat

    def load(key: str, entry: Any) -> np.ndarray:
        return loadmat(file, variable_names=[key])[key][entry]

    check_mat_size(file, name)
    return {
        key: Stored(name, shape, partial(load, key))
        for key, shape, holds in whosmat(file)
        if holds.startswith(MAT_NUMBERS)
    }


def check_mat_size(file: IO[bytes], name: object) -> None:
    """Add up the sizes that a .mat file's variables declare, which SciPy would take on trust."""
    end = file.seek(0, 2)
    file.seek(0)
    order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
    total = 0
    while order and len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        start = file.tell()
        check_promise(size, end - start, "more bytes", name)
        if kind == MAT_COMPRESSED:
            tag = zlib.decompressobj().decompress(file.read(1024), 8)
        total += struct.unpack(f"{order}II", tag)[1]
        check_unpacking(total, end, name)
        file.seek(start + size)
    file.seek(0)


def _hdf5(opened: Any, source: Source, by_matlab: bool) -> dict[str, Stored]:
    arrays: dict[str, Stored] = {}
    name = source.name

    def load(dataset: Any, entry: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise UserError(f"{name} keeps {dataset.name} in other files, which are not followed")
        if not dataset.id.get_storage_size():
            raise UserError(f"{name} declares {dataset.name}, but holds none of its values")
        entries = 1 if entry is ... else dataset.shape[-1 if by_matlab else 0]
        check_unpacking(dataset.nbytes // entries, source.size, name)
        check_bytes(math.prod(dataset.chunks or ()) * dataset.dtype.itemsize, name)
        if by_matlab:  # It stores its axes in reverse.
            return dataset[..., *([] if entry is ... else [entry])].T
        return decoded(dataset[entry], dataset.attrs)

    def visit(key: str, item: Any) -> None:
        holds = getattr(getattr(item, "dtype", None), "kind", "O")
        is_text = item.attrs.get("MATLAB_class") == b"char" or key.startswith("#")
        # These hold an empty array's shape, a sparse one's indices, or nothing at all.
        is_no_array = (
            "MATLAB_empty" in item.attrs
            or "MATLAB_sparse" in item.parent.attrs
            or is_only_a_dimension(item)
        )
        if holds in "biufV" and getattr(item, "shape", None) and not (is_text or is_no_array):
            arrays[key] = Stored(name, item.shape[:: -1 if by_matlab else 1], partial(load, item))

    opened.visititems(visit)
    return arrays


def array_table(
    source: Source, kind: str, array: str | None, cloud: int | None, weights: Any
) -> Table:
    """The array `array`, or its entry `cloud`. `weights` may name another array."""
    with stored_arrays(source, kind) as arrays:
        mass = arrays.pop(weights).read().squeeze() if weights in arrays and kind != "npy" else None
        mass = None if mass is None else np.atleast_1d(mass)
        if array is None and _are_columns(arrays):
            columns = {key: stored.read_masked().ravel() for key, stored in arrays.items()}
            axes = [values for key, values in columns.items() if key.lower() in AXES]
            is_kept, notes = _written_rows(axes)
            columns = {key: _with_gaps(values[is_kept]) for key, values in columns.items()}
            return named_table(source.name, columns, notes=notes, weights=_kept(mass, is_kept))
        key = "" if kind == "npy" else _chosen(arrays, array, source.name)
        values = arrays[key].read_masked(_entry(arrays[key], cloud))
    notes = [f"the array is {key}"] if len(arrays) > 1 else []
    notes += (
        [f"the cloud is number {cloud}"]
        if len(arrays[key].shape) == 3 and cloud is not None
        else []
    )
    if kind == "mat" and values.ndim == 2 and len(values) == 1:
        values = values[0]  # MATLAB has no arrays of one axis.
        notes.append("its one row is read as a column")
    if isinstance(values, np.ma.MaskedArray):
        is_kept, fill_notes = _written_rows(list(values.reshape(len(values), -1).T))
        values, mass, notes = _with_gaps(values[is_kept]), _kept(mass, is_kept), notes + fill_notes
    return replace(_as_table(values, source.name), notes=notes, weights=mass)


def whole_array(source: Source, kind: str, array: str | None, entry: int | None) -> np.ndarray:
    """The array `array` with all its axes, or one `entry` of its three."""
    with stored_arrays(source, kind) as arrays:
        stored = arrays["" if kind == "npy" else _chosen(arrays, array, source.name)]
        return stored.read(... if entry is None else _entry(stored, entry))


def _written_rows(columns: list[np.ndarray]) -> tuple[np.ndarray, list[str]]:
    """A mask without the rows that hold fill values alone, and a note if there are any."""
    is_fill = np.all([np.ma.getmaskarray(column) for column in columns], 0)
    rows = counted(is_fill.sum(), "row of fill values is", "rows of fill values are")
    return ~is_fill, [f"{rows} left out"] if is_fill.any() else []


def _kept(mass: np.ndarray | None, is_kept: np.ndarray) -> np.ndarray | None:
    """Weights of another length stay as they are, to be reported."""
    return mass[is_kept] if mass is not None and len(mass) == len(is_kept) else mass


def _are_columns(arrays: dict[str, Stored]) -> bool:
    shapes = {tuple(size for size in stored.shape if size > 1) for stored in arrays.values()}
    return {"x", "y", "z"} <= set(map(str.lower, arrays)) and [*map(len, shapes)] == [1]


def _chosen(arrays: dict[str, Stored], array: str | None, name: str) -> str:
    if array is not None and (key := str(array).lstrip("/")) in arrays:
        return key
    if array is None:
        # A saved workspace also holds single numbers.
        several = [key for key, stored in arrays.items() if math.prod(stored.shape) > 1] or list(
            arrays
        )
        if len(several) == 1:
            return several[0]
        if {"data", "label"} <= set(arrays):  # As ModelNet40 comes.
            return "data"
    if not arrays:
        raise UserError(f"{name} holds no array of numbers")
    raise UserError(f"{name} holds the arrays {', '.join(arrays)}; choose one with array=NAME")


def _entry(stored: Stored, cloud: int | None) -> Any:
    if len(stored.shape) != 3:
        return ...
    count = stored.shape[0]
    if cloud is None and count == 1:
        return 0
    if type(cloud) is not int or cloud not in range(count):
        raise UserError(
            f"{stored.name} has the shape {stored.shape}, which is {count} clouds; choose one of "
            f"0 to {count - 1} with cloud=, or with x_cloud= and y_cloud="
        )
    return cloud


def _as_table(values: np.ndarray, name: str) -> Table:
    if values.dtype.names and values.ndim == 1 and values.size:
        return named_table(name, {field: values[field] for field in values.dtype.names})
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or values.size == 0:
        raise UserError(
            f"{name} must hold real numbers of shape (n,) or (n, d), not {values.dtype} of shape "
            f"{values.shape}"
        )
    return matrix_table(values.reshape(len(values), -1), name)


def matrix_table(matrix: np.ndarray, name: str) -> Table:
    return Table(name, [Column(values=column) for column in matrix.T], matrix=matrix)
