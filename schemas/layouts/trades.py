"""Trades, in the daily files and in the feed's dumps, and the kinds of trade."""

from dataclasses import replace

from schemas.codes import trading
from schemas.field import amount, code, count, date, free_text, price, text, time
from schemas.layout import Layout, Table
from schemas.layouts import vocabulary as v
from schemas.roles import Role

_TRADE_ID = text("trade_id", doc="MEFF's trade number. Unique within a trade date.", length=12)
_TRADE_DATE = date("trade_date", doc="Day of execution. Before the session if it was deferred.")
_EXECUTED_AT = time("executed_at", doc="When the trade was executed.", day="trade_date")
_PUBLISHED_DATE = date("published_date", doc="Day on which the trade was made public.")
_PUBLISHED_AT = time("published_at", doc="When the trade was made public.", day="published_date")
_PRICE = price("price", doc="Price of the trade.")
_QUANTITY = count("quantity", doc="Contracts traded.")
_AMOUNT = amount("amount", doc="Money value of the trade.")
_TRADE_TYPE = code("trade_type", doc="Kind of trade.", codes=trading.TRADE_TYPE)
_FIX_TYPE = code("fix_trade_type", doc="Kind of trade, in FIX.", codes=trading.FIX_TRADE_TYPE)
_FIX_SUBTYPE = code("fix_trade_subtype", doc="Its subtype.", codes=trading.FIX_TRADE_SUBTYPE)
_RELATED_ID = text(
    "related_trade_id",
    doc="The trade that a countertrade or amendment undoes; in a leg, its strategy's trade.",
    length=12,
)
_MECHANISM = code("market_mechanism", doc="How it was matched.", codes=trading.MARKET_MECHANISM)
_FLAGS = text("transparency_flags", doc="MiFID II post-trade flags, with commas.", length=59)
_CATEGORY = code(
    "transaction_category",
    "MMTL31_TYPE",
    doc="Marks a package or an exchange for physicals.",
    codes=trading.TRANSACTION_CATEGORY,
)
_PRICE_CONDITION = code(
    "price_condition", doc="Marks a trade that forms no price.", codes=trading.PRICE_CONDITION
)
_PUBLICATION_MODE = code(
    "publication_mode", doc="Whether it was published at once.", codes=trading.PUBLICATION_MODE
)
_PUBLICATION_TYPE = code(
    "publication_type", doc="Waiver or deferral that applies.", codes=trading.PUBLICATION_TYPE
)
_DEFERRAL_REASON = code(
    "deferral_reason", doc="Why it was deferred.", codes=trading.DEFERRAL_REASON
)
_REPORT_TYPE = code("report_type", doc="How much is disclosed.", codes=trading.REPORT_TYPE)

_SESSION = (
    v.SESSION_DATE.called("Fecha", "SessionDate"),
    v.CONTRACT_GROUP.called("Mercado", "ContractGroup"),
)
_TRADE = (
    _TRADE_ID.called("NRegNeg", "TradeExecID"),
    v.CONTRACT_CODE.called("Contrato", "ContractCode"),
    _EXECUTED_AT.called("HoraOperacion", "ExecTime"),
    _PRICE.called("Precio", "TradePrice"),
    _QUANTITY.called("Volumen", "Quantity"),
    _TRADE_TYPE.called("TipoOperacion", "TradeType"),
    v.OPERATING_MIC.called("MarketID"),
    v.SEGMENT_MIC.called("MarketSegmentID"),
    _MECHANISM.called("MarketMechanism"),
    v.ISIN.called("ISINCode"),
    _PUBLISHED_AT.called("PublishTime"),
    _FLAGS.called("PostTransparencyFlags"),
    _RELATED_ID.called("PreviousTradeExecID"),
    _TRADE_DATE.called("ExecDate"),
    _PUBLISHED_DATE.called("PublishDate"),
)

# An id alone is not unique: a deferred publication can bring another day's id into the file,
# and a trade may be published twice in a day.
_KEY = (
    "trade_id",
    "contract_code",
    "trade_date",
    "executed_at",
    "published_at",
    "transparency_flags",
)

