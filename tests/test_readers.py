"""Readers' own messages through a crash, and their tools' exports."""

import pytest

from harness import sgtin
from test_files import xls
from vendors import AT, EPC, MESSAGES


@pytest.fixture
def dock(server):
    server.define_reader("dock", location="paris/a", antennas={"2": "Paris/B"})
    return server


def post(server, body, reader="dock"):
    response = server.http.post(f"/v1/readers/{reader}/events", content=body)
    assert response.status_code == 200, response.text
    return response.json()


@pytest.mark.parametrize("vendor", MESSAGES)
def test_each_vendors_message_gives_the_same_item(dock, vendor):
    assert post(dock, MESSAGES[vendor]) == {"accepted": 1, "rejected": []}
    dock.crash_and_restart()
    item = dock.item(EPC)
    assert (item["location"], item["seen_at"]) == ("paris/b", AT)


TAGS = [sgtin(1, 1), "000000000000000000001234"]
SUMMARY = "INVENTORY SUMMARY\nUNIQUE COUNT:,2\nTOTAL COUNT:,6\nREAD TIME:,00:00:03\n"
ITEMTEST = (
    "// 02/03/2026 06:15:00\n// ReaderName=dock-7, AntennaIDs=1,2, PowersInDbm=1=>30\n"
    "// Timestamp, EPC, TID, Antenna, RSSI, Frequency, Hostname, PhaseAngle\n"
)


def itemtest(separator, rssi):
    rows = [
        ["2026-03-02T06:15:00.2458050-03:00", it, "", "1", rssi, "902.75", "dock-7", ""]
        for it in TAGS
    ]
    return ITEMTEST + "\n".join(map(separator.join, rows))


EXPORTS = {
    "123rfid": SUMMARY
    + '\n"TAG ID","COUNT","RSSI"\n'
    + "".join(f'"{it}","3","-61"\n' for it in TAGS),
    "123rfid on ios": (
        SUMMARY + " \nnone,TAG,COUNT,RSSI\n" + "".join(f"none,{it},3,-61\n" for it in TAGS)
    ).replace("\n", "\r"),
    "itemtest": itemtest(",", "-65.5"),
    "itemtest quoted": itemtest(",", '"-63,5"'),
    "itemtest semicolons": itemtest(";", "-54,5"),
    "tsl": "CS: .iv\r\n" + "".join(f"EP: {it}\r\nRI: -61\r\n" for it in TAGS) + "OK:\r\n\r\n",
    "xls": xls([["标签"], *([it] for it in TAGS)]),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_exports_by_http_and_by_import(dock, tmp_path, export):
    body = EXPORTS[export] if export == "xls" else EXPORTS[export].encode()
    answer = dock.http.post("/v1/reads?location=lyon", content=body).json()
    assert (answer["accepted"], answer["rejected"], dock.count(location="lyon")) == (2, [], 2)
    (tmp_path / "export").write_bytes(body)
    for flags in [["--location", "lyon"], ["--reader", "dock"]]:
        assert (
            dock.cli("import", "reads", tmp_path / "export", *flags).stdout
            == "2 accepted, 0 rejected\n"
        )
    assert dock.count(location="paris/a") == 2
