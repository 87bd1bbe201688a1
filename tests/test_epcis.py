"""EPCIS 2.0 capture and query."""

import json

import pytest
from lxml import etree

import epcis
from epcis import capture, document, event, events, observed, pages, sgln, xml_document
from harness import problem
from warehouse import Depot, Stocktake, answer, days_ago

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


def test_object_and_aggregation_events_move_the_stock(depot):
    (first, second), pallet = depot.tags(2), depot.pallet()
    dock, hall = sgln(depot, "dock", 1), sgln(depot, "hall", 2)
    job = capture(
        depot.server,
        document(
            event(9, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=[first, second]),
            observed(8, pallet, at=dock, bizStep="receiving"),
            event(7, "AggregationEvent", action="DELETE", parentID=pallet, childEPCs=[second]),
            observed(6, pallet, at=hall, bizStep="storing"),
        ),
    )
    assert (job["running"], job["success"], job["errors"]) == (False, True, [])
    assert depot.where(first, second) == ["hall", "dock"]
    capture(
        depot.server,
        document(observed(5, pallet, bizStep="shipping"), observed(5, second, action="DELETE")),
    )
    assert depot.count() == 0 and depot.count(at=days_ago(5.5)) == 2


def test_xml_is_captured_and_an_unknown_location_gets_a_place_of_its_own(depot):
    (tag,), at = depot.tags(1), sgln(depot)
    body = xml_document(
        f"<ObjectEvent><eventTime>{days_ago(1)}</eventTime>"
        f"<eventTimeZoneOffset>+01:00</eventTimeZoneOffset><epcList><epc>{tag}</epc></epcList>"
        "<action>ADD</action><bizStep>urn:epcglobal:cbv:bizstep:receiving</bizStep>"
        f"<bizLocation><id>{at}</id></bizLocation><acme:gate>3</acme:gate></ObjectEvent>"
    )
    for _ in range(2):
        assert capture(depot.server, body)["success"]
    assert depot.server.item(tag)["location"].startswith(f"epcis/0614141{depot.number:05}")
    [kept] = events(depot.server, MATCH_epc=tag)
    assert (kept["bizStep"], kept["bizLocation"]) == ("receiving", {"id": at})
    assert kept["https://acme.example/ns/gate"] == "3"


def test_every_valid_event_is_kept_as_it_came_and_a_bad_one_costs_only_itself(depot):
    sent = one_of_each(depot)
    bad = observed(1, *depot.tags(1), action="LOOK")
    pattern = f"urn:epc:idpat:sgtin:0614141.{depot.number:06}.*"
    job = capture(depot.server, document(*sent, bad), **{"GS1-Capture-Error-Behaviour": "rollback"})
    assert not job["success"] and events(depot.server, MATCH_anyEPC=pattern) == []

    job = capture(depot.server, document(*sent, bad))
    assert not job["success"] and "action" in job["errors"][0]["detail"]
    sent = [epcis.expanded(it, epcis.PREFIXES) for it in sent]
    kept = events(
        depot.server, MATCH_anyEPC=pattern, orderBy="eventTime", orderDirection="ASC", perPage=4
    )
    assert [
        {name: it[name] for name in original} for it, original in zip(kept, sent, strict=True)
    ] == sent


def test_our_own_movements_are_events_that_can_be_filtered_and_paged(depot):
    tags, hall = depot.tags(3), sgln(depot, "hall")
    depot.read("dock", *tags, at=days_ago(3))
    depot.read("hall", *tags[:2], at=days_ago(2))
    depot.depart(tags[0], at=days_ago(1))

    def found(**filters):
        filters = {"MATCH_epc": "|".join(tags), "perPage": 2, **filters}
        return sorted((it["epcList"][0], it["bizStep"]) for it in events(depot.server, **filters))

    arrived, moved = [(tag, "arriving") for tag in tags], [(tag, "storing") for tag in tags[:2]]
    assert found() == sorted([*arrived, *moved, (tags[0], "departing")])
    assert found(EQ_bizStep="urn:epcglobal:cbv:bizstep:arriving") == arrived
    assert found(GE_eventTime=days_ago(2), LT_eventTime=days_ago(1)) == moved
    assert found(EQ_bizLocation=hall) == moved
    assert found(WD_bizLocation=depot.site) == sorted(arrived + moved)
    assert found(eventType="AggregationEvent") == []
    assert "GE_eventTime" in problem(depot.http.get("/epcis/events?GE_eventTime=soon"), 400)
    assert "EQ_colour" in problem(depot.http.get("/epcis/events?EQ_colour=red"), 400)


def test_an_event_counts_once_whatever_document_it_comes_in(depot):
    goods = [
        {
            "epcClass": f"urn:epc:idpat:sgtin:0614141.{depot.number:06}.*",
            "quantity": 10,
            "uom": "EA",
        }
    ]
    at = sgln(depot, "dock")
    sent = document(observed(1, quantityList=goods, at=at, bizStep="receiving"))
    capture(depot.server, sent)
    first = events(depot.server, EQ_bizLocation=at)
    capture(depot.server, sent | {"@context": epcis.CONTEXT})
    capture(depot.server, next(pages(depot.server, EQ_bizLocation=at)).json())
    assert depot.count() == 10 and len(first) == 1 and "recordTime" in first[0]
    assert events(depot.server, EQ_bizLocation=at) == first


