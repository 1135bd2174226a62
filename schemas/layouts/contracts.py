"""Contracts and contract types, as MEFF's trading system lists them."""

from dataclasses import replace

from schemas.codes import terms
from schemas.field import amount, code, count, free_text, price, text
from schemas.layout import Layout, Table
from schemas.layouts import vocabulary as v
from schemas.roles import Role

_SESSION = v.SESSION_DATE.called("FechaAct", "SessionDate")
_GROUP = v.CONTRACT_GROUP.called("Mercado", "ContractGroup")
_CONTRACT = v.CONTRACT_CODE.called("Contrato", "ContractCode")
_SUBGROUP = v.SUBGROUP_CODE.called("Grupo", "ContractSubgroupCode")
_TYPE = v.TYPE_CODE.called("Tipo", "ContractTypeCode")

_IDENTITY = (
    _GROUP,
    _CONTRACT,
    _SUBGROUP,
    _TYPE,
    v.STRIKE.called("Strike", "StrikePrice"),
    v.MATURITY_DATE.called("FechaVencimiento", "MaturityDate"),
    v.FIRST_TRADING_DATE.called("FechaAlta", "TradingStartDate"),
    v.LAST_TRADING_DATE.called("FechaFinNeg", "TradingEndDate"),
    v.BUY_LEG_CODE.called("RollTomo", "TSBuyingContractCode"),
    v.SELL_LEG_CODE.called("RollDoy", "TSSellingContractCode", "TSellingContractCode"),
    price("spread_zero_base", "TSZeroBase", doc="Quote that stands for a time spread of zero."),
    v.MATURITY_ID.called("IdVencimiento", "MaturityMonthYear"),
    v.ISIN.called("ISIN", "ISINCode"),
)
_LIMITS = (
    count("maturity_rank", "NumeroVencimientoNeg", doc="Place among the maturities on trade."),
    price("upper_limit", "LimiteSuperior", "LmiteSuperior", doc="Upper price limit."),
    price("lower_limit", "LimiteInferior", "LmiteInferior", doc="Lower price limit."),
    price("price_range", "Rango", doc="Width of the price band."),
)
VERSION = count("version", "VersionNumber", doc="Times that the contract has been adjusted.")
_CLASSIFICATION = (
    v.DELIVERY_START_DATE.called("StartMaturityMonthYear"),
    v.DELIVERY_END_DATE.called("EndMaturityMonthYear"),
    code("asset_class", "AssetClass", doc="MiFID II asset class.", codes=terms.ASSET_CLASS),
    v.BASE_PRODUCT.called("Baseproduct"),
    v.SUB_PRODUCT.called("SubProduct"),
    v.FURTHER_SUB_PRODUCT.called("FurtherSubproduct"),
    v.SSTI_PRE.called("SSTI_Pre"),
    v.LIS_PRE.called("LIS_Pre"),
    v.SSTI_POST.called("SSTI_Post"),
    v.LIS_POST.called("LIS_Post"),
    VERSION,
)
_XROLLING = (
    v.EARLY_CLOSE_BY.called("ClosingPositionType"),
    v.BUY_RATE.called("BuyReferenceRate"),
    v.BUY_RATE_MARKUP.called("BuyReferenceRateMarkup"),
    v.SELL_RATE.called("SellReferenceRate"),
    v.SELL_RATE_MARKUP.called("SellReferenceRateMarkup"),
    v.DIVIDEND_PERCENTAGE.called("DividendPercentageApplied"),
    v.DIVIDEND_OFFSET.called("DividendDateOffset"),
)

MCONTRACTS = Table(
    "mcontracts",
    "Contracts that can be traded in the next session.",
    roles=Role.NEXT_CONTRACT_LIST,
    priority=0,
    required=("contract_code",),
    key=("contract_code",),
    layouts=(Layout("4.3", (_SESSION, *_IDENTITY, *_CLASSIFICATION), older_widths=(14,)),),
)

TCONTRDEL = Table(
    "tcontrdel",
    "Codes of the contracts delisted that day.",
    roles=Role.DELISTINGS,
    required=("contract_code",),
    key=("contract_code", "isin"),
    layouts=(
        Layout(
            "4.6",
            (
                v.SESSION_DATE.called("Fecha", "SessionDate"),
                _GROUP,
                _CONTRACT,
                v.ISIN.called("ISINCODE"),
            ),
        ),
    ),
)

