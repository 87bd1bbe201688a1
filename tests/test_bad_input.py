import datetime
import io
import json
import random
import zipfile

import pytest

from harness import gtin, problem, sgtin
from test_files import SAVED_FORMS

JSON = {"content-type": "application/json"}
GOOD = {"epc": sgtin(1, 1), "location": "paris"}


def minutes_ahead(minutes):
    return (datetime.datetime.now(datetime.UTC) + datetime.timedelta(minutes=minutes)).isoformat()


def test_each_bad_row_is_named_and_the_rest_are_kept(server):
    bad = [
        ({"location": "paris"}, "epc is missing"),
        (GOOD | {"epc": "xyz"}, "epc: 'xyz'"),
        (GOOD | {"epc": ["a"]}, "epc is a list"),
        ({"epc": sgtin(1, 2)}, "location is missing"),
        ({"epc": sgtin(1, 2), "reader": "dock"}, "'dock' is not defined"),
        (GOOD | {"location": "a//b"}, "empty segment"),
        (GOOD | {"location": "a\0b"}, "control character"),
        (GOOD | {"at": "yesterday"}, "at: 'yesterday'"),
        (GOOD | {"at": "2025-03-02T09:00:00"}, "no time zone"),
        (GOOD | {"at": minutes_ahead(6)}, "5 minutes"),
        (GOOD | {"tid": "zz"}, "tid: 'zz'"),
        (7, "object"),
    ]
    rows = [GOOD | {"at": minutes_ahead(4)}, *(row for row, _ in bad)]
    answer = server.http.post("/v1/reads", json={"reads": rows}).json()
    assert (answer["accepted"], server.count()) == (1, 1)
    for number, ((_, cause), rejection) in enumerate(zip(bad, answer["rejected"], strict=True), 2):
        assert rejection["row"] == number and cause in rejection["reason"]


def test_no_good_row_is_a_422_and_no_row_a_200(server):
    response = server.http.post("/v1/reads", json={"reads": [{}]})
    assert "row 1" in problem(response, 422)
    assert (response.json()["accepted"], len(response.json()["rejected"])) == (0, 1)
    assert server.http.post("/v1/reads", json={"reads": []}).json()["accepted"] == 0


def test_a_broken_ndjson_line_costs_only_itself(server):
    body = f"{json.dumps(GOOD)}\n\n{{broken\n{json.dumps(GOOD)}\n"
    answer = server.http.post("/v1/reads", content=body).json()
    assert (answer["accepted"], [row["row"] for row in answer["rejected"]]) == (2, [3])


@pytest.mark.parametrize(
    "body, cause",
    [
        (json.dumps({"reads": [GOOD, GOOD]})[:-9], "line 1"),
        ('{"raeds": []}', "`reads`"),
        ('{"reads": 5}', "a list of reads"),
        ('{"reads": [' + "[" * 100_000, "64 levels"),
        ("<reads>" + "<a>" * 100_000, "64 levels"),
        ('<!DOCTYPE reads [<!ENTITY a "b">]><reads>&a;</reads>', "DOCTYPE"),
        ("<reads>\n<read></reads>", "line 2"),
    ],
    ids=range(7),
)
def test_a_body_that_cannot_be_parsed_is_a_400_and_stores_nothing(server, body, cause):
    headers = {"content-type": "application/xml"} if body[0] == "<" else JSON
    assert cause in problem(server.http.post("/v1/reads", content=body, headers=headers), 400)
    assert server.count() == 0


def test_a_body_over_64_mib_is_refused_whether_or_not_it_says_its_length(server):
    mebibyte = b" " * (1 << 20)
    for body in [mebibyte * 64 + b" ", (mebibyte for _ in range(70))]:
        assert "64 MiB" in problem(server.http.post("/v1/reads", content=body), 413)


def test_a_workbook_that_unpacks_to_too_much_is_refused(server):
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "")
        book.writestr("xl/sharedStrings.xml", bytes(513 << 20))
    assert "512 MiB" in problem(server.http.post("/v1/products", content=bomb.getvalue()), 413)


@pytest.mark.parametrize(
    "path, cause",
    [
        ("/v1/stock/count?prodcut=1", "'prodcut' is unknown"),
        ("/v1/stock/count?location=", "empty"),
        ("/v1/stock/count?location=a&location=b", "twice"),
        ("/v1/stock/count?product=00614141123453", "check digit"),
        ("/v1/stock/at-least", "k is missing"),
        ("/v1/stock/at-least?k=-1", "whole number"),
        ("/v1/stock?by=colour", "product, location or sublocation"),
        ("/v1/items?limit=10001", "10000"),
        ("/v1/items?cursor=zzz", "cursor"),
        ("/v1/items/%FF", "UTF-8"),
        ("/v1/products/123", "3 digits"),
    ],
)
def test_a_bad_question_is_a_400(server, path, cause):
    assert cause in problem(server.http.get(path), 400)


def test_unknown_routes_and_methods_are_problems_too(server):
    assert "/docs" in problem(server.http.get("/v1/nothing"), 404)
    assert "DELETE" in problem(server.http.delete("/v1/reads"), 405)
    assert "--data-binary" in problem(server.http.post("/v1/reads", files={"f": b"x"}), 415)


def test_damaged_files_never_give_a_5xx(server):
    rng = random.Random(1)
    xml = f"<products><product gtin='{gtin(1)}'><name>é</name><price>1</price></product></products>"
    for sample in [*SAVED_FORMS.values(), xml.encode()]:
        for _ in range(30):
            body = bytearray(sample)
            for _ in range(rng.randint(1, 6)):
                body[rng.randrange(len(body))] = rng.choice(b'\0\n",;<{\\\xff\xc3\x7f9')
            assert server.http.post("/v1/products", content=bytes(body)).status_code < 500
