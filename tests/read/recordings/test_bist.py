"""Every field of Borsa Istanbul's reference data, in the order of the specification's tables."""

from datetime import date
from decimal import Decimal as D

import pytest

from tests.support.recordings import read, utc
from tests.support.wire import bist

DEFINITION = (
    "55=O_XU030E0224C9000|107=XU030 call|48=70616|22=M|167=1|541=20240229|20041=2|223=4.5|"
    "224=20240601|223=4.75|224=20241201|306=TREASURY|231=10|1244=N|1242=Y|711=1|311=XU030|309=11|"
    "305=M|318=TRY|21019=1|21020=BOND|21021=12|21022=M|21023=USD|200=202402|201=1|202=9000|15=TRY|"
    "21001=OPT|20035=20240228|20037=20231101|20036=18:10:00|20038=09:30:00|20039=S1|20040=Banks|"
    "225=20231031|873=20231030|454=1|455=ES0113900J37|456=4|555=2|600=A|602=1|603=M|623=1|624=B|"
    "600=B|602=2|603=M|623=0.5|624=C|1310=1|1301=D_IO|1300=INO|1396=VIOP|1205=2|1206=0.01|"
    "1207=99.99|1208=0.01|1206=100|1207=9999999999999|1208=0.05|21015=1|21016=0.001|21017=0|21018=5|"
    "1234=1|1093=2|1231=1|21010=3|21012=2000|21013=4|21068=5|21069=6|21009=7|21014=8|21011=Y|228=100|"
    "292=01 03|1150=12.3456789|21003=12.5|1116=2|1117=MM1|1118=D|1119=66|1120=2|1121=11|1122=4001|"
    "1121=22|1122=4001|1117=LP1|1118=D|1119=35|21004=CT|21005=N|916=None|917=20240301|577=7|325=N|"
    "21007=P_SUREKLI|21008=2|21026=1|21027=1380000000|21028=N|21029=0.1|21030=ref|21032=DIO|21031=S|"
    "1194=2|965=1|1148=1.5|1149=99|5011=3000000|38=9|159=0.123|1948=6|1949=Mo|1950=17|21059=9.25|"
    "21055=Y|21056=N|21057=8|21058=13|1940=Precious|1938=5|1939=13|996=KG|21061=995|"
    "21062=31.99|21060=0.9950|1147=12.5|21050=1|21051=1001|21052=10|21053=20|21064=5|"
    "60=20240114-22:29:59.000|2304=1|2305=MetalType|2306=AU|21063=45|8000=2|21065=XU100|"
    "21066=20240116|21067=20240117|743=20240118|21071=3|21072=2|21073=DIOXU"
)
TERMS = {
    "contract_code": "O_XU030E0224C9000", "description": "XU030 call", "security_id": "70616",
    "product_type": "1", "maturity_date": date(2024, 2, 29),
    "coupons": [
        {"coupon_rate": D("4.5"), "payment_date": date(2024, 6, 1)},
        {"coupon_rate": D("4.75"), "payment_date": date(2024, 12, 1)},
    ],
    "underlying_issuer": "TREASURY", "multiplier": 10, "flexible": "N", "allows_flexible": "Y",
    "underlyings": [{"contract_code": "XU030", "security_id": "11", "currency": "TRY"}],
    "collateral_underlyings": [{"contract_code": "BOND", "security_id": "12", "currency": "USD"}],
    "maturity_id": "202402", "put_call": "1", "strike": 9000, "currency": "TRY",
    "classification": "OPT", "last_trading_date": date(2024, 2, 28),
    "first_trading_date": date(2023, 11, 1), "last_trading_time": "18:10:00",
    "first_trading_time": "09:30:00", "sector": "S1", "sector_name": "Banks",
    "issue_date": date(2023, 10, 31), "dated_date": date(2023, 10, 30), "isin": "ES0113900J37",
    "legs": [
        {"leg_code": "A", "security_id": "1", "leg_ratio": 1, "leg_side": "B"},
        {"leg_code": "B", "security_id": "2", "leg_ratio": D("0.5"), "leg_side": "C"},
    ],
    "market_id": "D_IO", "market_segment_id": "INO", "market_segment_name": "VIOP",
    "tick_rules": [
        {"from_price": D("0.01"), "to_price": D("99.99"), "tick_size": D("0.01")},
        {"from_price": 100, "to_price": 9999999999999, "tick_size": D("0.05")},
    ],
    "collateral_tick_rules": [{"tick_size": D("0.001"), "from_price": 0, "to_price": 5}],
    "lot_rules": [{
        "lot_type": "2", "lot_size": 1, "from_price": 3, "max_order_size": 2000,
        "min_order_size": 4, "min_quote_size": 5, "max_quote_size": 6, "max_shown_size": 7,
        "min_shown_size": 8, "default_limit": "Y",
    }],
    "price_factor": 100, "corporate_actions": "01 03", "reference_price": D("12.3456789"),
    "base_price": D("12.5"),
    "market_makers": [
        {"party_id": "MM1", "role": "66",
         "obligations": [{"obligation": "11"}, {"obligation": "22"}]},
        {"party_id": "LP1", "role": "35"},
    ],
    "trading_method": "CT", "gross_settlement": "N", "end_date": date(2024, 3, 1), "clearing": "7",
    "is_update": "N", "trading_session_name": "P_SUREKLI", "partition_id": "2",
    "derivative_level": 1, "shares_issued": 1380000000, "physical_delivery": "N",
    "warrant_multiplier": "0.1", "warrant_reference": "ref", "instrument_type": "DIO",
    "series": "S", "exercise_style": "2", "security_status": "1", "min_price": D("1.5"),
    "max_price": 99, "max_order_nominal": 3000000, "order_quantity": 9,
    "accrued_interest": D("0.123"), "coupon_period": 6, "coupon_period_unit": "Mo",
    "day_count": "17", "coupon_interest": D("9.25"), "odd_first_coupon": "Y",
    "odd_last_coupon": "N", "price_unit": "8", "fixed_income_type": "13", "asset_type": "Precious",
    "asset_class": "5", "asset_subclass": "13", "weight_unit": "KG", "fineness_notation": "995",
    "weight_factor": D("31.99"), "fineness": D("0.995"), "weight": D("12.5"),
    "trade_reports": [{"trade_type": "1001", "min_size": 10, "max_size": 20, "lot_size": 5}],
    "updated_at": utc("2024-01-14 22:29:59"),
    "asset_attributes": [{"attribute": "MetalType", "value": "AU"}], "days_to_maturity": 45,
    "short_sales": "2", "index_classification": "XU100", "value_date": date(2024, 1, 16),
    "reset_date": date(2024, 1, 17), "delivery_start_date": date(2024, 1, 18),
    "position_increases": "3", "price_decimals": 2, "instrument_class": "DIOXU",
}  # fmt: skip
SECURITY = {"contract_code": "GARAN.E", "security_id": "74196"}
NAMED = "55=GARAN.E|48=74196|22=M"
CASES = {
    "d": (DEFINITION, "securities", [TERMS]),
    "BP": (f"980=M|{DEFINITION}", "securities", [TERMS | {"update_action": "M"}]),
    "BU": ("1394=1|1301=BISTP", "markets", [{"market_id": "BISTP"}]),
    "BJ": (
        "386=2|336=P_SUREKLI|1326=Continuous|1237=1|40=1|1239=2|59=3|59=4|1235=1|1142=[N/A]|574=4|"
        "20032=5|21024=N|336=P_KAPALI|1326=Closed|21024=Y",
        "trading_sessions",
        [
            {
                "trading_session_id": "P_SUREKLI", "trading_session_name": "Continuous",
                "order_types": [{"order_type": "1"}],
                "times_in_force": [{"time_in_force": "3"}, {"time_in_force": "4"}],
                "match_type": "4", "state_type": "5", "off_hours": "N",
            },
            {"trading_session_id": "P_KAPALI", "trading_session_name": "Closed", "off_hours": "Y"},
        ],
    ),
    "f": (
        f"{NAMED}|336=P_SUREKLI|326=2|325=Y|292=06|31=61.35",
        "security_status",
        [SECURITY | {
            "trading_session_id": "P_SUREKLI", "trading_status": "2", "is_update": "Y",
            "corporate_actions": "06", "last": D("61.35"),
        }],
    ),
    "pr": (
        f"{NAMED}|325=N|1148=1|1149=2|1150=3|21003=4|21025=5|140=6|60=20240114-22:00:00",
        "price_reference",
        [SECURITY | {
            "is_update": "N", "min_price": 1, "max_price": 2, "reference_price": 3, "base_price": 4,
            "theoretical_price": 5, "previous_close": 6, "updated_at": utc("2024-01-14 22:00"),
        }],
    ),
    "mm": (
        f"{NAMED}|202=60|541=20240229|21054=61|21003=61.35|201=0|60=20240114-22:00:00",
        "at_the_money",
        [SECURITY | {
            "strike": 60, "maturity_date": date(2024, 2, 29), "at_the_money_price": 61,
            "base_price": D("61.35"), "put_call": "0", "updated_at": utc("2024-01-14 22:00"),
        }],
    ),
}  # fmt: skip


@pytest.mark.parametrize("kind", CASES)
def test_each_message_fills_its_table_on_istanbuls_day(kind):
    body, table, expected = CASES[kind]
    found = read(bist(kind, body))
    assert (found.rejects, found.warnings) == ([], set())
    assert (
        found.said(f"bist_{table}", "sent_at", "message_number", "application_id", "sequence")
        == expected
    )
    (row, *_) = found.tables[f"bist_{table}"]
    assert (row["segment"], row["session_date"]) == ("BIST", date(2024, 1, 15))
