"""The files in scenarios/ again, where they need a real peer: PostgreSQL, NATS, or lxml."""

import os
import subprocess

import pytest
from lxml import etree

from ale import valid
from harness import ROOT

# These leave the service and its flags to the runner, and look only at their own sites.
SHARING = ["alerts", "containers", "epcis", "epcis_meaning", "goods", "stocktakes"]
CARGO = ["cargo", "test", "--quiet", "--workspace", "--locked", "--test", "rules", "--"]
RUNNER = [os.environ["SCENARIO_RUNNER"]] if "SCENARIO_RUNNER" in os.environ else CARGO


def run(name, **variables):
    done = subprocess.run(
        [*RUNNER, "--exact", name],
        cwd=ROOT,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and " 1 passed" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("service", ["postgres", "cluster"], indirect=True)
@pytest.mark.parametrize("name", SHARING)
def test_the_rules_hold_in_other_deployments(service, name):
    run(name, SCENARIO_URL=service.url)


@pytest.mark.parametrize("name", sorted(it.stem for it in ROOT.glob("tests/scenarios/ale_*.txt")))
def test_every_report_and_spec_that_ale_gives_is_valid(name, tmp_path):
    run(name, SCENARIO_DOCUMENTS=str(tmp_path))
    documents = [valid(file.read_bytes()) for file in tmp_path.iterdir()]
    assert "ECReports" in {etree.QName(root).localname for root in documents}
