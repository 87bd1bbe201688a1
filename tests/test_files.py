"""A file as people save it gives what a clean one gives, by HTTP and by `stockmesh import`."""

import csv
import datetime
import io
import json
import zipfile

import openpyxl
import pytest
import xlwt

from harness import gtin, problem, sgtin

HEADER = ["gtin", "name", "sku", "family", "price", "currency"]
ROWS = [
    ["00614141123452", "Vélo d'été, 28\"", "007", "sport/vélos", "1234.50", "EUR"],
    ["04006381333931", "Crème brûlée; à l'unité", "C-2", "food", "19.90", "EUR"],
]
EXPECTED = [
    dict(zip(HEADER[:4], row, strict=False)) | {"price": {"amount": row[4], "currency": row[5]}}
    for row in ROWS
]
TITLED = [["Catalogue, March"], [], [name.upper() for name in HEADER], ROWS[0], [""] * 6, ROWS[1]]
AS_NUMBERS = [HEADER, *([int(row[0]), *row[1:4], float(row[4]), row[5]] for row in ROWS)]
EUROPEAN = [HEADER, *([*row[:4], row[4].replace(".", ","), row[5]] for row in ROWS)]


def text(rows, encoding="utf-8", **dialect):
    output = io.StringIO()
    csv.writer(output, **dialect).writerows(rows)
    return output.getvalue().encode(encoding)


def xlsx(rows, cover=False):
    book = openpyxl.Workbook()
    if cover:
        book.active.append(["Confidential"])
    sheet = book.create_sheet() if cover else book.active
    for row in rows:
        sheet.append(row)
    book.save(output := io.BytesIO())
    return output.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            sheet.write(y, x, cell)
    book.save(output := io.BytesIO())
    return output.getvalue()


