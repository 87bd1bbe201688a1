import json
import time

import cbor2
import pytest

from harness import eventually, gtin, problem, sgtin
from test_mqtt import broker  # noqa: F401
from trees import ask, change, city, load, metric, sense, space_path

DEVICE = "urn:dev:ow:10e2073a01080063:"
# Like the examples of RFC 8428, section 5.1.
PACK = [
    {"bn": DEVICE, "bt": 1320067464, "bu": "%RH", "bv": 20, "n": "damp", "v": 0.5},
    {"n": "damp", "t": 60, "v": 1.5},
    {"n": "open", "vb": False},
    {"n": "air", "u": "Cel", "t": 120, "v": -17},
]
LABELS = {"bn": -2, "bt": -3, "bu": -4, "bv": -5, "n": 0, "u": 1, "v": 2, "vb": 4, "t": 6}


def in_xml(record):
    fields = {name: it if isinstance(it, str) else json.dumps(it) for name, it in record.items()}
    return "<senml " + " ".join(f'{name}="{text}"' for name, text in fields.items()) + "/>"


def air(value, **fields):
    return {"n": "air", "u": "Cel", "v": value, **fields}


@pytest.mark.parametrize(
    "body",
    [
        json.dumps(PACK),
        cbor2.dumps([{LABELS[name]: it for name, it in record.items()} for record in PACK]),
        f'<sensml xmlns="urn:ietf:params:xml:ns:senml">{"".join(map(in_xml, PACK))}</sensml>',
    ],
    ids=["json", "cbor", "xml"],
)
def test_a_pack_is_resolved_as_the_standard_says(server, body):
    response = server.http.post("/v1/sensors/readings?location=Paris/Cold 1", content=body)
    assert response.json() == {"accepted": 4, "rejected": []}
    rows = server.all("/v1/sensors", location="paris")
    assert [(row["name"], row["value"], row["unit"], row["at"]) for row in rows] == [
        (DEVICE + "damp", 21.5, "%RH", "2011-10-31T13:25:24Z"),
        (DEVICE + "open", False, "%RH", "2011-10-31T13:24:24Z"),
        (DEVICE + "air", 3, "Cel", "2011-10-31T13:26:24Z"),
    ]
    assert all(row["stale"] and row["location"] == "paris/cold 1" for row in rows)


def test_decimal_fractions_bases_alone_and_lwm2m_names(server):
    packs = [
        (bytes.fromhex("81a200616102c48221190a8c"), {"a": 27}),
        ([{"bn": "d", "bv": 20, "t": 0}], {"d": 20}),
        ([{"bn": "d", "bv": 20}, {"n": "x", "v": 1}, {"n": "y", "vs": "z"}], {"dx": 21, "dy": "z"}),
        ([{"bn": "d", "bs": 7}], {"d:sum": 7}),
        ([{"bs": 7, "n": "x", "v": 1}, {"n": "y", "s": 2}], {"x": 1, "x:sum": 7, "y:sum": 9}),
        ([{"bn": "/3303/1/", "n": "5700", "u": "Cel", "v": 4.5}], {"/3303/1/5700": 4.5}),
    ]
    for place, (pack, values) in enumerate(packs):
        body = pack if isinstance(pack, bytes) else json.dumps(pack)
        answer = server.http.post(f"/v1/sensors/readings?location={place}", content=body)
        assert answer.json()["rejected"] == []
        rows = server.all("/v1/sensors", location=place)
        assert {row["name"]: row["value"] for row in rows} == values


def test_bad_records_are_named(server):
    def post(*records):
        return server.http.post("/v1/sensors/readings?location=paris", json=records)

    result = post(
        air(1), air("warm"), {"n": "a b", "v": 1}, {"n": "none"}, air(1, t=3600), 7
    ).json()
    assert result["accepted"] == 1 and [it["row"] for it in result["rejected"]] == [2, 3, 4, 5, 6]
    assert "must be understood" in problem(post(air(1, x_=1)), 400)
    assert "bver" in problem(post(air(1, bver=11)), 400)
    assert "location" in problem(server.http.post("/v1/sensors/readings", json=[air(1)]), 400)


def test_a_subtree_has_its_summary_without_the_stale(server):
    assert server.all("/v1/sensors/summary") == []
    sense(server, "paris/cold/1", air(2), {"n": "damp", "u": "%RH", "v": 60})
    sense(server, "paris/cold/2", air(7), air(99, t=-60))
    sense(server, "paris/cold/3", air(-40, t=-10, ut=5))
    sense(server, "lyon", air(20))
    sense(server, "paris/cold/2", {"n": "note", "u": "Cel", "vs": "12"})
    load(server, "sensors", server.http.get("/v1/trees/sensors").text)
    sense(server, "paris/cold/1", air(50, t=-60))
    [row] = server.all("/v1/sensors/summary", location="paris/cold", unit="Cel")
    assert row | {"latest_at": 0} == {
        **{"unit": "Cel", "sensors": 3, "stale": 1, "latest": 7, "latest_at": 0},
        **{"min": 2, "max": 7, "mean": 4.5},
    }
    assert [row["unit"] for row in server.all("/v1/sensors/summary")] == ["%RH", "Cel"]
    stale = "//place[sensor/@stale-at < now()]"
    assert ask(server, "sensors", f"{stale}/@id") == ["3"]
    change(server, "sensors", {"path": f"{stale}/sensor", "remove": True})
    assert len(server.all("/v1/sensors", name="air")) == 3


