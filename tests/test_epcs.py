"""Our codec against epcpy, and the identity cases that other products got wrong."""

import json
import random
import string
import sys

import pytest
from epcpy import hex_to_tag_encodable, tag_uri_to_tag_encodable

from harness import item_path, stockmesh

# The digits of the company prefix and reference together, and the characters of a text serial.
ENCODINGS = {
    "sgtin-96": (13, 0),
    "sgtin-198": (13, 20),
    "sscc-96": (17, 0),
    "sgln-96": (12, 0),
    "sgln-195": (12, 20),
    "grai-96": (12, 0),
    "grai-170": (12, 16),
    "giai-96": (0, 0),
    "giai-202": (0, 18),
    "gsrn-96": (17, 0),
    "gdti-96": (12, 0),
    "gdti-174": (12, 17),
    "gid-96": (0, 0),
}
# epcpy misreads some escapes that have a letter, and counts each escape as three characters.
CHARACTERS = [*string.ascii_letters, *string.digits, *"!'*+,-;=_", "%22", "%25", "%26"]


def tag_uri(name, rng):
    digits, characters = ENCODINGS[name]
    key, prefix = "".join(rng.choices(string.digits, k=17)), rng.randint(6, 12)
    serial = str(rng.getrandbits(36))
    if characters:
        serial = "".join(rng.choices(CHARACTERS, k=rng.randint(1, characters)))
        if len(serial) > characters:
            serial = serial.replace("%2", "")
    fields = [rng.choice("01234567"), key[:prefix], key[prefix:digits], serial]
    if name == "gid-96":
        fields = [str(rng.getrandbits(28)), str(rng.getrandbits(24)), serial]
    elif digits in (0, 17):
        del fields[3 if digits else 2]
    return f"urn:epc:tag:{name}:{'.'.join(fields)}"


def their_hex(peer, uri):
    name, body = uri.split(":")[3:5]
    options = {"binary_coding_scheme": peer.BinaryCodingScheme(name)}
    if name != "gid-96":
        filters = getattr(sys.modules[peer.__module__], type(peer).__name__ + "FilterValue")
        options["filter_value"] = filters(body[0])
    return peer.hex(**options)


def decode(texts):
    done = stockmesh("decode", "--json", input="\n".join(texts))
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("name", ENCODINGS)
def test_the_codec_agrees_with_epcpy(name):
    rng = random.Random(name)
    uris = [tag_uri(name, rng) for _ in range(200)]
    theirs = [tag_uri_to_tag_encodable(uri) for uri in uris]
    hexes = [their_hex(peer, uri) for peer, uri in zip(theirs, uris, strict=True)]
    for uri, peer, encoded, decoded in zip(uris, theirs, decode(uris), decode(hexes), strict=True):
        assert (decoded["tag"], decoded["epc"]) == (uri, peer.epc_uri)
        assert encoded["hex"] == their_hex(peer, uri)
        assert hex_to_tag_encodable(encoded["hex"]).epc_uri == peer.epc_uri
        if name != "gid-96":
            # The standard reads an SGLN's extension 0 as none; epcpy writes it out.
            assert decoded["element_string"] == peer.gs1_element_string().removesuffix("(254)0")


@pytest.mark.parametrize(
    "epc, field, expected",
    [
        ("3034257BF400014000000001", "product", "00614141000050"),
        ("3034257BF4000A8000000007", "epc", "urn:epc:id:sgtin:0614141.000042.7"),
        ("3034257BF7194E4000001A85", "product", "80614141123458"),
        ("3114257BF618711A07000000", "epc", "urn:epc:id:sscc:0614141.9000000007"),
        ("3634257BF40C0E60AF6294" + "0" * 30, "epc", "urn:epc:id:sgtin:0614141.012345.A%2F1%25"),
        ("E2801191A5030065F26CCBFF", "epc", "urn:epc:raw:96.xE2801191A5030065F26CCBFF"),
        ("303C257BF40C0E4000000007", "epc", "urn:epc:raw:96.x303C257BF40C0E4000000007"),
        ("30003034257BF40C0E4000000007", "epc", "urn:epc:raw:112.x30003034257BF40C0E4000000007"),
    ],
)
def test_a_tag_is_named_rightly_and_found_by_that_name(server, epc, field, expected):
    server.read("paris", epc)
    item = server.item(epc)
    assert item[field] == expected
    assert server.item(item["epc"]) == item