TCONTRACTS = Table(
    "tcontracts",
    "Contracts that expire after the day.",
    roles=Role.CONTRACT_LIST | Role.TERMS_BY_TYPE,
    priority=1,
    required=("contract_code",),
    key=("contract_code",),
    layouts=(
        Layout("4.7", (*_IDENTITY, _SESSION, *_LIMITS, *_CLASSIFICATION, *_XROLLING), ("M3", "M7")),
        Layout("4.11", (_SESSION, *_IDENTITY, *_LIMITS, *_CLASSIFICATION, *_XROLLING), ("MD",)),
    ),
)
# After an adjustment, a new contract may take the old one's code on the same day.
_NEWS = replace(TCONTRACTS, key=("contract_code", "maturity_date", "version", "isin"))
TCONTRACTS_ALTAS = replace(
    _NEWS,
    name="tcontracts_altas",
    doc="Contracts listed that day.",
    roles=Role.LISTINGS | Role.TERMS_BY_TYPE,
    priority=3,
)
TCONTRACTS_BAJAS = replace(
    _NEWS,
    name="tcontracts_bajas",
    doc="Contracts delisted that day.",
    roles=Role.DELISTINGS | Role.TERMS_BY_TYPE,
    priority=10,
)
# A contract may change more than once in a day.
TCONTRACTS_MODIF = replace(
    TCONTRACTS,
    name="tcontracts_modif",
    doc="Contracts changed that day.",
    key=(),
    roles=Role.CHANGES | Role.TERMS_BY_TYPE,
    priority=2,
)

TYPE_TERMS = (
    _GROUP,
    _SUBGROUP,
    _TYPE,
    free_text(
        "type_name", "Descripcion", "ContractTypeDescription", doc="Name of the type.", length=20
    ),
    v.MULTIPLIER.called("Multiplicador", "PriceMultiplier"),
    amount("nominal", "Nominal", doc="Face value of one contract."),
    v.CURRENCY.called("Divisa", "Currency"),
    code(
        "pricing_model",
        "MetodoCalculo",
        "CalcMethod",
        doc="Model that values the options.",
        codes=terms.PRICING_MODEL,
    ),
    v.CFI_CODE.called("CFICode"),
)
FAMILY = v.FAMILY.called("Familia", "ContractFamily")
AII = text("aii", "AII", "VenueProductCode", doc="CFI code and underlying, as one id.", length=14)
PRODUCT_TYPE = v.PRODUCT_TYPE.called("TipoProducto", "SecurityType")
FLEXIBLE = v.FLEXIBLE.called("IndFlexible", "FlexibleIndicator")
EXERCISE_STYLE = v.EXERCISE_STYLE.called("TipoOpcion", "ExerciseStyle")
SETTLEMENT_TERMS = (
    v.SETTLEMENT_METHOD.called("MetodoLiq", "SettMethod"),
    v.PUT_CALL.called("PutCall", "PutorCall"),
    code(
        "periodicity",
        "Periodicidad",
        "Periodicity",
        doc="Length of the contract's period.",
        codes=terms.PERIODICITY,
    ),
    v.ADJUSTMENT_RULE.called("TipoAjuste", "AdjustmentsRule"),
)
_PRODUCT = (
    FAMILY,
    AII,
    PRODUCT_TYPE,
    v.STRATEGY_TYPE.called("SubtipoProducto", "SecuritySubtype"),
    FLEXIBLE,
)
UNITS = (v.MULTIPLIER_UNIT.called("UnitOfMeasure"), v.BASE_CURRENCY.called("BaseCurrency"))

TCONTRTYP = Table(
    "tcontrtyp",
    "Contract types: the multiplier, currency and terms that their contracts share.",
    roles=Role.TYPES,
    priority=1,
    required=("subgroup_code", "type_code"),
    key=("subgroup_code", "type_code"),
    layouts=(
        Layout(
            "4.8",
            (
                *TYPE_TERMS,
                _SESSION,
                v.PRICE_DECIMALS.called("NumeroDecimales"),
                EXERCISE_STYLE,
                code("subtype", "SubTipo", doc="Finer class.", codes=terms.CONTRACT_SUBTYPE),
                text("registry", "EntornoAnotacion", doc="Where registered: N, P or S.", length=1),
                *_PRODUCT,
                *SETTLEMENT_TERMS,
                *UNITS,
            ),
            ("M3", "M7"),
        ),
        Layout(
            "4.10",
            (_SESSION, *TYPE_TERMS, *_PRODUCT, EXERCISE_STYLE, *SETTLEMENT_TERMS, *UNITS),
            ("MD",),
        ),
    ),
)

TABLES = (
    MCONTRACTS,
    TCONTRDEL,
    TCONTRACTS,
    TCONTRACTS_ALTAS,
    TCONTRACTS_BAJAS,
    TCONTRACTS_MODIF,
    TCONTRTYP,
)
