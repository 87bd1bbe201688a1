"""The little that the examples need of Stockmesh's API."""

import json
import os
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

URL = os.environ.get("STOCKMESH_URL", "http://127.0.0.1:8080")
TOKEN = os.environ.get("STOCKMESH_TOKEN")


def call(method: str, path: str, body: object = None) -> Any:
    """A body that is not text is sent as JSON."""
    text = body if isinstance(body, str) or body is None else json.dumps(body)
    headers = {"Authorization": f"Bearer {TOKEN}"} if TOKEN else {}
    request = Request(URL + path, text.encode() if text else None, headers, method=method)
    try:
        with urlopen(request) as response:
            return json.loads(response.read() or "null")
    except HTTPError as error:
        raise SystemExit(json.load(error)["detail"]) from error
    except URLError as error:
        raise SystemExit(f"Cannot reach {URL}. Start `stockmesh serve --demo` first.") from error


def ask(tree: str, xpath: str) -> Any:
    return call("GET", f"/v1/trees/{tree}?{urlencode({'xpath': xpath})}")["value"]


def update(tree: str, updates: list[dict[str, object]]) -> None:
    call("POST", f"/v1/trees/{tree}/updates", {"updates": updates})
