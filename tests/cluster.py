"""Real NATS servers, and nodes on them."""

import json
import os
import selectors
import socket
import subprocess
import threading
from contextlib import suppress

import httpx

from harness import ROOT, Server, eventually, is_listening, reserve_port, stockmesh

GRACE_SECONDS = 4


class Nats:
    """One server, with the configuration that we ship."""

    def __init__(self, folder, settings=""):
        self.folder, self.settings, self.process = folder, settings, None
        self.port, self.route_port, self.monitor_port = (
            reserve_port(),
            reserve_port(),
            reserve_port(),
        )
        self.url = f"nats://127.0.0.1:{self.port}"

    def start(self, peers=()):
        self.folder.mkdir(exist_ok=True)
        shipped = os.path.relpath(ROOT / "deploy/nats.conf", self.folder)
        lines = [
            f'store_dir: "{self.folder}"\ninclude "{shipped}"\nserver_name: {self.folder.name}',
            f"listen: 127.0.0.1:{self.port}\nhttp: 127.0.0.1:{self.monitor_port}\n{self.settings}",
        ]
        if len(peers) > 1:
            routes = ",".join(f"nats://127.0.0.1:{peer.route_port}" for peer in peers)
            listen = f"listen: 127.0.0.1:{self.route_port}"
            lines.append(f"cluster {{ name: test, {listen}, routes: [{routes}] }}")
        (self.folder / "nats.conf").write_text("\n".join(lines))
        self.process = subprocess.Popen(
            ["nats-server", "-c", self.folder / "nats.conf", "-l", self.folder / "nats.log"]
        )
        eventually(lambda: is_listening(self.port))

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def monitor(self, path):
        return httpx.get(f"http://127.0.0.1:{self.monitor_port}{path}", trust_env=False)

    def is_healthy(self):
        return self.monitor("/healthz").is_success

    def ask(self, action, body=None):
        """Calls JetStream's API, as the `nats` command does."""
        text = json.dumps(body) if body else ""
        with socket.create_connection(("127.0.0.1", self.port), 10) as link:
            request = f"PUB $JS.API.{action} answer {len(text)}\r\n{text}\r\n"
            link.sendall(f'CONNECT {{"verbose":false}}\r\nSUB answer 1\r\n{request}'.encode())
            answer = json.loads(next(line for line in link.makefile() if line.startswith("{")))
        assert "error" not in answer, answer
        return answer

    def streams(self):
        return self.ask("STREAM.NAMES")["streams"]

    def stream(self, name):
        """What the server itself says of a stream."""
        accounts = self.monitor("/jsz?streams=true&config=true").json().get("account_details", [])
        streams = [it for account in accounts for it in account.get("stream_detail", [])]
        return next((stream for stream in streams if stream["name"] == name), None)


class Cable:
    """Carries TCP to a port. While it is cut, nothing passes and nothing is closed."""

    def __init__(self, port):
        self.far_port, self.listener = port, socket.create_server(("127.0.0.1", 0))
        self.url = f"nats://127.0.0.1:{self.listener.getsockname()[1]}"
        self.is_whole = threading.Event()
        self.is_whole.set()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while True:
                near, _ = self.listener.accept()
                threading.Thread(target=self.carry, args=[near], daemon=True).start()

    def carry(self, near):
        with (
            suppress(OSError),
            near,
            socket.create_connection(("127.0.0.1", self.far_port)) as far,
            selectors.DefaultSelector() as selector,
        ):
            for source, sink in [(near, far), (far, near)]:
                sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                selector.register(source, selectors.EVENT_READ, sink)
            while True:
                for key, _ in selector.select():
                    self.is_whole.wait()
                    if not (data := key.fileobj.recv(1 << 16)):
                        return
                    key.data.sendall(data)

    def close(self):
        self.is_whole.set()
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


class Cluster:
    def __init__(self, folder, servers=1, settings="", starts=True):
        folder.mkdir()
        self.folder, self.nodes, self.cables, self.grace = folder, {}, [], GRACE_SECONDS
        self.servers = [Nats(folder / f"nats-{number}", settings) for number in range(servers)]
        self.urls = ",".join(server.url for server in self.servers)
        if starts:
            self.start_nats()

    def start_nats(self, *servers):
        for server in servers or self.servers:
            server.start(self.servers)

    def flags(self, name, nats=None):
        site = name.split("-")[0]
        names = ["--node", name, "--site", site, "--grace", str(self.grace)]
        return ["--nats", nats or self.urls, *names]

    def add(self, name, *flags, nats=None, data=None, waits=True):
        """A node such as paris-1, whose site is paris."""
        data = data or self.folder / name
        self.nodes[name] = Server(data, *self.flags(name, nats), *flags, waits=waits)
        return self.nodes[name]

    def form(self, *names, flags=(), grace=GRACE_SECONDS):
        self.grace = grace
        nodes = [self.add(name, *flags, waits=False) for name in names]
        for node in nodes:
            node.wait_until_ready()
        self.settle()
        return nodes

    def cable(self):
        self.cables.append(Cable(self.servers[0].port))
        return self.cables[-1]

    def running(self):
        return {name: node for name, node in self.nodes.items() if node.process.poll() is None}

    def settle(self, without=()):
        """Waits until the nodes agree that they alone are up, and have all the copies."""
        nodes = {name: node for name, node in self.running().items() if name not in without}

        def agrees(node):
            view = node.get("/v1/cluster")
            up = {it["name"] for it in view["nodes"] if it["state"] == "up"}
            return view["settled"] and up == set(nodes)

        eventually(lambda: all(map(agrees, nodes.values())), 60)

    def stop(self):
        try:
            for node in self.running().values():
                node.kill()
            for node in self.nodes.values():
                node.stop()
        finally:
            for cable in self.cables:
                cable.close()
            for server in self.servers:
                server.kill()


def members(node):
    return {member["name"]: member for member in node.get("/v1/cluster")["nodes"]}


def refusal(data, *flags):
    """Why a server does not start."""
    done = stockmesh("serve", "--listen", "127.0.0.1:0", "--data", data, *flags)
    assert done.returncode == 1, done.stderr
    return done.stderr
