import json

import cbor2

from harness import eventually, gtin, sgtin
from trees import air, define_trigger, sense

DEVICE = "urn:dev:ow:10e2073a01080063:"
# Like the examples of RFC 8428, section 5.1.
PACK = [
    {"bn": DEVICE, "bt": 1320067464, "bu": "%RH", "bv": 20, "n": "damp", "v": 0.5},
    {"n": "damp", "t": 60, "v": 1.5},
    {"n": "open", "vb": False},
    {"n": "air", "u": "Cel", "t": 120, "v": -17},
]
LABELS = {"bn": -2, "bt": -3, "bu": -4, "bv": -5, "n": 0, "u": 1, "v": 2, "vb": 4, "t": 6}


def test_a_pack_in_cbor_is_resolved_as_the_standard_says(server):
    body = cbor2.dumps([{LABELS[name]: it for name, it in record.items()} for record in PACK])
    response = server.http.post("/v1/sensors/readings?location=Paris/Cold 1", content=body)
    assert response.json() == {"accepted": 4, "rejected": []}
    rows = server.all("/v1/sensors", location="paris")
    assert [(row["name"], row["value"], row["unit"], row["at"]) for row in rows] == [
        (DEVICE + "damp", 21.5, "%RH", "2011-10-31T13:25:24Z"),
        (DEVICE + "open", False, "%RH", "2011-10-31T13:24:24Z"),
        (DEVICE + "air", 3, "Cel", "2011-10-31T13:26:24Z"),
    ]
    assert all(row["stale"] and row["location"] == "paris/cold 1" for row in rows)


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


def test_sensors_publish_by_mqtt_also_while_the_server_is_away(start, broker):
    server = start("--mqtt", broker.url)

    def is_heard():
        broker.publish("sensors/paris/cold", "not SenML", json.dumps([air(3)]))
        return server.all("/v1/sensors", location="paris/cold")

    assert eventually(is_heard)[0]["value"] == 3
    server.stop()
    broker.publish("sensors/lyon", json.dumps([air(4)]))
    server.start()
    assert eventually(lambda: server.all("/v1/sensors", location="lyon"))[0]["value"] == 4


def test_a_temperature_alert_lists_the_stock_and_waits_for_its_webhook(server, listen):
    hook = listen()
    server.read("paris/cold/shelf-1", sgtin(1, 1), sgtin(1, 2))
    server.read("paris/hall", sgtin(2, 1))
    assert define_trigger(
        server, "sensors", "//sensor[@unit='Cel']/@value > 8", hook.url
    ).is_success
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
    assert define_trigger(server, "sensors", "//sensor/@value > 9", hook.url).is_success
    assert hook.next_json()["state"] == "cleared"
    assert server.http.delete("/v1/triggers/alarm").status_code == 204 and hook.taken.empty()
