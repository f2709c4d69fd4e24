"""What `privacy` means for the nodes: pictures and clouds of people stay inside one process."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.lens import resized

_CLOUD_STAGES = {"cloud_merger", "person_detector", "descriptor_extractor"}


def private_process(nodes: Sequence[str], config: Config) -> Sequence[str]:
    """The nodes to run in a process that was started for `nodes`.

    Raises an InputError if they could only work by sending pictures or clouds to other processes.
    """
    if "dataset_publisher" in nodes:
        raise InputError(
            "with privacy, no picture may be played to another process: give replay.input to the "
            "pipeline executable, as replay.launch.py does"
        )
    stages = _CLOUD_STAGES.intersection(nodes)
    if stages and (stages != _CLOUD_STAGES or config.node.central):
        raise InputError(
            "with privacy, no cloud may pass between processes: use single_process:=true or the "
            "pipeline executable, and for several computers building.launch.py"
        )
    plays = config.replay.input and stages and "tracker" in nodes
    return ("dataset_publisher", *nodes) if plays else nodes


def without_depth(view: View) -> View:
    """Only its frustum, by which a centre can still tell who has gone out of view."""
    lens = resized(view.intrinsics, 8, 6)
    return replace(view, intrinsics=lens, depth=np.zeros((lens.height, lens.width), np.uint16))
