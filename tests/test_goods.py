"""Untagged goods, and the stock's value and past."""

import random

import pytest

from harness import problem
from warehouse import Depot, answer, days_ago


def test_untagged_goods_are_counted_with_tagged_items(depot):
    depot.read("hall", *depot.tags(2))
    answer(depot.move(10, target="dock"), 201)
    answer(depot.move(6, "dock", "hall"), 201)
    answer(depot.move(1, "hall"), 201)
    places = depot.server.all("/v1/stock", by="location", product=depot.gtin)
    assert [row["count"] for row in places] == [4, 7]
    assert [depot.count(), depot.count(goods="tagged"), depot.count(goods="untagged")] == [11, 2, 9]
    enough = [depot.server.get("/v1/stock/at-least", k=k, product=depot.gtin) for k in [11, 12]]
    assert [it["satisfied"] for it in enough] == [True, False]
    assert [it["quantity"] for it in depot.server.all("/v1/movements", product=depot.gtin)] == [
        1,
        6,
        10,
    ]
    assert "has 5" in problem(depot.move(6, "hall"), 409) and depot.count() == 11


def test_a_movement_that_is_sent_again_with_its_key_moves_nothing(depot):
    first = answer(depot.move(5, target="dock", key=depot.site), 201)
    assert answer(depot.move(5, target="dock", key=depot.site), 201) == first
    assert "Idempotency-Key" in problem(depot.move(6, target="dock", key=depot.site), 422)
    assert depot.count() == 5


@pytest.mark.parametrize("quantity", [0, -1, 1.5, "many", 10**30, None])
def test_a_bad_quantity_is_refused(depot, quantity):
    assert "quantity" in problem(depot.move(quantity, target="dock"), 422)
    assert depot.count() == 0


def test_the_stock_at_a_date_is_what_a_replay_of_the_reads_gives(depot):
    dice, tags, places = random.Random(1), depot.tags(30), ["hall/a", "hall/b", "dock", None]
    events = [
        (day, tag, dice.choice(places)) for tag in tags for day in dice.sample(range(1, 20), 4)
    ]

    def replayed(events, day, top):
        latest = {
            tag: place for ago, tag, place in sorted(events, key=lambda it: -it[0]) if ago >= day
        }
        return sum(bool(place and place.startswith(top)) for place in latest.values())

    dice.shuffle(events)
    # The second half comes late, after the nodes have worked out the same dates.
    for sent, known in [(events[:60], events[:60]), (events[60:], events)]:
        for day, tag, place in sent:
            depot.read(place, tag, at=days_ago(day)) if place else depot.depart(
                tag, at=days_ago(day)
            )
        for day in [25, 19, 12, 5, 1]:
            at = days_ago(day)
            between = days_ago(day - 0.9999)
            assert depot.server.count(product=depot.gtin, at=between) == replayed(known, day, "")
            assert depot.server.count(product=depot.gtin, at=at) == replayed(known, day, "")
            rows = depot.server.all("/v1/stock", by="location", location=depot.place("hall"), at=at)
            assert sum(row["count"] for row in rows) == replayed(known, day, "hall")
        series = depot.server.all(
            "/v1/stock/series", location=depot.place("dock"), **{"from": days_ago(20)}
        )
        assert [row["count"] for row in series[:20]] == [
            replayed(known, 20 - n, "dock") for n in range(20)
        ]


def test_a_tag_that_is_bound_to_a_product_has_always_counted_for_it(depot):
    tag = f"BEEF{depot.number:04}"
    depot.read("dock", tag, at=days_ago(5))
    assert [depot.count(at=days_ago(4)), depot.count(product=depot.gtin, at=days_ago(4))] == [1, 0]
    depot.read("hall", tag, at=days_ago(3))
    answer(depot.http.put(f"/v1/items/{tag}", json={"product": depot.gtin}))
    depot.depart(tag, at=days_ago(1))
    counts = [depot.count(product=depot.gtin, at=days_ago(day)) for day in [6, 4, 2, 0]]
    assert counts == [0, 1, 1, 0] and depot.count(at=days_ago(2)) == 1


def test_untagged_goods_have_a_past_too(depot):
    received = answer(depot.move(10, target="dock"), 201)["at"]
    issued = answer(depot.move(4, "dock"), 201)["at"]
    assert [depot.count(at=at) for at in [days_ago(1), received, issued]] == [0, 10, 6]


def test_value_is_summed_exactly_for_each_currency(depot):
    dollars, unpriced = Depot(depot.server), Depot(depot.server)
    depot.price("0.10")
    dollars.price("19.99", "USD")
    depot.read("hall", *depot.tags(2), *unpriced.tags(4), at=days_ago(5))
    depot.read("hall", *dollars.tags(3), at=days_ago(1))
    answer(depot.move(1, target="hall"), 201)
    value = depot.server.get("/v1/stock/value", location=depot.site)
    assert [(it["amount"], it["currency"]) for it in value["values"]] == [
        ("0.30", "EUR"),
        ("59.97", "USD"),
    ]
    assert (value["priced"], value["unpriced"]) == (6, 4)
    earlier = depot.server.get("/v1/stock/value", location=depot.site, at=days_ago(2))
    assert earlier["values"] == [{"amount": "0.20", "currency": "EUR"}]
