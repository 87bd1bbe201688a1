"""The web app's pages, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from browser import DESKTOP, MARKUP, PHONE, addresses
from harness import gtin, sgtin
from warehouse import Depot, days_ago


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_every_page_loads_fits_and_is_accessible(visit, demo, device):
    app = visit(demo, device=device, color_scheme="dark" if device is PHONE else "light")
    for address in addresses(demo):
        app.go(address)
        assert app.page.get_by_role("alert").all_inner_texts() == [], address
        assert app.overflow() <= 0, address
        assert app.barriers() == [], address
    app.go("readers").press("Add a reader")
    expect(app.dialog).to_be_visible()
    assert app.barriers() == []


def test_the_demo_s_specs_trees_and_cluster_answer(visit, demo):
    bikes = demo.count(product="00614141123452", location="paris")
    app = visit(demo, "ale")
    app.follow("Run now")
    expect(app.card("Reports").locator("td.number")).to_have_text(str(bikes))

    app.go("xpath").page.get_by_label("Expression").fill("  ")
    app.press("Ask")
    expect(app.page.get_by_role("alert")).to_have_text("Fill in “Expression”.")
    app.page.get_by_label("Expression").fill("count(//space)")
    app.press("Ask")
    expect(app.page.locator("pre")).to_have_text("480")
    app.page.reload()
    expect(app.page.locator("pre")).to_have_text("480")

    app.go("cluster?location=ghent")
    expect(app.page.locator(".mesh .node")).to_have_count(6)
    expect(app.page.locator(".mesh .hop").first).to_be_attached()
    expect(app.page.locator(".mesh .read")).to_contain_text(["ghent"])


def test_a_space_is_reserved_once_and_a_double_click_cancels_one(visit, demo):
    app = visit(demo, "parking/NE/PA/Pittsburgh/Oakland")
    expect(app.page.locator(".spaces li")).to_have_count(120)
    chosen = app.page.locator("button.space").last
    space = chosen.get_attribute("title").split(",")[0]
    chosen.click()
    app.answer("Reserve")
    expect(app.rows("Reservations")).to_contain_text([space])

    app.lose_answer("POST", "/v1/parking/reservations")
    app.press("Reserve a space")
    app.answer("Reserve")
    expect(app.dialog).to_contain_text("may or may not have been done")
    app.answer("Reserve")
    expect(app.dialog).to_be_hidden()
    assert len(demo.all("/v1/parking/reservations")) == 2

    app.press(f"Cancel: {space}")
    app.dialog.get_by_role("button", name="Cancel it").dblclick()
    expect(app.rows("Reservations")).to_have_count(1)
    expect(app.dialog).to_be_hidden()


def test_every_page_of_a_new_service_says_what_to_do(visit, server):
    app = visit(server)
    links = app.page.locator(".menu a[href^='#']").evaluate_all("all => all.map(a => a.hash)")
    assert len(links) > 10
    for link in links:
        app.go(link.removeprefix("#/"))
        assert app.page.get_by_role("alert").all_inner_texts() == [], link
    expect(app.go("").card("Stock by site")).to_contain_text("No stock yet")
    expect(app.go("stocktakes/7").page.get_by_role("alert")).to_contain_text("nothing at this")
    server.kill()
    app.follow("Products")
    expect(app.page.get_by_role("alert")).to_contain_text("does not answer")


def test_search_takes_a_name_a_code_a_lot_or_a_place(visit, server):
    server.bulk(
        "products", [{"gtin": gtin(1), "name": MARKUP}, {"gtin": gtin(2), "name": "Cafetière"}]
    )
    server.read("paris/<i>hall", sgtin(1, 7))
    for serial, lot in enumerate(["C450", "C45", "20260309"]):
        server.read("paris/hall-2", sgtin(2, serial), lot=lot)
    app = visit(server)
    title = app.page.get_by_role("heading", level=1)

    app.page.keyboard.type("/cafe")
    expect(app.page.get_by_role("option")).to_contain_text(["Cafetière", MARKUP])
    for key in ["ArrowDown", "ArrowDown", "Enter"]:
        app.page.keyboard.press(key)
    expect(title).to_have_text(MARKUP)
    expect(app.card("Stock by place")).to_contain_text("paris/<i>hall")
    assert app.page.locator("main img, main b, main i").count() == 0

    def search(text):
        app.page.get_by_role("combobox", name="Search").fill(text)
        app.page.keyboard.press("Enter")

    item = "items/urn:epc:id:sgtin:0614141.000001.7"
    for text, page in [
        ("sgtin:0614141.000001.7", item),
        ("C45", "lots/C45"),
        ("20260309", "lots/20260309"),
        (f"(01){gtin(2)}(10)C45", f"lots/C45?product={gtin(2)}"),
        (f"https://id.example/01/{gtin(1)}", f"products/{gtin(1)}"),
        ("hall-2", "locations/paris/hall-2"),
        ("cafetire", f"products/{gtin(2)}"),
    ]:
        search(text)
        expect(app.page).to_have_url(f"{server.url}/#/{page}")
    search("zebra")
    expect(app.page.get_by_role("search")).to_contain_text("Nothing matches")
    search("cafe")
    expect(app.card("Hits")).to_contain_text("Cafetière")


def test_a_recall_shows_each_product_apart_and_how_items_left(visit, depot):
    other, tags = Depot(depot.server), depot.tags(3)
    depot.price("1.00", name="Oat bar")
    depot.read("a", *tags, lot="24/<b>117")
    other.read("b", *other.tags(1), lot="24/<b>117")
    depot.depart(tags[2], reason="sold to Ames")
    app = visit(depot.server, "lots/24%2F%3Cb%3E117")
    groups = app.card("Oat bar").locator("summary")
    expect(groups).to_have_text([f"{depot.place('a')} · 2 items", "Departed · 1 item"])
    expect(app.rows("Oat bar")).to_contain_text([re.compile(f"{depot.place('a')}sold to Ames")])
    expect(app.card(other.gtin).locator("summary")).to_have_count(1)


def test_a_place_that_does_not_exist_is_not_taken_as_empty(visit, depot):
    depot.read("hall-1", *depot.tags(2))
    app = visit(depot.server, f"products/{depot.gtin}")
    check = app.card("Are there at least…?")
    check.get_by_label("Location").fill(depot.place("hal-1"))
    app.press("Check")
    expect(check.get_by_role("alert")).to_contain_text("There is no place called")
    check.get_by_label("Location").fill(depot.place("hall-1"))
    app.press("Check")
    expect(check).to_contain_text("There are only 2")
    check.get_by_label("Quantity").fill("2")
    expect(check).not_to_contain_text("There are only 2")
    expect(app.go(f"locations/{depot.place('hal-1')}").main).to_contain_text("no such place")


def test_a_date_stays_in_the_address_and_must_be_past(visit, depot):
    first, second = depot.tags(2)
    depot.read("hall", first, at="2026-01-05T22:58:00Z")
    depot.read("hall", second, at="2026-01-05T23:01:00Z")
    app = visit(depot.server, f"locations/{depot.place('hall')}")
    app.page.get_by_label("As it was on").fill("2999-01-01T00:00")
    app.press("Show")
    expect(app.page.get_by_role("alert")).to_contain_text("in the future")
    app.page.get_by_label("As it was on").fill("2026-01-05T23:59")
    app.press("Show")
    expect(app.figure("In stock")).to_have_text("1")
    app.follow(depot.site, app.page.get_by_role("navigation", name="Above this"))
    expect(app.page.get_by_role("heading", level=1)).to_have_text(depot.site)
    expect(app.figure("In stock")).to_have_text("1")


def test_a_chart_is_of_one_sensor_and_shows_its_silences(visit, depot):
    def report(place, value, seconds_ago):
        pack = [{"n": "air", "u": "Cel", "v": value, "t": -it} for it in seconds_ago]
        answer = depot.http.post(f"/v1/sensors/readings?location={depot.place(place)}", json=pack)
        assert answer.json()["accepted"] == len(pack)

    report("cold", 0.004, [21_780, 21_720, 21_660, 180, 120, 60])
    report("cold/freezer", -20, [30])
    app = visit(depot.server, f"locations/{depot.place('cold')}")
    expect(app.rows("Sensors")).to_have_count(2)
    app.follow("air", app.rows("Sensors").first)
    chart = app.card(f"air in {depot.place('cold')}")
    app.follow("Minutes", chart)
    expect(chart.locator("figcaption strong")).to_have_text("0.004 °C")
    expect(chart.locator(".line")).to_have_count(2)


def test_the_audit_log_says_who_did_what_to_an_item(visit, guarded):
    server, tokens = guarded
    depot = Depot(server)
    sold, kept = depot.tags(2)
    depot.price("749.00")
    depot.read("hall", sold, kept, at=days_ago(1))
    staff = visit(server, "move").sign_in(tokens["early"])
    staff.scan(sold)
    staff.follow("Depart")
    staff.page.get_by_label("Reason").fill(MARKUP)
    expect(staff.card("1 item scanned")).to_be_visible()
    staff.press("Mark them as departed")
    staff.answer("Send away")
    expect(staff.card("0 items scanned")).to_be_visible()
    expect(staff.go(f"items/{sold}").card("Timeline")).to_contain_text(f"({MARKUP}), by early")
    depot.price("799.00")

    app = visit(server, f"items/{sold}").sign_in(tokens["admin"])
    app.follow("Who changed it")
    lines = app.card("Changes").get_by_role("listitem")
    expect(lines).to_contain_text([re.compile("^early .*1 item"), re.compile("^admin .*2 items")])
    expect(lines.first).to_contain_text(MARKUP)
    app.follow("early", lines.first)
    expect(lines).to_have_count(1)
    app.go(f"products/{depot.gtin}").follow("Who changed it")
    expect(lines.first).to_contain_text(re.compile("from 749.00.* to 799.00"))


def test_signing_in_and_out(visit, guarded):
    server, tokens = guarded
    app = visit(server, "products")
    title = app.page.get_by_role("heading", level=1)
    expect(title).to_have_text("Sign in")
    app.scan("guess")
    expect(app.page.get_by_role("alert")).to_contain_text("token is wrong")
    app.sign_in(tokens["admin"]).press("Add a product")
    app.answer("Save", gtin=gtin(1), name=MARKUP)
    expect(title).to_have_text(MARKUP)
    assert app.page.evaluate("() => document.cookie") == ""

    app.press("Sign out")
    expect(title).to_have_text("Sign in")
    app.open("products").scan(tokens["viewer"])
    expect(app.card("Catalogue")).to_contain_text(MARKUP)
    expect(app.page.get_by_role("button", name="Add a product")).to_have_count(0)
