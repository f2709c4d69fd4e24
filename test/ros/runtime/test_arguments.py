import pytest

from rgbd_tracking.ros.runtime.main import _read_arguments


@pytest.mark.parametrize("node", ["", "tracker:", "/rgbd/tracker:"])
@pytest.mark.parametrize("name", ["007", "no", "Hall 1: east"])
def test_a_zone_keeps_its_name_as_a_ros_argument(node, name):
    config, _ = _read_arguments(["-p", f"{node}zones.{name}.line:=[[0, 0], [1, 0]]"])
    assert config.zones[name].line == (0, 0, 1, 0)
