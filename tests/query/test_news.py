"""What the summary tells the desk, beyond what was loaded."""

import pytest

from etl.output import summary as output
from etl.summary import FileResult, Summary


def test_archived_documents_are_named_with_the_notices_first(capsys):
    names = ["KID-a.pdf", "KID-b.pdf", "KID-c.pdf", "Notice.pdf"]
    output.show(Summary(tuple(FileResult(name, "archived", "") for name in names)), as_json=False)
    assert capsys.readouterr().out.splitlines()[1:] == [
        "Archived in documents/: Notice.pdf, KID-a.pdf, KID-b.pdf and 1 more."
    ]


@pytest.mark.long
def test_a_correction_that_another_file_outranks_says_so(desk):
    def statistics(*rows):
        lines = (f"20251223;{row}" for row in rows)
        return desk.put("MFII_TCONTRSTAT_M7_20251223.TXT", "Fecha;Contrato;close;bid;delta", *lines)

    desk.put("MFII_PV_M7_20251223.TXT", "Fecha;Valor;close;delta", "20251223;A;59.46;1")
    statistics("A;59.46;1;0.9", "B;1;;")
    desk.load()
    # PV has neither a bid nor B, and the deltas differed before.
    reached = desk.meff("load", statistics("A;59.46;2;0.9", "B;2;;"), "--json").json
    assert (len(reached["corrections"]), reached["outranked_corrections"]) == (1, [])
    assert (
        "has not reached daily_prices, because MFII_PV_M7_20251223.TXT outranks it. "
        "For example, the close of A stays 59.46, and is not 75."
    ) in desk.meff("load", statistics("A;75;2;0.9", "B;3;;")).out
