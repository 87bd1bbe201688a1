import re

import pytest

from harness import Server, bearer, create_token, gtin, problem, sgtin, stockmesh

ROLES = ["reader", "viewer", "staff", "admin"]
# With what each answers to a request that has no body.
OPEN = {"GET /healthz": 200, "GET /readyz": 200, "POST /v1/session": 422, "DELETE /v1/session": 204}
LOOK, CHANGE = {"viewer", "staff", "admin"}, {"staff", "admin"}
# Every other GET is for all who may look, and every other route for admins alone.
RULES = {
    "POST /v1/reads": {"reader", "staff", "admin"},
    "POST /v1/readers/{name}/events": {"reader", "staff", "admin"},
    "POST /v1/edges/{name}/messages": {"reader", "staff", "admin"},
    "POST /v1/sensors/readings": {"reader", "staff", "admin"},
    "POST /v1/parking/occupancy": {"reader", "staff", "admin"},
    "POST /v1/trees/{name}/updates": CHANGE,
    "POST /v1/parking/reservations": CHANGE,
    "DELETE /v1/parking/reservations/{id}": CHANGE,
    "GET /v1/triggers": {"admin"},
    "GET /v1/triggers/{name}": {"admin"},
    "GET /v1/audit": {"admin"},
    "GET /v1/alerts/webhook": {"admin"},
    "POST /v1/stocktakes": CHANGE,
    "DELETE /v1/stocktakes/{id}": CHANGE,
    "POST /v1/stocktakes/{id}/reads": {"reader", "staff", "admin"},
    "POST /v1/stocktakes/{id}/expected": CHANGE,
    "POST /v1/stocktakes/{id}/commit": CHANGE,
    "PUT /v1/containers/{epc}": CHANGE,
    "DELETE /v1/containers/{epc}": CHANGE,
    "POST /v1/movements": CHANGE,
    "PUT /v1/reorder-points/{gtin}": CHANGE,
    "DELETE /v1/reorder-points/{gtin}": CHANGE,
    "POST /epcis/capture": CHANGE,
    "POST /v1/departures": CHANGE,
    "POST /v1/products": CHANGE,
    "PUT /v1/products/{gtin}": CHANGE,
    "DELETE /v1/products/{gtin}": CHANGE,
    "PUT /v1/items/{epc}": CHANGE,
    "POST /v1/items": CHANGE,
    "PUT /v1/attachments/{key}": CHANGE,
    "DELETE /v1/attachments/{key}": CHANGE,
    "POST /v1/ale/immediate": LOOK,
    "POST /v1/ale/specs/{name}/poll": LOOK,
    "POST /v1/ale/triggers/{name}": CHANGE,
    "POST /services/ALEService": LOOK,
    "POST /services/ALELRService": LOOK,
    "POST /services/ALETMService": LOOK,
}


def test_every_route_with_every_role(server):
    tokens = {role: create_token(server.data, role, role) for role in ROLES}
    for template, operations in server.get("/openapi.json")["paths"].items():
        path = re.sub(r"{\w+}", "x", template.replace("{gtin}", gtin(1)))
        for method in map(str.upper, operations):
            route = f"{method} {template}"
            if route in OPEN:
                assert server.http.request(method, path).status_code == OPEN[route]
                continue
            for headers in [{}, bearer("sm_wrong")]:
                assert server.http.request(method, path, headers=headers).status_code == 401
            allowed = RULES.get(route, LOOK if method == "GET" else {"admin"})
            for role, token in tokens.items():
                status = server.http.request(method, path, headers=bearer(token)).status_code
                assert status != 401 and (status != 403) == (role in allowed), (route, role)


def test_a_token_is_stored_as_a_hash_and_can_be_revoked(tmp_path):
    data = tmp_path / "data"
    first, second = create_token(data, "ann", "admin"), create_token(data, "app", "viewer")
    server = Server(data)
    try:
        assert server.http.get("/v1/items", auth=("anyone", second)).status_code == 200
        assert stockmesh("token", "create", "app", "--role", "admin", "--data", data).returncode
        assert stockmesh("token", "revoke", "app", "--data", data).returncode == 0
        problem(server.http.get("/v1/items", headers=bearer(second)), 401)
        server.crash_and_restart()
        assert server.cli("count", "--token", first).stdout == "0\n"
        assert "401" in server.cli("count", "--token", second).stderr
        assert stockmesh("token", "list", "--data", data).stdout.split()[:2] == ["ann", "admin"]
        assert not any(first[3:].encode() in file.read_bytes() for file in data.rglob("*.db*"))
    finally:
        server.stop()


@pytest.mark.parametrize("origin", ["https://shop.example", "http://127.0.0.1:1", "null"])
def test_another_sites_page_cannot_write(server, origin):
    def write(origin):
        return server.http.post(
            "/v1/reads?location=paris", content=sgtin(1, 1), headers={"origin": origin}
        )

    assert "Origin" in problem(write(origin), 403)
    assert server.count() == 0
    assert write(server.url).status_code == 200
    server.http.headers.update(bearer(create_token(server.data, "ann", "admin")))
    problem(write(origin), 403)


def test_without_tokens_only_our_own_names_are_served(start):
    server = start("--allow-host", "stock.test", "--no-auth")

    def ask(host):
        return server.http.get("/v1/items", headers={"host": host})

    for host in ["shop.example", "127.0.0.1.shop.example:8080", "192.0.2.1"]:
        assert "Host" in problem(ask(host), 403)
    for host in ["localhost:8080", "[::1]:9", "Stock.test"]:
        assert ask(host).status_code == 200
    server.http.headers.update(bearer(create_token(server.data, "ann", "admin")))
    assert ask("shop.example").status_code == 200


def test_behind_a_proxy_it_stays_closed_when_the_last_token_is_revoked(start, tmp_path):
    create_token(tmp_path / "data-0", "ann", "admin")
    server = start("--allow-host", "stock.test")
    stockmesh("token", "revoke", "ann", "--data", server.data)
    problem(server.http.get("/v1/items", headers={"host": "stock.test"}), 401)


def test_without_tokens_it_will_not_listen_beyond_loopback(tmp_path):
    done = stockmesh("serve", "--listen", "0.0.0.0:0", "--data", tmp_path / "data")
    assert done.returncode == 1 and "--no-auth" in done.stderr
