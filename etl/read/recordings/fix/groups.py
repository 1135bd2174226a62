"""Apply the plans to a block's messages of one kind, to find each tag's token in each entry."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.read.recordings.batch import Notes, Numbers, spread
from etl.read.recordings.cells import Cells
from etl.read.recordings.fix.plans import FIRST, LAST, PARENT, Scope, plan
from etl.read.recordings.fix.tokens import Tokens
from schemas.feeds.fix import PASSWORDS


@dataclass(frozen=True)
class Entries:
    """The entries of one group in all the messages, or the messages themselves."""

    scope: Scope
    messages: Numbers
    parents: Numbers
    groups: dict[int, "Entries"]
    is_used: Numbers
    """Set when a table uses the entry. Unused entries go to `extra`."""
    _plans: Numbers
    _rows: Numbers
    _bases: Numbers
    keys: dict[int, tuple[list[bytes], Numbers]] = field(default_factory=dict)
    """For each tag that selects entries: its distinct values, and each entry's index into them."""

    def tokens(self, tag: int, chosen: Numbers) -> Numbers | None:
        """The tag's token in each chosen entry, or -1. None if no entry at all has it."""
        column = self._plans[:, self.scope.columns[tag]]
        if not (column >= 0).any():
            return None
        offsets = column[self._rows[chosen]]
        return np.where(offsets < 0, -1, self._bases[chosen] + offsets)

    def unused_tokens(self) -> Iterator[Numbers]:
        spans = self._plans[self._rows[~self.is_used]]
        entry, place = spread(spans[:, LAST] - spans[:, FIRST] + 1)
        yield (self._bases[~self.is_used] + spans[:, FIRST])[entry] + place
        for inner in self.groups.values():
            yield from inner.unused_tokens()


class Arrangement:
    def __init__(self, tokens: Tokens, messages: Numbers, scope: Scope, notes: Notes) -> None:
        self._tokens, self._messages, self._bases = tokens, messages, tokens.bounds[messages]
        width = tokens.tags.itemsize
        cells = Cells(tokens.tags, width * tokens.bounds[:-1], width * tokens.bounds[1:])
        sequences, which = cells.distinct(messages)
        self._plans = [plan(scope, sequence) for sequence in sequences.to_pylist()]
        self._which = which.to_numpy()
        for number, each in enumerate(self._plans):
            if each.fault:
                rule, tag = each.fault
                notes.add(messages[self._which == number], rule, f"tag {tag}")
        self._check_counts(notes)
        self.top = self._entries(scope, np.zeros(len(messages), np.int64))

    def _repeated(self, parts: Sequence[Numbers]) -> tuple[Numbers, Numbers, Numbers]:
        """The rows of all plans, then the row and the message of each use of one."""
        sizes = np.array([len(part) for part in parts])
        message, place = spread(sizes[self._which])
        return (
            np.concatenate(parts),
            (np.cumsum(sizes) - sizes)[self._which[message]] + place,
            message,
        )

    def _entries(self, scope: Scope, first_parent: Numbers) -> Entries:
        none = np.empty((0, LAST + 1 + len(scope.columns)), np.int32)
        plans, rows, message = self._repeated([p.entries.get(scope, none) for p in self._plans])
        first = np.searchsorted(message, np.arange(len(self._messages)))
        return Entries(
            scope,
            self._messages[message],
            first_parent[message] + plans[rows, PARENT],
            {tag: self._entries(inner, first) for tag, inner in scope.groups.items()},
            np.zeros(len(rows), bool),
            plans,
            rows,
            self._bases[message],
        )

    def _check_counts(self, notes: Notes) -> None:
        counts, rows, message = self._repeated([each.counts for each in self._plans])
        counters = self._bases[message] + counts[rows, 0]
        stated = self._tokens.values.text(counters)
        found = pl.Series(counts[rows, 1])
        wrong = pl.DataFrame(
            {"message": self._messages[message], "tag": self._tokens.tags[counters]}
        ).with_columns(stated=stated, found=found)
        notes.extend(
            wrong.filter(stated.cast(pl.Int32, strict=False).ne_missing(found)).select(
                "message",
                field=pl.format("tag {}", "tag"),
                value=pl.format("{} stated, {} found", "stated", "found"),
                rule=pl.lit("group_count"),
            )
        )

    def extra(self) -> pl.DataFrame:
        """For each message that has any, the fields that went into no column."""
        unknown, rows, message = self._repeated([each.unknown for each in self._plans])
        unused = (found for inner in self.top.groups.values() for found in inner.unused_tokens())
        left = np.unique(np.concatenate([self._bases[message] + unknown[rows, 0], *unused]))
        left = left[~np.isin(self._tokens.tags[left], PASSWORDS)]
        fields = pl.DataFrame(
            {"message": self._tokens.owners[left], "tag": self._tokens.tags[left]}
        )
        return (
            fields.with_columns(value=self._tokens.values.text(left))
            .group_by("message", maintain_order=True)
            .agg(extra=pl.format("{}={}", "tag", "value").str.join(";"))
        )
