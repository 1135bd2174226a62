"""BMEGate's binary market information, B1.4 and 1.6, with the fields that are sent for derivatives.

The specification's tables were damaged. docs/reference/protocols.md lists what we had to infer.
What 1.6 adds is from the Open Markets Initiative's definitions, not from BME.
"""

from dataclasses import replace

from schemas.codes import feeds as codes
from schemas.codes import terms
from schemas.feeds.binary import Message, Slot, slot
from schemas.feeds.feed import Feed, shared
from schemas.field import Field, amount, code, count, date, price, text, time
from schemas.layout import ZONE
from schemas.layouts.vocabulary import SUBGROUP_CODE, flag

LOGON_RESPONSE, HEARTBEAT, NETWORK_STATUS, LOGOUT_RESPONSE = 0x08, 0x30, 0x0A, 0x0B
SECURITY_LIST, NEWS = 0x79, 0x42
SESSION_SIZES = {LOGON_RESPONSE: 29, HEARTBEAT: 7, NETWORK_STATUS: 8, LOGOUT_RESPONSE: 8}
"""The sizes of the session-level messages on a multicast channel."""
ENVIRONMENT_OFFSET = 14
"""In a Logon Response: T for test or P for production, then two letters of environment."""
EQUITIES_EDITION = "W"
"""The last letter of ProtocolVersion, just before the environment, in the equities market."""
SESSION_DATE_OFFSET = 17
"""Where a Logon Response has the session's date."""

_SECURITY = slot(
    "U4", "SecurityCode", text("security_code", doc="The day's number for a contract.")
)
_TIME = time("transaction_at", doc="When it happened in the trading system.")
_EVENT = (_SECURITY, slot("T", "TransactionDateAndTime", _TIME))
_TRADE_TYPE = shared("trade_type").coded(codes.BINARY_TRADE_TYPE)
_MODE = slot("U1", "TradingSessionID", "trading_mode", zero_is_null=True)
_STATUS = (
    slot("U1", "SecurityTradingStatus", "trading_status"),
    slot("U1", "NonAvailabilityReason", "halt_reason", zero_is_null=True),
)
_FAMILY = (slot("C2", "SecurityGroup", SUBGROUP_CODE), slot("C5", "FamilyCode", "family"))
_IDENTITY = (
    slot("C4", "MarketID", "operating_mic"),
    slot("C4", "MarketSegmentID", "segment_mic"),
    _SECURITY,
    slot("C22", "Symbol", "contract_code"),
    slot("C12", "SymbolISIN", "isin"),
)


def _renamed(name: str, to: str) -> Field:
    return replace(shared(name), name=to)


def _leg(n: int) -> tuple[Slot, ...]:
    leg = f"leg_code_{n}"
    return (
        slot("C22", f"LegSymbol{n}", _renamed("leg_code", leg)),
        slot("Q", f"LegRatioQty{n}", _renamed("leg_ratio", f"leg_ratio_{n}"), needs=leg),
        slot("C1", f"LegSide{n}", _renamed("leg_side", f"leg_side_{n}"), needs=leg),
        slot("P", f"LegPrice{n}", _renamed("leg_price", f"leg_price_{n}"), needs=leg),
    )


