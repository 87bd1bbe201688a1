"""Reports of the stock, against the standard's schema and our extension's."""

import pytest
from lxml import etree

from ale import (
    COUNT,
    EPCS,
    SM,
    ec_spec,
    immediate,
    report_spec,
)
from harness import gtin, sgtin

RAW = "E2801191A5030065F26CCBFF"
BIKES = "pat:sgtin-96:*.0614141.012345.*"
EVERY_FORM = f'{EPCS} {COUNT} includeTag="true" includeRawHex="true" includeRawDecimal="true"'


@pytest.fixture
def stocked(server):
    price = {"amount": "19.90", "currency": "EUR"}
    server.bulk("products", [{"gtin": gtin(n), "name": "A", "price": price} for n in [2, 12345]])
    server.read("paris/hall-2", sgtin(12345, 7), RAW)
    server.read("paris/hall-3", "3074257BF40C0E4000000008", f"(01){gtin(12345)}(21)9", sgtin(2, 1))
    server.read("lyon", sgtin(12345, 10), "3114257BF618711A07000000")
    return server


def test_reports_are_valid_against_the_standard(stocked, ale_standard):
    schema = etree.XMLSchema(file=ale_standard / "EPCglobal-ale-1_1-ale.xsd")
    ours = etree.XMLSchema(etree.XML(stocked.http.get("/schemas/ale-extension.xsd").content))
    extensions = '<sm:atLeast k="1"/><sm:price/>'
    spec = ec_spec(
        ["stock:"],
        report_spec("all &amp; more", EVERY_FORM, groups=["pat:sgtin-96:X.*.*.*"]),
        report_spec("ours", COUNT, include=[BIKES], last=extensions),
        report_spec("empty", EVERY_FORM, set="DELETIONS", flags='reportIfEmpty="true"'),
        flags='includeSpecInReports="true"',
    )
    schema.assertValid(etree.XML(spec))
    reports = immediate(stocked, spec)
    schema.assertValid(reports)
    assert len(reports.find("reports")) == 3 and reports.find("ECSpec") is not None
    for element in reports.iter(SM + "*"):
        ours.assertValid(element)
