"""What EPCIS events do to the stock, as GS1's ontology defines them."""

from itertools import permutations

import pytest

from epcis import capture, document, event, events, observed, sgln
from harness import item_path, problem
from warehouse import Depot, Stocktake, answer, days_ago

LOT = {"cbvmda:lotNumber": "L24", "cbvmda:itemExpirationDate": "2027-07-31"}


def goods(depot, quantity):
    return [{"epcClass": f"urn:epc:idpat:sgtin:0614141.{depot.number:06}.*", "quantity": quantity}]


def packed(days, pallet, *children, action="ADD", **fields):
    fields |= {"action": action, "parentID": pallet, "childEPCs": list(children)}
    return event(days, "AggregationEvent", **fields)


def declared_wrong(wrong):
    return wrong | {"errorDeclaration": {"declarationTime": days_ago(0)}}


def send(depot, *sent):
    job = capture(depot.server, document(*sent))
    assert job["success"], job
    return job


def expecting(depot, body):
    delivery = Stocktake(depot, "dock", kind="receiving")
    sent = {"content": body} if isinstance(body, str) else {"json": body}
    answer(depot.http.post(f"{delivery.path}/expected", **sent))
    return delivery


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"bizStep": "storing"}, "hall"),
        ({"bizStep": "inspecting", "disposition": "damaged"}, "hall"),
        ({"bizStep": "killing"}, "hall"),
        ({"bizStep": "picking", "disposition": "reserved"}, "hall"),
        ({"bizStep": "dispensing", "disposition": "partially_dispensed"}, "hall"),
        ({"bizStep": "transporting"}, "hall"),
        ({"bizStep": "encoding"}, "dock"),
        ({"bizStep": "destroying"}, None),
        ({"bizStep": "sampling"}, None),
        ({"bizStep": "retail_selling"}, None),
        ({"bizStep": "consigning"}, None),
        ({"bizStep": "shipping", "disposition": "in_transit"}, None),
        ({"disposition": "inactive"}, None),
    ],
)
def test_a_step_or_disposition_at_a_business_location(demo, fields, place):
    depot = Depot(demo)
    (tag,) = depot.tags(1)
    depot.read("dock", tag, at=days_ago(2))
    send(depot, observed(1, tag, at=sgln(depot, "hall"), **fields))
    assert depot.where(tag) == [place]


def test_taking_out_a_quantity_leaves_the_tagged_children_packed(depot):
    pallet, tags = depot.pallet(), depot.tags(2)
    taken = packed(2, pallet, action="DELETE", childQuantityList=goods(depot, 5))
    send(depot, packed(3, pallet, *tags), taken)
    assert depot.server.get(f"/v1/containers/{pallet}")["contents"] == tags


@pytest.mark.parametrize("has_id", [True, False])
def test_a_declared_error_is_undone_in_any_order(server, has_id):
    for order in [*permutations(range(3)), None]:
        depot = Depot(server)
        dock, hall = sgln(depot, "dock", 1), sgln(depot, "hall", 2)
        (kept, other), name = depot.tags(2), f"https://acme.example/events/{depot.number}"
        depot.read("yard", other, at=days_ago(5))
        wrong = observed(
            3, kept, other, at=hall, bizStep="receiving", quantityList=goods(depot, 100)
        )
        wrong |= {"eventID": name} if has_id else {}
        right = observed(3, kept, at=dock, bizStep="receiving", quantityList=goods(depot, 10))
        sent = [wrong, declared_wrong(wrong), right]
        for batch in [sent] if order is None else [[sent[it]] for it in order]:
            send(depot, *batch)
        send(depot, wrong)
        assert [depot.count(it) for it in ["dock", "hall", "yard"]] == [11, 0, 1], order
        assert depot.count("hall", at=days_ago(2)) == 0
        assert server.places(other) == [depot.place("yard")]


def test_a_correction_may_repeat_a_part_of_what_was_wrong(depot):
    pallet, (kept, other), dock = depot.pallet(), depot.tags(2), sgln(depot, "dock")
    wrong = packed(3, pallet, kept, other, at=dock)
    send(depot, wrong, packed(3, pallet, kept, at=dock))
    send(depot, declared_wrong(wrong))
    depot.read("hall", pallet)
    assert depot.where(kept) == ["hall"] and depot.count() == 1
    assert "never been seen" in problem(depot.http.get(item_path(other)), 404)


