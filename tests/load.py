"""Clients that write and count at any node, and a checker that knows only what they were told."""

import random
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count

import httpx

from harness import eventually, gtin, sgtin

SITES = ["paris", "lyon", "ghent"]
PRODUCTS = 12
BOX_ITEMS = 10
PROMISE_SECONDS = 1
SCOPES = [(site, product) for site in [None, *SITES] for product in [None, 0, 1]]


@dataclass
class Write:
    """Sends a box of one product's items to a site, or away. A later write wins."""

    number: int
    site: str | None
    acknowledged: float = float("inf")


class Load:
    def __init__(self, cluster):
        self.cluster, self.boxes, self.numbers = cluster, [], count(1)
        self.outcomes, self.stopping = Counter(), threading.Event()
        self.http = httpx.Client(timeout=httpx.Timeout(15, connect=1), trust_env=False)
        self.pool, self.lock = ThreadPoolExecutor(6), threading.Lock()
        self.turns = defaultdict(threading.Lock)
        steps = [self.write_any] * 2 + [self.ask_any] * 4
        self.clients = [self.pool.submit(self.repeat, *it) for it in enumerate(steps)]

    def repeat(self, seed, step):
        dice = random.Random(seed)
        while not self.stopping.wait(0.02):
            node = dice.choice(list(self.cluster.nodes.values()))
            # So that a node that hangs holds up only one writer and one asker.
            turn = self.turns[node, step]
            if turn.acquire(blocking=False):
                step(node, dice)
                turn.release()

    def write_any(self, node, dice):
        with self.lock:
            is_new = not self.boxes or dice.random() < 0.7
            box = len(self.boxes) if is_new else dice.randrange(len(self.boxes))
            self.boxes += [[]] * is_new
        self.write(node, box, dice.choice([*SITES, *SITES, None]))

    def write(self, node, box, site):
        write = Write(next(self.numbers), site)
        self.boxes[box].append(write)
        at = datetime.fromtimestamp(1_700_000_000 + write.number, UTC).isoformat()
        place = {"location": f"{site}/hall"} if site else {}
        serials = range(box * BOX_ITEMS, (box + 1) * BOX_ITEMS)
        rows = [{"epc": sgtin(box % PRODUCTS, serial), "at": at} | place for serial in serials]
        name = "reads" if site else "departures"
        if answer := self.send(node, "POST", f"/v1/{name}", json={name: rows}):
            assert answer == {"accepted": BOX_ITEMS, "rejected": []}
            write.acknowledged = time.monotonic()
            self.outcomes["acknowledged"] += 1
        return answer

    def send(self, node, method, path, **options):
        try:
            response = self.http.request(method, node.url + path, **options)
        except httpx.TransportError:
            return None
        if response.status_code == 503:
            assert int(response.headers["retry-after"]) > 0
            self.outcomes["refused"] += 1
            return None
        assert response.status_code == 200, response.text
        return response.json()

    def ask_any(self, node, dice):
        self.ask(node, *dice.choice(SCOPES))

    def ask(self, node, site, product):
        """Whether the count was called complete, in which case it must be one that can be right."""
        scope = {"location": site, "product": None if product is None else gtin(product)}
        params, asked = {name: it for name, it in scope.items() if it}, time.monotonic()
        answer = self.send(node, "GET", "/v1/stock/count", params=params)
        if answer and answer["complete"]:
            least, most = self.bounds(site, product, asked)
            assert least <= answer["count"] <= most, (params, least, most, answer)
        if answer:
            self.outcomes["complete" if answer["complete"] else "flagged"] += 1
        return answer and answer["complete"]

    def bounds(self, site, product, asked):
        least = most = 0
        for writes in self.boxes[:] if product is None else self.boxes[product::PRODUCTS]:
            sites = possible_sites(writes[:], asked)
            counted = [it is not None and site in (None, it) for it in sites]
            least, most = least + BOX_ITEMS * all(counted), most + BOX_ITEMS * any(counted)
        return least, most

    def wait_for(self, outcome, times=30):
        goal = self.outcomes[outcome] + times

        def has_happened():
            for client in filter(lambda it: it.done(), self.clients):
                client.result()
            return self.outcomes[outcome] >= goal

        eventually(has_happened, 60)

    def stop(self):
        self.stopping.set()
        self.pool.shutdown()
        for client in self.clients:
            client.result()

    def finish(self):
        """Stops, and holds every node to the exact counts."""
        self.stop()
        nodes = list(self.cluster.running().values())
        for box, writes in enumerate(self.boxes):
            if len(set(possible_sites(writes, float("inf")))) > 1:
                eventually(lambda box=box: self.write(nodes[0], box, "lyon"))
        time.sleep(PROMISE_SECONDS)
        for scope in SCOPES:
            least, most = self.bounds(*scope, time.monotonic())
            assert least == most
            for node in nodes:
                eventually(lambda node=node, scope=scope: self.ask(node, *scope))
        total = self.bounds(None, None, time.monotonic())[0]
        assert len(nodes[0].all("/v1/items", limit=1000)) == total > 0


def possible_sites(writes, asked):
    due = [it.number for it in writes if it.acknowledged + PROMISE_SECONDS < asked]
    sites = [it.site for it in writes if it.number >= max(due, default=0)]
    return sites if due else [*sites, None]
