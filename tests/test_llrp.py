"""Against llrpkit's emulator, which nobody here wrote, and against our own simulator."""

import re
import socket
import subprocess
import threading

import pytest

from ale import (
    ON_DATA,
    call,
    ec_spec,
    epcs,
    field_list,
    fieldspec,
    lr_spec,
    report_spec,
    subscribe,
    values,
)
from harness import BINARY, eventually, sgtin
from llrp import define_by_antenna, tag


def test_from_the_emulator_to_a_count_and_a_report_through_a_restart(server, emulator, listen):
    emulator.start(tag(1), tag(2, 2), tag(3, 1, 2))
    server.define_reader(
        "dock", llrp=emulator.address, location="paris/a", antennas={"2": "paris/b"}
    )
    subscriber, spec = (
        listen(),
        ec_spec(["dock"], report_spec(set="ADDITIONS"), boundary="<duration>500</duration>"),
    )
    subscribe(server, "s", spec, subscriber.url)
    server.wait_for_reads("dock", more_than=300)
    assert server.count(location="paris") == 3 and server.reader("dock")["connected"]
    assert (server.places(sgtin(1, 1)), server.places(sgtin(1, 2))) == (["paris/a"], ["paris/b"])
    assert len(server.places(sgtin(1, 3))) == 1

    emulator.stop()
    assert server.wait_for_reader("dock", "last_error")
    assert not server.reader("dock")["connected"]
    emulator.start(tag(1, 2), tag(4))
    eventually(lambda: server.places(sgtin(1, 1)) == ["paris/a", "paris/b"] and server.count() == 4)
    reported = set()
    while len(reported) < 4:
        reported.update(epc[-1] for epc in epcs(subscriber.next()))
    assert reported == set("1234")

    server.crash_and_restart()
    server.wait_for_reads("dock")


def test_antennas_power_and_session_reach_the_reader(server, emulator):
    emulator.start(tag(1), tag(2, 2), tag(3, rssi=-65))
    options = {"enabled_antennas": [1], "transmit_power": 20, "session": 2}
    server.define_reader("dock", llrp=emulator.address, location="paris", **options)
    server.wait_for_reads("dock", more_than=50)
    assert [item["epc"][-1] for item in server.all("/v1/items")] == ["1"]
    assert emulator.device._scan_profile().power_dbm == 20
    [(ro_spec, _)] = emulator.device._rospecs.values()
    assert "session=2" in repr(ro_spec)
    server.define_reader("dock", llrp=emulator.address, location="paris")
    server.wait_for_count(3)


def test_memory_is_read_when_a_spec_needs_it(server, emulator, listen):
    emulator.start(tag(1))
    call(server, "PUT", "readers/dock", lr_spec(ip="127.0.0.1", port=emulator.port))
    server.wait_for_reads("dock")
    assert server.reader("dock")["llrp"] == emulator.address and not emulator.device._accessspecs
    subscriber, report = (
        listen(),
        report_spec(fields=field_list(*map(fieldspec, ["tidBank", "userBank"]))),
    )
    subscribe(server, "s", ec_spec(["dock"], report, boundary=ON_DATA), subscriber.url)
    shown = eventually(lambda: (it := values(subscriber.next()))["tidBank"] and it)
    for name, bank in [("tidBank", 2), ("userBank", 3)]:
        assert (
            shown[name].split(":x")[1]
            == emulator.device._bank_bytes(tag(1).epc, bank).hex().upper()
        )
    assert server.count() == 0


def test_a_gpi_port_starts_and_stops_a_cycle(server, emulator, listen):
    emulator.start(tag(1))
    server.define_reader("dock", llrp=emulator.address)
    port = "urn:stockmesh:ale:trigger:gpi:dock:2"
    boundary = f"<startTrigger>{port}:high</startTrigger><stopTrigger>{port}:low</stopTrigger>"
    subscriber = listen()
    subscribe(server, "s", ec_spec(["dock"], report_spec(), boundary=boundary), subscriber.url)
    server.wait_for_reader("dock", "connected")
    emulator.run(emulator.device.set_gpi(2, True))
    before = server.reader("dock")["reads"]
    server.wait_for_reads("dock", more_than=before + 20)
    emulator.run(emulator.device.set_gpi(2, False))
    reports = subscriber.next()
    assert (reports.get("terminationTrigger"), len(epcs(reports))) == (f"{port}:low", 1)


