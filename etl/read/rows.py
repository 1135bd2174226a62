"""Lines to rows with all of a table's columns, each line by the fastest lane that can read it."""

from datetime import date

import polars as pl

from etl.findings import Findings
from etl.read import times, tolerant
from etl.read.shape import Shape
from schemas.field import Kind
from schemas.frames import frame_schema
from schemas.names import FileName


def typed(lines: pl.DataFrame, shape: Shape, findings: Findings) -> pl.DataFrame:
    """The file's own columns beside `source_line` and `raw_line`. Times are still wall clock."""
    is_plain = (
        lines.lazy()
        .select(pl.col("raw_line").str.contains(shape.lane.pattern))
        .collect()
        .to_series()
    )
    plain = lines.filter(is_plain)
    if plain.is_empty() or (values := shape.lane.read(plain["raw_line"])) is None:
        return tolerant.read(lines, shape, findings)
    rows = plain.hstack(values)
    if plain.height == lines.height:
        return rows
    others = tolerant.read(lines.filter(~is_plain), shape, findings)
    return rows.merge_sorted(others.select(rows.columns), "source_line") if others.height else rows


def complete(
    rows: pl.DataFrame, name: FileName, file_name: str, findings: Findings
) -> pl.DataFrame:
    """Every column of the table, with times made instants; and `raw_line`."""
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
    return _with_instants(rows, clocks, name.day, findings).select(*schema, "raw_line")


def _with_instants(
    rows: pl.DataFrame, clocks: dict[str, str], day: date, findings: Findings
) -> pl.DataFrame:
    """`clocks` names the date column of each time column."""
    if not clocks:
        return rows
    midnight = times.steady_midnight(day)
    on_the_day = all((rows[column] == day).all() for column in {"session_date", *clocks.values()})
    if (
        midnight
        and on_the_day
        and rows.select(pl.all_horizontal((pl.col(*clocks) < times.DAY).all())).item()
    ):
        return rows.with_columns((pl.col(*clocks) + midnight).cast(pl.Datetime("us", "UTC")))

    done = rows.with_columns(
        times.instant(pl.col(column), pl.coalesce(dated, "session_date", "file_date")).alias(column)
        for column, dated in clocks.items()
    )
    for column in clocks:
        if (skipped := done[column].is_null() & rows[column].is_not_null()).any():
            clock = pl.col(column).cast(pl.Datetime("us")).dt.strftime("%T")
            findings.reject(
                rows.filter(skipped).with_columns(
                    field=pl.lit(column), value=clock, rule=pl.lit("not_a_time")
                )
            )
            rows, done = rows.filter(~skipped), done.filter(~skipped)
    return done
