"""The web app, in real Chromium."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

from browser import DESKTOP, PHONE, addresses
from harness import Server, create_token, gtin, sgtin
from warehouse import Depot, Stocktake

MARKUP = '=<img src=x onerror="alert(1)"> <b>Bold</b> & Café'


def upload(app, within, content, button="Upload"):
    file = {"name": "rows.csv", "mimeType": "application/vnd.ms-excel", "buffer": content}
    within.get_by_label("File", exact=True).set_input_files(file)
    app.press(button, within)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_every_page_loads_and_fits(visit, demo, device):
    app = visit(demo, device=device)
    for address in addresses(demo):
        app.open(address)
        assert app.page.get_by_role("alert").all_inner_texts() == [], address
        width = app.page.evaluate("() => document.documentElement.scrollWidth")
        assert width <= device["viewport"]["width"], address


def test_every_page_of_a_new_service_says_what_to_do(visit, server):
    app = visit(server)
    links = app.page.locator(".menu a[href^='#']").evaluate_all("all => all.map(a => a.hash)")
    assert len(links) > 10
    for link in links:
        app.open(link.removeprefix("#/"))
        assert app.page.get_by_role("alert").all_inner_texts() == [], link
    expect(app.open().card("Stock by site")).to_contain_text("No stock yet")
    expect(app.open("stocktakes/7").page.get_by_role("alert")).to_contain_text("has the id '7'")
    server.kill()
    app.page.get_by_role("link", name="Products").click()
    expect(app.page.get_by_role("alert")).to_contain_text("does not answer")


def test_search_takes_a_name_a_gtin_an_epc_or_a_scan(visit, server):
    server.bulk(
        "products", [{"gtin": gtin(1), "name": MARKUP}, {"gtin": gtin(2), "name": "Cafetière"}]
    )
    server.read("paris/<i>hall", sgtin(1, 7))
    app = visit(server)
    title = app.page.get_by_role("heading", level=1)

    app.page.keyboard.type("/cafe")
    expect(app.page.get_by_role("option")).to_contain_text(["Cafetière", MARKUP])
    for key in ["ArrowDown", "ArrowDown", "Enter"]:
        app.page.keyboard.press(key)
    expect(title).to_have_text(MARKUP)
    expect(app.card("Stock by place")).to_contain_text("paris/<i>hall")
    assert app.page.locator("main img, main b, main i").count() == 0

    item = "items/urn:epc:id:sgtin:0614141.000001.7"
    for code, page in [
        (sgtin(1, 7), item),
        (gtin(2)[1:], f"products/{gtin(2)}"),
        (f"]d201{gtin(1)}217", item),
        (f"]C101{gtin(2)}17270301", f"products/{gtin(2)}"),
        (f"https://id.example/01/{gtin(1)}/21/7", item),
    ]:
        app.scan(code)
        expect(app.page).to_have_url(f"{server.url}/#/{page}")
    expect(app.card("Timeline")).to_contain_text("Arrived in paris/<i>hall")
    app.scan("zebra")
    expect(app.page.get_by_role("listbox")).to_contain_text("Nothing matches")

    app.scan("cafetire")
    expect(title).to_have_text("Cafetière")
    app.scan("cafe")
    expect(app.card("Hits")).to_contain_text("Cafetière")

    rows = list(csv.DictReader(io.StringIO(app.open("products").saved("Export as CSV: Catalogue"))))
    assert [row["name"] for row in rows] == [f"'{MARKUP}", "Cafetière"]


def test_a_recall_finds_a_lot_by_place(visit, server):
    server.read("paris/a", sgtin(1, 1), sgtin(1, 2), sgtin(1, 3))
    server.read("lyon", sgtin(1, 4))
    server.bulk("departures", [{"epc": sgtin(1, 3)}])
    server.bulk("items", [{"epc": sgtin(1, it), "lot": "24/<b>117"} for it in range(1, 5)])
    app = visit(server)
    app.scan("lot 24/<b>117")
    places = app.card("Items by place").locator("summary")
    expect(places).to_have_text(["lyon · 1 item", "paris/a · 2 items", "Departed · 1 item"])
    assert app.saved("Export as CSV: Lot 24/<b>117").count("24/<b>117") == 4


def test_an_attached_page_cannot_run_in_the_apps_origin(visit, server):
    app = visit(server, f"products/{gtin(1)}")
    script = b"<script>localStorage.ran = 1</script>"
    svg = b'<svg xmlns="http://www.w3.org/2000/svg">' + script + b"</svg>"
    for name, kind, content in [("a b.html", "text/html", script), ("c.svg", "image/svg+xml", svg)]:
        app.press("Attach")
        file = {"name": name, "mimeType": kind, "buffer": content}
        app.page.get_by_role("dialog").get_by_label("File").set_input_files(file)
        app.answer("Attach")
        with app.page.expect_download() as download:
            app.card("Attachments").get_by_role("link", name=name).click()
        assert download.value.suggested_filename == name
        assert download.value.path().read_bytes() == content
    assert app.page.evaluate("() => localStorage.ran") is None


def test_a_stocktake_from_start_to_commit_on_a_phone(visit, server):
    depot = Depot(server)
    depot.price("10.00", name=MARKUP)
    (first, second, lost), (stray,) = depot.tags(3), depot.tags(1)
    depot.read("hall/a", first, second, lost)
    app = visit(server, device=PHONE)
    app.press("Menu")
    app.page.get_by_role("link", name="Stocktakes").click()
    app.press("Start a stocktake")
    app.answer("Start", location=depot.place("hall"))
    expect(app.page.get_by_label("Scan", exact=True)).to_be_focused()

    app.scan(first, first, stray, "012345678905")
    expect(app.card("Count")).to_contain_text("names no single item")
    upload(app, app.card("Upload reads"), second.encode())
    for label, count in {"Expected": "3", "Found": "2", "Missing": "1", "Unexpected": "1"}.items():
        expect(app.figure(label)).to_have_text(count)
    expect(app.card("Items").locator("tbody tr")).to_contain_text(
        [MARKUP + lost.removeprefix("urn:epc:id:")]
    )

    app.press("Commit")
    expect(app.page.get_by_role("dialog")).to_contain_text("1 missing item will depart")
    app.scan(lost)
    expect(app.page.get_by_role("dialog")).to_be_visible()
    assert server.get("/v1/stocktakes")["items"][0]["state"] == "open"
    app.answer("Commit")
    expect(app.page.locator("main")).to_contain_text("1 departed, 1 moved in")
    assert depot.where(first, second, lost, stray) == ["hall/a", "hall/a", None, "hall"]


def test_a_scan_that_did_not_arrive_waits_to_be_sent_again(visit, server):
    depot = Depot(server)
    count = Stocktake(depot, "hall")
    app = visit(server, f"stocktakes/{count.started['id']}")
    app.context.set_offline(True)
    app.scan(*depot.tags(1))
    expect(app.card("Count")).to_contain_text("does not answer")
    app.context.set_offline(False)
    app.press("Try again", app.card("Count"))
    expect(app.figure("Unexpected")).to_have_text("1")


def test_an_import_shows_the_refused_rows(visit, server):
    app = visit(server, "import")
    rows = f"GTIN;Name;Price\r\n{gtin(1)};Café;1,50\r\n<b>1</b>;Bad;2\r\n{gtin(2)};Tea;3\r\n"
    app.page.get_by_label("Currency").fill("EUR")
    upload(app, app.page.locator("main"), rows.encode("cp1252"))
    expect(app.page.locator(".outcome")).to_contain_text("2 rows taken, 1 refused")
    expect(app.page.locator("tbody td")).to_have_text(["3", re.compile("<b>1</b>")])
    assert app.saved("Save the refused rows").splitlines()[1].startswith("3,")
    product = server.get(f"/v1/products/{gtin(1)}")
    assert (product["name"], product["price"]["amount"]) == ("Café", "1.50")

    app.press("Tag reads")
    app.page.get_by_label("Location").fill("paris")
    upload(app, app.page.locator("main"), f"epc,at\n{sgtin(1, 1)},2026-01-05 09:00\n".encode())
    expect(app.page.locator(".outcome")).to_contain_text("1 row taken, 0 refused")
    assert server.item(sgtin(1, 1))["seen_at"] == "2026-01-05T08:00:00Z"


def test_an_import_is_previewed_with_columns_mapped_by_hand(visit, server):
    app = visit(server, "import")
    main, rows = app.page.locator("main"), f"Nr;Text\n{gtin(1)};Bell\n".encode()
    app.page.get_by_label("Columns").fill("gtin=Nr, name=Text")
    upload(app, main, rows, "Preview")
    expect(app.page.locator(".outcome")).to_contain_text("gtin from “Nr”, name from “Text”")
    expect(app.page.locator("tbody td")).to_have_text(["2", gtin(1), "Bell"])
    assert server.all("/v1/products") == []
    app.press("Upload", main)
    expect(app.page.locator(".outcome")).to_contain_text("1 row taken")
    assert server.get(f"/v1/products/{gtin(1)}")["name"] == "Bell"


def test_scanned_items_are_packed_moved_and_sent_away(visit, server):
    depot = Depot(server)
    pallet, tags = depot.pallet(), depot.tags(3)
    depot.read("dock", *tags)
    app = visit(server, "move")
    app.scan(*tags[:2], tags[0])
    expect(app.card("2 items scanned")).to_be_visible()
    app.page.reload()
    app.press("Pack")
    app.page.get_by_label("Case or pallet").fill(pallet)
    app.press("Pack them")
    expect(app.card("Then")).to_contain_text("2 items packed")

    app.press("Move")
    app.scan(pallet, "nonsense")
    expect(app.card("1 item scanned")).to_be_visible()
    expect(app.card("Scan")).to_contain_text("nonsense")
    app.page.get_by_label("To", exact=True).fill(depot.place("hall"))
    app.scan(tags[2])
    expect(app.card("2 items scanned")).to_be_visible()
    app.press("Move them")
    expect(app.card("Then")).to_contain_text("2 items moved")
    assert depot.where(*tags) == ["hall"] * 3

    app.open(f"items/{tags[2]}").page.locator("main").get_by_role("link", name="Move").click()
    expect(app.card("1 item scanned")).to_be_visible()
    app.press("Depart")
    app.press("Mark them as departed")
    expect(app.card("Then")).to_contain_text("1 item departed")
    assert depot.count() == 2


def test_a_product_is_added_received_checked_and_watched(visit, server):
    app = visit(server, "products")
    app.press("Add a product")
    app.answer("Save", gtin=gtin(1), name="Rope", amount="2.50", currency="EUR")
    app.press("Receive")
    app.answer("Receive", quantity=12, to="paris/bulk")
    expect(app.figure("Value")).to_have_text("€30.00")
    app.press("Issue")
    app.answer("Issue", quantity=13, **{"from": "paris/bulk"})
    expect(app.page.get_by_role("dialog").get_by_role("alert")).to_contain_text("has 12")
    app.answer("Issue", quantity=3)
    expect(app.figure("In stock")).to_have_text("9")
    app.press("Check")
    expect(app.card("Are there at least…?")).to_contain_text("There are only 9")
    app.press("Add a reorder point")
    app.answer("Save", quantity=10)
    expect(app.card("Reorder points")).to_contain_text("Everywhere")
    expect(app.open().card("Low stock")).to_contain_text("Rope")


def test_the_demo_s_specs_trees_and_cluster_answer(visit, demo):
    bikes = demo.count(product="00614141123452", location="paris")
    app = visit(demo, "ale")
    app.page.get_by_role("link", name="Run now").click()
    expect(app.card("Reports").locator("td.number")).to_have_text(str(bikes))

    app.open("xpath").page.get_by_label("Expression").fill("count(//space)")
    app.press("Ask")
    expect(app.page.locator("pre")).to_have_text("480")
    expect(app.open("parking/NE/PA/Pittsburgh/Oakland").page.locator("li.space")).to_have_count(120)
    app.press("Reserve a space")
    app.answer("Reserve")
    expect(app.card("Reservations")).to_contain_text("Oakland")

    app.open("cluster?location=ghent")
    expect(app.page.locator(".mesh .node")).to_have_count(6)
    expect(app.page.locator(".mesh .hop").first).to_be_attached()
    expect(app.page.locator(".mesh .read")).to_contain_text(["ghent"])


def test_an_incomplete_answer_is_marked(visit, clusters):
    cluster = clusters()
    node, *others = cluster.form("paris-1", "lyon-1", flags=["--replicas", "1"], grace=600)
    node.read("lyon/hall", *[sgtin(product, 1) for product in range(40)])
    others[0].kill()
    expect(visit(node).card("Stock by site")).to_contain_text("Incomplete")


def test_signing_in_and_out(visit, tmp_path, request):
    tokens = {
        role: create_token(tmp_path / "data", f"{role}-1", role) for role in ["admin", "viewer"]
    }
    server = Server(tmp_path / "data")
    request.addfinalizer(server.stop)
    app = visit(server, "products")
    title = app.page.get_by_role("heading", level=1)
    expect(title).to_have_text("Sign in")
    app.scan("guess")
    expect(app.page.get_by_role("alert")).to_contain_text("token is wrong")
    app.page.get_by_label("Token").fill(tokens["admin"])
    app.press("Sign in")
    app.press("Add a product")
    app.answer("Save", gtin=gtin(1), name=MARKUP)
    expect(title).to_have_text(MARKUP)
    assert app.page.evaluate("() => document.cookie") == ""
    expect(app.open("audit").card("Changes")).to_contain_text(
        re.compile("admin-1.*PUT /v1/products.*<img")
    )

    app.press("Sign out")
    expect(title).to_have_text("Sign in")
    app.open("products").scan(tokens["viewer"])
    expect(app.card("Catalogue")).to_contain_text(MARKUP)
    expect(app.page.get_by_role("button", name="Add a product")).to_have_count(0)
