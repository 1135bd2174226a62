"""Rows that look alike are kept if the specification allows both."""

import pytest

from tests.support.reading import read


def test_every_change_of_status_is_kept_with_those_of_a_whole_group():
    result = read(
        "MD_M3_20240115.TXT",
        "20240115;FIBXH4;;17;;0.01;99999.00;090000;;;;M3",
        "20240115;FIBXH4;;21;103;0.01;99999.00;090000;;;;M3",
        "20240115;FIBXH4;;17;;0.01;99999.00;090000;;;;M3",
        "20240115;;FIE;18;100;;;113000;20;F;20240315;M3",
        "20240115;;SAN;18;100;;;113000;;;;M3",
    )
    assert (result.rejects, result["trading_status"]) == ([], ["17", "21", "17", "18", "18"])


@pytest.mark.parametrize(
    ("name", "header", "first", "second"),
    [
        ("TENTITIES_M3_ALL", "member_code;member_class", "A1;L", "A1;N"),
        ("TENTITIES_M3_ALL", "member_code;left_date", "A1;20200102", "A1;"),
        ("MEMBERS_M3", "member_code;stock_exchange", "8821;4", "8821;6"),
        ("TCONTRDEL_M3", "contract_code;isin", "F;ES0113900J37", "F;US0378331005"),
        ("TCONTRACTS_M3_ALTAS", "contract_code;version", "F;1", "F;0"),
        ("TCONTRACTS_M3_BAJAS", "contract_code;version", "F;1", "F;0"),
        ("MFII_M3_VA", "contract_code;version_code", "F;1", "F;0"),
        ("MFII_M3_ALTAS", "contract_code;isin", "F;ES0113900J37", "F;US0378331005"),
        ("TGENTRADES_M3", "trade_id;contract_code;trade_date", "1;F;20240111", "1;F;20240112"),
        ("MFII_TICKS_M3", "trade_id;contract_code;trade_date", "1;F;20240111", "1;F;20240112"),
    ],
)
def test_rows_that_differ_in_their_key_load_and_a_copy_is_rejected(name, header, first, second):
    rows = (f"20240115;{row}" for row in (first, second, second))
    result = read(f"{name}_20240115.TXT", f"session_date;{header}", *rows)
    assert [(line, rule) for line, _, _, rule in result.rejects] == [(3, "repeated_key")]
    assert result["source_line"] == [2, 4]
