"""ALE refuses what would be too much, and stops work that nobody waits for."""

import socket
from urllib.parse import urlsplit

import pytest

from ale import COUNT, call, counts, ec_spec, immediate, refusal, report_spec
from harness import Server, eventually, problem, sgtin

ITEMS = 25_000


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("budgets") / "data")
    tags = "\n".join(sgtin(1, serial) for serial in range(ITEMS))
    assert server.http.post("/v1/reads?location=paris", content=tags).is_success
    yield server
    server.stop()


def ranges(count):
    """Reports that each read every item."""
    pattern = "pat:sgtin-96:*.0614141.000001.[0-{}]"
    reports = (report_spec(last, COUNT, [pattern.format(last + 1)]) for last in range(count))
    return ec_spec(["stock:"], *reports)


def envelope(operation, content):
    body = f'<{operation} xmlns="urn:epcglobal:ale:wsdl:1">{content}</{operation}>'
    soap = "http://schemas.xmlsoap.org/soap/envelope/"
    return f'<s:Envelope xmlns:s="{soap}"><s:Body>{body}</s:Body></s:Envelope>'


def requests(server, name, spec):
    """The four ways to ask for one cycle."""
    call(server, "PUT", f"specs/{name}", spec)
    return [
        ("/v1/ale/immediate", spec),
        (f"/v1/ale/specs/{name}/poll", ""),
        ("/services/ALEService", envelope("Immediate", spec.replace("ale:ECSpec", "spec"))),
        ("/services/ALEService", envelope("Poll", f"<specName>{name}</specName>")),
    ]


def test_too_much_work_is_refused_and_a_little_is_done(stocked):
    for path, body in requests(stocked, "many", ranges(1000)):
        answer = stocked.http.post(path, content=body)
        assert answer.is_server_error and "ImplementationException" in answer.text
        assert "may look at 20000000 tags" in answer.text
    reports = immediate(stocked, ranges(2)).iter("report")
    assert [counts(report) for report in reports] == [{None: 2}, {None: 3}]


def test_the_work_stops_when_its_client_hangs_up(stocked):
    address = urlsplit(stocked.url)
    for done, (path, body) in enumerate(requests(stocked, "long", ranges(700))):
        with socket.create_connection((address.hostname, address.port)) as client:
            head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
            client.sendall(f"{head}\r\n\r\n{body}".encode())
            eventually(lambda: stocked.metric("stockmesh_ale_cycles_being_reported") == 1)
        eventually(lambda: stocked.metric("stockmesh_ale_cycles_being_reported") == 0)
        assert stocked.metric("stockmesh_ale_abandoned_cycles_total") == done + 1


def test_a_long_name_counts_for_each_tag_that_it_is_listed_with(stocked):
    field = f"<fieldspec><fieldname>epc</fieldname></fieldspec><name>{'n' * 100_000}</name>"
    fields = f"<extension><fieldList><field>{field}</field></fieldList></extension>"
    spec = ec_spec(["stock:"], report_spec(fields=fields))
    assert "3000000 tags and values" in refusal(stocked, "POST", "immediate", spec)[2]


def test_a_small_document_that_would_be_a_large_tree_is_refused(stocked):
    attributes = " ".join(f'p:a{number}=""' for number in range(60))
    document = f'<a xmlns:p="{"u" * 250}">{f"<b {attributes}/>" * 4000}</a>'
    assert "64 MiB" in problem(stocked.http.post("/v1/ale/immediate", content=document), 413)
    answer = stocked.http.post("/services/ALELRService", content=document)
    assert answer.status_code == 413 and "Fault" in answer.text
