"""Check the raw archive and the Parquet files against the ledger. Changes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from etl.catalog import database
from etl.errors import DamagedLakeError
from etl.lake import access, documents, folders, raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.files import days_in, file_hash
from etl.lake.ledger import Ledger, LostLedgerError
from etl.lake.paths import EMPTY_DAY, Lake, Partition, parse_table_file
from etl.progress import progress
from etl.upgrade import steps as upgrade
from schemas.registry import TABLES


@dataclass(frozen=True)
class Verdict:
    raw_files: int
    partitions: int
    problems: list[str]
    """Each with its remedy."""


def verify(lake: Lake) -> Verdict:
    access.require(lake)
    with access.inspecting(lake), upgrade.ledger_copy(lake) as ledger:
        if not ledger.is_sound():
            raise LostLedgerError(lake, "damaged")
        archived = ledger.in_raw()
        problems = [*_raw_problems(archived, lake), *_table_problems(lake, ledger)]
        problems += [
            f"{each.path} is missing or damaged. Run `meff rebuild` before the ledger is lost too."
            for each in ledger.journal.read(raw.sizes(lake)[0])
        ]
        is_behind = ledger.queued() or (
            upgrade.has_begun(ledger)
            and not (_is_ops_sound(lake, ledger) and database.is_up_to_date(lake, ledger))
        )
        if is_behind or database.damaged(lake, ledger) or not database.is_sound(lake):
            problems.append(
                "meff.duckdb or ops/ is missing, damaged or out of date, or a load was "
                "interrupted. Run `meff rebuild`."
            )
        written = ledger.outputs.below("data/").items()
        partitions = {Partition.at(path) for path, output in written if output.sha256}
        partitions |= {version.partition for version in archived if version.file_date}
    count = sum(each.first_day != EMPTY_DAY for each in partitions)
    return Verdict(len({version.raw_path for version in archived}), count, problems)


def _is_ops_sound(lake: Lake, ledger: Ledger) -> bool:
    outputs = ledger.outputs
    if outputs.marked_stale() or not outputs.manifest.agrees_with(outputs.sizes()):
        return False
    files = outputs.below("ops/").items()
    return all(file_hash(lake.root / path) == output.sha256 for path, output in files)


def _raw_problems(archived: Sequence[FileVersion], lake: Lake) -> Iterator[str]:
    # First, so that a disk that is not mounted is reported before hours are spent on the others.
    folders.check_tree(lake.raw, depth=3)
    # The days of a file of many days share one copy.
    copies = {str(each.raw_path): each for each in archived if each.status is not Status.REMOVED}
    with progress("Verifying", sum(version.size for version in copies.values())) as advance:
        for version in copies.values():
            try:
                raw.check(version, lake)
            except DamagedLakeError as error:
                yield str(error)
            if version.kind is Kind.DOCUMENT and not documents.is_intact(version, lake):
                yield f"The document {version.file_name} is missing or altered. Run `meff rebuild`."
            advance(version.size)
    for version in raw.unknown(raw.sizes(lake)[0], {str(each.raw_path) for each in archived}, lake):
        yield f"{version.raw_path} is not in the ledger. Run `meff rebuild` to take it in."


def _table_problems(lake: Lake, ledger: Ledger) -> Iterator[str]:
    recorded = ledger.outputs.below("data/") | ledger.outputs.below("curated/")
    for path, output in recorded.items():
        table, _, first = parse_table_file(path)
        if first == EMPTY_DAY and not upgrade.has_begun(ledger):
            continue
        live: dict[date | None, int] = {}
        if is_text := path.startswith("data/") and table in TABLES:
            versions = ledger.in_partition(Partition.at(path))
            loaded = (each for each in versions if each.status is Status.LOADED)
            live = {each.file_date: each.rows_loaded for each in loaded if each.rows_loaded}
        if file_hash(lake.root / path) != output.sha256:
            state = "was altered" if (lake.root / path).exists() else "is missing"
        elif is_text and days_in(lake.root / path) != live:
            state = "has other rows than the ledger counted"
        else:
            continue
        last = max(filter(None, live), default=first)
        only = f"--table {table} " if is_text else ""
        yield f"{path} {state}. Run `meff rebuild {only}--from {first} --to {last}`."
    for file in (*folders.files(lake.data, ".parquet"), *folders.files(lake.curated, ".parquet")):
        if (path := file.relative_to(lake.root).as_posix()) not in recorded:
            yield (
                f"{path} is not in the ledger, yet queries may read it. "
                "Run `meff rebuild`; if it stays, move it out of the lake."
            )
