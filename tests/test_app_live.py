"""How the app's pages stay live, and say when they are not, in real Chromium."""

import signal

from playwright.sync_api import expect

from ale import call, ec_spec, report_spec
from browser import PHONE
from edge import Site
from harness import eventually, gtin, sgtin
from warehouse import Depot

# Notes each pair of figures that is ever shown together.
WATCH = """() => {
    window.pairs = new Set();
    const note = () => pairs.add([...document.querySelectorAll(".figures dd:not(.remark)")]
        .slice(1, 3).map(it => it.textContent).join(" "));
    new MutationObserver(note).observe(document.body, { subtree: true, characterData: true });
}"""


def test_a_page_is_renewed_as_a_whole_even_with_text_selected(visit, depot):
    depot.price("10.00")
    depot.read("hall", *depot.tags(5))
    app = visit(depot.server, f"products/{depot.gtin}", device=PHONE)
    app.page.get_by_label("Quantity").fill("77")
    app.rows("Tagged items").first.get_by_role("link").first.focus()
    app.page.get_by_role("heading", level=1).select_text()
    app.page.evaluate(WATCH)
    app.context.set_offline(True)
    expect(app.main).to_contain_text("Not live")
    depot.price("20.00")
    with app.stalled("**/v1/stock/value*"), app.page.expect_response("**/v1/movements*"):
        app.context.set_offline(False)
    expect(app.figure("Value")).to_have_text("€100.00")
    assert set(app.page.evaluate("() => [...pairs]")) <= {"€50.00 €10.00", "€100.00 €20.00"}
    assert app.page.evaluate("() => String(getSelection())") == "Trail bike"
    expect(app.page.get_by_label("Quantity")).to_have_value("77")


def test_a_page_says_how_old_it_is_while_the_service_hangs(visit, server):
    server.define_reader("door", location="paris")
    app = visit(server, "readers", device=PHONE)
    server.process.send_signal(signal.SIGSTOP)
    try:
        app.refresh()
        expect(app.main).to_contain_text("Not live")
        expect(app.main.get_by_role("status")).to_contain_text("sec. ago")
    finally:
        server.process.send_signal(signal.SIGCONT)
    expect(app.main).not_to_contain_text("Not live")


def test_a_list_keeps_its_page_on_back_and_leaves_one_that_empties(visit, server):
    server.bulk("products", [{"gtin": gtin(it), "name": f"Part {it}"} for it in range(1, 27)])
    app = visit(server, "products")
    app.follow("Next")
    app.follow("Part 26")
    expect(app.card("Attachments")).to_be_visible()
    app.page.go_back()
    expect(app.rows("Catalogue")).to_have_count(1)
    assert server.http.delete(f"/v1/products/{gtin(26)}").is_success
    app.refresh()
    expect(app.rows("Catalogue")).to_have_count(25)

    app.page.get_by_label("Filter the products").fill("Part 17")
    expect(app.rows("Catalogue")).to_have_count(1)
    app.page.reload()
    expect(app.rows("Catalogue")).to_contain_text(["Part 17"])


def test_runs_that_are_left_or_stopped_do_not_use_up_the_connections(visit, shared):
    shared.define_reader("gate", location=Depot(shared).site)
    hour = '<duration unit="MS">3600000</duration>'
    call(shared, "PUT", "specs/long", ec_spec(["gate"], report_spec(), boundary=hour))
    app = visit(shared, "ale")
    for _ in range(7):
        with app.page.expect_request("**/poll"):
            app.follow("Run now")
        app.go("ale")
    app.follow("Run now")
    app.press("Stop")
    expect(app.page.get_by_role("button", name="Run now")).to_be_visible()
    eventually(lambda: shared.get("/v1/ale/specs")["items"][0]["state"] == "unrequested")


def test_an_offline_edge_s_backlog_is_unknown_and_on_its_own_page(visit, tmp_path, request):
    site = Site(tmp_path)
    request.addfinalizer(site.stop)
    (edge,) = site.start([])
    eventually(lambda: site.service.all("/v1/edges"))
    app = visit(site.service, "edges", device=PHONE)
    edge.kill()
    expect(app.rows("Edges")).to_contain_text(["offline"], timeout=60_000)
    expect(app.rows("Edges").locator("[data-title=Backlog]")).to_have_text("Unknown")
    link = app.page.get_by_role("link", name="Its own page")
    expect(link).to_have_attribute("href", f"{edge.url}/status")

    site.service.stop()
    edge.start()
    edge.hold(range(940))
    app.url = edge.url
    app.page.goto(f"{edge.url}/status")
    expect(app.page.locator("body")).to_contain_text("940")
    assert app.barriers() == []


def test_a_node_that_is_down_shows_and_answers_are_marked(visit, clusters):
    cluster = clusters()
    node, other = cluster.form("paris-1", "lyon-1", flags=["--replicas", "1"], grace=600)
    node.read("lyon/hall", *[sgtin(product, 1) for product in range(40)])
    app = visit(node, "cluster")
    expect(app.figure("Nodes up")).to_have_text("2 of 2")
    other.kill()
    expect(app.main).to_contain_text("Not answering: lyon-1", timeout=60_000)
    expect(app.figure("Nodes up")).to_have_text("1 of 2")
    expect(app.card("The path of a query")).to_contain_text("Incomplete")
    expect(app.go("").card("Stock by site")).to_contain_text("Incomplete")
