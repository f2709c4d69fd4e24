"""Which cameras the topics belong to, and the best way to read each."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.messages.header import frame_name
from rgbd_tracking.sensors.names import COLOUR, DEPTH, SIZES, TopicName, absolute
from rgbd_tracking.sensors.streams import CLOUD, COMPRESSED, IMAGE, INFO, Stream

_NOT_CAMERAS = (
    *("map", "mapping", "fused", "merged", "costmap", "octomap", "voxel", "obstacles", "ground"),
    *("scan", "laser", "lidar", "velodyne", "ouster", "livox", "rslidar", "radar"),
    *("assembled", "combined"),
)
_NEVER_CAMERAS = re.compile(
    r"/(cost_cloud|clearing_endpoints|voxel_(marked|unknown)_cloud"  # Nav2
    r"|odom_(last_frame|local_map|local_scan_map|filtered_input_scan)|local_grid_\w+"  # RTAB-Map
    r"|octomap_\w+|cloud_(map|ground|obstacles)|proj_obstacles|rgbd/obstacles)$"
)
"""Clouds that other nodes compute. They are not used even if there is no other camera."""
_MERGED_CLOUD, _SHOWN_CLOUD = "/rgbd/points", "/rgbd/shown_points"
_OWN_IMAGE = "/annotated_image"
_NO_COLOUR = "none"


@dataclass(frozen=True)
class DiscoveredCamera:
    """A camera and the topics that it is read from."""

    name: str
    parameters: CameraParameters
    source: Stream
    """Depth images or clouds."""
    info: Stream | None = None
    colour: Stream | None = None
    colour_info: Stream | None = None

    @property
    def streams(self) -> list[Stream]:
        chosen = self.source, self.info, self.colour, self.colour_info
        return list(dict.fromkeys(stream for stream in chosen if stream))

    @property
    def frame(self) -> str:
        """The tf frame that gives its pose."""
        return frame_name(self.parameters.frame) or self.source_frame or self.name

    @property
    def source_frame(self) -> str:
        """As the driver calls it. An image without a frame id takes its CameraInfo's."""
        return _frame(self.source, self.info)

    @property
    def colour_frame(self) -> str:
        return _frame(self.colour, self.colour_info)

    @property
    def is_usable(self) -> bool:
        """Whether nothing that tracking needs is known to be missing."""
        return not self.penalty

    @property
    def penalty(self) -> int:
        """For ranking: 0 if it is usable, and higher the more it lacks."""
        lacks_info = self.source.is_image and (self.info is None or self.info.penalty > 0)
        return max(self.source.penalty * 2, lacks_info)


def find_cameras(
    streams: Sequence[Stream], configured: Mapping[str, CameraParameters]
) -> list[DiscoveredCamera]:
    """The cameras in order of name. One that is offered in several ways is listed once."""
    offers = {}
    for owner, sources in _sources_by_owner(streams).items():
        name = next((name for name in configured if _names(name, owner)), "_".join(owner))
        name = name or ("camera_root" if "camera" in offers else "camera")
        offers[name] = sources
    explicit = {name: p.depth or p.points for name, p in configured.items() if p.depth or p.points}
    if explicit:
        offers = {name: sources for name, sources in offers.items() if name in configured}
        for name, topic in explicit.items():
            offers[name] = _named(streams, topic, IMAGE if configured[name].depth else CLOUD)
    cameras = []
    for name, sources in sorted(offers.items()):
        parameters = configured.get(name) or CameraParameters()
        ways = [_camera(name, parameters, s, streams, alone=len(offers) == 1) for s in sources]
        cameras.append(min(ways, key=_camera_rank))
    return cameras


def is_unlikely_cloud(name: TopicName) -> bool:
    """Whether a cloud's name says that it is no camera's, as `lidar3d_0/points` does."""
    stems = {re.split(r"\d", word)[0] for word in name.words}
    is_computed = name.text.endswith(_SHOWN_CLOUD) or bool(_NEVER_CAMERAS.search(name.text))
    return is_computed or not stems.isdisjoint(_NOT_CAMERAS)


def _may_be_merged_cloud(cloud: Stream, depth_owners: Iterable[tuple[str, ...]]) -> bool:
    """Ours is in the world's frame. An OAK's has the same name, and repeats its depth image."""
    if not cloud.topic.endswith(_MERGED_CLOUD):
        return False
    has_depth = any(cloud.name.owner[: len(owner)] == owner for owner in depth_owners)
    return has_depth or (cloud.sampled and "optical" not in cloud.frame)


def _frame(*streams: Stream | None) -> str:
    return next((stream.frame for stream in streams if stream and stream.frame), "")


def _names(name: str, owner: tuple[str, ...]) -> bool:
    return name == ("_".join(owner) or "camera") or (bool(owner) and TopicName(name).owner == owner)


def _sources_by_owner(streams: Sequence[Stream]) -> dict[tuple[str, ...], list[Stream]]:
    depths = [s for s in streams if s.is_image and s.role == DEPTH]
    if any(stream.name.role for stream in depths):
        # Beside topics that are named as depth, a 16-bit image may well be infrared.
        depths = [s for s in depths if s.name.role or not s.encoding.startswith("mono16")]
    owners: dict[tuple[str, ...], list[Stream]] = {}
    for depth in sorted(depths, key=lambda stream: len(stream.name.owner)):
        origins = (o for o, group in owners.items() if _is_derived(depth, o, group))
        owners.setdefault(next(origins, depth.name.owner), []).append(depth)
    clouds = [s for s in streams if s.type == CLOUD and not _NEVER_CAMERAS.search(s.topic)]
    clouds.sort(key=lambda stream: len(stream.name.owner))
    unlikely = [s for s in clouds if is_unlikely_cloud(s.name) or _may_be_merged_cloud(s, owners)]
    for cloud in (cloud for cloud in clouds if cloud not in unlikely):
        origins = (o for o, group in owners.items() if _is_derived(cloud, o, group))
        owners.setdefault(next(origins, cloud.name.owner), []).append(cloud)
    if not owners:
        owners = {cloud.name.owner: [cloud] for cloud in unlikely}
    return dict(sorted(owners.items(), key=lambda item: not item[0]))


