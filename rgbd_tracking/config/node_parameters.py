"""The parameters that only the nodes use."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class NodeParameters(ParameterGroup):
    prefix = "node"

    max_delay: float = parameter(
        0.25,
        "How long a frame may queue in one node. Beyond that the node skips to its newest frame.",
        "s",
        low=0.01,
        high=60.0,
    )
    reliability: str = parameter(
        "match",
        "Of subscriptions. match: reliable unless a publisher is best effort.",
        choices=("match", "reliable", "best_effort"),
    )
    central: bool = parameter(
        False, "Whether cloud_merger merges the clouds of other cloud_mergers instead of cameras."
    )
    camera_namespaces: str = parameter(
        "",
        "The namespaces in which cloud_merger looks for cameras, separated by commas. Empty: all.",
    )
    path_duration: float = parameter(
        3.0, "How much of each person's final path `tracks` carries.", "s", low=0.0, high=60.0
    )
    publish_tf: bool = parameter(False, "Whether each person is also a tf frame, person_<id>.")
    out: str = parameter(
        "",
        "A folder for tracks.csv, online.csv and a dataset's truth.csv. A live node adds to the "
        "tables there, and a replay replaces them. Empty: write nothing.",
    )
    split_duration: float = parameter(
        0.0,
        "Start new tables whenever the stamps pass a multiple of this: 86400 is at midnight UTC. "
        "0: never.",
        "s",
        low=0.0,
        high=1e9,
    )
    split_size: float = parameter(
        0.0, "Start a new table before one outgrows this. 0: never.", "MB", low=0.0, high=1e6
    )


@dataclass(frozen=True)
class ReplayParameters(ParameterGroup):
    prefix = "replay"

    input: str = parameter(
        "", "What dataset_publisher plays: anything that `track` reads, or simulation:SCENARIO."
    )
    rate: float = parameter(
        1.0, "Speed, as a multiple of real time. 0: as fast as the nodes can.", low=0.0, high=1e3
    )
    loop: bool = parameter(False, "Whether to start again at the end.")
    wait_for_pipeline: bool = parameter(
        False, "Whether to wait for every stage to start. Otherwise one subscriber is enough."
    )


@dataclass(frozen=True)
class MarkerParameters(ParameterGroup):
    prefix = "markers"

    lifetime: float = parameter(
        1.0,
        "How long a marker outlives its frame, or three frame gaps if that is longer.",
        "s",
        low=0.1,
        high=3600.0,
    )


@dataclass(frozen=True)
class DisplayParameters(ParameterGroup):
    prefix = "display"

    camera: str = parameter("", "The camera of `annotated_image`. Empty: the first by name.")
    image_size: int = parameter(
        640, "The longer side of `annotated_image`.", "pixels", low=64, high=4096
    )
    ceiling: float = parameter(
        2.2,
        "The height above which `shown_points` is cut off, so that a room is open from above.",
        "m",
        low=0.1,
        high=1e3,
    )


@dataclass(frozen=True)
class OutputParameters(ParameterGroup):
    prefix = "outputs"

    obstacles: bool = parameter(False, "Whether to publish people and their paths for Nav2.")
    horizon: float = parameter(
        1.5, "How far ahead obstacles show each person's path.", "s", low=0.0, high=10.0
    )
    grid_rate: float = parameter(
        5.0, "How often at most `obstacle_grid` is published.", "Hz", low=0.1, high=1000.0
    )
    require_all_cameras: bool = parameter(
        False,
        "Whether `obstacles` and `obstacle_polygons` are withheld while any camera is blind or "
        "silent, so that Nav2's collision monitor stops the robot.",
    )
    follow: bool = parameter(False, "Whether to publish one person's pose on `target`.")
    follow_id: int = parameter(
        0, "Whom to follow. 0: whoever is nearest at first.", low=0, high=2**53
    )
    patience: float = parameter(
        3.0,
        "For how long `target` repeats the last place of someone who is no longer tracked.",
        "s",
        low=0.0,
        high=3600.0,
    )
    ros4hri: bool = parameter(False, "Whether to publish REP 155's topics and frames.")
    vision_msgs: bool = parameter(
        False, "Whether to publish `detections_3d`, a vision_msgs/Detection3DArray."
    )
    people_msgs: bool = parameter(False, "Whether to publish /people, a people_msgs/People.")
