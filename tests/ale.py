"""Writes ECSpecs, and reads ECReports, each of which it holds against the schemas."""

import os
from pathlib import Path

from lxml import etree

from harness import ROOT

STANDARD = Path(os.environ.get("ALE_STANDARD", ROOT.parent / "shared/standards/ale-1.1"))
SCHEMAS = [
    etree.XMLSchema(file=file)
    for file in [ROOT / "schemas/ale.xsd", STANDARD / "EPCglobal-ale-1_1-ale.xsd"]
    if file.exists()
]
BASE_READER = "<LRSpec><isComposite>false</isComposite></LRSpec>"
SM = "{urn:stockmesh:ale:1}"
COUNT = 'includeCount="true"'
EPCS = 'includeEPC="true"'


def report_spec(name="r", output=EPCS, include=(), exclude=(), groups=(), last="", **options):
    def members(tag, patterns):
        return "".join(f"<{tag}>urn:epc:{pattern}</{tag}>" for pattern in patterns)

    return f"""
        <reportSpec reportName="{name}" {options.get("flags", "")}>
          <reportSet set="{options.get("set", "CURRENT")}"/>
          <filterSpec>
            <includePatterns>{members("includePattern", include)}</includePatterns>
            <excludePatterns>{members("excludePattern", exclude)}</excludePatterns>
            {options.get("filters", "")}
          </filterSpec>
          <groupSpec>{members("pattern", groups)}{options.get("grouping", "")}</groupSpec>
          <output {output}>{options.get("fields", "")}</output>{last}
        </reportSpec>"""


def ec_spec(readers, *reports, boundary='<duration unit="MS">1</duration>', flags="", last=""):
    names = "".join(f"<logicalReader>{name}</logicalReader>" for name in readers)
    return f"""<ale:ECSpec xmlns:ale="urn:epcglobal:ale:xsd:1" xmlns:sm="urn:stockmesh:ale:1"
        schemaVersion="1.1" creationDate="2026-01-01T00:00:00Z" {flags}>
      <logicalReaders>{names}</logicalReaders>
      <boundarySpec>{boundary}</boundarySpec>
      <reportSpecs>{"".join(reports)}</reportSpecs>{last}
    </ale:ECSpec>"""


def valid(document):
    root = etree.XML(document)
    for schema in SCHEMAS:
        schema.assertValid(root)
    return root


def call(server, method, path, content=None, **params):
    response = server.http.request(method, f"/v1/ale/{path}", content=content, params=params)
    assert response.is_success, response.text
    return response


def immediate(server, spec):
    return valid(call(server, "POST", "immediate", spec).content)


def refusal(server, method, path, content=None, **params):
    """The status, exception and detail of a REST error."""
    problem = server.http.request(method, f"/v1/ale/{path}", content=content, params=params).json()
    return problem["status"], problem["exception"], problem["detail"]


def http_trigger(name):
    return f"urn:stockmesh:ale:trigger:http:{name}"


def subscribe(server, name, spec, uri):
    call(server, "PUT", f"specs/{name}", spec)
    call(server, "POST", f"specs/{name}/subscribers", uri=uri)


def dock_reads(server, *reads):
    rows = [read if isinstance(read, dict) else {"epc": read} for read in reads]
    server.bulk("reads", [row | {"reader": "dock"} for row in rows])


ON_DATA = "<extension><whenDataAvailable>true</whenDataAvailable></extension>"
ON_TRIGGER = f"<stopTrigger>{http_trigger('end')}</stopTrigger>"


def counts(report):
    return {it.get("groupName"): int(it.findtext("*/count")) for it in report.iter("group")}


def epcs(report):
    return [element.text for element in report.iter("epc")]


def fieldspec(name, format=""):
    format = format and f"<format>{format}</format>"
    return f"<fieldspec><fieldname>{name}</fieldname>{format}</fieldspec>"


def field_list(*fields):
    members = "".join(f"<field>{field}</field>" for field in fields)
    return f"<extension><fieldList>{members}</fieldList></extension>"


def values(member):
    return {it.findtext("name"): it.findtext("value") for it in member.iter("field")}


def lr_spec(**properties):
    listed = "".join(
        f"<property><name>{k}</name><value>{v}</value></property>" for k, v in properties.items()
    )
    return f"""<ns3:LRSpec xmlns:ns3="urn:epcglobal:ale:xsd:1">
        <isComposite>false</isComposite><readers/><properties>{listed}</properties></ns3:LRSpec>"""
