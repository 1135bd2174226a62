"""Corrections, republications and average prices in every form. Each case has its own contract."""

import pytest

from tests.support.lakes import column, deliver, grouped, rows
from tests.support.memory_lake import MemoryLake
from tests.support.models import Models, run

# The day is the 15th unless given. Times are UTC.
REPORTS = """
contract_code;file_date;trade_id;executed_at;price;quantity;trade_type;transparency_flags;related_trade_id;trade_date
CANC;;01;10:00;9;5;H;;;
CANC;;02;10:00;9;5;H;LRGS,CANC;01;
CANC_OWN;;03;10:00;9;5;H;;;
CANC_OWN;;04;10:00;9;5;H;;;
CANC_OWN;;03;10:00;9;5;H;CANC;;
CANC_TERMS;;05;10:00;9;5;H;;;
CANC_TERMS;;06;10:00;9;5;H;CANC;;
AMND;;07;10:00;9;5;H;;;
AMND;;08;10:00;8;4;H;AMND;07;
MIFID;;09;10:00;9;5;H;;;
MIFID;;09;10:00;9;5;H;CANC;;
MIFID;;09;10:00;8;5;H;AMND;;
MIFID;;09;10:00;7;5;H;AMND;09;
AMND_CANC;;10;10:00;9;5;H;;;
AMND_CANC;;10;10:01;9;5;H;AMND;;
AMND_CANC;;10;10:01;9;5;H;CANC;;
BLANK_X;;11;10:00;9;5;H;;;
BLANK_X;;12;10:00;8;5;W;;11;
BLANK_X;;13;11:00;;;X;;11;
X_THEN_FULL;;20;10:00;9;5;H;LMTF;;
X_THEN_FULL;16;21;09:00;9;5;X;;20;15
X_THEN_FULL;17;20;10:00;9;5;H;FULF;;15
W_THEN_FULL;;22;10:00;9;;H;VOLO;;
W_THEN_FULL;16;22;10:00;8;;H;VOLO,AMND;;15
W_THEN_FULL;17;22;10:00;8;5;H;FULV;;15
NEW_ID;;23;10:00;9;5;H;LMTF;;
NEW_ID;17;24;10:00;9;5;H;FULF;23;15
FULL_FIRST;;25;10:00;9;5;H;FULF;;
FULL_FIRST;;25;10:00;9;5;H;LMTF;;
AGGREGATE;16;26;10:00;9;5;H;DATF;;15
AGGREGATE;17;27;10:00;9;2;H;FULA;;15
AGGREGATE;17;28;11:00;9;3;H;FULA;;15
NO_AGGREGATE;17;29;11:00;9;3;H;FULJ;;15
SHARED_ID;;30;10:00;9;5;H;;;
SHARED_ID;;30;11:00;8;1;H;;;
OTHER_DAYS_ID;;70;10:00;9;5;H;;;
OTHER_DAYS_ID;17;70;10:00;8;1;H;LRGS;;16
TODAYS_ID;;71;10:00;9;5;M;;;
TODAYS_ID;16;72;10:00;9;5;M;;;
TODAYS_ID;16;71;11:00;9;5;X;;;
LIKEST;;73;10:00;9;5;M;;;
LIKEST;;74;10:00;9;6;M;;;
LIKEST;;75;10:00;8;5;W;;;
NO_PRICE;;76;10:00;9;5;M;TPAC,NPFT;;
DATED;;31;10:00;9;5;M;;;
DATED;;32;11:00;9;5;M;;;
DATED;;33;12:00;9;5;M;;;
DATED;16;34;10:00;9;5;X;;;15
DATED;17;35;08:00;9;5;X;;;15
TOO_EARLY;;36;10:00;9;5;X;;;
TOO_EARLY;;37;11:00;9;5;M;;;
AVERAGE;;40;10:00;9;1;M;;;
AVERAGE;;41;11:00;11;1;M;;;
AVERAGE;;42;12:00;9;1;0;;40;
AVERAGE;;43;12:00;11;1;0;;41;
AVERAGE;;44;12:00;10;2;J;;;
UNDONE;;45;10:00;9;1;M;;;
UNDONE;;46;12:00;9;1;0;;;
UNDONE;;47;12:00;9;1;J;;;
UNDONE;;48;13:00;9;1;X;;;
UNDONE;;49;13:00;9;1;N;;45;
UNDONE;;50;14:00;9;1;J;;;
UNDONE;;51;14:00;8;1;W;;50;
ROLL;;60;10:00;1;5;R;;;
LEG;;61;10:00;9;5;S;;60;
ROLL;;62;10:00;2;5;R;AMND;60;
LEG;;63;10:00;8;5;S;AMND;62;
"""
# A week later, the feed is the only source.
FEED = """
contract_code;file_date;trade_id;executed_at;price;quantity;fix_trade_type;transparency_flags
SAME_DAY;22;01;09:00;9;5;0;
NEXT_DAY;22;02;09:00;9;5;0;
UNNUMBERED;22;03;09:00;9;5;0;
UNNUMBERED;22;04;09:00;8;5;0;
UNNUMBERED;22;05;09:00;7;5;0;
NAMELESS;22;06;09:00;9;5;0;
FLAGGED;22;07;09:00;9;5;0;
FLAGGED;22;07;09:00;9;5;0;CANC
"""
FEED_CORRECTIONS = """
contract_code;file_date;trade_id;sent_at;price;quantity;fix_trade_subtype;transparency_flags;related_trade_id
SAME_DAY;22;11;17:00;8;5;;AMND;01
NEXT_DAY;23;12;08:00;8;5;9000;;02
NEXT_DAY;24;13;08:00;7;5;90;;12
UNNUMBERED;22;;17:00;9;5;;;03
UNNUMBERED;22;;17:00;8;5;;;04
UNNUMBERED;22;;17:00;6;5;9000;;05
UNNUMBERED;22;;17:01;5;5;9000;;05
NAMELESS;22;;17:00;9;5;;;
ORPHAN;22;;17:00;9;5;;;
"""
CUT = """
contract_code;file_date;trade_id;price;quantity;fix_trade_type;fix_trade_subtype;related_trade_id
CUT;25;1;9;5;0;-;
CUT;25;2;8;5;2;90;1
CUT;25;3;8;5;1;20;
CUT;25;4;8;5;4;;
CUT;25;5;8;5;2;-;4
"""


