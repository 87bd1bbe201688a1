"""Readers' own webhooks, their exports, and where their reads put a tag."""

import datetime
import json
import time
from urllib.parse import urlencode

import pytest

from ale import call, ec_spec, report_spec
from harness import eventually, gtin, problem, sgtin
from test_files import xls

EPC = sgtin(12345, 62)
AT = "2026-03-02T09:15:00.123456Z"


def r700(**tag):
    return {"timestamp": AT[:-1] + "789Z", "tagInventoryEvent": {"antennaPort": 2} | tag}


def speedway(rows, names="antenna_port,epc,first_seen_timestamp,peak_rssi"):
    form = {"reader_name": '"dock"', "line_ending": "\n", "field_delim": ","}
    return urlencode(form | {"field_names": names, "field_values": rows})


ZEBRA = {
    "data": {"idHex": EPC.lower(), "antenna": 2, "peakRssi": -37, "USER": "Error: no answer"},
    "timestamp": "2026-03-02T03:15:00.123456-0600",
    "type": "INVENTORY",
}
SLED_READ = {"EPCid": EPC, "EPC": "ABCD3000" + EPC, "antenna": 2, "peakRssi": -55}
SPEEDWAY_READ = {"antennaPort": 2, "epc": EPC, "peakRssi": -61, "isHeartBeat": False}
MESSAGES = {
    "r700": json.dumps([r700(epc="MDQle_QMDkAAAAA-", peakRssiCdbm=-7300)]),
    "r700 stream": "\n"
    + json.dumps(r700(epcHex=EPC, lastSeenTime=AT) | {"timestamp": "x"})
    + "\n\n{}",
    "speedway form": speedway(f'2,"{EPC}",1772442900123456,-61\n'),
    "speedway json": json.dumps({"tag_reads": [SPEEDWAY_READ | {"firstSeenTimestamp": AT}]}),
    "speedway bare": json.dumps([SPEEDWAY_READ | {"firstSeenTimestamp": 1772442900123456}]),
    "zebra": json.dumps(ZEBRA),
    "zebra sled": json.dumps(
        {"type": "CYCLE_COUNT", "timestamp": AT, "data": {"tagData": [SLED_READ]}}
    ),
    "zebra list": json.dumps([{"data": {"cpu": 3}, "type": "heartbeat"}, ZEBRA]),
}
SIGNS_OF_LIFE = [
    "[]",
    "",
    speedway(""),
    speedway('0,"*****",0,0\n'),
    json.dumps({"readerName": "dock", "tag_reads": [{"epc": "*****", "isHeartBeat": True}]}),
    json.dumps([{"timestamp": AT, "eventType": "inventoryStatus", "inventoryStatusEvent": {}}]),
    json.dumps({"data": {"pin": 1}, "type": "gpi"}),
]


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


def test_heartbeats_succeed_and_show_life(server):
    for number, body in enumerate(SIGNS_OF_LIFE):
        server.define_reader(number, location="paris")
        assert not server.reader(number)["connected"]
        assert post(server, body, number) == {"accepted": 0, "rejected": []}
        assert server.reader(number)["connected"]


def test_what_is_amiss_is_shown_on_the_reader(dock):
    post(dock, json.dumps({"timestamp": AT, "overflowEvent": {"eventsPurged": 17}}))
    assert "lost 17" in dock.reader("dock")["warning"]
    answer = post(dock, json.dumps([r700(epcHex="xyz"), r700(epcHex=EPC, antennaPort="left")]))
    assert (answer["accepted"], answer["rejected"][0]["row"]) == (1, 1)
    assert "Impinj" in problem(dock.http.post("/v1/readers/dock/events", json={"a": 1}), 400)
    assert "Impinj" in dock.reader("dock")["last_error"]
    assert "64 levels" in problem(dock.http.post("/v1/readers/dock/events", content="[" * 99), 400)
    many = "[" + "0," * 1_000_000 + "0]"
    assert "1000000 values" in problem(dock.http.post("/v1/readers/dock/events", content=many), 413)
    problem(dock.http.post("/v1/readers/gate/events", content="[]"), 404)


