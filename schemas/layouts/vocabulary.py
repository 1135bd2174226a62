"""Fields that several layouts share, so that one thing has one name, type and meaning."""

from dataclasses import replace

from schemas.codes import annexes, terms, trading, underlyings
from schemas.field import (
    Field,
    amount,
    code,
    count,
    date,
    fine,
    free_text,
    percentage,
    price,
    text,
    time,
)


def flag(name: str, *spellings: str, doc: str) -> Field:
    return code(name, *spellings, doc=doc, codes=terms.YES_NO)


SESSION_DATE = date("session_date", doc="Trading day on which MEFF issued or updated the row.")
CONTRACT_GROUP = code(
    "contract_group", doc="Segment or clearing group of the row.", codes=annexes.CONTRACT_GROUP
)
CONTRACT_CODE = text(
    "contract_code", doc="MEFF's code for the contract. Inner spaces are part of it.", length=24
)
ISIN = text("isin", doc="The contract's ISIN, where it has one.", length=12)
OPERATING_MIC = code("operating_mic", doc="Identifier of the operator.", codes=annexes.MIC)
SEGMENT_MIC = code("segment_mic", doc="Identifier of the market segment.", codes=annexes.MIC)
SEQUENCE = count("sequence", doc="Position in MEFF's own numbering of the day's events.")
COUNTRY = code("country", doc="Country code.", codes=terms.COUNTRY)

# What a contract is

SUBGROUP_CODE = text("subgroup_code", doc="Subgroup: the contracts on one underlying.", length=2)
SUBGROUP_NAME = free_text("subgroup_name", doc="Name of the subgroup.", length=80)
TYPE_CODE = text("type_code", doc="Contract type. Unique only within its subgroup.", length=4)
UNDERLYING = code("underlying", doc="Code of the underlying asset.", codes=underlyings.UNDERLYING)
FAMILY = code("family", doc="Product family.", codes=annexes.FAMILY)
PRODUCT_TYPE = code("product_type", doc="Kind of contract.", codes=annexes.PRODUCT_TYPE)
STRATEGY_TYPE = code("strategy_type", doc="Kind of strategy, if one.", codes=annexes.STRATEGY)
CFI_CODE = code("cfi_code", doc="ISO 10962 classification.", codes=annexes.CFI)
STRIKE = price("strike", doc="Price at which an option is exercised.")
MULTIPLIER = amount("multiplier", doc="Money that one point of price is worth on one contract.")
MULTIPLIER_UNIT = text("multiplier_unit", doc="What the multiplier counts, such as MWh.", length=20)
CURRENCY = code("currency", doc="Currency of prices.", codes=annexes.CURRENCY)
BASE_CURRENCY = code("base_currency", doc="First currency of an FX pair.", codes=annexes.CURRENCY)
PUT_CALL = code(
    "put_call", doc="Whether an option is a put or a call.", codes=terms.PUT_CALL_LETTER
)
EXERCISE_STYLE = code(
    "exercise_style", doc="When an option may be exercised.", codes=terms.EXERCISE_LETTER
)
SETTLEMENT_METHOD = code("settlement_method", doc="Cash or delivery.", codes=terms.SETTLEMENT)
FLEXIBLE = flag("flexible", doc="Whether the terms were agreed by the parties, not standard.")
ADJUSTMENT_RULE = code(
    "adjustment_rule", doc="Which dividends adjust the contract.", codes=terms.ADJUSTMENT_RULE
)
PRICE_DECIMALS = count("price_decimals", doc="Decimals in the contract's prices.")
MATURITY_DATE = date("maturity_date", doc="Day on which the contract expires.")
MATURITY_ID = text(
    "maturity_id", doc="Expiry as YYYYMM, YYYYMMDD or, for a weekly, YYYYMMwW.", length=8
)
FIRST_TRADING_DATE = date("first_trading_date", doc="Day on which the contract was listed.")
LAST_TRADING_DATE = date("last_trading_date", doc="Last day on which the contract trades.")
DELIVERY_START_DATE = date("delivery_start_date", doc="First day of an energy contract's delivery.")
DELIVERY_END_DATE = date("delivery_end_date", doc="Last day of an energy contract's delivery.")
BUY_LEG_CODE = text("buy_leg_code", doc="Contract that a spread's buyer buys.", length=22)
SELL_LEG_CODE = text("sell_leg_code", doc="Contract that a spread's buyer sells.", length=22)

# MiFID II classes and thresholds

