"""A real Mosquitto."""

import json
import os
import subprocess

from paho.mqtt import publish

from harness import LIBRARIES, eventually, is_listening, reserve_port, sgtin
from vendors import r700


class Mosquitto:
    def __init__(self):
        self.port = reserve_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.start()

    def start(self):
        # With no configuration it listens on loopback only.
        command = ["mosquitto", "-p", str(self.port)]
        self.process = subprocess.Popen(
            command, env=os.environ | LIBRARIES, stderr=subprocess.DEVNULL
        )
        eventually(lambda: is_listening(self.port))

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def publish(self, topic, *payloads):
        messages = [(topic, payload, 1, False) for payload in payloads]
        publish.multiple(messages, hostname="127.0.0.1", port=self.port)


def events(*serials):
    return [json.dumps(r700(epcHex=sgtin(1, serial))) for serial in serials]
