"""Full contract definitions, as the FIX feed's security list carries them."""

from dataclasses import replace

from schemas.codes import annexes, terms, trading
from schemas.field import Field, amount, code, count, date, free_text, price, text
from schemas.layout import Layout, Table
from schemas.layouts import vocabulary as v
from schemas.roles import Role


def _mode(number: int, *spellings: str) -> Field:
    mode = trading.TRADING_MODE.meanings[str(number)]
    return v.flag(f"in_mode_{number}", *spellings, doc=f"Whether it trades by {mode}.")


_DESCRIPTION = free_text("description", doc="The contract in words.", length=80)
_UNDERLYING_CONTRACT = text("underlying_contract_code", doc="Underlying contract.", length=22)
_UNDERLYING_CURRENCY = code(
    "underlying_currency",
    "DivisaSubya",
    doc="Currency of the underlying and the strike.",
    codes=annexes.CURRENCY,
)
_UNDERLYING_LEI = text("underlying_lei", "LEISubya", doc="LEI of the underlying.", length=20)
_FISN = free_text("fisn", doc="ISO 18774 short name.", length=35)
_ISSUE = (
    v.MATURITY_DATE.called("FechaVto"),
    v.FIRST_TRADING_DATE.called("FechaEmi"),
    v.STRIKE.called("PrecioEjer"),
    amount("share_count", "NumAcc", doc="Shares that one contract stands for."),
)
_TERMS = (
    v.MULTIPLIER.called("FactorMulti"),
    v.SETTLEMENT_METHOD.called("MtdLiq"),
    v.EXERCISE_STYLE.called("TipoEjer").coded(terms.EXERCISE_DIGIT),
    v.PUT_CALL.called("IndPutCall").coded(terms.PUT_CALL_DIGIT),
    v.FLEXIBLE.called("IndFlex"),
    v.SUBGROUP_NAME.called("DscrSubGrupo"),
    price("tick_size", "MinPxIncr", doc="Smallest step between order prices."),
)
_ORDER_DECIMALS = count("order_decimals", doc="Most decimals that an order's price may have.")
_ORDER_SIZES = (
    count("lot_size", "TamLote", doc="Orders come in multiples of this quantity."),
    count("min_order_size", "MinTamOrd", doc="Smallest quantity of an order."),
)
_PERIOD_UNIT = code("period_unit", doc="Unit of the contract's period.", codes=terms.PERIOD_UNIT)
_PERIOD_LENGTH = count("period_length", doc="Units in the contract's period.")
_MAX_NOMINAL = amount("max_order_nominal", doc="Largest nominal value of an order.")
_LIQUID = v.flag("liquid", doc="Whether MiFID II counts it as liquid.")
_ISSUER_REQUESTED = v.flag("issuer_requested", doc="Whether the issuer asked for the listing.")
_TRADING_OBLIGATION = v.flag("trading_obligation", doc="Whether it must trade on an exchange.")
_COMMODITY = v.flag("commodity", doc="Whether MiFIR counts it as a commodity derivative.")
_COMMODITY_CLASSES = (
    v.BASE_PRODUCT.called("BaseProduct"),
    v.SUB_PRODUCT.called("subProduct"),
    v.FURTHER_SUB_PRODUCT.called("Further"),
)
_VERSION_CODE = text("version_code", doc="Version mark, changed by corporate actions.", length=5)
_SELF_MATCH = v.flag("self_match_prevention", doc="Whether orders may ask not to self-match.")

