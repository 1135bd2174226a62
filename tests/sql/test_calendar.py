"""trading_calendar and codes."""

import pytest

from tests.support.lakes import column, rows
from tests.support.memory_lake import MemoryLake

# The second list has left out a holiday that is past, dropped one to come, and added another.
FILES = """
THOLIDAYS_M3_20240102.TXT
holiday_date
20240101
20240329
20240815
20241225

THOLIDAYS_M3_20240603.TXT
holiday_date
20241224
20241225
20250101

THOLIDAYS_MD_20191202.TXT
holiday_date
20191225
20200101
20200106
20210101
20211224

MFII_PV_MD_20191225.TXT
contract_code;close
FX;1

MFII_PV_MD_20200501.TXT
contract_code;close
FX;1

MFII_PV_MD_20200502.TXT
contract_code;close
FX;1

MFII_PV_MD_20200503.TXT
contract_code;close

MFII_TCONTRACTS_MD_20200509.TXT
contract_code;maturity_date
FX;20200515

MFII_PV_M7_20190102.TXT
contract_code;close
POWER;50
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def holidays(lake, segment):
    query = f"""
        SELECT calendar_date FROM trading_calendar
        WHERE segment = '{segment}' AND closed_for = 'holiday' ORDER BY ALL
    """
    return column(lake, query)


def test_a_holiday_is_one_that_was_listed_and_not_dropped_before_it_came(lake):
    assert holidays(lake, "M3") == [
        "2024-01-01",
        "2024-03-29",
        "2024-12-24",
        "2024-12-25",
    ]


def test_a_year_with_no_list_assumes_the_six_usual_holidays(lake):
    days = ["01-01", "04-19", "04-22", "05-01", "12-25", "12-26"]
    assert holidays(lake, "M7") == [f"2019-{day}" for day in days]


def test_a_list_stands_for_another_year_only_if_it_spans_most_of_it(lake):
    listed_or_assumed = ["01-01", "01-06", "04-10", "04-13", "12-25"]
    assert holidays(lake, "MD") == [
        *(f"2020-{day}" for day in listed_or_assumed),
        "2021-01-01",
        "2021-12-24",
    ]


@pytest.mark.parametrize("calendar", ["trading_calendar", "internal.calendar"])
def test_a_day_with_prices_is_a_session_and_one_with_other_files_is_not(lake, calendar):
    days = ["2019-12-25", "2020-05-01", "2020-05-02", "2020-05-03", "2020-05-09"]
    query = f"""
        SELECT closed_for FROM {calendar}
        WHERE segment = 'MD' AND calendar_date::VARCHAR IN {days} ORDER BY calendar_date
    """
    assert column(lake, query) == [None, None, None, "weekend", "weekend"]


def test_such_a_session_is_the_one_before_the_next(lake):
    query = "SELECT previous_trading_day FROM internal.trading_days"
    assert column(lake, f"{query} WHERE segment = 'MD' AND session_date = '2020-05-04'") == [
        "2020-05-02"
    ]


def test_christmas_eve_and_new_years_eve_are_assumed_closed_in_2010_and_2021_only(lake):
    query = """
        SELECT DISTINCT calendar_date FROM internal.calendar
        WHERE is_assumed AND closed_for = 'holiday'
            AND strftime(calendar_date, '%m-%d') IN ('12-24', '12-31') ORDER BY ALL
    """
    assert column(lake, query) == ["2010-12-24", "2010-12-31", "2021-12-24", "2021-12-31"]


def test_the_calendar_has_every_day_of_each_segments_years(lake):
    query = """
        SELECT segment, year(calendar_date), is_assumed, count(*), count_if(is_trading_day),
            count_if(closed_for = 'weekend'), count_if(has_data)
        FROM trading_calendar GROUP BY ALL ORDER BY ALL
    """
    assert rows(lake, query) == [
        ("M3", 2024, False, 366, 258, 104, 2),
        ("M7", 2019, True, 365, 255, 104, 1),
        ("MD", 2019, False, 365, 261, 104, 2),
        ("MD", 2020, True, 366, 258, 103, 4),
        ("MD", 2021, False, 365, 259, 104, 0),
    ]


def test_easter_is_right_in_early_late_and_exceptional_years(lake):
    sundays = ["2000-04-23", "2008-03-23", "2024-03-31", "2038-04-25", "2049-04-18", "2076-04-19"]
    query = f"SELECT internal.easter(year(d::DATE)) FROM unnest({sundays}) AS t (d) ORDER BY ALL"
    assert column(lake, query) == sundays


def test_codes_gives_each_code_once_and_one_idea_the_same_words(lake):
    assert rows(lake, "SELECT code_table, code FROM codes GROUP BY ALL HAVING count(*) > 1") == []
    puts = "SELECT code_table, code FROM codes WHERE meaning = 'put' ORDER BY ALL"
    assert rows(lake, puts) == [
        ("binary_put_call", "P"),
        ("contract_kind", "P"),
        ("put_call_digit", "0"),
        ("put_call_letter", "P"),
    ]
    query = "SELECT meaning FROM codes WHERE code_table = 'trade_type' AND code IN ('3', 'W')"
    assert sorted(column(lake, query)) == ["amendment", "request for quote"]
