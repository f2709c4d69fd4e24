"""The centre: hosts' reports in, in any order; frames of detections out, in order."""

from operator import attrgetter

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_VIEWS
from rgbd_tracking.building.fusion import fuse
from rgbd_tracking.building.host import Host
from rgbd_tracking.building.report import HostReport
from rgbd_tracking.building.reporter import Reporter
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.sync.frame_sets import FrameSet, StampedFrame
from rgbd_tracking.sensors.sync.synchroniser import Synchroniser

_MIN_WAIT = 0.1
"""Seconds for which a host is awaited that has never been late."""
_OCCLUDED_FOR = 2.0
"""Seconds for which an absent host's area counts as occluded. After that it is out of view."""
_LOST = 2.5
"""Seconds of silence after which a host is said to be lost."""
_DESCRIPTOR_PERIOD = 0.08
"""The least time between frames with descriptors. Hosts send new ones less often still."""
_NOTABLE_CLOCK = 0.1
_NOTABLE_OFFSET, _LEAST_UPDATES = 0.15, 100
_MAX_LISTED = 5


class Centre:
    """Needs no list of hosts: each counts from its first report, and may go and come back."""

    def __init__(
        self, timing: InputParameters | None = None, detector: DetectorParameters | None = None
    ) -> None:
        timing = timing or InputParameters()
        self.diagnostics = Diagnostics()
        self.world = self._asked = timing.world_frame.strip().lstrip("/")
        """The tf frame that the hosts share: the one asked for, or the first host's."""
        self.ground: Anchor = None
        """From the frame of the detections to the world: the first host's floor."""
        self._tolerance = (detector or DetectorParameters()).camera_tolerance
        self._synchroniser = Synchroniser(
            timing.sync_tolerance,
            timing.max_wait,
            self.diagnostics,
            min_wait=_MIN_WAIT,
            kind="host",
            corrects_clocks=False,  # HostClock does, and more precisely.
        )
        self._ready: list[FrameSet] = []
        self._hosts: dict[str, Host] = {}
        self._heard = self._described = -np.inf

    @staticmethod
    def warm_up() -> None:
        """Compile or load the kernels."""
        centre = Centre()
        centre.add(Reporter("a").report(Detections.of(0.0, [[0.0, 0.0]])), 0.0)
        centre.fuse(*centre.release(0.0, everything=True))

    def add(self, report: HostReport, arrival: float, clock: float | None = None) -> None:
        """`arrival` is on a monotonic clock. `clock` is the same moment on the clock of stamps."""
        if not self._hosts or (report.world != self.world and arrival - self._heard > _LOST):
            self._adopt_world(report)
        try:
            if report.world != self.world:
                raise InputError(f"it is in the frame '{report.world}', not '{self.world}'")
            host = self._hosts.get(report.host) or Host(report.host)
            if report.sent and clock:
                host.clock.observe(clock - report.sent, arrival)
            stamp = report.stamp + host.clock.correction * bool(report.sent)
            added = len(report.views) - len(host.seen.views)
            if added > 0 or report.host not in self._hosts:
                self._make_room(host, max(added, 0), arrival)
            entry = host.admit(report, stamp, self.ground)
        except InputError as error:
            raise InputError(f"from {report.host}: {error}") from None
        self._hosts[report.host] = host
        host.heard = self._heard = arrival
        self._ready += (
            self._synchroniser.add(StampedFrame(report.host, stamp, arrival, entry)) or []
        )

    def release(self, now: float, *, everything: bool = False) -> list[FrameSet]:
        """The sets of reports that are ready to be fused. Any of them may be skipped."""
        ready, self._ready = self._ready, []
        return ready + (self._synchroniser.flush if everything else self._synchroniser.poll)(now)

    def fuse(self, group: FrameSet) -> Detections:
        """In the frame that `ground` places."""
        entries = [frame.content for frame in group.frames]
        for entry in entries:
            entry.host.used = group.stamp
        absent = [
            host for host in self._hosts.values() if 0 < group.stamp - host.used < _OCCLUDED_FOR
        ]
        if describe := not 0 < group.stamp - self._described < _DESCRIPTOR_PERIOD:
            self._described = group.stamp
        unseen = [host.occluded_views() for host in absent]
        return fuse(group.stamp, entries, unseen, self._tolerance, describe=describe)

    def statistics(self, now: float) -> dict[str, object]:
        """For diagnostics."""
        live = [host for host in self._hosts.values() if now - host.heard < _LOST]
        worst = max((abs(host.clock.correction) for host in live), default=0.0)
        return {
            "hosts": len(live),
            "hosts lost": len(self._hosts) - len(live),
            "cameras": sum(len(host.seen.views) for host in live),
            "largest clock correction (ms)": round(1e3 * worst),
            **self.diagnostics.counters,
        }

    def problems(self, now: float) -> list[str]:
        """What is wrong at `now`, in a few sentences however many hosts there are."""
        lost, drifting, misplaced = [], [], []
        for name, host in sorted(self._hosts.items()):
            if now - host.heard >= _LOST:
                lost.append(f"{name} for {now - host.heard:.0f} s")
                continue
            if abs(correction := host.clock.correction) > _NOTABLE_CLOCK:
                drifting.append(f"{name} by {-correction:+.2f} s")
            if abs(host.bias.offset) > _NOTABLE_OFFSET and host.bias.updates > _LEAST_UPDATES:
                misplaced.append(f"{name} by {abs(host.bias.offset):.2f} m")
        unplaced = sorted(name for name, host in self._hosts.items() if host.is_at_origin())
        unplaced = unplaced if len(unplaced) > 1 else []
        sentences = (
            ("cameras of {} all stand at the origin: give their poses", unplaced),
            ("nothing has come from {}", lost),
            ("clocks or slow links are being corrected, of {}: synchronise them", drifting),
            (
                "hosts place people unlike their neighbours, {}: run rgbd-tracking calibrate",
                misplaced,
            ),
        )
        listed = [text.format(_listed(names)) for text, names in sentences if names]
        return listed + self.diagnostics.problems(now)[:_MAX_LISTED]

    def _adopt_world(self, report: HostReport) -> None:
        """Take the world of the first host, or of the only one that is left."""
        if self._asked in ("", report.world):
            self.world, self.ground = report.world, report.floor
            for name in list(self._hosts):
                self._forget(name)

    def _make_room(self, host: Host, views: int, now: float) -> None:
        """Forget the hosts that were lost longest ago, until this one's views fit the limit."""
        others = [each for each in self._hosts.values() if each is not host]
        others.sort(key=attrgetter("heard"), reverse=True)
        total = sum(len(each.seen.views) for each in (*others, host)) + views
        while max(len(others) + 1, total) > MAX_VIEWS:
            if now - (oldest := others.pop()).heard < _LOST:
                raise InputError(f"the centre has its limit of {MAX_VIEWS} hosts or cameras")
            total -= len(oldest.seen.views)
            self._forget(oldest.name)

    def _forget(self, name: str) -> None:
        del self._hosts[name]
        self._synchroniser.forget(name)


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more