def _is_derived(stream: Stream, owner: tuple[str, ...], group: list[Stream]) -> bool:
    """Whether `stream` is a processed copy of what the camera `owner` gives."""
    alike = [other for other in group if stream.frame and other.frame == stream.frame]
    if stream.name.owner[: len(owner)] == owner:
        return bool(alike)
    return stream.type == CLOUD and any(other.is_image for other in alike)


def _named(streams: Sequence[Stream], topic: str, kind: str) -> list[Stream]:
    """The configured topic in any transport, or a placeholder if it does not exist."""
    topic, kinds = absolute(topic), (IMAGE, COMPRESSED) if kind == IMAGE else (kind,)
    found = [s for s in streams if topic in (s.topic, s.name.base) and s.type in kinds]
    return found or [Stream(topic, kind)]


def _camera(
    name: str, parameters: CameraParameters, source: Stream, streams: Sequence[Stream], alone: bool
) -> DiscoveredCamera:
    if source.type == CLOUD:
        return DiscoveredCamera(name, parameters, source)
    info = _info(source, parameters.depth_info, streams)
    if parameters.colour.lower() == _NO_COLOUR:
        colours = []
    elif parameters.colour:
        colours = _named(streams, parameters.colour, IMAGE)
    else:
        colours = _colours(source, streams, alone)
    colour = min(colours, key=lambda stream: _colour_rank(source, stream), default=None)
    colour_info = _info(colour, parameters.colour_info, streams) if colour else None
    return DiscoveredCamera(name, parameters, source, info, colour, colour_info)


def _colours(depth: Stream, streams: Sequence[Stream], alone: bool) -> list[Stream]:
    colours = [s for s in streams if s.is_image and s.role == COLOUR and s is not depth]
    colours = [s for s in colours if not s.name.base.endswith(_OWN_IMAGE)]
    owner = set(depth.name.owner) - {"camera"}
    own = [s for s in colours if s.name.owner == depth.name.owner]
    own = own or [s for s in colours if owner and set(s.name.owner) - {"camera"} == owner]
    own = own or [s for s in colours if depth.frame and s.frame == depth.frame]
    return own or (colours if alone and len({s.name.base for s in colours}) == 1 else [])


def _info(image: Stream, topic: str, streams: Sequence[Stream]) -> Stream | None:
    if topic:
        return _named(streams, topic, INFO)[0]
    fitting = [info for info in streams if info.type == INFO and _may_describe(info, image)]
    return min(fitting, key=lambda info: _info_rank(info, image), default=None)


def _may_describe(info: Stream, image: Stream) -> bool:
    """Even a camera's only CameraInfo may be that of its other sensor, with other intrinsics."""
    if info.frame and info.frame == image.frame:
        return True
    if info.name.owner != image.name.owner or info.name.size != image.name.size:
        return False
    if info.name.role == image.role and info.name.reprojected == image.name.reprojected:
        return True
    beside = info.name.segments[:-1] == image.name.segments[:-1]
    if info.frame and image.frame:
        return beside and not info.name.role
    return not info.name.role or not (info.sampled and image.sampled)


def _info_rank(info: Stream, image: Stream) -> tuple[object, ...]:
    pairs = zip(info.name.segments, image.name.segments, strict=False)
    shared_path = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    other_frame = bool(info.frame and image.frame and info.frame != image.frame)
    differing_words = len(set(info.name.words) ^ set(image.name.words))
    other_owner = info.name.owner != image.name.owner
    return info.penalty, other_owner, other_frame, -shared_path, differing_words, info.topic


def _registered(depth: Stream, colour: Stream) -> bool:
    if depth.frame and colour.frame:
        return depth.frame == colour.frame and depth.name.size == colour.name.size
    if depth.name.size:
        return depth.name.size == colour.name.size
    return depth.name.reprojected != colour.name.reprojected


def _colour_rank(depth: Stream, colour: Stream) -> tuple[object, ...]:
    return (
        colour.penalty,
        colour.name.has("mono", "gray", "stereo") or colour.encoding.startswith("mono"),
        not _registered(depth, colour),
        colour.name.rectified != depth.name.rectified,
        colour.type == COMPRESSED,
        colour.topic,
    )


def _camera_rank(camera: DiscoveredCamera) -> tuple[object, ...]:
    """Prefer usable topics; then colour, images, registration, fewer pixels, no compression."""
    source, colour = camera.source, camera.colour
    coloured = colour is not None and not colour.penalty
    return (
        camera.penalty,
        not (coloured or (source.type == CLOUD and "rgb" in source.encoding)),
        source.type == CLOUD,
        not (colour and _registered(source, colour)),
        SIZES.index(source.name.size or SIZES[0]),
        source.name.reprojected,
        len(source.name.owner),
        not source.name.rectified,
        source.type == COMPRESSED,
        source.name.transport == "compressed",
        source.topic,
    )
