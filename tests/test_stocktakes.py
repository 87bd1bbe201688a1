"""Stocktakes, and the receiving of deliveries."""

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
