import io
import random
import zipfile

from harness import gtin, problem
from test_files import SAVED_FORMS


def test_a_body_over_64_mib_is_refused_whether_or_not_it_says_its_length(server):
    mebibyte = b" " * (1 << 20)
    for body in [mebibyte * 64 + b" ", (mebibyte for _ in range(70))]:
        assert "64 MiB" in problem(server.http.post("/v1/reads", content=body), 413)


def test_a_workbook_that_unpacks_to_too_much_is_refused(server):
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "")
        book.writestr("xl/sharedStrings.xml", bytes(513 << 20))
    assert "512 MiB" in problem(server.http.post("/v1/products", content=bomb.getvalue()), 413)


def test_damaged_files_never_give_a_5xx(server):
    rng = random.Random(1)
    xml = f"<products><product gtin='{gtin(1)}'><name>é</name><price>1</price></product></products>"
    for sample in [*SAVED_FORMS.values(), xml.encode()]:
        for _ in range(30):
            body = bytearray(sample)
            for _ in range(rng.randint(1, 6)):
                body[rng.randrange(len(body))] = rng.choice(b'\0\n",;<{\\\xff\xc3\x7f9')
            assert server.http.post("/v1/products", content=bytes(body)).status_code < 500
