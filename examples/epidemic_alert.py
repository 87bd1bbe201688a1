"""The IDP paper's Epidemic Alert, with made-up data. It replaces the tree and trigger `epidemic`.

Clinics report their cases of fever. A trigger calls this program when a region's total is well
above its norm, and again when that is over. To reach it, the server must be on this machine.
"""

import json
from http.server import BaseHTTPRequestHandler, HTTPServer

from client import ask, call, update

TOWNS, CLINICS = ["arras", "douai", "lens", "lille"], range(1, 6)
FEVERS = "sum(/country/region[@id='north']//fevers)"
THRESHOLD = 200
# Each day's cases in every clinic.
OUTBREAK = [2, 3, 5, 8, 12, 16, 11, 6, 3]


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        print(f"    The alert is {alert['state']}.")
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


def report(cases: int) -> None:
    paths = (
        f"/country/region[@id='north']/town[@id='{town}']/clinic[@id='{clinic}']/fevers"
        for town in TOWNS
        for clinic in CLINICS
    )
    update("epidemic", [{"path": path, "value": cases} for path in paths])


def main() -> None:
    clinics = "".join(f'<clinic id="{name}"><fevers>0</fevers></clinic>' for name in CLINICS)
    towns = "".join(f'<town id="{name}">{clinics}</town>' for name in TOWNS)
    call("PUT", "/v1/trees/epidemic", f'<country><region id="north">{towns}</region></country>')
    with HTTPServer(("127.0.0.1", 0), Webhook) as webhook:
        webhook.timeout, was_above = 30, False
        url, condition = f"http://127.0.0.1:{webhook.server_port}", f"{FEVERS} > {THRESHOLD}"
        trigger = {"tree": "epidemic", "condition": condition, "webhook": url}
        call("PUT", "/v1/triggers/epidemic", trigger)
        for day, cases in enumerate(OUTBREAK, 1):
            report(cases)
            total = ask("epidemic", FEVERS)
            print(f"Day {day}: {total} fevers")
            if (total > THRESHOLD) != was_above:
                was_above = not was_above
                webhook.handle_request()
    call("DELETE", "/v1/triggers/epidemic")


if __name__ == "__main__":
    main()