def test_a_history_has_several_resolutions_and_outlives_a_crash(server):
    start = 1_767_225_600
    records = [air(minute, t=start + 60 * minute) for minute in range(240)]
    sense(server, "paris/a", *reversed(records[200:]), *records[:200])
    sense(server, "paris/a", records[-1])
    sense(server, "paris/b", air(-1, t=start))
    server.crash_and_restart()

    def history(location, resolution):
        return server.all("/v1/sensors/history", location=location, resolution=resolution)

    assert [len(history("paris/a", it)) for it in ["raw", "minute", "hour", "day"]] == [
        120,
        180,
        4,
        1,
    ]
    last = {
        "unit": "Cel",
        "at": "2026-01-01T03:00:00Z",
        "count": 60,
        "min": 180,
        "max": 239,
        "mean": 209.5,
    }
    assert history("paris/a", "hour")[-1] == last
    assert [(it["count"], it["min"]) for it in history("paris", "day")] == [(241, -1)]


def test_sensors_publish_by_mqtt_also_while_the_server_is_away(start, broker):  # noqa: F811
    server = start("--mqtt", broker.url)

    def is_heard():
        broker.publish("sensors/paris/cold", "not SenML", json.dumps([air(3)]))
        return server.all("/v1/sensors", location="paris/cold")

    assert eventually(is_heard)[0]["value"] == 3
    server.stop()
    broker.publish("sensors/lyon", json.dumps([air(4)]))
    server.start()
    assert eventually(lambda: server.all("/v1/sensors", location="lyon"))[0]["value"] == 4


def define(server, tree, condition, webhook, name="alarm"):
    body = {"tree": tree, "condition": condition, "webhook": webhook}
    return server.http.put(f"/v1/triggers/{name}", json=body)


def test_a_temperature_alert_lists_the_stock_and_waits_for_its_webhook(server, listen):
    hook = listen()
    server.read("paris/cold/shelf-1", sgtin(1, 1), sgtin(1, 2))
    server.read("paris/hall", sgtin(2, 1))
    assert define(server, "sensors", "//sensor[@unit='Cel']/@value > 8", hook.url).is_success
    sense(server, "paris/hall", air(7))
    sense(server, "paris/cold", air(9.5))
    alert = hook.next_json()
    assert (alert["trigger"], alert["state"]) == ("alarm", "raised")
    assert [(it["location"], it["value"]) for it in alert["sensors"]] == [("paris/cold", 9.5)]
    [stock] = alert["stock"]
    assert stock["products"] == [{"product": gtin(1), "name": None, "count": 2}]
    assert stock["items"] == [row["epc"] for row in server.all("/v1/items", location="paris/cold")]

    eventually(lambda: server.get("/v1/triggers/alarm")["waiting"] == 0)
    hook.status = 500
    sense(server, "paris/cold", air(5))
    eventually(lambda: "500" in str(server.get("/v1/triggers/alarm")["error"]))
    server.crash_and_restart()
    hook = listen()
    assert define(server, "sensors", "//sensor/@value > 9", hook.url).is_success
    assert hook.next_json()["state"] == "cleared"
    assert server.http.delete("/v1/triggers/alarm").status_code == 204 and hook.taken.empty()


def test_a_sensor_that_falls_silent_can_raise_an_alert(server, listen):
    hook = listen()
    assert define(server, "sensors", "//sensor[@stale-at < now()]", hook.url).is_success
    sense(server, "paris", air(1, ut=1))
    assert hook.next_json()["sensors"][0]["stale"]


def test_totals_travel_up_only_when_they_have_changed_enough(start, listen):
    server, hook = start("--demo"), listen()
    load(server, "cases", city().replace("<available>", "<cases>0</cases><available>"))
    assert define(server, "cases", "sum(//cases) >= 10000", hook.url).is_success

    def report(neighbourhood, value):
        change(
            server, "cases", {"path": space_path(neighbourhood, 1, 1) + "/cases", "value": value}
        )

    for value in range(1, 11):
        report("Oakland", value)
        report("Larimer", value)
        time.sleep(0.1)
    assert metric(server, "stockmesh_trigger_reports_total") == 0
    for name in ["Shadyside", "Downtown", "Bloomfield", "Southside"]:
        report(name, 2494.75)
    time.sleep(0.5)
    assert hook.taken.empty()
    report("Oakland", 11)
    assert hook.next_json()["state"] == "raised"
    report("Larimer", 9)
    assert hook.next_json()["state"] == "cleared"


def test_a_bad_trigger_is_refused(server):
    assert "no tree" in problem(define(server, "none", "1", "http://127.0.0.1:9"), 422)
    assert "XPath" in problem(define(server, "sensors", "1 +", "http://127.0.0.1:9"), 422)
    assert "webhook" in problem(define(server, "sensors", "1", "file:///tmp/x"), 422)
    assert server.all("/v1/triggers") == []
