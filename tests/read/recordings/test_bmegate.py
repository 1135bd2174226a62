"""Every market information message of BMEGate B1.4, spelled out from chapter 5's tables.

Numbers are little-endian hexadecimal, worked out beforehand; text stands as it is sent.
"""

from datetime import date
from decimal import Decimal as D

import pytest

from schemas.feeds.bmegate import MESSAGES
from tests.support.recordings import read, utc
from tests.support.wire import cleared

x = bytes.fromhex


def c(text, size):
    return text.encode().ljust(size)


SEQUENCE = x("2a000000")
SECURITY = x("07000031")
TIME = x("156d90b1ae79aa17")
EVENT = {
    "security_code": "822083591",
    "transaction_at": utc("2024-01-15 09:00:00.123456"),
    "transaction_ns": 1705309200123456789,
}
P_9900_5, P_MINUS_1_25, P_0_000001 = (
    x("20a41d4e02000000"),
    x("30edecffffffffff"),
    x("0100000000000000"),
)
A_10, A_297015_1234, R_MINUS_0_25 = (
    x("a086010000000000"),
    x("42e908b100000000"),
    x("3cf6ffffffffffff"),
)
JAN_12, JAN_15, JAN_19 = x("164d0000"), x("194d0000"), x("1d4d0000")

IDENTITY = b"BMEX" + b"XMRV" + SECURITY + c("SIBXF4G4", 22) + b"ES0113900J37"
NAMED = {
    "operating_mic": "BMEX", "segment_mic": "XMRV", "security_code": "822083591",
    "contract_code": "SIBXF4G4", "isin": "ES0113900J37",
}  # fmt: skip
DEFINITION = b"".join((
    IDENTITY,
    c("MEFF/SPREAD", 35),            # FISN
    b"959800UYJM40XUGVGG78",         # IssuerLEI
    b"21", b"TIBX\0", b"KEXXXX", b"R ",
    JAN_19, JAN_12,                  # MaturityDate, IssueDate
    A_10,                            # ContractMultiplier
    # LISpre, SSTIpre, LISpost, SSTIpost
    x("1027000000000000"), x("204e000000000000"), x("3075000000000000"), x("409c000000000000"),
    x("01"), x("00"),                # LiquidInstrument, AdmissionRequestedByIssuer
    x("02000000"), x("05000000"),    # MinTradeVol, RoundLot
    b"EUR", x("05800000"),           # Currency, ModalityMask
    c("TIME SPREAD IBEX", 80), x("ff"), c("IBEX", 20), c("FIE", 22), c("ROLL", 12), c("202401", 8),
    P_9900_5, x("60900f0000000000"), b"1", P_0_000001,  # strike, shares, version, tick
    c("MWh", 20), b"C", b"V", b"P", b"N",
    JAN_15, x("02"), x("03"), b"T",  # LastTradingDay, the two numbers of decimals, AdjustmentsRule
    A_297015_1234, x("01"), b"D", c("SAN", 22), b"NRGY", b"ELEC", b"BSLD", b"GBP", b"USD",
    b"2", b"20240201", b"20240229", x("04"),
    c("FIBXF4", 22), b"ES0SI0000005", b"CHF", b"5493006QMFDDMYWIAM13",
    b"A", b"S", R_MINUS_0_25, b"M", x("983a000000000000"), x("50f80c0000000000"), x("e703"),
    c("FIBXF4", 22), x("01000000"), b"1", P_9900_5,
    c("FIBXG4", 22), x("02000000"), b"2", P_MINUS_1_25,
    (c("", 22) + bytes(4) + b" " + bytes(8)) * 2,
    c("FIBXH4", 22), x("03000000"), b"1", P_0_000001,
))  # fmt: skip
TERMS = NAMED | {
    "fisn": "MEFF/SPREAD", "issuer_lei": "959800UYJM40XUGVGG78", "subgroup_code": "21",
    "family": "TIBX", "cfi_code": "KEXXXX", "product_type": "R", "maturity_date": date(2024, 1, 19),
    "first_trading_date": date(2024, 1, 12), "multiplier": 10, "lis_pre": 1, "ssti_pre": 2,
    "lis_post": 3, "ssti_post": 4, "liquid": "Y", "issuer_requested": "N", "min_order_size": 2,
    "lot_size": 5, "currency": "EUR", "mode_mask": 32773, "description": "TIME SPREAD IBEX",
    "subgroup_name": "IBEX", "underlying": "FIE", "strategy_type": "ROLL", "maturity_id": "202401",
    "strike": D("9900.5"), "share_count": 102, "version_code": "1", "tick_size": D("0.000001"),
    "multiplier_unit": "MWh", "settlement_method": "C", "exercise_style": "V", "put_call": "P",
    "flexible": "N", "last_trading_date": date(2024, 1, 15), "price_decimals": 2,
    "order_decimals": 3, "adjustment_rule": "T", "max_order_nominal": D("297015.1234"),
    "self_match_prevention": "Y", "commodity": "D", "dividend_stock": "SAN", "base_product": "NRGY",
    "sub_product": "ELEC", "further_sub_product": "BSLD", "base_currency": "GBP",
    "quote_currency": "USD", "period_unit": "2", "period_start": "20240201",
    "period_end": "20240229", "period_length": 4, "underlying_contract_code": "FIBXF4",
    "underlying_isin": "ES0SI0000005", "underlying_currency": "CHF",
    "underlying_issuer_lei": "5493006QMFDDMYWIAM13", "early_close_by": "A", "buy_rate": "S",
    "buy_rate_markup": D("-0.25"), "sell_rate": "M", "sell_rate_markup": D("1.5"),
    "dividend_percentage": 85, "dividend_offset": 999,
    "leg_code_1": "FIBXF4", "leg_ratio_1": 1, "leg_side_1": "1", "leg_price_1": D("9900.5"),
    "leg_code_2": "FIBXG4", "leg_ratio_2": 2, "leg_side_2": "2", "leg_price_2": D("-1.25"),
    "leg_code_5": "FIBXH4", "leg_ratio_5": 3, "leg_side_5": "1", "leg_price_5": D("0.000001"),
}  # fmt: skip

