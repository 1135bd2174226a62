"""HF MEFFGate's public FIX messages, M5.4 and M5.15. The later edition only adds to the earlier."""

from dataclasses import replace

from schemas.codes import feeds as codes
from schemas.feeds import fix
from schemas.feeds.feed import shared
from schemas.feeds.fix import Dictionary, Group, Message, each, keyed, listed, single, tag, unused
from schemas.field import Field, count, date, price, text, time
from schemas.layout import ZONE
from schemas.layouts import vocabulary as v

_REQUEST = text("request_id", doc="The subscription that the message answers.")
_CONTRACT = tag(55, "Symbol", "contract_code")
_ISIN = keyed(454, 456, "4", tag(455, "SecurityAltID", "isin"))
_MARKET = (tag(1301, "MarketID", "operating_mic"), tag(1300, "MarketSegmentID", "segment_mic"))
_UNDERLYING = (tag(48, "SecurityID", "underlying"), *unused(22))
_IS_UPDATE = tag(325, "UnsolicitedIndicator", "is_update")
_MODE = tag(336, "TradingSessionID", "trading_mode")
_TEXT = tag(58, "Text", "text")


def _event(number: int, field: Field | str) -> Group:
    return keyed(864, 865, str(number), tag(868, "EventText", field))


def _event_price(number: int, field: str) -> Group:
    return keyed(864, 865, str(number), tag(867, "EventPx", field))


def _entry(kind: str, *members: fix.Member) -> Group:
    return keyed(268, 269, kind, *members)


def _entry_price(kind: str, field: Field | str, *others: fix.Member) -> Group:
    return _entry(kind, tag(270, "MDEntryPx", field), *others)


_EVENTS = {
    114: "price_decimals",
    132: "order_decimals",
    146: "lis_pre",
    147: "ssti_pre",
    148: "lis_post",
    149: "ssti_post",
    150: "liquid",
    151: "adjustment_rule",
    152: "max_order_nominal",
    153: "self_match_prevention",
    154: "issuer_requested",
    155: "commodity",
    156: "trading_obligation",
    159: "dividend_stock",
    160: "base_product",
    161: "sub_product",
    162: "further_sub_product",
    167: "early_close_by",
    168: "buy_rate",
    169: "buy_rate_markup",
    170: "sell_rate",
    171: "sell_rate_markup",
    172: "dividend_percentage",
    173: "dividend_offset",
}
_SECURITY: tuple[fix.Member, ...] = (
    _CONTRACT,
    *_UNDERLYING,
    _ISIN,
    keyed(454, 456, "J", tag(455, "SecurityAltID", "fisn")),
    keyed(454, 456, "T", tag(455, "SecurityAltID", "issuer_lei")),
    tag(1151, "SecurityGroup", "family"),
    tag(461, "CFICode", "cfi_code"),
    tag(167, "SecurityType", "product_type"),
    tag(762, "SecuritySubType", "strategy_type"),
    tag(200, "MaturityMonthYear", "maturity_id"),
    tag(541, "MaturityDate", "maturity_date"),
    tag(225, "IssueDate", "first_trading_date"),
    tag(202, "StrikePrice", "strike"),
    tag(968, "StrikeValue", "share_count"),
    tag(206, "OptAttribute", "version_code"),
    tag(231, "ContractMultiplier", "multiplier"),
    tag(969, "MinPriceIncrement", "tick_size"),
    tag(996, "UnitOfMeasure", "multiplier_unit"),
    tag(1193, "SettlMethod", "settlement_method"),
    tag(1194, "ExerciseStyle", "exercise_style"),
    tag(201, "PutOrCall", "put_call"),
    tag(1244, "FlexibleIndicator", "flexible", default="N"),
    tag(107, "SecurityDesc", "subgroup_name"),
    keyed(864, 865, "101", tag(866, "EventDate", "last_trading_date")),
    *(_event(number, field) for number, field in _EVENTS.items()),
    listed(
        864,
        "events",
        "Every event as sent. Those that the specification lists have columns too.",
        tag(865, "EventType", text("event_type", doc="Kind of event.")),
        tag(866, "EventDate", date("event_date", doc="Its date.")),
        tag(868, "EventText", text("event_text", doc="Its value.")),
    ),
    single(
        1483,
        *unused(1484),
        tag(2124, "ComplexEventCurrencyOne", "base_currency"),
        tag(2125, "ComplexEventCurrencyTwo", "quote_currency"),
    ),
    tag(562, "MinTradeVol", "min_order_size"),
    tag(561, "RoundLot", "lot_size"),
    single(
        1201,
        *unused(1223),
        single(
            1236,
            *unused(1222),
            tag(1302, "MaturityMonthYearIncrementUnits", "period_unit"),
            tag(1241, "StartMaturityMonthYear", "delivery_start_date"),
            tag(1226, "EndMaturityMonthYear", "delivery_end_date"),
            tag(1229, "MaturityMonthYearIncrement", "period_length"),
        ),
    ),
    single(
        711,
        tag(311, "UnderlyingSymbol", "underlying_contract_code"),
        keyed(457, 459, "T", tag(458, "UnderlyingSecurityAltID", "underlying_issuer_lei")),
        tag(318, "UnderlyingCurrency", "underlying_currency"),
    ),
    tag(15, "Currency", "currency"),
    listed(
        232,
        "trading_modes",
        "The ways in which it may be traded. One that is not listed is not allowed.",
        tag(233, "StipulationType", "trading_mode"),
        tag(234, "StipulationValue", v.flag("allowed", doc="Whether it trades in that mode."), "N"),
    ),
    listed(
        555,
        "legs",
        "The legs of a spread or strategy.",
        tag(600, "LegSymbol", "leg_code"),
        tag(623, "LegRatioQty", price("leg_ratio", doc="Contracts of the leg in one strategy.")),
        tag(624, "LegSide", "leg_side"),
        tag(566, "LegPrice", "leg_price"),
    ),
    tag(58, "Text", "description"),
)
SECURITIES = Message(
    "meffgate_securities",
    "Contract definitions as sent.",
    ("y", "BK"),
    (
        each(146, *_SECURITY),
        tag(980, "SecurityUpdateAction", codes.UPDATE_ACTION_FIELD),
        tag(60, "TransactTime", time("updated_at", doc="When the update took effect.")),
        *_MARKET,
        tag(320, "SecurityReqID", _REQUEST),
        tag(393, "TotNoRelatedSym", count("security_count", doc="Contracts in the whole list.")),
        *unused(322, 964, 560, 893, 58),
    ),
    when=("contract_code",),
)

