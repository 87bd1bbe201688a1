"""The app's scanner layer, in real Chromium."""

import re
import time

import pytest
from playwright.sync_api import expect

from browser import MARKUP, PHONE
from harness import check_digit, sgtin
from warehouse import Depot, Stocktake, days_ago

# Notes each tone and vibration in place of making it.
NOTE_SENSES = """() => {
    const tones = [];
    window.sensed = [];
    AudioParam.prototype.setValueAtTime = hertz => tones.push(hertz);
    navigator.vibrate = pattern => sensed.push([String(tones.splice(0)), String(pattern)]);
}"""
COLOUR = "it => getComputedStyle(it).backgroundColor"


def counting(visit, depot, *stocked, **options):
    """A phone that shows a new stocktake of some items."""
    depot.read("hall/a", *stocked, at=days_ago(1))
    count = Stocktake(depot, "hall")
    return visit(depot.server, f"stocktakes/{count.started['id']}", device=PHONE, **options), count


def pallet_labels(depot, length):
    """What a scanner types for SSCCs."""
    bodies = [f"00614141{depot.number:05}{serial:04}" for serial in range(length)]
    return [f"00{body}{check_digit(body)}" for body in bodies]


def short(epc):
    return epc.removeprefix("urn:epc:id:")


def test_a_stocktake_from_start_to_commit_on_a_phone(visit, depot):
    depot.price("10.00", name=MARKUP)
    (first, second, third, lost, moved), (stray, slip) = depot.tags(5), depot.tags(2)
    depot.read("hall/a", first, second, third, lost, moved)
    app = visit(depot.server, device=PHONE)
    app.press("Menu")
    app.follow("Stocktakes")
    app.press("Start a stocktake")
    app.answer("Start", location=depot.place("hall"))
    expect(app.card("Count")).to_be_visible()
    depot.read("dock", moved)

    app.scan(first, slip)
    app.press(f"Take back: {short(slip)}", app.card("Count"))
    app.scan(depot.gtin[1:])
    assert "names no single item" in app.sign("wrong")

    app.scan(f"LOC:{depot.place('hall/b')}", stray)
    app.page.keyboard.type(f"]d201{depot.gtin}1727030110L-7")
    app.page.keyboard.press("Control+]")
    app.scan("212")
    app.choose_file(third.encode(), app.card("Upload reads"))
    app.press("Upload", app.card("Upload reads"))
    for label, count in {"Found": "3", "Missing": "2", "Unexpected": "1"}.items():
        expect(app.figure(label)).to_have_text(count)
    expect(app.rows("Items").first).to_contain_text(MARKUP)
    app.page.reload()
    expect(app.card("Count")).to_contain_text(f"You are in {depot.place('hall/b')}")

    app.press("Commit")
    expect(app.dialog).to_contain_text("1 missing item will depart, and 1 will move in")
    expect(app.dialog).to_contain_text("1 item will be left alone")
    app.answer("Commit")
    expect(app.main).to_contain_text("1 departed, 1 moved in, and 1 left alone")
    assert depot.where(first, second, lost, moved, stray) == [
        *["hall/a", "hall/a", None, "dock", "hall/b"]
    ]
    item = depot.server.item(second)
    assert (item["lot"], item["expires"]) == ("L-7", "2027-03-01")


def test_each_verdict_has_its_own_colour_sound_and_vibration(visit, depot):
    here, stray = depot.tags(2)
    app, _ = counting(visit, depot, here)
    app.page.evaluate(NOTE_SENSES)
    # With its clock stopped, the app waits for each answer however long that takes.
    app.page.clock.install(time=time.time() - 60)
    app.page.clock.pause_at(time.time())
    colours, verdicts = set(), ["good", "repeated", "unexpected", "wrong"]
    for code, verdict in zip([here, here, stray, "A014"], verdicts, strict=True):
        app.scan(code)
        colours.add(app.page.locator(f".flash.{verdict}").evaluate(COLOUR))
    tones, vibrations = zip(*app.page.evaluate("() => sensed"), strict=True)
    assert len(colours) == len(set(tones)) == len(set(vibrations)) == 4


def test_a_count_with_no_reads_does_not_write_off_a_place_unasked(visit, depot):
    app, _ = counting(visit, depot, *depot.tags(2))
    app.press("Commit")
    expect(app.dialog).to_contain_text("Nothing has been read")
    app.answer("Commit")
    app.dialog.get_by_label("Write off 2 items").check()
    assert depot.count() == 2
    app.answer("Commit")
    expect(app.main).to_contain_text("2 departed")
    app.follow("Who changed it")
    words = f"committed “Stocktake of {depot.place('hall')}”, which changed 2 items"
    expect(app.card("Changes")).to_contain_text(words)