# Orders, size and price of the bid, then of the ask.
BEST = x("0200") + x("0a000000") + P_MINUS_1_25 + x("0300") + x("0b000000") + P_9900_5
MARKET_ORDERS = x("0100") + x("04000000") + x("0000000000000080") + bytes(14)
FIVE = BEST + MARKET_ORDERS + bytes(56) + bytes(14) + x("0500") + x("06000000") + P_0_000001
LEVEL_1 = {
    "bid_orders_1": 2, "bid_size_1": 10, "bid_1": D("-1.25"),
    "ask_orders_1": 3, "ask_size_1": 11, "ask_1": D("9900.5"),
}  # fmt: skip
LEVELS = {
    **{f"{side}_{what}_{n}": 0 for side in ("bid", "ask")
       for what in ("orders", "size") for n in range(2, 6)},
    **LEVEL_1, "bid_orders_2": 1, "bid_size_2": 4, "ask_orders_5": 5, "ask_size_5": 6,
    "ask_5": D("0.000001"),
}  # fmt: skip

# Priority, Price and DisplayQty.
BUYING, SELLING = (
    x("01000000") + P_MINUS_1_25 + x("02000000"),
    x("03000000") + P_9900_5 + x("04000000"),
)
ORDERS = {
    "bid_order_id": "17", "bid_priority": 1, "bid": D("-1.25"), "bid_size": 2,
    "ask_order_id": "4294967295", "ask_priority": 3, "ask": D("9900.5"), "ask_size": 4,
}  # fmt: skip
BUY_ID, SELL_ID = x("11000000"), x("ffffffff")