def test_a_quantity_that_cannot_be_taken_back_yet_fails_its_job(depot):
    wrong = observed(3, at=sgln(depot, "dock"), bizStep="receiving", quantityList=goods(depot, 9))
    send(depot, wrong)
    answer(depot.move(1, "dock", "hall"), 201)
    job = capture(depot.server, document(declared_wrong(wrong)))
    assert not job["success"] and "cannot be taken back" in job["errors"][0]["detail"]
    answer(depot.move(1, "hall", "dock"), 201)
    send(depot, declared_wrong(wrong))
    assert depot.count() == 0


@pytest.mark.parametrize("order", [1, -1])
def test_a_voided_shipment_never_left(depot, order):
    pallet, (voided, shipped), other = depot.pallet(), depot.tags(2), depot.pallet()
    (whole,), dock = depot.tags(1), sgln(depot, "dock")
    send(depot, packed(9, pallet, voided, shipped, at=dock), packed(9, other, whole, at=dock))
    for step, days, epcs in [("shipping", 5, [pallet]), ("void_shipping", 3, [voided])][::order]:
        send(depot, observed(days, *epcs, other, bizStep=step))
    assert depot.where(voided, shipped, whole) == ["dock", None, "dock"]
    assert depot.count(at=days_ago(4)) == 2


def test_only_goods_that_were_shipped_come_back_by_a_void(depot):
    def told(days, step):
        fields = {"readPoint": {"id": sgln(depot, "dock")}, "quantityList": goods(depot, 10)}
        return observed(days, bizStep=step, **fields)

    assert not capture(depot.server, document(told(3, "void_shipping")))["success"]
    answer(depot.move(30, target="dock"), 201)
    send(depot, told(4, "shipping"), told(3.5, "transporting"))
    assert depot.count() == 20
    for _ in range(2):
        send(depot, told(3, "void_shipping"))
    for again in [told(2, "void_shipping"), declared_wrong(told(4, "shipping"))]:
        assert "still out" in capture(depot.server, document(again))["errors"][0]["detail"]
    assert depot.count() == 30


def test_quantities_are_booked_once_and_only_where_they_are_ours(depot):
    dock, listed = sgln(depot, "dock", 1), {"quantityList": goods(depot, 10)}
    notice = observed(4, at=dock, bizStep="shipping", readPoint={"id": sgln(depot)}, **listed)
    steps = [observed(3, at=dock, bizStep=it, **listed) for it in ["receiving", "accepting"]]
    assert len(send(depot, *steps)["warnings"] + send(depot, notice)["warnings"]) == 2
    assert depot.count() == 10


def test_an_issue_is_corrected_within_one_document(depot):
    answer(depot.move(100, target="dock"), 201)
    dock = {"bizStep": "shipping", "readPoint": {"id": sgln(depot, "dock")}}
    wrong, right = (observed(1, quantityList=goods(depot, it), **dock) for it in [100, 10])
    send(depot, wrong)
    send(depot, declared_wrong(wrong), right)
    assert depot.count() == 90


def test_a_declaration_takes_back_the_lot_also_after_the_place_was_mapped_anew(depot):
    (tag,) = depot.tags(1)
    depot.read("yard", tag, at=days_ago(2))
    wrong = observed(1, tag, action="ADD", at=sgln(depot, "dock"), ilmd=LOT)
    send(depot, wrong)
    sgln(depot, "hall")
    send(depot, declared_wrong(wrong))
    assert depot.where(tag) == ["yard"] and not depot.server.item(tag).get("lot")


def test_a_load_may_be_told_in_parts(depot):
    pallet, tags, dock = depot.pallet(), depot.tags(1000), sgln(depot, "dock")
    send(depot, *[packed(5, pallet, tag, at=dock) for tag in tags[4:]])
    parts = [packed(4, pallet, *it, bizStep="shipping") for it in [tags[:2], tags[2:4]]]
    send(depot, *parts, observed(3, pallet, at=dock, bizStep="receiving"))
    assert depot.count() == 1000
    send(depot, observed(2, pallet, action="DELETE", bizStep="decommissioning"))
    assert depot.count() == 1000