TGENTRADES = Table(
    "tgentrades",
    "Every trade published in the session.",
    roles=Role.DAY_OF_TRADES,
    priority=1,
    required=("trade_id", "contract_code"),
    key=(*_KEY, "trade_type"),
    one_session=True,
    layouts=(
        Layout("7.1", (*_SESSION, v.SEQUENCE.called("Secuencia"), *_TRADE), older_widths=(9,)),
        Layout("7.4", _SESSION + _TRADE, older_widths=(8,)),
    ),
)

_TICKS = Layout(
    "7.2",
    (
        v.SESSION_DATE.called("Fecha", "SessionDate"),
        _TRADE_ID.called("NUMOPER"),
        v.TRADING_MODE.called("MODAL_CONTR"),
        v.CONTRACT_CODE.called("VALOR"),
        _FIX_TYPE.called("TIPOOPER"),
        _FIX_SUBTYPE.called("SUBTIPOOPER"),
        _EXECUTED_AT.called("HORA"),
        _PRICE.called("PRECIO"),
        _TRADE_DATE.called("FECHANEG"),
        _QUANTITY.called("TITULOS"),
        _AMOUNT.called("EFFECTIVO", "EFECTIVO"),
        _RELATED_ID.called("NUMORDRETR"),
        v.CONTRACT_GROUP.called("Origen"),
        v.ISIN.called("CVALISO"),
        text("clearing_code", "Oper_ECC", doc="Clearing house mark; undocumented.", length=2),
        time("registered_at", "HORANEG", doc="Execution time in full precision.", day="trade_date"),
        _PUBLISHED_DATE.called("FECHAPUBLI"),
        _PUBLISHED_AT.called("HORAPUBLI"),
        text("venue_type", "VENUETYPE", doc="FIX VenueType: B is the order book.", length=1),
        _CATEGORY,
        _FLAGS.called("PTF_TYPE"),
        code("order_event", "ORDEREVENT", doc="Effect on the order.", codes=trading.ORDER_EVENT),
        _PUBLICATION_TYPE.called("TIPOPUBLI"),
        _DEFERRAL_REASON.called("REASONPUBLI"),
        _PRICE_CONDITION.called("TRDPXCOND"),
        _PUBLICATION_MODE.called("TRDPUBIND"),
        _REPORT_TYPE.called("REG_FLAG"),
        text(
            "self_match_id", "SlfPrvntn", "SIfPrvntn", doc="Self-match prevention mark.", length=3
        ),
        *v.TICK_MARKET,
    ),
    older_widths=(13,),
)
TICKS = Table(
    "ticks",
    "Every trade published in the session, with its amount and FIX codes.",
    roles=Role.DAY_OF_TRADES,
    priority=2,
    required=("trade_id", "contract_code"),
    key=(*_KEY, "fix_trade_type", "fix_trade_subtype", "report_type"),
    one_session=True,
    layouts=(_TICKS,),
)

_TTRADETYP = Layout(
    "7.3",
    (
        v.CONTRACT_GROUP.called("Mercado", "ContractGroup"),
        _TRADE_TYPE.called("TipoOperacion", "TradeType"),
        free_text("trade_type_name", "Descripcion", doc="Name of the kind of trade.", length=20),
        v.SESSION_DATE.called("FechaAct", "SessionDate"),
        v.flag("sets_last", "ActPrecioVolumenUltima", doc="Whether it sets the last price."),
        v.flag("registered", "ActRegNegociacion", doc="Whether it enters the trade register."),
        v.flag("counts_in_volume", "ActVolNegContrato", doc="Whether it adds to contract volume."),
        v.flag("triggers_stops", "DisparaOrdenesStop", doc="Whether it sets off stop orders."),
        v.flag("distributed", "SeEnviaDistribuidores", doc="Whether data vendors receive it."),
        text("trade_ticker", "VisualizaTickerOper", doc="Ticker display: A, M or O.", length=1),
        v.flag("on_general_ticker", "VisualizaTickerGen", doc="Whether the main ticker shows it."),
        v.flag("checks_limits", "VerificaLimitesFluc", doc="Whether price limits apply."),
        v.flag("brokered", "Intermediada", doc="Whether it goes through a broker."),
        v.flag("allows_option_cross", "AdmitePrecAplicOpcion", doc="Whether options may cross."),
        v.flag("from_orders", "ProcedeOrdenes", doc="Whether it comes from matched orders."),
        v.flag("counts_in_total", "AcumulaVolGeneral", doc="Whether it adds to market volume."),
        text("trade_class", "ClaseOperacion", doc="Class of trade: H, L, N or T.", length=1),
        v.flag("managed_as_cross", "AdmitidaGestionApli", doc="Whether cross handling admits it."),
    ),
)
TTRADETYP = Table(
    "ttradetyp",
    "Kinds of trade, and what each one affects.",
    roles=Role.TRADE_KINDS,
    required=("trade_type",),
    key=("trade_type",),
    aliases=("tttradetyp",),
    layouts=(_TTRADETYP,),
)

