"""What each release stored, alone and as a cluster, opens whole."""

import json
import shutil

import pytest

import stocked
from harness import bearer, stockmesh


@pytest.fixture(params=sorted(stocked.RELEASED.iterdir()), ids=lambda it: it.name)
def released(request):
    return request.param


def test_a_folder_and_a_backup_open(start, tmp_path, released):
    shutil.unpack_archive(released / "data.tar.gz", tmp_path / "data-0")
    restored = stockmesh("restore", released / "backup.zip", "--data", tmp_path / "data-1")
    assert restored.returncode == 0, restored.stderr
    for server in [start(), start()]:
        server.http.headers.update(bearer((released / "token").read_text()))
        stocked.check(server)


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
    # Some copies were stored by the release, and others were just replayed from its journal.
    report = json.loads(stockmesh("check", "--data", new.data, "--json").stdout)
    assert report["sound"], report
    assert all(it["compared_slices"] == it["slices"] for it in report["nodes"])
