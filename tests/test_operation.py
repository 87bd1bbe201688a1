"""TLS, the configuration file, limits on clients, logs, stopping, and the Debian package."""

import json
import signal
import socket
import ssl
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import trustme

import harness
from edge import Edge
from harness import (
    BINARY,
    ROOT,
    bearer,
    create_token,
    eventually,
    is_listening,
    problem,
    sgtin,
    stockmesh,
)


def connect(server):
    return socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=30)


def test_https_from_a_client_an_edge_and_the_shell(start, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(trusted := tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := tmp_path / "own.pem"
    )
    server = start("--tls-cert", pem, "--tls-key", pem)
    with pytest.raises(httpx.ConnectError, match="CERTIFICATE_VERIFY_FAILED"):
        server.http.get("/healthz")
    context = ssl.create_default_context(cafile=trusted)
    server.http = httpx.Client(base_url=server.url, verify=context, trust_env=False)
    assert f'"{server.url}/services/' in server.http.get("/services/ALEService?wsdl").text

    trust = {"SSL_CERT_FILE": str(trusted)}
    edge = Edge(tmp_path / "edge", "--upstream", server.url, variables=trust)
    try:
        edge.wait_until(online=True)
        assert edge.send([1]).status_code == 200
    finally:
        edge.stop()
    assert server.count() == 1 and server.cli("count", env=trust).stdout == "1\n"
    assert "certificate" in server.cli("count").stderr
    flags = ["--tls-cert", trusted, "--tls-key", pem, "--listen", "127.0.0.1:0"]
    assert "is not the key" in stockmesh("serve", *flags, cwd=tmp_path).stderr


def test_flags_beat_variables_which_beat_the_file(start, tmp_path):
    file = tmp_path / "stockmesh.toml"
    text = 'data = "elsewhere"\r\nlog = "error"\r\nlog_format = "json"\r\n'
    text += 'allow-host = ["a.test", "b.test"]\r\n'
    file.write_text("\ufeff" + text + "no-auth = true\nmax-connections = 99\ncopies = 3\n")
    server = start("--config", file, variables={"STOCKMESH_LOG": "debug"})
    assert server.http.get("/v1/items", headers={"host": "b.test"}).status_code == 200
    assert (
        server.data / "journal.db"
    ).exists() and '"message":"answered"' in server.log.read_text()

    file.write_text(f'data = "{server.data}"')
    assert "local: sound" in stockmesh("check", env={"STOCKMESH_CONFIG": str(file)}).stdout
    for text, cause in [
        ("lsiten = 1", "lsiten is not a flag"),
        ("a b", "line 1"),
        ('log = "x"', "--log"),
    ]:
        file.write_text(text)
        assert cause in stockmesh("serve", "--config", file, cwd=tmp_path).stderr


def test_each_request_has_an_id_in_its_answer_and_in_the_log(start):
    server = start("--log-format", "json")
    made = server.http.get("/v1/stock/count?typo=1").headers["x-request-id"]
    assert (
        server.http.get("/v1/x", headers={"x-request-id": "ours-7"}).headers["x-request-id"]
        == "ours-7"
    )
    assert (
        '"'
        not in server.http.get("/healthz", headers={"x-request-id": 'a"b'}).headers["x-request-id"]
    )
    first, second = [json.loads(line) for line in server.log.read_text().splitlines()]
    assert (first["span"]["id"], first["route"], first["status"]) == (made, "/v1/stock/count", 400)
    assert "typo" in first["cause"] and second["span"]["id"] == "ours-7"


def test_each_token_has_a_rate_of_its_own(start):
    server = start("--rate-limit", "3")
    hasty, calm = (bearer(create_token(server.data, it, "viewer")) for it in ["hasty", "calm"])
    for headers, status in [(hasty, 200), (bearer("sm_wrong"), 401)]:
        answers = [server.http.get("/v1/sites", headers=headers) for _ in range(30)]
        assert [it.status_code for it in answers[:3]] == [status] * 3
        refused = next(it for it in answers if it.status_code != status)
        assert "3 requests a second" in problem(refused, 429) and refused.headers["retry-after"]
    assert (
        server.http.get("/v1/sites", headers=calm).is_success
        and server.http.get("/readyz").is_success
    )
    eventually(lambda: server.http.get("/v1/sites", headers=hasty).is_success)


def test_surplus_and_slow_clients_are_let_go(start):
    server = start("--max-connections", "2", "--client-timeout", "2")
    with connect(server) as silent, connect(server) as slow, connect(server) as surplus:
        slow.sendall(b"GET /healthz HTTP/1.1\r\nhost: local")
        assert surplus.recv(99).startswith(b"HTTP/1.1 503")
        assert silent.recv(99) == b"" and b"200" not in slow.recv(99)

    eventually(lambda: server.http.put("/v1/attachments/a", content=bytes(16 << 20)).is_success)
    with connect(server) as deaf:
        deaf.sendall(b"GET /v1/attachments/a HTTP/1.1\r\nhost: localhost\r\n\r\n")
        eventually(lambda: 'connections_total{cause="broken"}' in server.http.get("/metrics").text)
    assert "stockmesh_http_body_bytes 0\n" in server.http.get("/metrics").text


def test_a_request_in_progress_outlives_the_signal_to_stop(server):
    with connect(server) as client:
        client.sendall(
            b"POST /v1/reads?location=a HTTP/1.1\r\nhost: localhost\r\n"
            b"expect: 100-continue\r\ncontent-length: 24\r\n\r\n"
        )
        assert b"100 Continue" in client.recv(99)
        server.process.send_signal(signal.SIGTERM)
        eventually(lambda: "stopping" in server.log.read_text())
        eventually(lambda: not is_listening(server.http.base_url.port))
        client.sendall(sgtin(1, 1).encode())
        assert client.recv(99).startswith(b"HTTP/1.1 200")
    assert server.process.wait(30) == 0
    server.stop(), server.start()
    assert server.count() == 1


def test_the_debian_package_runs_the_demo_outside_the_checkout(start, tmp_path, monkeypatch):
    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, check=True, capture_output=True, text=True
        ).stdout

    package = run(ROOT / "deploy/debian/build", BINARY).strip()
    run("dpkg-deb", "--extract", package, "root")
    installed = tmp_path / "root/usr/bin/stockmesh"
    assert "libc6 (>= 2." in run("dpkg-deb", "--field", package, "Depends")
    completions = "source root/usr/share/bash-completion/completions/stockmesh"
    ask = "COMP_WORDS=(stockmesh ba); COMP_CWORD=1; _stockmesh stockmesh ba stockmesh"
    assert run("bash", "-c", f"{completions}; {ask}; echo $COMPREPLY") == "backup\n"

    unit = Path(tmp_path, "root/usr/lib/systemd/system/stockmesh.service").read_text()
    _, command, flag, config = unit.split("ExecStart=")[1].split("\n")[0].split()
    monkeypatch.setattr(harness, "BINARY", installed)
    demo = start("--demo", flag, f"{tmp_path}/root{config}", cwd=tmp_path)
    assert command == "serve" and demo.count() > 10_000 and "<title>" in demo.http.get("/").text
