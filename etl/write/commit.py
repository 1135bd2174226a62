"""Put a built partition in place, and record what reading a version found.

Text files and recordings both come this way. A crash before the ledger commits leaves their
versions queued, so the next command reads them again.
"""

import polars as pl

from etl.lake import ops
from etl.lake.file_version import FileVersion
from etl.lake.files import Staged
from etl.lake.ledger import Ledger
from etl.lake.paths import Partition
from etl.validate.findings import Findings
from schemas.frames import frame_schema


def replace_partition(partition: Partition, staged: Staged | None, ledger: Ledger) -> None:
    """With nothing staged, the partition has no rows, and its file is removed."""
    if staged:
        ledger.outputs.replace(partition.path, staged)
    elif ledger.outputs.knows(partition.path):
        empty = pl.DataFrame(schema=frame_schema(partition.table))
        ledger.outputs.clear(partition.path, empty.write_parquet)


def record_findings(version: FileVersion, findings: Findings, ledger: Ledger) -> None:
    ops.write_rejects(version, findings.rejects, ledger)
    ledger.set_warnings(version, findings.warnings.values())
