"""Every field of HF MEFFGate's public messages, in the order of the specification's tables."""

from datetime import date
from decimal import Decimal as D

import pytest

from tests.support.recordings import read, utc
from tests.support.wire import TUESDAY, log, logon, meff, trade

HEADER = ("sent_at", "message_number", "application_id", "sequence")
EVENTS = {
    114: "2", 132: "3", 146: "25000.5", 147: "20000", 148: "1250000", 149: "1000000", 150: "Y",
    151: "E", 152: "9000000", 153: "N", 154: "Y", 155: "N", 156: "Y", 159: "SAN", 160: "NRGY",
    161: "ELEC", 162: "BSLD", 167: "A", 168: "S", 169: "-0.25", 170: "M", 171: "1.5", 172: "85.00",
    173: "999", 199: "new",
}  # fmt: skip
DEFINITION = (
    "146=1|55=CIBX 9900F24|48=FIE|22=8|454=3|455=ES0113900J37|456=4|455=MEFF/O IBEX|456=J|"
    "455=959800UYJM40XUGVGG78|456=T|1151=OIBXM|461=OCEFCS|167=O|762=ROLL|200=202401w3|541=20240119|"
    "225=20231023|202=9900.5|968=102|206=1|231=10|969=0.01|996=Mwh|1193=C|1194=0|201=1|1244=N|"
    f"107=MINI IBEX|864={len(EVENTS) + 1}|865=101|866=20240118|"
    + "".join(f"865={kind}|868={value}|" for kind, value in EVENTS.items())
    + "1483=1|1484=16|2124=EUR|2125=USD|562=1|561=5|1201=1|1223=[N/A]|1236=1|1222=[N/A]|1302=0|"
    "1241=20240201|1226=20240229|1229=1|711=1|311=FIBXF4|457=1|458=5493006QMFDDMYWIAM13|459=T|"
    "318=GBP|15=EUR|232=2|233=100|234=Y|233=118|234=N|555=2|600=FIBXF4|623=1|624=1|566=9900|"
    "600=FIBXG4|623=2|624=2|58=Opción ¦ call"
)
TERMS = {
    "contract_code": "CIBX 9900F24", "underlying": "FIE", "isin": "ES0113900J37",
    "fisn": "MEFF/O IBEX", "issuer_lei": "959800UYJM40XUGVGG78", "family": "OIBXM",
    "cfi_code": "OCEFCS", "product_type": "O", "strategy_type": "ROLL", "maturity_id": "202401w3",
    "maturity_date": date(2024, 1, 19), "first_trading_date": date(2023, 10, 23),
    "strike": D("9900.5"), "share_count": 102, "version_code": "1", "multiplier": 10,
    "tick_size": D("0.01"), "multiplier_unit": "Mwh", "settlement_method": "C",
    "exercise_style": "0", "put_call": "1", "flexible": "N", "subgroup_name": "MINI IBEX",
    "last_trading_date": date(2024, 1, 18), "price_decimals": 2, "order_decimals": 3,
    "lis_pre": D("25000.5"), "ssti_pre": 20000, "lis_post": 1250000, "ssti_post": 1000000,
    "liquid": "Y", "adjustment_rule": "E", "max_order_nominal": 9000000,
    "self_match_prevention": "N", "issuer_requested": "Y", "commodity": "N",
    "trading_obligation": "Y", "dividend_stock": "SAN", "base_product": "NRGY",
    "sub_product": "ELEC", "further_sub_product": "BSLD", "early_close_by": "A", "buy_rate": "S",
    "buy_rate_markup": D("-0.25"), "sell_rate": "M", "sell_rate_markup": D("1.5"),
    "dividend_percentage": 85, "dividend_offset": 999,
    "events": [
        {"event_type": "101", "event_date": date(2024, 1, 18)},
        *({"event_type": str(kind), "event_text": value} for kind, value in EVENTS.items()),
    ],
    "base_currency": "EUR", "quote_currency": "USD", "min_order_size": 1, "lot_size": 5,
    "period_unit": "0", "delivery_start_date": date(2024, 2, 1),
    "delivery_end_date": date(2024, 2, 29), "period_length": 1,
    "underlying_contract_code": "FIBXF4", "underlying_issuer_lei": "5493006QMFDDMYWIAM13",
    "underlying_currency": "GBP", "currency": "EUR",
    "trading_modes": [
        {"trading_mode": "100", "allowed": "Y"}, {"trading_mode": "118", "allowed": "N"},
    ],
    "legs": [
        {"leg_code": "FIBXF4", "leg_ratio": 1, "leg_side": "1", "leg_price": 9900},
        {"leg_code": "FIBXG4", "leg_ratio": 2, "leg_side": "2"},
    ],
    "description": "Opción | call", "operating_mic": "BMEX", "segment_mic": "XMRV",
    "request_id": "list",
}  # fmt: skip