SECURITY_STATUS = Message(
    "meffgate_security_status",
    "Changes of trading status as sent.",
    ("f",),
    (
        _CONTRACT,
        *_UNDERLYING,
        _ISIN,
        tag(1151, "SecurityGroup", "family"),
        tag(167, "SecurityType", "product_type"),
        tag(200, "MaturityMonthYear", "maturity_id"),
        tag(326, "SecurityTradingStatus", "trading_status"),
        tag(327, "HaltReason", "halt_reason"),
        tag(332, "HighPx", "max_price"),
        tag(333, "LowPx", "min_price"),
        tag(60, "TransactTime", "status_at"),
        _TEXT,
        _IS_UPDATE,
        tag(324, "SecurityStatusReqID", _REQUEST),
    ),
)

SESSION_STATUS = Message(
    "meffgate_session_status",
    "Every change in the state of a trading mode.",
    ("h",),
    (
        _MODE,
        tag(625, "TradingSessionSubID", "trading_phase"),
        tag(340, "TradSesStatus", "session_status"),
        tag(60, "TransactTime", "status_at"),
        _TEXT,
        _IS_UPDATE,
        tag(335, "TradSesReqID", _REQUEST),
    ),
    required=("session_status",),
)

_SNAPSHOT = (_CONTRACT, _ISIN, *_MARKET, tag(262, "MDReqID", _REQUEST))
_RFQ_ID = text("rfq_id", doc="The request for quote.")

TRADES = Message(
    "meffgate_trades",
    "Trades and their corrections as sent.",
    ("W",),
    (
        *_SNAPSHOT,
        each(
            268,
            tag(880, "TrdMatchID", "trade_id"),
            keyed(768, 770, "1", tag(769, "TrdRegTimestamp", "executed_at")),
            tag(273, "MDEntryTime", "executed_at"),
            tag(270, "MDEntryPx", "price"),
            tag(271, "MDEntrySize", "quantity"),
            tag(381, "GrossTradeAmt", "amount"),
            tag(828, "TrdType", "fix_trade_type"),
            tag(829, "TrdSubType", "fix_trade_subtype"),
            _MODE,
            tag(1024, "MDOriginType", "market_mechanism"),
            keyed(768, 770, "11", tag(769, "TrdRegTimestamp", "published_at")),
            tag(277, "TradeCondition", "trade_condition"),
            single(1838, tag(1839, "TradePriceCondition", "price_condition")),
            tag(
                2667,
                "AlgorithmicTradeIndicator",
                text("algo_flag", doc="1 if algorithmic, 0 if not."),
            ),
            tag(1934, "RegulatoryReportType", "report_type"),
            tag(1390, "TradePublishIndicator", "publication_mode"),
            listed(
                2668,
                "publications",
                "The waivers and deferrals that apply.",
                tag(2669, "TrdRegPublicationType", "publication_type"),
                tag(2670, "TrdRegPublicationReason", "deferral_reason"),
            ),
            where=(269, "2"),
        ),
        # A trade that does not set the last price has its price here.
        _event_price(205, "price"),
        _event(201, "related_trade_type"),
        _event(204, "related_trade_id"),
        _event(206, "trade_origin"),
        _event(211, "transaction_category"),
        _event(212, text("transparency_flags", doc="MiFID flags, each in quotation marks.")),
    ),
    required=("contract_code",),
    key=("application_id", "contract_code", "trade_id", "fix_trade_type", "fix_trade_subtype"),
    when=("trade_id",),
)

