import subprocess
import sys

from harness import ENVIRONMENT, ROOT


def run(server, name):
    command, variables = (
        [sys.executable, "-B", ROOT / "examples" / name],
        {"STOCKMESH_URL": server.url},
    )
    return subprocess.check_output(command, env=ENVIRONMENT | variables, text=True, timeout=120)


def test_the_ocean_monitor_archives_every_sighting(demo):
    assert run(demo, "ocean_monitor.py").startswith("Sightings in the archive: 500\n")


def test_the_epidemic_alert_is_raised_and_cleared(demo):
    lines = [line.strip() for line in run(demo, "epidemic_alert.py").splitlines()]
    assert lines[4:6] == ["Day 5: 240 fevers", "The alert is raised."]
    assert lines[8:10] == ["Day 8: 120 fevers", "The alert is cleared."]
