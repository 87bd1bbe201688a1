"""Against a real Mosquitto."""

import json
import resource
import signal

from harness import eventually
from mqtt import events


def connect(server, topic="site/+/tags"):
    server.define_reader("dock", topic=topic, location="paris")
    server.wait_for_reader("dock", "connected")


def test_reads_arrive_past_a_bad_message_and_a_restart_of_the_broker(start, broker):
    server = start("--mqtt", broker.url)
    connect(server)
    broker.publish("site/1/tags", "rubbish", *events(*range(200)))
    server.wait_for_count(200)
    assert "Impinj" in server.reader("dock")["last_error"]
    broker.publish("site/1/tags", json.dumps({"type": "NEW_MODE", "data": {}}))
    eventually(lambda: "NEW_MODE" in server.reader("dock")["last_error"])
    broker.stop()
    eventually(lambda: not server.reader("dock")["connected"])
    broker.start()
    server.wait_for_reader("dock", "connected")
    broker.publish("site/1/tags", *events(200))
    server.wait_for_count(201)


def test_a_message_is_acknowledged_only_once_the_journal_has_it(start, broker):
    server = start(
        "--mqtt", broker.url, preexec_fn=lambda: signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    )
    connect(server)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, 0))
    broker.publish("site/1/tags", *events(1, 2))
    assert "cannot be stored" in server.wait_for_reader("dock", "last_error")
    server.kill()
    broker.publish("site/1/tags", *events(3))
    server.crash_and_restart()
    server.wait_for_count(3)


def test_a_topic_that_the_reader_no_longer_has_is_passed_over(start, broker):
    server = start("--mqtt", broker.url)
    connect(server, "old")
    connect(server, "new")
    broker.publish("old", *events(1))
    broker.publish("new", *events(2))
    assert [item["epc"][-1] for item in eventually(lambda: server.all("/v1/items"))] == ["2"]


def test_a_topic_without_a_broker_says_what_is_missing(server):
    server.define_reader("dock", topic="tags")
    assert "--mqtt" in server.wait_for_reader("dock", "last_error")
