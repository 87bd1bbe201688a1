"""Edges as real processes, through outages, crashes and full disks."""

import datetime
import json
import shutil
import signal
import threading
from contextlib import suppress
from itertools import count

import httpx
import pytest
from playwright.sync_api import expect

from ale import ON_TRIGGER, call, ec_spec, epcs, report_spec, subscribe
from edge import Edge, Site
from harness import bearer, create_token, eventually, problem, sgtin, stockmesh
from llrp import tag
from mqtt import events
from vendors import AT, EPC, MESSAGES

EVERYONE = [[0, 1, 2]] * 3


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    yield site
    site.stop()


def now():
    return datetime.datetime.now(datetime.UTC)


def seen_at(site, serial):
    return datetime.datetime.fromisoformat(site.service.item(sgtin(1, serial))["seen_at"])


def test_every_acknowledged_read_outlives_an_erased_edge_and_a_restarted_one(site):
    erased, restarted, _ = site.start(*EVERYONE)
    site.cut()
    acknowledged, is_over = {}, threading.Event()

    def keep_sending(url, first):
        with httpx.Client(base_url=url, trust_env=False) as http:
            for start in count(first, 5):
                if is_over.wait(0.01):
                    return
                with suppress(httpx.TransportError):
                    body = "\n".join(sgtin(1, serial) for serial in range(start, start + 5))
                    answer = http.post("/v1/reads?location=paris", content=body).json()
                    acknowledged.update(dict.fromkeys(range(start, start + 5), answer["copies"]))

    def send_more():
        before = len(acknowledged)
        eventually(lambda: len(acknowledged) > before + 600)

    senders = [
        threading.Thread(target=keep_sending, args=[edge.url, number * 1_000_000])
        for number, edge in enumerate(site.edges)
    ]
    for sender in senders:
        sender.start()
    try:
        send_more()
        assert set(acknowledged.values()) == {2}
        erased.kill()
        shutil.rmtree(erased.data)
        send_more()
        restarted.crash_and_restart()
        send_more()
    finally:
        is_over.set()
        for sender in senders:
            sender.join()
    site.mend()
    assert site.serials() >= set(acknowledged) and min(acknowledged) == 0
    assert all(len(list(edge.data.glob("spool/*"))) <= 1 for edge in site.edges)


def test_copies_go_hop_by_hop_and_any_holder_delivers(site):
    first, second, third, fourth = site.start([1], [0, 2], [1, 3], [2], flags=["--copies", "3"])
    assert first.send([1]).json() == {"accepted": 1, "rejected": []} and site.serials() == {1}
    site.cut()
    before = now()
    assert first.hold([2, 3]) == 3
    after = now()
    assert [edge.waiting() for edge in site.edges] == [(2, 0), (0, 2), (0, 2), (0, 0)]
    first.kill(), second.kill()
    assert third.hold([4]) == 2 and fourth.waiting() == (0, 1)
    site.mend()
    assert site.serials() == {1, 2, 3, 4} and before <= seen_at(site, 2) <= after

    position = site.service.get("/v1/cluster")["position"]
    site.service.crash_and_restart()
    first.stop(), first.start()
    first.wait_until(backlog=0)
    assert site.service.get("/v1/cluster")["position"] == position


def test_a_copy_is_freed_by_way_of_a_peer_that_has_an_uplink(site):
    [lucky] = site.start([])
    [cut_off] = site.start([], flags=["--peer", lucky.url], upstream=lucky.url + "/nowhere")
    assert cut_off.hold([1, 2]) == 2
    cut_off.wait_until(online=False, backlog=0)
    assert site.serials() == {1, 2} and "404" in cut_off.status()["last_error"]


def test_own_reads_push_out_spare_ones_and_then_go_to_donors_until_all_are_full(site):
    busy, idle = site.start([1], [0], flags=["--spool-size", "16KiB"])
    site.cut()
    taken = []
    while (answer := busy.send(range(len(taken), len(taken) + 10))).status_code == 202:
        taken += [answer.json()["copies"]] * 10
    assert "no peer has room" in problem(answer, 503) and answer.headers["retry-after"]
    assert taken[0] == 2 and taken[-1] == 1 and idle.waiting()[1] == 0
    assert busy.waiting()[0] + idle.waiting()[0] == len(taken) > 1.9 * taken.count(2)
    problem(idle.send(range(9000, 9010)), 503)
    for edge in site.edges:
        assert sum(it.stat().st_size for it in edge.data.glob("spool/*")) <= 16384
    site.mend()
    assert site.serials() == set(range(len(taken)))
    assert busy.send(range(2000)).status_code == 200


