"""Runs the examples in the docs, page by page, against a new server."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import openpyxl
import pytest

from harness import BINARY, ENVIRONMENT, ROOT, gtin, reserve_port, sgtin, stockmesh

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These build, or need machines or programs of their own. Other tests run them.
NOT_RUN = r"cargo|tests/|deploy/|sudo |python3 |mosquitto_pub|stockmesh (serve|edge|lab|cluster)"
EVENT = {
    "type": "ObjectEvent",
    "action": "ADD",
    "eventTime": "2026-03-02T09:15:00Z",
    "eventTimeZoneOffset": "+01:00",
    "epcList": ["urn:epc:id:sgtin:0614141.012345.7"],
}
SHIPMENT = {
    "@context": "https://ref.gs1.org/standards/epcis/epcis-context.jsonld",
    "type": "EPCISDocument",
    "schemaVersion": "2.0",
    "creationDate": "2026-03-02T09:15:00Z",
    "epcisBody": {"eventList": [EVENT]},
}
PRELUDE = """set -e
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; echo; }
"""


def blocks(page, language):
    text = page.read_text().replace("\\\n", "")
    return re.findall(f"^```{language}\n(.*?)^```", text, re.S | re.M)


def make_files(folder):
    for name in ["shelf.csv", "handheld.csv"]:
        (folder / name).write_text(f"epc\n{sgtin(1, 1)}\n")
    (folder / "note.pdf").write_bytes(b"%PDF")
    (folder / "shipment.jsonld").write_text(json.dumps(SHIPMENT))
    book = openpyxl.Workbook()
    book.active.append(["gtin", "name"]), book.active.append([gtin(1), "Kettle"])
    book.save(folder / "catalogue.xlsx")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_flag_and_link_exists(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        if found := re.search(
            r"(?:^|sudo -u \w+ )stockmesh ((?:token |lab |cluster )?\w+)(.*)", line
        ):
            usage = stockmesh(*found[1].split(), "--help").stdout
            flags = [it for it in shlex.split(found[2], comments=True) if it.startswith("--")]
            assert usage and all(re.search(rf"{it}\b", usage) for it in flags), line
    for path, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        headings = re.findall("^#+ (.*)", target.read_text(), re.M) if anchor else []
        anchors = [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings]
        assert target.exists() and (not anchor or anchor in anchors), (path, anchor)


@pytest.mark.parametrize(
    "page",
    [it for it in PAGES if re.search("^(curl|stockmesh backup)", it.read_text(), re.M)],
    ids=lambda it: it.name,
)
def test_the_examples_run_and_print_what_the_page_says(page, server, listen, tmp_path):
    make_files(tmp_path)
    lines = "".join(blocks(page, "sh")).splitlines()
    script = "\n".join(line for line in lines if not re.match(NOT_RUN, line))
    for theirs, ours in [
        ("localhost:8080", server.url.removeprefix("http://")),
        (r"https?://(erp\.example|127\.0\.0\.1:9000)", listen().url),
        (r"10\.0\.0\.7:5084", f"127.0.0.1:{reserve_port()}"),
        ("/var/lib/stockmesh", str(server.data)),
        (
            r"stocktakes --json ('.*?').*",
            r"""stocktakes --json \1 >made; ID=$(grep -oP '"id":"\\K[^"]+' made)""",
        ),
        ("/ID", "/$ID"),
    ]:
        script = re.sub(theirs, ours, script)
    assert set(re.findall(r"://([^/:\s]+)", script)) <= {"127.0.0.1"}
    variables = {
        "PATH": f"{Path(BINARY).parent}:{ENVIRONMENT['PATH']}",
        "STOCKMESH_URL": server.url,
    }
    done = subprocess.run(
        ["bash", "-c", f"{PRELUDE}{script}\nwait"],
        cwd=tmp_path,
        env=ENVIRONMENT | variables,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0 and not done.stderr.startswith("curl"), done.stdout + done.stderr
    for answer in blocks(page, "json"):
        assert "…" in answer or answer in done.stdout
