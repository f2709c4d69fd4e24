import sys
from xml.etree import ElementTree

import pytest
from support import ros

from rgbd_tracking.ros.runtime.transport import transport_environment

OLD, NEW = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
MIB = 1 << 20
SHOW_MEMORY = """
import rclpy
rclpy.init()
node = rclpy.create_node("mapped")
print(open("/proc/self/maps").read())
node.destroy_node()
rclpy.shutdown()
"""


def variables(folder, free=1 << 33, sends_images=True, **environment):
    profile = ros.ROOT / "config/fastdds.xml"
    return transport_environment(profile, folder, environment, free, sends_images=sends_images)


def values(tag, *arguments, **options):
    root = ElementTree.parse(variables(*arguments, **options)[OLD]).getroot()
    return [element.text for element in root.iterfind(f".//{tag}")]


def test_segment_sizes_fit_the_free_shared_memory(tmp_path):
    assert values("segment_size", tmp_path) == [str(64 * MIB)]
    images, results = (int(*values("segment_size", tmp_path, 64 * MIB, s)) for s in (True, False))
    assert 4 * images + 5 * results < 40 * MIB
    assert images >= 8 * MIB
    assert values("userTransports/transport_id", tmp_path, 2 * MIB) == ["udp"]


@pytest.mark.parametrize("name", [OLD, NEW, "FASTDDS_BUILTIN_TRANSPORTS"])
def test_a_users_own_profile_or_transports_are_kept(name, tmp_path):
    assert variables(tmp_path, **{name: "theirs"}) == {}


@pytest.mark.parametrize(("release", "name"), [("humble", OLD), ("jazzy", OLD), ("kilted", NEW)])
def test_each_distribution_gets_its_own_variable(release, name, tmp_path):
    assert list(variables(tmp_path, ROS_DISTRO=release)) == [name]


def test_fast_dds_takes_the_profile_with_its_size_and_keeps_to_localhost(tmp_path, graph):
    assert values("address", tmp_path, ROS_LOCALHOST_ONLY="1") == ["127.0.0.1"]
    environment = variables(tmp_path, 160 * MIB, ROS_LOCALHOST_ONLY="1")
    process = graph.run([sys.executable, "-c", SHOW_MEMORY], environment)
    assert process.wait(ros.PATIENCE) == 0
    assert "XMLPARSER" not in process.log
    spans = [line.split()[0].split("-") for line in process.log.splitlines() if "/shm/" in line]
    # It maps the segments of its peers too.
    assert any(20 * MIB <= int(end, 16) - int(start, 16) < 24 * MIB for start, end in spans)
