"""Something of every kind that a service stores, and the answers that it must then give.

Run by itself, it writes a folder and a backup for tests/released: stocked.py VERSION
"""

import datetime
import shutil
import sys
import tempfile
from pathlib import Path

from ale import call, ec_spec, report_spec
from harness import ROOT, Server, bearer, create_token, gtin, sgtin, stockmesh

RELEASED = ROOT / "tests/released"
PALLET = "urn:epc:id:sscc:0614141.0000000001"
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
    [stocktake] = server.all("/v1/stocktakes")
    assert server.get(f"/v1/stocktakes/{stocktake['id']}")["expected"] == 9
    assert server.get("/v1/trees/parking", xpath="count(//space)")["value"] == 1


def days_ago(days):
    return (datetime.datetime.now(datetime.UTC) - datetime.timedelta(days)).isoformat()


if __name__ == "__main__":
    folder = RELEASED / sys.argv[1]
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        token = create_token(Path(scratch, "data"), "keeper", "admin")
        server = Server(Path(scratch, "data"))
        server.http.headers.update(bearer(token))
        fill(server)
        # So that the journal has entries which the database has not.
        server.kill()
        shutil.make_archive(folder / "data", "gztar", server.data)
        assert stockmesh("backup", folder / "backup.zip", "--data", server.data).returncode == 0
    (folder / "token").write_text(token)
