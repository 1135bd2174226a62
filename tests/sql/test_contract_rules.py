"""Single rules for contracts, on literal rows."""

from tests.support.models import run

SESSIONS = "session_date;previous_session;is_held\n2024-01-15;;true\n2024-01-16;2024-01-15;true"


def test_terms_link_two_contracts_only_with_the_next_version_and_the_same_exercise_style():
    stories = {"FITS": "1;european", "SKIPS": "2;european", "STYLE": "1;american"}
    terms = "".join(
        f"\n2024-01-15;{name};{name};100;0;european;option;2024-06-21;false;1.17"
        f"\n2024-01-16;{name}x;{name};117;{new};option;2024-06-21;false;1"
        for name, new in stories.items()
    )
    header = (
        "session_date;contract_code;underlying;multiplier;version;exercise_style;"
        "product_type;maturity_date;is_flexible;strike"
    )
    given = {"build.compared_terms": header + terms, "input.sessions": SESSIONS}
    assert run("build.adjustments", given, "contract_code, renamed_from") == [("FITSx", "FITS")]


def test_of_one_days_types_the_trading_systems_win_over_the_clearing_houses():
    header = "subgroup_code;type_code;multiplier"
    given = {"vendor.tcontrtyp": f"{header}\n1;1;10", "vendor.ccontrtyp": f"{header}\n1;1;20"}
    assert run("build.contract_types", given, "DISTINCT multiplier") == [(10,)]


def test_a_price_after_its_maturity_does_not_bring_a_contract_back():
    given = {
        "vendor.tcontracts": """
            file_date;contract_code;maturity_date
            2024-01-15;EXPIRED;2024-01-15
            2024-01-15;ALIVE;2024-01-17
            2024-01-16;OTHER;2024-06-21
        """,
        "vendor.pv": "file_date;contract_code\n2024-01-16;EXPIRED\n2024-01-16;ALIVE",
    }
    assert run("build.kept_terms", given, "contract_code") == [("ALIVE",)]


def test_the_evening_befores_mcontracts_settles_the_terms_of_a_day_that_the_lake_lacks():
    given = {
        "vendor.tcontrtyp": "subgroup_code;type_code;multiplier\n1;A;100\n1;B;117",
        "vendor.mcontracts": """
            file_date;contract_code;subgroup_code;type_code
            2024-01-15;F;1;A
            2024-01-31;F;1;B
        """,
        "vendor.tgentrades": """
            file_date;contract_code;trade_id;trade_date
            2024-01-31;F;1;2024-01-16
            2024-01-31;F;2;2024-01-17
        """,
    }
    found = run("build.late_terms", given, "day(terms_date), multiplier, is_doubtful")
    assert found == [(16, 100, False), (17, None, True)]
