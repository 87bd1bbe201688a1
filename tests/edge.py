"""A site's edges, and a service that comes and goes."""

from harness import Server, bearer, eventually, reserve_port, sgtin


class Edge(Server):
    command = "edge"

    def status(self):
        return self.get("/v1/edge")

    def waiting(self):
        status = self.status()
        return status["backlog"], status["copies"]

    def send(self, serials, location="paris", **params):
        body = "\n".join(sgtin(1, serial) for serial in serials)
        params = {name: it for name, it in {"location": location, **params}.items() if it}
        return self.http.post("/v1/reads", params=params, content=body)

    def hold(self, serials, **params):
        """How many copies were made."""
        response = self.send(serials, **params)
        assert response.status_code == 202, response.text
        assert response.json()["accepted"] == len(serials)
        return response.json()["copies"]

    def wait_until(self, **fields):
        eventually(lambda: fields.items() <= self.status().items())


class Site:
    def __init__(self, folder):
        self.folder, self.edges = folder, []
        self.service = Server(folder / "service", "--listen", f"127.0.0.1:{reserve_port()}")

    def start(self, *peers, flags=(), token=None, upstream=None):
        """An edge for each list of peers, which are given by their numbers."""
        addresses = [f"127.0.0.1:{reserve_port()}" for _ in peers]
        for address, others in zip(addresses, peers, strict=True):
            name = f"edge-{len(self.edges)}"
            links = [f"--peer=http://{addresses[other]}" for other in others]
            links += ["--upstream", upstream or self.service.url, "--listen", address]
            links += ["--token", token] if token else []
            self.edges.append(Edge(self.folder / name, "--name", name, *links, *flags))
            self.edges[-1].http.headers.update(bearer(token) if token else {})
        started = self.edges[-len(peers) :]
        for edge in started:
            eventually(lambda edge=edge: (it := edge.status())["peers_up"] == it["peers"])
        return started

    def cut(self):
        self.service.stop()
        for edge in self.edges:
            edge.wait_until(online=False)

    def mend(self):
        self.service.start()
        for edge in self.edges:
            if edge.process.poll() is None:
                edge.wait_until(online=True, backlog=0, copies=0)

    def serials(self):
        return {int(it["epc"].rpartition(".")[2]) for it in self.service.all("/v1/items")}

    def stop(self):
        for server in [*self.edges, self.service]:
            server.stop()
