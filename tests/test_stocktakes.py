"""Stocktakes, and the receiving of deliveries."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import eventually, item_path, problem
from warehouse import Depot, Stocktake, answer, days_ago


def test_a_stocktake_compares_and_moves_nothing_until_its_commit(depot):
    depot.price("10.50")
    found, lost, strays, new = depot.tags(3), depot.tags(2), depot.tags(1), depot.tags(1)
    depot.read("hall/shelf-1", *found, *lost, at=days_ago(3))
    depot.read("dock", *strays, at=days_ago(3))
    answer(depot.move(7, target="hall"), 201)

    count = Stocktake(depot, "hall")
    assert count.counts() == [5, 0, 5, 0]
    answer(count.scan(*found, *found, *strays, *new))
    assert count.counts() == [5, 3, 2, 2]
    lists = [count.listed(status) for status in ["found", "missing", "unexpected", "expected"]]
    assert lists == [found, lost, strays + new, found + lost]
    assert depot.server.get(count.path)["value"]["missing"] == [
        {"amount": "21.00", "currency": "EUR"}
    ]
    [product] = depot.server.all(f"{count.path}/products")
    assert (product["name"], product["found"], product["found_value"]) == ("Trail bike", 3, "31.50")
    assert depot.where(*strays) == ["dock"] and depot.count() == 6 + 7

    first = count.commit()
    assert first["outcome"] == {"departed": 2, "moved_in": 2, "left_alone": 0}
    assert depot.where(*found, *lost, *strays, *new) == [
        *["hall/shelf-1"] * 3,
        None,
        None,
        "hall",
        "hall",
    ]
    departure = depot.server.all(item_path(lost[0]) + "/history")[-1]
    assert (departure["event"], departure["at"]) == ("departed", count.started["started_at"])

    depot.read("dock", *lost, *new)
    assert count.commit()["outcome"] == first["outcome"]
    assert depot.where(*lost, *new) == ["dock"] * 3 and count.counts() == [5, 3, 2, 2]
    assert "committed" in problem(count.scan(*lost), 409)
    assert "committed" in problem(depot.http.delete(count.path), 409)


def test_what_was_read_elsewhere_since_the_start_is_left_alone(depot):
    unseen, counted, stray, sold = tags = depot.tags(4)
    depot.read("hall", unseen, counted, sold, at=days_ago(1))
    count = Stocktake(depot, "hall")
    answer(count.scan(counted, stray))
    depot.read("dock", unseen, counted, stray)
    depot.depart(sold, reason="sold")
    assert count.commit()["outcome"] == {"departed": 0, "moved_in": 0, "left_alone": 4}
    assert depot.where(*tags) == ["dock", "dock", "dock", None]
    assert depot.server.item(sold)["reason"] == "sold"


def test_an_item_that_one_stocktake_missed_moves_in_where_another_found_it(depot):
    early, late = depot.tags(2)
    depot.read("x", early, late, at=days_ago(1))
    there = Stocktake(depot, "y")
    answer(there.scan(early))
    Stocktake(depot, "x").commit()
    answer(there.scan(late))
    assert there.commit()["outcome"]["moved_in"] == 2 and depot.where(early, late) == ["y", "y"]


def test_a_handheld_s_file_may_name_shelves_and_have_bad_rows(depot):
    first, second, third = depot.tags(3)
    depot.read("hall/a", first, at=days_ago(1))
    count = Stocktake(depot, "hall")
    rows = [
        "EPC;Location",
        f"{first};{depot.site}/hall/b",
        f"{second};",
        "nonsense;",
        f"{third};elsewhere",
    ]
    result = answer(
        depot.http.post(f"{count.path}/reads", content="\r\n".join(rows).encode("utf-16"))
    )
    assert result["accepted"] == 2 and [it["row"] for it in result["rejected"]] == [4, 5]
    assert "not within" in result["rejected"][1]["reason"]
    count.commit()
    assert depot.where(first, second) == ["hall/b", "hall"]


def test_a_fixed_reader_feeds_the_stocktake_of_its_place(depot):
    seen, hidden = depot.tags(2)
    depot.read("hall", seen, hidden, at=days_ago(1))
    depot.server.define_reader(depot.site, location=depot.place("hall"))
    count, other = Stocktake(depot, "hall"), Stocktake(depot, "hall", readers=[])
    depot.server.bulk("reads", [{"epc": seen, "reader": depot.site}])
    eventually(lambda: count.counts() == [2, 1, 1, 0])
    assert other.counts() == [2, 0, 2, 0]
    count.commit()
    assert depot.where(seen, hidden) == ["hall", None]


def test_a_pallet_s_read_counts_its_contents(depot):
    pallet, tags = depot.pallet(), depot.tags(3)
    answer(depot.pack(pallet, *tags))
    depot.read("hall", pallet)
    count = Stocktake(depot, "hall")
    answer(count.scan(pallet))
    assert count.counts() == [3, 3, 0, 0]
    count.commit()
    depot.read("dock", pallet)
    assert depot.where(*tags) == ["dock"] * 3


def test_a_cancelled_stocktake_changes_nothing(depot):
    depot.read("hall", *depot.tags(2))
    count = Stocktake(depot, "hall")
    assert depot.http.delete(count.path).status_code == 204
    assert "cancelled" in problem(depot.http.post(f"{count.path}/commit"), 409)
    assert depot.count() == 2
    assert depot.server.get("/v1/stocktakes")["items"][0]["state"] == "cancelled"
    problem(depot.http.get("/v1/stocktakes/7"), 404)
    assert "location" in problem(depot.http.post("/v1/stocktakes", json={}), 422)


def test_a_delivery_is_compared_with_its_list_and_the_missing_stay_as_they_were(depot):
    came, short, extra = depot.tags(3)
    depot.read("factory", short, at=days_ago(2))
    delivery = Stocktake(depot, "dock", kind="receiving")
    answer(depot.http.post(f"{delivery.path}/expected", content=f"epc\n{came}\n{short}\n"))
    answer(delivery.scan(came, extra))
    assert delivery.counts() == [2, 1, 1, 1]
    delivery.commit()
    assert depot.where(came, short, extra) == ["dock", "factory", "dock"]


def test_an_open_stocktake_outlives_a_crash(server):
    depot = Depot(server)
    tags = depot.tags(3)
    depot.read("hall", *tags)
    count = Stocktake(depot, "hall")
    answer(count.scan(tags[0]))
    server.crash_and_restart()
    assert count.counts() == [3, 1, 2, 0]
    count.commit()
    server.crash_and_restart()
    assert depot.count() == 1 and server.get(count.path)["state"] == "committed"


@pytest.mark.parametrize("kind", ["stocktake", "receiving"])
def test_what_was_only_on_a_pallet_that_was_read_is_shown_as_inferred(depot, kind):
    pallet, tags = depot.pallet(), depot.tags(10)
    answer(depot.pack(pallet, *tags))
    depot.read("hall" if kind == "stocktake" else "factory", pallet)
    count = Stocktake(depot, "hall", **({} if kind == "stocktake" else {"expected": [pallet]}))
    answer(count.scan(*tags[:3], pallet, *tags[3:7]))
    assert count.counts() == [10, 10, 0, 0] and count.listed("inferred") == tags[7:]
    assert depot.server.all(f"{count.path}/products")[0]["inferred"] == 3
    assert count.commit()["inferred"] == 3 and depot.count("hall") == 10
    depot.read("dock", pallet)
    assert depot.count("dock") == 10


def test_a_misplaced_pallet_s_items_come_back_where_it_is_found(depot):
    pallet, tags = depot.pallet(), depot.tags(5)
    answer(depot.pack(pallet, *tags))
    depot.read("a", pallet)
    assert Stocktake(depot, "a").commit()["outcome"]["departed"] == 5 and depot.count() == 0
    there = Stocktake(depot, "b")
    answer(there.scan(pallet))
    done = there.commit()
    assert (done["inferred_unexpected"], done["outcome"]["moved_in"]) == (5, 5)
    assert depot.count("b") == 5


def test_an_empty_pallet_s_scan_does_not_count_what_left_on_it(depot):
    pallet = depot.pallet()
    answer(depot.pack(pallet, *depot.tags(5)))
    depot.read("dock", pallet)
    depot.depart(pallet)
    count = Stocktake(depot, "yard")
    answer(count.scan(pallet))
    count.commit()
    assert count.counts() == [0, 0, 0, 0] and depot.count() == 0


@pytest.mark.parametrize("arrives", ["before the start", "meanwhile", "after the commit"])
def test_a_read_from_before_a_stocktake_adds_nothing_that_it_did_not_find(depot, arrives):
    (found, taken), unknown = depot.tags(2), depot.tags(3)
    depot.read("hall", found, taken, at=days_ago(3))

    def upload(moment):
        if arrives == moment:
            depot.read("hall/shelf", found, *unknown, at=days_ago(1))
            depot.read("shop", taken, at=days_ago(1))

    upload("before the start")
    count = Stocktake(depot, "hall")
    answer(count.scan(found))
    upload("meanwhile")
    count.commit()
    upload("after the commit")
    assert depot.where(found, taken, *unknown) == ["hall/shelf", "shop", None, None, None]
    assert (depot.count("hall"), depot.count("hall", at=days_ago(0.5))) == (1, 4)
    assert depot.server.item(unknown[0])["reason"] == "missing in a stocktake"


def test_a_scan_moves_an_item_that_was_read_elsewhere_earlier_in_the_count(depot):
    (tag,) = depot.tags(1)
    depot.read("hall", tag, at=days_ago(1))
    count = Stocktake(depot, "hall")
    depot.read("dock", tag)
    answer(count.scan(tag))
    assert count.commit()["outcome"]["moved_in"] == 1 and depot.where(tag) == ["hall"]


def test_a_file_from_before_the_start_counts_but_for_what_has_left_since(depot):
    kept, sold = tags = depot.tags(2)
    depot.read("hall", *tags, at=days_ago(3))
    count = Stocktake(depot, "hall")
    answer(count.scan(*tags, at=days_ago(2)))
    count.commit()
    depot.depart(sold, at=days_ago(1))
    assert depot.where(kept, sold) == ["hall", None]


def test_a_scanned_label_gives_its_item_its_lot(depot):
    count = Stocktake(depot, "hall")
    answer(count.scan(f"(01){depot.gtin}(17)270331(10)DM77(21)1"))
    count.commit()
    item = depot.server.item(depot.tags(1)[0])
    assert (item["lot"], item["expires"], item["status"]) == ("DM77", "2027-03-31", "in_stock")


def test_a_pallet_s_read_does_not_bring_back_what_was_missing_from_it(depot):
    pallet, (lost, *found) = depot.pallet(), depot.tags(5)
    answer(depot.pack(pallet, lost, *found))
    depot.read("hall", pallet)
    count = Stocktake(depot, "hall")
    answer(count.scan(*found))
    count.commit()
    depot.read("dock", pallet)
    assert depot.count() == depot.count("dock") == 4
    depot.read("dock", lost)
    depot.read("yard", pallet)
    assert depot.count("yard") == 5


def test_a_pallet_that_was_overlooked_is_found_by_any_read_however_often_it_was_read(depot):
    pallet = depot.pallet()
    answer(depot.pack(pallet, *depot.tags(3)))
    depot.read("hall", *[pallet] * 30)
    Stocktake(depot, "hall").commit()
    depot.read("hall", pallet)
    assert depot.count() == 3


def test_a_commit_that_a_crash_cut_short_is_whole_at_the_start(server):
    depot = Depot(server)
    depot.read("hall", *depot.tags(10_000))
    count = Stocktake(depot, "hall")
    with ThreadPoolExecutor() as pool:
        pool.submit(count.commit)
        eventually(lambda: depot.count() < 10_000)
        server.kill()
    server.crash_and_restart()
    assert depot.count() == 0 and server.get(count.path)["state"] == "committed"
