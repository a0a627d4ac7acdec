"""Parquet tables, through Arrow."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._input.limits import (
    check_bytes,
    check_numbers,
    check_unpacking,
    library,
    reading,
)
from tasks.readers._input.source import Source
from tasks.readers._tables.table import EMPTY, INDEX, Column, Table, TextColumns, typed_column

BYTES_OF_A_NUMBER = 8


def parquet_table(source: Source, kept_as_text: TextColumns | None = None) -> Table:
    parquet, arrow = (library(module, source.name) for module in ("pyarrow.parquet", "pyarrow"))
    with reading(source.name, "a Parquet file"), source.open() as file:
        opened = parquet.ParquetFile(file)
        facts, schema = opened.metadata, opened.schema_arrow
        groups = [facts.row_group(i) for i in range(facts.num_row_groups)]
        count = sum(
            group.column(i).num_values for group in groups for i in range(group.num_columns)
        )
        check_numbers(facts.num_rows, facts.num_columns, source.name)
        check_numbers(count, 1, source.name)
        check_bytes(sum(group.total_byte_size for group in groups), source.name)
        check_unpacking(BYTES_OF_A_NUMBER * count, source.size, source.name)
        if not facts.num_rows:
            raise UserError(f"{source.name} holds no data rows")
        # All at once, since each call goes through the whole schema.
        wanted = [field.name for field in schema if _holds_numbers(field.type, arrow)]
        loaded = opened.read(list(dict.fromkeys(wanted)), use_threads=False)
        by_name = defaultdict(list)
        for title, values in zip(loaded.column_names, loaded.columns, strict=True):
            if _holds_numbers(values.type, arrow):  # Columns may share a name.
                by_name[title].append(values)
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        columns = []
        as_text = kept_as_text(schema.names) if kept_as_text else ()
        for place, field in enumerate(schema):
            if _holds_numbers(field.type, arrow):
                values = by_name[field.name].pop(0).combine_chunks()
                parts = _columns(field.name, values, arrow, source.name)
            else:
                parts = [typed_column(field.name, _stand_in(field.type, arrow), source.name)]
            if place in as_text and not arrow.types.is_nested(_stored(field.type)):
                # Not through floats, which would merge long numbers.
                cells = opened.read([field.name], use_threads=False)[0].cast(arrow.large_string())
                parts = [replace(parts[0], texts=cells.dictionary_encode().to_pandas().array)]
            columns += (
                [replace(part, aside=INDEX) for part in parts] if field.name in index else parts
            )
    return Table(source.name, columns)


def _stored(kind: Any) -> Any:
    """An extension type, such as a tensor of fixed shape, is stored as a plain one."""
    return getattr(kind, "storage_type", kind)


def _holds_numbers(kind: Any, arrow: Any) -> bool:
    """Whether these are numbers, truth values, or lists of numbers to any depth."""
    types, plain = arrow.types, _stored(kind)
    if types.is_boolean(plain):
        return True
    if plain is not kind and kind.extension_name.startswith("pandas."):  # Periods are integers.
        return False
    while types.is_nested(plain) and hasattr(plain, "value_type"):
        plain = _stored(plain.value_type)
    return types.is_integer(plain) or types.is_floating(plain) or types.is_decimal(plain)


def _stand_in(kind: Any, arrow: Any) -> np.ndarray:
    """An empty array that is left out for the same reason as a column of this type."""
    if arrow.types.is_nested(_stored(kind)):
        return np.empty((0, 0))
    return np.empty(0, "M8[s]" if arrow.types.is_temporal(kind) else object)


def _columns(title: str, values: Any, arrow: Any, name: str) -> list[Column]:
    """One column, or one for each entry of vectors such as embeddings."""

    def numbers(array: Any) -> np.ndarray:
        return array.cast(arrow.float64(), safe=False).to_numpy(zero_copy_only=False)

    values = getattr(values, "storage", values)
    if not arrow.types.is_nested(values.type):
        aside = "true or false" if arrow.types.is_boolean(values.type) else None
        return [
            Column(
                title, numbers(values), aside=EMPTY if values.null_count == len(values) else aside
            )
        ]
    is_present = values.is_valid().to_numpy(zero_copy_only=False)
    entries = values.drop_null()
    while arrow.types.is_nested(entries.type):
        lengths = np.unique(numbers(entries.value_lengths()))
        if len(lengths) != 1 or not lengths[0] > 0:
            return [typed_column(title, _stand_in(values.type, arrow), name)]
        entries = entries.flatten()
        entries = getattr(entries, "storage", entries)
    vectors = np.full((len(values), len(entries) // is_present.sum()), np.nan)
    vectors[is_present] = numbers(entries).reshape(-1, vectors.shape[1])
    return [Column(f"{title}_{i + 1}", entry) for i, entry in enumerate(vectors.T)]
