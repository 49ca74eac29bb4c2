"""Parquet: a table with a column for each channel."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...errors import InputError
from ...signal.budget import how_many
from .. import limits
from ..cells import clock_seconds, is_clock
from ..draft import Draft
from ..params import ReadParams
from ..questions import PREVIEW_ROWS, preview_of
from .columns import Column, Layout
from .devices import choose_layout
from .table import Block, table_draft

_TICKS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read(path: Path, params: ReadParams) -> Draft:
    """Copy the signals to a temporary file."""
    if params.orientation == "rows":
        raise InputError("In a Parquet file each channel must be a column, not a row.")
    with pq.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as file:
        limits.check_channels(file.metadata.num_columns - 64)
        limits.check_bytes(4 * file.metadata.num_rows * file.metadata.num_columns)
        head = next(file.iter_batches(1000), None)
        if head is None:
            raise InputError(f"{path.name} holds no samples.")
        names = head.schema.names
        columns = [_column(*pair) for pair in zip(names, head.columns, strict=True)]
        stated = (file.schema_arrow.metadata or {}).items()
        notes = b"\n".join(b"%s: %s" % pair for pair in stated if pair[0] != b"pandas")
        layout = choose_layout(columns, notes.decode(errors="replace"))
        shown = zip(*(_texts(array[:PREVIEW_ROWS]) for array in head.columns), strict=True)
        return table_draft(layout, columns, _blocks(file, layout), params, preview_of(names, shown))


def _column(name: str, array: pa.Array) -> Column:
    kind = array.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(name, _numbers(array))
    if hasattr(kind, "unit") or is_clock(_texts(array[:1])[0]):
        return Column(name, _numbers(array), is_clock=True)
    return Column(name, None)


def _numbers(array: pa.Array) -> NDArray[np.float64]:
    if hasattr(array.type, "unit"):
        ticks = array.view(pa.int64() if array.type.bit_width == 64 else pa.int32())
        return _numbers(ticks) / _TICKS[array.type.unit]
    if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
        return np.array([clock_seconds(text) for text in _texts(array)])
    return np.array(array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _texts(array: pa.Array) -> list[str]:
    if pa.types.is_nested(array.type):
        return [""] * len(array)
    return [text or "" for text in array.cast(pa.string()).to_pylist()]


def _blocks(file: pq.ParquetFile, layout: Layout) -> Iterator[Block]:
    size = how_many(file.metadata.num_columns, copies=4)
    for batch in file.iter_batches(size, use_threads=False):
        yield {
            **{index: _numbers(batch.column(index)) for index in layout.numeric},
            **{index: _texts(batch.column(index)) for index in layout.markers},
        }
