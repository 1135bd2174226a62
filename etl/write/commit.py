"""Put a built partition in place, and record what reading a version found.

Text files and recordings both come this way. A crash before the ledger commits leaves their
versions queued, so the next command reads them again.
"""

from collections.abc import Mapping

from etl.lake import ops
from etl.lake.file_version import FileVersion
from etl.lake.files import Staged
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.validate.findings import Findings
from etl.write import columns


def replace_partitions(
    files: Mapping[Partition, Staged | None], lake: Lake, ledger: Ledger
) -> None:
    """With nothing staged, a partition has no rows. Several are one commit for a reader."""
    changes = {
        partition.path: columns.table_file(partition.table, staged, lake)
        for partition, staged in files.items()
        if staged or ledger.outputs.knows(partition.path)
    }
    ledger.outputs.replace_tables(changes, together=len(files) > 1)


def record_findings(version: FileVersion, findings: Findings, ledger: Ledger) -> None:
    ops.write_rejects(version, findings.rejects, ledger)
    ledger.set_warnings(
        version, sorted(findings.warnings.values(), key=lambda each: (each.rule, each.field or ""))
    )
