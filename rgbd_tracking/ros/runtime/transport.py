"""Fits config/fastdds.xml to the machine, and to what the user has chosen."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

_OLD_VARIABLE, _NEW_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_USERS_VARIABLES = _OLD_VARIABLE, _NEW_VARIABLE, "FASTDDS_BUILTIN_TRANSPORTS"
_USERS_FILES = "DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"
_SHARE = 8
"""A sender of images gets at most 1/8 of the free shared memory, and others 1/8 of its size."""
_MIN_SEGMENT = 512 << 10
"""Fast DDS's default."""


def free_shared_memory() -> int:
    """In bytes. Docker gives a container 64 MiB."""
    try:
        return shutil.disk_usage("/dev/shm").free
    except OSError:
        return 0


def transport_environment(
    profile: Path, folder: Path, environment: Mapping[str, str], free: int, *, sends_images: bool
) -> dict[str, str]:
    """The variables that give a process our profile, which is written to `folder`.

    Empty if the user has a profile or has chosen transports, as ours would override those.
    """
    if any(map(environment.get, _USERS_VARIABLES)) or any(Path(f).exists() for f in _USERS_FILES):
        return {}
    root = ElementTree.parse(profile).getroot()
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    (size,) = root.iter("segment_size")
    fitted = min(int(size.text or 0), free // _SHARE) // (1 if sends_images else _SHARE)
    size.text = str(max(fitted, _MIN_SEGMENT))
    if free < _SHARE * _SHARE * _MIN_SEGMENT // 2:
        (used,) = root.iter("userTransports")
        used.remove(used[0])
    if environment.get("ROS_LOCALHOST_ONLY") == "1":
        # Humble honours it by adding a transport of its own, and would leave ours open.
        (udp,) = root.iterfind(".//transport_descriptor[type='UDPv4']")
        allowed = ElementTree.SubElement(udp, "interfaceWhiteList")
        ElementTree.SubElement(allowed, "address").text = "127.0.0.1"
    path = folder / f"fastdds_{'images' if sends_images else 'results'}.xml"
    # Replaced whole, as a process that is starting may be reading it.
    ElementTree.ElementTree(root).write(path.with_suffix(".new"))
    path.with_suffix(".new").replace(path)
    return dict.fromkeys(_variables(environment.get("ROS_DISTRO", "")), str(path))


def _variables(release: str) -> tuple[str, ...]:
    """Kilted has Fast DDS 3, which renamed it. ROS 2's releases are in alphabetical order."""
    if not release:
        return _OLD_VARIABLE, _NEW_VARIABLE
    return (_OLD_VARIABLE,) if release < "kilted" else (_NEW_VARIABLE,)
