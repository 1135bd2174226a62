"""Codes for trades and for the state of trading. Numeric ones are those of MEFF's FIX feed."""

from schemas.field import Codes

TRADE_TYPE = Codes(
    "trade_type",
    "Kinds of trade.",
    {
        "0": "average price complement",
        "3": "request for quote",
        "C": "corporate action",
        "D": "transfer from the daily account",
        "E": "option exercise",
        "F": "basis trade",
        "G": "give-up",
        "H": "cross trade",
        "I": "give-out",
        "J": "average price trade",
        "K": "give-in",
        "L": "delta trade",
        "M": "market",
        "N": "average price countertrade",
        "P": "position adjustment",
        "R": "rollover",
        "S": "strategy leg",
        "T": "trade transfer",
        "V": "expiry",
        "W": "amendment",
        "X": "countertrade",
        "Y": "cancelled countertrade",
        "Z": "position transfer",
    },
)
FIX_TRADE_TYPE = Codes(
    "fix_trade_type",
    "FIX TrdType, read together with the subtype.",
    {
        "0": "order book",
        "1": "off the book",
        "24": "correction",
        "46": "delta trade",
        "2": "correction: 24 cut to the field's width",
        "4": "delta trade: 46 cut to the field's width",
    },
)
FIX_TRADE_SUBTYPE = Codes(
    "fix_trade_subtype",
    "FIX TrdSubType.",
    {
        "-": "none",
        "7": "rollover",
        "8": "strategy leg",
        "34": "cross trade",
        "2009": "request for quote",
        "9000": "amendment",
        "20": "request for quote: 2009 cut to the field's width",
        "90": "amendment: 9000 cut to the field's width",
    },
)
TRADING_MODE = Codes(
    "trading_mode",
    "Timetables and ways of trading.",
    {
        "100": "order book, IBEX futures and FX hours",
        "102": "cross trades, IBEX futures hours",
        "105": "order book, normal hours",
        "106": "delta and basis trades",
        "107": "order book, bond hours",
        "108": "cross trades, normal hours",
        "109": "cross trades, bond hours",
        "115": "RFQ, IBEX futures hours",
        "116": "RFQ, normal hours",
        "117": "RFQ, bond hours",
        "118": "RFQ, xRolling",
    },
)
MARKET_MECHANISM = Codes(
    "market_mechanism",
    "How a trade was matched.",
    {
        "0": "continuous order book",
        "1": "off the book",
        "3": "quote driven",
        "4": "dark order book",
        "5": "periodic auction",
        "6": "request for quote",
    },
)
TRADE_ORIGIN = Codes(
    "trade_origin",
    "Phase in which a trade was matched.",
    {
        "1": "continuous trading",
        "2": "opening auction",
        "3": "closing auction",
        "4": "volatility auction",
        "5": "manual auction",
    },
)
TRANSACTION_CATEGORY = Codes(
    "transaction_category",
    "Market Model Typology, level 3.1.",
    {"Y": "exchange for physicals", "Z": "package"},
)
TRADE_CONDITION = Codes("trade_condition", "FIX TradeCondition.", {"6": "benchmark"})
PRICE_CONDITION = Codes("price_condition", "FIX TradePriceCondition.", {"15": "forms no price"})
PUBLICATION_MODE = Codes(
    "publication_mode", "When a trade is published.", {"1": "at once", "2": "deferred"}
)
PUBLICATION_TYPE = Codes(
    "publication_type",
    "Exemption from transparency.",
    {"0": "pre-trade waiver", "1": "post-trade deferral"},
)
DEFERRAL_REASON = Codes(
    "deferral_reason",
    "Why publication was put off.",
    {"6": "large in scale", "7": "illiquid instrument", "8": "size specific to the instrument"},
)
REPORT_TYPE = Codes(
    "report_type",
    "How much of a deferred trade is disclosed.",
    {
        "11": "limited details (LMTF)",
        "12": "daily aggregate (DATF)",
        "13": "volume omitted (VOLO)",
        "14": "four-week aggregate (FWAF)",
        "15": "indefinite aggregate (IDAF)",
        "16": "volume omitted, aggregate to follow (VOLW)",
        "17": "full details after LMTF (FULF)",
        "18": "full details after DATF (FULA)",
        "19": "full details after VOLO (FULV)",
        "20": "full details after FWAF (FULJ)",
        "21": "aggregate after VOLW (COAF)",
    },
)
TRANSPARENCY_FLAG = Codes(
    "transparency_flag",
    "MiFID II post-trade flags. A trade may carry several.",
    {
        "AMND": "amends an earlier trade",
        "BENC": "benchmark",
        "CANC": "cancels an earlier trade",
        "ILQD": "deferred: illiquid instrument",
        "LRGS": "deferred: large in scale",
        "NPFT": "forms no price",
        "SIZE": "deferred: size specific to the instrument",
        "TPAC": "package",
        "XFPH": "exchange for physicals",
        **{words[-5:-1]: words[:-7] for words in REPORT_TYPE.meanings.values()},
    },
    complete=False,
)
ORDER_EVENT = Codes(
    "order_event",
    "What a trade did to an order.",
    {
        "FILL": "filled",
        "PARF": "partly filled",
        "BLANK": "none",
    },
)
TRADING_STATUS = Codes(
    "trading_status",
    "Whether a contract can be traded.",
    {
        "17": "ready to trade",
        "18": "not available for trading",
        "19": "not traded in this segment",
        "20": "unknown or invalid",
        "21": "in auction or before the open",
        "23": "fast market",
        "100": "extraordinary market conditions",
    },
)
HALT_REASON = Codes(
    "halt_reason",
    "Cause of a halt (status 18), or kind of auction (status 21).",
    {
        "100": "halted by the regulator, or manual auction",
        "101": "halted by market surveillance, or extended opening auction",
        "102": "knocked out, or extended closing auction",
        "103": "awaiting knock-in, or volatility auction",
        **dict.fromkeys(("104", "203"), "listed by MEFF without a meaning"),
    },
)
TRADING_PHASE = Codes(
    "trading_phase",
    "Phases of a session.",
    {
        "1": "before trading",
        "2": "opening auction",
        "3": "continuous trading",
        "4": "closing auction",
        "5": "after trading",
        "6": "scheduled intraday auction",
        "8": "other auction",
        "9": "unscheduled auction",
        "10": "outside the main session",
        "201": "trade reporting",
        "202": "not started",
        "203": "open",
        "204": "closed",
    },
)
SESSION_STATUS = Codes(
    "session_status",
    "State of a trading mode.",
    {
        "1": "halted",
        "2": "open",
        "3": "closed",
        "4": "not yet open",
        "5": "about to close",
        "6": "request rejected",
    },
)
URGENCY = Codes("urgency", "Urgency of news.", {"0": "normal", "1": "flash", "2": "background"})
