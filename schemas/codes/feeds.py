"""Codes that only the feeds use."""

from schemas.codes import trading
from schemas.field import Codes, code

UPDATE_ACTION = Codes(
    "update_action",
    "What an update does to a definition.",
    {"A": "added", "D": "deleted", "M": "modified"},
)
RFQ_ACTION = Codes(
    "rfq_action", "What became of a request.", {"N": "new", "C": "cancelled", "R": "replaced"}
)
RFQ_SIDE = Codes("rfq_side", "Side of a request.", {"1": "buy", "2": "sell", "7": "undisclosed"})
RFQ_KIND = Codes(
    "rfq_kind",
    "What a request asks for.",
    {"H": "quotes to the requester", "M": "orders in the book"},
)

UPDATE_ACTION_FIELD = code(
    "update_action", doc="What the update does. Null in a plain list.", codes=UPDATE_ACTION
)
RFQ_ACTION_FIELD = code("rfq_action", doc="What became of the request.", codes=RFQ_ACTION)
RFQ_SIDE_FIELD = code("side", doc="Side of the request.", codes=RFQ_SIDE)
RFQ_KIND_FIELD = code("rfq_kind", doc="What the request asks for.", codes=RFQ_KIND)

BINARY_TRADE_TYPE = Codes(
    "binary_trade_type",
    "Kinds of trade, in BMEGate. We do not know what those of edition 1.6 mean.",
    {**trading.TRADE_TYPE.meanings, **{each: f"type {each} of edition 1.6" for each in "4689"}},
)
BINARY_ORIGIN = Codes(
    "binary_trade_origin",
    "Phase in which a trade was matched, in BMEGate.",
    {
        **trading.TRADE_ORIGIN.meanings,
        "6": "extended opening auction",
        "7": "extended closing auction",
        "8": "trading at the closing price",
    },
)
BINARY_CATEGORY = Codes(
    "binary_transaction_category",
    "Market Model Typology, level 3.1, in BMEGate.",
    {"D": "dark trade", **trading.TRANSACTION_CATEGORY.meanings},
)
BINARY_EXERCISE = Codes(
    "binary_exercise_style",
    "Exercise style, in BMEGate.",
    {"A": "american", "E": "european", "V": "european, exercised automatically"},
)
BINARY_PUT_CALL = Codes(
    "binary_put_call", "Put or call, in BMEGate.", {"P": "put", "C": "call", "O": "neither"}
)
BINARY_COMMODITY = Codes(
    "binary_commodity",
    "Kind of instrument under MiFIR, in BMEGate.",
    {"S": "commodity derivative", "D": "other derivative", "N": "no derivative"},
)
BINARY_REFERENCE = Codes(
    "binary_trade_condition",
    "Source of a trade's price, in BMEGate.",
    {"6": "benchmark", "3": "reference price"},
)
BINARY_PRICE_CONDITION = Codes(
    "binary_price_condition",
    "Why a trade sets no price, in BMEGate.",
    {"5": "forms no price", "6": "adds nothing to price discovery"},
)
BINARY_WAIVER = Codes(
    "binary_waiver",
    "Waivers of pre-trade transparency, in BMEGate.",
    {"0": "negotiated, liquid", "1": "negotiated, illiquid", "2": "subject to conditions"},
)
BINARY_REPORT_TYPE = Codes(
    "binary_report_type",
    "How much of a deferred trade is disclosed, in BMEGate.",
    dict(zip("123456789AB", trading.REPORT_TYPE.meanings.values(), strict=True)),
)

BIST_SECURITY_TYPE = Codes(
    "bist_security_type",
    "Kinds of security at Borsa Istanbul.",
    {
        "1": "option",
        "2": "forward",
        "3": "future",
        "4": "forward rate agreement",
        "5": "cash",
        "6": "payment",
        "7": "exchange rate",
        "8": "interest rate swap",
        "9": "repo",
        "11": "combination",
        "12": "guarantee",
        "13": "over the counter",
        "14": "equity warrant",
        "15": "security lending",
        "17": "strip",
        "18": "certificate",
    },
)
BIST_EXERCISE = Codes(
    "bist_exercise_style",
    "Exercise style at Borsa Istanbul.",
    {"0": "european", "1": "american", "2": "bermudan"},
)
BIST_TRADING_STATUS = Codes(
    "bist_trading_status", "Suspensions at Borsa Istanbul.", {"2": "halted", "3": "resumed"}
)
BIST_CORPORATE_ACTION = Codes(
    "bist_corporate_action",
    "Corporate actions at Borsa Istanbul. A value may hold several, with spaces.",
    {
        "01": "paid capital increase with rights",
        "02": "paid capital increase without rights",
        "03": "bonus issue",
        "04": "capital reduction",
        "05": "merger or takeover",
        "06": "dividend",
        "99": "other",
    },
    complete=False,
)
BIST_PRICE_UNIT = Codes(
    "bist_price_unit",
    "What an order's price is at Borsa Istanbul.",
    {
        "1": "price",
        "2": "yield",
        "3": "points",
        "7": "basis points",
        "8": "clean price",
        "9": "dirty price",
        "12": "rate",
    },
)
BIST_DAY_COUNT = Codes(
    "bist_day_count",
    "Day count conventions at Borsa Istanbul.",
    {
        "1": "30/360 US",
        "4": "30/360 European",
        "6": "actual/360",
        "7": "actual/365",
        "8": "actual/actual AFB",
        "9": "actual/actual ISMA",
        "17": "actual/364",
    },
)
