"""Cases and pallets."""

from functools import partial
from itertools import permutations

import pytest

from epcis import capture, document, event
from harness import item_path, problem
from warehouse import Depot, answer, days_ago


def history(depot, epc):
    rows = depot.server.all(item_path(epc) + "/history")
    return [(row["at"], row["location"] and row["location"].split("/")[1]) for row in rows]


def test_contents_move_and_depart_at_the_time_of_the_container_s_read(depot):
    pallet, case, (loose, boxed) = depot.pallet(), depot.pallet(), depot.tags(2)
    answer(depot.pack(case, boxed, at=days_ago(9)))
    answer(depot.pack(pallet, case, loose, at=days_ago(9)))
    depot.read("dock", pallet, at=days_ago(5))
    assert depot.count("dock") == 2
    depot.depart(pallet, at=days_ago(1))
    depot.read("hall", pallet, at=days_ago(3))
    expected = [(days_ago(5), "dock"), (days_ago(3), "hall"), (days_ago(1), None)]
    assert [history(depot, epc) for epc in [case, loose, boxed]] == [expected] * 3
    assert depot.count() == 0 and depot.count("hall", at=days_ago(2)) == 2
    assert set(depot.server.get(f"/v1/containers/{pallet}")["contents"]) == {case, loose}


def test_an_item_read_elsewhere_by_itself_leaves_its_container(depot):
    pallet, (taken, kept) = depot.pallet(), depot.tags(2)
    answer(depot.pack(pallet, taken, kept, at=days_ago(9)))
    depot.read("dock", pallet, at=days_ago(5))
    depot.read("dock", kept, at=days_ago(4))
    depot.read("shop", taken, at=days_ago(4))
    depot.read("hall", pallet, at=days_ago(3))
    assert depot.where(taken, kept) == ["shop", "hall"]
    assert depot.server.get(f"/v1/containers/{pallet}")["contents"] == [kept]
    assert "container" not in depot.server.item(taken)


def test_contents_that_pass_a_gate_with_their_pallet_stay_on_it(depot):
    pallet, (first, shielded) = depot.pallet(), depot.tags(2)
    answer(depot.pack(pallet, first, shielded))
    depot.read("dock", pallet)
    depot.read("gate", first)
    depot.read("gate", pallet)
    depot.read("hall", pallet)
    assert depot.where(first, shielded) == ["hall", "hall"]


def test_an_item_is_in_one_container_until_that_is_unpacked(depot):
    old, new, (item,) = depot.pallet(), depot.pallet(), depot.tags(1)
    answer(depot.pack(old, item))
    answer(depot.pack(new, item))
    depot.read("hall", new)
    depot.read("dock", old)
    assert (
        depot.where(item) == ["hall"] and depot.server.all(f"/v1/containers/{old}/contents") == []
    )
    assert depot.http.delete(f"/v1/containers/{new}").status_code == 204
    depot.depart(new)
    assert depot.where(item) == ["hall"]


def test_a_loop_is_refused(depot):
    outer, middle, inner = depot.pallet(), depot.pallet(), depot.pallet()
    answer(depot.pack(outer, middle))
    answer(depot.pack(middle, inner))
    for container, content in [(inner, outer), (middle, outer), (outer, outer)]:
        assert "loop" in problem(depot.pack(container, content), 409)
    assert depot.server.get(f"/v1/containers/{middle}")["contents"] == [inner]
    assert "contents" in problem(depot.pack(outer, "nonsense"), 422)
    problem(depot.http.get(f"/v1/containers/{depot.pallet()}"), 404)


@pytest.mark.parametrize("new", [3, 0])
def test_a_pallet_that_is_used_again_does_not_bring_back_what_left_on_it(depot, new):
    pallet, sold, fresh = depot.pallet(), depot.tags(20), depot.tags(new)
    answer(depot.pack(pallet, *sold, at=days_ago(9)))
    depot.read("dock", pallet, at=days_ago(8))
    depot.depart(pallet, at=days_ago(7), reason="first customer")
    if fresh:
        added = event(6, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=fresh)
        capture(depot.server, document(added))
    depot.read("hall", pallet, at=days_ago(5))
    assert depot.count() == new
    assert depot.server.get(f"/v1/containers/{pallet}")["contents"] == fresh
    depot.depart(pallet, at=days_ago(4), reason="second customer")
    assert history(depot, sold[0]) == [(days_ago(8), "dock"), (days_ago(7), None)]
    assert depot.server.item(sold[0])["reason"] == "first customer"


def test_what_is_packed_again_after_it_left_comes_back_with_its_pallet(depot):
    pallet, tags = depot.pallet(), depot.tags(2)
    answer(depot.pack(pallet, *tags))
    depot.read("dock", pallet)
    depot.depart(pallet)
    answer(depot.pack(pallet, *tags))
    depot.read("returns", pallet)
    assert depot.count("returns") == 2


@pytest.mark.parametrize("departs", [False, True])
def test_a_packing_may_come_in_any_order_with_the_reads(server, departs):
    for order in permutations(range(4)):
        depot = Depot(server)
        pallet, (item,) = depot.pallet(), depot.tags(1)
        last = depot.depart if departs else partial(depot.read, "a")
        steps = [
            partial(depot.pack, pallet, item, at=days_ago(4)),
            partial(depot.read, "a", pallet, at=days_ago(3)),
            partial(depot.read, "b", item, at=days_ago(2)),
            partial(last, pallet, at=days_ago(1)),
        ]
        for step in order:
            steps[step]()
        assert history(depot, item) == [(days_ago(3), "a"), (days_ago(2), "b")], order


def test_containers_may_change_places_in_any_order(server):
    for order in permutations(range(3)):
        depot = Depot(server)
        p, q = depot.pallet(), depot.pallet()
        steps = [(3, p, [q]), (2, p, []), (1, q, [p])]
        for days, container, contents in (steps[step] for step in order):
            answer(depot.pack(container, *contents, at=days_ago(days)))
        assert [server.get(f"/v1/containers/{it}")["contents"] for it in [p, q]] == [[], [p]], order
    assert "loop" in problem(depot.pack(p, q, at=days_ago(1)), 409)


def test_a_second_departure_does_not_erase_the_first(depot):
    for tag, order in zip(depot.tags(2), [1, -1], strict=True):
        depot.read("dock", tag, at=days_ago(9))
        for days, customer in [(5, "Ames"), (2, "Brandt")][::order] * 2:
            depot.depart(tag, at=days_ago(days), reason=customer)
        rows = depot.server.all(item_path(tag) + "/history", limit=1)[1:]
        assert [(it["at"], it["reason"]) for it in rows] == [
            (days_ago(5), "Ames"),
            (days_ago(2), "Brandt"),
        ]
        assert depot.server.item(tag)["reason"] == "Brandt"
