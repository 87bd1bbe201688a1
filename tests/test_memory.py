"""Questions and trees that could take all memory, on a server whose memory is capped.

The sizes that are marked slow would exhaust that cap. The smaller ones hold the peak to a bound.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest

from epcis import document, observed
from harness import CappedServer, eventually, problem, sgtin
from trees import ask, change, load, update
from warehouse import NOW, answer

MIB = 1 << 20


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.fixture
def capped(tmp_path):
    server = CappedServer(tmp_path / "data")
    yield server
    server.stop()


class Growth:
    """How far a server's memory rises above what it has now."""

    def __init__(self, server):
        Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")
        self.server, self.start = server, server.peak_bytes()

    def mebibytes(self):
        return (self.server.peak_bytes() - self.start) / MIB


def time(minutes):
    return (NOW - timedelta(days=1, minutes=-minutes)).strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.mark.parametrize("pairs", [40_000, slow(1_000_000)])
def test_a_series_off_the_quarter_hour_takes_no_memory_for_each_pair(capped, pairs):
    for first in range(0, pairs, 20_000):
        rows = (
            f"{sgtin(it // 200, it)},site/{it % 200},{time(1 + 6 * (it % 2))}"
            for it in range(first, first + 20_000)
        )
        answer(capped.http.post("/v1/reads", content="\n".join(["epc,location,at", *rows])))
    assert len(capped.get("/v1/items", limit=1)["items"]) == 1
    growth = Growth(capped)
    series = capped.get("/v1/stock/series", **{"from": time(0), "step": 240})["items"]
    assert [it["count"] for it in series] == [0, pairs // 2] + [pairs] * (len(series) - 2)
    assert len(series) > 360 and growth.mebibytes() < 60


@pytest.mark.parametrize(("events", "values"), [(12, 100_000), slow(70, 1_500_000)])
def test_a_page_of_events_unpacks_only_its_own(capped, events, values):
    for number in range(events):
        event = observed(events - number, f"urn:epc:id:giai:0614141.{number}")
        body = json.dumps(document(event | {"acme:a": [0] * values}), separators=",:")
        assert answer(capped.http.post("/epcis/capture", content=body), 202)["captured"] == 1
    capped.stop()
    capped.start()
    growth = Growth(capped)
    first = capped.http.get("/epcis/events?perPage=1")
    assert len(first.json()["epcisBody"]["queryResults"]["resultsBody"]["eventList"]) == 1
    assert growth.mebibytes() < 600 * values / MIB
    # Even a page that has room for them all ends early, and names the next.
    assert "next" in capped.http.get("/epcis/events?perPage=1000").links


def test_three_trees_of_comments_are_refused_and_the_server_starts_again(capped):
    capped.read("dock", sgtin(1, 1))
    tree = b"<a>" + b"<!---->b" * (8 * MIB - 1) + b"</a>"
    for name in "abc":
        assert "comments" in problem(capped.http.put(f"/v1/trees/{name}", content=tree), 413)
    capped.crash_and_restart()
    assert capped.count() == 1


def text(kibibytes, name="t"):
    return f'<a id="{name}">{"x" * (kibibytes << 10)}</a>'


def test_trees_are_kept_within_their_memory(start):
    server = start("--tree-memory", "1MiB")
    load(server, "a", text(600))
    assert "--tree-memory" in problem(server.http.put("/v1/trees/b", content=text(600)), 409)
    load(server, "a", text(900))
    addition = {"path": "/a", "add": text(200, "more")}
    assert "--tree-memory" in problem(update(server, "a", addition), 422)
    load(server, "a", text(100))
    change(server, "a", addition)
    server.crash_and_restart()
    assert ask(server, "a", "string-length(/a)") == 300 << 10
    problem(server.http.put("/v1/trees/b", content=text(800)), 409)
    change(server, "a", {"path": "/a/a", "remove": True})
    load(server, "b", text(800))


def test_a_node_whose_trees_are_far_over_their_memory_starts_and_loses_none(server):
    server.read("dock", sgtin(1, 1))
    for name, kibibytes in [("a", 1500), ("b", 1400), ("c", 1300), ("d", 10)]:
        load(server, name, text(kibibytes))
    server.flags = ("--tree-memory", "1MiB")
    server.crash_and_restart()
    assert server.count() == 1 and ask(server, "d", "string-length(/a)") == 10 << 10
    assert {*"abcd"} < {it["name"] for it in server.all("/v1/trees")}
    assert "set aside" in problem(server.http.get("/v1/trees/a"), 409)
    problem(server.http.put("/v1/trees/e", content=text(1)), 409)
    load(server, "b", text(1))
    assert server.http.delete("/v1/trees/c").status_code == 204
    assert eventually(lambda: server.http.get("/v1/trees/a").text == text(1500))


def test_nodes_that_are_asked_at_once_agree_on_which_trees_fit(clusters):
    nodes = clusters().form("paris-1", "lyon-1", "ghent-1", flags=["--tree-memory", "1MiB"])

    def put(number):
        return nodes[number % 3].http.put(f"/v1/trees/t{number}", content=text(400)).status_code

    with ThreadPoolExecutor(9) as pool:
        statuses = list(pool.map(put, range(9)))
    assert sorted(statuses) == [200] * 2 + [409] * 7
    loaded = [f"t{number}" for number, status in enumerate(statuses) if status == 200]
    for node in nodes:
        eventually(lambda it=node: [row["name"] for row in it.all("/v1/trees")][2:] == loaded)
