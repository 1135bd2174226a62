"""Assign a sequence of tags to the dictionary's groups.

A log repeats a few sequences many times, so each is parsed once. The result is called a plan.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from etl.read.recordings.batch import Numbers
from schemas.feeds.fix import ENVELOPE, HEADER, Group, Member, Message

PARENT, FIRST, LAST = range(3)
"""A plan's first columns. One column for each of the scope's tags follows them."""


@dataclass(eq=False)
class Scope:
    """The tags and groups allowed in a message, or in an entry of one of its groups."""

    columns: dict[int, int] = field(default_factory=dict)
    """For each tag, its column in a plan."""
    groups: dict[int, "Scope"] = field(default_factory=dict)

    def declare(self, members: tuple[Member, ...]) -> None:
        for member in members:
            self._add(member.number)
            if isinstance(member, Group):
                inner = self.groups.setdefault(member.number, Scope())
                inner.declare(member.members)
                if member.where:
                    inner._add(member.where[0])

    def _add(self, tag: int) -> None:
        self.columns.setdefault(tag, LAST + 1 + len(self.columns))

    def knows(self, tag: int) -> bool:
        return tag in self.columns or any(inner.knows(tag) for inner in self.groups.values())


@cache
def scope_of(messages: tuple[Message, ...]) -> Scope:
    scope = Scope()
    for message in messages:
        scope.declare((*ENVELOPE, *HEADER, *message.members))
    return scope


@dataclass(frozen=True)
class Plan:
    entries: dict[Scope, Numbers]
    """A row for each entry: its parent's row, its first and last token, and each tag's or -1."""
    counts: Numbers
    """A row for each group: the token that counts its entries, and how many there are."""
    unknown: Numbers
    fault: tuple[str, int] | None = None
    """The rule that the sequence breaks, and at which tag."""


class _MisplacedError(Exception):
    pass


@lru_cache(maxsize=20_000)
def plan(top: Scope, sequence: bytes) -> Plan:
    tags = np.frombuffer(sequence, np.int32).tolist()
    entries: dict[Scope, list[list[int]]] = defaultdict(list)
    counts: list[tuple[int, int]] = []
    unknown: list[int] = []

    def entry(scope: Scope, parent: int, at: int, opener: int | None) -> int:
        """Read one entry and return the position after it. The tag `opener` starts the next."""
        row = [parent, at, at, *[-1] * len(scope.columns)]
        own = len(entries[scope])
        entries[scope].append(row)
        while at < len(tags):
            tag = tags[at]
            column = scope.columns.get(tag)
            if column is None and not top.knows(tag):
                unknown.append(at)
                at += 1
                continue
            if column is None or row[column] >= 0 or (tag == opener and at > row[FIRST]):
                if scope is top:
                    raise _MisplacedError("repeated_tag" if column else "outside_group", tag)
                break
            row[column] = at
            at = group(scope.groups[tag], own, at) if tag in scope.groups else at + 1
            row[LAST] = at - 1
        return at

    def group(scope: Scope, parent: int, counter: int) -> int:
        at, found = counter + 1, 0
        while at < len(tags) and not top.knows(tags[at]):
            unknown.append(at)
            at += 1
        opener = tags[at] if at < len(tags) else None
        while at < len(tags) and tags[at] in scope.columns:
            at, found = entry(scope, parent, at, opener), found + 1
        counts.append((counter, found))
        return at

    try:
        entry(top, 0, 0, None)
    except _MisplacedError as error:
        return Plan({}, _rows([], 2), _rows([], 1), (error.args[0], error.args[1]))
    matrices = {scope: np.array(rows, np.int32) for scope, rows in entries.items()}
    return Plan(matrices, _rows(counts, 2), _rows(unknown, 1))


def _rows(values: list[int] | list[tuple[int, int]], width: int) -> Numbers:
    return np.array(values, np.int32).reshape(-1, width)