def test_a_sleds_batch_gives_each_of_its_tags(dock):
    tags = [{"EPCid": sgtin(1, 7), "eventNum": 1}, SLED_READ]
    batch = {"type": "CYCLE_COUNT", "timestamp": AT, "data": {"tagData": tags}}
    assert post(dock, json.dumps(batch)) == {"accepted": 2, "rejected": []}
    assert dock.count() == 2 and dock.reader("dock")["last_error"] is None


def test_a_message_that_is_not_understood_is_no_heartbeat(dock):
    for message, cause in [
        ({"type": "NEW_MODE", "timestamp": AT, "data": {"tags": [EPC]}}, "'NEW_MODE'"),
        ([{"timestamp": AT, "tagLocationEntryEvent": {}}], "'tagLocationEntryEvent'"),
        ({"readerName": "dock", "tags": [EPC]}, "'tags'"),
        ({"data": {"barcodeData": [{"decodedBarcode": "4006381333931"}]}}, "barcode"),
        (urlencode({"reader_name": "dock", "field_values": EPC}), "field_names"),
    ]:
        answer = post(dock, message if isinstance(message, str) else json.dumps(message))
        [rejection] = answer["rejected"]
        assert rejection["row"] == 1 and cause in rejection["reason"]
        assert dock.reader("dock")["last_error"] == rejection["reason"]


@pytest.mark.parametrize("at", ["2000-01-01T00:00:09Z", "2999-01-01T00:00:00Z"])
def test_a_wrong_clock_gives_the_time_of_arrival_and_a_warning(dock, at):
    dock.bulk("reads", [{"epc": EPC, "reader": "dock", "at": at}])
    seen = datetime.datetime.fromisoformat(dock.item(EPC)["seen_at"])
    assert abs(seen.timestamp() - time.time()) < 60 and at in dock.reader("dock")["warning"]


def test_the_next_antenna_sees_the_tag_too(dock):
    def read(antenna, *strengths):
        dock.bulk(
            "reads",
            [{"epc": EPC, "reader": "dock", "antenna": antenna, "rssi": it} for it in strengths],
        )

    read(1, -60)
    read(2, -58, -57)
    assert dock.places(EPC) == ["paris/a"]
    read(2, *[-50] * 10)
    read(1, -60)
    assert dock.places(EPC) == ["paris/a", "paris/b"]


def test_a_read_that_names_its_location_is_not_smoothed(dock):
    dock.bulk("reads", [{"epc": EPC, "reader": "dock"}])
    dock.read("lyon", EPC, reader="dock")
    dock.bulk("departures", [{"epc": EPC}])
    dock.bulk("reads", [{"epc": EPC, "reader": "dock"}])
    assert dock.places(EPC) == ["paris/a", "lyon", None, "paris/a"]


def test_a_scanned_label_gives_its_lot_to_a_tag_that_is_being_followed(dock):
    label = f"(01){gtin(12345)}(17)270331(10)DM77(21)62"
    for epc, antenna in [(EPC, 1), (label, 2), (EPC, 1)]:
        dock.bulk("reads", [{"epc": epc, "reader": "dock", "antenna": antenna}])
    item = dock.item(EPC)
    assert (item["location"], item["lot"], item["expires"]) == ("paris/a", "DM77", "2027-03-31")


def test_an_exit_departs_what_it_sees_and_repeats_are_not_journalled(dock):
    dock.define_reader("gate", exit=True)
    for reader in ["dock"] * 20 + ["gate"] * 20:
        dock.bulk("reads", [{"epc": EPC, "reader": reader}])
    assert dock.places(EPC) == ["paris/a", None] and dock.get("/v1/cluster")["position"] < 10


def test_a_webhooks_timeout_needs_its_heartbeats(server):
    server.define_reader("dock", location="paris", timeout_seconds=1)
    server.bulk("reads", [{"epc": EPC, "reader": "dock"}])
    time.sleep(2)
    post(server, "[]")
    time.sleep(0.5)
    assert server.count() == 1
    eventually(lambda: post(server, "[]") and server.count() == 0)