def only(table, kind, body):
    found = read(log(meff(kind, body)))
    assert (list(found.tables), found.rejects, found.warnings) == ([table], [], set())
    (row,) = found.said(table, *HEADER)
    return row


def test_the_header_gives_the_segment_the_day_and_the_numbers():
    (row,) = read(meff("B", "148=a|33=1|58=b", 5, 2**33, segment="M7")).tables["meffgate_news"]
    assert [row[name] for name in ("segment", "session_date", *HEADER)] == [
        "M7", date(2024, 1, 15), utc("2024-01-15 09:00:00.000001"), 5, "7", 2**33,
    ]  # fmt: skip


def test_security_list():
    body = f"320=list|322=r1|560=0|393=40|1301=BMEX|1300=XMRV|893=N|{DEFINITION}"
    assert only("meffgate_securities", "y", body) == TERMS | {"security_count": 40}


def test_security_list_update_report():
    body = f"964=u1|320=list|980=M|1301=BMEX|1300=XMRV|60=20240115-08:59:59.5|{DEFINITION}"
    update = {"update_action": "M", "updated_at": utc("2024-01-15 08:59:59.5")}
    assert only("meffgate_securities", "BK", body) == TERMS | update


def test_a_list_that_only_refuses_a_request_is_skipped():
    found = read(
        log(meff("y", "320=a|560=2|58=None match"), meff("y", "560=1|146=1|55=[N/A]|58=No"))
    )
    assert (found.tables, found.rejects, found.findings.messages_skipped) == ({}, [], 2)


def test_security_status():
    body = (
        "324=st|55=FIBXF4|48=FIE|22=8|454=1|455=ES0113900J37|456=4|1151=FIBX|167=F|200=202401|"
        "325=Y|326=18|327=101|332=9075|333=8975.5|60=20240115-08:00:00|58=Halted"
    )
    assert only("meffgate_security_status", "f", body) == {
        "request_id": "st", "contract_code": "FIBXF4", "underlying": "FIE", "isin": "ES0113900J37",
        "family": "FIBX", "product_type": "F", "maturity_id": "202401", "is_update": "Y",
        "trading_status": "18", "halt_reason": "101", "max_price": 9075, "min_price": D("8975.5"),
        "status_at": utc("2024-01-15 08:00"), "text": "Halted",
    }  # fmt: skip


def test_trading_session_status():
    body = "335=ses|336=105|625=3|325=N|340=2|58=Open|60=20240115-08:00:00.123456"
    assert only("meffgate_session_status", "h", body) == {
        "request_id": "ses", "trading_mode": "105", "trading_phase": "3", "is_update": "N",
        "session_status": "2", "text": "Open", "status_at": utc("2024-01-15 08:00:00.123456"),
    }  # fmt: skip


