"""Read dates: YYYYMMDD, ISO, and day and month in the order inferred for the file."""

import polars as pl

from etl.read.text.formats import Formats
from etl.read.text.texts import E_NOTATION, TEXT, digits

_CLOCK = r"[-T ]+[0-9]{1,2}:[0-9]{2}[0-9:.,]*(?: ?[AP]M)?$"
_PARTS = r"^(?<a>[0-9]{4}|[0-9]{1,2})[-/.](?<b>[0-9]{1,2})[-/.](?<c>[0-9]{4}|[0-9]{1,2})$"


def read(cells: pl.LazyFrame, formats: Formats) -> pl.LazyFrame:
    plain = digits(TEXT.str.replace(_CLOCK, ""))
    parted = plain.str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", "${1}-${2}-${3}")
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")
    year_first = a >= 100
    short_year = ~year_first & (c < 100)
    day_first = pl.lit(formats.day_first) if formats.day_first is not None else a > 12
    unsettled = (a <= 12) & (b <= 12) & (a != b) & (formats.day_first is None)
    ambiguous = ~year_first & (unsettled | (short_year & (c > (formats.last_short_year or -1))))
    iso = pl.format(
        "{}-{}-{}",
        pl.when(year_first).then(a).when(short_year).then(c + 2000).otherwise(c),
        pl.when(year_first | day_first).then(b).otherwise(a),
        pl.when(year_first).then(c).when(day_first).then(a).otherwise(b),
    )
    parsed = iso.str.to_date("%Y-%m-%d", strict=False)
    return (
        cells.with_columns(parted.str.extract_groups(_PARTS).struct.unnest())
        .with_columns(pl.col("a", "b", "c").cast(pl.Int32))
        .with_columns(parsed=parsed)
        .with_columns(
            value=pl.when(~ambiguous & (pl.col("parsed").dt.year() >= 1900)).then("parsed")
        )
        .select(
            "value",
            # Fixed-width systems write zeros for no date.
            note=pl.when(pl.col("value").is_not_null() | TEXT.is_in(["00000000", "0"]))
            .then(None)
            .when(ambiguous & (a > 0))
            .then(pl.lit("ambiguous_date"))
            .when(plain.str.contains(E_NOTATION))
            .then(pl.lit("lost_digits"))
            .when(TEXT.is_not_null())
            .then(pl.lit("not_a_date")),
        )
    )
