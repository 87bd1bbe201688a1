"""Warehouse work that a crash interrupts."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from epcis import capture, document, event, sgln
from harness import eventually
from warehouse import Depot, Stocktake, answer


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


def test_each_change_that_outlives_a_crash_has_its_line_in_the_audit_log(server):
    depot = Depot(server)

    def keep_writing(write):
        with suppress(httpx.TransportError):
            while True:
                write(Depot(server))

    writes = [
        lambda it: depot.read("hall", *it.tags(2)),
        lambda it: it.price("1.00"),
        lambda it: it.move(1, target="hall"),
    ]
    with ThreadPoolExecutor(6) as pool:
        writers = [pool.submit(keep_writing, write) for write in writes * 2]
        try:
            eventually(lambda: depot.count() >= 40)
        finally:
            server.kill()
    assert [it.result() for it in writers] == [None] * 6
    server.crash_and_restart()

    lines = server.all("/v1/audit")

    def subjects(path):
        return {it["subject"]["id"] for it in lines if it["path"].startswith(path)}

    items = {it["epc"] for it in server.all("/v1/items")}
    assert len(items) >= 40 and items == {it["id"] for line in lines for it in line["things"]}
    assert {it["gtin"] for it in server.all("/v1/products")} == subjects("/v1/products/")
    assert {it["product"] for it in server.all("/v1/movements")} == subjects("/v1/movements")


def test_another_node_finishes_the_capture_of_one_that_was_killed(clusters):
    cluster = clusters()
    first, second, _ = cluster.form("paris-1", "paris-2", "lyon-1")
    depot, events = Depot(first), 300
    quantity = [{"epcClass": f"urn:epc:idpat:sgtin:0614141.{depot.number:06}.*", "quantity": 1}]
    receipt = event(1, at=sgln(depot, "dock"), action="ADD", quantityList=quantity)
    receipts = [{**receipt, "eventID": f"urn:example:receipt:{it}"} for it in range(events)]
    with ThreadPoolExecutor() as pool:
        sent = pool.submit(capture, first, document(*receipts))
        eventually(lambda: second.count(product=depot.gtin) > 0)
        first.kill()
    assert sent.exception(), "it was finished before its node was killed"

    cluster.settle()
    unfinished = re.escape('stockmesh_unfinished_intents{kind="epcis-capture/1"}')
    eventually(lambda: second.count(product=depot.gtin) >= events, 90)
    eventually(lambda: second.metric(unfinished) == 0, 90)
    assert second.count(product=depot.gtin) == events


def test_an_alert_waits_for_its_webhook_through_a_crash(server, listen):
    depot, hook = Depot(server), listen(status=503)
    answer(server.http.put("/v1/alerts/webhook", json={"webhook": hook.url}))
    answer(server.http.put(f"/v1/reorder-points/{depot.gtin}", json={"quantity": 0}))
    eventually(lambda: server.get("/v1/alerts")["items"][0]["delivery_error"])
    server.crash_and_restart()
    hook.status = 204
    assert hook.next_json()["count"] == 0
    eventually(lambda: server.get("/v1/alerts")["items"][0]["undelivered"] == 0)
    assert hook.taken.empty()
