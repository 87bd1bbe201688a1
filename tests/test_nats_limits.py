"""A JetStream with little room, or an account with rules."""

from harness import eventually, problem, sgtin

SMALL_STORE = "jetstream { max_file_store: 1MB }"
SIZED_STREAMS = """no_auth_user: stock
accounts { STOCK {
    users: [{user: stock}]
    jetstream { max_file: 1MB, max_bytes_required: true }
} }"""
TAGS = "\n".join(sgtin(1, serial) for serial in range(1000))


def fill_and_recover(node):
    """Sends more than the store holds, and goes on whenever the node is ready again."""
    refusals = 0
    for _ in range(30):
        while not (answer := node.http.post("/v1/reads?location=paris", content=TAGS)).is_success:
            assert "full" in problem(answer, 503)
            # A trim may have come between the two requests.
            refusals += "full" in node.http.get("/readyz").text
            eventually(lambda: node.http.get("/readyz").is_success)
    assert refusals > 0 and node.count() == 1000


def test_a_store_smaller_than_the_journals_size_is_trimmed_when_it_is_full(clusters):
    cluster = clusters(settings=SMALL_STORE)
    [node] = cluster.form("paris-1")
    fill_and_recover(node)


def test_an_account_that_wants_each_streams_size_gets_it(clusters):
    cluster = clusters(settings=SIZED_STREAMS)
    first, second = cluster.form("paris-1", "lyon-1")
    assert cluster.servers[0].stream("STOCKMESH_JOURNAL")["config"]["max_bytes"] == (1 << 20) // 4
    fill_and_recover(first)
    second.wait_for_count(1000)
