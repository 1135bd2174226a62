"""Codes for the terms of a contract and the status of a member."""

from schemas.field import Codes

YES_NO = Codes("yes_no", "Yes or no, in English or Spanish.", {"Y": "yes", "S": "yes", "N": "no"})
CONTRACT_KIND = Codes(
    "contract_kind",
    "Kinds of contract in the history files of 1993 to 2005.",
    {"C": "call", "P": "put", "F": "future"},
)
PUT_CALL_LETTER = Codes("put_call_letter", "Put or call, by letter.", {"P": "put", "C": "call"})
PUT_CALL_DIGIT = Codes("put_call_digit", "Put or call, by digit.", {"0": "put", "1": "call"})
EXERCISE_LETTER = Codes(
    "exercise_style_letter", "Exercise style, by letter.", {"A": "american", "E": "european"}
)
EXERCISE_DIGIT = Codes(
    "exercise_style_digit", "Exercise style, by digit.", {"0": "european", "1": "american"}
)
SETTLEMENT = Codes("settlement_method", "How a contract settles.", {"C": "cash", "P": "physical"})
PRICING_MODEL = Codes("pricing_model", "Option models.", {"1": "Black-76", "2": "binomial"})
ADJUSTMENT_RULE = Codes(
    "adjustment_rule",
    "Dividends that adjust a contract.",
    {"E": "extraordinary dividends only", "T": "all dividends"},
)
PERIODICITY = Codes(
    "periodicity",
    "Length of a contract's period. Case matters.",
    {
        "Y": "year",
        "S": "half year",
        "Q": "quarter",
        "M": "month",
        "m": "rest of the month",
        "K": "week, Monday to Sunday",
        # The specification prints K twice. We read the second as k, by analogy with M and m.
        "k": "rest of the week",
        "B": "week, Monday to Friday",
        "E": "weekend",
        "D": "day",
    },
)
PERIOD_UNIT = Codes(
    "period_unit",
    "Unit in which maturities step.",
    {"0": "months", "1": "days", "2": "weeks", "3": "years"},
)
CONTRACT_SUBTYPE = Codes(
    "contract_subtype",
    "Finer classes of contract type.",
    {
        "C": "cash instrument",
        "FA": "stock future",
        "FF": "fixed income future",
        "FI": "index future",
        **dict.fromkeys(("FK", "FM", "FQ", "FY"), "energy future"),
        "I": "index",
        "OA": "stock option",
        "OI": "index option",
        "R": "time spread or strategy",
        **dict.fromkeys(("SD", "SK", "SM", "SQ", "SY"), "energy swap"),
        "WD": "debt forward",
    },
)
ASSET_CLASS = Codes(
    "asset_class",
    "MiFID II asset classes.",
    {
        "COMM": "commodity",
        "CRDT": "credit",
        "CURR": "currency",
        "CURRE": "currency",
        "EQUI": "equity",
        "INTR": "interest rate",
        "EMAL": "emission allowance",
    },
)
SECTOR = Codes(
    "sector",
    "Industry of an underlying.",
    {
        "BAS": "raw materials",
        "CGS": "consumer goods",
        "FIN": "financial",
        "HCR": "health care",
        "IND": "industrial",
        "MIX": "IBEX indices",
        "TEC": "technology",
        "TEL": "telecommunications",
        "UTI": "utilities",
    },
)
EARLY_CLOSE = Codes(
    "early_close_by",
    "Who may close an xRolling position early. The files use letters, the feed digits.",
    {"M": "market", "C": "buyer", "1": "buyer", "V": "seller", "2": "seller", "A": "either"},
)
REFERENCE_RATE = Codes(
    "reference_rate",
    "Rates that finance an xRolling position.",
    {"S": "€STR", "F": "FIS Analytics", "M": "MEFF lending rate", "0": "zero"},
)
SIDE = Codes("side", "Side of a strategy's leg.", {"1": "buy", "2": "sell"})
MEMBER_STATUS = Codes("member_status", "Standing of a member.", {"A": "active", "B": "withdrawn"})
EXCHANGE = Codes(
    "stock_exchange",
    "Spanish stock exchanges.",
    {"3": "Valencia", "4": "Barcelona", "5": "Bilbao", "6": "Madrid"},
)
LANGUAGE = Codes("language", "Languages of members.", {"EN": "English", "ES": "Spanish"})
COUNTRY = Codes(
    "country",
    "ISO 3166 countries that MEFF names.",
    {
        "CH": "Switzerland",
        "DE": "Germany",
        "DK": "Denmark",
        "ES": "Spain",
        "FR": "France",
        "GB": "United Kingdom",
        "IE": "Ireland",
        "IL": "Israel",
        "KY": "Cayman Islands",
        "NL": "Netherlands",
        "RU": "Russia",
        "UG": "Uganda",
        "US": "United States",
    },
    complete=False,
)