TRADE = b"".join((
    SECURITY, TIME, b"XMRV", x("64"),
    x("93b27400"), b"S", P_9900_5, x("03000000"), A_297015_1234,  # TrdMatchID to GrossTradeAmt
    b"2", b"5", x("01"), b"Z", x("92b27400"),  # Designation to StrategyTrdMatchID
))  # fmt: skip
TRADED = {
    "security_code": "822083591", "executed_at": EVENT["transaction_at"],
    "transaction_ns": EVENT["transaction_ns"], "segment_mic": "XMRV", "trading_mode": "100",
    "trade_id": "7647891", "trade_type": "S", "price": D("9900.5"), "quantity": 3,
    "amount": D("297015.1234"), "trade_origin": "2", "market_mechanism": "5", "algorithmic": "Y",
    "transaction_category": "Z", "strategy_trade_id": "7647890",
}  # fmt: skip

FIGURES = b"".join((
    b"D", x("40420f0000000000"), b"d", x("80841e0000000000"), b"G", x("c0c62d0000000000"),
    b"Z", x("00093d0000000000"), b"h", x("404b4c0000000000"), b"I", x("808d5b0000000000"),
    b"M", x("c0cf6a0000000000"), b"O", x("00127a0000000000"), b"Q", x("4054890000000000"),
    b"H", x("8096980000000000"), b"z", x("c0d8a70000000000"), b"j", P_9900_5,
    b"k", P_MINUS_1_25, b"n", P_0_000001, b"J", x("001bb70000000000"),
    b"V", x("405dc60000000000"), b"v", x("809fd50000000000"), b"W", x("c0e1e40000000000"),
    b"E", A_297015_1234, b"e", A_10, b"l", x("a42c020000000000"),
    b"m", R_MINUS_0_25, b"R", x("f049020000000000"), b"f", x("0100000000000000"),
    b"N", x("1000000000000000"),
))  # fmt: skip

