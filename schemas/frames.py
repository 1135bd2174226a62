"""A table's polars and pandera schemas, derived from its fields."""

from functools import cache

import pandera.polars as pa
import polars as pl

from schemas.field import Kind, Type
from schemas.layout import Table


def dtype(type_: Type) -> pl.DataType:
    match type_.kind:
        case Kind.TEXT:
            return pl.String()
        case Kind.DATE:
            return pl.Date()
        case Kind.TIME:
            return pl.Datetime("us", "UTC")
        case Kind.COUNT:
            return pl.Int64()
        case Kind.DECIMAL:
            return pl.Decimal(type_.precision, type_.scale)
        case Kind.LIST:
            return pl.List(pl.Struct({each.name: dtype(each.type) for each in type_.members}))


@cache
def frame_schema(table: Table) -> pl.Schema:
    """The columns and types of the table's batches, and so of its Parquet files."""
    return pl.Schema({column.name: dtype(column.type) for column in table.columns})


@cache
def pandera_schema(table: Table) -> pa.DataFrameSchema:
    """What every stored row satisfies. Each check is named for the rule that it enforces."""
    counts = [field.name for field in table.fields if field.type.kind is Kind.COUNT]
    checks = [_check("negative_count", pl.min_horizontal(counts) >= 0)] if counts else []
    if table.one_session:
        checks.append(_check("other_session", pl.col("session_date") == pl.col("file_date")))
    columns = {
        name: pa.Column(type_, nullable=name not in table.never_null)
        for name, type_ in frame_schema(table).items()
    }
    return pa.DataFrameSchema(columns, checks=checks, strict=True, name=table.name)


@cache
def rules_schema(table: Table) -> pa.DataFrameSchema:
    """The checks of `pandera_schema` that are still needed once the rows' types are known."""
    whole = pandera_schema(table)
    columns = {name: column for name, column in whole.columns.items() if not column.nullable}
    return pa.DataFrameSchema(columns, checks=whole.checks, name=table.name)


def _check(rule: str, passes: pl.Expr) -> pa.Check:
    return pa.Check(lambda data: data.lazyframe.select(passes.fill_null(True)), name=rule)
