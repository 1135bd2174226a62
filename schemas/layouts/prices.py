"""Closing prices and volumes."""

from schemas.field import count, price, time
from schemas.layout import Layout, Table
from schemas.layouts import vocabulary as v
from schemas.roles import Role


def price_table(
    name: str,
    doc: str,
    *layouts: Layout,
    priority: int,
    roles: Role = Role.DAILY_PRICES,
    added: tuple[str, ...] = (),
) -> Table:
    key = ("contract_code",)
    return Table(
        name,
        doc,
        layouts,
        required=key,
        key=key,
        one_session=True,
        added=added,
        roles=roles,
        priority=priority,
    )


DAILY_COLUMNS = (
    *("close", "previous_close", "forward_price", "open", "high", "low", "last", "average_price"),
    *("volume", "turnover", "trade_count", "open_interest", "implied_volatility", "delta"),
    *("bid", "ask", "bid_size", "ask_size"),
)
"""The fields that daily_prices takes from the price files."""

_SESSION = v.SESSION_DATE.called("Fecha", "SessionDate")
BID = price("bid", doc="Best buy price at the close.")
ASK = price("ask", doc="Best sell price at the close.")
LAST = price("last", "Last", "LastPrice", doc="Price of the session's last trade.")
TRADE_COUNT = count("trade_count", "NumOperaciones", "NumberOfTrades", doc="Trades in the session.")

_PV_PRICES = (
    _SESSION,
    v.CONTRACT_CODE.called("Valor", "ContractCode"),
    v.PREVIOUS_DELTA.called("DELTA ANTERIOR"),
    v.PREVIOUS_CLOSE.called("PRECIO CIERRE ANTERIOR"),
    v.DELTA.called("DELTA"),
    v.CLOSE.called("PRECIO CIERRE"),
    v.HIGH.called("PRECIO MAXIMO"),
    v.LOW.called("PRECIO MINIMO"),
    v.AVERAGE_PRICE.called("PRECIO MEDIO"),
    v.OPEN.called("PRECIO APERTURA"),
    v.IMPLIED_VOLATILITY.called("VOLATILIDAD"),
    v.PREVIOUS_VOLATILITY.called("VOLATILIDAD ANTERIOR"),
    v.VOLUME.called("VOLUMEN ACUMULADO"),
    v.TURNOVER.called("EFFECTIVO ACUMULADO", "EFECTIVO ACUMULADO"),
)
_PV_REST = (
    v.CONTRACT_GROUP.called("ORIGEN"),
    v.ISIN.called("CodIsin"),
    time("updated_at", "HoraMKTD", doc="Time of the market data entry."),
    v.RFQ_BUY_PRICE.called("EstimadoPrecioMedioBuy"),
    v.RFQ_SELL_PRICE.called("EstimadoPrecioMedioSell"),
    v.RFQ_BUY_VOLUME.called("VolRFQ_Buy"),
    v.RFQ_SELL_VOLUME.called("VolRFQ_Sell"),
    v.OPERATING_MIC.called("MkdID", "MktID"),
    v.SEGMENT_MIC.called("MkdSegID", "MktSegID"),
)
_PV_QUOTE = (
    # The specification's English has bid and ask swapped: compra is the buy side.
    count("bid_size", "VOLUMEN COMPRA", doc="Contracts wanted at the bid."),
    BID.called("PRECIO COMPRA"),
    ASK.called("PRECIO VENTA"),
    count("ask_size", "VOLUMEN VENTA", doc="Contracts offered at the ask."),
)

PV = price_table(
    "pv", "Closing prices and volumes.", Layout("5.1", _PV_PRICES + _PV_REST), priority=2
)
PVBBO = price_table(
    "pvbbo",
    "Closing prices and volumes, with the best bid and ask.",
    Layout("6.1", _PV_PRICES + _PV_QUOTE + _PV_REST),
    priority=1,
)

STATISTICS = (
    _SESSION,
    v.CONTRACT_GROUP.called("Mercado", "ContractGroup"),
    v.CONTRACT_CODE.called("Contrato", "ContractCode"),
    v.HIGH.called("Alto", "HighPrice"),
    v.LOW.called("Bajo", "LowPrice"),
    v.OPEN.called("First", "FirstPrice"),
    LAST,
    v.CLOSE.called("Cierre", "ClosingPrice"),
    v.IMPLIED_VOLATILITY.called("VolatCierre", "ClosingVolatility"),
    v.DELTA.called("DeltaCierre", "ClosingDelta"),
    # Despite its name, Open is not the opening price.
    v.PREVIOUS_CLOSE.called("Open", "PreviousDayClosingPrice"),
    v.PREVIOUS_VOLATILITY.called("PreviousDayClosingVolatility"),
    v.PREVIOUS_DELTA.called("PreviousDayClosingDelta"),
    v.VOLUME.called("VolumenNegociado", "TotalTrdVolume"),
    TRADE_COUNT,
)
_CLOSING_QUOTE = (
    BID.called("BidCierre", "SessionHighBid"),
    ASK.called("AskCierre", "SessionLowOffer"),
)
FORWARD = (
    v.FORWARD_PRICE.called("ForwardPrice"),
    v.PREVIOUS_FORWARD_PRICE.called("PreviousDayForwardPrice"),
)

TCONTRSTAT = price_table(
    "tcontrstat",
    "Each contract's statistics for the session.",
    Layout(
        "5.2",
        (
            *STATISTICS,
            *_CLOSING_QUOTE,
            v.AVERAGE_PRICE.called("Average Price"),
            v.TURNOVER.called("Turnover"),
            v.HIGHEST_BID.called("SessionHighBid"),
            v.LOWEST_ASK.called("SessionLowOffer"),
            *FORWARD,
        ),
        ("M3", "M7"),
    ),
    Layout("5.3", STATISTICS + _CLOSING_QUOTE + FORWARD, ("MD",)),
    priority=3,
)

TABLES = (PV, PVBBO, TCONTRSTAT)
