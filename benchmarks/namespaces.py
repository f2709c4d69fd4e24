"""Several hosts on one machine, as network namespaces. Needs root and iproute2.

The bridge is inside the first host's namespace, so no packet reaches this machine's own network.
"""

import ctypes
import json
import multiprocessing
import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from support import ros

_CLONE_NEWNET = 0x40000000
_own = {}


class Lan(ExitStack):
    """A context manager. Host 0 is the centre."""

    def __init__(self, count):
        super().__init__()
        self.names = [f"rgbd{os.getpid()}_{number}" for number in range(count)]

    def __enter__(self):
        with ExitStack() as stack:
            for number, name in enumerate(self.names):
                subprocess.check_call(["ip", "netns", "add", name])
                stack.callback(subprocess.call, ["ip", "netns", "delete", name])
                self._plug_in(number)
            self.push(stack.pop_all())
        return self

    def link(self, number, state):
        """Pull a host's cable, "down", or put it back, "up"."""
        self._ip(0, f"link set port{number} {state}")

    def sent_bytes(self, number):
        return json.loads(self._ip(number, "-s -j link show lan"))[0]["stats64"]["tx"]["bytes"]

    def host(self, number, kind, *arguments):
        """Make `kind(graph, *arguments)` in a process there.

        Returns a function that calls one of its methods by name, and gives a future.
        """
        context = multiprocessing.get_context("spawn")
        pool = self.enter_context(ProcessPoolExecutor(1, context))
        self.callback(pool.submit, _leave)
        pool.submit(_enter, self.names[number], kind, *arguments).result()
        return lambda *call: pool.submit(_call, *call)

    def _plug_in(self, number):
        self._ip(number, "link set lo up")
        if number:
            self._ip(0, f"link add port{number} type veth peer name lan netns {self.names[number]}")
            self._ip(0, f"link set port{number} master lan up")
        else:
            self._ip(0, "link add lan type bridge")
        self._ip(number, f"address add 10.77.0.{number + 1}/24 dev lan")
        self._ip(number, "link set lan up")
        self._ip(number, "route add default dev lan")

    def _ip(self, number, words):
        return subprocess.check_output(["ip", "-n", self.names[number], *words.split()], text=True)


def _enter(name, kind, *arguments):
    with Path("/run/netns", name).open() as namespace:
        if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
            raise OSError(ctypes.get_errno(), f"cannot enter the network namespace {name}")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    stack = _own["stack"] = ExitStack()
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    _own["host"] = kind(stack.enter_context(ros.Graph(folder, domain=0)), *arguments)


def _call(method, *arguments):
    return getattr(_own["host"], method)(*arguments)


def _leave():
    if "stack" in _own:
        _own["stack"].close()
