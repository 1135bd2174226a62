"""Fill a table's columns from parsed messages, following its declaration in schemas/feeds/."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow

from etl.read.recordings.batch import Notes, Numbers, scattered
from etl.read.recordings.cells import as_text
from etl.read.recordings.fix import values
from etl.read.recordings.fix.groups import Entries
from etl.read.recordings.fix.tokens import Tokens
from schemas.feeds.fix import HEADER, Group, Member, Message, Tag
from schemas.field import Field, Kind
from schemas.frames import dtype

Columns = dict[str, pl.Series]


@dataclass(frozen=True)
class Filler:
    tokens: Tokens
    clocks: pl.DataFrame
    """For each message of the block, `is_local`, `session_date` and the `clock` it was sent at."""
    zone: str
    notes: Notes

    def header(self, top: Entries) -> Columns:
        return self._columns(HEADER, top, np.arange(len(top.messages)))

    def rows(self, message: Message, top: Entries, header: Columns) -> pl.DataFrame:
        every = np.arange(len(top.messages))
        each = next((m for m in message.members if isinstance(m, Group) and m.as_rows), None)
        plain = tuple(member for member in message.members if member is not each)
        columns = {"message": pl.Series(top.messages), **header, **self._columns(plain, top, every)}
        if each:
            inner, chosen, parents = self._chosen(each, top, every)
            inner.is_used[chosen] = True
            outer = {name: column.gather(parents) for name, column in columns.items()}
            columns = _merged(self._columns(each.members, inner, chosen), outer)
        rows = pl.DataFrame(columns)
        if not message.when:
            return rows
        filled = (pl.col(name).is_not_null() for name in message.when if name in columns)
        return rows.filter(pl.any_horizontal(False, *filled))

    def _columns(self, members: tuple[Member, ...], entries: Entries, chosen: Numbers) -> Columns:
        columns: Columns = {}
        for member in members if len(chosen) else ():
            if isinstance(member, Tag):
                found = self._tag(member, entries, chosen)
            elif not len(entries.groups[member.number].messages):
                continue
            elif member.as_list:
                found = self._list(member, member.as_list, entries, chosen)
            else:
                found = self._single(member, entries, chosen)
            columns = _merged(columns, found)
        return columns

    def _tag(self, tag: Tag, entries: Entries, chosen: Numbers) -> Columns:
        tokens = entries.tokens(tag.number, chosen)
        if tag.field is None or (tokens is None and tag.default is None):
            return {}
        distinct, which = self.tokens.values.distinct(
            np.full(len(chosen), -1) if tokens is None else tokens
        )
        text = as_text(distinct)
        if tag.default:
            text, which = pl.concat([text, pl.Series([tag.default])]), which.fill_null(len(text))
        name, messages = tag.field.name, entries.messages[chosen]
        reading = values.read(text, tag.field.type)
        if reading["note"].null_count() < reading.height:
            notes = reading["note"].gather(which)
            noted = notes.is_not_null().arg_true()
            self.notes.add(messages[noted], notes[noted], name, text.gather(which[noted]))
        value = reading["value"].gather(which)
        if tag.field.type.kind is Kind.TIME:
            instant = values.instants(value, self.clocks[messages], self.zone)
            skipped = (instant.is_null() & value.is_not_null()).arg_true()
            self.notes.add(messages[skipped], "not_a_time", name, text.gather(which[skipped]))
            return {name: instant}
        return {name: value}

    def _chosen(
        self, group: Group, entries: Entries, chosen: Numbers
    ) -> tuple[Entries, Numbers, Numbers]:
        """The group's entries, those that it selects, and the index in `chosen` of each parent."""
        inner = entries.groups[group.number]
        places = np.full(len(entries.messages), -1)
        places[chosen] = np.arange(len(chosen))
        taken = places[inner.parents] >= 0
        if group.where:
            key, value = group.where
            taken &= self._has(inner, key, value)
        if group.without:
            unwanted = inner.tokens(group.without, np.arange(len(taken)))
            taken &= unwanted is None or unwanted < 0
        found = np.flatnonzero(taken)
        return inner, found, places[inner.parents[found]]

    def _has(self, entries: Entries, tag: int, value: str) -> Numbers:
        if tag not in entries.keys:
            every = np.arange(len(entries.messages))
            tokens = entries.tokens(tag, every)
            distinct, which = self.tokens.values.distinct(
                every * 0 - 1 if tokens is None else tokens
            )
            entries.keys[tag] = distinct.to_pylist(), which.fill_null(-1).to_numpy()
        known, which_known = entries.keys[tag]
        found: Numbers = which_known == (
            known.index(value.encode()) if value.encode() in known else -2
        )
        return found

    def _single(self, group: Group, entries: Entries, chosen: Numbers) -> Columns:
        inner, found, parents = self._chosen(group, entries, chosen)
        is_first = np.diff(parents, prepend=-1) > 0
        found, parents = found[is_first], parents[is_first]
        inner.is_used[found] = True
        columns = self._columns(group.members, inner, found)
        if not columns:
            return {}
        places = scattered(parents, len(chosen))
        return {name: column.gather(places) for name, column in columns.items()}

    def _list(self, group: Group, field: Field, entries: Entries, chosen: Numbers) -> Columns:
        inner, found, parents = self._chosen(group, entries, chosen)
        inner.is_used[found] = True
        if not len(found):
            return {}
        columns = self._columns(group.members, inner, found)
        items = pl.DataFrame(
            {
                each.name: columns[each.name]
                if each.name in columns
                else pl.repeat(None, len(found), dtype=dtype(each.type), eager=True)
                for each in field.type.members
            }
        )
        bounds = np.searchsorted(parents, np.arange(len(chosen) + 1))
        structs = items.rechunk().to_struct().to_arrow(compat_level=pl.CompatLevel.newest())
        lists = pyarrow.LargeListArray.from_arrays(
            bounds, structs, mask=pyarrow.array(np.diff(bounds) == 0)
        )
        return {field.name: pl.Series(lists)}


def _merged(first: Columns, second: Columns) -> Columns:
    both = {name: first[name].fill_null(second[name]) for name in first.keys() & second.keys()}
    return first | second | both
