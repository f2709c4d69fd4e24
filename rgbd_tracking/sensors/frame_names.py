"""The frames that REP 105 and REP 120 name, with or without a robot's prefix."""

from dataclasses import dataclass

from rgbd_tracking.geometry.transforms import ancestry

FIXED_FRAMES = ("world", "map", "odom")
FLOOR_FRAMES = (*FIXED_FRAMES, "base_footprint")


def role_of(frame: str) -> str:
    """`odom` for `robot1/odom`."""
    return frame.rpartition("/")[2]


def floor_frames(parents: dict[str, str], frame: str) -> list[str]:
    """Those that tf connects to `frame`, best first. Another robot's are left out."""
    line = ancestry(parents, frame)
    prefixes = {name.rpartition("/")[0] for name in line} | {""}
    names = {*parents, *parents.values(), frame}
    own = [
        name
        for name in names
        if role_of(name) in FLOOR_FRAMES and name.rpartition("/")[0] in prefixes
        if ancestry(parents, name)[-1] == line[-1]
    ]
    return sorted(own, key=lambda name: (FLOOR_FRAMES.index(role_of(name)), name))


@dataclass(frozen=True)
class RobotFrames:
    """The frames of whatever carries a camera. Each is empty if tf has none."""

    odom: str = ""
    footprint: str = ""
    exists: bool = False
    """Whether the camera is on a robot at all."""

    @classmethod
    def carrying(cls, parents: dict[str, str], frame: str) -> "RobotFrames":
        line = ancestry(parents, frame)
        odom = next((name for name in line if role_of(name) == "odom"), "")
        body = {name for name in line if role_of(name) not in FIXED_FRAMES}
        # On some robots base_footprint is a child of base_link, and not its parent.
        feet = [*line, *sorted(name for name, parent in parents.items() if parent in body)]
        footprint = next((name for name in feet if role_of(name) == "base_footprint"), "")
        has_base = any(role_of(name) == "base_link" for name in line)
        return cls(odom, footprint, bool(odom or footprint or has_base))
