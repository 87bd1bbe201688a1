"""Defining specs and readers by REST, as real clients write them."""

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
    refusal,
    report_spec,
    subscribe,
    valid,
)
from harness import eventually, problem, sgtin
from test_ale_reports import field_list, fieldspec, filter_list, primary_key

SAVED = """<?xml version="1.0" encoding="{encoding}" standalone="yes"?>
<ns2:ECSpec xmlns:ns2="urn:epcglobal:ale:xsd:1"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/" xmlns:v="urn:vendor"
    enc:root="0" id="id0">
  <reportSpecs>
    <reportSpec xsi:type="ns2:ECReportSpec" reportIfEmpty="1">
      <output includeRawHex="True" includeEPC="true"/>
      <groupSpec xsi:nil="true"/>
      <filterSpec><includePatterns/><extension/></filterSpec>
      <reportSet set="CURRENT"/>
      <v:hint>fast</v:hint>
    </reportSpec>
    <reportSpec reportName="Entrée">
      <reportSet set="ADDITIONS"/><output includeCount="true"/>
    </reportSpec>
  </reportSpecs>
  <boundarySpec>
    <stableSetInterval unit="MS">0</stableSetInterval>
    <startTrigger/>
    <whenDataAvailable>false</whenDataAvailable>
    <duration unit="MS"> 20 </duration>
    <repeatPeriod unit="MS">10000</repeatPeriod>
  </boundarySpec>
  <ns2:logicalReaders><ns2:logicalReader>dock</ns2:logicalReader></ns2:logicalReaders>
</ns2:ECSpec>"""


def state(server):
    return server.all("/v1/ale/specs")[0]["state"]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_a_saved_spec_that_does_not_validate_is_taken_and_given_back_valid(dock, encoding):
    call(dock, "PUT", "specs/s", SAVED.format(encoding=encoding).encode(encoding))
    stored = valid(call(dock, "GET", "specs/s").content)
    assert [it.get("reportName") for it in stored.iter("reportSpec")] == ["report-1", "Entrée"]
    reports = valid(call(dock, "POST", "specs/s/poll").content)
    assert (reports.get("terminationCondition"), reports.get("totalMilliseconds")) == (
        "DURATION",
        "20",
    )
    assert [report.get("reportName") for report in reports[0]] == ["report-1"]


def bounded(boundary):
    return ec_spec(["dock"], report_spec(), boundary=boundary)


def reporting(**parts):
    return ec_spec(["dock"], report_spec(**parts))


BAD_SPECS = {
    "'gate'": ec_spec(["dock", "gate"], report_spec()),
    "no logical reader": ec_spec([], report_spec()),
    "empty segment": ec_spec(["stock:a//b"], report_spec()),
    "no stopping condition": bounded(
        '<repeatPeriod unit="MS">5</repeatPeriod><duration>0</duration>'
    ),
    "negative": bounded('<duration unit="MS">-5</duration>'),
    "must be MS": bounded('<duration unit="S">5</duration>'),
    "ten years": bounded(f"<duration>{2**63 - 1}</duration>"),
    "'urn:x' is not": bounded("<stopTrigger>urn:x</stopTrigger>"),
    "offset below": bounded("<stopTrigger>urn:epcglobal:ale:trigger:rtc:5.5</stopTrigger>"),
    "line 4, <duratoin>": bounded("<duratoin>5</duratoin>"),
    "only once": bounded("<duration>5</duration><duration>6</duration>"),
    "reportSpecs": ec_spec(["dock"]),
    "two reports": ec_spec(["dock"], report_spec(), report_spec()),
    "no output": reporting(output=""),
    "attribute includeEpc": reporting(output='includeEpc="true"'),
    "CURRENT": reporting(set="ALL"),
    "line 9, <includePattern>": reporting(include=["pat:sgtin-96:*.*.*"]),
    "X is for groups": reporting(exclude=["pat:sgtin-96:X.*.*.*"]),
    "overlaps": reporting(groups=["pat:gid-96:X.*.*", "pat:gid-96:1.X.*"]),
    "two fields": reporting(fields=field_list(fieldspec("afi"), fieldspec("afi"))),
    "no field is named 'lot'": reporting(fields=field_list(fieldspec("lot"))),
    "no format": reporting(fields=field_list(fieldspec("tidBank", "decimal"))),
    "has no patterns": reporting(filters=filter_list(("INCLUDE", fieldspec("tidBank"), "*"))),
    "'12' is not a pattern": reporting(filters=filter_list(("INCLUDE", fieldspec("afi"), "12"))),
    "patList is empty": reporting(filters=filter_list(("INCLUDE", fieldspec("afi")))),
    "TagTimestamps": reporting(
        last="<statProfileNames><statProfileName>x</statProfileName></statProfileNames>"
    ),
    "'@3.0'": ec_spec(["dock"], report_spec(), last=primary_key("@3.0")),
}


