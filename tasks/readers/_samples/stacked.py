"""A file of arrays that holds many samples, as one table with a row for each point."""

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._input.formats import format_of
from tasks.readers._input.source import Source
from tasks.readers._samples.sample_set import some_of
from tasks.readers._tables.arrays import KINDS, stored_arrays
from tasks.readers._tables.table import Table, named_table


def stacked_table(source: Source, array: str | None) -> Table | None:
    """Points (samples, n, d) or (N, d), beside arrays with an entry for each sample or point.

    None for any other file, such as one array of two axes.
    """
    if (kind := format_of(source)) not in KINDS:
        return None
    with stored_arrays(source, kind) as arrays:
        # MATLAB stores a vector as one row or one column.
        axes = {key: sum(size > 1 for size in stored.shape) for key, stored in arrays.items()}
        stacks = [key for key, stored in arrays.items() if len(stored.shape) == 3]
        if len(stacks) > 1 and not array:
            raise UserError(f"{source.name} holds {some_of(stacks)}; choose one with array=NAME")
        found = [array] if array else stacks or [key for key in arrays if axes[key] == 2]
        if len(found) != 1 or found[0] not in arrays or (len(arrays) == 1 and not stacks):
            return None
        key = found[0]
        points = arrays[key].read()
        others = {name: arrays[name].read() for name in arrays if name != key and axes[name] < 3}
    if points.ndim not in (2, 3) or not points.size:
        raise UserError(f"{source.name} must hold points, but their shape is {points.shape}")
    leading, columns = points.shape[:-1], {}
    if points.ndim == 3:
        others = {"sample": np.arange(len(points)), **others}
    for name, values in others.items():
        if values.shape == leading:
            columns[name] = values.ravel()
        elif values.size == len(points) == max(values.shape, default=1):
            columns[name] = np.repeat(values.ravel(), points[0].size // points.shape[-1])
    unused = [name for name in arrays if name != key and name not in columns]
    notes = [f"these arrays are left out: {some_of(unused)}"] if unused else []
    by_axis = points.reshape(-1, points.shape[-1]).T
    coordinates = {f"{key or 'axis'}_{axis}": values for axis, values in enumerate(by_axis, 1)}
    return named_table(source.name, coordinates | columns, notes=notes)
