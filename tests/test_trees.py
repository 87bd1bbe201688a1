import random
from io import BytesIO

import pytest
from lxml import etree

from harness import ROOT, problem
from trees import (
    CITY,
    FREE,
    agrees,
    ask,
    canonical,
    change,
    city,
    fragments,
    load,
    space_path,
    update,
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


def test_a_query_reads_only_the_fragments_that_it_needs(demo):
    load(demo, "city", city())
    cuts = fragments(demo, "city")
    assert all(len(set(row["nodes"])) == 2 for row in cuts.values())
    assert len({node for row in cuts.values() for node in row["nodes"]}) == 6
    one = demo.get("/v1/trees/city", xpath=space_path("Oakland", 1, 1) + "/available/text()")
    assert one["value"] == ["yes"] and one["route"]["nodes"] == 1 and one["route"]["hops"] <= 1
    whole = demo.get("/v1/trees/city", xpath=f"count(//{FREE})")
    assert (whole["type"], whole["value"]) == ("number", 72) and whole["route"]["nodes"] > 1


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


def test_objects_are_added_and_removed_also_where_the_tree_is_cut(demo):
    load(demo, "city", city())
    cut = next(root for root in fragments(demo, "city") if root.count("/") == 4)
    new = f"{CITY}/neighborhood[@id='Hazelwood']"
    change(
        demo,
        "city",
        {"path": cut, "remove": True},
        {"path": CITY, "add": '<neighborhood id="Hazelwood"/>'},
        {"path": new, "add": '<space id="1"><available>no</available></space>'},
        {"path": "//neighborhood[last()]/space/available", "value": "yes"},
    )
    assert cut not in fragments(demo, "city") and ask(demo, "city", cut) == []
    assert ask(demo, "city", f"count(//{FREE})") == 72 - 12 + 1
    change(demo, "city", {"path": CITY, "add": '<neighborhood id="Hazelwood">empty</neighborhood>'})
    assert ask(demo, "city", new) == ['<neighborhood id="Hazelwood">empty</neighborhood>']


def test_a_row_sees_what_the_rows_before_it_did(server):
    load(server, "t", '<t><s id="1">free</s><s id="2">free</s></t>')
    take = {"path": "/t/s[. = 'free'][1]", "value": "taken"}
    last = {"path": "/t/s[last()]", "remove": True}
    change(server, "t", {"path": "/t", "add": '<s id="3"/>'}, last, take, take)
    assert ask(server, "t", "/t/s[. = 'taken']/@id") == ask(server, "t", "//@id") == ["1", "2"]


def test_a_bad_update_costs_only_itself(demo):
    load(demo, "city", city())
    space = space_path("Oakland", 1, 2)
    bad = [
        ({"path": space_path("Oakland", 1, 99), "value": "x"}, "selects nothing"),
        ({"path": "//available", "value": "x"}, "216 nodes"),
        ({"path": "count(/*)", "value": "x"}, "gives a value"),
        ({"path": "/a[", "value": "x"}, "cannot be read"),
        ({"path": space, "value": "x"}, "other elements"),
        ({"path": space + "/@id", "value": "x"}, "id cannot"),
        ({"path": space + "/available", "value": "\x01"}, "cannot hold"),
        ({"path": space + "/available", "value": "x", "at": "2999-01-01T00:00:00Z"}, "future"),
        ({"path": space + "/available", "remove": True}, "with an id"),
        ({"path": space, "add": "<note/>"}, "needs an id"),
        ({"path": space, "add": '<a id="1">' * 60 + "</a>" * 60}, "deeper"),
        ({"path": space}, "one of value"),
    ]
    good = {"path": space + "/available", "value": 7}
    result = update(demo, "city", *[row for row, _ in bad], good).json()
    assert result["accepted"] == 1 and ask(demo, "city", f"number({space})") == 7
    for number, ((_, cause), rejected) in enumerate(zip(bad, result["rejected"], strict=True), 1):
        assert rejected["row"] == number and cause in rejected["reason"]
    problem(update(demo, "city", bad[0][0]), 422)
    problem(update(demo, "none", good), 404)


@pytest.mark.parametrize(
    ("xpath", "status", "cause"),
    [
        ("//a[", 400, "character 5"),
        ("nope()", 400, "unknown function"),
        ("count(1)", 400, "node-set"),
        ("$x", 400, "variable"),
        ("//q:a", 400, "prefix q"),
        ("(" * 600 + "1" + ")" * 600, 400, "deeper"),
        ("-" * 5000 + "1", 400, "deeper"),
        ("1=" * 4000 + "1", 400, "deeper"),
        ("1+" * 5000 + "1", 400, "longer"),
        ("//*[following::*[preceding::*[following::*[preceding::*]]]]", 422, "limit"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_query_is_bounded(demo, xpath, status, cause):
    assert cause in problem(demo.http.get("/v1/trees/parking", params={"xpath": xpath}), status)
    assert ask(demo, "parking", "1+" * 4000 + "1") == 4001


def test_a_result_is_bounded_and_a_large_tree_outlives_a_restart(server):
    texts = [random.Random(seed).randbytes(20_000).hex() for seed in range(60)]
    xml = (
        "<a>" * 40
        + "".join(f'<t id="{at}">{text}</t>' for at, text in enumerate(texts))
        + "</a>" * 40
    )
    for _ in range(5):
        load(server, "large", xml)
        server.get("/v1/items")
    assert "32 MiB" in problem(server.http.get("/v1/trees/large", params={"xpath": "//a"}), 422)
    for restart in [server.crash_and_restart, lambda: (server.stop(), server.start())]:
        restart()
        assert server.http.get("/v1/trees/large").text == xml


def test_trees_are_listed_refused_and_deleted(server):
    load(server, "one", "<a>é</a>".encode("utf-16"))
    assert ask(server, "one", "string(a)") == "é"
    assert "line 2" in problem(server.http.put("/v1/trees/one", content="<a>\n</b>"), 400)
    assert "DOCTYPE" in problem(server.http.put("/v1/trees/one", content="<!DOCTYPE a><a/>"), 400)
    assert "name" in problem(server.http.put("/v1/trees/a b", content="<a/>"), 400)
    assert "cannot be changed" in problem(server.http.put("/v1/trees/assets", content="<a/>"), 405)
    assert [row["name"] for row in server.all("/v1/trees")] == ["assets", "network", "one"]
    assert "sandbox" in server.http.get("/v1/trees/one").headers["content-security-policy"]
    assert server.http.delete("/v1/trees/one").status_code == 204
    problem(server.http.get("/v1/trees/one"), 404)


def test_assets_show_the_stock_and_network_the_nodes(demo):
    assert ask(demo, "assets", "sum(//product/@count)") == demo.count()
    lyon = "/assets/place[@id='lyon']//product[@gtin='00614141123452']"
    count = demo.count(location="lyon", product="00614141123452")
    price = float(demo.get("/v1/products/00614141123452/price")["amount"])
    assert ask(demo, "assets", f"sum({lyon}/@value)") == count * price > 0
    assert ask(demo, "assets", f"count({lyon}/ancestor::assets/place)") == 3
    assert ask(demo, "network", "//site[@id='ghent']/node[@state='up']/@id") == [
        "ghent-1",
        "ghent-2",
    ]


def test_the_demo_leaves_a_tree_alone_that_a_user_has_replaced(start):
    server = start("--demo")
    assert ask(server, "sensors", "count(//sensor)") == 18
    load(server, "sensors", "<sensors/>")
    server.crash_and_restart()
    assert server.http.get("/v1/trees/sensors").text == "<sensors/>"
