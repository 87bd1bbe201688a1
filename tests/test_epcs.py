"""Our codec against epcpy, by way of `stockmesh decode`."""

import json
import random
import string
import sys

import pytest
from epcpy import hex_to_tag_encodable, tag_uri_to_tag_encodable

from harness import stockmesh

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


def test_decode_shows_a_barcodes_lot_and_expiry():
    [found] = decode(["]d2010061414112345221A7\x1d1727073110L24"])
    assert (found["serial"], found["lot"], found["expires"]) == ("A7", "L24", "2027-07-31")
