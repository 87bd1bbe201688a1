import pytest

from ale import BASE_READER, STANDARD, call
from cluster import Cluster
from harness import Server
from subscriber import Subscriber


@pytest.fixture
def start(tmp_path):
    """Starts servers, and stops them after the test."""
    servers = []

    def start(*flags, **popen_options):
        servers.append(Server(tmp_path / f"data-{len(servers)}", *flags, **popen_options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def server(start):
    return start()


@pytest.fixture
def clusters(tmp_path):
    """Starts NATS for clusters, and stops them and their nodes after the test."""
    started = []

    def clusters(**options):
        started.append(Cluster(tmp_path / f"cluster-{len(started)}", **options))
        return started[-1]

    yield clusters
    for cluster in started:
        cluster.stop()


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("demo") / "data", "--demo")
    yield server
    server.stop()


@pytest.fixture(scope="session")
def ale_standard():
    """EPCglobal's files, which are not ours to distribute."""
    if not STANDARD.is_dir():
        pytest.skip("not checked against the ALE 1.1 standard: set ALE_STANDARD to its folder")
    return STANDARD


@pytest.fixture
def dock(server):
    """A server with the base reader `dock`."""
    call(server, "PUT", "readers/dock", BASE_READER)
    return server


@pytest.fixture
def listen():
    """Starts HTTP subscribers, and stops them after the test."""
    subscribers = []

    def listen(**options):
        subscribers.append(Subscriber(**options))
        return subscribers[-1]

    yield listen
    for subscriber in subscribers:
        subscriber.stop()
