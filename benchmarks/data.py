"""Seeded synthetic files of realistic size and variety."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from schemas.registry import TABLES

BOOK_NAME = "MFII_M3_TICK_MP_20240115.TXT"
TRADES_A_DAY = 50_000
_ISIN = "ES0113900J37"
_MONTH_CODES = "FGHJKMNQUVXZ"


def _clock(micros: pl.Expr) -> pl.Expr:
    seconds = micros // 10**6
    digits = (seconds // 3600 * 10**4 + seconds // 60 % 60 * 100 + seconds % 60) * 10**6
    return (digits + micros % 10**6).cast(pl.String).str.zfill(12)


def _price(cents: pl.Expr) -> pl.Expr:
    return (cents.cast(pl.Decimal(18, 4)) / 100).cast(pl.Decimal(18, 4))


def _in_layout(table: str, rows: pl.DataFrame, values: Mapping[str, pl.Expr | str]) -> pl.DataFrame:
    rows = rows.with_columns(
        **{
            name: pl.lit(value) if isinstance(value, str) else value
            for name, value in values.items()
        }
    )
    names = [field.name for field in TABLES[table].layouts[0].fields]
    return rows.select(name if name in rows.columns else pl.lit(None).alias(name) for name in names)


def book(folder: Path, millions: int, *, dirty: bool = False) -> Path:
    """TICK_MP rows. A dirty file is padded, has decimal commas, and one bad row in a thousand."""
    path = folder / BOOK_NAME
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".part").open("wb") as file:
            for million in range(millions):
                rows = _book_rows(million, millions)
                text = (_dirtied(rows) if dirty else rows).write_csv(
                    separator=";", include_header=False, line_terminator="\r\n"
                )
                file.write(text.encode("cp1252"))
        path.with_suffix(".part").rename(path)
    return path


def _book_rows(million: int, millions: int) -> pl.DataFrame:
    size, draw = 10**6, np.random.default_rng(million)
    span = 30_000 * 10**6 // millions
    rows = pl.DataFrame(
        {
            "sequence": np.arange(size) + million * size,
            "micros": 9 * 3600 * 10**6 + million * span + np.sort(draw.integers(0, span, size)),
            "contract": draw.zipf(1.3, size) % 500,
            "move": draw.integers(-20, 21, size),
            "changed": draw.integers(0, 10, size),
        }
    )
    mid = 900_000 + pl.col("contract") * 2500 + pl.col("move") * 100
    values: dict[str, pl.Expr | str] = {
        "session_date": "20240115",
        "sent_at": _clock(pl.col("micros")),
        "contract_group": "M3",
        "operating_mic": "BMEX",
        "segment_mic": "XMRV",
        "contract_code": pl.format(
            "CIBX{}F24", (8000 + pl.col("contract") * 25).cast(pl.String).str.pad_start(5)
        ),
        "isin": _ISIN,
    }
    for slot in range(10):
        side, level = ("bid", "ask")[slot % 2], slot // 2 + 1
        touched = pl.when(pl.col("changed") == slot).then("micros").forward_fill().over("contract")
        values |= {
            f"{side}_{level}_at": _clock(pl.coalesce(touched, "micros")),
            f"{side}_orders_{level}": pl.lit(pl.Series(draw.integers(1, 10, size))),
            f"{side}_level_{level}": str(level),
            f"{side}_size_{level}": pl.lit(pl.Series(draw.integers(1, 200, size))),
            f"{side}_{level}": _price(mid + (level if side == "ask" else -level) * 100),
        }
    return _in_layout("tick_mp", rows, values)


def _dirtied(rows: pl.DataFrame) -> pl.DataFrame:
    is_bad = pl.col("sequence") % 1000 == 999
    return rows.with_columns(
        pl.col(pl.Decimal).cast(pl.String).str.replace(".", ",", literal=True).str.pad_start(11),
        pl.col("contract_code").str.pad_end(22),
        pl.col(r"^.*_size_\d$").cast(pl.String).str.pad_start(4),
    ).with_columns(bid_1=pl.when(is_bad).then(pl.lit("erróneo")).otherwise("bid_1"))


def sessions(year: int) -> Iterator[date]:
    days = (date(year, 1, 1) + timedelta(n) for n in range(366))
    return (day for day in days if day.year == year and day.weekday() < 5)


@lru_cache(maxsize=2)
def listed_in(year: int, month: int) -> pl.DataFrame:
    """20,000 contracts: 50 underlyings, 10 maturities, and for each a future and 39 options."""
    n = pl.int_range(20_000)
    due = year * 12 + month - 1 + pl.col("ahead")
    letter = pl.lit(_MONTH_CODES).str.slice(due % 12, 1)
    is_future = pl.col("series") == 0
    right = (
        pl.when(is_future)
        .then(pl.lit("F"))
        .otherwise(pl.lit("CP").str.slice(pl.col("series") % 2, 1))
    )
    strike = 1000 + pl.col("series") // 2 * 50
    return pl.select(asset=n // 400, ahead=n // 40 % 10, series=n % 40).with_columns(
        contract_code=pl.format(
            "{}U{}{}{}{}",
            right,
            "asset",
            pl.when(is_future).then(pl.lit("")).otherwise(strike.cast(pl.String).str.pad_start(6)),
            letter,
            due // 12 % 100,
        ),
        subgroup_code=pl.col("asset").cast(pl.String).str.zfill(2),
        type_code=right + "100",
        strike=pl.when(~is_future).then(_price(strike)),
        maturity_date=pl.date(due // 12, due % 12 + 1, 1).dt.month_end().dt.strftime("%Y%m%d"),
        cents=pl.when(is_future).then(1500).otherwise(20 + pl.col("series") * 7 + due % 10 * 11),
    )


@lru_cache(maxsize=2)
def _trades(day: date) -> pl.DataFrame:
    draw, listed = np.random.default_rng(day.toordinal()), listed_in(day.year, day.month)
    number = (pl.int_range(pl.len()) + day.toordinal() % 10**4 * 10**6).cast(pl.String)
    return listed[draw.zipf(1.2, TRADES_A_DAY) * 40 % 20_011 % 20_000].with_columns(
        trade_id=pl.format("OE{}", number.str.zfill(10)),
        micros=np.sort(draw.integers(9 * 3600_000, 17 * 3600_000, TRADES_A_DAY)) * 1000,
        price=_price(pl.col("cents") + pl.Series(draw.integers(0, 9, TRADES_A_DAY))),
        quantity=draw.integers(1, 20, TRADES_A_DAY),
        trade_type=pl.lit("M"),
        trade_date=pl.lit(f"{day:%Y%m%d}"),
    )


def countertrades(trades: pl.DataFrame) -> pl.DataFrame:
    return trades.with_columns(
        pl.col("trade_id").str.replace("OE", "OX"),
        related_trade_id="trade_id",
        trade_type=pl.lit("X"),
    )


def session(folder: Path, day: date, *, with_types: bool = False) -> None:
    """One day's contracts, prices and trades and, if asked, its types and subgroups."""
    draw, listed = np.random.default_rng([day.toordinal(), 2]), listed_in(day.year, day.month)
    stamp = {"session_date": f"{day:%Y%m%d}", "contract_group": "M3"}
    market = {"isin": _ISIN, "operating_mic": "BMEX", "segment_mic": "XMRV"}

    def write(stem: str, table: str, rows: pl.DataFrame, **values: pl.Expr | str) -> None:
        file = folder / f"{stem}_M3_{day:%Y%m%d}.TXT"
        _in_layout(table, rows, {**stamp, **market, **values}).write_csv(
            file, separator=";", include_header=False, line_terminator="\r\n"
        )

    def close(of: date) -> pl.Expr:
        noise = np.random.default_rng([of.toordinal(), 1]).integers(0, 9, 97)
        return _price(
            pl.col("cents") + pl.lit(pl.Series(noise)).gather(pl.col("series") + pl.col("asset"))
        )

    # One trade in a thousand is cancelled at once, and five more in the next session.
    before, trades = day - timedelta(3 if day.weekday() == 0 else 1), _trades(day)
    is_cancelled = pl.int_range(pl.len()) % 1000 == 999
    late = _trades(before).head(5 * (before.month == day.month))
    reports = [trades, countertrades(pl.concat([trades.filter(is_cancelled), late]))]
    trades = trades.filter(~is_cancelled)
    at = _clock(pl.col("micros")).str.replace(r"(..)(..)(..)(...).*", "${1}:${2}:${3}:${4}")
    write(
        "MFII_TGENTRADES",
        "tgentrades",
        pl.concat(reports, how="diagonal"),
        sequence=pl.int_range(pl.len()),
        executed_at=at,
        published_at=at,
        market_mechanism="0",
        published_date=stamp["session_date"],
    )

    price = pl.col("price")
    totals = trades.group_by("contract_code").agg(
        open=price.first(),
        high=price.max(),
        low=price.min(),
        volume=pl.sum("quantity"),
        turnover=(price * pl.col("quantity") * 100).sum().cast(pl.Decimal(18, 2)),
    )
    is_option, strike = pl.col("series") > 0, pl.col("series") // 2
    smile = 2000 + (strike - 12) ** 2 * 5 + pl.lit(pl.Series(draw.integers(0, 200, 20_000)))
    write(
        "MFII_PV",
        "pv",
        listed.join(totals, "contract_code", "left", maintain_order="left"),
        close=close(day),
        previous_close=close(before),
        volume=pl.col("volume").fill_null(0),
        updated_at="173500",
        implied_volatility=pl.when(is_option).then(_price(smile)),
        delta=pl.when(is_option).then(_price(97 - strike * 5 - pl.col("series") % 2 * 100)),
    )
    write(
        "MFII_TCONTRACTS",
        "tcontracts",
        listed,
        first_trading_date="20140102",
        last_trading_date=pl.col("maturity_date"),
        maturity_id=pl.col("maturity_date").str.head(6),
        asset_class="EQUI",
        lis_pre="25000.00",
        lis_post="1250000.00",
        version="0",
    )
    if with_types:
        right = pl.col("type_code").str.head(1)
        write(
            "MFII_TCONTRTYP",
            "tcontrtyp",
            listed.unique(["subgroup_code", "type_code"], maintain_order=True),
            multiplier="100",
            currency="EUR",
            product_type=right.replace({"C": "O", "P": "O"}),
            put_call=right.replace("F", None),
        )
        write(
            "TCONTRGRP",
            "tcontrgrp",
            listed.unique("subgroup_code", maintain_order=True),
            underlying=pl.format("U{}", "asset"),
        )
