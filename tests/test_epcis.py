"""EPCIS 2.0 capture and query, against GS1's schemas."""

import json

import pytest
from lxml import etree

import epcis
from epcis import capture, document, event, events, observed, pages, sgln
from warehouse import Depot, days_ago

CLASS = "urn:epc:class:lgtin:0614141.012345.lot-7"
QUANTITIES = [{"epcClass": CLASS, "quantity": 2.5, "uom": "KGM"}]
ORDER = [{"type": "po", "bizTransaction": "https://acme.example/po/1"}]
SENSORS = [
    {
        "sensorMetadata": {"time": "2026-03-02T09:15:00Z", "deviceID": "urn:epc:id:giai:0614141.1"},
        "sensorReport": [{"type": "Temperature", "value": 4.5, "uom": "CEL"}],
    }
]


@pytest.fixture(scope="session")
def standard():
    """GS1's files, which are not ours to distribute."""
    if not epcis.STANDARD.is_dir():
        pytest.skip("not checked against the EPCIS 2.0 standard: set EPCIS_STANDARD to its folder")


def one_of_each(depot):
    tags, pallet, at = depot.tags(2), depot.pallet(), sgln(depot)
    owner = {"type": "owning_party", "source": "urn:epc:id:pgln:0614141.00001"}
    return [
        observed(9, *tags, action="ADD", at=at, bizStep="commissioning", ilmd={"acme:lot": "7"}),
        observed(
            8,
            *tags,
            readPoint={"id": at},
            disposition="in_transit",
            persistentDisposition={"set": ["completeness_verified"]},
            sourceList=[owner],
            sensorElementList=SENSORS,
            **{"acme:note": {"acme:text": "<b> & 'é'"}},
        ),
        event(7, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=tags),
        event(6, "TransactionEvent", action="ADD", epcList=tags, bizTransactionList=ORDER),
        event(5, "TransformationEvent", inputEPCList=tags, outputQuantityList=QUANTITIES),
        event(
            4,
            "AssociationEvent",
            action="ADD",
            parentID="urn:epc:id:grai:0614141.00001.1",
            childEPCs=tags,
        ),
    ]


def test_answers_are_valid_and_can_be_captured_again(start, standard):
    first, second = start(), start()
    depot = Depot(first)
    sent = document(*one_of_each(depot))
    epcis.json_schema().validate(sent)
    assert capture(first, sent)["success"]
    depot.read("a b/é", "BEEF", *depot.tags(1), at=days_ago(2))
    depot.depart("BEEF", reason="sold")
    for page in [*pages(first, perPage=4), *pages(first, eventType="None")]:
        epcis.json_schema().validate(page.json())
    for page in pages(first, "application/xml", perPage=4):
        epcis.xml_schema("epcis-query").assertValid(etree.XML(page.content))
        assert capture(second, page.text)["success"]

    def bare(server):
        found = events(server, orderBy="eventTime")
        assert all("recordTime" in event for event in found)
        return sorted(json.dumps(it | {"recordTime": 0}, sort_keys=True) for it in found)

    assert len(bare(first)) == 9 and bare(second) == bare(first)


def test_what_gs1_s_schema_allows_is_taken_and_all_that_is_taken_comes_back_valid(server, standard):
    schema, changed = epcis.json_schema(), []
    for original in one_of_each(Depot(server)):
        for name in original:
            for value in [None, 7, "", "x y", [], [7], {}]:
                changed.append(original | {name: value})
            changed.append({other: it for other, it in original.items() if other != name})
    allowed = [it for it in changed if schema.is_valid(document(it))]
    assert capture(server, document(*allowed))["errors"] == [] and len(allowed) > 20
    assert capture(server, document(*changed))["refused"] > 300
    for page in pages(server):
        schema.validate(page.json())
    for page in pages(server, "application/xml"):
        epcis.xml_schema("epcis-query").assertValid(etree.XML(page.content))
