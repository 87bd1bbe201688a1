import ssl
import tempfile

import pytest
import trustme

from ale import BASE_READER, STANDARD, call
from browser import App, chromium
from cluster import Cluster
from database import Postgres
from harness import Server, bearer, create_token
from llrp import Emulator
from mqtt import Mosquitto
from subscriber import Subscriber
from warehouse import Depot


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


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("shared") / "data")
    yield server
    server.stop()


@pytest.fixture
def depot(shared):
    """A part of a server that the tests of a module share."""
    return Depot(shared)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server with tokens, and those by their names. Its own client is the admin."""
    data = tmp_path_factory.mktemp("guarded") / "data"
    roles = {"admin": "admin", "early": "staff", "late": "staff", "viewer": "viewer"}
    tokens = {name: create_token(data, name, role) for name, role in roles.items()}
    server = Server(data)
    server.http.headers.update(bearer(tokens["admin"]))
    yield server, tokens
    server.stop()


@pytest.fixture(scope="module")
def postgres():
    # Not under pytest's folder, which another user cannot enter.
    with tempfile.TemporaryDirectory() as folder:
        postgres = Postgres(folder)
        yield postgres
        postgres.crash()


@pytest.fixture(scope="module", params=["sqlite", "postgres", "cluster"])
def service(request, tmp_path_factory):
    """A node of each kind of deployment, which the tests of a module share."""
    folder = tmp_path_factory.mktemp("service") / "data"
    if request.param == "cluster":
        cluster = Cluster(folder)
        request.addfinalizer(cluster.stop)
        return cluster.form("paris-1", "paris-2", "lyon-1", grace=60)[0]
    is_sqlite = request.param == "sqlite"
    flags = [] if is_sqlite else ["--database", request.getfixturevalue("postgres").database()]
    server = Server(folder, *flags)
    request.addfinalizer(server.stop)
    return server


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens the app, and checks after the test that it did nothing forbidden."""
    apps = []

    def visit(server, address="", **options):
        apps.append(App(browser, server, **options))
        return apps[-1].open(address)

    yield visit
    for app in apps:
        app.close()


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


@pytest.fixture
def over_https(start, listen, tmp_path):
    """A server, a subscriber whose certificate it trusts, and one whose it does not."""

    def secured(authority):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(context)
        return listen(tls=context)

    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = start(variables={"SSL_CERT_FILE": str(tmp_path / "ca.pem")})
    return server, secured(authority), secured(trustme.CA())


@pytest.fixture
def broker():
    broker = Mosquitto()
    yield broker
    broker.stop()


@pytest.fixture
def emulator():
    emulator = Emulator()
    yield emulator
    emulator.stop()
