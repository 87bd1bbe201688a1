"""A real PostgreSQL server."""

import os
import signal
import subprocess
from itertools import count

from harness import LIBRARIES, ROOT, eventually, reserve_port


class Postgres:
    def __init__(self, folder):
        self.folder, self.port, self.numbers = folder, reserve_port(), count()
        self.url = f"postgres://test@127.0.0.1:{self.port}"
        self.start()

    def start(self):
        self.process = subprocess.Popen([ROOT / "tests/postgres", self.folder, str(self.port)])
        eventually(lambda: self.run(f"{self.url}/postgres", "SELECT 1"), 60)

    def crash(self):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def run(self, url, statement):
        command = ["psql", url, "--no-psqlrc", "-Atc", statement]
        done = subprocess.run(command, env=os.environ | LIBRARIES, capture_output=True, text=True)
        return done.stdout.strip()

    def database(self):
        name = f"node_{next(self.numbers)}"
        assert self.run(f"{self.url}/postgres", f"CREATE DATABASE {name}")
        return f"{self.url}/{name}"