_DEFINITION = (
    *_IDENTITY,
    slot("C35", "FISN", "fisn"),
    slot("C20", "IssuerLEI", "issuer_lei"),
    *_FAMILY,
    slot("C6", "CFICode", "cfi_code"),
    slot("C2", "SecurityType", "product_type"),
    slot("D", "MaturityDate", "maturity_date"),
    slot("D", "IssueDate", "first_trading_date"),
    slot("A", "ContractMultiplier", "multiplier"),
    slot("A", "LISpre", "lis_pre"),
    slot("A", "SSTIpre", "ssti_pre"),
    slot("A", "LISpost", "lis_post"),
    slot("A", "SSTIpost", "ssti_post"),
    slot("F", "LiquidInstrument", "liquid"),
    slot("F", "AdmissionRequestedByIssuer", "issuer_requested"),
    slot("Q", "MinTradeVol", "min_order_size"),
    slot("Q", "RoundLot", "lot_size"),
    slot("C3", "Currency", "currency"),
    slot(
        "U4", "ModalityMask", count("mode_mask", doc="Bit n is set if it trades in mode 100 + n.")
    ),
    slot("C80", "SecurityDescription", "description"),
    slot("F", "TradingObligation", "trading_obligation"),
    slot("C20", "SecDescription", "subgroup_name"),
    slot("C22", "UnderlyingAsset", "underlying"),
    slot("C12", "SecuritySubType", "strategy_type"),
    slot("C8", "MaturityMonthYear", "maturity_id"),
    slot("P", "StrikePrice", "strike"),
    slot("A", "StrikeValue", "share_count"),
    slot("C1", "OptAttribute", "version_code"),
    slot("P", "MinPriceIncrement", "tick_size"),
    slot("C20", "UnitOfMeasure", "multiplier_unit"),
    slot("C1", "SettlMethod", "settlement_method"),
    slot("C1", "ExerciseStyle", shared("exercise_style").coded(codes.BINARY_EXERCISE)),
    slot("C1", "PutOrCall", shared("put_call").coded(codes.BINARY_PUT_CALL)),
    slot("C1", "FlexibleIndicator", "flexible"),
    slot("D", "LastTradingDay", "last_trading_date"),
    slot("U1", "NumberOfDecimals", "price_decimals"),
    slot("U1", "OrderNumberOfDecimals", "order_decimals"),
    slot("C1", "AdjustmentsRule", "adjustment_rule"),
    slot("A", "MaximumOrderSize", "max_order_nominal"),
    slot("F", "SelfMatchPrevention", "self_match_prevention"),
    slot("C1", "CommodityDerivativeIndicator", shared("commodity").coded(codes.BINARY_COMMODITY)),
    slot("C22", "StockWhenUnderlyingIsDividend", "dividend_stock"),
    slot("C4", "BaseProduct", "base_product"),
    slot("C4", "SubProduct", "sub_product"),
    slot("C4", "FurtherSubProduct", "further_sub_product"),
    slot("C3", "BaseCurrency", "base_currency"),
    slot("C3", "QuotedCurrency", "quote_currency"),
    slot("C1", "MaturityMonthYearIncrementUnits", "period_unit"),
    slot("C8", "StartMaturityMonthYear", text("period_start", doc="Start of delivery, as sent.")),
    slot("C8", "EndMaturityMonthYear", text("period_end", doc="End of delivery, as sent.")),
    slot("U1", "MaturityMonthYearIncrement", "period_length"),
    slot("C22", "UnderlyingSymbol", "underlying_contract_code"),
    slot("C12", "UnderlyingISIN", text("underlying_isin", doc="ISIN of the underlying.")),
    slot("C3", "UnderlyingCurrency", "underlying_currency"),
    slot("C20", "UnderlyingSecurityIssuerLEI", "underlying_issuer_lei"),
    slot("C1", "xRollingClosingType", "early_close_by"),
    slot("C1", "xRollingReferenceBuyerRate", "buy_rate"),
    slot("R", "xRollingBuyerMarkup", "buy_rate_markup"),
    slot("C1", "xRollingReferenceSellerRate", "sell_rate"),
    slot("R", "xRollingSellerMarkup", "sell_rate_markup"),
    slot("R", "xRollingDividendPercentage", "dividend_percentage"),
    slot("U2", "xRollingDividendPayDateDiff", "dividend_offset"),
    *(each for n in range(1, 6) for each in _leg(n)),
)


def _retail(spelling: str, name: str, of: str) -> Slot:
    field = flag(name, doc=f"Whether {of} is a retail client's. Null before edition 1.6.")
    return replace(slot("F", f"RetailFlag{spelling}", field), is_added=True)


