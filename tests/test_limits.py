"""Input at and past each limit that the manual states, with the server's memory capped."""

import io
import json
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from ale import ec_spec, report_spec
from harness import CappedServer, gtin, sgtin

MIB = 1 << 20
# The allocator reserves far more addresses than it uses, so the peak that is in use is checked too.
MAX_RESIDENT = 1024 * MIB
READS, EPC = "POST /v1/reads?location=a", sgtin(1, 1)


def workbook_that_unpacks_to(mebibytes):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        with book.open("xl/sharedStrings.xml", "w") as strings:
            for _ in range(mebibytes):
                strings.write(b" " * MIB)
    return file.getvalue()


def read(**fields):
    return json.dumps({"reads": [{"epc": EPC, **fields}]})


def strings(field):
    return f'{{"{field}":[' + '"",' * 20_000_000 + '""]}'


def specs(reports=1, **parts):
    return ec_spec(["stock:"], *[report_spec(f"r{it}", **parts) for it in range(reports)])


PAST = {
    "body": (READS, lambda: b"\n" * (64 * MIB + 1), "64 MiB"),
    "rows": (READS, lambda: '{"reads":[' + "1," * 3_000_001 + "1]}", "3000000 rows"),
    "json nesting": (READS, lambda: '{"reads":' + "[" * 100_000, "64|nest"),
    "xml nesting": (READS, lambda: "<reads>" + "<a>" * 100_000, "64"),
    "doctype": (READS, lambda: '<!DOCTYPE a [<!ENTITY b "c">]><reads/>', "DOCTYPE"),
    "elements": ("PUT /v1/trees/t", lambda: "<a>" + "<b/>" * 1_000_001 + "</a>", "1,?000,?000"),
    "ale's xml": ("PUT /v1/ale/specs/s", lambda: "<a>" + "<b/>" * 1_000_001 + "</a>", "64 MiB"),
    "line": (READS, lambda: "epc\n" + "A" * (8 * MIB), "64 KiB|longer"),
    "workbook": (READS, lambda: workbook_that_unpacks_to(520), "512 MiB"),
    "path's bytes": (READS, lambda: read(location="a" * 513), "512"),
    "path's segments": (READS, lambda: read(location="a/" * 17 + "a"), "16"),
    "name": (f"PUT /v1/products/{gtin(1)}", lambda: json.dumps({"name": "a" * 501}), "500"),
    "epc": (READS, lambda: read(epc="AB" * 64), "496"),
    "tid": (READS, lambda: read(tid="AB" * 65), "64 bytes"),
    "user memory": (READS, lambda: read(user="AB" * 1025), "1024 bytes"),
    "reader's message": ("POST /v1/readers/dock/events", lambda: b" " * (8 * MIB + 1), "8 MiB"),
    "reports": ("PUT /v1/ale/specs/s", lambda: specs(1001), "1,?000"),
    "group patterns": (
        "PUT /v1/ale/specs/s",
        lambda: specs(groups=[f"pat:gid-96:{it}.X.*" for it in range(1001)]),
        "1,?000",
    ),
    "patterns": (
        "PUT /v1/ale/specs/s",
        lambda: specs(include=[f"pat:gid-96:1.1.{it}" for it in range(100_001)]),
        "100,?000",
    ),
    "contents": (f"PUT /v1/containers/{EPC}", lambda: strings("contents"), "limit of 10000;"),
    "readers": ("POST /v1/stocktakes", lambda: strings("readers"), "limit of 100;"),
    "short body": ("POST /v1/session", lambda: b" " * (MIB + 1), "1 MiB"),
    "attachment": ("PUT /v1/attachments/a", lambda: bytes(16 * MIB + 1), "16 MiB"),
}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    server = CappedServer(tmp_path_factory.mktemp("capped") / "data")
    server.define_reader("dock")
    yield server
    server.stop()


@pytest.mark.parametrize("limit", PAST)
def test_input_past_a_limit_is_refused_by_name(capped, limit):
    route, body, cause = PAST[limit]
    response = capped.http.request(*route.split(), content=body())
    assert response.is_client_error
    assert re.search(cause, response.json()["detail"])
    assert capped.count() == 0 and capped.peak_bytes() < MAX_RESIDENT


@pytest.mark.slow
def test_the_largest_body_is_taken(capped):
    row = f"{EPC},a,{'AB' * 1024}\n"
    body = "epc,location,user\n" + row * ((64 * MIB - 20) // len(row))
    assert capped.http.post("/v1/reads", content=body).json()["accepted"] > 32_000
    assert capped.count() == 1 and capped.peak_bytes() < MAX_RESIDENT


@pytest.mark.slow
def test_a_repeat_waits_for_a_first_request_that_takes_long(server):
    body = "\n".join(sgtin(serial % 100, serial) for serial in range(1_000_000))
    server.http.timeout = 600

    def send(_):
        headers = {"idempotency-key": "k"}
        return server.http.post("/v1/reads?location=a", content=body, headers=headers).json()

    with ThreadPoolExecutor() as pool:
        assert [it["accepted"] for it in pool.map(send, range(2))] == [1_000_000] * 2
    assert [it["rows"] for it in server.all("/v1/audit")] == [1_000_000]