CASES = {
    "trading_session_status": (
        x("1200 68") + SEQUENCE + x("69 03 02") + TIME,
        {"trading_mode": "105", "trading_phase": "3", "session_status": "2"}
        | {name: EVENT[name] for name in ("transaction_at", "transaction_ns")},
    ),
    "security_list_cancellation_report": (x("3500 78") + SEQUENCE + IDENTITY, NAMED),
    "security_list": (x("cc02 79") + SEQUENCE + DEFINITION, TERMS),
    "security_list_update_report": (x("cc02 80") + SEQUENCE + DEFINITION, TERMS),
    "security_status": (
        x("2500 66") + SEQUENCE + SECURITY + TIME + x("12 65") + P_9900_5 + P_MINUS_1_25,
        EVENT | {
            "trading_status": "18", "halt_reason": "101", "max_price": D("9900.5"),
            "min_price": D("-1.25"),
        },
    ),
    "family_status": (
        x("1800 89") + SEQUENCE + b"21" + b"FIBX " + TIME + x("17 00"),
        {"subgroup_code": "21", "family": "FIBX", "trading_status": "23"}
        | {name: EVENT[name] for name in ("transaction_at", "transaction_ns")},
    ),
    "order_book_clear": (x("1300 81") + SEQUENCE + SECURITY + TIME, EVENT),
    "top_of_book": (x("2f00 82") + SEQUENCE + SECURITY + TIME + BEST, EVENT | LEVEL_1),
    "top_of_book_retail": (x("2f00 91") + SEQUENCE + SECURITY + TIME + BEST, EVENT | LEVEL_1),
    "top_of_book_5_levels": (x("9f00 83") + SEQUENCE + SECURITY + TIME + FIVE, EVENT | LEVELS),
    "top_of_book_retail_5_levels": (
        x("9f00 92") + SEQUENCE + SECURITY + TIME + FIVE, EVENT | LEVELS,
    ),
    "order_market_pre_transparency_information": (
        x("2c00 03") + SEQUENCE + SECURITY + TIME + BUY_ID + JAN_12 + b"2" + SELLING,
        EVENT | {
            "order_id": "17", "entry_date": date(2024, 1, 12), "side": "2", "priority": 3,
            "price": D("9900.5"), "size": 4,
        },
    ),
    "order_cancellation_market_member": (
        x("1b00 01") + SEQUENCE + SECURITY + TIME + BUY_ID + JAN_12,
        EVENT | {"order_id": "17", "entry_date": date(2024, 1, 12)},
    ),
    "quote_market_pre_transparency_information": (
        x("3b00 07") + SEQUENCE + SECURITY + TIME + BUY_ID + SELL_ID + BUYING + SELLING,
        EVENT | ORDERS,
    ),
    "quote_cancellation_market_member": (
        x("1b00 05") + SEQUENCE + SECURITY + TIME + BUY_ID + SELL_ID,
        EVENT | {"bid_order_id": "17", "ask_order_id": "4294967295"},
    ),
    "trade_market_post_transparency_information_top_of_book": (
        x("3900 10") + SEQUENCE + TRADE, TRADED,
    ),
    "trade_market_post_transparency_information_full_depth": (
        x("6900 11") + SEQUENCE + TRADE + BUY_ID + JAN_12 + BUYING + SELL_ID + JAN_15 + SELLING,
        TRADED | ORDERS
        | {"bid_entry_date": date(2024, 1, 12), "ask_entry_date": date(2024, 1, 15)},
    ),
    "trade_trade_amendment_or_cancellation": (
        x("5c00 18") + SEQUENCE + TRADE + x("00") + b"6" + b"5" + b"1" + b"7" + b"A"
        + x("00f87ba2bc79aa17") + x("0000544bdca4a917") + JAN_12
        + b"H" + x("91b27400") + x("154d0000"),
        TRADED | EVENT | {
            "sets_last": "N", "trade_condition": "6", "price_condition": "5", "waiver": "1",
            "deferral_reason": "7", "report_type": "A", "published_at": utc("2024-01-15 09:01"),
            "executed_at": utc("2024-01-12 16:00"), "trade_date": date(2024, 1, 12),
            "amended_trade_type": "H", "amended_trade_id": "7647889",
            "amended_trade_date": date(2024, 1, 11),
        },
    ),
    "statistics": (
        x("f500 84") + SEQUENCE + SECURITY + TIME + x("19") + FIGURES,
        EVENT | {
            "average_price": 1, "previous_forward_price": 2, "open": 3, "low": 4, "highest_bid": 5,
            "open_interest": 6, "last": 7, "open_interest_at_open": 8, "previous_close": 9,
            "high": 10, "lowest_ask": 11, "close": D("9900.5"), "closing_yield": D("-1.25"),
            "forward_price": D("0.000001"), "unpublished_volume": 12, "volume": 13,
            "book_volume": 14, "last_quantity": 15, "turnover": D("297015.1234"),
            "book_turnover": 10, "implied_volatility": D("14.25"), "delta": D("-0.25"),
            "opening_volatility": 15, "end_of_session": 1, "trade_count": 16,
        },
    ),
    "indication_of_interest": (
        x("2700 36") + SEQUENCE + SECURITY + TIME + x("09000000") + b"R" + b"7" + x("32000000")
        + P_9900_5 + b"H" + x("73"),
        EVENT | {
            "rfq_id": "9", "rfq_action": "R", "side": "7", "quantity": 50, "price": D("9900.5"),
            "rfq_kind": "H", "trading_mode": "115",
        },
    ),
    "rfq_market_pre_transparency_information": (
        x("c000 85") + SEQUENCE + x("09000000") + x("74") + SECURITY + TIME
        + P_MINUS_1_25 + x("07000000") + x("0100") + P_9900_5 + x("08000000") + x("0200") + FIVE,
        EVENT | LEVELS | {
            "rfq_id": "9", "trading_mode": "116", "rfq_buy_price": D("-1.25"), "rfq_buy_volume": 7,
            "rfq_buy_count": 1, "rfq_sell_price": D("9900.5"), "rfq_sell_volume": 8,
            "rfq_sell_count": 2,
        },
    ),
    "news": (
        x("5500 42") + SEQUENCE + b"Se\xf1al de prueba".ljust(78), {"text": "Señal de prueba"},
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def found():
    return read(b"".join(message for message, _ in CASES.values()))


def test_every_message_is_spelled_out_and_none_draws_a_fault(found):
    assert set(CASES) == {message.name for message in MESSAGES}
    assert (found.rejects, found.warnings, found.findings.messages_skipped) == ([], set(), 0)


@pytest.mark.parametrize("name", CASES)
def test_each_message_fills_its_table(found, name):
    assert found.said(f"bmegate_{name}") == [{"sequence": 42, **CASES[name][1]}]


def test_a_message_of_another_size_than_its_layout_is_rejected_and_the_rest_load():
    wrong = [
        (len(message) + 3).to_bytes(2, "little") + message[2:] + bytes(3)
        for message, _ in CASES.values()
    ]
    found = read(cleared(1) + b"".join(each + cleared(2) for each in wrong))
    assert found.rejects == [(2 * n, "message_size") for n in range(1, len(wrong) + 1)]
    assert found.findings.rejects["value"][0] == "21 bytes, where type 0x68 has 18"
    assert {name: len(rows) for name, rows in found.tables.items()} == {
        "bmegate_order_book_clear": 23
    }


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        (x("02") + b"j" + P_9900_5, "message_size"),
        (x("01") + b"O" + x("d204000000000000"), "not_whole"),
        (x("01") + b"j" + x("000064a7b3b6e00d"), "too_large"),
    ],
)
def test_statistics_that_do_not_fit_their_inferred_form_are_rejected(body, rule):
    assert read(x("1d00 84") + SEQUENCE + SECURITY + TIME + body).rejects == [(1, rule)]