def test_a_count_goes_on_through_a_dead_spot_and_a_reload(visit, server):
    depot = Depot(server)
    tags = depot.tags(3)
    app, count = counting(visit, depot, *tags, service_workers="allow")
    app.page.wait_for_function("() => navigator.serviceWorker.controller", polling=50)
    session = app.context.new_cdp_session(app.page)
    assert session.send("Page.getAppManifest")["errors"] == []
    errors = session.send("Page.getInstallabilityErrors")["installabilityErrors"]
    assert {it["errorId"] for it in errors} <= {"in-incognito"}

    server.stop()
    app.scan(tags[0])
    app.sign("waiting")
    app.press("Commit")
    expect(app.dialog).to_contain_text("1 scan on this device not sent yet")
    app.scan(tags[1])
    expect(app.dialog).to_contain_text("2 scans on this device not sent yet")
    expect(app.dialog.get_by_role("button", name="Commit")).to_have_count(0)
    app.page.reload()
    expect(app.main).to_contain_text("Go on scanning")
    app.scan(tags[2])
    expect(app.card("Count").get_by_text("Waiting")).to_have_count(3)

    server.start(variables={"STOCKMESH_LISTEN": server.url.removeprefix("http://")})
    expect(app.figure("Found")).to_have_text("3")
    assert count.counts() == [3, 3, 0, 0]


def test_scans_keep_their_order_on_a_slow_network_and_after_a_lost_answer(visit, depot):
    tags = depot.tags(4)
    app, count = counting(visit, depot, *tags)
    app.lose_answer("POST", f"{count.path}/reads")
    app.scan(tags[0])
    app.sign("waiting")
    # Sent again, it is not taken for a second scan.
    expect(app.card("Count").get_by_role("listitem")).to_contain_text(["Found"])

    with app.stalled("**/reads?*"):
        app.scan(*tags[1:])
        for epc in tags[1:3]:
            app.press(f"Take back: {epc}", app.card("Count"))
    expect(app.card("Count").locator("li.waiting")).to_have_count(0)
    assert count.counts() == [4, 2, 2, 0]


def test_unsent_scans_belong_to_their_user_and_outlive_a_sign_in(visit, guarded):
    server, tokens = guarded
    depot = Depot(server)
    tags = depot.tags(2)
    app, count = counting(visit, depot, *tags)
    app.sign_in(tokens["early"])
    app.go("move").scan(tags[1])
    expect(app.card("1 item scanned")).to_be_visible()
    app.page.go_back()
    expect(app.card("Count")).to_be_visible()
    app.context.clear_cookies()
    app.scan(tags[0])

    app.sign_in(tokens["late"]).press("Commit")
    expect(app.dialog).to_contain_text("Scans by early still wait on this device")
    app.press("Go back")
    expect(app.go("move").card("0 items scanned")).to_be_visible()
    assert count.counts() == [2, 0, 2, 0]
    app.press("Menu")
    app.press("Sign out")
    expect(app.sign_in(tokens["early"]).card("1 item scanned")).to_be_visible()
    app.page.go_back()
    expect(app.figure("Found")).to_have_text("1")


def test_a_second_phone_learns_of_a_commit_and_keeps_its_late_scans(visit, depot):
    tags = depot.tags(3)
    first, count = counting(visit, depot, *tags)
    second = visit(depot.server, f"stocktakes/{count.started['id']}", device=PHONE)
    second.context.set_offline(True)
    second.scan(tags[2])
    first.scan(*tags[:2])
    first.press("Commit")
    first.answer("Commit")
    expect(first.main).to_contain_text("1 departed")

    second.context.set_offline(False)
    expect(second.main).to_contain_text("Committed.")
    expect(second.main).to_contain_text("1 scan on this device came too late")
    second.press("Record them as reads")
    expect(second.main).not_to_contain_text("came too late")
    assert depot.count() == 3


