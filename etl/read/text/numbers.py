"""Read numbers exactly, with either decimal mark."""

import polars as pl

from etl.read.text.formats import Formats
from etl.read.text.texts import TEXT
from schemas.field import PRICE, Field, Kind
from schemas.frames import dtype

_LEAD = r"^[-+]?[1-9][0-9]{0,2}"
_PARTS = (
    r"^(?<sign>[-+]?)0*(?<whole>[0-9]*)(?:[.,](?<fraction>[0-9]*))"
    r"?(?:[Ee](?<power>[-+]?[0-9]{1,2}))?$"
)


def read(cells: pl.LazyFrame, field: Field, formats: Formats) -> pl.LazyFrame:
    type_ = field.type
    is_count = type_.kind is Kind.COUNT
    number, fraction, power = pl.col("number"), pl.col("fraction"), pl.col("power")
    # The position of the last significant digit: -2 for hundredths.
    place = power.fill_null(0) - fraction.str.strip_chars_end("0").str.len_bytes()
    has_fraction = (place < 0) & fraction.str.contains("[1-9]") | (power < 0).fill_null(False)
    canonical = pl.concat_str(
        "sign", pl.lit("0"), "whole", pl.lit("."), fraction, pl.lit("0e"), power.fill_null(0)
    )
    exact = canonical.cast(pl.Decimal(19, 0) if is_count else dtype(type_), strict=False)
    value = exact.cast(dtype(type_), strict=False)

    # 1.234 may be a thousand or a fraction, unless the file shows this column's decimal mark.
    doubtful = number.str.contains(rf"{_LEAD}(?:[.,][0-9]{{3}})+$")
    doubtful &= field.name not in formats.plain
    settled = number.str.contains(rf"{_LEAD}[{formats.decimal_mark or '.,'}][0-9]{{3}}$")
    settled &= field.name in formats.sure | formats.likely
    # A price that the specification allows and the column cannot hold is null, and its row loads.
    # If it is all nines, it stands for no price and needs no warning.
    is_wide = value.is_null() & power.is_null() & (type_ == PRICE)
    is_wide &= pl.col("whole").str.len_bytes() <= field.stated_digits
    is_none = is_wide & pl.col("whole").str.contains("^9+$")
    fault = (
        pl.when(doubtful & (~settled | (is_count & has_fraction)))
        .then(pl.lit("ambiguous_thousands"))
        .when(pl.col("whole").is_null() | ~number.str.contains("^[^Ee]*[0-9]"))
        .then(pl.lit("not_a_number"))
        .when(_lost_digits(is_count))
        .then(pl.lit("lost_digits"))
        .when(is_count & has_fraction)
        .then(pl.lit("not_whole"))
        .when(value.is_null() & ~is_wide)
        .then(pl.lit("too_large"))
    )
    warning = (
        pl.when(is_none)
        .then(None)
        .when(is_wide)
        .then(pl.lit("price_dropped"))
        .when(has_fraction & (place < -type_.scale))
        .then(pl.lit("rounded"))
        .when(power.is_not_null())
        .then(pl.lit("e_notation"))
        .when(doubtful & (field.name in formats.likely))
        .then(pl.lit("doubtful_mark"))
    )
    return (
        cells.with_columns(TEXT.str.replace("^\u2212", "-"))
        .select(number=_ungrouped(formats))
        .with_columns(number.str.extract_groups(_PARTS).struct.unnest())
        .with_columns(fraction.fill_null(""), power.cast(pl.Int64))
        .with_columns(fault=fault)
        .select(
            value=pl.when(pl.col("fault").is_null()).then(value),
            note=pl.coalesce("fault", warning),
        )
    )


def _ungrouped(formats: Formats) -> pl.Expr:
    """Remove the thousands marks, where they cannot be decimal marks."""
    text = TEXT
    for marks, decimal in ((".", ","), (",", "."), (r" '\x{a0}\x{202f}", ".,")):
        # With no decimals, a point or comma must be the file's known thousands mark.
        optional = "?" if marks == formats.thousands_mark or len(marks) > 1 else ""
        grouped = TEXT.str.contains(
            rf"{_LEAD}(?:[{marks}][0-9]{{3}})+(?:[{decimal}][0-9]+){optional}$"
        )
        text = pl.when(grouped).then(TEXT.str.replace_all(f"[{marks}]", "")).otherwise(text)
    return text


def _lost_digits(is_count: bool) -> pl.Expr:
    """E notation is trusted if its digits reach the units, unless a spreadsheet cut them to two."""
    decimals = pl.col("fraction").str.len_bytes()
    place = pl.col("power") - decimals
    return (place > 0) if is_count else (place > 0) | ((decimals == 2) & (place > -6))
