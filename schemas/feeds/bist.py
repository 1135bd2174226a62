"""Borsa Istanbul's FIX reference data, edition 1.0.39."""

from schemas.codes import feeds as codes
from schemas.feeds.fix import Dictionary, Message, Tag, each, keyed, listed, single, tag, unused
from schemas.field import amount, code, count, date, fine, text, time
from schemas.layouts.vocabulary import flag

SEGMENT = "BIST"


def _text(number: int, spelling: str, name: str, doc: str) -> Tag:
    return tag(number, spelling, text(name, doc=doc))


def _date(number: int, spelling: str, name: str, doc: str) -> Tag:
    return tag(number, spelling, date(name, doc=doc))


def _flag(number: int, spelling: str, name: str, doc: str) -> Tag:
    return tag(number, spelling, flag(name, doc=doc))


def _count(number: int, spelling: str, name: str, doc: str) -> Tag:
    return tag(number, spelling, count(name, doc=doc))


def _number(number: int, spelling: str, name: str, doc: str) -> Tag:
    """The specification bounds neither the size nor the decimals of its numbers."""
    return tag(number, spelling, fine(name, doc=doc))


_IDENTITY = (
    _text(55, "Symbol", "contract_code", "The security's short name."),
    _text(48, "SecurityID", "security_id", "Number of its order book."),
    *unused(22),
)
_MATURITY = tag(541, "MaturityDate", "maturity_date")
_STRIKE = _number(202, "StrikePrice", "strike", "Price at which an option is exercised.")
_PUT_CALL = tag(201, "PutOrCall", "put_call")
_MARKET = _text(1301, "MarketID", "market_id", "The market.")
_ACTIONS = tag(
    292,
    "CorporateAction",
    code("corporate_actions", doc="Those in force.", codes=codes.BIST_CORPORATE_ACTION),
)
_BASE_PRICE = _number(21003, "BasePrice", "base_price", "Base price.")
_PRICES = (
    _number(1148, "LowLimitPrice", "min_price", "Lowest price allowed. Null if there is no limit."),
    _number(1149, "HighLimitPrice", "max_price", "Highest price allowed. Null if there is none."),
    _number(1150, "TradingReferencePrice", "reference_price", "Reference price."),
    _BASE_PRICE,
)
_IS_UPDATE = tag(325, "UnsolicitedIndicator", "is_update")
_UPDATED_AT = tag(60, "TransactTime", time("updated_at", doc="When it was disseminated."))

