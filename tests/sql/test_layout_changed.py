"""layout_changed, from the reader's account of each file's columns."""

from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

NAMES = "Mercado;Fecha;FechaAct"
ROW = "M3;20241225;{day}"
# THOLIDAYS has three fields. Each day's file, as its lines.
DAYS = {
    20240102: [ROW],
    20240103: [NAMES, ROW],
    20240104: [f"{NAMES};", f"{ROW};"],
    20240105: ["FechaAct;Fecha;Mercado", "{day};20241225;M3"],
    20240108: ["Mercado;Fecha"],
    20240109: [f"{ROW};"],
    20240110: [f"{ROW};"],
    20240111: [f"{NAMES};Motivo", f"{ROW};x"],
    20240112: ["Mercado;Fecha", "M3;20241225"],
    20240219: [ROW],
}


def test_a_file_fails_if_its_columns_differ_and_not_for_its_header_or_their_order():
    files = {
        f"THOLIDAYS_M3_{day}.TXT": [line.format(day=day) for line in lines]
        for day, lines in DAYS.items()
    }
    files["THOLIDAYS_M7_20240103.TXT"] = ["M7;20241225;20240103;"]
    query = "SELECT session_date, detail FROM checks.layout_changed ORDER BY ALL"
    assert rows(MemoryLake(files), query) == [
        (
            "2024-01-09",
            "THOLIDAYS_M3_20240109.TXT has 4 fields, where that of 2024-01-05 had 3. "
            "Values may be in the wrong columns: see `meff inspect`",
        ),
        (
            "2024-01-11",
            "THOLIDAYS_M3_20240111.TXT has 4 fields, where that of 2024-01-10 had 4. "
            "It gains Motivo",
        ),
        (
            "2024-01-12",
            "THOLIDAYS_M3_20240112.TXT has 2 fields, where that of 2024-01-11 had 4. "
            "It lacks session_date, Motivo",
        ),
    ]