_VA = Layout(
    "4.9",
    (
        v.SESSION_DATE.called("Fecha"),
        v.CURRENCY.called("Divisa"),
        _DESCRIPTION.called("Dscr"),
        v.CONTRACT_CODE.called("Valor"),
        _UNDERLYING_CONTRACT.called("ActSubyaContr"),
        v.FAMILY.called("Familia"),
        v.PRODUCT_TYPE.called("TipoProducto"),
        v.STRATEGY_TYPE.called("TipoEstra"),
        *_ISSUE,
        *_TERMS,
        v.LAST_TRADING_DATE.called("UltDiaNeg"),
        v.PRICE_DECIMALS.called("DecPxContr"),
        _ORDER_DECIMALS.called("MaxDecOrd"),
        v.ADJUSTMENT_RULE.called("FlagAju"),
        v.ISIN.called("CodContrISIN"),
        *_ORDER_SIZES,
        _PERIOD_UNIT.called("Periodicidad"),
        # The specification calls these two trading dates, but the feed has the delivery period
        # in their position. Our names fit either meaning.
        date("period_start_date", "FecIniContr", doc="First day of the contract's period."),
        date("period_end_date", "FecFinContr", doc="Last day of the contract's period."),
        _PERIOD_LENGTH.called("FecInc"),
        v.UNDERLYING.called("Subyacente"),
        _UNDERLYING_CURRENCY,
        _mode(100, "FuturosIBEX_100"),
        _mode(102, "ApFuturosIBEX_102"),
        _mode(105, "HorarioNormal_105"),
        _mode(106, "OpDeltaBases_106"),
        _mode(107, "HorarioBono_107"),
        _mode(108, "ApHorarioNormal_108"),
        _mode(109, "ApHorarioBono_109"),
        v.BUY_LEG_CODE.called("CodContr_Buy"),
        count("buy_leg_ratio", "RatioQty_Buy", doc="Contracts of the bought leg in one spread."),
        code("buy_leg_side", "Side_Buy", doc="Side of the bought leg.", codes=terms.SIDE),
        price("buy_leg_price", "PrecioLeg_Buy", doc="Price of the bought leg."),
        v.SELL_LEG_CODE.called("CodContr_Sell"),
        count("sell_leg_ratio", "RatioQty_Sell", doc="Contracts of the sold leg in one spread."),
        code("sell_leg_side", "Side_Sell", doc="Side of the sold leg.", codes=terms.SIDE),
        price("sell_leg_price", "PrecioLeg_Sell", doc="Price of the sold leg."),
        v.CONTRACT_GROUP.called("Origen"),
        v.TRADING_STATUS.called("Estado"),
        v.HALT_REASON.called("MotivoSuspens"),
        v.MIN_PRICE.called("MinPrecioPermitido"),
        v.MAX_PRICE.called("MaxPrecioPermitido"),
        v.STATUS_AT.called("Hora"),
        v.SECURITY_GROUP.called("Grupo_Val"),
        v.STATUS_PRODUCT_TYPE.called("Tipo_Prod"),
        date("status_maturity_date", "Fecha_Vto", doc="Maturity that the status is for."),
        _FISN.called("FISIN", "FISN"),
        _MAX_NOMINAL.called("ImpNominal"),
        _LIQUID.called("Liquido"),
        v.LIS_PRE.called("LISPre"),
        v.LIS_POST.called("LISPost"),
        v.CFI_CODE.called("CFICode"),
        _ISSUER_REQUESTED.called("ContrPetEmisor"),
        text("issuer_lei", "LEIEmi", doc="LEI of the contract's issuer.", length=20),
        _UNDERLYING_LEI,
        _TRADING_OBLIGATION.called("TradingOblig"),
        *v.TICK_MARKET,
        _COMMODITY.called("Commodity"),
        *_COMMODITY_CLASSES,
        v.SSTI_PRE.called("SSTI_pre"),
        v.SSTI_POST.called("SSTI_post"),
        text("dividend_stock", "Subyaderivado", doc="Stock behind a dividend future.", length=20),
        v.MULTIPLIER_UNIT.called("UniMult"),
        _VERSION_CODE.called("OptAtrib"),
        _SELF_MATCH.called("Prevention"),
        _mode(115, "RFQHorariofuturoIBEX_115"),
        _mode(116, "RFQHorarioNormal_116"),
        _mode(117, "RFQHorarioBono_117"),
        v.MATURITY_ID.called("VtoContr"),
    ),
)

VA = Table(
    "va",
    "Full definitions of live and expired contracts.",
    roles=Role.CONTRACT_LIST | Role.TERMS_IN_FULL,
    priority=8,
    required=("contract_code",),
    # A future's code comes round again every ten years, and at once after an adjustment.
    key=("contract_code", "maturity_date", "version_code", "isin"),
    layouts=(_VA,),
)
VA_DET = replace(
    VA,
    name="va_det",
    doc="Full definitions of live contracts.",
    priority=5,
    key=("contract_code", "maturity_date"),
)
ALTAS = replace(
    VA,
    name="altas",
    doc="Full definitions of the contracts listed that day.",
    roles=Role.LISTINGS | Role.TERMS_IN_FULL,
    priority=7,
)
BAJAS = replace(
    VA,
    name="bajas",
    doc="Full definitions of the contracts delisted that day.",
    roles=Role.DELISTINGS | Role.TERMS_IN_FULL,
    priority=11,
)
# A contract may change more than once in a day.
MODIF = replace(
    VA,
    name="modif",
    doc="Full definitions of the contracts changed that day.",
    key=(),
    roles=Role.CHANGES | Role.TERMS_IN_FULL,
    priority=6,
)

