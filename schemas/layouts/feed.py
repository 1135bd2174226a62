"""Order books, prices, status and news, dumped from the FIX feed."""

from schemas.codes import trading
from schemas.field import Field, code, count, free_text, price, text, time
from schemas.layout import Layout
from schemas.layouts import vocabulary as v
from schemas.layouts.trades import TICK_TRADE_HEAD, tick_table


def _level(n: int) -> tuple[Field, ...]:
    """One level of the book. C is compra, the buy side; V is venta, the sell side."""
    # The specification labels level 7's ask size as level 2's.
    misprint = ("Volumen_V_2",) if n == 7 else ()
    return (
        time(f"bid_{n}_at", f"Hora_C_{n}", doc=f"When bid {n} last changed."),
        count(f"bid_orders_{n}", f"NumOrdenes_C_{n}", doc=f"Orders at bid {n}."),
        count(f"bid_level_{n}", f"NiveldePrecio_C_{n}", doc=f"The feed's rank for bid {n}."),
        count(f"bid_size_{n}", f"Volumen_C_{n}", doc=f"Contracts wanted at bid {n}."),
        price(f"bid_{n}", f"Precio_C_{n}", doc=f"Buy price at level {n}; level 1 is the best."),
        price(f"ask_{n}", f"Precio_V_{n}", doc=f"Sell price at level {n}; level 1 is the best."),
        count(f"ask_size_{n}", f"Volumen_V_{n}", *misprint, doc=f"Contracts offered at ask {n}."),
        count(f"ask_level_{n}", f"NiveldePrecio_V_{n}", doc=f"The feed's rank for ask {n}."),
        count(f"ask_orders_{n}", f"NumOrdenes_V_{n}", doc=f"Orders at ask {n}."),
        time(f"ask_{n}_at", f"Hora_V_{n}", doc=f"When ask {n} last changed."),
    )


def _book(source: str, first: int, last: int) -> Layout:
    levels = (field for n in range(first, last + 1) for field in _level(n))
    return Layout(source, (*v.TICK_HEAD, *v.TICK_MARKET, *v.TICK_CONTRACT, *levels))


TICK_SM = tick_table("tick_sm", "Every change in the best bid and ask.", _book("7.13", 1, 1))
TICK_MP = tick_table("tick_mp", "Every change in book levels 1 to 5.", _book("7.10", 1, 5))
TICK_M2 = tick_table("tick_m2", "Every change in book levels 6 to 10.", _book("7.9", 6, 10))

TICK_P = tick_table(
    "tick_p",
    "Previous close, opening and closing prices as the feed sent them.",
    Layout(
        "7.12",
        (
            *TICK_TRADE_HEAD,
            v.PREVIOUS_CLOSE.called("PrecioCieAnt"),
            time("previous_close_at", "HoraPrecioCieAnt", doc="When the previous close was sent."),
            v.PREVIOUS_DELTA.called("DeltaPrecioCieAnt"),
            v.PREVIOUS_VOLATILITY.called("VolatilidadPrecioCieAnt"),
            v.OPEN.called("PrecioAper"),
            time("open_at", "HoraPrecioAper", doc="When the opening price was set."),
            v.CLOSE.called("PrecioCierre"),
            time("close_at", "HoraPrecioCierre", doc="When the closing price was set."),
            v.DELTA.called("DeltaPrecioCierre"),
            v.IMPLIED_VOLATILITY.called("VolatilidadPrecioCierre"),
            v.AVERAGE_PRICE.called("PRECIO_MEDIO"),
            time("volume_at", "MDEntryTime_B", doc="When the session's volume last changed."),
            v.TURNOVER.called("EFECTIVO_ACUM"),
            v.FORWARD_PRICE.called("PrecioForwardActual"),
            v.PREVIOUS_FORWARD_PRICE.called("PrecioForwardAnterior"),
            v.RFQ_SELL_PRICE.called("EstimadoPrecioMedioSell"),
            v.RFQ_SELL_VOLUME.called("VolRFQ_Sell"),
            time("rfq_sell_at", "HoraMKTD_E", doc="When the RFQ sell price was estimated."),
            code("rfq_sell_mode", "MODAL_CONTR_E", doc="Its mode.", codes=trading.TRADING_MODE),
            v.RFQ_BUY_PRICE.called("EstimadoPrecioMedioBuy"),
            v.RFQ_BUY_VOLUME.called("VolRFQ_Buy"),
            time("rfq_buy_at", "HoraMKTD_F", doc="When the RFQ buy price was estimated."),
            code("rfq_buy_mode", "MODAL_CONTR_F", doc="Its mode.", codes=trading.TRADING_MODE),
            v.HIGHEST_BID.called("HighBid"),
            v.LOWEST_ASK.called("LowOffer"),
        ),
    ),
)

