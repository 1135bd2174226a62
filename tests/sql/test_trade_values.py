"""What a trade takes from its contract's terms, on literal rows."""

from tests.support.models import run


def test_a_trade_has_the_underlying_and_currency_of_the_terms_that_give_its_notional():
    given = {
        "build.trade_statuses": """
            trade_id;contract_code;terms_date;price;quantity;status
            1;F;2024-01-12;2;3;stands
            2;F;2024-01-15;2;3;stands
            3;UNKNOWN;2024-01-15;2;3;stands
        """,
        "build.contract_terms": """
            session_date;contract_code;multiplier;underlying;currency
            2024-01-12;F;10;OLD;USD
            2024-01-15;F;100;NEW;EUR
        """,
    }
    assert run("trades", given, "trade_id, notional, underlying, currency") == [
        ("1", 60, "OLD", "USD"),
        ("2", 600, "NEW", "EUR"),
        ("3", None, None, None),
    ]