def in_january(file, text):
    """Writes the days and times in full."""
    header, *lines = (line.split(";") for line in text.strip().splitlines())
    for line in lines:
        cells = dict(zip(header, line, strict=True))
        day = cells.get("trade_date") or cells["file_date"] or "15"
        for index, name in enumerate(header):
            if line[index] and name.endswith(("_date", "_at")):
                line[index] = "2024-01-" + (f"{day} " if name.endswith("_at") else "") + line[index]
    return "\n".join(map(";".join, ([*header, "source_file"], *([*line, file] for line in lines))))


@pytest.fixture(scope="module")
def month():
    given = {"tgentrades": REPORTS, "tick_a": FEED, "tick_h": FEED_CORRECTIONS, "ticks": CUT}
    names = ["trades", "checks.unmatched_correction", "build.trade_totals"]
    vendor = {f"vendor.{name}": in_january(name, text) for name, text in given.items()}
    with Models(names, vendor) as models:
        yield models


STATUSES = {
    "CANC": "cancelled countertrade",
    "CANC_OWN": "cancelled stands countertrade",
    "CANC_TERMS": "cancelled countertrade",
    "AMND": "amended stands",
    "MIFID": "amended countertrade amended stands",
    "AMND_CANC": "amended cancelled countertrade",
    "BLANK_X": "amended cancelled countertrade",
    "X_THEN_FULL": "cancelled countertrade cancelled",
    "W_THEN_FULL": "amended republished stands",
    "NEW_ID": "republished stands",
    "FULL_FIRST": "stands republished",
    "AGGREGATE": "republished stands stands",
    "SHARED_ID": "stands stands",
    "OTHER_DAYS_ID": "stands stands",
    "TODAYS_ID": "stands cancelled countertrade",
    "LIKEST": "amended stands stands",
    "DATED": "cancelled stands cancelled countertrade countertrade",
    "TOO_EARLY": "countertrade stands",
    "AVERAGE": "stands stands allocation allocation allocation",
    "UNDONE": "stands allocation cancelled countertrade allocation amended allocation",
    "LEG": "amended stands",
    "UNNUMBERED": "cancelled cancelled amended countertrade countertrade amended stands",
    "NAMELESS": "cancelled countertrade",
    "FLAGGED": "cancelled countertrade",
    "CUT": "amended stands stands cancelled countertrade",
}


@pytest.mark.parametrize("case", STATUSES)
def test_each_report_has_its_status(month, case):
    query = f"""
        SELECT status FROM all_trades WHERE contract_code = '{case}'
        ORDER BY session_date, source_file, source_line
    """
    assert " ".join(column(month, query)) == STATUSES[case]


