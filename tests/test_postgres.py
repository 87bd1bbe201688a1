"""A node's stock in a real PostgreSQL."""

from cluster import refusal
from harness import eventually, problem, sgtin
from test_cluster import fill, is_filled


def test_a_node_alone_outlives_its_own_crash_and_the_database_s(start, postgres):
    url = postgres.database()
    server = start("--database", url)
    fill(server)
    server.crash_and_restart()
    assert is_filled(server) and len(server.all("/v1/items")) == 400
    assert postgres.run(url, "SELECT count(*) FROM items") == "400"
    assert list((server.data / "nodes").iterdir()) == []

    postgres.crash()
    server.read("paris/a", sgtin(1, 99))
    eventually(lambda: server.http.get("/readyz").status_code == 503)
    assert "database" in problem(server.http.get("/readyz"), 503) and server.count() == 401
    postgres.start()
    eventually(lambda: postgres.run(url, "SELECT count(*) FROM items") == "401")
    eventually(lambda: server.http.get("/readyz").is_success)


def test_a_cluster_mixes_both_databases(clusters, postgres):
    cluster, url = clusters(), postgres.database()
    [first] = cluster.form("paris-1", flags=["--journal-size", "1KiB"])
    fill(first)
    eventually(lambda: cluster.servers[0].stream("STOCKMESH_JOURNAL")["state"]["first_seq"] > 40)
    [second] = cluster.form("lyon-1", flags=["--database", url])
    assert postgres.run(url, "SELECT count(*) FROM items") == "400"
    first.kill()
    assert is_filled(second)
    flags = [*cluster.flags("lyon-2"), "--database", url]
    assert "belongs to the node lyon-1" in refusal(cluster.folder / "lyon-2", *flags)


def test_a_database_that_is_not_the_folder_s_is_refused(start, postgres, tmp_path):
    url = postgres.database()
    on_postgres, on_sqlite = start("--database", url), start()
    for server in [on_postgres, on_sqlite]:
        server.read("paris", sgtin(1, 1))
        server.stop()
    assert "in PostgreSQL" in refusal(on_postgres.data)
    assert "in SQLite" in refusal(on_sqlite.data, "--database", postgres.database())
    assert "another journal" in refusal(tmp_path / "new", "--database", url)
    absent = f"postgres://test:secret@127.0.0.1:{postgres.port}/absent"
    said = refusal(tmp_path / "newer", "--database", absent)
    assert "absent" in said and "secret" not in said


def test_a_database_that_has_gone_back_in_time_is_not_used(clusters, postgres):
    cluster, url = clusters(), postgres.database()
    name, admin = url.rsplit("/", 1)[1], f"{postgres.url}/postgres"
    node = cluster.add("paris-1", "--database", url)
    node.read("paris", sgtin(1, 1))
    node.stop()
    assert postgres.run(admin, f"CREATE DATABASE old_{name} TEMPLATE {name}")
    node.start()
    node.read("paris", sgtin(1, 2))
    assert len(node.all("/v1/items")) == 2

    assert postgres.run(admin, f"DROP DATABASE {name} WITH (FORCE)")
    assert postgres.run(admin, f"ALTER DATABASE old_{name} RENAME TO {name}")
    assert not node.get("/v1/items")["complete"]
    node.read("paris", sgtin(1, 3))
    eventually(lambda: "gone back" in node.http.get("/readyz").text)
    node.crash_and_restart()
    assert node.count() == len(node.all("/v1/items")) == 3
