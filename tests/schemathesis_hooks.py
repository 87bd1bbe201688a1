"""How schemathesis is to send its requests, and to judge the answers."""

import cbor2
import schemathesis

from harness import reserve_port

CLOSED = f"127.0.0.1:{reserve_port()}"
ADDRESSES = {"webhook": f"http://{CLOSED}/", "uri": f"http://{CLOSED}/", "llrp": CLOSED}


schemathesis.serializer.alias("application/x-ndjson", "application/json")


@schemathesis.serializer("application/cbor", "application/senml+cbor")
def as_cbor(context, value):
    return cbor2.dumps(value, default=lambda encoder, other: encoder.encode(str(other)))


@schemathesis.check
def no_5xx(context, response, case):
    """SOAP 1.1, section 6.2, has even a client's fault sent with status 500."""
    is_clients_fault = b"<faultcode>soap:Client</faultcode>" in response.content
    assert response.status_code < 500 or is_clients_fault


@schemathesis.hook
def before_call(context, case, **kwargs):
    """Whatever address a made-up request gives the service to call is on loopback."""
    for fields in [case.body, case.query]:
        for name in ADDRESSES.keys() & fields if isinstance(fields, dict) else []:
            if isinstance(fields[name], str | list):
                fields[name] = ADDRESSES[name]
