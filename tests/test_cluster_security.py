"""NATS that wants credentials and TLS."""

from base64 import b32encode
from binascii import crc_hqx

import pytest
import trustme
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from cluster import refusal
from harness import sgtin


def nkey_text(prefix, key):
    body = prefix + key
    return b32encode(body + crc_hqx(body, 0).to_bytes(2, "little")).decode().rstrip("=")


def works(node):
    node.read("paris", sgtin(1, 1))
    return node.count() == 1


@pytest.mark.parametrize(
    ("setting", "secret"),
    [('user: mesh, password: "p@ss/word"', "mesh:p%40ss%2Fword"), ("token: p4ssword", "p4ssword")],
)
def test_a_password_or_token_goes_in_the_url_and_into_no_log(clusters, tmp_path, setting, secret):
    cluster = clusters(settings=f"authorization {{ {setting} }}")
    wrong = cluster.urls.replace("//", f"//{secret}2@")
    said = refusal(tmp_path / "refused", *cluster.flags("paris-1", wrong))
    assert "NATS refused the credentials" in said and "word" not in said
    node = cluster.add("paris-1", "--log", "debug", nats=wrong.replace("2@", "@"))
    assert works(node) and "word" not in node.log.read_text()
    assert (node.data / "folder.json").stat().st_mode & 0o077 == 0


def test_an_nkey(clusters, tmp_path):
    key = Ed25519PrivateKey.generate()
    # The prefixes spell U and SU in base 32.
    user = nkey_text(b"\xa0", key.public_key().public_bytes_raw())
    seed = nkey_text(b"\x95\x00", key.private_bytes_raw())
    cluster = clusters(settings=f"authorization {{ users: [{{ nkey: {user} }}] }}")
    assert "refused the credentials" in refusal(tmp_path / "refused", *cluster.flags("paris-1"))
    (tmp_path / "seed").write_text(seed + "\r\n")
    assert works(cluster.add("paris-1", "--nats-creds", tmp_path / "seed"))


def test_tls_with_a_certificate_at_each_end(clusters, tmp_path):
    authority = trustme.CA()
    ca, stranger, server, client = (tmp_path / name for name in ["ca", "other", "nats", "node"])
    authority.cert_pem.write_to_path(ca)
    trustme.CA().cert_pem.write_to_path(stranger)
    for file in [server, client]:
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(file)
    files = f'cert_file: "{server}", key_file: "{server}", ca_file: "{ca}"'
    cluster = clusters(settings=f"tls {{ {files}, verify: true }}")

    flags, own = cluster.flags("paris-1"), ["--nats-cert", client, "--nats-key", client]
    assert "TLS with NATS" in refusal(tmp_path / "refused", *flags, *own, "--nats-ca", stranger)
    assert "TLS with NATS" in refusal(tmp_path / "refused", *flags, "--nats-ca", ca)
    assert works(cluster.add("paris-1", *own, "--nats-ca", ca))