# Each of the four layouts that have these fields spells them its own way.
TICK_TRADE_HEAD = (
    *v.TICK_HEAD,
    *v.TICK_MARKET,
    *v.TICK_CONTRACT,
    _PRICE.called("Precio"),
    text(
        "related_trade_type",
        "TIPOOPER_RETR",
        "TIPOOPER_RETUR",
        "TIPOOPER_RETRO",
        doc="FIX subtype of the trade undone; 0 for a market trade.",
        length=4,
    ),
    _RELATED_ID.called("NUMOPER_RETR", "NUMOPER_RETUR", "NUMOPER_RETRO"),
    code(
        "trade_origin", "INDPROCED", "INPROCED", doc="Phase of trading.", codes=trading.TRADE_ORIGIN
    ),
    _CATEGORY,
    _FLAGS.called("PTF_TYPE"),
)
_TICK_TRADE = (
    *TICK_TRADE_HEAD,
    _QUANTITY.called("Titulos"),
    v.TRADING_MODE.called("MODAL_CONTR"),
    code(
        "trade_condition", "TradeCondition", doc="Marks a benchmark.", codes=trading.TRADE_CONDITION
    ),
    _PRICE_CONDITION.called("TradePriceCondition"),
    count("order_count", "NumberOfOrders", doc="Orders involved."),
    _MECHANISM.called("MDOriginType"),
    _FIX_TYPE.called("TrdType"),
    _FIX_SUBTYPE.called("TrdSubType"),
    _REPORT_TYPE.called("RegulatoryReportType"),
    _PUBLICATION_MODE.called("TradePublishIndicator"),
    _PUBLICATION_TYPE.called("TrdRegPublicationType"),
    _DEFERRAL_REASON.called("TrdRegPublicationReason"),
    _AMOUNT.called("EFECTIVO"),
    _TRADE_ID.called("NUMOPER"),
    _TRADE_DATE.called("FECHANEG"),
    _EXECUTED_AT.called("HORANEG"),
    _PUBLISHED_DATE.called("FECHAPUBLI"),
    _PUBLISHED_AT.called("HORAPUBLI"),
    v.HIGH.called("PRECIO_ALTO"),
    v.LOW.called("PRECIO_BAJO"),
    v.AVERAGE_PRICE.called("PRECIO_MEDIO"),
    v.VOLUME.called("VOLUMEN_ACUM"),
    v.TURNOVER.called("EFECTIVO_ACUM", "EFFECTIVO_ACUM"),
    v.FORWARD_PRICE.called("PrecioForwardActual"),
    v.PREVIOUS_FORWARD_PRICE.called("PrecioForwardAnterior"),
    text("algo_flag", "ALGO_FLAG", doc="Marks a trade made by an algorithm.", length=1),
)


def tick_table(name: str, doc: str, layout: Layout, *, by_contract: bool = True) -> Table:
    required = ("contract_code",) if by_contract else ()
    return Table(name, doc, (layout,), required=required, one_session=True, ticks=True)


TICK_A = replace(
    tick_table(
        "tick_a",
        "Order book trades from the feed, with the session's totals so far.",
        Layout("7.5", _TICK_TRADE),
    ),
    roles=Role.DAY_OF_TRADES | Role.FEED_TRADES,
    priority=3,
)
TICK_AE = replace(
    tick_table("tick_ae", "Special trades from the feed.", Layout("7.6", _TICK_TRADE)),
    roles=Role.FEED_TRADES,
    priority=4,
)
TICK_H = replace(
    tick_table(
        "tick_h",
        "Countertrades and amendments from the feed.",
        Layout("7.8", tuple(field for field in _TICK_TRADE if field.name != "executed_at")),
    ),
    roles=Role.FEED_TRADES,
    priority=5,
)

TABLES = (TGENTRADES, TICKS, TTRADETYP, TICK_A, TICK_AE, TICK_H)
