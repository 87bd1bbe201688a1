"""Seeded stock to search, and a plain scan of it."""

import random
import re
import unicodedata
from decimal import Decimal
from urllib.parse import quote

from harness import gtin

WORDS = ["Velvet", "Cafetière", "Große", "Kettle", "Œillet", "Lantern", "Чайник", "Zinc", "Zither"]
QUERIES = [
    *[{"q": it} for it in ["velvet", "CAFETIERE kett", "grosse", "zi", "чайн", "77-1", "sku-9013"]],
    *[{"q": it} for it in ["scan oeillet", "velvet 77-2", gtin(9005)[1:], "nothing", "-*-"]],
    {"lot": "77-10"},
    {"lot": "ÄB/7", "q": "zinc"},
    {"expires_before": "1999-01-20"},
    {"expires_before": "1999-02-10", "expires_after": "1999-01-25", "q": "77 lantern"},
    {"lot": "77-101", "expires_before": "1999-02-01"},
    {"price_min": "90010", "price_max": "90020.50"},
    {"price_min": "90030", "q": "kettle"},
    {"price_min": "90045", "expires_before": "1999-12-31"},
]


def words(text):
    plain = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe"))
    return re.findall(r"[^\W_]+", "".join(it for it in plain if not unicodedata.combining(it)))


def attachment_path(key):
    return "/v1/attachments/" + quote(key)


class Sample:
    def __init__(self, server):
        pick = random.Random(9)
        self.products = {
            gtin(9000 + number): {
                "name": " ".join(pick.sample(WORDS, 2)),
                "sku": f"SKU-{9000 + number}",
                "price": {"amount": f"{90000 + number}.50", "currency": "EUR"},
            }
            for number in range(50)
        }
        self.items = {
            f"urn:epc:id:sgtin:0614141.{(number := 9000 + serial % 50):06}.{serial}": {
                "product": gtin(number),
                "lot": pick.choice(["77-10", "77-101", "77-2", "äb/7"]),
                "expires": f"1999-{pick.randint(1, 3):02}-{pick.randint(1, 28):02}",
            }
            for serial in range(400)
        }
        self.attachments = [f"scans/{word} {number}.txt" for number, word in enumerate(WORDS)]
        server.bulk("products", [{"gtin": key, **it} for key, it in self.products.items()])
        server.read("paris/search", *self.items)
        server.bulk("items", [{"epc": key, **it} for key, it in self.items.items()])
        for key in self.attachments:
            assert server.http.put(attachment_path(key), content=key).status_code == 200

    def scan(self, q=None, lot=None, **bounds):
        def has_words(*texts, q=q):
            own = words(" ".join(texts))
            wanted = words(q or "")
            return q is None or (
                wanted and all(any(w.startswith(it) for w in own) for it in wanted)
            )

        def is_priced(key):
            least, most = bounds.get("price_min", 0), bounds.get("price_max", "inf")
            return Decimal(least) <= Decimal(self.products[key]["price"]["amount"]) <= Decimal(most)

        def names(key):
            return self.products[key]["name"], self.products[key]["sku"], key, key[1:], key[2:]

        if lot or any("expires" in it for it in bounds):
            first, last = bounds.get("expires_after", ""), bounds.get("expires_before", "A")
            return [
                ("item", key)
                for key, it in self.items.items()
                if first < it["expires"] < last
                and (lot or it["lot"]).lower() == it["lot"]
                and has_words(it["lot"], *names(it["product"]))
                and is_priced(it["product"])
            ]
        hits = [("product", it) for it in self.products if has_words(*names(it)) and is_priced(it)]
        if not bounds:
            codes = " ".join(it for it in words(q) if re.search(r"\d", it)) or q
            hits += [
                ("item", key)
                for key, it in self.items.items()
                if has_words(it["lot"], q=codes) and has_words(it["lot"], *names(it["product"]))
            ]
            hits += [("attachment", key) for key in self.attachments if has_words(key)]
        return hits

    def check(self, *servers):
        for query in QUERIES:
            for limit in [1000, 17]:
                assert found(*servers, **query, limit=limit) == sorted(self.scan(**query)), query


def found(*servers, **query):
    """All hits, with each page asked of the next of the servers."""
    hits, cursor = [], {}
    for turn in range(1000):
        page = servers[turn % len(servers)].get("/v1/search", **query, **cursor)
        assert page["complete"] and len(page["items"]) <= query.get("limit", 1000)
        hits += [(it["kind"], it["id"]) for it in page["items"]]
        if not page["next"]:
            return sorted(hits)
        cursor = {"cursor": page["next"]}
    raise AssertionError("the pages do not end")
