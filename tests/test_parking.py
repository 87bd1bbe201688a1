from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import eventually, problem
from trees import ask, change, city, load, space_path, update

OAKLAND = "NE/PA/Pittsburgh/Oakland"


@pytest.fixture
def town(demo):
    load(demo, "parking", city())
    return demo


def free(server, area, **params):
    answer = server.get("/v1/parking/free", area=area, **params)
    assert answer["complete"]
    return answer["free"], [item["space"] for item in answer["items"]]


def reserve(server, area, minutes=30, key=None, **fields):
    return server.http.post(
        "/v1/parking/reservations",
        json={"area": area, "minutes": minutes, **fields},
        headers={"idempotency-key": key} if key else {},
    )


def test_a_map_has_every_space_and_shows_a_reserved_one_as_taken(town):
    held = reserve(town, f"{OAKLAND}/2").json()["space"]
    spaces = town.all("/v1/parking/spaces", area=f"{OAKLAND}/2", limit=4)
    assert len(spaces) > 4 and held in [it["space"] for it in spaces]
    assert [it["space"] for it in spaces if it["free"]] == free(town, f"{OAKLAND}/2")[1]
    assert [it["free"] for it in spaces].count(True) == 2


def test_free_spaces_by_area_kind_and_distance(town):
    assert free(town, f"{OAKLAND}/2") == (3, [f"{OAKLAND}/2/{space}" for space in [1, 4, 7]])
    assert free(town, "NE", limit=2) == (72, [f"{OAKLAND}/1/1", f"{OAKLAND}/1/4"])
    assert len({row["space"] for row in town.all("/v1/parking/free", limit=7)}) == 72
    assert free(town, "NE/PA", kind="electric")[0] == 24
    assert free(town, "NE/PA", kind="' or '1'='1") == (0, [])
    near = town.get("/v1/parking/free", kind="electric", lat=40.031, lon=-79.97, limit=2)["items"]
    # A thousandth of a degree of latitude is 111 m.
    assert near[0] == {
        "space": "NE/PA/Pittsburgh/Bloomfield/3/1",
        "kind": "electric",
        "metres": 111,
    }
    assert "Nowhere" in problem(town.http.get("/v1/parking/free?area=NE/Nowhere"), 404)


def test_elements_without_an_id_are_no_part_of_an_area(demo):
    yard = '<yard id="{}"><rows><space id="1"><available>yes</available></space></rows></yard>'
    load(demo, "parking", f"<parking><yards>{yard.format('a')}{yard.format('b')}</yards></parking>")
    assert free(demo, "b") == free(demo, "b/1") == (1, ["b/1"])
    twice = demo.http.put("/v1/trees/parking", content=f"<p>{yard.format('a') * 2}</p>")
    assert "twice" in problem(twice, 400)
    assert "lat" in problem(demo.http.put("/v1/trees/parking", content='<p lat="48,85"/>'), 400)
    again = update(demo, "parking", {"path": "//yard[@id='b']", "add": '<space id="1"/>'})
    assert "'b/1' is already" in problem(again, 422)
    load(demo, "parking", '<p id="p" lat="48.85"/>')
    assert "lat" in problem(update(demo, "parking", {"path": "/p/@lat", "value": "200"}), 422)


def test_a_reservation_is_apart_from_what_the_sensor_says(town):
    space = f"{OAKLAND}/1/4"
    made = reserve(town, space)
    assert made.status_code == 201 and made.json()["space"] == space
    assert town.get(made.headers["location"]) == made.json()
    assert ask(town, "parking", f"string({space_path('Oakland', 1, 4)})") == "yes"
    rows = [{"space": space, "available": available} for available in [False, True]]
    result = town.http.post(
        "/v1/parking/occupancy", json={"updates": [*rows, {**rows[0], "space": OAKLAND}]}
    ).json()
    assert result["accepted"] == 2 and result["rejected"][0]["row"] == 3
    anew = '<space id="4"><available>\n yes\n</available></space>'
    change(town, "parking", {"path": space_path("Oakland", 1, 4) + "/..", "add": anew})
    assert free(town, space) == (0, []) and free(town, "NE", limit=1)[0] == 71
    problem(reserve(town, space), 409)

    assert town.http.delete(made.headers["location"]).status_code == 204
    problem(town.http.delete(made.headers["location"]), 404)
    assert free(town, "NE", limit=1)[0] == 72
    change(town, "parking", {"path": space_path("Oakland", 1, 4) + "/available", "value": "no"})
    problem(reserve(town, space), 409)


def test_a_reservation_expires(town):
    space = f"{OAKLAND}/1/1"
    assert (
        reserve(town, OAKLAND, minutes=0.01, kind="electric", lat=40, lon=-80).json()["space"]
        == space
    )
    eventually(lambda: free(town, space)[0] == 1)
    assert town.all("/v1/parking/reservations") == [] and reserve(town, space).status_code == 201
    assert "minutes" in problem(reserve(town, OAKLAND, minutes=0), 422)


def test_a_reservation_that_is_sent_again_with_its_key_takes_one_space(server):
    load(server, "parking", city())
    first = reserve(server, OAKLAND, key="car 1")
    server.crash_and_restart()
    again = reserve(server, OAKLAND, key="car 1")
    assert (again.status_code, again.json()) == (201, first.json())
    assert "Idempotency-Key" in problem(reserve(server, OAKLAND, minutes=31, key="car 1"), 422)
    assert server.all("/v1/parking/reservations") == [first.json()]

    space = f"{OAKLAND}/2/1"
    brief = reserve(server, space, minutes=0.005, key="car 2").json()
    eventually(lambda: free(server, space)[0] == 1)
    assert reserve(server, space, minutes=0.005, key="car 2").json()["until"] > brief["until"]


def test_no_space_is_given_twice_whichever_nodes_are_asked(clusters):
    cluster = clusters()
    nodes = cluster.form("paris-1", "lyon-1", "ghent-1")
    load(nodes[0], "parking", city())
    cluster.settle()
    with ThreadPoolExecutor(24) as pool:
        tries = list(pool.map(lambda it: reserve(nodes[it % 3], "NE/PA", key="k"), range(9)))
        answers = list(pool.map(lambda number: reserve(nodes[number % 3], "NE/PA"), range(90)))
    assert {(it.status_code, it.text) for it in tries} == {(201, tries[0].text)}
    answers.append(tries[0])
    given = [answer.json()["space"] for answer in answers if answer.status_code == 201]
    assert len(given) == len(set(given)) == 72
    assert {answer.status_code for answer in answers} == {201, 409}
    nodes[0].crash_and_restart()
    assert len(nodes[0].all("/v1/parking/reservations")) == 72
    assert reserve(nodes[0], "NE/PA", key="k").json() == tries[0].json()
