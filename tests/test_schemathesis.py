"""Requests that schemathesis makes up from the OpenAPI file get no 5xx."""

import subprocess

import stocked
from harness import ENVIRONMENT, ROOT


def test_no_request_gives_a_5xx(server, tmp_path):
    stocked.fill(server)
    command = [
        *["schemathesis", "run", f"{server.url}/openapi.json", "--checks", "no_5xx"],
        *["--phases", "examples,coverage,fuzzing", "--max-examples", "15", "--seed", "1"],
        *["--generation-database", "none", "--suppress-health-check", "all", "--no-shrink"],
    ]
    environment = ENVIRONMENT | {
        "NO_PROXY": "127.0.0.1",
        "PYTHONPATH": str(ROOT / "tests"),
        "SCHEMATHESIS_HOOKS": "schemathesis_hooks",
    }
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert server.http.get("/metrics").text.count('status="200"') > 300
