"""Nodes on real NATS: forming a cluster, changing it, and what it refuses."""

import json
import os
import re
import signal
import sqlite3
import subprocess
from contextlib import closing
from functools import partial

import httpx

from cluster import members, refusal
from harness import (
    BINARY,
    ENVIRONMENT,
    ROOT,
    bearer,
    create_token,
    eventually,
    gtin,
    problem,
    reserve_ports,
    sgtin,
    stockmesh,
)

STREAMS = ["JOURNAL", "MEMBERS", "SNAPSHOT_INDEX"]
PRICE = {"amount": "19.90", "currency": "EUR"}
ALL_SHARDS = 400 * 8


def fill(node, products=40):
    node.bulk("products", [{"gtin": gtin(1), "name": "Ball", "family": "sport", "price": PRICE}])
    for product in range(products):
        node.read("paris/a", *(sgtin(product, serial) for serial in range(10)))
    node.read("lyon/b", sgtin(1, 0))


def is_filled(node):
    counts = [node.count(), node.count(location="lyon"), node.count(family="sport")]
    price = node.get(f"/v1/products/{gtin(1)}/price")["amount"]
    places = node.places(sgtin(1, 0))
    return (counts, price, places) == ([400, 1, 10], "19.90", ["paris/a", "lyon/b"])


def stored_items(node):
    [file] = (node.data / "nodes").glob("*.db")
    with closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as database:
        return database.execute("SELECT count(*) FROM items").fetchone()[0]


def test_nodes_that_start_together_before_nats_wait_and_form_one_cluster(clusters):
    cluster = clusters(servers=3, starts=False)
    nodes = [cluster.add(name, waits=False) for name in ["paris-1", "paris-2", "lyon-1"]]
    url = eventually(lambda: re.search(r"http://[\d.]+:\d+", nodes[0].log.read_text()))[0]
    assert httpx.get(f"{url}/healthz", trust_env=False).is_success
    assert "cannot reach NATS" in problem(httpx.get(f"{url}/readyz", trust_env=False), 503)

    cluster.start_nats()
    for node in nodes:
        node.wait_until_ready()
    cluster.settle()
    fill(nodes[0])
    cluster.settle()
    assert all(map(is_filled, nodes))
    assert sum(it["slices"] for it in members(nodes[1]).values()) == 2 * ALL_SHARDS
    for name in [*(f"STOCKMESH_{it}" for it in STREAMS), "OBJ_STOCKMESH_SNAPSHOTS"]:
        eventually(lambda name=name: cluster.servers[2].stream(name))
        assert cluster.servers[2].stream(name)["config"]["num_replicas"] == 3


def test_a_query_reads_only_the_nodes_that_it_needs(clusters):
    cluster = clusters()
    nodes = cluster.form("paris-1", "paris-2", "paris-3", "lyon-1", "lyon-2", "lyon-3")
    fill(nodes[0])
    cluster.settle()

    def site_is_read_from_its_layer(node):
        return node.get("/v1/stock/count", location="paris")["route"]["nodes"] <= 2

    for node in nodes:
        assert node.get(f"/v1/products/{gtin(1)}/price")["route"]["nodes"] == 1
        assert node.get("/v1/stock/count", product=gtin(2))["route"]["nodes"] <= 2
        # While a mirror is behind the journal, the homes are asked.
        eventually(partial(site_is_read_from_its_layer, node))
    eventually(lambda: all(it["load"] is not None for it in members(nodes[0]).values()))


def test_a_token_made_at_one_node_guards_all(clusters):
    cluster = clusters()
    first, second = cluster.form("paris-1", "lyon-1")
    token = create_token(first.data, "ops", "admin")
    eventually(lambda: second.http.get("/v1/stock/count").status_code == 401)
    assert second.http.get("/v1/stock/count", headers=bearer(token)).is_success
    assert "ops" in stockmesh("token", "list", "--data", second.data).stdout


