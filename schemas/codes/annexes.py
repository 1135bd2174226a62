"""The specification's annex tables that classify markets and products."""

from schemas.field import Codes

CURRENCY = Codes(
    "currency",
    "ISO 4217 currencies that MEFF names (annex table 1).",
    {
        "AUD": "Australian dollar",
        "BRL": "Brazilian real",
        "CAD": "Canadian dollar",
        "CHF": "Swiss franc",
        "EUR": "euro",
        "GBP": "pound sterling",
        "JPY": "Japanese yen",
        "MXN": "Mexican peso",
        "NOK": "Norwegian krone",
        "NZD": "New Zealand dollar",
        "SEK": "Swedish krona",
        "USD": "US dollar",
    },
    complete=False,
)

_RIGHT = {"C": "call", "P": "put"}
_STANDARD = {"S": "standard", "N": "flexible"}
_OPTIONS = {
    "EFC": "European {} on an index, cash settled",
    "ASP": "American {} on a stock, delivered",
    "ESP": "European {} on a stock, delivered",
    "ESC": "European {} on a stock, cash settled",
    "EDP": "European {} on a bond, delivered",
    "EDC": "European {} on a bond, cash settled",
}
CFI = Codes(
    "cfi",
    "ISO 10962 classes that MEFF uses (annex table 2).",
    {
        "FFICSX": "standard index future, cash settled",
        "FFICNX": "flexible index future, cash settled",
        "FFSPSX": "standard stock future, delivered",
        "FFSPNX": "flexible stock future, delivered",
        "FFSCSX": "standard stock future, cash settled",
        "FFSCNX": "flexible stock future, cash settled",
        "FFVCSX": "standard dividend future, cash settled",
        "FFVCNX": "flexible dividend future, cash settled",
        "FFDPSX": "standard bond future, delivered",
        "FFDCSX": "standard bond future, cash settled",
        "FFCCSX": "currency future or rolling spot future, cash settled",
        "FCHCSX": "energy future or swap, cash settled",
        **{
            f"O{right}{terms}{standard}": f"{_STANDARD[standard]} {words.format(_RIGHT[right])}"
            for terms, words in _OPTIONS.items()
            for right in _RIGHT
            for standard in _STANDARD
        },
        "KEXXXX": "equity or index strategy or time spread",
        "KMXXXX": "bond strategy or time spread",
        "TIECPX": "reference index",
        "TDSXXX": "reference dividend",
        "ESXXXX": "stock",
        "IFXXXP": "spot currency",
    },
    complete=False,
)
CONTRACT_GROUP = Codes(
    "contract_group",
    "Trading and clearing groups (annex table 4).",
    {
        "M3": "financial derivatives",
        "M7": "energy derivatives",
        "MD": "currency derivatives",
        "C2": "clearing of financial derivatives",
        "C7": "clearing of energy",
        "CD": "clearing of currency derivatives",
        "CM": "the central counterparty",
        "C8": "clearing of repos",
        "M8": "clearing of repos",
        "C0": "clearing of equities",
        "C9": "clearing of interest rate swaps",
        "CN": "clearing of currencies",
    },
)
FAMILY = Codes(
    "family",
    "Product families (annex table 28).",
    {
        "EIBXO": "Mini IBEX 35 option strategies",
        "ESTCF": "stock future strategies",
        "ESTCO": "stock option strategies",
        "FBONO": "ten-year bond futures",
        # Printed as FENGFM, which does not fit the five characters of the field.
        **dict.fromkeys(("FENGM", "FENGFM"), "monthly energy futures"),
        "FENGQ": "quarterly energy futures",
        "FENGW": "weekly energy futures",
        "FENGY": "yearly energy futures",
        "FEROL": "rolling spot futures on stocks",
        "FIBX": "IBEX 35 futures",
        "FIBXD": "IBEX Impacto Div futures",
        "FIBXM": "Mini IBEX 35 futures",
        "FIBXS": "IBEX 35 sector futures",
        "FIBXT": "IBEX total return futures",
        "FIROL": "rolling spot futures on indices",
        "FSTCD": "stock dividend futures",
        "FSTCE": "stock dividend futures (DIV25)",
        "FSTCK": "stock futures",
        "FXRL1": "rolling spot futures on currencies, group 1",
        "FXRL2": "rolling spot futures on currencies, group 2",
        "FXRL3": "rolling spot futures on currencies, group 3",
        "OIBXM": "Mini IBEX 35 options",
        "OSTCK": "stock options",
        "SENGD": "daily energy swaps",
        "SENGM": "monthly energy swaps",
        "SENGQ": "quarterly energy swaps",
        "SENGW": "weekly energy swaps",
        "SENGY": "yearly energy swaps",
        "TBONO": "ten-year bond time spreads",
        "TIBX": "IBEX 35 time spreads",
        "TIBXD": "IBEX Impacto Div time spreads",
        "TIBXM": "Mini IBEX 35 time spreads",
        "TSTCD": "stock dividend time spreads",
    },
)

# Each strategy, with the forms in which it is listed: alone, with the underlying bought (+U)
# or with it sold (-U). The code is padded to four characters before the suffix.
_STRATEGIES = {
    "BER": ("put spread", ("", "+U")),
    "BLT": ("call calendar", ("", "+U", "-U")),
    "BRT": ("put calendar", ("", "+U", "-U")),
    "BUL": ("call spread", ("", "-U")),
    "BUT": ("butterfly", ("", "+U", "-U")),
    "CALL": ("call", ("-U",)),
    "COND": ("condor", ("", "+U", "-U")),
    "CSTD": ("calendar straddle", ("", "+U", "-U")),
    "FUT": ("future", ("-U",)),
    "PUT": ("put", ("+U",)),
    "RBER": ("two by one put spread", ("", "+U", "-U")),
    "RBUL": ("two by one call spread", ("", "+U", "-U")),
    "RSK": ("risk reversal", ("", "-U")),
    "STD": ("straddle", ("", "+U", "-U")),
    "STG": ("strangle", ("", "+U", "-U")),
    "SYNT": ("synthetic", ("", "-U")),
    "OPEN": ("open strategy", ("", "+U", "-U")),
    "ROLL": ("time spread", ("",)),
}
_HEDGES = {"": "", "+U": ", underlying bought", "-U": ", underlying sold"}
STRATEGY = Codes(
    "strategy_type",
    "Strategies (annex table 30).",
    {
        f"{stem:4}{hedge}".strip(): words + _HEDGES[hedge]
        for stem, (words, hedges) in _STRATEGIES.items()
        for hedge in hedges
    },
)
PRODUCT_TYPE = Codes(
    "product_type",
    "Kinds of contract (annex table 31, with M from the contract type files).",
    {
        "E": "strategy",
        "F": "future",
        "M": "forward",
        "O": "option",
        "R": "time spread",
        "W": "swap",
        "X": "other",
    },
)
MIC = Codes(
    "mic",
    "Market identifier codes (annex table 33).",
    {
        "BMEX": "Bolsas y Mercados Españoles, the operator",
        "XMRV": "MEFF financial derivatives",
        "XMPW": "MEFF energy derivatives",
        "XMFX": "MEFF currency derivatives",
    },
    # TICK_MC puts "BME" and the segment in these fields.
    complete=False,
)
