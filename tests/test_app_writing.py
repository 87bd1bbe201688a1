"""How the app adds, edits and removes things, in real Chromium."""

from playwright.sync_api import expect

from browser import PHONE
from harness import gtin


def test_a_product_is_added_received_watched_and_removed_on_a_phone(visit, depot):
    app = visit(depot.server, "products", device=PHONE, locale="de-DE")
    app.press("Add a product")
    app.answer("Save", gtin=depot.gtin, name="Rope", amount="89,50", currency="EUR")
    app.press("Receive")
    app.answer("Receive", quantity=1200, to=depot.place("bulk"))
    expect(app.dialog.get_by_role("alert")).to_contain_text("There is no place called")
    assert depot.count() == 0
    app.press("Make it a new place")
    expect(app.figure("Value")).to_have_text("107.400,00 €")
    app.press("Issue")
    app.answer("Issue", quantity=1201, **{"from": depot.place("bulk")})
    expect(app.dialog.get_by_role("alert")).to_contain_text("has only 1.200 untagged")
    app.answer("Issue", quantity=1191)
    expect(app.figure("In stock")).to_have_text("9")

    app.press("Add a reorder point")
    app.answer("Save", quantity=10)
    expect(app.card("Reorder points")).to_contain_text("Everywhere")
    app.press("Add a reorder point")
    app.answer("Save", quantity=3)
    expect(app.dialog).to_contain_text("There is such a reorder point already")
    app.press("Go back")
    expect(app.go("").card("Low stock")).to_contain_text("Rope")

    app.go(f"products/{depot.gtin}").press("Remove")
    expect(app.dialog).to_contain_text("1 reorder point")
    app.answer("Remove")
    expect(app.card("Catalogue")).to_be_visible()
    assert depot.http.get(f"/v1/products/{depot.gtin}").status_code == 404
    assert depot.server.all("/v1/reorder-points", product=depot.gtin) == []


def test_an_edit_shows_a_colleague_s_change_and_keeps_it(visit, depot):
    depot.price("749.00")
    first, second = (visit(depot.server, f"products/{depot.gtin}", device=PHONE) for _ in range(2))
    for app in [first, second]:
        app.press("Edit")
        expect(app.dialog).to_be_visible()
    first.answer("Save", amount="799")
    expect(first.dialog).to_be_hidden()
    second.answer("Save", name="Mountain bike")
    expect(second.dialog.get_by_role("alert")).to_contain_text("Someone has changed this product")
    expect(second.dialog.locator("tbody tr")).to_contain_text(["799.00"])
    second.answer("Save")
    expect(second.figure("Price")).to_have_text("€799.00")
    expect(second.page.get_by_role("heading", level=1)).to_have_text("Mountain bike")

    (epc,) = depot.tags(1)
    depot.read("hall", epc, lot="A")
    first.go(f"items/{epc}").press("Edit")
    expect(first.dialog).to_be_visible()
    depot.server.bulk("items", [{"epc": epc, "lot": "B"}])
    first.answer("Save", expires="2027-03-01")
    expect(first.dialog.get_by_role("alert")).to_contain_text("Someone has changed this item")
    first.answer("Save")
    expect(first.dialog).to_be_hidden()
    item = depot.server.item(epc)
    assert (item["lot"], item["expires"]) == ("B", "2027-03-01")


def test_a_receipt_is_booked_once_after_a_lost_answer_or_on_a_slow_network(visit, depot):
    depot.move(1, target="bulk")
    app = visit(depot.server, f"products/{depot.gtin}", device=PHONE)
    app.lose_answer("POST", "/v1/movements")
    app.press("Receive")
    app.answer("Receive", quantity=10, to=depot.place("bulk"))
    expect(app.dialog).to_contain_text("may or may not have been done")
    app.answer("Receive", reason="Delivery 7")
    expect(app.page.locator(".toasts")).to_contain_text("Your earlier try did arrive")
    expect(app.dialog).to_be_hidden()
    assert depot.count() == 11

    app.press("Receive")
    with app.stalled("**/v1/movements"):
        app.answer("Receive", quantity=10, to=depot.place("bulk"))
        button = app.dialog.get_by_role("button", name="Receive")
        expect(button).to_have_attribute("aria-busy", "true")
        button.press("Enter")
        button.press("Enter")
    expect(app.dialog).to_be_hidden()
    assert depot.count() == 21

    app.lose_answer("POST", "/v1/movements")
    for words in ["may or may not have been done", "it is done once"]:
        app.page.keyboard.press("Escape")
        app.press("Receive")
        app.answer("Receive", quantity=5, to=depot.place("bulk"))
        expect(app.page.locator("body")).to_contain_text(words)
    assert depot.count() == 26


def test_an_edit_whose_answer_is_lost_is_no_conflict_with_itself(visit, depot):
    depot.price("1.00")
    app = visit(depot.server, f"products/{depot.gtin}")
    app.lose_answer("PUT", f"/v1/products/{depot.gtin}")
    app.press("Edit")
    app.answer("Save", name="Bell")
    expect(app.dialog).to_contain_text("may or may not have been done")
    app.answer("Save")
    expect(app.dialog).to_be_hidden()
    assert len(depot.server.all("/v1/audit", thing=f"product:{depot.gtin}")) == 2