def test_shards_follow_joins_and_leaves_and_are_removed_where_they_were(clusters):
    cluster = clusters()
    [first] = cluster.form("paris-1", flags=["--replicas", "1"])
    fill(first)
    second, third = cluster.form("paris-2", "lyon-1")
    eventually(lambda: sum(map(stored_items, [first, second, third])) == 400)
    assert all(is_filled(node) and stored_items(node) > 0 for node in [first, second, third])
    assert re.search(r"paris-2 +paris +up", first.cli("cluster", "status").stdout)

    for leaving, asked in [("paris-1", third), ("paris-2", second)]:
        done = asked.cli("cluster", "leave", leaving)
        assert done.stdout == f"{leaving} has left the cluster\n", done.stderr
        assert cluster.nodes[leaving].process.wait(30) == 0
        assert stored_items(cluster.nodes[leaving]) == 0
        eventually(lambda leaving=leaving: leaving not in members(third))
        assert is_filled(third)
    assert "last member" in third.cli("cluster", "leave", "lyon-1").stderr
    assert "paris-9" in problem(third.http.delete("/v1/cluster/nodes/paris-9"), 404)


def test_a_trimmed_journal_and_its_snapshots_outlive_every_node(clusters):
    cluster = clusters()
    old = cluster.form("paris-1", "lyon-1", flags=["--journal-size", "1KiB"])
    fill(old[0])
    eventually(lambda: cluster.servers[0].stream("STOCKMESH_JOURNAL")["state"]["first_seq"] > 40)
    old[0].read("paris/a", sgtin(99, 1))
    old[1].bulk("departures", [{"epc": sgtin(2, 2)}])
    for node in old:
        node.kill()

    [new] = cluster.form("ghent-1")
    assert is_filled(new) and new.count(product=gtin(2)) == 9
    assert new.cli("cluster", "leave", "paris-1").returncode == 0
    assert {name: it["state"] for name, it in members(new).items()} == {
        "lyon-1": "down",
        "ghent-1": "up",
    }


def test_a_node_that_ran_alone_founds_a_cluster_with_its_data(clusters, start):
    cluster, alone, other = clusters(), start(), start()
    fill(alone)
    alone.define_reader("dock", location="paris/dock")
    other.read("paris/a", sgtin(1, 1))
    alone.kill()
    other.stop()

    first = cluster.add("paris-1", data=alone.data)
    assert "has stock of its own" in refusal(other.data, *cluster.flags("paris-2"))
    [second] = cluster.form("lyon-1")
    first.stop()
    assert "start it with --nats" in refusal(first.data)
    cluster.settle()
    assert is_filled(second) and second.reader("dock")["location"] == "paris/dock"
    other.start()
    assert other.count() == 1


def test_a_node_is_refused_where_it_does_not_belong(clusters, tmp_path):
    ours, theirs, empty = clusters(), clusters(), clusters()
    [node], _ = ours.form("paris-1"), theirs.form("lyon-1")
    node.read("paris/a", sgtin(1, 1))
    assert "paris-1 is already running" in refusal(tmp_path / "twin", *ours.flags("paris-1"))
    flags = [*ours.flags("paris-2"), "--replicas", "3"]
    assert "keeps 2 replicas" in refusal(tmp_path / "third", *flags)
    node.stop()
    assert "that of the node paris-1" in refusal(node.data, *ours.flags("paris-2"))
    assert "this NATS has the cluster" in refusal(node.data, *theirs.flags("paris-1"))
    assert "this NATS has no cluster" in refusal(node.data, *empty.flags("paris-1"))
    node.start()
    assert node.count() == 1 and set(members(theirs.nodes["lyon-1"])) == {"lyon-1"}


def test_the_script_runs_three_servers_and_six_nodes(tmp_path):
    port = reserve_ports(24)
    with subprocess.Popen(
        [ROOT / "deploy/local-cluster", tmp_path / "a cluster"],
        env=ENVIRONMENT | {"PORT": str(port), "STOCKMESH": BINARY},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as script:
        try:
            assert any("is ready" in line for line in script.stdout)
            url = f"http://127.0.0.1:{port + 6}"
            status = json.loads(stockmesh("cluster", "status", "--url", url, "--json").stdout)
            assert [node["state"] for node in status["nodes"]] == ["up"] * 6
        finally:
            os.killpg(script.pid, signal.SIGINT)
    assert len(list((tmp_path / "a cluster").glob("nats-*/jetstream"))) == 3
