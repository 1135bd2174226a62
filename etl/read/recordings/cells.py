"""Slices of a block of bytes, as columns."""

import numpy as np
import polars as pl
import pyarrow

from etl.read.recordings.batch import Numbers


class Cells:
    """Ordered slices that do not overlap. Bytes are copied only when they are asked for."""

    def __init__(self, block: bytes | Numbers, starts: Numbers, ends: Numbers) -> None:
        # Every second item of the array is the gap between two slices.
        bounds = np.empty(2 * len(starts) + 1, np.int64)
        bounds[:-1:2], bounds[1::2], bounds[-1] = starts, ends, ends[-1] if len(ends) else 0
        buffers = [None, pyarrow.py_buffer(bounds), pyarrow.py_buffer(block)]
        self._array = pyarrow.Array.from_buffers(pyarrow.large_binary(), len(bounds) - 1, buffers)

    def distinct(self, chosen: Numbers) -> tuple[pyarrow.Array, pl.Series]:
        """The chosen cells' distinct values, and each cell's index into them. -1 chooses null."""
        encoded = self._taken(chosen).dictionary_encode()
        return encoded.dictionary, pl.Series(encoded.indices)

    def text(self, chosen: Numbers) -> pl.Series:
        try:
            return pl.Series(self._taken(chosen).cast(pyarrow.large_string()))
        except pyarrow.ArrowInvalid:
            values, which = self.distinct(chosen)
            return as_text(values).gather(which)

    def _taken(self, chosen: Numbers) -> pyarrow.Array:
        return self._array.take(pyarrow.array(2 * chosen, mask=chosen < 0))


def as_text(values: pyarrow.Array) -> pl.Series:
    """The feeds promise ASCII. Other bytes are read as UTF-8 if valid, or else as Windows-1252."""
    try:
        return pl.Series(values.cast(pyarrow.large_string()))
    except pyarrow.ArrowInvalid:
        return pl.Series(map(_decoded, values.to_pylist()), dtype=pl.String)


def _decoded(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace")
