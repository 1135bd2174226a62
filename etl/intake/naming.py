"""Classify a delivery by its name, or by what the user gave with --as."""

from dataclasses import dataclass, field
from typing import NamedTuple

from etl.lake.file_version import Kind
from etl.pull import archives
from etl.pull.delivery import Delivery
from schemas import names
from schemas.names import ColumnNames, FileName

UNKNOWN_NAME = (
    "its name is not one of MEFF's, and it is not a recording of a feed. Say what it holds with "
    "`meff load --as TABLE --segment SEGMENT`, or give it MEFF's name, such as "
    "MFII_PV_M3_20240115.TXT. `meff inspect` shows which table fits."
)


class Label(NamedTuple):
    """What a name says. The content may then show DAILY to be MANY_DAYS, or UNKNOWN a RECORDING."""

    kind: Kind
    name: FileName | None = None
    """For a table's file, its table, segment and day."""
    segment: str | None = None
    """For a margin file."""


@dataclass(frozen=True)
class Naming:
    given: FileName | None = None
    """The table and segment from --as."""
    columns: ColumnNames = field(default_factory=dict)

    def classify(self, delivery: Delivery) -> Label:
        """--as applies to unknown names. It overrules MEFF's only in a file that the user named."""
        given, is_compressed = (
            self.given,
            archives.uncompressed_name(delivery.name) != delivery.name,
        )
        if archives.is_archive(delivery.name) or (is_compressed and given):
            return Label(Kind.ARCHIVE)
        if names.is_document(delivery.name):
            return Label(Kind.DOCUMENT)
        name, margin = names.parse(delivery.name), names.margin_file_segment(delivery.name)
        agrees = name and given and (name.table, name.segment) == (given.table, given.segment)
        if given and not agrees and (delivery.named or not (name or margin)):
            name = given
        if name:
            return Label(Kind.DAILY, name.using(self.columns))
        return Label(Kind.MARGIN, segment=margin) if margin else Label(Kind.UNKNOWN)