def test_an_unknown_statistic_is_kept_in_extra():
    found = read(
        x("2600 84") + SEQUENCE + SECURITY + TIME + x("02") + b"x" + A_10 + b"j" + P_9900_5
    )
    (row,) = found.tables["bmegate_statistics"]
    assert (row["close"], row["extra"]) == (D("9900.5"), "x=100000")


def flagged(levels, flags):
    """Edition 1.6 has a flag after each side of a level, which is 14 bytes."""
    return b"".join(levels[14 * n : 14 * n + 14] + bytes([flag]) for n, flag in enumerate(flags))


def test_edition_1_6_adds_retail_flags_and_may_be_mixed_with_the_earlier():
    event = SEQUENCE + SECURITY + TIME
    later = {
        "order_market_pre_transparency_information": (
            x("2d00 03") + event + BUY_ID + JAN_12 + b"2" + SELLING + x("01"),
            {"retail": "Y"},
        ),
        "trade_market_post_transparency_information_full_depth": (
            x("6b00 11") + SEQUENCE + TRADE.replace(b"S", b"4") + BUY_ID + JAN_12 + BUYING
            + x("00") + SELL_ID + JAN_15 + SELLING + x("01"),
            {"trade_type": "4", "bid_retail": "N", "ask_retail": "Y"},
        ),
        "top_of_book": (x("3100 82") + event + flagged(BEST, (255, 0)), {"ask_retail_1": "N"}),
        "top_of_book_5_levels": (
            x("a900 83") + event + flagged(FIVE, (1, *[255] * 8, 0)),
            {"bid_retail_1": "Y", "ask_retail_5": "N"},
        ),
    }  # fmt: skip
    found = read(b"".join(new + CASES[name][0] + new for name, (new, _) in later.items()))
    assert (found.rejects, found.warnings) == ([], set())
    for name, (_, added) in later.items():
        old = {"sequence": 42, **CASES[name][1]}
        assert found.said(f"bmegate_{name}") == [old | added, old, old | added]