@pytest.mark.parametrize("symbology", ["", "]C1"])
def test_a_scan_goes_by_its_kind_whatever_has_the_focus(visit, depot, symbology):
    tags, pallets = depot.tags(3), pallet_labels(depot, 2)
    depot.price("2.50", name="Rope")
    depot.read("dock", *tags)
    depot.read("hall/a014", *Depot(depot.server).tags(1))
    app = visit(depot.server, "move?action=pack", device=PHONE)
    app.page.get_by_label("Case or pallet").focus()
    app.scan(f"{symbology}01{depot.gtin}211", tags[1], tags[0])
    app.page.get_by_role("textbox", name="Scan").focus()
    app.scan(symbology + pallets[0])
    expect(app.card("2 items scanned")).to_be_visible()
    app.press("Pack them")
    expect(app.card("Then")).to_contain_text("2 items packed")
    app.page.get_by_label("Case or pallet").focus()
    app.scan(symbology + pallets[1], tags[2])
    expect(app.card("1 item scanned")).to_be_visible()
    app.press("Pack them")
    expect(app.card("Then")).to_contain_text("1 item packed")
    held = [len(depot.server.all(f"/v1/containers/{it}/contents")) for it in pallets]
    assert held == [2, 1]

    app.follow("Move", app.card("Then"))
    app.page.get_by_label("To", exact=True).press_sequentially(depot.place("dock"))
    app.scan(symbology + pallets[0])
    expect(app.card("1 container with 2 items scanned")).to_contain_text("2 × Rope")
    expect(app.page.get_by_label("To", exact=True)).to_have_value(depot.place("dock"))
    app.scan(f"LOC:{depot.place('hall/a014')}")
    app.page.get_by_role("button", name="Move them").dblclick()
    expect(app.card("Then")).to_contain_text("1 container with 2 items moved")
    assert depot.where(*tags) == ["hall/a014", "hall/a014", "dock"]

    product_code = f"]E0{depot.gtin[1:]}" if symbology else depot.gtin[2:]
    app.go("").scan(product_code)
    app.press("Receive")
    app.dialog.get_by_label("Quantity").fill("5")
    app.scan(product_code)
    assert "Nothing in this form takes that code" in app.sign("wrong")
    app.scan(f"LOC:{depot.place('dock')}")
    app.answer("Receive")
    expect(app.figure("Untagged")).to_have_text("5")


def test_a_stalled_or_slow_scan_is_whole_and_a_fast_quantity_is_no_scan(visit, depot):
    tag = sgtin(depot.number, 1)
    app, count = counting(visit, depot, tag)
    app.page.keyboard.type(tag[:8])
    app.page.wait_for_timeout(400)
    app.scan(tag[8:])
    expect(app.figure("Found")).to_have_text("1")
    app.scan("1234567890123456")
    assert "neither an item nor a known place" in app.sign("wrong")
    assert count.counts() == [1, 1, 0, 0]

    app.go(f"products/{depot.gtin}").press("Receive")
    app.dialog.get_by_label("To").fill(depot.place("hall"))
    app.dialog.get_by_label("Quantity").click()
    app.page.keyboard.type(depot.gtin[2:] + "\n", delay=110)
    expect(app.dialog.get_by_label("Quantity")).to_have_value("")
    app.scan("100")
    expect(app.figure("Untagged")).to_have_text("100")


def test_scans_wait_for_their_page_and_for_the_label_of_their_shelf(visit, depot):
    here, stray = depot.tags(2)
    depot.read("hall/b014", *Depot(depot.server).tags(1))
    app, count = counting(visit, depot, here)
    app.go("alerts")
    with app.stalled("**/v1/locations?*"):
        with app.stalled(f"**{count.path}"), app.page.expect_request(f"**{count.path}"):
            app.page.go_back()
            app.scan(here)
        expect(app.figure("Found")).to_have_text("1")
        app.scan("B014", stray)
    expect(app.figure("Unexpected")).to_have_text("1")
    count.commit()
    assert depot.where(here, stray) == ["hall/a", "hall/b014"]


def test_only_what_was_asked_about_is_sent_away(visit, depot):
    first, second = depot.tags(2)
    depot.read("dock", first, second)
    app = visit(depot.server, "move?action=depart")
    app.scan(first)
    app.press("Mark them as departed")
    expect(app.dialog).to_contain_text("Send away 1 item?")
    app.scan(second)
    expect(app.page.locator("section[aria-label='2 items scanned']")).to_be_attached()
    app.answer("Send away")
    expect(app.card("1 item scanned")).to_be_visible()
    assert depot.where(first, second) == [None, "dock"]


def test_two_phones_pack_one_pallet(visit, depot):
    (pallet,), tags = pallet_labels(depot, 1), depot.tags(4)
    depot.read("dock", *tags)
    phones = [visit(depot.server, "move?action=pack", device=PHONE) for _ in range(2)]
    for phone, some in zip(phones, [tags[:2], tags[2:]], strict=True):
        phone.scan(pallet, *some)
        expect(phone.card("2 items scanned")).to_be_visible()
    for phone in phones:
        phone.press("Pack them")
    for phone in phones:
        expect(phone.card("Then")).to_contain_text("2 items packed")
    assert len(depot.server.all(f"/v1/containers/{pallet}/contents")) == 4


def test_a_delivery_of_pallets_shows_a_short_and_an_extra_one(visit, depot):
    came, short_one, extra = pallet_labels(depot, 3)
    delivery = Stocktake(depot, "dock", kind="receiving")
    app = visit(depot.server, f"stocktakes/{delivery.started['id']}")
    app.choose_file(f"{came}\n{short_one}".encode(), app.card("Upload what is expected"))
    app.press("Upload", app.card("Upload what is expected"))
    expect(app.main).to_contain_text("0 of 2 expected")
    app.scan(came, extra)
    expect(app.main).to_contain_text(re.compile("1 of 2 expected.*1 missing, 1 unexpected"))