def test_a_trade_that_does_not_set_the_last_price_has_its_own_in_an_event():
    body = (
        "262=md|1301=BMEX|1300=XMRV|55=FIBXF4|454=1|455=ES0113900J37|456=4|864=6|865=201|868=34|"
        '865=204|868=0001|865=205|867=-12.5|865=206|868=1|865=211|868=Z|865=212|868="AMND","LRGS"|'
        "268=1|269=2|271=7|336=102|277=6|1838=1|1839=15|2667=1|1024=1|828=24|829=9000|1934=17|1390=2|"
        "2668=1|2669=1|2670=6|381=875.25|880=0002|768=2|769=20240115-08:30:00.25|770=11|"
        "769=20240112-16:00:00|770=1"
    )
    assert only("meffgate_trades", "W", body) == {
        "request_id": "md", "operating_mic": "BMEX", "segment_mic": "XMRV",
        "contract_code": "FIBXF4", "isin": "ES0113900J37", "related_trade_type": "34",
        "related_trade_id": "0001", "price": D("-12.5"), "trade_origin": "1",
        "transaction_category": "Z", "transparency_flags": '"AMND","LRGS"', "quantity": 7,
        "trading_mode": "102", "trade_condition": "6", "price_condition": "15", "algo_flag": "1",
        "market_mechanism": "1", "fix_trade_type": "24", "fix_trade_subtype": "9000",
        "report_type": "17", "publication_mode": "2", "amount": D("875.25"), "trade_id": "0002",
        "publications": [{"publication_type": "1", "deferral_reason": "6"}],
        "published_at": utc("2024-01-15 08:30:00.25"), "executed_at": utc("2024-01-12 16:00"),
    }  # fmt: skip


def test_one_message_may_hold_trades_and_statistics_and_a_last_price_is_no_trade():
    entries = "269=2|270=1|271=1|880=A|269=7|270=9|269=2|270=2|271=2|880=B|269=2|270=3|271=3"
    found = read(meff("W", f"55=FIBXF4|268=4|{entries}"))
    assert [(row["trade_id"], row["price"]) for row in found.tables["meffgate_trades"]] == [
        ("A", 1), ("B", 2),
    ]  # fmt: skip
    assert found.column("meffgate_statistics", "high") == [9]
    assert found.column("meffgate_statistics", "snapshot_price") == [3]


def test_book():
    body = (
        "1500=rfq1|55=FIBXF4|268=3|269=0|270=9014|271=2|273=08:59:59.5|21507=Y|336=115|346=1|1023=1|"
        "269=0|270=9012|271=6|346=3|1023=2|269=1|271=0"
    )
    best = {"quoted_at": utc("2024-01-15 08:59:59.5"), "retail": "Y", "trading_mode": "115"}
    assert only("meffgate_book_updates", "W", body) == {
        "contract_code": "FIBXF4",
        "rfq_id": "rfq1",
        "bids": [
            {"level": 1, "price": 9014, "size": 2, "orders": 1, **best},
            {"level": 2, "price": 9012, "size": 6, "orders": 3},
        ],
        "asks": [{"size": 0}],
    }


def test_statistics():
    body = (
        "55=FIBXF4|864=2|865=213|867=1.08812|865=214|867=1.0879|268=12|269=4|270=4|269=6|270=6|"
        "273=16:35:00|811=-0.5|1188=14.25|269=7|270=8|269=8|270=7|269=9|270=9.123456|269=B|271=11|"
        "381=1100.5|269=C|271=1234|269=E|270=12|271=13|273=08:00:00|336=115|269=F|270=14|271=15|"
        "269=M|270=16|811=0.25|1188=17|269=N|270=18|269=O|270=19"
    )
    assert only("meffgate_statistics", "W", body) == {
        "contract_code": "FIBXF4", "forward_price": D("1.08812"),
        "previous_forward_price": D("1.0879"), "open": 4, "close": 6,
        "close_at": utc("2024-01-15 16:35"), "delta": D("-0.5"), "implied_volatility": D("14.25"),
        "high": 8, "low": 7, "average_price": D("9.123456"), "volume": 11, "turnover": D("1100.5"),
        "open_interest": 1234, "rfq_e_price": 12, "rfq_e_volume": 13,
        "rfq_e_at": utc("2024-01-15 08:00"), "rfq_e_mode": "115", "rfq_f_price": 14,
        "rfq_f_volume": 15, "previous_close": 16, "previous_delta": D("0.25"),
        "previous_implied_volatility": 17, "highest_bid": 18, "lowest_ask": 19,
    }  # fmt: skip