_LEVEL = (
    tag(1023, "MDPriceLevel", count("level", doc="1 for the best price, then outwards.")),
    tag(270, "MDEntryPx", price("price", doc="0 if there are only market orders.")),
    tag(271, "MDEntrySize", count("size", doc="Contracts at that price; 0 empties the side.")),
    tag(346, "NumberOfOrders", count("orders", doc="Orders at that price.")),
    tag(273, "MDEntryTime", time("quoted_at", doc="When the book changed.")),
    _MODE,
    tag(21507, "RetailCIFlag", v.flag("retail", doc="Whether a retail order is among them.")),
)
BOOK_UPDATES = Message(
    "meffgate_book_updates",
    (
        "Each change of a book as sent: a side that is null is unchanged. "
        "meffgate.book has the result."
    ),
    ("W",),
    (
        *_SNAPSHOT,
        tag(1500, "MDStreamID", replace(_RFQ_ID, doc="The request that these prices answer.")),
        listed(268, "bids", "The whole buy side.", *_LEVEL, where=(269, "0")),
        listed(268, "asks", "The whole sell side.", *_LEVEL, where=(269, "1")),
    ),
    required=("contract_code",),
    when=("bids", "asks"),
)


def _rfq_mid(kind: str, early: str, late: str) -> Group:
    """The two editions give these entries opposite sides, so the columns name neither."""
    name, doc = f"rfq_{kind.lower()}", f"entry {kind}: {early} side in M5.4, {late} side in M5.15."
    return _entry_price(
        kind,
        price(f"{name}_price", doc=f"Estimated mid price in requests for quote, {doc}"),
        tag(271, "MDEntrySize", count(f"{name}_volume", doc="Its volume.")),
        tag(273, "MDEntryTime", time(f"{name}_at", doc="When it was estimated.")),
        tag(336, "TradingSessionID", replace(shared("trading_mode"), name=f"{name}_mode")),
    )


_FIGURES = (
    _entry_price("4", price("open", doc="Opening price, which may be an auction's.")),
    replace(
        _entry_price(
            "2",
            price(
                "snapshot_price",
                doc=(
                    "The last price, as a snapshot stated it with no trade id. "
                    "Later trades do not change it."
                ),
            ),
            tag(271, "MDEntrySize", count("snapshot_quantity", doc="Its quantity.")),
        ),
        without=880,
    ),
    _entry_price("7", "high"),
    _entry_price("8", "low"),
    _entry(
        "6",
        tag(270, "MDEntryPx", "close", default="0"),
        tag(273, "MDEntryTime", "close_at"),
        tag(1188, "Volatility", "implied_volatility"),
        tag(811, "PriceDelta", "delta"),
    ),
    _entry_price(
        "M",
        "previous_close",
        tag(1188, "Volatility", "previous_implied_volatility"),
        tag(811, "PriceDelta", "previous_delta"),
    ),
    _entry_price("9", "average_price"),
    _entry("B", tag(271, "MDEntrySize", "volume"), tag(381, "GrossTradeAmt", "turnover")),
    _entry(
        "C",
        tag(271, "MDEntrySize", count("open_interest", doc="Contracts open as the session began.")),
    ),
    _entry_price("N", "highest_bid"),
    _entry_price("O", "lowest_ask"),
    _event_price(213, "forward_price"),
    _event_price(214, "previous_forward_price"),
    _rfq_mid("E", "sell", "buy"),
    _rfq_mid("F", "buy", "sell"),
)
STATISTICS = Message(
    "meffgate_statistics",
    "A contract's figures for the session as sent.",
    ("W",),
    (*_SNAPSHOT, *_FIGURES, tag(1500, "MDStreamID", _RFQ_ID)),
    required=("contract_code",),
    when=tuple(field.name for field in fix.fields(_FIGURES)),
)

RFQS = Message(
    "meffgate_rfqs",
    "Requests for quote and indications of interest, with their changes.",
    ("6",),
    (
        tag(23, "IOIID", replace(_RFQ_ID, doc="The request; in an indication, the subscription.")),
        tag(28, "IOITransType", codes.RFQ_ACTION_FIELD),
        _CONTRACT,
        _ISIN,
        tag(54, "Side", codes.RFQ_SIDE_FIELD),
        tag(27, "IOIQty", count("quantity", doc="Contracts asked about.")),
        tag(44, "Price", price("price", doc="Price asked about.")),
        tag(25, "IOIQltyInd", codes.RFQ_KIND_FIELD),
        tag(60, "TransactTime", time("requested_at", doc="When it was entered or changed.")),
        _MODE,
    ),
    required=("rfq_id", "contract_code"),
    key=("application_id", "contract_code"),
)

NEWS = Message(
    "meffgate_news",
    "News from market supervision.",
    ("B",),
    (
        tag(42, "OrigTime", time("published_at", doc="When the item was issued.")),
        tag(61, "Urgency", "urgency", default="0"),
        tag(148, "Headline", "headline"),
        single(33, _TEXT),
    ),
)

MEFFGATE = Dictionary(
    "meffgate",
    ZONE,
    (SECURITIES, SECURITY_STATUS, SESSION_STATUS, TRADES, BOOK_UPDATES, STATISTICS, RFQS, NEWS),
)
