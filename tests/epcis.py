"""Writes EPCIS 2.0 documents, and holds those that come back against GS1's schemas."""

import json
import os
from collections import ChainMap
from pathlib import Path

import httpx
from jsonschema import Draft7Validator
from lxml import etree

from harness import ROOT
from warehouse import answer, days_ago

STANDARD = Path(os.environ.get("EPCIS_STANDARD", ROOT.parent / "shared/standards/epcis-2.0"))
CONTEXT = ["https://ref.gs1.org/standards/epcis/2.0.0/epcis-context.jsonld"]
PREFIXES = {"acme": "https://acme.example/ns/"}


def event(days, kind="ObjectEvent", at=None, **fields):
    location = {"bizLocation": {"id": at}} if at else {}
    when = {"eventTime": days_ago(days), "eventTimeZoneOffset": "+01:00"}
    return {"type": kind, **when, **location, **fields}


def observed(days, *epcs, **fields):
    return event(days, **{"action": "OBSERVE", "epcList": list(epcs), **fields})


def document(*events):
    return {
        "@context": [*CONTEXT, PREFIXES],
        "type": "EPCISDocument",
        "schemaVersion": "2.0",
        "creationDate": days_ago(0),
        "epcisBody": {"eventList": list(events)},
    }


def capture(server, body, **headers):
    """The job, as it is polled."""
    is_xml = isinstance(body, str)
    response = server.http.post(
        "/epcis/capture",
        content=body if is_xml else json.dumps(body),
        headers={"content-type": "application/xml" if is_xml else "application/ld+json", **headers},
    )
    answer(response, 202)
    return server.get(response.headers["location"])


def pages(server, accept="application/json", **params):
    response = server.http.get("/epcis/events", params=params, headers={"accept": accept})
    while True:
        assert response.status_code == 200, response.text
        yield response
        if "next" not in response.links:
            return
        response = server.http.get(response.links["next"]["url"], headers={"accept": accept})


def expanded(value, prefixes):
    """With each extension's name as a whole URI, since its prefix is a document's own choice."""
    if not isinstance(value, dict):
        return value

    def whole(name):
        prefix, _, rest = name.partition(":")
        return prefixes[prefix] + rest if prefix in prefixes else name

    return {whole(name): expanded(it, prefixes) for name, it in value.items()}


def events(server, **params):
    found = []
    for page in map(httpx.Response.json, pages(server, **params)):
        prefixes = dict(ChainMap(*[it for it in page["@context"] if isinstance(it, dict)]))
        listed = page["epcisBody"]["queryResults"]["resultsBody"]["eventList"]
        found += [expanded(event, prefixes) for event in listed]
    return found


def json_schema():
    schema = json.loads((STANDARD / "EPCIS-JSON-Schema.json").read_text())
    return Draft7Validator(schema, format_checker=Draft7Validator.FORMAT_CHECKER)


def xml_schema(name):
    return etree.XMLSchema(file=STANDARD / f"EPCglobal-{name}-2_0.xsd")


def sgln(depot, name=None, extension=0):
    uri = f"urn:epc:id:sgln:0614141.{depot.number:05}.{extension}"
    if name:
        answer(depot.http.put(f"/epcis/locations/{uri}", json={"location": depot.place(name)}))
    return uri