_RULES = (
    listed(
        1205,
        "tick_rules",
        "The step between prices, by range of prices.",
        _number(1206, "StartTickPriceRange", "from_price", "Start of the range."),
        _number(1207, "EndTickPriceRange", "to_price", "End of the range."),
        _number(1208, "TickIncrement", "tick_size", "The step."),
    ),
    listed(
        21015,
        "collateral_tick_rules",
        "The same, for use as collateral.",
        _number(21016, "CollTickIncrement", "tick_size", "The step."),
        _number(21017, "CollStartTickPriceRange", "from_price", "Start of the range."),
        _number(21018, "CollEndTickPriceRange", "to_price", "End of the range."),
    ),
    listed(
        1234,
        "lot_rules",
        "Sizes of orders and quotes, by kind of lot (2 round, 3 block) and price.",
        _text(1093, "LotType", "lot_type", "Kind of lot."),
        _number(1231, "MinLotSize", "lot_size", "Orders come in multiples of this."),
        _number(21010, "LotStartPrice", "from_price", "Price from which the rule holds."),
        _number(21012, "LotMaxTradeVol", "max_order_size", "Largest limit order."),
        _number(21013, "LotMinQty", "min_order_size", "Smallest order."),
        _number(21068, "LotMinQuote", "min_quote_size", "Smallest quote."),
        _number(21069, "LotMaxQuote", "max_quote_size", "Largest quote."),
        _number(21009, "LotDisplayHighQty", "max_shown_size", "Most that an order may show."),
        _number(21014, "LotDisplayLowQty", "min_shown_size", "Least that an order may show."),
        # Its description says that it is a limit, but the appendix says that it is yes or no.
        _text(21011, "LotDefaultQtyLimit", "default_limit", "Applies when there is no price."),
    ),
)
_GROUPS = (
    single(
        1310,
        _MARKET,
        _text(1300, "MarketSegmentID", "market_segment_id", "The market's segment."),
        _text(1396, "MarketSegmentDesc", "market_segment_name", "Name of that segment."),
        *_RULES,
    ),
    listed(
        711,
        "underlyings",
        "Its underlyings, where they trade at the exchange.",
        _text(311, "UnderlyingSymbol", "contract_code", "Short name."),
        _text(309, "UnderlyingSecurityID", "security_id", "Order book."),
        _text(318, "UnderlyingCurrency", "currency", "Currency."),
        *unused(305),
    ),
    listed(
        21019,
        "collateral_underlyings",
        "Its collateral.",
        _text(21020, "CollUnderlyingSymbol", "contract_code", "Short name."),
        _text(21021, "CollUnderlyingSecurityID", "security_id", "Order book."),
        _text(21023, "CollUnderlyingCurrency", "currency", "Currency."),
        *unused(21022),
    ),
    listed(
        555,
        "legs",
        "The legs of a strategy. Side B is as defined, and C the opposite.",
        _text(600, "LegSymbol", "leg_code", "Short name."),
        _text(602, "LegSecurityID", "security_id", "Order book."),
        _number(623, "LegRatioQty", "leg_ratio", "Units of the leg in one strategy."),
        _text(624, "LegSide", "leg_side", "Its side."),
        *unused(603),
    ),
    listed(
        20041,
        "coupons",
        "A bond's coupons.",
        _number(223, "CouponRate", "coupon_rate", "Its rate."),
        _date(224, "CouponPaymentDate", "payment_date", "When it is paid."),
    ),
    listed(
        1116,
        "market_makers",
        "Its market makers (role 66) and liquidity providers (35), with their obligations.",
        _text(1117, "RootPartyID", "party_id", "The firm."),
        _text(1119, "RootPartyRole", "role", "Its role."),
        listed(
            1120,
            "obligations",
            "What it must quote.",
            _text(1121, "RootPartySubID", "obligation", "The obligation's code."),
            *unused(1122),
        ),
        *unused(1118),
    ),
    listed(
        21050,
        "trade_reports",
        "The kinds of trade that may be reported, with their sizes.",
        _text(21051, "TradeReportCode", "trade_type", "Kind of trade."),
        _number(21052, "MinTradeRepQty", "min_size", "Smallest quantity."),
        _number(21053, "MaxTradeRepQty", "max_size", "Largest quantity."),
        _number(21064, "TrLotsize", "lot_size", "Quantities come in multiples of this."),
    ),
    listed(
        2304,
        "asset_attributes",
        "A precious metal's kind, shape and refinery.",
        _text(2305, "AssetAttributeType", "attribute", "Which of the three."),
        _text(2306, "AssetAttributeValue", "value", "Its code."),
    ),
)
_BOND = (
    _date(873, "DatedDate", "dated_date", "Day from which interest runs."),
    _number(159, "AccruedInterestAmt", "accrued_interest", "Interest accrued."),
    _count(1948, "CouponFrequencyPeriod", "coupon_period", "Units between coupons."),
    _text(1949, "CouponFrequencyUnit", "coupon_period_unit", "That unit."),
    tag(1950, "CouponDayCount", code("day_count", doc="Convention.", codes=codes.BIST_DAY_COUNT)),
    _number(21059, "CouponInterest", "coupon_interest", "The underlying's coupon."),
    _flag(21055, "OddFirstCoupon", "odd_first_coupon", "Whether the first period is irregular."),
    _flag(21056, "OddLastCoupon", "odd_last_coupon", "Whether the last period is irregular."),
    _text(21058, "FixedIncomeType", "fixed_income_type", "Kind of bond, from 12 to 24."),
    # Not a count, because the specification does not rule out negative values.
    tag(21063, "DaysToMaturity", amount("days_to_maturity", doc="Or the term of a repo.")),
    _date(21066, "ValueDate", "value_date", "The underlying's value date."),
    _date(21067, "ResetDate", "reset_date", "Day on which the rate is reset."),
)
_METAL = (
    _text(1938, "AssetClass", "asset_class", "5 for a commodity."),
    _text(1939, "AssetSubClass", "asset_subclass", "13 for a metal."),
    _text(1940, "AssetType", "asset_type", "Kind of metal."),
    _text(996, "UnitOfMeasure", "weight_unit", "KG, GR or OZ."),
    _number(1147, "UnitOfMeasureQty", "weight", "Certified weight."),
    _number(21060, "Fineness", "fineness", "Purity, up to 1."),
    _text(21061, "FinenessNotation", "fineness_notation", "How the market writes the purity."),
    _number(21062, "MetalWeightConversionFactor", "weight_factor", "Makes prices comparable."),
)
SECURITIES = Message(
    "bist_securities",
    "Every definition of a security, and every update of one.",
    ("d", "BP"),
    (
        *_IDENTITY,
        tag(980, "SecurityUpdateAction", codes.UPDATE_ACTION_FIELD),
        _text(107, "SecurityDesc", "description", "Its long name."),
        keyed(454, 456, "4", tag(455, "SecurityAltID", "isin")),
        tag(167, "SecurityType", code("product_type", doc="Kind.", codes=codes.BIST_SECURITY_TYPE)),
        _MATURITY,
        _text(200, "MaturityMonthYear", "maturity_id", "Expiry as YYYYMM."),
        _PUT_CALL,
        _STRIKE,
        tag(1194, "ExerciseStyle", code("exercise_style", doc="Style.", codes=codes.BIST_EXERCISE)),
        tag(231, "ContractMultiplier", amount("multiplier", doc="Units in one contract.")),
        _text(15, "Currency", "currency", "Currency of the strike or subscription price."),
        _text(306, "UnderlyingIssuer", "underlying_issuer", "Issuer of the underlying."),
        tag(1244, "FlexibleIndicator", "flexible"),
        _flag(1242, "FlexProductEligibilityIndicator", "allows_flexible", "Whether it may be."),
        _date(225, "IssueDate", "issue_date", "Day of issue."),
        _date(20037, "FirstTradingDate", "first_trading_date", "First day on which it trades."),
        _text(20038, "FirstTradingTime", "first_trading_time", "As sent: no form is specified."),
        _date(20035, "LastTradingDate", "last_trading_date", "Last day on which it trades."),
        _text(20036, "LastTradingTime", "last_trading_time", "As sent: no form is specified."),
        _date(916, "StartDate", "start_date", "First value date, or a special series' first day."),
        _date(917, "EndDate", "end_date", "Second value date, or a special series' last day."),
        _date(743, "DeliveryDate", "delivery_start_date", "First day of delivery."),
        _flag(21028, "PhysicalDelivery", "physical_delivery", "Whether it is delivered."),
        _text(965, "SecurityStatus", "security_status", "1 active, 2 inactive."),
        _text(21007, "TradingSessionName", "trading_session_name", "Its trading session."),
        *_PRICES,
        _number(228, "Factor", "price_factor", "Factor of the price's quotation."),
        tag(21057, "PremiumUnit", code("price_unit", doc="Unit.", codes=codes.BIST_PRICE_UNIT)),
        _count(21072, "NumberOfDecimalInPrice", "price_decimals", "Decimals in its prices."),
        _ACTIONS,
        _text(21001, "InstClassification", "classification", "Group of instruments."),
        _text(21073, "InstrumentClass", "instrument_class", "Class of instrument."),
        _text(21032, "InstrumentType", "instrument_type", "Type of instrument."),
        _text(21031, "SeriesDesc", "series", "S standard, NS not."),
        _text(21065, "IndexClassification", "index_classification", "Class of index."),
        _text(20039, "SectorCode", "sector", "Code of its sector."),
        _text(20040, "SectorCodeDesc", "sector_name", "Name of its sector."),
        _text(21004, "TradingMethod", "trading_method", "Two letters, from its class."),
        _flag(21005, "GrossSettlement", "gross_settlement", "Whether it settles gross."),
        _text(577, "ClearingInstruction", "clearing", "7 if no central counterparty clears it."),
        _text(21008, "PartitionId", "partition_id", "The matching partition that trades it."),
        _count(21026, "DerivativeLevel", "derivative_level", "0 spot, 1 on a spot, 2 on a 1."),
        _number(21027, "NumberOfSharesIssued", "shares_issued", "Shares in issue."),
        _text(21029, "Multiplier", "warrant_multiplier", "For a warrant or certificate."),
        _text(21030, "Reference", "warrant_reference", "For a warrant or certificate."),
        _number(5011, "OrderMaxValue", "max_order_nominal", "Largest value of an equity order."),
        _number(38, "OrderQty", "order_quantity", "A quantity that is not explained."),
        _text(8000, "ShortSaleRestriction", "short_sales", "0 allowed, 1 not, 2 on an up-tick."),
        _text(21071, "PositionIncreasingOrders", "position_increases", "0 allowed, 3 not."),
        *_BOND,
        *_METAL,
        *_GROUPS,
        _IS_UPDATE,
        _UPDATED_AT,
    ),
    required=("contract_code",),
)