def test_the_last_copy_of_a_dead_edges_read_is_never_pushed_out(site):
    dead, heir = site.start([1], [0], flags=["--spool-size", "8KiB"])
    site.cut()
    assert dead.hold(range(100)) == 2
    dead.kill()
    serials = count(100)
    while heir.send([last := next(serials)]).status_code == 202:
        pass
    site.mend()
    assert site.serials() == set(range(last))


def test_a_spool_with_a_torn_end_opens(site):
    [edge] = site.start([])
    site.cut()
    assert [edge.hold([serial]) for serial in range(5)] == [1] * 5
    edge.kill()
    [file] = edge.data.glob("spool/*")
    file.write_bytes(file.read_bytes()[:-7])
    edge.crash_and_restart()
    assert edge.waiting() == (4, 0) and edge.hold([5]) == 1 and "torn" in edge.log.read_text()
    site.mend()
    assert site.serials() == {0, 1, 2, 3, 5}


def test_a_held_read_is_placed_at_its_time_and_enters_no_cycle(site, listen):
    service, subscriber = site.service, listen()
    service.define_reader("dock", location="paris/a", antennas={"2": "paris/b"})
    service.define_reader("gone", location="lyon")
    subscribe(service, "s", ec_spec(["dock"], report_spec(), boundary=ON_TRIGGER), subscriber.url)
    [edge] = site.start([])
    service.process.send_signal(signal.SIGSTOP)
    try:
        # This one is still in the service's socket when that wakes.
        assert edge.hold([1], location=None, reader="dock") == 1
        edge.crash_and_restart()
        for message in MESSAGES.values():
            assert edge.http.post("/v1/readers/dock/events", content=message).status_code == 202
        both = [{"epc": sgtin(1, 2), "antenna": it, "rssi": -60 + it} for it in [1, 2] * 20]
        for row in both:
            edge.http.post("/v1/reads?reader=dock", json={"reads": [row]})
        assert edge.hold([4], location=None, reader="gone") == 1
        problem(edge.http.post("/v1/readers/other/events", content="[]"), 404)
        edge.stop()
    finally:
        service.process.send_signal(signal.SIGCONT)
    service.http.delete("/v1/readers/gone")
    service.define_reader("dock", location="paris/c")
    edge.start()
    edge.wait_until(backlog=0)
    assert edge.send([3], location=None, reader="dock").status_code == 200
    call(service, "POST", "triggers/end")
    assert epcs(subscriber.next()) == ["urn:epc:id:sgtin:0614141.000001.3"]
    assert (service.item(EPC)["seen_at"], service.places(EPC)) == (AT, ["paris/b"])
    places = [service.places(sgtin(1, serial)) for serial in [1, 2, 3, 4]]
    assert places == [["paris/a"], ["paris/a"], ["paris/c"], ["lyon"]]


def test_it_connects_to_its_readers_also_after_an_offline_start(site, emulator, broker):
    emulator.start(tag(1))
    site.service.define_reader("gate", llrp=emulator.address, location="paris/a", edge="edge-0")
    site.service.define_reader("dock", topic="tags", location="paris/b", edge="edge-0")
    [edge] = site.start([], flags=["--mqtt", broker.url])
    for name in ["gate", "dock"]:
        linked = {"connected": True, "node": "edge-0"}.items()
        eventually(lambda name=name, linked=linked: linked <= site.service.reader(name).items())
    broker.publish("tags", *events(10))
    eventually(lambda: site.serials() == {1, 10})

    site.cut()
    edge.stop(), emulator.stop()
    broker.publish("tags", *events(11, 12))
    emulator.start(tag(2))
    edge.start()
    eventually(lambda: edge.reader("gate")["reads"] > 20 and edge.reader("dock")["reads"] == 2)
    emulator.stop()
    eventually(lambda: not edge.reader("gate")["connected"])
    stopped = now()
    site.mend()
    assert site.serials() == {1, 2, 10, 11, 12} and seen_at(site, 2) < stopped


def test_a_readers_time_out_works_through_an_edge(site):
    site.service.define_reader("shelf", location="paris", timeout_seconds=1)
    [edge] = site.start([])
    edge.send([1], location=None, reader="shelf")
    assert site.serials() == {1}
    eventually(lambda: edge.http.post("/v1/readers/shelf/events") and not site.serials())


