from concurrent.futures import ThreadPoolExecutor

from harness import problem
from trees import city, load

OAKLAND = "NE/PA/Pittsburgh/Oakland"


def reserve(server, area, minutes=30, key=None, **fields):
    return server.http.post(
        "/v1/parking/reservations",
        json={"area": area, "minutes": minutes, **fields},
        headers={"idempotency-key": key} if key else {},
    )


def test_a_reservation_that_is_sent_again_with_its_key_takes_one_space(server):
    load(server, "parking", city())
    first = reserve(server, OAKLAND, key="car 1")
    server.crash_and_restart()
    again = reserve(server, OAKLAND, key="car 1")
    assert (again.status_code, again.json()) == (201, first.json())
    assert "Idempotency-Key" in problem(reserve(server, OAKLAND, minutes=31, key="car 1"), 422)
    assert server.all("/v1/parking/reservations") == [first.json()]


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
