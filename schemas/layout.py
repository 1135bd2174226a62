"""A layout is one order of fields in a file. A table holds every layout of one kind of file."""

from dataclasses import dataclass
from functools import cached_property

from schemas.field import Field, count, date, text
from schemas.roles import NO_ROLE, Role

SEGMENTS = ("M3", "M7", "MD")
SEGMENT_MICS = {"M3": "XMRV", "M7": "XMPW", "MD": "XMFX"}
ZONE = "Europe/Madrid"
"""The specification calls it CET, but summer time applies."""

LEADING = (
    text("segment", doc="Market segment: M3 financial, M7 energy, MD currency."),
    date("file_date", doc="The day that the file is for."),
)
TRAILING = (
    text("extra", doc="Fields beyond the layout, joined by semicolons. Null if there are none."),
    text("source_file", doc="Name of the delivered file."),
    count("source_line", doc="Line in that file, counted from 1."),
)


@dataclass(frozen=True, eq=False)
class Layout:
    source: str
    """The section of MEFF's file specification that gives it, or "website"."""
    fields: tuple[Field, ...]
    segments: tuple[str, ...] = SEGMENTS
    """The segments that normally use it."""
    older_widths: tuple[int, ...] = ()
    """Field counts of earlier editions that are known to exist. MEFF adds fields at the end."""

    @property
    def widths(self) -> tuple[int, ...]:
        return (*self.older_widths, len(self.fields))


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    doc: str
    layouts: tuple[Layout, ...]
    required: tuple[str, ...] = ()
    """Fields that must not be blank."""
    key: tuple[str, ...] = ()
    """Fields that tell a file's rows apart. Empty where rows may repeat."""
    one_session: bool = False
    """Whether every row must carry its file's date, as prices, trades and ticks do."""
    ticks: bool = False
    """Whether files are too large to hold in memory, and so get a partition each."""
    aliases: tuple[str, ...] = ()
    """Other spellings of the table in file names."""
    added: tuple[str, ...] = ()
    """Fields named since the table was released. They come last, so that no column moves."""
    roles: Role = NO_ROLE
    priority: int = 0
    """Of the tables that give the same contract, price or trade, the lowest wins."""

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        """The fields of all layouts, each once, with the spellings of all."""
        merged: dict[str, Field] = {}
        for layout in self.layouts:
            for field in layout.fields:
                first = merged.get(field.name, field)
                spellings = dict.fromkeys(first.spellings + field.spellings)
                merged[field.name] = first.called(*spellings)
        return tuple(merged.values())

    @cached_property
    def columns(self) -> tuple[Field, ...]:
        """The columns stored: MEFF's fields, between those that say where a row came from."""
        fields = {field.name: field for field in self.fields}
        added = [fields.pop(name) for name in self.added]
        return (*LEADING, *fields.values(), *TRAILING, *added)

    @cached_property
    def never_null(self) -> frozenset[str]:
        return frozenset(self.required + (("session_date",) if self.one_session else ()))
