import re

from harness import ROOT, Server, bearer, create_token, gtin, problem, stockmesh

ROLES = ["reader", "viewer", "staff", "admin"]
# With what each answers to a request that has no body.
OPEN = {"GET /healthz": 200, "GET /readyz": 200, "POST /v1/session": 422, "DELETE /v1/session": 204}
# The table has the lowest role that may use each other route.
RULES = {
    " ".join(line.split()[1:]): line.split()[0]
    for line in (ROOT / "tests/roles.txt").read_text().splitlines()
}
INCLUDED_IN = {
    "reader": {"reader", "staff", "admin"},
    "viewer": {"viewer", "staff", "admin"},
    "staff": {"staff", "admin"},
    "admin": {"admin"},
}


def test_every_route_with_every_role(server):
    tokens = {role: create_token(server.data, role, role) for role in ROLES}
    paths = server.get("/openapi.json")["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert routes == {*OPEN, *RULES}, "tests/roles.txt must list every route"
    for template, operations in paths.items():
        path = re.sub(r"{\w+}", "x", template.replace("{gtin}", gtin(1)))
        for method in map(str.upper, operations):
            route = f"{method} {template}"
            if route in OPEN:
                assert server.http.request(method, path).status_code == OPEN[route]
                continue
            for headers in [{}, bearer("sm_wrong")]:
                assert server.http.request(method, path, headers=headers).status_code == 401
            allowed = INCLUDED_IN[RULES[route]]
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


def test_behind_a_proxy_it_stays_closed_when_the_last_token_is_revoked(start, tmp_path):
    create_token(tmp_path / "data-0", "ann", "admin")
    server = start("--allow-host", "stock.test")
    stockmesh("token", "revoke", "ann", "--data", server.data)
    problem(server.http.get("/v1/items", headers={"host": "stock.test"}), 401)


def test_without_tokens_it_will_not_listen_beyond_loopback(tmp_path):
    done = stockmesh("serve", "--listen", "0.0.0.0:0", "--data", tmp_path / "data")
    assert done.returncode == 1 and "--no-auth" in done.stderr
