"""Parse FIX values. Each reader turns `text` into `value` and, for a problem, `note`."""

import polars as pl

from etl.read.text.times import DAY
from schemas.field import Kind, Type
from schemas.frames import dtype

_TEXT = pl.col("text")
_NOTHING = ("", "[N/A]")
_NUMBER = r"^[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)$"
_CLOCK = r"[0-9]{2}:[0-9]{2}:[0-5][0-9](?:\.[0-9]{1,12})?$"


def read(text: pl.Series, type_: Type) -> pl.DataFrame:
    """A time is in microseconds on the log's clock: since 1970 or, with no date, since midnight."""
    cell = _TEXT.str.strip_chars(" ")
    # Borsa Istanbul writes None for a date that is not set.
    nothing = (*_NOTHING, "None") if type_.kind is Kind.DATE else _NOTHING
    cells = text.to_frame("text").lazy().select(pl.when(~cell.is_in(nothing)).then(cell))
    value: pl.Expr
    match type_.kind:
        case Kind.DATE:
            value = pl.when(_TEXT.str.contains("^[1-9][0-9]{7}$")).then(
                _TEXT.str.to_date("%Y%m%d", strict=False)
            )
            fault, warning = pl.lit("not_a_date"), pl.lit(None, pl.String)
        case Kind.TIME:
            value, fault, warning = _time(), pl.lit("not_a_time"), pl.lit(None, pl.String)
        case Kind.COUNT | Kind.DECIMAL:
            value, fault, warning = _number(type_)
        case _:
            return cells.select(value=_TEXT, note=pl.lit(None, pl.String)).collect()
    note = (
        pl.when(pl.col("value").is_not_null()).then(warning).when(_TEXT.is_not_null()).then(fault)
    )
    return cells.with_columns(value=value).select("value", note=note).collect()


def _time() -> pl.Expr:
    dated = pl.when(_TEXT.str.contains(f"^[12][0-9]{{7}}-{_CLOCK}")).then(_TEXT)
    undated = pl.when(_TEXT.str.contains(f"^{_CLOCK}")).then("19700101-" + _TEXT)
    stamp = pl.coalesce(dated, undated).str.head(len("YYYYMMDD-HH:MM:SS.ffffff"))
    instant = stamp.str.to_datetime("%Y%m%d-%H:%M:%S%.f", time_unit="us", strict=False, cache=False)
    return instant.cast(pl.Int64)


def _number(type_: Type) -> tuple[pl.Expr, pl.Expr, pl.Expr]:
    is_number = _TEXT.str.contains(_NUMBER)
    has_more = _TEXT.str.contains(rf"\.[0-9]{{{type_.scale}}}0*[1-9]")
    is_count = type_.kind is Kind.COUNT
    fault = (
        pl.when(~is_number)
        .then(pl.lit("not_a_number"))
        .when(has_more & is_count)
        .then(pl.lit("not_whole"))
        .when(_TEXT.str.starts_with("-") & is_count)
        .then(pl.lit("negative_count"))
    )
    if is_count:
        value = _TEXT.str.replace(r"\.0*$", "").cast(pl.Int64, strict=False)
        value = pl.when(value >= 0).then(value)
    else:
        value = pl.when(is_number).then(_TEXT).cast(dtype(type_), strict=False)
    return value, fault.otherwise(pl.lit("too_large")), pl.when(has_more).then(pl.lit("rounded"))


def instants(micros: pl.Series, messages: pl.DataFrame, zone: str) -> pl.Series:
    """`messages` has `is_local`, `session_date` and `clock`. Null in the hour that spring skips."""
    is_local, is_undated = messages["is_local"], micros.is_between(0, DAY - 1)
    if is_undated.any():
        dated = micros + is_undated * messages["session_date"].cast(pl.Int64) * DAY
        # The first hour or two of the local day have the previous day's date in UTC.
        is_late = local_dates(dated.cast(pl.Datetime("us", "UTC")), zone) > messages["session_date"]
        micros = dated - (is_undated & is_late & ~is_local).cast(pl.Int64) * DAY
        # A session may run past midnight.
        is_next_day = is_undated & (messages["clock"] - micros > DAY * 23 // 24).fill_null(False)
        micros += is_next_day.cast(pl.Int64) * DAY
    utc = micros.cast(pl.Datetime("us", "UTC"))
    if not is_local.any():
        return utc
    local = micros.cast(pl.Datetime("us")).dt.replace_time_zone(
        zone, ambiguous="earliest", non_existent="null"
    )
    return local.dt.convert_time_zone("UTC").zip_with(is_local, utc)


def local_dates(utc: pl.Series, zone: str) -> pl.Series:
    return utc.dt.convert_time_zone(zone).dt.date()