def test_a_settlement_with_no_price_is_zero():
    assert only("meffgate_statistics", "W", "55=X|268=1|269=6") == {
        "contract_code": "X",
        "close": 0,
    }


def test_indication_of_interest():
    body = (
        "23=rfq1|28=N|55=FIBXF4|454=1|455=ES0113900J37|456=4|54=7|27=50|44=9900|25=H|"
        "60=20240115-08:00:00|336=115"
    )
    assert only("meffgate_rfqs", "6", body) == {
        "rfq_id": "rfq1", "rfq_action": "N", "contract_code": "FIBXF4", "isin": "ES0113900J37",
        "side": "7", "quantity": 50, "price": 9900, "rfq_kind": "H",
        "requested_at": utc("2024-01-15 08:00"), "trading_mode": "115",
    }  # fmt: skip


def test_news():
    assert only("meffgate_news", "B", "42=20240115-08:00:00|148=Aviso|33=1|58=Año a=b") == {
        "published_at": utc("2024-01-15 08:00"), "urgency": "0", "headline": "Aviso",
        "text": "Año a=b",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("asked", "reply", "hour"),
    [("", "", 9), ("21501=N", "", 9), ("21501=Y", "", 8), ("", "21501=Y", 8)],
)
def test_the_logon_sets_the_clock_of_every_time(asked, reply, hour):
    book = meff("W", "55=X|268=1|269=0|270=1|271=1|273=09:00:00.000001")
    found = read(log(*logon(asked, reply), trade(2), book))
    expected = [utc(f"2024-01-15 0{hour}:00:00.000001")]
    assert found.column("meffgate_trades", "executed_at") == expected
    assert found.column("meffgate_trades", "sent_at") == expected
    assert [found.column("meffgate_book_updates", "bids")[0][0]["quoted_at"]] == expected


def test_each_connection_has_its_own_clock_and_summer_time_counts():
    july = {"day": "20240715"}
    messages = (
        *logon("21501=Y", **july),
        trade(2, **july),
        trade(2, segment="M7", **july),
        *logon(**july),
        trade(3, **july),
    )
    assert [at.hour for at in read(log(*messages)).column("meffgate_trades", "executed_at")] == [
        7,
        9,
        9,
    ]


def test_the_day_is_madrids_unless_the_logon_names_one():
    late = meff("W", "55=X|268=1|269=0|270=1|271=1|273=23:29:00", at="23:30:00")
    (row,) = read(late).tables["meffgate_book_updates"]
    assert (row["session_date"].day, row["bids"][0]["quoted_at"]) == (16, utc("2024-01-15 23:29"))
    named = read(
        log(*logon(reply="21505=20240115"), trade(2, at="23:30:00"), trade(3, day=TUESDAY))
    )
    assert [day.day for day in named.column("meffgate_trades", "session_date")] == [15, 16]


def test_a_time_of_day_is_on_the_right_side_of_midnight_in_a_session_that_runs_past_it():
    def quote(at, sent, day):
        return meff("W", f"55=X|268=1|269=0|270=1|271=1|273={at}", at=sent, day=day)

    late = (("23:30:00", "23:30:00", "20240115"), ("00:30:00", "00:30:01", "20240116"))
    replayed = quote("08:00:00", "00:40:00", "20240116")
    found = read(log(*logon(reply="21505=20240115"), *(quote(*each) for each in late), replayed))
    assert [bids[0]["quoted_at"] for bids in found.column("meffgate_book_updates", "bids")] == [
        utc("2024-01-15 23:30"), utc("2024-01-16 00:30"), utc("2024-01-15 08:00"),
    ]  # fmt: skip
