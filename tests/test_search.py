"""Search returns what a scan of all the data returns."""

import datetime
import io
import sqlite3

import openpyxl

from harness import eventually, gtin, item_path, sgtin
from searching import QUERIES, Sample, attachment_path, found

NODES = ["paris-1", "paris-2", "paris-3", "lyon-1", "lyon-2", "ghent-1", "ghent-2"]


def visited(server, **query):
    answer = server.get("/v1/search", explain=True, **query)
    return [step["node"] for step in answer["route"]["path"]], answer["complete"]


def test_it_finds_what_a_scan_finds_and_follows_changes(service):
    sample = Sample(service)
    assert sum(not sample.scan(**it) for it in QUERIES) == 2
    sample.check(service)
    for wrong, right in [("velevt", "velvet"), ("kafetiere ketle", "cafetiere kettle")]:
        assert found(service, q=wrong) == found(service, q=right) != []
    assert found(service, q="Lot 77-101") == found(service, lot="77-101")

    first, second = list(sample.products)[:2]
    sample.products[first] |= {"name": "Kettle velvet"}
    service.http.put(f"/v1/products/{first}", json=sample.products[first])
    service.http.delete(attachment_path(sample.attachments.pop(0)))
    for epc, details in list(sample.items.items())[:20]:
        details |= {"lot": "77-10", "expires": "1999-01-02"}
        service.http.put(item_path(epc), json=details)
    sample.check(service)
    service.http.delete(f"/v1/products/{second}")
    assert found(service, q=second) == []


def test_the_demo_walks_its_mesh_and_skips_what_cannot_match(demo):
    sample = Sample(demo)
    sample.check(demo)
    assert {kind for kind, _ in found(demo, q="corduroy trousers")} == {"product"}
    assert len(found(demo, q="lot 24-117")) == 80

    everywhere, _ = visited(demo, q="sku")
    assert len(everywhere) == len(set(everywhere)) > 2 and everywhere[0] == "paris-1"
    assert visited(demo, q="sku", limit=1) == (["paris-1"], True)
    assert visited(demo, q="sku", radius=0) == (["paris-1"], False)
    assert set(visited(demo, q="sku", radius=1)[0]) <= {
        it["name"] for it in demo.get("/v1/cluster")["nodes"]
    } - {"lyon-2"}

    for number in range(3):
        word = f"x{number}ylophone"
        eventually(lambda word=word: len(visited(demo, q=word)[0]) < len(everywhere))
        demo.bulk(
            "products", [{"gtin": gtin(9900 + 9 * number + it), "name": word} for it in range(9)]
        )
        assert len(found(demo, q=word)) == 9


def test_a_cluster_finds_the_same_with_a_node_down_and_says_when_it_cannot(clusters):
    cluster = clusters()
    nodes = cluster.form(*NODES, grace=600)
    sample = Sample(nodes[0])
    eventually(lambda: len({it.get("/v1/cluster")["position"] for it in nodes}) == 1)
    sample.check(*nodes)
    nodes.pop(3).kill()
    sample.check(*nodes[:2])
    for node in nodes[1:]:
        node.kill()
    answer = nodes[0].get("/v1/search", lot="77-10")
    hits = {(it["kind"], it["id"]) for it in answer["items"]}
    assert not answer["complete"] and hits < set(sample.scan(lot="77-10"))


def test_a_node_that_takes_over_shards_can_search_them(clusters):
    cluster = clusters()
    [first] = cluster.form("paris-1")
    sample = Sample(first)
    second = cluster.add("lyon-1")
    cluster.settle()
    first.kill()
    sample.check(second)


def test_a_database_that_has_no_index_yet_gets_one(server):
    sample = Sample(server)
    server.stop()
    with sqlite3.connect(server.data / "nodes/local.db") as database:
        database.executescript("""
            DROP TABLE texts; DROP TABLE texts_version;
            DROP INDEX items_by_lot; DROP INDEX items_by_expiry;
            DELETE FROM _sqlx_migrations WHERE description = 'search'""")
    database.close()
    server.start()
    sample.check(server)


def test_lots_are_imported_as_people_save_them(server, tmp_path):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["EPC", "Batch", "Best before"])
    book.active.append([sgtin(1, 1), "A1", datetime.date(2027, 3, 1)])
    book.save(file)
    assert server.http.post("/v1/items", content=file.getvalue()).json()["accepted"] == 1
    path = tmp_path / "lots.csv"
    path.write_text(
        f"epc;lot;expires;gtin\n{sgtin(1, 2)};A1;01.03.2027;\n{sgtin(1, 3)};A1;;{gtin(2)}\n"
    )
    done = server.cli("import", "items", path)
    assert done.stdout == "1 accepted, 1 rejected\n" and "an SGTIN of" in done.stderr
    hits = server.all("/v1/search", lot="a1")
    assert [(it["expires"], it["status"]) for it in hits] == [("2027-03-01", "unseen")] * 2
