"""Something of every kind that a service stores, and the answers that it must then give.

Run by itself, it writes a folder, a backup and a cluster for tests/released: stocked.py VERSION
"""

import datetime
import shutil
import sys
import tempfile
from pathlib import Path

from ale import call, ec_spec, report_spec
from cluster import Cluster
from epcis import capture, document
from harness import ROOT, Server, bearer, create_token, eventually, gtin, sgtin, stockmesh

RELEASED = ROOT / "tests/released"
PALLET = "urn:epc:id:sscc:0614141.0000000001"
NODES = ["paris-1", "lyon-1", "ghent-1"]
TREE = "<yard id='y'><row id='a'><space id='1'><available>yes</available></space></row></yard>"


def fill(server):
    price = {"amount": "19.90", "currency": "EUR"}
    server.bulk("products", [{"gtin": gtin(1), "name": "Cafetière", "price": price}])
    server.read("paris/dock", *[sgtin(1, it) for it in range(30)], at="2026-03-01T08:00:00Z")
    server.read("lyon", *[sgtin(1, it) for it in range(10)], at="2026-03-02T08:00:00Z")
    server.bulk("departures", [{"epc": sgtin(1, 0), "at": "2026-03-03T08:00:00Z"}])
    server.bulk("items", [{"epc": sgtin(1, 1), "lot": "24-117", "expires": "2027-03-01"}])
    server.define_reader("dock", location="paris/dock")
    call(server, "PUT", "specs/door", ec_spec(["dock"], report_spec()))
    for method, path, body in [
        ("PUT", "/v1/sites/paris", {"json": {"region": "europe", "lat": 48.5}}),
        ("POST", "/v1/movements", {"json": {"product": gtin(1), "quantity": 7, "to": "ghent"}}),
        ("PUT", f"/v1/containers/{PALLET}", {"json": {"contents": [sgtin(1, 29)]}}),
        ("POST", "/v1/stocktakes", {"json": {"location": "lyon"}}),
        ("PUT", "/v1/trees/parking", {"content": TREE}),
        ("PUT", "/v1/attachments/notes/a.txt", {"content": b"a note"}),
    ]:
        response = server.http.request(method, path, **body)
        assert response.is_success, response.text


def check(server):
    assert [server.count(location=it) for it in ["lyon", "ghent"]] == [9, 7]
    assert server.count(region="europe") == 20 and server.count(at="2026-03-01T12:00:00Z") == 30
    assert server.get(f"/v1/products/{gtin(1)}/price")["amount"] == "19.90"
    assert server.places(sgtin(1, 0)) == ["paris/dock", "lyon", None]
    assert server.item(sgtin(1, 29))["container"] == PALLET
    for words, kind in [("cafetiere", "product"), ("24-117", "item"), ("notes", "attachment")]:
        assert [it["kind"] for it in server.all("/v1/search", q=words)] == [kind]
    assert server.http.get("/v1/attachments/notes/a.txt").content == b"a note"
    assert server.reader("dock")["location"] == "paris/dock"
    assert b"<logicalReader>dock<" in call(server, "GET", "specs/door").content
    [stocktake] = [it for it in server.all("/v1/stocktakes") if it["location"] == "lyon"]
    assert server.get(f"/v1/stocktakes/{stocktake['id']}")["expected"] == 9
    assert server.get("/v1/trees/parking", xpath="count(//space)")["value"] == 1


def sscc(number):
    return f"urn:epc:id:sscc:0614141.{number:010}"


def may(day):
    return f"2026-05-{day:02}T08:00:00Z"


def receipt(site, **fields):
    """An EPCIS event that brings 40 untagged goods and one tag."""
    goods = {"epcClass": "urn:epc:idpat:sgtin:0614141.000006.*", "quantity": 40}
    return {
        "type": "ObjectEvent",
        "eventID": f"https://acme.example/events/{site}",
        "eventTime": may(9),
        "eventTimeZoneOffset": "+00:00",
        "action": "ADD",
        "epcList": [f"urn:epc:id:sgtin:0614141.000006.{site}"],
        "quantityList": [goods],
        "bizLocation": {"id": f"urn:stockmesh:location:{site}/gate"},
        **fields,
    }


def work(server, site, first):
    """A pallet with a case on it goes its ways. Its things are numbered from `first`."""
    pallet, case = sscc(first), sscc(first + 1)
    boxed, loose, taken, lost = (sgtin(5, first + it) for it in range(4))
    for container, contents in [(case, [boxed]), (pallet, [case, loose, taken])]:
        body = {"contents": contents, "at": may(1)}
        assert server.http.put(f"/v1/containers/{container}", json=body).is_success
    for day, place, epc in [(2, "dock", pallet), (3, "dock", pallet), (4, "shop", taken)]:
        server.read(f"{site}/{place}", epc, at=may(day))
    server.read(f"{site}/hall", pallet, at=may(5))
    server.read(f"{site}/shop", lost, at=may(5))
    count = server.http.post("/v1/stocktakes", json={"location": f"{site}/shop"})
    server.http.post(count.headers["location"] + "/reads", content=taken)
    assert server.http.post(count.headers["location"] + "/commit").is_success
    assert capture(server, document(receipt(site)))["success"]


def check_work(server, site, first):
    places = [server.places(sgtin(5, first + it)) for it in range(4)]
    dock, hall, shop = (f"{site}/{it}" for it in ["dock", "hall", "shop"])
    assert places == [[dock, hall], [dock, hall], [dock, shop], [shop, None]]
    assert [server.count(location=it) for it in [hall, shop, f"{site}/gate"]] == [2, 1, 41]
    assert server.count(location=dock, at=may(3)) == 3
    assert server.item(sgtin(5, first))["container"] == sscc(first + 1)


def days_ago(days):
    return (datetime.datetime.now(datetime.UTC) - datetime.timedelta(days)).isoformat()


def write_folder(folder, scratch):
    token = create_token(scratch / "data", "keeper", "admin")
    server = Server(scratch / "data")
    server.http.headers.update(bearer(token))
    fill(server)
    # So that the journal has entries which the database has not.
    server.kill()
    shutil.make_archive(folder / "data", "gztar", server.data)
    assert stockmesh("backup", folder / "backup.zip", "--data", server.data).returncode == 0
    (folder / "token").write_text(token)


def write_cluster(folder, scratch):
    """The work at `early` is in snapshots, and that at `late` only in the journal."""
    cluster = Cluster(scratch / "cluster")
    nodes = cluster.form(*NODES, flags=["--journal-size", "48KiB"], grace=60)
    fill(nodes[0])
    work(nodes[0], "early", 100)
    nodes[0].read("filler", *[sgtin(4, it) for it in range(4000)])
    info = "STREAM.INFO.STOCKMESH_JOURNAL"
    eventually(lambda: cluster.servers[0].ask(info)["state"]["first_seq"] > 20, 120)
    # One node has yet to apply what the others have stored.
    nodes[2].stop()
    work(nodes[1], "late", 200)
    nodes[1].stop()
    nodes[0].kill()
    cluster.servers[0].process.terminate()
    cluster.servers[0].process.wait()
    cluster.stop()
    for file in [*cluster.folder.rglob("*.log"), *cluster.folder.rglob("nats.conf")]:
        file.unlink()
    shutil.make_archive(folder / "cluster", "xztar", cluster.folder)


if __name__ == "__main__":
    folder = RELEASED / sys.argv[1]
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        write_folder(folder, Path(scratch))
        write_cluster(folder, Path(scratch))
