"""Split whole messages into their fields."""

import numpy as np
import polars as pl

from etl.read.recordings.batch import Numbers
from etl.read.recordings.cells import Cells
from etl.read.recordings.fix.frames import EQUALS, PIPE, SOH, TRAILER_BYTES, Frames, digits_at


class Tokens:
    """Every tag and value of a block from BodyLength up to CheckSum, in order."""

    def __init__(self, frames: Frames) -> None:
        data = np.frombuffer(frames.block, np.uint8)
        marks = np.flatnonzero(
            (data == SOH) | (data == PIPE) if PIPE in frames.separators else data == SOH
        )
        # A damaged frame has no separator, and so gets no token.
        edges = np.searchsorted(marks, frames.starts)
        owners = np.repeat(np.arange(len(edges)), np.diff(edges, append=len(marks)))
        marks = marks[len(marks) - len(owners) :]
        is_own = data[marks] == frames.separators[owners]
        is_own &= marks <= frames.ends[owners] - TRAILER_BYTES
        marks, owners = marks[is_own], owners[is_own]

        tags, equals = digits_at(data, marks + 1)
        is_field = (equals > marks + 1) & (data[equals] == EQUALS)
        self.malformed = np.unique(owners[~is_field & (data[marks] == SOH)])
        """The messages that have a field with no tag. A bar with no tag after it is just text."""
        marks, equals = marks[is_field], equals[is_field]

        self.tags: Numbers = tags[is_field]
        self.owners: Numbers = owners[is_field]
        self.bounds: Numbers = np.searchsorted(self.owners, np.arange(len(edges) + 1))
        """Message n has the tokens from bounds[n] up to bounds[n + 1]."""
        ends = np.append(marks[1:], 0)[: len(marks)]
        last = self.bounds[1:][np.diff(self.bounds) > 0] - 1
        ends[last] = equals[last] + 1
        self.values = Cells(frames.block, equals + 1, ends)

    def first(self, tag: int) -> Numbers:
        """Each message's first token with the tag, or -1."""
        found = np.flatnonzero(self.tags == tag)[::-1]
        first = np.full(len(self.bounds) - 1, -1)
        first[self.owners[found]] = found
        return first

    def text(self, tag: int) -> pl.Series:
        return self.values.text(self.first(tag))
