"""Rows of the clearing house's files, which alone have open interest and spot prices."""

from datetime import date

from etl.demo.market import daily_rows, reference_rows
from etl.demo.market.model import Session, Spot, Summary
from etl.demo.market.writer import Row

_SPOT_TYPE = "0000"
_SPOT_MATURITY = date(2030, 12, 31)


def tables(session: Session) -> dict[str, list[Row]]:
    # A time spread is cleared as its two legs.
    cleared = [summary for summary in session.summaries if not summary.contract.legs]
    products = dict.fromkeys(summary.contract.product for summary in cleared)
    spots = session.spots
    return {
        "ccontrgrp": [reference_rows.subgroup(spot.subgroup) for spot in spots],
        "ccontrtyp": [*map(reference_rows.contract_type, products), *map(_spot_type, spots)],
        "ccontracts": [*(reference_rows.listing(s.contract) for s in cleared), *map(_spot, spots)],
        "ccontrstat": [*map(_statistics, cleared), *map(_spot_price, spots)],
    }


def _statistics(summary: Summary) -> Row:
    """Options are as in MEFF's bulletins: a delta has two decimals, and is blank if they are zero,
    and the last day's volume includes the positions that expire.
    """
    row = daily_rows.statistics(summary) | {"open_interest": summary.open_interest}
    if summary.close.delta is None:
        return row
    return row | {
        "delta": round(summary.close.delta, 2) or None,
        "volume": summary.totals.volume + summary.expired,
    }


def _spot_type(spot: Spot) -> Row:
    return {
        "subgroup_code": spot.subgroup.code,
        "type_code": _SPOT_TYPE,
        "type_name": f"CONTADO {spot.subgroup.name}",
        "multiplier": 1,
        "currency": "EUR",
    }


def _spot(spot: Spot) -> Row:
    return {
        "contract_code": spot.subgroup.underlying,
        "subgroup_code": spot.subgroup.code,
        "type_code": _SPOT_TYPE,
        "maturity_date": _SPOT_MATURITY,
        "last_trading_date": _SPOT_MATURITY,
    }


def _spot_price(spot: Spot) -> Row:
    return {
        "contract_code": spot.subgroup.underlying,
        "close": spot.close,
        "previous_close": spot.previous_close,
        **dict.fromkeys(("volume", "trade_count", "open_interest"), 0),
    }
