import socket
import sqlite3
from contextlib import closing

import pytest

from ale import (
    BASE_READER,
    ON_DATA,
    call,
    dock_reads,
    ec_spec,
    epcs,
    refusal,
    report_spec,
    subscribe,
    valid,
)
from harness import eventually, sgtin
from subscriber import fosstrak_sink

EACH_READ = ec_spec(["dock"], report_spec(), boundary=ON_DATA)


def serial(reports):
    [epc] = epcs(reports)
    return int(epc.rsplit(".", 1)[1])


def read_each(server, serials):
    for number in serials:
        dock_reads(server, sgtin(1, number))


def status(server):
    return server.all("/v1/ale/specs/s/subscribers")[0]


def stored_reports(server):
    with closing(sqlite3.connect(server.data / "outbox.db")) as outbox:
        return outbox.execute("SELECT count(*) FROM waiting").fetchone()[0]


def test_http_keeps_the_path_and_the_credentials(dock, listen):
    subscriber = listen()
    subscribe(dock, "s", EACH_READ, subscriber.url.replace("//", "//ann:pw@") + "/a/b?c=1")
    read_each(dock, [1])
    assert subscriber.next().get("specName") == "s"
    [(path, headers)] = subscriber.attempts
    assert (path, headers["authorization"]) == ("/a/b?c=1", "Basic YW5uOnB3")
    assert headers["content-type"].startswith("text/xml")


def test_https_checks_the_certificate(over_https):
    server, trusted, stranger = over_https
    call(server, "PUT", "readers/dock", BASE_READER)
    subscribe(server, "s", EACH_READ, stranger.url)
    call(server, "POST", "specs/s/subscribers", uri=trusted.url)
    read_each(server, [1])
    assert serial(trusted.next()) == 1
    assert "certificate" in eventually(lambda: status(server)["last_error"])
    assert stranger.attempts == []


def test_tcp_gets_one_document_a_connection(dock):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        subscribe(dock, "s", EACH_READ, f"tcp://localhost:{listener.getsockname()[1]}")
        read_each(dock, [1, 2])
        for expected in [1, 2]:
            with listener.accept()[0] as connection, connection.makefile("rb") as stream:
                assert serial(valid(stream.read())) == expected


def test_a_file_is_appended_to_and_only_inside_the_folder(start, tmp_path):
    folder = tmp_path / "reports"
    server = start("--report-folder", folder)
    (folder / "way-out").symlink_to(tmp_path)
    (folder / "link.xml").symlink_to(tmp_path / "outside.xml")
    call(server, "PUT", "readers/dock", BASE_READER)
    subscribe(server, "s", EACH_READ, (folder / "out.xml").as_uri())
    for path in ["../x.xml", "%2e%2e/x.xml", "way-out/x.xml", "link.xml", "../reports-2/x.xml", ""]:
        refused = refusal(server, "POST", "specs/s/subscribers", uri=f"{folder.as_uri()}/{path}")
        assert refused[:2] == (400, "InvalidURIException")
    read_each(server, [1, 2])
    eventually(lambda: status(server)["delivered"] == 2)
    documents = (folder / "out.xml").read_bytes().split(b"<?xml")[1:]
    assert [serial(valid(b"<?xml" + document)) for document in documents] == [1, 2]


def test_without_a_folder_no_file_is_written(dock, tmp_path):
    call(dock, "PUT", "specs/s", EACH_READ)
    uri = (tmp_path / "out.xml").as_uri()
    assert "--report-folder" in refusal(dock, "POST", "specs/s/subscribers", uri=uri)[2]


@pytest.mark.parametrize("failure", [503, 302])
def test_reports_wait_in_order_through_an_outage_and_a_crash(dock, listen, failure):
    subscriber = listen(status=failure)
    subscribe(dock, "s", EACH_READ, subscriber.url)
    read_each(dock, range(5))
    eventually(lambda: stored_reports(dock) == 5 and len(subscriber.attempts) > 1)
    assert status(dock)["queued"] == 5 and str(failure) in status(dock)["last_error"]
    dock.crash_and_restart()
    read_each(dock, [5])
    subscriber.status = 200
    assert [serial(subscriber.next()) for _ in range(6)] == list(range(6))
    assert {path for path, _ in subscriber.attempts} == {"/"}
    eventually(lambda: stored_reports(dock) == 0 and status(dock)["last_error"] is None)


def test_a_dead_subscriber_holds_up_no_other_and_its_losses_are_counted(dock, listen):
    dead, healthy = listen(hangs=True), listen()
    subscribe(dock, "s", EACH_READ, dead.url)
    call(dock, "POST", "specs/s/subscribers", uri=healthy.url)
    for number in range(1010):
        read_each(dock, [number])
        assert serial(healthy.next()) == number
    assert (status(dock)["queued"], status(dock)["dropped"]) == (1000, 10)
    assert "stockmesh_ale_dropped_reports_total 10" in dock.http.get("/metrics").text
    dock.stop()
    dock.start()
    assert (status(dock)["queued"], status(dock)["dropped"]) == (1000, 10)
    call(dock, "DELETE", "specs/s/subscribers", uri=dead.url)
    eventually(lambda: stored_reports(dock) == 0)


def test_fosstraks_sink_gets_each_report_once(dock):
    with fosstrak_sink() as (url, documents):
        subscribe(dock, "s", EACH_READ, f"{url}/reports#no-reply")
        read_each(dock, [1, 2])
        assert [serial(valid(documents.get(timeout=30))) for _ in range(2)] == [1, 2]
        eventually(lambda: status(dock)["delivered"] == 2)
        assert status(dock)["queued"] == 0 and documents.empty()
    secure = "https://127.0.0.1/#no-reply"
    assert refusal(dock, "POST", "specs/s/subscribers", uri=secure)[1] == "InvalidURIException"
