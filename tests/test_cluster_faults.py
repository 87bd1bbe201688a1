"""Real processes fail under load. Every count is exact or flagged, and all are exact again."""

import shutil
import signal
import time

import pytest

from cluster import members
from harness import eventually, problem, sgtin
from load import Load

NODES = ["paris-1", "paris-2", "lyon-1", "lyon-2", "ghent-1", "ghent-2"]
# So that snapshots are written, and the journal is trimmed, all the while.
SHORT_JOURNAL = ["--journal-size", "16KiB"]


@pytest.fixture
def cluster(clusters):
    cluster = clusters(servers=3)
    cluster.form(*NODES, flags=SHORT_JOURNAL)
    return cluster


@pytest.fixture
def load(cluster):
    load = Load(cluster)
    load.wait_for("acknowledged", 100)
    yield load
    load.stop()


def recover(cluster, load, since, without=()):
    cluster.settle(without)
    load.wait_for("acknowledged")
    load.wait_for("complete")
    print(f"recovered in {time.monotonic() - since:.1f} s")
    assert time.monotonic() - since < 60


def kill(cluster, *names):
    for name in names:
        cluster.nodes[name].kill()
    return time.monotonic()


def restart(cluster, *names):
    for name in names:
        cluster.nodes[name].stop()
        cluster.nodes[name].start(waits=False)
    for name in names:
        cluster.nodes[name].wait_until_ready()


def test_a_node_is_killed_and_returns_with_its_disk_and_without(cluster, load):
    recover(cluster, load, kill(cluster, "paris-1"))
    gone = members(cluster.nodes["lyon-1"])["paris-1"]
    assert (gone["state"], gone["slices"]) == ("down", 0)
    restart(cluster, "paris-1")
    recover(cluster, load, time.monotonic())

    since = kill(cluster, "lyon-2")
    shutil.rmtree(cluster.nodes["lyon-2"].data)
    restart(cluster, "lyon-2")
    recover(cluster, load, since)
    assert all(it["slices"] > 0 for it in members(cluster.nodes["lyon-2"]).values())
    load.finish()


@pytest.mark.slow
def test_a_whole_site_is_killed(cluster, load):
    recover(cluster, load, kill(cluster, "lyon-1", "lyon-2"))
    load.finish()


def test_all_nodes_but_one_are_killed(cluster, load):
    eventually(lambda: cluster.servers[0].stream("STOCKMESH_JOURNAL")["state"]["first_seq"] > 50)
    recover(cluster, load, kill(cluster, *NODES[:-1]))
    assert load.outcomes["flagged"] > 0
    load.finish()


def test_each_nats_server_is_killed_in_turn(cluster, load):
    for server in cluster.servers:
        server.kill()
        recover(cluster, load, time.monotonic())
        cluster.start_nats(server)
        eventually(server.is_healthy, 60)
    load.finish()


def test_a_node_is_paused_briefly_and_then_for_longer_than_the_grace(cluster, load):
    process = cluster.nodes["paris-1"].process
    process.send_signal(signal.SIGSTOP)
    time.sleep(2)
    process.send_signal(signal.SIGCONT)
    recover(cluster, load, time.monotonic())

    process.send_signal(signal.SIGSTOP)
    recover(cluster, load, time.monotonic(), without=["paris-1"])
    process.send_signal(signal.SIGCONT)
    recover(cluster, load, time.monotonic())
    load.finish()


def test_a_node_is_cut_off_from_nats(cluster, load):
    cable = cluster.cable()
    node = cluster.add("paris-3", *SHORT_JOURNAL, nats=cable.url)
    recover(cluster, load, time.monotonic())
    cable.is_whole.clear()
    recover(cluster, load, time.monotonic(), without=["paris-3"])
    assert not node.get("/v1/stock/count")["complete"]
    cable.is_whole.set()
    recover(cluster, load, time.monotonic())
    load.finish()


def test_without_a_quorum_writes_are_refused_and_answers_flagged(cluster, load):
    for server in cluster.servers[1:]:
        server.kill()
    node = cluster.nodes["ghent-1"]
    load.wait_for("refused", 2)
    departure = {"departures": [{"epc": sgtin(99, 1)}]}
    response = node.http.post("/v1/departures", json=departure)
    assert "journal" in problem(response, 503) and int(response.headers["retry-after"]) > 0
    assert not node.get("/v1/stock/count")["complete"]
    assert not node.get("/v1/cluster")["settled"]
    problem(node.http.get(f"/v1/items/{sgtin(99, 2)}"), 503)

    cluster.start_nats(*cluster.servers[1:])
    recover(cluster, load, time.monotonic())
    load.finish()