MARKETS = Message(
    "bist_markets", "The markets.", ("BU",), (_MARKET, *unused(1394)), required=("market_id",)
)

TRADING_SESSIONS = Message(
    "bist_trading_sessions",
    "The states that a security can be in, with what each allows.",
    ("BJ",),
    (
        each(
            386,
            _text(336, "TradingSessionID", "trading_session_id", "The state."),
            _text(1326, "TradingSessionDesc", "trading_session_name", "Its name."),
            listed(
                1237,
                "order_types",
                "Has 1 if market orders are allowed.",
                _text(40, "OrdType", "order_type", "Kind of order."),
            ),
            listed(
                1239,
                "times_in_force",
                "Has 3 if immediate-or-cancel orders are allowed, and 4 if fill-or-kill are.",
                _text(59, "TimeInForce", "time_in_force", "Validity of an order."),
            ),
            single(1235, *unused(1142), _text(574, "MatchType", "match_type", "4 if automatic.")),
            _text(20032, "SessionStateTypeNumber", "state_type", "Number that triggers orders."),
            _flag(21024, "OffHoursTrading", "off_hours", "Whether it is outside normal hours."),
        ),
    ),
    required=("trading_session_id",),
)

SECURITY_STATUS = Message(
    "bist_security_status",
    "Every change in a security's state.",
    ("f",),
    (
        *_IDENTITY,
        _text(336, "TradingSessionID", "trading_session_id", "A state in bist.trading_sessions."),
        tag(
            326,
            "SecurityTradingStatus",
            code("trading_status", doc="Sent only on a change.", codes=codes.BIST_TRADING_STATUS),
        ),
        _ACTIONS,
        _number(31, "LastPx", "last", "Last price of the last session. It does not follow trades."),
        _IS_UPDATE,
    ),
    required=("contract_code",),
)

PRICE_REFERENCE = Message(
    "bist_price_reference",
    "Every change in a security's price limits and reference prices.",
    ("pr",),
    (
        *_IDENTITY,
        *_PRICES,
        _number(21025, "TheoreticalPrice", "theoretical_price", "Theoretical price."),
        _number(140, "PrevClosePx", "previous_close", "Closing price of the session before."),
        _IS_UPDATE,
        _UPDATED_AT,
    ),
    required=("contract_code",),
)

AT_THE_MONEY = Message(
    "bist_at_the_money",
    "Every change in which option is at the money.",
    ("mm",),
    (
        *_IDENTITY,
        _STRIKE,
        _date(541, "MaturityDate", "maturity_date", "The expiry first set, though it may change."),
        _PUT_CALL,
        _number(21054, "ATMPrice", "at_the_money_price", "The at-the-money price."),
        _BASE_PRICE,
        _UPDATED_AT,
    ),
    required=("contract_code",),
)

BIST = Dictionary(
    "bist",
    "Europe/Istanbul",
    (SECURITIES, MARKETS, TRADING_SESSIONS, SECURITY_STATUS, PRICE_REFERENCE, AT_THE_MONEY),
)