_PHASE = code("trading_phase", doc="Phase of the session.", codes=trading.TRADING_PHASE)
_UNSOLICITED = v.flag(
    "is_update", "UnsolicitedIndicator", doc="Yes for a change, no for a snapshot."
)
_MESSAGE_NUMBER = count(
    "message_number", "MsgSeqNum", doc="The message's number in its FIX session."
)
_TEXT = free_text("text", "Text", doc="Free text from the exchange.", length=78)

TICK_FSY = tick_table(
    "tick_fsy",
    "Every change in a contract's trading status. One row may cover a whole family.",
    Layout(
        "7.7",
        (
            *v.TICK_HEAD,
            *v.TICK_CONTRACT,
            v.FAMILY.called("Familia"),
            v.PRODUCT_TYPE.called("TipoProducto"),
            v.MATURITY_ID.called("VtoContr"),
            _PHASE.called("TradingSessionSubID"),
            _UNSOLICITED,
            v.TRADING_STATUS.called("SecurityTradingStatus"),
            v.HALT_REASON.called("MOTIVO_SUSPENSION"),
            # In a FIX status message, high and low are the limits for orders, not traded prices.
            v.MAX_PRICE.called("PRECIO_ALTO"),
            v.MIN_PRICE.called("PRECIO_BAJO"),
            v.STATUS_AT.called("TransactTime"),
            _TEXT,
        ),
    ),
    by_contract=False,
)

TICK_MC = tick_table(
    "tick_mc",
    "Every change in the state of the market.",
    Layout(
        "7.11",
        (
            v.SESSION_DATE.called("Fecha"),
            v.SENT_AT.called("HORA"),
            *v.TICK_MARKET,
            _MESSAGE_NUMBER,
            v.CONTRACT_GROUP.called("ORIGEN"),
            v.SEQUENCE.called("SECUENCIA"),
            text("request_id", "TradSesReqID", doc="The subscription that the message answers."),
            v.TRADING_MODE.called("Mercado"),
            _PHASE.called("FaseNeg"),
            _UNSOLICITED,
            code(
                "session_status", "Estado", doc="State of the mode.", codes=trading.SESSION_STATUS
            ),
            v.STATUS_AT.called("TransactTime"),
            _TEXT,
        ),
    ),
    by_contract=False,
)

TICK_TX = tick_table(
    "tick_tx",
    "News from market supervision.",
    Layout(
        "7.15",
        (
            v.SESSION_DATE.called("Fecha"),
            _MESSAGE_NUMBER,
            v.CONTRACT_GROUP.called("ORIGEN"),
            v.SEQUENCE.called("SECUENCIA"),
            count("line_count", "LineasTexto", doc="Lines of text in the item."),
            code("urgency", "PRIORIDAD", doc="How urgent the item is.", codes=trading.URGENCY),
            free_text("headline", "CABECERA", doc="The item's headline.", length=78),
            _TEXT.called("TEXTO"),
            v.SENT_AT.called("HORA"),
        ),
    ),
    by_contract=False,
)

TABLES = (TICK_SM, TICK_MP, TICK_M2, TICK_P, TICK_FSY, TICK_MC, TICK_TX)