def test_an_old_file_does_not_cancel_a_timeout(server):
    server.define_reader("dock", location="paris", timeout_seconds=1)
    server.bulk("reads", [{"epc": EPC, "reader": "dock"}])
    server.read("lyon", EPC, at=AT)
    eventually(lambda: post(server, "[]") and server.count() == 0)


def test_a_disconnected_antenna_suspends_the_timeout(server):
    server.define_reader("dock", location="paris", timeout_seconds=1)
    antenna = {"antennaPort": 2}
    answer = post(
        server, json.dumps([r700(epcHex=EPC), {"a": 1}, {"antennaDisconnectedEvent": antenna}])
    )
    assert (answer["accepted"], len(answer["rejected"])) == (1, 1)
    for _ in range(10):
        time.sleep(0.2)
        post(server, "[]")
    assert server.count() == 1
    post(server, json.dumps({"antennaConnectedEvent": antenna}))
    eventually(lambda: post(server, "[]") and server.count() == 0)


def zebra_heartbeat(activity="active"):
    antennas = {"1": "disconnected", "2": "connected"}
    radio = {"antennas": antennas, "radioActivity": activity, "radioConnection": "connected"}
    return json.dumps({"type": "heartbeat", "data": {"radio_control": radio}})


def test_a_zebras_timeout_needs_a_radio_that_runs_and_a_mode_that_repeats(server):
    cases = {"idle": ("INVENTORY", "inactive"), "simple": ("SIMPLE", "active")}
    cases["well"] = ("INVENTORY", "active")
    for serial, (name, (mode, _)) in enumerate(cases.items()):
        server.define_reader(name, location=name, timeout_seconds=1)
        tag = {"idHex": sgtin(1, serial), "antenna": 2}
        post(server, json.dumps({"type": mode, "data": tag}), name)

    def beat():
        for name, (_, activity) in cases.items():
            post(server, zebra_heartbeat(activity), name)
        return server.count(location="well") == 0

    eventually(beat)
    assert server.count() == 2 and server.reader("well")["warning"] is None
    assert "inventory stopped" in server.reader("idle")["warning"]
    assert "only once" in server.reader("simple")["warning"]


def test_a_batch_from_an_unset_clock_keeps_its_spacing(dock):
    reads = [
        {"antenna": 1 + (second > 2), "at": f"2000-01-01T00:00:0{second}Z"} for second in range(8)
    ]
    dock.bulk("reads", [read | {"epc": EPC, "reader": "dock"} for read in reads])
    assert dock.places(EPC) == ["paris/a", "paris/b"]


def test_a_move_that_was_waiting_for_silence_is_made_at_a_stop(dock):
    reads = [
        {"antenna": 1, "at": "2026-03-02T09:15:00Z"},
        {"antenna": 2, "at": "2026-03-02T09:15:01.5Z"},
    ]
    dock.bulk("reads", [read | {"epc": EPC, "reader": "dock"} for read in reads])
    dock.stop()
    dock.start()
    assert dock.places(EPC) == ["paris/a", "paris/b"]


def test_a_reader_is_the_ale_base_reader_of_its_name(dock):
    call(dock, "PUT", "specs/s", ec_spec(["dock"], report_spec()))
    assert dock.http.put("/v1/readers/dock", json=dock.reader("dock") | {"exit": True}).json()[
        "exit"
    ]
    assert [it["antennas"] for it in dock.all("/v1/readers")] == [{"2": "paris/b"}]
    assert "'s'" in problem(dock.http.delete("/v1/readers/dock"), 409)
    for settings, cause in [
        ({"locaton": "a"}, "'locaton'"),
        ({"exit": "yes"}, "exit"),
        ({"antennas": {"left": "a"}}, "'left'"),
        ({"llrp": "a:b"}, "HOST:PORT"),
        ({"session": 4}, "0 to 3"),
        ({"topic": "a/#/b"}, "topic"),
    ]:
        response = dock.http.put("/v1/readers/other", json=settings)
        assert response.is_client_error and cause in response.json()["detail"]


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