def test_a_transformation_uses_up_its_inputs_and_makes_its_outputs(depot):
    used, kept, made = depot.tags(3)
    depot.read("hall", used, kept, at=days_ago(3))
    answer(depot.move(10, target="line"), 201)
    lists = {"inputEPCList": [used, kept], "outputEPCList": [made, kept]}
    lists |= {"inputQuantityList": goods(depot, 4), "ilmd": LOT}
    send(depot, event(1, "TransformationEvent", at=sgln(depot, "line"), **lists))
    assert depot.where(used, kept, made) == [None, "line", "line"] and depot.count() == 2 + 6
    assert depot.server.item(made)["lot"] == "L24"


def test_a_partner_s_place_is_not_our_stock(server):
    depot = Depot(server)
    depot.price("10")
    pallet, (sold, promised) = depot.pallet(), depot.tags(2)
    supplier, customer = sgln(depot, extension=1), sgln(depot, extension=2)
    send(depot, packed(5, pallet, sold, at=sgln(depot, "dock")))
    send(depot, observed(4, pallet, bizStep="shipping"))
    send(depot, packed(3, pallet, sold, action="OBSERVE", at=customer, bizStep="receiving"))
    send(depot, observed(3, promised, action="ADD", at=supplier, bizStep="commissioning"))
    depot.read("yard", pallet)
    assert [server.count(), server.count(product=depot.gtin)] == [0, 0]
    assert server.get("/v1/stock/value")["priced"] == 0
    assert server.count(location="epcis") == 2


def test_an_event_that_is_sent_again_once_its_place_is_mapped_brings_its_tags_there(server):
    depot = Depot(server)
    depot.site = "antwerp"
    sent = observed(1, *depot.tags(1), at=sgln(depot), bizStep="receiving")
    send(depot, sent)
    sgln(depot, "dock")
    send(depot, sent)
    assert depot.count() == 1


def test_a_refused_issue_fails_its_job_and_is_tried_again_when_it_is_sent_again(depot):
    dock = {"id": sgln(depot, "dock")}
    shipped = observed(1, bizStep="shipping", readPoint=dock, quantityList=goods(depot, 10))
    for _ in range(4):
        job = capture(depot.server, document(shipped))
        assert not job["success"] and "has 0 untagged" in job["errors"][0]["detail"]
    answer(depot.move(25, target="dock"), 201)
    for _ in range(2):
        send(depot, shipped)
        assert depot.count() == 15


@pytest.mark.parametrize("step", ["departing", "shipping", "consigning"])
def test_a_receiving_list_expects_only_what_left(depot, step):
    tags = depot.tags(3)
    made = observed(3, *tags, action="ADD", bizStep="commissioning", ilmd=LOT)
    delivery = expecting(depot, document(made, observed(2, tags[0], bizStep=step)))
    assert delivery.listed("expected") == tags[:1]


def test_a_receiving_list_leaves_out_what_was_voided_or_declared_wrong(depot):
    pallet, (kept, voided, wrong) = depot.pallet(), depot.tags(3)
    mistake = observed(2, wrong, bizStep="shipping")
    sent = [packed(3, pallet, kept, voided), observed(2, pallet, bizStep="shipping"), mistake]
    sent += [observed(1, voided, bizStep="void_shipping"), declared_wrong(mistake)]
    assert expecting(depot, document(*sent)).listed("expected") == [kept]
    withdrawn = document(observed(3, wrong, action="ADD"), mistake, declared_wrong(mistake))
    assert expecting(depot, withdrawn).listed("expected") == []


@pytest.mark.parametrize("is_captured", [False, True])
@pytest.mark.parametrize("before", [None, "door", "receiving"])
def test_what_a_delivery_was_short_of_does_not_follow_its_pallet(depot, is_captured, before):
    pallet, tags = depot.pallet(), depot.tags(4)
    sent = [packed(3, pallet, *tags), observed(2, pallet, bizStep="shipping")]
    if is_captured:
        send(depot, *sent)
    if before == "door":
        depot.read("door", pallet)
    elif before:
        send(depot, observed(1, pallet, at=sgln(depot, "dock"), bizStep=before))
    delivery = expecting(depot, document(*sent))
    answer(delivery.scan(*tags[:3]))
    delivery.commit()
    assert depot.count() == 3
    depot.read("hall", pallet)
    assert depot.count() == depot.count("hall") == 3


