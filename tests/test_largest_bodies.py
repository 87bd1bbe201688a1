"""Every route gets its largest body in the shapes that cost most, with the server's memory capped.

A short value takes far more memory than its text, so the worst body is a row of the shortest ones.
"""

import json

import pytest

from harness import ROOT, CappedServer, gtin, sgtin
from trees import city, load

MIB = 1 << 20
EPC, PALLET = sgtin(1, 1), "urn:epc:id:sscc:0614141.0000000001"


def shape(start, part, end=""):
    """Makes a body of a size: the part as often as it fits, and spaces for what is left."""
    start, part, end = (it if isinstance(it, bytes) else it.encode() for it in [start, part, end])

    def body(size):
        count, rest = divmod(size - len(start) - len(end), len(part))
        return start + part * count + end + b" " * rest

    return body


def strings(field):
    return shape(f'{{"{field}":[', '"",', '""]}')


def rows(field):
    return shape(f'{{"{field}":[', "{},", "{}]}")


def table(heading, row):
    """As many different rows as a body may have."""
    return lambda size: "\n".join([heading, *map(row, range(1, 3_000_001))]).ljust(size, "\n")


def batch_of_names(size, reads=0):
    """An edge's delivery, in CBOR. Its one batch, in postcard, has nothing but empty names."""
    names = size - 100
    length = bytes(names >> shift & 127 | (shift < 21) << 7 for shift in [0, 7, 14, 21])
    batch = b"\x01\x00" + length + bytes(names) + bytes([reads])
    start = b"\xa1\x68Delivery\xa2\x63run\x50" + bytes(16) + b"\x67parcels\x81"
    fields = b"\xa3\x66number\x01\x65reads\x00\x65bytes\x5a" + len(batch).to_bytes(4)
    return start + fields + batch


def ean(number):
    body = f"4{number:011}"
    return body + str(-sum(int(it) * (1, 3)[at % 2] for at, it in enumerate(body)) % 10)


LISTS = shape("[", "[0],", "0]")
FIELD_OF_LISTS = shape('{"a":[', "[0],", "0]}")
# Each attribute has a copy of its long namespace.
NAMES = " ".join(f'n:a{number}=""' for number in range(60))
ATTRIBUTES = shape(f'<a xmlns:n="{"u" * 256}">', f"<b {NAMES}/>", "</a>")
ELEMENTS = shape(f'<a xmlns="{"u" * 256}">', "<b/>", "</a>")
COMMENTS = shape("<a>", "<!---->b", "</a>")
EVENT = (
    '{"@context":[{"x":"https://x.example/"}],"type":"EPCISDocument","epcisBody":{"eventList":['
    '{"type":"ObjectEvent","eventTime":"2026-01-01T00:00:00Z","eventTimeZoneOffset":"+00:00",'
    '"action":"OBSERVE","epcList":["urn:epc:id:giai:0614141.1"],"x:a":['
)
EXTENSION = shape(EVENT, "[0],", "0]}]}}")
# A CBOR list of no fixed length, of lists of one zero.
CBOR_LISTS = shape(b"\x9f", b"\x81\x00", b"\xff")
ADDITION = '{"path":"/region","add":"<a id=\'a\'>' + "<b/>" * 900_000 + '</a>"},'
ADDITIONS = shape('{"updates":[', ADDITION, "{}]}")
ADDED_COMMENTS = shape(
    "<updates><u path='/region'><add><![CDATA[<a>", "<!---->b", "</a>]]></add></u></updates>"
)

