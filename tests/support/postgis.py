"""A PostGIS server of the tests' own, from Debian's packages, on a free loopback port."""

import os
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from shutil import chown


def programs():
    """The folder of a PostgreSQL that has PostGIS, or None."""
    found = sorted(Path("/usr/share/postgresql").glob("*/extension/postgis.control"))
    return Path("/usr/lib/postgresql", found[-1].parts[-3], "bin") if found else None


@dataclass(frozen=True)
class Server:
    folder: str  # of its data and its socket
    port: int

    def connection(self, database="postgres"):
        return f"dbname='{database}' host=127.0.0.1 port={self.port} user='surveyor'"

    def sql(self, command, database="postgres"):
        """The rows of the answer, as text."""
        options = ["-XqAt", "-v", "ON_ERROR_STOP=1", "-c", command]
        return _call("psql", *options, self.connection(database)).splitlines()


def _call(program, *arguments, user=None):
    command = [programs() / program, *arguments]
    environment = {"PATH": os.defpath, "LANG": "C.UTF-8"}
    done = subprocess.run(
        command, user=user, env=environment, cwd="/", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def running():
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="netadjust-postgis-") as folder:
        if user:
            chown(folder, user)
        _call("initdb", "-D", folder, "-U", "surveyor", "-A", "trust", "--no-sync", user=user)
        options = f"-h 127.0.0.1 -p {port} -k {folder} -F"
        _call("pg_ctl", "start", "-D", folder, "-o", options, "-l", f"{folder}/log", user=user)
        try:
            server = Server(folder, port)
            server.sql("CREATE EXTENSION postgis")
            yield server
        finally:
            _call("pg_ctl", "stop", "-D", folder, "-m", "immediate", user=user)
