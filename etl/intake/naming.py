"""Tell a delivery's table and segment from its name, or from what the user gave with --as."""

from dataclasses import dataclass, field

from etl.pull import archives
from etl.pull.delivery import Delivery
from schemas import names
from schemas.names import ColumnNames, FileName

UNKNOWN_NAME = (
    "its name is not one of MEFF's, and it is not a recording of a feed. Say what it holds with "
    "`meff load --as TABLE --segment SEGMENT`, or give it MEFF's name, such as "
    "MFII_PV_M3_20240115.TXT. `meff inspect` shows which table fits."
)


@dataclass(frozen=True)
class Naming:
    given: FileName | None = None
    """The table and segment from --as."""
    columns: ColumnNames = field(default_factory=dict)

    def of(self, delivery: Delivery) -> FileName | None:
        """None unless it is a data file. In a folder or an archive, MEFF's names still hold."""
        name = names.parse(delivery.name)
        if self.given and not (self.is_archive(delivery) or names.is_document(delivery.name)):
            agrees = name and (name.table, name.segment) == (self.given.table, self.given.segment)
            if not names.is_known(delivery.name) or (delivery.named and not agrees):
                name = self.given
        return name and name.using(self.columns)

    def is_archive(self, delivery: Delivery) -> bool:
        is_compressed = archives.uncompressed_name(delivery.name) != delivery.name
        return archives.is_archive(delivery.name) or (is_compressed and self.given is not None)

    def is_margin_file(self, delivery: Delivery) -> bool:
        return bool(names.margin_file_segment(delivery.name)) and not self.of(delivery)

    def is_nameless(self, delivery: Delivery) -> bool:
        return not (self.of(delivery) or self.is_archive(delivery) or names.is_known(delivery.name))
