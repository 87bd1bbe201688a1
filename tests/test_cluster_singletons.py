"""Singleton tasks: one node owns each ECSpec and each reader, and another takes over."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
import zeep

from ale import (
    BASE_READER,
    COUNT,
    ON_DATA,
    ON_TRIGGER,
    call,
    counts,
    dock_reads,
    ec_spec,
    epcs,
    immediate,
    report_spec,
    subscribe,
    valid,
)
from harness import eventually, sgtin
from llrp import define_by_antenna, tag
from mqtt import events


@pytest.fixture
def cluster(clusters):
    cluster = clusters()
    first, *_ = cluster.form("paris-1", "paris-2", "lyon-1")
    call(first, "PUT", "readers/dock", BASE_READER)
    cluster.settle()
    return cluster


def owners(node):
    return {row["name"]: row["node"] for row in node.all("/v1/ale/specs")}


def serials(report):
    return sorted(int(epc.split(".")[-1]) for epc in epcs(report))


def test_reads_at_any_node_reach_the_one_cycle_also_after_a_take_over(cluster, listen):
    subscriber, asked = listen(), cluster.nodes["lyon-1"]
    subscribe(asked, "s", ec_spec(["dock"], report_spec(), boundary=ON_TRIGGER), subscriber.url)
    for _ in range(2):
        cluster.settle()
        nodes = list(cluster.running().values())
        [owner] = {owners(node)["s"] for node in nodes}
        for serial, node in enumerate(nodes):
            dock_reads(node, sgtin(1, serial))
        call(next(it for it in nodes if it is not cluster.nodes[owner]), "POST", "triggers/end")
        assert serials(subscriber.next()) == list(range(len(nodes)))
        assert subscriber.taken.empty()
        cluster.nodes[owner].kill()


def test_a_cycle_that_has_missed_reads_gives_no_report(clusters, listen):
    cluster, subscriber = clusters(), listen()
    nodes = cluster.form("paris-1", "lyon-1", grace=60)
    call(nodes[0], "PUT", "readers/dock", BASE_READER)
    subscribe(nodes[0], "s", ec_spec(["dock"], report_spec(), boundary=ON_TRIGGER), subscriber.url)
    owner = cluster.nodes[owners(nodes[0])["s"]]
    [other] = [node for node in nodes if node is not owner]
    cluster.settle()
    dock_reads(other, sgtin(1, 1))
    owner.process.send_signal(signal.SIGSTOP)
    dock_reads(other, sgtin(1, 2))
    owner.process.send_signal(signal.SIGCONT)
    cluster.settle()

    def state():
        call(other, "POST", "triggers/end")
        dock_reads(other, sgtin(1, 3))
        return other.all("/v1/ale/specs/s/subscribers")

    eventually(lambda: "did not reach the cycle" in str(state()))
    state()
    assert serials(subscriber.next()) == [3]


def test_a_read_just_after_a_departure_at_another_node_brings_the_tag_back(cluster):
    nodes, tags = list(cluster.nodes.values()), [sgtin(1, serial) for serial in range(3000)]
    nodes[0].define_reader("gate", location="paris/dock")
    cluster.settle()
    for node in nodes:
        node.bulk("reads", [{"epc": tag, "reader": "gate"} for tag in tags])
        cluster.nodes["lyon-1"].bulk("departures", [{"epc": tag} for tag in tags])
        node.bulk("reads", [{"epc": tag, "reader": "gate"} for tag in tags[:200]])
        eventually(lambda: [it.count() for it in nodes] == [200] * 3)


def test_every_node_answers_polls_and_inventories(cluster):
    nodes = list(cluster.nodes.values())
    call(nodes[0], "PUT", "specs/s", ec_spec(["dock"], report_spec(), boundary=ON_DATA))
    nodes[1].read("paris/a", *(sgtin(product, 1) for product in range(30)))
    cluster.settle()
    session = requests.Session()
    session.trust_env = False
    for node, other in zip(nodes, nodes[1:] + nodes[:1], strict=True):
        assert counts(immediate(node, ec_spec(["stock:"], report_spec(output=COUNT)))) == {None: 30}
        wsdl = f"{node.url}/services/ALEService?wsdl"
        soap = zeep.Client(wsdl, transport=zeep.Transport(session=session)).service
        with ThreadPoolExecutor() as pool:
            by_soap = pool.submit(soap.poll, "s")
            by_rest = pool.submit(call, node, "POST", "specs/s/poll")
            spec = ec_spec(["dock"], report_spec(), boundary=ON_DATA)
            at_once = pool.submit(immediate, node, spec)
            while not all(it.done() for it in [by_soap, by_rest, at_once]):
                dock_reads(other, sgtin(1, 7))
        assert serials(valid(by_rest.result().content)) == serials(at_once.result()) == [7]
        assert len(by_soap.result().reports.report[0].group[0].groupList.member) == 1


def test_specs_are_shared_by_capacity(cluster):
    [large] = cluster.form("lyon-2", flags=["--capacity", "9"])
    for number in range(60):
        call(large, "PUT", f"specs/s{number}", ec_spec(["dock"], report_spec()))
    # Three quarters of 60, within three standard deviations.
    assert 35 <= list(owners(large).values()).count("lyon-2") <= 55


def test_a_reader_is_connected_from_its_site_while_that_has_a_node(cluster, emulator):
    emulator.start(tag(1))
    far = cluster.nodes["lyon-1"]
    far.define_reader("gate", llrp=emulator.address, location="paris/a")
    connected_from = []
    for number in [1, 2, 3]:
        eventually(lambda number=number: far.get("/v1/stock/count")["count"] == number)
        reader = far.reader("gate")
        assert reader["connected"] and reader["reads"] > 0
        connected_from.append(reader["node"])
        if number < 3:
            cluster.nodes[reader["node"]].kill()
            emulator.stop()
            emulator.start(tag(number + 1))
            cluster.settle()
    assert sorted(connected_from[:2]) == ["paris-1", "paris-2"] and connected_from[2] == "lyon-1"


def test_one_node_takes_a_topic(clusters, broker):
    cluster = clusters()
    first, second = cluster.form("paris-1", "paris-2", flags=["--mqtt", broker.url])
    first.define_reader("dock", topic="tags", location="paris")
    first.wait_for_reader("dock", "connected")
    broker.publish("tags", *events(*range(20)))
    eventually(lambda: first.count() == second.count() == 20)
    assert first.reader("dock")["reads"] == second.reader("dock")["reads"] == 20


def test_readers_of_one_address_go_to_one_node(cluster, emulator):
    # Each would go to a node of its own site.
    asked = cluster.nodes["paris-1"]
    define_by_antenna(asked, emulator, "lyon", "paris")
    assert [asked.reader(name)["node"] for name in ["lyon", "paris"]] == ["lyon-1"] * 2