def test_a_reader_that_has_a_client_says_so_and_is_tried_again(server, emulator):
    emulator.start(tag(1))
    with socket.create_connection(("127.0.0.1", emulator.port)) as other:
        other.recv(100)
        server.define_reader("dock", llrp=emulator.address)
        assert "already has a client" in server.wait_for_reader("dock", "last_error")
        assert server.reader("dock")["last_heard_at"] is None
    server.wait_for_reader("dock", "connected")
    assert server.reader("dock")["last_error"] is None
    eventually(lambda: emulator.device.keepalive_acks > 0)


def test_a_timeout_runs_only_while_the_reader_is_healthy(server, emulator):
    emulator.start(tag(1), tag(2))
    server.define_reader("dock", llrp=emulator.address, location="paris", timeout_seconds=1)
    server.wait_for_count(2)
    emulator.stop()
    threading.Event().wait(2.5)
    assert server.count() == 2
    emulator.start(tag(1))
    server.wait_for_count(1)
    assert (server.item(sgtin(1, 2))["reason"], server.places(sgtin(1, 1))) == (
        "timeout",
        ["paris"],
    )


def test_only_an_antenna_that_is_used_suspends_the_timeout(server, emulator):
    emulator.start(tag(1), tag(2, 2))
    server.define_reader("dock", llrp=emulator.address, location="paris", timeout_seconds=1)
    server.wait_for_count(2)
    emulator.run(emulator.device.set_antenna_connected(4, False))
    emulator.run(emulator.device.set_antenna_connected(2, False))
    assert "antenna 2" in server.wait_for_reader("dock", "warning")
    threading.Event().wait(2)
    assert server.count() == 2
    emulator.device.tags = [tag(1)]
    emulator.run(emulator.device.set_antenna_connected(2, True))
    server.wait_for_count(1)


def test_readers_of_one_address_share_its_connection(server, emulator):
    define_by_antenna(server, emulator, "door", "shelf")
    assert server.reader("shelf")["enabled_antennas"] == [2]
    call(server, "DELETE", "readers/door")
    before = server.reader("shelf")["reads"]
    server.wait_for_reads("shelf", more_than=before + 50)


@pytest.fixture
def simulate():
    processes = []

    def simulate(*flags):
        command = [BINARY, "simulate", "--listen", "127.0.0.1:0", *map(str, flags)]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return re.search(r"127\S+", processes[-1].stdout.readline())[0]

    yield simulate
    for process in processes:
        process.kill()
        process.communicate()


def test_the_simulators_tags_arrive_move_and_leave(server, simulate):
    address, antennas = simulate("--tags", 1, "--period", 8), {"1": "lab/dock", "2": "lab/shelf"}
    server.define_reader("sim", llrp=address, antennas=antennas, timeout_seconds=1)
    [item] = eventually(lambda: server.all("/v1/items"))
    walk = ["lab/dock", "lab/shelf", None]
    eventually(lambda: server.places(item["epc"])[-3:] == walk, seconds=40)


def test_a_malformed_frame_and_a_flood_harm_no_other_reader(server, emulator, simulate):
    emulator.start(tag(1))
    server.define_reader("good", llrp=emulator.address, location="paris")
    server.define_reader("flood", llrp=simulate("--rate", 60_000))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server.define_reader("bad", llrp=f"127.0.0.1:{listener.getsockname()[1]}")
        with listener.accept()[0] as connection:
            connection.sendall(bytes.fromhex("043D7FFFFFFF00000000"))
            assert connection.recv(1) == b""
        assert "malformed" in server.wait_for_reader("bad", "last_error")
    assert "malformed" in server.log.read_text()
    server.wait_for_reads("flood")
    before = server.reader("good")["reads"]
    server.wait_for_reads("good", more_than=before + 100)
    assert server.reader("good")["last_error"] is None


def test_a_reader_that_sends_too_much_is_slowed(server):
    """One report has more than a second's allowance, so the machine's speed does not matter."""
    tags = bytes.fromhex("00F000118D" + sgtin(1, 1)) * 25_000
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server.define_reader("flood", llrp=f"127.0.0.1:{listener.getsockname()[1]}")
        with listener.accept()[0] as connection:
            connection.sendall(b"\x04\x3d" + (10 + len(tags)).to_bytes(4) + bytes(4) + tags)
            eventually(lambda: server.reader("flood")["slowed"] > 0)
