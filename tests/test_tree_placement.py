"""Fragments on real nodes: they follow the load, and outlive their replicas."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

from harness import eventually
from trees import (
    CITY,
    FREE,
    air,
    ask,
    change,
    city,
    define_trigger,
    fragments,
    load,
    sense,
    space_path,
)

OAKLAND = f"{CITY}/neighborhood[@id='Oakland']"


@contextmanager
def all_the_while(*jobs):
    stop = threading.Event()

    def repeat(job):
        while not stop.is_set():
            job()

    with ThreadPoolExecutor(len(jobs)) as pool:
        running = [pool.submit(repeat, job) for job in jobs]
        try:
            yield
        finally:
            stop.set()
        for job in running:
            job.result()


def replicas(node):
    return {root: row["nodes"] for root, row in fragments(node, "city").items()}


def copies(node):
    return {root: len(nodes) for root, nodes in replicas(node).items()}


def test_a_flash_crowd_spreads_its_neighbourhood_which_merges_again(clusters):
    cluster, numbers = clusters(), count(1)
    nodes = cluster.form(
        "paris-1", "paris-2", "lyon-1", "ghent-1", flags=["--tree-load", "20", "--tree-idle", "3"]
    )
    load(nodes[0], "city", city())
    cluster.settle()
    before, block = copies(nodes[0]), f"{OAKLAND}/block[@id='2']"
    assert block not in before

    def crowd(node):
        def query():
            assert ask(node, "city", f"count({block}/{FREE})") == 3

        return query

    def write_and_read():
        number, path = next(numbers), space_path("Oakland", 2, 2) + "/@kind"
        change(nodes[number % 4], "city", {"path": path, "value": number})
        assert ask(nodes[number % 4], "city", f"number({path})") == number
        stop.wait(0.1)

    stop = threading.Event()
    with all_the_while(*map(crowd, nodes), write_and_read):
        eventually(lambda: copies(nodes[0]).get(block, 0) > 2, 60)
        eventually(lambda: fragments(nodes[0], "city")[block]["load"] > 20)
    eventually(lambda: copies(nodes[0]) == before, 90)
    assert sum(node.metric('stockmesh_tree_moves_total{kind="coalesce"}') for node in nodes) > 0
    assert ask(nodes[1], "city", f"number({block}/space[2]/@kind)") == next(numbers) - 1


def test_a_tree_and_its_trigger_outlive_every_node(clusters, listen):
    cluster, hook, flags = clusters(), listen(), ["--journal-size", "1KiB"]
    nodes = cluster.form("paris-1", "lyon-1", "ghent-1", flags=flags)
    load(nodes[0], "city", city())
    change(nodes[0], "city", {"path": space_path("Oakland", 1, 2) + "/available", "value": "yes"})
    assert define_trigger(nodes[0], "sensors", "//sensor[@value > 8]", hook.url).is_success
    sense(nodes[0], "paris", air(9))
    assert hook.next_json()["state"] == "raised"
    eventually(lambda: cluster.servers[0].stream("STOCKMESH_JOURNAL")["state"]["first_seq"] > 4, 60)
    eventually(lambda: nodes[0].get("/v1/triggers/alarm")["waiting"] == 0)

    root, lost = next(
        (root, names) for root, names in replicas(nodes[0]).items() if root.count("/") > 1
    )
    for name in lost:
        cluster.nodes[name].kill()
    [(name, last)] = cluster.running().items()
    assert not last.get("/v1/trees/city", xpath=f"count({root}//{FREE})")["complete"]
    assert last.http.get("/v1/trees/city").status_code == 503
    eventually(lambda: all(nodes == [name] for nodes in replicas(last).values()), 60)
    assert ask(last, "city", f"count(//{FREE})") == 73

    last.kill()
    shutil.rmtree(last.data)
    new = cluster.form(name, "oslo-1", flags=flags)[1]
    eventually(lambda: set(copies(new).values()) == {2}, 60)
    eventually(lambda: new.get("/v1/trees/city", xpath="count(//space)")["complete"])
    assert ask(new, "city", f"count(//{FREE})") == 73
    sense(new, "paris", air(1))
    assert hook.next_json()["state"] == "cleared"


def test_a_node_that_ran_alone_brings_its_trees_into_a_cluster(clusters, start):
    alone, cluster = start(), clusters()
    load(alone, "city", city())
    alone.stop()
    first = cluster.add("paris-1", data=alone.data)
    [second] = cluster.form("lyon-1")
    eventually(lambda: set(copies(second).values()) == {2})
    assert first.cli("cluster", "leave", "paris-1").returncode == 0
    eventually(lambda: list(replicas(second).values()) == [["lyon-1"]])
    assert ask(second, "city", f"count(//{FREE})") == 72
