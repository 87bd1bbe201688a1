"""ALE's definitions and waiting requests, through crashes, stops and clients that hang up."""

from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from lxml import etree

from ale import (
    BASE_READER,
    ON_DATA,
    ON_TRIGGER,
    call,
    dock_reads,
    ec_spec,
    epcs,
    field_list,
    fieldspec,
    lr_spec,
    refusal,
    report_spec,
    subscribe,
    values,
)
from harness import eventually, sgtin


def state(server):
    return server.all("/v1/ale/specs")[0]["state"]


def bounded(boundary):
    return ec_spec(["dock"], report_spec(), boundary=boundary)


def test_a_spec_of_20000_patterns_outlives_a_crash(dock, listen):
    patterns = [f"pat:sgtin-96:*.0614141.{number:06}.*" for number in range(20_000)]
    subscriber = listen()
    subscribe(
        dock,
        "s",
        ec_spec(["dock"], report_spec(include=patterns), boundary=ON_DATA),
        subscriber.url,
    )
    dock.crash_and_restart()
    dock_reads(dock, sgtin(20_000, 1), sgtin(19_999, 1))
    assert epcs(subscriber.next()) == ["urn:epc:id:sgtin:0614141.019999.1"]


def test_stopping_answers_a_waiting_poll(dock):
    call(dock, "PUT", "specs/s", bounded(ON_TRIGGER))
    with ThreadPoolExecutor() as pool:
        polled = pool.submit(refusal, dock, "POST", "specs/s/poll")
        eventually(lambda: state(dock) == "active")
        dock.process.terminate()
    assert polled.result()[:2] == (503, "ImplementationException")


def test_a_client_that_hangs_up_withdraws_its_request(dock):
    call(dock, "PUT", "specs/s", bounded(ON_TRIGGER))
    for path, body in [("specs/s/poll", None), ("immediate", bounded(ON_TRIGGER))]:
        with pytest.raises(httpx.ReadTimeout):
            dock.http.post(f"/v1/ale/{path}", content=body, timeout=0.3)
    eventually(lambda: state(dock) == "unrequested")
    call(dock, "DELETE", "specs/s")
    eventually(lambda: dock.http.delete("/v1/ale/readers/dock").status_code == 204)


def test_a_fosstrak_reader_is_an_llrp_readers_definition(server, ale_standard):
    adaptor = "org.fosstrak.ale.server.readers.llrp.LLRPAdaptor"
    call(server, "PUT", "readers/r", lr_spec(ReaderType=adaptor, ip="127.0.0.1", port=15084))
    server.crash_and_restart()
    assert server.all("/v1/ale/readers") == [
        {"name": "r", "composite": False, "llrp": "127.0.0.1:15084"}
    ]
    schema = etree.XMLSchema(file=ale_standard / "EPCglobal-ale-1_1-alelr.xsd")
    schema.assertValid(etree.XML(call(server, "GET", "readers/r").content))
    assert "port" in refusal(server, "PUT", "readers/r", lr_spec(ip="a", port="x"))[2]


def test_a_spec_keeps_a_tag_memory_name_after_it_is_undefined_and_a_crash(server, listen):
    def tag_memory(operation):
        envelope = f'<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>{operation}</Body></Envelope>'
        assert server.http.post("/services/ALETMService", content=envelope).status_code == 200

    tag_memory(
        """<DefineTMSpec xmlns=""><specName>m</specName><spec><fixedFields><fixedField>
        <fieldname>lot</fieldname><bank>3</bank><length>8</length><offset>8</offset>
        <defaultDatatype>uint</defaultDatatype><defaultFormat>decimal</defaultFormat>
        </fixedField></fixedFields></spec></DefineTMSpec>"""
    )
    server.crash_and_restart()
    call(server, "PUT", "readers/dock", BASE_READER)
    subscriber, report = listen(), report_spec(fields=field_list(fieldspec("lot")))
    subscribe(server, "s", ec_spec(["dock"], report, boundary=ON_TRIGGER), subscriber.url)
    tag_memory("<UndefineTMSpec><specName>m</specName></UndefineTMSpec>")
    server.crash_and_restart()
    dock_reads(server, {"epc": sgtin(1, 1), "user": "00FF0102"})
    call(server, "POST", "triggers/end")
    assert values(subscriber.next()) == {"lot": "255"}
