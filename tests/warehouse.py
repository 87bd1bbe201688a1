"""A site, a product and tags that no other test uses, so that tests can share a server."""

from datetime import UTC, datetime, timedelta
from itertools import count

from harness import gtin

NUMBERS = count(100)
NOW = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)


def days_ago(days):
    return (NOW - timedelta(days=days)).strftime("%Y-%m-%dT%H:%M:%SZ")


def answer(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


class Depot:
    def __init__(self, server):
        self.server, self.number = server, next(NUMBERS)
        self.site, self.gtin = f"site-{self.number}", gtin(self.number)
        self.serials = count(1)

    @property
    def http(self):
        return self.server.http

    def tags(self, length):
        return [
            f"urn:epc:id:sgtin:0614141.{self.number:06}.{next(self.serials)}" for _ in range(length)
        ]

    def pallet(self):
        return f"urn:epc:id:sscc:0614141.{self.number:05}{next(self.serials):05}"

    def place(self, name):
        return name and f"{self.site}/{name}"

    def read(self, name, *epcs, **fields):
        self.server.read(self.place(name), *epcs, **fields)

    def depart(self, *epcs, **fields):
        self.server.bulk("departures", [{"epc": epc, **fields} for epc in epcs])

    def where(self, *epcs):
        places = [self.server.item(epc)["location"] for epc in epcs]
        return [place and place.removeprefix(f"{self.site}/") for place in places]

    def count(self, name=None, **scope):
        return self.server.count(location=self.place(name) or self.site, **scope)

    def price(self, amount, currency="EUR", name="Trail bike"):
        product = {"name": name, "price": {"amount": amount, "currency": currency}}
        answer(self.http.put(f"/v1/products/{self.gtin}", json=product))

    def pack(self, container, *contents, **fields):
        return self.http.put(f"/v1/containers/{container}", json={"contents": contents, **fields})

    def move(self, quantity, source=None, target=None, key=None, via=None):
        ends = {"from": self.place(source), "to": self.place(target)}
        return (via or self.server).http.post(
            "/v1/movements",
            json={"product": self.gtin, "quantity": quantity, **ends},
            headers={"idempotency-key": key} if key else {},
        )


class Stocktake:
    def __init__(self, depot, name, **plan):
        self.server = depot.server
        plan = {"location": depot.place(name), **plan}
        self.started = answer(depot.http.post("/v1/stocktakes", json=plan), 201)
        self.path = f"/v1/stocktakes/{self.started['id']}"

    def scan(self, *epcs, **fields):
        reads = [{"epc": epc, **fields} for epc in epcs]
        return self.server.http.post(f"{self.path}/reads", json={"reads": reads})

    def counts(self, via=None):
        status = (via or self.server).get(self.path)
        return [status[name] for name in ["expected", "found", "missing", "unexpected"]]

    def commit(self, via=None):
        return answer((via or self.server).http.post(f"{self.path}/commit"))