def test_a_flagged_report_keeps_its_letter_and_a_cut_code_gets_its_own(month):
    query = "SELECT contract_code, trade_type FROM all_trades ORDER BY source_line"
    letters = grouped(month, query)
    assert ["".join(letters[case]) for case in ("CANC", "AMND", "CUT")] == ["HH", "HH", "MW3LX"]


def test_an_amendment_without_a_time_keeps_that_of_its_trade_on_later_days_too(month):
    query = """
        SELECT price, trade_date, executed_at, sets_price FROM trades
        WHERE contract_code LIKE '%_DAY' ORDER BY ALL
    """
    assert rows(month, query) == [
        (price, "2024-01-22", "2024-01-22 09:00:00", True) for price in (7, 8)
    ]


def test_neither_a_trade_flagged_npft_nor_an_allocation_sets_a_price(month):
    query = "SELECT contract_code, sets_price FROM all_trades ORDER BY source_line"
    found = grouped(month, query)
    assert (found["NO_PRICE"], found["AVERAGE"]) == ([False], [True, True, False, False, False])


def test_a_days_volume_counts_each_lot_once_as_it_stood_at_the_close(month):
    query = "SELECT contract_code, volume FROM build.trade_totals"
    volumes = grouped(month, query)
    expected = {"AVERAGE": [2], "UNDONE": [1], "FULL_FIRST": [5], "NEXT_DAY": [5], "DATED": [15]}
    assert {case: volumes[case] for case in expected} == expected


def test_a_check_names_what_found_no_trade(month):
    query = (
        "SELECT contract_code, split_part(detail, ' undoes', 1) FROM checks.unmatched_correction"
    )
    assert sorted(rows(month, query)) == [
        ("NO_AGGREGATE", "the trade that 29"),
        ("ORPHAN", "the trade that line 9"),
        ("TOO_EARLY", "the trade that 36"),
    ]


@pytest.mark.parametrize(
    ("files", "source"),
    [
        ("tgentrades;-1\nticks;3", "ticks"),
        ("tgentrades;-1\ntick_a;3", "feed"),
        ("ticks;-1\ntgentrades;0", "tgentrades"),
        ("tgentrades;-1\ntick_ae;3", "tgentrades"),
    ],
)
def test_a_file_loaded_with_as_gives_way_to_any_whole_day_of_meffs(files, source):
    ranked = "".join(f"\n1;{line}" for line in files.splitlines())
    given = {
        "plan.live_files": f"rows_loaded;table_name;rank{ranked}",
        "build.source_reports": "source;trade_id\n"
        + "\n".join(f"{name};{name}" for name in ("tgentrades", "ticks", "feed")),
        "build.whole_codes": "",
    }
    with Models(["build.trade_reports"], given) as models:
        assert column(models, "SELECT trade_id FROM build.trade_reports") == [source]


TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
# B was first published in March, so June's countertrade has to look there too.
HALF_YEAR = (
    f"MFII_TGENTRADES_M3_20230131.TXT\n{TRADES}\nA;1;160000;9;;H;;20230131",
    f"MFII_TGENTRADES_M3_20230301.TXT\n{TRADES}\n"
    "A;1;160000;9;500;H;;20230131\nB;2;160000;9;7;H;;20230130",
    f"MFII_TGENTRADES_M3_20230601.TXT\n{TRADES}\nB;3;160000;9;7;X;2;20230130",
)


def test_a_month_is_matched_with_the_one_before_and_with_every_file_of_the_days_that_it_names():
    days = ("01-29", "01-30", "03-01", "03-02", "05-02", "06-01", "07-03")
    named = ("03-01;2023-01-30", "03-02;2023-01-29", "06-01;2023-01-30", "07-03;2023-01-30")
    given = {
        "vendor.ticks": "file_date" + "".join(f"\n2023-{day}" for day in days),
        "internal.late_days": "session_date;trade_date" + "".join(f"\n2023-{x}" for x in named),
    }
    found = run("plan.trade_files", given, "file_date", "WHERE month = '2023-06-01' ORDER BY ALL")
    assert [day[5:] for (day,) in found] == ["01-30", "03-01", "05-02", "06-01"]


def test_a_trade_is_found_any_number_of_months_back():
    lake = MemoryLake("\n\n".join(HALF_YEAR))
    assert rows(lake, "SELECT contract_code, quantity FROM trades") == [("A", 500)]
    assert rows(lake, "FROM ops.checks") == []


@pytest.mark.long
def test_it_is_found_when_the_months_are_loaded_backwards_too(desk):
    for files in reversed(HALF_YEAR):
        deliver(desk, files)
    assert rows(desk, "SELECT contract_code, quantity FROM trades") == [("A", 500)]
    assert rows(desk, "FROM ops.checks") == []