def _levels(depth: int, *, has_flags: bool = False) -> tuple[Slot, ...]:
    def side(name: str, n: int) -> tuple[Slot, ...]:
        spelling, size = name.title(), f"{name}_size_{n}"
        doc = f"Price of {name} {n}. Null with no size, and for market orders."
        return (
            slot("U2", f"{spelling}Orders{n}", f"{name}_orders_{n}"),
            slot("Q", f"{spelling}Size{n}", size),
            slot("P", f"{spelling}Px{n}", price(f"{name}_{n}", doc=doc), needs=size),
            *[_retail(f"{spelling}{n}", f"{name}_retail_{n}", "an order at that price")]
            * has_flags,
        )

    return tuple(each for n in range(1, depth + 1) for each in (*side("bid", n), *side("ask", n)))


# In a message with two orders, those of the sell side end in 2.
_SIDES = {"": ("", "the"), "bid_": ("", "the buy"), "ask_": ("2", "the sell")}


def _order_id(side: str) -> Slot:
    suffix, which = _SIDES[side]
    field = text(f"{side}order_id", doc=f"The system's number for {which} order.")
    return slot("U4", f"SecondaryOrderID{suffix}", field, zero_is_null=True)


def _entry_date(side: str) -> Slot:
    suffix, which = _SIDES[side]
    field = date(f"{side}entry_date", doc=f"Day on which {which} order got its number.")
    return slot("D", f"EntryDate{suffix}", field)


def _terms(side: str) -> tuple[Slot, ...]:
    suffix, which = _SIDES[side]
    return (
        slot("U4", f"Priority{suffix}", count(f"{side}priority", doc=f"Rank of {which} order.")),
        slot("P", f"Price{suffix}", price(side[:-1] or "price", doc=f"Limit of {which} order.")),
        slot("Q", f"DisplayQty{suffix}", count(f"{side}size", doc="Contracts that it shows.")),
    )


def _trade(at: Field | str) -> tuple[Slot, ...]:
    return (
        _SECURITY,
        slot("T", "TransactionDateAndTime", at),
        slot("C4", "MarketSegmentID", "segment_mic"),
        _MODE,
        slot("U4", "TrdMatchID", "trade_id"),
        slot("C1", "TradeType", _TRADE_TYPE),
        slot("P", "LastPX", "price"),
        slot("Q", "LastQty", "quantity"),
        slot("A", "GrossTradeAmt", "amount"),
        slot("C1", "Designation", shared("trade_origin").coded(codes.BINARY_ORIGIN)),
        slot("C1", "MarketMechanism", "market_mechanism"),
        slot("F", "AlgoFlag", flag("algorithmic", doc="Whether an algorithm made it.")),
        slot(
            "C1",
            "TransactionCategory",
            shared("transaction_category").coded(codes.BINARY_CATEGORY),
        ),
        slot(
            "U4",
            "StrategyTrdMatchID",
            text("strategy_trade_id", doc="In a leg, its strategy's trade."),
            zero_is_null=True,
        ),
    )


_TRADE_KEY = ("security_code", "trade_id", "trade_type")
_CORRECTION = (
    slot("F", "LastChangeFlag", "sets_last"),
    slot("C1", "BENC_RFPT_Flag", shared("trade_condition").coded(codes.BINARY_REFERENCE)),
    slot(
        "C1", "TradePriceCondition", shared("price_condition").coded(codes.BINARY_PRICE_CONDITION)
    ),
    slot(
        "C1",
        "PreTradeTransparencyWaiver",
        code("waiver", doc="Waiver that applies.", codes=codes.BINARY_WAIVER),
    ),
    slot("C1", "DeferralWaiver", "deferral_reason"),
    slot(
        "C1", "PostDeferralPublicationType", shared("report_type").coded(codes.BINARY_REPORT_TYPE)
    ),
    slot("T", "PublishDateAndTime", "published_at"),
    slot("T", "TradeDate", "executed_at"),
    slot("D", "TradeSessionDate", "trade_date"),
    slot("C1", "AmendedTradeType", replace(_TRADE_TYPE, name="amended_trade_type")),
    slot(
        "U4",
        "ExecRefID",
        text("amended_trade_id", doc="The trade that this one amends or cancels."),
        zero_is_null=True,
    ),
    slot("D", "AmendedTradeDate", date("amended_trade_date", doc="Day of that trade.")),
)

