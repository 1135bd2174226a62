"""Reject the rows that fail pandera or repeat a key, and refuse a file with too many rejects.

A value that cannot be read, such as a bad price, never gets here: see read/text/tolerant.py.
"""

from collections.abc import Iterable, Iterator
from functools import reduce

import pandera.errors
import polars as pl
from pandera.config import ValidationDepth, config_context

from etl.errors import RefusedError
from etl.validate.findings import Batch, Findings
from etl.validate.warnings import find_warnings
from schemas.field import Kind
from schemas.frames import frame_schema, pandera_schema, rules_schema
from schemas.layout import Table
from schemas.rules import REJECTS

TOLERATED_ROWS = 10
TOLERATED_SHARE = 0.05


def validate(batches: Iterable[Batch], table: Table) -> Iterator[Batch]:
    """The rows that may be stored, which may be none. Raises at the end if the file is refused."""
    total = Findings()
    for batch in without_rejects(batches, table):
        total += batch.findings
        yield batch
    _refuse_if_too_many(total)


def without_rejects(batches: Iterable[Batch], table: Table) -> Iterator[Batch]:
    """The rows that break no rule, with their warnings."""
    for rows, findings in _checked(batches, table):
        yield Batch(rows.drop("raw_line"), findings.with_warnings(*find_warnings(rows, table)))


def _checked(batches: Iterable[Batch], table: Table) -> Iterator[Batch]:
    held = []
    for rows, findings in batches:
        if rows.height:
            rows, rejects = split_invalid(rows, table)
            findings = reduce(Findings.with_rejects, rejects, findings)
        if table.key and rows.height:
            # Keys are compared across the whole file, so these rows wait for its end.
            held.append(rows)
            rows = rows.clear()
        yield Batch(rows, findings)
    if held:
        yield _last_of_each_key(pl.concat(held), table)


def split_invalid(rows: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows that pandera passes, and those that it fails, each with its rule.

    The last column of `rows` is not the table's. It says where each row came from.
    """
    rejects = []
    while failures := _failures(rows, table):
        failed = pl.repeat(False, rows.height, eager=True)
        for failure in failures:
            if not isinstance(failure.check_output, pl.DataFrame):
                raise failure  # Not a bad value but a wrong column, which is our own fault.
            fresh = ~failure.check_output.to_series() & ~failed
            rejects.append(_explained(rows.filter(fresh), failure, table))
            failed |= fresh
        rows = rows.filter(~failed)
    return rows, rejects


def _failures(batch: pl.DataFrame, table: Table) -> list[pandera.errors.SchemaError]:
    # pandera is slow for each column that it visits, so types are compared here in one step.
    rows = batch.drop(batch.columns[-1])
    is_typed = rows.schema == frame_schema(table)
    schema = rules_schema(table) if is_typed else pandera_schema(table)
    # Set here, because pandera's environment variables could otherwise switch validation off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema.validate(rows, lazy=True)
        except pandera.errors.SchemaErrors as errors:
            return list(errors.schema_errors)
    return []


def _explained(
    rows: pl.DataFrame, failure: pandera.errors.SchemaError, table: Table
) -> pl.DataFrame:
    rule = getattr(failure.check, "name", "missing_key")
    if rule == "negative_count":
        counts = [field.name for field in table.fields if field.type.kind is Kind.COUNT]
        field = pl.coalesce(pl.when(pl.col(name) < 0).then(pl.lit(name)) for name in counts)
        value = pl.coalesce(pl.when(pl.col(name) < 0).then(name) for name in counts)
    else:
        name = "session_date" if rule == "other_session" else failure.schema.name
        field, value = pl.lit(name), pl.col(name)
    return rows.select(
        "source_line", rows.columns[-1], field=field, value=value.cast(pl.String), rule=pl.lit(rule)
    )


def _last_of_each_key(rows: pl.DataFrame, table: Table) -> Batch:
    key = (*table.key, "file_date")  # A pool has the files of several days.
    # Distinct hashes prove distinct keys in half the time.
    if rows.select(key).hash_rows().n_unique() == rows.height:
        return Batch(rows, Findings())
    last = rows.select(pl.struct(key).is_last_distinct()).to_series()
    repeats = rows.filter(~last).with_columns(
        field=pl.lit(table.key[0]),
        value=pl.col(table.key[0]).cast(pl.String),
        rule=pl.lit("repeated_key"),
    )
    return Batch(rows.filter(last), Findings().with_rejects(repeats))


def is_tolerable(lost: int, lines: int) -> bool:
    """Whether a file may lose so many of its lines and still load."""
    return not lost or (lost < lines and lost <= max(TOLERATED_ROWS, TOLERATED_SHARE * lines))


def _refuse_if_too_many(findings: Findings) -> None:
    rejected, lines = findings.rejected.total(), findings.data_lines
    if is_tolerable(rejected, lines):
        return
    rule = findings.rejected.most_common(1)[0][0]
    share = (
        f"all {lines:,} rows are" if rejected == lines else f"{rejected:,} of {lines:,} rows are"
    )
    example = "".join(
        f" Line {line}{f', {field}' if field else ''}: {value or ''!r}."
        for line, field, value, _, _ in findings.rejects.filter(rule=rule).head(1).iter_rows()
    )
    raise RefusedError(
        f"{share if lines > 1 else 'its only row is'} bad ({rule}).{example} {REJECTS[rule]}"
    )
