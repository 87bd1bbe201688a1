"""llrpkit's emulator of an LLRP reader."""

import asyncio
import threading

from llrpkit.emulator import EmulatedTag, LLRPEmulator

from ale import call, lr_spec
from harness import eventually, reserve_port, sgtin


class Emulator:
    def __init__(self):
        self.loop, self.port = asyncio.new_event_loop(), reserve_port()
        self.address, self.device = f"127.0.0.1:{self.port}", None
        threading.Thread(target=self.loop.run_forever, daemon=True).start()

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(30)

    def start(self, *tags):
        self.device = LLRPEmulator(port=self.port, tags=tags, reads_per_sec=200)
        self.run(self.device.start())

    def stop(self):
        if self.device:
            self.run(self.device.stop())
        self.device = None


def tag(serial, *antennas, rssi=-55):
    return EmulatedTag(bytes.fromhex(sgtin(1, serial)), antennas or (1,), rssi)


def define_by_antenna(server, emulator, *names):
    """Fosstrak's logical readers on one device. Each has the antenna of its number."""
    emulator.start(*(tag(port, port) for port in range(1, 5)))
    for port, name in enumerate(names, 1):
        place = {"stockmesh.location": name}
        spec = lr_spec(ip="127.0.0.1", port=emulator.port, antennaID=port, **place)
        call(server, "PUT", f"readers/{name}", spec)
    eventually(lambda: all(server.reader(name)["reads"] > 10 for name in names))
    places = {item["epc"][-1]: item["location"] for item in server.all("/v1/items")}
    assert places == {str(port): name for port, name in enumerate(names, 1)}
