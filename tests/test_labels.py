"""A label's lot and expiry reach its item, also by `stockmesh import` and through an edge."""

from edge import Site
from harness import gtin, sgtin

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


def test_a_recall_finds_the_items_of_an_imported_file_of_scans(server):
    server.cli("import", "reads", "-", "--location", "paris", input=SCANS)
    assert [(it["lot"], it["expires"]) for it in server.all("/v1/items")] == [LABEL] * 3
    assert len(server.all("/v1/search", lot="L24")) == 3


def test_a_label_outlasts_an_outage_in_an_edges_spool(tmp_path, request):
    site = Site(tmp_path)
    request.addfinalizer(site.stop)
    [edge] = site.start([])
    assert edge.http.post("/v1/reads?location=paris", content=code(1)).status_code == 200
    site.cut()
    assert edge.http.post("/v1/reads?location=paris", content=code(2)).status_code == 202
    site.mend()
    site.service.wait_for_count(2)
    assert [label(site.service, serial) for serial in (1, 2)] == [LABEL] * 2
