"""Warehouse work that several nodes take part in."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from epcis import capture, document, events, observed
from harness import eventually
from warehouse import Depot, Stocktake, answer, days_ago


@pytest.fixture
def cluster(clusters):
    cluster = clusters()
    cluster.form("paris-1", "paris-2", "lyon-1")
    return cluster


def at_once(work, arguments):
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(work, arguments))


def test_nodes_that_are_asked_at_once_do_each_thing_once(cluster):
    nodes = list(cluster.nodes.values())
    depot = Depot(nodes[0])
    answer(depot.move(50, target="hall"), 201)
    issues = at_once(lambda node: depot.move(3, "hall", via=node).status_code, nodes * 10)
    assert Counter(issues) == {201: 16, 409: 14}
    receipts = at_once(
        lambda node: answer(depot.move(5, None, "hall", "key", node), 201), nodes * 3
    )
    assert len({it["id"] for it in receipts}) == 1
    eventually(lambda: [node.count() for node in nodes] == [7] * 3)

    tags = depot.tags(40)
    depot.read("cage", *tags)
    count = Stocktake(depot, "cage")
    answer(count.scan(*tags[:30]))
    eventually(lambda: all(node.http.get(count.path).is_success for node in nodes))
    assert [it["state"] for it in at_once(count.commit, nodes)] == ["committed"] * 3
    assert depot.count("cage") == 30

    for _ in range(5):
        first, second = depot.pallet(), depot.pallet()
        pairs = [(Depot(nodes[0]), first, second), (Depot(nodes[1]), second, first)]
        assert 409 in at_once(lambda it: it[0].pack(*it[1:]).status_code, pairs)


def test_the_work_outlives_the_nodes_that_took_it(cluster, listen):
    depot, hook = Depot(cluster.nodes["paris-1"]), listen()
    pallet, tags = depot.pallet(), depot.tags(20)
    answer(depot.pack(pallet, *tags, at=days_ago(9)))
    depot.read("hall", pallet, at=days_ago(5))
    answer(depot.move(8, target="hall", key="first"), 201)
    point = {"quantity": 10, "webhook": hook.url}
    answer(depot.http.put(f"/v1/reorder-points/{depot.gtin}", json=point))
    capture(depot.server, document(observed(7, tags[0], bizStep="inspecting")))
    count = Stocktake(depot, "hall")
    answer(count.scan(*tags[:4]))

    depot.server = count.server = cluster.add("ghent-1")
    cluster.settle()
    for name in ["paris-1", "paris-2", "lyon-1"]:
        cluster.nodes[name].kill()
        cluster.settle()

    assert count.counts() == [20, 4, 16, 0]
    answer(depot.move(8, target="hall", key="first"), 201)
    assert [depot.count(), depot.count(at=days_ago(4))] == [28, 20]
    assert len(events(depot.server, EQ_bizStep="inspecting")) == 1
    depot.depart(pallet)
    assert hook.next_json()["count"] <= 10 and depot.count() == 8
    assert any(row["path"] == "/v1/movements" for row in depot.server.all("/v1/audit"))