def test_validation_names_the_cause(dock):
    for cause, spec in BAD_SPECS.items():
        status, exception, detail = refusal(dock, "PUT", "specs/s", spec)
        assert (status, exception) == (400, "ECSpecValidationException") and cause in detail, detail
    assert dock.all("/v1/ale/specs") == []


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


def test_undefine_ends_a_waiting_poll(dock):
    call(dock, "PUT", "specs/s", bounded(ON_TRIGGER))
    assert refusal(dock, "PUT", "specs/s", bounded(ON_DATA))[:2] == (409, "DuplicateNameException")
    with ThreadPoolExecutor() as pool:
        polled = pool.submit(call, dock, "POST", "specs/s/poll")
        eventually(lambda: state(dock) == "active")
        dock_reads(dock, sgtin(1, 1))
        call(dock, "DELETE", "specs/s")
    reports = valid(polled.result().content)
    assert (reports.get("terminationCondition"), len(epcs(reports))) == ("UNDEFINE", 1)
    assert refusal(dock, "POST", "specs/s/poll")[:2] == (404, "NoSuchNameException")


def test_a_reader_that_only_a_trigger_names_is_in_use(dock):
    call(dock, "PUT", "readers/gate", BASE_READER)
    boundary = "<stopTrigger>urn:stockmesh:ale:trigger:gpi:gate:1:low</stopTrigger>"
    call(dock, "PUT", "specs/gated", ec_spec(["dock"], report_spec(), boundary=boundary))
    assert "gated" in problem(dock.http.delete("/v1/ale/readers/gate"), 409)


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


def lr_spec(**properties):
    listed = "".join(
        f"<property><name>{k}</name><value>{v}</value></property>" for k, v in properties.items()
    )
    return f"""<ns3:LRSpec xmlns:ns3="urn:epcglobal:ale:xsd:1">
        <isComposite>false</isComposite><readers/><properties>{listed}</properties></ns3:LRSpec>"""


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


def test_composite_readers_and_smoothing_by_rest(dock, listen):
    def readers(*names):
        return f"<readers>{''.join(f'<reader>{name}</reader>' for name in names)}</readers>"

    call(dock, "PUT", "readers/gate", BASE_READER)
    call(dock, "PUT", "readers/all", "<LRSpec><isComposite>true</isComposite></LRSpec>")
    call(dock, "PUT", "readers/all/readers", readers("gate"))
    call(dock, "POST", "readers/all/readers", readers("dock"))
    call(dock, "DELETE", "readers/all/readers", reader="gate")
    threshold = "<property><name>ObservedCountThreshold</name><value>2</value></property>"
    call(dock, "POST", "readers/all/properties", f"<properties>{threshold}</properties>")
    assert (
        dock.get("/v1/ale/readers/all/properties", property="ObservedCountThreshold")["value"]
        == "2"
    )
    assert refusal(dock, "POST", "readers/all/readers", readers("all"))[:2] == (
        409,
        "ReaderLoopException",
    )
    assert refusal(dock, "DELETE", "readers/dock")[:2] == (409, "InUseException")

    subscriber = listen()
    subscribe(dock, "s", ec_spec(["all"], report_spec(), boundary=ON_DATA), subscriber.url)
    dock.bulk("reads", [{"epc": sgtin(1, 1), "reader": "gate"}] * 2)
    dock_reads(dock, sgtin(1, 2), sgtin(1, 3))
    dock_reads(dock, sgtin(1, 3))
    assert (epcs(subscriber.next()), dock.count()) == (["urn:epc:id:sgtin:0614141.000001.3"], 0)
    assert dock.http.post("/v1/reads?reader=all", content=sgtin(1, 1)).status_code == 422
