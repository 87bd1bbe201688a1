"""Backups taken while serving and restored onto nothing; checks; retention."""

import hashlib
import json
import shutil
import sqlite3
import threading
import zipfile
from contextlib import closing
from itertools import count

import pytest

import stocked
from cluster import refusal
from harness import eventually, problem, sgtin, stockmesh


def run(*arguments):
    done = stockmesh(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def back_up_under_load(server, file):
    """How many batches of ten had been acknowledged when it began."""
    batches, is_over = [], threading.Event()

    def load():
        for number in count():
            server.read("busy", *[sgtin(2, 10 * number + it) for it in range(10)])
            batches.append(number)
            if is_over.wait(0.01):
                return

    loading = threading.Thread(target=load)
    loading.start()
    try:
        before = eventually(lambda: len(batches) > 20 and len(batches))
        run("backup", file, "--data", server.data)
    finally:
        is_over.set()
        loading.join()
    return before


def check_restored(server, batches):
    stocked.check(server)
    serials = {int(it["epc"].rpartition(".")[2]) for it in server.all("/v1/items", location="busy")}
    assert serials == set(range(server.count(location="busy")))
    assert len(serials) % 10 == 0 and len(serials) >= 10 * batches
    server.read("paris", sgtin(3, 1))


def change(database, statement):
    with closing(sqlite3.connect(database)) as connection, connection:
        assert connection.execute(statement).rowcount > 0


def verdicts(server, *flags):
    done = stockmesh("check", "--data", server.data, "--json", *flags)
    report = json.loads(done.stdout)
    assert report["sound"] == (done.returncode == 0)
    return {it["node"]: it for it in report["nodes"]}, report["sound"]


@pytest.mark.parametrize(("source", "target"), [(False, False), (True, False), (False, True)])
def test_one_node_from_and_to_either_database(start, postgres, tmp_path, source, target):
    flags = [["--database", postgres.database()] if it else [] for it in [source, target]]
    server = start(*flags[0])
    stocked.fill(server)
    batches = back_up_under_load(server, file := tmp_path / "backup")
    server.kill()
    shutil.rmtree(server.data)
    run("restore", file, "--data", tmp_path / "data-1", *flags[1])
    restored = start(*flags[1])
    check_restored(restored, batches)
    assert verdicts(restored)[1]


@pytest.mark.parametrize("journal", ["32MiB", "4KiB"])
def test_a_cluster_is_restored_onto_a_new_nats(clusters, tmp_path, journal):
    old = clusters()
    nodes = old.form("paris-1", "lyon-1", "ghent-1", flags=["--journal-size", journal], grace=60)
    stocked.fill(nodes[1])
    if journal == "4KiB":
        nodes[0].read("filler", *[sgtin(4, it) for it in range(2000)])
        info = "STREAM.INFO.STOCKMESH_JOURNAL"
        eventually(lambda: old.servers[0].ask(info)["state"]["first_seq"] > 1)
    batches = back_up_under_load(nodes[2], file := tmp_path / "backup")
    old.stop()
    shutil.rmtree(old.folder)
    old.nodes, old.servers = {}, []

    new = clusters()
    run("restore", file, "--data", new.folder / "oslo-1")
    new.add("oslo-1")
    second = new.add("rome-1")
    new.settle()
    check_restored(second, batches)


def test_the_demo_is_restored_with_its_six_nodes(start, tmp_path):
    demo = start("--demo")
    run("backup", tmp_path / "backup", "--data", demo.data)
    run("restore", tmp_path / "backup", "--data", tmp_path / "data-1")
    restored = start("--demo")
    assert restored.count() == demo.count() and len(restored.get("/v1/cluster")["nodes"]) == 6

    def all_copies_were_compared():
        restored.crash_and_restart()
        restored.stop()
        nodes, is_sound = verdicts(restored)
        assert is_sound and len(nodes) == 6 and all(it["items"] > 0 for it in nodes.values())
        return all(it["compared_slices"] == it["slices"] for it in nodes.values())

    # Copies are compared only at one position, and a late write can part them as they stop.
    eventually(all_copies_were_compared, seconds=180)


def test_restore_refuses_data_damage_and_a_newer_backup(server, tmp_path):
    stocked.fill(server)
    run("backup", file := tmp_path / "backup", "--data", server.data)
    assert "not empty" in stockmesh("restore", file, "--data", server.data).stderr
    assert "has no data" in stockmesh("backup", file, "--data", tmp_path / "none").stderr
    whole = file.read_bytes()
    with zipfile.ZipFile(newer := tmp_path / "newer", "w") as archive:
        archive.writestr("backup.json", '{"version": 2}')
    for content, cause in [
        (whole[:-100], "not a whole backup"),
        (whole[:3000] + bytes(50) + whole[3050:], "not a whole backup"),
        (newer.read_bytes(), "newer Stockmesh"),
    ]:
        file.write_bytes(content)
        assert cause in stockmesh("restore", file, "--data", tmp_path / "new").stderr
        assert not list(tmp_path.glob("new/*")) and not list(tmp_path.glob(".stockmesh*"))
    stocked.check(server)


def test_a_damaged_folder_does_not_pass_for_a_whole_one(server, tmp_path):
    def backup(file=tmp_path / "backup"):
        return stockmesh("backup", file, "--data", server.data).stderr

    stocked.fill(server)
    server.stop()
    assert "within the data folder" in backup(server.data / "journal.db")
    next(server.data.glob("attachments/*")).write_text("rot")
    assert "notes/a.txt" in backup() and (tmp_path / "backup").exists()
    change(server.data / "nodes/local.db", "DELETE FROM _sqlx_migrations WHERE version > 5")
    assert "older Stockmesh" in backup()
    (server.data / "nodes/local.db").rename(server.data / "nodes/other.db")
    assert "cannot open" in verdicts(server)[0]["local"]["error"]
    (server.data / "journal.db").write_bytes(b"")
    assert "lost its journal" in backup()

    (tmp_path / "cut/restoring").mkdir(parents=True)
    assert "did not finish" in refusal(tmp_path / "cut")
    run("restore", tmp_path / "backup", "--data", tmp_path / "cut")


def test_a_check_sees_what_has_just_been_written(server):
    server.read("paris", sgtin(1, 1), sgtin(1, 2))
    nodes, is_sound = verdicts(server)
    assert is_sound and nodes["local"]["items"] == 2


def test_wrong_tallies_are_found_and_counted_anew(server):
    stocked.fill(server)
    assert (
        "another server" in stockmesh("check", "--data", server.data, "--rebuild", "local").stderr
    )
    server.stop()
    assert "local: sound" in run("check", "--data", server.data)
    change(server.data / "nodes/local.db", "UPDATE tallies SET count = 99 WHERE location = 'ghent'")
    change(server.data / "nodes/local.db", "DELETE FROM tallies WHERE location = 'lyon'")
    nodes, is_sound = verdicts(server)
    assert not is_sound and nodes["local"]["wrong_tallies"] > 1
    assert verdicts(server, "--rebuild", "local")[1]
    server.start()
    stocked.check(server)


def test_a_damaged_node_is_found_and_rebuilt_from_another_copy(clusters, postgres):
    cluster = clusters()
    good, bad = cluster.form("paris-1", "lyon-1", grace=60)
    stocked.fill(good)
    cluster.add("ghent-1", "--database", postgres.database())
    cluster.settle()
    nodes, is_sound = verdicts(good)
    assert is_sound and all(it["compared_slices"] == it["slices"] for it in nodes.values())

    bad.stop()
    assert "down" in verdicts(good)[0]["lyon-1"]["error"]
    change(bad.data / "nodes/lyon-1.db", "UPDATE items SET location = 'nowhere'")
    bad.start()
    nodes, is_sound = verdicts(good)
    assert not is_sound and [name for name, it in nodes.items() if it["wrong_tallies"]] == [
        "lyon-1"
    ]
    assert nodes["lyon-1"]["differs_from"]
    assert not verdicts(good, "--rebuild", "paris-1")[1]
    assert verdicts(good, "--rebuild", "lyon-1")[1]
    stocked.check(bad)


@pytest.mark.parametrize("on_postgres", [False, True])
def test_old_history_goes_and_later_answers_stay(start, postgres, on_postgres):
    server = start(*(["--database", postgres.database()] if on_postgres else []))
    trips = {1: {90: "a", 80: "b", 60: "b", 10: "c"}, 2: {90: "a", 70: "b"}, 3: {90: "a"}}
    for serial, trip in trips.items():
        for days, place in trip.items():
            server.read(place, sgtin(1, serial), at=stocked.days_ago(days))
    server.stop()
    server.start({"STOCKMESH_HISTORY_DAYS": "30"})
    kept = [["b", "c"], ["b"], ["a"]]
    eventually(lambda: [server.places(sgtin(1, it)) for it in trips] == kept)
    assert [server.count(location=it, at=stocked.days_ago(20)) for it in "abc"] == [1, 2, 0]
    before = server.http.get("/v1/stock/count", params={"at": stocked.days_ago(75)})
    assert "history is kept only from" in problem(before, 400)
    assert len(server.all("/v1/stock/series", **{"from": stocked.days_ago(100)})) < 34


@pytest.mark.parametrize("file", ["journal.db", "nodes/local.db"])
def test_data_from_a_newer_version_is_refused_untouched(server, tmp_path, file):
    def hashes():
        return {it: hashlib.sha256(it.read_bytes()).digest() for it in server.data.rglob("*.db")}

    stocked.fill(server)
    server.stop()
    change(server.data / file, "INSERT INTO _sqlx_migrations VALUES (999, 'x', 0, 1, x'00', 0)")
    before = hashes()
    assert "newer Stockmesh" in refusal(server.data)
    assert "newer Stockmesh" in stockmesh("backup", tmp_path / "b", "--data", server.data).stderr
    assert hashes() == before
