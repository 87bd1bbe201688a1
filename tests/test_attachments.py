"""Attachments, alone, in the demo's mesh and in a cluster."""

import hashlib
import random
import re
import shutil

from harness import eventually, problem
from searching import attachment_path

LIMIT = 16 << 20


def put(server, key, content, **options):
    response = server.http.put(attachment_path(key), content=content, **options)
    assert response.status_code == 200, response.text
    return response.json()


def fetch(server, key):
    response = server.http.get(attachment_path(key))
    assert response.status_code == 200, response.text
    return response.content, response.headers["stockmesh-source"]


def copies(server, content):
    files = server.data.glob("attachments/**/*")
    return [it for it in files if it.is_file() and read(it) == content]


def read(file):
    try:
        return file.read_bytes()
    except FileNotFoundError:
        return None


def test_bytes_come_back_whole_until_replaced_or_deleted(service):
    key, content = "notes/Lieferschein ä #1?.pdf", random.Random(1).randbytes(LIMIT)
    stored = put(service, key, content, headers={"content-type": "application/pdf"})
    assert (stored["bytes"], stored["sha256"]) == (LIMIT, hashlib.sha256(content).hexdigest())
    response = service.http.get(attachment_path(key).replace("notes/", "notes%2F"))
    assert response.content == content and response.headers["content-type"] == "application/pdf"
    known = {"if-none-match": response.headers["etag"]}
    assert service.http.get(attachment_path(key), headers=known).status_code == 304
    assert "16 MiB" in problem(service.http.put(attachment_path(key), content=content + b"x"), 413)

    put(service, key, b""), put(service, "notes/b", b"b"), put(service, "other", b"c")
    assert service.http.get(attachment_path(key), headers=known).content == b""
    listed = service.all("/v1/attachments", prefix="notes/", limit=1)
    assert [it["key"] for it in listed] == [key, "notes/b"]
    assert service.http.delete(attachment_path(key)).status_code == 204
    for method in ["GET", "DELETE"]:
        problem(service.http.request(method, attachment_path(key)), 404)
    for bad in ["a%2F..%2Fb", "a%0Ab", "x" * 513]:
        assert "a key is" in problem(service.http.put(f"/v1/attachments/{bad}"), 400)


def test_only_a_plain_picture_is_shown_inline(server):
    for kind, served, how in [
        ("image/png", "image/png", "inline"),
        ("image/svg+xml", "image/svg+xml", "attachment"),
        ("text/html", "text/html", "attachment"),
        ("text/javascript", "application/octet-stream", "attachment"),
        ("image/png, text/html", "application/octet-stream", "attachment"),
    ]:
        put(server, "a", b"<script>", headers={"content-type": kind})
        headers = server.http.get("/v1/attachments/a").headers
        assert (headers["content-type"], headers["x-content-type-options"]) == (served, "nosniff")
        assert headers["content-disposition"].startswith(how)
        assert headers["content-security-policy"].startswith("sandbox;")


def test_it_outlives_a_crash_and_damage_is_not_served(server):
    put(server, "a", b"first")
    server.crash_and_restart()
    assert fetch(server, "a") == (b"first", "local")
    copies(server, b"first")[0].write_bytes(b"firsT")
    assert "checksum" in problem(server.http.get("/v1/attachments/a"), 503)


def test_copies_spread_within_the_cache_and_none_outlives_a_replacement(start):
    demo = start("--demo", "--cache-size", "10KiB")
    contents = {f"k{number}": f"old {number}".encode() for number in range(40)}
    keepers = {key: put(demo, key, content)["nodes"] for key, content in contents.items()}

    def metric(name):
        lines = re.findall(
            f"^stockmesh_attachment_{name}.* (.+)", demo.http.get("/metrics").text, re.M
        )
        return [float(it) for it in lines]

    eventually(lambda: metric('copies_total{action="cloned"}'))
    eventually(lambda: any(len(copies(demo, it)) > 2 for it in contents.values()))
    for key, content in contents.items():
        assert fetch(demo, key) in [(content, node) for node in ["paris-1", keepers[key][0]]]
    eventually(lambda: metric('copies_total{action="(?:evicted|dropped)"}'))
    assert max(metric("cache_bytes")) <= 10240

    damaged = copies(demo, contents["k0"])
    for file in damaged[1:]:
        file.write_bytes(b"rot")
    assert fetch(demo, "k0")[0] == contents["k0"]
    for key in contents:
        put(demo, key, b"new")
        assert fetch(demo, key)[0] == b"new"
    eventually(lambda: not any(copies(demo, it) for it in contents.values()))


def test_a_cluster_keeps_it_on_the_ring_and_past_the_loss_of_its_keepers(clusters, start):
    alone = start()
    put(alone, "early", b"from when it ran alone")
    alone.stop()
    cluster = clusters()
    cluster.add("paris-1", data=alone.data)
    cluster.form("paris-2", "lyon-1", "ghent-1")
    nodes = cluster.nodes
    keepers = put(nodes["lyon-1"], "a", b"one")["nodes"]
    assert sorted(name for name, it in nodes.items() if copies(it, b"one")) == sorted(keepers)
    others = [it for name, it in nodes.items() if name not in keepers]
    assert len(keepers) == 2 and fetch(others[0], "a") == (b"one", keepers[0])
    eventually(lambda: copies(others[0], b"one"))
    put(others[1], "a", b"two")
    assert fetch(others[0], "a")[0] == b"two"
    eventually(
        lambda: sum(bool(copies(it, b"from when it ran alone")) for it in nodes.values()) > 1
    )

    put(others[1], "a", b"three")
    for name in {*keepers, "paris-1"}:
        nodes[name].kill()
        shutil.rmtree(nodes[name].data)
    cluster.settle()
    for node in cluster.running().values():
        assert fetch(node, "early")[0] == b"from when it ran alone"
        eventually(lambda node=node: copies(node, b"three"))
