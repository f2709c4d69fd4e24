"""Runs the built nodes as processes on a ROS domain of their own, and talks to them over DDS."""

import atexit
import ctypes
import fcntl
import importlib.util
import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import rgbd_tracking
from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.ros.runtime.transport import free_shared_memory, transport_environment
from rgbd_tracking.sensors.messages.header import stamp_of

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90.0
"""Seconds for what takes a few on an idle machine. Only a failing test waits so long."""
_DOMAINS = itertools.cycle([20 + (7 * os.getpid() + step) % 80 for step in range(80)])
_FRAMES_AHEAD = 9
"""Fewer than a camera's subscription queues."""
_READY = re.compile(r"\[([\w.]+)\]: ready")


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
    if os.getenv("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    # Another's profile, such as that of the process that started this one, would keep ours out.
    for _name in ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"):
        os.environ.pop(_name, None)
    _PROFILE_FOLDER = tempfile.TemporaryDirectory()
    atexit.register(_PROFILE_FOLDER.cleanup)
    _PROFILE = transport_environment(
        ROOT / "config/fastdds.xml",
        Path(_PROFILE_FOLDER.name),
        os.environ,
        free_shared_memory(),
        sends_images=True,
    )
    os.environ.update(_PROFILE)


def claim_domain():
    """A ROS domain that no other test on this machine has, and the open file that holds it."""
    for domain in itertools.islice(_DOMAINS, 80):
        with suppress(OSError), ExitStack() as stack:
            # Not under TMPDIR, which may differ between two runs.
            path = f"/tmp/rgbd_tracking_domain_{domain}.lock"
            lock = stack.enter_context(os.fdopen(os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.pop_all()
            return domain, lock
    raise RuntimeError("every ROS domain from 20 to 99 is taken")


def node_command(executable, settings=None, *ros_arguments):
    assignments = [f"{name}:={value}" for name, value in (settings or {}).items()]
    options = [word for assignment in assignments for word in ("-p", assignment)]
    program = str(PREFIX / "lib/rgbd_tracking" / executable)
    return [sys.executable, program, "--ros-args", *options, *map(str, ros_arguments)]


def ros2(*words):
    return [sys.executable, shutil.which("ros2"), *words]


class Process(subprocess.Popen):
    def __init__(self, command, log, domain, environment=None, **options):
        self._log, folder = log, str(log.parent)
        own = {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": folder, "ROS_HOME": folder}
        environment = os.environ | own | (environment or {})
        with log.open("w") as file:
            super().__init__(command, env=environment, stdout=file, stderr=file, **options)

    @property
    def log(self):
        return self._log.read_text()

    def interrupt(self):
        """Ctrl-C. Returns the exit status."""
        self.send_signal(signal.SIGINT)
        return self.wait_or_kill()

    def wait_or_kill(self):
        try:
            return self.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self.kill()
            raise


def kill(pid):
    """SIGKILL, and remove the shared memory that the process would leave behind."""
    files = [link.resolve() for link in Path(f"/proc/{pid}/fd").iterdir()]
    os.kill(pid, signal.SIGKILL)
    for lock in files:
        if re.fullmatch(r"/dev/shm/fast(rtps|dds)_[0-9a-f]+_el", str(lock)):
            Path(str(lock).removesuffix("_el")).unlink(missing_ok=True)
            lock.unlink(missing_ok=True)


def wait_until(condition, timeout=PATIENCE):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


class Graph:
    """A context manager, with a node of its own that spins in a thread."""

    def __init__(self, folder, domain=None, settings=None):
        """`settings` are for every node that does not have its own."""
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from rclpy.executors import SingleThreadedExecutor

        self._folder, self.processes, self._settings = folder, [], settings or {}
        self.domain, self._lock = claim_domain() if domain is None else (domain, None)
        self._log_numbers = itertools.count()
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
            process.send_signal(signal.SIGINT)
        with ExitStack() as stack:
            stack.callback(self._close)
            for process in self.processes:
                stack.callback(process.wait_or_kill)
        for process in self.processes:
            print(process.log if error[0] or process.returncode else "", end="")

    def run(self, command, environment=None):
        """The process shares the domain's lock, so that it keeps the domain if it outlives us."""
        log = self._folder / f"process_{next(self._log_numbers)}.log"
        held = [self._lock.fileno()] if self._lock else []
        self.processes.append(Process(command, log, self.domain, environment, pass_fds=held))
        return self.processes[-1]

    def launch(self, name, settings=None, **arguments):
        """`ros2 launch`, which is left to choose the Fast DDS profile."""
        config = self._folder / f"config_{next(self._log_numbers)}.yaml"
        config.write_text(
            json.dumps({"/**": {"ros__parameters": self._settings | (settings or {})}})
        )
        arguments = {"rviz": False, "config": config} | arguments
        words = [f"{key}:={value}" for key, value in arguments.items()]
        command = ros2("launch", "rgbd_tracking", f"{name}.launch.py", *words)
        return self.run(["env", *(f"-u{name}" for name in _PROFILE), *command])

    def kill(self, process):
        kill(process.pid)
        process.wait()
        self.processes.remove(process)

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        assert client.wait_for_service(PATIENCE)
        answer = client.call_async(kind.Request(**request))
        wait_until(answer.done)
        return answer.result()

    def set_parameter(self, node, name, value):
        """The result, with its `successful` and `reason`."""
        from rcl_interfaces.srv import SetParameters
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    def start(self, executable, settings=None, *ros_arguments):
        return self.run(node_command(executable, self._settings | (settings or {}), *ros_arguments))

    def ready(self, processes=None):
        """Wait for these processes, or for all. The first run ever compiles the kernels."""
        processes = processes or self.processes
        wait_until(lambda: all("]: ready" in p.log or p.poll() for p in processes), 400)

    def collect(self, kind, topic):
        """A list that grows with the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), 500)
        return messages

    def publisher(self, kind, topic, qos=100):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def connected(self, processes=None):
        """Wait until all that this node publishes is heard, and every node has met its peers."""
        self.ready(processes)
        wait_until(lambda: all(p.get_subscription_count() for p in self._publishers.values()))
        # A node looks at the graph five times a second, so an earlier report may predate that.
        since = time.time() + 0.3
        logs = "".join(process.log for process in self.processes if process.poll() is None)
        nodes = {"/" + name.replace(".", "/") for name in _READY.findall(logs)}
        wait_until(lambda: all(self._has_met_its_peers(node, since) for node in nodes))

    def status(self, node, since=0.0):
        """The node's latest diagnostics, with its summary under "message"."""
        arrays = [array for array in self._diagnostics if stamp_of(array) >= since]
        statuses = [status for array in arrays for status in array.status]
        found = [status for status in statuses if status.name in (node, f"/rgbd/{node}")]
        values = {pair.key: pair.value for pair in found[-1].values} if found else {}
        return values | {"message": found[-1].message if found else ""}

    def advertise(self, messages, qos=100):
        """For the plain messages of `messages.encoding`."""
        from rgbd_tracking.ros.conversions.fields import message_class

        for message in messages:
            self.publisher(message_class(message.type), message.topic, qos)

    def play(self, messages, answers=None):
        """In real time. Given a list that grows by one a frame, it pauses for nodes that lag."""
        from rgbd_tracking.ros.conversions.fields import build

        start = time.monotonic() - messages[0].stamp
        sent, counted = Counter(), next((m.topic for m in messages if "depth" in m.topic), "")
        for message in messages:
            sent[message.topic] += 1
            if answers is not None and message.topic == counted:
                paused = time.monotonic()
                wait_until(lambda: len(answers) >= sent[counted] - _FRAMES_AHEAD)
                start += time.monotonic() - paused
            time.sleep(max(start + message.stamp - time.monotonic(), 0))
            publisher = self._publishers[message.topic]
            publisher.publish(build(publisher.msg_type, message.fields))

    def _has_met_its_peers(self, node, since):
        """Whether it reports as many on each of its topics as this node can see."""
        status = self.status(node, since)
        for suffix, find in (
            (" (publishers)", self.node.get_publishers_info_by_topic),
            (" (subscribers)", self.node.get_subscriptions_info_by_topic),
        ):
            for key in (key for key in status if key.endswith(suffix)):
                # By name, as a killed node stays in the graph for a while beside its successor.
                peers = {(p.node_namespace, p.node_name) for p in find(key.removesuffix(suffix))}
                if int(status[key]) < len(peers):
                    return False
        return bool(status["message"]) and "not ready" not in status["message"]

    def _close(self):
        self._stop.set()
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()
        if self._lock:
            self._lock.close()

    def _spin(self):
        while not self._stop.is_set():
            self._executor.spin_once(0.05)


def pose_settings(capture):
    """The cameras' poses as parameters, so that no tf is needed."""
    return {
        f"cameras.{f.camera}.pose": list(map(float, pose_values(f.pose))) for f in capture.frames
    }
