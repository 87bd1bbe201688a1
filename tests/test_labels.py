"""A label's lot and expiry reach its item, whichever way the read comes."""

import pytest

from edge import Site
from epcis import capture, document, observed
from harness import eventually, gtin, item_path, problem, sgtin
from warehouse import Depot, Stocktake, answer, days_ago

LABEL = ("L24", "2027-07-31")
SCANS = (
    "]d2010061414112345221A7\x1d1727073110L24\n"
    "01006141411234521727073110L24\x1d21A8\n"
    "(01)00614141123452(17)270731(10)L24(21)A9\n"
)


def code(serial):
    return f"]C101{gtin(1)}1727070010L24\x1d21{serial}"


def label(server, serial):
    item = server.item(sgtin(1, serial))
    return item["lot"], item["expires"]


@pytest.mark.parametrize("way", ["http", "import"])
def test_a_recall_finds_the_items_of_a_file_of_scans(server, way):
    if way == "http":
        assert server.http.post("/v1/reads?location=paris", content=SCANS).json()["accepted"] == 3
    else:
        server.cli("import", "reads", "-", "--location", "paris", input=SCANS)
    assert [(it["lot"], it["expires"]) for it in server.all("/v1/items")] == [LABEL] * 3
    assert len(server.all("/v1/search", lot="L24")) == 3


def test_every_route_keeps_the_label(server):
    server.define_reader("dock", location="paris")
    server.read("paris", sgtin(1, 1), lot=LABEL[0], expires=LABEL[1])
    server.bulk("reads", [{"epc": code(2), "reader": "dock"}])
    assert server.http.post("/v1/readers/dock/events", json={"epc": code(3)}).is_success
    server.bulk("departures", [{"epc": code(4)}])
    server.read("paris", sgtin(1, 5), sgtin(1, 6))
    server.bulk("items", [{"epc": code(5)}])
    assert server.http.put(item_path(code(6)), json={}).is_success
    fields = {"epc": sgtin(1, 7), "lot": LABEL[0], "expires": LABEL[1]}
    assert server.http.post("/v1/readers/dock/events", json=fields).is_success
    link = f"https://id.gs1.org/01/{gtin(1)}/10/L24/21/8?17=270731"
    capture(server, document(observed(1, link, at="urn:stockmesh:location:paris")))
    answer(server.http.put(f"/v1/containers/{sgtin(2, 1)}", json={"contents": [code(9)]}))
    Stocktake(Depot(server), "dock", expected=[code(10)])
    delivery = Stocktake(Depot(server), "dock", kind="receiving")
    listed = f"epc,lot,expires\n{sgtin(1, 11)},L24,2027-07-31\n{code(12)},,\n"
    answer(server.http.post(f"{delivery.path}/expected", content=listed))
    server.read("paris", *[sgtin(1, serial) for serial in range(9, 13)])
    assert [label(server, serial) for serial in range(1, 13)] == [LABEL] * 12


def test_the_latest_word_on_a_lot_stands(server):
    server.read("paris", sgtin(1, 1), lot="newer", at=days_ago(1))
    server.read("paris", code(1), at=days_ago(2))
    assert label(server, 1) == ("newer", LABEL[1])
    answer(server.http.put(item_path(sgtin(1, 1)), json={"lot": "corrected"}))
    server.read("paris", sgtin(1, 1), lot="newer", at=days_ago(1))
    assert label(server, 1) == ("corrected", LABEL[1])


def test_a_product_with_a_lot_and_no_serial_is_no_read(server):
    response = server.http.post("/v1/reads?location=paris", content=f"(01){gtin(1)}(10)L24")
    assert "no serial (21)" in problem(response, 422)


def test_a_label_outlasts_an_outage_in_an_edges_spool(tmp_path, request):
    site = Site(tmp_path)
    request.addfinalizer(site.stop)
    [edge] = site.start([])
    assert edge.http.post("/v1/reads?location=paris", content=code(1)).status_code == 200
    site.cut()
    assert edge.http.post("/v1/reads?location=paris", content=code(2)).status_code == 202
    site.mend()
    eventually(lambda: site.service.count() == 2)
    assert [label(site.service, serial) for serial in (1, 2)] == [LABEL] * 2