_FIGURES: dict[str, tuple[str, Field | str]] = {
    "G": ("P", "open"),
    "H": ("P", "high"),
    "Z": ("P", "low"),
    "M": ("P", price("last", doc="Price of the last trade.")),
    "j": ("P", "close"),
    "k": ("P", price("closing_yield", doc="Yield at the close.")),
    "Q": ("P", "previous_close"),
    "D": ("P", "average_price"),
    "h": ("P", "highest_bid"),
    "z": ("P", "lowest_ask"),
    "n": ("P", "forward_price"),
    "d": ("P", "previous_forward_price"),
    "O": ("P", count("open_interest_at_open", doc="Contracts open as the session began.")),
    "I": ("P", count("open_interest", doc="Contracts open at the close.")),
    "V": ("V", count("volume", doc="Contracts traded and published.")),
    "v": ("V", count("book_volume", doc="Of those, the ones traded in the order book.")),
    "J": ("V", count("unpublished_volume", doc="Contracts traded and not yet published.")),
    "W": ("V", count("last_quantity", doc="Contracts in the last trade.")),
    "E": ("A", amount("turnover", doc="Value traded and published.")),
    "e": ("A", amount("book_turnover", doc="Of that, what was traded in the order book.")),
    "l": ("R", "implied_volatility"),
    "m": ("R", "delta"),
    "R": ("R", price("opening_volatility", doc="An option's volatility at the open.")),
    "N": ("U8", count("trade_count", doc="Trades in the session.")),
    "f": ("U8", count("end_of_session", doc="0 until the session has ended.")),
}
_RFQ_ID = text("rfq_id", doc="The request for quote.")


def _rfq_side(side: str) -> tuple[Slot, ...]:
    name, volume = side.title(), f"rfq_{side}_volume"
    mid = price(f"rfq_{side}_price", doc=f"Mid price of the requests to {side}.")
    return (
        slot("P", f"Mid{name}Price", mid, needs=volume),
        slot("Q", f"Mid{name}Volume", count(volume, doc="Their mid volume.")),
        slot("U2", f"{name}RFQsNumber", count(f"rfq_{side}_count", doc="How many they are.")),
    )


