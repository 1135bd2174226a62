"""Make what was built live: rename each file into place, then record it in the ledger.

Files and recordings both come this way. A crash before the ledger's own commit leaves their
versions queued, so the next command builds them again.
"""

from pathlib import Path

from etl.lake import durable, ops
from etl.lake.file_version import FileVersion
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.validate.findings import Findings


def replace_partition(
    partition: Partition, staged: Path | None, sha256: str | None, lake: Lake, ledger: Ledger
) -> None:
    """With a hash and no staged file, the present file stays. With neither, it is removed."""
    if staged:
        durable.publish(staged, lake.data / partition.path)
    elif sha256 is None:
        (lake.data / partition.path).unlink(missing_ok=True)
    ledger.set_partition_hash(partition, sha256)


def record_findings(version: FileVersion, findings: Findings, lake: Lake, ledger: Ledger) -> None:
    ops.write_rejects(version, findings.rejects, lake)
    ledger.set_warnings(version, findings.warnings.values())
