"""Parse and validate a partition's small files together. Most of their cost is fixed, per call.

Each file is still split into lines on its own, and has its own dialect. The lines of those whose
dialects agree then go through the usual steps as one batch, numbered so that each row and warning
tells its file. A file that loses a row there gets no result here. It is read again alone, and so
gets exactly its own rejects or its refusal.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress

import polars as pl

from etl import threads
from etl.errors import DamagedLakeError, RefusedError
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.paths import Lake
from etl.read.text import files, rows
from etl.read.text.files import DataLines
from etl.validate.findings import FILE_IN_POOL, LINES_A_FILE, Batch, Findings
from etl.validate.rejects import without_rejects
from schemas.names import ColumnNames

SMALL_BYTES = 512 * 1024

Member = tuple[FileVersion, DataLines]


def read(versions: Iterable[FileVersion], lake: Lake, columns: ColumnNames) -> dict[int, Batch]:
    """By id, the valid rows of those versions that could be read together.

    Of a day's versions, only the last is tried.
    """
    by_day = {each.file_date: each for each in versions if _is_small_and_due(each)}
    pools: dict[Hashable, list[Member]] = defaultdict(list)
    for version in by_day.values() if len(by_day) > 1 else ():
        threads.checkpoint()
        with suppress(RefusedError, DamagedLakeError), raw.opened(version, lake) as stream:
            blocks = list(files.data_lines(stream, version.name.using(columns)))
            if len(blocks) == 1 and blocks[0].lines.height:
                pools[blocks[0].dialect.meaning].append((version, blocks[0]))
    return {number: batch for pool in pools.values() for number, batch in _read_pool(pool)}


def _is_small_and_due(version: FileVersion) -> bool:
    is_due = version.queued and version.status is not Status.REMOVED
    return is_due and version.kind is Kind.DAILY and version.size <= SMALL_BYTES


def _read_pool(pool: Sequence[Member]) -> Iterator[tuple[int, Batch]]:
    versions, blocks = zip(*pool, strict=True)
    name = versions[0].name
    lines = pl.concat((block.lines for block in blocks), rechunk=True)
    numbers = pl.Series(range(1, len(pool) + 1)).repeat_by(
        pl.Series([block.lines.height for block in blocks])
    )
    lines = lines.with_columns(pl.col("source_line") + numbers.explode() * LINES_A_FILE)

    typed, findings = rows.typed(lines, blocks[0].dialect)
    own = {
        "file_date": [each.file_date for each in versions],
        "source_file": [each.file_name for each in versions],
    }
    typed = typed.with_columns(
        **{column: pl.lit(pl.Series(each)).gather(FILE_IN_POOL - 1) for column, each in own.items()}
    )
    batches = list(without_rejects([rows.complete(typed, name, "")], name.table))
    findings = sum((batch.findings for batch in batches), findings)
    valid = pl.concat(batch.rows for batch in batches)
    counts = dict(valid.group_by(FILE_IN_POOL).len().iter_rows())
    valid = valid.with_columns(pl.col("source_line") % LINES_A_FILE)

    start = 0
    for number, (version, block) in enumerate(pool, 1):
        if (count := counts.get(number, 0)) == block.lines.height:
            found = block.findings + _warnings_of(number, findings)
            yield version.id, Batch(valid.slice(start, count), found)
        start += count


def _warnings_of(number: int, findings: Findings) -> Findings:
    places = (
        (each, *divmod(each.source_line or 0, LINES_A_FILE)) for each in findings.warnings.values()
    )
    return Findings().with_warnings(
        *(each._replace(source_line=line) for each, file, line in places if file == number)
    )
