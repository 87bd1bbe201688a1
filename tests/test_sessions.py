"""Signing in with a cookie, and the log of who changed what."""

import httpx
import pytest

from harness import Server, bearer, create_token, eventually, gtin, problem, sgtin, stockmesh
from warehouse import answer

APP = {"x-requested-with": "app"}
PRODUCT = f"/v1/products/{gtin(1)}"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    data = tmp_path_factory.mktemp("guarded") / "data"
    roles = {"root": "admin", "clerk": "staff", "guest": "viewer", "gate": "reader"}
    tokens = {name: create_token(data, name, role) for name, role in roles.items()}
    server = Server(data)
    server.tokens = tokens
    yield server
    server.stop()


@pytest.fixture
def client(guarded):
    with httpx.Client(base_url=guarded.url, trust_env=False) as client:
        yield client


def sign_in(client, token):
    return client.post("/v1/session", json={"token": token}, headers=APP)


def test_the_cookie_stands_for_the_token_until_signing_out(guarded, client):
    problem(client.get("/v1/session"), 401)
    assert "wrong" in problem(sign_in(client, "guess"), 401)
    assert "reader" in problem(sign_in(client, guarded.tokens["gate"]), 403)
    response = sign_in(client, guarded.tokens["guest"])
    cookie = response.headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert guarded.tokens["guest"] not in cookie
    assert answer(client.get("/v1/session")) == {"name": "guest", "role": "viewer"}
    problem(client.put(PRODUCT, json={"name": "A"}, headers=APP), 403)

    assert client.delete("/v1/session", headers=APP).status_code == 204
    problem(client.get("/v1/session", headers={"cookie": cookie.split(";")[0]}), 401)


def test_a_write_that_another_site_could_send_is_refused(guarded, client):
    answer(sign_in(client, guarded.tokens["clerk"]))
    rows, foreign = f"gtin,name\n{gtin(2)},B", {"origin": "https://elsewhere.example"}
    problem(client.post("/v1/products", content=rows), 403)
    problem(client.post("/v1/products", content=rows, headers=APP | foreign), 403)
    assert (
        "access-control-allow-origin" not in client.options("/v1/products", headers=foreign).headers
    )
    problem(client.get(f"/v1/products/{gtin(2)}"), 404)
    assert answer(client.post("/v1/products", content=rows, headers=APP))["accepted"] == 1


def test_revoking_a_token_ends_its_sessions(guarded, client):
    answer(sign_in(client, create_token(guarded.data, "leaver", "staff")))
    assert stockmesh("token", "revoke", "leaver", "--data", guarded.data).returncode == 0
    eventually(lambda: client.get("/v1/session").status_code == 401)


def test_the_log_says_who_changed_what_and_keeps_no_secret(guarded, client):
    root, clerk, guest = (bearer(guarded.tokens[name]) for name in ["root", "clerk", "guest"])
    answer(client.put(PRODUCT, json={"name": "=Bike"}, headers=clerk))
    problem(client.delete(PRODUCT, headers=guest), 403)
    answer(client.post("/v1/departures", content=f"{sgtin(1, 1)}\n{sgtin(1, 2)}", headers=clerk))
    answer(sign_in(client, guarded.tokens["root"]))

    def log():
        return answer(client.get("/v1/audit", headers=root))["items"]

    departures = eventually(lambda: [it for it in log() if it["path"] == "/v1/departures"])
    assert [(it["by"], it["rows"]) for it in departures] == [("clerk", 2)]
    [change] = [it for it in log() if it["path"] == PRODUCT]
    assert (change["by"], change["method"]) == ("clerk", "PUT") and "=Bike" in change["detail"]
    assert not any(token in str(log()) for token in guarded.tokens.values())
    problem(client.get("/v1/audit", headers=clerk), 403)
