"""Cases and pallets."""

from harness import item_path, problem
from warehouse import answer, days_ago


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
