"""The clearing house's files, free on MEFF's website (BME "Ficheros de Datos" v9.90).

That document is of 2015. The fields added by 2021 have the names that a public loader gives them.
"""

from schemas.codes import annexes
from schemas.field import code, count, date, fine, price, text
from schemas.layout import Layout, Table
from schemas.layouts import contracts
from schemas.layouts import vocabulary as v
from schemas.layouts.prices import FORWARD, STATISTICS, price_table
from schemas.roles import Role

_SESSION = v.SESSION_DATE.called("SessionDate")
_GROUP = v.CONTRACT_GROUP.called("ContractGroup")
_SUBGROUP = v.SUBGROUP_CODE.called("ContractSubgroupCode")
OPEN_INTEREST = count(
    "open_interest", "OpenInterest", doc="Contracts open at the end of the session."
)

CCONTRGRP = Table(
    "ccontrgrp",
    "Contract subgroups at the clearing house.",
    roles=Role.SUBGROUPS,
    priority=2,
    required=("subgroup_code",),
    key=("subgroup_code",),
    layouts=(
        Layout(
            "website",
            (
                _SESSION,
                _GROUP,
                _SUBGROUP,
                v.SUBGROUP_NAME.called("ContractSubgroupDescription"),
                v.UNDERLYING.called("ContractSubgroupUnderlying"),
            ),
        ),
    ),
)

CCONTRTYP = Table(
    "ccontrtyp",
    "Contract types at the clearing house.",
    roles=Role.TYPES,
    priority=2,
    required=("subgroup_code", "type_code"),
    key=("subgroup_code", "type_code"),
    layouts=(
        Layout(
            "website",
            (
                _SESSION,
                *contracts.TYPE_TERMS,
                contracts.FAMILY,
                contracts.AII,
                text("price_type", doc="How prices are quoted."),
                contracts.PRODUCT_TYPE,
                contracts.FLEXIBLE,
                contracts.EXERCISE_STYLE,
                *contracts.SETTLEMENT_TERMS,
                code("official_cfi_code", doc="CFI code as registered.", codes=annexes.CFI),
                *contracts.UNITS,
                code(
                    "settlement_currency",
                    "SettlCurrency",
                    doc="Currency in which the contract is settled.",
                    codes=annexes.CURRENCY,
                ),
            ),
            older_widths=(21,),
        ),
    ),
    added=("multiplier_unit", "base_currency", "settlement_currency"),
)

CCONTRACTS = Table(
    "ccontracts",
    "Contracts at the clearing house, their underlyings among them.",
    roles=Role.CONTRACT_LIST | Role.TERMS_BY_TYPE,
    priority=4,
    required=("contract_code",),
    key=("contract_code",),
    layouts=(
        Layout(
            "website",
            (
                _SESSION,
                _GROUP,
                v.CONTRACT_CODE.called("ContractCode"),
                _SUBGROUP,
                v.TYPE_CODE.called("ContractTypeCode"),
                v.STRIKE.called("StrikePrice"),
                v.MATURITY_DATE.called("MaturityDate"),
                v.LAST_TRADING_DATE.called("TradingEndDate"),
                text(
                    "exercise_underlying_code",
                    "ExerciseUnderlyingContractCode",
                    doc="Contract that exercise delivers.",
                    length=22,
                ),
                text(
                    "margin_underlying_code",
                    "MarginUnderlyingContractCode",
                    doc="Contract that margins follow.",
                    length=22,
                ),
                text("array_code", doc="Margin array that the contract belongs to."),
                text("unused_1", doc="A dropped field, left blank."),
                text("unused_2", doc="A dropped field, left blank."),
                text("expiry_span", doc="Band of maturities used for margins."),
                v.MATURITY_ID.called("MaturityMonthYear"),
                v.ISIN.called("ISINCode"),
                v.DELIVERY_START_DATE.called("StartMaturityMonthYear"),
                v.DELIVERY_END_DATE.called("EndMaturityMonthYear"),
                contracts.VERSION,
                date(
                    "forward_maturity_date",
                    "ForwardMaturityDate",
                    doc="Value date of an FX contract's forward price.",
                ),
                date(
                    "spot_maturity_date",
                    "SpotMaturityDate",
                    doc="Value date of an FX contract's spot price.",
                ),
            ),
            older_widths=(16, 18),
        ),
    ),
    added=("version", "forward_maturity_date", "spot_maturity_date"),
)

CCONTRSTAT = price_table(
    "ccontrstat",
    "Each contract's statistics at the clearing house, with its open interest.",
    Layout(
        "website",
        (
            *STATISTICS,
            OPEN_INTEREST,
            price("accrued_interest", "AccruedInterest", doc="Interest accrued on a bond."),
            price("bond_yield", "Yield", doc="Yield of a bond."),
            *FORWARD,
            fine(
                "next_day_swap_points",
                "NextDaySwapPoints",
                doc="Swap points that roll an FX contract to the next day.",
            ),
        ),
        older_widths=(18,),
    ),
    added=("forward_price", "previous_forward_price", "next_day_swap_points"),
    priority=4,
)

TABLES = (CCONTRGRP, CCONTRTYP, CCONTRACTS, CCONTRSTAT)
