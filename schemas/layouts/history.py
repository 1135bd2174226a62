"""The history files, free on MEFF's website: a month or more of closing prices in each.

The index and the shares come in files of their own for the same days, so each has a table.
"""

from dataclasses import replace

from schemas.codes import terms
from schemas.field import code, text
from schemas.layout import Layout
from schemas.layouts import vocabulary as v
from schemas.layouts.clearing import OPEN_INTEREST
from schemas.layouts.prices import ASK, BID, LAST, TRADE_COUNT, price_table
from schemas.roles import Role

_PRICES = (BID, ASK, v.HIGH, v.LOW, LAST)

HP_FIE = price_table(
    "hp_fie",
    "Prices of the contracts on the IBEX, from the history files. Zero stands for none.",
    Layout(
        "website",
        (
            v.SESSION_DATE,
            v.CONTRACT_GROUP,
            v.CONTRACT_CODE,
            v.SUBGROUP_CODE,
            v.CFI_CODE,
            v.STRIKE,
            v.MATURITY_DATE,
            *_PRICES,
            v.CLOSE,
            v.IMPLIED_VOLATILITY,
            v.DELTA,
            v.VOLUME,
            TRADE_COUNT,
            OPEN_INTEREST,
        ),
    ),
    Layout(
        "website 1993",
        (
            v.SESSION_DATE,
            v.UNDERLYING,
            code(
                "contract_kind",
                doc="Call, put or future. Only in the layout of 1993.",
                codes=terms.CONTRACT_KIND,
            ),
            text("short_maturity", doc="Expiry as YYMMDD. Only in the layout of 1993.", length=6),
            v.STRIKE,
            v.CONTRACT_CODE,
            *_PRICES,
            v.VOLUME,
            v.CLOSE,
            OPEN_INTEREST,
            v.IMPLIED_VOLATILITY,
        ),
    ),
    roles=Role.HISTORY,
    priority=5,
)
HP_ACO = replace(
    HP_FIE,
    name="hp_aco",
    doc="Prices of the contracts on shares, from the history files. Zero stands for none.",
)

TABLES = (HP_FIE, HP_ACO)
