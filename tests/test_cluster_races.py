"""Requests that meet, sent through different nodes of a real cluster."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from harness import eventually
from warehouse import Depot, answer

ROUNDS = 6


def statuses(*requests):
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: request().status_code, requests))


def container_of(depot, epc):
    return depot.server.item(epc).get("container")


def a_refused_packing_changes_nothing(here, there):
    a, b, other, (x, y) = here.pallet(), here.pallet(), here.pallet(), here.tags(2)
    answer(here.pack(other, x, y))
    here.read("hall", other)
    outcome = statuses(lambda: here.pack(a, b, x), lambda: there.pack(b, a, y))
    assert sorted(outcome) == [200, 409]
    winner, expected = (here, [a, other]) if outcome[0] == 200 else (there, [other, b])
    assert [container_of(winner, tag) for tag in (x, y)] == expected


def two_packings_do_not_nest_too_deep_together(here, there):
    chains = [[here.pallet() for _ in range(length)] for length in (5, 1, 5)]
    for chain in chains:
        for outer, inner in pairwise(chain):
            answer(here.pack(outer, inner))
    top, (middle,), bottom = chains
    outcome = statuses(lambda: here.pack(top[-1], middle), lambda: there.pack(middle, bottom[0]))
    assert sorted(outcome) == [200, 409]


def one_key_makes_one_movement(nodes):
    depots = [Depot(node) for node in nodes]
    key = depots[0].site
    outcome = statuses(*(lambda it=it: it.move(5, target="hall", key=key) for it in depots))
    assert Counter(outcome) == {201: 1, 422: 2}
    eventually(lambda: sum(it.count() for it in depots) == 5)


def one_edit_of_a_version_is_made(nodes):
    path = f"/v1/products/{Depot(nodes[0]).gtin}"
    seen = {"if-match": nodes[0].http.put(path, json={"name": "old"}).headers["etag"]}

    def edit(number):
        return lambda: nodes[number].http.put(path, json={"name": f"by {number}"}, headers=seen)

    outcome = statuses(*map(edit, range(len(nodes))))
    assert Counter(outcome) == {200: 1, 412: 2}
    eventually(lambda: {it.get(path)["name"] for it in nodes} == {f"by {outcome.index(200)}"})


def test_races_between_nodes_have_one_winner(clusters):
    cluster = clusters()
    cluster.form("paris-1", "paris-2", "lyon-1")
    nodes = list(cluster.nodes.values())
    for _ in range(ROUNDS):
        here, there = Depot(nodes[0]), Depot(nodes[2])
        a_refused_packing_changes_nothing(here, there)
        two_packings_do_not_nest_too_deep_together(here, there)
        one_key_makes_one_movement(nodes)
        one_edit_of_a_version_is_made(nodes)


def test_races_on_one_node_have_one_winner(server):
    for _ in range(ROUNDS):
        depot = Depot(server)
        a_refused_packing_changes_nothing(depot, depot)
        two_packings_do_not_nest_too_deep_together(depot, depot)
        one_key_makes_one_movement([server] * 3)
