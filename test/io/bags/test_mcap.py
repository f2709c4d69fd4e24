"""Our MCAP reader against the `mcap` library, which writes every file here."""

import io
import struct
from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bag_forms
from support.drivers import publish
from support.live import room

from rgbd_tracking import InputError, open_recording
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.storage import decompress, zstd

reader, writer = (pytest.importorskip(f"mcap.{name}") for name in ("reader", "writer"))
Compression, Index = writer.CompressionType, writer.IndexType

TOPICS = {"/a": "std_msgs/msg/String", "/late": "std_msgs/msg/Bool", "/no_schema": ""}
SWITCHES = (
    "repeat_channels",
    "repeat_schemas",
    "use_statistics",
    "use_summary_offsets",
    "enable_crcs",
    "enable_data_crcs",
)


def written(**options):
    """Times are shuffled, so chunks overlap. /late is defined first, and used only midway."""
    stream, random = io.BytesIO(), np.random.default_rng(0)
    out = writer.Writer(stream, **{"chunk_size": 150} | options)
    out.start("ros2")
    keys = [
        out.register_channel(
            topic, "cdr", out.register_schema(kind, "ros2msg", b"bool data") if kind else 0
        )
        for topic, kind in TOPICS.items()
    ]
    for count, time in enumerate(random.permutation(24).tolist()):
        key = keys[1 if count in (12, 13) else 2 * (count % 2)]
        out.add_message(key, (time + 1) * 10**8, b"message %02d" % count, 0)
        if count == 7:
            out.add_attachment(0, 0, "notes", "text/plain", b"\x05" * 50)
            out.add_metadata("rosbag2", {"key": "value"})
    out.finish()
    return stream.getvalue()


def theirs(data):
    found = reader.NonSeekingReader(io.BytesIO(data), validate_crcs=True).iter_messages()
    return [(channel.topic, message.log_time / 1e9, message.data) for _, channel, message in found]


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    path = tmp_path_factory.mktemp("mcap") / "bag.mcap"

    def read(data):
        path.write_bytes(data)
        bag = Bag(path)
        topics = dict(bag.topics)
        found = [(entry.topic, entry.time, bytes(entry.data)) for entry in bag.messages(topics)]
        return found, topics, " ".join(bag.warnings)

    return read


@pytest.mark.parametrize("compression", [None, *Compression])
@pytest.mark.parametrize("indexes", [Index.NONE, Index.CHUNK, Index.MESSAGE, Index.ALL])
def test_every_option_gives_the_librarys_messages_in_order(compression, indexes, ours):
    chunks = {"compression": compression} if compression else {"use_chunking": False}
    for values in product([False, True], repeat=len(SWITCHES)):
        switches = dict(zip(SWITCHES, values, strict=True))
        data = written(index_types=indexes, **chunks, **switches)
        assert ours(data) == (theirs(data), TOPICS, ""), switches


@pytest.mark.parametrize("indexes", [Index.NONE, Index.ALL])
def test_a_file_cut_anywhere_gives_every_whole_message_in_order(indexes, ours):
    data = written(compression=Compression.NONE, index_types=indexes)
    messages = theirs(data)
    for size in range(8, len(data), 7):
        found, _, said = ours(data[:size])
        assert found == [message for message in messages if message[2] in data[:size]], size
        assert "cut short" in said


def test_a_chunk_that_fails_its_checksum_is_left_out(ours):
    data = written(compression=Compression.NONE)
    found, _, said = ours(data.replace(b"message 09", b"massage 09"))
    assert set(found) < set(theirs(data)) and len(found) >= 20
    assert "damaged" in said


def test_damage_outside_chunks_shows_in_the_checksum_of_the_data(ours):
    data = written(use_chunking=False, enable_data_crcs=True)
    assert "fails its checksum" in ours(data.replace(b"message 09", b"massage 09"))[2]


def test_a_damaged_summary_is_ignored(ours):
    data = written()
    found, topics, said = ours(b"/lame".join(data.rsplit(b"/late", 1)))
    assert (found, topics) == (theirs(data), TOPICS) and "damaged" in said


@pytest.mark.parametrize(
    "head", [bytes(9), struct.pack("<BQ", 6, 2**63), struct.pack("<BQ", 99, 999)]
)
def test_the_index_finds_the_chunks_after_a_broken_one(head, ours):
    data = written()
    start = reader.SeekingReader(io.BytesIO(data)).get_summary().chunk_indexes[1].chunk_start_offset
    found, _, said = ours(data[:start] + head + data[start + 9 :])
    assert set(found) <= set(theirs(data)) and len(found) >= 20
    assert "damaged" in said


def test_an_unknown_compression_is_named(ours):
    assert "compressed with 'brot'" in ours(written(enable_crcs=False).replace(b"zstd", b"brot"))[2]


def test_decompression_joins_frames_and_stops_at_the_stated_size():
    frames = zstd.compress(b"one ") + zstd.compress(b"two")
    assert decompress(frames, "zstd", 7) == b"one two"
    assert len(decompress(zstd.compress(bytes(10**6)), "zstd", 10)) == 11


def test_cameras_are_found_in_a_file_that_has_no_summary(tmp_path):
    scene = room(0.3, (160, 120))
    source = bag_forms.storage_file(
        bag_forms.mcap(bag_forms.write(publish(scene), tmp_path / "db"), tmp_path / "mcap")
    )
    with source.open("rb") as stream, (tmp_path / "bare.mcap").open("wb") as target:
        out = writer.Writer(target, 50_000, index_types=Index.NONE, repeat_channels=False)
        out.start("ros2")
        keys = {}
        found = list(reader.make_reader(stream).iter_messages())
        for schema, channel, message in sorted(found, key=lambda row: row[1].topic):
            if channel.topic not in keys:
                kind = out.register_schema(schema.name, schema.encoding, schema.data)
                keys[channel.topic] = out.register_channel(channel.topic, "cdr", kind)
            out.add_message(keys[channel.topic], message.log_time, message.data, 0)
        out.finish()
    for capture, true in zip(open_recording(tmp_path / "bare.mcap"), scene, strict=True):
        assert np.array_equal(*([f.depth for f in each.frames] for each in (capture, true)))


CHECKED = [written(compression=each) for each in Compression]
UNCHECKED = [written(use_chunking=False, enable_crcs=False), written(enable_crcs=False)]


@settings(max_examples=300)
@given(
    st.sampled_from(CHECKED + UNCHECKED),
    st.lists(st.tuples(st.integers(8, 10**4), st.integers(0, 255)), min_size=1, max_size=3),
)
def test_damage_never_crashes_and_checksums_let_no_wrong_message_through(ours, data, changes):
    damaged = bytearray(data)
    for position, value in changes:
        damaged[position % len(data)] = value
    with suppress(InputError):
        found, _, said = ours(bytes(damaged))
        if data in CHECKED and not said:
            assert set(found) == set(theirs(data))
