"""What each release stored, alone and as a cluster, opens whole."""

import json
import shutil

import pytest

import stocked
from epcis import capture, document
from harness import bearer, sgtin, stockmesh


@pytest.fixture(params=sorted(stocked.RELEASED.iterdir()), ids=lambda it: it.name)
def released(request):
    return request.param


def check_copies(node):
    """Some were stored by the release, and others were just replayed from its journal."""
    report = json.loads(stockmesh("check", "--data", node.data, "--json").stdout)
    assert report["sound"], report
    assert all(it["compared_slices"] == it["slices"] for it in report["nodes"])


def check_audit(server):
    """The release's lines come after the new ones, with a filter too."""
    assert server.http.put("/v1/sites/oslo", json={"region": "north"}).is_success
    for wanted in [{}, {"by": "keeper"}]:
        paths = [line["path"] for line in server.all("/v1/audit", limit=2, **wanted)]
        ours = ["/v1/sites/oslo", "/v1/stocktakes", "/v1/movements", "/v1/sites/paris"]
        assert [it for it in paths if it in ours] == ours
    assert server.all("/v1/audit", by="another") == []


def test_a_folder_and_a_backup_open(start, tmp_path, released):
    shutil.unpack_archive(released / "data.tar.gz", tmp_path / "data-0")
    restored = stockmesh("restore", released / "backup.zip", "--data", tmp_path / "data-1")
    assert restored.returncode == 0, restored.stderr
    for server in [start(), start()]:
        server.http.headers.update(bearer((released / "token").read_text()))
        stocked.check(server)
        check_audit(server)


def test_a_cluster_opens_and_a_new_node_copies_it_exactly(clusters, released):
    cluster = clusters(starts=False)
    shutil.unpack_archive(released / "cluster.tar.xz", cluster.folder)
    cluster.start_nats()
    cluster.form(*stocked.NODES, grace=60)
    new = cluster.add("oslo-1")
    cluster.settle()
    stocked.check(new)
    stocked.check_work(new, "early", 100)
    stocked.check_work(new, "late", 200)
    check_copies(new)


def test_work_goes_on_with_what_the_release_packed_counted_and_captured(clusters, released):
    cluster = clusters(starts=False)
    shutil.unpack_archive(released / "cluster.tar.xz", cluster.folder)
    cluster.start_nats()
    node = cluster.form(*stocked.NODES, grace=60)[0]
    for site, first in [("early", 100), ("late", 200)]:
        node.read(f"{site}/gate", stocked.sscc(first))
        declaration = {"declarationTime": stocked.may(10)}
        wrong = stocked.receipt(site, errorDeclaration=declaration)
        assert capture(node, document(wrong))["success"]
        assert node.count(location=f"{site}/gate") == 2
        node.bulk("departures", [{"epc": stocked.sscc(first)}])
        node.read(f"{site}/yard", stocked.sscc(first))
        count = node.http.post("/v1/stocktakes", json={"location": f"{site}/shop"})
        assert node.http.post(count.headers["location"] + "/commit").is_success
        node.read(f"{site}/shop", sgtin(7, first), at=stocked.may(1))
        assert node.count(location=site) == 0
    new = cluster.add("oslo-1")
    cluster.settle()
    check_copies(new)