def test_prefix_length_and_filter_value_make_no_second_item(server):
    server.read("paris", "3020393243F1640000000005", "3034257BF40C0E4000000005")
    assert server.count(product="00614141123452") == 1
    server.read("paris", "3034257BF40C0E4000000007", "3074257BF40C0E4000000007")
    assert server.count(product="00614141123452") == 2


def test_a_serial_is_text(server):
    server.read("paris", "3634257BF40C0E58306E" + "0" * 32, "3034257BF40C0E4000000007")
    serials = {item["epc"].rsplit(".", 1)[1] for item in server.all("/v1/items")}
    assert serials == {"007", "7"}


def test_an_item_from_a_barcode_is_an_element_string_until_its_tag_is_read(server):
    server.read("paris", "https://id.gs1.org/01/00614141123452/21/7")
    assert server.item("3034257BF40C0E4000000007")["epc"] == "(01)00614141123452(21)7"
    server.read("paris", "3034257BF40C0E4000000007", at="2020-01-01T00:00:00Z")
    server.read("lyon", "(01)00614141123452(21)7")
    item = server.item("(01)00614141123452(21)7")
    assert (item["epc"], item["location"]) == ("urn:epc:id:sgtin:0614141.012345.7", "lyon")


def test_a_short_gtin_is_returned_with_14_digits(server):
    server.http.put("/v1/products/96385074", json={"name": "Mints"})
    assert server.get("/v1/products/00000096385074")["gtin"] == "00000096385074"


def test_labels_that_share_an_epc_raise_a_warning(server):
    epc = "300833B2DDD9014000000000"
    server.read("paris", epc, tid="E2801160200074CF085209A1")
    assert server.all("/v1/warnings") == []
    server.read("paris", epc, tid="E2801160200074CF085209B7")
    [item] = server.all("/v1/warnings")
    assert "E2801160200074CF085209B7" in item["warnings"][0]
    assert server.http.get(item_path(epc)).json()["warnings"] == item["warnings"]


def test_lookup_says_what_a_scan_is(server):
    def matches(code):
        found = server.get("/v1/lookup", q=code)["items"]
        return [
            [it[name] for name in ("kind", "id", "lot", "expires") if name in it] for it in found
        ]

    product, mints = "00614141123452", "00012000003400"
    server.bulk("products", [{"gtin": mints, "name": "Mints", "sku": "M-1"}])
    label = ["L24", "2027-07-31"]
    assert matches(f"]d201{product}21A7\x1d1727070010L24") == [
        ["item", f"(01){product}(21)A7", *label]
    ]
    assert matches(f"]C101{product}1527073110L24") == [["product", product, *label]]
    for code in ["01234000", "]E001234000", "]E00012000003400", "]C0M-1"]:
        assert matches(code) == [["product", mints]]
    [doubtful] = server.get("/v1/lookup", q=f"]d201{product}21A717270731")["items"]
    assert "group separator" in doubtful["warning"]


def test_a_raw_tag_that_also_reads_as_a_barcode_is_still_found(server):
    digits = "01006141411234522178"
    server.read("paris", f"0x{digits}")
    assert server.item(digits)["epc"] == f"urn:epc:raw:80.x{digits}"
    assert server.get("/v1/lookup", q=digits)["items"][0]["id"] == f"urn:epc:raw:80.x{digits}"
    assert server.http.get(item_path(f"]d2{digits}")).status_code == 404


def test_decode_shows_a_barcodes_lot_and_expiry():
    [found] = decode(["]d2010061414112345221A7\x1d1727073110L24"])
    assert (found["serial"], found["lot"], found["expires"]) == ("A7", "L24", "2027-07-31")
