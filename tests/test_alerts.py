"""Reorder points."""

from harness import eventually, problem
from warehouse import Depot, answer


def set_point(depot, place=None, **settings):
    params = {"location": depot.place(place)} if place else {}
    return depot.http.put(f"/v1/reorder-points/{depot.gtin}", params=params, json=settings)


def low(depot):
    return [
        (row["location"], row["count"])
        for row in depot.server.all("/v1/alerts", product=depot.gtin)
    ]


def wait_for_a_check(depot, hook):
    """All points are checked together, so another's alert shows that ours was looked at."""
    other = Depot(depot.server)
    answer(set_point(other, quantity=0, webhook=hook.url))
    assert hook.next_json()["product"] == other.gtin


def test_the_webhook_hears_once_of_each_crossing(depot, listen):
    hook, tags = listen(), depot.tags(5)
    depot.read("hall", *tags)
    answer(set_point(depot, quantity=3, webhook=hook.url))
    depot.depart(tags[0])
    assert low(depot) == []
    depot.depart(tags[1])
    assert low(depot) == [(None, 3)]
    first = hook.next_json()
    assert (first["type"], first["product"], first["count"]) == ("low_stock", depot.gtin, 3)

    depot.depart(tags[2])
    wait_for_a_check(depot, hook)
    answer(depot.move(10, target="hall"), 201)
    wait_for_a_check(depot, hook)
    answer(depot.move(10, "hall"), 201)
    assert hook.next_json()["count"] == 2 and len(hook.attempts) == 4


def test_a_point_may_be_for_one_place(depot):
    tags = depot.tags(3)
    depot.read("shop/front", *tags)
    answer(set_point(depot, "shop", quantity=2))
    answer(set_point(depot, quantity=2))
    depot.read("cellar", tags[0])
    assert low(depot) == [(depot.place("shop"), 2)]
    depot.http.delete(f"/v1/reorder-points/{depot.gtin}", params={"location": depot.place("shop")})
    assert low(depot) == []
    assert "quantity" in problem(set_point(depot, quantity=-1), 422)
    assert "webhook" in problem(set_point(depot, quantity=1, webhook="file:///etc/passwd"), 422)


def test_goods_at_a_partner_count_only_for_a_point_that_is_there(depot):
    tags, partner = depot.tags(3), f"epcis/{depot.site}"
    depot.price("10.00")
    depot.read("shop", tags[0])
    depot.server.read(partner, *tags[1:])
    answer(depot.http.put(f"/v1/items/{tags[1]}", json={"lot": depot.site}))
    answer(set_point(depot, quantity=5))
    path = f"/v1/reorder-points/{depot.gtin}?location={partner}"
    assert answer(depot.http.put(path, json={"quantity": 5}))["count"] == 2
    rows = depot.server.all("/v1/alerts", product=depot.gtin, limit=1)
    assert [(it["location"], it["count"]) for it in rows] == [(None, 1), (partner, 2)]
    assert depot.server.get("/v1/stock/value", product=depot.gtin)["priced"] == 1
    assert [it["id"] for it in depot.server.all("/v1/search", lot=depot.site)] == [tags[1]]


def test_an_alert_waits_for_its_webhook_through_a_crash(server, listen):
    depot, hook = Depot(server), listen(status=503)
    answer(server.http.put("/v1/alerts/webhook", json={"webhook": hook.url}))
    answer(set_point(depot, quantity=0))
    eventually(lambda: server.get("/v1/alerts")["items"][0]["delivery_error"])
    server.crash_and_restart()
    hook.status = 204
    assert hook.next_json()["count"] == 0
    eventually(lambda: server.get("/v1/alerts")["items"][0]["undelivered"] == 0)
    assert hook.taken.empty()