def test_events_with_one_time_take_effect_in_their_order(depot):
    (kept, broken), pallet = depot.tags(2), depot.pallet()
    dock, hall = sgln(depot, "dock", 1), sgln(depot, "hall", 2)

    def aggregation(days, action, *children, **fields):
        return event(
            days,
            "AggregationEvent",
            action=action,
            parentID=pallet,
            childEPCs=list(children),
            **fields,
        )

    capture(
        depot.server,
        document(
            aggregation(5, "ADD", kept, broken, at=dock), observed(5, pallet, bizStep="shipping")
        ),
    )
    assert (
        depot.where(kept, broken) == [None, None]
        and len(events(depot.server, MATCH_anyEPC=pallet)) == 2
    )
    capture(
        depot.server,
        document(
            observed(4, pallet, at=dock, bizStep="receiving"),
            aggregation(4, "DELETE", broken, disposition="destroyed"),
        ),
    )
    assert depot.where(kept, broken) == ["dock", None]
    capture(depot.server, document(aggregation(3, "DELETE", at=hall), observed(3, pallet, at=dock)))
    assert depot.where(kept, pallet) == ["hall", "dock"]


def test_a_delivery_expects_what_an_uploaded_document_ships(depot):
    (*packed, left), pallet = depot.tags(3), depot.pallet()
    sent = document(
        event(3, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=[*packed, left]),
        event(2, "AggregationEvent", action="DELETE", parentID=pallet, childEPCs=[left]),
        observed(1, pallet, bizStep="shipping", quantityList=QUANTITIES),
    )
    delivery = Stocktake(depot, "dock", kind="receiving")
    assert (
        "untagged" in answer(depot.http.post(f"{delivery.path}/expected", json=sent))["warnings"][0]
    )
    answer(delivery.scan(pallet))
    assert delivery.counts() == [2, 2, 0, 0] and depot.count() == 0
    delivery.commit()
    assert depot.where(*packed) == ["dock", "dock"]


def test_a_document_that_a_stocktake_refuses_packs_nothing(depot):
    pallet = depot.pallet()
    packing = event(3, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=depot.tags(1))
    plain = Stocktake(depot, "dock")
    problem(depot.http.post(f"{plain.path}/expected", json=document(packing)), 409)
    problem(depot.http.get(f"/v1/containers/{pallet}"), 404)
    assert "'mistyped'" in problem(depot.http.get("/v1/stocktakes/mistyped"), 404)


def test_a_shipment_leaves_out_what_was_unpacked_again(depot):
    (kept, left), pallet = depot.tags(2), depot.pallet()
    order = f"https://acme.example/po/of/{depot.number}"
    fields = {"parentID": pallet, "bizTransactionList": [{"type": "po", "bizTransaction": order}]}
    packed = event(3, "AggregationEvent", action="ADD", childEPCs=[kept, left], **fields)
    unpacked = event(2, "AggregationEvent", action="DELETE", childEPCs=[left], **fields)
    capture(depot.server, document(packed, unpacked))
    assert Stocktake(depot, "dock", shipment=order).counts() == [1, 0, 1, 0]


def test_additions_cannot_overfill_a_container(server):
    depot = Depot(server)
    tags, pallet = depot.tags(10_001), depot.pallet()
    for days, added, warnings in [(3, tags[:10_000], 0), (2, tags[:5], 0), (1, tags[-2:], 1)]:
        packing = event(days, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=added)
        found = capture(server, document(packing))["warnings"]
        assert len(found) == warnings and all("at most 10000" in it for it in found)


def test_a_delivery_expects_what_a_shipment_lists(depot):
    tags, pallet, order = (
        depot.tags(3),
        depot.pallet(),
        f"https://acme.example/desadv/{depot.number}",
    )
    capture(
        depot.server,
        document(
            event(3, "AggregationEvent", action="ADD", parentID=pallet, childEPCs=tags[:2]),
            observed(
                2,
                pallet,
                tags[2],
                bizStep="shipping",
                bizTransactionList=[{"type": "desadv", "bizTransaction": order}],
            ),
        ),
    )
    delivery = Stocktake(depot, "dock", shipment=order)
    answer(delivery.scan(pallet))
    assert delivery.counts() == [3, 2, 1, 0]
    delivery.commit()
    assert depot.where(*tags) == ["dock", "dock", None]


@pytest.mark.parametrize("body", ["", "{", "[]", '{"type": "EPCISDocument"}', "<a/>", "[" * 9999])
def test_what_is_no_document_is_refused(demo, body):
    assert problem(demo.http.post("/epcis/capture", content=body), 400)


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
