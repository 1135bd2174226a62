"""Read times of day, and join them to their dates as instants."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import polars as pl

from etl.read.text import dates
from etl.read.text.formats import Formats
from etl.read.text.texts import E_NOTATION, TEXT, digits
from schemas.layout import ZONE

DAY = 86_400_000_000
SPELLINGS = (6, 8, 9, 11, 12)
"""The valid digit counts: HHMMSS alone, with hundredths, and so on up to microseconds."""

_DATED = r"^(?:(?<date>[0-9]{8}|[0-9]+[-/.][0-9]+[-/.][0-9]+)[-T ]+)?(?<clock>.*)$"
_DUMMY_YEAR = r"(?:^|[-/.])(?:3000|1899|1900|1970)"
_CLOCK = (
    r"^(?<hour>[0-9]{1,2}):(?<rest>[0-9]{2}:[0-9]{2})(?:[:.,](?<fraction>[0-9]{1,9}))?"
    r"(?: ?(?<half>[AaPp])\.? ?[Mm]\.?)?$"
)


def micros(twelve_digits: pl.Expr) -> pl.Expr:
    """HHMMSSffffff, as a number, to microseconds since midnight."""
    minutes, hours = twelve_digits // 10**8, twelve_digits // 10**10
    return twelve_digits - minutes * 40 * 10**6 - hours * 2400 * 10**6


def _of_digits(text: pl.Expr) -> pl.Expr:
    valid = text.str.contains("^(?:[01][0-9]|2[0-3])[0-5][0-9][0-5][0-9][0-9]*$")
    number = text.str.pad_end(12, "0").cast(pl.Int64, strict=False)
    return pl.when(valid & text.str.len_bytes().is_in(SPELLINGS)).then(micros(number))


def read(cells: pl.LazyFrame, formats: Formats, width: int | None) -> pl.LazyFrame:
    """The value is Madrid's wall clock in microseconds: since 1970 if it came with a real date,
    else since midnight. `width` is the column's digits before it lost leading zeros, if it did.
    """
    bare, own, restored = pl.col("bare"), pl.col("own"), pl.col("restored")
    hour = pl.col("hour").cast(pl.Int32)
    hour = (
        pl.when(pl.col("half").is_null())
        .then(hour)
        .when(hour <= 12)
        .then(hour % 12 + 12 * pl.col("half").is_in(["P", "p"]))
    )
    from_clock = pl.concat_str(
        hour.cast(pl.String).str.zfill(2),
        pl.col("rest").str.replace(":", "", literal=True),
        pl.col("fraction").fill_null("").str.pad_end(6, "0").str.head(6),
    )
    # With no other evidence, assume a lost zero only if the digits cannot start with an hour.
    lost_one = pl.when(bare.str.contains("^(?:[3-9]|[12].{4}$|[12].{6}$)")).then("0" + bare)
    padded = (
        pl.when(bare.str.len_bytes() < width).then(bare.str.zfill(width)) if width else lost_one
    )
    ambiguous = (own != restored).fill_null(False)
    clock = pl.when(~ambiguous).then(pl.coalesce(own, restored))

    parts = (
        cells.with_columns(TEXT.str.extract_groups(_DATED).struct.unnest())
        .with_columns(pl.col("clock").str.extract_groups(_CLOCK).struct.unnest())
        .with_columns(
            date=pl.when(~pl.col("date").str.contains(_DUMMY_YEAR)).then("date"),
            bare=digits(pl.col("clock")).str.replace("^0$", "000000"),
        )
        .with_columns(
            own=_of_digits(pl.coalesce(from_clock, bare)),
            restored=_of_digits(padded),
        )
    )
    day = dates.read(parts.select(text="date"), formats).select(day=pl.col("value").cast(pl.Int64))
    offset = pl.when(pl.col("date").is_null()).then(0).otherwise(pl.col("day") * DAY)
    return (
        pl.concat([parts, day], how="horizontal")
        .with_columns(value=clock + offset)
        .select(
            "value",
            note=pl.when(ambiguous)
            .then(pl.lit("ambiguous_time"))
            .when(bare.str.contains(E_NOTATION))
            .then(pl.lit("lost_digits"))
            .when(pl.col("clock").str.contains("^[0-9]{1,2}:[0-9]{2}(?:[.,][0-9]+)?$"))
            .then(pl.lit("lost_time"))
            .when(pl.col("value").is_null() & TEXT.is_not_null())
            .then(pl.lit("not_a_time"))
            .when(own.is_null() & restored.is_not_null())
            .then(pl.lit("leading_zero"))
            .when(pl.col("fraction").str.contains("^.{6}.*[1-9]"))
            .then(pl.lit("rounded")),
        )
    )


def steady_midnight(day: date) -> int | None:
    """The day's first instant in microseconds since 1970; None if the clocks change that day."""
    first, last = (datetime.combine(day, clock, ZoneInfo(ZONE)) for clock in (time.min, time.max))
    return int(first.timestamp()) * 10**6 if first.utcoffset() == last.utcoffset() else None


def instant(wall_clock: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Madrid time as an instant. Null in spring's skipped hour; the earlier one in autumn."""
    local = (
        pl.when(wall_clock < DAY).then(wall_clock + day.cast(pl.Int64) * DAY).otherwise(wall_clock)
    )
    return (
        local.cast(pl.Datetime("us"))
        .dt.replace_time_zone(ZONE, ambiguous="earliest", non_existent="null")
        .dt.convert_time_zone("UTC")
    )
