import random
from io import BytesIO

from lxml import etree

from harness import ROOT
from trees import (
    agrees,
    ask,
    canonical,
    change,
    city,
    fragments,
    load,
    space_path,
)

LIBRARY = (ROOT / "tests/xpath/library.xml").read_text()


def test_xpath_agrees_with_lxml_alone_and_across_nodes(server, demo):
    document = etree.parse(BytesIO(LIBRARY.encode()))
    queries = (ROOT / "tests/xpath/queries.txt").read_text().splitlines()
    for node, least in [(server, 1), (demo, 4)]:
        assert load(node, "library", LIBRARY)["fragments"] >= least
        assert [query for query in queries if not agrees(node, "library", document, query)] == []
        assert canonical(node.http.get("/v1/trees/library").content) == canonical(LIBRARY.encode())
    assert all(len(document.xpath(root)) == 1 for root in fragments(demo, "library"))


def test_the_latest_value_wins_in_any_order_and_outlives_a_crash(start):
    server, path = start("--demo"), space_path("Larimer", 2, 2)
    load(server, "city", city())
    rows = [
        {"path": path + field, "value": value, "at": f"2026-01-0{day}T00:00:00Z"}
        for field in ["/available", "/@kind"]
        for day, value in [(1, "old"), (3, "<b> & 'c'"), (2, "zzz")]
    ]
    random.Random(1).shuffle(rows)
    for row in rows:
        change(server, "city", row)
    server.crash_and_restart()
    change(server, "city", *rows)
    assert ask(server, "city", f"{path}/@kind | {path}/available/text()") == ["<b> & 'c'"] * 2


def test_a_large_tree_outlives_a_restart(server):
    texts = [random.Random(seed).randbytes(20_000).hex() for seed in range(60)]
    xml = (
        "<a>" * 40
        + "".join(f'<t id="{at}">{text}</t>' for at, text in enumerate(texts))
        + "</a>" * 40
    )
    for _ in range(5):
        load(server, "large", xml)
        server.get("/v1/items")
    for restart in [server.crash_and_restart, lambda: (server.stop(), server.start())]:
        restart()
        assert server.http.get("/v1/trees/large").text == xml


def test_the_demo_leaves_a_tree_alone_that_a_user_has_replaced(start):
    server = start("--demo")
    assert ask(server, "sensors", "count(//sensor)") == 18
    load(server, "sensors", "<sensors/>")
    server.crash_and_restart()
    assert server.http.get("/v1/trees/sensors").text == "<sensors/>"
