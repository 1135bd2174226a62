"""Pair the rows of two issues of a day, to tell which were added, removed, changed or rejected."""

import polars as pl

from schemas.layout import Table
from schemas.layouts.prices import DAILY_COLUMNS
from schemas.roles import Role

KINDS = ("added", "removed", "changed", "rejected")
_MOST_CELLS = 1000
_WAS, _NOW = pl.col("old_line"), pl.col("new_line")


def compared(table: Table) -> list[str]:
    return [*(field.name for field in table.fields), "extra"]


def hashes(rows: pl.LazyFrame, table: Table) -> pl.LazyFrame:
    """Only these few columns are held in memory, however large a tick file is."""
    content = pl.struct("file_date", *compared(table)).hash()
    names = [each for each in ("trade_id", "contract_code") if each in compared(table)]
    return rows.select(
        "file_date",
        line="source_line",
        content=content,
        key=pl.struct("file_date", *table.key).hash() if table.key else content,
        name=pl.col(names[0]).hash() if names else pl.lit(None, pl.UInt64),
    )


def pairs(old: pl.DataFrame, new: pl.DataFrame, rejects: pl.DataFrame) -> pl.DataFrame:
    """`change`, `old_line` and `new_line` of each row that differs. `rejects` are of `new`."""
    old, new = _without_equals(old, new)
    joined = _numbered(old.rename({"line": "old_line"}), "key").join(
        _numbered(new.select("key", "content", new_line="line"), "key"), ["key", "nth"], how="full"
    )
    joined = joined.filter(pl.col("content").ne_missing(pl.col("content_right")))
    rejected = _rejected(joined.filter(_NOW.is_null()), rejects)
    change = (
        pl.when(_WAS.is_null())
        .then(pl.lit("added"))
        .when(_NOW.is_null())
        .then(pl.lit("removed"))
        .otherwise(pl.lit("changed"))
    )
    others = joined.join(rejected, "old_line", "anti").select(change.alias("change"), _WAS, _NOW)
    rejected = rejected.select(pl.lit("rejected").alias("change"), _WAS, _NOW)
    return pl.concat([others, rejected]).sort(pl.coalesce(_NOW, _WAS), _NOW)


def counts(paired: pl.DataFrame) -> dict[str, int]:
    return {kind: paired.filter(change=kind).height for kind in KINDS}


def prices(old: pl.LazyFrame, new: pl.LazyFrame, table: Table) -> tuple[tuple[str, ...], ...]:
    """The contract, column and value of a price file's first new cells, the closes first."""
    if not table.roles & Role.PRICES:
        return ()
    columns = [name for name in DAILY_COLUMNS if name in compared(table)]
    old, new = (
        rows.select("contract_code", pl.col(columns).cast(pl.Decimal(38, 6)))
        .unpivot(index="contract_code")
        .drop_nulls()
        for rows in (old, new)
    )
    cells = new.join(old, ["contract_code", "variable", "value"], "anti", maintain_order="left")
    return tuple(cells.head(_MOST_CELLS).cast(pl.String).collect(engine="in-memory").iter_rows())


def _without_equals(old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Most rows are the same in both, and as often. Dropping them first makes the rest cheap."""
    signed = pl.concat([old.select("content", n=1), new.select("content", n=-1)])
    differing = signed.group_by("content").sum().filter(pl.col("n") != 0)
    old, new = (each.join(differing, "content", "semi").sort("line") for each in (old, new))
    return old, new


def _numbered(rows: pl.DataFrame, by: str) -> pl.DataFrame:
    """The nth row with a value is paired with the nth on the other side."""
    return rows.with_columns(nth=pl.int_range(pl.len()).over(by))


def _rejected(gone: pl.DataFrame, rejects: pl.DataFrame) -> pl.DataFrame:
    """Each rejected line, with the old row whose trade or contract it names, or else its place."""
    gone = gone.select("old_line", "name").sort("old_line")
    lines = rejects.select(pl.col("source_line").cast(gone.schema["old_line"]).alias("new_line"))
    cells = pl.col("raw_line").str.extract_all(r"""[^;,|\t"]+""")
    named = (
        lines.with_columns(rejects.select(name=cells))
        .explode("name")
        .with_columns(pl.col("name").str.strip_chars().hash())
        .join(gone, "name", "semi", maintain_order="left")
        .unique("new_line", keep="first", maintain_order=True)
    )
    by_name = _numbered(named, "name").join(_numbered(gone, "name"), ["name", "nth"])
    left = gone.join(by_name, "old_line", "anti")["old_line"].implode()
    paired = lines.join(by_name.select(_WAS, _NOW), "new_line", "left")
    return paired.select(_WAS.fill_null(pl.when(_NOW.is_in(left)).then(_NOW)), _NOW)
