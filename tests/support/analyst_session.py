"""An analyst's session, as a process that has only DuckDB, of whichever version is on its path.

It reads a database's path, SQL to set it up, and pairs of a query and its parameters. It prints
the number of each query's rows and a hash of them that does not depend on the time zone.
"""

import json
import sys

import duckdb

_DIGEST = """
    SELECT count(*), sum((md5_number(to_json([*COLUMNS(*)])::VARCHAR) >> 32)::HUGEINT)::VARCHAR
    FROM (SELECT COLUMNS(*)::VARCHAR FROM temp._answer)
"""


def digest(connection, sql, parameters):
    try:
        connection.execute(f"CREATE OR REPLACE TEMP TABLE _answer AS {sql}", parameters)
    except duckdb.Error as error:
        return str(error)[:300]
    (zone,) = connection.execute("SELECT current_setting('TimeZone')").fetchone()
    found = connection.execute(f"SET TimeZone = 'UTC'; {_DIGEST}").fetchone()
    connection.execute(f"SET TimeZone = '{zone}'")
    return found


if __name__ == "__main__":
    path, setup, queries = json.load(sys.stdin)
    offline = {"autoinstall_known_extensions": False}
    with duckdb.connect(path or ":memory:", read_only=bool(path), config=offline) as connection:
        connection.execute(f"SET enable_progress_bar = false; {setup}")
        digests = [digest(connection, *query) for query in queries]
    print(json.dumps([duckdb.__version__, digests]))
