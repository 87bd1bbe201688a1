"""One read, as each vendor's reader sends it."""

import json
from urllib.parse import urlencode

from harness import sgtin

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
