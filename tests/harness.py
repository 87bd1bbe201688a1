"""The real binary, run as its users run it."""

import os
import re
import resource
import select
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import quote

import httpx

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("STOCKMESH_BINARY", str(ROOT / "target/debug/stockmesh"))
ENVIRONMENT = {name: value for name, value in os.environ.items() if "STOCKMESH" not in name}
# For the programs that tests/tools has unpacked.
LIBRARIES = {"LD_LIBRARY_PATH": os.environ.get("UNPACKED_LIBRARIES", "")}
RESERVED_PORTS = []


def stockmesh(*arguments, env=None, timeout=120, **options):
    return subprocess.run(
        [BINARY, *map(str, arguments)],
        env=ENVIRONMENT | (env or {}),
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )


def create_token(data, name, role):
    done = stockmesh("token", "create", name, "--role", role, "--data", data)
    assert done.returncode == 0 and re.fullmatch(r"\S+\n", done.stdout), done.stderr
    return done.stdout.strip()


def bearer(token):
    return {"authorization": f"Bearer {token}"}


class Server:
    command = "serve"

    def __init__(self, data, *flags, **popen_options):
        self.data, self.flags = Path(data), flags
        self.log, self.http = self.data.with_suffix(".log"), httpx.Client()
        self.start(**popen_options)

    def start(self, variables=None, waits=True, **popen_options):
        command = [BINARY, self.command, "--data", self.data, *self.flags]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command,
                env=ENVIRONMENT | {"STOCKMESH_LISTEN": "127.0.0.1:0"} | (variables or {}),
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                **popen_options,
            )
        if waits:
            self.wait_until_ready()

    def wait_until_ready(self):
        assert select.select([self.process.stdout], [], [], 120)[0], self.log.read_text()
        address = re.search(r"https?://\S+", self.process.stdout.readline())
        assert address, self.log.read_text()
        self.url = address[0]
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
            assert self.process.wait(60) == 0
        self.process.stdout.close()
        self.http.close()
        assert "panicked" not in self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def crash_and_restart(self):
        self.kill()
        self.stop()
        self.start()

    def get(self, path, **params):
        response = self.http.get(path, params=params or None)
        assert response.status_code == 200, response.text
        return response.json()

    def count(self, **scope):
        answer = self.get("/v1/stock/count", **scope)
        assert answer["complete"]
        return answer["count"]

    def all(self, path, **params):
        page = self.get(path, **params)
        rows = page["items"]
        while page["next"]:
            page = self.get(path, **params, cursor=page["next"])
            rows += page["items"]
        return rows

    def bulk(self, name, rows):
        response = self.http.post(f"/v1/{name}", json={name: rows})
        assert response.json() == {"accepted": len(rows), "rejected": []}

    def read(self, location, *epcs, **fields):
        self.bulk("reads", [{"epc": epc, "location": location, **fields} for epc in epcs])

    def define_reader(self, name, **settings):
        response = self.http.put(f"/v1/readers/{name}", json=settings)
        assert response.status_code == 200, response.text

    def reader(self, name):
        return self.get(f"/v1/readers/{name}")

    def wait_for_count(self, count):
        eventually(lambda: self.count() == count)

    def wait_for_reads(self, reader, more_than=0):
        eventually(lambda: self.reader(reader)["reads"] > more_than)

    def wait_for_reader(self, name, field):
        """Its value, once it has one."""
        return eventually(lambda: self.reader(name)[field])

    def places(self, epc):
        return [row["location"] for row in self.all(item_path(epc) + "/history")]

    def item(self, epc):
        return self.get(item_path(epc))

    def metric(self, name):
        found = re.search(f"^{name} (.*)", self.http.get("/metrics").text, re.M)
        return float(found[1]) if found else 0

    def peak_bytes(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) << 10

    def cli(self, *arguments, **options):
        return stockmesh(*arguments, "--url", self.url, **options)


class CappedServer(Server):
    """As under `prlimit --data=3000000000`, also after a restart."""

    def start(self, **options):
        def cap():
            resource.setrlimit(resource.RLIMIT_DATA, (3_000_000_000, 3_000_000_000))

        super().start(preexec_fn=cap, **options)
        self.http.timeout = 300


def item_path(epc):
    return "/v1/items/" + quote(epc, safe="")


def sgtin(product, serial):
    """An SGTIN-96 of company 0614141, packed by the standard's table."""
    return f"{0x3034 << 80 | 614141 << 58 | product << 38 | serial:024X}"


def gtin(product):
    body = f"00614141{product:05}"
    return body + check_digit(body)


def check_digit(body):
    return str(-sum(int(digit) * (3, 1)[at % 2] for at, digit in enumerate(body[::-1])) % 10)


def reserve_port(port=0):
    """For a server whose address must be known before it starts, or stay the same when it restarts.

    The port stays bound until the tests end, so the system gives it to nobody else. A server can
    still listen on it, since both sockets have SO_REUSEADDR and ours never listens.
    """
    with ExitStack() as unless_bound:
        holder = unless_bound.enter_context(socket.socket())
        holder.bind(("127.0.0.1", port))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        RESERVED_PORTS.append(unless_bound.pop_all())
    return holder.getsockname()[1]


def reserve_ports(length):
    """The first of so many in a row."""
    for first in range(20_000, 30_000, length):
        with suppress(OSError):
            return [reserve_port(port) for port in range(first, first + length)][0]
    raise AssertionError(f"no {length} ports in a row are free")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def problem(response, status):
    """The detail of an error, which must be a problem document with that status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()["detail"]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return outcome