BASE_PRODUCT = text("base_product", doc="Commodity class, such as NRGY.", length=4)
SUB_PRODUCT = text("sub_product", doc="Commodity subclass, such as ELEC.", length=4)
FURTHER_SUB_PRODUCT = text(
    "further_sub_product", doc="Finest commodity class: BSLD base load, PKLD peak.", length=4
)
SSTI_PRE = amount("ssti_pre", doc="Size-specific threshold for a pre-trade waiver.")
SSTI_POST = amount("ssti_post", doc="Size-specific threshold for deferred publication.")
LIS_PRE = amount("lis_pre", doc="Large-in-scale threshold for a pre-trade waiver.")
LIS_POST = amount("lis_post", doc="Large-in-scale threshold for deferred publication.")

# xRolling terms

EARLY_CLOSE_BY = code(
    "early_close_by", doc="Who may close the position before expiry.", codes=terms.EARLY_CLOSE
)
BUY_RATE = code("buy_rate", doc="Rate that finances the buyer.", codes=terms.REFERENCE_RATE)
BUY_RATE_MARKUP = percentage("buy_rate_markup", doc="Percentage added to the buyer's rate.")
SELL_RATE = code("sell_rate", doc="Rate that finances the seller.", codes=terms.REFERENCE_RATE)
SELL_RATE_MARKUP = percentage("sell_rate_markup", doc="Percentage added to the seller's rate.")
DIVIDEND_PERCENTAGE = percentage(
    "dividend_percentage", doc="Percentage of each dividend passed on."
)
DIVIDEND_OFFSET = count(
    "dividend_offset", doc="Days from ex-date to passing a dividend on; 999 means when it is paid."
)

# Whether it trades

TRADING_STATUS = code(
    "trading_status", doc="Whether the contract can be traded.", codes=trading.TRADING_STATUS
)
HALT_REASON = code("halt_reason", doc="Cause of a halt or auction.", codes=trading.HALT_REASON)
MIN_PRICE = fine("min_price", doc="Lowest price that an order may have.")
MAX_PRICE = fine("max_price", doc="Highest price that an order may have.")
STATUS_AT = time("status_at", doc="When the status took effect.")
SECURITY_GROUP = text("security_group", doc="Group of securities that the status is for.", length=2)
STATUS_PRODUCT_TYPE = text(
    "status_product_type", doc="Product type that the status is for.", length=2
)
TRADING_MODE = code("trading_mode", doc="Timetable and way of trading.", codes=trading.TRADING_MODE)

# A session's prices

OPEN = price("open", doc="Price of the session's first trade.")
HIGH = price("high", doc="Highest price traded in the session.")
LOW = price("low", doc="Lowest price traded in the session.")
CLOSE = price("close", doc="Closing (settlement) price, set even when nothing traded.")
AVERAGE_PRICE = price("average_price", doc="Average price traded in the session.")
IMPLIED_VOLATILITY = price("implied_volatility", doc="An option's volatility at the close.")
DELTA = price("delta", doc="An option's delta at the close.")
PREVIOUS_CLOSE = price("previous_close", doc="Closing price of the session before.")
PREVIOUS_VOLATILITY = price("previous_implied_volatility", doc="Volatility at the close before.")
PREVIOUS_DELTA = price("previous_delta", doc="Delta at the close before.")
VOLUME = count("volume", doc="Contracts traded in the session.")
TURNOVER = amount("turnover", doc="Money traded in the session.")
HIGHEST_BID = price("highest_bid", doc="Highest buy price quoted during the session.")
LOWEST_ASK = price("lowest_ask", doc="Lowest sell price quoted during the session.")
FORWARD_PRICE = price("forward_price", doc="An FX contract's reference price for the next day.")
PREVIOUS_FORWARD_PRICE = replace(
    price("previous_forward_price", doc="Forward price of the session before."), stated_digits=17
)
RFQ_BUY_PRICE = fine("rfq_buy_price", doc="Estimated mid buy price in requests for quote.")
RFQ_SELL_PRICE = fine("rfq_sell_price", doc="Estimated mid sell price in requests for quote.")
RFQ_BUY_VOLUME = fine("rfq_buy_volume", doc="Buy volume in requests for quote.")
RFQ_SELL_VOLUME = fine("rfq_sell_volume", doc="Sell volume in requests for quote.")

# Every tick file starts with these

SENT_AT = time("sent_at", doc="When the feed carried the message.")
TICK_HEAD = (
    SESSION_DATE.called("Fecha"),
    SENT_AT.called("Hora"),
    CONTRACT_GROUP.called("Origen"),
    SEQUENCE.called("Secuencia"),
)
TICK_MARKET = (OPERATING_MIC.called("MktID"), SEGMENT_MIC.called("MktSegID"))
TICK_CONTRACT = (CONTRACT_CODE.called("Valor"), ISIN.called("COD_ISIN"))
