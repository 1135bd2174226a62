"""A real PostgreSQL on loopback, with its files in a temporary folder."""

import csv
import io
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.desk import require
from tests.support.servers import free_port

_DEBIAN = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
_INITDB = shutil.which("initdb", path=os.pathsep.join([*_DEBIAN, *os.get_exec_path()]))


@dataclass(frozen=True)
class Postgres:
    environment: dict[str, str]
    """The variables that lead psql to this server, and PATH to psql."""

    def sql(self, query):
        """Rows of text. A null is the word NULL."""
        command = ["psql", "--no-psqlrc", "--quiet", "--csv", "-t", "-P", "null=NULL", "-c", query]
        printed = subprocess.check_output(command, env=self.environment, encoding="utf-8")
        return list(map(tuple, csv.reader(io.StringIO(printed))))


@contextmanager
def postgres():
    require(_INITDB, "PostgreSQL is not installed")
    programs, port = Path(_INITDB).resolve().parent, free_port()
    # PostgreSQL refuses to run as root, and no other user can enter pytest's folders.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            done = subprocess.run(
                command, user=user, cwd=folder, env={}, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout + done.stderr

        run("initdb", "--no-sync", "--auth=trust", "--username=desk", "--encoding=UTF8")
        settings = f"-h 127.0.0.1 -p {port} -k '' -c fsync=off"
        run("pg_ctl", "start", "--log", f"{folder}/log", "-o", settings)
        try:
            yield Postgres(
                {
                    "PATH": f"{programs}:{os.defpath}",
                    "PGHOST": "127.0.0.1",
                    "PGPORT": str(port),
                    "PGUSER": "desk",
                    "PGDATABASE": "postgres",
                    "PGTZ": "UTC",
                }
            )
        finally:
            run("pg_ctl", "stop", "--mode=immediate")
