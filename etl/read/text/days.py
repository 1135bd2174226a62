"""Find the day of each line of a file, and tell a daily delivery from a file of many days."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from etl.read.text import cells, dates, semicolons
from etl.read.text.dialect import Dialect
from etl.validate.rejects import TOLERATED_ROWS, TOLERATED_SHARE
from schemas.layout import Table
from schemas.names import FIRST_DAY, LAST_DAY, FileName

_LEADING_DATE = re.compile(rb'[" ]*((?:19|20)[0-9]{6}|[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4})')
_MAY_HAVE_DATE = re.compile(rb"[0-9]{3}|[0-9][-/. \0]")
_AGREEING_SHARE = 0.99


def is_many(rows_by_day: Mapping[date, int]) -> bool:
    """Whether the rows outside the commonest day are too many to be a daily delivery's strays."""
    total = sum(rows_by_day.values())
    others = total - max(rows_by_day.values(), default=0)
    return others > max(TOLERATED_SHARE * total, min(TOLERATED_ROWS, total / 3))


def may_be_many(sample: Sequence[bytes], name: FileName) -> bool:
    """A quick look at lines from all over a file, which spares a daily one a second reading."""
    if not any(field.name == "session_date" for field in name.table.fields):
        return False
    lines = list(filter(_MAY_HAVE_DATE.search, sample))
    leading = Counter(found[1] for line in lines if (found := _LEADING_DATE.match(line)))
    if name.day and not _starts_with_its_day(name.table) and len(leading) < 2:
        agreeing = sum(f"{name.day:%Y%m%d}".encode() in line for line in lines)
    else:
        agreeing = max(leading.values(), default=0)
    return agreeing < _AGREEING_SHARE * len(lines)


def _starts_with_its_day(table: Table) -> bool:
    return all(layout.fields[0].name == "session_date" for layout in table.layouts)


def date_cells(lines: pl.Series, dialect: Dialect) -> pl.Series:
    """Each line's session date as it is written. Null where it has none."""
    names = [field and field.name for field in dialect.columns]
    if "session_date" not in names:
        return pl.repeat(None, len(lines), dtype=pl.String, eager=True)
    if not (position := names.index("session_date")):
        return lines.str.head(lines.str.find(dialect.separator, literal=True))
    if dialect.separator == ";":
        lines = semicolons.quote(lines, dialect.columns)["line"]
    if lines.str.contains('"', literal=True).any():
        return cells.split(lines, dialect.separator).list.get(position, null_on_oob=True)
    # The CSV parser finds one cell five times as fast. An empty first line gives it the width.
    first = pl.Series([dialect.separator * position])
    text = pl.concat([first, lines]).str.join("\n").cast(pl.Binary).item()
    found = pl.scan_csv(
        text,
        has_header=False,
        separator=dialect.separator,
        quote_char=None,
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    return found.select(pl.last()).collect().to_series()[1:]


def parse(written: pl.Series, dialect: Dialect) -> pl.DataFrame:
    """Each distinct cell as `written`, its clean `text`, and its `day` if a session can have it."""
    distinct = written.unique().to_frame("written")
    distinct = distinct.with_columns(text=cells.clean(pl.col("written")))
    value = pl.col("value")
    possible = pl.when(value.is_between(FIRST_DAY, LAST_DAY)).then(value)
    return distinct.hstack(
        dates.read(distinct.lazy(), dialect.formats).select(day=possible).collect()
    )