_TICK_SY = Layout(
    "7.14",
    (
        *v.TICK_HEAD,
        *v.TICK_MARKET,
        v.CONTRACT_CODE.called("Valor"),
        v.UNDERLYING.called("SecurityID"),
        v.ISIN.called("COD_ISIN"),
        _FISN.called("FISN"),
        _UNDERLYING_LEI,
        v.FAMILY.called("Familia"),
        v.CFI_CODE.called("CFICode"),
        v.PRODUCT_TYPE.called("TipoProducto"),
        v.STRATEGY_TYPE.called("TipoEstra"),
        v.MATURITY_ID.called("VtoContr"),
        *_ISSUE,
        _VERSION_CODE.called("OptAttr"),
        *_TERMS,
        v.LAST_TRADING_DATE.called("Fecha_Ult_Neg"),
        v.PRICE_DECIMALS.called("Ind_Dec"),
        _ORDER_DECIMALS.called("Max_Dec"),
        v.LIS_PRE.called("LISPre"),
        v.SSTI_PRE.called("SSTI_pre"),
        v.LIS_POST.called("LISPost"),
        v.SSTI_POST.called("SSTI_post"),
        _LIQUID.called("IndLiquido"),
        v.ADJUSTMENT_RULE.called("EventText_151"),
        _MAX_NOMINAL.called("ImpNomNoAdmitOrd"),
        _SELF_MATCH.called("ContrSelfMatchPrev"),
        _ISSUER_REQUESTED.called("IndValListado"),
        _COMMODITY.called("IndComodity"),
        _TRADING_OBLIGATION.called("IndTradingOblig"),
        *_COMMODITY_CLASSES,
        *_ORDER_SIZES,
        text("strike_rule_id", "StrikeRuleID", doc="Filler that FIX requires.", length=5),
        text("maturity_rule_id", "MaturityRuleID", doc="Filler that FIX requires.", length=5),
        _PERIOD_UNIT.called("MaturityMonthYearIncrementUnits"),
        v.DELIVERY_START_DATE.called("StartMaturityMonthYear"),
        v.DELIVERY_END_DATE.called("EndMaturityMonthYear"),
        _PERIOD_LENGTH.called("MaturityMonthYearIncremen", "MaturityMonthYearIncrement"),
        _UNDERLYING_CONTRACT.called("Subyacente"),
        text(
            "underlying_issuer_lei",
            "UnderlyingSecurityAltID_T",
            doc="LEI of the underlying's issuer.",
            length=22,
        ),
        _UNDERLYING_CURRENCY,
        v.CURRENCY.called("Divisa"),
        _mode(100, "Ind_FuturosIBEX"),
        _mode(102, "Ind_Aplicaciones"),
        _mode(105, "HorarioNormal"),
        _mode(106, "OperacBolsaDeltaBases"),
        _mode(107, "HorarioBono"),
        _mode(108, "AplicHorarioNormal"),
        _mode(109, "AplicHorarioBono"),
        _mode(115, "RFQHorarioFuturos"),
        _mode(116, "RFQHorarioNormal"),
        _mode(117, "RFQHorarioBono"),
        text("leg_code", "CodContr", doc="Contract of a strategy's leg.", length=50),
        count("leg_ratio", "RatioQty", doc="Contracts of that leg in one strategy."),
        code("leg_side", "Side", doc="Side of that leg.", codes=terms.SIDE),
        price("leg_price", "PrecioLeg", doc="Price of that leg."),
        _DESCRIPTION.called("Texto"),
        v.BASE_CURRENCY.called("DivisaBase"),
        code(
            "quote_currency",
            "DivisaCotizada",
            doc="Second currency of an FX pair.",
            codes=annexes.CURRENCY,
        ),
        v.EARLY_CLOSE_BY.called("xRClosingtype"),
        v.BUY_RATE.called("xRBuyerFinancingRate"),
        v.BUY_RATE_MARKUP.called("xRBuyerRateMarkup"),
        v.SELL_RATE.called("xRSellerFinancingRate"),
        v.SELL_RATE_MARKUP.called("xRSellerRateMarkup"),
        v.DIVIDEND_PERCENTAGE.called("xRDividendSettlement"),
        v.DIVIDEND_OFFSET.called("xRDifferential"),
        _mode(118, "RFQxRolling_118"),
    ),
)
TICK_SY = Table(
    "tick_sy",
    "Contract definitions as the feed sent them.",
    roles=Role.CONTRACT_LIST | Role.TERMS_IN_FULL,
    priority=9,
    required=("contract_code",),
    one_session=True,
    ticks=True,
    layouts=(_TICK_SY,),
)

TABLES = (VA, VA_DET, ALTAS, BAJAS, MODIF, TICK_SY)
