"""Lines to rows. A clean line takes the fast path, and any other the tolerant reader."""

from datetime import date

import polars as pl

from etl.read.text import times, tolerant
from etl.read.text.dialect import Dialect
from etl.validate.findings import Batch, Findings
from schemas.field import Kind
from schemas.frames import frame_schema
from schemas.names import FileName


def typed(lines: pl.DataFrame, dialect: Dialect) -> Batch:
    """Parse the file's columns, beside `source_line` and `raw_line`. Times are still local."""
    matches = pl.col("raw_line").str.contains(dialect.fast_path.pattern)
    is_clean = lines.lazy().select(matches).collect().to_series()
    clean = lines.filter(is_clean)
    if clean.is_empty() or (values := dialect.fast_path.read(clean["raw_line"])) is None:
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
    midnight = times.steady_midnight(day)
    on_the_day = all((rows[column] == day).all() for column in {"session_date", *clocks.values()})
    if (
        midnight
        and on_the_day
        and rows.select(pl.all_horizontal((pl.col(*clocks) < times.DAY).all())).item()
    ):
        instants = (pl.col(*clocks) + midnight).cast(pl.Datetime("us", "UTC"))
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
