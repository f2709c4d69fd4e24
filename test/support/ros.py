"""Runs the built nodes as processes on a ROS domain of their own, and talks to them over DDS."""

import ctypes
import importlib.util
import itertools
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import rgbd_tracking
from rgbd_tracking.geometry.poses import pose_values

ROOT = Path(__file__).resolve().parents[2]
_DOMAINS = itertools.cycle([20 + (7 * os.getpid() + step) % 80 for step in range(80)])


def _prefix():
    sourced = map(Path, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    prefixes = [*sourced, ROOT / "install/rgbd_tracking"]
    return next((p for p in prefixes if (p / "lib/rgbd_tracking/tracker").exists()), None)


PREFIX = _prefix()
AVAILABLE = PREFIX is not None and importlib.util.find_spec("rclpy") is not None

if AVAILABLE:
    # What sourcing the workspace would do, for this process and for its children.
    _SITE = next(PREFIX.glob("**/rgbd_tracking/msg/__init__.py")).parents[2]
    rgbd_tracking.__path__.append(str(_SITE / "rgbd_tracking"))
    for _library in 2 * sorted(PREFIX.glob("lib/librgbd_tracking*.so")):
        with suppress(OSError):
            ctypes.CDLL(str(_library))
    for _name, _paths in {
        "PYTHONPATH": [ROOT, _SITE],
        "LD_LIBRARY_PATH": [PREFIX / "lib"],
        "AMENT_PREFIX_PATH": [PREFIX],
    }.items():
        os.environ[_name] = os.pathsep.join(map(str, filter(None, [*_paths, os.getenv(_name)])))
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(ROOT / "config/fastdds.xml")


def node_command(executable, settings=None, *ros_arguments):
    assignments = [f"{name}:={value}" for name, value in (settings or {}).items()]
    options = [word for assignment in assignments for word in ("-p", assignment)]
    program = str(PREFIX / "lib/rgbd_tracking" / executable)
    return [sys.executable, program, "--ros-args", *options, *map(str, ros_arguments)]


class Process(subprocess.Popen):
    def __init__(self, command, log, domain):
        self._log = log
        environment = os.environ | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(log.parent)}
        with log.open("w") as file:
            super().__init__(command, env=environment, stdout=file, stderr=subprocess.STDOUT)

    @property
    def log(self):
        return self._log.read_text()

    def interrupt(self):
        """Ctrl-C. Returns the exit status."""
        self.send_signal(signal.SIGINT)
        try:
            return self.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()
            raise


def wait_until(condition, timeout=20.0):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


class Graph:
    """A context manager, with a node of its own that spins in a thread."""

    def __init__(self, folder, domain=None):
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from rclpy.executors import SingleThreadedExecutor

        self._folder, self.processes = folder, []
        self.domain = next(_DOMAINS) if domain is None else domain
        self._context, self._publishers = rclpy.Context(), {}
        self._context.init(args=[], domain_id=self.domain, initialize_logging=False)
        self.node = rclpy.create_node("test", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._diagnostics = self.collect(DiagnosticArray, "/diagnostics")
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            process.interrupt()
            print(process.log if error[0] or process.returncode else "", end="")
        self._stop.set()
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()

    def run(self, command):
        log = self._folder / f"process_{len(self.processes)}.log"
        self.processes.append(Process(command, log, self.domain))
        return self.processes[-1]

    def start(self, executable, settings=None, *ros_arguments):
        return self.run(node_command(executable, settings, *ros_arguments))

    def ready(self):
        """Wait for every process. The first run ever compiles the kernels."""
        wait_until(lambda: all("]: ready" in p.log or p.poll() for p in self.processes), 400)

    def collect(self, kind, topic):
        """A list that grows with the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), 500)
        return messages

    def publisher(self, kind, topic, qos=100):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def connected(self):
        """Wait until every process is ready, and all that this node publishes is heard."""
        self.ready()
        wait_until(lambda: all(p.get_subscription_count() for p in self._publishers.values()))
        time.sleep(2.0)

    def status(self, node):
        """The node's latest diagnostics, with its summary under "message"."""
        found = [s for array in self._diagnostics for s in array.status if s.name.endswith(node)]
        values = {pair.key: pair.value for pair in found[-1].values} if found else {}
        return values | {"message": found[-1].message if found else ""}

    def advertise(self, messages, qos=100):
        """For the plain messages of `messages.encoding`."""
        from rgbd_tracking.ros.conversions.fields import message_class

        for message in messages:
            self.publisher(message_class(message.type), message.topic, qos)

    def play(self, messages):
        from rgbd_tracking.ros.conversions.fields import build

        start = time.monotonic() - messages[0].stamp
        for message in messages:
            time.sleep(max(start + message.stamp - time.monotonic(), 0))
            publisher = self._publishers[message.topic]
            publisher.publish(build(publisher.msg_type, message.fields))

    def _spin(self):
        while not self._stop.is_set():
            self._executor.spin_once(0.05)


def pose_settings(capture):
    """The cameras' poses as parameters, so that no tf is needed."""
    return {
        f"cameras.{f.camera}.pose": list(map(float, pose_values(f.pose))) for f in capture.frames
    }