# Each route with the MiB that it takes, and its shapes. Routes of one parser share those out.
ROUTES = {
    "POST /v1/reads": (64, rows("reads")),
    "POST /v1/departures": (64, COMMENTS),
    "POST /v1/products": (64, COMMENTS),
    "PUT /v1/products/{gtin}": (1, FIELD_OF_LISTS, ATTRIBUTES),
    "POST /v1/items": (64, COMMENTS),
    "PUT /v1/items/{epc}": (1, FIELD_OF_LISTS, ELEMENTS),
    "PUT /v1/attachments/{key}": (16, LISTS),
    "POST /v1/stocktakes": (64, strings("expected")),
    "POST /v1/stocktakes/{id}/reads": (64, COMMENTS),
    "POST /v1/stocktakes/{id}/expected": (16, EXTENSION),
    "PUT /v1/containers/{epc}": (64, strings("contents")),
    "POST /v1/containers/{epc}/contents": (64, strings("add")),
    "POST /v1/movements": (1, FIELD_OF_LISTS),
    "PUT /v1/alerts/webhook": (1, FIELD_OF_LISTS),
    "PUT /v1/reorder-points/{gtin}": (1, FIELD_OF_LISTS),
    "POST /epcis/capture": (16, EXTENSION),
    "PUT /epcis/locations/{uri}": (1, FIELD_OF_LISTS),
    "PUT /v1/sites/{site}": (1, FIELD_OF_LISTS),
    "PUT /v1/readers/{name}": (0.25, FIELD_OF_LISTS),
    "POST /v1/readers/{name}/events": (8, LISTS),
    "POST /v1/edges/{name}/messages": (16, lambda size: batch_of_names(size, reads=1)),
    "POST /v1/ale/immediate": (64, ATTRIBUTES),
    "PUT /v1/ale/specs/{name}": (64, COMMENTS),
    "PUT /v1/ale/readers/{name}": (64, COMMENTS),
    "PUT /v1/ale/readers/{name}/readers": (64, COMMENTS),
    "POST /v1/ale/readers/{name}/readers": (64, COMMENTS),
    "POST /v1/ale/readers/{name}/properties": (64, COMMENTS),
    "POST /services/ALEService": (64, COMMENTS),
    "POST /services/ALELRService": (64, COMMENTS),
    "POST /services/ALETMService": (64, COMMENTS),
    "PUT /v1/trees/{name}": (64, ELEMENTS),
    "POST /v1/trees/{name}/updates": (64, ADDED_COMMENTS),
    "POST /v1/parking/occupancy": (64, COMMENTS),
    "POST /v1/parking/reservations": (1, FIELD_OF_LISTS),
    "POST /v1/sensors/readings": (8, LISTS),
    "PUT /v1/triggers/{name}": (1, FIELD_OF_LISTS),
    "POST /v1/session": (1, FIELD_OF_LISTS),
}
# These take long in a debug build, mostly because they are accepted.
SLOW = {
    "reads": ("POST /v1/reads", table("epc", lambda it: f"E2{it:018X}")),
    "departures": ("POST /v1/departures", table("epc", lambda it: f"E3{it:018X}")),
    "products": ("POST /v1/products", table("gtin,name", lambda it: f"{ean(it)},n{it:x}")),
    "items": ("POST /v1/items", table("epc,lot", lambda it: f"E4{it:010X},l{it:x}")),
    "additions": ("POST /v1/trees/{name}/updates", ADDITIONS),
    "attributes": ("PUT /v1/trees/{name}", ATTRIBUTES),
    "objects": ("POST /v1/readers/{name}/events", shape("[", '{"":0},', "0]")),
    "batch": ("POST /v1/edges/{name}/messages", batch_of_names),
    "cbor": ("POST /v1/sensors/readings", CBOR_LISTS),
    "unknown field": ("PUT /v1/containers/{epc}", FIELD_OF_LISTS),
}
NEED_A_LOCATION = ["/v1/reads", "/v1/sensors/readings"]


def start_capped(folder):
    server = CappedServer(folder / "data")
    server.read("bay", EPC)
    server.define_reader("known")
    load(server, "known", city())
    load(server, "parking", city())
    plan = {"location": "dock", "kind": "receiving"}
    server.stocktake = server.http.post("/v1/stocktakes", json=plan).json()["id"]
    return server


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    server = start_capped(tmp_path_factory.mktemp("capped"))
    yield server
    server.stop()


def send(server, route, body):
    (method, path), size = route.split(), int(ROUTES[route][0] * MIB)
    names = {"name": "known", "site": "dock", "key": "a", "uri": "urn:x:y", "epc": PALLET}
    url = path.format(gtin=gtin(1), id=server.stocktake, **names)
    params = {"location": "dock"} if path in NEED_A_LOCATION else {}
    response = server.http.request(method, url, params=params, content=body(size))
    # SOAP has only 500 for a fault.
    assert response.status_code < 500 or "Fault>" in response.text, response.text
    assert response.status_code not in [404, 405] and "body is larger" not in response.text
    assert server.count(location="bay") == 1


def test_every_route_that_takes_a_body_is_listed():
    paths = json.loads((ROOT / "schemas/openapi.json").read_text())["paths"]
    assert set(ROUTES) == {
        f"{method.upper()} {path}"
        for path, operations in paths.items()
        for method, operation in operations.items()
        if "requestBody" in operation
    }


@pytest.mark.parametrize("route", ROUTES)
def test_the_largest_body_is_answered(capped, route):
    for body in ROUTES[route][1:]:
        send(capped, route, body)


def test_the_server_starts_again_after_all_of_them(capped):
    capped.crash_and_restart()
    assert capped.count(location="bay") == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", SLOW)
def test_the_server_outlives_the_longest_work(tmp_path, request, name):
    server = start_capped(tmp_path)
    request.addfinalizer(server.stop)
    send(server, *SLOW[name])
    server.stop()
    server.start()
    assert server.count(location="bay") == 1