def test_a_dry_run_changes_nothing_of_a_receiving(depot):
    pallet, (tag,) = depot.pallet(), depot.tags(1)
    delivery, dry = Stocktake(depot, "dock", kind="receiving"), {"params": {"dry_run": True}}
    sent = document(packed(3, pallet, tag))
    assert answer(depot.http.post(f"{delivery.path}/expected", json=sent, **dry))["accepted"] == 2
    for route in ["expected", "reads"]:
        tried = answer(depot.http.post(f"{delivery.path}/{route}", content=f"epc\n{tag}", **dry))
        assert tried["accepted"] == 1 and "preview" in tried
    assert delivery.counts() == [0, 0, 0, 0]
    problem(depot.http.get(f"/v1/containers/{pallet}"), 404)


def test_a_pallet_that_did_not_come_can_be_received_later(depot):
    pallet, tags = depot.pallet(), depot.tags(2)
    sent = document(packed(3, pallet, *tags), observed(2, pallet, bizStep="shipping"))
    expecting(depot, sent).commit()
    depot.read("yard", pallet)
    assert depot.count() == 0
    delivery = expecting(depot, sent)
    answer(delivery.scan(pallet))
    assert delivery.commit()["inferred"] == 2 and depot.count("dock") == 2


def version_1(depot, tag, fields="", before="", prefix="", event_id="", prologue=""):
    """A commissioning as EPCIS 1.2 has it."""
    body = (
        f"<EPCISBody><EventList>{before}<ObjectEvent><eventTime>{days_ago(1)}</eventTime>"
        f"<eventTimeZoneOffset>+01:00</eventTimeZoneOffset>{event_id}"
        f"<epcList><epc>{tag}</epc></epcList><action>ADD</action>"
        "<bizStep>urn:epcglobal:cbv:bizstep:commissioning</bizStep>"
        f"<bizLocation><id>{sgln(depot, 'dock')}</id></bizLocation>{fields}"
        "</ObjectEvent></EventList></EPCISBody>"
    )
    body = body.replace("<", f"<{prefix}").replace(f"<{prefix}/", f"</{prefix}")
    return (
        f'{prologue}<epcis:EPCISDocument xmlns:epcis="urn:epcglobal:epcis:xsd:1" '
        f'xmlns:mda="urn:epcglobal:cbv:mda" schemaVersion="1.2">{body}</epcis:EPCISDocument>'
    )


UUID = "3f2c1b7e-5a44-4d0e-9c61-0a1b2c3d4e5f"


@pytest.mark.parametrize(
    "form",
    [
        {"event_id": f"<baseExtension><eventID>{UUID}</eventID></baseExtension>"},
        {"prologue": '<?xml version="1.0"?>\n<!DOCTYPE project>\n'},
        {"fields": "<extension><extension><gate>3</gate><extension/></extension></extension>"},
        {"before": "<extension><extension/></extension>"},
        {"prefix": "epcis:"},
    ],
)
def test_documents_as_partners_really_write_them(demo, form):
    depot = Depot(demo)
    (tag,) = depot.tags(1)
    job = capture(demo, version_1(depot, tag, **form))
    assert (job["captured"], job["errors"]) == (1, []) and depot.count() == 1
    [kept] = events(demo, MATCH_epc=tag)
    assert (kept["eventID"] == f"urn:uuid:{UUID}") == ("event_id" in form)


def test_a_doctype_that_declares_anything_is_refused(demo):
    depot = Depot(demo)
    for rest in ['[<!ENTITY a "b">]', 'SYSTEM "a.dtd"']:
        body = version_1(depot, *depot.tags(1), prologue=f"<!DOCTYPE project {rest}>")
        assert "DOCTYPE" in problem(demo.http.post("/epcis/capture", content=body), 400)


@pytest.mark.parametrize("is_captured", [True, False])
def test_the_lot_and_expiry_in_ilmd_reach_the_items(depot, is_captured):
    (tag,), lot = depot.tags(1), f"L{depot.number}"
    ilmd = f"<mda:lotNumber>{lot}</mda:lotNumber>"
    ilmd += "<mda:itemExpirationDate>2027-07-31</mda:itemExpirationDate>"
    body = version_1(depot, tag, f"<extension><ilmd>{ilmd}</ilmd></extension>")
    capture(depot.server, body) if is_captured else expecting(depot, body)
    [hit] = depot.server.all("/v1/search", lot=lot)
    assert (hit["id"], hit["expires"]) == (tag, "2027-07-31")
