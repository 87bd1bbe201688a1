"""The papers' experiments, held to what follows from the papers' own arithmetic."""

import json

import pytest
from lxml import etree

from harness import stockmesh


def figures(*arguments):
    done = stockmesh("lab", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)["rows"]
    assert all({"figure", "paper", "ours"} <= set(row) for row in rows)
    return {row["figure"]: row["ours"] for row in rows}


@pytest.mark.parametrize(("replicas", "fail"), [(1, 0.3), (3, 0.7)])
def test_sensation_loses_what_chance_says(tmp_path, replicas, fail):
    flags = ["--runs", 2, "--replicas", replicas, "--fail", fail, "--plots", tmp_path]
    ours = figures("sensation", *flags)
    assert ours["lost"] == pytest.approx(fail**replicas, abs=0.04)
    assert ours["messages_unicast"] < ours["messages_broadcast"] < ours["messages_flooding"] == 639
    assert [etree.parse(it).getroot().tag[-3:] for it in tmp_path.iterdir()] == ["svg"] * 4


def test_the_ring_follows_the_paper_and_its_seed():
    ours = figures("ring", "--seed", 7)
    assert [ours[f"successor_{key}"] for key in [1, 2, 6]] == [1, 3, 0]
    assert ours["share_8"] == pytest.approx(8 / 75, rel=0.1)
    assert ours["moved"] == pytest.approx(4 / 79, rel=0.2) and ours["moved_elsewhere"] == 0
    assert ours["one_hop"] > 0.99 and ours == figures("ring", "--seed", 7)


@pytest.mark.slow
def test_idp_keeps_subtrees_together_and_rides_out_a_crowd():
    ours = figures("idp", "--seed", 2)
    assert ours["subqueries_oracle"] <= ours["subqueries_post"] + 1e-9 < ours["subqueries_greedy"]
    assert ours["writes_traffic_idp"] < ours["writes_traffic_ar"]
    assert ours["response_rrt"] < ours["response_nearest"]
    assert ours["crowd_with_idp"] < 4 < ours["crowd_without_idp"]


def test_donors_fill_as_the_formulas_say():
    done = stockmesh("lab", "donors", "--seed", 3, "--json")
    paper = {row["figure"]: row["paper"] for row in json.loads(done.stdout)["rows"]}
    ours = figures("donors", "--seed", 3)
    assert ours["capacity_r1"] == 8000 and ours["fill_seconds_alone"] == 400
    assert ours["dropped_alone"] == pytest.approx(paper["dropped_alone"], rel=0.01)
    assert ours["first_drop_alone"] == 101 < ours["first_drop_r1"]
    for r in [3, 5, 7]:
        assert 8000 / r <= ours[f"capacity_r{r}"] < 8000
        assert ours[f"fill_seconds_r{r}"] >= paper[f"fill_seconds_r{r}"]
        assert ours[f"survives_r{r}_c1"] > ours["survives_r1_c1"]


def test_the_spiral_covers_its_radius_and_copies_keep_their_distance():
    ours = figures("mesh", "--levels", 4)
    assert ours["nodes"] == 10 * 4**4 + 2 and ours["coverage_spiral"] == 1 > ours["coverage_random"]
    assert ours["messages_spiral"] == pytest.approx(ours["within"] - 1)
    assert ours["messages_spiral"] < ours["messages_flooding"]
    assert ours["spaced_geode"] > 0.5 and min(ours["copies_geode"], ours["copies_grown"]) > 1
    assert ours["copies_whole"] > ours["copies_quarter"] and 0 < ours["super_peers"] < 0.1
