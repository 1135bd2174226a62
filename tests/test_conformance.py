"""`meff run` against real sFTP servers."""

import pytest

from tests import servers
from tests.desk import prices, require


@pytest.mark.parametrize(
    ("start", "program"),
    [(servers.rclone, servers.RCLONE), (servers.proftpd, servers.PROFTPD)],
    ids=["rclone", "proftpd"],
)
def test_a_real_server_is_pulled_from(desk, tmp_path, start, program):
    require(program, f"{start.__name__} is not installed")
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    with start(tmp_path / "server") as server:
        server.configure(desk.lake, desk.inbox)
        result = desk.meff("run", "--json")
    assert (result.code, result.json["rows_loaded"]) == (0, 1), result.text
