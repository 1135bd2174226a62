"""Lines to rows. A clean line takes the fast path, and any other the tolerant reader."""

from datetime import date

import polars as pl

from etl.read.text import times, tolerant
from etl.read.text.dialect import Dialect
from etl.validate.findings import Batch, Findings
from schemas.field import Kind
from schemas.frames import frame_schema
from schemas.names import FileName


def typed(lines: pl.DataFrame, dialect: Dialect, text: bytes | None = None) -> Batch:
    """Parse the file's columns, beside `source_line` and `raw_line`. Times are still local.

    `text` is the same lines as the file had them, which spares joining them again.
    """
    is_clean = lines["raw_line"].str.contains(dialect.fast_path.pattern)
    clean, text = (lines, text) if is_clean.all() else (lines.filter(is_clean), None)
    if clean.is_empty() or (values := dialect.fast_path.read(clean["raw_line"], text)) is None:
        return tolerant.read(lines, dialect)
    rows = clean.hstack(values)
    if clean.height == lines.height:
        return Batch(rows, Findings())
    others, findings = tolerant.read(lines.filter(~is_clean), dialect)
    if others.height:
        rows = rows.merge_sorted(others.select(rows.columns), "source_line")
    return Batch(rows, findings)


def complete(rows: pl.DataFrame, name: FileName, file_name: str) -> Batch:
    """Give the rows all of the table's columns and `raw_line`, with times as UTC instants."""
    assert name.day
    schema, present = frame_schema(name.table), set(rows.columns)
    known = {"segment": name.segment, "file_date": name.day, "source_file": file_name}
    added = {
        column: pl.lit(known.get(column), schema[column])
        for column in schema
        if column not in present
    }
    if beyond := sorted(filter(str.isdigit, present), key=int):
        joined = pl.concat_str(pl.col(beyond).fill_null(""), separator=";")
        added["extra"] = joined.str.strip_chars_end(";").replace("", None)
    rows = rows.with_columns(**added)
    clocks = {
        field.name: field.day
        for field in name.table.fields
        if field.type.kind is Kind.TIME and field.name in present
    }
    return _with_instants(rows.select(*schema, "raw_line"), clocks, name.day)


def _with_instants(rows: pl.DataFrame, clocks: dict[str, str], day: date) -> Batch:
    """`clocks` names the date column of each time column."""
    findings = Findings()
    if not clocks:
        return Batch(rows, findings)
    midnights = {dated: _midnights(rows, dated, day) for dated in set(clocks.values())}
    if all(each is not None for each in midnights.values()) and all(
        rows[column].lt(times.DAY).all() for column in clocks
    ):
        instants = (
            (rows[column] + midnights[dated]).cast(pl.Datetime("us", "UTC"))
            for column, dated in clocks.items()
        )
        return Batch(rows.with_columns(instants), findings)

    done = rows.with_columns(
        times.instant(pl.col(column), pl.coalesce(dated, "session_date", "file_date")).alias(column)
        for column, dated in clocks.items()
    )
    for column in clocks:
        if (skipped := done[column].is_null() & rows[column].is_not_null()).any():
            clock = pl.col(column).cast(pl.Datetime("us")).dt.strftime("%T")
            findings = findings.with_rejects(
                rows.filter(skipped).with_columns(
                    field=pl.lit(column), value=clock, rule=pl.lit("not_a_time")
                )
            )
            rows, done = rows.filter(~skipped), done.filter(~skipped)
    return Batch(done, findings)


def _midnights(rows: pl.DataFrame, dated: str, day: date) -> pl.Series | int | None:
    """The first instant of each row's day, to which a time can simply be added.

    None if the clocks change on one of those days, or one is far from the file's.
    """
    days = rows.select(pl.coalesce(dated, "session_date", "file_date")).to_series()
    distinct = days.unique().to_list()
    if any(abs((each - day).days) > 60 for each in distinct):
        return None
    midnights = [found for each in distinct if (found := times.steady_midnight(each))]
    if not distinct or len(midnights) < len(distinct):
        return None
    return days.replace_strict(distinct, midnights) if len(distinct) > 1 else midnights[0]
