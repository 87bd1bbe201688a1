"""An HTTP endpoint that takes ECReports or alerts, or fails as it is told."""

import json
import queue
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from ale import valid


class Subscriber:
    def __init__(self, status=204, hangs=False, tls=None):
        self.status, self.attempts = status, []
        self.taken, self.stopping = queue.Queue(), threading.Event()
        subscriber = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = (
                    self.rfile.read(int(self.headers["content-length"])),
                    subscriber.status,
                )
                subscriber.attempts.append((self.path, self.headers))
                if hangs:
                    return subscriber.stopping.wait()
                if status < 300:
                    subscriber.taken.put(body)
                self.send_response(status)
                self.send_header("location", "/elsewhere")
                self.end_headers()

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def next(self):
        return valid(self.taken.get(timeout=30))

    def next_json(self):
        return json.loads(self.taken.get(timeout=30))

    def stop(self):
        self.stopping.set()
        self.server.shutdown()
        self.server.server_close()


@contextmanager
def fosstrak_sink():
    """As in Fosstrak's tutorial: it skips four lines, joins the rest, and never answers."""
    documents, connections = queue.Queue(), []

    def take():
        with suppress(OSError):
            while True:
                connections.append(listener.accept()[0])
                with connections[-1].makefile() as lines:
                    documents.put("".join(lines.read().splitlines()[4:]).encode())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=take, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", documents
        listener.shutdown(socket.SHUT_RDWR)
    for connection in connections:
        connection.close()
