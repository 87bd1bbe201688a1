"""For schemathesis: whatever address a made-up request gives the service to call is on loopback."""

import schemathesis

from harness import free_port

CLOSED = f"127.0.0.1:{free_port()}"
ADDRESSES = {"webhook": f"http://{CLOSED}/", "uri": f"http://{CLOSED}/", "llrp": CLOSED}


@schemathesis.hook
def before_call(context, case, **kwargs):
    for fields in [case.body, case.query]:
        for name in ADDRESSES.keys() & fields if isinstance(fields, dict) else []:
            if isinstance(fields[name], str | list):
                fields[name] = ADDRESSES[name]