def test_what_an_edge_does_not_understand_shows_there_and_at_the_service(site):
    site.service.define_reader("shelf", location="paris")
    [edge] = site.start([])
    answer = edge.http.post("/v1/readers/shelf/events", json={"type": "NEW_MODE", "data": {}})
    assert answer.is_success and "NEW_MODE" in edge.reader("shelf")["last_error"]
    assert "NEW_MODE" in eventually(lambda: site.service.reader("shelf")["last_error"])


def test_edges_and_their_readers_need_tokens_also_offline(site):
    roles = {"edge": "reader", "dock": "reader", "eye": "viewer"}
    own, dock, eye = (create_token(site.service.data, *pair) for pair in roles.items())
    first, second = site.start([1], [0], token=own)
    flags = ["--upstream", site.service.url, "--peer", first.url, "--token", "sm_wrong"]
    site.edges.append(stranger := Edge(site.folder / "stranger", *flags))
    stranger.http.headers.update(bearer("sm_wrong"))
    assert stranger.hold([9]) == 1 and first.waiting() == (0, 0)
    assert "knows no readers" in problem(stranger.send([9], location=None, reader="dock"), 503)
    site.edges.pop().stop()
    assert stranger.log.read_text().count("401 Unauthorized") == 2

    site.cut()
    second.stop()
    shutil.rmtree(second.data)
    second.start()
    for token, status in [("sm_wrong", 401), (eye, 403), (dock, 202)]:
        second.http.headers.update(bearer(token))
        assert second.send([1]).status_code == status
    assert first.waiting() == (0, 1)
    assert not any(dock[3:] in it.read_text() for it in site.folder.glob("*/edge.json"))


def test_a_cluster_takes_each_batch_once(site, clusters):
    nodes = clusters().form("paris-1", "lyon-1", grace=60)
    nodes[0].define_reader("dock", location="paris")
    [first] = site.start([], upstream=nodes[0].url)
    [second] = site.start([], upstream=first.url + "/nowhere", flags=["--peer", first.url])
    assert second.hold([1, 2], location=None, reader="dock") == 2
    second.wait_until(backlog=0)
    second.stop()
    assert first.send([3], location=None, reader="dock").status_code == 200
    eventually(lambda: nodes[1].count(location="paris") == 3)
    assert [(it["name"], it["online"]) for it in nodes[1].all("/v1/edges")] == [("edge-0", True)]


def test_the_app_and_the_metrics_show_each_edge(site, visit):
    first, second = site.start([1], [0], flags=["--spool-size", "1MiB"])
    site.cut()
    first.hold(range(1000))
    status = first.status()
    assert 0 < status["seconds_until_full"] < 60 * 1048576 / status["used_bytes"]
    assert 'stockmesh_edge_backlog_reads{edge="edge-0"} 1000' in first.http.get("/metrics").text
    assert 'stockmesh_edge_copied_reads{edge="edge-1"} 1000' in second.http.get("/metrics").text
    first.kill()
    site.mend()
    assert 'stockmesh_edge_online{edge="edge-1"} 1' in site.service.http.get("/metrics").text
    app = visit(site.service, "edges")
    rows = app.card("Edges").locator("tbody tr")
    expect(rows).to_contain_text(["edge-0offline", "online 1 of 1 peers down"])
    app.press("Remove: edge-0")
    app.answer("Remove")
    expect(rows).to_have_count(1)
    assert 'edge="edge-0"' not in site.service.http.get("/metrics").text


def test_what_an_edge_refuses(site, tmp_path):
    [edge] = site.start([])
    assert "8 MiB" in problem(edge.http.post("/v1/reads", content=b" " * (9 << 20)), 413)
    assert "only takes reads" in problem(edge.http.get("/v1/stock/count"), 404)
    assert "not defined" in problem(edge.send([1], location=None, reader="x"), 422)
    for server, path in [(edge, "/v1/edge/messages"), (site.service, "/v1/edges/x/messages")]:
        problem(server.http.post(path, content=json.dumps({})), 400)
    for flags, cause in [
        (["--data", edge.data], "another edge is using it"),
        (["--data", site.service.data], "it is a node's"),
        (["--listen", "0.0.0.0:0"], "--token"),
        (["--peer", "ftp://localhost"], "http or https"),
        (["--spool-size", "10"], "at least"),
    ]:
        done = stockmesh("edge", "--upstream", site.service.url, *flags, cwd=tmp_path)
        assert done.returncode != 0 and cause in done.stderr
