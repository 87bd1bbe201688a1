"""XML against our schema, CSV as another program reads it, and the OpenAPI description."""

import csv
import io
import json
import os

from lxml import etree
from openapi_spec_validator import validate

from harness import ROOT, gtin, item_path, problem, sgtin

XML = {"content-type": "application/xml", "accept": "application/xml"}
EPC = sgtin(1, 1)
PALLET = "urn:epc:id:sscc:0614141.0000000001"
WRITES = [
    (
        "PUT",
        f"/v1/products/{gtin(1)}",
        "<product><name>Nuts &amp; &lt;bolts&gt;</name><family>parts</family>"
        "<price><amount>2.5</amount><currency>EUR</currency></price></product>",
    ),
    (
        "POST",
        "/v1/products",
        f"<products><product><gtin>{gtin(2)}</gtin><name>B</name></product></products>",
    ),
    (
        "POST",
        "/v1/products?dry_run=true",
        f"<products><product><gtin>{gtin(2)}</gtin><sku>B-2</sku></product></products>",
    ),
    ("PUT", "/v1/sites/paris", "<site><region>europe</region><lat>48.85</lat></site>"),
    (
        "POST",
        "/v1/reads",
        f"<reads><read><epc>{EPC}</epc><location>paris</location><tid>E280</tid></read>"
        f"<read><epc>{EPC}</epc><location>paris</location><tid>E281</tid></read>"
        "<read><epc>bad</epc><location>paris</location></read></reads>",
    ),
    ("PUT", item_path(EPC), "<item><lot>7</lot><expires>2027-03-01</expires></item>"),
    (
        "POST",
        "/v1/departures",
        f"<departures><departure><epc>{sgtin(1, 2)}</epc></departure></departures>",
    ),
]
QUERIES = [
    "/v1/stock/count?explain=true",
    "/v1/stock/at-least?k=1",
    "/v1/stock/exists",
    "/v1/stock/value",
    "/v1/stock?by=product",
    "/v1/stock?by=location",
    "/v1/products?limit=1",
    f"/v1/products/{gtin(1)}",
    f"/v1/products/{gtin(1)}/price",
    "/v1/items",
    item_path(EPC),
    item_path(EPC) + "/history",
    item_path(PALLET),
    "/v1/warnings",
    "/v1/sites",
    "/v1/sites/paris",
    "/v1/cluster",
]


def texts(value):
    if isinstance(value, dict | list):
        members = value.values() if isinstance(value, dict) else value
        return [text for member in members for text in texts(member)]
    return [] if value is None else [value if isinstance(value, str) else json.dumps(value)]


def test_xml_is_valid_and_says_what_the_json_says(server):
    schema = etree.XMLSchema(etree.XML(server.http.get("/schemas/stock.xsd").content))
    for method, path, body in WRITES:
        schema.assertValid(etree.XML(body))
        response = server.http.request(method, path, content=body, headers=XML)
        assert response.status_code == 200, response.text
        schema.assertValid(etree.XML(response.content))
    assert server.get(f"/v1/products/{gtin(1)}")["name"] == "Nuts & <bolts>"
    assert server.count(region="europe", family="parts") == 1
    assert server.http.put(f"/v1/containers/{PALLET}", json={"contents": [EPC]}).is_success
    server.read("paris", PALLET)
    count = server.http.post("/v1/stocktakes", json={"location": "paris"}).headers["location"]
    scanned = server.http.post(f"{count}/reads", content=PALLET, headers={"accept": XML["accept"]})
    schema.assertValid(etree.XML(scanned.content))
    for path in QUERIES:
        document = etree.XML(server.http.get(path, headers=XML).content)
        schema.assertValid(document)
        if path != "/v1/cluster":
            leaves = [node.text for node in document.iter() if len(node) == 0 and node.text]
            assert leaves == texts(server.get(path))


def test_the_description_is_valid_and_is_the_one_in_the_repository(server):
    description = server.get("/openapi.json")
    validate(description)
    snapshot = ROOT / "schemas/openapi.json"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        snapshot.write_text(json.dumps(description, indent=2) + "\n")
    assert json.loads(snapshot.read_text()) == description, "run again with UPDATE_SNAPSHOTS=1"


def test_a_csv_list_is_whole_unless_it_is_paged(server):
    server.read("paris", *(sgtin(serial % 7, serial) for serial in range(10_500)))
    as_csv = {"accept": "text/csv"}
    rows = list(csv.DictReader(io.StringIO(server.http.get("/v1/items", headers=as_csv).text)))
    assert len({row["epc"] for row in rows}) == len(rows) == 10_500
    page = server.http.get("/v1/items?limit=2", headers=as_csv)
    following = server.http.get(page.url.join(page.links["next"]["url"]), headers=as_csv)
    assert next(csv.DictReader(io.StringIO(following.text))) == rows[2]
    problem(server.http.get("/v1/stock/count", headers=as_csv), 406)


def test_exported_text_stays_text_and_imports_again(start):
    first, second = start(), start()
    names = ['=HYPERLINK("x")', "+1; -2", "@a, <b>", "two\nlines", "'); DROP TABLE products; --"]
    first.bulk("products", [{"gtin": gtin(n), "name": name} for n, name in enumerate(names)])
    export = first.http.get("/v1/products", headers={"accept": "text/csv"})
    assert all(row["name"][0] not in "=+-@" for row in csv.DictReader(io.StringIO(export.text)))
    second.http.post("/v1/products", content=export.content)
    assert [product["name"] for product in second.all("/v1/products")] == names
