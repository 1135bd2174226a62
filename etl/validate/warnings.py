"""Warnings on rows that load. The specification is too often wrong to drop data on its word."""

import string
from collections.abc import Iterator
from functools import cache

import polars as pl

from etl.validate.findings import counted
from schemas.layout import SEGMENT_MICS, Table
from schemas.names import CLEARING_GROUPS
from schemas.rules import DataWarning

_LETTER_VALUES = {letter: str(value) for value, letter in enumerate(string.ascii_uppercase, 10)}


def find_warnings(rows: pl.DataFrame, table: Table) -> Iterator[DataWarning]:
    tests = [each for each in _tests(table) if rows.height and rows[each[1]].count()]
    if not tests:
        return
    named = (suspect.alias(str(n)) for n, (_, _, suspect) in enumerate(tests))
    results = rows.lazy().select(named).collect(engine="in-memory")
    for (rule, column, _), suspect in zip(tests, results, strict=True):
        if suspect.any():
            found = rows.select("source_line", value=column).filter(suspect)
            found = found.with_columns(rule=pl.lit(rule), field=pl.lit(column))
            yield from (each._replace(value=str(each.value)) for each in counted(found))


@cache
def _tests(table: Table) -> list[tuple[str, str, pl.Expr]]:
    return list(_declare(table))


def _declare(table: Table) -> Iterator[tuple[str, str, pl.Expr]]:
    """A rule, the column that it is about, and the rows that offend it."""
    names = {field.name for field in table.fields}
    for field in table.fields:
        column = pl.col(field.name)
        if field.codes and field.codes.complete:
            yield "unknown_code", field.name, ~column.is_in(list(field.codes.meanings))
        if field.length:
            yield "too_long", field.name, column.str.len_chars() > field.length
    if "isin" in names:
        # polars evaluates this twice, and both results must be in the same order.
        distinct = pl.col("isin").unique(maintain_order=True)
        yield (
            "bad_isin",
            "isin",
            pl.col("isin").is_in(distinct.filter(~_is_isin(distinct)).implode()),
        )
    if {"low", "high"} <= names:
        yield "low_above_high", "low", pl.col("low") > pl.col("high")
    segment = pl.col("segment")
    if "contract_group" in names:
        group = pl.col("contract_group")
        trades_in = pl.any_horizontal(
            (group == cleared) & (segment == own) for cleared, own in CLEARING_GROUPS.items()
        )
        yield "other_segment", "contract_group", (group != segment) & ~trades_in
    elif "segment_mic" in names:
        others = (
            (pl.col("segment_mic") == mic) & (segment != own) for own, mic in SEGMENT_MICS.items()
        )
        yield "other_segment", "segment_mic", pl.any_horizontal(others)
    yield "extra_fields", "extra", pl.col("extra").is_not_null()


def _is_isin(isin: pl.Expr) -> pl.Expr:
    """Luhn's check, on text: each digit becomes as many marks as it adds to the sum."""
    backwards = isin.str.replace_many(_LETTER_VALUES).str.reverse()
    plain = backwards.str.replace_all("(.).?", "${1}")
    doubled = backwards.str.replace_all(".(.?)", "${1}")
    total = (
        plain.str.replace_many({str(d): "x" * d for d in range(10)}).str.len_bytes()
        + doubled.str.replace_many(
            {str(d): "x" * sum(divmod(2 * d, 10)) for d in range(10)}
        ).str.len_bytes()
    )
    return isin.str.contains("^[A-Z]{2}[A-Z0-9]{9}[0-9]$") & (total % 10 == 0)
