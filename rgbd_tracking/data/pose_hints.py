"""What the sensors hand to the extrinsics along with a frame."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class PoseHints:
    """What is known of one frame besides the pose that it carries."""

    source: str = ""
    """Where that pose is from. Empty if it leads to no world, as when it is the identity."""
    reference: str = ""
    """Names the frame that the pose leads to. Floors are estimated afresh for each."""
    keeps_heading: bool = False
    """Whether that is a map, though one whose floor is not known."""
    footprint: np.ndarray | None = None
    """(4, 4) from the frame to the floor under its robot."""
    odometry: np.ndarray | None = None
    """(4, 4) from a frame that never jumps to the world."""
    gravity: np.ndarray | None = None
    """(3,) up, in the frame."""
    pose_stamp: float | None = None
    """The time at which the pose was looked up, if tf gave it."""
    clock_offset: float = 0.0
    """Seconds by which the frame's stamp is later than its message's."""
    unit: float = 0.0
    """Metres that one unit of the depth was taken for in decoding it. 0: as its type says."""
