"""XML against our schema, and the OpenAPI description."""

import json
import os

import pytest
from lxml import etree
from openapi_spec_validator import validate

from harness import ROOT, gtin, item_path, sgtin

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
QUESTIONS = [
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
    for path in QUESTIONS:
        document = etree.XML(server.http.get(path, headers=XML).content)
        schema.assertValid(document)
        if path != "/v1/cluster":
            leaves = [node.text for node in document.iter() if len(node) == 0 and node.text]
            assert leaves == texts(server.get(path))


@pytest.mark.parametrize(
    "accept, expected",
    [
        ("*/*", "application/json"),
        ("text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "application/json"),
        ("application/json;q=0.5, text/xml", "application/xml"),
        ("*/*, text/csv", "text/csv"),
    ],
)
def test_accept_chooses_the_format(server, accept, expected):
    response = server.http.get("/v1/items", headers={"accept": accept})
    assert response.headers["content-type"].startswith(expected)


def test_the_description_is_valid_and_is_the_one_in_the_repository(server):
    description = server.get("/openapi.json")
    validate(description)
    snapshot = ROOT / "schemas/openapi.json"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        snapshot.write_text(json.dumps(description, indent=2) + "\n")
    assert json.loads(snapshot.read_text()) == description, "run again with UPDATE_SNAPSHOTS=1"


def test_the_pages_are_built_in(server):
    assert "<h1>Stockmesh</h1>" in server.http.get("/").text
    assert "swagger-ui" in server.http.get("/docs", follow_redirects=True).text
    assert server.http.get("/docs/swagger-ui-bundle.js").status_code == 200
    assert 'stockmesh_node_up{node="local"} 1' in server.http.get("/metrics").text