def test_an_attachment_replaces_none_unasked_and_cannot_run_in_the_app(visit, depot):
    app = visit(depot.server, f"products/{depot.gtin}", device=PHONE)
    script = b"<script>localStorage.ran = 1</script>"
    svg = b'<svg xmlns="http://www.w3.org/2000/svg">' + script + b"</svg>"
    long = "delivery_note_" * 8 + ".svg"

    def attach(name, kind, content):
        app.press("Attach")
        app.choose_file(content, app.dialog, name, kind)
        app.answer("Attach")

    def fetched(name):
        with app.page.expect_download() as download:
            app.follow(name, app.card("Attachments"))
        assert download.value.suggested_filename == name
        return download.value.path().read_bytes()

    for name, kind, content in [("a b.html", "text/html", script), (long, "image/svg+xml", svg)]:
        attach(name, kind, content)
        assert fetched(name) == content
    assert app.page.evaluate("() => localStorage.ran") is None

    attach("a b.html", "text/html", b"another")
    expect(app.dialog).to_contain_text("There is a file called a b.html already")
    app.press("Go back")
    assert fetched("a b.html") == script
    assert app.overflow() <= 0
    app.press(f"Remove: {long}")
    app.answer("Remove")
    expect(app.rows("Attachments")).to_have_count(1)


def test_a_reader_is_added_edited_and_removed_on_a_phone(visit, depot):
    depot.read("dock", *depot.tags(1))
    name, dock = "door_" * 12, depot.place("dock")
    app = visit(depot.server, "readers", device=PHONE)
    app.press("Add a reader")
    app.answer("Save", name="  ", location=dock)
    expect(app.dialog.get_by_role("alert")).to_have_text("Fill in “Name”.")
    app.answer("Save", name=name)
    expect(app.rows("Readers")).to_contain_text(["not heard yet"])
    app.press(f"Edit: {name}")
    app.answer("Save", antennas=f"2: {dock}/left", timeout_seconds=60)
    expect(app.dialog.get_by_role("alert")).to_be_in_viewport()
    app.press("Make it a new place")
    expect(app.dialog).to_be_hidden()
    reader = depot.server.reader(name)
    assert (reader["antennas"], reader["timeout_seconds"]) == ({"2": f"{dock}/left"}, 60)
    assert app.overflow() <= 0
    app.press(f"Remove: {name}")
    app.answer("Remove")
    expect(app.card("Readers")).to_contain_text("No readers yet")


def test_sites_partners_triggers_trees_and_specs_are_kept_on_a_phone(visit, depot):
    depot.read("dock", *depot.tags(1))
    depot.server.define_reader("dock", location=depot.place("dock"))
    app = visit(depot.server, device=PHONE)
    sgln = "urn:epc:id:sgln:0614141.00777.0"
    hook = "http://127.0.0.1:9/"
    for page, add, card, name, fields, change in [
        ("sites", "Add: a site", "Sites", "gent", {"site": "gent"}, {"region": "benelux"}),
        (
            *("sites", "Add: a business location", "Business locations", sgln),
            {"uri": sgln, "location": depot.site},
            {"location": depot.place("dock")},
        ),
        (
            *("triggers", "Add a trigger", "Triggers", "thaw"),
            {"name": "thaw", "webhook": hook},
            {"condition": "//sensor[@value > 99]"},
        ),
        ("ale", "Add: a logical reader", "Logical readers", "doors", {"name": "doors"}, {}),
    ]:
        app.go(page).press(add)
        app.answer("Save", **fields)
        app.press(f"Edit: {name}")
        app.answer("Save", **change)
        expect(app.dialog).to_be_hidden()
        for value in change.values():
            expect(app.card(card)).to_contain_text(value)
        app.press(f"Remove: {name}")
        app.answer("Remove")
        expect(app.card(card)).not_to_contain_text(name)

    app.press("Define a spec")
    app.answer("Define", name="all")
    expect(app.card("Definition")).to_be_visible()
    app.press("Remove")
    app.answer("Remove")
    expect(app.card("Specs")).to_contain_text("No specs")

    app.go("xpath").press("Load a tree")
    app.choose_file(b"<yard id='y'><bay id='1'/></yard>", app.dialog, "yard.xml", "text/xml")
    app.answer("Load", name="yard")
    app.press("Remove: yard")
    app.answer("Remove")
    expect(app.card("Trees")).not_to_contain_text("yard")
    assert depot.http.delete("/v1/readers/dock").is_success


def test_a_webhook_over_https_is_called_and_a_failed_one_shows(visit, over_https):
    server, trusted, stranger = over_https
    app = visit(server, "alerts", device=PHONE)
    app.press("Set: the webhook")
    app.answer("Save", webhook=trusted.url)
    expect(app.card("Webhook")).to_contain_text(trusted.url)
    for product, fields in [(1, {}), (2, {"webhook": stranger.url})]:
        app.go(f"products/{gtin(product)}").press("Add a reorder point")
        app.answer("Save", quantity=5, **fields)
        expect(app.dialog).to_be_hidden()
    assert trusted.next_json()["product"] == gtin(1)
    expect(app.go("alerts").card("Low stock").get_by_text("1 alert not sent")).to_be_in_viewport()
    expect(app.card("Low stock")).to_contain_text("certificate")
    assert stranger.attempts == []
