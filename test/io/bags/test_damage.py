"""A damaged sqlite3 file or ROS 1 bag is read as far as it goes, or refused."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bag_forms

from rgbd_tracking import InputError
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.sensors.messages.encoding import tf_message

DAMAGED = Path(__file__).with_name("damaged")


def times_in(path):
    bag = Bag(path)
    return [entry.time for entry in bag.messages(dict(bag.topics))]


@pytest.mark.parametrize("name", ["type_is_a_blob", "endless_cell"])
def test_a_damaged_table_of_topics_is_refused(name):
    with pytest.raises(InputError, match="its list of topics cannot be read"):
        Bag(DAMAGED / f"{name}.db3")


@pytest.mark.parametrize(
    ("start", "version"), [(b"\x89MCAP1\r\n", "MCAP 0"), (b"#ROSBAG V1.2\n", "ROS 1 bag 2.0")]
)
def test_another_version_of_a_format_is_refused(start, version, tmp_path):
    (tmp_path / "file.bag").write_bytes(start + bytes(100))
    with pytest.raises(InputError, match=f"its version is not {version}"):
        Bag(tmp_path / "file.bag")


@pytest.fixture(scope="module", params=["sqlite3", "ROS 1", "ROS 1, lz4"])
def sound(request, tmp_path_factory):
    """The file, its bytes, and the positions of those that are not padding."""
    folder = tmp_path_factory.mktemp("damage")
    messages = [tf_message(time, [("a", "b", np.eye(4))]) for time in range(1, 5)]
    source = bag_forms.write(messages, folder / "source")
    path = bag_forms.storage_file(bag_forms.FORMS[request.param](source, folder / "bag"))
    data = path.read_bytes()
    return path, data, [index for index, byte in enumerate(data) if byte not in b"\0 "]


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 10**5), st.integers(0, 255)), min_size=1, max_size=4))
def test_random_damage_gives_messages_or_a_refusal(sound, changes):
    path, data, used = sound
    damaged = bytearray(data)
    for position, value in changes:
        damaged[used[position % len(used)]] = value
    path.write_bytes(damaged)
    with suppress(InputError):
        assert np.isfinite(times_in(path)).all()
