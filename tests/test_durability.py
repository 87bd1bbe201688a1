import itertools
import resource
import signal
import sqlite3
import threading
from collections import Counter
from contextlib import closing

import httpx
import pytest

from harness import eventually, problem, sgtin, stockmesh

# The first byte of its key.
SSCC = 2
BATCH = 200


def batch(number):
    """Each batch brings new items, and moves half of those of the batch before."""
    serials = range(number * BATCH // 2, number * BATCH // 2 + BATCH)
    at = f"2025-01-01T00:00:00.{number:06}Z"
    return [
        {"epc": sgtin(90_000 + serial % 13, serial), "location": f"test/{number}", "at": at}
        for serial in serials
    ]


def load_until_refused(server, numbers, acknowledged):
    with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as http:
        for number in numbers:
            try:
                response = http.post("/v1/reads", json={"reads": batch(number)})
            except httpx.TransportError:
                return None
            if response.status_code != 200:
                return response
            acknowledged.append(number)


def check_stock(server, acknowledged):
    items = server.all("/v1/items", location="test", limit=10_000)
    latest = {int(item["epc"].split(".")[-1]): int(item["location"][5:]) for item in items}
    for number in acknowledged:
        for serial in range(number * BATCH // 2, number * BATCH // 2 + BATCH):
            assert latest[serial] >= number
    assert server.count(location="test") == len(items)
    for field in ["product", "location"]:
        tallies = server.all("/v1/stock", by=field, location="test")
        assert {row[field]: row["count"] for row in tallies} == Counter(it[field] for it in items)


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.mark.parametrize("flags", [[], ["--demo"]], ids=["one node", "six nodes"])
def test_kill_9_in_the_middle_of_a_load_loses_no_acknowledged_read(start, flags):
    server, numbers, acknowledged = start(*flags), itertools.count(), []
    for more in [30, 10, 50]:
        goal = len(acknowledged) + more
        loaders = [
            threading.Thread(target=load_until_refused, args=(server, numbers, acknowledged))
            for _ in range(3)
        ]
        for loader in loaders:
            loader.start()
        # A list starts a checkpoint, so that some kills land in one.
        eventually(lambda goal=goal: server.get("/v1/items", limit=1) and len(acknowledged) >= goal)
        server.kill()
        for loader in loaders:
            loader.join()
        server.crash_and_restart()
        check_stock(server, acknowledged)

    server.stop()
    for node in (server.data / "nodes").glob("*.db"):
        # The demo's pallet is in no tally, and its untagged goods are no items.
        counted = f"location NOT NULL AND hex(key) NOT LIKE '{SSCC:02X}%'"
        items = f"SELECT slice, location, count(*) FROM items WHERE {counted} GROUP BY 1, 2"
        tallies = "SELECT slice, location, sum(count) FROM tallies WHERE scheme >= 0 GROUP BY 1, 2"
        assert query(node, items) == query(node, tallies) != []


def test_the_journal_is_trimmed_while_it_runs(server):
    load_until_refused(server, range(20), [])
    eventually(lambda: query(server.data / "journal.db", "SELECT count(*) FROM entries") == [(0,)])
    server.crash_and_restart()
    check_stock(server, range(20))


def test_a_full_disk_gives_503_and_the_service_recovers_when_there_is_room(start):
    # A limit on file size makes writes fail as a full disk does, and needs no privilege.
    server = start(preexec_fn=lambda: signal.signal(signal.SIGXFSZ, signal.SIG_IGN))

    def limit_files(size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit_files(300_000)
    numbers, acknowledged = iter(range(5000)), []
    refusal = load_until_refused(server, numbers, acknowledged)
    assert "not acknowledged" in problem(refusal, 503)
    assert server.count(location="test") == (len(acknowledged) + 1) * BATCH // 2 > BATCH

    limit_files(resource.RLIM_INFINITY)
    eventually(lambda: server.http.get("/readyz").status_code == 200)
    assert load_until_refused(server, itertools.islice(numbers, 5), acknowledged) is None
    server.crash_and_restart()
    check_stock(server, acknowledged)


def test_a_second_server_on_the_folder_refuses_to_start(server):
    done = stockmesh("serve", "--listen", "127.0.0.1:0", "--data", server.data)
    assert done.returncode == 1 and "another server" in done.stderr
    server.read("paris", sgtin(1, 1))
