"""A mirror of the lake in a bucket of moto, an S3 emulator, on loopback.

The reader is DuckDB 1.4, because PyPI has its httpfs extension and none for 2.0.
"""

import http.client
import socket
import subprocess
import time
from contextlib import closing, suppress

import pytest

from tests.support.analyst import OLD_DUCKDB, session, tool
from tests.support.servers import free_port

# One for each way in which views find their files.
RELATIONS = (
    "daily_prices",
    "contracts",
    "vendor.pv",
    "quotes",
    "bist.securities",
    "ops.files",
    "ops.rejects",
    "ops.warnings",
    "ops.runs",
    "contracts_as_of('2024-01-20')",
    "option_chain('IBEX')",
    "bars('FIBXG4', '1 hour', date := '2024-01-18')",
)
MONTH = "curated/daily_prices/segment=M3/month=2024-01"


@pytest.fixture
def port(tmp_path):
    port = free_port()
    command = [tool("moto_server"), "--host", "127.0.0.1", "--port", str(port)]
    with (
        (tmp_path / "moto.log").open("w") as log,
        subprocess.Popen(command, env={"HOME": tmp_path}, stdout=log, stderr=log) as process,
    ):
        try:
            while process.poll() is None:
                with (
                    suppress(ConnectionRefusedError),
                    socket.create_connection(("127.0.0.1", port)),
                ):
                    break
                time.sleep(0.05)
            yield port
        finally:
            process.terminate()


def put(port, key, content=b""):
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("PUT", f"/{key}", content, {"Content-Type": "binary/octet-stream"})
        assert connection.getresponse().status == 200


def answers(catalog, port, relations):
    (httpfs,) = OLD_DUCKDB.rglob("httpfs.duckdb_extension")
    setup = f"""
        LOAD '{httpfs}';
        CREATE SECRET (
            TYPE s3, PROVIDER config, KEY_ID 'dummy', SECRET 'dummy', REGION 'us-east-1',
            ENDPOINT '127.0.0.1:{port}', URL_STYLE 'path', USE_SSL false
        );
        ATTACH '{catalog}' AS meff (READ_ONLY);
    """
    found = session(setup, [(f"FROM meff.{each}", []) for each in relations], old=True)
    return dict(zip(relations, found, strict=True))


def test_views_on_s3_give_the_lakes_rows_and_refuse_a_half_synced_table(demo, port, tmp_path):
    catalog = tmp_path / "s3.duckdb"
    assert demo.meff("catalog", "--root", "s3://desk/meff", "--output", catalog).code == 0
    put(port, "desk")
    for folder in ("curated", "data", "ops"):
        for path in (demo.lake / folder).rglob("*.parquet"):
            put(port, f"desk/meff/{path.relative_to(demo.lake)}", path.read_bytes())
    put(port, f"desk/meff/{MONTH}/data-copy.parquet", b"No view reads this.")

    local = answers(demo.lake / "meff.duckdb", port, RELATIONS)
    assert [each for each in local.values() if isinstance(each, str)] == []
    empty = {name for name, (rows, _) in local.items() if not rows}
    assert empty == {"bist.securities", "ops.rejects", "ops.warnings"}
    assert answers(catalog, port, RELATIONS) == local

    stray = f"desk/meff/{MONTH.replace('2024-01', '2024-02')}/data.parquet"
    put(port, stray, (demo.lake / MONTH / "data.parquet").read_bytes())
    assert f"{stray} is a stray" in answers(catalog, port, ["daily_prices"])["daily_prices"]
