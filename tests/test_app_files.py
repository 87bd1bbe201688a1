"""Importing and saving files with the app, in real Chromium."""

import os
import re
import subprocess

from lxml import etree
from playwright.sync_api import expect

from browser import MARKUP, PHONE
from harness import LIBRARIES
from warehouse import days_ago


def in_gnumeric(path):
    """The rows that the spreadsheet makes of a file, by their headings. None has a formula."""
    command = ["ssconvert", "--export-type=Gnumeric_XmlIO:sax:0", path, "fd://1"]
    done = subprocess.run(command, env=os.environ | LIBRARIES, capture_output=True, check=True)
    rows = {}
    for cell in etree.fromstring(done.stdout).iter("{*}Cell"):
        assert cell.get("ValueType"), cell.text
        rows.setdefault(cell.get("Row"), {})[cell.get("Col")] = cell.text
    headings, *rest = rows.values()
    return [{headings[column]: text for column, text in row.items()} for row in rest]


def test_an_import_is_shown_first_and_lists_its_refused_rows(visit, depot):
    app = visit(depot.server, "import")
    rows = f"GTIN;Name;Price\r\n{depot.gtin};Café;1,50\r\n<b>1</b>;Bad;2\r\n"
    app.page.get_by_label("Currency").fill("EUR")
    app.choose_file(rows.encode("cp1252"))
    expect(app.main).to_contain_text("1 row would be taken, 1 refused")
    assert depot.http.get(f"/v1/products/{depot.gtin}").status_code == 404
    app.press("Upload")
    expect(app.main).to_contain_text("1 row taken, 1 refused")
    expect(app.page.locator("tbody td")).to_have_text(["3", re.compile("<b>1</b>")])
    assert app.saved("Save the refused rows")[1].splitlines()[1].startswith(b'"3",')
    product = depot.server.get(f"/v1/products/{depot.gtin}")
    assert (product["name"], product["price"]["amount"]) == ("Café", "1.50")
    app.page.get_by_label("Currency").fill("USD")
    expect(app.main).not_to_contain_text("1 row taken")


def test_columns_are_mapped_by_hand_on_a_phone(visit, depot):
    app = visit(depot.server, "import", device=PHONE)
    app.choose_file(f"Nr;Text\n{depot.gtin};Bell\n".encode())
    app.page.get_by_label("Read “Nr” as").select_option("GTIN")
    app.page.get_by_label("Read “Text” as").select_option("Name")
    expect(app.page.locator("tbody td")).to_have_text(["2", depot.gtin, "Bell"])
    assert app.overflow() <= 0
    app.press("Upload")
    expect(app.main).to_contain_text("1 row taken")
    assert depot.server.get(f"/v1/products/{depot.gtin}")["name"] == "Bell"


def test_a_file_that_would_do_harm_is_warned_of(visit, depot):
    gone, here = depot.tags(2)
    depot.read("hall", gone, here, at=days_ago(9))
    depot.depart(gone, at=days_ago(2))
    app = visit(depot.server, "import?kind=reads")
    app.page.get_by_label("Location").fill(depot.place("hall"))
    app.choose_file(f"{gone}\n{here}\n".encode())
    expect(app.page.locator(".preview .warning")).to_contain_text("departed")
    app.page.get_by_label("Read on").fill(days_ago(5)[:16])
    expect(app.main).to_contain_text("2 rows would be taken")
    expect(app.page.locator(".preview .warning")).to_have_count(0)
    app.press("Upload")
    expect(app.main).to_contain_text("2 rows taken")
    assert depot.where(gone, here) == [None, "hall"]

    app.choose_file(f"epc,location\nA014,{depot.place('hal')}\n".encode())
    expect(app.page.locator(".preview .warning")).to_contain_text(["A014", depot.place("hal")])

    app.follow("Departures")
    app.wait()
    app.choose_file(f"epc,location\n{here},{depot.place('hall')}\n".encode())
    expect(app.main).to_contain_text("looks like a file of reads")
    app.press("Upload")
    expect(app.page.get_by_label("That is what I want")).to_be_focused()
    assert depot.count() == 1


def test_a_saved_list_opens_in_a_spreadsheet_reader(visit, depot, tmp_path):
    tags = depot.tags(2)
    depot.price("1.00", name=MARKUP)
    depot.read("hall", *tags, lot="Партия", at=days_ago(2))
    depot.depart(tags[1], reason="Ames; Brandt", at=days_ago(1))
    app = visit(depot.server, "lots/Партия")
    for button in ["Export as CSV: Lot Партия", f"CSV: {MARKUP}"]:
        name, content = app.saved(button)
        assert re.fullmatch(r"lot-партия-.*\d{4}-\d\d-\d\d\.csv", name)
        assert content.startswith(b"\xef\xbb\xbf") and content.count(b"\xef\xbb\xbf") == 1
        (tmp_path / "saved.csv").write_bytes(content)
        sheet = {row["id"]: row for row in in_gnumeric(tmp_path / "saved.csv")}
        assert [sheet[it]["name"].removeprefix("'") for it in tags] == [MARKUP] * 2
        left = [sheet[tags[1]][it] for it in ["lot", "departed_from", "reason"]]
        assert left == ["Партия", depot.place("hall"), "Ames; Brandt"]
        assert "departed_at" in sheet[tags[1]] and "departed_at" not in sheet[tags[0]]

    app.go(f"locations/{depot.place('hall')}?at=2026-01-05T12:00:00Z")
    name, _ = app.saved("Export as CSV: Stock by product")
    assert name == f"stock-by-product-{depot.site}-hall-2026-01-05.csv"
