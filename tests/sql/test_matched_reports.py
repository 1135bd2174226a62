"""Which report a correction means, on literal rows."""

from tests.support.models import run


def targets(header, *lines):
    """For each correction's id, the id of the report that it undoes."""
    same = "".join(f"\nF;2024-01-15;{line}" for line in lines)
    given = {"build.trade_reports": f"contract_code;trade_date;{header}{same}"}
    return dict(run("build.matched_reports", given, "report.trade_id, target.trade_id"))


def unnamed(*lines):
    """Reports of one contract and day that name no trade, as in eight-field files."""
    timed = (f"2024-01-15 {line}" for line in lines)
    return targets("executed_at;trade_id;trade_type;price;quantity", *timed)


def test_a_countertrade_undoes_the_latest_trade_on_its_terms_and_not_the_oldest():
    found = unnamed("09:00;1;M;10;1", "09:01;2;M;10;1", "09:02;3;M;10;1", "09:03;4;X;10;1")
    assert found == {"4": "3"}


def test_a_second_countertrade_undoes_the_latest_trade_that_still_stands():
    trades = ("09:00;1;M;10;1", "09:01;2;M;10;1", "09:02;3;M;10;1")
    assert unnamed(*trades, "09:03;4;X;10;1", "09:04;5;X;10;1") == {"4": "3", "5": "2"}


def test_a_countertrades_terms_are_its_price_and_its_quantity_of_either_sign():
    trades = ("09:00;1;M;10;1", "09:01;2;M;10;2", "09:02;3;M;11;1")
    assert unnamed(*trades, "09:03;4;X;10;-1") == {"4": "1"}


def test_a_late_report_finds_its_trade_under_a_cut_code_or_by_its_isin_after_an_adjustment():
    given = """
        contract_code;given_code;isin;session_date;trade_date;trade_id;trade_type;related_trade_id
        WHOLE;CUT;;2024-01-10;2024-01-10;1;H;
        OLD;;ES1;2024-01-10;2024-01-10;2;H;
        CUT;CUT;;2024-01-11;2024-01-10;3;X;1
        NEW;;ES1;2024-01-11;2024-01-10;2;H;
        OTHER;;ES2;2024-01-11;2024-01-10;2;H;
    """
    codes = "report.contract_code, target.contract_code"
    found = run("build.matched_reports", {"build.trade_reports": given}, codes)
    assert found == [("CUT", "WHOLE"), ("NEW", "OLD"), ("OTHER", None)]


def test_of_two_days_trades_with_the_id_and_terms_a_countertrade_undoes_the_later():
    given = """
        contract_code;session_date;trade_date;trade_id;trade_type;related_trade_id;price;quantity
        F;2024-01-10;2024-01-10;1;M;;10;1
        F;2024-01-11;2024-01-11;1;M;;10;1
        F;2024-01-12;2024-01-12;2;X;1;10;1
        F;2024-01-15;2024-01-15;1;M;;10;1
    """
    found = run("build.matched_reports", {"build.trade_reports": given}, "target.session_date")
    assert found == [("2024-01-11",)]