MESSAGES = (
    Message(
        0x68,
        "trading_session_status",
        "Every change in the state of a trading mode.",
        (
            _MODE,
            slot("U1", "TradingSessionSubID", "trading_phase", zero_is_null=True),
            slot("U1", "TradSesStatus", "session_status"),
            _EVENT[1],
        ),
    ),
    Message(0x78, "security_list_cancellation_report", "Contracts withdrawn.", _IDENTITY),
    Message(SECURITY_LIST, "security_list", "The day's contracts.", _DEFINITION),
    Message(0x80, "security_list_update_report", "Contracts added or changed.", _DEFINITION),
    Message(
        0x66,
        "security_status",
        "Every change in a contract's trading status.",
        (
            *_EVENT,
            *_STATUS,
            slot("P", "HighLimitPrice", "max_price"),
            slot("P", "LowLimitPrice", "min_price"),
        ),
    ),
    Message(
        0x89,
        "family_status",
        "Every change in the trading status of a family of contracts.",
        (*_FAMILY, _EVENT[1], *_STATUS),
    ),
    Message(
        0x81,
        "order_book_clear",
        "Each reset of a published book. Orders that still stand are then sent again.",
        _EVENT,
    ),
    Message(
        0x82,
        "top_of_book",
        (
            "Changes in the best bid and ask. Full-depth channels send it only in auctions, "
            "where both "
            "are the indicative price."
        ),
        _EVENT + _levels(1, has_flags=True),
    ),
    Message(
        0x91,
        "top_of_book_retail",
        "Every change in the best bid and ask for retail clients.",
        _EVENT + _levels(1),
    ),
    Message(
        0x83,
        "top_of_book_5_levels",
        "Every change in levels 1 to 5.",
        _EVENT + _levels(5, has_flags=True),
    ),
    Message(
        0x92,
        "top_of_book_retail_5_levels",
        "Every change in levels 1 to 5 for retail clients.",
        _EVENT + _levels(5),
    ),
    Message(
        0x03,
        "order_market_pre_transparency_information",
        "Every order that enters the book, and every change to one.",
        (
            *_EVENT,
            _order_id(""),
            _entry_date(""),
            slot("C1", "Side", code("side", doc="Side of the order.", codes=terms.SIDE)),
            *_terms(""),
            _retail("", "retail", "the order"),
        ),
    ),
    Message(
        0x01,
        "order_cancellation_market_member",
        "Every order cancelled.",
        (*_EVENT, _order_id(""), _entry_date("")),
    ),
    Message(
        0x07,
        "quote_market_pre_transparency_information",
        "Every two-sided quote that enters the book, and every change to one.",
        (*_EVENT, _order_id("bid_"), _order_id("ask_"), *_terms("bid_"), *_terms("ask_")),
    ),
    Message(
        0x05,
        "quote_cancellation_market_member",
        "Every quote cancelled.",
        (*_EVENT, _order_id("bid_"), _order_id("ask_")),
    ),
    Message(
        0x10,
        "trade_market_post_transparency_information_top_of_book",
        "Order book trades on the top-of-book channels, and those that end an auction.",
        _trade("executed_at"),
        key=_TRADE_KEY,
    ),
    Message(
        0x11,
        "trade_market_post_transparency_information_full_depth",
        "Order book trades on the full-depth channels, with what is left of both orders.",
        (
            *_trade("executed_at"),
            *(_order_id("bid_"), _entry_date("bid_"), *_terms("bid_")),
            _retail("", "bid_retail", "the buy order"),
            *(_order_id("ask_"), _entry_date("ask_"), *_terms("ask_")),
            _retail("2", "ask_retail", "the sell order"),
        ),
        key=_TRADE_KEY,
    ),
    Message(
        0x18,
        "trade_trade_amendment_or_cancellation",
        "Trades made off the book, amendments and countertrades.",
        (*_trade(_TIME), *_CORRECTION),
        key=_TRADE_KEY,
    ),
    Message(
        0x84,
        "statistics",
        "Closing prices and a session's other figures. One that a message lacks is null.",
        _EVENT,
        {key: slot(form, f"DataCode {key}", field) for key, (form, field) in _FIGURES.items()},
    ),
    Message(
        0x36,
        "indication_of_interest",
        "Requests for quote and for orders, with their changes.",
        (
            *_EVENT,
            slot("U4", "IOIID", _RFQ_ID),
            slot("C1", "IOITransType", codes.RFQ_ACTION_FIELD),
            slot("C1", "Side", codes.RFQ_SIDE_FIELD),
            slot("Q", "IOIQty", count("quantity", doc="Contracts asked about.")),
            slot("P", "IOIPrice", price("price", doc="Price asked about.")),
            slot("C1", "IOIQltyInd", codes.RFQ_KIND_FIELD),
            _MODE,
        ),
    ),
    Message(
        0x85,
        "rfq_market_pre_transparency_information",
        "The prices that answer a request for quote.",
        (
            slot("U4", "RFQID", _RFQ_ID),
            _MODE,
            *_EVENT,
            *_rfq_side("buy"),
            *_rfq_side("sell"),
            *_levels(5),
        ),
    ),
    Message(NEWS, "news", "News from market supervision.", (slot("C78", "NewsText", "text"),)),
)

# One copy of a message may be in B1.4 and another in 1.6.
_ADDED = (each.field.name for message in MESSAGES for each in message.slots if each.is_added)
BMEGATE = Feed(
    "bmegate", ZONE, tuple(each.table for each in MESSAGES), frozenset(("channel", *_ADDED))
)
