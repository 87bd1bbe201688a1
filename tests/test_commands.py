import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from harness import LIBRARIES, eventually, gtin, sgtin, stockmesh


def test_import_streams_batches_and_names_bad_rows_by_their_line(server, tmp_path):
    lines = ["Stocktake", "", "EPC", *(sgtin(1, serial) for serial in range(12_000))]
    lines[7000] = "rubbish"
    (tmp_path / "reads.csv").write_text("\n".join(lines))
    done = server.cli("import", "reads", tmp_path / "reads.csv", "--location", "paris", "--json")
    result = json.loads(done.stdout)
    assert (result["accepted"], [row["row"] for row in result["rejected"]]) == (11_999, [7001])
    assert done.returncode == 1 and server.count(location="paris") == 11_999

    done = server.cli("import", "departures", "-", input=sgtin(1, 5))
    assert done.returncode == 0 and server.count() == 11_998


def test_count_price_and_where(server):
    price = {"amount": "19.90", "currency": "EUR"}
    server.bulk("products", [{"gtin": gtin(1), "name": "Ball", "price": price}])
    barcode = f"(01){gtin(1)}(21)a/b"
    server.read("paris/hall-2", sgtin(1, 1), barcode, sgtin(2, 1), at="2025-03-02T09:00:00Z")
    assert server.cli("count").stdout == "3\n"
    assert server.cli("count", gtin(1), "--location", "paris").stdout == "2\n"
    assert server.cli("count", "--product", gtin(1), "--at-least", 3).stdout == "no\n"
    assert server.cli("price", gtin(1)).stdout == "19.90 EUR\n"
    assert server.cli("where", barcode).stdout == "paris/hall-2 (seen at 2025-03-02T09:00:00Z)\n"
    done = server.cli("where", sgtin(9, 9))
    assert done.returncode == 1 and "never been seen" in done.stderr


def test_flags_can_be_variables(server):
    done = stockmesh("count", env={"STOCKMESH_URL": server.url, "STOCKMESH_JSON": "1"})
    assert json.loads(done.stdout)["count"] == 0


def test_a_service_that_is_gone_and_a_missing_file_are_named(server):
    server.stop()
    assert f"cannot reach {server.url}" in server.cli("count").stderr
    assert "cannot read missing.csv" in server.cli("import", "reads", "missing.csv").stderr


@pytest.mark.slow
def test_the_benchmark_runs(tmp_path, postgres):
    flags = ["--items", 2000, "--seconds", 1, "--python", sys.executable, "--json"]
    basex = Path(shutil.which("basex")).parent / "../share/java/basex.jar"
    flags += ["--basex", basex, "--postgres", postgres.database()]
    figures = json.loads(
        stockmesh("bench", *flags, cwd=tmp_path, env=LIBRARIES, timeout=600).stdout
    )
    assert (
        figures["stock"]["postgres_new_per_second"] > 0 and figures["scale"]["items"][1] == 20_000
    )
    assert figures["readers"]["decoding"]["sllurp_per_second"] > 0
    assert figures["readers"]["fleet"]["taken"] == figures["readers"]["fleet"]["sent"] == 1000
    assert figures["stock"]["items"] == 2000 and figures["ale"]["delivery"]["specs"] == 2
    assert [size["nodes"] for size in figures["cluster"]["sizes"]] == [1, 3, 6, 9, 12]
    assert (
        figures["trees"]["spaces"] == 1000 and figures["trees"]["basex"]["updates_per_second"] > 0
    )
    assert figures["warehouse"]["stocktake_items"] == 200
    assert [it["hits"] for it in figures["search"]["searches"]][4:6] == [100, 100]
    assert figures["edge"]["reads"] == 2000 and figures["edge"]["peak_megabytes"] > 0
    assert list(tmp_path.iterdir()) == []


def test_the_demo_prints_three_requests_that_work(demo):
    requests = []
    while len(requests) < 3:
        requests += re.findall(r"curl '(.*)'", demo.process.stdout.readline())
    count, at_least, price = map(demo.get, requests)
    assert count["count"] > 100 and at_least["satisfied"] and price["amount"] == "749.00"
    assert [step["outcome"] for step in price["route"]["path"]].count("read") == 1


def test_the_demo_has_six_databases_and_is_filled_once(demo):
    cluster = demo.get("/v1/cluster")
    assert [node["state"] for node in cluster["nodes"]] == ["up"] * 6
    assert sum(node["slices"] for node in cluster["nodes"]) == 2 * 400 * 8
    assert len(list((demo.data / "nodes").glob("*.db"))) == 6
    sites = [demo.get("/v1/stock/count", location=site) for site in ["paris", "lyon", "ghent"]]
    eventually(lambda: demo.get("/v1/stock/count", location="paris")["route"]["nodes"] <= 3)
    total = demo.count()
    assert total == sum(answer["count"] for answer in sites) > 10_000

    demo.bulk("departures", [{"epc": demo.get("/v1/items", limit=1)["items"][0]["epc"]}])
    demo.crash_and_restart()
    eventually(lambda: demo.reader("paris-packing")["reads"] > 0)
    assert demo.count() == total - 1


def test_the_demo_leaves_real_data_alone(server):
    server.stop()
    done = stockmesh("serve", "--demo", "--listen", "127.0.0.1:0", "--data", server.data)
    assert done.returncode == 1 and "real data" in done.stderr
