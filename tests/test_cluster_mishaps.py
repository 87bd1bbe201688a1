"""What an operator may do in the wrong order, or with the wrong copy."""

import shutil
from threading import Timer

from cluster import members, refusal
from harness import bearer, create_token, eventually, problem, sgtin, stockmesh


def test_a_journal_that_was_replaced_on_a_running_server_is_not_believed(clusters):
    cluster = clusters()
    [nats], [node] = cluster.servers, cluster.form("paris-1")
    node.read("paris", sgtin(1, 1))
    [journal] = [name for name in nats.streams() if "journal" in name.lower()]
    config = nats.ask(f"STREAM.INFO.{journal}")["config"]
    nats.ask(f"STREAM.DELETE.{journal}")
    nats.ask(f"STREAM.CREATE.{journal}", config)

    assert problem(node.http.post("/v1/reads?location=paris", content=sgtin(1, 2)), 503)
    eventually(lambda: "older copy" in node.http.get("/readyz").text)
    assert not node.get("/v1/stock/count")["complete"]


def test_nats_that_was_restored_from_an_older_copy_is_not_believed(clusters, tmp_path):
    cluster = clusters()
    [nats], (running, stopped) = cluster.servers, cluster.form("paris-1", "lyon-1")

    def restart_nats(change):
        nats.kill()
        change()
        cluster.start_nats()

    running.read("paris", sgtin(1, 1))
    restart_nats(lambda: shutil.copytree(nats.folder, tmp_path / "copy"))
    eventually(lambda: running.http.get("/readyz").is_success)
    running.read("paris", sgtin(1, 2))
    cluster.settle()
    stopped.stop()
    restart_nats(lambda: (shutil.rmtree(nats.folder), (tmp_path / "copy").rename(nats.folder)))

    # A new node writes past the place where the others stand.
    new = cluster.add("ghent-1")
    for serial in range(10, 15):
        new.read("ghent", sgtin(1, serial))
    eventually(lambda: "older copy" in running.http.get("/readyz").text)
    assert not running.get("/v1/stock/count")["complete"]
    write = running.http.post("/v1/reads?location=paris", content=sgtin(1, 3))
    assert "older copy" in problem(write, 503)
    assert "Keep the folder" in refusal(stopped.data, *cluster.flags("lyon-1"))
    eventually(
        lambda: new.get("/v1/stock/count").items() >= {"count": 6, "complete": True}.items(), 60
    )


def test_tokens_may_come_last_and_change_while_a_node_waits(clusters, tmp_path):
    cluster, closed = clusters(starts=False), ["--allow-host", "stock.test"]
    old = create_token(cluster.folder / "paris-1", "old", "admin")
    waiting = cluster.add("paris-1", *closed, waits=False)
    eventually(lambda: "cannot reach NATS" in waiting.log.read_text())
    waiting.kill()
    waiting.stop()

    cluster.start_nats()
    first = cluster.add("lyon-1", *closed, waits=False)
    eventually(lambda: "no token" in first.log.read_text())
    cable = cluster.cable()
    cable.is_whole.clear()
    waiting = cluster.add("paris-1", *closed, nats=cable.url, waits=False)
    eventually(lambda: waiting.log.read_text().count("cannot reach NATS") > 1)
    Timer(1, cable.is_whole.set).start()
    new = create_token(waiting.data, "new", "admin")
    assert stockmesh("token", "revoke", "old", "--data", waiting.data).returncode == 0
    for node in [first, waiting]:
        node.wait_until_ready()
        assert node.http.get("/v1/items", headers=bearer(new)).status_code == 200
        problem(node.http.get("/v1/items", headers=bearer(old)), 401)

    create_token(tmp_path / "third", "new", "viewer")
    assert "a token named new" in refusal(tmp_path / "third", *cluster.flags("ghent-1"))


def test_a_node_stays_if_no_other_is_left_to_take_its_shards(clusters):
    cluster = clusters()
    paris, lyon = cluster.form("paris-1", "lyon-1")
    paris.read("paris", sgtin(1, 1))
    lyon.kill()
    assert "paris-1 stays" in paris.cli("cluster", "leave", "paris-1").stderr
    cluster.settle()
    assert paris.count() == 1 and members(paris)["lyon-1"]["standing"] == "out"