SAVED_FORMS = {
    "clean": text([HEADER, *ROWS], lineterminator="\n"),
    "excel in europe": text(EUROPEAN, "utf-8-sig", delimiter=";"),
    "code page": text(EUROPEAN, "cp1252", delimiter=";"),
    "unicode text": text([HEADER, *ROWS], "utf-16", delimiter="\t"),
    "utf-16 unmarked": text([HEADER, *ROWS], "utf-16-be", delimiter="|"),
    "old mac": text(EUROPEAN, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "titled": text(TITLED),
    "reordered": text([row[::-1] for row in [HEADER, *ROWS]]),
    "zeros dropped": text(AS_NUMBERS),
    "xlsx": xlsx(AS_NUMBERS),
    "xlsx titled, behind a cover": xlsx(TITLED, cover=True),
    "xls": xls(AS_NUMBERS),
    "xls titled": xls(TITLED),
    "json from powershell": json.dumps({"products": EXPECTED}, indent=2).encode("utf-16"),
    "ndjson": "\n".join(map(json.dumps, EXPECTED)).encode(),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_products_by_http(server, form):
    answer = server.http.post("/v1/products", content=SAVED_FORMS[form]).json()
    assert (answer["accepted"], answer["rejected"]) == (2, [])
    assert server.all("/v1/products") == EXPECTED


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_products_by_import(server, tmp_path, form):
    (tmp_path / "file").write_bytes(SAVED_FORMS[form])
    assert server.cli("import", "products", tmp_path / "file").stdout == "2 accepted, 0 rejected\n"
    assert server.all("/v1/products") == EXPECTED


READS = [["EPC", "Location", "At"], [sgtin(1, 1), "Orléans/Quai", "2025-03-14T13:15:00Z"]]
LOCAL_TIME = datetime.datetime(2025, 3, 14, 14, 15)


@pytest.mark.parametrize(
    "body",
    [
        text(READS),
        text(READS, "cp1252", delimiter=";"),
        text([READS[0], [*READS[1][:2], "14.03.2025 14:15"]], "utf-16", delimiter="\t"),
        xlsx([READS[0], [*READS[1][:2], LOCAL_TIME]]),
        xls(READS),
        text([["EPC", "Location", "Date", "Time"], [*READS[1][:2], "14/03/2025", "2:15 PM"]]),
        xlsx(
            [
                ["EPC", "Location", "Date", "Time"],
                [*READS[1][:2], LOCAL_TIME.date(), LOCAL_TIME.time()],
            ]
        ),
    ],
    ids=["clean", "code page", "local time", "xlsx", "xls", "two columns", "two columns in xlsx"],
)
def test_reads(server, body):
    assert server.http.post("/v1/reads?timezone=Europe/Paris", content=body).json()["accepted"] == 1
    item = server.item(sgtin(1, 1))
    assert (item["location"], item["seen_at"]) == ("orléans/quai", "2025-03-14T13:15:00Z")


def test_a_time_for_all_rows_makes_a_second_import_harmless(server):
    arguments = ["import", "reads", "-", "--location", "a", "--at", "2025-03-14T13:15:00Z"]
    server.cli(*arguments, input=sgtin(1, 1))
    server.bulk("departures", [{"epc": sgtin(1, 1)}])
    assert server.cli(*arguments, input=sgtin(1, 1)).returncode == 0 and server.count() == 0


@pytest.mark.parametrize(
    "body", ["epc\n3.03426E+23\n", xlsx([["epc"], [1234]])], ids=["csv", "xlsx"]
)
def test_an_epc_that_a_spreadsheet_made_a_number_is_refused(server, body):
    response = server.http.post("/v1/reads?location=paris", content=body)
    assert "spreadsheet" in problem(response, 422)


def test_a_file_that_cannot_be_read_says_why(server):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as packing:
        packing.writestr("products.csv", SAVED_FORMS["clean"])
    for body, cause in [
        (text(ROWS), "no header"),
        ("gtin,name,Name\n", "two columns for name"),
        (archive.getvalue(), "zip archive"),
        (SAVED_FORMS["xlsx"][:900], "spreadsheet cannot be read"),
        (SAVED_FORMS["xls"][:900], "spreadsheet cannot be read"),
    ]:
        assert cause in problem(server.http.post("/v1/products", content=body), 400)


SHOPIFY = """\
Handle,Title,Body (HTML),Product Category,Option1 Name,Option1 Value,Variant SKU,Variant Price,\
Variant Barcode,Image Src
bell,Bell,<p>Loud</p>,Cycling > Parts,Colour,black,BE-B,9.00,'0614141123452,a.png
bell,,,,,silver,BE-S,11.00,'0614141123469,b.png
bell,,,,,,,,,c.png
"""
SQUARE = """\
Token,Item Name,Variation Name,SKU,GTIN,Description,Categories,Price
T1,Trail bike,Regular,TB-1,0614141123452,Light and quick in the woods.,Bikes,749.00
T2,Bell,Regular,BE-1,0614141123469,,Parts,9.00
"""
UPC_E = "UPC,Name,Price (USD)\n01234107,Gum,1.20\n01234000,Mints,2.00\n"
SLLURP = (
    "timestamp,reader,antenna,rssi,epc\n"
    "1772442900.25,reader-1:5084,1,-64,b'3034257bf40c0e4000000007'\n"
)
ALIEN = "".join(
    f"Tag:3034 257B F40C 0E40 0000 000{serial}, Disc:2026/03/02 09:15:00.100, "
    "Last:2026/03/02 09:15:02.300, Count:4, Ant:0, Proto:2\r\n"
    for serial in (7, 8)
)


@pytest.mark.parametrize("way", ["http", "import"])
def test_the_exports_of_shops_and_reader_tools(server, way):
    def load(name, file, option, value):
        if way == "import":
            done = server.cli("import", name, "-", f"--{option}", value, input=file)
            assert done.returncode == 0, done.stderr
        else:
            answer = server.http.post(f"/v1/{name}", params={option: value}, content=file)
            assert answer.json()["rejected"] == []

    def catalogue(file):
        load("products", file, "currency", "USD")
        products = server.all("/v1/products")
        return [(it["gtin"], it["name"], it["family"], it["price"]["amount"]) for it in products]

    assert catalogue(SHOPIFY) == [
        ("00614141123452", "Bell (black)", "cycling/parts", "9.00"),
        ("00614141123469", "Bell (silver)", "cycling/parts", "11.00"),
    ]
    assert [name for _, name, *_ in catalogue(SQUARE)] == ["Trail bike", "Bell"]
    assert catalogue(UPC_E)[:2] == [
        ("00012000003400", "Mints", None, "2.00"),
        ("00012000003417", "Gum", None, "1.20"),
    ]
    for file, times in [(SLLURP, ["00.250"]), (ALIEN, ["02.300"] * 2)]:
        load("reads", file, "location", "paris")
        seen = [item["seen_at"] for item in server.all("/v1/items")]
        assert seen == [f"2026-03-02T09:15:{time}Z" for time in times]


def test_a_row_with_only_a_price_changes_a_known_product(server):
    server.bulk("products", [{"gtin": gtin(1), "name": "Bell", "sku": "BE-1"}])
    body = f"gtin,name,price\n{gtin(1)},,9\n{gtin(2)},,5\n{gtin(3)},Cap,1\n{gtin(3)},,2\n"
    [rejection] = server.http.post("/v1/products?currency=EUR", content=body).json()["rejected"]
    assert rejection["row"] == 3 and "not in the catalogue" in rejection["reason"]
    found = [(it["name"], it["sku"], it["price"]["amount"]) for it in server.all("/v1/products")]
    assert found == [("Bell", "BE-1", "9.00"), ("Cap", None, "2.00")]
    server.cli("import", "products", "-", input=f"EAN,Price (EUR)\n{gtin(1)},8\n")
    assert server.get(f"/v1/products/{gtin(1)}/price")["amount"] == "8.00"


def test_a_formula_with_no_stored_value_is_not_an_empty_price(server):
    body = xlsx([["gtin", "name", "Price (EUR)"], [gtin(1), "Bell", "=4+5"]])
    assert "price is a formula" in problem(server.http.post("/v1/products", content=body), 422)


def test_a_dry_run_shows_how_mapped_columns_are_read_and_stores_nothing(server):
    body = f"Art.;Text;VK (EUR);Lager\n{gtin(1)};Bell;9,5;3\n123;Bad;1;0\n"
    assert "gtin=HEADING" in problem(server.http.post("/v1/products", content=body), 400)
    columns = ["gtin=Art.", "name=Text", "price=VK"]
    params = {"columns": ",".join(columns), "dry_run": "true"}
    answer = server.http.post("/v1/products", params=params, content=body).json()
    assert (answer["accepted"], [it["row"] for it in answer["rejected"]]) == (1, [3])
    fields = {it["heading"]: it["field"] for it in answer["preview"]["columns"]}
    assert fields == {"Art.": "gtin", "Text": "name", "VK (EUR)": "price", "Lager": None}
    values = {"gtin": gtin(1), "name": "Bell", "price": "9.50", "currency": "EUR"}
    assert answer["preview"]["rows"] == [{"line": 2, "values": values}]

    command = ["import", "products", "-", *(f"--column={it}" for it in columns)]
    assert json.loads(server.cli(*command, "--dry-run", "--json", input=body).stdout) == answer
    assert "nothing was stored" in server.cli(*command, "--dry-run", input=body).stdout
    assert server.all("/v1/products") == [] and server.all("/v1/audit") == []
    server.cli(*command, input=body)
    assert server.get(f"/v1/products/{gtin(1)}")["name"] == "Bell"


def test_a_small_workbook_whose_cells_share_a_long_text_is_refused(server):
    rows = [["x" * 32_000] * 100] * 200
    with zipfile.ZipFile(io.BytesIO(xlsx([["epc"]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    row = "<row>" + '<c t="s"><v>0</v></c>' * 100 + "</row>"
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{row * 200}</sheetData></worksheet>"
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{rows[0][0]}</t></si></sst>"
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as book:
        for name, part in parts.items():
            book.writestr(name, part)
    for body in [xls([["epc", "é" * 9000, "ł" * 9000], *rows]), packed.getvalue()]:
        assert len(body) < 1 << 20
        assert "512 MiB" in problem(server.http.post("/v1/reads?location=a", content=body), 413)
